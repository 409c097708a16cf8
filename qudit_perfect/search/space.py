"""Tables for the phase space Z_d², whose point (p, q) has the index d·p + q."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import as_integer
from qudit_perfect.theory.levels import all_levels, flat_index
from qudit_perfect.theory.roots import omega

MAX_ORDER = 34


@dataclass(frozen=True, eq=False)
class PhaseSpace:
    """What every try at one order looks up.

    Attributes:
        order: The order d.
        sums: Entry [a, b] is the point a + b.
        twist: Entry [a, b] is ω^[a, b].
        fourier: The matrix of the symplectic Fourier transform ℱ.
        products: Entry [a, b] is a·b mod d.
        matrices: Each 2×2 matrix over Z_d of determinant ±1, as the two points that are its rows.
    """

    order: int
    sums: IntArray
    twist: ComplexArray
    fourier: ComplexArray
    products: IntArray
    matrices: IntArray

    @property
    def size(self) -> int:
        """The number d² of points."""
        return self.order**2


@lru_cache(maxsize=1)
def phase_space(order: int) -> PhaseSpace:
    """The tables of one order."""
    dims = (order, order)
    points = all_levels(dims)
    form = np.outer(points[:, 0], points[:, 1])
    form = form - form.T
    twist = omega(order, form)
    return PhaseSpace(
        order=order,
        sums=flat_index(points[:, None] + points[None, :], dims),
        twist=twist,
        fourier=twist.conj() / order,
        products=points @ points.T % order,
        # [a, b] is the determinant of the matrix with rows a and b.
        matrices=np.argwhere(np.isin(form % order, (1, order - 1))),
    )


def as_order(value: object) -> int:
    """An order at which a search makes sense."""
    order = as_integer(value, "order", minimum=2)
    if order == 2:
        raise InputError(
            "order 2 has no doubly perfect function, since no two-unitary of order 2 exists "
            f"(Higuchi and Sudbery, 2000): search an order from 3 to {MAX_ORDER}"
        )
    if order > MAX_ORDER:
        raise TooLargeError(
            f"order {order} is too large to search, since the time of a try grows like the sixth "
            f"power of the order: the limit is {MAX_ORDER}"
        )
    return order
