"""The search for symmetries that take one function to another.

Every product of the seven symmetries is a Galois map and perhaps the Fourier transform, followed by
a linear map, a shift, a character and a phase. The search runs through the former, and
``AffineMatcher`` finds the latter.
"""

import collections
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.comparison import SECONDS
from qudit_perfect.analysis.symmetries.affine_match import AffineMatcher
from qudit_perfect.analysis.symmetries.symmetry import Steps, Symmetry, walk
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.validation import TOLERANCE, as_positive
from qudit_perfect.theory.correlations import as_pair
from qudit_perfect.theory.phase_function import PhaseFunction, as_function
from qudit_perfect.theory.roots import MAX_ROOT

#: The largest order that is searched.
MAX_ORDER = 128

_TURN = 2000


@dataclass(frozen=True)
class SymmetryPath:
    """What ``find_symmetries`` found. It is truthy if there is a path, and calling it walks it.

    Attributes:
        steps: The symmetries in the order in which they act, or None if there are none.
        reason: The steps as a chain of method calls, or the group that was searched in vain.
    """

    steps: Steps | None
    reason: str

    def __bool__(self) -> bool:
        return self.steps is not None

    def __call__(self, function: PhaseFunction) -> PhaseFunction:
        """The image of a function under all the steps."""
        if self.steps is None:
            raise InputError(f"there is no path to apply: {self.reason}")
        return walk(self.steps, function)

    def __str__(self) -> str:
        return self.reason


def find_symmetries(
    function: PhaseFunction,
    other: PhaseFunction,
    *,
    tol: float = TOLERANCE,
    seconds: float = SECONDS,
) -> SymmetryPath:
    """Symmetries that take ``function`` to ``other``, or the verdict that none do.

    The search covers the whole group that the seven symmetries generate. Galois maps other than
    conjugation take part if the function or its Fourier transform is roots of unity times a phase.
    Without a path, the two unitaries may still be locally equivalent in some other way.

    Raises:
        UndecidedError: The group was not exhausted in ``seconds``.
        TooLargeError: The order is above 128.

    >>> path = qp.find_symmetries(qp.rather(3), qp.artisanal("symmetric"))
    >>> path(qp.rather(3)) == qp.artisanal("symmetric")
    True
    >>> bool(qp.find_symmetries(qp.rather(1), qp.rather(3)))
    False
    """
    source, target = as_pair(function, as_function(other, "other"))
    if source.order > MAX_ORDER:
        raise TooLargeError(f"the search takes orders up to {MAX_ORDER}, not {source.order}")
    matcher = AffineMatcher(target, as_positive(tol, "tol"))
    deadline = time.monotonic() + as_positive(seconds, "seconds")
    openings = list(_openings(source))

    def attempts(opening: Steps) -> Iterator[Steps | None]:
        yield None
        for rest in matcher.attempts(walk(opening, source)):
            yield None if rest is None else opening + rest

    # The openings take turns, so that a long dead end cannot hide an easy path.
    queue = collections.deque(map(attempts, openings))
    while queue:
        search = queue.popleft()
        for count, steps in enumerate(search):
            if steps is not None:
                return SymmetryPath(steps, ".".join(["λ", *map(str, steps)]))
            if time.monotonic() > deadline:
                raise UndecidedError(
                    f"the search found no path in {seconds:g} s, and has not ruled one out: "
                    "give it more seconds"
                )
            if count == _TURN:
                queue.append(search)
                break
    galois = any(step.name == "galois" for opening in openings for step in opening)
    return SymmetryPath(
        None,
        "no product of extended symplectic maps, shifts, characters, global phases, conjugation"
        f"{', Galois maps' * galois} and the Fourier transform takes one function to the other",
    )


def _openings(source: PhaseFunction) -> Iterator[Steps]:
    """The products of Galois maps, conjugation and the Fourier transform, the shortest first."""
    fourier, conjugate = Symmetry("fourier"), Symmetry("conjugate")
    endings = [(), (conjugate,), (fourier,), (conjugate, fourier)]
    yield from endings
    for start in ((), (fourier,)):
        angle = float(np.angle(walk(start, source).values.flat[0]))
        lead = (*start, Symmetry("rephase", -angle)) if angle else start
        if (exact := walk(lead, source).exponents()) and exact[1] <= MAX_ROOT:
            root = math.lcm(exact[1], *source.dims)
            for power, ending in itertools.product(range(2, root // 2 + 1), endings):
                if math.gcd(power, root) == 1:  # conjugation supplies the negative powers
                    yield (*lead, Symmetry("galois", power), *ending)
            return
