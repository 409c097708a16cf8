import pytest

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
    assert drawing.count("●") == 2 * 28


def test_a_label_stays_text(tmp_path):
    circuit = qp.QuditCircuit([2]).unitary([[0, 1], [1, 0]], 0, label="$\\oops$\n[b]")
    assert "$\\oops$ [b]" in qp.draw(circuit)
    qp.save_figure(qp.plot_circuit(circuit), tmp_path / "circuit.png")
    assert (tmp_path / "circuit.png").read_bytes().startswith(b"\x89PNG")
