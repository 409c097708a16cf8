"""States that are written as a sum or a list of kets, such as ``|00> + w|11>``."""

import re

import numpy as np

from qudit_perfect.errors import FileError, TooLargeError
from qudit_perfect.files.arrays.entries import Row, join_parts, parse_number, parse_row
from qudit_perfect.files.arrays.formulas.operations import (
    FormulaError,
    Scope,
    UnclearOperatorError,
    is_function,
)
from qudit_perfect.files.arrays.formulas.parser import evaluate

#: The levels of each party, as they are written, and the amplitude.
Term = tuple[list[str], complex]

#: The most kets in one formula. There is no limit on a list with a line for each.
MAX_KETS = 2048

_LEVELS = r"([\w,; +\-]{1,200}+)"
_ONE_KET = rf"(?:\|{_LEVELS}(?:>|⟩|〉|\\rangle)|\\ket\{{{_LEVELS}\}}|Ket\[\{{?{_LEVELS}\}}?\])"
_KET = re.compile(_ONE_KET)
_KETS = re.compile(rf"{_ONE_KET}(?: ?(?:⊗ ?|\\otimes ?)?{_ONE_KET})*+")
_NAMING = re.compile(r"(?m)^[^=\n]{0,80}+=")
_CALLED = re.compile(r"(?<![\w.\\])\\?[^\W\d]\w*+(?=\()")
_GOES_ON = re.compile(r"[-+*(]\s*+$")
_LAYOUT = re.compile(r"\\\\|[&$]|\\[Bb]ig+[lr]?|\.\.\.(?= *+$)", re.MULTILINE)
# No file can spell this name, since decoding turns full-width letters into plain ones.
_NAME = "\uff4b"


def has_kets(text: str) -> bool:
    """Whether the text has a ket of digits."""
    return any(re.search(r"\d", match[0]) for match in _KET.finditer(text))


def read_kets(text: str, scope: Scope) -> list[Term]:
    """The terms of the sum. A new line may stand for a plus sign."""
    scope.lists = True
    text = _LAYOUT.sub(" ", text)
    _require_one_state(text)
    lines = _NAMING.sub("", text).split("\n")
    terms: list[Term] = []
    pending, first, depth = "", 0, 0
    for number, line in enumerate(lines, 1):
        opened = line.count("(") - line.count(")")
        if re.search(r"\| ?\d\d|\d ?[>⟩]", _KET.sub("", line)):
            raise FileError(f"line {number}: a ket is not whole; write it as |0112>")
        if not pending and not _KET.search(line) and opened <= 0:
            continue
        pending, first, depth = f"{pending}{line}\n", first if pending else number, depth + opened
        if depth <= 0 and not _GOES_ON.search(pending[-200:]):
            terms += _terms(pending.strip().rstrip(".,;"), scope, first)
            pending, depth = "", 0
    if pending:
        raise FileError(f"line {first}: the sum of kets that starts here is cut short")
    return terms


def split_levels(label: str) -> list[str]:
    """The levels in ``0,1,12``, or the single characters of ``012``."""
    words = re.findall(r"[^\s,;/|()]++", label)
    return list(words[0]) if len(words) == 1 else words


def amplitude(cells: list[str], scope: Scope, line: int) -> complex:
    """One number or formula, or a real and an imaginary part."""
    if not any(cells) or re.fullmatch(r"\([\d.]++\)", cells[0]):  # a spreadsheet's negative number
        parse_row(Row(line, cells or [""]))
    numbers = [parse_number(cell) for cell in cells]
    if None not in numbers and len(numbers) <= 2:
        parts = np.array(numbers, dtype=np.complex128)
        if np.isfinite(parts).all() and not (len(parts) == 2 and parts.imag.any()):
            return complex(parts @ np.array([1, 1j])[: len(parts)])
    value = evaluate(" ".join(cells), scope, line)
    if isinstance(value, np.ndarray):
        raise FileError(f"line {line}: an amplitude is one number")
    return value


def _require_one_state(text: str) -> None:
    """Lines are added up, so two equations such as those of a code's words would be mixed."""
    namings = list(_NAMING.finditer(text))
    ends = [naming.start() for naming in namings[1:]] + [len(text)]
    starts = [
        n.end() for n, end in zip(namings, ends, strict=False) if _KET.search(text, n.end(), end)
    ]
    if len(starts) > 1:
        line = text.count("\n", 0, starts[1]) + 1
        raise FileError(f"line {line}: a second equation of kets starts here; keep one in the file")


def _terms(formula: str, scope: Scope, line: int) -> list[Term]:
    products = [match[0] for match in _KETS.finditer(formula)]
    labels = [
        [level for ket in _KET.findall(product) for level in split_levels("".join(ket))]
        for product in products
    ]
    if any(not level.isalnum() for label in labels for level in label):
        raise FileError(f"line {line}: a ket must list levels, as |0112> or |0,1,1,12> does")
    if len(labels) == 1 and formula.startswith(products[0]):
        rest = join_parts(formula.removeprefix(products[0]).strip(" \t:,;*"))
        if not rest.startswith("/"):
            return [(labels[0], amplitude(re.split(r"[\s,;]++", rest or "1"), scope, line))]
    if len(labels) > MAX_KETS:
        raise TooLargeError(
            f"line {line}: one formula may have {MAX_KETS} kets; give each a line of its own"
        )
    # Each ket becomes a basis vector. One more entry stays 0 unless a term has no ket.
    names = iter(range(len(labels)))
    basis = np.eye(len(labels), len(labels) + 1, dtype=np.complex128)
    scope.names.update({f"{_NAME}{k}": vector for k, vector in enumerate(basis)})
    formula = _KETS.sub(lambda _: f" {_NAME}{next(names)} ", formula)
    # In w(|01> + |10>) a name that is no function is a factor.
    formula = _CALLED.sub(lambda name: name[0] + " " * (not is_function(name[0])), formula)
    try:
        value = evaluate(formula, scope, line)
    except UnclearOperatorError:
        raise FileError(
            f"line {line}: a product of sums of kets is not read; multiply it out"
        ) from None
    if not isinstance(value, np.ndarray) or value.shape != (len(labels) + 1,) or value[-1]:
        raise FormulaError(f"line {line}: every term of the sum must have one ket")
    return list(zip(labels, value[:-1].tolist(), strict=True))
