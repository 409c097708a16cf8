"""All that a formula can do: a fixed list of operations on numbers and arrays, within a budget."""

import cmath
import functools
import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from qudit_perfect.errors import FileError, InputError, TooLargeError
from qudit_perfect.files.content import describe_shape, require_entries

#: The most entries of an array that a formula makes: 2048×2048.
MAX_ENTRIES = 2**22
#: The most entries that the formulas of one file may make in all.
MAX_WORK = 2**25
_MAX_AXES = 24

Value = complex | np.ndarray

_CONSTANTS = {
    **dict.fromkeys(("i", "j", "I", "im", r"\[ImaginaryI]"), 1j),
    **dict.fromkeys(("pi", "Pi", "π", r"\pi", r"\[Pi]"), complex(math.pi)),
    **dict.fromkeys(("e", "E"), complex(math.e)),
}
_ROOT_NAMES = ("w", "ω", "omega", r"\omega", r"\[Omega]", "ζ", "zeta", r"\zeta")
_ENTRYWISE: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


class FormulaError(FileError):
    """A formula has no value. The parser adds the line to the message."""


class RootNeededError(FormulaError):
    """A formula uses ``w``, and neither the file nor the caller says which root of unity it is."""


class UnclearOperatorError(FormulaError):
    """An operator may act on arrays entry by entry, or as on matrices."""


@dataclass
class Scope:
    """The names that a file has defined so far, and the work that its formulas have taken.

    Attributes:
        names: The value of each name, or why it has none.
        lists: Whether the file nests lists as Python and Mathematica do, and is not MATLAB's.
        python: Whether the file is Python's, where a point starts a method and no product.
        read: The names that were looked up.
        took_root: Whether ``root`` gave ``w`` its value, also by way of a name in ``from_root``.
    """

    root: int | None = None
    names: dict[str, Value | InputError] = field(default_factory=dict)
    lists: bool = False
    python: bool = False
    read: set[str] = field(default_factory=set)
    took_root: bool = False
    from_root: set[str] = field(default_factory=set)
    work: int = 0
    length: int = 0

    def define(self, name: str, value: Value | InputError) -> None:
        """Give a name a value, or the reason why it has none."""
        self.names[name] = value
        if name.endswith("}"):  # T{2} makes T a cell array
            self.names[re.sub(r"\d++\}", "}", name)] = value

    def lookup(self, name: str) -> Value:
        """The file's own value of a name, or else that of a constant."""
        if (value := self.names.get(name, _CONSTANTS.get(name))) is not None:
            self.read.add(name)
            self.took_root |= name in self.from_root
            if isinstance(value, InputError):
                raise value.with_traceback(None)
            return value
        if name not in _ROOT_NAMES:
            raise FormulaError(f"{name[:40]!r} is not a number, and the file has not defined it")
        if self.root is None:
            raise RootNeededError(f"{name!r} has no value: if it is exp(2πi/Q), give --root Q")
        self.took_root = True
        return cmath.exp(2j * math.pi / self.root)

    def spend(self, shape: Sequence[int], effort: int = 1) -> None:
        """Call this before an array of this shape is made."""
        count = math.prod(max(1, length) for length in shape)
        self.work += count * effort
        if count > MAX_ENTRIES or self.work > MAX_WORK:
            raise TooLargeError(
                f"the formulas pass the limit of {MAX_ENTRIES} entries in one array, or "
                f"{MAX_WORK} in all: save plain numbers"
            )
        require_entries(tuple(shape))


def combine(sign: str, left: Value, right: Value, scope: Scope) -> Value:
    """The result of a binary operator. One whose meaning differs between systems is refused."""
    arrays = isinstance(left, np.ndarray), isinstance(right, np.ndarray)
    if sign == "@" or (sign == "*" and all(arrays) and not scope.lists):
        return _product(left, right, scope)
    unclear = {"*": all(arrays), "/": arrays[1], "^": arrays[0] or (arrays[1] and not scope.lists)}
    if unclear.get(sign):
        raise UnclearOperatorError(
            f"{sign!r} on an array may or may not act entry by entry: if it does, write .{sign}"
        )
    if any(arrays):
        scope.spend(np.broadcast_shapes(np.shape(left), np.shape(right)))
    if sign.endswith("^"):
        left = left + 0j  # no negative zero, which would put (-1)^(1/3) on the wrong branch
    return _ENTRYWISE[sign[-1]](left, right)


def transposed(value: Value) -> Value:
    """A row becomes a column. A column becomes a row, which has one axis."""
    if np.ndim(value) > 2:
        raise FormulaError("only a matrix can be transposed")
    return simplest(np.atleast_2d(value).T)


