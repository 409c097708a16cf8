"""Complex arrays whose real and imaginary parts stand apart."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled, is_state_length
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.readings import has_orthogonal_rows
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.support.arrays import ComplexArray, RealArray

#: How the two parts can share a row of a matrix, as ``parts`` names it and in words.
LAYOUTS = {
    "alternate": "real and imaginary parts in turn",
    "halves": "the real parts and then the imaginary parts",
}

_REAL_NAME = re.compile(r"(?i)(?<![a-z])(?:real|re)(?![a-z])|(?-i:(?<=[a-zA-Z])(?:Real|Re)$)")


def can_be_paired(shape: Shape) -> bool:
    """Whether the last axis can hold two parts of each entry of a tensor, or of a square."""
    return len(shape) > 1 and (shape[-1] == 2 or shape == (shape[0], 2 * shape[0]))


def joined_shape(shape: Shape) -> Shape:
    """The shape once the parts are joined."""
    return shape[:-1] if shape[-1] == 2 else (shape[0], shape[0])


def lazily_joined(variable: Variable) -> Variable:
    """The variable whose last axis is [re, im], as a complex one."""

    def read() -> ComplexArray:
        pairs = _real(variable)
        return pairs[..., 0] + 1j * pairs[..., 1]

    return replace(variable, shape=variable.shape[:-1], read=read)


def joined(variable: Variable, layout: str | None) -> Variable:
    """The complex array, with a note on how its parts were found."""
    if variable.shape[-1] != 2:
        table = _real(variable)
        layout = layout or _layout_of(table)
        note = f"Each row was read as {LAYOUTS[layout]}."
        matrix = Variable.of(variable.name, _matrix(table, layout))
        return replace(matrix, notes=(*variable.notes, note))
    notes = variable.notes
    if len(variable.shape) == 2:
        notes += ("The two columns were read as real and imaginary parts.",)
    elif not (is_doubled(shape := variable.shape[:-1]) and is_state_length(math.prod(shape))):
        notes += ("The innermost lists were read as [re, im]. If they are a party, give --dims.",)
    return replace(lazily_joined(variable), notes=notes)


def with_named_parts_joined(variables: list[Variable]) -> list[Variable]:
    """Join such arrays as ``U_re`` and ``U_im``. Each stays to be read by its own name."""
    by_name = {each.name.lower(): each for each in variables}
    wholes, used = [], set()
    for real in variables:
        if (word := _REAL_NAME.search(real.name)) is None:
            continue
        before, after = real.name[: word.start()], real.name[word.end() :]
        imaginary = by_name.get(f"{before}{'im' if len(word[0]) == 2 else 'imag'}{after}".lower())
        if imaginary is not None and imaginary.shape == real.shape and real.shape:
            name = f"{real.name}+{imaginary.name}"
            note = f"{real.name!r} and {imaginary.name!r} were read as the parts of one array."
            wholes.append(
                replace(real, name=name, read=partial(_sum, real, imaginary), notes=(note,))
            )
            used |= {real.name, imaginary.name}
    return wholes + [
        replace(each, on_request=True) if each.name in used else each for each in variables
    ]


def _sum(real: Variable, imaginary: Variable) -> ComplexArray:
    return _real(real) + 1j * _real(imaginary)


def _real(variable: Variable) -> RealArray:
    array = variable.load()
    if array.imag.any():
        raise FileError(
            f"the array of shape {variable.shape}{variable.origin} can only be real and imaginary "
            "parts, but those must be real numbers. If it is a tensor, give --dims"
        )
    return array.real.astype(np.float64)


def _matrix(table: RealArray, layout: str) -> ComplexArray:
    real, imaginary = np.hsplit(table, 2) if layout == "halves" else (table[:, ::2], table[:, 1::2])
    return real + 1j * imaginary


def _layout_of(table: RealArray) -> str:
    """The one layout that gives a unitary."""
    readings = {layout: _matrix(table, layout) for layout in LAYOUTS}
    # The upper half of a real Hadamard matrix or a permutation can pass for a complex unitary.
    exact = np.isin(np.abs(table), (0, np.abs(table).max())).all()
    fitting = [
        layout
        for layout, matrix in readings.items()
        if np.isfinite(table).all()
        and has_orthogonal_rows(matrix)
        and not (exact and matrix.imag.any())
    ]
    if len(fitting) == 1 or (fitting and np.array_equal(readings["alternate"], readings["halves"])):
        return fitting[0]
    rows, columns = table.shape
    raise FileError(
        f"the file has {rows}×{columns} real numbers. Either it is cut short, or real and "
        "imaginary parts stand apart: give "
        + ", or ".join(f"--parts {layout} for {words}" for layout, words in LAYOUTS.items())
    )
