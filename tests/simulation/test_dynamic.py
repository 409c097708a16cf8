"""Noise, measurements and conditions, against Cirq's density-matrix simulator."""

import io

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, random_statevector, random_unitary
from qiskit_aer import AerSimulator
from qiskit_aer.noise import amplitude_damping_error
from scipy.sparse import csr_array
from scipy.stats import binom

import qudit_perfect as qp
from qudit_perfect.encoding import code_indices
from qudit_perfect.simulation.qudit import ensemble, shots, tiles, trajectories


@pytest.fixture(params=["aer", "density", "trajectories"])
def run(request, monkeypatch):
    """``sample`` on Aer, and on each of the two kinds of state of the qudit method."""
    if request.param == "trajectories":
        monkeypatch.setattr(shots, "MAX_DENSITY", 0)
    method = "aer" if request.param == "aer" else "qudit"
    return lambda circuit, count, **more: qp.sample(circuit, count, 1, method=method, **more)


def assert_drawn_from(counts, probabilities):
    assert counts.leaked == 0
    for outcome, probability in np.ndenumerate(np.clip(probabilities, 0, 1)):
        low, high = binom.interval(1 - 1e-7, counts.shots, probability)
        assert low <= counts[outcome] <= high, outcome


def random_channel(size, count, seed):
    return random_unitary(size * count, seed=seed).data[:, :size].reshape(count, size, size)


class CirqChannel(cirq.Gate):
    def __init__(self, operators, dims):
        self.operators, self.dims = operators, tuple(dims)

    def _qid_shape_(self):
        return self.dims

    def _kraus_(self):
        return self.operators


def both_circuits(dims, kinds, seed):
    """Our circuit, and Cirq's density matrix from operators that are written out here.

    Cirq gets a measurement and the gate that depends on it as one channel.
    """
    rng, ours, theirs = np.random.default_rng(seed), qp.QuditCircuit(dims), cirq.Circuit()
    wires = cirq.LineQid.for_qid_shape(dims)
    for kind in kinds:
        a, b = rng.choice(len(dims), 2, replace=False).tolist()
        d, e, p = dims[a], dims[b], rng.uniform(0.1, 0.6)
        units, on = np.eye(d * d).reshape(-1, d, d), [a]
        if kind == "gate":
            operators, on = [random_unitary(d * e, seed=rng).data], [a, b]
            ours.unitary(operators[0], on)
        elif kind == "depolarize":
            operators = [np.sqrt(1 - p) * np.eye(d), *(np.sqrt(p / d) * units)]
            ours.depolarize(a, p)
        elif kind == "dephase":
            operators = [np.sqrt(1 - p) * np.eye(d), *(np.sqrt(p) * units[:: d + 1])]
            ours.dephase(a, p)
        elif kind == "decay":
            operators = [np.diag([1] * (d - 1) + [np.sqrt(1 - p)]), np.sqrt(p) * units[d - 1]]
            ours.decay(a, p, levels=(d - 1, 0))
        elif kind == "channel":
            operators, on = random_channel(d * e, 2, rng), [a, b]
            ours.channel(operators, on)
        elif kind == "reset":
            operators = units[:d]
            ours.reset(a)
        elif kind == "measure":
            operators = units[:: d + 1]
            ours.measure(a)
        else:
            gate, on = random_unitary(e, seed=rng).data, [a, b]
            operators = [
                np.kron(units[k * (d + 1)], gate if k == 1 else np.eye(e)) for k in range(d)
            ]
            with ours.measure(a).if_outcome(f"m{a}", 1):
                ours.unitary(gate, b)
        theirs.append(CirqChannel(list(operators), [dims[k] for k in on])(*(wires[k] for k in on)))
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    return ours, simulator.simulate(theirs, qubit_order=wires).final_density_matrix


KINDS = ["gate", "depolarize", "dephase", "decay", "channel", "reset", "measure", "condition"]
EVERYTHING = ["gate", *(each for kind in KINDS[1:] for each in (kind, "gate"))]