def stacked(items: Sequence[Value], scope: Scope) -> np.ndarray:
    """A list of numbers, or of arrays of one shape."""
    shape = np.shape(items[0]) if items else ()
    for item in items:
        if (item.shape if isinstance(item, np.ndarray) else ()) != shape:
            if not shape or not np.shape(item):
                raise FormulaError("the list mixes numbers and lists")
            raise FormulaError(
                f"a row has {describe_shape(np.shape(item))}, but the first has "
                f"{describe_shape(shape)}"
            )
    scope.spend((len(items), *shape))
    return np.array(items, dtype=np.complex128)


def side_by_side(items: Sequence[Value], axis: int, scope: Scope) -> Value:
    """MATLAB's blocks, joined downwards (axis 0) or across (axis 1)."""
    if not any(isinstance(item, np.ndarray) for item in items):
        return simplest(stacked(items, scope).reshape((-1, 1) if axis == 0 else (1, -1)))
    scope.spend((sum(map(np.size, items)),))
    return simplest(np.concatenate([np.atleast_2d(item) for item in items], axis))


def counted(bounds: Sequence[Value], scope: Scope) -> np.ndarray:
    """MATLAB's ``first:last`` or ``first:step:last``, for whole numbers."""
    first, *steps, last = map(as_whole, bounds)
    (step,) = steps or [1]
    scope.spend((len(range(first, last + (1 if step > 0 else -1), step)),))
    return np.arange(first, last + (1 if step > 0 else -1), step).astype(np.complex128)


def as_whole(value: Value) -> int:
    """A size, an index or a bound."""
    if isinstance(value, np.ndarray) or value.imag or value.real % 1 or abs(value) > 2**53:
        raise FormulaError("a single whole number is needed here")
    return int(value.real)


def call(name: str, arguments: Sequence[Value], scope: Scope) -> Value:
    """The value of a function that ``is_function`` knows."""
    key = _key(name)
    if key in _OF_EACH_ENTRY:
        (value,) = arguments
        if isinstance(value, np.ndarray):
            scope.spend(value.shape)
        return simplest(np.asarray(_OF_EACH_ENTRY[key](value + 0j), dtype=np.complex128), 0)
    return _OF_ARRAYS[key](scope, *arguments)


def is_function(name: str) -> bool:
    """Whether a formula may call this."""
    return _key(name) in _OF_EACH_ENTRY or _key(name) in _OF_ARRAYS


def _key(name: str) -> str:
    return name if name in ("E", "N", "Norm", "Normal") else name.lower().removeprefix("\\")


def simplest(array: np.ndarray, rows: int = 1) -> Value:
    """One entry as a number, and one row as a vector."""
    if array.ndim == 0 or (rows and array.size == 1):
        return complex(array.item())
    return array[0] if array.ndim == 2 and len(array) == rows else array


