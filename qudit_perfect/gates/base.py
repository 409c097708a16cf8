"""What every qudit gate shares."""

import copy
import hashlib
import math
from collections.abc import Iterable
from typing import Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Gate

from qudit_perfect.encoding import as_encodable_dims, width
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_index
from qudit_perfect.synthesis.elementary import with_phase_as_gates

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class QuditGate(Gate):
    """A Qiskit gate on qudits: exact on the code space, and free on the unused codewords.

    A subclass says what it does in ``_matrix`` and how in ``_decompose``.

    Args:
        family: The start of the gate's name. It must not be the name of a standard gate.
        dims: The dimension of each qudit that the gate acts on.
        label: What drawings show.
        key: Whatever else tells two gates of the family apart. It goes into the name, so that
            Qiskit's passes and exporters never take one for another.
    """

    #: How many of the first qudits are drawn as controls.
    num_controls = 0

    def __init__(
        self, family: str, dims: Iterable[int], label: str, key: Iterable[int | str] = ()
    ) -> None:
        self.dims = as_encodable_dims(dims)
        self.is_inverted = False
        self._key = "_".join(map(str, [family, "x".join(map(str, self.dims)), *key]))
        super().__init__(self._name_for_qiskit(), width(*self.dims), [], label=label)

    @property
    def identity(self) -> str:
        """A name that two gates share only if they are equal."""
        return self._key + "_dg" * self.is_inverted

    def logical_matrix(self) -> ComplexArray:
        """The gate on the code space, in textbook order, computed without its decomposition."""
        require_memory(2 * COMPLEX_BYTES * math.prod(self.dims) ** 2, f"the matrix of {self.name}")
        return self._matrix().conj().T if self.is_inverted else self._matrix()

    def inverse(self, annotated: bool = False) -> Self | AnnotatedOperation:
        """The inverse on the whole qubit space: the same decomposition, run backwards."""
        if annotated:
            return super().inverse(annotated=True)
        inverse = copy.copy(self)
        inverse.is_inverted = not self.is_inverted
        inverse.name = inverse._name_for_qiskit()
        label = self.label or ""
        inverse.label = label[:-1] if label.endswith("†") else label + "†"
        inverse.definition = None
        return inverse

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QuditGate) and self.identity == other.identity

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.label} on dims {self.dims}>"

    def _name_for_qiskit(self) -> str:
        return self.identity

    def _define(self) -> None:
        circuit = self._decompose()
        self.definition = with_phase_as_gates(circuit.inverse() if self.is_inverted else circuit)

    def _matrix(self) -> ComplexArray:
        raise NotImplementedError

    def _decompose(self) -> QuantumCircuit:
        raise NotImplementedError


def power_label(symbol: str, power: int, period: int) -> str:
    """``X``, ``X†`` or ``X³``."""
    power %= period
    if power == 1:
        return symbol
    return symbol + ("†" if power == period - 1 else str(power).translate(_SUPERSCRIPTS))


def as_levels(value: object, dim: int) -> tuple[int, ...]:
    """One level of a qudit, or several distinct ones."""
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    levels = tuple(as_index(each, dim, "level") for each in listed)
    if not levels:
        raise InputError("at least one level must be given, not none")
    if len(set(levels)) < len(levels):
        raise InputError(f"levels {list(levels)} name the same level twice: they must be distinct")
    return levels


def as_level_pair(value: object, dim: int) -> tuple[int, int]:
    """Two distinct levels of a qudit."""
    if len(levels := as_levels(value, dim)) != 2:
        raise InputError(f"levels must be two levels, such as (0, 2), not {value!r}")
    return levels[0], levels[1]


def digest(array: np.ndarray) -> str:
    """A short name for an array, to serve as a gate's key."""
    content = str(array.shape).encode() + np.ascontiguousarray(array + 0).tobytes()  # −0 + 0 = 0
    return hashlib.sha256(content).hexdigest()[:12]
