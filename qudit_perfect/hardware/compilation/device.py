"""What compiling needs to know of a device: its couplings, and how good its qubits are."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit.library import CZGate, XGate
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit.transpiler.passes import VF2Layout

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import coupled_device, device_of
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.synthesis.fitting.candidate import Pair, coupled_pairs

AnyDevice: TypeAlias = (
    BackendV2 | BaseSamplerV2 | Target | str | CouplingMap | Iterable[Sequence[int]]
)

#: The table of distances has the square of this many entries.
MAX_SITES = 5000

_WORST_ERROR = 0.9  # stands in for 1, which marks a broken coupling
_MOST_RINGS = 500
_POOR = 8  # times the median error
_PULSES_PER_GATE = 1.5  # on each qubit of a CZ


@dataclass(frozen=True, eq=False)
class Lattice:
    """The connected sites and couplings that routing may use, among ``size`` sites in all."""

    size: int
    sites: list[int]
    pairs: list[Pair]

    @cached_property
    def distances(self) -> np.ndarray:
        """The number of couplings between any two sites."""
        return rx.distance_matrix(_graph(self.size, self.pairs), null_value=-1).astype(np.int32)

    @cached_property
    def diameter(self) -> int:
        """The longest of the distances."""
        return int(self.distances.max())

    @cached_property
    def rings(self) -> list[list[int]]:
        """The shortest closed loops of couplings."""
        graph, found = _graph(self.size, self.pairs), set()
        for a, b in self.pairs[:_MOST_RINGS]:
            graph.remove_edge(a, b)
            if b in (paths := rx.dijkstra_shortest_paths(graph, a, b)):
                found.add(tuple(sorted(paths[b])))
            graph.add_edge(a, b, (a, b))
        shortest = min(map(len, found), default=0)
        return [list(ring) for ring in sorted(found) if len(ring) == shortest]

    @cached_property
    def nearby(self) -> np.ndarray:
        """For each site those within two couplings, nearest first, and then −1."""
        rows = [[*np.flatnonzero(row == 1), *np.flatnonzero(row == 2)] for row in self.distances]
        return np.array(list(itertools.zip_longest(*rows, fillvalue=-1)), np.int32).T.copy()


@dataclass(frozen=True, eq=False)
class Device:
    """A backend or a bare coupling map. ``pairs`` is None if every pair of qubits is coupled."""

    name: str
    size: int | None
    pairs: list[Pair] | None
    target: Target | None = None
    backend: BackendV2 | None = None

    @classmethod
    def of(cls, backend: AnyDevice) -> "Device":
        """From anything that ``compile_for`` takes."""
        if isinstance(backend, str | BackendV2 | BaseSamplerV2):
            if (found := device_of(as_runner(backend))) is None:
                return cls(type(backend).__name__, None, None)
            found = coupled_device(found) or found
            return replace(cls._of_target(found.name, found.target), backend=found)
        if isinstance(backend, Target):
            return cls._of_target("the target", backend)
        if not isinstance(backend, Iterable):
            raise InputError(
                "backend must be a Qiskit backend, its name, a Target, a CouplingMap or a list of "
                f"coupled pairs, not {backend!r}"
            )
        pairs = coupled_pairs(cast(Iterable[Pair], backend), MAX_SITES)
        size = backend.size() if isinstance(backend, CouplingMap) else 0
        return cls("the coupling map", max([size, *(b + 1 for _, b in pairs)]), pairs)

    @classmethod
    def _of_target(cls, name: str, target: Target) -> "Device":
        couplings = target.build_coupling_map()
        pairs = None if couplings is None else coupled_pairs(couplings, MAX_SITES)
        return cls(name, target.num_qubits, pairs, target)

    @property
    def has_errors(self) -> bool:
        """Whether the device reports that some qubits are better than others."""
        return bool(self.size and (self._gate_errors or self._readout_errors))

    def grown(self, sites: list[int], count: int) -> list[int]:
        """The sites, and then neighbours of theirs, until there are ``count``."""
        while len(sites) < count:
            rim = [pair for pair in self.pairs or () if (pair[0] in sites) != (pair[1] in sites)]
            if not rim:
                raise InputError(f"the circuit needs {count} connected qubits around {sites}")
            sites = list(dict.fromkeys([*sites, *min(rim, key=self._length)]))
        return sites

    def among(self, sites: Sequence[int]) -> list[Pair]:
        """The couplings between these sites, as pairs of positions in the list."""
        if self.pairs is None:
            return coupled_pairs(None, len(sites))
        number = {site: index for index, site in enumerate(sites)}
        inside = ((number[a], number[b]) for a, b in self.pairs if a in number and b in number)
        return sorted((min(pair), max(pair)) for pair in inside)

    def lattice(self, needed: int) -> Lattice:
        """The largest connected part, without poor or broken couplings if that leaves room."""
        assert self.size is not None and self.pairs is not None
        for pairs, room in zip(self._ever_more_pairs(), (2, 1, 1), strict=True):
            sites = max(rx.connected_components(_graph(self.size, pairs)), key=len, default=set())
            if len(sites) >= room * needed:
                return Lattice(self.size, sorted(sites), [p for p in pairs if p[0] in sites])
        raise InputError(
            f"the circuit needs {needed} connected qubits, and {self.name} has only {len(sites)}"
        )

    def lattice_around(self, chosen: Sequence[int]) -> Lattice:
        """The chosen sites, and the fewest others that connect them."""
        assert self.size is not None and self.pairs is not None
        sites, graph = set(chosen), _graph(self.size, self.pairs)
        while True:
            pairs = [pair for pair in self.pairs if sites.issuperset(pair)]
            joined = rx.node_connected_component(_graph(self.size, pairs), chosen[0])
            if joined >= sites:
                return Lattice(self.size, sorted(sites), pairs)
            paths = [
                path
                for site in sorted(joined)
                for end, path in rx.dijkstra_shortest_paths(
                    graph, site, weight_fn=self._length
                ).items()
                if end in sites - joined
            ]
            if not paths:
                raise InputError(
                    f"no couplings of {self.name} lead from qubit {chosen[0]} to qubit "
                    f"{min(sites - joined)}: choose qubits that are connected"
                )
            sites.update(
                min(paths, key=lambda path: sum(map(self._length, itertools.pairwise(path))))
            )

    def path(self, first: int, second: int) -> list[int]:
        """A shortest chain of coupled sites from one to the other."""
        if self.pairs is None or self.size is None:
            return [first, second]
        graph = _graph(self.size, self.pairs)
        paths = rx.dijkstra_shortest_paths(graph, first, second, weight_fn=self._length)
        if second not in paths:
            raise InputError(f"no couplings of {self.name} lead from qubit {first} to {second}")
        return list(paths[second])

    def loss(self, layout: Sequence[Pair], read: Iterable[int], sites: Sequence[int]) -> float:
        """−log of the chance that no CZ and no readout fails, with qubit i on ``sites[i]``."""
        gates = (self._gate_errors.get(_sorted((sites[a], sites[b])), 0) for a, b in layout)
        errors = [*gates, *(self._readout_errors.get(sites[qubit], 0) for qubit in read)]
        return -sum(math.log1p(-error) for error in errors)

    def embedding(
        self, layout: Sequence[Pair], read: Iterable[int], size: int, pairs: list[Pair] | None
    ) -> list[int] | None:
        """The best sites found on which the gates need no swap, or None.

        Qiskit's search weighs all of a qubit's errors alike, so it is given a device that has only
        two: that of a CZ with the pulses around it, and that of the readout.
        """
        assert self.size is not None
        pairs = coupled_pairs(None, self.size) if pairs is None else pairs
        degrees = Counter(qubit for pair in {*map(_sorted, layout)} for qubit in pair)
        room = Counter(site for pair in pairs for site in pair)
        if not pairs or max(degrees.values(), default=0) > max(room.values()):
            return None
        simple, skeleton = Target(num_qubits=self.size), QuantumCircuit(size)
        gates = {
            pair: InstructionProperties(error=self._gate_errors.get(pair, 0)) for pair in pairs
        }
        simple.add_instruction(CZGate(), gates)
        readouts = (self._readout_errors.get(site, 0) for site in range(self.size))
        simple.add_instruction(
            XGate(), {(i,): InstructionProperties(error=e) for i, e in enumerate(readouts)}
        )
        for pair in layout:
            skeleton.cz(*pair)
        for qubit in read:
            skeleton.x(qubit)
        search = VF2Layout(target=simple, seed=-1, call_limit=1_000_000, max_trials=0)
        search(skeleton, properties := {})  # type: ignore[var-annotated]
        found = properties.get("layout")
        return None if found is None else [found[qubit] for qubit in skeleton.qubits]

    def _ever_more_pairs(self) -> list[list[Pair]]:
        assert self.pairs is not None
        gates = self._gate_errors
        working = [pair for pair in self.pairs if gates.get(pair, 0) < _WORST_ERROR]
        poor_gate = _POOR * np.median([*gates.values()] or [0])
        return [[p for p in working if gates.get(p, 0) <= poor_gate], working, self.pairs]

    def _length(self, pair: Sequence[int]) -> float:
        return 1 + 20 * self._gate_errors.get(_sorted(pair), 0)

    @cached_property
    def _readout_errors(self) -> dict[int, float]:
        return {sites[0]: error for sites, error in self._errors("measure").items()}

    @cached_property
    def _gate_errors(self) -> dict[Pair, float]:
        """For each coupling, the error of its best gate and of the one-qubit pulses around it."""
        best: dict[Pair, float] = {}
        pulses: dict[int, float] = {}
        for name in self.target.operation_names if self.target else ():
            for sites, error in self._errors(name).items():
                if len(sites) == 2:
                    best[_sorted(sites)] = min(error, best.get(_sorted(sites), 1))
                elif not name.startswith(("measure", "reset", "delay", "id")):
                    pulses[sites[0]] = max(error, pulses.get(sites[0], 0))
        return {
            pair: min(error + _PULSES_PER_GATE * sum(pulses.get(q, 0) for q in pair), _WORST_ERROR)
            for pair, error in best.items()
        }

    def _errors(self, name: str) -> dict[tuple[int, ...], float]:
        listed = self.target[name] if self.target and name in self.target else {}
        return {
            sites: min(each.error, _WORST_ERROR)
            for sites, each in listed.items()
            if sites and each is not None and each.error is not None
        }


def _sorted(pair: Sequence[int]) -> Pair:
    return min(pair), max(pair)


def _graph(size: int, pairs: Iterable[Pair]) -> rx.PyGraph:
    graph: rx.PyGraph = rx.PyGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from([(*pair, pair) for pair in pairs])
    return graph
