"""Qiskit's operators, states and gates as arrays in textbook order.

Qiskit counts its subsystems from the least significant digit, and we count qudits from the most
significant. The objects are known by their classes' names, so that Qiskit need not be imported.
"""

import math
import operator
import sys
from itertools import accumulate
from typing import Any

import numpy as np

from qudit_perfect.errors import InputError, LeakageError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory

# An amplitude outside the code space that is put down to rounding, in single precision too.
_STRAY_AMPLITUDE = 1e-6
_IMPURITY = 1e-9


def qiskit_classes(value: object) -> set[str]:
    """The names of the value's classes that Qiskit or Aer defines."""
    kinds = type(value).__mro__  # a class that Qiskit makes at run time has None for its module
    return {kind.__name__ for kind in kinds if str(kind.__module__).startswith("qiskit")}


def is_qiskit_array(value: object) -> bool:
    """Whether NumPy would read the value as an array in Qiskit's order."""
    return hasattr(value, "__array__") and bool(qiskit_classes(value))


def as_pure(value: Any) -> Any:
    """A ``DensityMatrix`` as its ``Statevector``, for whoever wants a tensor. All else stays."""
    if "DensityMatrix" not in qiskit_classes(value):
        return value
    if (purity := value.purity().real / abs(value.trace()) ** 2) < 1 - _IMPURITY:
        raise InputError(f"the state has purity {purity:.6g}, and only a pure one is perfect")
    return value.to_statevector()


def in_textbook_order(value: Any, name: str, dims: Dims | None = None) -> ComplexArray:
    """The matrix or vector of a Qiskit object, on the code space of the qudits.

    Args:
        dims: The qudits. By default they are the object's own subsystems, and a state then has an
            axis for each. Qubits are gathered into two equal qudits for an operator and four for a
            state, where their number allows.
    """
    classes = qiskit_classes(value)
    if "QuantumChannel" in classes:
        raise InputError(f"{name} must be a matrix or a state, not a {type(value).__name__}")
    if "PauliList" in classes:
        return np.array([in_textbook_order(pauli, name, dims) for pauli in value])
    parts, sides = _subsystems(value, name), 1 if "Statevector" in classes else 2
    require_memory(3 * COMPLEX_BYTES * math.prod(parts) ** sides, f"the array of {name}")
    array = np.asarray(value, dtype=np.complex128)
    if len(parts) == 1:
        return array  # a single subsystem has no order
    qudits = _usual_qudits(parts, sides) if dims is None else dims
    slots = _slots(parts, qudits, name)
    # Entry k of the textbook order stands at this index in Qiskit's.
    indices = np.arange(len(array)).reshape(slots[::-1]).T[tuple(map(slice, qudits))].ravel()
    inside = array if sides == 1 else array[:, indices]
    if (stray := np.abs(np.delete(inside, indices, axis=0)).max(initial=0)) > _STRAY_AMPLITUDE:
        raise LeakageError(
            f"{name} leaks: it has amplitude {stray:.3g} outside the code space of dims {dims}"
        )
    has_axes = sides == 1 and dims is None and set(parts) != {2}
    return inside[indices].reshape(qudits) if has_axes else inside[indices]


def kraus_operators(value: Any) -> Any:
    """A channel of Qiskit's or an error of Aer's as a list of ``Operator``. All else stays."""
    if not qiskit_classes(value) & {"QuantumChannel", "BaseQuantumError"}:
        return value
    info = sys.modules["qiskit.quantum_info"]  # the value shows that it is loaded
    kraus = info.Kraus(value)
    if not isinstance(kraus.data, list):
        raise InputError("the channel is not completely positive, so it has no Kraus operators")
    return [info.Operator(each, kraus.input_dims(), kraus.output_dims()) for each in kraus.data]


def _subsystems(value: Any, name: str) -> Dims:
    if hasattr(value, "input_dims"):
        if value.input_dims() != value.output_dims():
            raise InputError(
                f"{name} takes subsystems {value.input_dims()} to {value.output_dims()}, "
                "but they must be the same"
            )
        return tuple(value.input_dims())
    return tuple(value.dims()) if hasattr(value, "dims") else (2,) * value.num_qubits


def _usual_qudits(parts: Dims, sides: int) -> Dims:
    count = 4 // sides
    if set(parts) == {2} and len(parts) % count == 0:
        return (2 ** (len(parts) // count),) * count
    return parts


def _slots(parts: Dims, dims: Dims, name: str) -> Dims:
    """The levels that the object has for each qudit, unused codewords included."""
    padded = tuple(1 << (dim - 1).bit_length() for dim in dims)
    cuts = set(accumulate(parts, operator.mul))
    for slots in (dims, padded):
        if math.prod(slots) == math.prod(parts) and cuts >= set(accumulate(slots, operator.mul)):
            return slots
    theirs = f"{len(parts)} qubit(s)" if set(parts) == {2} else f"subsystems of dimensions {parts}"
    raise InputError(
        f"{name} is on {theirs}, which do not hold qudits of dimensions {dims}: those take "
        f"{math.prod(padded).bit_length() - 1} qubits, or subsystems of just these dimensions"
    )
