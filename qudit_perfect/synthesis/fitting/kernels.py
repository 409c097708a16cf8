"""The compiled residual of a circuit, and its derivatives along the one-qubit gates.

Importing this module imports Numba, so it is imported only inside the functions that fit.
Numba's cache does not notice a change here from the modules that use this one: clear it then.

A circuit is two arrays. ``layout[j]`` has the qubits of CZ number j, ``gates[2j + s]`` is the gate
ahead of it on qubit ``layout[j, s]``, and a last gate for each qubit follows. ``frames`` has the
free gate on each qudit, first on side 0, that of the inputs, and then on side 1.

The inputs run forwards and the outputs run backwards, and the residual is their difference in the
middle of the circuit. Each derivative then passes a quarter of the gates on average, not half.
"""

from typing import Any

import numba
import numpy as np

from qudit_perfect.synthesis.fitting.problem import Arrays

# Numba's own annotations describe these two as Python sees them, not as compiled code does.
njit: Any = numba.njit
uint64: Any = numba.uint64

_OPTIONS = {"fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
#: Without the GIL, so that threads can share the work.
kernel = njit(cache=True, nogil=True, **_OPTIONS)
#: For what only kernels call, and what allocates nothing. It compiles in half the time.
helper = njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)

# The steps of a program. The last four are derivatives, along iX, iY, iZ and the global phase.
GATE, CZ, ALONG_X, ALONG_Y, ALONG_Z, ALONG_PHASE = range(6)


@helper
def apply_gate(state: np.ndarray, qubit: int, gates: np.ndarray, index: int, invert: bool) -> None:
    """``gates[index]`` or its inverse, on each column of ``state``."""
    a, b, c, d = gates[index, 0, 0], gates[index, 0, 1], gates[index, 1, 0], gates[index, 1, 1]
    if invert:
        a, b, c, d = a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()
    for half in range(len(state) >> 1):
        low = uint64(half + (half >> qubit << qubit))
        high = low + uint64(1 << qubit)
        for k in range(uint64(state.shape[1])):
            x, y = state[low, k], state[high, k]
            state[low, k], state[high, k] = a * x + b * y, c * x + d * y


@helper
def apply_cz(state: np.ndarray, first: int, second: int) -> None:
    """A CZ gate on each column of ``state``."""
    for row in range(len(state)):
        if row >> first & row >> second & 1:
            for k in range(state.shape[1]):
                state[row, k] = -state[row, k]


