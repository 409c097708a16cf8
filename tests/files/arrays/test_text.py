"""Tables, literals, JSON and Octave text, as programs write them and people save them."""

import gzip
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import qudit_perfect as qp

REAL = np.array([[0.5, -1.25, 0], [2, 0.75, -3], [-0.125, 1, 4.5]])
COMPLEX = np.array([[1 + 2j, -0.5j], [3, -4 - 0.25j]])
CSV = "0.5,-1.25,0\n2,0.75,-3\n-0.125,1,4.5\n"
SPACED = CSV.replace(",", " ")
GERMAN = CSV.replace(",", ";").replace(".", ",")
OCTAVE = "# name: U\n# type: matrix\n# rows: 3\n# columns: 3\n" + SPACED


def each_row(pattern, text=CSV):
    return "".join(pattern.format(row=row, k=k) + "\n" for k, row in enumerate(text.splitlines()))


REAL_FILES = {
    "csv": CSV,
    "spaces": SPACED,
    "tsv": CSV.replace(",", "\t"),
    "commas and tabs": CSV.replace(",", ",\t"),
    "tabs and spaces": "0.5 -1.25\t0\n2\t0.75 -3\n-0.125\t1\t4.5",
    "semicolons, decimal commas": GERMAN,
    "tabs, decimal commas": GERMAN.replace(";", "\t"),
    "spaces, decimal commas": GERMAN.replace(";", " "),
    "quoted decimal commas": each_row('"{row}"', GERMAN.replace(";", '","')),
    "excel hint": "sep=;\n" + GERMAN,
    "title": "Candidate 7, found 2024-01-31 (*) in runs/*.txt\n\n" + SPACED + "\nEnd of table 1",
    "title with a year": "Run 2024;;\n;;\n" + GERMAN,
    "title like QPY": "QISKIT\n" + CSV,
    "comments": "# one\n% two\n// three\n" + each_row("{row}  # row {k}"),
    "empty rows": each_row("{row}\n,,\n"),
    "empty columns around": each_row(",{row},,"),
    "header": "a,b,c\n" + CSV,
    "pandas": ",0,1,2\n" + each_row("{k},{row}"),
    "pandas without index": "0,1,2\n" + CSV,
    "row names": "name,a,b,c\n" + each_row("row {k},{row}"),
    "remarks": "a,b,c,note\n" + each_row("{row},checked"),
    "size line": "3 3\n" + SPACED,
    "latex": "\\begin{pmatrix}\n"
    + each_row("{row} \\\\", CSV.replace(",", " & "))
    + "\\end{pmatrix}",
    "markdown": "|a|b|c|\n|---|---|---|\n" + each_row("|{row}|", CSV.replace(",", "|")),
    "matlab display": ">> U\nU =\n\n 1.0e+02 *\n\n Columns 1 through 2\n\n 0.005 -0.0125\n"
    " 0.02 0.0075\n -0.00125 0.01\n\n Column 3\n\n 0\n -0.03\n 0.045\n",
    "matlab": "U = [0.5 -1.25 0; 2, 0.75, -3; -0.125 1 4.5];",
    "matlab lines": "n=3; U=[ % rows\n0.5 -1.25 ...\n 0\n2 0.75 -3\n-0.125 1 4.5\n];\nv = [1 2];",
    "numpy": "import numpy as np\nU = np." + repr(REAL.astype(np.float32)),
    "sage": each_row("[{row}]", SPACED),
    "mathematica": "(* made {today} *)\n{{0.5, -1.25, 0}, {2, 3/4, -3}, {-1.2\\\n5*^-1, 1, 4.5`}}",
    "json": json.dumps(REAL.tolist(), indent=1),
    "json object": json.dumps({"seed": 1, "log": [[1], [2, 3]], "run": {"U": REAL.tolist()}}),
    "fenced": "```json\n" + json.dumps({"U": REAL.tolist()}) + "\n```",
    "octave": "# name: s\n# type: string\n# elements: 1\n# length: 1\nx\n\n" + OCTAVE,
    "octave with ndims": "# name: U\n# type: matrix\n# ndims: 2\n 3 3\n"
    + "\n".join(map(str, REAL.ravel(order="F"))),
}
COMPLEX_FILES = {
    "i": "1+2i -0.5i\n3 -4-0.25i",
    "display": " 1.0000 + 2.0000i   0.0000 - 0.5000i\n 3.0000 + 0.0000i  -4.0000 - 0.2500i",
    "fprintf": "1 +2i 0 -0.5i\n3 +0i -4 -0.25i",
    "pairs": "(1,2) (0,-0.5)\n(3,0) (-4,-0.25)",
    "pairs in csv": '"(1, 2)","(0, -0.5)"\n"(3, 0)","(-4, -0.25)"',
    "decimal commas": "1+2i;-0,5i\n3;-4-0,25i",
    "mathematica table": "1. + 2.*I\t-0.5 I\n3\t-4 - 0.25*I",
    "matlab": "[1+2i -0.5i; 3 -4 - 0.25i]",
    "julia": "U = ComplexF64[1.0 + 2.0im 0.0 - 0.5im; 3.0 + 0.0im -4.0 - 0.25im]",
    "mathematica": "Out[3]= {{1 + 2*I, -I/2}, {3, Complex[-4, -0.25]}}",
    "python": str(COMPLEX.tolist()),
    "numpy scalars": str([list(row) for row in COMPLEX]),
    "json pairs": json.dumps(np.dstack([COMPLEX.real, COMPLEX.imag]).tolist()),
    "json parts": json.dumps({"real": COMPLEX.real.tolist(), "imag": COMPLEX.imag.tolist()}),
    "json entries": json.dumps([[{"re": z.real, "im": z.imag} for z in row] for row in COMPLEX]),
    "json strings": json.dumps(COMPLEX.astype(str).tolist()),
    "octave sparse": "# name: U\n# type: sparse complex matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n"
    "1 1 (1,2)\n2 1 (3,0)\n1 2 (0,-0.5)\n2 2 (-4,-0.25)",
}
SAVINGS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "typeset": lambda text: text.replace("-", "−").replace(" ", "\xa0").encode(),
    "code page": lambda text: ("# Größe\n" + text.replace("-", "–")).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize(
    ("text", "matrix"),
    [pytest.param(text, REAL, id=name) for name, text in REAL_FILES.items()]
    + [pytest.param(text, COMPLEX, id=f"complex {name}") for name, text in COMPLEX_FILES.items()],
)
def test_every_format_however_it_is_saved(load, text, matrix):
    for saving, save in SAVINGS.items():
        assert_allclose(load(save(text)), matrix, atol=1e-15, err_msg=saving)


