"""The value of one formula. There are no loops or conditions, and no function but a fixed few."""

import cmath
from dataclasses import dataclass

import numpy as np

from qudit_perfect.errors import FileError, TooLargeError
from qudit_perfect.files.arrays.entries import ELIDED, parse_number, require_equal_lengths
from qudit_perfect.files.arrays.formulas import operations
from qudit_perfect.files.arrays.formulas.operations import FormulaError, Scope, Value, combine
from qudit_perfect.files.arrays.formulas.tokens import Token, tokenize

#: The most characters of the formulas in one file. Plain numbers are read otherwise, at any size.
MAX_LENGTH = 2**21
#: The most brackets, signs and powers that may stand inside each other.
MAX_NESTING = 40

NOT_RUN = "no program is run here, so run it yourself and save the array"

_WHOLE_AXIS = np.empty(0)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_PRODUCTS = ("*", "/", ".*", "./", "@")


def evaluate(text: str, scope: Scope, line: int = 1) -> Value:
    """The finite number or array that a formula stands for.

    >>> evaluate("(-1)^(1/2) * Sqrt[4]", Scope()).imag
    2.0
    """
    scope.length += len(text)
    if scope.length > MAX_LENGTH:
        raise TooLargeError(
            f"the formulas pass the limit of {MAX_LENGTH} characters: save plain numbers"
        )
    parser = _Parser(tokenize(text, line), scope)
    try:
        with np.errstate(all="ignore"):
            value = parser.whole()
        if not (np.isfinite(value).all() if np.ndim(value) else cmath.isfinite(value)):
            raise ArithmeticError
    except FormulaError as error:
        if str(error).startswith("line "):  # that of a name, from where it was assigned
            raise
        raise type(error)(f"line {parser.line}: {error}") from None
    except (FileError, TooLargeError):
        raise
    except ArithmeticError:
        raise FormulaError(f"line {parser.line}: the formula has no finite value") from None
    except (ValueError, TypeError, IndexError):
        raise FormulaError(
            f"line {parser.line}: the sizes of the arrays, or the arguments, do not fit together"
        ) from None
    return value


