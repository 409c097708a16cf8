import csv
import itertools
from collections import Counter
from fractions import Fraction

import pytest

import qudit_perfect as qp
from qudit_perfect.theory.parties.shadow import negative_shadow, scott_bound, shadow_numerators


def test_every_cell_agrees_with_the_published_table(reference):
    with open(reference / "ame_existence.csv") as file:
        rows = list(csv.DictReader(file))
    ours = {(cell.parties, cell.dimension): cell for row in qp.existence_table() for cell in row}
    assert len(rows) == len(ours)
    for row in rows:
        cell = ours[int(row["n"]), int(row["d"])]
        assert cell.status == row["status"], row
        if row["source"] in ("shadow", "Scott"):
            assert row["source"] in cell.reason


def test_the_table():
    cells = [cell for row in qp.existence_table() for cell in row]
    assert Counter(cell.status for cell in cells) == {"yes": 122, "no": 14, "open": 20}
    assert all(cell.constructible == bool(cell) and cell.reason and cell.source for cell in cells)
    assert all("as of 31 October 2026" in cell.reason for cell in cells if cell.status == "open")


@pytest.mark.parametrize(("n", "d"), [(2, 2), (4, 2), (5, 3), (6, 2), (7, 4), (8, 3)])
def test_the_shadow_is_the_sum_over_subsets(n, d):
    subsets = [set(each) for k in range(n + 1) for each in itertools.combinations(range(n), k)]
    expected = [0] * (n + 1)
    for kept, part in itertools.product(subsets, repeat=2):
        purity = d ** (n // 2 - min(len(part), n - len(part)))
        expected[len(kept)] += (-1) ** len(part - kept) * purity
    assert shadow_numerators(n, d) == expected


def test_the_shadow_excludes_what_huber_and_others_found():
    published = {
        2: [4, 9, 11],
        3: [8, 12, 13, 14, 16, 17, 19, 21, 23],
        4: [12, 16, 20, 24, 25, 26, 28, 29, 30, 33, 37, 39],
        5: [28, 32, 36, 40, 44, 48],
    }
    for d, excluded in published.items():
        allowed = [n for n in range(2, 60) if n <= scott_bound(n, d)]
        assert [n for n in allowed if negative_shadow(n, d)] == excluded
    assert negative_shadow(4, 2) == (0, Fraction(-1, 2))


def test_no_construction_contradicts_a_bound():
    for row in qp.existence_table(30, 16):
        for n, d in ((cell.parties, cell.dimension) for cell in row if cell):
            assert n <= scott_bound(n, d) and not negative_shadow(n, d)


@pytest.mark.parametrize(
    ("n", "d", "status", "constructible", "words"),
    [
        (7, 2, "no", False, "1608.06228"),
        (10**15, 7, "no", False, "Scott"),
        (40, 5, "no", False, "shadow inequality S_0"),
        (4, 1002, "yes", True, "two-unitary"),
        (33, 32, "yes", True, r"Reed-Solomon code over GF(32)"),
        (14, 35, "yes", True, "beside"),
        (7, 202, "yes", True, "branches"),
        (11, 18, "yes", True, "branches"),
        (11, 30, "open", False, "no construction"),
        (8, 14, "open", False, "no construction"),
        (22, 11, "yes", False, "exists, but we cannot build it"),
        (21, 11 * 23, "yes", False, "2609.11796"),
        (5000, 5003, "yes", False, "at most 2048 vertices"),
        (5000, 100, "open", False, "not computed"),
    ],
)
def test_rules_beyond_the_table(n, d, status, constructible, words):
    answer = qp.ame_exists(n, d)
    assert (answer.status, answer.constructible) == (status, constructible)
    assert words in str(answer)


@pytest.mark.parametrize("arguments", [(1, 3), (4, 1), (4.0, 3), ("4", 3), (4, True), (5, 2**64)])
def test_bad_arguments(arguments):
    with pytest.raises(qp.InputError, match=r"parties|dimension"):
        qp.ame_exists(*arguments)
