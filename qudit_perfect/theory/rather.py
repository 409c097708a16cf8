"""The three computer-found functions of order 6 in S. A. Rather, Quantum 8, 1528 (2024)."""

from qudit_perfect.errors import InputError
from qudit_perfect.support.validation import as_integer
from qudit_perfect.theory.phase_function import PhaseFunction

# Exponents of ω₆: a word is a row p, and a digit a column q.
_TABLES = {
    1: "010133 331524 213123 112035 532325 441551",
    2: "023320 032204 203500 050020 225324 230200",
    3: "044002 022242 040444 404442 224044 024420",
}


def rather(number: int) -> PhaseFunction:
    """Rather's doubly perfect function Λ₁, Λ₂ or Λ₃, from Quantum 8, 1528 (2024).

    >>> qp.is_doubly_perfect(qp.rather(3))
    True
    """
    if as_integer(number, "number") not in _TABLES:
        raise InputError(f"number must be 1, 2 or 3, not {number}")
    table = [list(map(int, row)) for row in _TABLES[number].split()]
    return PhaseFunction.from_exponents(table, root=6)
