import numpy as np
import pytest

import qudit_perfect as qp
from tests.analysis.equivalence_cases import SPARSE, enphased, rotated, with_parties


@pytest.mark.parametrize(("function", "dimension"), [(SPARSE, 9), (qp.rather(1), 0)])
def test_known_values_survive_a_disguise_and_rounding(function, dimension):
    hidden = rotated(with_parties(function.unitary().conj(), (1, 2, 0, 3)))
    assert qp.deformation_dimension(hidden.round(4), tol=1e-3) == dimension


def test_the_golden_state_has_four(reference):
    assert qp.deformation_dimension(np.load(reference / "golden_36.npy")) == 4


def test_free_phases_on_latin_squares_are_all_counted():
    assert qp.deformation_dimension(5j * enphased(4, 0).ravel()) == 4**2 - (4 * 4 - 3)


def test_a_tensor_very_near_a_more_flexible_one_is_undecided():
    latin = qp.latin_unitary(*qp.orthogonal_latin_squares(4))
    with pytest.raises(qp.UndecidedError, match="deformation dimension cannot be told"):
        for power in range(12):
            qp.deformation_dimension(latin * np.exp(1e-7j * 2**power * np.eye(16)[0]))


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.eye(9), {"tol": 10}, "not two-unitary"),
        (rotated(qp.two_unitary(3)).round(4), {}, "not two-unitary"),
        (qp.two_unitary(9), {}, "up to order 8"),
        (np.eye(5), {}, "has shape"),
    ],
)
def test_bad_input(matrix, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.deformation_dimension(matrix, **options)
