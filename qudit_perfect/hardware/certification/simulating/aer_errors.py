"""Looking errors up in Aer's ``NoiseModel``, which has no public way to do that.

This is the one place that reads its private attributes. Nothing here may be used unless
``is_readable`` holds, and otherwise Aer itself runs every circuit.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.transpiler import PassManager
from qiskit_aer.noise import NoiseModel, QuantumError, ReadoutError, pauli_error

from qudit_perfect.support.arrays import RealArray

# Any other attribute could hold noise that we would leave out.
_ATTRIBUTES = {
    "_basis_gates",
    "_noise_instructions",
    "_noise_qubits",
    "_default_quantum_errors",
    "_local_quantum_errors",
    "_default_readout_error",
    "_local_readout_errors",
    "_custom_noise_passes",
}


def is_readable(noise: NoiseModel) -> bool:
    """Whether the functions here find all the noise that Aer would apply."""
    if type(noise) is not NoiseModel or set(vars(noise)) != _ATTRIBUTES:
        return False
    try:
        return (
            _finds_known_errors()
            # A device's model has a pass for delays. Other passes may do anything.
            and all(each._ops == (Delay,) for each in noise._custom_noise_passes)
            and all(len(qubits) == 1 for qubits in noise._local_readout_errors)
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def gate_error(noise: NoiseModel, name: str, qubits: tuple[int, ...]) -> QuantumError | None:
    """The error that follows the instruction of this name or label on these qubits."""
    default = noise._default_quantum_errors.get(name)
    return noise._local_quantum_errors.get(name, {}).get(qubits, default)


def readout_error(noise: NoiseModel, qubit: int) -> RealArray:
    """Entry [a, b] is the chance that the bit a is reported as b."""
    error = noise._local_readout_errors.get((qubit,), noise._default_readout_error)
    return np.eye(2) if error is None else error.probabilities


def with_decay(circuit: QuantumCircuit, noise: NoiseModel) -> QuantumCircuit:
    """The circuit with the model's channel after each delay."""
    return PassManager(noise._custom_noise_passes).run(circuit)


def _finds_known_errors() -> bool:
    """Put one error of each kind into a model through its public methods, and look them up."""
    model, common, local = NoiseModel(), pauli_error([("XX", 1)]), pauli_error([("XZ", 1)])
    confusions = [[0.9, 0.1], [0.2, 0.8]], [[0.7, 0.3], [0.4, 0.6]]
    model.add_all_qubit_quantum_error(common, "cx")
    model.add_quantum_error(local, "cx", [1, 0], warnings=False)
    model.add_all_qubit_readout_error(ReadoutError(confusions[0]))
    model.add_readout_error(ReadoutError(confusions[1]), [1], warnings=False)
    return (
        gate_error(model, "cx", (0, 1)) is common
        and gate_error(model, "cx", (1, 0)) is local
        and np.array_equal([readout_error(model, qubit) for qubit in (0, 1)], confusions)
    )
