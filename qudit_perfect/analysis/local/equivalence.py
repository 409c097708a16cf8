"""Equivalence of four-party tensors under a unitary on each party: A = (u₀⊗u₁) B (u₂⊗u₃)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.comparison import (
    SECONDS,
    Comparison,
    Deadline,
    as_pairs,
    decided,
    near_miss,
    scale_ratio,
)
from qudit_perfect.analysis.local.alignment import Guides, align, random_starts
from qudit_perfect.analysis.local.invariants import as_four_parties, as_tensor
from qudit_perfect.analysis.local.monomial import Unveiled, support
from qudit_perfect.analysis.local.obstructions import WIRINGS, Obstructions, Variant, variants_of
from qudit_perfect.analysis.local.wirings import contract
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import TOLERANCE, as_positive, as_seed

MAX_ORDER = 32

# Guides take eight contractions, so they are only used up to this order.
_LARGEST_GUIDED = 8
#: A match inside the margin gets this many more batches to come within the tolerance.
PATIENCE = 10


@dataclass(frozen=True, eq=False)
class LocalEquivalence:
    """The maps in ``a = scale * kron(u0, u1) @ b @ kron(u2, u3)``.

    Attributes:
        unitaries: u0, u1, u2 and u3, as an array of shape (4, d, d).
        scale: The ratio of the two overall scales.
        residual: The Frobenius norm of the error, relative to that of a.
        parties: b is first replaced by ``b.reshape(d, d, d, d).transpose(parties)``.
        conjugated: Whether b is also conjugated first.
    """

    unitaries: ComplexArray
    scale: float
    residual: float
    parties: tuple[int, ...] = (0, 1, 2, 3)
    conjugated: bool = False

    def apply(self, b: ArrayLike) -> ComplexArray:
        """The image of b under these maps, which is a, in the shape that b has."""
        tensor = self._operand(b, "b")
        matrix = Variant(self.parties, self.conjugated).of(tensor).reshape(len(tensor) ** 2, -1)
        image = np.kron(*self.unitaries[:2]) @ matrix @ np.kron(*self.unitaries[2:])
        return self.scale * image.reshape(np.shape(b) or image.shape)

    def undo(self, a: ArrayLike) -> ComplexArray:
        """The four-index tensor that these maps take to a."""
        left, right = np.kron(*self.unitaries[:2]), np.kron(*self.unitaries[2:])
        matrix = (
            left.conj().T @ self._operand(a, "a").reshape(left.shape) @ right.conj().T / self.scale
        )
        inverse = Variant(tuple(np.argsort(self.parties).tolist()), self.conjugated)
        return inverse.of(as_four_parties(matrix, "a"))

    def _operand(self, value: ArrayLike, name: str) -> ComplexArray:
        tensor, order = as_four_parties(value, name), self.unitaries.shape[1]
        if len(tensor) != order:
            raise InputError(f"{name} has order {len(tensor)}, but the maps are for order {order}")
        return tensor

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with each complex number as [real, imaginary]."""
        return {
            "unitaries": as_pairs(self.unitaries),
            "scale": self.scale,
            "residual": self.residual,
            "parties": list(self.parties),
            "conjugated": self.conjugated,
        }


def local_equivalence(
    a: ArrayLike,
    b: ArrayLike,
    *,
    permute_parties: bool = False,
    conjugate: bool = False,
    tol: float = TOLERANCE,
    seconds: float = SECONDS,
    seed: int | None = 0,
) -> LocalEquivalence | None:
    """The unitaries in A = (u₀⊗u₁) B (u₂⊗u₃), or None if an invariant proves there are none.

    The arguments are those of ``compare_local``, which also gives the reason.

    Raises:
        UndecidedError: The invariants agree, and the search found no unitaries.

    >>> u, f = qp.two_unitary(3), np.fft.fft(np.eye(3))
    >>> a = np.kron(f, f) @ u
    >>> np.allclose(qp.local_equivalence(a, u).apply(u), a)
    True
    """
    return decided(
        compare_local(
            a,
            b,
            permute_parties=permute_parties,
            conjugate=conjugate,
            tol=tol,
            seconds=seconds,
            seed=seed,
        )
    )


