"""Reading any circuit as a circuit on qudits: as its ideal gates, or as an experiment."""

from collections.abc import Iterator
from dataclasses import dataclass

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import StatePreparation

from qudit_perfect.circuit.placement import AnyDims, Placement, locate_qudits
from qudit_perfect.circuit.readout import WAITS, find_readout
from qudit_perfect.encoding import DIMS_KEY, OUTCOMES_KEY
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import NOISE, AnyCircuit, as_qiskit, qubit_indices
from qudit_perfect.synthesis.records import register_name
from qudit_perfect.tensors.gates import AMEStateGate


@dataclass(frozen=True)
class Experiment:
    """A circuit as a device would run it, and where to find its qudits afterwards.

    Attributes:
        circuit: The user's instructions on the user's qubits, with delays, barriers and resets.
            Only the final measurements are gone, and the classical bits that nothing else uses. It
            has no layout and records no dimensions: ``placement`` has both.
    """

    circuit: QuantumCircuit
    placement: Placement


def circuit_dims(circuit: AnyCircuit, dims: AnyDims = None) -> Dims:
    """The dimensions of the circuit's qudits, not counting the spare qubits of a device."""
    return locate_qudits(circuit, dims).dims


def with_states_opened(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with the gates of each ``AMEStateGate`` in its place."""
    opened = circuit.copy_empty_like()
    for step in circuit.data:
        if isinstance(step.operation, AMEStateGate):
            opened.compose(step.operation.definition, step.qubits, inplace=True)
        else:
            opened.append(step, copy=False)
    return opened


def without_leading_resets(circuit: QuantumCircuit) -> QuantumCircuit:
    """A copy without the resets of qubits that nothing has acted on yet."""
    kept = circuit.copy_empty_like()
    touched: set[Qubit] = set()
    for step in circuit.data:
        if step.name != "reset" or step.qubits[0] in touched:
            kept.append(step, copy=False)
            touched.update(() if step.name in WAITS else step.qubits)
    return kept


def as_experiment(circuit: AnyCircuit, dims: AnyDims = None) -> Experiment:
    """The circuit for a noisy or real backend. No instruction is refused."""
    source = as_qiskit(circuit)
    placement, steps = locate_qudits(source, dims), _before_readout(source)
    kept = _empty_for(source, steps, source.num_qubits)
    for step in steps:
        kept.append(step.operation, qubit_indices(source, step.qubits), step.clbits, copy=False)
    return Experiment(kept, placement)


def as_encoded(
    circuit: AnyCircuit, dims: AnyDims = None, *, as_gate: bool = False, dynamic: bool = False
) -> tuple[QuantumCircuit, Dims]:
    """The gates of a circuit in our encoding, and the dimensions.

    Barriers, delays, leading resets and final measurements are left out, and the qudits are brought
    to the first qubits. Any other qubits that routing went through follow the qudits' own; they
    start and end in |0>.

    Args:
        as_gate: The result must be right for every input and not only for |0…0>, so a circuit that
            fixes its input, or does not say where its qudits start, is refused.
        dynamic: Keep all that is not a final measurement, and refuse nothing: barriers, delays,
            named outcomes and other measurements, resets, control flow, noise and parameters.
    """
    source = as_qiskit(circuit)
    placement = locate_qudits(source, dims)
    if as_gate:
        require_known_start(placement)
    steps = _before_readout(source, named=not dynamic)
    if dynamic:
        steps = list(_from_zero(steps, as_gate))
    else:
        steps = [step for step in _from_zero(steps, as_gate) if step.name not in WAITS]
        _require_unitary(source, steps)
    return _relabelled(source, steps, placement), placement.dims


def as_written(circuit: AnyCircuit, dims: AnyDims = None) -> QuantumCircuit:
    """``as_encoded`` with ``dynamic``, and with leading resets and ``initialize`` kept as well."""
    source = as_qiskit(circuit)
    return _relabelled(source, _before_readout(source), locate_qudits(source, dims))


def _relabelled(
    source: QuantumCircuit, steps: list[CircuitInstruction], placement: Placement
) -> QuantumCircuit:
    """The steps with the qudits on the first qubits, to which swaps bring them back at the end."""
    position = {source.qubits[qubit]: k for k, qubit in enumerate(placement.inputs)}
    busy = (qubit for step in steps if step.name not in WAITS for qubit in step.qubits)
    for qubit in (*busy, *(source.qubits[k] for k in placement.outputs)):
        position.setdefault(qubit, len(position))
    encoded = _empty_for(source, steps, len(position))
    encoded.metadata[DIMS_KEY] = list(placement.dims)
    for step in steps:
        places = [position[qubit] for qubit in step.qubits if qubit in position]
        if len(places) == len(step.qubits):
            encoded.append(step.operation, places, step.clbits, copy=False)
        elif places:  # a barrier that also spans idle qubits
            encoded.barrier(places, label=step.label)
    ends = [position[source.qubits[qubit]] for qubit in placement.outputs]
    for home in range(len(ends)):
        if (away := ends[home]) != home:
            encoded.swap(home, away)
            ends = [away if end == home else end for end in ends]
    return encoded


def require_known_start(placement: Placement) -> None:
    """Refuse to take a circuit as a gate if only its end is known."""
    if placement.start is None:
        raise InputError(
            "the final measurements say where the qudits end, but nothing says where they start, "
            "so the circuit has a state and no matrix. Keep its layout, as QPY does, or remove the "
            "measurements to take the qubits in their order"
        )


def _before_readout(circuit: QuantumCircuit, named: bool = False) -> list[CircuitInstruction]:
    final = find_readout(circuit, named=named).steps
    return [step for index, step in enumerate(circuit.data) if index not in final]


def _from_zero(steps: list[CircuitInstruction], as_gate: bool) -> Iterator[CircuitInstruction]:
    """On qubits that are still |0>, a reset does nothing and ``initialize`` is a unitary."""
    touched: set[Qubit] = set()
    for step in steps:
        if step.name in ("reset", "initialize") and touched.isdisjoint(step.qubits):
            if as_gate:
                raise InputError(
                    f"the circuit is not unitary at '{step.name}': that fixes its input, so it has "
                    "a state and no matrix"
                )
            if step.name == "reset":
                continue
            inner = step.operation.definition.data if step.operation.definition else []
            if inner and isinstance(inner[-1].operation, StatePreparation):
                step = step.replace(operation=inner[-1].operation)
        if step.name not in WAITS:
            touched.update(step.qubits)
        yield step


def _require_unitary(circuit: QuantumCircuit, steps: list[CircuitInstruction]) -> None:
    for step in steps:
        if step.name in NOISE:
            raise InputError(
                f"the circuit is not unitary: it has noise ('{step.label or step.name}'), and so "
                "no state vector or matrix. Use qp.density_matrix or qp.sample"
            )
        if step.clbits or step.is_control_flow() or step.name in ("reset", "initialize", "store"):
            raise InputError(
                f"the circuit is not unitary at '{step.name}': only gates, leading resets and "
                "final measurements are accepted here. qp.sample runs such a circuit"
            )
    require_bound(circuit)


def require_bound(circuit: QuantumCircuit) -> None:
    """Refuse a circuit with parameters that have no value."""
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters)
        raise InputError(f"the circuit has unbound parameters ({names}): assign them first")


def _empty_for(
    source: QuantumCircuit, steps: list[CircuitInstruction], size: int
) -> QuantumCircuit:
    """``size`` qubits, and the bits, registers and variables of ``source`` that the steps need."""
    qubits = QuantumRegister(size, register_name(source))
    target = QuantumCircuit(qubits, global_phase=source.global_phase)
    used = {bit for step in steps for bit in step.clbits}
    if any(step.name == "store" for step in steps):
        used = set(source.clbits)
    registers = [register for register in source.cregs if not used.isdisjoint(register)]
    used.update(bit for register in registers for bit in register)
    target.add_bits([bit for bit in source.clbits if bit in used])
    for register in registers:
        target.add_register(register)
    for variable in source.iter_input_vars():
        target.add_input(variable)
    for variable in source.iter_declared_vars():
        target.add_uninitialized_var(variable)
    for stretch in source.iter_declared_stretches():
        target.add_stretch(stretch)
    if registers and OUTCOMES_KEY in source.metadata:
        target.metadata[OUTCOMES_KEY] = source.metadata[OUTCOMES_KEY]
    return target
