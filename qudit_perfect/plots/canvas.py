"""Making and saving Matplotlib figures, without touching pyplot's global state."""

import io
from typing import TYPE_CHECKING

from qudit_perfect.errors import FileError
from qudit_perfect.support.atomic import StrPath, as_path, write_atomically
from qudit_perfect.support.extras import import_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")

# With no dates and no random identifiers, the same picture gives the same bytes.
_NO_DATE = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure of this size in inches, which a notebook shows by itself."""
    module = import_extra("matplotlib.figure", "plot", "Drawing a picture")
    figure = module.Figure(figsize=(width, height), layout="constrained", facecolor="white")
    figure._repr_png_ = lambda: _render(figure, ".png", dpi=80)
    return figure


def save_figure(figure: "Figure", path: StrPath) -> None:
    """Write a figure as PNG, SVG or PDF, by the file's extension."""
    suffix = as_path(path).suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        raise FileError(f"cannot draw to {path}: it must end in {', '.join(PICTURE_SUFFIXES)}")
    write_atomically(path, _render(figure, suffix, dpi=130))


def _render(figure: "Figure", suffix: str, dpi: int) -> bytes:
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "qudit-perfect"}):
        figure.savefig(buffer, format=suffix[1:], dpi=dpi, metadata=_NO_DATE[suffix])
    return buffer.getvalue()
