"""The symmetries as objects, which act on a function λ or on its matrix U_λ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.two_unitarity import as_four_legs, realignment
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import as_choice, as_dims, as_integer, as_integer_array
from qudit_perfect.theory.phase_function import (
    PhaseFunction,
    as_angle,
    as_function,
    galois_exponents,
)
from qudit_perfect.theory.phase_space import (
    DimsLike,
    as_operator,
    weyl_heisenberg_basis,
    weyl_operator,
)
from qudit_perfect.theory.symplectic import QuditClifford, as_extended_symplectic


@dataclass(frozen=True)
class Symmetry:
    """One symmetry: the name of a method of ``PhaseFunction``, and its argument if it takes one.

    >>> shift, lam = qp.Symmetry("shift", (1, 2)), qp.artisanal()
    >>> np.allclose(shift.on_unitary(lam.unitary()), shift(lam).unitary())
    True
    """

    name: str
    argument: Any = None

    def __post_init__(self) -> None:
        _, read = _SYMMETRIES[as_choice(self.name, _SYMMETRIES, "symmetry")]
        if (read is None) != (self.argument is None):
            wanted = "an argument" if read else "no argument"
            raise InputError(f"the symmetry {self.name!r} takes {wanted}, not {self.argument!r}")
        if read:
            object.__setattr__(self, "argument", read(self.argument))

    def __call__(self, function: PhaseFunction) -> PhaseFunction:
        """The image of a function."""
        return getattr(as_function(function), self.name)(*self._arguments)

    def on_unitary(self, matrix: ArrayLike, dims: DimsLike | None = None) -> ComplexArray:
        """The operation on U_λ that implements the symmetry. It plainly keeps two-unitarity.

        ``transform`` conjugates by C ⊗ conj(C) for a Clifford C, ``flip`` by the swap, and
        ``shift`` by w(b) ⊗ 1. ``modulate`` multiplies by w(b) ⊗ conj(w(b)). ``conjugate`` and
        ``galois`` act on each entry, and ``fourier`` is the realignment.

        Args:
            matrix: U_λ. All but ``galois`` take any two-qudit matrix.
            dims: Those of λ. The default is a single qudit.
        """
        dims = as_dims(len(as_four_legs(matrix)) if dims is None else dims)
        operation, _ = _SYMMETRIES[self.name]
        return operation(as_operator(matrix, dims + dims, "matrix"), dims, *self._arguments)

    @property
    def _arguments(self) -> tuple[Any, ...]:
        return () if self.argument is None else (self.argument,)

    def __str__(self) -> str:
        return f"{self.name}({', '.join(map(repr, self._arguments))})"


Steps = tuple[Symmetry, ...]


def walk(steps: Steps, function: PhaseFunction) -> PhaseFunction:
    """The image of a function under each step in turn."""
    for step in steps:
        function = step(function)
    return function


def _local(first: ComplexArray, second: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    """(A ⊗ B) M, without building A ⊗ B."""
    d = len(first)
    return (second @ (first @ matrix.reshape(d, -1)).reshape(d, d, -1)).reshape(matrix.shape)


def _conjugated(first: ComplexArray, second: ComplexArray, matrix: ComplexArray) -> ComplexArray:
    return _local(first.conj(), second.conj(), _local(first, second, matrix).T).T


def _flip(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    return as_four_legs(matrix).transpose(1, 0, 3, 2).reshape(matrix.shape)


def _transform(matrix: ComplexArray, dims: Dims, linear_map: ArrayLike) -> ComplexArray:
    symplectic, sign = as_extended_symplectic(linear_map, dims)
    if sign < 0:  # S = (S·PT)·PT
        matrix, symplectic = _flip(matrix, dims), symplectic * np.repeat([1, -1], len(dims))
    gate = QuditClifford.from_symplectic(symplectic, dims).unitary
    return _conjugated(gate, gate.conj(), matrix)


def _shift(matrix: ComplexArray, dims: Dims, point: ArrayLike) -> ComplexArray:
    return _conjugated(weyl_operator(dims, point), np.eye(math.prod(dims), dtype=complex), matrix)


def _modulate(matrix: ComplexArray, dims: Dims, point: ArrayLike) -> ComplexArray:
    weyl = weyl_operator(dims, point)
    return _local(weyl, weyl.conj(), matrix)


def _conjugate(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    return _transform(matrix.conj(), dims, np.diag(np.repeat([-1, 1], len(dims))))


def _galois(matrix: ComplexArray, dims: Dims, power: int) -> ComplexArray:
    # A float does not show which sum of roots of unity it is. U_λ = Σ λ |Φ><Φ| does.
    function, d = PhaseFunction.from_unitary(matrix, dims), math.prod(dims)
    _, root = galois_exponents(function, power)
    roots = weyl_heisenberg_basis(dims) * math.sqrt(d)
    raised = roots ** (power % math.lcm(*dims))
    return (raised * function.values.ravel() ** (power % root)) @ raised.conj().T / d


def _as_tuples(value: ArrayLike) -> object:
    """Integers as nested tuples, so that a symmetry compares, hashes and prints plainly."""
    array = as_integer_array(value, "argument")
    return tuple(map(_as_tuples, array)) if array.ndim else int(array)


# For each name: the operation on the matrix, and the reader of the argument if there is one.
_SYMMETRIES: dict[str, tuple[Callable[..., ComplexArray], Callable[[Any], object] | None]] = {
    "transform": (_transform, _as_tuples),
    "flip": (_flip, None),
    "shift": (_shift, _as_tuples),
    "modulate": (_modulate, _as_tuples),
    "conjugate": (_conjugate, None),
    "galois": (_galois, lambda power: as_integer(power, "power")),
    "rephase": (lambda matrix, _, angle: np.exp(1j * angle) * matrix, as_angle),
    "fourier": (lambda matrix, _: realignment(matrix), None),
}
