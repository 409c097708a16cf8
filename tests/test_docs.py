"""Every example in the README and the manual is run, page by page, and so is every notebook."""

import re
import shlex
from pathlib import Path

import pytest

from run_tutorials import TUTORIALS, execute

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.filterwarnings("ignore:Properties of fake_nighthawk")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for target in re.findall(r"\]\((?!https?:|#)([\w./-]+)[)#]", text):
        assert (page.parent / target).exists(), target
    for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("qudit-perfect "):
                status, out, err = cli(*shlex.split(line, comments=True)[1:])
                expected = re.search(r"# exit status (\d)", line)
                assert status == (int(expected[1]) if expected else 0), line + out + err


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_tutorial(path):
    saved = path.read_text(encoding="utf-8")
    assert '"image/png"' in saved
    assert len(saved) < 600_000
    assert not re.search(
        r"site-packages|/home/|/tmp/|/root/", re.sub(r'"image/png": ".*"', "", saved)
    )
    assert any("assert" in cell.source for cell in execute(path).cells)
