"""Which classical bits hold which outcome, and reading Qiskit's counts by them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qiskit import ClassicalRegister, QuantumCircuit

from qudit_perfect.circuit.outcomes import named_outcomes
from qudit_perfect.circuit.program import Indices
from qudit_perfect.circuit.readout import find_readout
from qudit_perfect.simulation.counts import Column, Counts, Outcome
from qudit_perfect.simulation.qudit.stages import read_bits

#: A wider register is reported bit by bit, since its value would not fit a machine integer.
_MAX_BITS = 62


class Field(NamedTuple):
    """Bits, least significant first, that hold a level. A value of ``dim`` or more is leaked."""

    name: Column
    clbits: Indices
    dim: int


def outcome_fields(source: QuantumCircuit, circuit: QuantumCircuit) -> list[Field]:
    """The outcomes of ``circuit``, which is ``source`` without its final measurements.

    Any other register is an outcome too, under its own name. If it shares its bits with the final
    measurements, which are reported as levels, the rest of its bits are named one by one.
    """
    named, index_of = named_outcomes(source), {bit: at for at, bit in enumerate(circuit.clbits)}
    final = {bit for at in find_readout(source).steps for bit in source.data[at].clbits}
    written = {bit for step in circuit.data for bit in step.clbits} - final
    fields = []
    for register in circuit.cregs:
        if final.isdisjoint(register) and register.size <= _MAX_BITS:
            dim = named.get(register.name, 2**register.size)
            fields.append(Field(register.name, tuple(index_of[bit] for bit in register), dim))
            continue
        for place, bit in enumerate(register):
            if bit in written:
                fields.append(Field(f"{register.name}[{place}]", (index_of[bit],), 2))
    loose = written.difference(*circuit.cregs)
    return fields + [
        Field(f"bit{at}", (index_of[bit],), 2)
        for at, bit in enumerate(source.clbits)
        if bit in loose
    ]


def add_readout(circuit: QuantumCircuit, qudits: Mapping[int, tuple[Indices, int]]) -> list[Field]:
    """Measure each qudit, given with its qubits and its dimension, into a new register.

    A qudit whose last statement was a measurement is not measured again: on a device the two
    readings could differ.
    """
    last: dict[int, int] = {}
    seen: set[object] = set()
    for step in reversed(circuit.data):
        if step.name == "measure" and seen.isdisjoint(step.qubits + step.clbits):
            last[circuit.find_bit(step.qubits[0]).index] = circuit.find_bit(step.clbits[0]).index
        if step.name != "barrier":
            seen.update(step.qubits + step.clbits)
    fresh = [qubit for qubits, _ in qudits.values() for qubit in qubits if qubit not in last]
    if fresh:
        name = "levels"
        while any(register.name == name for register in circuit.cregs):
            name += "_"
        last.update({qubit: circuit.num_clbits + at for at, qubit in enumerate(fresh)})
        circuit.add_register(register := ClassicalRegister(len(fresh), name))
        circuit.measure(fresh, register)
    return [Field(k, tuple(last[q] for q in qubits), dim) for k, (qubits, dim) in qudits.items()]


def tally(counts: Mapping[int, int], fields: Sequence[Field]) -> Counts:
    """Decode counts that are keyed by all the classical bits as one binary number."""
    rows: Counter[Outcome] = Counter()
    for bits, count in counts.items():
        row = tuple(read_bits(bits, field.clbits) for field in fields)
        if all(level < field.dim for level, field in zip(row, fields, strict=True)):
            rows[row] += int(count)
    leaked = int(sum(counts.values())) - rows.total()
    return Counts.from_rows(rows, [field.name for field in fields], leaked)
