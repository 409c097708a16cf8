"""The fitter beside BQSKit, and the layouts that it tries in a second.

Times are processor time, that of BQSKit's worker included, so neither side gains from more cores.
BQSKit's runtime is started here, and listens on localhost alone.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
import psutil
from qiskit.quantum_info import random_statevector

import qudit_perfect as qp
from measuring import print_markdown, ratio, seconds
from qudit_perfect.encoding import width

EFFORT = 1000  # the default
TARGETS = {
    "Toffoli": (np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]], [2, 2, 2]),
    "Fourier, d = 8": (qp.FourierGate(8).logical_matrix(), [8]),
    "Fourier, d = 6": (qp.FourierGate(6).logical_matrix(), [6]),
    "A random state of four qubits": (random_statevector(16, seed=1).data, [2] * 4),
    "Qutrit controlled-Z": (qp.ControlledClockGate(3).logical_matrix(), [3, 3]),
}


def processor_time() -> float:
    children = psutil.Process().children(recursive=True)
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in children)


def ours(name: str, **options: int) -> tuple[int, float]:
    began = time.process_time()
    return len(qp.fit_circuit(*TARGETS[name], **options).layout), time.process_time() - began


def for_bqskit(target: np.ndarray, dims: list[int]) -> object:
    """A gate with unused codewords is given as its action on the code space alone."""
    from bqskit.qis import StateSystem, StateVector, UnitaryMatrix

    size = 2 ** width(*dims)
    if len(target) == size:
        return StateVector(target) if target.ndim == 1 else UnitaryMatrix(target)
    levels = np.indices(dims).reshape(len(dims), -1)
    basis = np.eye(size)[np.ravel_multi_index(levels, [2 ** width(dim) for dim in dims])]
    pairs = zip(basis, target.T @ basis, strict=True)
    return StateSystem({StateVector(given): StateVector(made) for given, made in pairs})


def peer_rows() -> Iterator[list[object]]:
    from bqskit import compile
    from bqskit.compiler import Compiler

    with Compiler(num_workers=1) as compiler:
        for name in TARGETS:
            began = processor_time()
            circuit = compile(
                for_bqskit(*TARGETS[name]), max_synthesis_size=4, compiler=compiler, seed=0
            )
            taken = processor_time() - began
            count = sum(operation.num_qudits > 1 for operation in circuit)
            matched = [ours(name, goal=count, seed=seed) for seed in range(9)]
            quick = statistics.median(spent for _, spent in matched)
            best, whole = ours(name)
            worst = max(found for found, _ in matched)
            yield [
                name,
                f"{count}, {seconds(taken)}",
                f"{worst}, {seconds(quick)}",
                ratio(taken / quick),
                f"{best}, {seconds(whole)}",
            ]


def rates() -> dict[str, float]:
    """Layouts a second on one core."""
    return {name: EFFORT / ours(name)[1] for name in TARGETS}


def rate_rows(against: str | None) -> Iterator[list[object]]:
    def measured(**variables: str) -> dict[str, float]:
        environment = os.environ | {"NUMBA_NUM_THREADS": "1"} | variables
        return json.loads(
            subprocess.check_output([sys.executable, __file__, "-r"], env=environment)
        )

    now, then = measured(), measured(PYTHONPATH=against) if against else {}
    for name, rate in now.items():
        older = [f"{then[name]:,.0f}", ratio(rate / then[name])] if then else []
        yield [name, f"{rate:,.0f}", *older]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="FOLDER", help="another checkout, for its rates")
    parser.add_argument("-r", "--rates", action="store_true", help="print only the rates, as JSON")
    options = parser.parse_args()
    qp.fit_circuit(np.eye(4)[[0, 2, 1, 3]], 4, effort=100)  # Numba compiles or loads its cache
    if options.rates:
        print(json.dumps(rates()))
        return
    header = ["Target", "BQSKit", "Ours, to its count", "Ratio", "Ours, by default"]
    print_markdown("The fitter: CZ gates and time", header, peer_rows())
    header = ["Target", "Ours", *(["The other checkout", "Ratio"] if options.against else [])]
    print_markdown("Layouts a second, on one core", header, rate_rows(options.against))


if __name__ == "__main__":
    main()
