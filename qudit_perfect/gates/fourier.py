"""The Fourier gate, and the change to the Weyl-Heisenberg basis that is built from it."""

from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis import arithmetic
from qudit_perfect.synthesis.fourier import fourier
from qudit_perfect.theory import clifford


class FourierGate(QuditGate):
    """F|j> = Σ ω^(jk) |k> / √d.

    >>> qp.FourierGate(4).logical_matrix()[:, 2].real.round(3)
    array([ 0.5, -0.5,  0.5, -0.5])
    """

    def __init__(self, dim: int) -> None:
        super().__init__("fourier", (dim,), "F")

    def _matrix(self) -> ComplexArray:
        return clifford.fourier(self.dims)

    def _decompose(self) -> QuantumCircuit:
        return fourier(self.dims[0])


class WeylHeisenbergGate(QuditGate):
    """F on the second qudit, which then controls X on the first.

    It takes |q, p> to vec(X^q Z^p)/√d = ω^(−pq) |Φ_pq>. The phase drops out of U_λ.

    Args:
        conjugate: Use the complex conjugate of ω, as the factors of a Chinese-remainder split may.

    >>> qp.WeylHeisenbergGate(2).logical_matrix()[:, 0].real.round(3)
    array([0.707, 0.   , 0.   , 0.707])
    """

    def __init__(self, dim: int, conjugate: bool = False) -> None:
        self.conjugate = bool(conjugate)
        super().__init__("weyl_heisenberg", (dim, dim), "WH", ["conj"] * self.conjugate)

    def _matrix(self) -> ComplexArray:
        matrix = clifford.weyl_heisenberg(self.dims[:1])
        return matrix.conj() if self.conjugate else matrix

    def _decompose(self) -> QuantumCircuit:
        dim = self.dims[0]
        first, second = qubit_groups(self.dims)
        transform = fourier(dim).inverse() if self.conjugate else fourier(dim)
        circuit = QuantumCircuit(self.num_qubits).compose(transform, second)
        return circuit.compose(arithmetic.modular_sum(dim, 1), second + first)
