"""What ``qudit-perfect build`` prints."""

import math
import shutil
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import qudit_perfect as qp
from qudit_perfect.cli.output import Row, print_table

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_LONGEST_DRAWING = 160
_MOST_GATES_DRAWN = 2000
_CHECK_NAMES = {
    "gates": "Each qudit gate equals its matrix",
    "target": "Equals the formula for U",
    "unitary": "Unitary",
    "dual_unitary": "Dual-unitary",
    "gamma_dual_unitary": "Γ-dual-unitary",
    "hadamard": "With Fourier gates: a Hadamard matrix",
    "hadamard_two_unitary": "  still two-unitary",
    "hadamard_formula": "  equals the formula for H",
}
_METHODS = {
    "unitary": "on Aer",
    "statevector": "on Aer",
    "stabilizer": "by Aer's stabiliser method",
    "gates": "exactly, gate by qudit gate",
}


@dataclass(frozen=True, eq=False)
class Build:
    """A circuit, what ``verify`` said of it, and its form for a device if one was asked for."""

    order: int
    variant: str | None
    theta: float | None
    form: str
    is_state: bool
    circuit: "QuantumCircuit"
    result: "qp.Verification"
    compiled: "QuantumCircuit | None"


def record_of(built: Build) -> dict[str, Any]:
    """The JSON object. With a device, the two-qubit figures are those of the compiled circuit."""
    result, device = built.result, _on_device(built)
    entropies = {_cut(side): bits for side, bits in (result.entropies or {}).items()}
    return {
        "order": built.order,
        "parties": result.parties,
        "variant": built.variant,
        "theta": built.theta,
        "form": built.form,
        "state": built.is_state,
        "qubits": built.circuit.num_qubits,
        "two_qubit_gates": result.two_qubit_gates,
        "two_qubit_depth": result.two_qubit_depth,
        "verified": bool(result),
        "method": result.method,
        "perfect": result.perfect,
        "failing_cut": result.failing_cut,
        "leakage": result.leakage,
        "residuals": result.residuals,
        "entangling_power": result.entangling_power,
        "entropies": entropies or None,
        "two_unitary": result.two_unitary,
        "hadamard_equivalent": result.hadamard_equivalent,
        "certificate": result.certificate and result.certificate.to_dict(),
        "backend": None,
    } | device


def print_report(built: Build) -> None:
    """The drawing, the checks and the verdict."""
    result = built.result
    print(_title(built), end="\n\n")
    print(_drawing(built.circuit), end="\n\n")
    print_table(_rows(built))
    print(
        f"\n{built.circuit.num_qubits} qubits, {result.two_qubit_gates} two-qubit gates, "
        f"two-qubit depth {result.two_qubit_depth}."
    )
    how = _METHODS[result.method]
    if not result:
        print(f"A check failed {how}.")
    elif result.perfect:
        print(f"Verified {how}: a perfect tensor.")
    else:
        print(f"Verified {how}: our tensor, which is perfect by its construction.")
    if device := _on_device(built):
        print(
            f"\nOn {device['backend']}: {device['two_qubit_gates']} two-qubit gates, "
            f"two-qubit depth {device['two_qubit_depth']}."
        )
        for when in ("start", "end")[built.is_state :]:
            print(f"The qudits {when} on qubits {', '.join(map(str, device[f'{when}_qubits']))}.")
        if device["compiled_verified"]:
            print("The compiled circuit was simulated, and does what the one above does.")
        else:
            print("The compiled circuit is too large to simulate, and was NOT verified.")


def _on_device(built: Build) -> dict[str, Any]:
    from qudit_perfect.circuit.placement import locate_qudits

    if (compiled := built.compiled) is None:
        return {}
    notes, placement = compiled.metadata["qudit_compiled"], locate_qudits(compiled)
    return {
        "backend": notes["device"],
        "two_qubit_gates": compiled.size(lambda step: len(step.qubits) == 2),
        "two_qubit_depth": compiled.depth(lambda step: len(step.qubits) == 2),
        "start_qubits": [list(group) for group in placement.start or ()],
        "end_qubits": [list(group) for group in placement.end],
        "compiled_verified": notes["verified"],
    }


def _title(built: Build) -> str:
    parties, what = built.result.parties, f"Order-{built.order} perfect tensor"
    if built.is_state:
        what = f"AME({parties},{built.order}) state"
    elif parties != 4:
        what += f" with {parties} legs"
    name = built.variant if built.theta is None else f"family at θ = {built.theta:.12g}"
    return ", ".join(filter(None, [what, name, f"{built.form} form"]))


def _drawing(circuit: "QuantumCircuit") -> str:
    if len(circuit) <= _MOST_GATES_DRAWN:
        drawing = qp.draw(circuit, width=shutil.get_terminal_size().columns)
        if drawing.count("\n") <= _LONGEST_DRAWING:
            return drawing
    return f"The circuit's {len(circuit)} gates are too many to draw here: --out writes them."


def _rows(built: Build) -> list[Row]:
    result = built.result
    rows: list[Row] = []
    for check, name in _CHECK_NAMES.items():
        if check in result.residuals:
            value = f"residual {result.residuals[check]:.1e}"
            if check == "target" and result.matrix is None:
                name, value = "Equals the formula, up to a phase", "exact"
            elif check == "target" and result.parties != 4:
                name = "Equals the formula"
            rows.append((name, result.holds(check), value))
    if "hadamard" in result.residuals:
        maps = _maps(result.certificate)
        rows.append(("  certificate A = D₁P₁·H·P₂D₂", bool(result.certificate), maps))
    if "unitary" not in result.residuals:
        name = f"Any {result.parties // 2} of {result.parties} legs maximally mixed"
        rows.append((name, result.perfect, _evidence(result)))
    rows.append(("No leakage", result.stays_in_code_space, f"weight {result.leakage:.1e}"))
    if result.entangling_power is not None:
        rows.append(("Entangling power", None, f"{result.entangling_power:.6f} of 1"))
    for side, bits in (result.entropies or {}).items():
        most = len(side) * math.log2(built.order)
        value = f"{bits:.6f} of {most:.6f} bits"
        rows.append((f"Full entropy across {_cut(side)}", abs(bits - most) < 1e-9, value))
    return rows


def _evidence(result: "qp.Verification") -> str:
    if result.failing_cut is not None:
        return f"fails for {list(result.failing_cut)}"
    if "perfect" in result.residuals:
        return f"residual {result.residuals['perfect']:.1e}"
    if result.perfect is None:
        return "too many cuts to prove" if result else "not decided"
    return "proved exactly"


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
