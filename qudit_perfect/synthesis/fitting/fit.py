"""The fitter's public face."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import DIMS_KEY, as_encodable_dims, width
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.linalg import nearest_unitary
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_choice,
    as_complex_array,
    as_integer,
    as_seed,
    tolerance_for,
    unitarity_residual,
)
from qudit_perfect.synthesis.elementary import AnyCircuit
from qudit_perfect.synthesis.fitting.annealing import Annealer, rank
from qudit_perfect.synthesis.fitting.candidate import (
    Candidate,
    Layout,
    as_pairs,
    coupled_pairs,
    depth,
)
from qudit_perfect.synthesis.fitting.chains import Budget, run_chains
from qudit_perfect.synthesis.fitting.descent import descend, polish
from qudit_perfect.synthesis.fitting.problem import FREEDOMS, Packed, Problem, generators

#: Time and memory double with each further qubit.
MAX_QUBITS = 8

_HASTY_EVERY = 16
_STARTS = 4  # in each chain, for a given layout


@dataclass(frozen=True, eq=False)
class Fit:
    """A circuit with ``circuit @ kron(*before) = kron(*after) @ target`` on the code space.

    Attributes:
        circuit: U and CZ gates.
        before: The free gate ahead of the circuit on each qudit, or the identity.
        after: The free gate that the circuit leaves on each qudit, or the identity.
        layout: The qubits of each CZ.
        error: The root mean square, over the inputs, of the distance from the target.
    """

    circuit: QuantumCircuit
    before: tuple[ComplexArray, ...]
    after: tuple[ComplexArray, ...]
    layout: Layout
    error: float


def fit_circuit(
    target: ArrayLike,
    dims: Iterable[int] | int,
    *,
    inputs: ArrayLike | None = None,
    coupling_map: Iterable[Sequence[int]] | None = None,
    free_before: Sequence[str] | str = "none",
    free_after: Sequence[str] | str = "none",
    max_depth: int | None = None,
    layout: Iterable[Sequence[int]] | None = None,
    start: AnyCircuit | Fit | None = None,
    goal: int = 0,
    effort: int = 1000,
    seed: int | None = 0,
) -> Fit:
    """Search for the fewest CZ gates that give ``target`` on the code space, to rounding.

    Args:
        target: A unitary in textbook order, or a unit vector to prepare from |0…0>.
        dims: The dimension of each qudit.
        inputs: Orthonormal columns. If given, the circuit need only take each to the same column
            of ``target``.
        coupling_map: The pairs of qubits on which a CZ is allowed. By default all.
        free_before: What may be applied for free ahead of the circuit, for all qudits or for each:
            ``"none"``, ``"diagonal"``, ``"unitary"``, or ``"ends"`` for phases and a unitary on the
            first and last level.
        free_after: The same for the far end.
        max_depth: The two-qubit depth to stay within.
        layout: Fit the angles of exactly these CZ gates, and search no further.
        start: A circuit for the target, or an earlier ``Fit`` with its free gates, to be shortened.
        goal: Stop at this many CZ gates.
        effort: The number of layouts to try. Each takes 0.3 ms on three qubits, 10 ms on eight.
        seed: Fixes the result on one kind of processor, whatever the number of cores.

    Raises:
        UndecidedError: The effort ran out before any circuit was found.

    >>> fit = qp.fit_circuit(qp.FourierGate(3).logical_matrix(), [3], goal=2)
    >>> len(fit.layout), fit.error < 1e-13
    (2, True)
    """
    problem = _problem(target, as_encodable_dims(dims), inputs, free_before, free_after)
    pairs = coupled_pairs(coupling_map, problem.num_qubits)
    excess = None
    if max_depth is not None:
        excess = partial(_excess_depth, limit=as_integer(max_depth, "max_depth", 0))
    entropy = np.random.SeedSequence(as_seed(seed)).entropy
    effort, goal = as_integer(effort, "effort", 1), as_integer(goal, "goal", 0)
    wanted = None
    if layout is not None:
        if start is not None:
            raise InputError("give either layout or start, not both")
        wanted = _allowed(as_pairs(layout, problem.num_qubits, "layout"), pairs, "layout")
        goal = len(wanted)
        if excess and excess(wanted):
            raise InputError(f"layout has depth {depth(wanted)}, past max_depth={max_depth}")
    first = None if start is None else _starting_point(problem, start, pairs)

    def chain(number: int, budget: Budget, begin: Packed | None) -> Iterator[Packed]:
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
        annealer = Annealer(problem, pairs, rng, budget, excess)
        if begin and not first and len(begin.layout) > annealer.short and number % 8 != 7:
            begin = None  # mostly look for a better structure
        if wanted is None:
            yield from annealer.search(begin, is_hasty=number % _HASTY_EVERY == 0)
        else:
            yield from annealer.solve(wanted, _STARTS)

    best = None
    with closing(run_chains(chain, effort, partial(rank, penalty=excess), first)) as solutions:
        for solution in solutions:
            if rank(solution, excess) == len(solution.layout):
                best = solution
                if len(best.layout) <= goal:
                    break
    if best is None:
        raise UndecidedError(
            f"no circuit was found with effort={effort}: raise it, change seed or give a start"
        )
    found = problem.unpack(best)
    circuit = found.to_circuit()
    circuit.metadata = {DIMS_KEY: list(problem.dims)}
    error = math.sqrt(descend(problem, best, limit=0))
    return Fit(circuit, found.before, found.after, found.layout, error)


def _problem(
    target: ArrayLike,
    dims: Dims,
    inputs: ArrayLike | None,
    free_before: Sequence[str] | str,
    free_after: Sequence[str] | str,
) -> Problem:
    if width(*dims) > MAX_QUBITS:
        raise TooLargeError(
            f"dims {dims} take {width(*dims)} qubits, and the fitter takes {MAX_QUBITS}; "
            "shorten_circuit works on larger circuits piece by piece"
        )
    outputs = _columns(target, dims, "target")
    size, count = outputs.shape
    if inputs is None and count not in (1, size):
        raise InputError(f"target is {size}×{count}: unless it is square or a vector, give inputs")
    given = (
        np.eye(size, count, dtype=complex) if inputs is None else _columns(inputs, dims, "inputs")
    )
    if given.shape != outputs.shape:
        raise InputError(f"inputs has {given.shape[1]} columns, but target has {count}")
    before, after = (
        _freedoms(free_before, dims, "free_before"),
        _freedoms(free_after, dims, "free_after"),
    )
    return Problem(dims, given, outputs, before, after)


def _columns(value: ArrayLike, dims: Dims, name: str) -> ComplexArray:
    array, size = as_complex_array(value, name, dims), math.prod(dims)
    if array.shape in (dims, (size,)):
        array = array.reshape(size, 1)
    if array.ndim != 2 or len(array) != size:
        raise InputError(f"{name} has shape {array.shape}, but dims {dims} need {size} rows")
    if not (residual := unitarity_residual(array)) <= tolerance_for(array):
        raise InputError(
            f"{name} must be unitary, a unit vector or orthonormal columns, but is off by "
            f"{residual:.2g}"
        )
    return nearest_unitary(array)


def _freedoms(value: Sequence[str] | str, dims: Dims, name: str) -> tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else [value] * len(dims)
    if len(listed) != len(dims):
        raise InputError(f"{name} lists {len(listed)} entries, but there are {len(dims)} qudits")
    return tuple(as_choice(entry, FREEDOMS, name) for entry in listed)


def _allowed(layout: Layout, pairs: list[tuple[int, int]], name: str) -> Layout:
    if stray := [pair for pair in layout if tuple(sorted(pair)) not in pairs]:
        raise InputError(
            f"{name} has a gate on qubits {stray[0]}, which coupling_map does not join"
        )
    return layout


def _starting_point(
    problem: Problem, start: AnyCircuit | Fit, pairs: list[tuple[int, int]]
) -> Packed:
    candidate = Candidate.from_circuit(start.circuit if isinstance(start, Fit) else start)
    if len(candidate.final) != problem.num_qubits:
        raise InputError(
            f"start has {len(candidate.final)} qubits, but dims take {problem.num_qubits}"
        )
    _allowed(candidate.layout, pairs, "start")
    if isinstance(start, Fit):
        candidate = replace(
            candidate,
            before=_inherited(start.before, problem.dims, problem.free_before),
            after=_inherited(start.after, problem.dims, problem.free_after),
        )
    error = descend(problem, packed := problem.pack(candidate))
    if (solution := polish(problem, packed)) is None:
        raise InputError(f"start does not give the target: it is {math.sqrt(error):.2g} away")
    return solution


def _inherited(
    gates: tuple[ComplexArray, ...], dims: Dims, freedoms: tuple[str, ...]
) -> tuple[ComplexArray, ...]:
    """The free gates of an earlier fit, if they are free in this one too."""
    if tuple(map(len, gates)) != dims:
        raise InputError(f"start was fitted for dims {tuple(map(len, gates))}, not {dims}")
    for gate, freedom in zip(gates, freedoms, strict=True):
        change = gate - np.eye(len(gate))
        for levels in generators(len(gate), freedom):
            change[levels] = 0
        if np.abs(change).max() > TOLERANCE:
            raise InputError(f"start has a free gate that {freedom!r} does not allow")
    return gates


def _excess_depth(layout: Sequence[Sequence[int]], limit: int) -> float:
    return 0.0 if len(layout) <= limit else 2.0 * max(0, depth(layout) - limit)
