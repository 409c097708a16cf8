"""Writing OpenQASM 2 in the gates of the original ``qelib1.inc``, which every reader has.

Qiskit's exporter also uses gates that Qiskit has added to that library, such as ``u`` and ``p``.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from qiskit import ClassicalRegister, QuantumCircuit, qasm2
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping

from qudit_perfect.errors import InputError
from qudit_perfect.files.circuits.comments import write_comments
from qudit_perfect.synthesis.elementary import ELEMENTARY_GATES, lower_one, with_phase_as_gates

_SPELLING = {name: name for name in (*ELEMENTARY_GATES, "reset")} | {"u": "u3", "p": "u1"}
_WORDS = "q qreg creg gate opaque include barrier if pi sin cos tan exp ln sqrt"
_OTHERWISE = "write OpenQASM 3 or QPY"


def qasm2_text(circuit: QuantumCircuit) -> str:
    """The program for a portable circuit, without its ``global_phase``."""
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters)
        raise InputError(f"OpenQASM 2 has no parameters ({names}): assign them, or {_OTHERWISE}")
    writer = _Writer(circuit)
    qubits = [f"q[{index}]" for index in range(circuit.num_qubits)]
    body = list(writer.lines(circuit, qubits, writer.bits))
    return "\n".join(
        [
            "OPENQASM 2.0;",
            *write_comments(circuit),
            'include "qelib1.inc";',
            *writer.definitions,
            f"qreg q[{circuit.num_qubits}];",
            *(f"creg {writer.registers[each.name]}[{each.size}];" for each in circuit.cregs),
            *body,
            "",
        ]
    )


class _Writer:
    """The names and the gate definitions of one program."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        legacy = (each.name for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        self._taken = {*_WORDS.split(), *legacy, *get_standard_gate_name_mapping()}
        self._gates: dict[str, str] = {}
        self.definitions: list[str] = []
        self.registers = {
            register.name: self._new_name(register.name) for register in circuit.cregs
        }
        self.bits = []
        for bit in circuit.clbits:
            if len(homes := circuit.find_bit(bit).registers) != 1:
                raise InputError(f"in OpenQASM 2 each bit is in exactly one register: {_OTHERWISE}")
            self.bits.append(f"{self.registers[homes[0][0].name]}[{homes[0][1]}]")

    def lines(
        self, circuit: QuantumCircuit, qubits: Sequence[str], bits: Sequence[str]
    ) -> Iterator[str]:
        """The statements of a circuit whose wires have these names."""
        names = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *bits], strict=True))
        for step in circuit.data:
            on, into = [names[each] for each in step.qubits], [names[each] for each in step.clbits]
            if step.name == "if_else":
                yield from self._conditional(step, on, into)
            elif step.name == "measure":
                yield f"measure {on[0]} -> {into[0]};"
            elif step.name == "barrier":
                yield f"barrier {', '.join(on)};"
            elif step.name == "delay":
                raise InputError(f"OpenQASM 2 has no delays: remove them, or {_OTHERWISE}")
            elif step.name in _SPELLING:
                angles = f"({', '.join(map(_number, step.params))})" if step.params else ""
                yield f"{_SPELLING[step.name]}{angles} {', '.join(on)};"
            elif step.is_standard_gate():  # one of a device's own
                yield from self.lines(with_phase_as_gates(lower_one(step.operation)), on, [])
            else:
                yield f"{self._defined(step.operation)} {', '.join(on)};"

    def _conditional(
        self, step: CircuitInstruction, on: list[str], into: list[str]
    ) -> Iterator[str]:
        (register, value), (body, *otherwise) = step.operation.condition, step.operation.blocks
        if otherwise or body.has_control_flow_op() or not isinstance(register, ClassicalRegister):
            raise InputError(
                f"OpenQASM 2 has no nested condition, no else and no test of one bit: {_OTHERWISE}"
            )
        name = self.registers[register.name]
        for line in self.lines(body, on, into):
            if f"-> {name}[" in line:
                raise InputError(
                    f"OpenQASM 2 cannot measure {register.name!r} under a condition on it: "
                    + _OTHERWISE
                )
            yield line if line.startswith("barrier ") else f"if({name}=={int(value)}) {line}"

    def _defined(self, gate: Instruction) -> str:
        if gate.name not in self._gates:
            self._gates[gate.name] = name = self._new_name(gate.name)
            wires = [
                _unused(f"q{index}", self.registers.values()) for index in range(gate.num_qubits)
            ]
            body = [f"  {line}" for line in self.lines(gate.definition, wires, [])]
            self.definitions += [f"gate {name} {', '.join(wires)} {{", *body, "}"]
        return self._gates[gate.name]

    def _new_name(self, wanted: str) -> str:
        name = re.sub("[^A-Za-z0-9_]", "_", wanted)
        name = _unused(name if re.match("[a-z]", name) else f"c_{name}", self._taken)
        self._taken.add(name)
        return name


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def _number(value: float) -> str:
    """All the digits. The grammar wants a point before an exponent."""
    return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(value)))
