"""Checks of arguments. Each returns the value in the form that the rest of the code expects."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError, OutOfRangeError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.qiskit_order import in_textbook_order, is_qiskit_array, kraus_operators

#: The default bound on a residual that counts as zero.
TOLERANCE = 1e-9
#: The same for numbers in single precision.
SINGLE_TOLERANCE = 1e-5

# Objects that get passed in place of their matrix, each known by an attribute.
_CONVERSIONS = {
    "logical_matrix": "for a gate, pass its logical_matrix()",
    "compose": "for a circuit, pass qp.logical_unitary(circuit) or qp.statevector(circuit)",
    "hadamard": 'for a PhaseFunction, pass its unitary() or hadamard("H")',
    "toarray": "for a sparse matrix, pass its toarray()",
}


def as_integer(value: object, name: str, minimum: int | None = None) -> int:
    """An integer of any integer type. Booleans and floats are refused."""
    wanted = "an integer" if minimum is None else f"an integer of at least {minimum}"
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or (minimum is not None and int(value) < minimum)
    ):
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return int(value)


def as_positive(value: object, name: str) -> float:
    """A finite number above zero, such as a tolerance or a time limit."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def as_seed(value: object) -> int | None:
    """A seed for a random generator, or None for a fresh one."""
    return None if value is None else as_integer(value, "seed", minimum=0)


def as_dimension(value: object, name: str = "dimension") -> int:
    """The number of levels of one qudit."""
    return as_integer(value, name, minimum=2)


def as_dims(value: object) -> Dims:
    """One dimension or several, as a tuple."""
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    dims = tuple(map(as_dimension, listed))
    if not dims:
        raise InputError("dims must hold at least one dimension, not none")
    return dims


def as_index(value: object, count: int, name: str) -> int:
    """An integer from 0 to ``count - 1``."""
    index = as_integer(value, name)
    if not 0 <= index < count:
        raise OutOfRangeError(f"{name} {index} is out of range: it must be 0 to {count - 1}")
    return index


def as_qudits(value: object, count: int) -> tuple[int, ...]:
    """One index or several distinct ones, among ``count`` qudits."""
    listed = value if isinstance(value, Iterable) else [value]
    qudits = tuple(as_index(each, count, "qudit") for each in listed)
    if not qudits:
        raise InputError("qudits must list at least one qudit, not none")
    if len(set(qudits)) < len(qudits):
        raise InputError(f"qudits {list(qudits)} name the same qudit twice: they must be distinct")
    return qudits


def as_choice(value: object, choices: Collection[str], name: str) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(map(repr, choices))}")
    return value


def as_complex_array(value: ArrayLike, name: str, dims: Dims | None = None) -> ComplexArray:
    """A non-empty array of finite numbers. It may share memory with ``value``.

    Every array comes in here, so this is where Qiskit's operators and states, alone or in a list,
    are put into textbook order. ``dims`` are the qudits that they are on, if the caller knows.
    """
    if not hasattr(value, "__array__"):
        for mark, advice in _CONVERSIONS.items():
            if hasattr(value, mark):
                raise InputError(f"{name} must be a rectangular array of numbers: {advice}")
    try:
        array = np.asarray(_converted(value, name, dims), dtype=np.complex128)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.size == 0:
        raise InputError(f"{name} is empty: it must hold numbers")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name} has NaN or infinity at index {where}: entries must be finite")
    return array


def _converted(value: Any, name: str, dims: Dims | None) -> Any:
    if is_qiskit_array(value):
        return in_textbook_order(value, name, dims)
    if isinstance(value, list | tuple) and any(map(is_qiskit_array, value)):
        return [_converted(each, name, dims) for each in value]
    return value


def as_integer_array(value: ArrayLike, name: str) -> IntArray:
    """An array of whole numbers, which may be stored as floats."""
    array = as_complex_array(value, name)
    wrong = (array != np.round(array.real)) | (np.abs(array) > 2**53)
    if wrong.any():
        found = np.real_if_close(array[wrong][0])
        raise InputError(f"{name} must hold integers below 2^53, not {found}")
    return array.real.astype(np.int64)


def as_square_matrix(
    value: ArrayLike, name: str = "matrix", dims: Dims | None = None
) -> ComplexArray:
    """A square matrix of finite numbers. ``dims`` are as for ``as_complex_array``."""
    matrix = as_complex_array(value, name, dims)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, not an array of shape {matrix.shape}")
    return matrix


def stray_modulus(values: ComplexArray) -> float | None:
    """The modulus that is furthest from 1, or None if all are 1 to within the tolerance."""
    moduli = np.abs(values)
    worst = float(moduli.flat[np.abs(moduli - 1).argmax()])
    return worst if abs(worst - 1) > TOLERANCE else None


def unitarity_residual(matrix: ComplexArray) -> float:
    """The largest modulus of an entry of M†M − 1."""
    gram = matrix.conj().T @ matrix
    gram[np.diag_indices_from(gram)] -= 1
    return float(np.abs(gram).max())


def tolerance_for(array: ComplexArray) -> float:
    """The residual that counts as zero. It is wider if single precision holds every entry."""
    with np.errstate(over="ignore"):
        return SINGLE_TOLERANCE if (array.astype(np.complex64) == array).all() else TOLERANCE


def nearest_isometry(matrix: ComplexArray) -> ComplexArray:
    """The nearest matrix with M†M = 1, to one that is within ``SINGLE_TOLERANCE`` of that.

    Newton's iteration leaves the zeros of a diagonal or a permutation exact, as an SVD would not.
    """
    for _ in range(3):
        matrix = 1.5 * matrix - 0.5 * matrix @ (matrix.conj().T @ matrix)
    return matrix


def as_unitary(value: ArrayLike, dims: Dims, name: str = "matrix") -> ComplexArray:
    """A unitary on qudits of the given dimensions.

    A matrix in single precision is replaced by the nearest unitary, from which it differs by its
    rounding alone.
    """
    matrix, size = as_square_matrix(value, name, dims), math.prod(dims)
    if len(matrix) != size:
        raise InputError(
            f"{name} is {len(matrix)}×{len(matrix)}, but qudits of dimensions {dims} "
            f"need {size}×{size}"
        )
    residual = unitarity_residual(matrix)
    if residual <= TOLERANCE:
        return matrix
    if not residual <= (tolerance := tolerance_for(matrix)):
        advice = ". If that is rounding, pass the nearest unitary, scipy.linalg.polar(M)[0]"
        raise InputError(
            f"{name} is not unitary: M†M differs from the identity by {residual:.2g}, "
            f"and at most {tolerance:g} is accepted{advice * (residual < 1e-3)}"
        )
    return nearest_isometry(matrix)


def as_kraus_list(value: Any, dims: Dims, name: str = "operators") -> list[ComplexArray]:
    """Kraus operators on the qudits, from a list of matrices or from one of Qiskit's channels.

    They are not checked to be a channel, but if they are one in single precision they are made one
    in double.
    """
    operators, size = as_complex_array(kraus_operators(value), name, dims), math.prod(dims)
    if operators.shape[-2:] != (size, size) or operators.ndim > 3:
        raise InputError(
            f"{name} has shape {operators.shape}, but qudits of dimensions {dims} need a list of "
            f"{size}×{size} Kraus operators"
        )
    stacked = operators.reshape(-1, size)
    if TOLERANCE < unitarity_residual(stacked) <= tolerance_for(stacked):
        stacked = nearest_isometry(stacked)
    return list(stacked.reshape(-1, size, size))
