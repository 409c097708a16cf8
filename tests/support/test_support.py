import os

import pytest

import qudit_perfect as qp
from qudit_perfect.support.atomic import require_writable, write_atomically
from qudit_perfect.support.extras import import_extra
from qudit_perfect.support.locks import locked
from qudit_perfect.support.memory import format_bytes, require_memory


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.txt"
    write_atomically(path, "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(qp.FileError, match="No space left"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result.txt", "old")]


def test_memory_is_refused_with_the_size_needed():
    assert format_bytes(3 * 2**29) == "1.5 GiB"
    with pytest.raises(qp.TooLargeError, match="needs 16 PiB"):
        require_memory(2**54, "this")
    with pytest.raises(MemoryError, match="PiB"):
        require_memory(8**500, "this")


def test_a_missing_extra_names_the_command():
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        import_extra("no_such_package", "plot", "Drawing")


def test_every_public_name_loads_and_is_documented():
    for name in qp.__all__:
        assert getattr(qp, name).__doc__, name


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (qp.u2_circuit, "logical_unitary"),
        (qp.artisanal, r"unitary\(\)"),
        (lambda: qp.SumGate(3), "logical_matrix"),
    ],
)
def test_an_object_in_place_of_its_matrix_is_told_how_to_convert(make, advice):
    with pytest.raises(qp.InputError, match=advice):
        qp.is_two_unitary(make())


def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path):
    require_writable(tmp_path / "new.npy")
    assert not list(tmp_path.iterdir())
    for path, cause in ((tmp_path / "no" / "new.npy", "No such file"), (tmp_path, "directory")):
        with pytest.raises(qp.FileError, match=cause):
            require_writable(path)


def test_a_lock_has_one_holder(tmp_path):
    with (
        locked(tmp_path / "lock", "busy"),
        pytest.raises(qp.FileError, match="busy"),
        locked(tmp_path / "lock", "busy"),
    ):
        pass
    with locked(tmp_path / "lock", "busy"):
        assert (tmp_path / "lock").exists()
