"""Synthesis of a given matrix, by whatever structure can be seen in it."""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.elementary import cheapest
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.synthesis.multiplexers import quhex_unitary
from qudit_perfect.synthesis.permutation import permutation

_ROUNDING = 1e-13


def any_unitary(matrix: ComplexArray, dims: Dims) -> QuantumCircuit:
    """A product factor by factor, a permutation with phases as such, and the rest generically."""
    candidates = [product] if (product := _as_product(matrix, dims)) is not None else []
    columns, rows = np.nonzero(np.abs(matrix.T) > _ROUNDING)
    if len(rows) == len(matrix):
        candidates.append(diagonal(matrix[rows, columns], dims).compose(permutation(rows, dims)))
    if not candidates or width(*dims) <= 3:
        candidates.append(generic_unitary(matrix, dims))
    if dims in ((5,), (6,)):
        candidates.append(quhex_unitary(matrix))
    return cheapest(candidates)


def _as_product(matrix: ComplexArray, dims: Dims) -> QuantumCircuit | None:
    """Splits off the last qudit, or the lowest qubit of a lone qudit of even dimension."""
    qubits = list(range(width(*dims)))
    if len(dims) > 1:
        head, tail = dims[:-1], dims[-1]
        head_qubits, tail_qubits = qubits[: width(*head)], qubits[width(*head) :]
    elif dims[0] % 2 == 0 and dims[0] > 2:
        head, tail, head_qubits, tail_qubits = (dims[0] // 2,), 2, qubits[1:], qubits[:1]
    else:
        return None
    blocks = matrix.reshape(-1, tail, len(matrix) // tail, tail).swapaxes(1, 2)
    norms = np.linalg.norm(blocks, axis=(2, 3))
    right = blocks[np.unravel_index(norms.argmax(), norms.shape)] * np.sqrt(tail) / norms.max()
    left = np.tensordot(blocks, right.conj()) / tail
    if np.abs(np.kron(left, right) - matrix).max() > _ROUNDING:
        return None
    circuit = QuantumCircuit(len(qubits)).compose(any_unitary(left, head), head_qubits)
    return circuit.compose(any_unitary(right, (tail,)), tail_qubits)
