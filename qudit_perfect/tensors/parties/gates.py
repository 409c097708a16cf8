"""Gates that save work on a wire that is still in |0>, and the gate that joins wires.

They are plain Qiskit gates and not ``QuditGate``s, since on other inputs they may leak.
"""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Operation

from qudit_perfect.encoding import width
from qudit_perfect.gates.base import digest
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.elementary import with_phase_as_gates
from qudit_perfect.synthesis.permutation import permutation
from qudit_perfect.synthesis.states import uniform_superposition
from qudit_perfect.synthesis.templates import Framed, find_template
from qudit_perfect.theory.parties.graph_state import GraphState


class SuperpositionGate(Gate):
    """|0> → Σ |j> / √d."""

    def __init__(self, dim: int) -> None:
        self.dims = (dim,)
        super().__init__(f"superposition_{dim}", width(dim), [], label="+")

    def _define(self) -> None:
        self.definition = with_phase_as_gates(uniform_superposition(self.dims[0]))


class CopyGate(Gate):
    """|j, 0> → |j, j>, with one CX for each qubit."""

    num_controls = 1

    def __init__(self, dim: int) -> None:
        self.dims = (dim, dim)
        super().__init__(f"copy_{dim}", width(dim, dim), [], label="Ccopy")

    def _define(self) -> None:
        half = self.num_qubits // 2
        self.definition = QuantumCircuit(self.num_qubits)
        self.definition.cx(range(half), range(half, 2 * half))


class FittedGraphGate(Gate):
    """Prepares a graph state from |0…0>, under the frame of the circuit that was fitted to it."""

    def __init__(self, graph: GraphState, fitted: Framed) -> None:
        self.graph, self.dims = graph, graph.dims
        self.frame: tuple[ComplexArray, ...] = fitted.frame
        key = digest(np.concatenate([graph.adjacency, *fitted.frame], axis=None))
        name = f"fitted_graph_{graph.modulus}_{key}_{fitted.circuit.size()}"
        super().__init__(name, width(*self.dims), [], label=f"AME({graph.parties},{self.dims[0]})")
        self.definition = with_phase_as_gates(fitted.circuit)


class JoinGate(Gate):
    """Takes digits that each have qubits of their own to the level that they spell.

    The first digit is the most significant, and has the last qubits. The inverse splits a level.
    """

    def __init__(self, digits: Dims, is_inverted: bool = False) -> None:
        self.digits, self.is_inverted = digits, is_inverted
        self._sizes, label = "x".join(map(str, digits)), "Split" if is_inverted else "Join"
        super().__init__(f"{label.lower()}_{self._sizes}", width(*digits), [], label=label)

    def inverse(self, annotated: bool = False) -> Operation:
        """The same decomposition, run backwards."""
        return super().inverse(True) if annotated else JoinGate(self.digits, not self.is_inverted)

    def _define(self) -> None:
        if fitted := find_template(f"found/join_{self._sizes}"):
            circuit = fitted.circuit
        else:
            levels = np.arange(math.prod(self.digits)).reshape(self.digits)
            circuit = permutation(levels.T.ravel(), self.digits[::-1], (levels.size,))
        self.definition = with_phase_as_gates(circuit.inverse() if self.is_inverted else circuit)
