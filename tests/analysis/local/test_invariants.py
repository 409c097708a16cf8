import itertools

import numpy as np
import opt_einsum
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.analysis.local import wirings
from tests.analysis.equivalence_cases import SPARSE, SYMMETRIC, enphased, rotated

KLEIN, CYCLIC = ["0123", "1032", "2301", "3210"], ["0123", "1032", "2310", "3201"]
FIVE, SIX = ["01234", "10342", "23401", "34120"], ["012345", "103452", "231504", "345120"]

any_wiring = st.integers(1, 4).flatmap(
    lambda copies: st.tuples(*[st.permutations(range(copies)).map(tuple)] * 4)
)


def random_matrix(order, seed):
    matrix = np.random.default_rng(seed).normal(size=(order**2, order**2, 2)) @ [1, 1j]
    return matrix * order / np.linalg.norm(matrix)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (SPARSE, (171, 108)),
        (SYMMETRIC, (171, 108)),
        (qp.rather(1), (114, 140)),
        (qp.rather(2), (114, 158)),
    ],
)
def test_known_values(function, expected):
    values = [qp.lu_invariant(function.unitary(), each) for each in (KLEIN, CYCLIC)]
    assert values == pytest.approx(expected)


def test_published_values(reference):
    golden = np.load(reference / "golden_36.npy")
    hadamard = qp.load_matrix(reference / "bruzda_zyczkowski_36.txt", root=6)
    values = [qp.lu_invariant(u, each) for u in (golden, hadamard) for each in (KLEIN, CYCLIC)]
    assert values == pytest.approx([160.2669, 167.4438, 161, 113], abs=1e-4)


def test_follows_the_definition_and_not_its_inverse():
    t = random_matrix(3, 0).reshape(3, 3, 3, 3)
    # The copies are abcd, efgh, ijkl and mnop. Conjugate 0 takes its parties from 0, 3, 3 and 1.
    network = "abcd,efgh,ijkl,mnop,anoh,ejkd,ibgl,mfcp"
    expected = opt_einsum.contract(network, *[t] * 4, *[t.conj()] * 4)
    assert abs(expected.imag) > 1e-3
    assert qp.lu_invariant(t, ["0123", "3201", "3210", "1023"]) == pytest.approx(expected)


@given(any_wiring, st.integers(0, 999))
def test_unchanged_by_local_unitaries_scale_and_shape(wiring, seed):
    matrix = random_matrix(3, seed)
    state = 1e200j * rotated(matrix, seed).ravel()
    assert qp.lu_invariant(state, wiring) == pytest.approx(qp.lu_invariant(matrix, wiring))


@given(any_wiring, st.integers(0, 999))
def test_renumbering_the_copies_keeps_the_value(wiring, seed):
    matrix = random_matrix(2, seed)
    renumbered = wirings.canonical(wiring)
    assert qp.lu_invariant(matrix, renumbered) == pytest.approx(qp.lu_invariant(matrix, wiring))


@given(any_wiring, st.floats(-0.1, 0.1))
def test_sensitivity_bounds_the_change(wiring, stretch):
    tensor = enphased(3, 0).reshape(3, 3, 3, 3)
    norms = (1 + abs(stretch)) * np.array([3, 3**0.5, 1, 3**0.5, 3])
    change = wirings.contract(tensor, wiring) - wirings.contract((1 + stretch) * tensor, wiring)
    assert abs(change) <= wirings.sensitivity(wiring, list(norms)) * 3 * abs(stretch) + 1e-9


@pytest.mark.parametrize("cut", [None, 2])
def test_looping_over_wires_gives_the_same(monkeypatch, cut):
    tensor = random_matrix(3, 0).reshape(3, 3, 3, 3)
    wiring = tuple(tuple(map(int, each)) for each in CYCLIC)
    whole = wirings.contract(tensor, wiring, cut)
    monkeypatch.setattr(wirings, "_LARGEST_ARRAY", 3**6)
    monkeypatch.setattr(wirings, "plan", wirings.plan.__wrapped__)
    assert wirings.plan(3, wiring, cut).looped
    assert np.allclose(wirings.contract(tensor, wiring, cut), whole)


