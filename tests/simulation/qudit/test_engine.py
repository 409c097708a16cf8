"""The fast paths: that they are taken, and that they are right."""

import math
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import random_unitary
from scipy.linalg import block_diag
from threadpoolctl import threadpool_info, threadpool_limits

import qudit_perfect as qp
from qudit_perfect.simulation.qudit import state, threads, tiles
from qudit_perfect.simulation.qudit.bridge import bridge
from qudit_perfect.simulation.qudit.fusion import fuse
from qudit_perfect.simulation.qudit.kernels import Kernel, Operation
from qudit_perfect.simulation.qudit.runs import collect_runs
from qudit_perfect.simulation.qudit.steps import flatten
from qudit_perfect.synthesis.elementary import lower

A, B, C = (0,), (1,), (2,)


def haar(size, seed=0):
    return random_unitary(size, seed=seed).data


def shuffled_blocks(sizes, rng):
    matrix = block_diag(*(haar(size, rng) if size > 1 else 1j for size in sizes))
    return rng.permutation(rng.permutation(matrix), axis=1)


def optimised(circuit):
    return transpile(circuit, basis_gates=["u", "cz"], optimization_level=1)


def chain(count, brick, layers):
    circuit = qp.QuditCircuit(6, size=count)
    for layer in range(layers):
        for site in range(layer % 2, count - 1, 2):
            circuit.compose(brick, [site, site + 1])
    return circuit.to_qiskit()


