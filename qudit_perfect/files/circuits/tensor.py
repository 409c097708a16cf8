"""The gate or the state that a circuit stands for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qudit_perfect.files.content import require_entries
from qudit_perfect.support.arrays import ComplexArray, Dims

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qudit_perfect.circuit.placement import Placement


@dataclass(frozen=True, eq=False)
class CircuitTensor:
    """What a circuit does, with an axis for each leg.

    Attributes:
        array: A state of shape ``dims``, or a gate of shape ``dims + dims`` with its outputs first.
        dims: The dimensions of the circuit's qudits.
        notes: Sentences that tell the user how the circuit was read, where that is not plain.
    """

    array: ComplexArray
    dims: Dims
    is_state: bool
    notes: tuple[str, ...]


def circuit_tensor(
    circuit: "QuantumCircuit", dims: Iterable[int] | int | None = None, *, state: bool | None = None
) -> CircuitTensor:
    """Simulate a circuit as a gate, or as the state that it makes from |0…0>.

    Args:
        state: Which of the two is meant. By default it is a state if the circuit records that, has
            four equal qudits or holds an ``initialize``, or if it is on more than two qudits and
            resets or measures them.
    """
    from qudit_perfect.circuit.encoded import as_encoded, without_leading_resets
    from qudit_perfect.circuit.placement import locate_qudits
    from qudit_perfect.circuit.readout import qubits_in_use
    from qudit_perfect.simulation.exact import logical_unitary, statevector

    placement = locate_qudits(circuit, dims)
    resolved, notes = placement.dims, _placement_notes(placement)
    used = set(qubits_in_use(circuit))
    if used and (idle := [k for k, group in enumerate(placement.end) if used.isdisjoint(group)]):
        notes.append(
            f"No gate acts on qudits {idle}. If those are a device's idle qubits, list the "
            "dimensions of the other qudits alone."
        )
    if state is None:
        state, reason = _makes_state(circuit, resolved)
        if reason:
            notes.append(f"The circuit {reason}, so it is read as the state that it makes.")
    if state:
        require_entries(resolved)
        return CircuitTensor(statevector(circuit, dims=resolved), resolved, True, tuple(notes))
    require_entries((math.prod(resolved),) * 2)
    gates = without_leading_resets(circuit)
    if len(gates) < len(circuit):
        notes.append("The circuit is read as a gate, without the resets that it begins with.")
    matrix = logical_unitary(as_encoded(gates, resolved, as_gate=True)[0])
    return CircuitTensor(matrix.reshape(resolved * 2), resolved, False, tuple(notes))


def _makes_state(circuit: "QuantumCircuit", dims: Dims) -> tuple[bool, str]:
    """Whether the circuit is meant as a state, and the reason if the user should hear it."""
    from qudit_perfect.encoding import KIND_KEY

    if (kind := circuit.metadata.get(KIND_KEY)) in ("state", "gate"):
        return kind == "state", ""
    if len(dims) == 4 and len(set(dims)) == 1:
        return True, ""
    names = circuit.count_ops()
    if "initialize" in names or "state_preparation" in names:
        return True, "prepares its input"
    if len(dims) > 2 and ("reset" in names or "measure" in names):
        return True, "measures its qudits" if "measure" in names else "resets its qudits"
    return False, ""


def _placement_notes(placement: "Placement") -> list[str]:
    groups = ", ".join(str(list(group)) for group in placement.end)
    if placement.origin == "measurements":
        return [f"The final measurements put the qudits on qubits {groups}."]
    if placement.origin == "use":
        return [
            f"The qudits are taken to be on the qubits in use, in ascending order: {groups}. "
            "If the circuit was routed, add final measurements to say where they end."
        ]
    return []
