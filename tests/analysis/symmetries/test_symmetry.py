import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.theory.phase_space import form_matrix

DIMS = [(3,), (4,), (5,), (6,), (7,), (2, 2), (2, 3), (4, 2)]
NAMES = ["transform", "flip", "shift", "modulate", "conjugate", "galois", "rephase", "fourier"]
seeds = st.integers(0, 10**6).map(np.random.default_rng)


def random_symmetry(name, dims, random):
    size, root = 2 * len(dims), math.lcm(*dims)
    matrix = np.diag(np.repeat([1, random.choice([1, -1])], len(dims)))
    for v in random.integers(0, root, (6, size)):  # transvections a → a + [v, a] v
        v *= np.array(dims + dims) // root + (np.array(dims + dims) < root) * random.integers(2)
        matrix = (matrix + np.outer(v, v @ form_matrix(dims)) @ matrix) % root
    point = random.integers(-9, 9, size)
    power = int(random.choice([-1, 11, 13, 17, 19, 23]))
    arguments = {
        "transform": matrix,
        "shift": point,
        "modulate": point,
        "galois": power,
        "rephase": random.random(),
    }
    return qp.Symmetry(name, arguments.get(name))


def random_function(dims, random):
    return qp.PhaseFunction.from_exponents(random.integers(0, 12, dims + dims), 12)


@pytest.mark.parametrize("name", NAMES)
@given(st.sampled_from(DIMS), seeds)
def test_the_operation_on_the_unitary_implements_the_symmetry(name, dims, random):
    function, symmetry = random_function(dims, random), random_symmetry(name, dims, random)
    assert np.allclose(symmetry.on_unitary(function.unitary(), dims), symmetry(function).unitary())


@pytest.mark.parametrize("name", NAMES)
@given(st.sampled_from([4, 5, 6, 7, 12, 18]), seeds)
def test_symmetries_keep_solutions_and_make_no_new_ones(name, order, random):
    solution = qp.doubly_perfect(order)
    symmetry = random_symmetry(name, solution.dims, random)
    assert qp.is_doubly_perfect(symmetry(solution))
    assert not qp.is_doubly_perfect(symmetry(random_function(solution.dims, random)))


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"galois"}))
def test_the_operations_keep_any_two_unitary(name):
    symmetry = random_symmetry(name, (10,), np.random.default_rng(1))
    assert qp.is_two_unitary(symmetry.on_unitary(qp.two_unitary(10)))


@given(st.sampled_from(DIMS), st.permutations(NAMES), seeds)
def test_the_search_undoes_any_product(dims, names, random):
    source = target = random_function(dims, random)
    for name in sorted(names, key=lambda name: name != "galois"):
        target = random_symmetry(name, dims, random)(target)
    assert qp.find_symmetries(source, target)(source) == target
    assert qp.find_symmetries(target, source)(target) == source


@given(st.sampled_from([(3,), (4,), (2, 2)]), st.floats(0, 1), seeds)
def test_the_search_takes_any_values_even_zeros(dims, density, random):
    values = random.normal(size=(*dims, *dims, 2)) @ [1, 1j]
    source = target = qp.PhaseFunction(values * (random.random(values.shape) < density))
    for name in ("shift", "conjugate", "transform", "modulate", "rephase"):
        target = random_symmetry(name, dims, random)(target)
    assert qp.find_symmetries(source, target)(source) == target


def test_a_symmetry_is_a_value():
    shift = qp.Symmetry("shift", np.array([1, 2]))
    assert {shift} == {qp.Symmetry("shift", [1, 2])}
    assert (str(shift), str(qp.Symmetry("flip"))) == ("shift((1, 2))", "flip()")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.Symmetry("unitary"), "choose from"),
        (lambda: qp.Symmetry("shift"), "takes an argument"),
        (lambda: qp.Symmetry("flip", 1), "takes no argument"),
        (lambda: qp.Symmetry("flip").on_unitary(np.eye(9), 2), "size 9"),
        (lambda: qp.Symmetry("galois", 3).on_unitary(qp.two_unitary(10)), "not diagonal"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()
