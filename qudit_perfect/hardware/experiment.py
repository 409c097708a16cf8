"""Compiling a circuit for a runner, with the user's qubits, delays and barriers kept."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import rustworkx as rx
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, StagedPassManager, Target, TranspilerError
from qiskit.transpiler.passes import Optimize1qGatesDecomposition
from qiskit_aer import AerSimulator

from qudit_perfect.circuit.encoded import Experiment
from qudit_perfect.circuit.readout import WAITS
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import (
    Runner,
    coupled_device,
    derive_seed,
    device_of,
    is_simulator,
    require_room,
)
from qudit_perfect.hardware.noise import STANDARD_NAMES, noise_of, require_noise_applies
from qudit_perfect.support.validation import as_integer
from qudit_perfect.synthesis.elementary import ELEMENTARY_GATES, lower, qubit_indices

MAX_DEVICE_QUBITS = 100_000

_CHANNELS = ("kraus", "quantum_channel", "superop")
# Merging these changes only how many there are. Any other gate that has an error must stay.
_MERGED = {*ELEMENTARY_GATES, "sx", "rx", "ry", "u1", "u2", "u3", "measure", "reset", "delay"}


class Narrowed(NamedTuple):
    """An experiment without its idle qubits.

    Attributes:
        places: The runner's qubit for each of the circuit's, or None if we may choose.
        inputs, outputs: The circuit's qubits that hold the qudits at the start and at the end.
    """

    circuit: QuantumCircuit
    places: list[int] | None
    inputs: list[int]
    outputs: list[int]


def compile_experiment(
    experiment: Experiment,
    runner: Runner,
    seed: int | None,
    initial_layout: Iterable[int] | None = None,
) -> QuantumCircuit:
    """The experiment's circuit, with any measurements added to it, ready for the runner.

    Delays and barriers stay. So do qubits that the user chose, and a circuit that already fits
    the device on those qubits stays gate for gate.
    """
    circuit, places, _, _ = narrowed(experiment, runner, initial_layout)
    if (device := coupled_device(runner)) is None:
        placed = circuit if places is None else moved(circuit, places, max(places) + 1)
        require_room(circuit.num_qubits, runner)
        (compiled,) = translate([placed], runner, seed)
    else:
        compiled = route(circuit, device, seed, places)
    require_noise_applies(circuit, compiled, runner)
    return compiled


def narrowed(
    experiment: Experiment, runner: Runner, initial_layout: Iterable[int] | None = None
) -> Narrowed:
    """The qubits that the experiment uses, and where the user wants them."""
    circuit, inputs, outputs = (
        experiment.circuit,
        experiment.placement.inputs,
        experiment.placement.outputs,
    )
    busy = sorted(used_qubits(circuit).union(inputs, outputs))
    places: list[int] | None = None
    if initial_layout is not None:
        places = _as_layout(initial_layout, len(busy))
        if len(outputs) < circuit.num_qubits and places != busy:
            raise InputError(
                f"the circuit is already on the qubits {busy}: leave initial_layout (--qubits) "
                "out, or give the circuit as it was before it was placed"
            )
    elif _has_chosen_qubits(experiment, runner):
        places = busy
    device = coupled_device(runner)
    if device is None and noise_of(runner) is None and _pays_for_idle_qubits(runner):
        places = None  # its qubits are all alike
    if device is not None and len(busy) > device.num_qubits:
        raise InputError(
            f"the circuit needs {len(busy)} qubits, but {device.name} has {device.num_qubits}"
        )
    if device is not None and places is not None and max(places) >= device.num_qubits:
        raise InputError(
            f"qubit {max(places)} is chosen, but {device.name} has only the qubits 0 to "
            f"{device.num_qubits - 1}"
        )
    position = {qubit: index for index, qubit in enumerate(busy)}
    starts, ends = ([position[qubit] for qubit in qubits] for qubits in (inputs, outputs))
    return Narrowed(moved(circuit, position, len(busy)), places, starts, ends)


def used_qubits(circuit: QuantumCircuit) -> set[int]:
    """The qubits that something other than a delay or a barrier acts on."""
    busy = {qubit for step in circuit.data if step.name not in WAITS for qubit in step.qubits}
    return set(qubit_indices(circuit, busy))


def moved(
    circuit: QuantumCircuit, places: Sequence[int] | dict[int, int], size: int
) -> QuantumCircuit:
    """The circuit with qubit k at ``places[k]``. A qubit with no place may only wait."""
    known = places if isinstance(places, dict) else dict(enumerate(places))
    if size == circuit.num_qubits == len(known) and all(k == v for k, v in known.items()):
        return circuit
    result = QuantumCircuit(size, name=circuit.name, global_phase=circuit.global_phase)
    result.metadata = circuit.metadata
    result.add_bits(circuit.clbits)
    result.add_register(*circuit.cregs)
    for variable in circuit.iter_declared_vars():
        result.add_uninitialized_var(variable)
    for stretch in circuit.iter_declared_stretches():
        result.add_stretch(stretch)
    for step in circuit.data:
        qubits = [known[k] for k in qubit_indices(circuit, step.qubits) if k in known]
        if len(qubits) == len(step.qubits):
            result.append(step.operation, qubits, step.clbits, copy=False)
        elif qubits:
            result.barrier(qubits, label=step.label)
    return result


def first_misfit(circuit: QuantumCircuit, target: Target) -> tuple[str, tuple[int, ...]] | None:
    """The name and the qubits of the first instruction that the target does not offer."""
    for step in circuit.data:
        qubits = qubit_indices(circuit, step.qubits)
        if step.name != "barrier" and not target.instruction_supported(step.name, qubits):
            return step.name, qubits
    return None


def fits(circuit: QuantumCircuit, places: list[int], device: BackendV2) -> bool:
    """Whether the device runs the circuit on these qubits as it stands."""
    return first_misfit(moved(circuit, places, device.num_qubits), device.target) is None


def route(
    circuit: QuantumCircuit, device: BackendV2, seed: int | None, places: list[int] | None
) -> QuantumCircuit:
    """The circuit on a device with a coupling map. It has a layout."""
    # Not lowered first, so that our plugins can choose a circuit for the device.
    level = 0 if places is not None and fits(circuit, places, device) else 2
    stages = generate_preset_pass_manager(
        level,
        device,
        target=confined(device.target, places),
        initial_layout=places,
        seed_transpiler=derive_seed(seed),
    )
    try:
        return stages.run(circuit)
    except TranspilerError as error:
        raise cannot_compile(device, error) from error


def confined(target: Target, places: list[int] | None) -> Target:
    """The target without the couplings that lead off the chosen qubits, if they hang together."""
    if places is None:
        return target
    graph = target.build_coupling_map().graph
    if not rx.is_weakly_connected(graph.subgraph(places)):
        return target
    kept = Target(
        num_qubits=target.num_qubits,
        dt=target.dt,
        qubit_properties=target.qubit_properties,
        **vars(target.timing_constraints()),
    )
    for name, offers in target.items():
        operation = target.operation_from_name(name)
        inside = {q: v for q, v in offers.items() if len(q or ()) < 2 or set(q) <= set(places)}
        if isinstance(operation, type):
            kept.add_instruction(operation, name=name)
        elif inside:
            kept.add_instruction(operation, inside, name=name)
    return kept


def translate(
    circuits: list[QuantumCircuit], runner: Runner, seed: int | None
) -> list[QuantumCircuit]:
    """Circuits in the gates of a runner that couples all its qubits. No qubit moves.

    The first is the user's own, and keeps the gates that the runner has: see ``_as_written``.
    """
    device, noise = device_of(runner), noise_of(runner)
    noisy = set() if noise is None else STANDARD_NAMES.intersection(noise.noise_instructions)
    lowered = [lower(circuit, keep=[*noisy, *_CHANNELS]) for circuit in circuits]
    if device is None:
        return lowered
    gates = {name for circuit in lowered for name in circuit.count_ops()}
    is_ideal = noise is None and is_simulator(device)
    # Level 2 approximates, and level 1 only merges gates that would each add noise.
    level = 0 if is_ideal or gates & noisy - _MERGED else 1
    if is_ideal and gates <= {"barrier", *device.operation_names}:
        return lowered  # loading the transpiler's plugins takes longer than most simulations
    size = max(circuit.num_qubits for circuit in circuits)
    options: dict[str, Any] = {"backend": device, "seed_transpiler": derive_seed(seed)}
    target = device.target
    if isinstance(device, AerSimulator):
        # Its own target is only as wide as a state vector can be, though idle qubits cost nothing.
        own = device if noise is None else AerSimulator(noise_model=noise)
        target = Target(num_qubits=size, dt=device.target.dt)
        for name in set(own.operation_names) & {*device.operation_names, *noisy}:
            target.add_instruction(own.target.operation_from_name(name), name=name)
        options = {"target": target}
    elif device.num_qubits is not None and size > device.num_qubits:
        raise InputError(
            f"the circuit needs {size} qubits, but {device.name} has {device.num_qubits}"
        )
    plain, stages = (generate_preset_pass_manager(each, **options) for each in (0, level))
    if isinstance(device, AerSimulator):
        plain.scheduling = stages.scheduling = None  # Aer takes delays in any unit
    first = _as_written(circuits[0], plain, target) if level else None
    try:
        own_stages = stages if first is None else first
        return [own_stages.run(lowered[0]), *map(stages.run, lowered[1:])]
    except TranspilerError as error:
        raise cannot_compile(device, error) from error


def _as_written(
    circuit: QuantumCircuit, plain: StagedPassManager, target: Target
) -> StagedPassManager | None:
    """Stages that cancel no two-qubit gate, or None unless the target has all the circuit's.

    Whoever repeats a native gate wants its noise. One-qubit gates are merged only if some of them
    must be translated anyway.
    """
    foreign = [step for step in circuit.data if step.name != "barrier" and step.name not in target]
    if any(len(step.qubits) > 1 for step in foreign):
        return None
    if foreign:
        plain.optimization = PassManager([Optimize1qGatesDecomposition(target=target)])
    return plain


def cannot_compile(device: BackendV2, error: TranspilerError) -> InputError:
    """Our error for one of the transpiler's."""
    reason = " ".join(error.message.split())[:300]
    return InputError(f"the circuit cannot be compiled for {device.name}: {reason}")


