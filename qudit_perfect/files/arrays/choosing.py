"""Choosing, among the arrays of a file, the one that is wanted."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from qudit_perfect.analysis.perfection.parties import equal_parties, legs_of
from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled, is_state_length, squeezed
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays import parts
from qudit_perfect.files.arrays.variables import LONGEST_NAME, Variable, Wanted
from qudit_perfect.files.content import describe_shape

_NAMES_SHOWN = 12
_MAX_LAYERS = 100_000
# As pairs [re, im] these would be four qubits, which are never perfect.
_FIVE_QUBITS = (2,) * 5
_CELL = re.compile(r"\{(\d{1,9})\}")


def choose(variables: Iterable[Variable], wanted: Wanted) -> Variable:
    """The variable of the wanted name, or else the only one that can be what is wanted."""
    listed = parts.with_named_parts_joined(list(_with_distinct_names(variables)))
    found: list[Variable] = []
    for variable in listed:
        found += _with_layers(variable, wanted, room=_MAX_LAYERS - len(found))
    found = _unnamed_choice(found) if wanted.name is None else _named(found, wanted.name)
    if not found:
        raise FileError("the file holds no array of numbers")
    if wanted.kind == "design":
        return _design(found)

    if wanted.parts is not None and not any(parts.can_be_paired(each.shape) for each in found):
        raise FileError(f"--parts needs two columns, or N rows of 2N, not {_list(found)}")
    readings = [(each, _is_paired(each, wanted)) for each in found]
    scores = [
        _fitness(parts.joined_shape(each.shape) if paired else each.shape, wanted)
        for each, paired in readings
    ]
    if not (best := max(scores)):
        raise _nothing_fits(found, wanted)
    fitting = [each for each, score in zip(readings, scores, strict=True) if score == best]
    if len(fitting) > 1:  # real and imaginary columns count only where nothing else fits as well
        fitting = [each for each in fitting if each[0].form == "lists" or not each[1]] or fitting
    if len(fitting) > 1:
        raise FileError(
            f"the file holds {len(fitting)} arrays that fit: {_list([v for v, _ in fitting])}. "
            "Choose one with --name (name= in Python)"
        )
    chosen, paired = fitting[0]
    if wanted.name is None and len(listed) > 1:
        note = f"Of the file's {len(listed)} arrays, {chosen.name[:60]!r} was read."
        chosen = replace(chosen, notes=(note, *chosen.notes))
    if paired:
        return parts.joined(chosen, wanted.parts)
    if chosen.form == "lists" and chosen.shape == _FIVE_QUBITS and wanted.dims is None:
        note = "If the innermost lists are [re, im] and no party, give --dims 2,2,2,2."
        return replace(chosen, notes=(*chosen.notes, note))
    return chosen


def _unnamed_choice(found: list[Variable]) -> list[Variable]:
    offered = [each for each in found if not each.on_request]
    fault = next((each.fault for each in offered if each.fault is not None), None)
    if fault is None:
        return offered
    if others := [each for each in found if each.name and len(squeezed(each.shape)) > 1]:
        raise type(fault)(f"{fault}. Or choose one of its tables with --name: {_list(others)}")
    raise fault


def _named(found: list[Variable], name: str) -> list[Variable]:
    def from_zero(label: str) -> str:
        """MATLAB's T{2} is our T[1]."""
        return _CELL.sub(lambda index: f"[{int(index[1]) - 1}]", label)

    key = from_zero(name)
    named = [each for each in found if from_zero(each.name) == key]
    named = named or [each for each in found if from_zero(each.name).startswith(f"{key}[")]
    if not named:
        if len(found) == 1 and found[0].fault is not None:
            raise found[0].fault
        if any(each.name for each in found):
            raise FileError(f"there is no array named {name!r}: the file has {_list(found)}")
        raise FileError(f"there is no array named {name!r}: the file has no names")
    if fault := next((each.fault for each in named if each.fault is not None), None):
        raise fault
    return named


def _design(found: list[Variable]) -> Variable:
    """The one table, or the squares of one size as a stack."""
    tables = [each for each in found if len(squeezed(each.shape)) > 1]
    if len(tables) == 1:
        return tables[0]
    if len({each.shape for each in tables}) == 1 and is_doubled(tables[0].shape):
        shape = (len(tables), *tables[0].shape)
        return Variable("", shape, lambda: np.stack([each.load() for each in tables]))
    raise FileError(
        f"the file has {_list(found)}, but a design is one table or squares of one size"
        + ": choose one with --name" * bool(tables)
    )


def _fitness(shape: Shape, wanted: Wanted) -> int:
    """A vector counts only where there is no matrix, since its length may fit by chance."""
    shape = squeezed(shape)
    if not shape or 0 in shape:
        return 0
    if wanted.kind == "tensor" and wanted.dims is not None:
        try:
            # A square matrix may also be a state's density matrix, which only its entries show.
            legs_of(shape, wanted.dims, state=wanted.state and len(shape) != 2)
        except InputError:
            return 0
        return 1 if len(shape) == 1 else 3
    if len(shape) == 1:
        is_square = math.isqrt(shape[0]) ** 2 == shape[0]
        return int(is_square if wanted.kind == "function" else is_state_length(shape[0]))
    if wanted.kind == "tensor" and len(shape) > 2 and not is_doubled(shape):
        return 3 if len(set(shape)) == 1 else 2
    return 3 * is_doubled(shape)


