"""Run notebooks and save their outputs: those named, or else all in tutorials/."""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from qudit_perfect.support.atomic import write_atomically

TUTORIALS = sorted((Path(__file__).parent.parent / "tutorials").glob("*.ipynb"))


def execute(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs, run in an empty folder. A failing cell raises."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=300, record_timing=False, resources=resources).execute()
    return notebook


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or TUTORIALS):
        write_atomically(path, nbformat.writes(execute(path)) + "\n")
        print(f"Ran {path.name}")