@helper
def program(layout: np.ndarray, num_qubits: int, steps: np.ndarray, scratch: np.ndarray) -> int:
    """Write the steps, as (side, kind, qubit, gate or other qubit), and return their number.

    A gate is applied as early as it can be, and its derivatives start as late. A Z rotation
    commutes with CZ, so X and Y are enough, but for the one gate on each qubit at the middle.
    """
    count = len(layout)
    middle = (count + 1) // 2
    following, current = scratch[0], scratch[1]
    for qubit in range(num_qubits):
        current[qubit] = 2 * count + qubit
    for slot in range(2 * count - 1, -1, -1):
        qubit = layout[slot >> 1, slot & 1]
        following[slot], current[qubit] = current[qubit], slot

    size = 0

    def add(at: int, side: int, kind: int, qubit: int, other: int) -> int:
        steps[at, 0], steps[at, 1], steps[at, 2], steps[at, 3] = side, kind, qubit, other
        return at + 1

    for side in range(2):
        for qubit in range(num_qubits):
            gate = 2 * count + qubit if side else current[qubit]
            if not side or gate != current[qubit]:
                size = add(size, side, GATE, qubit, gate)
        for passed in range(count - middle if side else middle):
            j = count - 1 - passed if side else passed
            for angle in range(4):
                slot = 2 * j + (angle >> 1)
                gate = following[slot] if side else slot
                size = add(size, side, ALONG_X + (angle & 1), layout[j, angle >> 1], gate)
            size = add(size, side, CZ, layout[j, 0], layout[j, 1])
            for slot in range(2 * j, 2 * j + 2):
                qubit = layout[j, slot & 1]
                if not side:
                    current[qubit] = following[slot]
                if not side or slot != current[qubit]:
                    size = add(size, side, GATE, qubit, slot if side else following[slot])
        for angle in range(0 if side else 3 * num_qubits + 1):
            qubit = angle % num_qubits
            size = add(size, side, ALONG_X + angle // num_qubits, qubit, current[qubit])
    return size


@helper
def residual(
    task: Arrays,
    steps: np.ndarray,
    gates: np.ndarray,
    frames: np.ndarray,
    framed: np.ndarray,
    met: np.ndarray,
) -> float:
    """The squared error. ``framed`` gets the ends under their free gates, ``met`` the middle."""
    _, rows, columns = framed.shape
    for side in range(2):
        for row in range(rows):
            for k in range(columns):
                met[side, row, k] = framed[side, row, k] = task.ends[side, row, k]
        for qudit in range(len(task.qudits)):
            if task.qudits[qudit, 3 + side]:
                dim, shift, mask = (
                    task.qudits[qudit, 0],
                    task.qudits[qudit, 1],
                    task.qudits[qudit, 2],
                )
                for row in range(rows):
                    level = row >> shift & mask
                    for k in range(columns if level < dim else 0):
                        total = 0j
                        for other in range(dim):
                            source = row + ((other - level) << shift)
                            total += (
                                frames[side * len(task.qudits) + qudit, level, other]
                                * framed[side, source, k]
                            )
                        met[side, row, k] = total
                for row in range(rows):
                    for k in range(columns):
                        framed[side, row, k] = met[side, row, k]
    for at in range(len(steps)):
        side = steps[at, 0]
        if steps[at, 1] == GATE:
            apply_gate(met[side], steps[at, 2], gates, steps[at, 3], side == 1)
        elif steps[at, 1] == CZ:
            apply_cz(met[side], steps[at, 2], steps[at, 3])
    error = 0.0
    for row in range(rows):
        for k in range(columns):
            met[0, row, k] = gap = met[0, row, k] - met[1, row, k]
            error += gap.real * gap.real + gap.imag * gap.imag
    return error


@helper
def _seed(task: Arrays, side: int, framed: np.ndarray, work: np.ndarray) -> int:
    """Start ``work`` with one end and its derivatives along the free gates; the columns used."""
    _, rows, columns = framed.shape
    for row in range(rows):
        for k in range(columns):
            work[2 * row, k] = framed[side, row, k].real
            work[2 * row + 1, k] = framed[side, row, k].imag
    used = columns
    for turn in range(len(task.turns)):
        if task.turns[turn, 0] == side:
            qudit, i, j = task.turns[turn, 1], task.turns[turn, 2], task.turns[turn, 3]
            shift, mask = task.qudits[qudit, 1], task.qudits[qudit, 2]
            for row in range(rows):
                level = row >> shift & mask
                source, factor = row, 0j
                if level == i or level == j:  # noqa: SIM109
                    source += (i + j - 2 * level) << shift
                    factor = 1j if i <= j else (1.0 if level == i else -1.0) + 0j
                for k in range(columns):
                    value = factor * framed[side, source, k]
                    work[2 * row, used + k], work[2 * row + 1, used + k] = value.real, value.imag
            used += columns
    return used


@helper
def _sweep(
    steps: np.ndarray, side: int, gates: np.ndarray, work: np.ndarray, columns: int, used: int
) -> int:
    """Run one side's steps on the state and, beside it, on its derivatives; the columns used.

    Real and imaginary parts have rows of their own, so that the inner loops vectorise.
    """
    rows, real, one = len(work) >> 1, work.dtype.type, uint64(1)
    for at in range(len(steps)):
        if steps[at, 0] != side:
            continue
        kind, qubit, other = steps[at, 1], steps[at, 2], steps[at, 3]
        padded = uint64((used + 7) & -8)  # whole vectors
        if kind == GATE:
            sign = 1 - 2 * side
            a, d = gates[other, 0, 0], gates[other, 1, 1]
            b, c = gates[other, side, 1 - side], gates[other, 1 - side, side]
            ar, ai, br, bi = real(a.real), real(sign * a.imag), real(b.real), real(sign * b.imag)
            cr, ci, dr, di = real(c.real), real(sign * c.imag), real(d.real), real(sign * d.imag)
            for half in range(rows >> 1):
                low = uint64(2 * (half + (half >> qubit << qubit)))
                high = low + uint64(2 << qubit)
                for k in range(padded):
                    xr, xi = work[low, k], work[low + one, k]
                    yr, yi = work[high, k], work[high + one, k]
                    work[low, k] = ar * xr - ai * xi + br * yr - bi * yi
                    work[low + one, k] = ar * xi + ai * xr + br * yi + bi * yr
                    work[high, k] = cr * xr - ci * xi + dr * yr - di * yi
                    work[high + one, k] = cr * xi + ci * xr + dr * yi + di * yr
        elif kind == CZ:
            for line in range(2 * rows):
                if line >> qubit & line >> other & 2:
                    for k in range(padded):
                        work[uint64(line), k] = -work[uint64(line), k]
        else:
            flip, parts = (2 << qubit) * (kind <= ALONG_Y), int(kind != ALONG_Y)
            signed = (2 << qubit) * (ALONG_Y <= kind <= ALONG_Z)
            for line in range(2 * rows):
                factor = real(1 - 2 * (((line & signed) != 0) != ((~line & parts) != 0)))
                source = uint64(line ^ flip ^ parts)
                for k in range(uint64(columns)):
                    work[uint64(line), uint64(used) + k] = factor * work[source, k]
            used += columns
    return used


@helper
def _gram(jacobian: np.ndarray, normal: np.ndarray) -> None:
    """The lower triangle of J·Jᵀ, in blocks of 3×3 that stay in registers."""
    zero = jacobian.dtype.type(0)
    for i in range(0, len(jacobian), 3):
        for j in range(0, i + 1, 3):
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = zero
            for k in range(uint64(jacobian.shape[1])):
                a0, a1, a2 = jacobian[i, k], jacobian[i + 1, k], jacobian[i + 2, k]
                b0, b1, b2 = jacobian[j, k], jacobian[j + 1, k], jacobian[j + 2, k]
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            normal[i, j], normal[i, j + 1], normal[i, j + 2] = s00, s01, s02
            normal[i + 1, j], normal[i + 1, j + 1], normal[i + 1, j + 2] = s10, s11, s12
            normal[i + 2, j], normal[i + 2, j + 1], normal[i + 2, j + 2] = s20, s21, s22


@njit(inline="always")
def linearise(
    task: Arrays,
    steps: np.ndarray,
    gates: np.ndarray,
    framed: np.ndarray,
    met: np.ndarray,
    work: np.ndarray,
    jacobian: np.ndarray,
    normal: np.ndarray,
) -> None:
    """Fill ``normal`` with J·Jᵀ. The residual is one more row of J, which gives the gradient."""
    _, rows, columns = framed.shape
    angle = 0
    for side in range(2):
        used = _sweep(steps, side, gates, work, columns, _seed(task, side, framed, work))
        for start in range(columns, used, columns):
            for k in range(columns):
                for line in range(uint64(2 * rows)):
                    jacobian[angle, uint64(2 * rows * k) + line] = work[line, uint64(start + k)]
            angle += 1
    for k in range(columns):
        for row in range(rows):
            jacobian[angle, 2 * (rows * k + row)] = met[0, row, k].real
            jacobian[angle, 2 * (rows * k + row) + 1] = met[0, row, k].imag
    _gram(jacobian, normal)
