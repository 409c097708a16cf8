"""The qudit-space simulator against Qiskit's Statevector, Cirq and MQT Qudits, in complex128.

Circuits are built before the clock starts, and every result is compared with ours.
"""

import importlib.util
import math
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import Operator, Statevector, random_statevector, random_unitary
from threadpoolctl import threadpool_info

import qudit_perfect as qp
from measuring import Job, all_times, best_times, peak_bytes, print_markdown, ratio, seconds
from qudit_perfect.networks.brickwork import layer_bonds
from qudit_perfect.simulation.aer import aer_state
from qudit_perfect.simulation.qudit.kernels import Kernel, Operation
from qudit_perfect.simulation.qudit.threads import blas_threads
from qudit_perfect.simulation.qudit.tiles import evolve
from qudit_perfect.synthesis.elementary import lower


class Case(NamedTuple):
    """A circuit as matrices in textbook order, each with its qudits."""

    dims: tuple[int, ...]
    gates: list[tuple[np.ndarray, tuple[int, ...]]]


def brickwork(dims: tuple[int, ...], layers: int, matrix: np.ndarray | None = None) -> Case:
    """An open chain, with one matrix for all bricks or else a Haar-random one for each."""
    rng = np.random.default_rng(1)

    def brick(a: int, b: int) -> np.ndarray:
        return random_unitary(dims[a] * dims[b], seed=rng).data if matrix is None else matrix

    walls = layer_bonds(len(dims), layers, periodic=False)
    return Case(dims, [(brick(*bond), bond) for wall in walls for bond in wall])


def mixed(count: int = 100) -> Case:
    """Dense, diagonal and permutation gates on one or two qudits anywhere, of mixed dimensions."""
    dims, rng, gates = (6, 2, 5, 3, 7, 4, 6, 3, 2, 5), np.random.default_rng(1), []
    for _ in range(count):
        qudits = tuple(rng.choice(len(dims), rng.integers(1, 3), replace=False).tolist())
        size = math.prod(dims[qudit] for qudit in qudits)
        dense = random_unitary(size, seed=rng).data
        diagonal = np.diag(np.exp(2j * np.pi * rng.random(size)))
        permutation = rng.permutation(np.eye(size, dtype=complex))
        gates.append(([dense, dense, diagonal, permutation][rng.integers(4)], qudits))
    return Case(dims, gates)


def our_circuit(case: Case) -> qp.QuditCircuit:
    circuit = qp.QuditCircuit(case.dims)
    for matrix, qudits in case.gates:
        circuit.unitary(matrix, qudits)
    return circuit


def ours(case: Case) -> Job:
    circuit = our_circuit(case)
    return lambda: qp.statevector(circuit, "qudit")


def our_engine(case: Case, start: np.ndarray) -> Job:
    """The gates on a given state, so that nothing is gained by keeping qudits apart."""

    def run() -> np.ndarray:
        state, wires = start.reshape(case.dims).copy(), [(i,) for i in range(len(case.dims))]
        operations = [
            Operation(Kernel.of(matrix), tuple(wires[qudit] for qudit in qudits))
            for matrix, qudits in case.gates
        ]
        evolve(state, wires, operations)
        return state

    return run


def with_qiskit(case: Case, start: np.ndarray | None = None) -> Job:
    # Qiskit counts subsystems from the right.
    dims, last, steps = case.dims[::-1], len(case.dims) - 1, []
    for matrix, qudits in case.gates:
        targets = [last - qudit for qudit in reversed(qudits)]
        legs = tuple(dims[target] for target in targets)
        steps.append((Operator(matrix, input_dims=legs, output_dims=legs), targets))

    def run() -> np.ndarray:
        state = Statevector.from_int(0, dims) if start is None else Statevector(start, dims)
        for operator, targets in steps:
            state = state.evolve(operator, targets)
        return state.data

    return run


def with_cirq(case: Case) -> Job:
    import cirq

    wires = cirq.LineQid.for_qid_shape(case.dims)
    circuit = cirq.Circuit(
        cirq.MatrixGate(matrix, qid_shape=[case.dims[q] for q in qudits])(
            *(wires[q] for q in qudits)
        )
        for matrix, qudits in case.gates
    )
    simulator = cirq.Simulator(dtype=np.complex128)
    return lambda: simulator.simulate(circuit, qubit_order=wires).final_state_vector


def with_mqt(case: Case) -> Job:
    """Its tensor-network backend, on gates between neighbours."""
    from mqt.qudits.quantum_circuit import QuantumCircuit
    from mqt.qudits.simulation import MQTQuditProvider

    circuit = QuantumCircuit(len(case.dims), list(case.dims), 0)
    for matrix, qudits in case.gates:
        circuit.cu_two(list(qudits), matrix)
    backend = MQTQuditProvider().get_backend("tnsim")
    return lambda: backend.run(circuit).result().get_state_vector()


def race(jobs: dict[str, Job]) -> dict[str, float]:
    """The best time of each job, all of which must give the same state."""
    return {name: min(each) for name, each in checked_times(jobs, rounds=5, budget=3).items()}


