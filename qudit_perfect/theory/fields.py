"""Finite fields, as tables and matrices of integers."""

import itertools

import numpy as np
from flint import fmpz, fmpz_poly, fq_default, fq_default_ctx

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.theory.levels import flat_index


def prime_powers(number: int) -> list[tuple[int, int]]:
    """The prime factors with their exponents, smallest prime first."""
    return sorted((int(prime), int(power)) for prime, power in fmpz(number).factor())


def field_elements(prime: int, degree: int) -> list[fq_default]:
    """The elements of the field. The digits of an index are its coefficients, highest first."""
    field = fq_default_ctx(prime, degree)
    words = itertools.product(range(prime), repeat=degree)
    return [field(fmpz_poly(list(digits[::-1]))) for digits in words]


def multiples(prime: int, degree: int, count: int) -> IntArray:
    """Entry [α − 1, j] is the index of the product αj, for the indices α = 1, …, ``count``."""
    elements = field_elements(prime, degree)
    coefficients = [
        [[int(digit) for digit in (factor * each).to_list()[::-1]] for each in elements]
        for factor in elements[1 : count + 1]
    ]
    return flat_index(np.array(coefficients), (prime,) * degree)


def trace_orthonormal_basis(prime: int, degree: int) -> list[fq_default]:
    """A basis of the field with tr(bᵢbⱼ) = δᵢⱼ (Seroussi and Lempel, 1980)."""
    if prime != 2 and degree % 2 == 0:
        raise InputError(
            f"the field of {prime}^{degree} elements has no trace-orthonormal basis: "
            "for an odd prime, n must be odd"
        )
    elements = field_elements(prime, degree)
    candidates = [each for each in elements if (each * each).trace() == 1]
    basis: list[fq_default] = []
    while len(basis) < degree:
        # In characteristic 2 the basis sums to 1. Reach 1 early, and all that is left has norm 0.
        total, last = sum(basis, elements[0]), len(basis) == degree - 1
        basis.append(next(each for each in candidates if last or total + each != 1))
        candidates = [each for each in candidates if (each * basis[-1]).trace() == 0]
    return basis
