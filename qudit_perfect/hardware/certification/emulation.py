"""Drawing the shots of every setting from one Aer simulation of the preparation.

Aer would simulate each noisy shot afresh. But the settings share the preparation, and differ only
in gates on each qudit's own qubits. So Aer finds the state once, each noisy basis change and
readout becomes a POVM, and the shots are drawn from the same distribution as Aer's own.
"""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Instruction
from qiskit.quantum_info import Operator, SuperOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qudit_perfect.errors import ExecutionError
from qudit_perfect.hardware.backends import QiskitCounts, Runner, derives_from, load_fake_noise
from qudit_perfect.hardware.certification.program import Program, Readout, used_qubits
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.synthesis.elementary import qubit_indices

#: The most qubits for a density matrix, which then takes 1 GiB.
MAX_NOISY_QUBITS = 13

_MAX_NOISY_QUDIT_QUBITS = 4
_COPIES = 3

_Step: TypeAlias = tuple[Instruction | SuperOp, tuple[int, ...]]


def can_emulate(program: Program, runner: Runner) -> bool:
    """Whether the runner is Aer or a fake IBM device as shipped, and the program suits."""
    owner = getattr(type(runner).run, "__qualname__", "").split(".")[0]
    if owner not in ("AerBackend", "AerSimulator", "FakeBackendV2"):
        return False
    homes = [set(options[0].qubits) for options in program.readouts]
    for home, options in zip(homes, program.readouts, strict=True):
        if any(not used_qubits(readout.circuit) <= home for readout in options):
            return False
    size = len(used_qubits(program.preparation).union(*homes))
    noise = runner.options.get("noise_model")
    if noise is None and owner != "FakeBackendV2":
        return size == sum(map(len, homes))
    # A device's model has a pass for delays, of which there are none. Other passes may do anything.
    passes = getattr(noise, "_custom_noise_passes", [])
    return (
        size <= MAX_NOISY_QUBITS
        and max(map(len, homes)) <= _MAX_NOISY_QUDIT_QUBITS
        and all(getattr(each, "_ops", None) == (Delay,) for each in passes)
    )


class Emulator:
    """The outcomes of a program's settings on a runner for which ``can_emulate`` holds."""

    def __init__(self, program: Program, runner: Runner) -> None:
        self._noise = _noise_of(runner)
        self._channels: dict[int, SuperOp] = {}
        homes = [sorted(options[0].qubits) for options in program.readouts]
        state = self._prepare(program.preparation, homes)
        self._effects = [
            [self._effect(readout, home) for readout in options]
            for options, home in zip(program.readouts, homes, strict=True)
        ]
        # The bases last asked for, and the state with none, one, two … of their qudits measured.
        self._bases: list[int] = []
        self._stages = [state]

    def probabilities(self, bases: Sequence[int]) -> RealArray:
        """The chance of each bit string, by Qiskit's index. Settings are quickest in order."""
        while self._bases != list(bases[: len(self._bases)]):
            del self._bases[-1], self._stages[-1]
        for qudit in range(len(self._bases), len(bases)):
            effect = self._effects[qudit][bases[qudit]]
            self._stages.append(self._stages[-1].reshape(effect.shape[1], -1).T @ effect.T)
            self._bases.append(bases[qudit])
        last = self._stages[-1]
        chances = np.abs(last) ** 2 if self._noise is None else last.real.clip(0)
        chances = chances.reshape([len(each[0]) for each in self._effects]).T.ravel()
        return chances / chances.sum()

    def counts(self, bases: Sequence[int], shots: int, rng: np.random.Generator) -> QiskitCounts:
        """Qiskit's counts for one setting."""
        tally = rng.multinomial(shots, self.probabilities(bases))
        size = len(tally).bit_length() - 1
        return {f"{index:0{size}b}": int(tally[index]) for index in np.flatnonzero(tally)}

    def _prepare(self, preparation: QuantumCircuit, homes: list[list[int]]) -> ComplexArray:
        """Amplitudes or, with noise, the density matrix, with one axis for each qudit."""
        kept = [qubit for home in homes for qubit in home]
        order = kept + sorted(used_qubits(preparation) - set(kept))
        circuit = QuantumCircuit(len(order))
        steps = self._with_errors(preparation)
        for operation, qubits in steps if self._noise is None else _fused(steps):
            step = operation.to_instruction() if isinstance(operation, SuperOp) else operation
            circuit.append(step, list(map(order.index, qubits)))
        sizes = [2 ** len(home) for home in reversed(homes)]
        if self._noise is None:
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
        confusion = kron(*map(self._confusion, reversed(readout.qubits)))
        return confusion.T @ effects.reshape(size, -1)

    def _with_errors(self, circuit: QuantumCircuit) -> Iterator[_Step]:
        """Each instruction, and then its error. NoiseModel has no public way to look one up."""
        for step in circuit.data:
            qubits = qubit_indices(circuit, step.qubits)
            yield step.operation, qubits
            if self._noise is not None:
                name = step.label or step.name
                default = self._noise._default_quantum_errors.get(name)
                error = self._noise._local_quantum_errors.get(name, {}).get(qubits, default)
                if error is not None:
                    if id(error) not in self._channels:
                        self._channels[id(error)] = error.to_quantumchannel()
                    yield self._channels[id(error)], qubits

    def _confusion(self, qubit: int) -> RealArray:
        """Entry [a, b] is the chance that the bit a is reported as b."""
        assert self._noise is not None
        error = self._noise._local_readout_errors.get((qubit,), self._noise._default_readout_error)
        return np.eye(2) if error is None else error.probabilities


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
