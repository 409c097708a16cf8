"""Exact results for circuits that may have noise and measurements."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from qudit_perfect.circuit.encoded import as_encoded
from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.simulation.exact import unless_leaked
from qudit_perfect.simulation.qudit.ensemble import qudit_density
from qudit_perfect.simulation.qudit.stages import runnable_program
from qudit_perfect.simulation.qudit.steps import with_spare_qubits
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_qudits, as_square_matrix
from qudit_perfect.synthesis.elementary import AnyCircuit

Qudits = Iterable[int] | int | None

_ROUNDING = 1e-12


def density_matrix(
    circuit: AnyCircuit, qudits: Qudits = None, *, dims: AnyDims = None
) -> ComplexArray:
    """The exact density matrix that the circuit makes from |0…0>, in textbook order.

    It is the average over the noise, and over all outcomes of ``measure``.

    Args:
        qudits: Keep only these, in this order, and trace out the others. By default all.

    Raises:
        LeakageError: These qudits have weight outside their code space.

    >>> pair = qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1).decay(1, 0.3)
    >>> qp.density_matrix(pair, qudits=[1]).real.round(3) + 0
    array([[0.433, 0.   , 0.   ],
           [0.   , 0.233, 0.   ],
           [0.   , 0.   , 0.333]])
    """
    encoded, resolved = as_encoded(circuit, dims, dynamic=True)
    every = with_spare_qubits(encoded, resolved)
    chosen = _chosen(qudits, len(resolved))
    return unless_leaked(*qudit_density(runnable_program(encoded, every), every, chosen), resolved)


def expectation(
    circuit: AnyCircuit,
    operator: ArrayLike | QuditGate,
    qudits: Qudits = None,
    *,
    dims: AnyDims = None,
) -> float | complex:
    """The exact value of tr(ρ·operator) at the end of the circuit.

    Args:
        operator: Any matrix in textbook order over ``qudits``, one of our gates, or a Qiskit
            operator.
        qudits: Those that it acts on, in its order. By default all.

    Returns:
        A float if the operator is Hermitian, and otherwise a complex number.

    >>> circuit = qp.QuditCircuit([3, 6]).x(1, power=4).depolarize(1, 0.2)
    >>> round(qp.expectation(circuit, np.diag(range(6)), qudits=[1]), 12)
    3.7
    """
    encoded, resolved = as_encoded(circuit, dims, dynamic=True)
    chosen = _chosen(qudits, len(resolved))
    own = tuple(resolved[qudit] for qudit in chosen)
    if isinstance(operator, QuditGate):
        if operator.dims != own:
            raise InputError(
                f"{operator.label} acts on dimensions {operator.dims}, but qudits {list(chosen)} "
                f"have dimensions {own}"
            )
        operator = operator.logical_matrix()
    elif issparse(operator):
        require_memory(COMPLEX_BYTES * math.prod(np.shape(operator)), "the dense operator")
        operator = operator.toarray()  # type: ignore[union-attr]
    matrix, size = as_square_matrix(operator, "operator", own), math.prod(own)
    if len(matrix) != size:
        raise InputError(
            f"operator is {len(matrix)}×{len(matrix)}, but qudits {list(chosen)} of dimensions "
            f"{own} need {size}×{size}"
        )
    every = with_spare_qubits(encoded, resolved)
    state = unless_leaked(*qudit_density(runnable_program(encoded, every), every, chosen), resolved)
    value = complex(np.einsum("ij,ji->", state, matrix))
    is_hermitian = np.abs(matrix - matrix.conj().T).max() <= _ROUNDING * np.abs(matrix).max()
    return value.real if is_hermitian else value


def _chosen(qudits: Qudits, count: int) -> tuple[int, ...]:
    return as_qudits(range(count) if qudits is None else qudits, count)
