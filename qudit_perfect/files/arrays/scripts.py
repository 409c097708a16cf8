"""Arrays in brackets among the statements of a text, as in a MATLAB file or a Python snippet."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import require_equal_lengths
from qudit_perfect.files.arrays.formulas.operations import FormulaError, Scope
from qudit_perfect.files.arrays.formulas.parser import MAX_LENGTH, NOT_RUN, evaluate
from qudit_perfect.files.arrays.formulas.statements import Statement, statements
from qudit_perfect.files.arrays.literals import read_literal
from qudit_perfect.files.arrays.variables import Variable, Wanted

_LISTS = re.compile(r"\b(?:np|numpy|sympy|torch)\.|\*\*|\b(?:Exp|Sqrt)\[|\bPi\b|\bE\(")
_PYTHON = re.compile(r"\b(?:np|numpy|jnp|sympy|torch)\.|\barray\(|\bimport (?:numpy|\*)")
_NESTED = re.compile(r"[\[{]\s*+[\[{]")
_ROW = re.compile(r"[\[{]\s*+[-+.\d][^\]}]*+[\]}]?\s*+$")
_STRING = re.compile(r"""["]|[\[{,;]\s*+'""")
_TABLE_ROW = re.compile(r"^[ \t]*+[+-]?+[\d.]++[ \t,;]++[+-]?\d[^A-Za-z\[{\n]*+$", re.MULTILINE)
_BEYOND_NUMBERS = re.compile(r"[*^'/]|(?<![\w.])(?!(?:[ijIJ]|im|dtype|shape)\b)[^\W\d]")
# To every system this is 1/(2i), though in a table it means i/2.
_OVER_IMAGINARY = re.compile(r"/[\d.]++[ij]")
_TOOL = re.compile(r"(?i)(?:\w++\.)?(?:eye|identity\w*+|zeros|ones)[(\[][\w ,^*]++[)\]]")
_UNITS = {"i", "j", "I", "J", "im"}
_SHORTEST_TENSOR = 8


@dataclass(eq=False)
class _Entry:
    """What a statement made of an array.

    Attributes:
        sources: The entries that its formula names.
        certain: False if it uses a name that a loop or a condition may have set.
    """

    variable: Variable
    statement: Statement
    sources: list["_Entry"] = field(default_factory=list)
    certain: bool = True


def read_script(text: str, wanted: Wanted, scope: Scope) -> tuple[list[Variable], str | None]:
    """The arrays in brackets of a text without comments, and what is left to look for a table in.

    That is None if the arrays are surely what the file is about. A table's cells may use the names
    that the text defines, which are left in ``scope``.
    """
    if not any(mark in text for mark in "=[{"):
        return [], text
    scope.python = _PYTHON.search(text) is not None
    script = _Script(scope, _LISTS.search(text) is not None)
    for statement in statements(text):
        script.take(statement)
    # After a table, and as a short list beside one, brackets are part of a remark.
    short = [entry for entry in script.entries if _is_short(entry.variable)]
    first = next((entry for entry in script.entries if not _is_short(entry.variable)), None)
    is_table = _TABLE_ROW.search(text, 0, first.statement.span[0] if first else len(text))
    if not is_table and (first or not all(entry.statement.name for entry in short)):
        return script.variables(wanted), None
    kept, position = [], 0
    for start, stop in sorted(script.numbers + [entry.statement.span for entry in short]):
        kept += [text[position:start], "\n" * text.count("\n", start, stop)]
        position = stop
    return script.variables(wanted), "".join(kept) + text[position:]


