"""Regenerate circuits/: each circuit as OpenQASM 3, OpenQASM 2 and QPY, and the README."""

from collections.abc import Iterator
from pathlib import Path

from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.synthesis.elementary import lower
from qudit_perfect.synthesis.templates import FRAME_KEY, find_template

FOLDER = Path(__file__).parent.parent / "circuits"
BUILDERS = {"gate": qp.perfect_tensor_circuit, "state": qp.ame_circuit}
CELLS = [(5, 2), (6, 2), (5, 3), (6, 3), (5, 4), (6, 4), (6, 6)]
#: A circuit in CZ gates gets a picture only up to this many, since longer ones show nothing.
MOST_DRAWN = 28

INTRODUCTION = """\
# Circuits

Perfect tensors as files, for use without installing this package. `make circuits` regenerates them.

- A **gate** is a perfect tensor as a unitary U. A **state** prepares it from |0…0⟩: with four
  parties that is Σ U[ij, kl] |ijkl⟩ / d.
- **figure** is the paper's Fig. 1 in named gates, and **compact** is the same in fewer CZ gates.
  **local** is the same up to a unitary on each qudit. The files record those as `qudit_frame`.
- `sparse` and `symmetric` are the paper's two tensors on four qudits of dimension 6. `order_d` has
  four qudits of dimension d, and `ame_n_d` has n.
- `shallow` has more CZ gates in fewer layers.
- `square` and `heavy_hex` prepare the same local state with no routing on those lattices.
- A qudit of dimension d takes ⌈log₂ d⌉ qubits, least significant bit first, and qudit 0 takes the
  first qubits.

| File | Load it with |
|---|---|
| `.qpy` | `qiskit.qpy.load` |
| `.qasm`, which is OpenQASM 3 | `qiskit.qasm3.load`, which needs `qiskit-qasm3-import` |
| `.v2.qasm`, which is OpenQASM 2 | `qiskit.qasm2.load`, or pytket's `circuit_from_qasm` |

Qiskit and pytket read back the exact matrix, with its global phase. Another reader may get it only
[up to a global phase](../docs/export.md#global-phase).

| Circuit | Qubits | CZ | Two-qubit depth | Files |
|---|---|---|---|---|
"""


def circuits() -> Iterator[tuple[str, QuantumCircuit]]:
    """Each circuit of the folder, with its name."""
    for variant in ("sparse", "symmetric"):
        for kind, build in BUILDERS.items():
            for form in ("figure", "compact", "local"):
                yield (name := f"{variant}_{kind}_{form}"), (circuit := build(variant, form))
        for lattice in ("square", "heavy_hex"):
            template = find_template(f"found/{name}_{lattice}")
            fitted = circuit.copy_empty_like().compose(template.circuit)
            fitted.metadata[FRAME_KEY] = list(fitted.metadata[FRAME_KEY])
            yield f"{name}_{lattice}", fitted
    for order in (3, 4, 5, 7, 8):
        yield f"order_{order}_state_local", qp.ame_circuit(order, "local")
    for parties, d in CELLS:
        yield f"ame_{parties}_{d}_state_local", qp.ame_circuit(d, "local", parties=parties)
    yield "ame_6_3_state_local_shallow", qp.ame_circuit(3, "local", parties=6, prefer="depth")


def export(name: str, circuit: QuantumCircuit) -> str:
    """Write the circuit's files, and return the README's row."""
    files = {"qasm": f"{name}.qasm", "qasm 2": f"{name}.v2.qasm", "qpy": f"{name}.qpy"}
    for label, file in files.items():
        qp.save_circuit(circuit, FOLDER / file, version=2 if label == "qasm 2" else None)
    counts = circuit.num_qubits, qp.two_qubit_count(circuit), qp.two_qubit_depth(circuit)
    if (is_figure := name.endswith("figure")) or counts[1] <= MOST_DRAWN:
        files["png"] = f"{name}.png"
        drawn = circuit if is_figure else lower(circuit, keep=["s", "sdg", "y", "z"])
        qp.save_figure(qp.plot_circuit(drawn), FOLDER / files["png"])
    links = ", ".join(f"[{label}]({file})" for label, file in files.items())
    return f"| `{name}` | {' | '.join(map(str, counts))} | {links} |\n"


if __name__ == "__main__":
    readme = INTRODUCTION + "".join(export(*each) for each in circuits())
    write_atomically(FOLDER / "README.md", readme)
    for path in FOLDER.glob("*.png"):
        if path.name not in readme:
            path.unlink()
    qp.save_figure(
        qp.plot_circuit(qp.perfect_tensor_circuit()), FOLDER.parent / "docs/figure_1.png"
    )
