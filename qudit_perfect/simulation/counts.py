"""Measurement outcomes in qudit terms."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from qudit_perfect.circuit.outcomes import never_measured
from qudit_perfect.encoding import as_encodable_dims, decode_outcome, width
from qudit_perfect.errors import InputError

Outcome = tuple[int, ...]
Column = int | str


class Counts(dict[Outcome, int]):
    """How often each tuple of levels was seen. An outcome that never was counts zero.

    Attributes:
        leaked: The shots in which a measured qudit was found in an unused codeword, at the end or
            as a named outcome. They are in no other count.

    The keys are the levels at the end of the circuit. The outcomes that ``measure`` recorded on
    the way are found by name. A single level needs no tuple, as in ``counts["a"][1]``.

    >>> counts = qp.sample(qp.QuditCircuit([3]).x(0).measure(0, "a").x(0), shots=5)
    >>> counts, counts["a"]
    (Counts({(2,): 5}, leaked=0, outcomes=['a']), Counts({(1,): 5}, leaked=0))
    """

    def __init__(self, outcomes: Mapping[Outcome, int] | None = None, leaked: int = 0) -> None:
        super().__init__(sorted((outcomes or {}).items()))
        self.leaked = leaked
        self._columns: list[Column] = []
        self._rows: Mapping[Outcome, int] = {}

    @classmethod
    def from_rows(
        cls, rows: Mapping[Outcome, int], columns: Sequence[Column], leaked: int
    ) -> "Counts":
        """Counts of tuples that hold a level for each column: a qudit's index, or a name."""
        final = [at for at, column in enumerate(columns) if not isinstance(column, str)]
        is_plain = len(final) == len(columns)
        counts = cls(rows if is_plain else _marginal(rows, final), leaked)
        counts._columns, counts._rows = list(columns), {} if is_plain else rows
        return counts

    @property
    def outcomes(self) -> dict[str, "Counts"]:
        """The counts of each named outcome."""
        return {name: self.joint(name) for name in self._columns if isinstance(name, str)}

    def joint(self, *columns: Column) -> "Counts":
        """The counts of several things together: outcomes by name, and final levels by qudit.

        >>> circuit = qp.QuditCircuit([3, 6]).x(0).measure(0, "a").cx(0, 1, power=4)
        >>> qp.sample(circuit, shots=5).joint("a", 1)
        Counts({(1, 4): 5}, leaked=0)
        """
        if not columns:
            raise InputError("joint needs at least one name of an outcome, or index of a qudit")
        known = self._columns or list(range(len(next(iter(self), ()))))
        for column in columns:
            if isinstance(column, str) and column not in known:
                raise never_measured(column, (c for c in known if isinstance(c, str)))
            if column not in known:
                raise InputError(f"qudit {column!r} is not among those that were sampled")
        return Counts(_marginal(self._rows or self, list(map(known.index, columns))), self.leaked)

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

    def __missing__(self, key: Outcome | int | str) -> Any:
        if isinstance(key, str):
            return self.joint(key)
        levels: Any = (key,) if isinstance(key, Integral) else key
        example = next(iter(self), levels)
        if not isinstance(levels, tuple) or len(levels) != len(example):  # 0 would mislead
            raise InputError(
                f"the keys of these counts are tuples such as {example}, not {key!r}: "
                "joint gives the counts of some of the qudits"
            )
        return self.get(levels, 0)

    def __repr__(self) -> str:
        names = [column for column in self._columns if isinstance(column, str)]
        return f"Counts({dict(self)}, leaked={self.leaked}{f', outcomes={names}' * bool(names)})"


def _marginal(rows: Mapping[Outcome, int], places: list[int]) -> Counter[Outcome]:
    totals: Counter[Outcome] = Counter()
    for row, count in rows.items():
        totals[tuple(row[at] for at in places)] += count
    return totals
