import itertools

import numpy as np
import pytest

import qudit_perfect as qp

OMEGA = np.exp(2j * np.pi / 3)
TABLES = {
    "sparse": "012122 222102 120200 111021 120200 222102",
    "symmetric": "010200 021122 011022 211001 012111 121112",
}
variants = pytest.mark.parametrize("variant", TABLES)


@variants
def test_tables(variant):
    table = [list(map(int, row)) for row in TABLES[variant].split()]
    assert np.allclose(qp.artisanal(variant).values, OMEGA ** np.array(table))


@variants
def test_both_are_two_unitary(variant):
    function = qp.artisanal(variant)
    assert qp.prove(function)
    assert qp.is_two_unitary(function.unitary())
    moduli = abs(function.unitary())
    assert np.count_nonzero(moduli > 1e-12) == 180
    assert np.allclose(np.unique(moduli.round(12)), [0, 12**-0.5, 0.5, 3**-0.5])


def test_the_traces_differ():
    assert np.isclose(np.trace(qp.artisanal("sparse").unitary()), -3 - 3j * 3**0.5)
    assert np.isclose(np.trace(qp.artisanal("symmetric").unitary()), -3 + 3j * 3**0.5)


def test_ansatz_is_the_formula():
    function = qp.ansatz([[2, 1], [1, 0]], [[1, 0, 2], [0, 2, 1], [2, 1, 1]])
    for p, q in np.ndindex(6, 6):
        m = p % 2 - q % 2
        triplet = p * p + 2 * q * q + m * m + 4 * p * m + 2 * q * m
        exponent = 2 * p * p + 2 * p * q + (0 if p % 2 and q % 2 else triplet)
        assert np.isclose(function.values[p, q], OMEGA**exponent)


@pytest.mark.parametrize(
    "forms",
    [*map(qp.artisanal_forms, TABLES), ([[2, 1], [1, 0]], [[1, 1, 2], [1, 2, 1], [2, 1, 1]])],
)
def test_the_unitary_is_a_direct_sum_of_cliffords(forms):
    u2, u3 = qp.ansatz_sectors(*forms)
    assert qp.QuditClifford.from_unitary(u2, (3, 3)).dims == (3, 3)
    assert qp.QuditClifford.from_unitary(u3, (3, 3, 3)).dims == (3, 3, 3)
    bell = qp.weyl_heisenberg_basis(2)
    singlet, triplet = np.kron(np.eye(9), bell[:, [3]]), np.kron(np.eye(9), bell[:, [0, 2, 1]])
    direct_sum = singlet @ u2 @ singlet.conj().T + triplet @ u3 @ triplet.conj().T
    i, j = np.indices((6, 6)).reshape(2, -1)
    order = np.ravel_multi_index((i, j, i, j), (3, 3, 2, 2), mode="wrap")
    assert np.allclose(direct_sum[np.ix_(order, order)], qp.ansatz(*forms).unitary())


def test_the_tables_of_the_direct_verification():
    """The sums over s of ω^(Δ ∓ ls) in Sec. IV C, with l → −l in two rows of the last table."""
    exponents, gamma, bits = (
        qp.artisanal("sparse").exponents()[0],
        3**0.5 * 1j,
        [(0, 0), (1, 0), (0, 1)],
    )

    def phi(xy, level):
        return exponents[3 * (xy[0] % 2), (4 * level + 3 * xy[1]) % 6] - level**2

    for level, n in itertools.product(range(3), (1, -1)):
        zero, same, w = level == 0, level == n % 3, OMEGA**level
        square = OMEGA ** (level**2)
        rows = [
            ((0, 0), (1, 1), 3 * zero, 3 * zero),
            ((0, 0), bits[n], 3 * zero, 3 * w**-n),
            ((1, 1), (0, 0), -gamma / square, -gamma),
            ((1, 1), bits[n], 3 * same, 0),
            ((1, 1), (1, 1), gamma * square, gamma),
            (bits[n], (0, 0), 3 * OMEGA**2 * same, 0),
            (bits[n], bits[n], 3 * OMEGA**-2 * (level == -n % 3), 0),
            (bits[n], bits[-n], -gamma / square * w**-n, -gamma * w**n),
            (bits[n], (1, 1), gamma * square * w**-n, gamma * w**n),
        ]
        for xy, uv, *expected in rows:
            s = np.arange(3)
            delta = phi(np.add(xy, uv), s - level) - phi(uv, s + level)
            sums = [(OMEGA ** (delta + sign * level * s)).sum() for sign in (-1, 1)]
            assert np.allclose(sums, expected), (xy, uv, level)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.artisanal("dense"), "'sparse', 'symmetric'"),
        (lambda: qp.ansatz([[1, 1], [0, 1]], np.eye(3)), "p_form must be a symmetric"),
        (lambda: qp.ansatz(np.eye(3), np.eye(2)), "sizes 2 and 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()
