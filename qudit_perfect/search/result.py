"""Where a search stands."""

from dataclasses import dataclass, replace

from qudit_perfect.search.hits import SearchHit
from qudit_perfect.search.tries import Outcome
from qudit_perfect.theory.phase_function import PhaseFunction


@dataclass(frozen=True, repr=False)
class SearchResult:
    """The tries 0 to ``tries`` − 1 of a search. It is truthy if one of them found a solution.

    Attributes:
        order: The order d of the functions, which live on Z_d².
        seed: The seed that fixes every try.
        tries: How many tries are done, over all runs in one folder.
        hits: The solutions, in the order of the tries.
        best: The function with the least residual. Unless ``found``, it is not a solution.
        best_residual: The largest of its ``function_residuals``. None before the first try.
        seconds: The time that all runs have taken.
        cpu_seconds: The processor time of the tries.
    """

    order: int
    seed: int
    tries: int = 0
    hits: tuple[SearchHit, ...] = ()
    best: PhaseFunction | None = None
    best_residual: float | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0

    @property
    def found(self) -> bool:
        """Whether there is a hit."""
        return bool(self.hits)

    @property
    def classes(self) -> list[list[SearchHit]]:
        """The hits, grouped by their invariants, with the largest class first.

        No symmetry but a Galois map can join two classes. Within one, ``find_symmetries`` decides.
        """
        groups: dict[tuple[float, ...], list[SearchHit]] = {}
        for hit in self.hits:
            groups.setdefault(hit.invariants, []).append(hit)
        return sorted(groups.values(), key=len, reverse=True)

    def __bool__(self) -> bool:
        return self.found

    def __repr__(self) -> str:
        best = "none" if self.best_residual is None else f"{self.best_residual:.3g}"
        return (
            f"<SearchResult of order {self.order}, seed {self.seed}: {len(self.hits)} hits in "
            f"{self.tries} tries, best residual {best}>"
        )


def extended(result: SearchResult, outcome: Outcome) -> SearchResult:
    """The result after one more try."""
    if result.best_residual is None or outcome.residual < result.best_residual:
        result = replace(result, best=outcome.function, best_residual=outcome.residual)
    return replace(
        result,
        tries=result.tries + 1,
        hits=(*result.hits, outcome.hit) if outcome.hit else result.hits,
        cpu_seconds=result.cpu_seconds + outcome.cpu_seconds,
    )
