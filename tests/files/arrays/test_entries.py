import pytest
from hypothesis import given
from hypothesis import strategies as st

from qudit_perfect.files.arrays.entries import join_parts, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-1.5e-3", -0.0015),
        ("1.5D+2", 150),
        ("2.5*^-3", 0.0025),
        ("0.5`15.95*^2", 50),
        ("1/4", 0.25),
        ("-3i", -3j),
        ("I", 1j),
        ("-I/2", -0.5j),
        ("1 + 2i", 1 + 2j),
        ("(1-2j)", 1 - 2j),
        ("(1+-2j)", 1 - 2j),
        ("1. - 2.*I", 1 - 2j),
        ("1 - 2 I", 1 - 2j),
        ("1 + I*2", 1 + 2j),
        ("1.0 - 2.0im", 1 - 2j),
        ("2i+1", 1 + 2j),
        ("(1, -2)", 1 - 2j),
        ("Complex[1, 2]", 1 + 2j),
        ("np.float64(0.5)", 0.5),
    ],
)
def test_spellings(text, value):
    assert parse_number(join_parts(text)) == value


@pytest.mark.parametrize(
    "text", ["", "-", "1+2", "1 2", "1_0", "0x10", "2^3", "1.2.3", "(0.5)", "²"]
)
def test_what_is_no_number(text):
    assert parse_number(text) is None


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_no_digit_is_lost(z):
    for text in (repr(z), f"({z.real!r},{z.imag!r})", f"{z.real!r}{z.imag:+.17e}*I"):
        assert parse_number(join_parts(text)) == z
