"""The residuals, their Jacobians and the solver."""

from functools import partial

import numpy as np
import pytest

import qudit_perfect as qp
from qudit_perfect.search.equations import passes_quick_tests, phase_equations, restricted_equations
from qudit_perfect.search.fixed_space import draw_fixed_space
from qudit_perfect.search.solver import minimise
from qudit_perfect.search.space import phase_space


def dense_cost(values):
    """Σ ‖M†M − 1‖² over U, U^R and U^Γ, from the matrices and with no correlation."""
    d = round(values.size**0.5)
    u = qp.PhaseFunction(values.reshape(d, d)).unitary()
    forms = (u, qp.realignment(u), qp.partial_transpose(u))
    return sum(np.linalg.norm(m.conj().T @ m - np.eye(d * d)) ** 2 for m in forms)


def assert_jacobian_is_the_slope(system, point, rng):
    direction = rng.standard_normal(len(point))
    residuals, jacobians = system(point + np.outer([0, 1e-6, -1e-6], direction))
    slope = (residuals[1] - residuals[2]) / 2e-6
    np.testing.assert_allclose(jacobians[0] @ direction, slope, atol=1e-6)


@pytest.mark.parametrize("order", [3, 4, 6, 7, 10])
def test_phase_equations_measure_two_unitarity(order):
    rng = np.random.default_rng(order)
    system, phases = partial(phase_equations, phase_space(order)), rng.uniform(0, 7, order**2)
    cost = np.square(system(phases[None])[0]).sum()
    assert cost == pytest.approx(dense_cost(np.exp(1j * phases)))
    assert_jacobian_is_the_slope(system, phases, rng)


@pytest.mark.parametrize("order", [3, 4, 6, 7, 10])
def test_an_ansatz_drops_repeated_equations_and_loses_nothing(order):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        fixed = draw_fixed_space(phase_space(order), rng)
        point = rng.standard_normal(fixed.basis.shape[1])
        cost = np.square(fixed.equations(point[None])[0]).sum()
        assert cost == pytest.approx(dense_cost(fixed.basis @ point))
        assert len(fixed.equations.targets) < 3 * order**2
        assert_jacobian_is_the_slope(fixed.equations, point, rng)


def test_linear_tests_keep_the_line_of_a_solution_and_refuse_others():
    space, rng = phase_space(6), np.random.default_rng(0)
    solution = qp.artisanal().values.reshape(-1, 1) / 6
    assert passes_quick_tests(space, solution, rng)
    assert restricted_equations(space, solution, rng) is not None

    # It is perfect, but its twisted correlation is not zero at a shift of order two.
    quadratic = qp.quadratic_function(np.eye(2), 6).values.reshape(-1, 1) / 6
    with_a_zero = np.where(np.arange(36)[:, None] == 7, 0, solution)
    for line in (quadratic, with_a_zero):
        assert not passes_quick_tests(space, line, rng)
        assert restricted_equations(space, line, rng) is None


def rosenbrock(points):
    x, y = points.T
    jacobians = np.zeros((len(x), 2, 2))
    jacobians[:, 0, 0], jacobians[:, 0, 1], jacobians[:, 1, 0] = -20 * x, 10, -1
    return np.stack([10 * (y - x**2), 1 - x], axis=1), jacobians


def test_every_start_reaches_the_bottom_of_rosenbrocks_valley():
    starts = np.array([[-1.2, 1], [3, -3], [1, 1], [0, 5]])
    points, costs = minimise(rosenbrock, starts, iterations=200, stall=1e-6)
    np.testing.assert_allclose(points, 1, atol=1e-10)
    assert costs.max() < 1e-24


def test_equations_with_no_solution_end_at_their_least_squares():
    def two_targets(points):
        return points - [1, 3], np.ones((len(points), 2, 1))

    points, costs = minimise(two_targets, np.array([[9.0]]), iterations=50, stall=1e-12)
    assert (points[0, 0], costs[0]) == pytest.approx((2, 2))
