"""Build the wheel and the sdist, and try an installation in a clean environment elsewhere.

It installs the wheel, or with the argument ``git`` the last commit by its git URL.
"""

import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

LISTS_PLUGINS = """
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names as names
from qiskit.transpiler.preset_passmanagers.plugin import list_stage_plugins
assert "compact" in names("perfect") and "default" in names("ame_state")
assert "qudit" in list_stage_plugins("init")
"""
NEEDS_EXTRA = {
    "plot": "build --out figure.png",
    "ibm": "certify --backend fake_fez",
    "cluster": "search 6 --out hits --scheduler tcp://127.0.0.1:8786",
}


def build() -> Path:
    """The wheel, made from the sdist so that both are tried."""
    command = [sys.executable, "-m", "build", "--outdir", ROOT / "dist", ROOT]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wheel = max((ROOT / "dist").glob("*.whl"), key=lambda path: path.stat().st_mtime)
    names = zipfile.ZipFile(wheel).namelist()
    data = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("qudit_perfect/**/*.json")]
    for needed in ("qudit_perfect/py.typed", "qudit_perfect/__init__.pyi", *data):
        assert needed in names, f"the wheel lacks {needed}"
    return wheel


def try_installed(requirement: str | Path, folder: Path) -> None:
    """Install with no extras, and use the result as a newcomer would."""
    venv.create(folder, with_pip=True)

    def run(program: str, *arguments: str | Path, status: int = 0) -> str:
        command = [folder / "bin" / program, *arguments]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert result.returncode == status, result.stdout + result.stderr
        return result.stdout + result.stderr

    run("pip", "install", "--quiet", "--no-compile", requirement)
    assert "Verified" in run("qudit-perfect", "build")
    assert "27 two-qubit gates" in run("qudit-perfect", "build", "--state", "--form", "local")
    assert "exactly" in run("qudit-perfect", "exists", "9", "6", "--prove")
    run("python", "-c", LISTS_PLUGINS)
    for extra, arguments in NEEDS_EXTRA.items():
        assert f'pip install ".[{extra}]"' in run("qudit-perfect", *arguments.split(), status=2)


if __name__ == "__main__":
    source = f"git+{ROOT.as_uri()}" if sys.argv[1:] == ["git"] else build()
    with tempfile.TemporaryDirectory() as scratch:
        try_installed(source, Path(scratch))
    print("The package installs and runs.")
