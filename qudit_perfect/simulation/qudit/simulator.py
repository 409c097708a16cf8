"""States and matrices from the qudit-space simulator."""

import math

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.runs import Layout, collect_runs
from qudit_perfect.simulation.qudit.stages import BYTES_PER_AMPLITUDE
from qudit_perfect.simulation.qudit.state import connect
from qudit_perfect.simulation.qudit.steps import flatten, with_spare_qubits
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import require_memory


def qudit_state(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The state on the code space, and the weight outside it."""
    columns, leakage = _columns(circuit, dims, "statevector")
    return columns.reshape(dims), leakage


def qudit_unitary(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The matrix on the code space, and the most weight that any basis state leaks."""
    return _columns(circuit, dims, "unitary")


def run_from_zero(circuit: QuantumCircuit, dims: Dims) -> Machine:
    """The final state as a product. Only the qudits that gates connect need fit in memory."""
    layout = Layout(with_spare_qubits(circuit, dims))
    steps = list(flatten(circuit))
    parts = connect(map(layout.qudits, steps)).subsets()
    sizes = [math.prod(layout.dims[qudit] for qudit in part) for part in parts]
    task = f"the state of {max(map(len, parts), default=0)} connected qudits"
    require_memory(BYTES_PER_AMPLITUDE * sum(sizes), task)
    machine = Machine(layout.dims)
    machine.run(collect_runs(steps, layout.dims, from_zero=True))
    machine.restore()
    return machine


def _columns(circuit: QuantumCircuit, dims: Dims, kind: str) -> tuple[ComplexArray, float]:
    """The image of |0…0> or of every basis state, and the most weight that one of them leaks."""
    every, size = with_spare_qubits(circuit, dims), math.prod(dims)
    inputs = range(len(dims) if kind == "unitary" else 0)
    needed = BYTES_PER_AMPLITUDE * math.prod(every) * (size if inputs else 1)
    require_memory(needed, f"the {kind} of {len(dims)} qudits")
    machine = Machine(every, inputs)
    machine.run(collect_runs(flatten(circuit), every, from_zero=not inputs))
    array = machine.amplitudes()
    leaked = np.zeros(array.shape[-1])
    # A spare qubit must end in |0>, as if it were a qudit with one level.
    for axis, levels in enumerate([*dims, *[1] * (len(every) - len(dims))]):
        array, outside = np.split(array, [levels], axis=axis)
        leaked += (np.abs(outside) ** 2).sum(axis=tuple(range(len(every))))
    return np.ascontiguousarray(array).reshape(size, -1), float(leaked.max())
