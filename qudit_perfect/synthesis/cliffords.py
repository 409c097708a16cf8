"""Circuits on qubits in H, S and Pauli gates, which stabiliser simulators accept."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Qubit
from qiskit.circuit.library import HGate, SdgGate, SGate, XGate, YGate, ZGate

from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.elementary import lower

_ROUNDING = 1e-11


def in_clifford_gates(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """The same unitary, global phase included, or None if some gate of it is not a Clifford gate.

    One-qubit gates that follow each other are taken together.
    """
    lowered = lower(circuit)
    result = lowered.copy_empty_like()
    waiting: dict[Qubit, ComplexArray] = {}
    for step in lowered.data:
        if len(step.qubits) == 1:
            waiting[step.qubits[0]] = step.matrix @ waiting.get(step.qubits[0], np.eye(2))
            continue
        for qubit in step.qubits:
            if qubit in waiting and not _append_word(result, waiting.pop(qubit), qubit):
                return None
        result.append(step, copy=False)
    is_clifford = all(_append_word(result, matrix, qubit) for qubit, matrix in waiting.items())
    return result if is_clifford else None


def _append_word(circuit: QuantumCircuit, matrix: ComplexArray, qubit: Qubit) -> bool:
    words, matrices = _one_qubit_cliffords()
    overlaps = np.tensordot(matrices.conj(), matrix) / 2
    best = int(np.abs(overlaps).argmax())
    if np.abs(overlaps[best] * matrices[best] - matrix).max() > _ROUNDING:
        return False
    for gate in words[best]:
        circuit.append(gate, [qubit], copy=False)
    circuit.global_phase += np.angle(overlaps[best])
    return True


@cache
def _one_qubit_cliffords() -> tuple[list[list[Gate]], ComplexArray]:
    """A shortest word for each of the 24, and its matrix."""
    words: list[list[Gate]] = [[]]
    matrices = [np.eye(2, dtype=np.complex128)]
    for word, matrix in zip(words, matrices, strict=True):  # both grow as they are read
        for gate in (HGate(), SGate(), SdgGate(), XGate(), YGate(), ZGate()):
            longer = gate.to_matrix() @ matrix
            if all(abs(np.vdot(known, longer)) < 1.9 for known in matrices):
                words.append([*word, gate])
                matrices.append(longer)
    return words, np.array(matrices)