@given(st.integers(0, 2**32), st.sampled_from([16, 200, 10**6]), st.sampled_from([1, 3]))
def test_every_kind_of_kernel_on_any_axes_tiles_and_threads(seed, tile, count):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(2, 7, size=5))
    array = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    wires, operations, expected = [(axis,) for axis in range(5)], [], array
    for _ in range(10):
        axes = rng.choice(5, rng.integers(1, 4), replace=False)
        legs = [shape[axis] for axis in axes]
        size = math.prod(legs)
        matrix = [
            shuffled_blocks([size], rng),
            shuffled_blocks([1] * size, rng),
            shuffled_blocks([legs[0]] * (size // legs[0]), rng),
            np.diag(np.exp(1j * rng.normal(size=size))),
        ][rng.integers(4)]
        operations.append(Operation(Kernel.of(matrix), tuple(wires[axis] for axis in axes)))
        inputs = range(len(axes), 2 * len(axes))
        expected = np.tensordot(matrix.reshape(legs * 2), expected, (inputs, axes))
        expected = np.moveaxis(expected, range(len(axes)), axes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", tile)
        patch.setattr(threads, "blas_threads", lambda: count)
        tiles.evolve(array, wires, operations)
    np.testing.assert_allclose(array, expected, atol=1e-12)


@pytest.mark.parametrize("allowed", [1, 2])
def test_work_is_shared_among_as_many_threads_as_blas_may_use(allowed):
    """Aer is loaded, and with it a BLAS that has only one."""
    everyone, workers, done = threading.Barrier(allowed, timeout=30), set(), []

    def run(share):
        everyone.wait()
        workers.add(threading.get_ident())
        done.extend(share)

    with threadpool_limits(allowed):
        if not any(each["user_api"] == "blas" for each in threadpool_info()):
            pytest.skip("no BLAS here takes a number of threads")
        threads.share_out(run, range(100))
    assert len(workers) == allowed
    assert sorted(done) == list(range(100))


def test_structure_is_read_from_the_zeros():
    assert Kernel.of(qp.ControlledClockGate(6).logical_matrix()).is_diagonal
    assert Kernel.of(qp.SumGate(6).logical_matrix()).blocks is None
    assert Kernel.of(qp.artisanal("sparse").unitary()).blocks.shape == (6, 6, 6)
    assert Kernel.of(haar(36)).blocks.shape == (1, 36, 36)


@pytest.mark.parametrize(
    ("sizes", "count"), [([6, 1, 5, 3, 3], 3), ([6, 4, 4, 4], 1), ([7, 5, 6], 1)]
)
def test_unequal_parts_share_blocks_where_they_fit(sizes, count):
    matrix = shuffled_blocks(sizes, np.random.default_rng(1))
    kernel, product = Kernel.of(matrix), np.eye(18, dtype=complex)
    tiles.evolve(product, [A, B], [Operation(kernel, (A,))])
    assert len(kernel.blocks) == count
    np.testing.assert_allclose(product, matrix, atol=1e-14)


def test_gates_fuse_only_where_that_is_cheaper():
    sizes = {A: 6, B: 6, C: 6}
    single, dense = Kernel.of(haar(6)), Kernel.of(haar(36))
    perfect = Kernel.of(qp.artisanal("sparse").unitary())
    around = [Operation(single, (A,)), Operation(dense, (B, A)), Operation(single, (B,))]
    assert len(fuse(around, sizes)) == 1
    assert len(fuse([Operation(dense, (A, B)), Operation(dense, (B, C))], sizes)) == 2
    assert len(fuse([Operation(single, (A,)), Operation(perfect, (A, B))], sizes)) == 2


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize("prepare", [QuantumCircuit.copy, lower, optimised])
def test_bricks_of_figure_1_become_two_quhex_gates(prepare, from_zero):
    circuit = prepare(chain(4, qp.perfect_tensor_circuit("symmetric"), 3))
    steps = collect_runs(flatten(circuit), (6,) * 4, from_zero=from_zero)
    shapes = [getattr(gate, "dims", None) for gate, qubits in steps if qubits]
    assert set(shapes) <= {(6,), (6, 6)}
    # The optimiser cancels R† R between bricks, and then interleaves what is left of them.
    assert shapes.count((6, 6)) == 5 or prepare is optimised
    whole = chain(4, qp.QuditCircuit([6, 6]).perfect(0, 1, "symmetric"), 3)
    np.testing.assert_allclose(
        qp.statevector(circuit, "qudit"), qp.statevector(whole, "qudit"), atol=1e-9
    )


def test_gates_run_before_the_join_that_they_do_not_need(monkeypatch):
    sizes = []
    monkeypatch.setattr(
        tiles, "evolve", lambda array, _, run: sizes.extend(array.size for _ in run)
    )
    qp.statevector(qp.QuditCircuit(3, size=4).cx(0, 1).cx(1, 2).x(0).x(3).cx(2, 3), "qudit")
    assert sorted(sizes) == [3, 9, 9, 27, 81]


@given(st.integers(0, 2**32))
def test_halves_that_are_linked_by_a_bond_give_the_same_state(seed):
    rng = np.random.default_rng(seed)
    dims = rng.integers(2, 4, size=9).tolist()
    circuit = qp.QuditCircuit(dims)
    for bond in [site for layer in range(5) for site in range(layer % 2, 8, 2)]:
        circuit.unitary(haar(dims[bond] * dims[bond + 1], rng), rng.permutation([bond, bond + 1]))
    expected, bridges = qp.statevector(circuit), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", 100)
        patch.setattr(state, "_NARROW", 1)
        patch.setattr("qudit_perfect.simulation.qudit.bridge.TILE", 100)
        patch.setattr("qudit_perfect.simulation.qudit.bridge._MIN_ROWS", 2)
        patch.setattr(state, "bridge", lambda *arguments: bridges.append(bridge(*arguments)))
        np.testing.assert_allclose(qp.statevector(circuit, "qudit"), expected, atol=1e-12)
    assert bridges


def test_peak_memory_is_below_two_states():
    circuit = chain(8, qp.QuditCircuit([6, 6]).perfect(0, 1), 3)
    tracemalloc.start()
    result = qp.statevector(circuit, "qudit")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.nbytes <= peak < 2 * result.nbytes
