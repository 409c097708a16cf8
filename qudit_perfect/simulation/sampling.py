"""Shots from either simulator, with no noise but the circuit's own."""

import math
from collections.abc import Sequence
from functools import reduce

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qudit_perfect.circuit.encoded import as_encoded
from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.circuit.program import Apply, Measure, Noise, Pause, Reset, Statement
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.simulation.aer import lower_for_aer, require_aer_memory, run_on_aer
from qudit_perfect.simulation.counts import Counts
from qudit_perfect.simulation.fields import add_readout, outcome_fields, tally
from qudit_perfect.simulation.qudit.runs import Collector, Layout
from qudit_perfect.simulation.qudit.shots import qudit_counts
from qudit_perfect.simulation.qudit.stages import (
    Choice,
    Gates,
    Stage,
    as_stages,
    every_stage,
    runnable_program,
)
from qudit_perfect.simulation.qudit.steps import as_circuit, has_qudit_gates, with_spare_qubits
from qudit_perfect.simulation.whole_gates import as_matrices
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import lower

#: On more qubits than this, a circuit of qubits is tried on Aer's stabiliser method.
_MIN_STABILISER = 20
_STABILISER_NAMES = {
    *("h", "x", "y", "z", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap"),
    *("measure", "reset", "barrier"),
}


def simulated_counts(
    source: QuantumCircuit,
    given_dims: AnyDims,
    qudits: Sequence[int],
    method: str | None,
    shots: int,
    seed: int | None,
    aer_seed: int | None,
) -> Counts:
    """The final levels of some qudits, and the outcomes on the way.

    With no method given, Aer gets every circuit but those that it would run anew for each shot.
    """
    encoded, dims = as_encoded(source, given_dims, dynamic=True)
    layout, outcomes = Layout(with_spare_qubits(encoded, dims)), outcome_fields(source, encoded)
    program = runnable_program(encoded, layout.dims)
    clifford = None if method == "qudit" else _as_clifford(encoded, dims)
    is_unitary = all(isinstance(statement, Apply | Pause) for statement in program)
    if method == "qudit" or (method is None and clifford is None and not is_unitary):
        return qudit_counts(program, layout.dims, qudits, outcomes, shots, seed)
    circuit = _for_aer(encoded, program, layout) if clifford is None else clifford
    levels = add_readout(circuit, {k: (tuple(layout.groups[k]), dims[k]) for k in qudits})
    aer_method = "automatic" if clifford is None else "stabilizer"
    counts = run_on_aer(circuit, shots, method=aer_method, seed_simulator=aer_seed)["counts"]
    return tally({int(key, 16): count for key, count in counts.items()}, levels + outcomes)


def _as_clifford(encoded: QuantumCircuit, dims: Dims) -> QuantumCircuit | None:
    """A wide circuit of qubits in the gates of the stabiliser method, if it has no others."""
    if encoded.num_qubits <= _MIN_STABILISER or set(dims) != {2}:
        return None
    lowered = lower(encoded, keep=_STABILISER_NAMES)
    return lowered if _is_clifford(lowered) else None


def _is_clifford(circuit: QuantumCircuit) -> bool:
    return all(
        all(map(_is_clifford, step.operation.blocks))
        if step.name == "if_else"
        else step.name in _STABILISER_NAMES
        or (step.name == "rz" and abs(step.params[0]) == math.pi)
        for step in circuit.data
    )


def _for_aer(encoded: QuantumCircuit, program: list[Statement], layout: Layout) -> QuantumCircuit:
    """The program in Aer's instructions, with qudit gates as matrices where that is faster."""
    require_aer_memory(size := encoded.num_qubits)
    stages = as_stages(program, None)
    if any(isinstance(s, Gates) and has_qudit_gates(s.steps) for s in every_stage(stages)):
        stages = as_stages(program, Collector(layout.dims, from_zero=True))
    circuit = encoded.copy_empty_like()
    may_have_leaked: set[int] = set()

    def append(stage: Stage) -> None:
        if isinstance(stage, Gates):
            steps = as_matrices(stage.steps, layout, 2**size, may_have_leaked)
            circuit.compose(lower_for_aer(as_circuit(steps, size)), inplace=True, copy=False)
        elif isinstance(stage, Measure):
            circuit.measure(*stage)
        elif isinstance(stage, Reset):
            circuit.reset(stage.qubits)
        elif isinstance(stage, Noise):
            circuit.append(*stage, copy=False)
            if not (isinstance(stage.instruction, QuditChannel) and layout.fits(*stage)):
                may_have_leaked.update(layout.qudits(stage))
        elif stage.value >> len(stage.clbits):
            append_all(stage.otherwise)
        else:
            with circuit.if_test(_condition(circuit, stage)) as otherwise:
                append_all(stage.then)
            if stage.otherwise:
                with otherwise:
                    append_all(stage.otherwise)

    def append_all(block: list[Stage]) -> None:
        for stage in block:
            append(stage)

    append_all(stages)
    return circuit


def _condition(circuit: QuantumCircuit, choice: Choice) -> expr.Expr:
    bits = (expr.lift(circuit.clbits[clbit]) for clbit in choice.clbits)
    tests = (bit if choice.value >> at & 1 else expr.logic_not(bit) for at, bit in enumerate(bits))
    return reduce(expr.logic_and, tests)
