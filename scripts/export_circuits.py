"""Regenerate circuits/: each circuit as OpenQASM 3, as QPY and as a drawing, and the README."""

from pathlib import Path

from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.templates import find_template

FOLDER = Path(__file__).parent.parent / "circuits"
BUILDERS = {"gate": qp.perfect_tensor_circuit, "state": qp.ame_circuit}
CIRCUITS = [
    *(
        (variant, kind, form)
        for variant in ("sparse", "symmetric")
        for kind in BUILDERS
        for form in ("figure", "compact", "local")
    ),
    *((order, "state", "local") for order in (3, 4, 5, 7, 8)),
]

INTRODUCTION = """\
# Circuits

Perfect tensors as files, for use without installing this package. `make circuits` regenerates them.

- A **gate** is the two-unitary U on two qudits. A **state** prepares Σ U[ij, kl] |ijkl⟩ / d.
- **figure** is Fig. 1 in named gates, and **compact** is the same in fewer CZ gates. **local** is
  the same up to a unitary on each qudit; the files record those as `qudit_frame`.
- A qudit of dimension d takes ⌈log₂ d⌉ qubits, least significant bit first, and qudit 0 takes the
  first qubits. `sparse` and `symmetric` are the two variants of order 6.
- `square` and `heavy_hex` prepare the same local state with no routing on those lattices.

Load a file with `qiskit.qpy.load`, or with `qiskit.qasm3.load`, which needs `qiskit-qasm3-import`.

| Circuit | Qubits | CZ | Two-qubit depth | Files |
|---|---|---|---|---|
"""


def export(name: str, circuit: QuantumCircuit) -> str:
    """Write the three files, and return the README's row."""
    for suffix in ("qasm", "qpy"):
        qp.save_circuit(circuit, FOLDER / f"{name}.{suffix}")
    qp.save_figure(qp.plot_circuit(circuit), FOLDER / f"{name}.png")
    links = ", ".join(f"[{suffix}]({name}.{suffix})" for suffix in ("qasm", "qpy", "png"))
    counts = circuit.num_qubits, qp.two_qubit_count(circuit), qp.two_qubit_depth(circuit)
    return f"| `{name}` | {' | '.join(map(str, counts))} | {links} |\n"


if __name__ == "__main__":
    rows = []
    for source, kind, form in CIRCUITS:
        name = f"{source if isinstance(source, str) else f'order_{source}'}_{kind}_{form}"
        circuit = BUILDERS[kind](source, form)
        rows.append(export(name, circuit))
        for lattice in ("square", "heavy_hex"):
            if fitted := find_template(f"{name}_{lattice}"):
                variant = circuit.copy_empty_like().compose(fitted.circuit)
                rows.append(export(f"{name}_{lattice}", variant))
    write_atomically(FOLDER / "README.md", INTRODUCTION + "".join(rows))
    qp.save_figure(
        qp.plot_circuit(qp.perfect_tensor_circuit()), FOLDER.parent / "docs/figure_1.png"
    )
