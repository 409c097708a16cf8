import itertools
import json
import math
import tracemalloc

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.analysis.perfection import progress, ranks, state_proofs
from qudit_perfect.analysis.perfection.branches import mixedness_test
from qudit_perfect.analysis.perfection.cuts import cut_residual, perfection
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.states import ProductState

seeds = st.integers(0, 10**6)


def random_graph(seed, vertices, modulus):
    upper = np.triu(np.random.default_rng(seed).integers(modulus, size=(vertices,) * 2))
    return upper + np.triu(upper, 1).T


def assert_agrees_with_the_amplitudes(subject, state):
    proof, dense = qp.prove(subject), perfection(state)
    assert (bool(proof), proof.uniformity, proof.dims) == (
        bool(dense),
        dense.uniformity,
        state.shape,
    )
    if proof:
        assert proof.cut is None
    else:
        assert dense.residuals[proof.cut] > 1e-3
    if proof.dual_unitary is not None:
        holds = [residual < 1e-9 for residual in dense.residuals.values()]
        assert [proof.unitary, proof.dual_unitary, proof.gamma_dual_unitary] == holds


@pytest.mark.parametrize(
    ("parties", "modulus", "digits"),
    [(2, 12, 1), (3, 4, 1), (3, 2, 3), (4, 5, 1), (4, 6, 1), (4, 2, 2), (5, 4, 1), (7, 2, 1)],
)
@given(seed=seeds)
def test_graphs_agree_with_the_dense_check(parties, modulus, digits, seed):
    graph = qp.GraphState(random_graph(seed, parties * digits, modulus), modulus, digits)
    assert_agrees_with_the_amplitudes(graph, graph.state())


@given(seeds)
def test_products_agree_with_the_dense_check(seed):
    product = ProductState([qp.perfect_tensor(5, 2), qp.GraphState(random_graph(seed, 5, 3), 3)])
    assert_agrees_with_the_amplitudes(product, product.state())


