"""The fitter's public face."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from threadpoolctl import threadpool_limits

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
    unitarity_residual,
)
from qudit_perfect.synthesis.elementary import AnyCircuit
from qudit_perfect.synthesis.fitting.annealing import Annealer
from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, as_pairs, coupled_pairs
from qudit_perfect.synthesis.fitting.descent import descend, polish
from qudit_perfect.synthesis.fitting.problem import FREEDOMS, Problem

#: Time and memory double with each further qubit.
MAX_QUBITS = 8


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
    start: AnyCircuit | None = None,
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
        start: A circuit for the target, to be shortened.
        goal: Stop at this many CZ gates.
        effort: The number of layouts to try. Each takes 2 to 100 ms.
        seed: Fixes the result on one machine.

    Raises:
        UndecidedError: The effort ran out before any circuit was found.

    >>> fit = qp.fit_circuit(qp.FourierGate(3).logical_matrix(), [3], goal=2)
    >>> len(fit.layout), fit.error < 1e-13
    (2, True)
    """
    problem = _problem(target, as_encodable_dims(dims), inputs, free_before, free_after)
    pairs = coupled_pairs(coupling_map, problem.num_qubits)
    depth_limit = math.inf if max_depth is None else as_integer(max_depth, "max_depth", 0)
    excess = partial(_excess_depth, limit=depth_limit)
    rng = np.random.default_rng(as_seed(seed))
    annealer = Annealer(problem, pairs, rng, as_integer(effort, "effort", 1), excess)
    goal = as_integer(goal, "goal", 0)

    best = None
    with threadpool_limits(1):  # the matrices are small, and threads would only wait on each other
        if layout is not None:
            if start is not None:
                raise InputError("give either layout or start, not both")
            wanted = _allowed(as_pairs(layout, problem.num_qubits, "layout"), pairs, "layout")
            solutions = filter(None, [annealer.solve(wanted)])
        else:
            first = None if start is None else _starting_point(problem, start, pairs)
            solutions = filter(None, annealer.search(first))
        for solution in itertools.filterfalse(lambda found: excess(found.layout), solutions):
            best = solution
            if len(best.layout) <= goal:
                break
    if best is None:
        raise UndecidedError(
            f"no circuit was found with effort={effort}: raise it, change seed or give a start"
        )
    circuit = best.to_circuit()
    circuit.metadata = {DIMS_KEY: list(problem.dims)}
    error = float(np.linalg.norm(problem.linearise(best)[0]))
    return Fit(circuit, best.before, best.after, best.layout, error)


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
    array, size = as_complex_array(value, name), math.prod(dims)
    if array.shape in (dims, (size,)):
        array = array.reshape(size, 1)
    if array.ndim != 2 or len(array) != size:
        raise InputError(f"{name} has shape {array.shape}, but dims {dims} need {size} rows")
    if not (residual := unitarity_residual(array)) <= TOLERANCE:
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


def _starting_point(problem: Problem, start: AnyCircuit, pairs: list[tuple[int, int]]) -> Candidate:
    candidate = Candidate.from_circuit(start)
    if len(candidate.final) != problem.num_qubits:
        raise InputError(
            f"start has {len(candidate.final)} qubits, but dims take {problem.num_qubits}"
        )
    _allowed(candidate.layout, pairs, "start")
    candidate, error = descend(problem, problem.adopt(candidate))
    if (solution := polish(problem, candidate)) is None:
        raise InputError(f"start does not give the target: it is {math.sqrt(error):.2g} away")
    return solution


def _excess_depth(layout: Layout, limit: float) -> float:
    if len(layout) <= limit:
        return 0.0
    reached: dict[int, int] = {}
    for a, b in layout:
        reached[a] = reached[b] = max(reached.get(a, 0), reached.get(b, 0)) + 1
    return 2 * max(0.0, max(reached.values()) - limit)
