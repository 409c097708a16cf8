"""What a circuit records of its qudits, in forms that show when Qiskit has outdated them.

Qiskit copies metadata blindly. ``inverse()`` drops it, ``compose`` keeps it whatever is added, and
``decompose()`` and a second ``transpile`` keep it while they drop the layout that it depends on. A
circuit's name outlives all four, and routing always leaves a register ``q`` that owns its qubits.
So our circuits get a name that lists their dimensions, and qubits that no register owns.
"""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit
from qiskit.transpiler import Layout, TranspileLayout

from qudit_perfect.encoding import DIMS_KEY, width
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.templates import FRAME_KEY

_MAX_DIMS_IN_NAME = 32
_NAME = re.compile(r"qudits(?:_(\d++(?:x\d++)*+))?+-[\d-]++(?:_dg)*+")

# All our circuits draw on the same qubits, so that one's qubit is another's, as with Qiskit's q[0].
_QUBITS: list[Qubit] = []


def new_circuit(dims: Iterable[int], registers: Mapping[str, int] | None = None) -> QuantumCircuit:
    """An empty circuit that records its qudits, and in which ``has_lost_layout`` can see routing.

    Args:
        registers: The name and the number of qubits of each register. By default one, ``q``.
    """
    listed = list(dims)
    sizes = {"q": width(*listed)} if registers is None else registers
    circuit = QuantumCircuit(*map(_register, sizes, sizes.values()), metadata={DIMS_KEY: listed})
    shown = "_" + "x".join(map(str, listed)) if len(listed) <= _MAX_DIMS_IN_NAME else ""
    circuit.name = f"qudits{shown}-{circuit.name.partition('-')[2]}"  # Qiskit's serial number
    return circuit


def tracked(circuit: QuantumCircuit, dims: Dims) -> QuantumCircuit:
    """The instructions and metadata of a circuit on just these qudits, in a ``new_circuit``."""
    twin = new_circuit(dims, {register_name(circuit): circuit.num_qubits})
    twin.add_bits(circuit.clbits)
    for register in circuit.cregs:
        twin.add_register(register)
    twin.metadata = circuit.metadata | twin.metadata
    return twin.compose(circuit)


def register_name(circuit: QuantumCircuit) -> str:
    """``q``, unless one of the circuit's classical registers has taken that name."""
    name, taken = "q", {register.name for register in circuit.cregs}
    while name in taken:
        name += "_"
    return name


def _register(name: str, size: int) -> QuantumRegister:
    if name != "q":
        return QuantumRegister(size, name)
    _QUBITS.extend([Qubit() for _ in range(size - len(_QUBITS))])
    return QuantumRegister(name=name, bits=_QUBITS[:size])


def dims_in_name(circuit: QuantumCircuit) -> Dims | None:
    """The dimensions of a ``new_circuit``, also after ``inverse()``."""
    match = _NAME.fullmatch(circuit.name)
    return tuple(map(int, match[1].split("x"))) if match and match[1] else None


def has_lost_layout(circuit: QuantumCircuit) -> bool:
    """Whether a ``new_circuit`` was placed on a device, and the record of that is gone."""
    if not _NAME.fullmatch(circuit.name) or not circuit.num_qubits:
        return False
    if circuit.layout is None:
        return bool(circuit.qubits[0] == QuantumRegister(circuit.num_qubits, "q")[0])
    size = len(circuit.layout.initial_index_layout(filter_ancillas=True))
    return QuantumRegister(size, "q")[0] in circuit.layout.input_qubit_mapping


class BoundFrame(list):
    """A frame as the metadata holds it, which remembers the circuit that it was made for.

    It is a list to everyone else, so JSON and QPY store it as one.
    """

    circuit: QuantumCircuit

    def __deepcopy__(self, memo: dict) -> "BoundFrame":
        twin = BoundFrame(copy.deepcopy(list(self), memo))
        twin.circuit = self.circuit  # nothing changes it
        return twin


def bind_frame(circuit: QuantumCircuit) -> QuantumCircuit:
    """Tie the circuit's frame, if it records one, to its gates as they are now."""
    if isinstance(lists := circuit.metadata.get(FRAME_KEY), list):
        del circuit.metadata[FRAME_KEY]
        frame = BoundFrame(lists)
        frame.circuit = circuit.copy()
        circuit.metadata[FRAME_KEY] = frame
    return circuit


def set_layout(circuit: QuantumCircuit, inputs: Sequence[int], outputs: Sequence[int]) -> None:
    """Record that qubit k of the qudits starts on ``inputs[k]`` and ends on ``outputs[k]``."""
    everywhere = range(circuit.num_qubits)
    starts = [*inputs, *sorted(set(everywhere) - set(inputs))]
    ends = [*outputs, *sorted(set(everywhere) - set(outputs))]
    spare = QuantumRegister(len(starts) - len(inputs), "ancilla")
    virtual = [*(qudits := QuantumRegister(len(inputs), "qudits")), *spare]
    initial = Layout(dict(zip(virtual, starts, strict=True)))
    for register in (qudits, spare) if spare.size else (qudits,):
        initial.add_register(register)
    circuit._layout = TranspileLayout(  # Qiskit has no setter
        initial,
        {qubit: k for k, qubit in enumerate(virtual)},
        Layout({circuit.qubits[start]: end for start, end in zip(starts, ends, strict=True)}),
        len(inputs),
        list(circuit.qubits),
    )
