"""Polynomial invariants of a four-party tensor under a unitary on each party."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from qudit_perfect.analysis.local.wirings import Wiring, contract, plan
from qudit_perfect.analysis.perfection.two_unitarity import unit_scale
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.qiskit_order import as_pure
from qudit_perfect.support.validation import as_complex_array, as_integer
from qudit_perfect.theory.phase_function import PhaseFunction

MAX_COPIES = 10
#: The most arithmetic operations that one contraction may take: some minutes.
MAX_OPERATIONS = 2e12


def as_four_parties(value: ArrayLike | PhaseFunction, name: str) -> ComplexArray:
    """A d²×d² matrix, a d×d×d×d tensor or a state vector, with one axis for each party."""
    value = as_pure(value)
    array = value.unitary() if isinstance(value, PhaseFunction) else as_complex_array(value, name)
    order = round(array.size**0.25)
    if order < 2 or array.shape not in {(order**4,), (order**2,) * 2, (order,) * 4}:
        raise InputError(
            f"{name} has shape {array.shape}, but must be a d²×d² matrix, a d×d×d×d tensor or a "
            "vector of length d⁴, with d at least 2"
        )
    return array.reshape((order,) * 4)


def as_tensor(value: ArrayLike | PhaseFunction, name: str) -> ComplexArray:
    """The same, at the scale of a unitary: with norm d."""
    tensor = as_four_parties(value, name)
    if not tensor.any():
        raise InputError(f"{name} is zero: it needs an entry that is not")
    return unit_scale(tensor.reshape(len(tensor) ** 2, -1)).reshape(tensor.shape)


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
    tensor, wiring = as_tensor(matrix, "matrix"), as_wiring(permutations)
    operations = plan(len(tensor), wiring).operations
    if operations > MAX_OPERATIONS:
        raise TooLargeError(
            f"this invariant takes {operations:.1e} operations at order {len(tensor)}, "
            f"and the limit is {MAX_OPERATIONS:.0e}"
        )
    return complex(contract(tensor, wiring))


def as_wiring(permutations: Iterable[Iterable[int] | str]) -> Wiring:
    """Four permutations of the same few copies."""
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
