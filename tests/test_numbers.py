from decimal import Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parbb.formats.equilibria.listing import fixed_point
from parbb.numbers import NumberError, exact_number, number_text, parse_number, short_text


@settings(max_examples=40)
@given(
    st.from_regex(
        r"[+-]?([0-9]{1,30}(/[1-9][0-9]*)?|[0-9]*\.[0-9]+(e[+-]?[0-9]{1,2})?)", fullmatch=True
    )
)
def test_parsing_agrees_with_fraction(text):
    assert parse_number(text) == Fraction(text)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_means_its_shortest_decimal(value):
    assert exact_number(value) == Fraction(repr(value))


def test_numbers_longer_than_python_prints():
    value = Fraction(10**4900 + 1, 10**4500)
    assert parse_number(number_text(value)) == value


@pytest.mark.parametrize(
    "text", ["", "-", ".", "1_0", "0x1", "1/0", "1.5/2", "nan", "1e10001", "\u00b2"]
)
def test_what_is_no_number(text):
    with pytest.raises(NumberError):
        parse_number(text)


def test_rounded_forms():
    values = Fraction(-2, 3), Fraction(1000003, 1999986), 10**400, 10**400 + 1
    assert list(map(short_text, values)) == ["-2/3", "~0.500005", "1e+400", "~1.00000e+400"]
    assert [fixed_point(Fraction(-2, 3), places) for places in (0, 3)] == ["-1", "-0.667"]
    assert fixed_point(Fraction(-1, 3000), 2) == "0.00"


@settings(max_examples=200)
@given(st.integers(-(10**7), 10**7), st.integers(-14, 2), st.sampled_from([-1, 1, 10**24]))
def test_long_ratios_round_as_decimals_do(digits, power, nudge):
    for near in (digits, digits // 10 * 10 + 5):
        value = (near + Fraction(nudge, 3**53)) * Fraction(10) ** power
        rounded = Context(prec=6).divide(Decimal(value.numerator), Decimal(value.denominator))
        assert short_text(value) == f"~{rounded:g}"
