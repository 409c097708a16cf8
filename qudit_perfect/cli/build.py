"""``qudit-perfect build``."""

import math
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.inputs import source_of
from qudit_perfect.cli.output import JsonFlag, Row, finish, print_json, print_table

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_LONGEST_DRAWING = 160
_CHECK_NAMES = {
    "target": "Equals the formula for U",
    "unitary": "Unitary",
    "dual_unitary": "Dual-unitary",
    "gamma_dual_unitary": "Γ-dual-unitary",
    "hadamard": "With Fourier gates: a Hadamard matrix",
    "hadamard_two_unitary": "  still two-unitary",
    "hadamard_formula": "  equals the formula for H",
}


def build(
    order: Annotated[int, typer.Argument(help="The dimension of each qudit.")] = 6,
    variant: Annotated[str | None, typer.Option(help="For order 6: sparse or symmetric.")] = None,
    state: Annotated[bool, typer.Option("--state", help="Build the four-qudit state.")] = False,
    form: Annotated[str, typer.Option(help="figure, compact or local.")] = "figure",
    out: Annotated[
        Path | None, typer.Option(help="Write .qasm, .qpy, .npy, .png, .svg or .pdf.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Build a perfect tensor's circuit, run it on Aer and check it.

    \b
    Example: qudit-perfect build 6 --variant symmetric --out gate.qasm
    """
    from qudit_perfect.simulation.verification import require_verifiable

    source = source_of(order, variant)
    if out is not None:
        _check_suffix(out)
    require_verifiable(order)
    circuit = (qp.ame_circuit if state else qp.perfect_tensor_circuit)(source, form)
    result = qp.verify(circuit, source)
    if out is not None:
        _write(out, circuit, result, order)
    variant = (variant or "sparse") if order == 6 else None

    if as_json:
        entropies = {_cut(side): bits for side, bits in (result.entropies or {}).items()}
        print_json(
            {
                "order": order,
                "variant": variant,
                "form": form,
                "state": state,
                "qubits": circuit.num_qubits,
                "two_qubit_gates": result.two_qubit_gates,
                "two_qubit_depth": result.two_qubit_depth,
                "leakage": result.leakage,
                "residuals": result.residuals,
                "entangling_power": result.entangling_power,
                "entropies": entropies or None,
                "two_unitary": result.two_unitary,
                "hadamard_equivalent": result.hadamard_equivalent,
                "certificate": result.certificate and result.certificate.to_dict(),
            }
        )
    else:
        what = f"AME(4,{order}) state" if state else f"Order-{order} perfect tensor"
        print(", ".join(filter(None, [what, variant, f"{form} form"])), end="\n\n")
        print(_drawing(circuit), end="\n\n")
        print_table(_rows(result, order))
        print(
            f"\n{circuit.num_qubits} qubits, {result.two_qubit_gates} two-qubit gates, "
            f"two-qubit depth {result.two_qubit_depth}."
        )
        print("Verified on Aer: a perfect tensor." if result else "A check failed on Aer.")
        if out is not None:
            print(f"Wrote {out}")
    finish(bool(result))


def _drawing(circuit: "QuantumCircuit") -> str:
    drawing = qp.draw(circuit, width=shutil.get_terminal_size().columns)
    if drawing.count("\n") > _LONGEST_DRAWING:
        return f"The circuit's {len(circuit)} gates are too many to draw here: --out writes them."
    return drawing


def _rows(result: "qp.Verification", order: int) -> list[Row]:
    rows: list[Row] = [
        (name, result.holds(check), f"residual {result.residuals[check]:.1e}")
        for check, name in _CHECK_NAMES.items()
    ]
    rows.append(
        ("  certificate A = D₁P₁·H·P₂D₂", bool(result.certificate), _maps(result.certificate))
    )
    rows.append(("No leakage", result.stays_in_code_space, f"weight {result.leakage:.1e}"))
    rows.append(("Entangling power", None, f"{result.entangling_power:.6f} of 1"))
    for side, bits in (result.entropies or {}).items():
        most = len(side) * math.log2(order)
        value = f"{bits:.6f} of {most:.6f} bits"
        rows.append((f"Full entropy across {_cut(side)}", abs(bits - most) < 1e-9, value))
    return rows


def _maps(certificate: "qp.HadamardEquivalence | None") -> str:
    if certificate is None:
        return "none"
    moved = sum(
        index != place
        for permutation in (certificate.rows, certificate.columns)
        for place, index in enumerate(permutation)
    )
    return f"residual {certificate.residual:.1e}, {moved} moved"


def _cut(side: tuple[int, ...]) -> str:
    rest = [qudit for qudit in range(4) if qudit not in side]
    return "|".join("".join(map(str, qudits)) for qudits in (side, rest))


def _check_suffix(out: Path) -> None:
    from qudit_perfect.files.circuits.export import CIRCUIT_SUFFIXES
    from qudit_perfect.plots.canvas import PICTURE_SUFFIXES

    suffixes = (*CIRCUIT_SUFFIXES, ".npy", *PICTURE_SUFFIXES)
    if out.suffix.lower() not in suffixes:
        raise qp.FileError(f"cannot write {out}: --out must end in {', '.join(suffixes)}")


def _write(out: Path, circuit: "QuantumCircuit", result: "qp.Verification", order: int) -> None:
    from qudit_perfect.files.circuits.export import CIRCUIT_SUFFIXES
    from qudit_perfect.support.atomic import save_array

    if out.suffix.lower() in CIRCUIT_SUFFIXES:
        qp.save_circuit(circuit, out)
    elif out.suffix.lower() == ".npy":
        is_gate = result.entropies is None
        save_array(result.matrix if is_gate else result.matrix.reshape((order,) * 4) / order, out)
    else:
        qp.save_figure(qp.plot_circuit(circuit), out)
