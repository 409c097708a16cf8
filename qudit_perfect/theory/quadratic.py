"""Quadratic phase functions τ^(a·Na), and forms N that make them doubly perfect."""

import numpy as np
from flint import fmpz, fq_default_ctx
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import as_dimension, as_integer
from qudit_perfect.theory.fields import trace_orthonormal_basis
from qudit_perfect.theory.phase_function import PhaseFunction, require_function_memory
from qudit_perfect.theory.roots import tau_order, tau_power
from qudit_perfect.theory.symplectic import as_form


def quadratic_function(form: ArrayLike, dim: int) -> PhaseFunction:
    """λ(a) = τ^(a·Na) on n qudits of dimension ``dim``, for a symmetric 2n×2n integer matrix N.

    It is doubly perfect exactly when N and N + J are both invertible modulo ``dim``.

    >>> qp.is_doubly_perfect(qp.quadratic_function(np.eye(2), 7))
    True
    """
    dim = as_dimension(dim, "dim")
    require_function_memory(dim)
    matrix = as_form(form, "form", tau_order(dim))
    if len(matrix) % 2:
        raise InputError(f"form has size {len(matrix)}, but a = (p, q) needs an even size")
    require_function_memory(dim ** (len(matrix) // 2))
    a = np.indices((dim,) * len(matrix), sparse=True)
    table = np.zeros((), dtype=np.int64)
    for i, row in enumerate(matrix):
        table = table + a[i] * (row[i] * a[i] + 2 * sum(row[j] * a[j] for j in range(i)))
    return PhaseFunction.from_exponents(table % (2 * dim) * tau_power(dim), 2 * dim)


def trace_form(n: int, *, prime: int = 2) -> IntArray:
    """N = G ⊕ G with Gᵢⱼ = tr(bᵢαbⱼ), for a trace-orthonormal basis b of the field of pⁿ elements.

    α generates the field. ``quadratic_function(N, prime)`` is doubly perfect for every n ≥ 2;
    an odd prime needs an odd n.

    >>> qp.is_doubly_perfect(qp.quadratic_function(qp.trace_form(3), 2))
    True
    """
    n, prime = as_integer(n, "n", minimum=2), as_integer(prime, "prime", minimum=2)
    if n > 16 or prime**n > 2**16:
        raise InputError(f"prime^n must be at most 2^16, not {prime}^{n}")
    if not fmpz(prime).is_prime():
        raise InputError(f"prime must be a prime number, not {prime}")
    basis = trace_orthonormal_basis(prime, n)
    alpha = fq_default_ctx(prime, n).gen()
    return _twice(np.array([[int((a * alpha * b).trace()) for b in basis] for a in basis]))


def kite_form(n: int) -> IntArray:
    """N = A ⊕ A, where the n×n matrix A has ones on and above its antidiagonal.

    ``quadratic_function(N, 2)`` is doubly perfect unless n ≡ 1 mod 3.
    """
    n = as_integer(n, "n", minimum=1)
    require_memory(64 * n * n, f"a kite form for n = {n}")
    return _twice(np.tri(n, dtype=np.int64)[::-1])


def _twice(block: IntArray) -> IntArray:
    return np.kron(np.eye(2, dtype=np.int64), block)
