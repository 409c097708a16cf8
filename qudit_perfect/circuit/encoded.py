"""Reading any circuit as a circuit on qudits."""

from collections.abc import Iterable

from qiskit import QuantumCircuit

from qudit_perfect.encoding import DIMS_KEY, resolve_dims
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit, qubit_indices
from qudit_perfect.tensors.gates import AMEStateGate

AnyDims = Iterable[int] | int | None


def circuit_dims(circuit: QuantumCircuit, dims: AnyDims = None) -> Dims:
    """The dimensions of the circuit's qudits, not counting the spare qubits of a device."""
    return resolve_dims(dims, circuit.metadata, len(output_qubits(circuit)))


def with_states_opened(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with the gates of each ``AMEStateGate`` in its place."""
    opened = circuit.copy_empty_like()
    for step in circuit.data:
        if isinstance(step.operation, AMEStateGate):
            opened.compose(step.operation.definition, step.qubits, inplace=True)
        else:
            opened.append(step, copy=False)
    return opened


def output_qubits(circuit: QuantumCircuit) -> list[int]:
    """Where each qubit of the original circuit ends up, should it have been transpiled."""
    if circuit.layout is None:
        return list(range(circuit.num_qubits))
    return list(circuit.layout.final_index_layout(filter_ancillas=True))


def as_encoded(circuit: AnyCircuit, dims: AnyDims = None) -> tuple[QuantumCircuit, Dims]:
    """The gates of a circuit in our encoding, and the dimensions.

    Barriers, delays and final measurements are left out, and a device layout is undone. Any other
    qubits that routing went through follow the qudits' own; they start and end in |0>.
    """
    source = as_qiskit(circuit)
    resolved = circuit_dims(source, dims)
    outputs = output_qubits(source)
    inputs = source.layout.initial_index_layout(filter_ancillas=True) if source.layout else outputs
    position = {physical: virtual for virtual, physical in enumerate(inputs)}

    steps = []
    measured: set[int] = set()
    for instruction in source.data:
        if instruction.name in ("barrier", "delay"):
            continue
        qubits = qubit_indices(source, instruction.qubits)
        if instruction.name == "measure":
            measured.update(qubits)
        elif (
            measured.intersection(qubits)
            or instruction.clbits
            or instruction.is_control_flow()
            or instruction.name in ("reset", "initialize")
        ):
            raise InputError(
                f"the circuit is not unitary at '{instruction.name}': only gates and final "
                "measurements are accepted, with no resets or control flow"
            )
        else:
            steps.append(
                (instruction.operation, [position.setdefault(q, len(position)) for q in qubits])
            )

    if source.parameters:
        names = ", ".join(parameter.name for parameter in source.parameters)
        raise InputError(f"the circuit has unbound parameters ({names}): assign them first")

    ends = [position.setdefault(physical, len(position)) for physical in outputs]
    encoded = QuantumCircuit(len(position), global_phase=source.global_phase)
    encoded.metadata = {DIMS_KEY: list(resolved)}
    for operation, places in steps:
        encoded.append(operation, places, copy=False)
    for home in range(len(ends)):
        if (away := ends[home]) != home:
            encoded.swap(home, away)
            ends = [away if end == home else end for end in ends]
    return encoded, resolved
