import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp

I, J = np.indices((3, 3)).reshape(2, -1)  # noqa: E741
LATIN = np.eye(9)[:, 3 * ((I + J) % 3) + (I + 2 * J) % 3]
SWAP = np.eye(9)[:, 3 * J + I]
FOURIER = np.fft.fft(np.eye(6))
SPARSE = qp.artisanal("sparse")
NAMES = ("unitary", "dual_unitary", "gamma_dual_unitary", "two_unitary", "hadamard")


def verdicts(report):
    return tuple(getattr(report, name) for name in NAMES)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("matrix", "expected", "power", "root", "defect"),
    [
        (LATIN, (True, True, True, True, False), 1, 1, None),
        (SWAP, (True, True, False, False, False), 0, 1, None),
        (np.eye(9), (True, False, True, False, False), 0, 1, None),
        (np.ones((4, 4)), (False,) * 5, None, 1, None),
        (FOURIER, (True, None, None, None, True), None, 6, 4),
    ],
)
def test_known_matrices(matrix, expected, power, root, defect, exact):
    report = qp.check(matrix, exact=exact)
    assert verdicts(report) == expected
    assert bool(report) == bool(expected[3])
    assert (report.root, report.defect) == (root, defect)
    assert report.entangling_power == pytest.approx(power, abs=1e-12)
    assert (report.proof is not None) == exact
    assert [report.residuals[name] is None for name in NAMES] == [v is None for v in expected]


@pytest.mark.parametrize("scale", [1e-320, 1e-200, -3j, 1.7e308])
@pytest.mark.parametrize("shape", [(9, 9), (3, 3, 3, 3), (81,), (81, 1)])
def test_any_scale_and_shape(scale, shape):
    assert qp.check(scale * LATIN.reshape(shape))
    assert not qp.check(scale * SWAP.reshape(shape))


@pytest.mark.parametrize("scale", [1e-320, 1.7e308 + 1.7e308j])
def test_the_single_checks_take_extreme_scales_too(scale):
    latin, swap = (np.where(each, scale, 0) for each in (LATIN, SWAP))
    assert qp.is_two_unitary(latin) and not qp.is_two_unitary(swap)
    assert [qp.entangling_power(each) for each in (latin, swap)] == pytest.approx([1, 0])


def test_zero_is_nothing():
    assert verdicts(qp.check(np.zeros((4, 4)))) == (False,) * 5


def test_exact_arithmetic_overrules_the_tolerance():
    exponents = np.outer(range(4), range(4)) * 25
    exponents[3, 3] += 1
    matrix = np.exp(2j * np.pi * exponents / 100)
    assert qp.check(matrix, tol=0.1, defect=False).hadamard
    assert not qp.check(matrix, tol=0.1, exact=True).hadamard
    with pytest.raises(qp.InputError, match="roots of unity"):
        qp.check(SPARSE.unitary(), exact=True)


def test_a_doubly_perfect_function():
    report = qp.check(qp.PhaseFunction(5j * SPARSE.values), exact=True)
    assert verdicts(report) == (True, True, True, True, None)
    assert (report.size, report.root, report.hadamard_defects) == (36, 3, {"G": 185, "H": 182})


@given(st.integers(0, 2**32), st.sampled_from([(2,), (3,), (4,), (2, 2), (2, 3)]))
def test_a_function_is_judged_like_its_matrix(seed, dims):
    function = qp.PhaseFunction.from_exponents(
        np.random.default_rng(seed).integers(0, 4, dims * 2), 4
    )
    short, long = qp.check(function), qp.check(function.unitary())
    assert verdicts(short)[:4] == verdicts(long)[:4]
    assert short.entangling_power == pytest.approx(long.entangling_power, abs=1e-12)


def test_past_the_size_for_the_defect_the_rest_remains():
    report = qp.check(np.fft.fft(np.eye(81)))
    assert (report.hadamard, report.root, report.defect) == (True, 81, None)
    assert "defect is left out above size 64" in report.notes[0]


H = SPARSE.hadamard() * np.exp(1j * np.arange(36))
TURNS = np.angle(H) / (2 * np.pi)


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (SPARSE.unitary().round(4), "4 decimals"),
        ((SPARSE.hadamard() * np.exp(0.25j * np.pi * np.arange(36))).round(4), "4 decimals"),
        ((H / 6).round(3), "3 decimals"),
        (np.vectorize(lambda z: complex(f"{z:.6g}"))(H / 600), "6 significant digits"),
        (H.astype(np.complex64), "single precision"),
        (np.exp(2j * np.pi * TURNS.round(4)), "4 decimals in turns"),
        (np.exp(1j * np.angle(H).round(5)), "5 decimals in radians"),
        (qp.PhaseFunction(SPARSE.values.round(4)), "3 decimals"),  # 0.8660
    ],
)
def test_rounding_is_recognised(subject, words):
    report = qp.check(subject)
    assert not report
    assert words in report.notes[-1] and "it is two-unitary" in report.notes[-1]
    assert qp.check(subject, tol=report.suggested_tol, defect=False)


def test_a_real_fault_is_not_put_down_to_rounding():
    noise = np.random.default_rng(0).normal(size=(36, 36))
    report = qp.check((SPARSE.unitary() + 2e-3 * noise).round(4))
    assert not report and report.suggested_tol is None and not report.notes


@pytest.mark.parametrize("size", [1e-9, 1e-7, 1e-5])
@pytest.mark.parametrize("exact", [SPARSE.unitary(), qp.perfect_tensor(5, 2).state()], ids=len)
def test_a_solvers_output_is_told_how_near_it_is(exact, size):
    noisy = exact + size * np.random.default_rng(0).normal(size=exact.shape)
    report = qp.check(noisy)
    assert not report and f"the residual is {report.residuals['perfect']:.1e}" in report.notes[0]
    assert "Rounding" not in report.notes[0]
    assert qp.check(noisy, tol=report.suggested_tol)
    assert not qp.check(noisy, tol=report.suggested_tol / 10)


def test_likely_mistakes():
    assert "--root" in qp.check(np.arange(16).reshape(4, 4) % 3).notes[0]
    assert "--function" in qp.check(SPARSE.values).notes[-1]


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (np.ones((2, 3)), {}, r"shape \(2, 3\)"),
        (np.ones(36), {}, "d⁴ amplitudes"),
        ([[1]], {}, "at least 2×2"),
        ([[1, np.nan], [0, 1]], {}, "NaN"),
        ("u.npy", {}, "load_matrix"),
        (LATIN, {"tol": 0}, "tol must be a positive"),
        (LATIN, {"tol": 1}, "tol must be below 1"),
    ],
)
def test_bad_input(subject, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.check(subject, **options)


def test_a_matrix_on_qubits_is_told_about_its_unused_codewords():
    from qiskit.quantum_info import Operator

    assert "two-unitary of order 3" in qp.check(Operator(qp.u2_circuit())).notes[0]
    assert qp.check(np.eye(16)).notes == ()
