"""Secret sharing: a perfect tensor with 2k legs spreads one qudit over 2k − 1 shares.

Leg k takes the secret, and the others are the shares, in order. Any k shares are the output of a
unitary whose inputs are the secret and partners of the other shares, so they can undo it alone.
"""

import numbers
from collections.abc import Iterable
from typing import Any

from qiskit import QuantumCircuit

from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.errors import InputError
from qudit_perfect.networks.three_shares import three_share_decoder
from qudit_perfect.support.validation import as_index, as_integer
from qudit_perfect.tensors.circuits import perfect_tensor_circuit, tensor_of
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.theory.correlations import is_doubly_perfect
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState, ProductState
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import Source, Tensor


def erasure_encoder(source: Source = "sparse", *, shares: int | None = None) -> QuantumCircuit:
    """Spreads qudit 0 over the shares, whose other qudits start in |0>.

    Any majority of the shares gives the secret back, and a minority learns nothing of it. With
    three shares, |k, 0, 0> becomes Σ U[ij, kl] |i, j, l> / √d.

    Args:
        source: The dimension of the qudits, or a perfect tensor with one leg more than ``shares``.
        shares: An odd number. By default 3, or whatever the tensor has room for.

    >>> qp.erasure_encoder(3, shares=5).metadata["qudit_dims"]
    [3, 3, 3, 3, 3]
    """
    tensor, dim, shares = _sharing_tensor(source, shares)
    circuit, half = QuditCircuit(dim, size=shares), shares // 2
    for partner in range(1, half + 1):
        circuit.fourier(partner + half).cx(partner + half, partner)
    if isinstance(tensor, ExactState):
        circuit.compose(perfect_tensor_circuit(tensor, "compact"), range(half + 1))
    else:
        circuit.append(PerfectGate(tensor), [0, 1])
    return circuit.to_qiskit()


def erasure_decoder(
    lost: int | Iterable[int], source: Source = "sparse", *, shares: int | None = None
) -> QuantumCircuit:
    """Brings the secret back onto the first of the shares that are left.

    The circuit is on all shares, but has no gate on a lost one.

    Args:
        lost: The share or shares that are missing or damaged, counted from 0: fewer than half.
        source: As for ``erasure_encoder``, and so is ``shares``.

    >>> circuit = qp.QuditCircuit(3, size=5).prepare(0, 2).compose(qp.erasure_encoder(3, shares=5))
    >>> circuit = circuit.fourier(0).x(3).compose(qp.erasure_decoder([0, 3], 3, shares=5))
    >>> qp.sample(circuit, shots=20, qudits=1)
    Counts({(2,): 20}, leaked=0)
    """
    tensor, dim, shares = _sharing_tensor(source, shares)
    used = _majority(lost, shares)
    unused = [share for share in range(shares) if share not in used]
    if not isinstance(tensor, ExactState):
        return three_share_decoder(tensor, unused[0])
    secret = len(used)
    legs = [share + (share >= secret) for share in (*used, *unused)]
    rewired = _with_legs(tensor, [*legs[:secret], secret, *legs[secret:]])
    undo = perfect_tensor_circuit(rewired, "compact").inverse()
    return QuditCircuit(dim, size=shares).compose(undo, used).to_qiskit()


def _sharing_tensor(source: Source, shares: int | None) -> tuple[Tensor | ExactState, int, int]:
    """The tensor, its dimension and the number of shares."""
    if shares is None:
        shares = source.parties - 1 if isinstance(source, ExactState) else 3
    if as_integer(shares, "shares", minimum=1) % 2 == 0:
        raise InputError(
            f"the number of shares must be odd, not {shares}: it is one less than the legs of a "
            "tensor that is a unitary from half of them to the rest"
        )
    is_dimension = isinstance(source, numbers.Number)
    legs = source.parties if isinstance(source, ExactState) else 4
    if not is_dimension and legs != shares + 1:
        raise InputError(
            f"{shares} shares need a tensor with {shares + 1} legs, and the source has {legs}: "
            f"give a dimension, as in erasure_encoder(3, shares={shares})"
        )
    tensor = tensor_of(source, shares + 1)
    if isinstance(tensor, ExactState):
        if not is_dimension and not (proof := prove(tensor)):
            raise InputError(f"the source is not perfect, so it gives no erasure code: {proof}")
        return tensor, tensor.dimension, shares
    if isinstance(tensor, PhaseFunction) and not is_doubly_perfect(tensor):
        raise InputError(f"source {source!r} is not doubly perfect, so it gives no erasure code")
    return tensor, tensor.order, shares


def _majority(lost: int | Iterable[int], shares: int) -> list[int]:
    """The first shares that are left, just enough of them."""
    listed: Iterable[Any] = lost if isinstance(lost, Iterable) else [lost]
    missing = [as_index(share, shares, "share") for share in listed]
    if len(set(missing)) < len(missing):
        raise InputError(f"lost names a share twice: {missing}")
    if len(missing) > shares // 2:
        raise InputError(
            f"with {len(missing)} of {shares} shares lost, the others hold nothing of the secret: "
            f"at most {shares // 2} may be lost"
        )
    return [share for share in range(shares) if share not in missing][: shares // 2 + 1]


def _with_legs(tensor: ExactState, legs: list[int]) -> ExactState:
    """The tensor with its legs in another order. With an even number, its factors are graphs."""
    if not isinstance(tensor, GraphState):
        return ProductState([_with_legs(factor, legs) for factor in tensor.factors])
    order = [vertex for leg in legs for vertex in tensor.vertices(leg)]
    return GraphState(tensor.adjacency[order][:, order], tensor.modulus, tensor.vertices_per_party)
