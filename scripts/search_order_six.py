"""Search for the local state of order 6, all-to-all and on two lattices, and store it in found/.

The three circuits must give the same state. A new search grows the pieces from nothing, which gives
the state a new frame, so it replaces all three. With --carry-on the state stays, and a circuit is
replaced only by a better one.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp
from qudit_perfect.hardware.experiment import moved, used_qubits
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import Framed, find_template, template_text
from qudit_perfect.tensors.choice import size_of
from qudit_perfect.theory import clifford
from recipes.order_six_gate import qubit_gates, symmetric
from recipes.order_six_ring import TWICE_FOURIER, close_ring, grow
from recipes.order_six_state import QUBITS, A, B, C, D
from recipes.pieces import join

DATA = Path(qp.__file__).parent / "synthesis" / "data"
NAME = "found/{}_state_local{}"
LATTICES = {
    "": CouplingMap.from_full(12),
    "_square": CouplingMap.from_grid(6, 6),
    "_heavy_hex": CouplingMap.from_heavy_hex(5),
}


def assembled(seed: int) -> Framed:
    """10 + 4 + 13 CZ. Two qubits hold the label of a Bell state, which both pairs then get."""
    bell = clifford.weyl_heisenberg((2,))
    labels = np.einsum("lpq,pk,qk->lk", qubit_gates().reshape(3, 4, 4), bell.conj(), bell)
    amplitudes = (TWICE_FOURIER @ labels).ravel() / np.sqrt(12)
    source = grow(amplitudes, [3, 3, 2, 2], 10, seed, free_after=["ends", "ends", "none", "none"])
    pairs = QuantumCircuit(4)
    pairs.cx([0, 1], [2, 3])
    for qubits, matrix in (([0, 1], bell), ([2, 3], bell.conj())):
        pairs.compose(grow(matrix, [2, 2], 1, seed).circuit, qubits, inplace=True)
    ring = close_ring(source.after[:2], seed)
    parts = (source.circuit, B + D + QUBITS[:2]), (pairs, QUBITS), (ring.circuit, range(12))
    return Framed(join(12, *parts), ring.frame)


def compiled(
    start: QuantumCircuit, lattice: str, effort: float, seed: int
) -> QuantumCircuit | None:
    """The state with each qubit numbered by where it ends, or None if it took a thirteenth."""
    result = qp.compile_for(
        start,
        LATTICES[lattice],
        dims=[6] * 4,
        state=True,
        end_coupled=[A, B, C, D],  # for the basis changes of certify
        prefer="count" if lattice else "depth",
        effort=effort,
        seed=seed,
    )
    ends = result.layout.final_index_layout(filter_ancillas=True)
    if not used_qubits(result) <= set(ends):
        return None
    return moved(result, {end: own for own, end in enumerate(ends)}, 12)


def cost(circuit: QuantumCircuit, lattice: str) -> tuple[int, ...]:
    """The count and the depth. All-to-all, a tie goes to the circuit that Qiskit routes better."""
    if lattice:
        return size_of(circuit, "count")
    routed = (
        transpile(circuit, None, ["u", "cz"], LATTICES[each], seed_transpiler=seed)
        for each in ("_square", "_heavy_hex")
        for seed in range(4)
    )
    return *size_of(circuit, "count"), sum(each.count_ops()["cz"] for each in routed)


def store(framed: Framed, lattice: str) -> None:
    """Write the circuit, and that of the symmetric variant."""
    sparse, command = NAME.format("sparse", lattice), "python scripts/search_order_six.py"
    write_atomically(DATA / f"{sparse}.json", template_text(framed, command))
    find_template.cache_clear()
    other = template_text(symmetric(sparse), command)
    write_atomically(DATA / f"{NAME.format('symmetric', lattice)}.json", other)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--carry-on", action="store_true", help="start from the stored circuits")
    parser.add_argument(
        "--rounds", type=int, default=8, help="calls of compile_for on each lattice"
    )
    parser.add_argument("--effort", type=float, default=1.0, help="that of each call")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=LATTICES, help="one ending of the files, with --carry-on")
    options = parser.parse_args()
    if options.carry_on:
        stored = {lattice: find_template(NAME.format("sparse", lattice)) for lattice in LATTICES}
        frame, best = stored[""].frame, {lattice: stored[lattice].circuit for lattice in LATTICES}
    else:
        state = assembled(options.seed)
        frame, best = state.frame, {"": state.circuit}
    for seed in range(options.seed, options.seed + options.rounds):
        for lattice in LATTICES if options.only is None else [options.only]:
            # Every other round routes anew, since a routed circuit keeps its placement.
            start = best.get(lattice if seed % 2 else "", best[""])
            rivals = [compiled(start, lattice, options.effort, seed), best.get(lattice)]
            if rivals := [each for each in rivals if each is not None]:
                best[lattice] = min(rivals, key=partial(cost, lattice=lattice))
        print({key or "all": cost(each, key) for key, each in best.items()}, flush=True)
        if len(best) == len(LATTICES):
            for lattice, circuit in best.items():
                store(Framed(circuit, frame), lattice)
    if len(best) < len(LATTICES):
        parser.exit(1, "a lattice got no circuit on twelve qubits: try more rounds\n")


if __name__ == "__main__":
    main()