def compare_local(
    a: ArrayLike,
    b: ArrayLike,
    *,
    permute_parties: bool = False,
    conjugate: bool = False,
    tol: float = TOLERANCE,
    seconds: float = SECONDS,
    seed: int | None = 0,
    progress: Callable[[float, float, str], None] | None = None,
) -> Comparison[LocalEquivalence]:
    """Compare two tensors under a unitary on each of their four parties.

    An invariant that differs proves them inequivalent, and unitaries found by a numerical search
    prove them equivalent. With neither, the verdict is undecided.

    Args:
        a: A d²×d² matrix, a four-index tensor or a state vector, at any overall scale.
        b: Another. Neither has to be perfect.
        permute_parties: Also try the parties of b in their 23 other orders.
        conjugate: Also try the complex conjugate of b.
        tol: The largest error that counts as a match, in relative Frobenius norm.
        seconds: The time after which the verdict is undecided.
        seed: For the starts of the search. None draws fresh ones.
        progress: Called now and then with the seconds used, the seconds allowed and a note.

    >>> qp.compare_local(qp.two_unitary(3), np.eye(9)).verdict
    'inequivalent'
    """
    tol, deadline = as_positive(tol, "tol"), Deadline(seconds)
    rng = np.random.default_rng(as_seed(seed))
    (first, first_scale), (second, second_scale) = prepare(a, "A"), prepare(b, "B")
    if len(first) != len(second):
        return Comparison("inequivalent", f"the orders differ: {len(first)} and {len(second)}")
    scale = scale_ratio(first_scale, second_scale)

    variants = variants_of(permute_parties, conjugate)
    obstructions = Obstructions(first, second, variants, tol)
    search = Search(first, second, rng, deadline)
    invariants, patience = obstructions.steps(deadline), PATIENCE
    try:
        # Either side may settle the question, so an invariant and a batch of starts take turns.
        while patience and (best := search.best).residual > tol:
            next(invariants, None)
            if not obstructions.remaining:
                return Comparison("inequivalent", _proof(obstructions.reasons, len(variants)))
            search.run_batch(obstructions.remaining)
            patience -= best.residual <= obstructions.margin
            if progress is not None:
                progress(deadline.elapsed, deadline.seconds, f"{search.starts} starts")
    except UndecidedError as stop:
        if search.best.residual > obstructions.margin:
            return Comparison("undecided", _no_answer(stop, obstructions, search))
    if (best := search.best).residual > tol:
        return Comparison("undecided", near_miss(best.residual, tol))
    return Comparison("equivalent", formula(best), replace(best, scale=scale))


