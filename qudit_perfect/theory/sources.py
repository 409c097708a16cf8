"""What a ``source`` argument names: a phase function, a variant or an order."""

from qudit_perfect.errors import InputError
from qudit_perfect.support.validation import as_integer
from qudit_perfect.theory.artisanal import VARIANTS, artisanal
from qudit_perfect.theory.phase_function import PhaseFunction

Source = PhaseFunction | str | int


def resolve_source(source: Source) -> PhaseFunction:
    """The tensor that a source names. Order 6 is the sparse variant."""
    if isinstance(source, PhaseFunction):
        return source
    if isinstance(source, str):
        return artisanal(source)
    if as_integer(source, "order") != 6:
        raise InputError(f"order must be 6, not {source}")
    return artisanal()


def variant_of(function: object) -> str | None:
    """The name of the artisanal function that this is, if it is one."""
    return next((variant for variant in VARIANTS if artisanal(variant) == function), None)
