import itertools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.networks.holographic.cliffords import Clifford, Weyls, as_circuit
from qudit_perfect.networks.holographic.decoding import decoding_gates
from qudit_perfect.networks.holographic.elimination import clear_columns

seeds = st.integers(0, 10**6)


def random_gates(dim, size, count, rng):
    units = [k for k in range(2, dim) if math.gcd(k, dim) == 1]
    for kind in rng.choice(["fourier", "shear", "multiply", "x", "z", "cx", "cz", "swap"], count):
        qudits = rng.permutation(size)[: 2 if kind in ("cx", "cz", "swap") else 1].tolist()
        powers = {"fourier": [1, -1], "multiply": units}.get(kind, range(1, dim))
        if powers:
            yield Clifford(str(kind), tuple(qudits), int(rng.choice(powers)))


def dense(operators):
    dim, matrix = operators.dim, np.exp(1j * np.pi * operators.phases[0] / operators.dim)
    for x, z in operators.table[:, :, 0].tolist():
        clock = np.diag(np.exp(2j * np.pi * z * np.arange(dim) / dim))
        matrix = np.kron(matrix, np.roll(clock, x, axis=0))
    return matrix


@given(st.integers(2, 6), seeds)
def test_operators_move_as_their_matrices_do(dim, seed):
    rng = np.random.default_rng(seed)
    gates = list(random_gates(dim, 2, 12, rng))
    operators = Weyls(rng.integers(dim, size=(2, 2, 1)), dim)
    before, unitary = dense(operators), qp.logical_unitary(as_circuit(gates, dim, 2), "qudit")
    for gate in gates:
        operators.conjugate(gate)
    assert np.allclose(dense(operators), unitary @ before @ unitary.conj().T)


@given(st.sampled_from([2, 4, 6, 9, 10, 12]), seeds)
def test_a_qudit_is_decoded_from_any_clifford(dim, seed):
    gates = list(random_gates(dim, 3, 40, np.random.default_rng(seed)))
    logical = Weyls(np.zeros((3, 2, 2), dtype=np.uint8), dim)
    logical.table[0] = np.eye(2)
    for gate in gates:
        logical.conjugate(gate)
    gates += decoding_gates(logical, 1, gates)
    secret = np.exp(1j * np.arange(dim) ** 3 / 7) / math.sqrt(dim)
    circuit = qp.QuditCircuit(dim, size=3).prepare(0, secret).compose(as_circuit(gates, dim, 3))
    overlap = np.tensordot(secret.conj(), qp.statevector(circuit, "qudit"), (0, 1))
    assert np.isclose(np.linalg.norm(overlap), 1)


@settings(max_examples=200)
@given(st.sampled_from([2, 4, 6, 8, 9, 12]), seeds)
def test_clearing_agrees_with_trying_every_combination(dim, seed):
    rng = np.random.default_rng(seed)
    table = rng.integers(dim, size=(4, 6)) * rng.integers(1, 4, size=(4, 6)) % dim
    table[:, 5] = table[:, :3] @ rng.integers(dim, size=3) % dim
    span = np.array(list(itertools.product(range(dim), repeat=3))) @ table[:, :3].T % dim
    expected = [np.cumprod(span == each, axis=1).sum(axis=1).max() for each in table[:, 3:].T]
    stuck, factors = clear_columns(table.astype(np.uint8), 4, 3, dim)
    assert stuck.tolist() == expected
    assert factors.prod() == len(np.unique(span, axis=0))
