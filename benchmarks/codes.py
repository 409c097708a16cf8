"""The pentagon code beside LEGO_HQEC: the same verdicts, and the time to reach them."""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import qudit_perfect as qp
from measuring import peak_bytes, print_markdown, ratio, seconds
from qudit_perfect.support.memory import format_bytes

PATTERNS = 300


def lego_decision(layers: int) -> Callable[[list[int]], bool]:
    """Whether the centre survives a mask of erasures. LEGO_HQEC numbers the boundary as we do."""
    # It writes files where it stands, even on import, and prints as it goes.
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        from LEGO_HQEC.OperatorPush.Presets.HaPPY_code import setup_max_rate_happy
        from LEGO_HQEC.OperatorPush.PushingToolbox import batch_push
        from LEGO_HQEC.QuDec import InputProcessor
        from LEGO_HQEC.QuDec.ErasureDecoder import can_recover_from_erasure

        pushed = batch_push(setup_max_rate_happy(layers))
    zs, xs = InputProcessor.extract_logicals_from_result_dict(pushed)
    operators = [*InputProcessor.extract_stabilizers_from_result_dict(pushed), zs[0], xs[0]]
    return lambda erased: not any(erased) or can_recover_from_erasure(operators, erased, 2)


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """A job's result and its processor time."""
    start = time.process_time()
    return job(*arguments), time.process_time() - start


def erasures(size: int, count: int) -> np.ndarray:
    """Masks at rates from 0.1 to 0.4, where both answers are common."""
    return np.random.default_rng(1).random((count, size)) < np.linspace(0.1, 0.4, count)[:, None]


def built(dim: int, layers: int) -> qp.HolographicCode:
    """A code whose operators have been pushed to the boundary."""
    code = qp.holographic_code(dim, layers)
    code.recoverable(range(1))
    return code


def beside_lego(layers: int) -> list[object]:
    """One row of the comparison."""
    code, our_setup = timed(built, 2, layers)
    decide, their_setup = timed(lego_decision, layers)
    agreed, survived, ours, theirs = 0, 0, 0.0, 0.0
    for mask in erasures(code.num_boundary, PATTERNS):
        wedge, our_time = timed(code.recoverable, np.flatnonzero(~mask).tolist())
        verdict, their_time = timed(decide, mask.astype(int).tolist())
        agreed, survived = agreed + (verdict == (0 in wedge)), survived + verdict
        ours, theirs = ours + our_time / PATTERNS, theirs + their_time / PATTERNS
    times = [seconds(ours), seconds(theirs), ratio(theirs / ours), ratio(their_setup / our_setup)]
    return [code.num_boundary, f"{agreed} of {PATTERNS}", survived, *times]


def at_size(dim: int, layers: int) -> list[object]:
    """One row of the scaling."""
    code, setup = timed(built, dim, layers)
    regions = [np.flatnonzero(~mask).tolist() for mask in erasures(code.num_boundary, 10)]
    _, spent = timed(lambda: list(map(code.recoverable, regions)))
    memory = peak_bytes(lambda: built(dim, layers).recoverable(regions[-1]))
    return [dim, code.num_boundary, seconds(setup), seconds(spent / 10), format_bytes(memory)]


if __name__ == "__main__":
    built(2, 0)  # compiles
    lego_decision(0)  # imports
    header = ["Qubits", "Same verdict", "Centre survives", "Ours", "LEGO_HQEC", "Faster", "Set-up"]
    print_markdown("Deciding one erasure pattern", header, map(beside_lego, range(4)))
    sizes = [(2, 3), (2, 6), (3, 6), (6, 6), (2, 7)]
    header = ["d", "Boundary qudits", "Set-up", "One pattern", "Peak memory"]
    print_markdown("Larger codes", header, (at_size(*size) for size in sizes))