def test_a_title_in_shift_jis(load):
    text = json.dumps({"title": "表", "U": REAL.tolist()}, ensure_ascii=False)
    assert_array_equal(load(text.encode("cp932")), REAL)


@given(st.integers(0, 2**32), st.sampled_from([(2, 2), (5, 5), (9, 9), (81,), (3, 3, 3, 3)]))
def test_what_numpy_writes_is_read_back(load, seed, shape):
    rng = np.random.default_rng(seed)
    array = (rng.normal(size=shape) + 1j * rng.normal(size=shape)).round(rng.integers(1, 7))
    array[rng.random(shape) < 0.3] = rng.choice([0, 1, -1j])
    texts = [repr(array), str(array), str(array.tolist())]
    for delimiter in " ,\t;" if array.ndim < 3 else "":
        np.savetxt(stream := io.StringIO(), array, delimiter=delimiter, header="U")
        texts.append(stream.getvalue())
    for text in texts:
        assert_allclose(load(text).ravel(), array.ravel(), atol=1e-12)


def test_matlab_keeps_a_spaced_imaginary_entry_apart(load):
    assert_array_equal(load("[1 +1i; 1 -1i]"), [[1, 1j], [1, -1j]])


@pytest.mark.parametrize("text", ["++\n+-", "H2\n----\n+ +\n\n+ −\n", '"+","+"\n"+","-"'])
def test_signs(load, text):
    assert_array_equal(load(text), [[1, 1], [1, -1]])


