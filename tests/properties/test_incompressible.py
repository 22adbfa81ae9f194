"""Brines and heat-transfer liquids against CoolProp."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI, get_global_param_string
from helpers import broken, states, through
from pytest import approx

import coldbox as cb
from coldbox import unit_models as u
from coldbox.properties.incompressible.medium import incompressible


def every_liquid():
    yield from get_global_param_string("incompressible_list_pure").split(",")
    for name in get_global_param_string("incompressible_list_solution").split(","):
        low, high = (PropsSI(f"fraction_{end}", f"INCOMP::{name}") for end in ("min", "max"))
        yield f"{name}[{low + 0.6 * (high - low):.4f}]"


def test_every_liquid_matches_coolprop_over_its_range():
    worst = {}
    for name in every_liquid():
        medium = incompressible(name)
        T = np.linspace(*medium.T_range, 23)[1:-1]
        T = np.append(T, np.add(medium.T_range, [1e-6, -1e-6]))
        p = 5e7 if name == "LiqNa" else 9e6  # or it would boil
        ours = medium.formula.evaluate(T, p)
        for key, found in (("H", ours.h), ("S", ours.s), ("D", ours.density)):
            expected = PropsSI(key, "T", T, "P", p, f"INCOMP::{name}")
            size = np.maximum(np.abs(expected), 1e-2 * np.abs(expected).max())
            worst[name, key] = np.max(np.abs(found - expected) / size)
    assert len(worst) > 300
    assert {key: error for key, error in worst.items() if not error < 1e-6} == {}


@pytest.mark.parametrize("name", ["MEG-30%", "MPG[0.45]", "T66", "AEG[0.3]", "Water"])
def test_streams_and_transport(name):
    fluid, medium = f"INCOMP::{name}", incompressible(name)
    h = PropsSI("H", "T", 331, "P", 4e5, fluid)
    found = states(fluid, a={"p": 4e5, "h": h})["a"]
    assert (found["T"], found["phase"]) == (approx(331, rel=1e-8), "liquid")
    T = np.linspace(*medium.T_range, 9)[1:-1]
    for p in (2e6, 9e6, 8e7):
        ours = medium.formula.evaluate(T, p)
        for key, found in (("V", ours.viscosity), ("L", ours.conductivity)):
            assert found == approx(PropsSI(key, "T", T, "P", p, fluid), rel=1e-6)
        below, above = (PropsSI("H", "T", T + step, "P", p, fluid) for step in (-0.01, 0.01))
        assert ours.cp == approx((above - below) / 0.02, rel=1e-6)


def test_a_computed_state_may_freeze_or_boil():
    brine = {"fluid": "INCOMP::MEG-20%", "mass_flow": 1, "p": 2e5, "T": 275}
    result = through(u.Cooler(duty=5e4), brine, {}).solve()
    assert broken(result) == [("freezing", "b")]
    assert f"{PropsSI('T_freeze', brine['fluid']):.5g} K" in result.message
    water = brine | {"fluid": "INCOMP::Water", "T": 380}
    assert broken(through(u.Valve(), water, {"p": 1e5}).solve()) == [("boiling", "b")]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"fluid": "INCOMP::MEG-75%"}, "a.fluid: the concentration of MEG is 75 %.*0 to 60 %"),
        ({"fluid": "INCOMP::MEG"}, "needs a concentration"),
        ({"fluid": "INCOMP::T66-20%"}, "takes no concentration"),
        ({"fluid": "INCOMP::MEEG-20%"}, "did you mean 'MEG'"),
        ({"fluid": "REFPROP::Water"}, "prefix"),
        ({"T": 250}, "a.T: T = 250 K is outside .* freezing point"),
        ({"T": None, "quality": 0.5}, "has no quality"),
        ({"mass_flow": None, "molar_flow": 1}, "a.molar_flow: .* has no molar mass"),
    ],
)
def test_refusals(given, words):
    stream = {"fluid": "INCOMP::MEG-30%", "mass_flow": 1, "p": 2e5, "T": 280} | given
    with pytest.raises(cb.InputError, match=words):
        cb.run({"streams": {"a": stream}})
