"""Carrying out Qiskit gates on a state whose axes are qudits.

A qudit gate needs one axis for each of its qudits, and a qubit gate one for each qubit. So an axis
is split into its qubits when a gate reaches inside it, and qubits are merged again when a qudit
gate finds them in its code space. Where it does not, its definition is run, as on a device.
"""

import copy
import functools
import math
from collections.abc import Collection, Iterable
from typing import Self

import numpy as np

from qudit_perfect.encoding import code_indices, qubit_groups, restrict_matrix, width
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.diagonal import QuditDiagonalGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.permutation import QuditPermutationGate
from qudit_perfect.simulation.qudit.kernels import Kernel, Operation, Wire
from qudit_perfect.simulation.qudit.state import Factor, ProductState
from qudit_perfect.simulation.qudit.steps import Step, flatten
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray

#: A gate with more basis states is run from its definition, unless it holds its own table.
MAX_MATRIX_SIZE = 4096


class Machine:
    """Qudits that start in |0>, or in every level at once.

    Args:
        inputs: The qudits whose starting level is left open. Each has a second axis for that
            level, so that the amplitudes are those of a matrix.
    """

    def __init__(self, dims: Dims, inputs: Collection[int] = ()) -> None:
        self.dims = dims
        self.wires = [tuple(group) for group in qubit_groups(dims)]
        self._wire_of = {qubit: wire for wire in self.wires for qubit in wire}
        self._dim_of = dict(zip(self.wires, dims, strict=True))
        self._columns = {qudit: (len(self._wire_of) + qudit,) for qudit in sorted(inputs)}
        self._kernels: dict[str, Kernel] = {}
        self._phase = 0.0
        self.state = ProductState(
            Factor([wire, self._columns[qudit]], np.eye(dim, dtype=np.complex128))
            if qudit in self._columns
            else Factor([wire], np.eye(1, dim, dtype=np.complex128)[0])
            for qudit, (wire, dim) in enumerate(zip(self.wires, dims, strict=True))
        )

    def run(self, steps: Iterable[Step]) -> None:
        """Apply gates."""
        for gate, qubits in steps:
            if not qubits:
                self._phase += float(gate.params[0])
            elif not isinstance(gate, QuditGate):
                matrix = gate.to_matrix()
                if len(qubits) > 1:
                    matrix, _ = restrict_matrix(matrix, (2,) * len(qubits))
                self.state.apply(Operation(Kernel.of(matrix), self.qubit_axes(qubits)))
            elif not self._run_whole(gate, qubits):
                self.run(flatten(gate.definition, qubits))

    def copy(self) -> Self:
        """A machine in the same state. The two share the kernels of their gates."""
        twin = copy.copy(self)
        twin.state, twin._wire_of = self.state.copy(), dict(self._wire_of)
        return twin

    def axes(self, qubits: tuple[int, ...], dims: Dims) -> tuple[Wire, ...] | None:
        """Give qudits on these qubits an axis each, unless one has weight outside its levels."""
        wires = _wires(qubits, dims)
        return wires if all(map(self._merge, wires, dims)) else None

    def axis(self, qubits: tuple[int, ...]) -> Wire:
        """One axis for a qudit's qubits, or for one qubit. Its index is their binary number."""
        if not (self.state.size(qubits) or self._merge(qubits, self._dim_of.get(qubits, 2))):
            self.widen(qubits)
        return qubits

    def widen(self, wire: Wire) -> None:
        """Give a qudit one axis that has its unused codewords too."""
        self._merge(wire, 2 ** len(wire))

    def is_in_code_space(self, qudit: int) -> bool:
        """Whether a qudit has no weight on its unused codewords."""
        return self._merge(self.wires[qudit], self.dims[qudit])

    def restore(self) -> None:
        """Give each qudit one axis again. That of a leaked qudit has its unused codewords too."""
        for qudit, wire in enumerate(self.wires):
            if not self.is_in_code_space(qudit):
                self.widen(wire)

    def amplitudes(self) -> ComplexArray:
        """An axis for each qudit as ``restore`` leaves it, and a last one for all the inputs."""
        self.restore()
        if self._phase:
            first = self.wires[0]
            phases = np.full((self.state.size(first), 1, 1), np.exp(1j * self._phase))
            self.state.apply(Operation(Kernel(phases), (first,)))
            self._phase = 0.0
        array = self.state.array([*self.wires, *self._columns.values()])
        return array.reshape(*array.shape[: len(self.dims)], -1)

    def _run_whole(self, gate: QuditGate, qubits: tuple[int, ...]) -> bool:
        """Apply a gate's logical matrix, if that is valid and of a size to be built."""
        tabled = isinstance(gate, QuditDiagonalGate | QuditPermutationGate | MatrixGate)
        if not tabled and math.prod(gate.dims) > MAX_MATRIX_SIZE:
            return False
        if (wires := self.axes(qubits, gate.dims)) is None:
            return False
        if (identity := gate.identity) not in self._kernels:
            self._kernels[identity] = _kernel(gate)
        self.state.apply(Operation(self._kernels[identity], wires))
        return True

    def qubit_axes(self, qubits: Iterable[int]) -> tuple[Wire, ...]:
        """Give these qubits an axis each."""
        for qubit in qubits:
            if len(wire := self._wire_of[qubit]) > 1:
                self.state.split(wire, [(each,) for each in wire], _places(self.state.size(wire)))
                self._wire_of.update({each: (each,) for each in wire})
        return tuple((qubit,) for qubit in qubits)

    def _merge(self, wire: Wire, dim: int) -> bool:
        """Make some qubits one axis of ``dim`` levels, if they hold no higher level."""
        if len(wire) == 1:
            self.qubit_axes(wire)
        if self.state.size(wire) == dim:
            return True
        if merged := self.state.merge(list(self.qubit_axes(wire)), wire, _places(dim)):
            self._wire_of.update(dict.fromkeys(wire, wire))
        return merged


@functools.lru_cache(maxsize=4096)
def _wires(qubits: tuple[int, ...], dims: Dims) -> tuple[Wire, ...]:
    return tuple(tuple(qubits[at] for at in group) for group in qubit_groups(dims))


@functools.cache
def _places(dim: int) -> IntArray:
    """The basis state of a qudit's qubits, in textbook order, that holds each level."""
    return np.argsort(code_indices((2,) * width(dim)))[:dim]


def _kernel(gate: QuditGate) -> Kernel:
    # These two may span so many qudits that their matrices would not fit.
    if isinstance(gate, QuditDiagonalGate):
        return Kernel((gate.phases.conj() if gate.is_inverted else gate.phases)[:, None, None])
    if isinstance(gate, QuditPermutationGate):
        return Kernel(None, gate.table if gate.is_inverted else np.argsort(gate.table))
    return Kernel.of(gate.logical_matrix())
