import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from tests.analysis.equivalence_cases import (
    SPARSE,
    SPECTRAL,
    SYMMETRIC,
    dita,
    family_4,
    fourier,
    phases,
    scrambled,
)

SMALL_DEFECTS = [
    (fourier(1), 0),
    (fourier(2), 0),
    (fourier(4), 1),
    (fourier(2, 2), 3),
    (fourier(6), 4),
    (fourier(7), 0),
    (SPECTRAL, 0),
]


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        *SMALL_DEFECTS,
        (SPARSE.hadamard("G"), 185),
        (SYMMETRIC.hadamard("H"), 182),
        (fourier(6, 6), 259),
    ],
)
def test_known_defects(matrix, expected):
    assert qp.defect(1e-200 * scrambled(matrix)) == expected


@given(st.integers(2, 16))
def test_defect_of_a_fourier_matrix_follows_the_gcd_formula(size):
    assert qp.defect(fourier(size)) == sum(np.gcd(size, k) - 1 for k in range(1, size))


@given(st.sampled_from(SMALL_DEFECTS), st.integers(0, 999), st.integers(3, 8), st.booleans())
def test_defect_of_rounded_entries_or_phases(case, seed, decimals, in_phases):
    matrix, expected = scrambled(case[0], seed), case[1]
    rounded = np.exp(1j * np.angle(matrix).round(decimals)) if in_phases else matrix.round(decimals)
    assert qp.defect(rounded, tol=10.0 ** (1 - decimals)) == expected


def test_defect_of_a_large_rounded_matrix_needs_a_tolerance():
    rounded = (scrambled(SPARSE.hadamard("H")) / 6).round(4)
    assert qp.defect(rounded, tol=1e-3) == 182
    with pytest.raises(qp.InputError, match="not a complex Hadamard"):
        qp.defect(rounded)


def test_defect_is_undecided_next_to_a_jump():
    assert qp.defect(family_4(1e-4)) == 1
    with pytest.raises(qp.UndecidedError, match="singular value"):
        qp.defect(family_4(1e-6))


@pytest.mark.parametrize("function", [qp.defect, qp.haagerup_set])
def test_size_limit(function):
    with pytest.raises(qp.TooLargeError, match="up to size 64"):
        function(fourier(65))
    with pytest.raises(qp.TooLargeError, match="up to size 5"):
        function(fourier(6), max_size=5)


@pytest.mark.parametrize("function", [qp.defect, qp.haagerup_set, qp.dephase])
@pytest.mark.parametrize(
    "bad", [np.eye(4), np.ones((4, 4)), np.zeros((2, 2)), np.ones((2, 3)), [[np.nan]], "text"]
)
def test_only_hadamard_matrices_are_accepted(function, bad):
    with pytest.raises(qp.InputError):
        function(bad)


@given(st.integers(0, 5), st.integers(0, 5))
def test_dephase_removes_all_phases_of_rows_and_columns(row, column):
    rng = np.random.default_rng(row)
    result = qp.dephase(3 * phases(rng, 6, 1) * SPECTRAL * phases(rng, 6), row=row, column=column)
    assert np.allclose(result[row], 1)
    assert np.allclose(result[:, column], 1)
    assert np.allclose(qp.dephase(result), SPECTRAL)


def test_dephase_refuses_a_row_that_does_not_exist():
    with pytest.raises(qp.OutOfRangeError, match="row 6"):
        qp.dephase(SPECTRAL, row=6)


@pytest.mark.parametrize(
    "matrix",
    [
        fourier(1),
        fourier(2),
        fourier(5),
        SPECTRAL,
        dita(fourier(2), fourier(3), phases(np.random.default_rng(1), 3, 2)),
    ],
)
def test_haagerup_set_follows_its_definition(matrix):
    every = np.array(
        [
            matrix[i, j] * matrix[k, m] / (matrix[i, m] * matrix[k, j])
            for i, j, k, m in itertools.product(range(len(matrix)), repeat=4)
        ]
    )
    found = qp.haagerup_set(scrambled(matrix))
    close = np.abs(every[:, None] - found) < 1e-9
    assert (close.sum(axis=1) == 1).all()
    assert close.any(axis=0).all()
    assert (np.diff(np.angle(found) % (2 * np.pi)) > 0).all()


def test_haagerup_set_of_rounded_entries():
    found = qp.haagerup_set(scrambled(fourier(6)).round(4), tol=1e-3)
    assert np.allclose(found, np.exp(2j * np.pi * np.arange(6) / 6), atol=1e-3)
