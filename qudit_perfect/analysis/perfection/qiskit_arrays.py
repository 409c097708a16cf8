"""The parties of Qiskit's states and operators, which know their subsystems but no qudits."""

import math
import numbers
from dataclasses import replace
from typing import Any

from qudit_perfect.analysis.perfection.parties import AnyDims, Tensor, as_tensor
from qudit_perfect.errors import InputError
from qudit_perfect.support.qiskit_order import as_pure, in_textbook_order, qiskit_classes
from qudit_perfect.support.validation import as_dims


def tensor_of_qiskit_array(subject: Any, dims: AnyDims, state: bool | None = None) -> Tensor:
    """The tensor of a ``Statevector``, an ``Operator`` or a pure ``DensityMatrix``."""
    subject = as_pure(subject)
    is_state = "Statevector" in qiskit_classes(subject)
    if state is not None and state != is_state:
        raise InputError(f"state={state} does not apply to a {type(subject).__name__}")
    if hasattr(subject, "input_dims"):
        parts = subject.input_dims()
    else:
        parts = subject.dims() if is_state else (2,) * subject.num_qubits
    if len(parts) == 1:
        return as_tensor(subject, dims, state=is_state)
    on_qubits = set(parts) == {2}
    # As for a bare array, qubits make four equal parties where their number allows.
    if dims is None and on_qubits and len(parts) % (4 if is_state else 2) == 0:
        tensor = as_tensor(subject)
        if is_state or not tensor.alternatives:
            return tensor
        note = (
            f"The {len(parts)} qubits were read as two qudits of dimension {tensor.order}. For "
            "other qudits give dims, such as dims=2."
        )
        return replace(tensor, notes=(note,))
    qudits = as_dims(parts if dims is None else dims)
    if isinstance(dims, numbers.Integral):
        levels = 1 << (qudits[0] - 1).bit_length() if on_qubits else qudits[0]
        qudits *= max(1, round(math.log(math.prod(parts), levels)))
    array = in_textbook_order(subject, f"the {type(subject).__name__}", qudits)
    return as_tensor(array, qudits if is_state else qudits * 2, state=is_state)
