"""Delays that keep their length through QPY.

QPY stores a delay's number without its unit, so 2 ms comes back as 2 dt. It does store a
``Duration``, which carries its unit and means the same to Qiskit's transpiler.
"""

from collections.abc import Callable, Iterator

from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Duration
from qiskit.circuit.classical import expr

#: The oldest QPY that holds a ``Duration``. Qiskit 2.0 reads it.
DURATION_QPY_VERSION = 14


def delays_of(circuit: QuantumCircuit) -> Iterator[Delay]:
    """Every delay, those under a condition too."""
    for step in circuit.data:
        if step.name == "delay":
            yield step.operation
        elif step.is_control_flow():
            for block in step.operation.blocks:
                yield from delays_of(block)


def pack_units(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with each delay in seconds, or a part of them, as a ``Duration``."""
    return _with_each_delay(circuit, _packed)


def unpack_units(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with each ``Duration`` as the number and unit that ``circuit.delay`` takes."""
    return _with_each_delay(circuit, _unpacked)


def _packed(delay: Delay) -> Delay:
    if delay.unit in ("dt", "expr"):
        return delay
    length, unit = float(delay.duration), delay.unit
    if unit == "ps":  # which takes a later QPY
        length, unit = length / 1000, "ns"
    return Delay(expr.lift(getattr(Duration, unit)(length)))


def _unpacked(delay: Delay) -> Delay:
    if not isinstance(delay.duration, expr.Value):
        return delay
    return Delay(delay.duration.value.value(), delay.duration.value.unit())


def _with_each_delay(circuit: QuantumCircuit, change: Callable[[Delay], Delay]) -> QuantumCircuit:
    if next(delays_of(circuit), None) is None:
        return circuit
    changed = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "delay":
            step = step.replace(operation=change(step.operation))
        elif step.is_control_flow():
            blocks = [_with_each_delay(block, change) for block in step.operation.blocks]
            step = step.replace(operation=step.operation.replace_blocks(blocks))
        changed.append(step, copy=False)
    return changed
