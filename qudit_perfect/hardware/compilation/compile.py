"""``compile_for``: from any circuit to a short one on a device's own qubits and gates."""

import copy
import math
import numbers
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis

from qudit_perfect.circuit.encoded import require_known_start, without_leading_resets
from qudit_perfect.circuit.placement import AnyDims, is_physical, locate_qudits
from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, PHYSICAL_KEY, QUBITS_KEY
from qudit_perfect.errors import ExecutionError, InputError
from qudit_perfect.hardware.compilation.assembly import PAIR_GATES, assemble, translate
from qudit_perfect.hardware.compilation.checking import Ends, difference
from qudit_perfect.hardware.compilation.device import AnyDevice, Device
from qudit_perfect.hardware.compilation.planning import Request, shortest
from qudit_perfect.hardware.compilation.stages import split
from qudit_perfect.simulation.frames import current_frame
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.validation import TOLERANCE, as_choice, as_index, as_seed
from qudit_perfect.synthesis.elementary import (
    ELEMENTARY_GATES,
    AnyCircuit,
    as_qiskit,
    lower,
    qubit_indices,
)
from qudit_perfect.synthesis.fitting.candidate import as_pairs
from qudit_perfect.synthesis.fitting.reach import Inputs
from qudit_perfect.synthesis.records import bind_frame, dims_in_name, set_layout

#: The key of the result's metadata that says what was kept, and whether that was verified.
COMPILED_KEY = "qudit_compiled"

#: What one layer of depth is worth, in CZ gates.
_DEPTH_WEIGHTS = {"count": 0.01, "depth": 3.0}


def compile_for(
    circuit: AnyCircuit,
    backend: AnyDevice,
    *,
    dims: AnyDims = None,
    state: bool | None = None,
    initial_layout: Sequence[int] | None = None,
    end_coupled: Iterable[Sequence[int]] = (),
    prefer: str = "count",
    effort: float = 1.0,
    seed: int | None = 0,
) -> QuantumCircuit:
    """Place, route and shorten a circuit for a device, and verify the result by simulation.

    The result has the device's width and gates, a ``layout`` and the circuit's metadata. It does
    exactly what the circuit does, global phase included, and adds no gate of its own to any qudit.
    Barriers, delays, measurements, resets, parameters and control flow stay, and no gate crosses
    them. ``metadata["qudit_compiled"]`` says on which inputs the two circuits are equal.

    Args:
        backend: A backend or its name, a ``Target``, a ``CouplingMap`` or a list of coupled pairs.
            For the last two the result is in U and CZ gates.
        dims: The dimension of each qudit. By default those that the circuit records, or else 2.
        state: If true, keep only what the circuit makes from |0…0>, which takes far fewer gates.
            If false, keep what it does to every state of its qudits. By default it is true only for
            a circuit that is marked as a state, as those of ``ame_circuit`` are.
        initial_layout: The device's qubit for each of the circuit's. No others are used, unless
            they are needed to connect these. A circuit that is already on the device's qubits keeps
            them by default. Routing may leave the qubits in another order: see the ``layout``.
        end_coupled: Pairs of the circuit's qubits that later gates will join. Each coupling too
            many between their final places is priced as two swaps.
        prefer: ``"count"`` for the fewest two-qubit gates, or ``"depth"`` for the fewest layers.
        effort: How long to search, as a multiple of the default of about 40 seconds of processor
            time. With 0 the circuit is only placed and routed.
        seed: Fixes the result on one kind of processor, whatever the number of cores.

    Warns:
        UserWarning: The circuit is too wide and too entangled to be simulated.

    >>> line = [(k, k + 1) for k in range(7)]
    >>> state = qp.ame_circuit(4, "local")
    >>> compiled = qp.compile_for(state, line, effort=0.05)
    >>> compiled.metadata["qudit_compiled"]
    {'device': 'the coupling map', 'equal_on': 'the zero state', 'verified': True}
    >>> np.allclose(qp.statevector(compiled), qp.statevector(state))
    True
    """
    source, device = as_qiskit(circuit), Device.of(backend)
    depth_weight = _DEPTH_WEIGHTS[as_choice(prefer, _DEPTH_WEIGHTS, "prefer")]
    if isinstance(effort, bool) or not (
        isinstance(effort, numbers.Real) and 0 <= effort < math.inf
    ):
        raise InputError(f"effort must be a number of at least 0, not {effort!r}")
    if state is not None and not isinstance(state, bool | np.bool_):
        raise InputError(f"state must be True, False or None, not {state!r}")
    if not source.num_qubits:
        raise InputError("the circuit has no qubits")
    is_state = source.metadata.get(KIND_KEY) == "state" if state is None else bool(state)
    resolved, starts, ends = _find_qudits(source, dims, is_state)

    lowered = lower(source, keep=["swap"])
    resets = []
    if is_state:  # they go back in front, where they do not hide that the qubits are in |0>
        whole, lowered = lowered, without_leading_resets(lowered)
        resets = list(_reset_counts(whole) - _reset_counts(lowered))
    busy = {qubit for step in lowered.data if step.name != "barrier" for qubit in step.qubits}
    wires = list(dict.fromkeys([*starts, *ends, *sorted(qubit_indices(lowered, busy)), *resets]))
    if device.size is not None and len(wires) > device.size:
        raise InputError(
            f"the circuit needs {len(wires)} qubits, but {device.name} has {device.size}"
        )
    qudits = Inputs.zeros(range(len(starts))) if is_state else Inputs.code_space(resolved or ())
    inputs = Inputs(qudits.groups + Inputs.zeros(range(len(starts), len(wires))).groups)
    if initial_layout is not None:
        chosen = _chosen(initial_layout, len(starts), device)
    else:
        chosen = wires if _is_on(device, source, lowered, len(starts)) else None
    # On chosen qubits a swap may be the user's own routing. Elsewhere it only renames two qubits.
    is_free = chosen is None and device.pairs is not None
    start = lowered if is_free else lower(lowered)
    if is_free and is_state and prefer == "count" and "ame_state" in source.count_ops():
        start = without_leading_resets(_with_fitted_states(source, device))
    staged, tokens = split(start, wires, inputs)
    outputs = [tokens[end] for end in ends]
    coupled = [(outputs[a], outputs[b]) for a, b in as_pairs(end_coupled, len(ends), "end_coupled")]
    request = Request(device, chosen, coupled, is_state, depth_weight, float(effort), as_seed(seed))
    routed = shortest(staged, request)

    first, last = ([routed.sites[i] for i in places] for places in (routed.start, routed.end))
    compiled = translate(assemble(routed, start, device), device)
    error = difference(
        Ends(lowered, wires, wires),
        Ends(compiled, first, [last[tokens[wire]] for wire in wires]),
        inputs,
    )
    if error is None:
        warnings.warn(
            "the circuit is too wide and too entangled to simulate, so the compiled circuit is not "
            "verified as a whole. Each piece that was refitted was checked on its own",
            stacklevel=2,
        )
    elif error > TOLERANCE:
        raise ExecutionError(
            f"the compiled circuit differs from the original by {error:.2g}, so it is not returned"
        )

    if resets:
        front = QuantumCircuit(compiled.num_qubits)
        front.reset([first[wires.index(wire)] for wire in resets])
        compiled.compose(translate(front, device), front=True, inplace=True)
    compiled.name = source.name
    set_layout(compiled, first[: len(starts)], [last[token] for token in outputs])
    stale = (PHYSICAL_KEY, QUBITS_KEY)
    compiled.metadata = {k: copy.deepcopy(v) for k, v in source.metadata.items() if k not in stale}
    compiled.metadata |= {DIMS_KEY: list(resolved)} if resolved else {}
    compiled.metadata |= {KIND_KEY: "state"} if is_state else {}
    equal_on = "the zero state" if is_state else "the code space" if qudits.groups else "all states"
    record = {"device": device.name, "equal_on": equal_on, "verified": error is not None}
    compiled.metadata[COMPILED_KEY] = record
    # A gate's frame has two matrices for each qudit, and says nothing of a mere state.
    frame = current_frame(source, resolved) if resolved else ()
    is_valid = frame and (len(frame) == len(resolved or ()) or not is_state)
    return bind_frame(compiled) if is_valid else compiled


