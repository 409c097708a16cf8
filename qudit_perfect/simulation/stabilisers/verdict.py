"""Whether a state that is known by its stabilisers is a given tensor, and whether it is perfect."""

import math

import numpy as np

from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.errors import UndecidedError
from qudit_perfect.simulation.stabilisers.gatewise import Trace
from qudit_perfect.simulation.stabilisers.tableau import Tableau, clifford_images, weyl_columns
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.tensors.parties.wires import graphs_of, vertex_digits
from qudit_perfect.theory import clifford
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.levels import all_levels, permutation_matrix
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import omega


def undo_frame(trace: Trace, frame: tuple[ComplexArray, ...], digits: Dims) -> bool:
    """Take the frame off the state. False if that, with the trace's turns, is no Clifford gate."""
    for party in range(len(trace.tableau.dims) // len(digits)):
        own = list(range(party * len(digits), (party + 1) * len(digits)))
        if not frame and trace.turns.keys().isdisjoint(own):
            continue
        turns = kron(*(trace.turns.get(k, np.eye(dim)) for k, dim in zip(own, digits, strict=True)))
        images = clifford_images(frame[party].conj().T @ turns if frame else turns, digits)
        if images is None:
            return False
        trace.tableau.conjugate(images, own)
    return True


def is_state_of(trace: Trace, tensor: ExactState) -> bool:
    """Whether the trace, with its frame undone, is the tensor up to a global phase."""
    graphs = graphs_of(tensor)
    places = vertex_digits(graphs)
    watched = sum(len(rows) for _, rows in trace.diagonals)
    stabilisers = trace.tableau.rows(slice(len(trace.tableau.phase) - watched))
    powers = [stabilisers.stabilises(*each) for each in zip(graphs, places, strict=True)]
    found = [each for each in powers if each is not None]
    if len(found) < len(graphs) or (sum(found, stabilisers.phase) % stabilisers.root).any():
        if trace.diagonals:
            raise _undecided()
        return False
    last = tensor.factors[-1]
    if not trace.diagonals and not isinstance(last, CoupledState):
        return True
    return _has_branch_phases(trace, tensor, places)


def is_state_of_function(tableau: Tableau, function: PhaseFunction) -> bool:
    """Whether stabilisers on qubits are those of U_λ, up to a global phase, for λ on qubits.

    In the Bell basis of its outputs and of its inputs, that state is Σ λ(p, q) |q, p>|q, p>. So a
    few Clifford gates must leave λ itself as a state, beside qubits in |0>.
    """
    size = len(function.dims)
    state = Tableau(tableau.dims, tableau.x.copy(), tableau.z.copy(), tableau.phase.copy())
    to_labels = clifford_images(clifford.weyl_heisenberg((2,)).conj().T, (2, 2))
    uncopy = clifford_images(permutation_matrix(np.array([0, 1, 3, 2])), (2, 2))
    assert to_labels and uncopy
    for bit in (*range(size), *range(2 * size, 3 * size)):
        state.conjugate(to_labels, [bit, bit + size])
    for bit in range(2 * size):
        state.conjugate(uncopy, [bit, bit + 2 * size])
    values = function.values.reshape(function.order, -1).T.ravel()
    for x, z, phase in zip(state.x, state.z, state.phase, strict=True):
        targets, signs = weyl_columns(function.dims * 2, x[: 2 * size], z[: 2 * size])
        errors = omega(state.root, phase) * signs * values - values[targets]
        if x[2 * size :].any() or np.abs(errors).max() > TOLERANCE:
            return False
    return True


def failing_cut(tableau: Tableau, parties: int) -> tuple[int, ...] | None:
    """Some parties that are not maximally mixed, or None if the state is perfect."""
    primes = [p for p, _ in prime_powers(math.lcm(*tableau.dims))]
    proofs = (prove(tableau.graph(p, parties)) for p in primes)
    return next((proof.cut for proof in proofs if not proof), None)


def _has_branch_phases(trace: Trace, tensor: ExactState, places: list[list[int]]) -> bool:
    """Whether the diagonal gates give the phases of the tensor's coupled branches, if it has any.

    Both are products of terms that depend on the branching qubits and on one party. So they agree
    everywhere if they do wherever all but one of the parties have their other digits at 0.
    """
    tableau, coupled = trace.tableau, tensor.factors[-1]
    qubits = places[-1] if isinstance(coupled, CoupledState) else []
    size = len(tableau.dims) // tensor.parties
    for _, rows in trace.diagonals:
        others = np.setdiff1d(np.flatnonzero(tableau.z[rows].any(axis=0)), qubits)
        if tableau.x[rows].any() or tableau.phase[rows].any() or len(set(others // size)) > 1:
            raise _undecided()
    for party in range(tensor.parties):
        free = sorted({*qubits, *range(party * size, (party + 1) * size)})
        levels = all_levels(tuple(tableau.dims[digit] for digit in free))
        points = np.zeros((len(levels), len(tableau.dims)), dtype=np.int64)
        points[:, free] = levels
        ratio = np.ones(len(points), dtype=np.complex128)
        if isinstance(coupled, CoupledState):
            ratio /= _branch_phases(coupled, points[:, places[-2]], points[:, qubits])
        for table, rows in trace.diagonals:
            weights = tableau.z[rows] * np.array(table.shape)[:, None] // tableau.dims
            ratio *= table[tuple((points @ weights.T % table.shape).T)]
        if np.abs(ratio - ratio[0]).max() > TOLERANCE:
            return False
    return True


def _branch_phases(state: CoupledState, qudits: IntArray, qubits: IntArray) -> ComplexArray:
    bits = qubits @ state.parities.T % 2
    exponents = (bits * (qudits @ state.coupling.T + bits @ state.twist.T)).sum(axis=1)
    return omega(state.qudits.modulus, exponents)


def _undecided() -> UndecidedError:
    return UndecidedError(
        "the circuit is too large for Aer, and has gates that are not Clifford gates in places "
        "where this tensor's own circuit has none, so the two cannot be compared"
    )
