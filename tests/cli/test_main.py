"""Exit status 1 means no, and nothing else."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import qudit_perfect as qp
from qudit_perfect.cli.main import main
from qudit_perfect.cli.output import print_table
from qudit_perfect.cli.streams import guarded_streams

COMMAND = [sys.executable, "-m", "qudit_perfect"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit -v")


class Panic(BaseException):
    pass


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (ConnectionResetError(104, "Connection reset by peer"), "Connection reset"),
        (BrokenPipeError(32, "Broken pipe"), "Broken pipe"),  # of a socket, not of our output
        (OSError(28, "No space left on device"), "No space left"),
        (MemoryError(), "out of memory"),
        (EOFError("cut short"), "cut short"),
        (KeyError("two\nlines"), "QUDIT_PERFECT_TRACEBACK"),
        (Panic("in Rust"), "in Rust"),
    ],
)
def test_any_error_is_one_line_and_status_2(cli, monkeypatch, tmp_path, error, said):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(qp, "search_functions", fail, raising=False)
    status, out, err = cli("search", 3, "--out", tmp_path)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("Error: ") and said in err


def test_a_closed_pipe_is_status_141():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "--help"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@on_linux
@pytest.mark.parametrize("option", ["--help", "--version"])
def test_a_full_disk_is_status_2(option):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*COMMAND, option], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert result.stderr == "Error: cannot write the output: No space left on device\n"


@on_linux
def test_memory_checks_respect_ulimit():
    def run(kibibytes, *arguments):
        limited = ["sh", "-c", f'ulimit -v {kibibytes}; exec "$@"', "sh", *arguments]
        return subprocess.run(limited, capture_output=True, text=True)

    result = run(200_000, *COMMAND, "build")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "ulimit leaves" in result.stderr
    result = run(1_000_000, sys.executable, "-c", "import qudit_perfect as q; q.two_unitary(99)")
    assert "TooLargeError: a dense matrix of order 99 needs" in result.stderr


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_legacy_encoding_gets_words_and_not_question_marks(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with guarded_streams():
        print_table([("Γ-dual", True, "ω₃"), ("Unitary", False, "λ ≤ 1")])
    lines = stream.buffer.getvalue().decode(encoding).splitlines()
    assert "Gamma-dual" in lines[2] and "omega3" in lines[2] and "lambda <= 1" in lines[3]
    assert lines[2].index("yes") == lines[3].index("NO")

    with pytest.raises(SystemExit) as stop:
        main(["build"])
    assert stop.value.code == 0
    assert b"?" not in stream.buffer.getvalue()
