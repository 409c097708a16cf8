"""Polynomial invariants of a four-party tensor under a unitary on each party."""

from collections.abc import Iterable, Sequence

import numpy as np
import opt_einsum
from numpy.typing import ArrayLike

from qudit_perfect.analysis.two_unitarity import as_four_legs, unit_scale
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_complex_array, as_integer

Wiring = tuple[tuple[int, ...], ...]

MAX_COPIES = 10
#: The most arithmetic operations that one contraction may take: some minutes.
MAX_OPERATIONS = 2e12


def as_tensor(value: ArrayLike, name: str) -> ComplexArray:
    """A d²×d² matrix, a d×d×d×d tensor or a state vector, as a tensor of norm d like a unitary."""
    array = as_complex_array(value, name)
    order = round(array.size**0.25)
    if order < 2 or array.shape not in {(order**4,), (order**2,) * 2, (order,) * 4}:
        raise InputError(
            f"{name} has shape {array.shape}, but must be a d²×d² matrix, a d×d×d×d tensor or a "
            "vector of length d⁴, with d at least 2"
        )
    if not array.any():
        raise InputError(f"{name} is zero: it needs an entry that is not")
    return as_four_legs(unit_scale(array.reshape(order**2, -1)))


def lu_invariant(matrix: ArrayLike, permutations: Iterable[Iterable[int] | str]) -> complex:
    """A number that a unitary on each of the four parties leaves unchanged.

    Take n copies of the state T = U/d and n of its conjugate, and contract party s of conjugate
    copy c with party s of copy ``permutations[s][c]``. The result is returned times d^(2n).
    Perfect tensors of one order all agree up to n = 3.

    Args:
        matrix: U at any overall scale, or its four-index tensor or state vector.
        permutations: Four permutations of 0, …, n − 1, as sequences or as strings of digits.

    >>> u = qp.artisanal("sparse").unitary()
    >>> round(qp.lu_invariant(u, ["0123", "1032", "2301", "3210"]).real, 6)
    171.0
    """
    return complex(contract(as_tensor(matrix, "matrix"), _as_wiring(permutations)))


def contract(
    tensor: ComplexArray, wiring: Wiring, cut: Sequence[tuple[int, int]] = ()
) -> ComplexArray:
    """The network of an invariant, with the wires at (party, copy) in ``cut`` left open.

    The result has the copies' ends of those wires as its first axes, then the conjugates' ends.
    """
    copies = len(wiring[0])
    ends = {(party, copy): party * copies + copy for party in range(4) for copy in range(copies)}
    other_ends = ends | {wire: 4 * copies + index for index, wire in enumerate(cut)}
    operands: list[object] = []
    for copy in range(copies):
        operands += [tensor, [ends[party, copy] for party in range(4)]]
        operands += [tensor.conj(), [other_ends[party, wiring[party][copy]] for party in range(4)]]
    operands.append([labels[wire] for labels in (ends, other_ends) for wire in cut])

    path, cost = opt_einsum.contract_path(*operands, optimize="dp" if copies <= 6 else "greedy")
    task = f"an invariant of {copies} copies at order {len(tensor)}"
    if cost.opt_cost > MAX_OPERATIONS:
        raise TooLargeError(
            f"{task} takes {cost.opt_cost:.1e} operations, and the limit is {MAX_OPERATIONS:.0e}"
        )
    require_memory(4 * COMPLEX_BYTES * int(cost.largest_intermediate), task)
    return np.asarray(opt_einsum.contract(*operands, optimize=path))


def _as_wiring(permutations: Iterable[Iterable[int] | str]) -> Wiring:
    refusal = InputError(
        "permutations must be four permutations of 0, …, n − 1, such as "
        f"['0123', '1032', '2301', '3210'], not {permutations!r}"
    )
    try:
        wiring = tuple(
            tuple(as_integer(int(c) if isinstance(each, str) else c, "copy") for c in each)
            for each in permutations
        )
    except (TypeError, ValueError):
        raise refusal from None
    copies = list(range(len(wiring[0]))) if len(wiring) == 4 else []
    if not copies or any(sorted(each) != copies for each in wiring):
        raise refusal
    if len(copies) > MAX_COPIES:
        raise TooLargeError(
            f"permutations join {len(copies)} copies, and the limit is {MAX_COPIES}"
        )
    return wiring
