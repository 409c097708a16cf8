"""What a search writes, and the folders that it refuses."""

import json

import numpy as np
import pytest

import qudit_perfect as qp
from qudit_perfect.search.folder import open_folder
from qudit_perfect.search.hits import as_hit

FRESH = qp.SearchResult(order=6, seed=5)
SAVED = qp.SearchResult(
    order=6,
    seed=5,
    tries=9,
    hits=(as_hit(3, qp.artisanal()), as_hit(8, qp.rather(1).rephase(1.0))),
    best=qp.artisanal(),
    best_residual=max(qp.function_residuals(qp.artisanal()).values()),
    seconds=2.5,
    cpu_seconds=1.5,
)


@pytest.fixture
def folder(tmp_path):
    with open_folder(tmp_path / "a" / "b", FRESH, any_seed=False) as opened:
        opened.save(SAVED)
    return opened.path


def snapshot(folder):
    files = {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    return files, folder.stat().st_mtime_ns


def assert_refused_untouched(folder, message, order=6, **options):
    before = snapshot(folder)
    with pytest.raises(qp.FileError, match=message):
        qp.search_functions(order, out=folder, **options)
    assert snapshot(folder) == before


def test_a_search_reads_back_as_it_was_saved(folder):
    assert qp.load_search(folder) == SAVED
    assert np.array_equal(np.load(folder / "hit-0000003.npy"), qp.artisanal().values)
    record = json.loads((folder / "search.json").read_text())
    assert (record["format"], record["version"]) == ("qudit-perfect search", 1)
    assert [(hit["try"], hit["root"]) for hit in record["hits"]] == [(3, 3), (8, None)]


def test_another_order_or_seed_is_refused(folder):
    (folder / "search.lock").unlink()
    assert_refused_untouched(folder, "order 6, not 10", order=10)
    assert_refused_untouched(folder, "seed 5, not 0", seed=0)


def test_a_folder_in_use_is_refused_but_can_be_read(folder):
    with open_folder(folder, FRESH, any_seed=False):
        assert_refused_untouched(folder, "in use by a running search")
        assert qp.load_search(folder) == SAVED
    assert qp.search_functions(6, out=folder) == SAVED


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thesis.tex", "", "holds other files, such as 'thesis.tex'"),
        ("best.npy", "", "holds other files"),
        ("search.json", '{"query": "cats"}', "not written by a search"),
        ("search.json", "[]", "not written by a search"),
        ("search.json", "{", "damaged"),
        ("search.json", '{"format": "qudit-perfect search"}', "no entry 'version'"),
    ],
)
def test_the_files_of_others_are_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    assert_refused_untouched(tmp_path, message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "format version 2, and this qudit-perfect reads up to version 1"),
        ({"tries": -1}, "damaged: tries"),
        ({"order": 10**6}, "damaged: order"),
        ({"seconds": "long"}, "damaged: seconds"),
        ({"hits": 3}, "damaged"),
        ({"hits": [{"try": "../x"}]}, "damaged: try"),
        ({"hits": [{"try": 4}]}, "cannot read .*hit-0000004.npy"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(folder, change, message):
    path = folder / "search.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    assert_refused_untouched(folder, message)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((6, 6)), "not doubly perfect"),
        (np.ones((5, 5)), "its shape is"),
        (np.full((6, 6), None), "damaged"),
    ],
)
def test_a_saved_hit_is_not_taken_on_trust(folder, values, message):
    np.save(folder / "hit-0000003.npy", values)
    assert_refused_untouched(folder, message)


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    for out in (tmp_path / "file", tmp_path / "file" / "inside"):
        with pytest.raises(qp.FileError, match="cannot"):
            qp.search_functions(6, out=out)
    assert (tmp_path / "file").read_text() == "mine"


def test_what_a_kill_leaves_behind_is_cleared(tmp_path):
    (tmp_path / "search.lock").touch()
    (tmp_path / f".{'0' * 32}.tmp").write_text('{"form')
    with open_folder(tmp_path, FRESH, any_seed=False):
        assert sorted(snapshot(tmp_path)[0]) == ["search.json", "search.lock"]
    assert qp.load_search(tmp_path) == FRESH
