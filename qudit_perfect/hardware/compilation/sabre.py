"""A route from SABRE, which picks the order of the gates as it goes. That suits wide circuits."""

from dataclasses import replace

from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

from qudit_perfect.hardware.compilation.routing import Route, Router, build
from qudit_perfect.hardware.compilation.stages import Staged
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.synthesis.fitting.candidate import Pair

_TRIALS = 4


def sabre_route(staged: Staged, router: Router, seed: int) -> tuple[Staged, Route]:
    """The circuit with its gates in SABRE's order, and the route. No qubit may be pinned."""
    sites, skeleton = router.lattice.sites, QuantumCircuit(staged.num_qubits)
    for index, stage in enumerate(staged.stages):
        for j, pair in enumerate(stage.layout):
            skeleton.append(Gate("step", 2, [index, j]), pair, copy=False)
        skeleton.barrier()
    number = {site: index for index, site in enumerate(sites)}
    couplings = CouplingMap([(number[a], number[b]) for a, b in router.lattice.pairs])
    couplings.make_symmetric()
    search = SabreLayout(couplings, seed=seed, swap_trials=_TRIALS, layout_trials=_TRIALS)
    routed = PassManager(search).run(skeleton)

    orders: list[list[int]] = [[] for _ in staged.stages]
    swaps: list[list[Pair]] = [[]]
    merged: list[bool] = []
    last_gate: dict[int, int] = {}  # on each site, unless a swap has come since
    for step in routed.data:
        if step.name == "barrier":
            continue
        a, b = (sites[qubit] for qubit in qubit_indices(routed, step.qubits))
        if step.name == "step":
            orders[int(step.params[0])].append(int(step.params[1]))
            last_gate[a] = last_gate[b] = len(merged)
            merged.append(False)
            swaps.append([])
        elif (gate := last_gate.pop(a, -1)) == last_gate.pop(b, -2):
            merged[gate] = True
        else:
            swaps[-1].append((a, b))
    stages = zip(staged.stages, orders, strict=True)
    ordered = replace(staged, stages=tuple(stage.reordered(order) for stage, order in stages))
    start = [sites[qubit] for qubit in routed.layout.initial_index_layout(filter_ancillas=True)]
    built = build(ordered, route := Route(start, swaps, merged, 0))
    apart = router.apart([built.sites[i] for i in built.end])
    return ordered, replace(route, cost=built.staged.cost(router.depth_weight) + apart)
