"""Our circuits as Cirq's, on qudits of their true dimensions."""

from functools import cache
from typing import TYPE_CHECKING, Any

from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.gates.controlled import LevelControlledGate, dims_of, matrix_of
from qudit_perfect.gates.weyl import ClockGate, ShiftGate
from qudit_perfect.interop.native import Native, Outcome, native_operations
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.extras import import_extra
from qudit_perfect.synthesis.elementary import AnyCircuit

if TYPE_CHECKING:
    import cirq


def to_cirq(circuit: AnyCircuit, *, dims: AnyDims = None) -> "cirq.Circuit":
    """The circuit on ``cirq.LineQid``, with its gate names, measurements, conditions and noise.

    Qudit k is ``cirq.LineQid(k, dims[k])``. Cirq orders qudits as we do, so its matrices and states
    equal ours, global phase included.

    Raises:
        InputError: The circuit has unbound parameters, a delay, or a measurement under a condition.
        LeakageError: Its qubit gates leave the code space and do not come back.

    >>> print(qp.to_cirq(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1).measure(1, "a")))
    0 (d=3): ───F───CX[1]────────────
                    │
    1 (d=3): ───────CX[2]───M('a')───
    """
    cirq = import_extra("cirq", "cirq", "to_cirq")
    operations, resolved = native_operations(circuit, dims)
    qids = cirq.LineQid.for_qid_shape(resolved)
    used = {qudit for each in operations if each.action != "barrier" for qudit in each.qudits}
    # A Cirq circuit knows only the qudits that it acts on.
    stretches = [[cirq.identity_each(qid) for k, qid in enumerate(qids) if k not in used]]
    for operation in operations:
        if operation.action == "barrier":
            stretches.append([])
        else:
            stretches[-1].append(_operation(cirq, operation, [qids[k] for k in operation.qudits]))
    return cirq.Circuit.from_moments(*(m for part in stretches for m in cirq.Circuit(part)))


def _operation(cirq: Any, operation: Native, qids: list) -> "cirq.Operation":
    import sympy

    action = operation.action
    if isinstance(action, Outcome):
        if operation.tests:
            raise InputError(f"Cirq cannot measure under a condition, as for {action.name!r}")
        if ":" in action.name:
            raise InputError(f"Cirq allows no ':' in the name of an outcome, as in {action.name!r}")
        return cirq.measure(*qids, key=action.name)
    if isinstance(action, QuditChannel):
        gate = _channel(action.operators, action.dims, action.label or "Noise")
    elif isinstance(action, QuditGate):
        gate = _gate(cirq, action)
    elif action == "reset":
        gate = cirq.ResetChannel(qids[0].dimension)
    else:
        gate = cirq.GlobalPhaseGate(action)
    conditions = [
        (sympy.Eq if is_equal else sympy.Ne)(sympy.Symbol(name), level)
        for name, level, is_equal in operation.tests
    ]
    return gate.on(*qids).with_classical_controls(*conditions)


def _gate(cirq: Any, gate: Any) -> "cirq.Gate":
    dims, sign = dims_of(gate), -1 if getattr(gate, "is_inverted", False) else 1
    if isinstance(gate, ShiftGate):
        return cirq.XPowGate(exponent=sign * gate.q, dimension=dims[0])
    if isinstance(gate, ClockGate):
        return cirq.ZPowGate(exponent=sign * gate.p, dimension=dims[0])
    if isinstance(gate, LevelControlledGate):
        base = _gate(cirq, gate.base.inverse() if gate.is_inverted else gate.base)
        shape = dims[: gate.num_controls]
        return cirq.ControlledGate(base, control_values=gate.levels, control_qid_shape=shape)
    return cirq.MatrixGate(matrix_of(gate), name=gate.label or gate.name, qid_shape=dims)


def _channel(operators: ComplexArray, dims: Dims, label: str) -> "cirq.Gate":
    return _channel_class()(operators, dims, label)


@cache
def _channel_class() -> type:
    """Cirq's own ``KrausChannel`` takes only qubits."""
    import cirq

    @cirq.value_equality
    class QuditKrausChannel(cirq.Gate):
        def __init__(self, operators: ComplexArray, dims: Dims, label: str) -> None:
            self.operators, self.dims, self.label = operators, dims, label

        def _qid_shape_(self) -> Dims:
            return self.dims

        def _kraus_(self) -> tuple[ComplexArray, ...]:
            return tuple(self.operators)

        def _value_equality_values_(self) -> tuple:
            return self.operators.tobytes(), self.dims

        def _circuit_diagram_info_(self, args: object) -> tuple[str, ...]:
            return (self.label,) * len(self.dims)

        def __reduce__(self) -> tuple:
            return _channel, (self.operators, self.dims, self.label)

        def __repr__(self) -> str:
            return self.label

    return QuditKrausChannel
