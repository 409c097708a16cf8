"""The arrays that a file holds, and what a caller wants of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape
from qudit_perfect.errors import InputError
from qudit_perfect.files.content import require_entries

LONGEST_NAME = 200


@dataclass(frozen=True)
class Wanted:
    """What is to be read, with the options of ``load_tensor``. It is sent to a child as JSON."""

    kind: Literal["matrix", "function", "tensor", "design"]
    name: str | None = None
    root: int | None = None
    phases: str | None = None
    dims: list[int] | int | None = None
    state: bool = False
    parts: str | None = None


@dataclass(frozen=True)
class Variable:
    """An array whose entries are read only if it is the one that is wanted.

    Attributes:
        root: Set where the file itself says that the entries are exponents.
        took_root: The file uses ``w`` for the root that the caller gave, and has no exponents.
        origin: Where the array stands in the file, for a message about its shape.
        form: ``"lists"`` for nested lists, whose innermost ones may be [re, im], and ``"tables"``
            for square tables that follow each other.
        on_request: It is only a step on the way to the file's result, and is read by name alone.
        fault: Why it cannot be read, where not even its shape is known.
        notes: Sentences on what was assumed in reading it.
    """

    name: str
    shape: Shape
    read: Callable[[], np.ndarray]
    root: int | None = None
    took_root: bool = False
    origin: str = ""
    form: Literal["array", "lists", "tables"] = "array"
    on_request: bool = False
    fault: InputError | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, array: np.ndarray, origin: str = "") -> "Variable":
        """An array that has been read already."""
        return cls(name, array.shape, lambda: array, origin=origin)

    @classmethod
    def failed(cls, name: str, fault: InputError) -> "Variable":
        """One that might have been the wanted array, so that no other is chosen in its place."""

        def read() -> NoReturn:
            raise fault.with_traceback(None)

        return cls(name, (), read, fault=fault)

    def load(self) -> np.ndarray:
        """The entries, unless there are too many."""
        require_entries(self.shape)
        return self.read()
