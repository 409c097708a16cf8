"""Functions λ on phase space, and the matrices that they define."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_dense_order, require_memory
from qudit_perfect.support.validation import (
    as_choice,
    as_complex_array,
    as_integer,
    as_integer_array,
)
from qudit_perfect.theory.levels import character_table, difference_table
from qudit_perfect.theory.roots import ROUNDING, omega, root_exponents


class PhaseFunction:
    """An immutable function λ(p, q) on the phase space of one or more qudits.

    Args:
        values: Complex numbers indexed ``[p..., q...]``, so of shape ``dims + dims``.

    >>> qp.PhaseFunction(np.ones((6, 3, 6, 3))).dims
    (6, 3)
    """

    __slots__ = ("_exact", "_values")

    def __init__(self, values: ArrayLike) -> None:
        array = as_complex_array(values, "values")
        dims = array.shape[: array.ndim // 2]
        if not dims or array.shape != dims + dims or min(dims) < 2:
            raise InputError(
                f"values has shape {array.shape}, but a phase function needs dims + dims with "
                "every dimension at least 2, such as (6, 6) or (6, 3, 6, 3)"
            )
        # An array over bytes cannot be made writeable again.
        self._values = np.frombuffer(array.tobytes(), np.complex128).reshape(array.shape)
        self._exact: tuple[IntArray, int] | None = None

    @classmethod
    def from_exponents(cls, table: ArrayLike, root: int) -> "PhaseFunction":
        """The function ω^table, with ω = exp(2πi/root). ``prove`` uses these very integers."""
        root = as_integer(root, "root", minimum=1)
        if root > 2**53:
            raise InputError(f"root must be at most 2^53, not {root}")
        exponents = as_integer_array(table, "table") % root
        function = cls(omega(root, exponents))
        common = math.gcd(root, int(np.gcd.reduce(exponents, axis=None)))
        function._exact = exponents // common, root // common
        return function

    @property
    def values(self) -> ComplexArray:
        """The read-only values, indexed ``[p..., q...]``."""
        return self._values

    @property
    def dims(self) -> Dims:
        """The dimensions of the factors that make up one qudit."""
        return self._values.shape[: self._values.ndim // 2]

    @property
    def order(self) -> int:
        """The dimension d of one qudit: the product of ``dims``."""
        return math.prod(self.dims)

    def exponents(self) -> tuple[IntArray, int] | None:
        """The table and the smallest root with λ = ω^table, or None if there are none.

        >>> table, root = qp.artisanal("sparse").exponents()
        >>> table[0].tolist(), root
        ([0, 1, 2, 1, 2, 2], 3)
        """
        if self._exact is None:
            return root_exponents(self._values, tol=ROUNDING)
        return self._exact[0].copy(), self._exact[1]

    def tensor(self, other: "PhaseFunction") -> "PhaseFunction":
        """The product λ(a)μ(b) on the dims of both, which is doubly perfect if both are.

        >>> qp.artisanal().tensor(qp.doubly_perfect(5)).dims
        (6, 5)
        """
        other = as_function(other, "other")
        d, e = self.order, other.order
        require_function_memory(d * e)
        product = np.kron(self._values.reshape(d, d), other.values.reshape(e, e))
        return PhaseFunction(product.reshape(2 * (self.dims + other.dims)))

    def unitary(self) -> ComplexArray:
        """U_λ = Σ λ(p, q) |Φ_pq><Φ_pq|, with Φ_pq = vec(Z^p X^q)/√d."""
        d = self.order
        require_dense_order(d)
        # <ij|U|kl> vanishes unless i − j = k − l = q, and is then Σ_p λ(p, q) ω^(p(i − k)) / d.
        kernel = np.fft.ifftn(self._values, axes=range(len(self.dims))).reshape(d, d)
        minus = difference_table(self.dims)
        i, k, q = np.ogrid[:d, :d, :d]
        matrix = np.zeros((d, d, d, d), dtype=np.complex128)
        matrix[i, minus[i, q], k, minus[k, q]] = kernel[minus[i, k], q]
        return matrix.reshape(d * d, d * d)

    def hadamard(self, kind: str = "H") -> ComplexArray:
        """G or H of Theorem 2, with entries of modulus 1.

        G[a, b] = λ(a − b) ω^[a, b] and H[a, b] = ω^(a₁a₂) λ(a − b) ω^(−b₁b₂).
        """
        as_choice(kind, ("G", "H"), "kind")
        d = self.order
        require_dense_order(d)
        minus, pairing = difference_table(self.dims), character_table(self.dims)
        a1, a2, b1, b2 = np.ogrid[:d, :d, :d, :d]
        matrix = self._values.reshape(d, d)[minus[a1, b1], minus[a2, b2]]
        matrix *= pairing[a1, b2] if kind == "G" else pairing[a1, a2]
        matrix *= (pairing[a2, b1] if kind == "G" else pairing[b1, b2]).conj()
        return matrix.reshape(d * d, d * d)

    def fourier(self) -> "PhaseFunction":
        """The symplectic Fourier transform, (ℱλ)(a) = Σ ω^−[a, b] λ(b) / d."""
        n = len(self.dims)
        p_axes, q_axes = range(n), range(n, 2 * n)
        transform = np.fft.fftn(np.fft.ifftn(self._values, axes=p_axes), axes=q_axes)
        return PhaseFunction(transform.transpose(*q_axes, *p_axes))

    def flip(self) -> "PhaseFunction":
        """λ∘PT with PT(p, q) = (p, −q), which swaps the two qudits of U_λ."""
        q_axes = tuple(range(len(self.dims), self._values.ndim))
        return PhaseFunction(np.roll(np.flip(self._values, q_axes), 1, q_axes))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PhaseFunction):
            return NotImplemented
        return self.dims == other.dims and np.allclose(self._values, other.values, 0, ROUNDING)

    def __hash__(self) -> int:
        # Equality allows for rounding, so the values cannot take part.
        return hash(self.dims)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        if self._exact is None:
            return PhaseFunction, (self._values,)
        return PhaseFunction.from_exponents, self._exact

    def __repr__(self) -> str:
        return f"<PhaseFunction on dims {self.dims}>"


def as_function(value: object, name: str = "function") -> PhaseFunction:
    """A ``PhaseFunction``, and nothing that merely looks like one."""
    if not isinstance(value, PhaseFunction):
        raise InputError(
            f"{name} must be a PhaseFunction, not {type(value).__name__}: "
            "make one with PhaseFunction(values), artisanal(variant) or doubly_perfect(order)"
        )
    return value


def require_function_memory(order: int) -> None:
    """Raise ``TooLargeError`` unless a function of this order and its working copies fit."""
    require_memory(8 * COMPLEX_BYTES * order**2, f"a phase function of order {order}")
