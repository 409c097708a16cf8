"""A circuit of CZ gates with free one-qubit gates, and the edits that the search makes to it."""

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

_HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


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
            basis = _HADAMARD if step.name == "cx" else np.eye(2)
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

    def without(self, index: int) -> "Candidate":
        """One CZ fewer. The one-qubit gates on either side of it merge."""
        rest = replace(
            self,
            layout=self.layout[:index] + self.layout[index + 1 :],
            inner=np.delete(self.inner, index, axis=0),
        )
        return rest.absorbing(index, self.layout[index], self.inner[index])

    def inserting(
        self, index: int, pair: Pair, rng: np.random.Generator, count: int = 1
    ) -> "Candidate":
        """More CZ gates on one pair, in a random basis. Two of them change nothing yet."""
        bases = random_gates((2,), rng)
        rest = self.absorbing(index, pair, bases.conj().swapaxes(1, 2))
        gates = [bases, *[np.array([np.eye(2)] * 2)] * (count - 1)]
        return replace(
            rest,
            layout=self.layout[:index] + (pair,) * count + self.layout[index:],
            inner=np.concatenate([rest.inner[:index], gates, rest.inner[index:]]),
        )

    def exchanging(self, pair: Pair, span: slice) -> "Candidate":
        """Two qubits trade roles in a run of the gates."""
        other = {pair[0]: pair[1], pair[1]: pair[0]}
        layout = list(self.layout)
        layout[span] = [(other.get(a, a), other.get(b, b)) for a, b in layout[span]]
        final = self.final.copy()
        if span.stop is None:
            final[list(pair)] = final[list(pair[::-1])]
        return replace(self, layout=tuple(layout), final=final)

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


def rotations(vectors: np.ndarray) -> ComplexArray:
    """The SU(2) matrix (1 + i v·σ)/√(1 + v²) for each vector v on the last axis."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    entries = np.stack([1 + 1j * z, y + 1j * x, 1j * x - y, 1 - 1j * z], axis=-1)
    entries /= np.sqrt(1 + x * x + y * y + z * z)[..., None]
    return entries.reshape(*x.shape, 2, 2)


def random_gates(shape: tuple[int, ...], rng: np.random.Generator) -> ComplexArray:
    """Haar-random one-qubit gates."""
    return rotations(rng.normal(size=(*shape, 3)) / rng.normal(size=(*shape, 1)))
