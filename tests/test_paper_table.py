"""The table in docs/paper.md names only functions and tests that exist."""

import operator
import re
from pathlib import Path

import pytest

import qudit_perfect as qp

ROOT = Path(__file__).parent.parent
LINES = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8").splitlines()
ROWS = [line.strip("| ").split(" | ") for line in LINES if line.startswith("| ")][1:]


@pytest.mark.parametrize(("statement", "functions", "tests"), ROWS, ids=range(len(ROWS)))
def test_functions_and_tests_exist(statement, functions, tests):
    for name in functions.split(", "):
        assert callable(operator.attrgetter(name.strip("`"))(qp)), statement
    for test in tests.split(", "):
        path, name = test.strip("`").split("::")
        assert f"\ndef {name}(" in (ROOT / path).read_text(encoding="utf-8"), statement


def test_every_numbered_statement_and_the_figure_have_a_row():
    statements = " ".join(row[0] for row in ROWS)
    numbered = re.findall(
        r"(?:Theorem|Lemmas?|Proposition|Example) (\d+)(?: and (\d+))?", statements
    )
    assert {int(each) for pair in numbered for each in pair if each} == set(range(1, 25))
    assert "Fig. 1" in statements
