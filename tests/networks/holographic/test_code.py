import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from opt_einsum import contract
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Pauli, random_statevector, random_unitary
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from qudit_perfect.networks.holographic.tiling import moved, pentagon_tiling
from qudit_perfect.simulation.aer import aer_state
from qudit_perfect.synthesis.elementary import lower

SIZES = [(1, 5), (6, 20), (21, 55), (61, 145), (166, 380)]


def wheel(dim):
    """The tile from its formula: the bulk leg, and then the ring."""
    hub, *ring = np.indices((dim,) * 6)
    exponent = sum(ring[k] * (hub + ring[k - 1]) for k in range(5))
    return np.exp(2j * np.pi * exponent / dim) / dim**3


def seated(tile, dim):
    """The tensor on a tile, with the bulk leg first and then the legs of its sides."""
    if len(tile.inward) != 1:
        return wheel(dim).swapaxes(4, 5) if tile.inward else wheel(dim)
    return np.fft.ifft(wheel(dim), axis=0, norm="ortho").swapaxes(0, 5)


def used_qubits(circuit):
    return {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}


def random_regions(code, count, share, seed=1):
    rng = np.random.default_rng(seed)
    return [np.flatnonzero(rng.random(code.num_boundary) < share).tolist() for _ in range(count)]


@pytest.mark.parametrize("layers", range(5))
def test_sizes_and_shapes(layers):
    code, tiling = qp.holographic_code(5, layers), pentagon_tiling(layers)
    assert (code.num_bulk, code.num_boundary) == SIZES[layers]
    sides = {}
    for tile in tiling.tiles:
        for leg in tile.legs:
            sides.setdefault(leg, []).append(tile.side(leg))
        before, corner, after = tile.corners[:3]
        assert np.angle(moved(before, corner) / moved(after, corner)) == pytest.approx(np.pi / 2)
    assert sorted(leg for leg, seen in sides.items() if len(seen) == 1) == sorted(tiling.boundary)
    assert all(np.allclose(seen[0], seen[1][::-1]) for seen in sides.values() if len(seen) > 1)
    rim = [sides[leg][0] for leg in tiling.boundary]
    assert all(np.isclose(rim[k - 1][1], rim[k][0]) for k in range(len(rim)))


@pytest.mark.parametrize("dim", [2, 3, 4, 6])
def test_one_tile_is_a_perfect_tensor(dim):
    tile = wheel(dim)
    for side in itertools.combinations(range(6), 3):
        assert qp.entropy(tile, side) == pytest.approx(3 * math.log2(dim))
    secret = random_statevector(dim, seed=dim).data
    circuit = qp.QuditCircuit(dim, size=5).prepare(0, secret)
    circuit.compose(qp.holographic_code(dim, 0).encoder())
    state, leakage = aer_state(lower(circuit), (dim,) * 5)
    assert leakage < 1e-18
    assert np.allclose(state, np.tensordot(secret, tile, 1) * math.sqrt(dim), atol=1e-12)


@pytest.mark.parametrize("dim", [2, 3, 4, 5, 6, 8, 9, 12])
def test_any_three_legs_of_a_tile_give_the_secret_and_two_do_not(dim):
    code, secret = qp.holographic_code(dim, 0), random_statevector(dim, seed=dim).data
    for region in itertools.combinations(range(5), 3):
        lost = sorted(set(range(5)) - set(region))
        assert (code.recoverable(region), code.recoverable(lost)) == ([0], [])
        circuit = qp.QuditCircuit(dim, size=5).prepare(0, secret).compose(code.encoder())
        circuit.unitary(random_unitary(dim, seed=1).data, lost[0]).compose(code.decoder(region))
        on_gates = dim <= 3
        state = qp.statevector(lower(circuit)) if on_gates else qp.statevector(circuit, "qudit")
        assert np.linalg.norm(np.tensordot(secret.conj(), state, (0, region[0]))) == pytest.approx(
            1
        )


