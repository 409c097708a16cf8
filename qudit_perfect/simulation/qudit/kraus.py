"""A channel in the forms in which the simulator applies it."""

from functools import cached_property

import numpy as np
from qiskit.quantum_info import Kraus

from qudit_perfect.circuit.program import Noise
from qudit_perfect.encoding import code_indices
from qudit_perfect.errors import InputError
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.simulation.qudit.kernels import Kernel, Operation, Wire
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.state import ProductState
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import unitarity_residual

_ROUNDING = 1e-14
#: Qiskit's own bound on how far Kraus operators may be from a channel.
_FOREIGN_TOLERANCE = 1e-8


class KrausSet:
    """Kraus operators K in textbook order, of shape (count, size, size)."""

    def __init__(self, operators: ComplexArray) -> None:
        self.operators, self.size = operators, operators.shape[1]
        self._unitaries: dict[int, Kernel | None] = {}

    def probabilities(self, state: ProductState, wires: tuple[Wire, ...]) -> RealArray:
        """The chance of each operator on a pure state."""
        if self._fixed is not None:
            return self._fixed
        if len(wires) == 1 and self._diagonals is not None:
            return self._diagonals @ state.populations(wires[0])
        return np.einsum("kij,ji->k", self._effects, state.reduced(wires)).real

    def jump(self, state: ProductState, wires: tuple[Wire, ...], which: int, chance: float) -> None:
        """Apply one operator to a pure state, and keep its norm."""
        if which not in self._unitaries:
            matrix = self.operators[which] / np.sqrt(chance)
            is_idle = np.abs(matrix - np.eye(self.size)).max() < _ROUNDING
            kernel = None if is_idle else Kernel.of(matrix)
            if self._fixed is not None:
                self._unitaries[which] = kernel
        else:
            kernel = self._unitaries[which]
        if kernel is not None:
            state.apply(Operation(kernel, wires))

    @cached_property
    def superoperator(self) -> Kernel:
        """Σ K ⊗ conj(K), which acts on the rows and the columns of a density matrix."""
        size, flat = self.size, self.operators.reshape(len(self.operators), -1)
        require_memory(3 * COMPLEX_BYTES * size**4, f"a channel on {size} levels")
        products = (flat.T @ flat.conj()).reshape((size,) * 4)
        return Kernel.of(products.swapaxes(1, 2).reshape(size**2, size**2))

    @cached_property
    def _effects(self) -> ComplexArray:
        return self.operators.conj().swapaxes(1, 2) @ self.operators

    @cached_property
    def _diagonals(self) -> RealArray | None:
        """The diagonal of each K†K, if they hold nothing else."""
        diagonals = np.einsum("kii->ki", self._effects).real
        rest = self._effects - diagonals[:, :, None] * np.eye(self.size)
        return diagonals if np.abs(rest).max() < _ROUNDING else None

    @cached_property
    def _fixed(self) -> RealArray | None:
        """The chances, if they do not depend on the state: each K is a multiple of a unitary."""
        diagonals = self._diagonals
        if diagonals is None or (np.ptp(diagonals, axis=1) > _ROUNDING * diagonals[:, 0]).any():
            return None
        return diagonals[:, 0]


class Channels:
    """Finds the operators and the axes for each noise statement of one simulation."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, bool], KrausSet] = {}

    def place(self, machine: Machine, noise: Noise) -> tuple[KrausSet, tuple[Wire, ...]]:
        """On whole qudits if they are in their code space, and otherwise on their qubits."""
        instruction, qubits = noise
        is_ours = isinstance(instruction, QuditChannel)
        wires = machine.axes(qubits, instruction.dims) if is_ours else None
        key = id(instruction.operators if is_ours else instruction), wires is not None
        if key not in self._known:
            self._known[key] = KrausSet(instruction.operators if wires else on_qubits(noise))
        return self._known[key], wires or machine.qubit_axes(qubits)


def on_qubits(noise: Noise) -> ComplexArray:
    """The operators of any of Qiskit's or Aer's channels, in textbook order over its qubits."""
    instruction, size = noise.instruction, 2 ** len(noise.qubits)
    listed = instruction.params if instruction.name == "kraus" else Kraus(instruction).data
    operators = np.array(listed, dtype=np.complex128)
    if (
        operators.shape[1:] != (size, size)
        or not unitarity_residual(operators.reshape(-1, size)) < _FOREIGN_TOLERANCE
    ):
        raise InputError(f"the Kraus operators on qubits {list(noise.qubits)} are not a channel")
    order = code_indices((2,) * len(noise.qubits))
    return operators[:, order[:, None], order]
