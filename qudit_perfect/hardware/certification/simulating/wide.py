"""Simulating circuits that are too wide for a state vector to be the best way, or a way at all."""

import math
import warnings

from qiskit import QuantumCircuit

from qudit_perfect.circuit.readout import WAITS
from qudit_perfect.hardware.backends import Runner, derives_from, device_of
from qudit_perfect.hardware.certification.circuits.program import Program
from qudit_perfect.hardware.certification.targets.cuts import Entanglement
from qudit_perfect.hardware.noise import noise_of
from qudit_perfect.simulation.aer import require_aer_memory
from qudit_perfect.synthesis.cliffords import in_clifford_gates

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
        if (respelt := as_clifford_program(program)) is not None:
            return respelt, {}
    elif noise is not None and _is_clifford(program) and not _has_delays(program):
        cases = (each for e in noise.to_dict()["errors"] for each in e.get("instructions", []))
        if {step["name"] for case in cases for step in case} <= _PAULIS:
            return program.rewritten(_with_exact_angles), {}
    if runner is device and max(entanglement.ranks, default=math.inf) <= _MAX_BOND:
        return program, {"method": "matrix_product_state"}
    require_aer_memory(size)
    if noise is not None:
        warnings.warn(
            f"with noise on {size} qubits Aer simulates each shot by itself, which can take hours: "
            "ask for few shots",
            stacklevel=2,
        )
    return program, {}


def as_clifford_program(program: Program) -> Program | None:
    """The program without noise, in gates that Aer knows to be Clifford. None if some are not."""
    respelt = {}
    for piece in program.pieces():
        gates = piece.copy_empty_like()
        for step in piece.data:
            if step.name not in (*WAITS, "reset"):  # a reset here comes before all gates
                gates.append(step, copy=False)
        if (found := in_clifford_gates(gates)) is None:
            return None
        respelt[id(piece)] = found
    return program.rewritten(lambda piece: respelt[id(piece)])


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