def checked_times(jobs: dict[str, Job], rounds: int, budget: float) -> dict[str, list[float]]:
    results = {}
    keeping = {name: lambda n=name: results.update({n: jobs[n]()}) for name in jobs}
    times = all_times(keeping, rounds, budget)
    first, *others = results.values()
    for other in others:
        if (error := np.linalg.norm(other.ravel() - first.ravel())) > 1e-9:
            raise SystemExit(f"the results of {', '.join(jobs)} differ by {error:.3g}")
    return times


def peer_rows(perfect: np.ndarray) -> Iterator[list[object]]:
    chain = (6,) * 8
    peers = {"qiskit": with_qiskit, "cirq": with_cirq}
    for title, case, names in [
        ("8 quhexes, 6 layers, random gates", brickwork(chain, 6), "qiskit cirq"),
        ("8 quhexes, 6 layers, perfect gates", brickwork(chain, 6, perfect), "qiskit cirq"),
        ("8 quhexes, 24 layers, random gates", brickwork(chain, 24), "qiskit cirq"),
        ("8 quhexes, 24 layers, perfect gates", brickwork(chain, 24, perfect), "qiskit"),
        ("10 qudits of dimensions 2 to 7, random circuit", mixed(), "qiskit cirq"),
    ]:
        jobs = {n: peers[n](case) for n in names.split() if importlib.util.find_spec(n)}
        times = race({"ours": (run := ours(case))} | jobs)
        cells = [
            f"{seconds(times[name])} ({ratio(times[name] / times['ours'])})"
            if name in times
            else "not installed"
            if name in names
            else "not run"
            for name in peers
        ]
        states = peak_bytes(run) / (16 * math.prod(case.dims))
        yield [title, len(case.gates), seconds(times["ours"]), *cells, f"{states:.2f}"]


def mqt_rows(perfect: np.ndarray) -> Iterator[list[object]]:
    """MQT finds another contraction order each time, so that no one run stands for it."""
    for title, matrix in ("random gates", None), ("perfect gates", perfect):
        case = brickwork((6,) * 8, 6, matrix)
        times = checked_times({"ours": ours(case), "mqt": with_mqt(case)}, rounds=7, budget=20)
        pairs = [(pick(times["mqt"]), pick(times["ours"])) for pick in (min, median, max)]
        cells = [f"{seconds(theirs)} ({ratio(theirs / own)})" for theirs, own in pairs]
        yield [title, len(times["mqt"]), *cells]


def full_state_rows(perfect: np.ndarray) -> Iterator[list[object]]:
    start, square = random_statevector(6**8, seed=1).data, random_unitary(1024, seed=1).data
    rate = len(square) ** 3 / best_times({"": lambda: square @ square})[""]
    for title, matrix in ("random gates", None), ("perfect gates", perfect):
        case = brickwork((6,) * 8, 6, matrix)
        times = race({"ours": our_engine(case, start), "qiskit": with_qiskit(case, start)})
        bare = len(case.gates) * 36 * len(start) / rate
        yield [
            title,
            seconds(times["ours"]),
            f"{seconds(times['qiskit'])} ({ratio(times['qiskit'] / times['ours'])})",
            f"{bare / times['ours']:.0%} of {8e-9 * rate:.0f} GFLOP/s",
        ]


def aer_rows() -> Iterator[list[object]]:
    dims, dense = (6,) * 6, random_unitary(36, seed=1).data
    for title, gate in ("perfect gates", "sparse"), ("one random gate, repeated", dense):
        circuit = qp.brickwork_circuit(len(dims), 6, gate)
        elementary = lower(circuit)
        times = race(
            {
                "qudit": lambda c=circuit: qp.statevector(c, "qudit"),
                "whole": lambda c=circuit: qp.statevector(c, "aer"),
                "elementary": lambda c=elementary: aer_state(c, dims)[0],
            }
        )
        gain = ratio(times["elementary"] / times["whole"])
        row = seconds(times["elementary"]), f"{seconds(times['whole'])} ({gain})"
        yield [title, qp.two_qubit_count(elementary), *row, seconds(times["qudit"])]


def main() -> None:
    """Print the tables."""
    blas = next((each for each in threadpool_info() if each["user_api"] == "blas"), {})
    print(f"BLAS kernels: {blas.get('architecture')}; threads: {blas_threads()}")
    perfect = qp.artisanal("sparse").unitary()
    print_markdown(
        "From |0…0> (in brackets: the peer's time over ours)",
        ["Circuit", "Gates", "Ours", "Qiskit", "Cirq", "Our peak memory, in states"],
        peer_rows(perfect),
    )
    if importlib.util.find_spec("mqt"):
        print_markdown(
            "MQT Qudits on 8 quhexes under 6 layers (in brackets: over the same figure of ours)",
            ["Circuit", "Runs", "Best", "Median", "Worst"],
            mqt_rows(perfect),
        )
    else:
        print("\nMQT Qudits is not installed.")
    print_markdown(
        "21 gates on a random state of 8 quhexes",
        ["Circuit", "Ours", "Qiskit", "Rate as dense products, against one of 1024×1024 matrices"],
        full_state_rows(perfect),
    )
    print_markdown(
        "Aer on 6 quhexes under 6 layers (synthesis not timed)",
        ["Circuit", "Two-qubit gates", "Elementary gates", "Whole gates", 'method="qudit"'],
        aer_rows(),
    )


if __name__ == "__main__":
    main()