@dataclass
class _Parser:
    """Recursive descent, which computes as it goes.

    Attributes:
        in_row: Whether a space separates entries here, as it does in MATLAB's square brackets.
        rules: How many rules such as ``{1, 2} -> 3`` have been read, inside a ``SparseArray``.
    """

    tokens: list[Token]
    scope: Scope
    position: int = 0
    depth: int = 0
    in_row: bool = False
    rules: int | None = None
    line: int = 0

    def whole(self) -> Value:
        value = self._range()
        if self._peek().kind != "end":
            raise _unexpected(self._take())
        return value

    def _peek(self) -> Token:
        """The next token. A line's end matters only between the rows of a MATLAB matrix."""
        while True:
            token = self.tokens[self.position]
            continues = token.kind == "continuation" and not self.scope.lists
            if not continues and (token.text != "\n" or (self.in_row and not self.scope.lists)):
                return token
            self.position += 1

    def _take(self) -> Token:
        token = self._peek()
        self.position += token.kind != "end"
        self.line = token.line
        return token

    def _starts_entry(self) -> bool:
        """In ``[1 -1]`` the sign starts an entry, and in ``[1 - 1]`` it does not."""
        token = self._peek()
        if not (self.in_row and token.spaced):
            return False
        return token.text not in ("+", "-") or not self.tokens[self.position + 1].spaced

    def _range(self) -> Value:
        bounds = [self._sum()]
        while self._peek().text == ":" and not self.scope.lists:
            self._take()
            bounds.append(self._sum())
        return bounds[0] if len(bounds) == 1 else operations.counted(bounds, self.scope)

    def _sum(self) -> Value:
        value = self._product()
        while self._peek().text in ("+", "-") and not self._starts_entry():
            value = combine(self._take().text, value, self._product(), self.scope)
        return value

    def _product(self) -> Value:
        value, sign = self._signed(), ""
        while True:
            token, last = self._peek(), self.tokens[self.position - 1]
            if token.text in _PRODUCTS or (token.text == "." and self.scope.lists):
                sign = "@" if self._take().text == "." else token.text
            elif self._is_factor(token, last) and not self._starts_entry():
                if sign.endswith("/") and not token.spaced:
                    raise FormulaError(
                        f"it is unclear whether {token.text[:40]!r} is above or below the line of "
                        "the fraction: add brackets"
                    )
                sign = "*"
            else:
                return value
            value = combine(sign, value, self._signed(), self.scope)

    def _is_factor(self, token: Token, last: Token) -> bool:
        """Whether the token multiplies what stands before it, as in ``2 Pi I``."""
        if token.kind == "number":
            return token.spaced and last.kind != "number" and self.scope.lists
        return token.kind == "name" or token.text in ("(", "{", "√")

    def _signed(self) -> Value:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise FormulaError(f"the formula is nested more than {MAX_NESTING} deep")
        if self._peek().text in ("+", "-"):
            value = combine(self._take().text, 0j, self._signed(), self.scope)
        else:
            value = self._power()
        self.depth -= 1
        return value

    def _power(self) -> Value:
        value, raised = self._primary(), False
        while True:
            token = self._peek()
            if token.text in ("'", ".'", "†") and not token.spaced:
                value = operations.transposed(value)
                if self._take().text != ".'":
                    value = operations.call("conj", [value], self.scope)
            elif token.text == "." and self.scope.python:
                value = self._method(value)
            elif token.text in ("^", ".^"):
                if raised:
                    raise FormulaError("systems differ on the order in a^b^c: add brackets")
                raised = True
                value = combine(self._take().text, value, self._exponent(), self.scope)
            else:
                return value

    def _method(self, value: Value) -> Value:
        """NumPy's ``.reshape``, whose sizes may stand in round brackets of their own."""
        self._take()
        if (name := self._take().text) != "reshape" or self._peek().text != "(":
            raise FormulaError(f".{name[:40]} is no arithmetic: {NOT_RUN}")
        is_tuple = self.tokens[self.position + 1].text == "("
        self.position += is_tuple
        sizes = self._arguments()
        if is_tuple and (token := self._take()).text != ")":
            raise _unexpected(token)
        return operations.call(name, [value, *sizes], self.scope)

    def _exponent(self) -> Value:
        sign = self._take().text if self._peek().text in ("+", "-") else "+"
        return combine(sign, 0j, self._group(), self.scope)

    def _group(self) -> Value:
        """As in LaTeX, braces around one item only hold it together."""
        if self._peek().text != "{":
            return self._primary()
        items = self._arguments()
        return items[0] if len(items) == 1 else operations.stacked(items, self.scope)

    def _primary(self) -> Value:
        token = self._peek()
        if token.text == "[":
            return self._matrix()
        if token.text == "{":
            return operations.stacked(self._arguments(), self.scope)
        if token.text == "(":
            items = self._arguments()
            if len(items) != 1:
                raise FormulaError("round brackets must hold one value")
            return items[0]
        self._take()
        if token.kind == "number" and (number := parse_number(token.text)) is not None:
            return number
        if token.kind == "name":
            return self._named(token.text)
        if token.text == "√" and self._peek().text != "√":
            return operations.call("sqrt", [self._group()], self.scope)
        raise _unexpected(token)

    def _named(self, name: str) -> Value:
        token, scope = self._peek(), self.scope
        opens = token.text in _CLOSING and not token.spaced
        called = opens or (token.text == "(" and not self.in_row and name != "E")
        if called and name not in scope.names and operations.is_function(name):
            arguments = self._rules() if name.lower() == "sparsearray" else self._arguments()
            if name == r"\frac":
                arguments += self._arguments() if self._peek().text == "{" else []
            return operations.call(name, arguments, scope)
        if not opens:
            return scope.lookup(name)
        if token.text == "{" and f"{name}{{}}" in scope.names:
            (index,) = self._arguments()
            return scope.lookup(f"{name}{{{operations.as_whole(index)}}}")
        if name in scope.names or name in ("i", "I", "pi", "π"):
            value = scope.lookup(name)
            if not isinstance(value, np.ndarray) and name not in scope.names:
                return value
            if isinstance(value, np.ndarray) and token.text == "(" and not scope.lists:
                return _part(value, self._arguments(indices=True), scope)
        raise FormulaError(
            f"{name[:40]}{token.text}…{_CLOSING[token.text]} is no arithmetic: {NOT_RUN}"
        )

    def _rules(self) -> list[Value]:
        """The arguments of a ``SparseArray`` that starts with a list of rules."""
        outer, self.rules = self.rules, 0
        arguments = self._arguments()
        if not arguments or self.rules != len(np.atleast_2d(arguments[0])):
            raise FormulaError("SparseArray takes rules such as {1, 2} -> 1 here: save Normal[…]")
        self.rules = outer
        return arguments

    def _arguments(self, indices: bool = False) -> list[Value]:
        """The items between an opening bracket and its closing one, with commas between them.

        Among ``indices``, a lone colon gives ``_WHOLE_AXIS``.
        """
        outer, self.in_row = self.in_row, False
        closing = _CLOSING[self._take().text]
        items: list[Value] = []
        while self._peek().text != closing:
            if self._peek().text == "dtype":  # NumPy's type changes no value, if it is complex
                if "".join(self._take().text for _ in range(3)).startswith("dtype=complex"):
                    break
                raise FormulaError("only dtype=complex leaves the entries as they are")
            self.depth += 1
            if indices and self._peek().text == ":":
                self._take()
                items.append(_WHOLE_AXIS)
            else:
                items.append(self._range())
            if self.rules is not None and self._peek().text == "->":
                self._take()
                self.rules += 1
                items[-1] = np.append(
                    items[-1], operations.stacked([self._sum()], self.scope).item()
                )
            self.depth -= 1
            if self._peek().text != ",":
                break
            self._take()
        if (token := self._take()).text != closing:
            raise _unexpected(token)
        self.in_row = outer
        return items

    def _matrix(self) -> Value:
        """A list in square brackets, or MATLAB's rows of blocks."""
        outer, self.in_row = self.in_row, True
        self._take()
        rows: list[tuple[int, list[Value]]] = []
        between = ";"
        while (token := self._peek()).text != "]":
            if token.text in (";", "\n") or (token.text == "," and not between):
                between = self._take().text
                continue
            if between in (";", "\n"):
                rows.append((token.line, []))
            elif not between and not token.spaced:
                raise _unexpected(self._take())
            rows[-1][1].append(self._range())
            between = ""
        self._take()
        self.in_row = outer
        if not rows:
            raise FormulaError("the array is empty")
        if self.scope.lists and len(rows) == 1:
            return operations.stacked(rows[0][1], self.scope)
        joined = [operations.side_by_side(items, 1, self.scope) for _, items in rows]
        widths = [np.atleast_1d(row).shape[-1] for row in joined]
        require_equal_lengths(
            [(line, width) for (line, _), width in zip(rows, widths, strict=True)]
        )
        return operations.side_by_side(joined, 0, self.scope)


def _part(array: np.ndarray, indices: list[Value], scope: Scope) -> Value:
    """MATLAB counts from 1, and with a single index down the columns."""
    if len(indices) == 1:
        if (place := operations.as_whole(indices[0])) < 1:
            raise IndexError
        return complex(array.T.flat[place - 1])
    table = np.atleast_2d(array)
    scope.spend((sum(map(np.size, indices)),), effort=16)
    places = [
        range(size)
        if each is _WHOLE_AXIS
        else [operations.as_whole(k) - 1 for k in np.ravel(each, "F")]
        for each, size in zip(indices, table.shape, strict=True)
    ]
    if min(map(min, places)) < 0:
        raise IndexError
    scope.spend(list(map(len, places)))
    part = table[np.ix_(*places)]
    while part.ndim > 2 and part.shape[-1] == 1:
        part = part[..., 0]
    return operations.simplest(part)


def _unexpected(token: Token) -> FormulaError:
    if token.kind == "end":
        return FormulaError("the formula ends too early")
    if token.text.startswith(("...", "…")):
        return FormulaError(ELIDED)
    return FormulaError(f"{token.text[:40]!r} cannot stand here in arithmetic")
