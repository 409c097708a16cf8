"""Wide circuits of qubits, in the instructions of Aer's stabiliser method."""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Chi, Kraus, pauli_basis
from qiskit_aer.noise import pauli_error

from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import lower

#: On more qubits than this, a circuit of qubits is tried on Aer's stabiliser method.
_MIN_STABILISER = 20
#: A channel on more qubits than this is not tried as a mixture of Pauli operators.
_MAX_NOISY_QUBITS = 3
_ROUNDING = 1e-12
_STABILISER_NAMES = {
    *("h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap"),
    *("measure", "reset", "barrier"),
}


def as_clifford(encoded: QuantumCircuit, dims: Dims) -> QuantumCircuit | None:
    """The circuit for the stabiliser method, if it has only Clifford gates and Pauli noise."""
    if encoded.num_qubits <= _MIN_STABILISER or set(dims) != {2}:
        return None
    return _translated(lower(encoded, keep=_STABILISER_NAMES))


def _translated(circuit: QuantumCircuit) -> QuantumCircuit | None:
    result = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "if_else":
            blocks = [_translated(block) for block in step.operation.blocks]
            if any(block is None for block in blocks):
                return None
            step = step.replace(operation=step.operation.replace_blocks(blocks))
        elif step.name == "kraus":
            if (noise := _as_pauli_noise(step.operation)) is None:
                return None
            step = step.replace(operation=noise)
        elif step.name not in _STABILISER_NAMES and not (
            step.name == "rz" and abs(step.params[0]) == math.pi
        ):
            return None
        result.append(step, copy=False)
    return result


def _as_pauli_noise(channel: Instruction) -> Instruction | None:
    """A channel is a mixture of Pauli operators if its χ matrix is diagonal."""
    if channel.num_qubits > _MAX_NOISY_QUBITS:
        return None
    chi = Chi(Kraus(list(channel.params))).data
    weights = chi.diagonal().real
    if abs(chi - np.diag(weights)).max() > _ROUNDING:
        return None
    pairs = zip(pauli_basis(channel.num_qubits), weights / weights.sum(), strict=True)
    return pauli_error([pair for pair in pairs if pair[1] > _ROUNDING]).to_instruction()
