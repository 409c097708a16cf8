"""What a ``source`` argument names: a phase function, a known tensor, an order or a matrix."""

import contextlib
import math
import numbers
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_choice,
    as_complex_array,
    unitarity_residual,
)
from qudit_perfect.theory.artisanal import VARIANTS, artisanal
from qudit_perfect.theory.constructions import doubly_perfect, has_known_function, two_unitary
from qudit_perfect.theory.family import artisanal_family
from qudit_perfect.theory.latin import as_order, orthogonal_latin_squares
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.rather import rather

#: The known tensors that we construct. All but ``standard`` have order 6.
NAMES = (*VARIANTS, "family", "rather1", "rather2", "rather3", "standard")

#: The known tensors that exist only as published numbers, and where those are.
PUBLISHED_ONLY = {
    "golden": "Rather et al., arXiv:2104.05122",
    "bruzda-zyczkowski": "Bruzda and Życzkowski, arXiv:2401.01671",
}

#: The member that the bare name ``family`` stands for, in radians. θ = 0 is called ``sparse``.
DEFAULT_THETA = 1.0

_ROUNDING = 1e-13
# The order of the legs in which a tensor reads as U, U^R and U^Γ.
_READINGS = {"U": (0, 1, 2, 3), "U^R": (0, 2, 1, 3), "U^Γ": (0, 3, 2, 1)}


@dataclass(frozen=True)
class LatinTensor:
    """The permutation |ij> → |K_ij, L_ij>, for an order with no known doubly perfect function."""

    order: int

    @property
    def squares(self) -> tuple[IntArray, IntArray]:
        """K and L."""
        return orthogonal_latin_squares(self.order)

    def unitary(self) -> ComplexArray:
        """The permutation matrix."""
        return two_unitary(self.order)


@dataclass(frozen=True, eq=False)
class MatrixTensor:
    """A user's own two-unitary, where no phase function gives it."""

    matrix: ComplexArray

    @property
    def order(self) -> int:
        """The dimension d of one qudit."""
        return math.isqrt(len(self.matrix))

    @property
    def is_monomial(self) -> bool:
        """Whether it is a permutation with phases, as that of two Latin squares is."""
        return np.count_nonzero(np.abs(self.matrix) > _ROUNDING) == len(self.matrix)

    def unitary(self) -> ComplexArray:
        """The d²×d² matrix."""
        return self.matrix.copy()


Tensor: TypeAlias = PhaseFunction | LatinTensor | MatrixTensor
Source: TypeAlias = Tensor | str | int | ArrayLike


def resolve_source(source: Source, order: int | None = None) -> Tensor:
    """The tensor that a source names. Order 6 is the sparse variant.

    Args:
        order: The order that the name ``standard`` stands for. By default it is 6.
    """
    if isinstance(source, PhaseFunction | LatinTensor | MatrixTensor):
        return source
    if isinstance(source, str):
        return named_tensor(source, order)
    if isinstance(source, numbers.Number):
        order = as_order(source)
        return doubly_perfect(order) if has_known_function(order) else LatinTensor(order)
    if isinstance(source, list | tuple) or hasattr(source, "__array__"):
        return _own_tensor(as_complex_array(source, "source"))
    raise InputError(
        "source must be a PhaseFunction, the name of a known tensor, an order or a two-unitary "
        f"matrix, not {type(source).__name__}"
    )


def is_name(text: str) -> bool:
    """Whether the text is meant as the name of a known tensor, even one that we cannot build."""
    return text in NAMES or text in PUBLISHED_ONLY or text.startswith("family:")


def named_tensor(name: str, order: int | None = None) -> Tensor:
    """A known tensor. ``family:0.5`` is the member of the family at θ = 0.5 radians."""
    if name in PUBLISHED_ONLY:
        raise InputError(
            f"we cannot construct {name!r}: it is known only as the numbers in "
            f"{PUBLISHED_ONLY[name]}. Give that matrix in place of its name"
        )
    if name.startswith("family:"):
        try:
            theta = float(name.removeprefix("family:"))
        except ValueError:
            raise InputError(f"{name!r} must end in θ in radians, as 'family:0.5' does") from None
        return artisanal_family(theta)
    if as_choice(name, NAMES, "variant") == "standard":
        return resolve_source(6 if order is None else order)
    if name == "family":
        return artisanal_family(DEFAULT_THETA)
    return artisanal(name) if name in VARIANTS else rather(int(name[-1]))


def variant_of(tensor: Tensor) -> str | None:
    """The name of the artisanal function that this is, if it is one."""
    return next((variant for variant in VARIANTS if artisanal(variant) == tensor), None)


def standard_name(tensor: Tensor) -> str | None:
    """A variant's name, ``order_d`` for what the source d names, or None for any other tensor."""
    if tensor.order == 2:
        return None
    is_standard = tensor == resolve_source(tensor.order)
    return variant_of(tensor) or (f"order_{tensor.order}" if is_standard else None)


def _own_tensor(array: ComplexArray) -> Tensor:
    """The same matrix as one of our structured tensors, whose circuits are short, or as it is."""
    matrix = _as_two_unitary(array)
    order = math.isqrt(len(matrix))
    standard = resolve_source(order)
    if np.abs(standard.unitary() - matrix).max() < _ROUNDING:
        return standard
    for dims in [*([standard.dims] if isinstance(standard, PhaseFunction) else []), (order,)]:
        with contextlib.suppress(InputError):
            function = PhaseFunction.from_unitary(matrix, dims)
            if np.abs(function.unitary() - matrix).max() < _ROUNDING:
                return function
    return MatrixTensor(matrix)


def _as_two_unitary(array: ComplexArray) -> ComplexArray:
    """A matrix, a tensor or a state of four qudits, at any scale, as a unitary."""
    order = math.isqrt(math.isqrt(array.size))
    if order < 2 or array.shape not in ((order**2,) * 2, (order,) * 4, (order**4,)):
        raise InputError(
            f"source has shape {array.shape}, but a two-unitary has shape (d², d²), (d, d, d, d) "
            "or (d⁴,); for the values of a phase function, pass PhaseFunction(values)"
        )
    if not array.any():
        raise InputError("source is zero, and so not two-unitary")
    scaled = array / np.abs(array).max()
    tensor = (scaled * order / np.linalg.norm(scaled)).reshape((order,) * 4)
    for name, legs in _READINGS.items():
        residual = unitarity_residual(tensor.transpose(legs).reshape(order**2, -1))
        if not residual <= TOLERANCE:
            raise InputError(
                f"source is not two-unitary: {name} is off from a unitary by {residual:.2g}, and "
                f"at most {TOLERANCE:g} is accepted"
            )
    return tensor.reshape(order**2, -1)