def _pays_for_idle_qubits(runner: Runner) -> bool:
    """Aer leaves them out of its state, and other simulators do not."""
    return is_simulator(runner) and not isinstance(device_of(runner), AerSimulator)


def _has_chosen_qubits(experiment: Experiment, runner: Runner) -> bool:
    circuit, placement = experiment.circuit, experiment.placement
    if len(placement.outputs) < circuit.num_qubits:
        return True
    # Transpiling for no device in particular leaves a layout too.
    if placement.on_device and placement.origin != "layout":
        return True
    device = coupled_device(runner)
    return (
        device is not None
        and circuit.num_qubits == device.num_qubits
        and (placement.on_device or first_misfit(circuit, device.target) is None)
    )


def _as_layout(value: object, count: int) -> list[int]:
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        raise InputError(f"initial_layout must be a list of qubit numbers, not {value!r:.60}")
    places = [as_integer(qubit, "a chosen qubit", minimum=0) for qubit in value]
    if len(places) != count:
        raise InputError(f"{len(places)} qubits are chosen, but the circuit has {count}")
    if len(set(places)) < count:
        raise InputError(f"the chosen qubits {places} name a qubit twice: they must be distinct")
    if max(places) >= MAX_DEVICE_QUBITS:
        raise InputError(f"a chosen qubit must be below {MAX_DEVICE_QUBITS:,}, not {max(places)}")
    return places
