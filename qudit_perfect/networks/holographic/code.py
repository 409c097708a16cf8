"""The pentagon code of Pastawski, Yoshida, Harlow and Preskill (arXiv:1503.06237), on qudits."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.networks.holographic.cliffords import Weyls, as_circuit
from qudit_perfect.networks.holographic.decoding import decoding_gates
from qudit_perfect.networks.holographic.encoding import encoding_gates
from qudit_perfect.networks.holographic.tiling import pentagon_tiling
from qudit_perfect.support.arrays import IntArray, RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import (
    as_choice,
    as_complex_array,
    as_dimension,
    as_index,
    as_integer,
    as_seed,
)

#: 6,820 boundary qudits, whose table of operators takes 130 MiB. The next takes seven times that.
MAX_LAYERS = 7


def holographic_code(dimension: int, layers: int = 1) -> "HolographicCode":
    """The pentagon code: a six-leg perfect tensor on each tile of the {5,4} tiling.

    Args:
        dimension: The levels of each qudit, from 2 to 256.
        layers: The layers of tiles around the central one, from 0 to 7. The first four codes hold
            1, 6, 21 and 61 bulk qudits in 5, 20, 55 and 145 boundary qudits.

    >>> code = qp.holographic_code(3, layers=1)
    >>> code.num_bulk, code.num_boundary, code.recoverable(range(12))
    (6, 20, [0, 1, 2, 3])
    """
    return HolographicCode(dimension, layers)


class HolographicCode:
    """A code that spreads *bulk* qudits, one a tile, over the *boundary* qudits on the open legs.

    ``holographic_code`` makes one. Bulk qudit 0 is the centre, and the others follow layer by
    layer. The boundary qudits are numbered anticlockwise. A *region* is any collection of them.
    """

    def __init__(self, dimension: int, layers: int = 1) -> None:
        (self._dim,) = as_encodable_dims(as_dimension(dimension))
        self._layers = as_integer(layers, "layers", minimum=0)
        if self._layers > MAX_LAYERS:
            raise TooLargeError(
                f"{layers} layers are past the limit of {MAX_LAYERS}, which has 6,820 boundary "
                "qudits; each layer has 2.6 times as many as the last"
            )
        self._tiling = pentagon_tiling(self._layers)
        self._gates = encoding_gates(self._tiling)

    @property
    def dimension(self) -> int:
        """The levels of each qudit."""
        return self._dim

    @property
    def layers(self) -> int:
        """The layers of tiles around the central one."""
        return self._layers

    @property
    def num_bulk(self) -> int:
        """The number of qudits that the code holds."""
        return len(self._tiling.tiles)

    @property
    def num_boundary(self) -> int:
        """The number of qudits that they are spread over."""
        return len(self._tiling.boundary)

    def recoverable(self, region: Iterable[int]) -> list[int]:
        """The bulk qudits that these boundary qudits give back, whatever the others hold.

        The answer is exact. It comes from linear algebra on the stabilisers, with no state vector.
        """
        erased = self._outside(region)
        return np.flatnonzero(self._survived(erased) == len(erased)).tolist()

    def greedy_wedge(self, region: Iterable[int]) -> list[int]:
        """The bulk qudits that the paper's greedy algorithm finds: some or all of ``recoverable``.

        It takes in a tile once three of its five sides face the region, or tiles already taken.
        """
        return self._tiling.greedy_wedge(self._region(region))

    def entropy(self, region: Iterable[int], bulk: str = "zero") -> float:
        """The entropy of a region in bits, exactly.

        Args:
            bulk: The state of the bulk qudits: all ``"zero"``, or maximally ``"mixed"``.

        >>> qp.holographic_code(2, layers=0).entropy([0, 1])
        2.0
        """
        from qudit_perfect.networks.holographic.elimination import clear_columns

        erased, count = self._outside(region), self._num_stabilizers
        if as_choice(bulk, ("zero", "mixed"), "bulk") == "zero":
            count = self.num_boundary  # the Z of each bulk qudit is a stabiliser too
        table = self._columns(erased, slice(count))
        _, factors = clear_columns(table, len(table), count, self._dim)
        # S = |A| log d − log |G_A|, where G_A holds the stabilisers that act on A alone.
        qudits = self.num_boundary - len(erased) - count
        return max(0.0, round(float(qudits * np.log2(self._dim) + np.log2(factors).sum()), 10))

    def recovery_chance(
        self, rates: ArrayLike, bulk: int = 0, *, trials: int = 1000, seed: int | None = None
    ) -> RealArray:
        """How often a bulk qudit survives, if each boundary qudit is erased at each of these rates.

        It is estimated from random erasures, with a standard error of at most 1/(2√trials).

        >>> qp.holographic_code(6).recovery_chance([0, 1], trials=10)
        array([1., 0.])
        """
        bulk, trials = self._bulk(bulk), as_integer(trials, "trials", minimum=1)
        chances = as_complex_array(rates, "rates")
        if chances.imag.any() or not ((chances.real >= 0) & (chances.real <= 1)).all():
            raise InputError("rates must be probabilities, from 0 to 1")
        rng, survivals = np.random.default_rng(as_seed(seed)), np.zeros(chances.shape)
        for _ in range(trials):
            # A qudit is erased at every rate above its draw, so one trial serves all rates.
            draws = rng.random(self.num_boundary)
            order = np.argsort(draws)
            survivals += chances.real <= draws[order[self._survived(order, [bulk])[0]]]
        return survivals / trials

    def encoder(self) -> QuantumCircuit:
        """Takes bulk qudit i on qudit i, and |0> on the rest, to boundary qudit j on qudit j."""
        return as_circuit(self._gates, self._dim, self.num_boundary)

    def decoder(self, region: Iterable[int], bulk: int = 0) -> QuantumCircuit:
        """Brings a bulk qudit back onto the region's lowest-numbered qudit.

        The circuit is on all boundary qudits, but has no gate outside the region.

        >>> code = qp.holographic_code(3, layers=0)
        >>> circuit = qp.QuditCircuit(3, size=5).prepare(0, 2).compose(code.encoder())
        >>> qp.sample(circuit.compose(code.decoder([1, 3, 4])), shots=20, qudits=1)
        Counts({(2,): 20}, leaked=0)
        """
        from qudit_perfect.networks.holographic.elimination import clear_columns

        kept, bulk = sorted(self._region(region)), self._bulk(bulk)
        erased = self._outside(kept)
        order = np.concatenate([erased, kept]).astype(np.int64)
        table = self._columns(order, self._rows([bulk]))
        stuck, _ = clear_columns(table, 2 * len(erased), self._num_stabilizers, self._dim)
        if stuck.min() < 2 * len(erased):
            others = self.recoverable(kept)
            raise InputError(
                f"this region does not give back bulk qudit {bulk}; it gives back "
                + (f"{others}" if others else "none")
            )
        logical = np.empty((self.num_boundary, 2, 2), dtype=np.uint8)
        logical[order] = table[:, [-1, -2]].reshape(-1, 2, 2)
        gates = decoding_gates(Weyls(logical, self._dim), kept[0], self._gates)
        return as_circuit(gates, self._dim, self.num_boundary)

    def __repr__(self) -> str:
        return (
            f"<HolographicCode of dimension {self._dim}: {self.num_bulk} bulk qudits in "
            f"{self.num_boundary} boundary qudits>"
        )

    @property
    def _num_stabilizers(self) -> int:
        return self.num_boundary - self.num_bulk

    @cached_property
    def _operators(self) -> np.ndarray:
        """The table of the stabilisers, then of each bulk qudit's Z, then of each one's X."""
        size, bulk = self.num_boundary, np.arange(self.num_bulk)
        shape = (size, 2, size + len(bulk))
        require_memory(3 * int(np.prod(shape)), f"a code of {size} boundary qudits")
        operators = Weyls(np.zeros(shape, dtype=np.uint8), self._dim)
        # Begin after the swaps, where the stabilisers can be listed in the order of their tiles.
        holders = list(range(size))
        for kind, qudits, _ in self._gates:
            if kind == "swap":
                holders[qudits[0]], holders[qudits[1]] = holders[qudits[1]], holders[qudits[0]]
        used = (holders[q] for gate in self._gates if gate.kind != "swap" for q in gate.qudits)
        zeros = [qudit for qudit in dict.fromkeys(used) if qudit >= len(bulk)]
        operators.table[[*zeros, *bulk], 1, np.arange(size)] = 1
        operators.table[bulk, 0, size + bulk] = 1
        for gate in self._gates:
            operators.conjugate(gate)
        return operators.table

    def _survived(self, erased: IntArray, bulk: list[int] | None = None) -> IntArray:
        """How many of these erasures, made in order, each bulk qudit survives."""
        from qudit_perfect.networks.holographic.elimination import clear_columns

        table = self._columns(erased, slice(None) if bulk is None else self._rows(bulk))
        stuck, _ = clear_columns(table, len(table), self._num_stabilizers, self._dim)
        return stuck.reshape(2, -1).min(axis=0) // 2

    def _rows(self, bulk: list[int]) -> IntArray:
        places = np.add.outer([self._num_stabilizers, self.num_boundary], bulk)
        return np.concatenate([np.arange(self._num_stabilizers), places.ravel()])

    def _columns(self, qudits: IntArray, rows: IntArray | slice) -> np.ndarray:
        table = np.ascontiguousarray(self._operators[qudits][:, :, rows])
        return table.reshape(2 * len(qudits), table.shape[2])

    def _bulk(self, bulk: int) -> int:
        return as_index(bulk, self.num_bulk, "bulk qudit")

    def _region(self, region: Iterable[int]) -> set[int]:
        if not isinstance(region, Iterable) or isinstance(region, str):
            raise InputError(f"region must list boundary qudits, such as range(12), not {region!r}")
        size, qudits = self.num_boundary, set()
        for each in region:
            if (qudit := as_index(each, size, "boundary qudit")) in qudits:
                raise InputError(f"region names boundary qudit {qudit} twice: list each one once")
            qudits.add(qudit)
        return qudits

    def _outside(self, region: Iterable[int]) -> IntArray:
        erased = np.ones(self.num_boundary, dtype=bool)
        erased[list(self._region(region))] = False
        return np.flatnonzero(erased)
