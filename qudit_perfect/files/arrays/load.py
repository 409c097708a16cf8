"""Reading a tensor, a matrix or a phase function from a file, in whatever format it has."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from qudit_perfect.analysis.perfection.parties import Tensor, as_tensor
from qudit_perfect.analysis.perfection.shapes import fold
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays.designs.reading import suggest_design
from qudit_perfect.files.arrays.formats import find_array
from qudit_perfect.files.arrays.parts import LAYOUTS
from qudit_perfect.files.arrays.readings import refuse_if_phases
from qudit_perfect.files.arrays.variables import Variable, Wanted
from qudit_perfect.files.circuits.load import circuit_matrix, read_circuit
from qudit_perfect.files.circuits.tensor import circuit_tensor
from qudit_perfect.files.content import blaming, describe_shape, read_bytes
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.validation import as_choice, as_complex_array, as_dims, as_integer
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import omega

_LARGEST_EXACT = 2**53


def load_tensor(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
    state: bool | None = None,
    design: bool = False,
    parts: str | None = None,
) -> Tensor:
    """The state, tensor, gate or circuit in a file, with one axis for each party.

    The format is told from the content; docs/files.md lists the formats and limits. The result has
    the attributes ``array``, ``dims`` and ``notes``, and ``check`` takes it as it is.

    Args:
        root: The entries are exponents k, and stand for exp(2πik/root). In a file that has powers
            of ``w`` instead, w is exp(2πi/root).
        phases: The entries are phases, in ``"turns"`` or ``"radians"``.
        name: The variable to read, where the file has several.
        dims: The parties, or the qudits of a gate or a circuit, as for ``check``.
        state: Whether a circuit stands for the state that it makes, as for ``check``.
        design: The file holds Latin squares, an orthogonal array or a list of kets.
        parts: How real and imaginary parts share a row: ``"alternate"`` or ``"halves"``.

    Raises:
        FileError: If the file cannot be read, or what it holds is unclear.
        TooLargeError: If it is past a limit.

    >>> path = getfixture("tmp_path") / "ghz.txt"
    >>> _ = path.write_text("(|000> + |111>) / sqrt(2)")
    >>> tensor = qp.load_tensor(path, design=True)
    >>> tensor.dims, tensor.notes
    ((2, 2, 2), ('The design was read as a sum of 2 kets.',))
    """
    wanted = _wanted("design" if design else "tensor", root, phases, name, parts)
    if dims is not None:
        stated = as_dims(dims)
        dims = stated[0] if isinstance(dims, numbers.Integral) else list(stated)
    wanted = replace(wanted, dims=dims, state=bool(state))
    if design and (phases, parts) != (None, None):
        raise InputError("a design has no phases or parts: leave those options out")
    with blaming(path):
        data = read_bytes(path)
        found = _find_values(data, wanted)
        if found is None:
            return tensor_of_circuit(read_circuit(data, dims), None, state)
        values, notes = found
        if design:
            return Tensor(values, notes=notes)
        tensor = as_tensor(values, dims, state=bool(state))
        if root is None and phases is None and (advice := suggest_design(data)):
            notes += (f"{advice}.",)
        return replace(tensor, notes=notes + tensor.notes)


def tensor_of_circuit(circuit: Any, dims: Iterable[int] | int | None, state: bool | None) -> Tensor:
    """The unitary of a circuit, or the state that it makes."""
    plain = circuit.to_qiskit() if hasattr(circuit, "to_qiskit") else circuit
    found = circuit_tensor(plain, dims, state=state)
    if found.array.ndim < 2:
        raise InputError("the circuit has one qudit, and a state needs two parties or more")
    notes = found.notes
    if state is None and not found.is_state and len(found.dims) > 2:
        notes += ("The circuit was read as a gate. For the state that it makes, give --state.",)
    return Tensor(found.array, gate=not found.is_state, notes=notes)


def load_matrix(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
    parts: str | None = None,
) -> ComplexArray:
    """The square matrix in a file, at the scale at which it is stored.

    A tensor T[i, j, k, l] or a state of four qudits becomes the matrix <ij|U|kl>. A circuit is
    simulated. The formats, the errors and the other arguments are those of ``load_tensor``.

    Args:
        dims: The qudits of a circuit that records none. Other files ignore it.

    >>> path = getfixture("tmp_path") / "fourier.txt"
    >>> _ = path.write_text("0 0\\n0 1")
    >>> qp.load_matrix(path, root=2).real
    array([[ 1.,  1.],
           [ 1., -1.]])
    """
    wanted = _wanted("matrix", root, phases, name, parts)
    with blaming(path):
        data = read_bytes(path)
        found = _find_values(data, wanted)
        if found is None:
            return fold(circuit_matrix(read_circuit(data, dims)), "the circuit's matrix")
        return fold(found[0], "the array")


def load_function(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
    parts: str | None = None,
) -> PhaseFunction:
    """The phase function in a file: a table with row p and column q, or an array [p..., q...].

    The formats and the other arguments are those of ``load_tensor``.

    Args:
        dims: The factors of the qudit, such as ``(2, 2)`` for a 4×4 table on Z₂×Z₂. By default they
            are read from the shape.
    """
    wanted = _wanted("function", root, phases, name, parts)
    factors = None if dims is None else as_dims(dims)
    with blaming(path):
        variable = find_array(read_bytes(path), wanted)
        if variable is None:
            raise FileError("this is a circuit, not a phase function")
        entries, root = _read(variable, wanted)
        if entries.ndim == 1:
            entries = entries.reshape(math.isqrt(entries.size), -1)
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


def _wanted(
    kind: Any, root: int | None, phases: str | None, name: str | None, parts: str | None
) -> Wanted:
    if root is not None and as_integer(root, "root", minimum=1) > _LARGEST_EXACT:
        raise InputError(f"root must be at most 2^53, not {root}")
    if phases is not None:
        as_choice(phases, ("turns", "radians"), "unit of phases")
    if root is not None and phases is not None:
        raise InputError("give root or phases, not both: the entries are exponents or angles")
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be a string, not {name!r}")
    if parts is not None:
        as_choice(parts, LAYOUTS, "layout of parts")
    return Wanted(kind, name, None if root is None else int(root), phases, parts=parts)


def _find_values(data: bytes, wanted: Wanted) -> tuple[ComplexArray, tuple[str, ...]] | None:
    """The entries and the notes on them, or None for a circuit."""
    try:
        variable = find_array(data, wanted)
        if variable is None:
            if replace(wanted, dims=None, state=False) not in (Wanted("matrix"), Wanted("tensor")):
                raise FileError(
                    "this is a circuit, so --root, --phases, --name, --parts and --design do not "
                    "apply"
                )
            return None
        if wanted.kind == "design":
            return as_complex_array(variable.load(), "the design"), variable.notes
        entries, root = _read(variable, wanted)
    except FileError as error:
        if wanted.kind == "tensor" and (advice := suggest_design(data)):
            raise FileError(f"{str(error).rstrip('?')}. {advice}") from None
        raise
    if root is None:
        return entries, variable.notes
    powers = omega(root, entries)
    return (powers.round() + 0.0 if 4 % root == 0 else powers), variable.notes


def _read(variable: Variable, wanted: Wanted) -> tuple[np.ndarray, int | None]:
    """Exponents and their root, or values and None."""
    root, phases = None if variable.took_root else wanted.root, wanted.phases
    with np.errstate(all="ignore"):  # a long double may overflow, and is then refused as infinite
        array = as_complex_array(variable.load(), variable.name or "the array").squeeze()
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
    is_square = array.ndim == 1 and math.isqrt(array.size) ** 2 == array.size
    if wanted.dims is None or array.ndim == 2:
        table = array.reshape(math.isqrt(array.size), -1) if is_square else array
        refuse_if_phases(table, wanted.kind == "function")
    return array, None


def _require_all(good: np.ndarray, array: ComplexArray, need: str) -> None:
    if not good.all():
        place = np.argwhere(~good)[0]
        value = array[tuple(place)]
        shown = f"{value:.12g}" if value.imag else f"{value.real:.17g}"
        raise FileError(f"{need}, but the entry at index {place.tolist()} is {shown}")
