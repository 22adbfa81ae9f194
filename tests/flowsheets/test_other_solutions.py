"""A second solution inside the limits is found, and told by its values."""

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import through
from scipy.optimize import brentq

from coldbox import quantities as q
from coldbox import unit_models as u


@pytest.mark.parametrize(("fluid", "T", "p"), [("Nitrogen", 300, 200e5), ("Argon", 280, 400e5)])
def test_a_valve_cools_as_much_from_either_side_of_the_inversion_pressure(fluid, T, p):
    def h(p):
        return PropsSI("H", "P", p, "T", T, fluid)

    inversion = min(range(100, 900, 5), key=lambda bar: h(bar * 1e5)) * 1e5
    other = brentq(lambda high: h(high) - h(p), inversion, 2000e5)
    T_out = PropsSI("T", "P", 1e5, "H", h(p), fluid)
    inlet = {"fluid": fluid, "T": T, "mass_flow": 1}
    result = through(u.Valve(), inlet, {"p": 1e5, "T": T_out}).solve()
    (warning,) = (text for text in result.warnings if "another solution" in text)
    assert "a.p = " in warning
    assert all(q.PRESSURE.show(each) in warning for each in (p, other))


def test_a_plant_with_one_solution_is_told_of_none():
    inlet = {"fluid": "Helium", "T": 300, "mass_flow": 1}  # it warms at every pressure
    T_out = PropsSI("T", "P", 1e5, "H", PropsSI("H", "P", 100e5, "T", 300, "Helium"), "Helium")
    result = through(u.Valve(), inlet, {"p": 1e5, "T": T_out}).solve()
    assert (result.status, result.warnings) == ("solved", [])
