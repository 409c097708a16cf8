"""Brickwork circuits: one two-qudit gate on every other bond of a chain, layer after layer."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qudit_perfect.analysis.perfection.two_unitarity import as_four_legs
from qudit_perfect.circuit.encoded import AnyCircuit, as_qiskit, circuit_dims
from qudit_perfect.circuit.outcomes import named_outcomes
from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.encoding import DIMS_KEY
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.simulation.exact import logical_unitary
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_integer
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.theory.sources import Source

#: The most gates in a brickwork circuit.
MAX_BRICKS = 1_000_000

Bond = tuple[int, int]
Brick: TypeAlias = Source | QuditGate | AnyCircuit | ArrayLike


def brickwork_circuit(
    length: int,
    layers: int,
    gate: Brick = "sparse",
    *,
    periodic: bool = False,
    bell_pairs: bool = False,
) -> QuantumCircuit:
    """A chain of qudits under layers of one gate: on (0, 1), (2, 3), …, then (1, 2), (3, 4), ….

    Args:
        gate: The source of a perfect tensor, or any gate, circuit or unitary on two equal qudits.
            If it records an outcome ``"a"``, the brick of layer t on the sites x and x + 1 records
            ``"a_t_x"``, such as ``"a_0_2"``.
        periodic: Close the chain to a ring. On a ring of odd length one qudit rests in each
            layer, and the resting place moves on by one.
        bell_pairs: First put Σ|jj>/√d on the bonds of the layer that would come before the first.

    >>> qp.statevector(qp.brickwork_circuit(5, 3), method="qudit").shape
    (6, 6, 6, 6, 6)
    """
    brick = as_brick(gate)
    walls = layer_bonds(length, layers, periodic)
    pairs = bonds(length, -1, periodic) if bell_pairs else []
    return place_bricks(brick, length, pairs, walls)


def as_brick(gate: Brick) -> QuantumCircuit:
    """Whatever names a gate on two equal qudits, as a circuit."""
    if isinstance(gate, np.ndarray | list | tuple | Operator):
        dim = len(as_four_legs(gate))
        gate = MatrixGate(gate, (dim, dim))
    elif not isinstance(gate, QuditGate | QuditCircuit | QuantumCircuit):
        gate = PerfectGate(gate)  # type: ignore[arg-type]
    if isinstance(gate, QuditGate):
        gate = QuditCircuit(gate.dims).append(gate, range(len(gate.dims)))
    circuit = as_qiskit(gate)
    if DIMS_KEY not in circuit.metadata:
        raise InputError(f"gate must record its two qudits in metadata[{DIMS_KEY!r}]")
    if len(dims := circuit_dims(circuit)) != 2 or dims[0] != dims[1]:
        raise InputError(f"gate must act on two qudits of one dimension, not on dims {dims}")
    return circuit


def brick_matrix(gate: Brick) -> ComplexArray:
    """The matrix of a brick, which must be unitary wherever in a chain it stands."""
    brick = as_brick(gate)
    # Alone, a circuit may begin with resets and end with measurements. In a chain they would count.
    if named_outcomes(brick) or {"reset", "initialize"} & set(brick.count_ops()):
        raise InputError(
            "gate measures or resets a qudit, but this needs a unitary brick. "
            "qp.sample and qp.density_matrix run the brickwork_circuit of any brick"
        )
    return logical_unitary(brick, "qudit")


def bonds(length: int, layer: int, periodic: bool) -> list[Bond]:
    """The pairs of qudits that one layer acts on."""
    if not periodic:
        return [(site, site + 1) for site in range(layer % 2, length - 1, 2)]
    starts = range(layer, layer + length - 1, 2)
    return sorted((site % length, (site + 1) % length) for site in starts)


def layer_bonds(length: int, layers: int, periodic: bool) -> list[list[Bond]]:
    """The bonds of each layer."""
    length, layers = as_integer(length, "length", 2), as_integer(layers, "layers", 0)
    if (count := length // 2 * max(layers, 1)) > MAX_BRICKS:
        raise TooLargeError(
            f"length {length} and {layers} layers take {count:,} gates; the limit is {MAX_BRICKS:,}"
        )
    return [bonds(length, layer, periodic) for layer in range(layers)]


def place_bricks(
    brick: QuantumCircuit, length: int, pairs: Iterable[Bond], walls: Iterable[Iterable[Bond]]
) -> QuantumCircuit:
    """Bell pairs on some bonds, and then the brick on each bond of each layer."""
    circuit = QuditCircuit(circuit_dims(brick)[0], size=length)
    for first, second in pairs:
        circuit.fourier(first).cx(first, second)
    outcomes = named_outcomes(brick)
    for layer, wall in enumerate(walls):
        for bond in wall:
            names = {name: f"{name}_{layer}_{bond[0]}" for name in outcomes}
            circuit.compose(brick, bond, rename=names)
    return circuit.to_qiskit()