def test_octaves_special_matrices(load):
    head = "# name: P\n# type: permutation matrix\n# size: 3\n# orient: "
    assert_array_equal(load(head + "c\n2\n3\n1\n"), np.eye(3)[:, [1, 2, 0]])
    assert_array_equal(load(head + "r\n2\n3\n1\n"), np.eye(3)[[1, 2, 0]])
    diagonal = "# name: D\n# type: complex diagonal matrix\n# rows: 2\n# columns: 2\n(1,0)\n(0,1)"
    assert_array_equal(load(diagonal), np.diag([1, 1j]))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"A =\n{SPACED}B =\n1 0\n0 1", "AB"),
        (f"A = {REAL.tolist()}\nB = [1 0; 0 1];", "AB"),
        (json.dumps({"A": REAL.tolist(), "B": [[1, 0], [0, 1]]}), "AB"),
        (OCTAVE + "# name: V\n# type: matrix\n# rows: 2\n# columns: 2\n1 0\n0 1", "UV"),
        (f"{CSV}\n1,0,0\n0,1,0\n0,0,1", "01"),
    ],
)
def test_several_matrices_are_listed_and_chosen_by_name(load, text, names):
    with pytest.raises(qp.FileError, match=f"'{names[0]}' .*'{names[1]}' .*--name"):
        load(text)
    with pytest.raises(qp.FileError, match=f"no array named 'C': the file has '{names[0]}'"):
        load(text, name="C")
    assert_array_equal(load(text, name=names[0]), REAL)
    assert load(text, name=names[1])[0, 0] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("just words", "no line is a row of numbers"),
        ("# U\n1 2 3\n\n4 5\n6 7 8", "line 4: the row has 2 entries, but 3 are expected"),
        ("1 2\n3 4 5\n6 7 8", "line 1: the row has 2 entries, but 3 are expected"),
        ("1 2 3\n4 5", "line 2: the row has 2 entries, but 3 are expected"),
        ("1 2 3\n4 5 6", "2×3 on lines 1 to 2.*call for 3 rows"),
        ("+++\n+-\n--+", "line 2: the row has 2 entries, but 3 are expected"),
        ("[1 2 3;\n4 5;\n6 7 8]", "line 2: the row has 2 entries, but 3 are expected"),
        ("{{1,2,3},\n{4,5,6},\n{7,8}}", "line 3: the row has 2 entries, but 3 are expected"),
        ('{"U": [[1,2,3],\n[4,5],\n[6,7,8]]}', "line 2: the row has 2 entries, but 3 are"),
        ("[[1,2,3],\n[4,5,6],\n[7,", "line 3: the file ends before.*rows of 3 entries"),
        ("[1 2 3\n4 5 6\n7", "line 3: the file ends before.*rows of 3 entries"),
        ('{"U": [[1,2],\n[3,', "line 2: the JSON is broken or cut short"),
        (OCTAVE[:-5], "line 7: the row has 2 entries, but 3 are expected"),
        (OCTAVE.replace("rows: 3", "rows: 4"), "ends on line 7 after 3 rows, but 4 are expected"),
        ("[[1,2},\n[3,4]]", "line 1: '}' closes the"),
        ("[[1,2],3]", "mixes numbers and lists"),
        (CSV.replace("0.75", "O.75"), "line 2, entry 2: 'O.75' is not a number"),
        (CSV.replace("0.5", "#DIV/0!"), "line 1, entry 1: '#DIV/0!' is not a number"),
        (CSV.replace("0.75", ""), "line 2, entry 2: the cell is empty"),
        (CSV.replace("0.75", "nan"), "line 2, entry 2: 'nan' is not finite"),
        (CSV.replace("-3", "(3)"), r"line 2, entry 3: '\(3\)' may be negative"),
        ('[["n/a", 1], [2, 3]]', 'line 1, entry 1: "n/a" is not a finite number'),
        ("1,234;0.5\n2;3", "decimal mark is unclear"),
        ("1,0 0,1\n0,1 1,0", "may be a decimal or a real and an imaginary part"),
        ("1 0 0 1\n0 1 1 0", "real and imaginary parts stand apart"),
        (repr(np.eye(36)), "left out in printing"),
        (str(np.eye(36)), "left out in printing"),
        ("[" * 1000 + "1", "nested more than 24 deep"),
        ('{"U": ' + "[" * 100_000, "nested too deeply"),
    ],
)
def test_a_message_says_what_is_wrong_and_where(load, text, message):
    with pytest.raises(qp.FileError, match=f"candidate: .*{message}"):
        load(text)


PIECES = st.sampled_from(
    [*"[]{}(),;\n\t \"'#%=+-.019eijI/*\\`\0−", "...", "1e999", "nan", "9" * 20]
)


@settings(max_examples=200)
@given(
    st.sampled_from([*REAL_FILES.values(), *COMPLEX_FILES.values()]),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), PIECES), min_size=1, max_size=4),
)
def test_damaged_text_gives_a_matrix_or_our_error(load, text, edits):
    for position, removed, piece in edits:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + removed :]
    try:
        matrix = load(text)
    except qp.InputError as error:
        assert "\n" not in str(error)
    else:
        assert matrix.shape == (len(matrix),) * 2 and np.isfinite(matrix).all()
