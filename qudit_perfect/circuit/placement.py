"""Which qubits hold which qudit, at the start of a circuit and at its end."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from qiskit import QuantumCircuit

from qudit_perfect.circuit.readout import Readout, find_readout, qubits_in_use
from qudit_perfect.encoding import (
    DIMS_KEY,
    PHYSICAL_KEY,
    QUBITS_KEY,
    as_encodable_dims,
    qubit_groups,
    resolve_dims,
    width,
)
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit
from qudit_perfect.synthesis.records import dims_in_name, has_lost_layout

AnyDims = Iterable[int] | int | None
Origin = Literal["order", "layout", "measurements", "use"]
Qubits = tuple[int, ...]

_KEEP_TRACK = (
    "Do that before you transpile for the device, or measure the qudits before you transpile"
)


@dataclass(frozen=True)
class Placement:
    """Where the qudits of a circuit are. ``locate_qudits`` finds it.

    Attributes:
        dims: The dimension of each qudit.
        start: For each qudit, the qubits that hold it before the first gate, least significant
            first. None if the circuit does not say, which leaves its state known and its matrix
            unknown.
        end: The same after the last gate.
        origin: What told us: the circuit's ``"layout"``, its final ``"measurements"``, the qubits
            in ``"use"`` among idle ones, or just the ``"order"`` of its qubits.
        on_device: Whether the circuit's qubits are numbered as those of a device. That is so if it
            has a layout, names physical qubits, or leaves qubits idle.
    """

    dims: Dims
    start: tuple[Qubits, ...] | None
    end: tuple[Qubits, ...]
    origin: Origin
    on_device: bool

    @property
    def inputs(self) -> Qubits:
        """The qubits of ``start`` in one row. From |0…0> any will do, so those of ``end`` may."""
        return tuple(qubit for group in self.start or self.end for qubit in group)

    @property
    def outputs(self) -> Qubits:
        """The qubits of ``end`` in one row."""
        return tuple(qubit for group in self.end for qubit in group)


def locate_qudits(circuit: AnyCircuit, dims: AnyDims = None) -> Placement:
    """Which qubits hold each qudit, at the start of a circuit and at its end.

    Final measurements of all the qudits decide: bit 0 is the least significant bit of qudit 0.
    Without them, the layout that ``transpile`` recorded does. Without either, the qudits take the
    qubits in ascending order, and pass over idle ones if there are too many.

    Raises:
        InputError: The dimensions do not fit, or the circuit has lost track of its qudits.

    >>> from qiskit import transpile
    >>> circuit = qp.QuditCircuit([3, 2]).x(1).to_qiskit()
    >>> line = [[0, 1], [1, 2], [2, 3], [3, 4]]
    >>> qp.locate_qudits(transpile(circuit, coupling_map=line, initial_layout=[4, 3, 1])).end
    ((4, 3), (1,))
    """
    source = as_qiskit(circuit)
    has_layout = source.layout is not None and not _names_physical_qubits(source)
    starts = ends = tuple(range(source.num_qubits))
    if has_layout:
        starts = tuple(source.layout.initial_index_layout(filter_ancillas=True))
        ends = tuple(source.layout.final_index_layout(filter_ancillas=True))
    readout = find_readout(source)
    resolved = _resolve(source, dims, len(ends), readout)
    size = width(*resolved)
    on_device = has_layout or is_physical(source) or size < source.num_qubits

    def placed(start: Qubits | None, end: Qubits, origin: Origin) -> Placement:
        def grouped(qubits: Qubits) -> tuple[Qubits, ...]:
            return tuple(tuple(qubits[k] for k in group) for group in qubit_groups(resolved))

        first = None if start is None else grouped(start)
        return Placement(resolved, first, grouped(end), origin, on_device)

    if (wires := _recorded_wires(source, size, len(ends), has_layout)) is not None:
        starts, ends = tuple(starts[k] for k in wires), tuple(ends[k] for k in wires)
    measured = _measured(source, readout, size, has_layout)
    if has_lost_layout(source):
        if len(measured) != size or _is_ascending(measured) or (has_layout and measured == ends):
            raise InputError(
                "the circuit was placed on a device's qubits, and then decompose(), inverse() or a "
                f"second transpile dropped the layout that says where its qudits are. {_KEEP_TRACK}"
            )
        return placed(None, measured, "measurements")
    if len(ends) == size:
        if len(measured) == size and measured != ends:
            if not has_layout or not _is_ascending(measured):
                return placed(None, measured, "measurements")
            _require_added_after_routing(readout)
        elif not has_layout and DIMS_KEY not in source.metadata and not _is_ascending(measured):
            raise InputError(
                f"the circuit measures qubits {list(measured)} in that order, but its qudits take "
                f"{size} qubits, so the order of the others is unknown: measure all or none. If "
                "they only served for routing, list the dimension of each measured qudit in dims"
            )
        return placed(starts, ends, "layout" if has_layout else "use" if wires else "order")
    if len(measured) == size:
        is_plain = not has_layout and set(qubits_in_use(source)) <= set(measured)
        start = measured if is_plain and _is_ascending(measured) else None
        return placed(start, measured, "measurements")
    used = _in_use(source, resolved, len(ends), has_layout)
    return placed(used, used, "use")


def is_physical(circuit: QuantumCircuit) -> bool:
    """Whether the circuit was written on a device's own qubits, as with OpenQASM's ``$0``."""
    return circuit.metadata.get(PHYSICAL_KEY) is True or _names_physical_qubits(circuit)


def active_width(circuit: QuantumCircuit) -> int:
    """How many qubits seem to hold qudits, where the others are a device's idle ones."""
    if circuit.layout is not None and not _names_physical_qubits(circuit):
        return len(circuit.layout.final_index_layout(filter_ancillas=True))
    used, measured = qubits_in_use(circuit), find_readout(circuit).qubits
    is_chosen = len(measured) < circuit.num_qubits and (
        is_physical(circuit) or len(used) < circuit.num_qubits
    )
    return len(measured if measured and is_chosen else used) or circuit.num_qubits


