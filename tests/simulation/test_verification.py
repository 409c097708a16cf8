import numpy as np
import pytest
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp


def pair():
    return qp.QuditCircuit([3, 3])


@pytest.mark.parametrize("form", ["figure", "compact", "local"])
@pytest.mark.parametrize("make", [qp.perfect_tensor_circuit, qp.ame_circuit])
def test_the_real_thing_passes(make, form):
    result = qp.verify(make("symmetric", form), "symmetric")
    assert result
    assert max(result.residuals.values()) < 1e-10
    assert result.entangling_power == pytest.approx(1)
    assert result.certificate.residual < 1e-10


def test_the_state_is_maximally_entangled_across_seven_cuts():
    entropies = qp.verify(qp.ame_circuit()).entropies
    assert len(entropies) == 7
    assert all(bits == pytest.approx(len(side) * np.log2(6)) for side, bits in entropies.items())


@pytest.mark.parametrize(
    ("circuit", "dual", "gamma_dual", "power"),
    [
        (pair(), False, True, 0),
        (pair().swap(0, 1), True, False, 0),
        (pair().cx(0, 1), False, True, 3 / 4),
        (pair().unitary(random_unitary(9, seed=1).data, [0, 1]), False, False, None),
    ],
    ids=["identity", "swap", "sum", "random"],
)
def test_what_is_not_perfect_fails(circuit, dual, gamma_dual, power):
    result = qp.verify(circuit, 3)
    assert result.holds("unitary")
    assert (result.holds("dual_unitary"), result.holds("gamma_dual_unitary")) == (dual, gamma_dual)
    assert not (result or result.two_unitary or result.hadamard_equivalent)
    assert not any(map(result.holds, ["target", "hadamard_two_unitary", "hadamard_formula"]))
    assert result.entangling_power < 0.95
    assert power is None or result.entangling_power == pytest.approx(power)
    state = (
        qp.QuditCircuit([3] * 4).fourier(2).fourier(3).cx(2, 0).cx(3, 1).compose(circuit, [0, 1])
    )
    assert (
        min(bits / len(s) for s, bits in qp.verify(state, 3).entropies.items()) < np.log2(3) - 0.1
    )


@pytest.mark.parametrize("index", range(13))
def test_figure_with_one_gate_removed_fails(index):
    circuit = qp.perfect_tensor_circuit()
    del circuit.data[index]
    result = qp.verify(circuit, "sparse")
    assert not (result or result.holds("target") or result.hadamard_equivalent)
    # Without an R the gate is still perfect, since R acts on a single quhex.
    assert result.two_unitary == (index in (0, 1, 11, 12))
    assert result.perfect == result.two_unitary == (result.failing_cut is None)


def test_the_other_variant_is_perfect_but_not_the_target():
    result = qp.verify(qp.perfect_tensor_circuit("sparse"), "symmetric")
    assert result.two_unitary
    assert result.holds("hadamard")
    assert result.certificate is None
    assert not result


def test_leakage_fails():
    circuit = qp.perfect_tensor_circuit()
    circuit.ry(0.2, 2)
    result = qp.verify(circuit)
    assert result.leakage > 1e-3
    assert not (result.stays_in_code_space or result.holds("unitary") or result)


def test_a_function_that_is_not_doubly_perfect_is_told_why():
    p, q = np.indices((5, 5))
    function = qp.PhaseFunction.from_exponents(p * q, root=5)
    result = qp.verify(qp.perfect_tensor_circuit(function), function)
    assert result.holds("target", "unitary", "dual_unitary")
    assert not result.holds("gamma_dual_unitary")


def test_without_a_source_our_own_circuits_are_still_recognised():
    for circuit in (qp.perfect_tensor_circuit(5), qp.ame_circuit("symmetric", "local")):
        result = qp.verify(circuit)
        assert result and result.holds("target") and result.hadamard_equivalent


def test_without_a_source_only_perfection_is_asked():
    foreign = pair().cx(0, 1).cx(1, 0).unitary(random_unitary(3, seed=2).data, 0)
    assert qp.verify(foreign)
    assert not qp.verify(foreign, 3)
    assert not qp.verify(pair().cx(0, 1))
    assert not qp.verify(qp.QuditCircuit([2, 2]).cx(0, 1).cx(1, 0))
    assert qp.verify(qp.QuditCircuit([6] * 3).fourier(0).cx(0, 1).cx(0, 2))
    assert qp.verify(qp.QuditCircuit([2, 3, 6])).failing_cut is not None


def test_a_users_own_two_unitary_is_a_source():
    turned = np.kron(random_unitary(3, seed=1).data, np.eye(3)) @ qp.two_unitary(3)
    latin = np.eye(9)[[0, 4, 8, 5, 6, 1, 7, 2, 3]] * np.exp(1j * np.arange(9))
    for matrix in (turned, latin):
        for make in (qp.perfect_tensor_circuit, qp.ame_circuit):
            result = qp.verify(make(matrix, "compact"), matrix)
            assert result and result.hadamard_equivalent == (matrix is latin)
            assert not qp.verify(make(3), matrix)


def test_bad_input():
    with pytest.raises(qp.InputError, match=r"has dims \(6, 6, 6\)"):
        qp.verify(qp.QuditCircuit([6] * 3), "sparse")
    with pytest.raises(qp.InputError, match=r"order 6.*has dims \(5, 5\)"):
        qp.verify(qp.perfect_tensor_circuit(5), "sparse")
    with pytest.raises(qp.TooLargeError, match="limit is order 32"):
        qp.verify(pair(), 33)
