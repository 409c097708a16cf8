"""Matrices and disguises for the tests of equivalence."""

import functools

import numpy as np
from scipy.stats import unitary_group

import qudit_perfect as qp

SPARSE, SYMMETRIC = (qp.artisanal(variant) for variant in ("sparse", "symmetric"))

# The isolated 6×6 matrix of cube roots of unity.
_EXPONENTS = ["000000", "001122", "010221", "012012", "022101", "021210"]
SPECTRAL = np.exp(2j * np.pi / 3 * np.array([list(map(int, row)) for row in _EXPONENTS]))


def fourier(*sizes):
    return functools.reduce(np.kron, [np.fft.fft(np.eye(size)) for size in sizes])


def phases(rng, *shape):
    return np.exp(2j * np.pi * rng.random(shape))


def dita(first, second, twist):
    """Diţă's Hadamard matrix: a tensor product with a free phase twist[j, k] in the middle."""
    product = np.einsum("ik,jk,jl->ijkl", first, twist, second)
    return product.reshape(len(first) * len(second), -1)


def family_4(angle):
    """Every 4×4 Hadamard matrix: F₂⊗F₂ at angle 0 and F₄ at π/2."""
    return dita(fourier(2), fourier(2), np.array([[1, 1], [1, np.exp(1j * angle)]]))


def doubled(matrix, order):
    return np.block([[matrix, matrix[order]], [matrix, -matrix[order]]])


def scrambled(matrix, seed=0):
    rng, size = np.random.default_rng(seed), len(matrix)
    shuffled = matrix[rng.permutation(size)][:, rng.permutation(size)]
    return phases(rng, size, 1) * shuffled * phases(rng, size)


def rotated(matrix, seed=0):
    u = unitary_group.rvs(round(len(matrix) ** 0.5), size=4, random_state=seed)
    return np.kron(u[0], u[1]) @ matrix @ np.kron(u[2], u[3])


def with_parties(matrix, parties):
    return matrix.reshape((round(len(matrix) ** 0.5),) * 4).transpose(parties).reshape(matrix.shape)


def enphased(order, seed):
    """A perfect tensor from Latin squares, with a random phase on each entry."""
    permutation = qp.latin_unitary(*qp.orthogonal_latin_squares(order))
    return permutation * phases(np.random.default_rng(seed), order**2)
