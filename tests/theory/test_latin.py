import itertools

import numpy as np
import pytest

import qudit_perfect as qp


def test_every_order_up_to_200():
    for d in sorted(set(range(3, 201)) - {6}):
        tables = [*np.indices((d, d)), *qp.orthogonal_latin_squares(d)]
        for first, second in itertools.combinations(tables, 2):
            assert np.array_equal(np.sort(d * first + second, axis=None), np.arange(d * d)), d


def test_a_prime_order_is_the_linear_construction():
    i, j = np.indices((7, 7))
    assert np.array_equal(qp.orthogonal_latin_squares(7), [(i + j) % 7, (i + 2 * j) % 7])


def test_the_unitary_of_two_squares():
    first, second = qp.orthogonal_latin_squares(5)
    unitary = qp.latin_unitary(first, second)
    assert unitary[5 * first[1, 3] + second[1, 3], 5 * 1 + 3] == 1
    assert qp.prove(unitary)
    assert not qp.prove(qp.latin_unitary(first, first)).unitary
    assert not qp.prove(qp.latin_unitary(first, np.indices((5, 5))[0]))


@pytest.mark.parametrize(
    ("order", "reason"),
    [(2, "four qubits"), (6, "Tarry"), (1, "at least 3"), (4.0, "integer"), (10**7, "memory")],
)
def test_refusals_give_the_reason(order, reason):
    with pytest.raises(qp.InputError, match=reason):
        qp.orthogonal_latin_squares(order)


def test_symbols_must_count_from_zero():
    first, second = qp.orthogonal_latin_squares(3)
    with pytest.raises(qp.InputError, match="second must be a 3×3 table of the symbols 0 to 2"):
        qp.latin_unitary(first, second + 1)
