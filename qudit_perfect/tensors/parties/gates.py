"""Gates that save work on a wire that is still in |0>, and the gate that joins wires.

The first kind are plain Qiskit gates and not ``QuditGate``s, since on other inputs they may leak.
"""

import math

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qudit_perfect.encoding import code_indices, width
from qudit_perfect.gates.base import digest
from qudit_perfect.gates.permutation import QuditPermutationGate
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.elementary import with_phase_as_gates
from qudit_perfect.synthesis.states import uniform_superposition
from qudit_perfect.synthesis.templates import Framed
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

    def __init__(self, dim: int) -> None:
        self.dims = (dim, dim)
        super().__init__(f"copy_{dim}", width(dim, dim), [], label="Copy")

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


class JoinGate(QuditPermutationGate):
    """Takes digits that each have qubits of their own to the level that they spell.

    The first digit is the most significant, and has the last qubits.
    """

    def __init__(self, digits: Dims) -> None:
        self.digits, size = digits, 2 ** width(math.prod(digits))
        apart = code_indices(digits[::-1]).reshape(digits[::-1]).T.ravel()
        split = np.concatenate([apart, np.setdiff1d(np.arange(size), apart)])
        super().__init__(np.argsort(split), size, "Join")
