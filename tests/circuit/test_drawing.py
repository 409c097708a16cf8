import io
import sys

import pytest
from qiskit.circuit import Parameter

import qudit_perfect as qp


@pytest.mark.parametrize("make", [qp.perfect_tensor_circuit, qp.ame_circuit])
@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_figure_fits_in_80_columns_unfolded(make, variant):
    drawing = qp.draw(make(variant))
    assert max(map(len, drawing.splitlines())) <= 80
    wires = [line[:6] for line in drawing.splitlines() if line.startswith("q")]
    assert wires[:4] == ["q0 [3]", "q0 [2]", "q1 [2]", "q1 [3]"]
    assert len(wires) == len(set(wires))


def test_a_long_circuit_is_folded_with_every_gate_shown():
    drawing = qp.draw(qp.ame_circuit(form="local"), width=60)
    assert max(map(len, drawing.splitlines())) <= 60
    assert drawing.count("●") == 2 * 27


def test_a_label_stays_text(tmp_path):
    circuit = qp.QuditCircuit([2]).unitary([[0, 1], [1, 0]], 0, label="$\\oops$\n[b]")
    assert "$\\oops$ [b]" in qp.draw(circuit)
    qp.save_figure(qp.plot_circuit(circuit), tmp_path / "circuit.png")
    assert (tmp_path / "circuit.png").read_bytes().startswith(b"\x89PNG")


def dynamic():
    circuit = qp.QuditCircuit(qp.QuditRegister([6, 3], "data"), qp.QuditRegister(2, "flag"))
    circuit.ry(0, Parameter("θ"), (0, 4)).controlled(qp.ShiftGate(6, 2), 1, 0, level=[0, 2])
    with circuit.barrier([0, 1]).measure(0, "a").reset(0).if_outcome("a", 5):
        circuit.dephase(2, 0.25)
    return circuit


def test_every_kind_of_instruction_is_drawn_in_order():
    assert dynamic().draw(width=100).splitlines() == [
        "           ┌──────────┐ ┌───┐ ░ ┌───┐ ┌────────────────────┐",
        "data0 [6] ─┤Ry(θ)[0,4]├─┤ X²├─░─┤M→a├─┤       Reset        ├─",
        "           └──────────┘ └─┬─┘ ░ └───┘ └────────────────────┘",
        "                          │   ░",
        "data1 [3] ──────────────(0,2)─░──────────────────────────────",
        "                              ░",
        "                                      ┌────────────────────┐",
        "flag [2]  ────────────────────────────┤Dephase(0.25) if a=5├─",
        "                                      └────────────────────┘",
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_a_stream_that_lacks_the_characters_gets_ascii(monkeypatch, encoding):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    drawing = qp.draw(qp.perfect_tensor_circuit())
    assert drawing.isascii() == (encoding != "utf-8") and "?" not in drawing
    assert max(map(len, drawing.splitlines())) <= 80
    assert not qp.draw(dynamic(), ascii_only=False).isascii()


def test_ascii_labels_are_spelt_out_and_keep_their_boxes():
    drawing = dynamic().fourier(1, inverse=True).draw(width=100, ascii_only=True)
    assert drawing.isascii()
    assert all(label in drawing for label in ["(theta)", "X^2", "M->a", "F'"])
    top, middle, bottom = drawing.splitlines()[:3]
    edges = [at for at, letter in enumerate(middle) if letter == "|"]
    assert len(edges) == 8 and all(top[at] == bottom[at] == "+" for at in edges)


def test_the_wires_of_a_split_qudit_have_names_of_their_own():
    lines = qp.draw(qp.ame_circuit(form="local"), width=10_000).splitlines()
    assert [line[:8] for line in lines[1:10:3]] == ["q0.0 [2]", "q0.1 [2]", "q0.2 [2]"]


def test_a_picture_shows_the_same_labels():
    texts = {text.get_text() for text in dynamic().draw("mpl").axes[0].texts}
    assert texts >= {"data1 [3]", "Ry(θ)[0,4]", "0,2", "M→a", "Reset", "Dephase(0.25) if a=5"}