@dataclass
class _Script:
    """What is known after some statements.

    Attributes:
        lists: Whether the text is Python's or Mathematica's.
        current: The entry that each name stands for now.
        numbers: Where single numbers are given names.
        result: The name that the file's function returns.
        passed_over: The statements without a value that use an array.
        last: The name that was last assigned.
        program: Why the text is a program.
    """

    scope: Scope
    lists: bool
    entries: list[_Entry] = field(default_factory=list)
    current: dict[str, _Entry] = field(default_factory=dict)
    numbers: list[tuple[int, int]] = field(default_factory=list)
    passed_over: list[Statement] = field(default_factory=list)
    result: str = ""
    last: str = ""
    program: FileError | None = None

    def take(self, statement: Statement) -> None:
        kind, name, text, line, _ = statement
        if kind == "function" and not self.result:
            self.result = name
            for parameter in re.findall(r"\w++", text):
                self.scope.names[parameter] = FormulaError(
                    f"line {line}: the array depends on the function's parameter {parameter!r}; "
                    + NOT_RUN
                )
        elif kind in ("function", "control"):
            word = re.split(r"\W", text)[0] or "function"
            error = FileError(f"line {line}: {word!r} makes this a program; {NOT_RUN}")
            self.program = self.program or error
        elif kind == "change":
            self._fail(statement, FormulaError(f"line {line}: {name!r} is changed; {NOT_RUN}"))
        else:
            self._assign(statement)
            self.last = name

    def variables(self, wanted: Wanted) -> list[Variable]:
        """The arrays. Those that only lead to another one are read on request."""
        entries = [entry for entry in self.entries if entry.certain]
        outcome = self.program or self.scope.names.get(self.result if entries else self.last)
        if isinstance(outcome, FileError):
            tables = [entry.variable for entry in entries if entry.variable.fault is None]
            name = self.result * all(table.name != self.result for table in tables)
            return [Variable.failed(name, outcome)] + [replace(t, on_request=True) for t in tables]
        notes: tuple[str, ...] = ()
        if self.result in self.current:
            steps = set(entries) - {self.current[self.result]}
        else:
            steps = _steps(entries, wanted)
            notes = tuple(
                f"Line {each.line} is beyond arithmetic, and was passed over, so "
                f"{each.name[:60]!r} is not what was read."
                for each in self.passed_over[:3]
            )
        found = [replace(e.variable, on_request=e in steps, notes=notes) for e in entries]
        if wanted.kind == "tensor" and wanted.parts is None:  # three qubits, and no [re, im]
            found = [replace(v, form="array") if v.shape == (2, 2, 2) else v for v in found]
        # Sage prints each row in brackets of its own, with none around them all.
        if len(found) > 1 and all(not each.name and len(each.shape) == 1 for each in found):
            require_equal_lengths([(e.statement.line, e.variable.shape[0]) for e in entries])
            table = Variable.of("", np.array([row.load() for row in found]))
            return [replace(table, took_root=any(row.took_root for row in found))]
        return found

    def _assign(self, statement: Statement) -> None:
        """Plain numbers take a faster path, which also knows the oddities of printed arrays."""
        _, name, text, line, _ = statement
        literal, fault = None, None
        if not _UNITS & self.scope.names.keys() and not _OVER_IMAGINARY.search(text):
            try:
                if (literal := read_literal(name, text, line)) is not None:
                    array = literal.load()
                    self._add(_Entry(replace(literal, read=lambda: array), statement), array)
                    return
            except FileError as error:
                fault = error
        plain = fault is not None and not _BEYOND_NUMBERS.search(_bracketed(text))
        if fault is not None and plain and len(text) > MAX_LENGTH:
            self._fail(statement, fault, literal)
            return
        try:
            self._evaluate(statement)
        except FileError as error:
            self._fail(statement, fault if fault and plain else error, literal if plain else None)

    def _evaluate(self, statement: Statement) -> None:
        _, name, text, line, span = statement
        scope = self.scope
        scope.lists = self.lists or (_NESTED.search(text) is not None and ";" not in text)
        scope.read, scope.took_root = set(), False
        value = evaluate(text, scope, line)
        if scope.took_root:
            scope.from_root.add(name)
        if not isinstance(value, np.ndarray):
            if name:
                scope.define(name, value)
                self.numbers.append(span)
            return
        variable = Variable.of(name, value, f" from line {line}")
        entry = _Entry(
            replace(variable, took_root=scope.took_root, form="lists" if scope.lists else "array"),
            statement,
            sources=[self.current[each] for each in scope.read if each in self.current],
            certain=self.program is None or not scope.read & scope.names.keys(),
        )
        if name in scope.read:
            self._forget(name)
        self._add(entry, value)

    def _fail(self, statement: Statement, error: FileError, shaped: Variable | None = None) -> None:
        """A statement without a value matters if it may have made or altered the wanted array."""
        kind, name, text, _, _ = statement
        named = self.current.keys() & set(re.findall(r"[^\W\d]\w*+", text))
        alters = name in self.current and (kind == "change" or name in named)
        if alters:
            self._forget(name)
        failed = Variable.failed(name, error)
        # A table may be the file's subject though later lines use it. eye(9) is only a tool.
        is_result = bool(named) and all(_is_tool(self.current.get(each)) for each in named)
        if shaped is not None:
            self._add(_Entry(replace(shaped, read=failed.read), statement), error)
        elif (
            alters or (name and is_result) or _looks_large(text) or (not name and _ROW.match(text))
        ):
            self._add(_Entry(failed, statement), error)
        elif name:
            self.scope.define(name, error)
            self.passed_over += [statement] * bool(named)

    def _add(self, entry: _Entry, value: np.ndarray | FileError) -> None:
        self.entries.append(entry)
        if name := entry.statement.name:
            self.current[name] = entry
            self.scope.define(name, value)

    def _forget(self, name: str) -> None:
        if name in self.current:
            self.current.pop(name).certain = False


