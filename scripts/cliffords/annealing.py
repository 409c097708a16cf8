"""Simulated annealing over circuits of controlled-Z gates on wires of a prime dimension p ≤ 7.

A gate is a row (a, b, basis of a, basis of b, weight): CZ^weight between wires a and b, each read
in one of its p + 1 mutually unbiased bases. Basis k < p is reached by F·S^k, and basis p is the
computational one. Every Clifford circuit is such a list, followed by gates on single wires.

The stabilisers are held by columns, each packed into one integer with four bits an entry. A circuit
is scored by the rank that its cuts lack, and one that lacks none prepares a perfect tensor.
"""

import random

import numpy as np
from numba import njit

_LANES = 0x111111111111111


@njit(cache=True, inline="always")
def _add(first, second, times, p):
    for _ in range(times % p):
        total = first + second
        first = total - p * ((total + (8 - p) * _LANES) >> 3 & _LANES)
    return first


@njit(cache=True)
def evolve(gates, columns, p):
    """Apply the gates in place. ``columns[wire]`` is its X column and its Z column."""
    for index in range(len(gates)):
        a, b, basis_a, basis_b, weight = gates[index]
        reads_a, reads_b = _reading(columns, a, basis_a, p), _reading(columns, b, basis_b, p)
        for wire, basis, read in ((a, basis_a, reads_b), (b, basis_b, reads_a)):
            if basis < p:
                columns[wire, 0] = _add(columns[wire, 0], read, weight, p)
            columns[wire, 1] = _add(columns[wire, 1], read, weight * (p - basis or 1), p)


@njit(cache=True, inline="always")
def _reading(columns, wire, basis, p):
    """The X column of a wire after its change of basis."""
    if basis == p:
        return columns[wire, 0]
    return _add(0, _add(columns[wire, 1], columns[wire, 0], basis, p), p - 1, p)


@njit(cache=True)
def _missing_rank(columns, cuts, p, rows, most):
    missing = 0
    for cut in cuts:
        size = 2 * len(cut)
        for index in range(size):
            rows[index] = columns[cut[index // 2], index % 2]
        for index in range(size):
            pivot = rows[index]
            if pivot == 0:
                missing += 1
            elif p == 2:
                lowest = pivot & -pivot
                for later in range(index + 1, size):
                    rows[later] ^= pivot * (rows[later] & lowest != 0)
            else:
                lane = 15
                while pivot & lane == 0:
                    lane <<= 4
                for later in range(index + 1, size):
                    while rows[later] & lane:
                        rows[later] = _add(rows[later], pivot, 1, p)
        if missing > most:
            break
    return missing


@njit(cache=True)
def _excess_depth(gates, depth, reached):
    reached[:], excess = 0, 0
    for gate in gates:
        reached[gate[0]] = reached[gate[1]] = layer = max(reached[gate[0]], reached[gate[1]]) + 1
        excess += max(0, layer - depth)
    return excess


@njit(cache=True)
def qutrit_cost(gates, held):
    """About how many CZ gates on qubits the circuit takes, if its wires are qutrits in |0>.

    A copy onto a fresh qutrit takes 2, a change of basis 2, and a controlled-Z gate 5.
    """
    held[:], cost = -1, 0
    for gate in gates:
        fresh = (held[gate[0]] < 0) + (held[gate[1]] < 0)
        cost += (5, 2, 3)[fresh]
        for end in range(2):
            wire, basis = gate[end], gate[2 + end]
            cost += 2 * (held[wire] not in (-1, basis))
            is_copy = held[wire] < 0 and (fresh == 1 or end == 1)
            held[wire] = 3 if is_copy else basis
    return cost


@njit(cache=True)
def _mutate(gates, wires, p):
    one, other = random.randrange(len(gates)), random.randrange(len(gates))
    end, move = random.randrange(2), random.random()
    if move < 0.35:
        gates[one, 2 + end], gates[one, 4] = random.randrange(p + 1), random.randrange(1, p)
    elif move < 0.6:
        gates[one, end], gates[one, 2 + end] = random.randrange(wires), random.randrange(p + 1)
    elif move < 0.85:
        for column in (0, 2):
            kept = gates[one, column + end]
            gates[one, column + end] = gates[other, column]
            gates[other, column] = kept
    else:
        step = 1 if other > one else -1
        for index in range(one, other, step):
            for column in range(5):
                kept = gates[index, column]
                gates[index, column] = gates[index + step, column]
                gates[index + step, column] = kept
    is_valid = True
    for gate in gates:
        is_valid &= gate[0] != gate[1]
    return is_valid


@njit(cache=True)
def anneal(start, cuts, p, wires, count, depth, price, temperature, steps, seed):
    """The cheapest perfect circuit of ``count`` gates that one run meets, or an empty one.

    Args:
        start: The columns before any gate.
        cuts: A row of wires for each cut.
        wires: The gates act on this many of the first wires.
        price: The weight of ``qutrit_cost`` in the score. With 0, the first circuit is taken.
        temperature: A step that loses this much rank is taken with probability 1/e.
    """
    random.seed(seed)
    gates = np.zeros((count, 5), np.int64)
    for index in range(count):
        gates[index, 0], gates[index, 1] = 2 * index % wires, (2 * index + 1) % wires
        gates[index, 4] = 1
    trial, columns, best = gates.copy(), start.copy(), gates[:0].copy()
    scratch = np.zeros(2 * len(start), np.int64)
    score, least = 1e9, 10**9
    for _ in range(steps):
        for index in range(5 * count):
            trial.flat[index] = gates.flat[index]
        if not _mutate(trial, wires, p):
            continue
        bound = score - temperature * np.log(1 - random.random())
        excess = _excess_depth(trial, depth, scratch)
        cost = qutrit_cost(trial, scratch) if price else 0
        penalty = 2 * excess + price * cost
        if penalty > bound:
            continue
        for index in range(2 * len(start)):
            columns.flat[index] = start.flat[index]
        evolve(trial, columns, p)
        missing = _missing_rank(columns, cuts, p, scratch, bound - penalty)
        if missing + penalty <= bound:
            gates, trial, score = trial, gates, missing + penalty
            if missing + excess == 0 and cost < least:
                best, least = gates.copy(), cost
                if not price:
                    break
    return best
