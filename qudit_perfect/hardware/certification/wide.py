"""Simulating circuits that are too wide for a state vector to be the best way, or a way at all."""

import functools
import math

from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from qudit_perfect.hardware.backends import Runner, derives_from, device_of
from qudit_perfect.hardware.certification.cuts import Entanglement
from qudit_perfect.hardware.certification.program import Program
from qudit_perfect.hardware.noise import noise_of
from qudit_perfect.simulation.aer import require_aer_memory

#: Up to this many qubits, Aer's own choice of method is left alone.
_NARROW = 13
#: The most Schmidt rank for which a matrix product state is quick.
_MAX_BOND = 32

# What Aer's stabiliser method takes. It takes rz too, at multiples of π/2.
_PAULIS = {"id", "x", "y", "z", "pauli", "reset"}
_CLIFFORDS = _PAULIS | {
    "h",
    "s",
    "sdg",
    "sx",
    "sxdg",
    "cx",
    "cz",
    "ecr",
    "swap",
    "barrier",
    "delay",
}


def for_simulator(
    program: Program, entanglement: Entanglement, runner: Runner
) -> tuple[Program, dict[str, str]]:
    """The program in the form that Aer runs fastest, and the options to run it with.

    Raises:
        TooLargeError: Only a state vector would do, and that does not fit in memory.
    """
    size, device, noise = len(program.qubits), device_of(runner), noise_of(runner)
    if size <= _NARROW:
        return program, {}
    if device is None or not derives_from(device, "AerSimulator", "FakeBackendV2"):
        require_aer_memory(size)
        return program, {}
    if device.options.get("method") not in (None, "automatic"):
        return program, {}
    if noise is None and derives_from(device, "AerSimulator"):
        if (respelt := in_clifford_gates(program)) is not None:
            return respelt, {}
    elif noise is not None and _is_clifford(program) and not _has_delays(program):
        cases = (each for e in noise.to_dict()["errors"] for each in e.get("instructions", []))
        if {step["name"] for case in cases for step in case} <= _PAULIS:
            return program.rewritten(_with_exact_angles), {}
    if runner is device and max(entanglement.ranks, default=math.inf) <= _MAX_BOND:
        return program, {"method": "matrix_product_state"}
    require_aer_memory(size)
    return program, {}


def in_clifford_gates(program: Program) -> Program | None:
    """The same program in gates that Aer knows to be Clifford. None if it has any that is not."""
    try:
        return program.rewritten(_respelt)
    except QiskitError:
        return None


def _respelt(circuit: QuantumCircuit) -> QuantumCircuit:
    respelt = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name in _CLIFFORDS:
            respelt.append(step)
        elif not step.is_standard_gate():
            raise QiskitError(f"{step.name} is not known to be Clifford")
        else:
            respelt.compose(_clifford(step.name, *step.params), step.qubits, inplace=True)
    return respelt


@functools.lru_cache(maxsize=1024)
def _clifford(name: str, *angles: float) -> QuantumCircuit:
    gate = get_standard_gate_name_mapping()[name].base_class(*angles)
    return Clifford.from_matrix(gate.to_matrix()).to_circuit()


def _is_clifford(program: Program) -> bool:
    """Whether Aer's stabiliser method takes the gates as they stand."""
    return all(
        step.name in _CLIFFORDS
        or (step.name == "rz" and abs(math.remainder(step.params[0], math.pi / 2)) < 1e-12)
        for piece in program.pieces()
        for step in piece.data
    )


def _with_exact_angles(circuit: QuantumCircuit) -> QuantumCircuit:
    """Aer does not see a Clifford gate in an angle that is off in its last digit."""
    exact = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "rz":
            exact.rz(round(step.params[0] / (math.pi / 2)) % 4 * math.pi / 2, step.qubits)
        else:
            exact.append(step)
    return exact


def _has_delays(program: Program) -> bool:
    return "delay" in program.preparation.count_ops()
