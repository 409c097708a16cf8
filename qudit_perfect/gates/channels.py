"""Noise on qudits, as Kraus operators."""

import copy
import math
import numbers
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NoReturn, Self

import numpy as np
from qiskit.circuit import Instruction

from qudit_perfect.encoding import as_encodable_dims, code_indices, embed_matrix, width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.gates.base import as_level_pair
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, format_bytes
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_kraus_list,
    unitarity_residual,
)
from qudit_perfect.theory import clifford

#: The most memory for the operators of one channel: that of depolarising 64 levels.
MAX_CHANNEL_BYTES = 2**28


class QuditChannel(Instruction):
    """The channel ρ → Σ KρK† on some qudits. Aer runs it as its own ``kraus`` instruction.

    If one of its qudits is on an unused codeword, the channel does nothing.

    Args:
        operators: The Kraus operators K in textbook order. Σ K†K must be the identity.

    Attributes:
        operators: Those operators, as one array.

    >>> flip = qp.QuditChannel([0.8 * np.eye(2), [[0, 0.6], [0.6, 0]]], 2)
    >>> qp.density_matrix(qp.QuditCircuit([2]).append(flip, 0)).real
    array([[0.64, 0.  ],
           [0.  , 0.36]])
    """

    def __init__(self, operators: Any, dims: Iterable[int] | int, label: str = "Noise") -> None:
        self.dims = as_encodable_dims(dims)
        self.operators = _as_channel(operators, self.dims)
        self.operators.flags.writeable = False
        code, size = code_indices(self.dims), 2 ** width(*self.dims)
        on_qubits = np.zeros((len(self.operators), size, size), dtype=np.complex128)
        on_qubits[:, code[:, None], code] = self.operators
        on_qubits[0] = embed_matrix(self.operators[0], self.dims)
        super().__init__("kraus", width(*self.dims), 0, list(on_qubits), label=label)

    def inverse(self, annotated: bool = False) -> NoReturn:
        """Raises ``InputError``: noise cannot be undone."""
        raise InputError(f"the noise {self.label} has no inverse")

    def __deepcopy__(self, memo: object = None) -> Self:
        # Qiskit copies every instruction with its circuit, and the operators never change.
        return copy.copy(self)

    def __repr__(self) -> str:
        return f"<QuditChannel {self.label} on dims {self.dims}>"


def as_probability(value: object) -> float:
    """A number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(f"probability must be a number from 0 to 1, not {value!r}")
    return float(value)


@lru_cache(maxsize=16)
def depolarizing(dims: Dims, probability: float) -> QuditChannel:
    """ρ → (1 − p)ρ + p·1/D: with probability p, a random one of all D² Weyl operators."""
    _require_room(math.prod(dims) ** 2, dims)
    unitaries: list[np.ndarray] = [np.eye(1, dtype=np.complex128)]
    for dim in dims:
        own = [clifford.clock(dim, p) @ clifford.shift(dim, q) for p, q in np.ndindex(dim, dim)]
        unitaries = [np.kron(earlier, each) for earlier in unitaries for each in own]
    return QuditChannel(_at_random(unitaries, probability), dims, f"Depol({probability:.3g})")


@lru_cache(maxsize=16)
def dephasing(dim: int, probability: float) -> QuditChannel:
    """ρ → (1 − p)ρ + p·diag(ρ): with probability p, a random power of Z."""
    unitaries = [clifford.clock(dim, power) for power in range(dim)]
    return QuditChannel(_at_random(unitaries, probability), dim, f"Dephase({probability:.3g})")


def decay(dim: int, probability: float, levels: Iterable[int]) -> QuditChannel:
    """With probability p, the first of two levels falls to the second."""
    upper, lower = as_level_pair(levels, dim)
    stay, fall = np.eye(dim), np.zeros((dim, dim))
    stay[upper, upper], fall[lower, upper] = np.sqrt(1 - probability), np.sqrt(probability)
    return QuditChannel([stay, fall], dim, f"Decay({probability:.3g})[{upper}→{lower}]")


def _as_channel(operators: Any, dims: Dims) -> ComplexArray:
    array = np.array(as_kraus_list(operators, dims, "kraus_operators"))
    _require_room(len(array), dims)
    if not (residual := unitarity_residual(array.reshape(-1, math.prod(dims)))) <= TOLERANCE:
        raise InputError(
            "the Kraus operators are not a channel: Σ K†K differs from the identity by "
            f"{residual:.2g}, and at most {TOLERANCE:g} is accepted"
        )
    return array


def _at_random(unitaries: list[ComplexArray], probability: float) -> ComplexArray:
    """The first unitary is the identity."""
    weights = np.full(len(unitaries), probability / len(unitaries))
    weights[0] += 1 - probability
    return (np.sqrt(weights)[:, None, None] * unitaries)[weights > 0]


def _require_room(count: int, dims: Dims) -> None:
    if (needed := COMPLEX_BYTES * count * 4 ** width(*dims)) > MAX_CHANNEL_BYTES:
        raise TooLargeError(
            f"{count:,} Kraus operators on dims {dims} take {format_bytes(needed)}; the limit for "
            f"one channel is {format_bytes(MAX_CHANNEL_BYTES)}"
        )
