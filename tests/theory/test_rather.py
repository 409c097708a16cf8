import numpy as np
import pytest

import qudit_perfect as qp

numbers = pytest.mark.parametrize("number", [1, 2, 3])


@numbers
def test_each_is_doubly_perfect_and_so_is_its_transform(number):
    function = qp.rather(number)
    assert qp.prove(function)
    assert qp.prove(function.fourier())
    assert 6 % function.fourier().exponents()[1] == 0


@numbers
def test_the_tables_are_the_published_ones(number, reference):
    table = np.loadtxt(reference / f"rather_lambda{number}.txt")
    assert qp.rather(number) == qp.PhaseFunction.from_exponents(table, 6)


def test_the_way_from_the_third_to_the_symmetric_solution():
    def rest(function):
        return function.transform([[2, -5], [-1, 3]]).shift((3, 3))  # the inverse of G

    dot_product = qp.PhaseFunction.from_exponents(2 * np.indices((6, 6)).sum(axis=0), 6)
    start = qp.PhaseFunction(qp.rather(3).values * dot_product.values)
    assert start == qp.rather(3).modulate((2, -2))
    assert rest(start) == qp.artisanal("symmetric")
    assert rest(qp.rather(3).modulate((2, 2))) != qp.artisanal("symmetric")


@pytest.mark.parametrize("number", [0, 4, "1"])
def test_there_are_three(number):
    with pytest.raises(qp.InputError, match="number"):
        qp.rather(number)
