import itertools

import numpy as np
import pytest

import qudit_perfect as qp


def names(path):
    return [step.name for step in path.steps]


def test_from_rathers_third_function_to_the_symmetric_solution():
    path = qp.find_symmetries(qp.rather(3), qp.artisanal("symmetric"))
    assert names(path) == ["transform", "shift", "modulate"]
    matrix = qp.rather(3).unitary()
    for step in path.steps:
        matrix = step.on_unitary(matrix)
    assert np.allclose(matrix, qp.artisanal("symmetric").unitary())


def test_the_five_named_functions_lie_in_two_orbits():
    named = [qp.artisanal("sparse"), qp.artisanal("symmetric"), *map(qp.rather, (3, 1, 2))]
    for (i, source), (j, target) in itertools.combinations(enumerate(named), 2):
        path = qp.find_symmetries(source, target)
        assert bool(path) == ((i < 3) == (j < 3))
        assert path(source) == target if path else "no product of" in path.reason
    assert "fourier" in names(qp.find_symmetries(qp.rather(1), qp.rather(2)))


def test_verdicts_are_those_of_listing_the_orbit():
    """Every quadratic function of order 7, against a breadth-first search with the generators."""
    generators = [
        qp.Symmetry("transform", [[1, 1], [0, 1]]),
        qp.Symmetry("transform", [[0, 1], [-1, 0]]),
        qp.Symmetry("galois", 3),
        *map(qp.Symmetry, ("flip", "conjugate", "fourier")),
    ]

    def key(function):
        return tuple((function.values / function.values[0, 0]).round(6).flat)

    source = qp.quadratic_function([[1, 0], [0, 2]], 7)
    orbit, queue = {key(source)}, [source]
    for function in queue:
        for step in generators:
            if key(image := step(function)) not in orbit:
                orbit.add(key(image))
                queue.append(qp.PhaseFunction(image.values / image.values[0, 0]))
    verdicts = set()
    for a, b, c in itertools.product((0, 1, 3), (0, 1), range(7)):
        target = qp.quadratic_function([[a, b], [b, c]], 7)
        verdicts.add(found := bool(qp.find_symmetries(source, target)))
        assert found == (key(target) in orbit)
    assert verdicts == {True, False}


def test_a_galois_map_is_found_where_one_is_needed():
    source = qp.PhaseFunction.from_exponents(np.random.default_rng(0).integers(0, 7, (4, 4)), 7)
    assert "galois" in names(qp.find_symmetries(source.rephase(1), source.galois(3)))


def test_no_step_is_needed_from_a_function_to_itself():
    path = qp.find_symmetries(qp.rather(1), qp.rather(1))
    assert path
    assert path.steps == ()


def test_a_dead_end_on_qubits_does_not_hide_the_path():
    source = qp.doubly_perfect(16)
    target = source.fourier().shift([1] * 8)
    assert qp.find_symmetries(source, target)(source) == target


def test_an_unfinished_search_is_undecided():
    with pytest.raises(qp.UndecidedError, match="not ruled one out"):
        qp.find_symmetries(qp.rather(1), qp.rather(3), seconds=1e-300)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.find_symmetries(qp.rather(1), qp.doubly_perfect(5)), "must be the same"),
        (lambda: qp.find_symmetries(qp.rather(1), None), "other must be a PhaseFunction"),
        (lambda: qp.find_symmetries(*[qp.doubly_perfect(129)] * 2), "up to 128"),
        (lambda: qp.find_symmetries(qp.rather(1), qp.rather(3))(qp.rather(1)), "no path"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()
