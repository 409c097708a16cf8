"""What gates with angles share. An angle may be a Qiskit Parameter."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Self

from qiskit.circuit import AnnotatedOperation, Parameter, ParameterExpression

from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.synthesis.parities import Angle


class ParametricGate(QuditGate):
    """A qudit gate that keeps its angles in ``params``, where Qiskit binds them."""

    def __init__(
        self,
        family: str,
        dims: Iterable[int],
        label: str,
        key: Iterable[int | str],
        angles: Iterable[Angle],
    ) -> None:
        super().__init__(family, dims, label, key)
        self.params = list(angles)

    @property
    def identity(self) -> str:
        """The name, and the angles as they are now."""
        return f"{self.name}({','.join(str(_plain(angle) + 0) for angle in self.params)})"

    def inverse(self, annotated: bool = False) -> Self | AnnotatedOperation:
        """The inverse, with angles that can be bound apart from this gate's."""
        inverse = super().inverse(annotated)
        if not annotated:
            inverse.params = list(self.params)
        return inverse

    def _name_for_qiskit(self) -> str:
        return super().identity

    def _numbers(self) -> list[float]:
        """The angles, which must all have been bound."""
        angles = list(map(_plain, self.params))
        free = {p.name for a in angles if isinstance(a, ParameterExpression) for p in a.parameters}
        if free:
            names = ", ".join(sorted(free))
            raise InputError(f"{self.label} has unbound parameters ({names}): assign them first")
        return angles


def as_angle(value: object, name: str = "angle") -> Angle:
    """A finite real number, or an expression in Qiskit Parameters."""
    if isinstance(value, ParameterExpression):
        if not value.parameters:
            value = value.numeric()
        elif not _is_complex(value):
            return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number or a Parameter, not {value!r}")
    return float(value)


def _is_complex(expression: ParameterExpression) -> bool:
    """Whether it holds the imaginary unit, as exp(iθ) does where θ was meant."""
    return re.search(r"\di\b", str(expression)) is not None and not any(
        re.search(r"\di\b", parameter.name) for parameter in expression.parameters
    )


def _plain(angle: Angle) -> Angle:
    return angle if isinstance(angle, ParameterExpression) and angle.parameters else float(angle)


def as_bindings(parameters: Iterable[Parameter], values: Mapping | Iterable) -> dict:
    """The value for each Parameter that a mapping or a list assigns."""
    known = {parameter.name: parameter for parameter in parameters}
    pairs = values.items() if isinstance(values, Mapping) else [(known.values(), values)]
    bound = {}
    for key, value in pairs:
        keys, numbers = [key], [value]
        if isinstance(key, Iterable) and not isinstance(key, str):
            keys, numbers = list(key), list(value) if isinstance(value, Iterable) else numbers
        if len(keys) != len(numbers):
            raise InputError(f"{len(numbers)} values were given for {len(keys)} parameters")
        for each, number in zip(keys, numbers, strict=True):
            if (parameter := known.get(str(each))) is None or each not in (
                parameter,
                str(each),
            ):
                names = ", ".join(known) or "none"
                raise InputError(f"the circuit has no parameter {each!r}; it has: {names}")
            bound[parameter] = as_angle(number, f"the value of {parameter.name}")
    return bound
