"""A circuit of CZ gates with free one-qubit gates."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_index
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit, lower, qubit_indices

Pair = tuple[int, int]
Layout = tuple[Pair, ...]

HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@dataclass(frozen=True, eq=False)
class Candidate:
    """CZ number j acts on ``layout[j]``, after the two one-qubit gates ``inner[j]``.

    ``final`` has a last gate for each qubit. ``before`` and ``after`` have a matrix for each qudit:
    the circuit, applied after ``before``, is to equal the target followed by ``after``.
    """

    layout: Layout
    inner: ComplexArray
    final: ComplexArray
    before: tuple[ComplexArray, ...] = ()
    after: tuple[ComplexArray, ...] = ()

    @classmethod
    def random(cls, layout: Layout, num_qubits: int, rng: np.random.Generator) -> "Candidate":
        """The layout with random one-qubit gates."""
        return cls(layout, random_gates((len(layout), 2), rng), random_gates((num_qubits,), rng))

    @classmethod
    def of_steps(cls, layout: Layout, inner: ComplexArray, num_qubits: int) -> "Candidate":
        """CZ gates and the gates ahead of them, with nothing at the end."""
        return cls(layout, inner, np.zeros((num_qubits, 2, 2), dtype=np.complex128) + np.eye(2))

    @classmethod
    def from_circuit(cls, circuit: AnyCircuit) -> "Candidate":
        """The same unitary, global phase included."""
        if as_qiskit(circuit).layout is not None:
            raise InputError("the circuit has a device layout: fit it before transpiling")
        lowered = lower(circuit)
        if lowered.num_clbits or lowered.parameters or "reset" in lowered.count_ops():
            raise InputError("the circuit must have no measurements, resets or unbound parameters")
        waiting = np.array([np.eye(2, dtype=np.complex128)] * lowered.num_qubits)
        layout, inner = [], []
        for step in lowered.data:
            qubits = list(qubit_indices(lowered, step.qubits))
            if step.is_directive():
                continue
            if len(qubits) == 1:
                waiting[qubits[0]] = Operator(step.operation).data @ waiting[qubits[0]]
                continue
            basis = HADAMARD if step.name == "cx" else np.eye(2)
            layout.append((qubits[0], qubits[1]))
            inner.append([waiting[qubits[0]].copy(), basis @ waiting[qubits[1]]])
            waiting[qubits] = np.eye(2), basis
        waiting[0] *= np.exp(1j * float(lowered.global_phase))
        return cls(
            tuple(layout), np.array(inner, dtype=np.complex128).reshape(-1, 2, 2, 2), waiting
        )

    def to_circuit(self) -> QuantumCircuit:
        """The circuit in U and CZ gates."""
        circuit, euler = QuantumCircuit(len(self.final)), OneQubitEulerDecomposer("U")

        def append(gate: ComplexArray, qubit: int) -> None:
            *angles, phase = euler.angles_and_phase(gate)
            circuit.u(*angles, qubit)
            circuit.global_phase += phase

        for pair, gates in zip(self.layout, self.inner, strict=True):
            append(gates[0], pair[0])
            append(gates[1], pair[1])
            circuit.cz(*pair)
        for qubit, gate in enumerate(self.final):
            append(gate, qubit)
        return circuit

    def steps(self, numbers: Sequence[int]) -> "Candidate":
        """Some of the CZ gates, each with the two gates ahead of it."""
        layout = tuple(self.layout[j] for j in numbers)
        return Candidate.of_steps(layout, self.inner[list(numbers)], len(self.final))

    def reordered(self, order: Sequence[int]) -> "Candidate":
        """All the CZ gates in another order, which must keep that of the gates on each qubit."""
        return replace(self.steps(order), final=self.final)

    def after_piece(self, piece: "Candidate", qubits: Sequence[int]) -> "Candidate":
        """The piece on these qubits, and then this circuit. With no qubits, its CZ gates stay."""
        rest = self.absorbing(0, qubits, piece.final) if qubits else self
        layout = tuple((qubits[a], qubits[b]) for a, b in piece.layout) if qubits else piece.layout
        return Candidate(
            layout + rest.layout, np.concatenate([piece.inner, rest.inner]), rest.final
        )

    def absorbing(self, index: int, qubits: Sequence[int], gates: ComplexArray) -> "Candidate":
        """With one-qubit gates applied just ahead of CZ number ``index``."""
        inner, final = self.inner.copy(), self.final.copy()
        for qubit, gate in zip(qubits, gates, strict=True):
            later = (j for j in range(index, len(self.layout)) if qubit in self.layout[j])
            j = next(later, None)
            slot = final[qubit] if j is None else inner[j, self.layout[j].index(qubit)]
            slot[...] = slot @ gate
        return replace(self, inner=inner, final=final)


def as_pairs(value: Iterable[Sequence[int]], num_qubits: int, name: str) -> Layout:
    """Pairs of distinct qubits."""
    pairs = []
    for pair in value if isinstance(value, Iterable) else [value]:
        if np.shape(pair) != (2,) or pair[0] == pair[1]:
            raise InputError(f"{name} must list pairs of distinct qubits, not {pair!r}")
        first, second = (as_index(qubit, num_qubits, f"{name}: qubit") for qubit in pair)
        pairs.append((first, second))
    return tuple(pairs)


def coupled_pairs(coupling_map: Iterable[Sequence[int]] | None, num_qubits: int) -> list[Pair]:
    """The pairs on which a CZ is allowed, each with the lower qubit first."""
    if coupling_map is None:
        return list(itertools.combinations(range(num_qubits), 2))
    return sorted({(min(p), max(p)) for p in as_pairs(coupling_map, num_qubits, "coupling_map")})


def layers(layout: Iterable[Sequence[int]], reached: dict[int, int]) -> dict[int, int]:
    """``reached``, the layer of each qubit's last CZ, updated for these further gates."""
    for a, b in layout:
        reached[a] = reached[b] = max(reached.get(a, 0), reached.get(b, 0)) + 1
    return reached


def depth(layout: Iterable[Sequence[int]]) -> int:
    """The longest chain of CZ gates."""
    return max(layers(layout, {}).values(), default=0)


def rotations(vectors: np.ndarray) -> ComplexArray:
    """The SU(2) matrix (1 + i v·σ)/√(1 + v²) for each vector v on the last axis."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    entries = np.stack([1 + 1j * z, y + 1j * x, 1j * x - y, 1 - 1j * z], axis=-1)
    entries /= np.sqrt(1 + x * x + y * y + z * z)[..., None]
    return entries.reshape(*x.shape, 2, 2)


def random_gates(shape: tuple[int, ...], rng: np.random.Generator) -> ComplexArray:
    """Haar-random one-qubit gates."""
    return rotations(rng.normal(size=(*shape, 3)) / rng.normal(size=(*shape, 1)))
