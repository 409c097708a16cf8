"""The exact state or matrix of a circuit, in qudit terms."""

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded
from qudit_perfect.errors import LeakageError
from qudit_perfect.simulation.aer import aer_state, aer_unitary, require_aer_memory
from qudit_perfect.simulation.qudit.simulator import qudit_state, qudit_unitary
from qudit_perfect.simulation.whole_gates import with_whole_gates
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import as_choice

#: The most weight outside the code space that is put down to rounding.
MAX_LEAKAGE = 1e-12

METHODS = ("aer", "qudit")


def statevector(circuit: AnyCircuit, method: str = "aer", *, dims: AnyDims = None) -> ComplexArray:
    """The state that the circuit makes from |0…0>, as an array with one axis for each qudit.

    Args:
        method: ``"aer"`` simulates the qubits. ``"qudit"`` gives the same result from a tensor of
            the true dimensions, in less time and memory.

    Raises:
        LeakageError: The state has weight outside the code space.

    >>> qp.statevector(qp.ame_circuit(), method="qudit").shape
    (6, 6, 6, 6)
    """
    encoded, resolved = as_encoded(circuit, dims)
    if as_choice(method, METHODS, "method") == "qudit":
        return unless_leaked(*qudit_state(encoded, resolved), resolved)
    require_aer_memory(encoded.num_qubits)
    whole = with_whole_gates(encoded, resolved, from_zero=True)
    return unless_leaked(*aer_state(whole, resolved), resolved)


def logical_unitary(
    circuit: AnyCircuit, method: str = "aer", *, dims: AnyDims = None
) -> ComplexArray:
    """The circuit's matrix on the code space, in textbook order.

    Either method takes a qudit gate's matrix on trust. To test its decomposition, transpile the
    circuit first, or use ``verify``.

    Args:
        method: ``"aer"`` or ``"qudit"``, as for ``statevector``.

    Raises:
        LeakageError: Some basis state ends with weight outside the code space.

    >>> qp.logical_unitary(qp.QuditCircuit([3]).x(0)).real
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    encoded, resolved = as_encoded(circuit, dims, as_gate=True)
    if as_choice(method, METHODS, "method") == "qudit":
        return unless_leaked(*qudit_unitary(encoded, resolved), resolved)
    require_aer_memory(encoded.num_qubits, "unitary")
    whole = with_whole_gates(encoded, resolved, from_zero=False)
    return unless_leaked(*aer_unitary(whole, resolved), resolved)


def unless_leaked(result: ComplexArray, leakage: float, dims: Dims) -> ComplexArray:
    """The result, if no more weight than rounding explains has left the code space."""
    if leakage > MAX_LEAKAGE:
        raise LeakageError(
            f"the circuit leaks: it moves weight {leakage:.3g} out of the code space of dims {dims}"
        )
    return result
