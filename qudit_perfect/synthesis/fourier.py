"""The Fourier gate. Factors of two are split off as in the Cooley-Tukey algorithm.

The results are cached: callers must not change them.
"""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.elementary import cheapest
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.synthesis.permutation import permutation
from qudit_perfect.synthesis.templates import find_template
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega


@cache
def fourier(dim: int) -> QuantumCircuit:
    """F|j> = Σ ω^(jk) |k> / √d."""
    if fitted := find_template(f"fourier_{dim}"):
        return fitted.circuit
    if dim % 2:
        return generic_unitary(clifford.fourier((dim,)), (dim,))
    circuit, frequencies = unsorted_fourier(dim)
    candidates = [circuit.compose(permutation(frequencies, (dim,)))]
    if width(dim) <= 4:
        candidates.append(generic_unitary(clifford.fourier((dim,)), (dim,)))
    return cheapest(candidates)


@cache
def unsorted_fourier(dim: int) -> tuple[QuantumCircuit, IntArray]:
    """The Fourier gate with its outputs out of order, and the frequency that each level holds.

    That is enough wherever the gate is undone after a diagonal one.
    """
    if dim % 2:
        return fourier(dim), np.arange(dim)
    circuit, half = QuantumCircuit(width(dim)), dim // 2
    frequencies = np.zeros(1, dtype=np.int64)
    if half > 1:
        inner, frequencies = unsorted_fourier(half)
        circuit.compose(inner, range(1, circuit.num_qubits), inplace=True)
        circuit.compose(
            diagonal(omega(dim, np.outer([0, 1], frequencies)), (2, half)), inplace=True
        )
    circuit.h(0)
    return circuit, np.add.outer(frequencies, [0, half]).ravel()
