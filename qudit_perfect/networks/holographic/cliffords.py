"""Clifford circuits on qudits of any one dimension, and what they do to Weyl operators."""

from collections.abc import Iterable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, CZGate, HGate, SdgGate, SGate, SwapGate, XGate, ZGate

from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.gates.diagonal import ControlledClockGate, QuadraticPhaseGate
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.linear import LinearMapGate, QuditSwapGate, SumGate
from qudit_perfect.gates.sequences import on_qudits
from qudit_perfect.gates.weyl import ClockGate, ShiftGate
from qudit_perfect.theory.roots import tau_power

Kind = Literal["fourier", "shear", "multiply", "x", "z", "cx", "cz", "swap"]


class Clifford(NamedTuple):
    """A gate to some power. A shear is |j> → τ^(j²) |j>, and ``multiply`` is |j> → |power·j>.

    A Fourier gate has the power 1 or −1.
    """

    kind: Kind
    qudits: tuple[int, ...]
    power: int = 1

    def inverse(self, dim: int) -> "Clifford":
        """The gate that undoes this one."""
        undone = pow(self.power, -1, dim) if self.kind == "multiply" else -self.power
        return self._replace(power=undone)


class Weyls:
    """Several operators exp(iπ·phase/d) X^x Z^z. ``table[qudit, :, k]`` is the k-th (x, z)."""

    def __init__(self, table: np.ndarray, dim: int) -> None:
        self.table, self.dim = table, dim
        self.phases = np.zeros(table.shape[2], dtype=np.int64)

    def conjugate(self, gate: Clifford) -> None:
        """Replace each operator W by G W G†."""
        qudits, power = list(gate.qudits), gate.power
        part = self.table[qudits].astype(np.int64)
        (x, z), (x_target, z_target) = part[0], part[-1]
        match gate.kind:
            case "fourier":
                self.phases -= 2 * x * z
                part[0] = -power * z, power * x
            case "shear":
                self.phases += tau_power(self.dim) * power * x * x
                z += power * x
            case "multiply":
                x *= power
                z *= pow(power, -1, self.dim)
            case "x":
                self.phases -= 2 * power * z
            case "z":
                self.phases += 2 * power * x
            case "cx":
                x_target += power * x
                z -= power * z_target
            case "cz":
                self.phases += 2 * power * x * x_target
                z += power * x_target
                z_target += power * x
            case "swap":
                part = part[::-1]
        self.table[qudits] = part % self.dim


def as_circuit(gates: Iterable[Clifford], dim: int, size: int) -> QuantumCircuit:
    """The gates on ``size`` qudits. Qubits get Qiskit's own, for Aer's stabiliser method."""
    groups, circuit = qubit_groups((dim,) * size), QuantumCircuit(width(dim) * size)
    for kind, qudits, power in gates:
        circuit.append(_gate(kind, power, dim), [bit for each in qudits for bit in groups[each]])
    return on_qudits(circuit, (dim,) * size)


@cache
def _gate(kind: Kind, power: int, dim: int) -> Gate:
    qubit = dim == 2
    match kind:
        case "fourier" if qubit:
            return HGate()
        case "fourier":
            return FourierGate(dim) if power == 1 else FourierGate(dim).inverse()
        case "shear" if qubit:
            return {1: SGate, 3: SdgGate}[power % 4]()
        case "shear":
            return QuadraticPhaseGate(dim, [[power]])
        case "multiply":
            return LinearMapGate(dim, [[power]])
        case "x":
            return XGate() if qubit else ShiftGate(dim, power)
        case "z":
            return ZGate() if qubit else ClockGate(dim, power)
        case "cx":
            return CXGate() if qubit else SumGate(dim, power)
        case "cz":
            return CZGate() if qubit else ControlledClockGate(dim, power)
        case "swap":
            return SwapGate() if qubit else QuditSwapGate(dim)
