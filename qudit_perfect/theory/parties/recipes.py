"""Which construction gives AME(n,d), decided without building anything.

A dimension is split into prime powers, and those into as small fields as will do, since small
fields give the shortest circuits. Odd primes come first and powers of two last, so that the qubit
factors are the low bits of a level.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qudit_perfect.support.arrays import IntArray
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.parties import found, graphs
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.graph_state import MAX_MODULUS, MAX_VERTICES, GraphState
from qudit_perfect.theory.parties.states import ExactState, FourPartyState

#: The table that we agree with, and show by default, ends with these.
TABLE_PARTIES, TABLE_DIMENSION = 14, 13

HUBER_WYDERKA = "the table of Huber and Wyderka, 1 August 2026"
_OUR_SEARCH = "found by our own search, and checked by prove"
_HELWIG_CUI = "Helwig and Cui, arXiv:1306.2536"
_SHI = "Shi, Zhang, Zhao and Li, arXiv:2608.01011"
_BEVINS_BIDAV = "Bevins and Bidav, arXiv:2608.05781"
_HONTARENKO = "Hontarenko and Życzkowski, arXiv:2609.11796"
_ORDER_SIX = "Rather and others, arXiv:2104.05122; Gross and Goedicke, arXiv:2504.15401"
_COUPLED_SOURCES = {
    7: _SHI,
    9: "github.com/niketp03/atlas-fc-verified",
    11: "Kitamura, github.com/KitaKen1/ame-11-10-lean",
}
_SIX_SOURCES = {7: _SHI, 9: "Kitamura, github.com/KitaKen1/ame-9-6-lean"}
# Who first showed that these exist, for even n.
_FIRST_SHOWN = {(12, 5): _BEVINS_BIDAV, (18, 11): _BEVINS_BIDAV, (18, 13): _BEVINS_BIDAV}


@dataclass(frozen=True)
class Recipe:
    """One factor of a perfect tensor.

    Attributes:
        construction: How it is made, in words.
        source: Who showed that it exists.
        build: Makes the state, given ``construction``. None where we cannot.
    """

    construction: str
    source: str
    build: Callable[[str], ExactState] | None


def recipes_for(parties: int, dimension: int) -> list[Recipe] | None:
    """The factors of an AME(n,d) state, all buildable if possible. None if we know of no state."""
    if parties == 4:
        return None if dimension == 2 else [_four_parties(dimension)]
    powers = prime_powers(dimension)[::-1]
    if powers[-1] != (2, 1) or parties not in _COUPLED_SOURCES:
        return _product(parties, powers)
    # A lone qubit cannot serve, so it is coupled to the smallest field that can take it.
    for prime, power in powers[-2::-1]:
        for degree in range(1, power + 1):
            coupled = _coupled(parties, prime, degree)
            rest = [(p, e - degree * (p == prime)) for p, e in powers[:-1]]
            if coupled and (others := _product(parties, rest)) is not None:
                return [*others, coupled]
    return None


def _four_parties(d: int) -> Recipe:
    if d % 4 != 2:
        source = "quadratic functions; Gross and Goedicke, arXiv:2504.15401"
    else:
        source = "orthogonal Latin squares; Bose, Shrikhande and Parker, 1960"
    source = _ORDER_SIX if d % 12 == 6 else source
    return Recipe(f"the two-unitary of order {d}", source, lambda _: FourPartyState(d))


def _product(parties: int, powers: list[tuple[int, int]]) -> list[Recipe] | None:
    factors = []
    for prime, power in powers:
        by_degree = {m: each for m in range(1, power + 1) if (each := _field(parties, prime, m))}
        buildable = {m: each for m, each in by_degree.items() if each.build}
        split = _split(buildable, power) or _split(by_degree, power)
        if power and not split:
            return None
        factors += split
    return factors


def _split(by_degree: dict[int, Recipe], power: int) -> list[Recipe]:
    """Recipes whose degrees add up to ``power``, as many of them as possible. Or none."""
    best: dict[int, list[Recipe]] = {0: []}
    for total in range(1, power + 1):
        options = [[*best[total - m], each] for m, each in by_degree.items() if total - m in best]
        if options:
            best[total] = max(options, key=len)
    return best.get(power, [])


def _field(n: int, prime: int, degree: int) -> Recipe | None:
    """A graph on n parties over GF(q)."""
    q, even = prime**degree, n + n % 2
    over = f"over Z_{q}" if degree == 1 else f"over GF({q})"

    def recipe(name: str, source: str, adjacency: Callable[[], IntArray]) -> Recipe:
        if prime >= MAX_MODULUS or n * degree > MAX_VERTICES:
            limits = f"a graph has at most {MAX_VERTICES} vertices, over a prime below 2^31"
            return Recipe(f"{name} ({limits})", source, None)
        return Recipe(
            name, source, lambda words: GraphState(adjacency(), prime, degree, construction=words)
        )

    if degree == 1 and n <= 3:
        name = "a Bell pair" if n == 2 else "the GHZ state"
        return recipe(f"{name} {over}", _HELWIG_CUI, lambda: graphs.star(n))
    if degree == 1 and (n == 5 or q + 1 < n <= 6 + q % 2):
        source = _SHI if n == 7 else HUBER_WYDERKA if q < 4 else _HELWIG_CUI
        name = f"the complement of the {n}-cycle {over}"
        return recipe(name, source, lambda: graphs.cycle_complement(n))
    if n <= q + 1:
        name = f"a Reed-Solomon code {over}"
        return recipe(name, _HELWIG_CUI, lambda: graphs.reed_solomon(n, prime, degree))

    measured = f", with one of its {even} parties measured"
    reported = _is_reported(even, q)
    source = HUBER_WYDERKA if n <= TABLE_PARTIES else _HONTARENKO if reported else _OUR_SEARCH
    source = _FIRST_SHOWN.get((even, q), source)
    if stored := next((k for k in (n, even) if f"graph {k},{q}" in found.records()), None):
        key, first = f"graph {stored},{q}", (stored - n) * degree
        name = f"{found.records()[key]['method']} {over}{measured * (stored > n)}"
        return recipe(name, source, lambda: found.tables(key)["adjacency"][first:, first:])
    if reported:
        return Recipe(f"a state {over} from a preprint{measured * (n % 2)}", source, None)
    return None


def _is_reported(even: int, q: int) -> bool:
    """Whether the preprint of Hontarenko and Życzkowski gives AME(n,q), for an even n."""
    in_families = q % 2 == 1 and (even == q + 3 or (even % 4 == 2 and even <= 2 * q))
    return in_families or (even, q) in {(16, 9), (20, 13)}


def _coupled(n: int, prime: int, degree: int) -> Recipe | None:
    """AME(n, 2q), from a qubit code and what is left of AME(n + 1, q) when party 0 is measured."""
    if prime**degree == 3 and n in _SIX_SOURCES:
        name = "a graph of qutrits coupled to a graph of qubits"
        return Recipe(name, _SIX_SOURCES[n], lambda words: _stored_coupling(n, words))
    code, parent = found.tables(f"code {n}"), _field(n + 1, prime, degree)
    bits = len(code["parities"])
    if parent is None or prime < 2**bits:
        return None
    name = f"{2**bits} branches of a qubit code, coupled to those of {parent.construction}"
    if (build_parent := parent.build) is None:
        return Recipe(name, _COUPLED_SOURCES[n], None)

    def build(words: str) -> ExactState:
        graph = build_parent(words)
        assert isinstance(graph, GraphState)
        # Finding vertex 0 at the level a leaves Z^(a·weight) on each of its neighbours.
        coupling = np.outer(2 ** np.arange(bits), graph.adjacency[0, degree:])
        qudits = GraphState(graph.adjacency[degree:, degree:], prime, degree)
        qubits = GraphState(code["qubits"], 2)
        return CoupledState(qudits, qubits, code["parities"], coupling, construction=words)

    return Recipe(name, _COUPLED_SOURCES[n], build)


def _stored_coupling(parties: int, construction: str) -> CoupledState:
    tables = found.tables(f"coupled {parties},6")
    qudits, qubits = GraphState(tables.pop("qudits"), 3), GraphState(tables.pop("qubits"), 2)
    return CoupledState(qudits, qubits, **tables, construction=construction)