class Search:
    """Runs batches of starts on the variants of B in turn, and keeps the closest match.

    Without ``guided``, no start comes from operators on single parties. Those are costly, and
    tell nothing about a tensor with many symmetries.
    """

    def __init__(
        self,
        a: ComplexArray,
        b: ComplexArray,
        rng: np.random.Generator,
        deadline: Deadline,
        guided: bool = True,
    ) -> None:
        self._a, self._b, self._rng, self._deadline = a, b, rng, deadline
        self._guided = guided and len(a) <= _LARGEST_GUIDED
        self._is_monomial = not self._guided and support(b) is not None
        self._relabelled: set[Variant] = set()
        self._unveiled: Unveiled | None = None
        self._batches: dict[Variant, int] = {}
        self._covariants: dict[Variant | None, list[ComplexArray]] = {}
        self.starts = 0
        self.best = self._verified(np.stack([np.eye(len(a), dtype=np.complex128)] * 4), Variant())

    def run_batch(self, variants: list[Variant]) -> None:
        """Try the variant that has had the fewest starts."""
        if self._is_monomial and self._match_entries(variants):
            return
        variant = min(variants, key=lambda each: self._batches.get(each, 0))
        self._batches[variant] = count = self._batches.get(variant, 0) + 1
        # Noise can mislead the guides, so every other batch does without.
        guides = self._guides(variant) if self._guided and count % 2 == 0 else None
        self._climb(random_starts(len(self._a), self._rng, guides), variant)

    def polish(self, maps: LocalEquivalence) -> None:
        """Climb from maps that were found for a B nearby."""
        start = _from_the_left(maps.unitaries)[:, None]
        self._climb(start, Variant(maps.parties, maps.conjugated))

    def _match_entries(self, variants: list[Variant]) -> bool:
        """Try one more variant of a B from Latin squares, and say whether there was one."""
        self._unveiled = self._unveiled or Unveiled.find(self._a, self._rng, self._deadline)
        if self._unveiled is None:
            return False
        for variant in (each for each in variants if each not in self._relabelled):
            self._relabelled.add(variant)
            if self._unveiled.resembles(read := variant.of(self._b)):
                if (start := self._unveiled.start_from(read, self._deadline)) is not None:
                    self._climb(start[:, None], variant)
                return True
        return False

    def _climb(self, starts: ComplexArray, variant: Variant) -> None:
        unitaries = _from_the_left(align(self._a, variant.of(self._b), starts, self._deadline))
        self.best = min(self.best, self._verified(unitaries, variant), key=lambda e: e.residual)
        self.starts += starts.shape[1]

    def _verified(self, unitaries: ComplexArray, variant: Variant) -> LocalEquivalence:
        maps = LocalEquivalence(unitaries, 1.0, math.inf, variant.parties, variant.conjugated)
        error = np.linalg.norm(maps.apply(self._b) - self._a) / np.linalg.norm(self._a)
        return replace(maps, residual=float(error))

    def _guides(self, variant: Variant) -> Guides:
        """Operators on single parties, made from four copies. Those from one copy are trivial."""
        for key, tensor in ((None, self._a), (variant, variant.of(self._b))):
            if key not in self._covariants:
                opened = (contract(tensor, WIRINGS[1], party, self._deadline) for party in range(4))
                self._covariants[key] = [
                    (1 + 1j) * each + (1 - 1j) * each.conj().T for each in opened
                ]
        return list(zip(self._covariants[None], self._covariants[variant], strict=True))


def _from_the_left(unitaries: ComplexArray) -> ComplexArray:
    """Between unitaries on four parties and those of a certificate, whose last two act on rows."""
    return np.concatenate([unitaries[:2], unitaries[2:].mT])


def prepare(value: ArrayLike, name: str) -> tuple[ComplexArray, float]:
    """The tensor at the scale of a unitary, and the scale that it had."""
    given = as_four_parties(value, name)
    if len(given) > MAX_ORDER:
        raise TooLargeError(f"{name} has order {len(given)}, and the limit is {MAX_ORDER}")
    tensor = as_tensor(given, name)
    return tensor, float(np.abs(given).max()) / float(np.abs(tensor).max())


def formula(maps: LocalEquivalence) -> str:
    """What the maps do, in one line."""
    name = "conj(B)" if maps.conjugated else "B"
    order = "".join(map(str, maps.parties))
    moved = "" if order == "0123" else f"the parties of B in the order {order} and "
    return f"A = (u₀⊗u₁) {name} (u₂⊗u₃), with {moved}residual {maps.residual:.1e}"


def _proof(reasons: list[str], variants: int) -> str:
    if variants == 1:
        return reasons[0]
    return f"invariants rule out all {variants} readings of B; for example, {reasons[0]}"


def _no_answer(stop: UndecidedError, obstructions: Obstructions, search: Search) -> str:
    return (
        f"{stop}: {obstructions.agreed} invariants agree, and the closest of {search.starts} "
        f"starts has residual {search.best.residual:.2g}"
    )
