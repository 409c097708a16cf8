import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import qudit_perfect as qp
from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.local import obstructions
from qudit_perfect.analysis.local.equivalence import Search
from qudit_perfect.analysis.local.monomial import Unveiled
from qudit_perfect.analysis.local.obstructions import variants_of
from tests.analysis.equivalence_cases import SPARSE, SYMMETRIC, enphased, rotated, with_parties

GENERIC = unitary_group.rvs(9, random_state=0)
W_STATE = np.isin(np.arange(16), [1, 2, 4, 8]).reshape(4, 4) * 1.0


def assert_matched(a, b, error=1e-9, **options):
    e = qp.local_equivalence(a, b, seconds=600, **options)
    u = e.unitaries
    assert np.allclose(u @ u.conj().mT, np.eye(u.shape[1]), atol=1e-12)
    read = with_parties(b.conj() if e.conjugated else b, e.parties)
    image = e.scale * np.kron(u[0], u[1]) @ read @ np.kron(u[2], u[3])
    assert np.linalg.norm(image - a) <= error * np.linalg.norm(a)
    assert np.allclose(e.apply(b.ravel()), image.ravel())
    return e


@settings(max_examples=15)
@given(
    st.sampled_from([GENERIC, W_STATE, np.eye(9), qp.two_unitary(3), enphased(4, 0)]),
    st.integers(0, 999),
    st.sampled_from([1, 1e-100, 3j]),
)
def test_rotated_copies_are_matched_at_any_scale(matrix, seed, scale):
    assert_matched(scale * rotated(matrix, seed), matrix)


@pytest.mark.parametrize("function", [SPARSE, qp.rather(1)])
def test_rotated_copies_are_matched_at_order_6(function):
    assert_matched(rotated(function.unitary()), function.unitary())


@pytest.mark.parametrize(
    ("name", "root"), [("golden_36.npy", None), ("bruzda_zyczkowski_36.txt", 6)]
)
def test_rotated_copies_of_published_tensors_are_matched(reference, name, root):
    matrix = qp.load_matrix(reference / name, root)
    assert_matched(rotated(matrix), matrix)


def test_sparse_is_not_symmetric_but_is_its_conjugate():
    sparse, symmetric = SPARSE.unitary(), SYMMETRIC.unitary()
    result = qp.compare_local(sparse, symmetric, seconds=600)
    assert result.verdict == "inequivalent"
    assert "(01234, 10342, 23401, 34120) is -20.25+13.6399" in result.reason
    assert assert_matched(sparse, symmetric, conjugate=True).conjugated


def test_a_no_comes_with_its_reason():
    assert "Schmidt coefficients across 02|13" in qp.compare_local(np.eye(9), GENERIC).reason
    assert "the invariant" in qp.compare_local(enphased(4, 0), enphased(4, 1)).reason
    assert "orders differ" in qp.compare_local(np.eye(4), np.eye(9)).reason
    assert qp.local_equivalence(np.eye(9), GENERIC) is None


@settings(max_examples=4)
@given(st.permutations(range(4)), st.booleans())
def test_parties_and_conjugation_are_found(parties, conjugated):
    moved = rotated(with_parties(GENERIC.conj() if conjugated else GENERIC, parties))
    e = assert_matched(moved, GENERIC, permute_parties=True, conjugate=True)
    assert (e.parties, e.conjugated) == (tuple(parties), conjugated)


def test_parties_of_a_perfect_tensor_move_only_when_asked():
    matrix = enphased(5, 0)
    moved = rotated(with_parties(matrix, (1, 0, 2, 3)))
    assert qp.local_equivalence(moved, matrix) is None
    assert_matched(moved, matrix, permute_parties=True)
    assert "all 24" in qp.compare_local(moved, np.eye(25), permute_parties=True).reason


def test_latin_squares_are_found_again_under_local_unitaries():
    matrix = enphased(10, 0)
    hidden = rotated(with_parties(matrix.conj(), (2, 0, 3, 1))).round(4)
    tensors = (each.reshape((10,) * 4) for each in (hidden, matrix))
    search = Search(*tensors, np.random.default_rng(0), Deadline(600))
    while search.best.residual > 1e-3:
        search.run_batch(variants_of(True, True))
    assert search.best.conjugated
    assert np.allclose(search.best.undo(hidden).ravel(), matrix.ravel(), atol=1e-3)


def test_latin_squares_with_other_phases_or_another_pattern_get_no_start():
    ours, theirs = (enphased(10, seed).reshape((10,) * 4) for seed in (0, 1))
    unveiled = Unveiled.find(ours, np.random.default_rng(0), Deadline(600))
    assert unveiled.resembles(theirs) and not unveiled.resembles(ours + 0.95)
    assert unveiled.start_from(ours, Deadline(600)) is not None
    assert unveiled.start_from(theirs, Deadline(600)) is None


def test_rounded_entries_are_never_called_inequivalent():
    matrix = enphased(4, 0)
    rounded = rotated(matrix).round(4)
    with pytest.raises(qp.UndecidedError, match="--tol") as stop:
        qp.local_equivalence(rounded, matrix, seconds=600)
    advised = float(str(stop.value).split()[-1])
    assert_matched(rounded, matrix, error=advised, tol=advised)
    assert qp.local_equivalence(rounded, qp.two_unitary(4), tol=advised) is None


def test_a_search_that_finds_nothing_is_undecided(monkeypatch):
    monkeypatch.setattr(obstructions, "WIRINGS", ())
    with pytest.raises(qp.UndecidedError, match=r"time limit.*closest of \d+ starts"):
        qp.local_equivalence(enphased(4, 0), enphased(4, 1), seconds=0.2)


def test_the_seed_fixes_the_certificate_and_progress_is_reported():
    matrix, notes = qp.two_unitary(3), []
    first, again, other = (
        qp.compare_local(
            rotated(matrix), matrix, seed=seed, progress=lambda *call: notes.append(call[2])
        ).to_dict()
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert notes == ["64 starts"] * 3


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (np.eye(7), {}, "A has shape"),
        (np.zeros((9, 9)), {}, "A is zero"),
        (np.eye(33**2), {}, "limit is 32"),
        (GENERIC, {"seed": -1}, "seed"),
        (GENERIC, {"tol": -1}, "tol"),
    ],
)
def test_bad_input(a, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.local_equivalence(a, GENERIC, **options)


def test_maps_refuse_another_order():
    with pytest.raises(qp.InputError, match="order 2"):
        qp.local_equivalence(GENERIC, GENERIC).apply(np.eye(4))
