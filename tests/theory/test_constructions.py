import numpy as np
import pytest

import qudit_perfect as qp

OPEN = [10, 14, 22, 26, 34, 38, 46, 50, 58, 62, 70, 74, 82, 86, 94, 98]


def test_doubly_perfect_covers_the_orders_of_the_paper():
    for order in range(3, 101):
        if order in OPEN:
            with pytest.raises(qp.InputError, match=rf"is known.*two_unitary\({order}\)"):
                qp.doubly_perfect(order)
        else:
            function = qp.doubly_perfect(order)
            assert function.order == order
            assert qp.prove(function) if order < 40 else qp.is_doubly_perfect(function)


def test_dims():
    expected = {8: (2, 2, 2), 12: (2, 2, 3), 15: (15,), 18: (6, 3), 30: (6, 5), 54: (6, 9)}
    assert {order: qp.doubly_perfect(order).dims for order in expected} == expected
    assert qp.doubly_perfect(6) == qp.artisanal("sparse")


@pytest.mark.parametrize("d", range(3, 35))
def test_every_order_has_a_two_unitary_and_a_hadamard_one(d):
    hadamard = qp.hadamard_two_unitary(d)
    assert np.allclose(abs(hadamard), 1)
    # M†M fixes a random vector only if it is the identity, and that costs d⁴ in place of d⁶.
    probe = np.random.default_rng(d).normal(size=d * d)
    for matrix in (qp.two_unitary(d), hadamard / d):
        legs = matrix.reshape(d, d, d, d)
        for axes in [(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 2, 1)]:
            form = legs.transpose(axes).reshape(d * d, d * d)
            assert abs((form @ probe).conj() @ form - probe).max() < 1e-10


@pytest.mark.parametrize("build", [qp.doubly_perfect, qp.two_unitary, qp.hadamard_two_unitary])
@pytest.mark.parametrize(
    ("order", "reason"),
    [(2, "four qubits"), (0, "at least 3"), (True, "integer"), (10**9, "memory")],
)
def test_refusals_give_the_reason(build, order, reason):
    with pytest.raises(qp.InputError, match=reason):
        build(order)


def test_a_dense_matrix_past_the_limit_is_refused_with_its_size():
    with pytest.raises(qp.TooLargeError, match=r"939 GiB.*limit is order 100"):
        qp.two_unitary(501)