def _names_physical_qubits(circuit: QuantumCircuit) -> bool:
    """Qiskit reads ``$0`` as a qubit in no register, under a layout that moves nothing."""
    layout = circuit.layout
    return (
        layout is not None
        and not circuit.qregs
        and layout.final_layout is None
        and layout.initial_index_layout() == list(range(circuit.num_qubits))
    )


def _is_ascending(qubits: Qubits) -> bool:
    return list(qubits) == sorted(qubits)


def _resolve(circuit: QuantumCircuit, dims: AnyDims, wires: int, readout: Readout) -> Dims:
    """The given dimensions, or else the recorded ones. They may not fit yet."""
    if dims is None:
        dims = circuit.metadata.get(DIMS_KEY)
    if dims is None and (dims := dims_in_name(circuit)) is None:
        raise InputError("the circuit does not record its qudits: give dims, such as dims=[6, 6]")
    resolved = as_encodable_dims(dims)
    if not isinstance(dims, numbers.Integral):
        return resolved
    recorded = circuit.metadata.get(DIMS_KEY)
    if isinstance(recorded, list) and recorded == list(resolved) * len(recorded) != []:
        fewer = width(*recorded) < wires and (readout.steps or QUBITS_KEY in circuit.metadata)
        wires = width(*recorded) if fewer else wires
    elif is_physical(circuit) or wires % width(*resolved):
        active = active_width(circuit)
        wires = wires if active % width(*resolved) else active
    return resolve_dims(dims, {}, wires)


def _recorded_wires(
    circuit: QuantumCircuit, size: int, wires: int, has_layout: bool
) -> Qubits | None:
    """The qubits that ``load_circuit`` found in use, if that record still fits the circuit."""
    listed = circuit.metadata.get(QUBITS_KEY)
    if not isinstance(listed, list) or not all(type(k) is int and 0 <= k < wires for k in listed):
        return None
    fits = len(set(listed)) == len(listed) == size < wires
    return (
        tuple(listed) if fits and (has_layout or {*qubits_in_use(circuit)} <= {*listed}) else None
    )


def _measured(circuit: QuantumCircuit, readout: Readout, size: int, has_layout: bool) -> Qubits:
    """The measured qubits, less the idle ones that a ``measure_all`` on a whole device takes in."""
    if len(readout.qubits) <= size:
        return readout.qubits
    used = set(qubits_in_use(circuit))
    measured = tuple(qubit for qubit in readout.qubits if qubit in used)
    # In ascending order they were measured after routing, and say no more than the qubits in use.
    return () if has_layout or _is_ascending(measured) else measured


def _require_added_after_routing(readout: Readout) -> None:
    if not readout.is_automatic:
        raise InputError(
            "the circuit's layout and its final measurements disagree on where the qudits end, and "
            "the measurements may have been added after routing. To go by the layout, call "
            "remove_final_measurements(); to go by the measurements, drop the layout with "
            "QuantumCircuit(*circuit.qregs, *circuit.cregs).compose(circuit)"
        )


def _in_use(circuit: QuantumCircuit, dims: Dims, wires: int, has_layout: bool) -> Qubits:
    """The qubits in use, if nothing suggests that routing has shuffled the qudits among them."""
    size, used = width(*dims), qubits_in_use(circuit)
    misfit = f"dims {dims} take {size} qubits, but the circuit has {wires}"
    if wires < size:
        raise InputError(misfit)
    recorded = circuit.metadata.get(DIMS_KEY)
    if isinstance(recorded, list) and width(*as_encodable_dims(recorded)) == wires:
        raise InputError(misfit)
    if has_layout:
        raise InputError(
            f"{misfit} in its layout. A second transpile forgets where the first put the qudits. "
            + _KEEP_TRACK
        )
    if recorded is not None:
        raise InputError(
            f"{misfit} and no layout. If it was routed, then decompose() or a second transpile has "
            f"dropped the layout. {_KEEP_TRACK}"
        )
    if circuit.name.endswith("_dg"):
        raise InputError(
            f"{misfit}. If it was routed, inverse() has dropped the layout. {_KEEP_TRACK}"
        )
    if len(used) != size:
        raise InputError(
            f"{misfit}, of which {len(used)} are in use. Final measurements of just the {size} "
            "would say which they are"
        )
    return used
