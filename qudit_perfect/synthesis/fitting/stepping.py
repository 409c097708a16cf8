"""The compiled Levenberg-Marquardt descent, on the arrays that ``kernels`` describes."""

import numpy as np

from qudit_perfect.synthesis.fitting.kernels import (
    ALONG_X,
    ALONG_Y,
    ALONG_Z,
    helper,
    kernel,
    linearise,
    program,
    residual,
    uint64,
)
from qudit_perfect.synthesis.fitting.problem import Arrays

# Above this squared error the Jacobian is taken in single precision, which is twice as quick.
_ROUGH = 1e-6
_LOOK_BACK = 4


@helper
def _solve(normal: np.ndarray, damping: float, factor: np.ndarray, step: np.ndarray) -> bool:
    """The damped Gauss-Newton step by Cholesky's method; False if rounding leaves no factor.

    ``factor`` is the upper one, so that each update runs along a row, four rows at a time.
    """
    size = len(step)
    for i in range(size):
        for j in range(i, size + 1):
            factor[i, j] = normal[j, i]
        factor[i, i] += damping
        row, span = uint64(i), uint64((size + 4 - i) & -4)
        for k in range(0, i - 3, 4):
            a, b, c, d = factor[k, i], factor[k + 1, i], factor[k + 2, i], factor[k + 3, i]
            for offset in range(span):
                at = row + offset
                factor[row, at] -= (a * factor[k, at] + b * factor[k + 1, at]) + (
                    c * factor[k + 2, at] + d * factor[k + 3, at]
                )
        for k in range(i & -4, i):
            a = factor[k, i]
            for offset in range(span):
                factor[row, row + offset] -= a * factor[k, row + offset]
        if factor[i, i] <= 0:
            return False
        scale = 1 / np.sqrt(factor[i, i])
        for offset in range(span):
            factor[row, row + offset] *= scale
    for i in range(size - 1, -1, -1):
        total = -factor[i, size]
        for at in range(uint64(i + 1), uint64(size)):
            total -= factor[i, at] * step[at]
        step[i] = total / factor[i, i]
    return True


@helper
def _rotate(matrices: np.ndarray, index: int, i: int, j: int, angle: float, right: bool) -> None:
    """Turn a matrix, from the left or the right, along a generator on the levels i and j.

    That is iX if i < j, |i><j| − |j><i| if i > j, and a phase on the level if they are equal.
    """
    scale = 1 / (1 + angle * angle / 4)
    cos, sin = (1 - angle * angle / 4) * scale, angle * scale
    upper = 1j * sin if i <= j else complex(-sin if right else sin)
    for k in range(matrices.shape[1]):
        first, second = ((index, k, i), (index, k, j)) if right else ((index, i, k), (index, j, k))
        x, y = matrices[first], matrices[second]
        matrices[first], matrices[second] = cos * x + upper * y, cos * y - upper.conjugate() * x


@helper
def _move(
    task: Arrays, steps: np.ndarray, step: np.ndarray, gates: np.ndarray, frames: np.ndarray
) -> None:
    """Turn every gate by its entries of ``step``, in the order of the Jacobian's rows."""
    angle = 0
    for side in range(2):
        for turn in range(len(task.turns)):
            if task.turns[turn, 0] == side:
                qudit, i, j = task.turns[turn, 1], task.turns[turn, 2], task.turns[turn, 3]
                _rotate(
                    frames,
                    side * len(task.qudits) + qudit,
                    i,
                    j,
                    (1 - 2 * side) * step[angle],
                    side < 0,
                )
                angle += 1
        for at in range(len(steps)):
            kind, gate = steps[at, 1], steps[at, 3]
            if steps[at, 0] == side and kind >= ALONG_X:
                for level in range(1 if kind <= ALONG_Y else 2):
                    i = kind - ALONG_X if kind <= ALONG_Y else level
                    j = 1 - i if kind <= ALONG_Y else level
                    sign = -1 if kind == ALONG_Y or (kind == ALONG_Z and level) else 1
                    _rotate(gates, gate, i, j, sign * step[angle], side == 1)
                angle += 1


@helper
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """``target[...] = source``, which would take Numba seconds to compile."""
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@kernel
def descend(
    task: Arrays,
    layout: np.ndarray,
    gates: np.ndarray,
    frames: np.ndarray,
    beat: float,
    goal: float,
    limit: int,
) -> float:
    """Move ``gates`` and ``frames`` to the nearest minimum, and return its squared error.

    It stops below ``goal``, after ``limit`` steps, or once the recent rate of progress will not get
    the error below ``beat``, unless that is 0.
    """
    _, rows, columns = task.ends.shape
    num_qubits = len(gates) - 2 * len(layout)
    size = 4 * len(layout) + 3 * num_qubits + 1 + len(task.turns)
    steps = np.empty((5 * len(gates) + 1, 4), np.int64)
    steps = steps[: program(layout, num_qubits, steps, np.empty((2, len(gates)), np.int64))]
    framed, met = np.empty(task.ends.shape, np.complex128), np.empty(task.ends.shape, np.complex128)
    error = residual(task, steps, gates, frames, framed, met)
    if error < goal or limit == 0:
        return error

    padded = size + 3 - size % 3
    # An odd number of vectors in a row keeps the rows apart in the cache.
    work_shape = 2 * rows, ((size + 1 - 4 * (len(layout) // 2)) * columns + 15) & -8 | 8
    jacobian_shape = padded, 2 * rows * columns
    rough = np.zeros(work_shape, np.float32), np.zeros(jacobian_shape, np.float32)
    fine = np.zeros((0, 0), np.float64), np.zeros((0, 0), np.float64)
    normal, factor = np.zeros((padded, padded), np.float64), np.zeros((size, size + 4), np.float64)
    step, errors = np.empty(size, np.float64), np.empty(limit + 1, np.float64)
    trial_gates, trial_frames = (
        np.empty(gates.shape, np.complex128),
        np.empty(frames.shape, np.complex128),
    )
    errors[0], taken, damping, is_stale = error, 0, 0.1, True
    for _ in range(limit):
        if error < goal or damping > 1e3:
            break
        if is_stale and error > _ROUGH:
            linearise(task, steps, gates, framed, met, rough[0], rough[1], normal)
        elif is_stale:
            if not len(fine[0]):
                fine = np.zeros(work_shape, np.float64), np.zeros(jacobian_shape, np.float64)
            linearise(task, steps, gates, framed, met, fine[0], fine[1], normal)
        is_stale, trial = False, error
        if _solve(normal, damping, factor, step):
            copy_into(trial_gates, gates)
            copy_into(trial_frames, frames)
            _move(task, steps, step, trial_gates, trial_frames)
            trial = residual(task, steps, trial_gates, trial_frames, framed, met)
        if trial >= error:
            damping *= 5
            continue
        copy_into(gates, trial_gates)
        copy_into(frames, trial_frames)
        error, damping, is_stale, taken = trial, max(damping / 3, 1e-13), True, taken + 1
        errors[taken] = error
        if taken >= _LOOK_BACK:
            rate = error / errors[taken - _LOOK_BACK]
            if rate > 0.98 or (beat > 0 and error * (rate * rate) * (rate * rate) > beat):
                break
    return error
