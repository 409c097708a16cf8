import numpy as np
import pytest

import find_perfect_tensors
import qudit_perfect as qp
from qudit_perfect.analysis.perfection.cuts import cut_residual, perfection
from qudit_perfect.theory.parties import found

CELLS = [(cell.parties, cell.dimension) for row in qp.existence_table() for cell in row if cell]
BEYOND = [(13, 16), (18, 17), (15, 25), (11, 27), (7, 14), (7, 18), (9, 14), (9, 30), (11, 18)]
BEYOND += [(15, 7), (15, 8), (15, 9), (16, 11), (16, 13), (17, 11), (18, 11), (18, 13), (18, 16)]


def test_every_known_cell_is_built_and_proved():
    for n, d in [*CELLS, *BEYOND, (6, 2**31 - 1), (10, 2**21 * 45)]:
        tensor = qp.perfect_tensor(n, d)
        assert tensor.dims == (d,) * n
        assert tensor.construction == qp.ame_exists(n, d).reason
        assert qp.prove(tensor), (n, d)


def test_the_amplitudes_are_perfect_where_they_fit():
    for n, d in CELLS:
        if d**n <= 50_000:
            state = qp.perfect_tensor(n, d).state()
            assert abs(np.linalg.norm(state) - 1) < 1e-12
            assert perfection(state, tol=1e-12), (n, d)


def test_seven_parties_of_dimension_six_are_perfect_as_amplitudes():
    assert perfection(qp.perfect_tensor(7, 6).state(), tol=1e-12)


@pytest.mark.parametrize(("n", "d"), [(6, 8), (6, 9), (9, 4)])
def test_one_cut_of_a_larger_state(n, d):
    assert cut_residual(qp.perfect_tensor(n, d).state(), tuple(range(1, n, 2))) < 1e-12


@pytest.mark.parametrize("d", [3, 4, 6, 10])
def test_four_parties_are_the_two_unitary(d):
    assert np.array_equal(qp.perfect_tensor(4, d).state().reshape(d * d, -1), qp.two_unitary(d) / d)


@pytest.mark.parametrize(
    ("n", "d", "message"),
    [
        (4, 2, "does not exist"),
        (8, 4, "is an open problem"),
        (22, 11, "exists, but we cannot build it"),
    ],
)
def test_each_refusal_says_which_it_is(n, d, message):
    with pytest.raises(qp.InputError, match=rf"AME\({n},{d}\) {message}"):
        qp.perfect_tensor(n, d)


def test_every_find_has_its_search():
    assert list(found.records()) == list(find_perfect_tensors.SEARCHES)


@pytest.mark.parametrize("name", ["graph 10,3", "graph 11,4", "code 11"])
def test_the_exhaustive_searches_find_the_stored_tables_again(name):
    assert find_perfect_tensors.record(name) == found.records()[name]
