"""Whether the frame that a circuit records still describes it."""

import math

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.circuit.encoded import as_encoded
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.simulation.exact import statevector
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.records import BoundFrame
from qudit_perfect.synthesis.templates import FRAME_KEY, recorded_frame

# Past this size a changed circuit is not simulated, and its frame counts as outdated.
_MAX_AMPLITUDES = 2**20
# Qiskit's optimisations change an entry by about 1e-5.
_TOLERANCE = 1e-4


def current_frame(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, ...]:
    """The recorded frame, or none if the circuit no longer does what it did when it got it.

    A state has a matrix for each qudit. A gate has two: those of its outputs, then of its inputs.
    """
    as_gate = not (frame := recorded_frame(circuit, dims))
    frame = frame or recorded_frame(circuit, dims * 2)
    bound = circuit.metadata.get(FRAME_KEY)
    if not frame or not isinstance(bound, BoundFrame) or circuit == bound.circuit:
        return frame
    if math.prod(dims) > _MAX_AMPLITUDES:
        return ()
    try:
        before, after = (_probe(each, dims, as_gate) for each in (bound.circuit, circuit))
    except InputError:
        return ()
    return frame if np.linalg.norm(before - after) < _TOLERANCE else ()


def _probe(circuit: QuantumCircuit, dims: Dims, as_gate: bool) -> ComplexArray:
    """The state that the circuit makes. A gate is known by its action on a random state."""
    encoded, _ = as_encoded(circuit, dims, as_gate=as_gate)
    probe, random = (
        QuantumCircuit(encoded.num_qubits, metadata=encoded.metadata),
        np.random.default_rng(0),
    )
    for dim, qubits in zip(dims, qubit_groups(dims), strict=True) if as_gate else ():
        unitary, _ = np.linalg.qr(random.normal(size=(dim, dim, 2)) @ [1, 1j])
        probe.append(MatrixGate(unitary, dim), qubits)
    return statevector(probe.compose(encoded), "qudit")
