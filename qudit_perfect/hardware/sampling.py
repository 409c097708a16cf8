"""Measuring a circuit."""

from collections.abc import Iterable

from qiskit import ClassicalRegister
from qiskit_aer import AerSimulator

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import Runner, compile_for, run_counts
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.simulation.aer import lower_for_aer, require_aer_memory
from qudit_perfect.simulation.counts import Counts
from qudit_perfect.simulation.exact import METHODS
from qudit_perfect.simulation.qudit.simulator import qudit_counts
from qudit_perfect.simulation.whole_gates import with_whole_gates
from qudit_perfect.support.validation import as_choice, as_integer, as_qudits, as_seed


def sample(
    circuit: AnyCircuit,
    shots: int = 1000,
    seed: int | None = None,
    *,
    qudits: Iterable[int] | int | None = None,
    method: str = "aer",
    backend: Runner | str | None = None,
    dims: AnyDims = None,
) -> Counts:
    """Run the circuit and measure its qudits.

    Args:
        qudits: Which qudits to measure, in the order that outcomes list them. By default all.
        method: ``"aer"`` or ``"qudit"``, as for ``statevector``. They draw from the same
            distribution, but one seed gives different shots in each.
        backend: Any Qiskit backend or SamplerV2, or a name such as ``"fake_fez"``. It is given
            the elementary gates. By default there is no noise, and gates are applied whole.

    >>> qp.sample(qp.QuditCircuit([2, 3, 12]).x(1, 2).x(2, 11), shots=5, qudits=[2, 1])
    Counts({(11, 2): 5}, leaked=0)
    """
    encoded, resolved = as_encoded(circuit, dims)
    shots, seed = as_integer(shots, "shots", minimum=1), as_seed(seed)
    chosen = as_qudits(range(len(resolved)) if qudits is None else qudits, len(resolved))
    if as_choice(method, METHODS, "method") == "qudit":
        if backend is not None:
            raise InputError("method 'qudit' runs on no backend: give one or the other")
        return qudit_counts(encoded, resolved, chosen, shots, seed)
    if backend is None:
        require_aer_memory(encoded.num_qubits)
        encoded = lower_for_aer(with_whole_gates(encoded, resolved, from_zero=True))
    groups = qubit_groups(resolved)
    qubits = [qubit for qudit in chosen for qubit in groups[qudit]]
    encoded.add_register(ClassicalRegister(len(qubits), "levels"))
    encoded.measure(qubits, range(len(qubits)))
    if backend is None:
        (counts,) = run_counts([encoded], AerSimulator(), shots, seed)
    else:
        runner = as_runner(backend)
        (counts,) = run_counts([compile_for(encoded, runner, seed)], runner, shots, seed)
    return Counts.from_qiskit(counts, [resolved[qudit] for qudit in chosen])
