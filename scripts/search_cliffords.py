"""Search for short Clifford circuits of perfect tensors, into qudit_perfect/synthesis/data/found.

With no arguments, every search of SEARCHES is run. With a name, just that one. To try for a record,
add the number of gates on two wires and the depth, as in: ame_6_4_state 13 4. A template is
replaced only by a smaller one, and each records the command that found it.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import qudit_perfect as qp
from cliffords.annealing import anneal, evolve
from cliffords.frames import frame_between, local_maps
from cliffords.realising import amplitudes, on_qubits, on_qutrits
from qudit_perfect.simulation.stabilisers.tableau import Tableau, clifford_images
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import Framed, find_template, template_text
from qudit_perfect.tensors.choice import size_of
from qudit_perfect.tensors.parties.wires import graphs_of, vertex_digits

FOUND = Path(qp.__file__).parent / "synthesis" / "data" / "found"


class Search(NamedTuple):
    """A tensor whose parties have ``size`` wires of dimension p, and the circuit to look for."""

    parties: int
    p: int
    size: int
    count: int
    depth: int
    temperature: float = 0.5
    is_gate: bool = False


SEARCHES = {
    "ame_5_2_state": Search(5, 2, 1, 5, 3),
    "ame_6_2_state": Search(6, 2, 1, 7, 3),
    "ame_6_2_gate": Search(6, 2, 1, 4, 4, is_gate=True),
    "order_4_state_local": Search(4, 2, 2, 8, 2, 0.3),
    "order_8_state_local": Search(4, 2, 3, 12, 2, 0.25),
    "ame_5_3_state": Search(5, 3, 1, 5, 5, 0.4),
    "ame_6_3_state": Search(6, 3, 1, 7, 5),
}


def stabilisers(search: Search) -> np.ndarray:
    """Those of our own tensor, indexed [stabiliser, party, X powers and then Z powers]."""
    n, p, size = search[:3]
    if n == 4:
        digits = (p,) * 2 * size
        tableau = Tableau.pairs(digits)
        tableau.conjugate(clifford_images(qp.two_unitary(p**size), digits), list(range(2 * size)))
        x, z = tableau.x, tableau.z
    else:
        graphs = graphs_of(qp.perfect_tensor(n, p**size))
        x, z = np.eye(n * size, dtype=int), np.zeros((n * size,) * 2, dtype=int)
        for graph, digits in zip(graphs, vertex_digits(graphs), strict=True):
            z[np.ix_(digits, digits)] = graph.adjacency
    return np.concatenate([each.reshape(-1, n, size) for each in (x, z)], axis=2)


def circuits(search: Search, runs: int) -> Iterator[Framed]:
    """Each circuit that the annealing finds, if it gives our own tensor up to local gates."""
    n, p, size, count, depth, temperature, is_gate = search
    total, lanes = n * size, 4 * np.arange(n * size)
    wires = total // 2 if is_gate else total
    start = Tableau.pairs((p,) * wires) if is_gate else Tableau.zeros((p,) * wires)
    columns = np.stack([each.T @ (1 << lanes) for each in (start.x, start.z)], axis=1)
    state = np.eye(p**wires) / p ** (wires / 2) if is_gate else np.eye(p**wires, 1)
    sides = [side for side in itertools.combinations(range(n), n // 2) if n % 2 or side[0] == 0]
    places = np.arange(total).reshape(n, size)
    cuts, ours = places[sides].reshape(len(sides), -1), stabilisers(search)
    target, price = qp.perfect_tensor(n, p**size).state(), 0.2 * (p == 3)
    for seed in range(runs):
        found = anneal(columns, cuts, p, wires, count, depth, price, temperature, 10**6, seed)
        orders = [range(n)] if is_gate else itertools.permutations(range(n))
        for order in orders if len(found) else ():
            gates, final = found.copy(), columns.copy()
            gates[:, :2] = places[list(order)].ravel()[found[:, :2]]
            evolve(gates, final, p)
            theirs = (final >> lanes[:, None, None] & 15).reshape(-1, n, size, 2).swapaxes(2, 3)
            if (maps := local_maps(ours, theirs.reshape(ours.shape), p)) is None:
                continue
            made = amplitudes(gates, state.reshape((p,) * total)).reshape(target.shape)
            frame = frame_between(target, made, maps, p)
            if p == 2:
                yield Framed(
                    on_qubits(gates, places[:, ::-1].ravel()[:wires].tolist()), tuple(frame)
                )
            else:
                circuit, left = on_qutrits(gates, wires)
                yield Framed(circuit, tuple(np.matmul(left, frame)))
            break


def keep(name: str, framed: Framed, command: str) -> None:
    """Store the circuit if it is the shortest so far, or else if it is the shallowest."""
    shortest, shallowest = (find_template(f"found/{name}{end}") for end in ("", "_shallow"))
    for stem, prefer, rivals in (
        (name, "count", [shortest]),
        (f"{name}_shallow", "depth", [shortest, shallowest]),
    ):
        size = size_of(framed.circuit, prefer)
        if all(size < size_of(rival.circuit, prefer) for rival in filter(None, rivals)):
            write_atomically(FOUND / f"{stem}.json", template_text(framed, command))
            find_template.cache_clear()
            print(f"{stem}: {size_of(framed.circuit, 'count')} as CZ and depth", flush=True)
            return


def main() -> None:
    """Run the searches that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=SEARCHES)
    parser.add_argument("count", nargs="?", type=int)
    parser.add_argument("depth", nargs="?", type=int)
    parser.add_argument("--runs", type=int, default=6, help="annealing runs of a million steps")
    parser.add_argument("--effort", type=int, default=3000, help="for shortening qutrit circuits")
    options = parser.parse_args()
    for name in [options.name] if options.name else SEARCHES:
        search = SEARCHES[name]
        search = search._replace(
            count=options.count or search.count, depth=options.depth or search.depth
        )
        command = f"python scripts/search_cliffords.py {name} {search.count} {search.depth}"
        command += f" --runs {options.runs} --effort {options.effort}"
        for framed in circuits(search, options.runs):
            circuit = framed.circuit
            if search.p == 3 and options.effort:
                circuit = qp.shorten_circuit(circuit, 3, state=True, effort=options.effort)
            keep(name, Framed(circuit, framed.frame), command)


if __name__ == "__main__":
    main()
