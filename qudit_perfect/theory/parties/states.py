"""States of several parties that are held as a formula, and are dense only on request."""

import abc
import math
from collections.abc import Sequence

import numpy as np

from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.theory.constructions import two_unitary
from qudit_perfect.theory.latin import as_order

#: The most amplitudes of a dense state: 16 GiB.
MAX_AMPLITUDES = 2**30


class ExactState(abc.ABC):
    """A state of n parties of dimension d, held as a formula. ``perfect_tensor`` returns one.

    Attributes:
        parties: The number n of parties, or legs.
        dimension: The number d of levels of each party.
        construction: How the state is made, in words.

    >>> tensor = qp.perfect_tensor(5, 2)
    >>> tensor.dims, tensor.construction
    ((2, 2, 2, 2, 2), 'the complement of the 5-cycle over Z_2')
    """

    def __init__(self, parties: int, dimension: int, construction: str) -> None:
        self.parties, self.dimension, self.construction = parties, dimension, construction

    @property
    def dims(self) -> Dims:
        """The dimension of each party."""
        return (self.dimension,) * self.parties

    @property
    def factors(self) -> tuple["ExactState", ...]:
        """The states of which this is the product, party by party. Most have just themselves."""
        return (self,)

    def state(self) -> ComplexArray:
        """The amplitudes: an array of norm 1, with one axis for each party.

        Raises:
            TooLargeError: There are more than 2^30 of them, or they would not fit in memory.

        >>> qp.perfect_tensor(6, 3).state().shape
        (3, 3, 3, 3, 3, 3)
        """
        task = f"a dense state of {self.parties} parties of dimension {self.dimension}"
        size = math.prod(self.dims)
        if size > MAX_AMPLITUDES:
            raise TooLargeError(
                f"{task} has {self.dimension}^{self.parties} amplitudes, and the limit is 2^30. "
                "prove decides whether it is perfect without them"
            )
        require_memory(2 * COMPLEX_BYTES * size, task)
        return self._amplitudes().reshape(self.dims)

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.state(), dtype=dtype)

    @abc.abstractmethod
    def _amplitudes(self) -> ComplexArray:
        """The amplitudes in textbook order, in any shape."""

    @abc.abstractmethod
    def _key(self) -> tuple[object, ...]:
        """What tells this formula from another of its class."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.parties} parties of dimension {self.dimension}, "
            f"{self.construction}>"
        )


class ProductState(ExactState):
    """Several states side by side: party i holds party i of each factor.

    A party's level has one digit for each factor, and the first factor's is the most significant.
    """

    def __init__(self, factors: Sequence[ExactState]) -> None:
        self._factors = tuple(part for factor in factors for part in factor.factors)
        counts = sorted({factor.parties for factor in self._factors})
        if len(counts) != 1:
            raise InputError(f"the factors must have one number of parties, not {counts}")
        super().__init__(
            counts[0],
            math.prod(factor.dimension for factor in self._factors),
            describe_product([factor.construction for factor in self._factors]),
        )

    @property
    def factors(self) -> tuple[ExactState, ...]:
        return self._factors

    def _amplitudes(self) -> ComplexArray:
        amplitudes: np.ndarray = np.ones((), dtype=np.complex128)
        for factor in self._factors:
            amplitudes = np.kron(amplitudes, factor.state())
        return amplitudes

    def _key(self) -> tuple[object, ...]:
        return self._factors


class FourPartyState(ExactState):
    """``two_unitary(d)/d``, with the rows as parties 0 and 1 and the columns as parties 2 and 3."""

    def __init__(self, dimension: int) -> None:
        order = as_order(dimension)
        super().__init__(4, order, f"the two-unitary of order {order}")

    def _amplitudes(self) -> ComplexArray:
        return two_unitary(self.dimension) / self.dimension

    def _key(self) -> tuple[object, ...]:
        return (self.dimension,)


def describe_product(constructions: Sequence[str]) -> str:
    """The construction of a product, from those of its factors."""
    parts = [
        each if (count := constructions.count(each)) == 1 else f"{count} copies of {each}"
        for each in dict.fromkeys(constructions)
    ]
    return ", beside ".join(parts)