@pytest.mark.parametrize(
    "bad",
    [None, 3, "0123", [], [""] * 4, KLEIN[:3], ["01"] * 3 + ["012"], ["00"] * 4, ["ab"] * 4],
)
def test_bad_permutations(bad):
    with pytest.raises(qp.InputError, match="four permutations"):
        qp.lu_invariant(np.eye(4), bad)


@pytest.mark.parametrize("bad", [np.eye(5), np.ones((2, 8)), [[1]], np.zeros((4, 4))])
def test_bad_tensors(bad):
    with pytest.raises(qp.InputError, match="matrix"):
        qp.lu_invariant(bad, KLEIN)


def test_limits():
    with pytest.raises(qp.TooLargeError, match="11 copies"):
        qp.lu_invariant(np.eye(4), [range(11)] * 4)
    with pytest.raises(qp.TooLargeError, match="operations"):
        qp.lu_invariant(np.eye(400), KLEIN)


# The same invariants again, exactly and without the package. Sending exp(2πi/6) to 11 maps the
# entries of U, which lie in Z[ω₆]/6, into the field of 37 elements. Unequal there means unequal.
PRIME, ROOT = 37, 11
EXPONENTS = {
    "sparse": "012122 222102 120200 111021 120200 222102",
    "symmetric": "010200 021122 011022 211001 012111 121112",
}


def modular_tensor(variant, sign):
    tensor = np.zeros((6,) * 4)
    for p, row in enumerate(EXPONENTS[variant].split()):
        for (q, digit), j, m in itertools.product(enumerate(row), range(6), range(6)):
            power = sign * (2 * int(digit) + p * (j - m))
            tensor[(j + q) % 6, j, (m + q) % 6, m] += pow(ROOT, power, PRIME) * pow(6, -1, PRIME)
    return tensor % PRIME


def modular_invariant(variant, permutations, parties=(0, 1, 2, 3)):
    tensor, conjugate = (modular_tensor(variant, sign).transpose(parties) for sign in (1, -1))
    network = []
    for copy in range(len(permutations[0])):
        network.append((tensor, [(s, copy) for s in range(4)]))
        network.append((conjugate, [(s, int(permutations[s][copy])) for s in range(4)]))
    path, _ = opt_einsum.contract_path(*itertools.chain(*network), [], optimize="dp")
    for pair in path:
        (x, x_legs), (y, y_legs) = (network.pop(index) for index in sorted(pair, reverse=True))
        shared = [leg for leg in x_legs if leg in y_legs]
        axes = [[legs.index(leg) for leg in shared] for legs in (x_legs, y_legs)]
        product = np.tensordot(x, y, axes)  # whole numbers far below 2⁵³, so exact
        product -= PRIME * np.rint(product / PRIME)
        network.append((product, [leg for leg in x_legs + y_legs if leg not in shared]))
    return int(network[0][0]) % PRIME


def residue(real, root_three):
    """(real + root_three·√3 i)/8 in the field."""
    return (real + root_three * (2 * ROOT - 1)) * pow(8, -1, PRIME) % PRIME


@pytest.mark.parametrize(
    ("variant", "permutations", "real", "root_three"),
    [("sparse", FIVE, -162, 63), ("symmetric", FIVE, -162, -63), ("sparse", SIX, 1287, 9)],
)
def test_values_that_separate_sparse_from_symmetric(variant, permutations, real, root_three):
    value = qp.lu_invariant(qp.artisanal(variant).unitary(), permutations)
    assert 8 * value == pytest.approx(real + 1j * root_three * 3**0.5)
    assert modular_invariant(variant, permutations) == residue(real, root_three)


def test_sparse_and_symmetric_differ_exactly_in_every_order_of_the_parties():
    assert residue(-162, 63) != residue(-162, -63)
    orders = itertools.permutations(range(4))
    values = {modular_invariant("symmetric", SIX, parties) for parties in orders}
    assert values == {residue(1287, -9), residue(1611, 180)}
    assert residue(1287, 9) not in values
