"""Holding a compiled circuit against the original, on Aer, which the search knows nothing of.

Both get the same random input. Two different linear maps agree on that with probability 0. What is
not a gate gets a gate to stand in for it, so that one out of place changes the output too.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation, Parameter
from qiskit.circuit.library import UGate, UnitaryGate
from qiskit_aer import AerSimulator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from qudit_perfect.errors import ExecutionError
from qudit_perfect.synthesis.elementary import ELEMENTARY_GATES, lower, qubit_indices
from qudit_perfect.synthesis.fitting.reach import Inputs

#: The most amplitudes times gates that are simulated with a state vector: about ten seconds.
_DENSE_WORK = 2**33
_DENSE_QUBITS = 24
# Wider circuits are tried as a matrix product state.
_BOND = 16
_CHAIN_WORK = 50_000

Step = tuple[Operation, list[int]]


@dataclass(frozen=True)
class Ends:
    """A circuit in which qubit k of the input starts on ``start[k]`` and ends on ``end[k]``."""

    circuit: QuantumCircuit
    start: Sequence[int]
    end: Sequence[int]


def difference(original: Ends, compiled: Ends, inputs: Inputs) -> float | None:
    """How far apart the outputs are, global phase included. None if that cannot be simulated.

    The original must leave each qubit where it found it. Other qubits start and end in |0>.
    """
    rng = np.random.default_rng(0)
    values = {each: rng.uniform(0.2, 0.9) for each in original.circuit.parameters}
    forward, phase = _as_gates(compiled.circuit, values)
    backward, own_phase = _as_gates(original.circuit, values)
    to_end = dict(zip(original.start, compiled.end, strict=True))
    backward = [(gate, [to_end[qubit] for qubit in qubits]) for gate, qubits in backward]
    probe = list(_probe(inputs, len(compiled.start), rng))
    steps = [(gate, [compiled.start[k] for k in qubits]) for gate, qubits in probe] + forward
    probe = [(gate, [compiled.end[k] for k in qubits]) for gate, qubits in probe]
    steps += [(gate.inverse(), qubits) for gate, qubits in reversed(probe + backward)]

    order = _chain_order(steps)
    echo = QuantumCircuit(max(len(order), 1), global_phase=phase - own_phase)
    for gate, qubits in steps:
        echo.append(gate, [order[qubit] for qubit in qubits], copy=False)
    if len(order) <= _DENSE_QUBITS and len(steps) << len(order) <= _DENSE_WORK:
        echo.save_statevector()
        output = np.array(_run(echo, method="statevector")["statevector"])
        output[0] -= 1
        return float(np.linalg.norm(output))

    if sum(np.ptp([order[qubit] for qubit in qubits]) for _, qubits in steps) > _CHAIN_WORK:
        return None
    turn, echo.global_phase = np.exp(1j * float(echo.global_phase)), 0
    echo.save_matrix_product_state()
    options = {"matrix_product_state_max_bond_dimension": _BOND}
    tensors, bonds = _run(echo, method="matrix_product_state", **options)["matrix_product_state"]
    amplitude = np.ones((1, 1))
    for (zero, _), bond in zip(tensors, [*bonds, 1], strict=True):
        amplitude = amplitude @ zero * bond
    # A miss proves nothing here, since the bonds may have been cut short.
    error = float(abs(turn * amplitude[0, 0] - 1))
    return error if error < 1e-10 else None


def _as_gates(circuit: QuantumCircuit, values: dict[Parameter, float]) -> tuple[list[Step], float]:
    """The gates and the global phase. Every block of control flow is taken once, in turn."""
    bound = {each: values.get(each, 0.5) for each in circuit.parameters}
    lowered = lower(circuit.assign_parameters(bound))
    steps, phase = [], float(lowered.global_phase)
    for step in lowered.data:
        qubits = list(qubit_indices(lowered, step.qubits))
        if step.name in ELEMENTARY_GATES:
            steps.append((step.operation, qubits))
        elif step.is_control_flow():
            for block in step.operation.blocks:
                inner, own_phase = _as_gates(block, values)
                steps += [(gate, [qubits[k] for k in own]) for gate, own in inner]
                phase += own_phase
        elif step.name in ("measure", "reset"):
            bits = [lowered.find_bit(bit).index for bit in step.clbits]
            angle = 1 + zlib.crc32(repr(bits).encode()) / 2**32
            steps.append((UGate(angle, angle, 0), qubits))
    return steps, phase


def _probe(inputs: Inputs, count: int, rng: np.random.Generator) -> Iterator[Step]:
    """Gates that turn |0…0> into a random product of allowed inputs."""
    grouped = {qubit for qubits, _ in inputs.groups for qubit in qubits}
    free = [((qubit,), 2) for qubit in range(count) if qubit not in grouped]
    for qubits, levels in [*inputs.groups, *free]:
        if levels > 1:
            matrix = np.eye(2 ** len(qubits), dtype=complex)
            matrix[:levels, :levels] = np.linalg.qr(
                rng.normal(size=(levels, levels, 2)) @ [1, 1j]
            ).Q
            yield UnitaryGate(matrix), list(qubits)


def _chain_order(steps: list[Step]) -> dict[int, int]:
    """The qubits in use, numbered so that those which share a gate lie close together."""
    used = sorted({qubit for _, qubits in steps for qubit in qubits})
    if not used:
        return {}
    links = np.searchsorted(used, [(qubits[0], qubits[-1]) for _, qubits in steps]).T
    graph = coo_array((np.ones(len(steps)), tuple(links)), shape=(len(used),) * 2).tocsr()
    return {used[old]: new for new, old in enumerate(reverse_cuthill_mckee(graph))}


def _run(circuit: QuantumCircuit, **options: object) -> dict:
    result = AerSimulator(enable_truncation=False, **options).run(circuit, shots=1).result()
    if not result.success:
        raise ExecutionError(f"Aer could not verify the compiled circuit: {result.status}")
    return result.data()
