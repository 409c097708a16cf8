"""``prove``: whether a tensor is perfect, in exact arithmetic."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.conclusion import Proof
from qudit_perfect.analysis.perfection.cuts import (
    Progress,
)
from qudit_perfect.analysis.perfection.parties import AnyDims, Tensor, as_tensor
from qudit_perfect.analysis.perfection.qiskit_arrays import tensor_of_qiskit_array
from qudit_perfect.analysis.perfection.root_proofs import prove_array, prove_function, prove_matrix
from qudit_perfect.analysis.perfection.state_proofs import prove_construction, prove_state
from qudit_perfect.errors import InputError
from qudit_perfect.support.qiskit_order import is_qiskit_array, qiskit_classes
from qudit_perfect.support.validation import as_complex_array, as_dims
from qudit_perfect.theory.parties.states import ExactState, FourPartyState
from qudit_perfect.theory.phase_function import PhaseFunction

__all__ = ["Proof", "prove"]


def prove(
    subject: ExactState | PhaseFunction | ArrayLike,
    *,
    dims: AnyDims = None,
    progress: Progress | bool = True,
) -> Proof:
    """Decide in exact arithmetic whether a tensor is perfect, and if not, name a cut that fails.

    A ``GraphState``, or what ``perfect_tensor`` returns, is decided by ranks modulo primes, without
    its amplitudes. For a function or an array, every correlation or inner product is a sum of roots
    of unity, and integers decide whether it is zero. A function made by ``from_exponents`` brings
    its own integers. Other entries are first read as the roots of unity that they equal to within
    rounding, 1e-12.

    Args:
        subject: A state that is held as a formula; a function whose values are roots of unity times
            one phase; or an array whose non-zero entries are roots of unity times one number. Its
            shape is read as in ``check``.
        dims: The dimension of each party, for an array whose shape does not say so.
        progress: By default, a proof that lasts over three seconds reports on standard error. False
            keeps it quiet, and a function is called as ``progress(done, total)``.

    Raises:
        InputError: The entries are not of that kind.
        TooLargeError: The proof would take more than 2^37 operations.

    >>> print(qp.prove(qp.perfect_tensor(8, 7)))
    perfect: any 4 of the 8 parties are exactly maximally mixed (35 cuts)
    >>> bool(qp.prove(qp.artisanal("sparse")))
    True
    >>> qp.prove(qp.quadratic_function(np.eye(2), 6)).shift
    (3, 3)
    """
    if isinstance(subject, ExactState | PhaseFunction):
        own = subject.dims if isinstance(subject, ExactState) else (subject.order,) * 4
        if dims is not None and as_dims(dims) not in (own, own[:1]):
            raise InputError(f"dims {as_dims(dims)} do not fit a tensor of dimensions {own}")
        if isinstance(subject, PhaseFunction):
            return prove_function(subject, progress)
        if isinstance(subject, FourPartyState):
            return prove_construction(subject.dimension, progress)
        return prove_state(subject, progress)
    if isinstance(subject, str) or np.isscalar(subject):
        raise InputError(
            "prove takes a GraphState, a tensor, a PhaseFunction or a square matrix, "
            f"not {subject!r}"
        )
    is_state = qiskit_classes(subject) & {"Statevector", "DensityMatrix"}
    if is_state or (dims is not None and is_qiskit_array(subject)):
        subject, dims = tensor_of_qiskit_array(subject, dims), None
    if dims is None and not isinstance(subject, Tensor):
        subject = as_complex_array(subject, "matrix")
        if subject.ndim == 2 and subject.shape[0] == subject.shape[1]:
            return prove_matrix(subject, progress)
    tensor = as_tensor(subject, dims)
    return (prove_array if tensor.divided else prove_matrix)(tensor.array, progress)
