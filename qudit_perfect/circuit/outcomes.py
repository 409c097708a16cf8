"""Named outcomes. Each is a classical register, whose value is the level that was found."""

from collections.abc import Iterable, Mapping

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


def new_names(outcomes: Iterable[str], rename: Mapping[str, str] | None) -> dict[str, str]:
    """The name that each outcome has after some of them are renamed."""
    if not isinstance(rename, Mapping | None):
        raise InputError(f"rename must map old names to new, such as {{'a': 'b'}}, not {rename!r}")
    names = {name: name for name in outcomes}
    for old, new in (rename or {}).items():
        if old not in names:
            raise never_measured(old, names)
        names[old] = new
    if len(set(map(repr, names.values()))) < len(names):
        raise InputError(f"rename gives two outcomes the same name: {names}")
    return names


def replay(source: QuantumCircuit, target: QuantumCircuit, places: dict) -> None:
    """Append a circuit's instructions, with ``places`` for its qubits, bits and registers.

    Qiskit's ``compose`` fails on classical bits inside an open ``if_test``, and leaves the bits of
    nested conditions as they were.
    """
    for step in source.data:
        qubits, clbits = ([places[bit] for bit in bits] for bits in (step.qubits, step.clbits))
        if not step.is_control_flow():
            target.append(step.operation, qubits, clbits)
            continue
        if step.name != "if_else" or not isinstance(step.operation.condition, tuple):
            raise InputError(
                f"a circuit with this '{step.name}' cannot be composed under a condition or with "
                "new names: only an if_test that compares a bit or a register with a number can"
            )
        tested, level = step.operation.condition
        scope = target.if_test((places[tested], level))
        for block in step.operation.blocks:
            inside = dict(zip(block.qubits + block.clbits, qubits + clbits, strict=True))
            with scope as scope:  # each block yields the scope of its else
                replay(block, target, places | inside)


def never_measured(name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the ``known`` outcomes."""
    listed = ", ".join(map(repr, known)) or "none"
    return InputError(f"the outcome {name!r} was never measured; those measured are: {listed}")
