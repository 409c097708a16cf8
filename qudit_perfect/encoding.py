"""Qudit levels on qubits: the one place that converts between textbook and Qiskit order.

A qudit of dimension d takes ceil(log2 d) qubits. Level j is the binary number j, with the least
significant bit on the group's first qubit, and qudit 0 takes the first qubits.
"""

import itertools
import numbers
from collections.abc import Mapping

import numpy as np

from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.validation import as_dims

#: The largest qudit that is put on qubits. Its Fourier gate can take 30,000 two-qubit gates.
MAX_DIMENSION = 256

#: The key of ``QuantumCircuit.metadata`` that lists the dimensions.
DIMS_KEY = "qudit_dims"
#: The key that says whether a circuit is meant as a ``"gate"`` or as the ``"state"`` it makes.
KIND_KEY = "qudit_kind"
#: The key that names the classical registers which hold the outcomes of a ``QuditCircuit``.
OUTCOMES_KEY = "qudit_outcomes"
#: The key that lists the qubits under the qudits, in a loaded circuit that also has idle qubits.
QUBITS_KEY = "qudit_qubits"
#: The key that marks a circuit as written on a device's own qubits, as with OpenQASM's ``$0``.
PHYSICAL_KEY = "physical_qubits"


def as_encodable_dims(value: object) -> Dims:
    """One dimension or several, each small enough to be put on qubits."""
    dims = as_dims(value)
    if max(dims) > MAX_DIMENSION:
        raise TooLargeError(
            f"dimension {max(dims)} is past the limit of {MAX_DIMENSION} for circuits"
        )
    return dims


def width(*dims: int) -> int:
    """The number of qubits under qudits of these dimensions."""
    return sum((dim - 1).bit_length() for dim in dims)


def resolve_dims(dims: object, metadata: Mapping[str, object], num_qubits: int) -> Dims:
    """The given dimensions, or else the recorded ones. A single number stands for all qudits."""
    if dims is None and (dims := metadata.get(DIMS_KEY)) is None:
        raise InputError("the circuit does not record its qudits: give dims, such as dims=[6, 6]")
    resolved = as_encodable_dims(dims)
    if isinstance(dims, numbers.Integral):
        resolved *= max(1, num_qubits // width(*resolved))
    if width(*resolved) != num_qubits:
        raise InputError(
            f"dims {resolved} take {width(*resolved)} qubits, but the circuit has {num_qubits}"
        )
    return resolved


def padded_dims(dims: Dims) -> Dims:
    """Each dimension with its unused codewords counted in."""
    return tuple(2 ** width(dim) for dim in dims)


def qubit_groups(dims: Dims) -> list[list[int]]:
    """The qubits of each qudit."""
    edges = itertools.accumulate(map(width, dims), initial=0)
    return [list(range(start, stop)) for start, stop in itertools.pairwise(edges)]


def code_indices(dims: Dims) -> IntArray:
    """Qiskit's index of each basis state of the code space, listed in textbook order."""
    indices = np.zeros(1, dtype=np.int64)
    for dim, group in zip(dims, qubit_groups(dims), strict=True):
        indices = np.add.outer(indices, np.arange(dim) << group[0]).ravel()
    return indices


def embed_matrix(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    """A logical matrix as a qubit matrix in Qiskit's order that leaves unused codewords alone."""
    indices = code_indices(dims)
    embedded = np.eye(2 ** width(*dims), dtype=np.complex128)
    embedded[np.ix_(indices, indices)] = matrix
    return embedded


def restrict_matrix(matrix: ComplexArray, dims: Dims) -> tuple[ComplexArray, float]:
    """The logical part of a qubit matrix, and the most weight that any basis state leaks."""
    indices = code_indices(dims)
    columns = matrix[:, indices]
    outside = np.delete(columns, indices, axis=0)
    return columns[indices], float((np.abs(outside) ** 2).sum(axis=0).max())


def restrict_state(vector: ComplexArray, dims: Dims) -> tuple[ComplexArray, float]:
    """The logical part of a qubit state, of shape ``dims``, and the weight outside it."""
    indices = code_indices(dims)
    weights = np.abs(vector)
    weights[indices] = 0
    return vector[indices].reshape(dims), float(weights @ weights)


def decode_outcome(bits: int, dims: Dims) -> tuple[int, ...] | None:
    """The levels in a measured bit string, or None where one is an unused codeword."""
    levels = tuple((bits >> group[0]) % 2 ** len(group) for group in qubit_groups(dims))
    return levels if all(level < dim for level, dim in zip(levels, dims, strict=True)) else None
