"""Boiling up to the dew point and beyond it, against fine sums on CoolProp."""

import math

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, exchanger, solved
from pytest import approx
from reference.boiling import boiling, one_phase

from coldbox import unit_models as u
from coldbox.properties.fluid_input import read_fluid_input
from coldbox.unit_models.exchangers.sizing import dry_out

STEPS = (np.arange(400) + 0.5) / 400


@pytest.mark.parametrize(("G", "T_air"), [(150, 290), (500, 350)])
def test_a_coil_dries_out(G, T_air):
    """The same coil on a fast liquid, whose film is known, gives the resistance outside."""
    d, p = 0.0088, PropsSI("P", "T", 278, "Q", 0, "R290")
    air, sizes = {"fluid": "Air", "p": 1e5, "T": T_air, "mass_flow": 300.0}, {"circuits": 1}
    sizes |= {"rows": 1, "tubes_per_row": 400, "length": 20, "pressure_drop": False}

    def inner_resistance(cold, leaving):
        unit = u.HeatExchanger(u.FinnedTube(**sizes, margin="computed"))
        hx = solved(exchanger(unit, air, {}, cold, leaving))["units"]["hx"]
        return math.pi * d * 8000 / (1 + hx["margin"]) / hx["UA"]

    water = {"fluid": "Water", "p": 1e5, "T": 277, "mass_flow": 0.1}
    outside = inner_resistance(water, {"T": 279})
    outside -= 1 / one_phase("Water", 0.4 / (math.pi * d**2), d, "P", 1e5, "T", 278)
    propane = {"fluid": "R290", "p": p, "quality": 0.2, "mass_flow": G * math.pi * d**2 / 4}
    film = boiling("R290", p, G, d)
    expected = np.mean([1 / film(x, T_air - 278, outside) for x in 0.2 + 0.8 * STEPS])
    assert inner_resistance(propane, {"quality": 1}) - outside == approx(expected, rel=0.03)


def test_the_limits_are_those_of_another_implementation():
    """A public transcription of Moreno Quiben's equations gives these two qualities at We = 200,
    Fr = 20, densities of 1000 and 20, and the critical flux. The mist has half the wet film."""
    start, end, d, latent = 0.5047352096, 0.9791233757, 0.01, 2e5
    G = math.sqrt(20 * 20 * 980 * 9.80665 * d)
    tension = G**2 * d / (20 * 200)
    found = dry_out._exponents(G, d, tension, latent, 1000.0, 20.0)
    flux = ht.Zuber(tension, latent, 1000, 20, K=0.131)
    for last, added in ((start, 0), (1, (end - start) * (2 * math.log(2) - 1) + 1 - end)):
        drying = dry_out.Drying(0.0, last, found.onset, found.completion, 0.5)
        assert dry_out.resistance(flux, 1.0, drying) == approx(added, abs=1e-5)


def tubes(hot, cold, **given):
    return exchanger(u.Recuperator(u.TubeInTube(shell_diameter=0.008), **given), hot, {}, cold, {})


def test_a_recuperator_boils_dries_out_and_superheats():
    hot = {"fluid": "Water", "p": 2e6, "T": 330, "mass_flow": 0.02}
    cold = {"fluid": "CO2", "p": 3.5e6, "quality": 0.2, "mass_flow": 0.012}
    result = solved(tubes(hot, cold, length=1.8, cells=30))
    at = result["streams"]
    assert at["cold_out"]["T"] > at["cold_in"]["T"] + 5
    G, length = 0.012 / (math.pi / 4 * 48e-6), 0.0
    p = (at["cold_in"]["p"] + at["cold_out"]["p"]) / 2
    film = boiling("CO2", p, G, 0.004)
    for z in STEPS:
        water = "P", 2e6, "H", at["hot_in"]["h"] + z * (at["hot_out"]["h"] - at["hot_in"]["h"])
        gas = "P", p, "H", at["cold_out"]["h"] + z * (at["cold_in"]["h"] - at["cold_out"]["h"])
        (T, x), T_water = PropsSI(["T", "Q"], *gas, "CO2"), PropsSI("T", *water, "Water")
        outside = 4 / 3 / one_phase("Water", 0.08 / (math.pi * 9e-6), 0.003, *water)
        outside += 0.002 * math.log(4 / 3) / 15.3
        own = film(x, T_water - T, outside) if 0 < x < 1 else one_phase("CO2", G, 0.004, *gas)
        length += (outside + 1 / own) / (math.pi * 0.004 * (T_water - T)) / len(STEPS)
    assert result["units"]["hx"]["duty"] * length == approx(1.8, rel=0.01)
    approach = result["units"]["hx"]["warm_end_approach"]
    designed = solved(tubes(hot, cold, length="computed", warm_end_approach=approach, cells=20))
    assert designed["units"]["hx"]["length"] == approx(1.8, rel=0.01)


def test_a_recuperator_may_not_pass_the_critical_flux(no_remedies):
    hot = {"fluid": "Helium", "p": 1e7, "T": 300, "mass_flow": 0.01}
    cold = {"fluid": "Nitrogen", "p": 3e5, "quality": 0.05, "mass_flow": 0.02}
    assert broken(tubes(hot, cold, length=0.1, cells=8).solve()) == [("film_boiling", "hx")]


@pytest.mark.parametrize(("T", "p"), [(220, 3e5), (280, 2e6)])
def test_a_blend_boils_with_the_tension_and_latent_heat_of_its_liquid(T, p):
    """Under helium, which does not dissolve, that is the pure liquid."""
    medium = read_fluid_input("Helium[0.5]&Propane[0.5]").medium
    w = dict(zip(medium.components, medium.mixture.mass_fractions([0.5, 0.5]), strict=True))
    h = medium.states.inverted("h", w | {"p": p, "T": T})
    found = medium.evaporation(medium.state(np.array([p]), np.array([h]), w))
    latent = PropsSI("H", "T", T, "Q", 1, "Propane") - PropsSI("H", "T", T, "Q", 0, "Propane")
    assert np.ravel(found) == approx([PropsSI("I", "T", T, "Q", 0, "Propane"), latent], rel=0.08)