@given(st.sampled_from([(3, 3, 2), (4, 3, 3), (5, 3, 1), (4, 5, 2)]), seeds)
def test_coupled_branches_agree_with_the_dense_check_on_each_cut(shape, seed):
    (n, p, bits), generator = shape, np.random.default_rng(seed)
    qubits = qp.GraphState(random_graph(seed + 1, n, 2) * (1 - np.eye(n)), 2)
    tables = [generator.integers(p, size=(bits, width)) for width in (n, n, bits)]
    qudits = qp.GraphState(random_graph(seed, n, p), p)
    coupled = CoupledState(qudits, qubits, tables[0], tables[1], np.triu(tables[2], 1))
    is_mixed, state = mixedness_test(coupled), coupled.state()
    for side in itertools.combinations(range(n), n // 2):
        assert is_mixed(side) == (cut_residual(state, side) < 1e-9)


@pytest.mark.parametrize("n", [7, 9])
def test_the_coupling_is_needed(n):
    good = qp.perfect_tensor(n, 6)
    proof = qp.prove(CoupledState(good.qudits, good.qubits, good.parities, 0 * good.coupling))
    assert not proof and "do not cancel" in proof.reason


@given(st.sampled_from([(2, 2), (101, 1), (1009, 1), (2**26 - 5, 1), (2**31 - 1, 1)]), seeds)
def test_the_walk_stops_at_the_first_cut_of_low_rank(field, seed):
    (p, digits), n = field, 9 + seed % 2
    graph = random_graph(seed, n * digits, p)
    owner = np.arange(len(graph)) // digits
    sides = list(itertools.combinations(range(n), n // 2))
    if p > 10**6:  # no cut fails by chance, so make one row a combination of two others
        a, b, c, *_ = side = sides[seed % len(sides)]
        rest = ~np.isin(owner, side)
        graph[a, rest] = graph[rest, a] = (seed * graph[b, rest] - graph[c, rest]) % p

    def fails(side):
        inside = np.isin(owner, side)
        return nmod_mat(graph[inside][:, ~inside].tolist(), p).rank() < inside.sum()

    assert qp.prove(qp.GraphState(graph, p, digits)).cut == next(filter(fails, sides), None)


def test_the_compiled_walk_counts_every_cut_in_constant_memory(monkeypatch):
    monkeypatch.setattr(ranks, "_STRETCH", 2**22)
    qp.prove(qp.perfect_tensor(16, 17))
    tensor, seen = qp.perfect_tensor(24, 23), []
    tracemalloc.start()
    proof = qp.prove(tensor, progress=lambda *counts: seen.append(counts))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert proof and "1,352,078 cuts" in proof.reason
    assert len(seen) > 10 and seen == sorted(seen) and seen[-1] == (1_352_078, 1_352_078)
    assert peak < 400_000


def test_the_compiled_walk_finds_one_bad_cut_among_many():
    p, side = 2**26 - 5, (0, 9, 10, 11, 12, 13, 14, 15)
    graph, rest = random_graph(0, 16, p), list(range(1, 9))
    assert qp.prove(qp.GraphState(graph, p))
    graph[0, rest] = graph[rest, 0] = graph[np.ix_(side[1:], rest)].sum(axis=0)
    proof = qp.prove(qp.GraphState(graph, p))
    assert (proof.cut, proof.uniformity) == (side, 7)
    assert f"rank 7 modulo {p}, not 8" in proof.reason


def test_every_prime_of_the_modulus_counts():
    graph = qp.perfect_tensor(7, 3).adjacency
    assert qp.prove(qp.GraphState(graph, 45))
    assert "modulo 2" in qp.prove(qp.GraphState(graph, 12)).reason


def test_the_words_of_a_construction_are_not_trusted(monkeypatch):
    assert not qp.prove(qp.GraphState(np.ones((6, 6)), 5, construction="a Reed-Solomon code"))
    square = qp.orthogonal_latin_squares(10)[0]
    monkeypatch.setattr(state_proofs, "orthogonal_latin_squares", lambda d: (square, square))
    assert qp.prove(qp.perfect_tensor(4, 10)).cut == (0, 1)
    monkeypatch.setattr(
        state_proofs, "doubly_perfect", lambda d: qp.quadratic_function(np.eye(2), d)
    )
    assert qp.prove(qp.perfect_tensor(4, 6)).cut == (0, 3)


def test_a_proof_past_the_limit_is_refused_before_it_starts():
    for n, d in [(36, 37), (500, 499), (4, 10_001)]:
        with pytest.raises(qp.TooLargeError, match=r"the limit is 1\.4e\+11"):
            qp.prove(qp.perfect_tensor(n, d), progress=lambda *_: pytest.fail("it started"))


def test_a_long_proof_reports_unless_told_not_to(monkeypatch, capsys):
    tensor = qp.perfect_tensor(7, 6)
    qp.prove(tensor, progress=False)
    monkeypatch.setattr(progress, "SILENCE", 0)
    qp.prove(tensor, progress=False)
    assert capsys.readouterr() == ("", "")
    qp.prove(tensor)
    assert capsys.readouterr().err.startswith("Proving: 1 of 35 cuts")
    with pytest.raises(qp.InputError, match="progress must be"):
        qp.prove(tensor, progress="yes")


@given(st.sampled_from([(2, 2, 2), (2, 3, 6), (2, 2, 4), (2,) * 5, (3,) * 4, (2, 2, 2, 4)]), seeds)
def test_arrays_agree_with_the_dense_check(dims, seed):
    generator = np.random.default_rng(seed)
    array = generator.choice([0, 1, -1, 1j][: 2 + seed % 3], dims)
    array.flat[0] = 1
    assert_agrees_with_the_amplitudes(array, array.astype(complex))


def test_perfect_arrays():
    assert qp.prove(qp.perfect_tensor(6, 3).state()).root == 3
    assert qp.prove(qp.perfect_tensor(5, 4).state().ravel(), dims=(4,) * 5).uniformity == 2
    assert qp.prove(np.eye(6).reshape(2, 3, 6)) and qp.prove(np.eye(2, 3), dims=(2, 3))
    assert qp.prove(np.eye(4), dims=(4, 4)) and not qp.prove(np.eye(4))
    for subject in (np.eye(4), qp.perfect_tensor(2, 4)):
        with pytest.raises(qp.InputError, match=r"dims \(2, 8, 3\) (do not fit|need 48)"):
            qp.prove(subject, dims=(2, 8, 3))


def test_published_graphs(reference):
    for name, each in json.loads((reference / "graph_states.json").read_text()).items():
        graph = qp.GraphState(each["adjacency"], each["p"], each["digits_per_party"])
        bad, total = each["bad_cuts_of_total"][str(graph.parties // 2)]
        assert total == math.comb(graph.parties, graph.parties // 2)
        assert bool(qp.prove(graph)) == (bad == 0), name


def test_the_published_state_of_nine_parties(reference):
    tables = json.loads((reference / "ame_9_6.json").read_text())
    g, b, h, c = (np.array(tables[name]) for name in "GBHC")
    pieces = qp.GraphState(c, 3), qp.GraphState(g, 2), np.eye(4, 9), b[:4]
    assert qp.prove(CoupledState(*pieces, np.triu(h[:4, :4])))
    assert not qp.prove(CoupledState(*pieces))
