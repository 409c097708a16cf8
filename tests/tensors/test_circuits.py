import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.quantum_info import Clifford
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from qudit_perfect.synthesis.elementary import lower

VARIANTS = ["sparse", "symmetric"]
FORMS = ["figure", "compact", "local"]


def projector_sum(function):
    """U_λ from its definition, for a function on one qudit."""
    d, power = function.order, np.linalg.matrix_power
    x, z = np.roll(np.eye(d), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(d) / d))
    basis = np.array([(power(z, p) @ power(x, q)).ravel() for p, q in np.ndindex(d, d)]).T
    return (basis * function.values.ravel()) @ basis.conj().T / d


def in_frame(circuit, matrix):
    frame = [np.add(re, 1j * np.array(im)) for re, im in circuit.metadata.get("qudit_frame", [])]
    return np.kron(*frame[:2]) @ matrix @ np.kron(*frame[2:]).T if frame else matrix


@pytest.mark.parametrize("variant", VARIANTS)
def test_figure_equals_the_formula(simulated, variant):
    circuit = qp.perfect_tensor_circuit(variant)
    assert np.abs(simulated(circuit) - projector_sum(qp.artisanal(variant))).max() < 1e-10
    assert qp.two_qubit_count(circuit) <= 200


def test_figure_has_the_gates_of_the_paper():
    def labels(variant):
        return " ".join(step.label for step in qp.perfect_tensor_circuit(variant).data)

    assert labels("sparse") == "R R WH† P P ST CX P CX† ST† WH R† R†"
    assert labels("symmetric") == "R R WH† P P ST CX CX P† CX† CX† ST† WH R† R†"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("source", [*VARIANTS, 3, 4, 5, 7, 8, 12])
def test_every_form_as_gate_and_state(simulated, source, form):
    matrix = qp.PerfectGate(source).logical_matrix()
    gate, state = qp.perfect_tensor_circuit(source, form), qp.ame_circuit(source, form)
    assert ("qudit_frame" in gate.metadata) <= (form == "local")
    assert np.abs(simulated(gate) - in_frame(gate, matrix)).max() < 1e-10
    amplitudes = qp.statevector(lower(state))
    assert (
        np.abs(len(amplitudes) * amplitudes.ravel() - in_frame(state, matrix).ravel()).max() < 1e-10
    )


@pytest.mark.parametrize("order", [9, 10, 11, 13, 14, 15, 16, 18])
def test_larger_orders(order):
    """On a random input, since the whole matrix of thousands of gates is slow."""
    rng = np.random.default_rng(order)
    a, b = (vector / np.linalg.norm(vector) for vector in rng.normal(size=(2, order, 2)) @ [1, 1j])
    start = qp.QuditCircuit(order, size=2).prepare(0, a).prepare(1, b).to_qiskit()
    for form in FORMS:
        gate = qp.perfect_tensor_circuit(order, form)
        expected = in_frame(gate, qp.two_unitary(order)) @ np.kron(a, b)
        assert np.allclose(qp.statevector(lower(start.compose(gate))).ravel(), expected, atol=1e-9)


@settings(max_examples=10)
@given(st.sampled_from([(2,), (3,), (6,), (2, 2), (2, 3), (3, 2), (3, 5)]), st.integers(0, 99))
def test_any_phase_function_gets_its_circuit(simulated, dims, seed):
    function = qp.PhaseFunction(np.exp(1j * np.random.default_rng(seed).normal(size=dims + dims)))
    for form in ["figure", "local"][: 1 + (function.order < 8)]:
        circuit = qp.perfect_tensor_circuit(function, form)
        assert np.abs(simulated(circuit) - in_frame(circuit, function.unitary())).max() < 1e-9


def test_a_product_is_built_factor_by_factor():
    def count(make, order):
        return qp.two_qubit_count(make(order, "local"))

    for make in (qp.perfect_tensor_circuit, qp.ame_circuit):
        assert count(make, 12) == count(make, 3) + count(make, 4)
    labels = [step.label for step in qp.perfect_tensor_circuit(18).data]
    assert labels.count("ST") == 1


@pytest.mark.parametrize("order", [4, 8, 16])
def test_powers_of_two_are_qubit_cliffords(order):
    assert Clifford(lower(qp.perfect_tensor_circuit(order))).num_qubits == 2 * np.log2(order)


@pytest.mark.parametrize("source", [*VARIANTS, 3, 4, 5, 10])
def test_hadamard_circuit(simulated, source):
    matrix = simulated(qp.hadamard_circuit(source))
    is_variant = source in VARIANTS
    expected = qp.artisanal(source).hadamard("H") if is_variant else qp.hadamard_two_unitary(source)
    assert np.abs(np.sqrt(len(matrix)) * matrix - expected).max() < 1e-9


@pytest.mark.parametrize(
    ("make", "source", "form", "most"),
    [
        *((qp.ame_circuit, variant, "local", 27) for variant in VARIANTS),
        *((qp.perfect_tensor_circuit, variant, "local", 22) for variant in VARIANTS),
        *((qp.perfect_tensor_circuit, variant, "compact", 43) for variant in VARIANTS),
        *(
            (qp.ame_circuit, *case)
            for case in [(3, "local", 17), (4, "local", 8), (5, "local", 40)]
        ),
        *((qp.ame_circuit, *case) for case in [(7, "local", 58), (8, "local", 12)]),
    ],
)
def test_two_qubit_counts(make, source, form, most):
    lowered = transpile(make(source, form), basis_gates=["u", "cz"], optimization_level=0)
    assert qp.two_qubit_count(make(source, form)) == lowered.count_ops()["cz"] <= most


def test_depth_of_the_local_state():
    assert qp.two_qubit_depth(qp.ame_circuit(form="local")) <= 14


def test_circuits_run_on_plain_aer():
    circuit = qp.ame_circuit(3, "compact")
    circuit.measure_all()
    counts = AerSimulator().run(transpile(circuit, AerSimulator()), seed_simulator=1).result()
    decoded = qp.Counts.from_qiskit(counts.get_counts(), [3] * 4)
    support = {
        tuple(index) for index in np.argwhere(abs(qp.two_unitary(3).reshape(3, 3, 3, 3)) > 0.1)
    }
    assert decoded.leaked == 0
    assert set(decoded) == support


def test_changing_a_circuit_leaves_the_next_one_alone():
    qp.perfect_tensor_circuit(form="local").clear()
    qp.FourierGate(6).definition.clear()
    assert qp.two_qubit_count(qp.perfect_tensor_circuit(form="local")) > 0
    assert len(qp.FourierGate(6).definition) > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dense"], "unknown variant 'dense'"),
        ([6, "short"], "unknown form 'short'"),
        ([2], "order 2"),
        ([6.0], "integer"),
        ([None], "source must be"),
        ([10**9], "limit of 256"),
        ([qp.PhaseFunction(2 * np.ones((3, 3)))], "modulus 2"),
    ],
)
def test_bad_input(arguments, cause):
    for make in (qp.perfect_tensor_circuit, qp.ame_circuit):
        with pytest.raises(qp.InputError, match=cause):
            make(*arguments)


def test_no_hadamard_circuit_for_a_matrix_that_is_not_unitary():
    with pytest.raises(qp.InputError, match="not unitary"):
        qp.hadamard_circuit(qp.PhaseFunction(np.ones((3, 3))))
