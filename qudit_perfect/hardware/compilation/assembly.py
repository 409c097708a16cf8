"""From a routed circuit to a Qiskit circuit on the device's qubits, and then in its gates."""

import itertools

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister, generate_preset_pass_manager
from qiskit.circuit import Barrier, ControlFlowOp
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.compilation.device import Device
from qudit_perfect.hardware.compilation.routing import Routed
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.synthesis.records import register_name

#: The two-qubit gates of a lowered circuit.
PAIR_GATES = ("cx", "cz", "swap")


def assemble(routed: Routed, original: QuantumCircuit, device: Device) -> QuantumCircuit:
    """The stages and fences on the device's qubits, with the original's classical data."""
    size = 1 + max(routed.sites) if device.pairs is None else device.size
    circuit = _empty_like(original, QuantumRegister(size, register_name(original)))
    for stage, fences in zip(routed.staged.stages, routed.staged.fences, strict=True):
        gates = stage.to_circuit()
        circuit.global_phase += gates.global_phase
        for step in gates.data:
            if step.name == "cz" or np.any(step.params):
                sites = [routed.sites[qubit] for qubit in qubit_indices(gates, step.qubits)]
                circuit.append(step.operation, sites, copy=False)
        for step, qubits in fences:
            operation, sites = step.operation, [routed.sites[qubit] for qubit in qubits]
            if step.name == "barrier":
                operation = Barrier(len(sites), label=step.label)
            elif step.is_control_flow():
                operation, sites = _on_couplings(operation, sites, device)
            if sites or step.name != "barrier":
                circuit.append(operation, sites, step.clbits)
    return circuit


def translate(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """The circuit in the device's own gates. Level 1 merges one-qubit gates and rounds nothing."""
    if device.target is None or (
        device.pairs is None and set(circuit.count_ops()) <= {"barrier", *device.target}
    ):
        return circuit
    stages = generate_preset_pass_manager(
        1, device.backend, target=device.target, seed_transpiler=0
    )
    try:
        return PassManager(
            [stages.translation.to_flow_controller(), stages.optimization.to_flow_controller()]
        ).run(circuit)
    except QiskitError as error:
        raise InputError(f"{device.name} cannot run the circuit: {error.message}") from error


def _empty_like(original: QuantumCircuit, register: QuantumRegister) -> QuantumCircuit:
    circuit = QuantumCircuit(register, original.clbits, global_phase=original.global_phase)
    for classical in original.cregs:
        circuit.add_register(classical)
    for variable in original.iter_input_vars():
        circuit.add_input(variable)
    for variable in original.iter_captures():
        circuit.add_capture(variable)
    for variable in original.iter_declared_vars():
        circuit.add_uninitialized_var(variable)
    for stretch in original.iter_declared_stretches():
        circuit.add_stretch(stretch)
    return circuit


def _on_couplings(
    operation: ControlFlowOp, sites: list[int], device: Device
) -> tuple[ControlFlowOp, list[int]]:
    """Control flow in whose blocks a qubit is swapped to a distant partner and back again.

    Every branch thus leaves the qubits where it found them. The sites on the way join its own.
    """
    paths = {pair: device.path(*pair) for pair in _joined(operation, sites)}
    if all(len(path) == 2 for path in paths.values()):
        return operation, sites
    wider = list(dict.fromkeys(itertools.chain(sites, *paths.values())))

    def widened(inner: ControlFlowOp, own: list[int]) -> ControlFlowOp:
        blocks = []
        for block in inner.blocks:
            twin = _empty_like(block, QuantumRegister(len(wider), register_name(block)))
            for step in block.data:
                on = [own[qubit] for qubit in qubit_indices(block, step.qubits)]
                if step.is_control_flow():
                    twin.append(widened(step.operation, on), twin.qubits, step.clbits)
                    continue
                if step.name in ("break_loop", "continue_loop"):
                    jump = type(step.operation)(len(wider), len(step.clbits))
                    twin.append(jump, twin.qubits, step.clbits)
                    continue
                path = paths[on[0], on[1]] if step.name in PAIR_GATES else on
                way, swaps = [wider.index(site) for site in path], []
                if len(path) > len(on):
                    way, swaps = way[-2:], list(itertools.pairwise(way[:-1]))
                for a, b in swaps:
                    twin.cx([a, b, a], [b, a, b])
                twin.append(step.operation, way, step.clbits)
                for a, b in reversed(swaps):
                    twin.cx([a, b, a], [b, a, b])
            blocks.append(twin)
        return inner.replace_blocks(blocks)

    return widened(operation, sites), wider


def _joined(operation: ControlFlowOp, sites: list[int]) -> list[tuple[int, int]]:
    """The sites of the two-qubit gates in the blocks."""
    pairs = []
    for block in operation.blocks:
        for step in block.data:
            on = [sites[qubit] for qubit in qubit_indices(block, step.qubits)]
            if step.is_control_flow():
                pairs += _joined(step.operation, on)
            elif step.name in PAIR_GATES:
                pairs.append((on[0], on[1]))
    return pairs
