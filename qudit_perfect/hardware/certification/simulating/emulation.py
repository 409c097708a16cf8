"""Drawing the shots of every setting from one Aer simulation of the preparation.

Aer would simulate each noisy shot afresh. But the settings share the preparation, and differ only
in gates on each qudit's own qubits. So Aer finds the state once, each noisy basis change and
readout becomes a POVM, and the shots are drawn from the same distribution as Aer's own.
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Operator, SuperOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qudit_perfect.circuit.readout import WAITS
from qudit_perfect.errors import ExecutionError
from qudit_perfect.hardware.backends import QiskitCounts, Runner, derives_from, load_fake_noise
from qudit_perfect.hardware.certification.circuits.program import Program, Readout
from qudit_perfect.hardware.certification.simulating.aer_errors import (
    gate_error,
    is_readable,
    readout_error,
    with_decay,
)
from qudit_perfect.hardware.certification.simulating.wide import as_clifford_program
from qudit_perfect.hardware.experiment import used_qubits
from qudit_perfect.simulation.aer import require_aer_memory
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.synthesis.elementary import qubit_indices

#: The most qubits for a density matrix, which then takes 1 GiB.
MAX_NOISY_QUBITS = 13

_MAX_QUBITS = 26
_MAX_NOISY_QUDIT_QUBITS = 4
_COPIES = 3
_ZERO = 1e-12

_Step: TypeAlias = tuple[Instruction | SuperOp, tuple[int, ...]]


def can_emulate(program: Program, runner: Runner) -> bool:
    """Whether the runner is Aer or a fake IBM device as shipped, and the program suits."""
    owner = getattr(type(runner).run, "__qualname__", "").split(".")[0]
    if owner not in ("AerBackend", "AerSimulator", "FakeBackendV2"):
        return False
    homes = list(map(set, program.homes))
    for home, options in zip(homes, program.readouts, strict=True):
        if any(not used_qubits(readout.circuit) <= home for readout in options):
            return False
    size, noise = len(program.qubits), runner.options.get("noise_model")
    if noise is None and owner != "FakeBackendV2":
        if size > _MAX_QUBITS or size > sum(map(len, homes)):
            return False
        return size <= MAX_NOISY_QUBITS or as_clifford_program(program) is None
    return (
        size <= MAX_NOISY_QUBITS
        and max(map(len, homes)) <= _MAX_NOISY_QUDIT_QUBITS
        and is_readable(noise or NoiseModel())
    )


class Emulator:
    """The outcomes of a program's settings on a runner for which ``can_emulate`` holds."""

    def __init__(self, program: Program, runner: Runner) -> None:
        self._noise = _noise_of(runner)
        self._channels: dict[int, SuperOp] = {}
        self._program, homes = program, program.homes
        state = self._prepare(program.preparation.compose(program.gathering), homes)
        self._effects = [
            [self._effect(readout, home) for readout in options]
            for options, home in zip(program.readouts, homes, strict=True)
        ]
        # The outcomes of each qudit that can occur at all.
        self._outcomes = [np.arange(2 ** len(home)) for home in homes]
        if self._noise is None:
            state = self._without_empty_levels(state)
        # The bases last asked for, and the state with none, one, two … of their qudits measured.
        self._bases: list[int] = []
        self._stages = [state]

    def probabilities(self, bases: Sequence[int]) -> RealArray:
        """The chance of each bit string, by Qiskit's index. Settings are quickest in order."""
        chances = np.zeros([2 ** len(home) for home in self._program.homes])
        chances[np.ix_(*self._outcomes)] = self._chances(bases)
        return chances.T.ravel()

    def counts(self, bases: Sequence[int], shots: int, rng: np.random.Generator) -> QiskitCounts:
        """Qiskit's counts for one setting."""
        chances = self._chances(bases)
        if shots < chances.size:
            drawn = rng.choice(chances.size, shots, p=chances.ravel())
            seen, tally = np.unique(drawn, return_counts=True)
        else:
            tally = rng.multinomial(shots, chances.ravel())
            seen, tally = np.flatnonzero(tally), tally[tally > 0]
        indices, size = np.zeros(len(seen), dtype=np.int64), 0
        for qudit, picks in enumerate(np.unravel_index(seen, chances.shape)):
            indices += self._outcomes[qudit][picks] << size
            size += len(self._program.readouts[qudit][0].qubits)
        return _as_counts(indices, tally, size)

    def calibration(self, bit: int, shots: int, rng: np.random.Generator) -> QiskitCounts:
        """Qiskit's counts for ``Program.calibration``."""
        flips, indices = self._program.flips, np.zeros(shots, dtype=np.int64)
        qubits = [qubit for home in self._program.homes for qubit in home]
        for place, qubit in enumerate(qubits):
            own = flips.copy_empty_like()
            for step in flips.data if bit else ():
                if qubit_indices(flips, step.qubits) == (qubit,):
                    own.append(step)
            chance = self._effect(Readout(own, [qubit]), [qubit])[1, 0]
            indices += (
                rng.random(shots) < abs(chance) ** (2 if self._noise is None else 1)
            ) << place
        return _as_counts(*np.unique(indices, return_counts=True), len(qubits))

    def _chances(self, bases: Sequence[int]) -> RealArray:
        """With one axis for each qudit, along its possible outcomes."""
        while self._bases != list(bases[: len(self._bases)]):
            del self._bases[-1], self._stages[-1]
        for qudit in range(len(self._bases), len(bases)):
            effect = self._effects[qudit][bases[qudit]]
            self._stages.append(self._stages[-1].reshape(effect.shape[1], -1).T @ effect.T)
            self._bases.append(bases[qudit])
        last = self._stages[-1]
        chances = last.real**2 + last.imag**2 if self._noise is None else last.real.clip(0)
        return (chances / chances.sum()).reshape(list(map(len, self._outcomes)))

    def _without_empty_levels(self, state: ComplexArray) -> ComplexArray:
        """Drop the codewords that have no amplitude, before the basis changes and after them."""
        for qudit, effects in enumerate(self._effects):
            others = tuple(axis for axis in range(state.ndim) if axis != qudit)
            before = np.abs(state).max(axis=others) > _ZERO
            after = (np.abs(np.array(effects)[:, :, before]) > _ZERO).any(axis=(0, 2))
            state, self._outcomes[qudit] = state.compress(before, qudit), np.flatnonzero(after)
            effects[:] = [effect[np.ix_(after, before)] for effect in effects]
        return state

    def _prepare(self, preparation: QuantumCircuit, homes: list[list[int]]) -> ComplexArray:
        """Amplitudes or, with noise, the density matrix, with one axis for each qudit."""
        kept = [qubit for home in homes for qubit in home]
        order = kept + sorted(used_qubits(preparation) - set(kept))
        circuit = QuantumCircuit(len(order))
        steps = (each for each in self._with_errors(preparation) if set(each[1]) <= set(order))
        for operation, qubits in steps if self._noise is None else _fused(steps):
            step = operation.to_instruction() if isinstance(operation, SuperOp) else operation
            circuit.append(step, list(map(order.index, qubits)))
        sizes = [2 ** len(home) for home in reversed(homes)]
        if self._noise is None:
            require_aer_memory(len(order))
            circuit.save_statevector(label="state")
            return _simulate(circuit, "statevector").reshape(sizes).T.copy()
        require_memory(
            _COPIES * COMPLEX_BYTES * 4 ** len(order), f"the density matrix of {len(order)} qubits"
        )
        circuit.save_density_matrix(list(range(len(kept))), label="state")
        matrix = _simulate(circuit, "density_matrix").reshape(sizes * 2)
        rows = range(len(sizes) - 1, -1, -1)
        return matrix.transpose([axis for row in rows for axis in (row, row + len(sizes))]).copy()

    def _effect(self, readout: Readout, home: list[int]) -> ComplexArray:
        """Row o gives outcome o: its amplitude or, with noise, its chance."""
        size = 2 ** len(home)
        measured = readout.circuit.copy()
        for qubit in readout.qubits:
            measured.append(Instruction("measure", 1, 0, []), [qubit])
        action = Operator(np.eye(size)) if self._noise is None else SuperOp(np.eye(size**2))
        for operation, qubits in self._with_errors(measured):
            if getattr(operation, "name", None) != "measure":
                action = action.compose(type(action)(operation), list(map(home.index, qubits)))
        # The index of the home qubits that is read as each outcome.
        bits = np.arange(size)[:, None] >> np.arange(len(home)) & 1
        rows = bits @ [1 << home.index(qubit) for qubit in readout.qubits]
        if self._noise is None:
            return action.data[rows]
        # Qiskit stacks a density matrix by columns, and the state here is stacked by rows.
        effects = action.data[rows * (size + 1)].reshape(size, size, size).transpose(0, 2, 1)
        confusion = kron(*(readout_error(self._noise, q) for q in reversed(readout.qubits)))
        return confusion.T @ effects.reshape(size, -1)

    def _with_errors(self, circuit: QuantumCircuit) -> Iterator[_Step]:
        """Each instruction that does something, and then its error."""
        if self._noise is not None and "delay" in circuit.count_ops():
            circuit = with_decay(circuit, self._noise)
        for step in circuit.data:
            qubits = qubit_indices(circuit, step.qubits)
            if step.name not in WAITS:
                yield step.operation, qubits
            if self._noise is None or step.name == "barrier":
                continue
            if (error := gate_error(self._noise, step.label or step.name, qubits)) is not None:
                if id(error) not in self._channels:
                    self._channels[id(error)] = error.to_quantumchannel()
                yield self._channels[id(error)], qubits


