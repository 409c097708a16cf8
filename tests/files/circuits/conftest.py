import pytest

from qudit_perfect.files.circuits import load as loading


@pytest.fixture
def in_this_process(monkeypatch):
    """Circuit files are parsed without the child process, which takes a second to start."""
    monkeypatch.setattr(loading, "_NEVER_IMPORTED", ())
    monkeypatch.setattr(loading, "run_isolated", lambda parser, data, *_, **__: parser(data))
