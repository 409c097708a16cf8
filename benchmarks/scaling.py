"""How time and memory grow at ten times the usual size, for the simulator and for the checks.

With ``--large`` it also runs 10 quhexes, for which Qiskit takes about 4 GiB.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import qudit_perfect as qp
from measuring import Job, best_times, peak_bytes, print_markdown, ratio, seconds
from qudit_perfect.support.memory import format_bytes
from simulator import brickwork, ours, race, with_qiskit


def simulator_rows(large: bool) -> Iterator[list[object]]:
    chain, usual = (6,) * 8, None
    sizes = [
        ("8 quhexes, 6 layers", chain, 6),
        ("10× the layers", chain, 60),
        ("10× the amplitudes: one more qudit, of dimension 10", (*chain, 10), 6),
        *[("10 quhexes, 6 layers", (6,) * 10, 6)] * large,
    ]
    for title, dims, layers in sizes:
        case = brickwork(dims, layers)
        jobs = {"ours": ours(case), "qiskit": with_qiskit(case)}
        times, peak = race(jobs), peak_bytes(jobs["ours"])
        usual = usual or times["ours"]
        yield [
            title,
            len(case.gates),
            f"{seconds(times['ours'])} ({ratio(times['ours'] / usual)})",
            f"{format_bytes(peak)} ({peak / (16 * np.prod(dims)):.2f} states)",
            ratio(times["qiskit"] / times["ours"]),
        ]


def function_check(check: Callable, order: int) -> Job:
    return partial(check, qp.doubly_perfect(order))


def matrix_check(check: Callable, order: int) -> Job:
    return partial(check, qp.two_unitary(order))


def check_rows() -> Iterator[list[object]]:
    check = qp.check  # imported now, so that the import is not measured
    for title, make, orders in [
        ("is_doubly_perfect", partial(function_check, qp.is_doubly_perfect), (6, 60, 600)),
        ("prove, on a function", partial(function_check, qp.prove), (6, 60)),
        ("is_two_unitary", partial(matrix_check, qp.is_two_unitary), (6, 19, 60)),
        ("check, on a matrix", partial(matrix_check, lambda m: check(m).two_unitary), (6, 19)),
    ]:
        usual = None
        for order in orders:
            job = partial(require_yes, make(order), f"{title} at order {order}")
            peaks: list[int] = []
            # Tracing slows only the small cases, which are then timed again without it.
            time = best_times({"": lambda j=job, p=peaks: p.append(peak_bytes(j))}, rounds=1)[""]
            time = best_times({"": job})[""] if time < 3 else time
            usual = usual or (time, peaks[0])
            yield [
                title,
                order,
                f"{seconds(time)} ({ratio(time / usual[0])})",
                f"{format_bytes(peaks[0])} ({ratio(peaks[0] / usual[1])})",
            ]


def require_yes(job: Job, task: str) -> None:
    if not job():
        raise SystemExit(f"{task} rejected a perfect tensor")


def main(large: bool = False) -> None:
    """Print the tables."""
    print_markdown(
        "The simulator on random bricks (in brackets: against the first row)",
        ["Size", "Gates", "Time", "Peak memory", "Qiskit's time over ours"],
        simulator_rows(large),
    )
    print_markdown(
        "The checks (in brackets: against order 6; order 19 has ten times its matrix size)",
        ["Check", "Order", "Time", "Peak memory"],
        check_rows(),
    )


if __name__ == "__main__":
    main(large="--large" in sys.argv[1:])
