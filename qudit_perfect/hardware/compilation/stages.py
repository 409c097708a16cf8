"""A circuit as stages of gates between fences: the instructions that no gate may cross."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qudit_perfect.synthesis.elementary import ELEMENTARY_GATES, qubit_indices
from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, depth
from qudit_perfect.synthesis.fitting.reach import Inputs

#: An instruction, and the numbers of its qubits.
Fence = tuple[CircuitInstruction, tuple[int, ...]]

_CLASSICAL = -1  # one wire for all classical data, so that its order is kept


@dataclass(frozen=True, eq=False)
class Staged:
    """``fences[s]`` follow ``stages[s]``, and ``inputs[s]`` is what is known to enter it."""

    stages: tuple[Candidate, ...]
    fences: tuple[tuple[Fence, ...], ...]
    inputs: tuple[Inputs, ...]

    @cached_property
    def layout(self) -> Layout:
        """The CZ gates of all the stages."""
        return tuple(pair for stage in self.stages for pair in stage.layout)

    @property
    def num_qubits(self) -> int:
        """The width of every stage."""
        return len(self.stages[0].final)

    def cost(self, depth_weight: float) -> float:
        """The number of CZ gates, and their depth at this weight."""
        return len(self.layout) + depth_weight * depth(self.layout)

    def with_stage(self, index: int, stage: Candidate) -> "Staged":
        """One stage replaced."""
        return replace(self, stages=(*self.stages[:index], stage, *self.stages[index + 1 :]))


def split(
    lowered: QuantumCircuit, wires: list[int], inputs: Inputs
) -> tuple[Staged, dict[int, int]]:
    """The stages of a circuit in elementary gates, in which qubit ``wires[k]`` becomes qubit k.

    A swap only renames qubits, so the qubit that ends on each wire is returned too.

    Measurements, resets, barriers, delays, control flow and gates with unbound parameters are
    fences. Those that no gate follows go last, so that no swap passes through a measured qubit.
    """
    token = {wire: index for index, wire in enumerate(wires)}
    steps = []
    for step in lowered.data:
        on = qubit_indices(lowered, step.qubits)
        if step.name == "swap":
            token[on[0]], token[on[1]] = token[on[1]], token[on[0]]
        else:
            steps.append((step, tuple(token[wire] for wire in on if wire in token)))
    followed: set[int] = set()
    body, tail = [], []
    for step, qubits in reversed(steps):
        if not _is_gate(step) and followed.isdisjoint(_wires(step, qubits)):
            tail.append((step, qubits))
        else:
            body.append((step, qubits))
            followed.update(_wires(step, qubits))

    gates: dict[int, QuantumCircuit] = defaultdict(lambda: QuantumCircuit(len(wires)))
    fences: dict[int, list[Fence]] = defaultdict(list)
    next_stage: dict[int, int] = defaultdict(int)
    next_fence: dict[int, int] = defaultdict(int)
    for step, qubits in reversed(body):
        own, is_gate = _wires(step, qubits), _is_gate(step)
        index = max(((next_stage if is_gate else next_fence)[wire] for wire in own), default=0)
        if is_gate:
            gates[index].append(step.operation, qubits, copy=False)
        else:
            fences[index].append((step, qubits))
        for wire in own:
            next_fence[wire], next_stage[wire] = index, index + (not is_gate)
    count = 1 + max([0, *gates, *fences])
    fences[count - 1] += reversed(tail)

    stages = tuple(Candidate.from_circuit(gates[index]) for index in range(count))
    known, zeros = [inputs], set(inputs.in_zero)
    for index, stage in enumerate(stages[:-1]):
        zeros -= {qubit for pair in stage.layout for qubit in pair}
        zeros -= {q for q in zeros if not np.array_equal(stage.final[q], np.eye(2))}
        zeros -= {q for step, qubits in fences[index] if step.name != "barrier" for q in qubits}
        known.append(Inputs.zeros(zeros))
    return Staged(
        stages, tuple(tuple(fences[index]) for index in range(count)), tuple(known)
    ), token


def _is_gate(step: CircuitInstruction) -> bool:
    return step.name in ELEMENTARY_GATES and not step.is_parameterized()


def _wires(step: CircuitInstruction, qubits: tuple[int, ...]) -> tuple[int, ...]:
    is_classical = step.clbits or step.is_control_flow() or step.name == "store"
    return (*qubits, _CLASSICAL) if is_classical else qubits
