"""MkDocs hooks: the API page from the docstrings, and formulas as MathML, which needs no script."""

import html
import inspect
import re
import textwrap
from collections.abc import Iterator

from latex2mathml.converter import convert

import qudit_perfect as qp

SECTIONS = {
    "library": "Whole circuits",
    "circuit": "Building circuits",
    "gates": "Gates",
    "simulation": "Simulation and certification",
    "synthesis": "Counting and fitting",
    "transpiler": "Transpiling",
    "theory": "Constructions",
    "analysis": "Checks and equivalence",
    "search": "Search",
    "files": "Files",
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
    members = [getattr(qp, name) for name in qp.__all__]
    members.sort(key=lambda member: list(SECTIONS).index(member.__module__.split(".")[1]))
    shown = None
    for member in members:
        if (section := member.__module__.split(".")[1]) != shown:
            yield f"## {SECTIONS[shown := section]}"
        yield from _entry("###", member.__name__, member)
        if inspect.isclass(member):
            for name, attribute in vars(member).items():
                is_documented = callable(attribute) or isinstance(attribute, property | classmethod)
                if is_documented and not name.startswith("_"):
                    yield from _entry("####", f"{member.__name__}.{name}", getattr(member, name))


def _entry(level: str, name: str, member: object) -> Iterator[str]:
    yield f"{level} `{name}`"
    if callable(member) and not (inspect.isclass(member) and issubclass(member, Exception)):
        signature = inspect.signature(member)
        plain = [
            p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
        ]
        call = name + str(inspect.Signature(plain))
        yield "```python\n" + textwrap.fill(call, 88, subsequent_indent="    ") + "\n```"
    for paragraph in (inspect.getdoc(member) or "").split("\n\n"):
        heading, _, body = paragraph.partition("\n")
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif re.fullmatch(r"(Args|Attributes|Returns|Raises|Yields):", heading):
            items = re.split(r"\n(?=\S)", textwrap.dedent(body))
            lines = (re.sub(r"^([\w*]+):", r"``\1``:", " ".join(item.split())) for item in items)
            yield f"**{heading}**\n\n" + "\n".join(f"- {_escaped(line)}" for line in lines)
        else:
            yield _escaped(paragraph)


def _escaped(text: str) -> str:
    """Docstrings are plain text with ``code``: a ket or a product is no markup."""
    parts = re.split(r"(``.*?``)", text, flags=re.DOTALL)
    parts[::2] = [re.sub(r"[*_|\[\]<>$]", lambda m: f"&#{ord(m[0])};", part) for part in parts[::2]]
    return "".join(parts)
