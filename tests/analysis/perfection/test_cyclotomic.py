import numpy as np
import pytest
from flint import fmpz_poly

from qudit_perfect.analysis.perfection.cyclotomic import sums_vanish


@pytest.mark.parametrize(
    ("root", "stretch"), [(1, 1), (4, 1), (6, 1), (30, 1), (6, 1001), (12, 10**12)]
)
def test_verdicts_are_those_of_polynomial_division(root, stretch):
    random = np.random.default_rng(root)
    exponents = random.integers(-root, 2 * root, (1500, 6))
    present = random.random(exponents.shape) < 0.6
    modulus = fmpz_poly.cyclotomic(root)
    for mask in (present, None):
        rows = (
            exponents
            if mask is None
            else [row[kept] for row, kept in zip(exponents, mask, strict=True)]
        )
        expected = [fmpz_poly(np.bincount(row % root).tolist()) % modulus == 0 for row in rows]
        assert sums_vanish(exponents * stretch + 1, root * stretch, mask).tolist() == expected
        assert not all(expected)
        assert any(expected) or mask is None


def test_a_vanishing_sum_that_is_no_union_of_polygons():
    assert sums_vanish(np.array([[5, 6, 12, 18, 24, 25], [5, 6, 12, 18, 24, 26]]), 30).tolist() == [
        True,
        False,
    ]
