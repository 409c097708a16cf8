"""Latin squares, orthogonal arrays and kets."""

import io
import json

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import qudit_perfect as qp

I, J = np.indices((3, 3))  # noqa: E741
A, B = (I + J) % 3, (I + 2 * J) % 3
RUNS = np.stack([I, J, A, B], -1).reshape(9, 4)
WORDS = ["".join(map(str, run)) for run in RUNS]
STATE = np.zeros((3,) * 4)
STATE[I, J, A, B] = 1


def table(array, between=" "):
    return "\n".join(between.join(map(str, row)) for row in array) + "\n"


def pairs(pattern, first="012", second="012", between=" "):
    cells = np.vectorize(lambda a, b: pattern.format(first[a], second[b]))(A, B)
    return table(cells, between)


def each(pattern, between="\n"):
    return between.join(pattern.format(word, ",".join(word), " ".join(word)) for word in WORDS)


def saved(save, *arguments):
    save(stream := io.BytesIO(), *arguments)
    return stream.getvalue()


DESIGNS = {
    "digit pairs": pairs("{}{}"),
    "from 1, with a title": "Graeco-Latin square of order 3\n\n" + pairs("{}{}", "123", "123", ","),
    "tuples": pairs("({}, {})"),
    "commas in cells": pairs("{},{}"),
    "letters": pairs("{}{}", "ABC", "αβγ"),
    "cards": pairs("{}{}", "AKQ", "♠♣♥", " & "),
    "two squares": table(A) + "\n" + table(B),
    "named squares": f"A =\n{table(A + 1)}\nB =\n{table(B + 1)}",
    "squares of words": table(A, "") + "\n" + table(B, ""),
    "side by side": table(np.hstack([A, np.full((3, 1), "|"), B])),
    "literals": f"A = {A.tolist()}\nB = {B.tolist()}",
    "json squares": json.dumps({"squares": [A.tolist(), B.tolist()]}),
    "npy squares": saved(np.save, np.stack([A, B])),
    "mat squares": saved(scipy.io.savemat, {"A": A + 1.0, "B": B + 1.0}),
    "runs": each("{0}"),
    "runs in csv": "a,b,c,d\n" + table(RUNS + 1, ","),
    "runs as floats": saved(np.savetxt, RUNS),
    "runs with remarks": each("run {2} checked"),
    "runs in columns": table(RUNS.T),
    "runs of letters": table(np.array(list("abc"))[RUNS]),
    "runs of signs": table(RUNS - 1),
    "json words": json.dumps(WORDS),
    "npy runs": saved(np.save, RUNS),
    "runs as tuples": each("({1})"),
    "words and amplitudes": each("{0} 1"),
    "amplitudes and words": each("1.0 {0}"),
    "levels and amplitudes": each("{2} 1.0 0.0"),
    "levels and ones": each("{2} 1"),
    "a ket a line": each("|{0}>"),
    "kets and amplitudes": each("|{1}⟩: 1+0i"),
    "a sum": "|psi> = 3 (" + each("|{0}⟩", " +\n ") + ") / sqrt(9)",
    "latex": "$" + each(r"\frac{{2}}{{2}}\ket{{{0}}}", " + ") + "$",
    "products of kets": " + ".join(f"|{word[:2]}>|{word[2:]}>" for word in WORDS),
    "dictionary": json.dumps(dict.fromkeys(WORDS, 1.0)),
}


@pytest.fixture
def design(write):
    return lambda content, **options: qp.load_tensor(write(content), design=True, **options)


@pytest.mark.parametrize("kind", DESIGNS)
def test_ways_to_write_one_design(design, kind):
    tensor = design(DESIGNS[kind])
    assert_allclose(tensor.array, STATE)
    assert "The design was read as" in tensor.notes[0] and qp.check(tensor)


