"""Shots of a noisy circuit, and of one with measurements on the way, beside Cirq, in complex128.

Both get the same matrices, and Cirq gets depolarising noise as a mixture of unitaries, which is its
fast form. The times are CPU times, and the two sets of shots are compared.
"""

import time
from collections.abc import Iterator
from functools import partial

import cirq
import numpy as np
import sympy
from qiskit.quantum_info import random_unitary
from scipy.stats import chi2_contingency

import qudit_perfect as qp
from measuring import Job, peak_bytes, print_markdown, ratio, seconds
from qudit_perfect.gates import channels
from qudit_perfect.networks.brickwork import layer_bonds

DIM, SIZE, LAYERS, SHOTS = 6, 6, 6, 100
WIRES = cirq.LineQid.range(SIZE, dimension=DIM)


class Kraus(cirq.Gate):
    def __init__(self, channel: qp.QuditChannel) -> None:
        self.operators = tuple(channel.operators)

    def _qid_shape_(self) -> tuple[int, ...]:
        return (DIM,)

    def _kraus_(self) -> tuple[np.ndarray, ...]:
        return self.operators


class Mixture(Kraus):
    def __init__(self, channel: qp.QuditChannel) -> None:
        super().__init__(channel)
        weights = [np.linalg.norm(operator) ** 2 / DIM for operator in self.operators]
        self.mixture = [(w, k / np.sqrt(w)) for w, k in zip(weights, self.operators, strict=True)]

    def _mixture_(self) -> list[tuple[float, np.ndarray]]:
        return self.mixture


def circuits(
    depolarize: float = 0, decay: float = 0, measure: bool = False, read: int = SIZE
) -> tuple[qp.QuditCircuit, cirq.Circuit]:
    """Random bricks. Noise follows each on both its qudits, or a measurement follows each layer."""
    ours, theirs, rng = qp.QuditCircuit(DIM, size=SIZE), cirq.Circuit(), np.random.default_rng(1)
    shift = cirq.MatrixGate(qp.ShiftGate(DIM).logical_matrix(), qid_shape=[DIM])
    for layer, bonds in enumerate(layer_bonds(SIZE, LAYERS, periodic=False)):
        for bond in bonds:
            matrix = random_unitary(DIM**2, seed=rng).data
            ours.unitary(matrix, bond)
            theirs.append(cirq.MatrixGate(matrix, qid_shape=[DIM] * 2)(*(WIRES[q] for q in bond)))
            for qudit in bond:
                if depolarize:
                    ours.depolarize(qudit, depolarize)
                    theirs.append(Mixture(channels.depolarizing((DIM,), depolarize))(WIRES[qudit]))
                if decay:
                    ours.decay(qudit, decay)
                    theirs.append(Kraus(channels.decay(DIM, decay, (1, 0)))(WIRES[qudit]))
        if measure and layer < LAYERS - 1:
            name, seen, steered = f"m{layer}", WIRES[layer], WIRES[layer + 1]
            with ours.measure(layer, name).if_outcome(name, 2):
                ours.x(layer + 1)
            condition = sympy.Eq(sympy.Symbol(name), 2)
            theirs.append(cirq.measure(seen, key=name))
            theirs.append(shift(steered).with_classical_controls(condition))
    theirs.append(cirq.measure(*WIRES[:read], key="end"))
    return ours, theirs


CASES = {
    "1% depolarising": {"depolarize": 0.01},
    "20% depolarising": {"depolarize": 0.2},
    "5% depolarising and 5% decay": {"depolarize": 0.05, "decay": 0.05},
    "5 measurements, each with a conditional gate": {"measure": True},
    "The same, with only one qudit read at the end": {"measure": True, "read": 1},
}


def timed(job: Job) -> tuple[float, object]:
    start = time.process_time()
    result = job()
    return time.process_time() - start, result


def rows() -> Iterator[list[object]]:
    simulator = cirq.Simulator(dtype=np.complex128, seed=1)
    for title, options in CASES.items():
        ours, theirs = circuits(**options)

        qudits = range(options.get("read", SIZE))
        sample = partial(qp.sample, ours, seed=1, qudits=qudits, method="qudit")
        sample(1)
        own, counts = timed(partial(sample, SHOTS))
        peer, result = timed(partial(simulator.run, theirs, repetitions=SHOTS))
        seen = np.bincount(result.measurements["end"][:, 0], minlength=DIM)
        if (
            chi2_contingency([seen, [counts.joint(0)[level,] for level in range(DIM)]]).pvalue
            < 1e-6
        ):
            raise SystemExit(f"the shots of '{title}' differ")
        peaks = [peak_bytes(partial(sample, shots)) for shots in (SHOTS, 10 * SHOTS)]
        memory = (f"{peak / 2**20:.1f} MiB" for peak in peaks)
        yield [title, seconds(own), f"{seconds(peer)} ({ratio(peer / own)})", *memory]


if __name__ == "__main__":
    print_markdown(
        f"{SHOTS} shots of {SIZE} quhexes under {LAYERS} layers (in brackets: Cirq's over ours)",
        ["Circuit", "Ours", "Cirq", "Our peak memory", "At ten times the shots"],
        rows(),
    )
