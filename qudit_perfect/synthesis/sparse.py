"""Preparing a state from its non-zero amplitudes.

The circuit is found backwards: one qubit after the other is turned to |0>, by rotations whose angle
depends on the qubits that are left. Only the values that those really take need the right angle.
Each CX onto the qubit changes the signs with which the next rotation counts, and so adds one free
angle. A qubit therefore takes about one CX for each such value, and not one for each bit string.
"""

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import code_indices, qubit_groups, width
from qudit_perfect.errors import TooLargeError
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray
from qudit_perfect.synthesis.diagonal import set_bits
from qudit_perfect.synthesis.elementary import cheapest, lower

#: The most non-zero amplitudes. The time grows with the cube of their number.
MAX_AMPLITUDES = 1024

_ZERO = 1e-14
_ACCURACY = 1e-12


def count_amplitudes(state: ComplexArray) -> int:
    """How many amplitudes of a unit vector are more than rounding."""
    return int(np.count_nonzero(np.abs(state) > _ZERO))


def sparse_state(state: ComplexArray) -> QuantumCircuit:
    """A circuit from |0…0> to a unit array that has one axis for each qudit."""
    if (count := count_amplitudes(state)) > MAX_AMPLITUDES:
        raise TooLargeError(
            f"the state has {count:,} non-zero amplitudes, and the limit is {MAX_AMPLITUDES:,}"
        )
    kept = np.abs(state.ravel()) > _ZERO
    words, values = code_indices(state.shape)[kept], state.ravel()[kept]
    by_qudit = [qubit for group in qubit_groups(state.shape)[::-1] for qubit in group]
    orders = dict.fromkeys([tuple(by_qudit), _merging_order(words, by_qudit)])
    return cheapest(_cleared(words, values, order, width(*state.shape)) for order in orders)


def _merging_order(words: IntArray, qubits: list[int]) -> tuple[int, ...]:
    """Next comes always the qubit without which the fewest bit strings are left."""
    order: list[int] = []
    while rest := [qubit for qubit in qubits if qubit not in order]:
        left = [np.unique(words & ~(1 << qubit)) for qubit in rest]
        best = int(np.argmin([len(each) for each in left]))
        words = left[best]
        order.append(rest[best])
    return tuple(order)


def _cleared(
    words: IntArray, values: ComplexArray, order: tuple[int, ...], size: int
) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for place, qubit in enumerate(order):
        rest, branch = np.unique(words & ~(1 << qubit), return_inverse=True)
        pairs = np.zeros((len(rest), 2), dtype=np.complex128)
        pairs[branch, words >> qubit & 1] = values
        words, values = rest, _clear(circuit, qubit, list(order[place + 1 :]), rest, pairs)
    circuit.global_phase = -np.angle(values[0])
    return lower(circuit.inverse())


def _clear(
    circuit: QuantumCircuit, qubit: int, controls: list[int], words: IntArray, pairs: ComplexArray
) -> ComplexArray:
    """Turn a qubit to |0>. It has a pair of amplitudes for each word, and one of each is left."""

    def append(rotate: Callable[[float, int], object], masks: list[int], turns: RealArray) -> None:
        for before, mask, turn in zip([masks[0], *masks], masks, turns, strict=False):
            for control in set_bits(before ^ mask):
                circuit.cx(control, qubit)
            if abs(turn) > _ZERO:
                rotate(-2 * turn, qubit)

    # Rotations about Z make each pair real but for a common phase.
    masks, both = [0], pairs.all(axis=1)
    if both.any():
        twists = _wrapped(np.angle(pairs[both, 1] / pairs[both, 0]))[:, None] / 2
        masks, turns = _walk(words[both], controls, 0, lambda signs: twists)
        append(circuit.rz, masks, turns)
        pairs = pairs * np.exp(1j * np.outer(_signs(words, masks) @ turns, [1, -1]))
    common = np.exp(1j * np.angle(pairs[range(len(pairs)), np.abs(pairs).argmax(axis=1)]))
    low, high = (pairs / common[:, None]).real.T
    # Where the CX gates flip the qubit in the end, the rotations about Y must turn it to |1>.
    angles = np.arctan2(high, low)[:, None]
    masks, turns = _walk(
        words, controls, masks[-1], lambda signs: _wrapped(angles - np.pi / 2 * (signs < 0))
    )
    append(circuit.ry, masks, turns)
    signs = _signs(words, masks)
    turned = (low + 1j * high) * np.exp(-1j * signs @ turns)
    return common * np.where(signs[:, -1] < 0, turned.imag, turned.real)


def _walk(
    words: IntArray, controls: list[int], start: int, wanted: Callable[[RealArray], RealArray]
) -> tuple[list[int], RealArray]:
    """Masks that each differ from the last in one control, and a weight for the signs of each.

    The weighted signs add up to ``wanted``, which may depend on the signs of the last mask. Each
    step takes the control that leaves the least of it, among those that add a new direction.
    """
    masks: list[int] = []
    useful: list[int] = []
    basis, options = np.zeros((len(words), len(words))), [start]
    lost = np.random.default_rng(0)
    while True:
        signs, known = _signs(words, options), basis[: len(useful)]
        new, left = (each - known.T @ (known @ each) for each in (signs, wanted(signs)))
        new -= known.T @ (known @ new)
        lengths = np.linalg.norm(new, axis=0)
        is_new = lengths > max(1e-3, lengths.max() / 4)
        new *= is_new / np.maximum(lengths, 1e-3)
        errors = np.linalg.norm(left - new * (new * left).sum(axis=0), axis=0)
        if is_done := errors.min() < _ACCURACY:
            choice = int(errors.argmin())
        elif is_new.any():
            choice = int(np.where(is_new, errors.round(9), np.inf).argmin())
        else:
            choice = int(lost.integers(len(options)))
        if is_new[choice]:
            basis[len(useful)] = new[:, choice]
            useful.append(len(masks))
        masks.append(options[choice])
        if is_done or len(useful) == len(words):
            break
        options = [masks[-1] ^ 1 << control for control in controls]
    signs, turns = _signs(words, masks), np.zeros(len(masks))
    turns[useful] = np.linalg.lstsq(signs[:, useful], wanted(signs[:, -1:]))[0].ravel()
    return masks, turns


def _signs(words: IntArray, masks: list[int]) -> RealArray:
    """(−1)^parity, with a row for each word and a column for each mask."""
    return 1.0 - 2.0 * (np.bitwise_count(words[:, None] & masks) & 1)


def _wrapped(angles: RealArray) -> RealArray:
    """Modulo π, which changes only a sign. The seam avoids the angles that are common."""
    return (angles + 0.7) % np.pi - 0.7
