"""The two hand-made doubly perfect functions of order 6 (Theorem 1)."""

import numpy as np

from qudit_perfect.support.validation import as_choice
from qudit_perfect.theory.phase_function import PhaseFunction

VARIANTS = ("sparse", "symmetric")


def artisanal(variant: str = "sparse") -> PhaseFunction:
    """λ = ω₃^(k² + l² + Q), with Q = (l + m)² or, for ``"symmetric"``, Q = −(k + l + m)².

    Here (k, l) = (p, q) mod 3, (x, y) = (p, q) mod 2 and m = x − y. Q is zero where x = y = 1.

    >>> qp.is_two_unitary(qp.artisanal("sparse").unitary())
    True
    """
    as_choice(variant, VARIANTS, "variant")
    p, q = np.indices((6, 6))
    m = p % 2 - q % 2
    triplet_form = (q + m) ** 2 if variant == "sparse" else -((p + q + m) ** 2)
    on_triplet = p * q % 2 == 0
    return PhaseFunction.from_exponents(p * p + q * q + triplet_form * on_triplet, root=3)
