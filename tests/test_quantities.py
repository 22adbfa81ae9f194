import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coldbox import InputError
from coldbox import quantities as q


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (q.PRESSURE, "20 bar", 2e6),
        (q.PRESSURE, "2MPa", 2e6),
        (q.PRESSURE, "1e5", 1e5),
        (q.TEMPERATURE, "-10 degC", 263.15),
        (q.TEMPERATURE, "32 °F", 273.15),
        (q.TEMPERATURE_DIFFERENCE, "10 degC", 10),
        (q.TEMPERATURE_DIFFERENCE, "9 degF", 5),
        (q.MASS_FLOW, "3.6 t/h", 1),
        (q.AREA, "70 m2", 70),
        (q.AREA, "1e4 cm**2", 1),
        (q.CONDUCTIVITY, "50 mW/(m*K)", 0.05),
        (q.EFFICIENCY, "80 %", 0.8),
    ],
)
def test_units(kind, text, expected):
    assert kind.read("x", text) == pytest.approx(expected)


@pytest.mark.parametrize(
    "value",
    [
        True,
        None,
        [1],
        math.nan,
        math.inf,
        10**400,
        "",
        "bar",
        "1,500 bar",
        "2 9**9**9",
        "-3 bar",
        "1 m",
    ],
)
def test_refusals_name_the_key(value):
    with pytest.raises(InputError, match=r"^p_high = "):
        q.PRESSURE.read("p_high", value)


@settings(max_examples=300)
@given(st.one_of(st.text(), st.text("0123456789.e-+ */^()barKmPa%°"), st.floats(), st.integers()))
def test_any_value_gives_a_number_or_an_input_error(value):
    try:
        assert 0 < q.PRESSURE.read("p", value) < math.inf
    except InputError as error:
        assert str(error).startswith("p = ")