def _as_counts(indices: IntArray, tally: IntArray, size: int) -> QiskitCounts:
    pairs = sorted(zip(indices.tolist(), tally.tolist(), strict=True))
    return {f"{index:0{size}b}": count for index, count in pairs}


def _fused(steps: Iterator[_Step]) -> Iterator[_Step]:
    """The same channel in fewer passes: each step joins the last one that covers its qubits.

    Aer's own fusion goes through Kraus operators, which fails in version 0.17.
    """
    channels: list[tuple[SuperOp, tuple[int, ...]]] = []
    last: dict[int, int] = {}
    for operation, qubits in steps:
        owner, *others = {last.get(qubit) for qubit in qubits}
        if owner is None or others:
            last.update(dict.fromkeys(qubits, len(channels)))
            channels.append((SuperOp(operation), qubits))
        else:
            channel, wires = channels[owner]
            channels[owner] = (
                channel.compose(SuperOp(operation), list(map(wires.index, qubits))),
                wires,
            )
    yield from channels


def _noise_of(runner: Runner) -> NoiseModel | None:
    if not derives_from(runner, "FakeBackendV2"):
        return runner.options.get("noise_model")
    # NoiseModel.from_backend gives another model, in which readout errors are symmetric.
    load_fake_noise(runner)
    return runner.options.get("noise_model") or NoiseModel()


def _simulate(circuit: QuantumCircuit, method: str) -> ComplexArray:
    # Single precision halves the time, and errs far less than a billion shots do.
    precision = "single" if method == "density_matrix" else "double"
    simulator = AerSimulator(
        method=method, precision=precision, fusion_enable=method == "statevector"
    )
    result = simulator.run(circuit, shots=1).result()
    if not result.success:
        raise ExecutionError(f"Aer could not run the circuit: {result.status}")
    return np.asarray(result.data(0)["state"])
