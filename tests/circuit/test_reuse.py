"""Circuits as parts of larger ones, and the habits that a user brings from Qiskit."""

import numpy as np
import pytest
from qiskit_aer import AerSimulator

import qudit_perfect as qp


def copier():
    """Copies a 2 from qudit 0 to qudit 1, through two nested conditions."""
    part = qp.QuditCircuit([3, 3]).measure(0, "a").measure(1, "b")
    with part.if_outcome("b", 0), part.if_outcome("a", 2):
        part.x(1, power=2)
    return part


@pytest.mark.parametrize("how", [{}, {"method": "aer"}, {"backend": AerSimulator()}])
def test_renamed_outcomes_take_their_conditions_along(how):
    circuit = qp.QuditCircuit(3, size=3).x(0, power=2).compose(copier(), [0, 1], rename={"a": "c"})
    circuit.compose(copier(), [1, 2], rename={"a": "b", "b": "a"})
    assert qp.sample(circuit, 2, **how).joint("a", "b", "c", 1, 2) == {(0, 2, 2, 2, 2): 2}


@pytest.mark.parametrize(
    ("rename", "cause"),
    [({"c": "d"}, "never measured"), ({"a": "b"}, "same name"), ({"a": 1}, "text"), ("a", "map")],
)
def test_bad_renaming_is_refused(rename, cause):
    with pytest.raises(qp.InputError, match=cause):
        qp.QuditCircuit([3, 3]).compose(copier(), rename=rename)


def test_renaming_keeps_an_else_branch():
    part = qp.QuditCircuit([2]).measure(0, "a").to_qiskit()
    with part.if_test((part.cregs[0], 1)) as otherwise:
        part.z(0)
    with otherwise:
        part.x(0)
    circuit = qp.QuditCircuit([3, 2]).compose(part, [1], rename={"a": "b"})
    assert qp.sample(circuit, 2).joint("b", 1) == {(0, 1): 2}


def test_compose_can_leave_its_circuit_alone():
    first, shift = qp.QuditCircuit([3]), qp.QuditCircuit([3]).x(0)
    assert (first.compose(shift, inplace=False).depth(), first.depth()) == (1, 0)
    assert first.compose(shift, inplace=True) is first and first.depth() == 1
    with pytest.raises(qp.InputError, match="compose applies"):
        first.append(shift, 0)


def test_a_barrier_takes_qudits_one_by_one():
    circuit = qp.QuditCircuit([2, 3, 6]).barrier(0, 2).to_qiskit()
    assert [circuit.find_bit(qubit).index for qubit in circuit.data[0].qubits] == [0, 3, 4, 5]


def test_a_condition_without_its_block_is_refused():
    circuit = qp.QuditCircuit([3, 3]).measure(0, "a")
    circuit.if_outcome("a", 1)
    with pytest.raises(qp.InputError, match=r"with circuit.if_outcome\('a', 1\)"):
        circuit.x(1)
    with circuit.if_outcome("a", 1):
        circuit.x(1)
    assert qp.sample(circuit, 2) == {(0, 0): 2}


def test_angles_given_as_entries_get_advice():
    with pytest.raises(qp.InputError, match="angles="):
        qp.QuditCircuit([3]).diagonal([0, 0.1, 0.2])


def test_counts_never_answer_a_malformed_key_with_zero():
    counts = qp.sample(qp.QuditCircuit([3, 3]).x(0).measure(0, "a"), 5)
    assert (counts["a"][1], counts["a"][np.int64(1)], counts["a"][2], counts[2, 2]) == (5, 5, 0, 0)
    for key in (1, (1,), (1, 0, 0), 1.5):
        with pytest.raises(qp.InputError, match=r"such as \(1, 0\)"):
            counts[key]


@pytest.mark.parametrize(("level", "expected"), [(0, (2, 2)), (1, (0, 0))])
def test_a_part_that_measures_can_be_composed_under_a_condition(level, expected):
    circuit = qp.QuditCircuit(3, size=3).x(2, power=2).measure(0, "z")
    with circuit.if_outcome("z", level):
        circuit.compose(copier(), [2, 1], rename={"a": "c"})
    for how in ({}, {"backend": AerSimulator()}):
        assert qp.sample(circuit, 2, **how).joint("c", 1) == {expected: 2}
