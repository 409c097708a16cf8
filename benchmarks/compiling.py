"""``compile_for`` on three lattices, beside Qiskit's transpiler at level 3."""

import argparse
import time
import warnings
from collections.abc import Iterator

from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeNighthawk

import qudit_perfect as qp
from measuring import print_markdown

#: IQM's Garnet, from ``IQMFakeGarnet`` in iqm-finland/qiskit-on-iqm. Qubit k is IQM's QB(k + 1).
#: Its qubits fill these rows of a square lattice, each given as its first column and its length.
GARNET_ROWS = [(1, 2), (0, 5), (0, 5), (0, 5), (1, 3)]
STATES = [(4, 3), (4, 4), (4, 5), (4, 6), (4, 7), (4, 8), (6, 4)]
SEEDS = 12


def garnet() -> BackendV2:
    """Garnet's 20 qubits and 30 couplings, with no errors."""
    places = [(y, x + i) for y, (x, length) in enumerate(GARNET_ROWS) for i in range(length)]
    pairs = [
        (places.index((y, x)), places.index(neighbour))
        for y, x in places
        for neighbour in ((y, x + 1), (y + 1, x))
        if neighbour in places
    ]
    couplings = CouplingMap(pairs + [pair[::-1] for pair in pairs])
    return GenericBackendV2(len(places), ["r", "cz"], coupling_map=couplings, noise_info=False)


def size(circuit: QuantumCircuit) -> str:
    return f"{qp.two_qubit_count(circuit)} ({qp.two_qubit_depth(circuit)})"


def rows(device: BackendV2, effort: float, prefer: str) -> Iterator[list[object]]:
    for parties, order in STATES:
        state = qp.ame_circuit(order, "local", parties=parties, prefer=prefer)
        began = time.process_time()
        compiled = qp.compile_for(state, device, effort=effort, prefer=prefer)
        taken = time.process_time() - began
        routed = (
            transpile(state, device, optimization_level=3, seed_transpiler=s) for s in range(SEEDS)
        )
        peer = min(routed, key=lambda each: each.count_ops()["cz"])
        yield [f"AME({parties},{order})", size(state), size(peer), size(compiled), f"{taken:.0f} s"]


def main() -> None:
    warnings.filterwarnings("ignore", "Properties of fake_nighthawk")
    devices = {"Fez": FakeFez, "Nighthawk": FakeNighthawk, "Garnet": garnet}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", choices=devices, help="by default all three")
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--prefer", choices=("count", "depth"), default="count")
    options = parser.parse_args()
    header = ["State", "All-to-all", f"Qiskit, best of {SEEDS}", "`compile_for`", "Processor time"]
    for name in [options.device] if options.device else devices:
        found = rows(devices[name](), options.effort, options.prefer)
        print_markdown(f"{name}: CZ (two-qubit depth)", header, found)


if __name__ == "__main__":
    main()