def _find_qudits(
    source: QuantumCircuit, dims: AnyDims, is_state: bool
) -> tuple[Dims | None, list[int], list[int]]:
    """The dimensions, if any are known, and the wires on which the qudits' qubits start and end."""
    everywhere = list(range(source.num_qubits))
    if dims is None and DIMS_KEY not in source.metadata and dims_in_name(source) is None:
        if source.layout is None:
            return None, everywhere, everywhere
        starts = source.layout.initial_index_layout(filter_ancillas=True)
        return None, starts, source.layout.final_index_layout(filter_ancillas=True)
    placement = locate_qudits(source, dims)
    if not is_state:
        require_known_start(placement)
    return placement.dims, list(placement.inputs), list(placement.outputs)


def _with_fitted_states(source: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Lowered, with the circuits that our plugin has for this lattice, as ``transpile`` would."""
    synthesis = HighLevelSynthesis(
        coupling_map=CouplingMap(device.pairs),
        basis_gates=[*ELEMENTARY_GATES, *source.count_ops().keys() - {"ame_state"}],
        equivalence_library=SessionEquivalenceLibrary,
    )
    return lower(synthesis(source), keep=["swap"])


def _reset_counts(circuit: QuantumCircuit) -> Counter[int]:
    resets = (step.qubits[0] for step in circuit.data if step.name == "reset")
    return Counter(qubit_indices(circuit, resets))


def _chosen(initial_layout: Sequence[int], count: int, device: Device) -> list[int]:
    if isinstance(initial_layout, str | dict | set) or not isinstance(initial_layout, Iterable):
        raise InputError(f"initial_layout must be a list of qubits, not {initial_layout!r}")
    limit = device.size or 2**16
    chosen = [as_index(qubit, limit, "initial_layout: qubit") for qubit in initial_layout]
    if len(chosen) != count:
        raise InputError(f"initial_layout lists {len(chosen)} qubits, but the circuit has {count}")
    if len(set(chosen)) < count:
        raise InputError(f"initial_layout {chosen} names a qubit twice")
    return chosen


def _is_on(device: Device, source: QuantumCircuit, lowered: QuantumCircuit, size: int) -> bool:
    """Whether the circuit's qubits are numbered as those of this device."""
    if device.size is None or device.pairs is None or source.num_qubits > device.size:
        return False
    used = {qubit for step in source.data if step.name != "barrier" for qubit in step.qubits}
    has_spare = min(size, len(used)) < source.num_qubits
    if source.num_qubits == device.size and (has_spare or source.layout is not None):
        return True
    gates = (step.qubits for step in lowered.data if step.name in PAIR_GATES)
    fits = {tuple(sorted(qubit_indices(lowered, pair))) for pair in gates} <= set(device.pairs)
    return is_physical(source) or (size < source.num_qubits and fits)
