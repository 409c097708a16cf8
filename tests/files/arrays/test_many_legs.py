"""Tensors of many legs as scripts, displays and designs write them, and likely misreadings."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qudit_perfect as qp

# No two entries and no two axes are alike, so that any wrong order shows.
COUNTING = np.arange(1, 25).reshape(2, 3, 4)
RUNS = [(i, j, (i + j) % 3, (i + 2 * j) % 3) for i, j in itertools.product(range(3), repeat=2)]
FOUR = np.zeros((3,) * 4)
FOUR[tuple(zip(*RUNS, strict=True))] = 1
GATE = FOUR.reshape(9, 9)


def braces(array):
    return str(np.asarray(array).tolist()).replace("[", "{").replace("]", "}")


def rows(table, between="\n"):
    return between.join(" ".join(f"{entry:g}" for entry in row) for row in table)


def pages(array):
    places = itertools.product(*map(range, array.shape[2:]))
    return [
        f"T(:,:,{','.join(str(k + 1) for k in place)}) =\n\n{rows(array[:, :, *place])}\n\n"
        for place in sorted(places, key=lambda place: place[::-1])
    ]


RULES = ", ".join(f"{braces(np.add(k, 1))} -> {x}" for k, x in np.ndenumerate(COUNTING))
LAYERS = ", ".join(f"[{rows(COUNTING[..., k], ';')}]" for k in range(4))
FILES = {
    "reshape": f"v = [{rows([COUNTING.ravel('F')])}];\nT = reshape(v, [2 3 4]);",
    "reshape with sizes": f"T = reshape([{rows([COUNTING.ravel('F')])}], 2, 3, 4);",
    "cat": f"T = cat(3, {LAYERS});",
    "method": f"T = np.array({COUNTING.ravel().tolist()}).reshape(2, 3, -1)",
    "method with a tuple": f"v = np.array({COUNTING.ravel().tolist()})\nT = v.reshape((2, 3, 4))",
    "numpy": f"T = np.reshape({COUNTING.ravel().tolist()}, [2, 3, 4])",
    "ArrayReshape": f"v = {braces(COUNTING.ravel())};\nT = ArrayReshape[v, {{2, 3, 4}}]",
    "SparseArray": f"SparseArray[{{{RULES}}}, {{2, 3, 4}}]",
    "first rule wins": f"Normal[SparseArray[{{{RULES}, {{1, 1, 1}} -> 7}}]]",
    "display": "".join(pages(COUNTING)),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_each_system_orders_the_axes_in_its_own_way(write, text):
    assert_allclose(qp.load_tensor(write(text)).array, COUNTING)


def test_a_display_is_joined_only_if_no_page_is_missing(write):
    tensor = np.arange(81).reshape(FOUR.shape)
    assert_allclose(qp.load_tensor(write("".join(pages(tensor)))).array, tensor)
    with pytest.raises(qp.FileError, match="8 arrays"):
        qp.load_tensor(write("".join(pages(tensor)[1:])))


def test_a_permutation_is_read_and_not_the_identity_that_it_is_made_from(load):
    assert_allclose(load(f"I = eye(9);\nU = I(:, [{rows([GATE.argmax(0) + 1])}]);"), GATE)
    assert_allclose(load(f"I = eye(9);\nU = I([{rows([GATE.argmax(1) + 1])}], :);"), GATE)
    with pytest.raises(qp.FileError, match="line 2: circshift"):
        load("I = eye(9);\nU = circshift(I, 1);")


@pytest.mark.parametrize("use", ["reshape(U, 3, 3, 3, 3)", "U(1:4, 1:4)", "eig(U)"])
def test_a_table_stays_the_subject_when_a_later_line_looks_at_it(load, use):
    assert_allclose(load(f"U = [{rows(GATE, ';')}];\nV = {use};"), GATE)


@pytest.mark.parametrize(
    "line",
    ["np.random.shuffle(U)", "U.sort()", "U[0].fill(1)", "np.fill_diagonal(U, 0)", "U = U.T"],
)
def test_an_array_that_is_altered_afterwards_is_refused(load, line):
    with pytest.raises(qp.FileError, match="line 2"):
        load(f"U = np.array({GATE.tolist()})\n{line}")


def test_the_transpose_of_t_is_not_its_square(load):
    with pytest.raises(qp.FileError, match=r"\.T is no arithmetic"):
        load(f"T = np.array({GATE.tolist()})\nT = T.T")


@pytest.mark.parametrize(
    "text",
    [
        "SparseArray[{{1, 1, 1}, {2, 2, 1}}]",
        "SparseArray[{{0, 0} -> 1, {1, 1} -> 1}]",
        "SparseArray[{{3, 3} -> 1}, {2, 2}]",
        "SparseArray[{{1, 1} -> 1}, {100000, 100000}]",
        "{{1, 1} -> 1, {2, 2} -> 1}",
        "cat(10^9, [1 0; 0 1], [1 0; 0 1])",
        "I = eye(4); U = I(:, [0 1 2 3])",
    ],
)
def test_bad_places_are_refused(write, text):
    with pytest.raises(qp.InputError):
        qp.load_tensor(write(text))


def test_three_qubits_in_braces_are_no_pairs(write):
    assert qp.check(qp.load_tensor(write("{{{1, 0}, {0, 0}}, {{0, 0}, {0, 1}}}/Sqrt[2]"))).perfect
    assert qp.check(qp.load_tensor(write(f"Normalize[{braces(FOUR.ravel())}]"))).perfect
    qutrits_and_qubit = qp.load_tensor(write(str(np.ones((3, 3, 2)).tolist())))
    assert "[re, im]" in qutrits_and_qubit.notes[0]


def test_a_density_matrix_is_named_and_read_as_its_state(write):
    rho = np.outer(FOUR, FOUR)
    path = write(rows(rho))
    assert "density matrix" in qp.check(qp.load_tensor(path)).notes[0]
    for dims in (None, 3, (3,) * 4):
        report = qp.check(qp.load_tensor(path, dims=dims, state=True))
        assert report.perfect and report.dims == (3,) * 4
    with pytest.raises(qp.InputError, match="not the density matrix of a pure state"):
        qp.check(rho + np.eye(81), dims=(3,) * 4, state=True)


def test_the_numbers_of_the_runs_are_no_party(write):
    path = write("Run A B C D\n" + rows([(k, *np.add(run, 1)) for k, run in enumerate(RUNS, 1)]))
    for dims in (None, 3, (3,) * 4):
        assert_allclose(qp.load_tensor(path, design=True, dims=dims).array, FOUR)
    assert qp.load_tensor(path, design=True, dims=(9, 3, 3, 3, 3)).dims[0] == 9
    unequal = qp.load_tensor(write(rows((k, *divmod(k, 3)) for k in range(6))), design=True)
    assert unequal.dims == (6, 2, 3) and qp.check(unequal)


def test_kets_with_a_factor_two_equations_and_a_product(write):
    state = qp.load_tensor(write("a = 2\n|psi> = |00> + a(|01> - |10>)"), design=True)
    assert_allclose(state.array, [[1, 2], [-2, 0]])
    with pytest.raises(qp.FileError, match="line 2: a second equation"):
        qp.load_tensor(write("|0_L> = |000> + |111>\n|1_L> = |000> - |111>"), design=True)
    with pytest.raises(qp.FileError, match="multiply it out"):
        qp.load_tensor(write("|0>(|00> + |11>) + |1>(|00> - |11>)"), design=True)


@pytest.mark.parametrize("label", [str, int])
def test_the_kets_beside_a_vector_are_no_real_parts(write, label):
    lines = [f"{label(''.join(map(str, k)))}, {x}" for k, x in np.ndenumerate(FOUR)]
    assert_allclose(qp.load_tensor(write("\n".join(["ket, amplitude", *lines]))).array, FOUR)


def test_kets_that_lost_their_leading_zeros(write):
    with pytest.raises(qp.FileError, match="leading zeros"):
        qp.load_tensor(write("0 0.5\n11 0.5\n101 0.5\n110 0.5"), design=True)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_permutation_with_blanks_for_zeros_is_no_vector(load, separator):
    table = np.eye(16)[::-1]
    with pytest.raises(qp.FileError, match=r"line 1: .* write 0 for a zero"):
        load("\n".join(separator.join("1" * int(x) for x in row) for row in table))