@pytest.mark.parametrize(
    "text",
    [
        "|00> - 1/2 |11> + w^2|22>",
        "|00> 1\n|11> -0.5\n|22> w^2",
        "|0,0>\n- 0.5 |1,1>\n+ w*w |2,2>",
        "00 1\n11 -1/2\n22 w^2",
        "00;1\n11;-0,5\n22;w²",
        "0 0 1.0\n1 1 -0.5\n2 2 w^2",
    ],
)
def test_amplitudes(design, text):
    assert_allclose(design(text, root=3).array, np.diag([1, -0.5, np.exp(-2j * np.pi / 3)]))


def test_faulty_designs_are_read_and_are_not_perfect(design):
    mistyped = A.copy()
    mistyped[0, 0] = 1
    for text in (
        table(A) + table(A),
        table(11 * (A + 1)),
        table(mistyped) + table(B),
        "\n".join(WORDS[:-1]),
    ):
        report = qp.check(design(text))
        assert (report.dims, report.perfect) == ((3,) * 4, False)


def test_more_squares_make_more_parties(design):
    i, j = np.indices((5, 5))
    report = qp.check(design("\n".join(table((i + k * j) % 5) for k in (1, 2, 3))))
    assert (report.dims, report.perfect) == ((5,) * 5, True)


def test_an_unused_level_is_kept(design):
    assert not qp.check(design("|000> + |222>"))
    assert qp.check(design("000\n111")) and not qp.check(design("000\n111", dims=3))


def test_a_repeated_run_counts_twice(design):
    tensor = design("000\n111\n000")
    assert tensor.array[0, 0, 0] == 2 and "repeat" in tensor.notes[1]


@pytest.mark.parametrize("kind", ["digit pairs", "two squares", "runs", "a sum", "letters"])
def test_without_the_option_it_is_named(cli, write, kind):
    status, out, err = cli("check", write(DESIGNS[kind]))
    assert status != 0 and "--design" in out + err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("000\n111\n22", {}, "line 3: the row has 2 entries"),
        ("000 1\n111 1\n22 1", {}, "line 3: the row has 2 entries"),
        ("0 0 0\n1 1 1\n2 oops 2\n3 3 3", {}, "line 3"),
        ("|00>\n|11\n|22>", {}, "line 2: a ket is not whole"),
        ("00 1\n11 oops\n22 1", {}, "line 2: 'oops' is not a number"),
        ("00,1\n11,NaN\n22,1", {}, "line 2: 'NaN'"),
        ("00,1\n11,\n22,1", {}, "line 2, entry 1: the cell is empty"),
        ("00,1\n11,(0.5)\n22,1", {}, "may be negative"),
        ("about 0,1,2\n1,2,0\n2,0,1", {}, "line 1"),
        ("|00> + |111>", {}, "one number of parties"),
        ("|00> + |11> + 1", {}, "must have one ket"),
        ("|00> * |11>", {}, "multiply it out"),
        ("|00> + exp(|11>)", {}, "must have one ket"),
        ("|00> + |1+>", {}, "must list levels"),
        ("(|00> + |11> +", {}, "cut short"),
        ("|00> + w|11>", {}, "give --root"),
        ("|00> + |11>", {"root": 3}, "has no w"),
        ("|00> + |22>", {"dims": 2}, r"needs dimensions \(3, 3\)"),
        ("just words", {}, "no two lines are rows"),
        ("0" * 24 + "\n" + "9" * 24, {}, "past the limit"),
    ],
)
def test_what_is_refused(design, text, options, message):
    with pytest.raises(qp.InputError, match=message):
        design(text, **options)


PIECES = st.sampled_from([*"|>()[]{},;:\n =+-*/.019wAα²\\", "1e999", "9" * 20])
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), PIECES), min_size=1, max_size=4)


@settings(max_examples=100)
@given(st.sampled_from([text for text in DESIGNS.values() if isinstance(text, str)]), EDITS)
def test_a_damaged_design_gives_a_tensor_or_our_error(write, text, edits):
    for position, removed, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + removed :]
    try:
        tensor = qp.load_tensor(write(text), design=True)
    except qp.InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(tensor.dims) > 1 and np.isfinite(tensor.array).all()
