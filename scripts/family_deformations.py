"""Which first-order deformations of the sparse tensor extend to families of perfect tensors.

A direction x can only begin a family if the second-order error that it causes can be undone. That
is a set of quadratic equations in x. This script finds them, shows that they leave four spaces of
dimension three, and follows each to a perfect tensor far away. All of it is in floating point.

    python scripts/family_deformations.py [THETA]            about 15 seconds
    python scripts/family_deformations.py --reach FILE       half a minute more

With --reach, it also looks for a tensor of yours on the first of the four families.
"""

import argparse
import itertools

import numpy as np
from scipy.optimize import least_squares

import qudit_perfect as qp
from catalogue_invariants import read_published
from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.local.deformation import (
    READINGS,
    directions,
    first_order_gram,
    overlaps,
)
from qudit_perfect.analysis.local.equivalence import Search
from qudit_perfect.analysis.local.invariants import as_tensor
from qudit_perfect.analysis.local.obstructions import WIRINGS, two_unitarity_error, variants_of
from qudit_perfect.support.linalg import nearest_unitary

SHAPE = (6,) * 4
ZERO = 1e-10


def inner(first, second):
    """The real inner products of two stacks of tensors."""
    return (first.reshape(len(first), -1).conj() @ second.reshape(len(second), -1).T).real


def on_party(gate, party, stack):
    return np.moveaxis(np.tensordot(stack, gate, (party + 1, 1)), -1, party + 1)


def deformations(tensor):
    """An orthonormal basis of the first-order deformations that no local unitary gives."""
    values, vectors = np.linalg.eigh(first_order_gram(tensor))
    tangent = directions(tensor, vectors[:, values < ZERO].T)
    units = np.eye(36).reshape(36, 6, 6)
    generators = (1j - 1) * units + (1j + 1) * units.mT
    local = np.concatenate([on_party(g, p, tensor[None]) for g in generators for p in range(4)])
    left, singular, _ = np.linalg.svd(inner(tangent, local))
    return np.tensordot(left[:, (singular > ZERO).sum() :].T, tangent, 1)


def errors(stack, tensor):
    return np.hstack([overlaps(stack, tensor, reading) for reading in READINGS])


def obstructions(tensor, basis):
    """An array Q[i, j, :], such that Σ xᵢxⱼQ[i, j] is the error that no correction can undo."""
    units = np.eye(tensor.size).reshape(-1, *SHAPE)
    corrections = errors(np.concatenate([units, 1j * units]), tensor)
    values, vectors = np.linalg.eigh(corrections @ corrections.T)
    kept = values > ZERO
    reachable = (vectors[:, kept] / np.sqrt(values[kept])).T @ corrections
    second_order = np.array([errors(basis, each) for each in basis])
    return second_order - second_order @ reachable.T @ reachable


def symmetric_spaces(tensor, basis):
    """The spaces of three deformations that a product of Weyl operators of order 3 leaves fixed."""
    weyl = [qp.weyl_operator(6, point) for point in itertools.product((0, 2, 4), repeat=2)]
    projectors = []
    for gates in itertools.product(weyl, repeat=4):
        outputs, inputs = np.kron(*gates[:2]), np.kron(*gates[2:])
        phase = np.vdot(tensor, outputs @ tensor.reshape(36, 36) @ inputs) / 36
        if abs(phase) > 1 - ZERO:
            action = inner(basis, outputs @ basis.reshape(-1, 36, 36) @ inputs / phase)
            fixed = (np.eye(len(basis)) + action + action @ action) / 3
            if round(fixed.trace()) == 3 and not any(np.allclose(fixed, p) for p in projectors):
                projectors.append(fixed)
    return [np.linalg.eigh(each)[1][:, -3:] for each in projectors]


def nearby_perfect(tensor, rounds=200):
    """Make each of the three readings unitary in turn. Each reading is its own inverse."""
    for reading in READINGS * rounds:
        unitary = nearest_unitary(tensor.transpose(reading).reshape(36, 36))
        tensor = unitary.reshape(SHAPE).transpose(reading)
    return tensor


