"""``check``: whatever a user brings becomes a tensor with explicit dimensions, and is reported on.

Qiskit's objects are known by their classes' names, so that checking an array never loads Qiskit.
"""

import numbers
import os
from typing import Any

from qudit_perfect.analysis.perfection.cuts import PATIENCE, Progress, work_of
from qudit_perfect.analysis.perfection.parties import AnyDims, Tensor, as_tensor, legs_of
from qudit_perfect.analysis.perfection.qiskit_arrays import tensor_of_qiskit_array
from qudit_perfect.analysis.report import (
    Report,
    report_on_formula,
    report_on_function,
    report_on_tensor,
)
from qudit_perfect.errors import InputError
from qudit_perfect.files.arrays.load import tensor_of_circuit
from qudit_perfect.support.qiskit_order import qiskit_classes
from qudit_perfect.support.validation import TOLERANCE, as_dims, as_positive
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.phase_function import PhaseFunction


def check(
    subject: Any,
    *,
    dims: AnyDims = None,
    state: bool | None = None,
    tol: float = TOLERANCE,
    exact: bool = False,
    defect: bool = True,
    progress: Progress | None = None,
) -> Report:
    """Whether a state, tensor, gate or circuit is a perfect tensor, with the evidence.

    Args:
        subject: An array in textbook order, at any overall scale; a circuit or a gate; Qiskit's
            ``Statevector`` or ``Operator``; a ``PhaseFunction``, a ``GraphState``, or what
            ``perfect_tensor`` or ``load_tensor`` returns.
        dims: The dimension of each party, or of each qudit that a gate or circuit acts on. One
            number stands for all. Without it, three axes or more are the parties, and a matrix of
            size d² or a vector of d⁴ amplitudes has four.
        state: True to check the state that a circuit makes from |0…0>, and False for its unitary.
            By default a circuit on four equal qudits is a state, as is one that resets qubits.
        tol: The largest residual that counts as zero.
        exact: Take the verdicts from ``prove``, which needs entries that are roots of unity.
        defect: Whether to compute defects, which is the slow part above size 36.
        progress: Called with the number of cuts that are done, and their total.

    >>> report = qp.check(qp.artisanal("sparse").hadamard("H"))
    >>> report.perfect, report.dims, report.hadamard, report.root, report.defect
    (True, (6, 6, 6, 6), True, 6, 182)
    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1])
    >>> qp.check(ghz, dims=2).perfect
    True
    """
    tol = as_positive(tol, "tol")
    if tol >= 1:
        raise InputError(f"tol must be below 1, or even the zero matrix would pass, not {tol:g}")
    if state not in (None, True, False):
        raise InputError(f"state must be True, False or None, not {state!r}")
    if isinstance(subject, str | os.PathLike):
        raise InputError(
            f"check takes an array, not {subject!r}: read a file with load_tensor or load_matrix"
        )
    if dims is not None and not isinstance(dims, numbers.Integral):
        dims = as_dims(dims)  # an iterator can be read only once
    if isinstance(subject, PhaseFunction):
        d = subject.order
        if dims is None or legs_of((d * d, d * d), dims, name="U_λ") == (d,) * 4:
            return report_on_function(subject, tol, exact=exact, defect=defect)
        subject = subject.unitary()
    if isinstance(subject, ExactState):
        dims = legs_of(subject.dims, subject.dims if dims is None else dims, state=True)
        if dims == subject.dims and (exact or work_of(dims) > PATIENCE):
            return report_on_formula(subject, tol, progress)
    tensor = _tensor_of(subject, dims, state)
    return report_on_tensor(tensor, tol, exact=exact, defect=defect, progress=progress)


def _tensor_of(subject: Any, dims: AnyDims, state: bool | None) -> Tensor:
    classes = qiskit_classes(subject)
    if hasattr(subject, "to_qiskit") or "QuantumCircuit" in classes:
        return tensor_of_circuit(subject, dims, state)
    if "Instruction" in classes or "StabilizerState" in classes:
        return _tensor_of_instruction(subject, dims, state)
    if isinstance(subject, ExactState):
        return as_tensor(subject, dims, state=True)
    if classes and hasattr(subject, "__array__"):
        return tensor_of_qiskit_array(subject, dims, state)
    return as_tensor(subject, dims, state=bool(state))


def _tensor_of_instruction(subject: Any, dims: AnyDims, state: bool | None) -> Tensor:
    from qiskit import QuantumCircuit

    from qudit_perfect.tensors.gates import AMEStateGate

    if "StabilizerState" in qiskit_classes(subject):
        return tensor_of_circuit(subject.clifford.to_circuit(), 2 if dims is None else dims, True)
    prepares = isinstance(subject, AMEStateGate)
    if state is None and "Gate" in qiskit_classes(subject):
        state = prepares or subject.name == "state_preparation"
    if dims is None:
        dims = subject.tensor.order if prepares else getattr(subject, "dims", 2)
    circuit = QuantumCircuit(subject.num_qubits, subject.num_clbits)
    circuit.append(subject, circuit.qubits, circuit.clbits)
    return tensor_of_circuit(circuit, dims, state)
