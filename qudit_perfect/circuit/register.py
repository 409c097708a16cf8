"""A named group of qudits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from qudit_perfect.encoding import as_encodable_dims, width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.validation import as_index, as_integer

MAX_QUDITS = 100_000


class QuditRegister:
    """Qudits of any mix of dimensions.

    Args:
        dims: A dimension for each qudit, or one for all ``size`` of them.
        name: The name of the qubit register that holds them.
        size: The number of qudits, where ``dims`` is a single dimension.

    >>> qp.QuditRegister(6, size=2).dims, qp.QuditRegister([2, 3, 12]).num_qubits
    ((6, 6), 7)
    """

    def __init__(
        self, dims: Iterable[int] | int, name: str | None = None, *, size: int | None = None
    ) -> None:
        self.dims = as_encodable_dims(dims)
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}; a number of qudits goes in size=")
        self.name = name
        if size is not None and as_integer(size, "size", minimum=1) != len(self.dims):
            if len(self.dims) > 1:
                raise InputError(f"size is {size}, but dims lists {len(self.dims)} dimensions")
            if size > MAX_QUDITS:
                raise TooLargeError(f"size {size} is past the limit of {MAX_QUDITS:,} qudits")
            self.dims *= size

    @property
    def num_qubits(self) -> int:
        """The number of qubits under the register."""
        return width(*self.dims)

    def __len__(self) -> int:
        return len(self.dims)

    def __getitem__(self, index: int) -> "Qudit":
        return Qudit(self, as_index(index, len(self), "qudit"))

    def __iter__(self) -> Iterator["Qudit"]:
        return (Qudit(self, index) for index in range(len(self)))

    def __repr__(self) -> str:
        return f"QuditRegister({list(self.dims)}, name={self.name!r})"


@dataclass(frozen=True)
class Qudit:
    """One qudit of a register. A circuit takes it wherever it takes an index."""

    register: QuditRegister
    index: int
