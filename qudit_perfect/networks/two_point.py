"""Two-point correlations of a brickwork circuit at infinite temperature."""

import itertools
import operator
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.two_unitarity import as_four_legs
from qudit_perfect.errors import InputError
from qudit_perfect.networks.brickwork import Bond, Brick, brick_matrix, layer_bonds
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_choice, as_index, as_square_matrix

#: A contraction holds two tensors and a transposed copy of one.
_COPIES = 3

#: A time, and the bonds that have a gate then.
Layer = tuple[int, list[Bond]]
#: An array and a name for each axis. Each name occurs on two tensors, and is summed over.
Tensor = tuple[ComplexArray, tuple[int, ...]]


def light_cone_channel(gate: Brick = "sparse", direction: str = "right") -> ComplexArray:
    """The channel M that carries an operator one step along the edge of the light cone.

    To the right M(b) = tr₁[U (b⊗1) U†] / d, and to the left M(b) = tr₂[U (1⊗b) U†] / d. The
    correlation on that edge is tr[a Mᵗ(b)] / d, and a dual-unitary gate has no others.

    Returns:
        The d²×d² matrix with ``M @ b.ravel() == M(b).ravel()``.

    >>> np.linalg.matrix_rank(qp.light_cone_channel("sparse")).item()  # only the trace survives
    1
    """
    legs = _legs(gate)
    if as_choice(direction, ("right", "left"), "direction") == "left":
        legs = legs.transpose(1, 0, 3, 2)
    channel = np.einsum("ijkl,iJKl->jJkK", legs, legs.conj(), optimize=True)
    return channel.reshape(len(legs) ** 2, -1) / len(legs)


def two_point_correlations(
    length: int,
    layers: int,
    gate: Brick = "sparse",
    *,
    a: ArrayLike,
    b: ArrayLike,
    site: int | None = None,
    periodic: bool = False,
) -> ComplexArray:
    """C[t, x] = tr[a_x U_t b_site U_t†] / d^length, with U_t the first t layers of the brickwork.

    It is exact for any gate. Only the gates between the two operators are contracted, so the cost
    is about d^t, however long the chain is.

    Args:
        a: The d×d operator that is measured, at each site and after each layer.
        b: The d×d operator that is put on ``site`` before the first layer.
        site: By default ``length // 2``.

    >>> z = np.diag([1, -1])
    >>> qp.two_point_correlations(4, 2, qp.QuditSwapGate(2), a=z, b=z, site=0).real
    array([[1., 0., 0., 0.],
           [0., 1., 0., 0.],
           [0., 0., 1., 0.]])
    """
    legs, walls = _legs(gate), layer_bonds(length, layers, periodic)
    dim = len(legs)
    probe, source = _as_operator(a, dim, "a"), _as_operator(b, dim, "b")
    site = length // 2 if site is None else as_index(site, length, "site")
    table = np.full((layers + 1, length), np.trace(probe) * np.trace(source) / dim**2)
    # The latest times go first, so that work that is too large is refused before any is done.
    for time in range(layers, -1, -1):
        future = _cone(list(enumerate(walls[:time])), site)
        sites = sorted({site}.union(*(bond for _, wall in future for bond in wall)))
        networks = {}
        for x in sorted(sites, key=lambda x: abs(x - site)):
            between = _cone(future[::-1], x)[::-1]
            networks[x] = _narrowest(_networks(legs, between, (source, site), (probe, x)), dim)
        for x, network in networks.items():
            table[time, x] = _contract(network)
    return table


def _legs(gate: Brick) -> ComplexArray:
    return as_four_legs(brick_matrix(gate))


def _as_operator(value: ArrayLike, dim: int, name: str) -> ComplexArray:
    matrix = as_square_matrix(value, name, (dim,))
    if len(matrix) != dim:
        raise InputError(f"{name} is {len(matrix)}×{len(matrix)}, but must be {dim}×{dim}")
    return matrix


def _cone(layers: list[Layer], site: int) -> list[Layer]:
    """The gates that an influence from one site reaches, going through the layers in turn."""
    reached, cone = {site}, []
    for time, wall in layers:
        cone.append((time, [bond for bond in wall if reached.intersection(bond)]))
        reached.update(*cone[-1][1])
    return cone


def _networks(
    legs: ComplexArray,
    layers: list[Layer],
    source: tuple[ComplexArray, int],
    probe: tuple[ComplexArray, int],
) -> Iterator[list[Tensor]]:
    """The tensors of tr[a U b U†] / dⁿ, swept through time and along either light ray."""
    (b, start), (a, end), fresh = source, probe, itertools.count()
    gates = [(time, bond) for time, wall in layers for bond in wall]
    last = {site: time for time, bond in gates for site in bond}
    # Each site has a ket and a bra index. Where it holds the identity, the two are one.
    wires = {site: (next(fresh),) * 2 for site in last}
    wires[start] = next(fresh), next(fresh)
    first, conjugate, pairs = (b * float(len(legs)) ** -len(wires), wires[start]), legs.conj(), []
    for time, bond in gates:
        inputs = [wires[site] for site in bond]
        for site in bond:
            traced = last[site] == time and site != end
            wires[site] = (next(fresh),) * 2 if traced else (next(fresh), next(fresh))
        kets, bras = zip(*(wires[site] for site in bond), *inputs, strict=True)
        pairs.append([(legs, kets), (conjugate, bras)])
    for slope in (0, 1, -1):
        order = np.argsort([time + slope * bond[0] for time, bond in gates], kind="stable")
        yield [first, *(tensor for place in order for tensor in pairs[place]), (a.T, wires[end])]


def _narrowest(networks: Iterable[list[Tensor]], dim: int) -> list[Tensor]:
    """The order that leaves the fewest indices open at a time, if that fits in memory."""

    def most_open(network: list[Tensor]) -> int:
        indices = (set(indices) for _, indices in network)
        return max(map(len, itertools.accumulate(indices, operator.xor)))

    best = min(networks, key=most_open)
    needed = _COPIES * COMPLEX_BYTES * dim ** most_open(best)
    require_memory(needed, "a correlation across so many layers")
    return best


def _contract(network: list[Tensor]) -> complex:
    (total, held), *rest = network
    for tensor, indices in rest:
        shared = [index for index in indices if index in held]
        axes = [held.index(index) for index in shared], [indices.index(index) for index in shared]
        total = np.tensordot(total, tensor, axes)
        held = tuple(index for index in held + indices if index not in shared)
    return complex(total)
