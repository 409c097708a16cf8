import functools
import json
import math

import numpy as np
import pytest

import qudit_perfect as qp
from family_deformations import deformations, inner, nearby_perfect
from qudit_perfect.analysis.catalogue import identification
from qudit_perfect.analysis.catalogue.curve import equivalent_thetas
from qudit_perfect.theory.sources import named_tensor
from tests.analysis.equivalence_cases import SPARSE, enphased, rotated, with_parties


@pytest.fixture(autouse=True)
def _no_deformations_at_order_6(monkeypatch):
    """They are a third of the time of each call, and have tests of their own."""
    monkeypatch.setattr(identification, "MAX_ORDER", 5)


def disguised(matrix):
    return 3 * rotated(with_parties(matrix.conj(), (1, 3, 0, 2)))


def identified(matrix, tol=1e-9):
    """The result, with each certificate checked against the tensor that it names."""
    result = qp.identify(matrix, tol=tol, seconds=600)
    for match in (each for each in result.matches if each.proved):
        name = match.name if match.theta is None else f"family:{match.theta!r}"
        known, maps = named_tensor(name, result.order).unitary(), match.certificate
        read = with_parties(known.conj() if maps.conjugated else known, maps.parties)
        u = maps.unitaries
        assert np.allclose(u @ u.conj().mT, np.eye(result.order), atol=1e-12)
        image = maps.scale * np.kron(u[0], u[1]) @ read @ np.kron(u[2], u[3])
        assert np.linalg.norm(image - matrix) <= tol * np.linalg.norm(matrix)
    return result


def names(result):
    return [match.name for match in result.matches]


def test_the_sparse_tensor_is_known_under_all_its_names():
    result = identified(rotated(SPARSE.unitary()))
    assert result and names(result)[0] == "sparse"
    assert set(names(result)) == {"sparse", "standard", "symmetric", "rather3", "family"}
    assert all(match.proved for match in result.matches)
    assert {each.status for each in result.entries} == {"match", "separated"}
    assert result.invariants["0123, 1032, 2301, 3210"] == pytest.approx(171)


def test_rathers_first_two_functions_are_one_tensor():
    assert set(names(identified(disguised(qp.rather(1).unitary())))) == {"rather1", "rather2"}


def test_a_member_of_the_family_is_found_with_its_angle():
    theta = 2.0
    (match,) = identified(disguised(qp.artisanal_family(theta).unitary())).matches
    assert match.name == "family" and match.proved and 0 <= match.theta <= math.pi / 3
    assert np.abs(equivalent_thetas(match.theta) - theta).min() < 1e-9


def test_a_member_with_no_disguise_keeps_its_angle():
    assert qp.identify(qp.artisanal_family(2.5), seconds=600).matches[0].theta == pytest.approx(2.5)


def test_a_rounded_member_is_undecided_until_the_tolerance_allows_it():
    rounded = disguised(qp.artisanal_family(0.7).unitary()).round(4)
    result = identified(rounded)
    assert result.verdict == "undecided" and not result and not result.matches
    (match,) = identified(rounded, float(result.reason.split()[-1])).matches
    assert np.abs(equivalent_thetas(match.theta) - 0.7).min() < 1e-3


@pytest.mark.parametrize("order", [4, 9, 10])
def test_the_standard_tensor_of_other_orders(order):
    result = identified(disguised(qp.two_unitary(order)))
    assert names(result) == ["standard"] and result.matches[0].proved
    assert (result.deformation_dimension is None) == bool(result.notes) == (order > 5)


def test_new_means_that_an_invariant_separates_every_entry():
    result = identified(enphased(4, 0))
    assert result.verdict == "new" and not result and not result.matches
    assert "an invariant separates it from every entry" in str(result).splitlines()[-1]
    assert json.loads(json.dumps(result.to_dict()))["entries"][0]["status"] == "separated"


def test_a_deformation_of_the_sparse_tensor_that_leaves_the_curve_is_new():
    sparse, weyl = SPARSE.unitary(), functools.partial(qp.weyl_operator, 6)
    left, right = np.kron(np.eye(6), weyl((2, 0))), np.kron(weyl((0, 4)), weyl((4, 4)))
    left /= np.vdot(sparse, left @ sparse @ right) / 36
    step = np.random.default_rng(0).normal(size=(36, 36, 2)) @ [1, 1j]
    step += left @ (step + left @ step @ right) @ right  # a step that keeps this symmetry
    basis = deformations(tensor := sparse.reshape((6,) * 4))
    (x,) = inner(step[None], basis)
    moved = nearby_perfect(tensor + np.tensordot(1.5 * x / np.linalg.norm(x), basis, 1), 60)
    result = qp.identify(moved, seconds=60)
    assert result.verdict == "new" and len(result.entries) == 9
    assert "for every θ" in str(result) and "October 2026" in str(result)


@pytest.mark.parametrize(
    ("name", "file", "root", "decimals"),
    [
        ("golden", "golden_36.npy", None, 5),
        ("bruzda-zyczkowski", "bruzda_zyczkowski_36.txt", 6, 15),
    ],
)
def test_published_tensors_match_without_proof(reference, name, file, root, decimals):
    matrix = disguised(qp.load_matrix(reference / file, root)).round(decimals)
    result = identified(matrix, 10.0 ** -min(decimals - 1, 9))
    assert result.verdict == "known" and "unproved" in result.reason
    assert [(match.name, match.proved) for match in result.matches] == [(name, False)]


def test_running_out_of_time_is_undecided():
    result = qp.identify(enphased(4, 0), seconds=1e-9)
    assert result.verdict == "undecided" and "time limit" in result.reason


@pytest.mark.parametrize(
    ("tensor", "options", "message"),
    [
        (np.eye(36), {}, "not perfect"),
        (np.eye(4), {}, "not perfect"),
        (np.eye(7), {}, "tensor has shape"),
        (np.zeros((9, 9)), {}, "is zero"),
        (np.eye(33**2), {}, "limit is 32"),
        (SPARSE, {"tol": 1}, "tol must be at most"),
        (SPARSE, {"seconds": 0}, "seconds"),
    ],
)
def test_bad_input(tensor, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.identify(tensor, **options)
