"""What a ``source`` argument names: a phase function, a variant or an order."""

import numbers
from dataclasses import dataclass

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.theory.artisanal import VARIANTS, artisanal
from qudit_perfect.theory.constructions import doubly_perfect, has_known_function, two_unitary
from qudit_perfect.theory.latin import as_order, orthogonal_latin_squares
from qudit_perfect.theory.phase_function import PhaseFunction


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


Source = PhaseFunction | str | int
Tensor = PhaseFunction | LatinTensor


def resolve_source(source: Source) -> Tensor:
    """The tensor that a source names. Order 6 is the sparse variant."""
    if isinstance(source, PhaseFunction):
        return source
    if isinstance(source, str):
        return artisanal(source)
    if not isinstance(source, numbers.Number):
        raise InputError(
            f"source must be a PhaseFunction, a variant or an order, not {type(source).__name__}"
        )
    order = as_order(source)
    return doubly_perfect(order) if has_known_function(order) else LatinTensor(order)


def variant_of(tensor: Tensor) -> str | None:
    """The name of the artisanal function that this is, if it is one."""
    return next((variant for variant in VARIANTS if artisanal(variant) == tensor), None)


def standard_name(tensor: Tensor) -> str | None:
    """A variant's name, ``order_d`` for what the source d names, or None for any other tensor."""
    if tensor.order == 2:
        return None
    is_standard = tensor == resolve_source(tensor.order)
    return variant_of(tensor) or (f"order_{tensor.order}" if is_standard else None)
