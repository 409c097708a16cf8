"""Search for a short AME(4, d) state, for d = 5 or 7, from a parity network for controlled-Z.

The state is the graph state of a square. Two opposite edges act on qudits that are still fresh, so
the fitter shortens the network as a state for them, and as a gate for the other two. A state
that is shorter than every one that ships goes into synthesis/data/found.
"""

import argparse
from pathlib import Path

import numpy as np

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import Framed, template_text
from recipes.other_orders import square
from recipes.parities import Network, network_circuit, search_networks
from recipes.pieces import join

FOUND = Path(qp.__file__).parent / "synthesis" / "data" / "found"


def state_from(network: Network, effort: int, seed: int) -> Framed:
    """The network joins two qudits, and its inverse takes their levels as it has left them."""
    order, walk = len(network.labels[0]), network_circuit(network)
    uniform = qp.fit_circuit(np.ones(order) / np.sqrt(order), order, free_after="diagonal").circuit
    edge = join(6, (uniform, range(3)), (uniform, range(3, 6)), (walk, range(6)))
    target = qp.statevector(edge, dims=order)
    shorter = qp.fit_circuit(
        target, [order] * 2, start=edge, free_after="diagonal", effort=effort, seed=seed
    )
    back = qp.fit_circuit(
        qp.logical_unitary(walk.inverse(), dims=order),
        [order] * 2,
        start=walk.inverse(),
        free_before="diagonal",
        free_after="unitary",
        effort=effort,
        seed=seed,
    )
    coupling = back.circuit if len(back.layout) < len(network.walk) else walk.inverse()
    return square(shorter.circuit, coupling, order)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order", type=int, choices=(5, 7))
    parser.add_argument("--tries", type=int, default=2000, help="random bases of parities")
    parser.add_argument("--beam", type=int, default=3000, help="walks that are kept at each step")
    parser.add_argument("--effort", type=int, default=4000, help="layouts to try for each edge")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    network = None
    for network in search_networks(options.order, options.tries, options.beam, options.seed):
        walk = " ".join(f"{control}{target}" for control, target in network.walk)
        print(f"{len(network.walk)} CX: {walk}, with labels {network.labels}", flush=True)
    if network is None:
        parser.exit(1, "no network was found: raise --tries or --beam\n")
    state = state_from(network, options.effort, options.seed)
    count = qp.two_qubit_count(state.circuit)
    known = qp.two_qubit_count(qp.ame_circuit(options.order, "local"))
    print(f"the state takes {count} CZ, against {known} for the best that ships")
    if count < known:
        flags = " ".join(
            f"--{key} {value}" for key, value in vars(options).items() if key != "order"
        )
        command = f"python scripts/search_parities.py {options.order} {flags}"
        path = FOUND / f"order_{options.order}_state_local.json"
        write_atomically(path, template_text(state, command))


if __name__ == "__main__":
    main()
