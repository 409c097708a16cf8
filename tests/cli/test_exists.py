import json

import pytest


@pytest.mark.parametrize(
    ("cell", "code", "status"), [((7, 6), 0, "yes"), ((8, 3), 1, "no"), ((8, 4), 3, "open")]
)
def test_one_cell(cli, cell, code, status):
    found, out, _ = cli("exists", *cell)
    assert found == code and f"): {status}\nReason: " in out
    found, out, _ = cli("exists", *cell, "--json", "--prove")
    record = json.loads(out)
    assert (found, record["status"], record["constructible"]) == (code, status, code == 0)
    assert record["reason"] and record["source"] and ("proof" in record) == (code == 0)


def test_a_cell_that_we_cannot_build(cli):
    code, out, _ = cli("exists", 22, 11)
    assert code == 0 and "It exists, but we cannot build it." in out
    code, _, err = cli("exists", 22, 11, "--prove")
    assert code == 2 and "exists, but we cannot build it" in err


def test_the_table(cli, tmp_path):
    code, out, _ = cli("exists")
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0 and "as of 31 October 2026" in out
    assert "8 no no open yes open yes yes yes open yes open yes" in rows
    picture = tmp_path / "table.svg"
    out = cli("exists", "--json", "--max-parties", 4, "--max-dimension", 2, "--plot", picture)[1]
    assert [cell["status"] for cell in json.loads(out)["cells"]] == ["yes", "yes", "no"]
    assert "<svg" in picture.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([6], "give the DIMENSION too"),
        ([1, 3], "parties must be"),
        (["--prove"], "for one cell"),
        ([6, 3, "--max-parties", 9], "for the table"),
        (["--max-parties", 10**6], "a table ends at 100"),
        ([40, 41, "--prove"], "the limit is"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    code, out, err = cli("exists", *arguments)
    assert (code, out) == (2, "") and message in err
