"""Shortening a circuit too large to fit whole, by refitting a few qubits of it at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit
from threadpoolctl import threadpool_limits

from qudit_perfect.encoding import DIMS_KEY, resolve_dims
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.validation import as_integer, as_seed
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit
from qudit_perfect.synthesis.fitting.annealing import Annealer
from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, Pair, coupled_pairs
from qudit_perfect.synthesis.fitting.chains import Budget, thread_pool, until_exhausted
from qudit_perfect.synthesis.fitting.problem import Problem
from qudit_perfect.synthesis.fitting.reach import MAX_QUBITS, Inputs, window_problem

_MAX_WINDOW_GATES = 14
_FITS_PER_GATE = 8


@dataclass(frozen=True)
class Window:
    """A few qubits, and the numbers of the CZ gates ahead of, inside and behind a run on them."""

    qubits: list[int]
    ahead: list[int]
    inside: list[int]
    behind: list[int]

    def own_pairs(self, pairs: Iterable[Pair]) -> list[Pair]:
        """Those of the pairs that lie in the window, with its qubits numbered from 0."""
        local = {qubit: index for index, qubit in enumerate(self.qubits)}
        return [(local[a], local[b]) for a, b in pairs if a in local and b in local]

    def piece(self, candidate: Candidate) -> Candidate:
        """The gates inside, on the window's own qubits."""
        layout = tuple(self.own_pairs(candidate.layout[j] for j in self.inside))
        return Candidate.of_steps(layout, candidate.inner[self.inside], len(self.qubits))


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
    To place and route the circuit as well, use ``compile_for``.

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
    inputs = Inputs.zeros(range(count)) if state else Inputs.code_space(resolved)

    def refit_one(each: Window, own_rng: np.random.Generator) -> Candidate:
        piece = each.piece(candidate)
        problem, _ = window_problem(candidate, piece, each.qubits, each.ahead, inputs)
        budget = Budget(_FITS_PER_GATE * len(each.inside))
        return _refit(problem, piece, each.own_pairs(pairs), own_rng, budget)

    with threadpool_limits(1), thread_pool() as pool:
        while fits_left > 0 and candidate.layout:
            windows = _tile(candidate.layout, window, fits_left, rng)
            fits_left -= max(_FITS_PER_GATE * sum(len(each.inside) for each in windows), 1)
            pieces = list(pool.map(refit_one, windows, rng.spawn(len(windows))))
            candidate = spliced(candidate, windows, pieces)
    shortened = candidate.to_circuit()
    shortened.metadata = dict(circuit.metadata) | {DIMS_KEY: list(resolved)}
    return shortened


def _refit(
    problem: Problem,
    piece: Candidate,
    pairs: list[Pair],
    rng: np.random.Generator,
    budget: Budget,
) -> Candidate:
    """The best circuit found for a window. One of equal length is preferred to the piece itself."""
    if not pairs:
        return piece
    annealer = Annealer(problem, pairs, rng, budget)
    *_, best = until_exhausted(annealer.search(problem.pack(piece)))
    return problem.unpack(best)


def choose_window(
    layout: Layout,
    gates: Sequence[int],
    size: int,
    rng: np.random.Generator,
    most: int = _MAX_WINDOW_GATES,
) -> Window:
    """A random window on up to ``size`` qubits and ``most`` of these gates."""
    first = int(rng.integers(len(gates)))
    qubits = set(layout[gates[first]])
    nearness = np.abs(np.arange(len(gates)) - first) * rng.exponential(size=len(gates))
    for at in np.argsort(nearness)[: 8 * most].tolist():
        if len(qubits) < size and qubits.intersection(layout[gates[at]]):
            qubits.update(layout[gates[at]])

    ahead, behind = list(gates[:first]), []
    inside: list[int] = []
    begun: set[int] = set()
    closed: set[int] = set()
    for j in gates[first:]:
        pair = layout[j]
        if qubits.issuperset(pair) and closed.isdisjoint(pair) and len(inside) < most:
            inside.append(j)
            begun.update(pair)
        elif closed.isdisjoint(pair) and begun.isdisjoint(pair):
            ahead.append(j)
        else:
            behind.append(j)
            closed.update(pair)
    return Window(sorted(qubits), ahead, inside, behind)


def spliced(candidate: Candidate, windows: list[Window], pieces: list[Candidate]) -> Candidate:
    """The circuit with a piece in the place of each window. These must follow one another."""
    if not windows:
        return candidate
    result = replace(candidate.steps(windows[-1].behind), final=candidate.final)
    for index in reversed(range(len(windows))):
        window, earlier = windows[index], windows[index - 1]
        passed = len(earlier.ahead) + len(earlier.inside) if index else 0
        result = result.after_piece(pieces[index], window.qubits)
        result = result.after_piece(candidate.steps(window.ahead[passed:]), ())
    return result


def _tile(layout: Layout, size: int, fits: int, rng: np.random.Generator) -> list[Window]:
    """Windows that follow one another, so that all can be refitted at once."""
    runs: list[tuple[list[int], list[int]]] = [([], list(range(len(layout))))]
    while fits > 0 and (open_runs := [i for i, run in enumerate(runs) if not run[0] and run[1]]):
        index = max(open_runs, key=lambda i: len(runs[i][1]))
        if len(runs) > 1 and len(runs[index][1]) < _MAX_WINDOW_GATES // 2:
            break
        found = choose_window(
            layout, runs[index][1], int(rng.integers(min(3, size), size + 1)), rng
        )
        runs[index : index + 1] = (
            ([], found.ahead),
            (found.qubits, found.inside),
            ([], found.behind),
        )
        fits -= _FITS_PER_GATE * len(found.inside)
    order, windows, at = [j for _, gates in runs for j in gates], [], 0
    for qubits, gates in runs:
        if qubits and len(gates) > 1:
            windows.append(Window(qubits, order[:at], gates, order[at + len(gates) :]))
        at += len(gates)
    return windows