def _is_paired(variable: Variable, wanted: Wanted) -> bool:
    """Whether the variable's real and imaginary parts stand apart."""
    shape = variable.shape
    if not parts.can_be_paired(shape) or not _fitness(parts.joined_shape(shape), wanted):
        return False
    if wanted.parts is not None:
        return True
    if variable.root is not None or (len(shape) > 2 and variable.form != "lists"):
        return False
    if not _fitness(shape, wanted):
        return True
    if is_doubled(shape) or variable.load().imag.any():
        return False
    if isinstance(wanted.dims, int):
        count = round(math.log(math.prod(shape), wanted.dims))
        raise FileError(
            f"the real array of {describe_shape(shape)} may have {count} parties, or be the real "
            f"and imaginary parts of one with {count - 1}: give --dims with an entry for each"
        )
    is_usual = is_doubled(shape[:-1]) or shape[-2] != 2
    return wanted.dims is None and is_usual and shape != _FIVE_QUBITS


def _nothing_fits(found: list[Variable], wanted: Wanted) -> InputError:
    largest = max(found, key=lambda each: math.prod(each.shape))
    largest.load()  # damage to the array says more than its shape does
    if wanted.kind == "tensor" and wanted.dims is not None:
        try:
            name = repr(largest.name[:60]) if largest.name else "the array"
            legs_of(largest.shape, wanted.dims, state=wanted.state, name=name)
        except InputError as error:
            return error
    need = {
        "function": "a phase function needs d×d values",
        "matrix": "a square matrix, a four-index tensor or a state of d⁴ amplitudes is needed",
        "tensor": "a square matrix, an axis for each party or a state of d⁴ amplitudes is needed",
    }[wanted.kind]
    shape = squeezed(largest.shape)
    if len(found) > 1 or largest.name:
        message = f"the file has {_list(found)}, but {need}"
    else:
        message = f"the file has {describe_shape(largest.shape)}{largest.origin}, but {need}"
        if len(shape) == 2 and shape[0] < shape[1]:
            message += f". Rows of {shape[1]} entries call for {shape[1]} rows: is it cut short?"
    if wanted.kind == "tensor" and shape:
        readings = equal_parties(shape) or (shape[1:] == (2,) and equal_parties(shape[:1]))
        example = f", such as --dims {','.join(map(str, readings[-1]))}" if readings else ""
        message += f"{'' if message.endswith('?') else '.'} For other parties give --dims{example}"
    return FileError(message)


def _with_distinct_names(variables: Iterable[Variable]) -> Iterator[Variable]:
    listed = list(variables)
    totals, seen = Counter(each.name for each in listed), Counter[str]()
    for each in listed:
        if totals[each.name] == 1:
            yield each
        else:
            yield replace(each, name=_indexed(each.name, seen[each.name]))
            seen[each.name] += 1


def _with_layers(variable: Variable, wanted: Wanted, room: int) -> list[Variable]:
    """Each matrix of a stack, which NumPy piles along the first axis and MATLAB along the last.

    Three axes may also be three parties. Then the matrices are read by name alone.
    """
    has_pairs = _ends_in_pairs(variable, wanted)
    if has_pairs and len(variable.shape) == 3:
        return [variable]
    is_tensor = wanted.dims is not None and _fitness(variable.shape, wanted)
    whole = parts.lazily_joined(variable) if has_pairs and not is_tensor else variable
    shape = squeezed(whole.shape)
    if len(shape) != 3 or shape[1] not in (shape[0], shape[2]):
        return [variable]
    axis = 0 if shape[1] == shape[2] else 2
    if shape[axis] > room:
        return [variable]

    def layer(index: int) -> np.ndarray:
        return whole.load().reshape(shape).take(index, axis)

    layers = [
        replace(
            whole,
            name=_indexed(whole.name, k),
            shape=(shape[1],) * 2,
            read=partial(layer, k),
            form="array",
        )
        for k in range(shape[axis])
    ]
    if wanted.kind != "tensor" or not _fitness(shape, wanted):
        return layers
    if wanted.dims is not None and not _fitness(layers[0].shape, wanted):
        return [whole]
    if variable.form == "tables" or (shape[1] > 3 and len(set(shape)) > 1):
        return layers
    note = (
        f"The three axes were read as parties. If they are a stack of {len(layers)} matrices, "
        f"choose one as in --name {layers[0].name}."
    )
    return [replace(whole, notes=(*whole.notes, note))] + [
        replace(each, on_request=True) for each in layers
    ]


def _ends_in_pairs(variable: Variable, wanted: Wanted) -> bool:
    """Whether the last of three or four axes is [re, im], and so does not count towards a stack."""
    shape = variable.shape
    may_pair = wanted.kind != "design" and (variable.form == "lists" or wanted.parts is not None)
    if not may_pair or len(shape) not in (3, 4) or shape[-1] != 2 or is_doubled(shape):
        return False
    return is_doubled(shape[:-1]) or shape[-2] != 2


def _indexed(name: str, index: int) -> str:
    return f"{name[:LONGEST_NAME]}[{index}]" if name else str(index)


def _list(variables: list[Variable]) -> str:
    shown = [
        f"{each.name[:60]!r} ({'unreadable' if each.fault else describe_shape(each.shape)})"
        for each in variables[:_NAMES_SHOWN]
    ]
    rest = len(variables) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")
