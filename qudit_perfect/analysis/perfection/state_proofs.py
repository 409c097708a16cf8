"""Exact verdicts on states that are held as a formula."""

import itertools

import numpy as np

from qudit_perfect.analysis.perfection.conclusion import (
    FORMS,
    PATIENCE,
    Proof,
    conclude,
    require_work,
)
from qudit_perfect.analysis.perfection.conditions import Condition, conditions_of
from qudit_perfect.analysis.perfection.cuts import (
    Progress,
    Side,
)
from qudit_perfect.analysis.perfection.progress import counting, unwatched
from qudit_perfect.analysis.perfection.ranks import count_sides
from qudit_perfect.analysis.perfection.root_proofs import prove_function
from qudit_perfect.errors import ExecutionError
from qudit_perfect.theory.constructions import doubly_perfect, has_known_function
from qudit_perfect.theory.latin import orthogonal_latin_squares
from qudit_perfect.theory.parties.states import ExactState


def prove_state(state: ExactState, progress: Progress | bool) -> Proof:
    """A graph state, coupled branches, or a product of those."""
    n, conditions = state.parties, conditions_of(state)
    work = sum(condition.work(n // 2) for condition in conditions)
    require_work(work, f"{n} parties of dimension {state.dimension}")
    suspects = list(FORMS) if n == 4 else []
    with counting(progress, len(conditions) * count_sides(n, n // 2), "cuts") as advance:
        failures = (condition.first_failure(n // 2, advance) for condition in conditions)
        failed = next(filter(None, failures), None)
    faults = {
        side: next(filter(None, (condition.fault(side) for condition in conditions)), None)
        for side in suspects or ([failed] if failed else [])
    }
    if failed and not faults[failed]:
        raise ExecutionError(f"two exact methods disagree on the cut {failed}: please report this")
    return conclude(state.dims, faults, lambda: _state_uniformity(conditions, n))


def _state_uniformity(conditions: list[Condition], parties: int) -> int | None:
    spent = 0
    for size, condition in itertools.product(range(1, parties // 2), conditions):
        if (spent := spent + condition.work(size)) > PATIENCE:
            return None
        if condition.first_failure(size, unwatched):
            return size - 1
    return parties // 2 - 1


def prove_construction(d: int, progress: Progress | bool) -> Proof:
    """``two_unitary(d)``, from the function or the Latin squares that define it."""
    if has_known_function(d):
        require_work(d**4, f"a function of order {d}")
        proof = prove_function(doubly_perfect(d), progress)
        return conclude((d,) * 4, dict.fromkeys(FORMS), lambda: None) if proof else proof
    levels = [*orthogonal_latin_squares(d), *np.indices((d, d))]

    def fault(side: Side) -> str | None:
        halves = side, tuple(party for party in range(4) if party not in side)
        once = all(np.bincount((d * levels[i] + levels[j]).ravel()).max() == 1 for i, j in halves)
        return None if once else "a pair of symbols occurs twice in the Latin squares"

    return conclude((d,) * 4, {side: fault(side) for side in FORMS}, lambda: None)
