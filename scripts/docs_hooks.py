"""MkDocs hooks: the list of the API page, and formulas as MathML, which needs no script."""

import html
import re
from collections.abc import Iterator

from latex2mathml.converter import convert

import qudit_perfect as qp

SECTIONS = {
    "tensors": "Circuits of perfect tensors",
    "circuit": "Building circuits",
    "gates": "Gates",
    "simulation": "Simulation",
    "hardware": "Devices and certification",
    "networks": "Codes and brickwork",
    "synthesis": "Counting and fitting",
    "transpiler": "Transpiling",
    "theory": "Constructions",
    "checking": "Checking",
    "analysis": "Proofs, invariants and equivalence",
    "search": "Search",
    "files": "Files",
    "interop": "Other qudit toolkits",
    "plots": "Pictures",
    "errors": "Errors",
}
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Fill in the API reference."""
    return (
        markdown.replace("<!-- API -->", "\n\n".join(_api()))
        if "<!-- API" in markdown
        else markdown
    )


def on_page_content(content: str, **_: object) -> str:
    """Render the formulas."""

    def render(match: re.Match) -> str:
        display = "block" if match[1] == "div" else "inline"
        return convert(
            html.unescape(match[2]).replace(r"\lvert", "|").replace(r"\rvert", "|"), display=display
        )

    return _FORMULA.sub(render, content)


def _api() -> Iterator[str]:
    """A mkdocstrings entry for each public name, under the title of its folder."""
    folders = {name: getattr(qp, name).__module__.split(".")[1] for name in qp.__all__}
    for folder in sorted(set(folders.values()), key=list(SECTIONS).index):
        yield f"## {SECTIONS[folder]}"
        yield from (_entry(name) for name in folders if folders[name] == folder)


def _entry(name: str) -> str:
    """A class also lists what it inherits from those of our classes that have no entry."""
    parents = getattr(getattr(qp, name), "__bases__", ())
    hidden = any(
        each.__module__.startswith("qudit_perfect") and each.__name__ not in qp.__all__
        for each in parents
    )
    return f"::: qudit_perfect.{name}" + "\n    options: {inherited_members: true}" * hidden