def test_the_encoder_is_the_contracted_network():
    code, tiling = qp.holographic_code(2, 1), pentagon_tiling(1)
    bulk = [random_statevector(2, seed=k).data for k in range(6)]
    circuit = qp.QuditCircuit(2, size=20)
    operands = []
    for qudit, (state, tile) in enumerate(zip(bulk, tiling.tiles, strict=True)):
        circuit.prepare(qudit, state)
        operands += [np.tensordot(state, seated(tile, 2), 1), tile.legs]
    expected = contract(*operands, tiling.boundary)
    state = qp.statevector(circuit.compose(code.encoder()))
    assert np.vdot(expected, state) / np.linalg.norm(expected) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("dim", [2, 3])
def test_every_tile_of_two_layers_has_the_amplitudes_of_the_wheel(dim):
    """One amplitude of the encoder, as a network of its gates, against the network of tiles."""
    code, tiling = qp.holographic_code(dim, 2), pentagon_tiling(2)
    rng = np.random.default_rng(dim)
    bulk, boundary = (rng.normal(size=(size, dim)) for size in SIZES[2])
    tiles = []
    for vector, tile in zip(bulk, tiling.tiles, strict=True):
        # An isometry from k legs has entries of modulus 1/√d for each of the 6 − k others.
        scale = dim ** ((1 + len(tile.inward)) / 2)
        tiles += [np.tensordot(vector, seated(tile, dim), 1) * scale, tile.legs]
    for vector, leg in zip(boundary, tiling.boundary, strict=True):
        tiles += [vector, [leg]]

    circuit, labels, wires = code.encoder(), itertools.count(55), list(range(55))
    gates = [x for k in range(55) for x in (bulk[k] if k < 21 else np.eye(dim)[0], [k])]
    for step in circuit.data:
        bits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        qudits = list(dict.fromkeys(bit // (circuit.num_qubits // 55) for bit in bits))
        gate = step.operation
        matrix = gate.logical_matrix() if dim > 2 else gate.to_matrix()
        order = qudits if dim > 2 else qudits[::-1]
        inputs = [wires[qudit] for qudit in order]
        for qudit in order:
            wires[qudit] = next(labels)
        gates += [matrix.reshape((dim,) * 2 * len(order)), [wires[q] for q in order] + inputs]
    gates += [x for vector, wire in zip(boundary, wires, strict=True) for x in (vector, [wire])]
    assert contract(*gates, [], optimize="greedy") == pytest.approx(contract(*tiles, []))


def test_qubits_on_two_layers_by_the_stabilizer_method():
    """Each bulk qubit starts in a Bell pair with a witness, and the decoder must restore one."""
    code, runs = qp.holographic_code(2, 2), []
    for region in [range(30), *random_regions(code, 6, 0.8)]:
        wedge = code.recoverable(region)
        for bulk in {wedge[0], wedge[-1]}:
            circuit, decoder = QuantumCircuit(55 + 21, 2), code.decoder(region, bulk)
            assert used_qubits(decoder) <= set(region)
            circuit.h(range(55, 76))
            circuit.cx(range(55, 76), range(21))
            circuit.compose(code.encoder(), range(55), inplace=True)
            circuit.reset(sorted(set(range(55)) - set(region)))
            circuit.compose(decoder, range(55), inplace=True)
            circuit.cx(55 + bulk, min(region))
            circuit.h(55 + bulk)
            circuit.measure([55 + bulk, min(region)], [0, 1])
            runs.append(circuit)
    counts = AerSimulator(method="stabilizer").run(runs, shots=20).result().get_counts()
    assert counts == [{"00": 20}] * len(runs)


def test_what_is_not_recoverable_can_be_disturbed_from_outside():
    """By Qiskit's Clifford class: an error on the erased qubits acts on that bulk qubit unseen."""
    code = qp.holographic_code(2, 1)
    encoder = Clifford(code.encoder())
    for erased in ([0, 1, 2], [0, 3, 4, 7], [1, 2, 3, 6, 9], [0, 1, 2, 4, 5, 7]):
        effects = []
        for qubit, letter in itertools.product(erased, "XZ"):
            error = Pauli("I" * (19 - qubit) + letter + "I" * qubit).evolve(encoder)
            effects.append([*error.x[6:], *(error.x[:6]), *(error.z[:6])])
        products = np.array(list(itertools.product([0, 1], repeat=len(effects)))) @ effects % 2
        unseen = products[~products[:, :14].any(axis=1), 14:].reshape(-1, 2, 6)
        expected = np.flatnonzero(~unseen.any(axis=(0, 1))).tolist()
        assert code.recoverable(set(range(20)) - set(erased)) == expected
    assert 0 < len(expected) < 6


def test_entropies_agree_with_the_state():
    code = qp.holographic_code(2, 1)
    state = qp.statevector(code.encoder())
    for region in [range(3), range(2, 9), *random_regions(code, 3, 0.25)]:
        assert code.entropy(region) == pytest.approx(qp.entropy(state, region), abs=1e-9)
    assert (code.entropy([]), code.entropy(range(20)), code.entropy(range(20), "mixed")) == (
        0,
        0,
        6,
    )
    for dim, size in itertools.product([4, 6], range(1, 6)):
        tile, region = qp.holographic_code(dim, 0), range(1, size + 1)
        assert tile.entropy(range(size), "mixed") == pytest.approx(qp.entropy(wheel(dim), region))


@given(st.integers(0, 10**6), st.floats(0.3, 0.9))
def test_dimension_six_is_a_qubit_code_beside_a_qutrit_code(seed, share):
    six, two, three = (qp.holographic_code(dim, 2) for dim in (6, 2, 3))
    (region,) = random_regions(six, 1, share, seed)
    assert set(six.recoverable(region)) == set(two.recoverable(region)) & set(
        three.recoverable(region)
    )
    assert six.entropy(region) == pytest.approx(two.entropy(region) + three.entropy(region))
    rest = set(range(55)) - set(region)
    assert set(six.greedy_wedge(region)) <= set(six.recoverable(region))
    assert set(six.recoverable(region)).isdisjoint(six.recoverable(rest))
    assert qp.holographic_code(12, 2).entropy(region) == pytest.approx(
        qp.holographic_code(12, 2).entropy(rest)
    )


def test_the_centre_survives_what_it_survives_in_lego_hqec():
    """Verdicts of LEGO_HQEC 0.1.1 where the greedy algorithm fails. Bit j erases qubit j."""
    survives = "2804a724302091 4621448412422 1884e9b090881 cd04303081910 106521002d464"
    lost = "58444a4a80998 52950201004284 243cb4875e890 40452992cf002 5c2c059148c418 218e022a809689"
    code = qp.holographic_code(2, 2)
    for masks, expected in ((survives, True), (lost, False)):
        for mask in masks.split():
            region = [qubit for qubit in range(55) if not int(mask, 16) >> qubit & 1]
            assert (0 in code.recoverable(region)) is expected
            assert 0 not in code.greedy_wedge(region)


def test_the_chance_of_recovery_on_one_tile_is_binomial():
    rates = np.array([0, 0.2, 0.5, 0.7, 1])
    exact = sum(math.comb(5, k) * rates**k * (1 - rates) ** (5 - k) for k in range(3))
    estimate = qp.holographic_code(3, 0).recovery_chance(rates, trials=3000, seed=1)
    assert np.allclose(estimate, exact, atol=0.03)


def test_pictures():
    code = qp.holographic_code(3, 2)
    assert "gives back" in qp.plot_code(code, range(30)).axes[0].get_title()
    assert len(qp.plot_recovery(code, qp.holographic_code(2, 0), trials=20).axes[0].lines) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda code: qp.holographic_code(3, 8), "limit of 7"),
        (lambda code: qp.holographic_code(3, 10**30), "limit of 7"),
        (lambda code: qp.holographic_code(1), "at least 2"),
        (lambda code: qp.holographic_code(257), "limit of 256"),
        (lambda code: code.recoverable([20]), "boundary qudit 20 is out of range"),
        (lambda code: code.recoverable([1, 0, 1]), "twice"),
        (lambda code: code.recoverable(np.ones(20, dtype=bool)), "must be an integer"),
        (lambda code: code.recoverable(3), "must list"),
        (lambda code: code.decoder(range(4)), r"not give back bulk qudit 0; it gives back \[1\]"),
        (lambda code: code.decoder([]), "gives back none"),
        (lambda code: code.decoder(range(20), 6), "bulk qudit 6 is out of range"),
        (lambda code: code.entropy([0], "pure"), "unknown bulk"),
        (lambda code: code.recovery_chance(50), "probabilities"),
        (lambda code: qp.plot_recovery([code]), "not be a list"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call(qp.holographic_code(3, 1))
