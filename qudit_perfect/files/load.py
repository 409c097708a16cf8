"""Reading a matrix from a file."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.validation import as_integer_array, as_square_matrix
from qudit_perfect.theory.roots import omega


def load_matrix(
    path: StrPath,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    *,
    dims: Iterable[int] | int | None = None,
) -> ComplexArray:
    """The square matrix in a .npy file or a table of numbers."""
    try:
        if Path(path).suffix == ".npy":
            array = np.load(path, allow_pickle=False)
        else:
            array = np.loadtxt(path, dtype=complex)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read {path}: {error}") from None
    if root is not None:
        array = omega(root, as_integer_array(array, "exponents"))
    elif phases is not None:
        array = np.exp(1j * array * (2 * np.pi if phases == "turns" else 1))
    return as_square_matrix(array.reshape(math.isqrt(array.size), -1))
