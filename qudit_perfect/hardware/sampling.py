"""Measuring a circuit."""

from collections.abc import Iterable, Iterator

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qudit_perfect.circuit.encoded import as_experiment
from qudit_perfect.circuit.placement import AnyDims, locate_qudits
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import (
    Runner,
    coupled_device,
    derive_seed,
    device_of,
    name_of,
    run_counts,
)
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.hardware.experiment import compile_experiment
from qudit_perfect.simulation.counts import Counts
from qudit_perfect.simulation.exact import METHODS
from qudit_perfect.simulation.fields import add_readout, outcome_fields, tally
from qudit_perfect.simulation.qudit.stages import require_bound
from qudit_perfect.simulation.sampling import simulated_counts
from qudit_perfect.support.validation import as_choice, as_integer, as_qudits, as_seed
from qudit_perfect.synthesis.elementary import NOISE, AnyCircuit, as_qiskit


class _Unchosen(str):
    """The default method, which ``sample`` can tell from the same word given by the caller."""

    __slots__ = ()


_DEFAULT_METHOD = _Unchosen("aer")


def sample(
    circuit: AnyCircuit,
    shots: int = 1000,
    seed: int | None = None,
    *,
    qudits: Iterable[int] | int | None = None,
    method: str = _DEFAULT_METHOD,
    backend: Runner | str | None = None,
    dims: AnyDims = None,
    initial_layout: Iterable[int] | None = None,
) -> Counts:
    """Run the circuit and measure its qudits at the end.

    The outcomes that ``measure`` recorded on the way are in the result too, as ``counts["name"]``.

    Args:
        qudits: Which qudits to measure, in the order that outcomes list them. By default all.
        method: ``"aer"`` or ``"qudit"``, as for ``statevector``. They draw from the same
            distribution, but one seed gives different shots in each. If you give none, a circuit
            with noise, resets or named outcomes takes ``"qudit"``, which is far faster there.
        backend: Any Qiskit backend or SamplerV2, or a name such as ``"fake_fez"``. It is given
            the elementary gates, with the circuit's delays, barriers and chosen qubits. By
            default there is no noise but the circuit's own, and gates are applied whole.
        initial_layout: The backend's qubit for each of the circuit's, as for ``transpile``.

    >>> qp.sample(qp.QuditCircuit([2, 3, 12]).x(1, 2).x(2, 11), shots=5, qudits=[2, 1])
    Counts({(11, 2): 5}, leaked=0)
    """
    source = as_qiskit(circuit)
    count = len(locate_qudits(source, dims := _reusable(dims)).dims)
    shots, seed = as_integer(shots, "shots", minimum=1), as_seed(seed)
    chosen = as_qudits(range(count) if qudits is None else qudits, count)
    is_aer = as_choice(method, METHODS, "method") == "aer"
    if backend is None:
        if initial_layout is not None:
            raise InputError("initial_layout chooses the qubits of a backend: give one too")
        given = None if method is _DEFAULT_METHOD else method
        return simulated_counts(source, dims, chosen, given, shots, seed, derive_seed(seed))
    if not is_aer:
        raise InputError("method 'qudit' runs on no backend: give one or the other")
    return _on_backend(source, dims, chosen, as_runner(backend), shots, seed, initial_layout)


def _reusable(dims: AnyDims) -> AnyDims:
    return list(dims) if isinstance(dims, Iterator) else dims


def _on_backend(
    source: QuantumCircuit,
    dims: AnyDims,
    qudits: Iterable[int],
    runner: Runner,
    shots: int,
    seed: int | None,
    initial_layout: Iterable[int] | None,
) -> Counts:
    require_bound(source)
    experiment = as_experiment(source, dims)
    circuit, placement = experiment.circuit, experiment.placement
    if [bit for register in circuit.cregs for bit in register] != circuit.clbits:
        raise InputError(
            "a backend reports by register: put each classical bit into exactly one, in order"
        )
    _require_no_channels(circuit, runner)
    outcomes = outcome_fields(source, circuit)
    levels = add_readout(circuit, {k: (placement.end[k], placement.dims[k]) for k in qudits})
    compiled = compile_experiment(experiment, runner, seed, initial_layout)
    (counts,) = run_counts([compiled], runner, shots, seed)
    return tally({int(key.replace(" ", ""), 2): n for key, n in counts.items()}, levels + outcomes)


def _require_no_channels(circuit: QuantumCircuit, runner: Runner) -> None:
    """Only Aer applies a channel, and only while it is not bound to a device's gates."""
    if isinstance(device_of(runner), AerSimulator) and coupled_device(runner) is None:
        return
    for step in circuit.data:
        if step.name in NOISE:
            raise InputError(
                f"{name_of(runner)} cannot apply the noise {step.label or step.name}: leave out "
                "the backend or the noise, or use an AerSimulator with no coupling map"
            )
        for block in step.operation.blocks if step.is_control_flow() else ():
            _require_no_channels(block, runner)