def reach(target, tensor, moves):
    """Look for the target on the family that three directions begin, and print the way there."""

    def point(x):
        return nearby_perfect(tensor + np.tensordot(x, moves, 1), 40)

    def invariants(each):  # those that neither the parties' order nor conjugation changes
        values = np.array([qp.lu_invariant(each, WIRINGS[index]) for index in (0, 1, 4, 5)])
        return np.concatenate([values.real, np.abs(values.imag[2:])])

    wanted, start = invariants(target), np.random.default_rng(0).normal(size=3)
    x = least_squares(lambda x: invariants(point(x)) - wanted, start, max_nfev=6, diff_step=1e-6).x
    # These invariants fix the point only roughly, so a loose match is all that can be asked.
    search = Search(point(x), target, np.random.default_rng(0), Deadline(600), guided=False)
    while search.best.residual > 0.2 and search.starts < 10000:
        search.run_batch(variants_of(True, True))
    maps = search.best
    for _ in range(12):  # the point and the local unitaries, in turn
        image = maps.apply(target)
        x = least_squares(
            lambda x, image=image: np.ravel(point(x) - image).view(float), x, max_nfev=3, gtol=None
        ).x
        search = Search(point(x), target, None, Deadline(120))
        search.polish(maps)
        maps = search.best
    if maps.residual > ZERO:
        print(f"\nnot reached: the closest point of space 1 has residual {maps.residual:.1e}")
        return
    path = np.array([point(share * x) for share in np.linspace(0, 1, 41)])
    steps = np.linalg.norm(np.diff(path, axis=0).reshape(40, -1), axis=1)
    print(f"\nthe end of a path in space 1 is the target, with residual {maps.residual:.0e}")
    print(
        f"its 40 steps have lengths {steps.min():.3f} to {steps.max():.3f}, and are within "
        f"{max(map(two_unitarity_error, path)):.0e} of perfect"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("theta", type=float, nargs="?", default=0.0, help="another member")
    parser.add_argument("--reach", metavar="FILE", help="a two-unitary to look for on a family")
    options = parser.parse_args()
    target = options.reach and as_tensor(read_published(options.reach), "FILE")
    tensor = qp.artisanal_family(options.theta).unitary().reshape(SHAPE)
    basis = deformations(tensor)
    quadrics = obstructions(tensor, basis)
    singular = np.linalg.svdvals(quadrics.reshape(len(basis) ** 2, -1))
    rank = (singular > ZERO).sum()
    print(f"{len(basis)} first-order deformations, under {rank} quadratic equations")
    print(f"singular values {singular[rank - 1]:.2f}, then {singular[rank]:.0e}")

    spaces = symmetric_spaces(tensor, basis)
    shared = {round(np.linalg.norm(a.T @ b) ** 2, 9) for a, b in itertools.combinations(spaces, 2)}
    spanned = np.linalg.matrix_rank(np.hstack(spaces), ZERO)
    print(f"{len(spaces)} spaces of dimension 3, which span {spanned}")
    print(f"any two share {max(shared):g} direction, and are otherwise orthogonal")
    # With as many equations as products of coordinates from two spaces, they are those products.
    print(f"products of coordinates from different spaces: {2 * len(spaces) * (len(spaces) - 1)}")

    rng = np.random.default_rng(0)
    for number, space in enumerate([*spaces, np.eye(len(basis))], 1):
        left = np.abs(np.einsum("ia,jb,ijk->abk", space, space, quadrics)).max()
        steps = rng.normal(size=(20, space.shape[1])) @ space.T
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        ends = np.array([nearby_perfect(tensor + np.tensordot(x, basis, 1), 60) for x in steps])
        print(
            f"\n{f'space {number}' if number <= len(spaces) else 'all nine, for contrast'}: "
            f"obstruction {left:.0e}; 20 random steps of length 1 end within "
            f"{max(map(two_unitarity_error, ends)):.0e} of perfect, having moved at least "
            f"{(inner(ends - tensor, basis) * steps).sum(axis=1).min():.2f} in their direction"
        )
        values = [qp.lu_invariant(ends[0], wiring).real for wiring in WIRINGS[:2]]
        print(
            f"the first: deformation dimension {qp.deformation_dimension(ends[0], tol=0.02)}, "
            f"invariants {values[0]:.4f} and {values[1]:.4f}"
            if two_unitarity_error(ends[0]) < ZERO
            else "the first is not perfect"
        )
    if options.reach:
        reach(target, tensor, np.tensordot(spaces[0].T, basis, 1))


if __name__ == "__main__":
    main()
