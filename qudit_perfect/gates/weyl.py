"""Shift, clock and Weyl operators on one qudit."""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate, power_label
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_dimension, as_integer
from qudit_perfect.synthesis import arithmetic
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega, tau


class WeylGate(QuditGate):
    """The Weyl operator w(p, q) = τ^(−pq) Z^p X^q.

    >>> abs(qp.WeylGate(3, p=1, q=2).logical_matrix()).argmax(axis=0)
    array([2, 0, 1])
    """

    def __init__(self, dim: int, p: int, q: int) -> None:
        dim = as_dimension(dim)
        p, q = as_integer(p, "p"), as_integer(q, "q")
        self.p, self.q = p % dim, q % dim
        # For even d, w changes sign when p or q grows by d, so the phase is kept apart.
        self._tau_exponent = -p * q % (dim if dim % 2 else 2 * dim)
        key = (self.p, self.q, self._tau_exponent)
        super().__init__("weyl", (dim,), f"w({p},{q})", key)

    def _matrix(self) -> ComplexArray:
        (dim,) = self.dims
        return (
            tau(dim, self._tau_exponent) * clifford.clock(dim, self.p) @ clifford.shift(dim, self.q)
        )

    def _decompose(self) -> QuantumCircuit:
        (dim,) = self.dims
        phases = tau(dim, self._tau_exponent) * omega(dim, self.p * np.arange(dim))
        return arithmetic.shift(dim, self.q).compose(diagonal(phases, self.dims))


class ShiftGate(WeylGate):
    """X^power, with X|j> = |j + 1 mod d>.

    >>> qp.ShiftGate(4).logical_matrix().argmax(axis=0)
    array([1, 2, 3, 0])
    """

    def __init__(self, dim: int, power: int = 1) -> None:
        super().__init__(dim, 0, as_integer(power, "power"))
        self.label = power_label("X", power, dim)


class ClockGate(WeylGate):
    """Z^power, with Z|j> = ω^j |j>.

    >>> qp.ClockGate(4, power=2).logical_matrix().diagonal().real.round(3) + 0
    array([ 1., -1.,  1., -1.])
    """

    def __init__(self, dim: int, power: int = 1) -> None:
        super().__init__(dim, as_integer(power, "power"), 0)
        self.label = power_label("Z", power, dim)
