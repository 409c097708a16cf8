import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from tests.analysis.equivalence_cases import (
    SPARSE,
    SPECTRAL,
    SYMMETRIC,
    dita,
    doubled,
    family_4,
    fourier,
    phases,
    scrambled,
)

GENERIC = dita(fourier(6), fourier(6), phases(np.random.default_rng(0), 6, 6))
DISTINCT = {
    "G sparse": SPARSE.hadamard("G"),
    "H sparse": SPARSE.hadamard("H"),
    "G symmetric": SYMMETRIC.hadamard("G"),
    "H symmetric": SYMMETRIC.hadamard("H"),
    "F6⊗F6": fourier(6, 6),
    "F36": fourier(36),
    "generic": GENERIC,
}


def assert_matched(a, b, error=1e-9, **options):
    e = qp.hadamard_equivalence(a, b, **options)
    assert sorted(e.rows) == sorted(e.columns) == list(range(len(a)))
    assert np.allclose(np.abs(e.right), 1)
    assert np.allclose(np.abs(e.left / e.left[0]), 1)
    read = b.T if e.transposed else b
    read = read.conj() if e.conjugated else read
    image = e.left[:, None] * read[e.rows][:, e.columns] * e.right
    assert np.allclose(image, a, rtol=error, atol=0)
    assert np.array_equal(e.apply(b), image)
    return e


@given(
    st.sampled_from(
        [*DISTINCT.values(), fourier(1), fourier(2), SPECTRAL, fourier(*[2] * 5), fourier(3, 3, 3)]
    ),
    st.integers(0, 999),
    st.sampled_from([1, 1 / 6, 1e-120, 1e150j]),
)
def test_scrambled_copies_are_matched_at_any_scale(matrix, seed, scale):
    assert_matched(scale * scrambled(matrix, seed), scrambled(matrix, seed + 1))


@pytest.mark.parametrize(("first", "second"), list(itertools.combinations(DISTINCT, 2)))
def test_known_classes_are_told_apart(first, second):
    assert qp.hadamard_equivalence(scrambled(DISTINCT[first]), DISTINCT[second]) is None


def test_a_no_comes_with_its_reason():
    assert "Haagerup" in qp.compare_hadamard(fourier(4), fourier(2, 2)).reason
    assert "exhausted" in qp.compare_hadamard(DISTINCT["H sparse"], DISTINCT["H symmetric"]).reason
    result = qp.compare_hadamard(fourier(4), fourier(5))
    assert not result
    assert result.to_dict() == {
        "verdict": "inequivalent",
        "reason": "the sizes differ: 4 and 5",
        "certificate": None,
    }


@given(st.integers(0, 999))
def test_real_matrices_of_size_16_agree_with_their_classification(seed):
    # The five classes differ in how often the products of two rows, or of two columns, repeat.
    def label(matrix):
        products = (matrix[:, None] * matrix).reshape(-1, 16).real.round().astype(int)
        counts = np.unique(products * products[:, :1], axis=0, return_counts=True)[1]
        return sorted(counts.tolist())

    rng = np.random.default_rng(seed)
    a, b = (doubled(fourier(2, 2, 2), rng.permutation(8)) for _ in "ab")
    for other in (b, b.T):
        same = (label(a), label(a.T)) == (label(other), label(other.T))
        assert bool(qp.compare_hadamard(scrambled(a, seed), other)) == same


@pytest.mark.parametrize("seed", range(4))
def test_matches_are_found_behind_many_dead_ends(seed):
    matrix = doubled(fourier(2, 2, 2, 2), np.random.default_rng(seed).permutation(16))
    assert_matched(scrambled(matrix, seed), matrix)


@pytest.mark.parametrize("kind", "GH")
def test_sparse_is_the_conjugate_of_symmetric(kind):
    e = assert_matched(SPARSE.hadamard(kind), SYMMETRIC.hadamard(kind), conjugate=True)
    assert (e.transposed, e.conjugated) == (False, True)


