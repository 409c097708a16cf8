"""Exact entries, and the line between arithmetic and a program."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import qudit_perfect as qp
from qudit_perfect.files.arrays.formulas.operations import Scope
from qudit_perfect.files.arrays.formulas.parser import evaluate

W = np.exp(2j * np.pi / 3)
# Neither symmetric nor real, so that a transpose or a conjugate shows.
M = W ** np.array([[0, 0, 0], [1, 2, 0], [0, 2, 1]])
TABLE = "[0 0 0; 1 2 0; 0 2 1]"
LISTS = "[[0, 0, 0], [1, 2, 0], [0, 2, 1]]"
BRACES = LISTS.replace("[", "{").replace("]", "}")
POWERS = "1 1 1\nw w^2 1\n1 w^2 w"


def rows(first, second, between=" "):
    return POWERS.replace(" ", between).replace("w^2", "@").replace("w", first).replace("@", second)


def braces(first, second):
    return "{{" + rows(first, second, ", ").replace("\n", "},\n {") + "}}"


FILES = {
    "exponential": f"exp(2i*pi*{TABLE}/3)",
    "function": f"function H = f(unused)\n% note\n  T = {TABLE};\n  H = exp(2j*pi/3 * T);\nend",
    "script": f"T = {TABLE};\nH = exp(2j*pi/3 * T);\nU = H / sqrt(3);\ndisp(H)\nsave h.mat H",
    "entrywise power": f"w = exp(2*pi*i/3), H = w.^{TABLE}",
    "named numbers": "a = -1/2 + sqrt(-3)/2; b = a';\nH = [1 1 1\n a b 1\n 1 1/a ...\n a];",
    "spaces and signs": "a = -exp(2i*pi/3);\nH = [1, 2 - 1 +1; -a a^2 1; 1 -a' (0 -a)]",
    "j redefined": "j = exp(2i*pi/3);\nH = [1 1 1; j j^2 1; 1 j^2 j]",
    "over an imaginary number": "H = [2i/2i 1 1; -0.5+0.8660254037844386i -0.5-0.8660254037844386i"
    " 1; 1 -0.5-0.8660254037844386i -0.5+0.8660254037844386i]",
    "reassigned": f"H = exp(-2i*pi*{TABLE}.'/3);\nH = H';",
    "normalised": f"H = exp(2i*pi*{TABLE}/3);\nH = sqrt(3) * H / norm(H);",
    "one line": f"function H = f, H = exp(2i*pi*{TABLE}/3); end",
    "blocks": "function H = f\nw = exp(2i*pi/3); c = [w w^2; 1 w^2];\nH = [ones(1, 3); c, [1; w]];",
    "product": "function H = f\nk = 0:2; D = diag([1 exp(2i*pi/3) 1]);\n"
    "H = D * exp(2i*pi*mod(k' * k, 3)/3)",
    "indices": "z = [1, exp(2i*pi/3), exp(4i*pi/3)];\nH = [z(1) 1 1; z(2) z(3) 1; 1 z(1,3) z(2)]",
    "cells": f"function H = f\nT{{1}} = [1 2; 3 4];\nT{{2}} = {TABLE};\nH = exp(2i*pi*T{{2}}/3);",
    "block comment": f"%{{\nH = [1 2; 3 4]\n%}}\nH = exp(2i*pi*{TABLE}/3)",
    "mathematica": braces("E^((2*I)/3*Pi)", "E^(-2 I Pi/3)"),
    "roots of minus one": braces("(-1)^(2/3)", "-(-1)^(1/3)"),
    "square roots": braces("-1/2 + (I*Sqrt[3])/2", "-1/2 - I Sqrt[3]/2"),
    "listable": f"u = Exp[2 Pi I/3 {BRACES}];",
    "greek": "\\[Omega] = Exp[2 \\[Pi] I/3];\n" + braces("\\[Omega]", "Conjugate[\\[Omega]]"),
    "scaled": "Sqrt[3] (" + braces("Exp[2 Pi I/3]", "Exp[4 Pi I/3]") + "/Sqrt[3]) // MatrixForm",
    "numpy": f"import numpy as np\nU = np.exp(2j * np.pi / 3 * np.array({LISTS}, dtype=complex))",
    "python": "w = np.exp(2j*np.pi/3)\nU = np.array([[1, 1, 1],\n [w, w**2, 1], [1, w ** -1, w]])",
    "julia": f"H = exp.(2π*im*{TABLE} ./ 3)",
    "gap": "gap> H := [ [ 1, 1, 1 ], [ E(3), E(3)^2, 1 ],\n [ 1, E(3)^2, E(3) ] ];;",
    "table": "H = BH(3, 3)\ndims = [3]\nw = exp(2*pi*i/3)\n\n" + POWERS,
    "table with spaces": rows("exp(2 * pi * i / 3)", "exp(-2i*pi/3)"),
    "csv": "a,b,c\n" + rows("exp(2i*pi/3)", "-1/2 - i*sqrt(3)/2", ","),
    "typeset": rows("e^(2πi/3)", "(−1−i√3)/2", "\t"),
    "latex": rows(r"e^{2\pi i/3}", r"-\frac{1}{2} - \frac{\sqrt{3}}{2} i", " & "),
    "json": json.dumps([row.split() for row in rows("exp(2i*pi/3)", "E^(-2*I*Pi/3)").split("\n")]),
}


@pytest.mark.parametrize("kind", FILES)
def test_ways_to_write_one_matrix(load, kind):
    assert_allclose(load(FILES[kind]), M, atol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        POWERS,
        rows("ω", "ω²", ";"),
        rows(r"\omega", r"\bar{\omega}", " & "),
        f"[{POWERS}]",
        f"v = w^2\n[{rows('w', 'v')}]",
        f"w.^{TABLE}",
    ],
)
def test_root_gives_w_its_value(load, text):
    assert_allclose(load(text, root=3), M, atol=1e-14)
    with pytest.raises(qp.FileError, match=r"line \d: .* give --root Q"):
        load(text)


def test_a_w_in_a_header_leaves_exponents_as_they_are(load):
    assert_allclose(load("x,y,w\n0,0,0\n1,2,0\n0,2,1", root=3), M, atol=1e-14)


def test_with_root_the_table_is_read_and_not_its_exponential(load):
    assert_allclose(load(f"T = {TABLE}\nH = exp(-2i*pi*T/3)", root=3), M, atol=1e-14)


@pytest.mark.parametrize(
    "remark",
    ["[Table 1]", "{run 4}", "for example, n = 3", "names = {'a','b';'c','d'};", "H(2,2) ="],
)
@pytest.mark.parametrize("array", ["[1 1; 1 -1]", "1 1\n1 -1"])
def test_remarks_are_neither_formulas_nor_programs(load, remark, array):
    assert_allclose(load(f"{remark}\n{array}"), [[1, 1], [1, -1]])


def test_commas_and_spaces_both_separate(load):
    assert_allclose(load("[1 2, 3; 4, 5 6; 7 8 -9]"), [[1, 2, 3], [4, 5, 6], [7, 8, -9]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H = [1 1; 1 -1];\nfor k = 1:2\n H = kron(H, H);\nend", "line 2: 'for' makes this a prog"),
        ("if x > 1\n H = [1 1; 1 -1];\nend", "line 1: 'if' makes this a program"),
        ("def f():\n    return [[1, 1], [1, -1]]", "'def' makes this a program"),
        ("H = [1 1; 1 1];\nH(2, 2) = -1;", "line 2: 'H' is changed; no program"),
        ("U = np.array([[1, 1], [1, 1]])\nU[1, 1] = -1", "line 2: 'U' is changed"),
        ("U = np.array([[1, 1], [1, 1]])\nU *= x", "line 2: 'U' is changed"),
        ("U = np.array([[1, 2], [3, 4]]) % 2", "Python's % is not read"),
        ("H = [1 1; 1 -1];\nH = dephase(H);", r"line 2: dephase\(…\) is no arithmetic: no program"),
        ("function H = f\nR = [0 0; 0 1];\nH = F(2) .* R;\nend", r"F\(…\) .*--name: 'R'"),
        ("function H = f(p)\nH = [1 1; p -p];\nend", "parameter 'p'; no program"),
        ("u = Table[i j, {i, 3}, {j, 3}]", r"Table\[…\] is no arithmetic"),
        ("[[1, __import__('os').getpid()], [0, 1]]", "no program is run"),
        ("A = [1 0; 0 1]\nB = 2 * [1 x; 1 -1]", "line 2: 'x' is not a number"),
        ("A = [1 0; 0 1]\nB = 2 * [1 1; 1 -1]", "2 arrays that fit"),
        ("U = [1 1; 1 -1]\nP = U * U'", "2 arrays that fit"),
        ("[1 sqrt(2);\n 1]", "line 2: the row has 1 entry, but 2"),
        ("[1 1/(1-1); 1 1]", "no finite value"),
        ("[1 9^(9^9); 1 1]", "no finite value"),
        ("[1 2^3^2; 1 1]", "add brackets"),
        ("[1 1/2pi; 1 1]", "above or below the line"),
        ("2^[0 0; 0 1]", r"write \.\^"),
        ("[[1, 1], [1, 0]] * [[1, 1], [1, 0]]", "may or may not act entry by entry"),
        ("[1 1; 1 -1] * [1 1 1; 1 1 1; 1 1 1]", "do not fit together"),
        ("[1 1; 1 " + "(" * 50 + "pi" + ")" * 50 + "]", "nested more than 40 deep"),
        ("[1 1; 1 " + "-" * 5000 + "pi]", "nested more than 40 deep"),
        ("[1 1; 1 " + "2^(" * 5000 + "pi]", "nested more than 40 deep"),
        ("[1 1; 1 " + "√{" * 5000 + "pi]", "nested more than 40 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_refused(load, text, message):
    with pytest.raises(qp.FileError, match=message):
        load(text)


def test_the_tables_of_a_program_are_read_by_name(load):
    text = f"function H = f(k)\nT{{1}} = [0 0; 0 1];\nT{{2}} = {TABLE};\nH = exp(2i*pi*T{{k}}/3);"
    with pytest.raises(qp.FileError, match=r"--name: 'T\{1\}' \(2×2\), 'T\{2\}' \(3×3\)"):
        load(text, root=3)
    for name in ("T{2}", "T[1]"):
        assert_allclose(load(text, root=3, name=name), M, atol=1e-14)
    branching = "if k\n a = 1;\nelse\n a = 2;\nend\nH = [1 a; a 1];"
    with pytest.raises(qp.FileError, match="program"):
        load(branching, name="H")


def test_a_line_that_is_passed_over_is_named(write):
    tensor = qp.load_tensor(write("U = [1 1; 1 -1];\nr = rank(U);"))
    assert tensor.notes == (
        "Line 2 is beyond arithmetic, and was passed over, so 'r' is not what was read.",
    )


@pytest.mark.parametrize(
    "text",
    [
        "H = ones(99999)",
        "H = 1:1e15",
        "H = [1 1; 1 -1];" + "H = kron(H, H);" * 9,
        "H = [1 1];" + "H = [H H];" * 99,
        "H = [" + "pi " * 999 + "]",
    ],
    ids=lambda text: text[:22],
)
def test_limits(load, text, monkeypatch):
    monkeypatch.setattr("qudit_perfect.files.arrays.formulas.parser.MAX_LENGTH", 2000)
    with pytest.raises(qp.TooLargeError, match="limit"):
        load(text)


def written(operands):
    """A formula that Python and MATLAB read alike, but for the sign of a power."""
    return st.one_of(
        st.tuples(operands, st.sampled_from(["+", "-", "*", "/", " - "]), operands).map("".join),
        st.tuples(st.sampled_from(["(", "cos(", "-("]), operands, st.just(")")).map("".join),
        st.tuples(st.just("(("), operands, st.sampled_from([")^2)", ")^-1)"])).map("".join),
    )


@settings(max_examples=100)
@given(
    st.recursive(st.sampled_from(["2", "0.5", "3j", "pi", "1e-1", "2^3"]), written, max_leaves=8)
)
def test_the_value_is_the_one_that_python_computes(text):
    try:
        with np.errstate(all="raise"):
            expected = eval(text.replace("^", "**"), {"pi": np.pi, "cos": np.cos})
    except ArithmeticError:
        return
    if abs(expected) < 1e6:
        assert evaluate(text, Scope()) == pytest.approx(expected, rel=1e-6, abs=1e-9)


PIECES = st.sampled_from(
    [
        *"[]{}(),;:\n '=+-.*/^@\\01wiHT√²",
        *["...", ".^", "1e999", "exp(", "kron(", "ones(", "diag(", "mod(", "\\frac", "end", "T{2}"],
    ]
)
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), PIECES), min_size=1, max_size=5)


@settings(max_examples=200)
@given(st.sampled_from(list(FILES.values())), EDITS, st.sampled_from([None, 3]))
def test_a_damaged_formula_gives_a_tensor_or_our_error(write, text, edits, root):
    for position, removed, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + removed :]
    try:
        tensor = qp.load_tensor(write(text), root)
    except qp.InputError as error:
        assert "\n" not in str(error)
    else:
        assert len(tensor.dims) > 1 and np.isfinite(tensor.array).all()
