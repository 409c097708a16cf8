"""The compiled beam search that routes a list of CZ gates. Importing it imports Numba.

A *site* is a qubit of the device, and a *token* is a qubit of the circuit. Each row of the beam is
one way to have routed the gates so far: the fields below, then the site of each token, then the
depth that each token has reached, then the swaps that were made for the last gate.

Swaps are priced at what they cost once built: 1 CZ merged into a gate on the same pair, 2 if one
side is in |0>, none if both are, and otherwise 3.
"""

import numpy as np

from qudit_perfect.synthesis.fitting.kernels import helper, kernel

COST, PARENT, MERGED, SWAPS, SITES = range(5)
#: The score of an empty row. Fast arithmetic has no infinity.
VACANT = 1e30
_LOOK_AHEAD = 16


@helper
def _offer(
    row: np.ndarray, score: float, tokens: int, rows: np.ndarray, scores: np.ndarray
) -> None:
    """Put the row in place of the worst in a beam, or of a worse one with the same sites."""
    slot = 0
    for other in range(len(scores)):
        if scores[other] > scores[slot]:
            slot = other
    if score >= scores[slot]:
        return
    for other in range(len(scores)):
        token = 0
        while token < tokens and rows[other, SITES + token] == row[SITES + token]:
            token += 1
        if token == tokens and scores[other] < VACANT:
            slot = other
            break
    if score < scores[slot]:
        scores[slot] = score
        for field in range(SITES + 2 * tokens + 2 * row[SWAPS]):
            rows[slot, field] = row[field]


@helper
def _score(
    row: np.ndarray,
    tokens: int,
    gates: np.ndarray,
    coming: int,
    distances: np.ndarray,
    weights: np.ndarray,
) -> float:
    """The cost so far, and a guess at what the gates from number ``coming`` on will add."""
    score, weight, deepest, total = float(row[COST]), weights[0], 0, 0
    for j in range(coming, min(coming + _LOOK_AHEAD, len(gates))):
        score += weight * (distances[row[SITES + gates[j, 0]], row[SITES + gates[j, 1]]] - 1)
        weight *= weights[1]
    for token in range(tokens):
        total += row[SITES + tokens + token]
        deepest = max(deepest, row[SITES + tokens + token])
    return score + weights[2] * (deepest + total / tokens) / 2


@helper
def _advance(row: np.ndarray, tokens: int, first: int, second: int, count: int) -> None:
    """Count some CZ gates on two tokens."""
    depths = SITES + tokens
    row[depths + first] = row[depths + second] = (
        max(row[depths + first], row[depths + second]) + count
    )
    row[COST] += count


@kernel
def route(
    gates: np.ndarray,
    lives: np.ndarray,
    distances: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    beams: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Fill ``beams[j + 1]`` and ``scores[j + 1]`` with the best ways to have done gate j.

    Args:
        gates: The two tokens of each CZ. Any beyond those that ``beams`` has room for are only
            looked ahead to.
        lives: For each token, the gates ahead of which it is not in |0>: from, and up to.
        neighbours: For each site those within two couplings, nearest first, and then −1.
        weights: That of the next gate's distance, its decay from gate to gate, and that of depth.
        beams: The first has the rows to start from. The last three are room to work in.
    """
    tokens, last = len(lives), len(beams) - 4
    row = beams[last + 3, 0]
    for j in range(last):
        source, spare = j, last + 1
        while True:
            is_moving = False
            for slot in range(beams.shape[1]):
                scores[spare, slot] = VACANT
            for slot in range(beams.shape[1]):
                if scores[source, slot] == VACANT:
                    continue
                parent = beams[source, slot]
                apart = distances[parent[SITES + gates[j, 0]], parent[SITES + gates[j, 1]]]
                # Neighbours do the gate, with a swap merged in or not. Others take one step.
                for option in range(2 if apart == 1 else 2 * neighbours.shape[1]):
                    mover, partner = gates[j, option & 1], gates[j, 1 - (option & 1)]
                    here, goal = parent[SITES + mover], parent[SITES + partner]
                    is_live, there, other = lives[mover, 0] <= j < lives[mover, 1], goal, partner
                    if apart > 1:
                        # A token still in |0> may also begin on any site in |0> near its partner.
                        there = neighbours[here, option >> 1]
                        if not is_live:
                            there = neighbours[goal, option >> 1]
                        if there < 0 or distances[there, goal] >= apart:
                            continue
                        if is_live and distances[here, there] > 1:
                            continue
                        other = tokens - 1
                        while other >= 0 and parent[SITES + other] != there:
                            other -= 1
                    is_taken = other >= 0 and lives[other, 0] <= j < lives[other, 1]
                    if apart > 1 and is_taken and distances[here, there] > 1:
                        continue

                    swaps = 0 if source == j else parent[SWAPS]
                    for field in range(SITES + 2 * tokens + 2 * swaps):
                        row[field] = parent[field]
                    row[SWAPS], row[MERGED] = swaps, option
                    if source == j:
                        row[PARENT] = slot
                    if apart > 1 or option:
                        row[SITES + mover] = there
                        if other >= 0:
                            row[SITES + other] = here
                    if apart == 1:
                        count, into, coming, extra = 1 + option, j + 1, j + 1, 0
                    else:
                        count = is_live + is_taken + (is_live or is_taken)
                        into, coming, extra = spare, j + 1, 3 * (distances[there, goal] - 1)
                        row[SITES + 2 * tokens + 2 * swaps] = here
                        row[SITES + 2 * tokens + 2 * swaps + 1] = there
                        row[SWAPS], is_moving = swaps + 1, True
                    if count:
                        _advance(row, tokens, mover, other if other >= 0 else mover, count)
                    score = extra + _score(row, tokens, gates, coming, distances, weights)
                    _offer(row, score, tokens, beams[into], scores[into])
            if not is_moving:
                break
            source, spare = spare, 2 * last + 3 - spare
