"""Regenerate qudit_perfect/theory/parties/data/found.json: the finds named, or else all.

    python scripts/find_perfect_tensors.py "graph 12,5" "code 9"

Every search is seeded and in exact arithmetic, so it finds the stored tables again.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from finders import branch_search, graph_search
from finders.nine_parties import nine_parties
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.parties import found

DATA = Path(found.__file__).parent / "data" / "found.json"

#: The cells (n, q) that no formula of ours covers. An even n gives n − 1 too.
CIRCULANTS = [
    *[(10, 3), (7, 4), (10, 4), (11, 4), (8, 5), (10, 5), (14, 5), (10, 7), (12, 7), (14, 7)],
    *[(10, 8), (14, 8), (12, 9), (14, 9), (14, 11), (15, 7), (15, 8), (15, 9), (16, 13), (18, 11)],
]
#: Those for which we found no such circulant, with the period of the code's symmetry.
HERMITIAN = {(12, 5): 3, (12, 8): 3, (16, 11): 8, (18, 13): 9, (18, 16): 9}

Search = tuple[str, Callable[[], branch_search.Tables]]


def circulant(n: int, q: int) -> Search:
    field = prime_powers(q)[0]
    return "a circulant graph", lambda: {"adjacency": graph_search.circulant(n, *field)}


def hermitian(n: int, q: int, period: int) -> Search:
    field = prime_powers(q)[0]
    method = "the graph of a Hermitian self-dual code"
    return method, lambda: {"adjacency": graph_search.hermitian(n, *field, period)}


SEARCHES: dict[str, Search] = {
    **{f"graph {n},{q}": circulant(n, q) for n, q in CIRCULANTS},
    **{f"graph {n},{q}": hermitian(n, q, period) for (n, q), period in HERMITIAN.items()},
    "code 7": ("random graphs", lambda: branch_search.qubit_code(7, bits=1)),
    "code 9": ("random graphs", lambda: branch_search.qubit_code(9, bits=2)),
    "code 11": ("a circulant graph of 12 qubits", branch_search.dodecacode_branches),
    "coupled 7,6": ("every product of Z gates", branch_search.seven_parties),
    "coupled 9,6": ("a join of the rows of the coupling", nine_parties),
}


def record(name: str) -> dict:
    """Run one search, and give its result as it is stored."""
    method, search = SEARCHES[name]
    tables = {
        key: ["".join(np.base_repr(entry, 36) for entry in row) for row in table]
        for key, table in search().items()
    }
    return {"method": method, "tables": tables}


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SEARCHES):
        sys.exit(f"unknown find {min(unknown)!r}: choose from {', '.join(map(repr, SEARCHES))}")
    finds = dict(found.records()) if DATA.exists() else {}
    for name in sys.argv[1:] or SEARCHES:
        began = time.process_time()
        finds[name] = record(name)
        print(f"{name}: {time.process_time() - began:.1f} s", flush=True)
        content = {
            "format": found.FORMAT_VERSION,
            "command": "python scripts/find_perfect_tensors.py",
            "finds": {key: finds[key] for key in SEARCHES if key in finds},
        }
        write_atomically(DATA, json.dumps(content, indent=1) + "\n")