@settings(max_examples=20)
@given(
    st.lists(st.integers(2, 6), min_size=2, max_size=3),
    st.lists(st.sampled_from(KINDS), max_size=7),
    st.integers(0, 1000),
)
def test_density_matrix_is_cirqs(dims, kinds, seed):
    circuit, expected = both_circuits(dims, ["gate", "gate", *kinds], seed)
    assert np.abs(qp.density_matrix(circuit) - expected).max() < 1e-12
    last = np.einsum(
        "aiaj->ij", expected.reshape(-1, dims[-1], len(expected) // dims[-1], dims[-1])
    )
    assert np.abs(qp.density_matrix(circuit, len(dims) - 1) - last).max() < 1e-12


@pytest.mark.parametrize(("module", "name"), [(tiles, "TILE"), (ensemble, "_MAX_MIXED")])
def test_the_paths_for_large_states_agree(monkeypatch, module, name):
    monkeypatch.setattr(module, name, 100 if module is tiles else 2)
    circuit, expected = both_circuits([3, 2, 3], EVERYTHING, 5)
    assert np.abs(qp.density_matrix(circuit) - expected).max() < 1e-12


def test_a_channel_on_many_levels_needs_no_superoperator():
    circuit = qp.QuditCircuit([50]).fourier(0).dephase(0, 0.4)
    assert np.allclose(50 * qp.density_matrix(circuit), 0.6 + 0.4 * np.eye(50))
    counts = qp.sample(circuit.fourier(0, inverse=True), 1000, seed=1)
    assert_drawn_from(counts, 0.6 * np.eye(50)[0] + 0.4 / 50)


def test_shots_follow_cirqs_density_matrix(run):
    circuit, expected = both_circuits([3, 2], EVERYTHING[:-1], 2)
    probabilities = expected.diagonal().real.reshape(3, 2)
    assert probabilities.max() > 0.25
    assert_drawn_from(run(circuit, 1500), probabilities)


def test_noise_survives_qpy_and_transpile_and_runs_on_plain_aer():
    circuit, expected = both_circuits([3, 2], ["gate", "decay", "gate", "channel", "dephase"], 3)
    file = io.BytesIO()
    qpy.dump(circuit.to_qiskit(), file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert np.abs(qp.density_matrix(loaded) - expected).max() < 1e-9
    aer = AerSimulator(method="density_matrix")
    lowered = transpile(loaded, aer, optimization_level=0)
    lowered.save_density_matrix()
    whole, code = aer.run(lowered).result().data()["density_matrix"].data, code_indices((3, 2))
    assert np.abs(whole[np.ix_(code, code)] - expected).max() < 1e-9


def teleportation(dim, secret):
    circuit = qp.QuditCircuit(dim, size=3).prepare(0, secret).fourier(1).cx(1, 2)
    circuit.cx(0, 1, power=-1).fourier(0).measure(0, "a").measure(1, "b")
    for level in range(1, dim):
        with circuit.if_outcome("b", level):
            circuit.x(2, -level)
    for level in range(1, dim):
        with circuit.if_outcome("a", level):
            circuit.z(2, -level)
    return circuit


def test_a_random_quhex_is_teleported(run):
    basis = random_unitary(6, seed=4).data
    circuit = teleportation(6, basis[:, 3])
    assert np.allclose(qp.density_matrix(circuit, 2), np.outer(basis[:, 3], basis[:, 3].conj()))
    counts = run(circuit.unitary(basis.conj().T, 2), 400, qudits=2)
    assert counts == {(3,): 400}
    assert_drawn_from(counts.joint("a", "b"), np.full((6, 6), 1 / 36))
    assert list(counts.outcomes) == ["a", "b"] and counts["a"].shots == 400


def test_teleportation_in_elementary_gates_and_after_routing():
    basis = random_unitary(3, seed=4).data
    circuit = teleportation(3, basis[:, 2]).unitary(basis.conj().T, 2)
    counts = qp.sample(circuit, 60, seed=1, qudits=[2, 0], backend=AerSimulator())
    assert counts.joint(2) == {(2,): 60} and len(counts["b"]) == 3
    assert all(a == final for a, final in counts.joint("a", 0))
    line = [[k, k + 1] for k in range(6)]
    gates = ["u", "cz", "if_else", "measure"]
    routed = transpile(circuit.to_qiskit(), basis_gates=gates, coupling_map=line, seed_transpiler=1)
    assert qp.sample(routed, 20, seed=1, qudits=2, method="qudit") == {(2,): 20}


def test_conditions_nest_and_a_name_keeps_its_last_outcome(run):
    circuit = qp.QuditCircuit([3, 2, 5]).fourier(0).fourier(1).measure(1, "b").measure(0, "a")
    with circuit.if_outcome("a", 2):
        circuit.x(2)
        with circuit.if_outcome("b", 1):
            circuit.x(2, 3).measure(2, "c")
    counts = run(circuit.reset(0).prepare(0, 1).measure(0, "a"), 200)
    assert set(counts.joint("a", "b", "c", 2)) == {
        *((1, b, 0, final) for b, final in [(0, 0), (1, 0), (0, 1)]),
        (1, 1, 4, 4),
    }


def test_a_leaked_outcome_is_counted_as_leaked(run):
    circuit = qp.QuditCircuit([3]).measure(0, "a").reset(0).depolarize(0, 0.1).to_qiskit()
    leaky = circuit.copy_empty_like()
    leaky.h([0, 1])
    counts = run(leaky.compose(circuit), 800)
    assert 140 < counts.leaked == counts["a"].leaked < 260
    assert set(counts["a"]) == {(0,), (1,), (2,)}


def test_noise_leaves_a_leaked_qudit_alone(run):
    circuit = qp.QuditCircuit([3]).to_qiskit()
    circuit.x([0, 1])
    circuit.compose(qp.QuditCircuit([3]).depolarize(0, 1).to_qiskit(), inplace=True)
    assert run(circuit, 50).leaked == 50
    with pytest.raises(qp.LeakageError):
        qp.density_matrix(circuit)


def test_a_plain_qiskit_circuit_reports_its_own_bits(run):
    circuit = QuantumCircuit(2, 3)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)) as otherwise:
        circuit.x(0)
    with otherwise:
        circuit.x(1)
    circuit.append(amplitude_damping_error(1), [0])
    circuit.measure([1, 0], [1, 2])
    counts = run(circuit, 100, dims=2)
    assert set(counts.joint("c[0]", 0, 1)) == {(0, 1, 0), (1, 0, 0)}


