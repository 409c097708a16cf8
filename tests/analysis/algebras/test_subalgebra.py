import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.stats import unitary_group

import qudit_perfect as qp
from qudit_perfect import Subalgebra

QUTRITS, QUBITS = (0, 2), (1, 3)


def support_of_the_image(function, source, target):
    split = np.kron(*[qp.chinese_remainder((3, 2))[0]] * 2)
    image = Subalgebra.local((3, 2, 3, 2), source).conjugated(split @ function.unitary() @ split.T)
    return image.support((3, 2, 3, 2), target)


def bell_diagonal(d):
    return Subalgebra([qp.circulant_shift(d, point, "U") for point in ((1, 0), (0, 1))])


def test_a_hidden_block_structure_and_its_commutant():
    random, hide = np.random.default_rng(0), unitary_group.rvs(9, random_state=1)
    blocks = [
        block_diag(np.kron(random.normal(size=(2, 2)), np.eye(3)), random.normal(size=(3, 3)))
        for _ in range(2)
    ]
    algebra = Subalgebra(hide @ blocks @ hide.conj().T)
    assert (algebra.dimension, algebra.commutant().dimension) == (4 + 9, 9 + 1)
    assert algebra.commutant().commutant() == algebra == Subalgebra(blocks).conjugated(hide)
    assert algebra != Subalgebra(blocks)
    rows = algebra.basis().reshape(13, -1)
    assert np.allclose(rows @ rows.conj().T, np.eye(13))


@pytest.mark.parametrize(
    ("generators", "dimension"),
    [
        (np.zeros((3, 3)), 1),
        (np.diag([1, 2, 2]), 2),
        (np.diag(np.arange(20)), 20),
        (1e-20 * np.eye(4, k=1), 16),
    ],
)
def test_the_identity_and_adjoints_are_included(generators, dimension):
    assert Subalgebra(generators).dimension == dimension


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(1, 4)), min_size=1, max_size=4))
def test_any_blocks_are_recovered(shapes):
    random = np.random.default_rng(0)
    plain = [
        block_diag(*(np.kron(random.normal(size=(n, n)), np.eye(m)) for n, m in shapes))
        for _ in range(2)
    ]
    hide = np.linalg.qr(random.normal(size=(*plain[0].shape, 2)) @ [1, 1j])[0]
    generators = hide @ plain @ hide.conj().T
    algebra = Subalgebra(generators)
    assert sorted(block.shape[1:] for block in algebra.blocks) == sorted(shapes)
    assert all(each in algebra for each in generators)
    commuting = algebra.commutant().basis()
    assert np.allclose(commuting @ generators[0], generators[0] @ commuting)


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 6), min_size=1, max_size=5), st.integers(2, 4))
def test_weyl_operators_span_the_group_that_they_generate(points, d):
    group = {tuple(powers @ np.array(points) % d) for powers in np.ndindex((d,) * len(points))}
    assert Subalgebra([qp.weyl_operator((d, d, d), a) for a in points]).dimension == len(group)


@pytest.mark.parametrize("size", [30, 100])
def test_rounding_does_not_enlarge_a_commutative_algebra(size):
    matrix = np.random.default_rng(0).normal(size=(size, size))
    assert Subalgebra(matrix + matrix.T).dimension == size


def test_local_algebras():
    a, b = unitary_group.rvs(2, random_state=0), unitary_group.rvs(3, random_state=0)
    left, right = Subalgebra.local((2, 3), 0), Subalgebra.local((2, 3), 1)
    assert np.kron(a, np.eye(3)) in left
    assert np.kron(a, b) not in left
    assert np.allclose(right.project(np.kron(a, b)), np.kron(np.trace(a) / 2 * np.eye(2), b))
    assert left.commutant() == right <= Subalgebra.local((2, 3), (1, 0))
    assert not left <= right


def test_support_of_a_product():
    z, x = qp.weyl_operator(2, (1, 0)), qp.weyl_operator(3, (0, 1))
    algebra = Subalgebra(np.kron(z, x))
    assert algebra.support((2, 3), 0) == Subalgebra(z)
    assert algebra.support((2, 3), 1) == Subalgebra(x)
    assert algebra.support((2, 3), (1, 0)) == Subalgebra(np.kron(x, z))


def test_supports_are_diagonal_in_the_weyl_heisenberg_basis():
    function = qp.PhaseFunction(np.exp(7j * np.random.default_rng(0).random((6, 6))))
    assert support_of_the_image(function, QUTRITS, QUBITS) == bell_diagonal(2)
    assert support_of_the_image(function, QUBITS, QUTRITS) == bell_diagonal(3)
    generic = Subalgebra.local((3, 2, 3, 2), QUBITS).conjugated(
        unitary_group.rvs(36, random_state=0)
    )
    assert generic.support((3, 2, 3, 2), QUTRITS).dimension == 81


@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_supports_of_the_artisanal_solutions(variant):
    assert support_of_the_image(qp.artisanal(variant), QUTRITS, QUBITS).dimension == 4
    in_qutrits = support_of_the_image(qp.artisanal(variant), QUBITS, QUTRITS)
    assert in_qutrits.dimension == 3
    assert (in_qutrits == Subalgebra(qp.circulant_shift(3, (1, 0), "U"))) == (variant == "sparse")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Subalgebra(np.ones((2, 3))), "square"),
        (lambda: Subalgebra([]), "empty"),
        (lambda: Subalgebra.local((2, 2), 2), "out of range"),
        (lambda: Subalgebra.local((9000, 9000), 0), "memory"),
        (lambda: Subalgebra(np.eye(2)).conjugated(np.ones((2, 2))), "not unitary"),
        (lambda: Subalgebra(np.eye(4)).support((2, 3), 0), "size 4"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()
