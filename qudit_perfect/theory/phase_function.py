"""Functions λ on phase space, and the matrices that they define."""

import math
import numbers
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_dense_order, require_memory
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_choice,
    as_complex_array,
    as_dims,
    as_integer,
    as_integer_array,
)
from qudit_perfect.theory.levels import all_levels, character_table, difference_table, flat_index
from qudit_perfect.theory.phase_space import DimsLike, as_operator, as_point, form_matrix
from qudit_perfect.theory.roots import ROUNDING, omega, root_exponents
from qudit_perfect.theory.symplectic import as_extended_symplectic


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

    @classmethod
    def from_unitary(cls, matrix: ArrayLike, dims: DimsLike) -> "PhaseFunction":
        """The λ with U_λ = ``matrix``, which must be diagonal in the Weyl-Heisenberg basis."""
        dims = as_dims(dims)
        d, unitary = math.prod(dims), as_operator(matrix, dims + dims, "matrix")
        minus = difference_table(dims)
        i, q = np.ogrid[:d, :d]
        kernel = unitary.reshape(d, d, d, d)[i, minus[i, q], 0, minus[0, q]]
        function = cls(np.fft.fftn(kernel.reshape(dims + dims), axes=range(len(dims))))
        if (error := np.abs(function.unitary() - unitary).max()) > TOLERANCE:
            raise InputError(
                f"matrix is not diagonal in the Weyl-Heisenberg basis of dims {dims}: it is off by "
                f"{error:.2g}, and at most {TOLERANCE:g} is accepted"
            )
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
        require_function_memory(self.order * other.order)
        ours, theirs = self.dims + (1,) * len(other.dims), (1,) * len(self.dims) + other.dims
        return self._times(other, ours + ours, theirs + theirs)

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

    def transform(self, matrix: ArrayLike) -> "PhaseFunction":
        """Symmetries 1 and 2: λ(S⁻¹a), for a matrix S on (p..., q...) with [Sa, Sb] = ±[a, b].

        >>> qp.is_doubly_perfect(qp.artisanal().transform([[1, 1], [0, 1]]))
        True
        """
        return self._moved(as_extended_symplectic(matrix, self.dims)[0])

    def flip(self) -> "PhaseFunction":
        """Symmetry 2: λ∘PT with PT(p, q) = (p, −q), which swaps the two qudits of U_λ."""
        return self._moved(np.diag(np.repeat([1, -1], len(self.dims))))

    def shift(self, point: ArrayLike) -> "PhaseFunction":
        """Symmetry 3: λ(a − b), for the point b = (p..., q...)."""
        steps = as_point(point, self.dims)
        return self._rearranged(lambda array: np.roll(array, steps, tuple(range(len(steps)))))

    def modulate(self, point: ArrayLike) -> "PhaseFunction":
        """Symmetry 4: ω^[b, a] λ(a), the product with the character of b = (p..., q...)."""
        weights = as_point(point, self.dims) @ form_matrix(self.dims)
        a = np.indices(self._values.shape, sparse=True)
        exponents = sum(weights[axis] * a[axis] for axis in range(len(a)))
        character = PhaseFunction.from_exponents(exponents, math.lcm(*self.dims))
        return self._times(character, self._values.shape, self._values.shape)

    def conjugate(self) -> "PhaseFunction":
        """Symmetry 5: the complex conjugate."""
        if self._exact is None:
            return PhaseFunction(self._values.conj())
        return PhaseFunction.from_exponents(-self._exact[0], self._exact[1])

    def galois(self, power: int) -> "PhaseFunction":
        """Symmetry 5: λ(p/k, q)^k, whose U_λ has every root of unity raised to the power k.

        The values must be roots of unity, and k coprime to their root and to the dimensions.
        """
        power = as_integer(power, "power")
        table, root = galois_exponents(self, power)
        raised = table.astype(object) * power % root  # the product may pass 64 bits
        scaling = np.diag([power % dim for dim in self.dims] + [1] * len(self.dims))
        return PhaseFunction.from_exponents(raised, root)._moved(scaling)

    def rephase(self, angle: float) -> "PhaseFunction":
        """Symmetry 6: exp(i·angle) λ, for an angle in radians."""
        return PhaseFunction(self._values * np.exp(1j * as_angle(angle)))

    def fourier(self) -> "PhaseFunction":
        """Symmetry 7: the symplectic Fourier transform, (ℱλ)(a) = Σ ω^−[a, b] λ(b) / d."""
        n = len(self.dims)
        p_axes, q_axes = range(n), range(n, 2 * n)
        transform = np.fft.fftn(np.fft.ifftn(self._values, axes=p_axes), axes=q_axes)
        return PhaseFunction(transform.transpose(*q_axes, *p_axes))

    def _moved(self, matrix: IntArray) -> "PhaseFunction":
        """The function that has at Ma the value that this one has at a."""
        shape = self._values.shape
        origins = np.argsort(flat_index(all_levels(shape) @ matrix.T, shape)).reshape(shape)
        return self._rearranged(lambda array: array.take(origins))

    # These two keep exact exponents, so that a proof about the result rests on no rounding.
    def _rearranged(self, move: Callable[[np.ndarray], np.ndarray]) -> "PhaseFunction":
        if self._exact is None:
            return PhaseFunction(move(self._values))
        return PhaseFunction.from_exponents(move(self._exact[0]), self._exact[1])

    def _times(self, other: "PhaseFunction", ours: Dims, theirs: Dims) -> "PhaseFunction":
        """The product of the values, broadcast from two shapes."""
        if self._exact and other._exact:
            (left, m), (right, n) = self._exact, other._exact
            if (root := math.lcm(m, n)) < 2**52:
                table = left.reshape(ours) * (root // m) + right.reshape(theirs) * (root // n)
                return PhaseFunction.from_exponents(table, root)
        return PhaseFunction(self._values.reshape(ours) * other.values.reshape(theirs))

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


def galois_exponents(function: PhaseFunction, power: int) -> tuple[IntArray, int]:
    """The exponents and the root of a function on which ω → ω^power is an automorphism."""
    exact = function.exponents()
    if exact is None:
        raise InputError(
            "a Galois map needs values that are roots of unity, and these are not; "
            "conjugate() takes any values"
        )
    if math.gcd(power, common := math.lcm(exact[1], *function.dims)) != 1:
        raise InputError(f"power must be coprime to {common}, not {power}")
    return exact


def as_angle(value: object) -> float:
    """A finite real number."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"angle must be a real number of radians, not {value!r}")
    return float(value)


def require_function_memory(order: int) -> None:
    """Raise ``TooLargeError`` unless a function of this order and its working copies fit."""
    require_memory(8 * COMPLEX_BYTES * order**2, f"a phase function of order {order}")
