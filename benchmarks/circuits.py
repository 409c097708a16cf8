"""Two-qubit gate counts beside generic synthesis and qiskit-qudits, and fidelity under noise.

It also draws docs/circuit_costs.png.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation, UnitaryGate
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeNighthawk

import qudit_perfect as qp
from measuring import print_markdown
from qudit_perfect.encoding import code_indices, embed_matrix
from qudit_perfect.plots.canvas import new_figure

FORMS = ("figure", "compact", "local")
PLOT = Path(__file__).parent.parent / "docs" / "circuit_costs.png"


def cz_count(circuit: QuantumCircuit, level: int = 0) -> int:
    compiled = transpile(circuit, basis_gates=["u", "cz"], optimization_level=level)
    return compiled.count_ops().get("cz", 0)


def generic_count(array: np.ndarray, dims: tuple[int, ...]) -> int:
    """Qiskit's own synthesis of a matrix or a state, with its default optimisation."""
    if array.ndim == 2:
        gate = UnitaryGate(embed_matrix(array, dims))
    else:
        amplitudes = np.zeros(2 ** qp.QuditCircuit(dims).num_qubits, dtype=complex)
        amplitudes[code_indices(dims)] = array
        gate = StatePreparation(amplitudes)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return cz_count(circuit, level=2)


def peer_count(gate: qp.QuditGate) -> int:
    import qiskit_qudits

    circuit = qiskit_qudits.QuditQuantumCircuit(len(gate.dims), dim=gate.dims[0])
    circuit.h(0) if isinstance(gate, qp.FourierGate) else circuit.sumx(0, 1)
    return cz_count(circuit.circuit, level=2)


def gate_rows() -> Iterator[list[object]]:
    for name, family in (("Fourier", qp.FourierGate), ("Controlled-X", qp.SumGate)):
        for gate in map(family, (3, 5, 6, 7)):
            generic = generic_count(gate.logical_matrix(), gate.dims)
            yield [name, gate.dims[0], cz_count(gate.definition), generic, peer_count(gate)]


def tensor_rows() -> Iterator[list[object]]:
    for source in ("sparse", "symmetric", 3, 4, 5, 7, 8):
        gate = qp.PerfectGate(source)
        matrix, order = gate.logical_matrix(), gate.dims[0]
        name = f"6, {source}" if order == 6 else order
        for kind, make, generic in (
            ("gate", qp.perfect_tensor_circuit, generic_count(matrix, gate.dims)),
            ("state", qp.ame_circuit, generic_count(matrix.ravel() / order, gate.dims * 2)),
        ):
            circuits = [make(source, form) for form in FORMS]
            counts = [f"{cz_count(each)} ({qp.two_qubit_depth(each)})" for each in circuits]
            yield [name, kind, *counts, generic, f"{generic / cz_count(circuits[-1]):.0f}×"]


def routed_count(circuit: QuantumCircuit, device: BackendV2) -> int:
    compiled = (
        transpile(circuit, device, optimization_level=3, seed_transpiler=s) for s in range(12)
    )
    return min(each.count_ops()["cz"] for each in compiled)


def routed_rows() -> Iterator[list[object]]:
    devices, state = (FakeFez(), FakeNighthawk()), qp.ame_circuit(form="local")
    for name, circuit in (
        ("State, local", state),
        ("State, local, after `decompose()`", state.decompose()),
        ("Gate, local", qp.perfect_tensor_circuit(form="local")),
        ("Gate, compact", qp.perfect_tensor_circuit(form="compact")),
    ):
        yield [name, *(routed_count(circuit, device) for device in devices)]


def merged_rows() -> Iterator[list[object]]:
    for length, layers in ((3, 2), (8, 6)):
        circuit = qp.brickwork_circuit(length, layers)
        yield [length, layers, cz_count(circuit), cz_count(qp.MergeQuditGates()(circuit))]


def depolarised(rate: float) -> AerSimulator:
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(rate, 2), ["cx", "cz"])
    return AerSimulator(noise_model=noise)


def plot(
    counts: dict[str, int], certificates: dict[str, dict[str, qp.FidelityCertificate]]
) -> None:
    figure = new_figure(9, 3.2)
    left, right = figure.subplots(1, 2)
    colours = ["#9aa5ad", "#e0a458", "#5b9bd5", "#4c9f70"]
    left.bar_label(left.bar(list(counts), counts.values(), color=colours, log=True))
    left.set(title="AME(4,6) state: two-qubit gates", ylim=(10, 10_000))
    places = np.arange(len(certificates))
    for index, form in enumerate(FORMS):
        found = [row[form] for row in certificates.values()]
        errors = np.transpose([np.abs(np.subtract(c.interval, c.fidelity)) for c in found])
        heights, colour = [c.fidelity for c in found], colours[index + 1]
        right.bar(places + (index - 1) / 4, heights, 0.25, yerr=errors, label=form, color=colour)
    right.axhline(1 / 6, color="black", linestyle="--", linewidth=1, label="threshold 1/6")
    right.set(title="Simulated fidelity", xticks=places, xticklabels=certificates, ylim=(0, 1.2))
    right.legend(ncols=4, fontsize="small", loc="upper center", frameon=False, columnspacing=1)
    qp.save_figure(figure, PLOT)


def main() -> None:
    warnings.filterwarnings("ignore", "Properties of fake_nighthawk")
    print_markdown("Single gates", ["Gate", "d", "Ours", "Qiskit", "qiskit-qudits"], gate_rows())
    header = ["Order", "As", *FORMS, "Qiskit", "Qiskit / local"]
    print_markdown("Perfect tensors: CZ (two-qubit depth)", header, tensor_rows())
    print_markdown(
        "Routed, best of 12 seeds", ["Order 6", "FakeFez", "FakeNighthawk"], routed_rows()
    )
    print_markdown("Brickwork", ["Quhexes", "Layers", "Plain", "Merged"], merged_rows())

    states = {form: qp.ame_circuit(form=form) for form in FORMS}
    noises = {"0.5% a CZ": depolarised(0.005), "FakeFez": FakeFez()}
    certificates = {
        name: {form: qp.certify(state, noise, seed=1, effort=0) for form, state in states.items()}
        for name, noise in noises.items()
    }
    rows = (
        [name, *("{:.3f} ({:.3f} to {:.3f})".format(c.fidelity, *c.interval) for c in row.values())]
        for name, row in certificates.items()
    )
    print_markdown("Fidelity of the AME(4,6) state", ["Noise", *FORMS], rows)
    generic = generic_count(qp.two_unitary(6).ravel() / 6, (6,) * 4)
    plot({"Qiskit": generic} | {form: cz_count(c) for form, c in states.items()}, certificates)


if __name__ == "__main__":
    main()
