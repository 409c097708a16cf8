"""Named outcomes. Each is a classical register, whose value is the level that was found."""

from collections.abc import Iterable

from qiskit import QuantumCircuit

from qudit_perfect.encoding import OUTCOMES_KEY, width
from qudit_perfect.errors import InputError

#: The results of Qiskit's samplers have attributes of these names, and one for each register.
_RESERVED = ("items", "keys", "ndim", "shape", "size", "values")


def named_outcomes(circuit: QuantumCircuit) -> dict[str, int]:
    """The dimension of each outcome that ``QuditCircuit.measure`` recorded in the circuit."""
    recorded = circuit.metadata.get(OUTCOMES_KEY)
    sizes = {register.name: register.size for register in circuit.cregs}
    return {
        name: dim
        for name, dim in (recorded.items() if isinstance(recorded, dict) else ())
        if isinstance(dim, int) and sizes.get(name) == width(dim)
    }


def as_outcome_name(name: object, circuit: QuantumCircuit) -> str:
    """A name that a new classical register of the circuit can take."""
    if not isinstance(name, str) or not name:
        raise InputError(f"the name of an outcome must be text, such as 'a', not {name!r}")
    if name in _RESERVED:
        raise InputError(f"an outcome cannot be called {name!r}: Qiskit's results use that name")
    if any(register.name == name for register in circuit.qregs):
        raise InputError(f"an outcome cannot be called {name!r}: a register of qudits is")
    return name


def never_measured(name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the ``known`` outcomes."""
    listed = ", ".join(map(repr, known)) or "none"
    return InputError(f"the outcome {name!r} was never measured; those measured are: {listed}")
