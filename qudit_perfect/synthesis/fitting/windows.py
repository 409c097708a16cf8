"""Shortening a circuit too large to fit whole, by refitting a few qubits of it at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit
from threadpoolctl import threadpool_limits

from qudit_perfect.encoding import DIMS_KEY, code_indices, resolve_dims
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_integer, as_seed
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit
from qudit_perfect.synthesis.fitting.annealing import Annealer
from qudit_perfect.synthesis.fitting.candidate import Candidate, Pair, coupled_pairs
from qudit_perfect.synthesis.fitting.problem import Problem

MAX_QUBITS = 16

_MAX_WINDOW_GATES = 14
_FITS_PER_GATE = 8
# Enough random inputs to reach every direction that a window can see.
_PROBES = 64


def shorten_circuit(
    circuit: AnyCircuit,
    dims: Iterable[int] | int | None = None,
    *,
    state: bool = False,
    coupling_map: Iterable[Sequence[int]] | None = None,
    window: int = 4,
    effort: int = 1000,
    seed: int | None = 0,
) -> QuantumCircuit:
    """A circuit of U and CZ gates, no longer than this one, that does the same on the code space.

    Each window is fitted only on the states that can reach it, which is where the savings are.

    Args:
        dims: The dimension of each qudit. By default those that the circuit records.
        state: Keep only what the circuit makes from |0…0>.
        coupling_map: The pairs of qubits on which a new CZ is allowed. By default all.
        window: The most qubits that are refitted at once, up to 6.
        effort: The number of layouts to try.

    >>> circuit = qp.QuditCircuit([3]).fourier(0).x(0).fourier(0)
    >>> qp.two_qubit_count(circuit), qp.two_qubit_count(qp.shorten_circuit(circuit, effort=100))
    (6, 2)
    """
    circuit = as_qiskit(circuit)
    candidate = Candidate.from_circuit(circuit)
    count = len(candidate.final)
    resolved = resolve_dims(dims, circuit.metadata, count)
    if count > MAX_QUBITS:
        raise TooLargeError(f"the circuit has {count} qubits, past the limit of {MAX_QUBITS}")
    if not 2 <= as_integer(window, "window") <= 6:
        raise InputError(f"window must be 2 to 6 qubits, not {window}")
    pairs, fits_left = coupled_pairs(coupling_map, count), as_integer(effort, "effort", 1)
    rng = np.random.default_rng(as_seed(seed))

    probes = np.zeros((2**count, 1 if state else _PROBES), dtype=np.complex128)
    code = code_indices(resolved)[:1] if state else code_indices(resolved)
    probes[code] = rng.normal(size=(len(code), probes.shape[1], 2)) @ [1, 1j]
    probes = probes[code_indices((2,) * count)].reshape((2,) * count + (-1,))
    with threadpool_limits(1):
        while fits_left > 0 and candidate.layout:
            size = int(rng.integers(min(3, window), window + 1))
            candidate, spent = _refit_window(candidate, probes, pairs, size, rng)
            fits_left -= max(spent, 1)
    shortened = candidate.to_circuit()
    shortened.metadata = dict(circuit.metadata) | {DIMS_KEY: list(resolved)}
    return shortened


def _refit_window(
    candidate: Candidate,
    probes: ComplexArray,
    pairs: list[Pair],
    size: int,
    rng: np.random.Generator,
) -> tuple[Candidate, int]:
    qubits, ahead, inside, behind = _choose_window(candidate, size, rng)
    local = {qubit: index for index, qubit in enumerate(qubits)}
    allowed = [(local[a], local[b]) for a, b in pairs if a in local and b in local]
    if len(inside) < 2 or not allowed:
        return candidate, 0
    identities = np.array([np.eye(2, dtype=np.complex128)] * len(qubits))
    layout = tuple((local[a], local[b]) for a, b in (candidate.layout[j] for j in inside))
    piece = Candidate(layout, candidate.inner[inside], identities)

    reached = _apply(candidate, ahead, probes)
    rows = np.moveaxis(reached, qubits, range(len(qubits))).reshape(2 ** len(qubits), -1)
    basis, weights, _ = np.linalg.svd(rows, full_matrices=False)
    inputs = basis[:, weights > 1e-10 * weights[0]]
    shaped = inputs.reshape((2,) * len(qubits) + (-1,))
    outputs = _apply(piece, range(len(inside)), shaped).reshape(inputs.shape)

    fixed = ("none",) * len(qubits)
    problem = Problem((2,) * len(qubits), inputs, outputs, fixed, fixed)
    budget = _FITS_PER_GATE * len(inside)
    *_, piece = Annealer(problem, allowed, rng, budget).search(problem.adopt(piece))

    rest = replace(
        candidate, layout=tuple(candidate.layout[j] for j in behind), inner=candidate.inner[behind]
    )
    rest = rest.absorbing(0, qubits, piece.final)
    layout = (
        *(candidate.layout[j] for j in ahead),
        *((qubits[a], qubits[b]) for a, b in piece.layout),
        *rest.layout,
    )
    inner = np.concatenate([candidate.inner[ahead], piece.inner, rest.inner])
    return Candidate(layout, inner, rest.final), budget


def _choose_window(
    candidate: Candidate, size: int, rng: np.random.Generator
) -> tuple[list[int], list[int], list[int], list[int]]:
    """Some qubits, and the CZ gates ahead of, inside and behind a window on them."""
    layout = candidate.layout
    first = int(rng.integers(len(layout)))
    qubits = set(layout[first])
    for j in np.argsort(np.abs(np.arange(len(layout)) - first) * rng.exponential(size=len(layout))):
        if len(qubits) < size and qubits.intersection(layout[j]):
            qubits.update(layout[j])

    ahead, behind = list(range(first)), []
    inside: list[int] = []
    begun: set[int] = set()
    closed: set[int] = set()
    for j, pair in enumerate(layout[first:], first):
        if qubits.issuperset(pair) and closed.isdisjoint(pair) and len(inside) < _MAX_WINDOW_GATES:
            inside.append(j)
            begun.update(pair)
        elif closed.isdisjoint(pair) and begun.isdisjoint(pair):
            ahead.append(j)
        else:
            behind.append(j)
            closed.update(pair)
    return sorted(qubits), ahead, inside, behind


def _apply(candidate: Candidate, gates: Iterable[int], states: ComplexArray) -> ComplexArray:
    """Some CZ gates and the gates ahead of them, on states with an axis for each qubit."""
    for j in gates:
        axes = candidate.layout[j]
        block = np.diag([1, 1, 1, -1]) @ np.kron(*candidate.inner[j])
        turned = np.tensordot(block.reshape(2, 2, 2, 2), states, ([2, 3], axes))
        states = np.moveaxis(turned, [0, 1], axes)
    return states
