"""Networks of n copies of a four-party tensor and n copies of its conjugate.

A *wiring* is four permutations: party s of conjugate c is joined to party s of copy
``wiring[s][c]``. The wire at party s of copy c has the number s·n + c.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import opt_einsum

from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.support.arrays import ComplexArray

Wiring = tuple[tuple[int, ...], ...]

# Wires are summed over in a loop until no intermediate array has more entries than this.
_LARGEST_ARRAY = 2**22


@dataclass(frozen=True)
class Plan:
    """How to contract a network: the wires to loop over, and the contraction inside the loop."""

    legs: list[list[int]]
    looped: list[int]
    contraction: Any
    operations: float


def contract(
    tensor: ComplexArray,
    wiring: Wiring,
    cut: int | None = None,
    deadline: Deadline | None = None,
    conjugate: ComplexArray | None = None,
) -> ComplexArray:
    """The value of a network, which unitaries on the parties do not change.

    With ``cut``, the first wire of that party stays open. The result is then a matrix K that a
    unitary u on that party takes to uKu†. ``conjugate`` stands in for the tensor's conjugate.
    """
    order = len(tensor)
    steps = plan(order, wiring, cut)
    tensors = [tensor, tensor.conj() if conjugate is None else conjugate] * len(wiring[0])
    total = np.zeros(() if cut is None else (order, order), dtype=np.complex128)
    for levels in itertools.product(range(order), repeat=len(steps.looped)):
        if deadline is not None:
            deadline.check()
        fixed = dict(zip(steps.looped, levels, strict=True))
        total += steps.contraction(
            *(
                each[tuple(fixed.get(wire, slice(None)) for wire in legs)]
                for each, legs in zip(tensors, steps.legs, strict=True)
            )
        )
    return total


@lru_cache(maxsize=256)
def plan(order: int, wiring: Wiring, cut: int | None = None) -> Plan:
    """A cheap order of contraction that stays within a fixed amount of memory."""
    copies = len(wiring[0])
    legs, output = _legs(wiring), []
    if cut is not None:
        output = [cut * copies, 4 * copies]
        legs[2 * wiring[cut].index(0) + 1][cut] = output[1]

    def problem(looped: list[int]) -> list[Any]:
        *inputs, result = (
            "".join(opt_einsum.get_symbol(wire) for wire in each if wire not in looped)
            for each in [*legs, output]
        )
        return [f"{','.join(inputs)}->{result}", *((order,) * len(each) for each in inputs)]

    method: Any = "dp" if copies <= 6 else "greedy"
    path, _ = opt_einsum.contract_path(*problem([]), shapes=True, optimize=method)

    def cost(looped: list[int]) -> tuple[float, float]:
        _, info = opt_einsum.contract_path(*problem(looped), shapes=True, optimize=path)
        return max(float(info.largest_intermediate), _LARGEST_ARRAY), float(info.opt_cost)

    looped: list[int] = []
    while cost(looped)[0] > _LARGEST_ARRAY:
        free = (wire for wire in range(4 * copies) if wire not in looped + output)
        looped.append(min(free, key=lambda wire: cost([*looped, wire])))
    contraction = opt_einsum.contract_expression(*problem(looped), optimize=path)
    return Plan(legs, looped, contraction, cost(looped)[1] * order ** len(looped))


def sensitivity(wiring: Wiring, norms: list[float]) -> float:
    """A bound on |I(A) − I(B)| / ‖A − B‖ for the invariant I of a wiring.

    Replace A by B one tensor at a time. Each term is a network with A − B in one place. Attach
    the other tensors to that one by one: a tensor joined by k wires multiplies the Frobenius
    norm by at most ``norms[k]``, a bound on the operator norm of A and B from k legs to the rest.
    """
    legs = [frozenset(each) for each in _legs(wiring)]
    bound = 0.0
    for start, wires in enumerate(legs):
        waiting, factors = legs[:start] + legs[start + 1 :], []
        while waiting:
            joined = [len(each & wires) for each in waiting]
            best = min(range(len(waiting)), key=lambda i: (joined[i] == 0, -joined[i]))
            factors.append(norms[joined[best]])
            wires |= waiting.pop(best)
        bound += math.prod(factors)
    return bound


def wiring_name(wiring: Wiring) -> str:
    """Such as ``0123, 1032, 2301, 3210``."""
    return ", ".join("".join(map(str, each)) for each in wiring)


@lru_cache(maxsize=1024)
def canonical(wiring: Wiring) -> Wiring:
    """One wiring for all those that differ only in how the copies are numbered."""
    permutations = np.array(wiring)[:, np.argsort(wiring[0])]
    names = np.array(list(itertools.permutations(range(len(wiring[0])))))
    renamed = np.argsort(names)[np.arange(len(names))[:, None], permutations[:, names]]
    return tuple(map(tuple, min(renamed.transpose(1, 0, 2).tolist())))


def _legs(wiring: Wiring) -> list[list[int]]:
    """The wires of copy 0, conjugate 0, copy 1, and so on."""
    copies = len(wiring[0])
    return [
        [party * copies + end for party, end in enumerate(ends)]
        for copy in range(copies)
        for ends in ([copy] * 4, [each[copy] for each in wiring])
    ]
