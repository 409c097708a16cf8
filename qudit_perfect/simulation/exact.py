"""The exact state or matrix of a circuit, in qudit terms."""

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded
from qudit_perfect.errors import LeakageError
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.support.arrays import ComplexArray, Dims

#: The most weight outside the code space that is put down to rounding.
MAX_LEAKAGE = 1e-12


def statevector(circuit: AnyCircuit, *, dims: AnyDims = None) -> ComplexArray:
    """The state that the circuit makes from |0…0>, as an array with one axis for each qudit.

    >>> qp.statevector(qp.ame_circuit()).shape
    (6, 6, 6, 6)
    """
    encoded, resolved = as_encoded(circuit, dims)
    return _unless_leaked(*aer_state(encoded, resolved), resolved)


def logical_unitary(circuit: AnyCircuit, *, dims: AnyDims = None) -> ComplexArray:
    """The circuit's matrix on the code space, in textbook order."""
    encoded, resolved = as_encoded(circuit, dims)
    return _unless_leaked(*aer_unitary(encoded, resolved), resolved)


def _unless_leaked(result: ComplexArray, leakage: float, dims: Dims) -> ComplexArray:
    if leakage > MAX_LEAKAGE:
        raise LeakageError(
            f"the circuit leaks: it moves weight {leakage:.3g} out of the code space of dims {dims}"
        )
    return result
