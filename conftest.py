"""Fixtures for the tests and for the examples in docstrings."""

import os
from pathlib import Path

# Tests run in several processes, and their arrays are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import settings

import qudit_perfect as qp
from qudit_perfect.cli.main import main
from qudit_perfect.synthesis.elementary import lower

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def _names_in_docstrings(doctest_namespace):
    doctest_namespace.update(qp=qp, np=np)


@pytest.fixture
def reference():
    """The folder of matrices that others published. It is not part of the project."""
    folder = Path(__file__).parent.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the reference matrices are not here")
    return folder


@pytest.fixture(scope="session")
def simulated():
    """A circuit's matrix from its one- and two-qubit gates, never from a gate's own formula."""
    return lambda circuit, dims=None: qp.logical_unitary(lower(circuit), dims=dims)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and returns its exit status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
