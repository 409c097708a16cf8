"""Exact proofs of graph states, beside one rank from python-flint for each cut."""

import functools
import itertools
import math
import time
from collections.abc import Callable

import numpy as np
from flint import nmod_mat

import qudit_perfect as qp
from measuring import peak_bytes, print_markdown, ratio, seconds
from qudit_perfect.support.memory import format_bytes

CELLS = [(16, 17), (20, 19), (24, 23), (28, 29)]
SAMPLE = 5000
ROUNDS = 5


def sampled_blocks(graph: qp.GraphState) -> list[list[list[int]]]:
    """The blocks of random cuts, as the lists that flint takes."""
    generator, half = np.random.default_rng(0), graph.parties // 2
    orders = (generator.permutation(graph.parties) for _ in range(SAMPLE))
    sides = ((np.sort(order[:half]), np.sort(order[half:])) for order in orders)
    return [graph.adjacency[rows][:, columns].tolist() for rows, columns in sides]


def cpu_time(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def row(parties: int, prime: int) -> list[str]:
    graph = qp.perfect_tensor(parties, prime)
    prove = functools.partial(qp.prove, graph, progress=False)
    assert prove()  # this also loads the compiled loop
    blocks, cuts = sampled_blocks(graph), math.comb(parties, parties // 2) // 2
    ready = [nmod_mat(block, prime) for block in blocks]
    jobs = {
        "ours": prove,
        "flint": lambda: [nmod_mat(block, prime).rank() for block in blocks],
        "bare": lambda: [matrix.rank() for matrix in ready],
    }
    best = dict.fromkeys(jobs, math.inf)
    for _, name in itertools.product(range(ROUNDS), jobs):  # in turns, so that a busy spell is fair
        best[name] = min(best[name], cpu_time(jobs[name]))
    peers = [best[name] * cuts / SAMPLE for name in ("flint", "bare")]
    return [
        f"AME({parties},{prime})",
        f"{cuts:,}",
        seconds(best["ours"]),
        format_bytes(peak_bytes(prove)),
        *(f"{seconds(peer)} ({ratio(peer / best['ours'])})" for peer in peers),
    ]


if __name__ == "__main__":
    header = [
        "State",
        "Cuts",
        "`prove`",
        "Peak memory",
        "flint, matrix and rank",
        "flint, rank alone",
    ]
    print_markdown("Exact proofs", header, itertools.starmap(row, CELLS))
    print(f"\nCPU times. Those of flint are extrapolated from {SAMPLE:,} random cuts.")
