"""A Griffe extension: our docstrings are plain text, so a ket or a product is no markup."""

import re
from typing import Any

from griffe import Extension, Object

import qudit_perfect as qp

_CODE = re.compile(r"(``.*?``)", re.DOTALL)
_MARKUP = re.compile(r"(?<!^    )\*|[|\[\]<>$]|(?<![A-Za-z])_", re.MULTILINE)


class PlainText(Extension):
    """Escapes the prose, fences the examples, and links each public name to its entry."""

    def on_instance(self, *, obj: Object, **_: Any) -> None:
        if obj.docstring is not None:
            paragraphs = obj.docstring.value.split("\n\n")
            obj.docstring.value = "\n\n".join(map(_as_markdown, paragraphs))


def _as_markdown(paragraph: str) -> str:
    if paragraph.startswith(">>>"):
        return f"```pycon\n{paragraph}\n```"
    parts = _CODE.split(paragraph)
    parts[::2] = [_MARKUP.sub(lambda match: f"&#{ord(match[0])};", part) for part in parts[::2]]
    parts[1::2] = map(_linked, parts[1::2])
    return "".join(parts)


def _linked(code: str) -> str:
    name = code.strip("`")
    return f"[`{name}`][qudit_perfect.{name}]" if name in qp.__all__ else code
