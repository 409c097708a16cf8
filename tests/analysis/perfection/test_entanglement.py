import numpy as np
import pytest

import qudit_perfect as qp


def test_entropy_of_a_product_and_of_a_biased_pair():
    pair = np.diag(np.sqrt([0.25, 0.75]))
    state = np.multiply.outer(pair, [0, 1, 0])
    bits = -(0.25 * np.log2(0.25) + 0.75 * np.log2(0.75))
    assert qp.cut_entropies(state) == pytest.approx({(0,): bits, (1,): bits, (2,): 0})


@pytest.mark.parametrize("measure", [qp.cut_entropies, lambda state: qp.entropy(state, 0)])
def test_a_flat_vector_is_refused(measure):
    with pytest.raises(qp.InputError, match="one axis for each qudit"):
        measure(np.eye(4).ravel())
