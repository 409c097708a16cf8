"""Measurement outcomes in qudit terms."""

from collections import Counter
from collections.abc import Iterable, Mapping

from qudit_perfect.encoding import as_encodable_dims, decode_outcome, width
from qudit_perfect.errors import InputError

Outcome = tuple[int, ...]


class Counts(dict[Outcome, int]):
    """How often each tuple of levels was seen. An outcome that never was counts zero.

    Attributes:
        leaked: The shots in which a measured qudit was found in an unused codeword.
    """

    def __init__(self, outcomes: Mapping[Outcome, int] | None = None, leaked: int = 0) -> None:
        super().__init__(sorted((outcomes or {}).items()))
        self.leaked = leaked

    @classmethod
    def from_qiskit(cls, counts: Mapping[str, int], dims: Iterable[int]) -> "Counts":
        """Decode Qiskit's counts for qudits of these dimensions, measured in order.

        >>> qp.Counts.from_qiskit({"10010": 7, "00011": 1}, [3, 6])
        Counts({(2, 4): 7}, leaked=1)
        """
        resolved = as_encodable_dims(dims)
        size = width(*resolved)
        outcomes: Counter[Outcome] = Counter()
        leaked = 0
        for key, count in counts.items():
            bits = str(key).replace(" ", "")
            if len(bits) != size or bits.strip("01"):
                raise InputError(f"outcome {key!r} is not the {size} bits of dims {resolved}")
            if (levels := decode_outcome(int(bits, 2), resolved)) is None:
                leaked += int(count)
            else:
                outcomes[levels] += int(count)
        return cls(outcomes, leaked)

    @property
    def shots(self) -> int:
        """All shots, leaked ones included."""
        return sum(self.values()) + self.leaked

    def __missing__(self, outcome: Outcome) -> int:
        return 0

    def __repr__(self) -> str:
        return f"Counts({dict(self)}, leaked={self.leaked})"