def _product(left: Value, right: Value, scope: Scope) -> Value:
    if not scope.lists:
        left, right = np.atleast_2d(left, right)
    if {np.ndim(left), np.ndim(right)} - {1, 2}:
        raise FormulaError("only matrices and vectors have a product")
    scope.spend(np.shape(left)[:-1] + np.shape(right)[1:], 1 + np.shape(left)[-1] // 256)
    return simplest(np.asarray(np.matmul(left, right)))


def _kron(scope: Scope, *factors: Value) -> Value:
    scope.spend((math.prod(map(np.size, factors)),), len(factors))
    return simplest(np.asarray(functools.reduce(np.kron, factors)))


def _identity(shape: list[int]) -> np.ndarray:
    rows, columns = shape
    return np.eye(rows, columns)


def _filled(make: Callable[..., np.ndarray], scope: Scope, *sizes: Value) -> Value:
    shape = [as_whole(size) for size in sizes]
    if len(shape) == 1 and (make is _identity or not scope.lists):
        shape *= 2
    scope.spend(shape)
    return simplest(make(shape).astype(np.complex128))


def _diagonal(scope: Scope, entries: Value) -> Value:
    vector = np.squeeze(entries)
    if vector.ndim != 1:
        raise FormulaError("diag takes a vector here")
    scope.spend(vector.shape * 2)
    return np.diag(vector)


def _modulo(scope: Scope, value: Value, modulus: Value) -> Value:
    scope.spend(np.shape(value))
    if np.asarray(value).imag.any() or as_whole(modulus) < 1:
        raise FormulaError("mod takes real numbers and a positive modulus")
    return simplest(np.asarray(np.asarray(value).real % as_whole(modulus) + 0j), 0)


def _norm(scope: Scope, value: Value, order: int | None) -> Value:
    """That of a matrix is Frobenius's in NumPy, and the largest singular value elsewhere."""
    scope.spend(np.shape(value), 1 + min(np.shape(value), default=0) // 16 * (np.ndim(value) > 1))
    return complex(np.linalg.norm(np.atleast_1d(value), order))


def _reshaped(scope: Scope, value: Value, *sizes: Value, order: Literal["C", "F"]) -> Value:
    scope.spend(np.shape(value))
    shape = [as_whole(size) for each in sizes for size in np.ravel(each)]
    return simplest(np.reshape(value, shape, order=order))


def _concatenated(scope: Scope, axis: Value, *blocks: Value) -> Value:
    """MATLAB's ``cat``, for which an array has any number of further axes of length 1."""
    count = max(2, as_whole(axis), *map(np.ndim, blocks))
    if as_whole(axis) < 1 or count > _MAX_AXES:
        raise ValueError
    scope.spend((sum(map(np.size, blocks)),))
    tables = [np.atleast_2d(block) for block in blocks]
    padded = [table.reshape(table.shape + (1,) * (count - table.ndim)) for table in tables]
    return simplest(np.concatenate(padded, as_whole(axis) - 1))


def _from_rules(scope: Scope, rules: Value, sizes: Value | None = None) -> Value:
    """Mathematica's ``SparseArray``. A rule is a row of indices and a value; the first one wins."""
    table = np.atleast_2d(rules)
    places = np.array([[as_whole(index) - 1 for index in rule[:-1]] for rule in table])
    shape = (places.max(axis=0) + 1).tolist() if sizes is None else np.ravel(sizes)
    shape = [as_whole(size) for size in shape]
    if places.min() < 0 or len(shape) != places.shape[1]:
        raise IndexError
    scope.spend(shape)
    array = np.zeros(shape, dtype=np.complex128)
    for place, value in zip(places[::-1], table[::-1, -1], strict=True):
        array[tuple(place)] = value
    return array


def _normalised(scope: Scope, vector: Value) -> Value:
    if np.ndim(vector) != 1:
        raise FormulaError("only a vector is normalised here")
    return combine("/", vector, _norm(scope, vector, 2), scope)


def _real_only(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Systems differ on the branch of an inverse function at other arguments."""
    return lambda value: function(np.where(np.abs(value.imag) < 1e-14, value.real, np.nan))


_OF_EACH_ENTRY: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "abs", "angle")},
    **dict.fromkeys(("sqrt", "er"), np.sqrt),
    **dict.fromkeys(("conj", "conjugate", "bar", "overline"), np.conj),
    **dict.fromkeys(("real", "re"), np.real),
    "imag": np.imag,
    **{
        f"{prefix}{name}": _real_only(getattr(np, f"arc{name}"))
        for prefix in ("a", "arc")
        for name in ("sin", "cos", "tan")
    },
    "cis": lambda angle: np.exp(1j * angle),
    "Normal": np.positive,
    "E": lambda order: np.exp(2j * np.pi / order),  # GAP's root of unity
    **dict.fromkeys(("N", "array", "asarray", "matrix", "matrixform", "tensor"), np.positive),
}
_OF_ARRAYS: dict[str, Callable[..., Value]] = {
    "complex": lambda scope, x, y: combine("+", x, combine("*", 1j, y, scope), scope),
    **dict.fromkeys(("rational", "frac"), lambda scope, x, y: combine("/", x, y, scope)),
    **dict.fromkeys(("kron", "kroneckerproduct"), _kron),
    **dict.fromkeys(("diag", "diagonalmatrix"), _diagonal),
    **dict.fromkeys(("eye", "identity", "identitymatrix"), functools.partial(_filled, _identity)),
    "ones": functools.partial(_filled, np.ones),
    "zeros": functools.partial(_filled, np.zeros),
    "reshape": lambda scope, *given: _reshaped(scope, *given, order="C" if scope.python else "F"),
    "arrayreshape": lambda scope, x, sizes: _reshaped(scope, x, sizes, order="C"),
    "cat": _concatenated,
    "sparsearray": _from_rules,
    "normalize": _normalised,
    "mod": _modulo,
    "norm": lambda scope, x: _norm(scope, x, None if scope.lists else 2),
    "Norm": lambda scope, x: _norm(scope, x, 2),
    "transpose": lambda scope, x: x if scope.lists and np.ndim(x) < 2 else transposed(x),
}
