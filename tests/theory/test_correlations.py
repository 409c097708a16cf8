import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.analysis.perfection.two_unitarity import two_unitarity_residuals


def gaussian_functions(dims):
    return map(
        qp.PhaseFunction, np.random.default_rng(5).normal(size=(2, *dims, *dims, 2)) @ [1, 1j]
    )


@pytest.mark.parametrize("dims", [(2,), (3,), (4,), (6,), (8,), (2, 2), (2, 3), (4, 2), (2, 2, 3)])
def test_correlations_are_the_sums(dims):
    f, g = gaussian_functions(dims)
    plain, twisted, n = qp.correlation(f, g), qp.twisted_correlation(f, g), len(dims)
    b = np.indices(dims + dims)
    for a in np.ndindex(dims + dims):
        terms = f.values.conj() * np.roll(g.values, np.negative(a), range(2 * n))
        turns = sum((a[i] * b[n + i] - a[n + i] * b[i]) / d for i, d in enumerate(dims))
        assert np.isclose(plain[a], terms.sum())
        assert np.isclose(twisted[a], (terms * np.exp(2j * np.pi * turns)).sum())


@pytest.mark.parametrize("d", [4, 5])
def test_correlations_of_the_fourier_transform(d):
    f, g = gaussian_functions((d,))
    transform = qp.PhaseFunction(qp.correlation(f, g)).fourier().values
    assert np.allclose(f.fourier().values.conj() * g.fourier().values, transform / d)
    p, q = np.indices((d, d))
    assert np.allclose(qp.twisted_correlation(f.fourier()), qp.twisted_correlation(f)[-p, -q])


def test_each_condition_is_that_on_the_matrix():
    """Random quadratic functions, some disturbed, meet the conditions in every combination."""
    random, seen = np.random.default_rng(0), set()
    for d in 40 * [3, 4, 5, 6]:
        a, b, c = random.integers(0, d, 3)
        function = qp.quadratic_function([[a, b], [b, c]], d)
        if random.random() < 0.4:
            disturbed = qp.PhaseFunction(function.values * np.exp(1j * random.random((d, d))))
            function = disturbed.fourier() if random.random() < 0.5 else disturbed
        ours, theirs = (
            {name for name, residual in residuals.items() if residual < 1e-9}
            for residuals in (
                qp.function_residuals(function),
                two_unitarity_residuals(function.unitary()),
            )
        )
        assert ours == theirs
        matrices = function.unitary(), function.hadamard("G"), function.hadamard("H")
        assert {qp.is_two_unitary(each) for each in matrices} == {qp.is_doubly_perfect(function)}
        seen.add(frozenset(ours))
    assert len(seen) >= 5


@given(st.sampled_from([3, 4, 6, 12]), st.integers(0, 10**6))
def test_one_changed_value_is_noticed(order, index):
    values = qp.doubly_perfect(order).values.copy()
    values.flat[index % values.size] *= np.exp(1e-6j)
    assert not qp.is_doubly_perfect(qp.PhaseFunction(values))
    assert qp.is_doubly_perfect(qp.PhaseFunction(values), tol=1e-4)


@pytest.mark.parametrize("scale", [0, 0.5, 2])
def test_the_modulus_must_be_one(scale):
    assert not qp.is_doubly_perfect(qp.PhaseFunction(scale * qp.artisanal().values))


@pytest.mark.parametrize("order", [501, 498, 128])
def test_large_orders_need_only_a_few_copies_of_the_function(order):
    function = qp.doubly_perfect(order)
    tracemalloc.start()
    try:
        assert qp.is_doubly_perfect(function)
        assert tracemalloc.get_traced_memory()[1] < 12 * function.values.nbytes
    finally:
        tracemalloc.stop()
    assert math.prod(function.dims) == order


def test_bad_input():
    with pytest.raises(qp.InputError, match="must be a PhaseFunction, not ndarray"):
        qp.is_doubly_perfect(np.ones((3, 3)))
    with pytest.raises(qp.InputError, match=r"dims \(6,\) and \(3,\)"):
        qp.correlation(qp.artisanal(), qp.doubly_perfect(3))
    with pytest.raises(qp.InputError, match="tol"):
        qp.is_doubly_perfect(qp.artisanal(), tol=-1)
