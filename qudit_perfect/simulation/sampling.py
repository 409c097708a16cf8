"""Shots from either simulator, with no noise but the circuit's own."""

from collections.abc import Sequence
from functools import reduce

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qudit_perfect.circuit.encoded import as_encoded
from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.circuit.program import Apply, Measure, Noise, Pause, Reset, Statement
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.simulation.aer import lower_for_aer, require_aer_memory, run_on_aer
from qudit_perfect.simulation.clifford import as_clifford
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
    clifford = None if method == "qudit" else as_clifford(encoded, dims)
    is_unitary = all(isinstance(statement, Apply | Pause) for statement in program)
    if method == "qudit" or (method is None and clifford is None and not is_unitary):
        return qudit_counts(program, layout.dims, qudits, outcomes, shots, seed)
    circuit = _for_aer(encoded, program, layout) if clifford is None else clifford
    levels = add_readout(circuit, {k: (tuple(layout.groups[k]), dims[k]) for k in qudits})
    aer_method = "automatic" if clifford is None else "stabilizer"
    counts = run_on_aer(circuit, shots, method=aer_method, seed_simulator=aer_seed)["counts"]
    return tally({int(key, 16): count for key, count in counts.items()}, levels + outcomes)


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