def test_transpose_and_conjugate_are_tried_only_when_asked():
    adjoint = scrambled(GENERIC.conj().T)
    assert qp.hadamard_equivalence(adjoint, GENERIC, conjugate=True) is None
    assert "Bᵀ" in qp.compare_hadamard(adjoint, GENERIC, transpose=True).reason
    assert assert_matched(adjoint.conj(), GENERIC, transpose=True).transposed
    e = assert_matched(adjoint, GENERIC, transpose=True, conjugate=True)
    assert e.transposed
    assert e.conjugated


def test_nearly_equal_matrices_get_the_identity():
    matrix = dita(fourier(16), fourier(16), phases(np.random.default_rng(0), 16, 16))
    e = assert_matched(matrix + 1e-13, matrix, seconds=1e-9)
    assert e.rows.tolist() == e.columns.tolist() == list(range(256))
    assert 0 < e.residual < 1e-12


@pytest.mark.parametrize(
    ("angle", "verdict"), [(1e-10, "equivalent"), (1e-7, "undecided"), (1e-4, "inequivalent")]
)
def test_the_border_of_the_tolerance_is_undecided(angle, verdict):
    assert qp.compare_hadamard(scrambled(family_4(angle)), family_4(0)).verdict == verdict


def test_phases_that_lie_close_together_are_parted():
    matrix = np.kron(family_4(1e-7), fourier(3, 3))
    assert_matched(scrambled(matrix), matrix)


@pytest.mark.parametrize("name", ["generic", "H sparse"])
def test_rounded_entries_are_never_called_inequivalent(name):
    matrix = DISTINCT[name]
    rounded = (scrambled(matrix) / 6).round(4)
    with pytest.raises(qp.UndecidedError, match="--tol") as stop:
        qp.hadamard_equivalence(rounded, matrix)
    advised = float(str(stop.value).split()[-1])
    assert_matched(rounded, matrix, error=2 * advised, tol=advised)
    assert qp.hadamard_equivalence(rounded, DISTINCT["H symmetric"], tol=advised) is None


def test_a_tolerance_too_coarse_for_the_phases_is_undecided():
    assert "too coarse" in qp.compare_hadamard(GENERIC, DISTINCT["F36"], tol=0.2).reason


def test_the_time_limit_is_undecided():
    pair = DISTINCT["H sparse"], DISTINCT["H symmetric"]
    assert qp.compare_hadamard(*pair, seconds=1e-9).verdict == "undecided"
    with pytest.raises(qp.UndecidedError, match="time limit"):
        qp.hadamard_equivalence(*pair, seconds=1e-9)


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (SPARSE.unitary(), {}, "A is not a complex Hadamard matrix.*--under local"),
        (np.ones((2, 3)), {}, "square"),
        (np.ones((1025, 1025)), {}, "limit is 1024"),
        (1e305 * fourier(2), {}, "ratio"),
        (fourier(2), {"tol": 0}, "tol"),
        (fourier(2), {"seconds": np.nan}, "seconds"),
    ],
)
def test_bad_input(a, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.hadamard_equivalence(a, fourier(2), **options)


def test_maps_refuse_another_size():
    with pytest.raises(qp.InputError, match="size 3"):
        qp.hadamard_equivalence(fourier(2), fourier(2)).apply(fourier(3))


@pytest.mark.parametrize("root", [3, 6, 9])
def test_published_butson_classes(reference, root):
    record = json.loads((reference / f"butson_9_{root}.json").read_text())
    matrices = np.exp(2j * np.pi / root * np.array(record["exponents"]))
    assert [qp.defect(each) for each in matrices] == record["defects"]
    for index, matrix in enumerate(matrices):
        assert_matched(scrambled(matrix, index), matrix)
        assert all(qp.hadamard_equivalence(matrix, other) is None for other in matrices[:index])


@pytest.mark.parametrize(
    ("name", "options", "defect"),
    [
        ("real_hadamard_36.txt", {}, 595),
        ("bruzda_zyczkowski_36.txt", {"root": 6}, 79),
        ("octave_workspace_7.dat", {}, 0),
        ("octave_turns_9.data", {"phases": "turns"}, 2),
    ],
)
def test_published_matrices(reference, name, options, defect):
    matrix = qp.load_matrix(reference / name, **options)
    assert qp.defect(matrix) == defect
    assert_matched(scrambled(matrix), matrix)
