"""Reading a matrix or a phase function from a file, in whatever format it has."""

import math
from collections.abc import Iterable

import numpy as np

from qudit_perfect.analysis.perfection.shapes import fold
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays.formats import find_array
from qudit_perfect.files.arrays.readings import refuse_if_phases
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.files.circuits.load import circuit_matrix, read_circuit
from qudit_perfect.files.content import blaming, describe_shape, read_bytes
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.validation import (
    as_choice,
    as_complex_array,
    as_dims,
    as_integer,
)
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import omega

_LARGEST_EXACT = 2**53


def load_matrix(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
) -> ComplexArray:
    """The square matrix in a file, at the scale at which it is stored.

    The format is told from the content; docs/files.md lists the formats and limits. A tensor
    T[i, j, k, l] or a state of four qudits becomes the matrix <ij|U|kl>. A circuit is simulated.

    Args:
        root: The entries are exponents k, and stand for exp(2πik/root).
        phases: The entries are phases, in ``"turns"`` or ``"radians"``.
        name: The variable to read, where the file has several.
        dims: The qudits of a circuit that records none. Other files ignore it.

    Raises:
        FileError: If the file cannot be read, or what it holds is unclear.
        TooLargeError: If it is past a limit.

    >>> path = getfixture("tmp_path") / "fourier.txt"
    >>> _ = path.write_text("0 0\\n0 1")
    >>> qp.load_matrix(path, root=2).real
    array([[ 1.,  1.],
           [ 1., -1.]])
    """
    _check_options(root, phases, name)
    with blaming(path):
        data = read_bytes(path)
        variable = find_array(data, name, function=False)
        if variable is None:
            if (root, phases, name) != (None, None, None):
                raise FileError("this is a circuit, so --root, --phases and --name do not apply")
            return fold(circuit_matrix(read_circuit(data, dims)), "the circuit's matrix")
        entries, root = _read(variable, root, phases, function=False)
        if root is None:
            return fold(entries, "the array")
        powers = fold(omega(root, entries), "the array")
        return powers.round() + 0.0 if 4 % root == 0 else powers


def load_function(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
) -> PhaseFunction:
    """The phase function in a file: a table with row p and column q, or an array [p..., q...].

    The formats and the other arguments are those of ``load_matrix``.

    Args:
        dims: The factors of the qudit, such as ``(2, 2)`` for a 4×4 table on Z₂×Z₂. By default they
            are read from the shape.
    """
    _check_options(root, phases, name)
    factors = None if dims is None else as_dims(dims)
    with blaming(path):
        variable = find_array(read_bytes(path), name, function=True)
        if variable is None:
            raise FileError("this is a circuit, not a phase function")
        entries, root = _read(variable, root, phases, function=True)
        if factors is not None:
            order = math.prod(factors)
            if order**2 != entries.size:
                raise FileError(
                    f"dims {factors} are the factors of one qudit and need {order}×{order} "
                    f"values, but the file has {describe_shape(entries.shape)}"
                )
            entries = entries.reshape(factors * 2)
        if root is None:
            return PhaseFunction(entries)
        return PhaseFunction.from_exponents(entries, root)


def _check_options(root: int | None, phases: str | None, name: str | None) -> None:
    if root is not None and as_integer(root, "root", minimum=1) > _LARGEST_EXACT:
        raise InputError(f"root must be at most 2^53, not {root}")
    if phases is not None:
        as_choice(phases, ("turns", "radians"), "unit of phases")
    if root is not None and phases is not None:
        raise InputError("give root or phases, not both: the entries are exponents or angles")
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be a string, not {name!r}")


def _read(
    variable: Variable, root: int | None, phases: str | None, function: bool
) -> tuple[np.ndarray, int | None]:
    """Exponents and their root, or values and None. A vector is folded row by row."""
    with np.errstate(all="ignore"):  # a long double may overflow, and is then refused as infinite
        array = as_complex_array(variable.load(), variable.name or "the array").squeeze()
    if array.ndim == 1:
        array = array.reshape(math.isqrt(array.size), -1)
    if variable.root is not None:
        if phases is not None or root not in (None, variable.root):
            raise FileError(
                f"the file says that it holds roots of unity of order {variable.root}: "
                "leave out --root and --phases"
            )
        root = variable.root
    if root is not None:
        whole = (array == array.real.round()) & (np.abs(array.real) <= _LARGEST_EXACT)
        _require_all(whole, array, "--root needs integer exponents")
        return array.real.astype(np.int64), root
    if phases is not None:
        _require_all(array.imag == 0, array, "--phases needs real angles")
        return np.exp(2j * np.pi * (array.real % 1) if phases == "turns" else 1j * array.real), None
    refuse_if_phases(array, function)
    return array, None


def _require_all(good: np.ndarray, array: ComplexArray, need: str) -> None:
    if not good.all():
        place = np.argwhere(~good)[0]
        value = array[tuple(place)]
        shown = f"{value:.12g}" if value.imag else f"{value.real:.17g}"
        raise FileError(f"{need}, but the entry at index {place.tolist()} is {shown}")