def _steps(entries: list[_Entry], wanted: Wanted) -> set[_Entry]:
    """Of a table and its exponential only one is meant. A rescaled copy or a part adds nothing."""
    steps = set()
    for entry in entries:
        for source in entry.sources:
            if not source.certain:
                continue
            if _is_tool(source):
                steps.add(source)
                continue
            if source.variable.shape != entry.variable.shape:
                if len(entry.sources) == 1 and _is_view(
                    entry.variable.shape, source.variable.shape
                ):
                    steps.add(entry)
                continue
            made, given = entry.variable.load(), source.variable.load()
            overlap, norms = abs(np.vdot(made, given)), np.linalg.norm(made) * np.linalg.norm(given)
            if math.isclose(overlap, norms, rel_tol=1e-15):
                steps.add(entry)
            elif (
                not given.imag.any() and made.imag.any() and _is_flat(made) and not _is_flat(given)
            ):
                steps.add(source if wanted.root is None and wanted.phases is None else entry)
    return steps


def _is_tool(entry: _Entry | None) -> bool:
    return entry is not None and _TOOL.fullmatch(entry.statement.text.strip()) is not None


def _is_view(made: Shape, given: Shape) -> bool:
    """Whether this is a smaller matrix cut from a square one, or that one with four axes."""
    if len(given) != 2 or not is_doubled(given):
        return False
    return made == (math.sqrt(given[0]),) * 4 or (len(made) == 2 and max(made) < given[0])


def _is_flat(array: np.ndarray) -> bool:
    return bool(np.ptp(np.abs(array)) < 1e-12 * np.abs(array).max())


def _is_short(variable: Variable) -> bool:
    return len(variable.shape) == 1 and variable.shape[0] < _SHORTEST_TENSOR


def _bracketed(text: str) -> str:
    """The text from its first bracket on."""
    first = re.search(r"[\[{]", text)
    return text[first.start() :].strip() if first else ""


def _looks_large(text: str) -> bool:
    inside = _bracketed(text)
    rows = ";" in inside or "\n" in inside or _NESTED.match(inside) is not None
    return not _STRING.search(inside) and (rows or inside.count(",") >= _SHORTEST_TENSOR - 1)