def test_shots_need_no_density_matrix_and_few_states(monkeypatch):
    circuit = qp.QuditCircuit(6, size=6).fourier(0)
    for qudit in range(5):
        circuit.cx(qudit, qudit + 1)
    circuit.depolarize(0, 0.3)
    with pytest.raises(qp.TooLargeError, match="density matrix of 6 qudits"):
        qp.density_matrix(circuit.copy().depolarize(range(2), 0.1))
    counts = qp.sample(circuit, 2000, seed=1, qudits=[0, 5], method="qudit")
    assert_drawn_from(counts, 0.7 * np.eye(6) / 6 + 0.3 / 36)

    alive, most = [0], [0]

    class Counted(trajectories.Trajectory):
        def __copy__(self):
            twin = object.__new__(Counted)
            vars(twin).update(vars(self), is_copy=True)
            alive[0] += 1
            most[0] = max(most[0], alive[0])
            return twin

        def __del__(self):
            alive[0] -= hasattr(self, "is_copy")

    monkeypatch.setattr(shots, "Trajectory", Counted)
    coins = qp.QuditCircuit([2])
    for index in range(8):
        coins.fourier(0).measure(0, f"c{index}")
    counts = qp.sample(coins.x(0), 5000, seed=1, method="qudit")
    assert_drawn_from(counts.joint(*counts.outcomes), np.full((2,) * 8, 2.0**-8))
    assert 2 < most[0] <= trajectories.MAX_WAITING + 1


def test_many_rounds_of_feedback_stay_small():
    circuit = qp.QuditCircuit([3, 3]).fourier(0)
    for index in range(30):
        circuit.fourier(1).measure(1, f"round{index}")
        with circuit.if_outcome(f"round{index}", 1):
            circuit.z(0)
    damping = ((2 + np.exp(2j * np.pi / 3)) / 3) ** 30
    assert qp.density_matrix(circuit, 0)[1, 0] * 3 / damping == pytest.approx(1, abs=1e-6)


