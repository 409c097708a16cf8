"""Measuring a circuit."""

from collections.abc import Iterable

from qiskit import ClassicalRegister
from qiskit_aer import AerSimulator

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.simulation.backends import Runner, compile_for, run_counts
from qudit_perfect.simulation.counts import Counts
from qudit_perfect.support.validation import as_integer, as_qudits, as_seed


def sample(
    circuit: AnyCircuit,
    shots: int = 1000,
    seed: int | None = None,
    *,
    qudits: Iterable[int] | int | None = None,
    backend: Runner | None = None,
    dims: AnyDims = None,
) -> Counts:
    """Run the circuit and measure its qudits.

    Args:
        qudits: Which qudits to measure, in the order that outcomes list them. By default all.
        backend: Any Qiskit backend or SamplerV2. By default Aer, with no noise.

    >>> qp.sample(qp.QuditCircuit([2, 3, 12]).x(1, 2).x(2, 11), shots=5, qudits=[2, 1])
    Counts({(11, 2): 5}, leaked=0)
    """
    encoded, resolved = as_encoded(circuit, dims)
    shots, seed = as_integer(shots, "shots", minimum=1), as_seed(seed)
    chosen = as_qudits(range(len(resolved)) if qudits is None else qudits, len(resolved))
    groups = qubit_groups(resolved)
    qubits = [qubit for qudit in chosen for qubit in groups[qudit]]
    encoded.add_register(ClassicalRegister(len(qubits), "levels"))
    encoded.measure(qubits, range(len(qubits)))
    runner = AerSimulator() if backend is None else backend
    (counts,) = run_counts([compile_for(encoded, runner, seed)], runner, shots, seed)
    return Counts.from_qiskit(counts, [resolved[qudit] for qudit in chosen])
