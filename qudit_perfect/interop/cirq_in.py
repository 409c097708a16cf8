"""Cirq's circuits as ours."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.circuit.register import QuditRegister
from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.controlled import LevelControlledGate
from qudit_perfect.interop.recognition import recognised
from qudit_perfect.support.extras import import_extra
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory

if TYPE_CHECKING:
    import cirq

# A gate on three or more qudits with a larger matrix is taken by its decomposition, if it has one.
_MAX_MATRIX = 64
# A condition is tried on every value of the outcomes that it reads.
_MAX_CASES = 4096
_MAX_LABEL = 24


def from_cirq(
    circuit: "cirq.AbstractCircuit", *, qudit_order: "Iterable[cirq.Qid] | None" = None
) -> QuditCircuit:
    """A Cirq circuit on qubits or qudits, with its measurements, resets, conditions and noise.

    A measurement's key names its outcome. One of several qudits gives ``key[0]``, ``key[1]`` and so
    on. If a key is measured again, the earlier results are ``key#0``, ``key#1`` and so on.

    Args:
        qudit_order: Cirq's qudits in the order in which we number them, idle ones included. By
            default they are sorted, as Cirq's simulators do.

    Raises:
        InputError: An operation has neither a matrix, Kraus operators nor a decomposition, or the
            circuit has unresolved symbols.

    >>> import cirq
    >>> qutrit = cirq.LineQid(0, 3)
    >>> qp.sample(qp.from_cirq(cirq.Circuit(cirq.XPowGate(dimension=3).on(qutrit))), shots=5)
    Counts({(1,): 5}, leaked=0)
    """
    cirq = import_extra("cirq", "cirq", "from_cirq")
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"circuit must be a cirq.Circuit, not {type(circuit).__name__}")
    if symbols := cirq.parameter_names(circuit):
        raise InputError(
            f"the circuit has unresolved symbols ({', '.join(sorted(symbols))}): call "
            "cirq.resolve_parameters first"
        )
    qids = sorted(circuit.all_qubits()) if qudit_order is None else list(qudit_order)
    if not all(isinstance(qid, cirq.Qid) for qid in qids) or len(set(qids)) < len(qids):
        raise InputError(f"qudit_order must list distinct qudits of Cirq's, not {qids}")
    if missing := circuit.all_qubits() - set(qids):
        raise InputError(f"qudit_order leaves out {', '.join(map(str, sorted(missing)))}")
    if not qids:
        raise InputError("the circuit acts on no qudits: give qudit_order")
    operations = list(_flattened(cirq, circuit.all_operations(), ()))
    builder = _Builder(cirq, qids, [operation for operation, _ in operations])
    for operation, conditions in operations:
        for case in builder.cases(conditions):
            with ExitStack() as stack:
                for name, level in case.items():
                    stack.enter_context(builder.circuit.if_outcome(name, level))
                builder.add(operation)
    return builder.circuit


def _flattened(cirq: Any, operations: Iterable, conditions: tuple) -> Iterator[tuple[Any, tuple]]:
    """Each operation that we can take as it is, with the conditions that it runs under."""
    for tagged in operations:
        own = (*conditions, *tagged.classical_controls)
        operation = tagged.without_classical_controls().untagged
        if isinstance(operation, cirq.CircuitOperation):
            if operation.repeat_until is not None:
                raise InputError("a CircuitOperation with repeat_until is a loop, and we have none")
            yield from _flattened(cirq, operation.mapped_circuit().all_operations(), own)
        elif isinstance(operation.gate, cirq.MeasurementGate):
            yield operation, own
        else:
            is_known = not cirq.is_measurement(operation) and cirq.has_kraus(operation)
            is_wide = (
                len(operation.qubits) > 2 and math.prod(cirq.qid_shape(operation)) > _MAX_MATRIX
            )
            has_narrow_base = (
                gate := _controlled(cirq, operation)
            ) and gate.sub_gate.num_qubits() < 3
            whole = is_known and (not is_wide or has_narrow_base)
            if not whole and (parts := cirq.decompose_once(operation, None)) is not None:
                yield from _flattened(cirq, parts, own)
            elif is_known:
                yield operation, own
            elif cirq.is_measurement(operation):
                raise InputError(f"{operation} records a result that is not the level of a qudit")
            else:
                raise InputError(
                    f"{operation} has no matrix, no Kraus operators and no decomposition"
                )


def _controlled(cirq: Any, operation: Any) -> Any:
    """The ``ControlledGate`` of an operation, if it has the kind of control that we have."""
    gate = operation.gate
    is_simple = (
        isinstance(gate, cirq.ControlledGate)
        and isinstance(gate.control_values, cirq.ProductOfSums)
        and gate.sub_gate.num_qubits() > 0
        and cirq.has_unitary(gate.sub_gate)
    )
    return gate if is_simple else None


class _Builder:
    """The circuit so far, and the outcomes that each of Cirq's keys has given."""

    def __init__(self, cirq: Any, qids: list, operations: list) -> None:
        self._cirq, self._index = cirq, {qid: k for k, qid in enumerate(qids)}
        gates = (operation.gate for operation in operations)
        self._total = Counter(gate.mkey for gate in gates if isinstance(gate, cirq.MeasurementGate))
        self._measured: dict[Any, list[tuple[tuple, list[str]]]] = {}
        self._gates: dict[tuple, QuditGate] = {}
        name = "q"
        while name in map(str, self._total):
            name += "_"
        self.circuit = QuditCircuit(QuditRegister([qid.dimension for qid in qids], name))

    def add(self, operation: Any) -> None:
        """Append one operation."""
        cirq, gate = self._cirq, operation.gate
        qudits, dims = [self._index[qid] for qid in operation.qubits], cirq.qid_shape(operation)
        if isinstance(gate, cirq.MeasurementGate):
            self._measure(operation, qudits)
        elif isinstance(gate, cirq.ResetChannel):
            self.circuit.reset(qudits)
        elif not qudits:
            phase = np.angle(cirq.unitary(operation)[0, 0])
            self.circuit.compose(QuantumCircuit(width(self.circuit.dims[0]), global_phase=phase), 0)
        elif controlled := _controlled(cirq, operation):
            base, levels = self._gate(controlled.sub_gate), list(controlled.control_values)
            levels = levels if len(levels) > 1 else levels[0]
            self.circuit.append(
                LevelControlledGate(base, controlled.control_qid_shape, levels), qudits
            )
        elif not cirq.has_unitary(operation):
            require_memory(4 * COMPLEX_BYTES * math.prod(dims) ** 2, f"the channel {operation}")
            self.circuit.channel(cirq.kraus(operation), qudits, self._label(gate) or "Noise")
        elif not isinstance(gate, cirq.IdentityGate):
            self.circuit.append(self._gate(operation if gate is None else gate), qudits)

    def cases(self, conditions: tuple) -> Iterator[dict[str, int]]:
        """The levels of the outcomes on which all conditions hold. No two cases overlap."""
        keys = list(dict.fromkeys(key for condition in conditions for key in condition.keys))
        for key in keys:
            if key not in self._measured:
                raise InputError(
                    f"a condition reads the outcome {str(key)!r} before it is measured"
                )
        reads_earlier = any(getattr(condition, "index", -1) != -1 for condition in conditions)
        records = [
            (key, *record)
            for key in keys
            for record in self._measured[key][0 if reads_earlier else -1 :]
        ]
        dims = {
            name: qid.dimension
            for _, qids, names in records
            for qid, name in zip(qids, names, strict=True)
        }
        if math.prod(dims.values()) > _MAX_CASES:
            raise TooLargeError(
                f"a condition reads outcomes with {math.prod(dims.values()):,} values in all; "
                f"the limit is {_MAX_CASES:,}"
            )
        for levels in itertools.product(*map(range, dims.values())):
            case, store = (
                dict(zip(dims, levels, strict=True)),
                self._cirq.ClassicalDataDictionaryStore(),
            )
            for key, qids, names in records:
                store.record_measurement(key, [case[name] for name in names], qids)
            if all(condition.resolve(store) for condition in conditions):
                yield case

    def _measure(self, operation: Any, qudits: list[int]) -> None:
        gate = operation.gate
        if gate.confusion_map:
            raise InputError(
                f"{operation} has a confusion map, and our outcomes have no such noise"
            )
        earlier = self._measured.setdefault(gate.mkey, [])
        name = gate.key + f"#{len(earlier)}" * (len(earlier) + 1 < self._total[gate.mkey])
        names = [f"{name}[{k}]" for k in range(len(qudits))] if len(qudits) > 1 else [name]
        for qudit, name, inverted in zip(qudits, names, gate.full_invert_mask(), strict=True):
            if name in self.circuit.outcomes:
                raise InputError(f"two of the circuit's keys both give an outcome {name!r}")
            # Cirq's mask exchanges the results 0 and 1, and leaves the qudit as it was.
            exchange = [1, 0, *range(2, self.circuit.dims[qudit])]
            if inverted:
                self.circuit.permute(exchange, qudit)
            self.circuit.measure(qudit, name)
            if inverted:
                self.circuit.permute(exchange, qudit)
        earlier.append((operation.qubits, names))

    def _gate(self, gate: Any) -> QuditGate:
        dims, label = self._cirq.qid_shape(gate), self._label(gate)
        require_memory(
            4 * COMPLEX_BYTES * math.prod(dims) ** 2, f"the matrix of {label or 'a gate'}"
        )
        matrix = self._cirq.unitary(gate)
        if (key := (dims, label, matrix.tobytes())) not in self._gates:
            self._gates[key] = recognised(matrix, dims, label)
        return self._gates[key]

    def _label(self, gate: Any) -> str | None:
        """The name that the user gave, or Cirq's own if it is short."""
        cirq = self._cirq
        if isinstance(gate, cirq.MatrixGate):
            return gate._json_dict_().get("name")
        if isinstance(gate, cirq.XPowGate | cirq.ZPowGate) and float(gate.exponent).is_integer():
            return None
        shown = str(gate)
        if shown.startswith("<"):  # a class of the user's, which may name itself in diagrams
            info = cirq.circuit_diagram_info(gate, default=None)
            shown = info.wire_symbols[-1] if info else type(gate).__name__
        return shown if len(shown) <= _MAX_LABEL else None
