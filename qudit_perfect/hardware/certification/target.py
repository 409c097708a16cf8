"""The state to compare with: its Schmidt weights, and the Weyl basis in which it is sparsest."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit.quantum_info import Statevector

from qudit_perfect.analysis.perfection.entanglement import CUTS, schmidt_coefficients
from qudit_perfect.circuit.encoded import AnyCircuit, as_qiskit
from qudit_perfect.encoding import DIMS_KEY, restrict_state, width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.hardware.certification.weyl import (
    Spectrum,
    WeylExpansion,
    apply_locally,
    factorisations,
)
from qudit_perfect.simulation.exact import statevector
from qudit_perfect.support.arrays import ComplexArray, Dims, RealArray
from qudit_perfect.support.validation import as_complex_array

#: The largest qudit.
MAX_DIMENSION = 16

Target: TypeAlias = AnyCircuit | Statevector | ArrayLike

# A later candidate tends to need longer basis changes, so it must be clearly sparser.
_MARGIN = 0.9


class Expansion(NamedTuple):
    """The target is (⊗ frame) times a state with this spectrum, for these factors of each qudit."""

    frame: list[ComplexArray]
    factors: list[Dims]
    spectrum: Spectrum


def require_certifiable(dims: Dims) -> Dims:
    """The dimensions, if they are those of four qudits that are not too large."""
    if len(dims) != 4:
        raise InputError(
            f"certify needs a circuit on four qudits, such as ame_circuit(), not on dims {dims}"
        )
    if max(dims) > MAX_DIMENSION:
        raise TooLargeError(f"certify takes dimensions up to {MAX_DIMENSION}, not {max(dims)}")
    return dims


def target_state(target: Target, dims: Dims) -> ComplexArray:
    """A unit vector with one axis for each qudit."""
    if isinstance(target, AnyCircuit):
        theirs = tuple(as_qiskit(target).metadata.get(DIMS_KEY, dims))
        if theirs != dims:
            raise InputError(f"target has dims {theirs}, but the circuit has {dims}")
        return statevector(target, dims=dims)
    if isinstance(target, Statevector):
        if target.num_qubits != width(*dims):
            raise InputError(f"a Statevector as target must be on {width(*dims)} qubits")
        target = restrict_state(target.data, dims)[0]
    state = as_complex_array(target, "target")
    if state.shape not in (dims, (math.prod(dims),)):
        raise InputError(f"target must have the shape {dims} or be flat, not {state.shape}")
    if abs((norm := np.linalg.norm(state)) - 1) > 1e-6:
        raise InputError(f"target must have norm 1, not {norm:.7g}")
    return state.reshape(dims) / norm


def schmidt_weights(state: ComplexArray) -> list[RealArray]:
    """The squared Schmidt coefficients across each of ``CUTS``, largest first."""
    return [schmidt_coefficients(state, side) ** 2 for side in CUTS]


def sparsest_expansion(state: ComplexArray, hints: list[list[ComplexArray]]) -> Expansion:
    """The Weyl basis that needs the fewest shots, among all factorisations and the given frames."""
    best, least = None, math.inf
    plain = [np.eye(dim, dtype=np.complex128) for dim in state.shape]
    for frame, factors in itertools.product([plain, *hints], _choices(state.shape)):
        expansion = WeylExpansion(apply_locally([v.conj().T for v in frame], state), factors)
        if (roughness := expansion.roughness()) < _MARGIN * least:
            best, least = (frame, factors, expansion), roughness
        if _MARGIN * least <= 1:
            break
    assert best is not None
    return Expansion(best[0], best[1], best[2].spectrum())


def _choices(dims: Dims) -> Iterator[list[Dims]]:
    """Factorisations in which qudits of one dimension are split alike."""
    distinct = sorted(set(dims))
    for choice in itertools.product(*map(factorisations, distinct)):
        yield [choice[distinct.index(dim)] for dim in dims]
