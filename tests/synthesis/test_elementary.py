import qudit_perfect as qp


def test_gates_under_a_condition_count_and_noise_does_not():
    circuit = qp.QuditCircuit([4, 4]).depolarize(0, 0.1).measure(0, "a")
    assert qp.two_qubit_count(circuit) == 0
    with circuit.if_outcome("a", 1):
        circuit.swap(0, 1)
    assert (qp.two_qubit_count(circuit), qp.two_qubit_depth(circuit)) == (6, 3)