def test_a_measured_qudit_frees_its_memory():
    circuit = qp.QuditCircuit(6, size=30).fourier(0)
    for qudit in range(29):
        circuit.cx(qudit, qudit + 1).measure(qudit)
    with pytest.raises(qp.TooLargeError, match="on Aer"):
        qp.sample(circuit, method="aer")
    counts = qp.sample(circuit, 30, seed=1, qudits=29)
    assert all(first == last for first, last in counts.joint("m0", 29))


def test_expectation_takes_any_operator_in_the_order_given():
    circuit, state = both_circuits([3, 2, 4], ["gate", "gate", "decay", "gate"], 1)
    operator = np.random.default_rng(1).normal(size=(12, 12))
    expected = np.einsum(
        "abcdbf,fdca->", state.reshape((3, 2, 4) * 2), operator.reshape(4, 3, 4, 3)
    )
    for given_as in operator, csr_array(operator):
        assert qp.expectation(circuit, given_as, qudits=[2, 0]) == pytest.approx(expected)
    assert type(qp.expectation(circuit, operator + operator.T, [2, 0])) is float
    assert qp.expectation(qp.QuditCircuit([2, 2]).x(0), Pauli("IZ")) == -1
    clock = qp.expectation(qp.QuditCircuit([4]).x(0), qp.ClockGate(4))
    assert clock == pytest.approx(1j)


def test_expectation_needs_only_what_reaches_its_qudits():
    circuit = qp.QuditCircuit(6, size=40).fourier(0)
    for qudit in range(39):
        circuit.cx(qudit, qudit + 1).depolarize(qudit, 0.3)
    equal = np.diag(np.eye(6).ravel())
    assert qp.expectation(circuit, equal, [0, 1]) == pytest.approx(0.49 + 0.51 / 6)


def test_qiskits_channels_and_states_are_put_into_textbook_order():
    operators, vector = random_channel(4, 2, 1), random_statevector(4, seed=1)
    circuit = qp.QuditCircuit([2, 2]).compose(qp.QuditCircuit([2, 2]).fourier(0).x(1))
    start = DensityMatrix.from_label("1+")
    expected = start.evolve(Kraus(list(operators))).reverse_qargs().data
    assert np.allclose(qp.density_matrix(circuit.channel(Kraus(list(operators)), [0, 1])), expected)
    assert np.allclose(qp.statevector(qp.QuditCircuit([4]).prepare(0, vector)), vector.data)


def looping():
    circuit = QuantumCircuit(1)
    circuit.add_register(bits := ClassicalRegister(1))
    with circuit.while_loop((bits, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    return circuit


def test_other_control_flow_runs_on_a_backend():
    assert qp.sample(looping(), 20, dims=2, backend=AerSimulator()) == {(1,): 20}


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda c: qp.statevector(c.depolarize(0, 0.1)), "noise.*density_matrix"),
        (lambda c: qp.logical_unitary(c.dephase(0, 0.1), "qudit"), "noise"),
        (lambda c: qp.logical_unitary(c.reset(0)), "no matrix"),
        (lambda c: qp.statevector(c.measure(0).x(0)), "not unitary at 'measure'"),
        (lambda c: qp.sample(c.measure(0, "a"))["b"], "'b' was never measured.*'a'"),
        (lambda c: qp.sample(c, qudits=0).joint(1), "qudit 1 is not among"),
        (lambda c: qp.sample(c.rx(0, Parameter("t"))), r"unbound parameters \(t\)"),
        (lambda c: qp.sample(c.rx(0, Parameter("t")), backend=AerSimulator()), "unbound"),
        (lambda c: qp.density_matrix(c.rx(0, Parameter("t"))), "unbound"),
        (lambda c: qp.expectation(c, np.eye(3), [1]), "3×3.*2×2"),
        (lambda c: qp.expectation(c, qp.SumGate(3)), r"\(3, 3\).*\(3, 2\)"),
        (lambda c: qp.density_matrix(c, [0, 0]), "twice"),
        (lambda c: qp.sample(looping(), dims=2), "while_loop.*backend"),
    ],
)
def test_bad_input(act, cause):
    with pytest.raises(qp.InputError, match=cause):
        act(qp.QuditCircuit([3, 2]))
