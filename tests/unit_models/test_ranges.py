"""Correlations warn outside their ranges, and only there."""

import math
import re

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import exchanger, solved, through
from pytest import approx

from coldbox import unit_models as u
from coldbox.properties.fluid_input import read_fluid_input
from coldbox.properties.solids.metals import METALS
from coldbox.properties.state import OnePhase

COLD_BLEND = "Methane[0.2]&Ethane[0.35]&n-Propane[0.45]; model=peng-robinson"


def about(words, result):
    return [text for text in result["warnings"] if words in text]


def last_number(text):
    return float(re.findall(r"\d[\d.]*", text)[-1])


def pipe(diameter=0.02, **inlet):
    return solved(through(u.Pipe(length=1, diameter=diameter), inlet, {}))


@pytest.mark.parametrize(
    ("fluid", "T", "p", "is_beyond"),
    [
        (COLD_BLEND, 115, 3e6, False),
        (COLD_BLEND, 80, 3e6, True),
        ("Helium[0.7]&Neon[0.3]", 45, 1e6, False),
        ("Krypton", 300, 1e7, False),
        ("Krypton", 160, 1.5e8, True),
    ],
)
def test_entropy_scaling_warns_beyond_its_fit(fluid, T, p, is_beyond):
    result = pipe(fluid=fluid, T=T, p=p, mass_flow=0.1)
    assert bool(about("are extrapolated", result)) == is_beyond


def test_the_fit_of_entropy_scaling_ends_near_the_triple_point():
    blend = read_fluid_input("Methane[0.5]&n-Butane[0.5]").medium
    T_triple = PropsSI("Ttriple", "n-Butane")
    below, above = (
        blend.scaling_reach(OnePhase(1e5, k * T_triple, True, {"Methane": 0, "n-Butane": 1}))
        for k in (1.0, 1.1)
    )
    assert above < 1 < below


@pytest.mark.parametrize("reynolds", [90, 110])
def test_wet_friction_needs_a_liquid_reynolds_number_of_100(reynolds):
    flow = reynolds * PropsSI("V", "P", 5e5, "Q", 0, "R134a") * 0.785398 * 0.01
    found = about("wet flow", pipe(0.01, fluid="R134a", p=5e5, quality=0.4, mass_flow=flow))
    assert [last_number(text) for text in found] == approx([90] * (reynolds < 100), rel=0.02)


def test_wet_friction_needs_a_gas_that_loses_more_than_its_liquid():
    fluid, p, flow = "Methane[0.8]&n-Dodecane[0.2]", 2e7, 8e-4
    result = pipe(0.01, fluid=fluid, p=p, T=280, mass_flow=flow)
    assert result["streams"]["a"]["phase"] == "two-phase"
    assert about("the gas alone has more friction", result)
    assert not about("wet flow", pipe(0.01, fluid=fluid, p=p, T=280, mass_flow=10 * flow))


@pytest.mark.parametrize(("fluid", "is_beyond"), [("Nitrogen", False), ("Ethanol", True)])
def test_boiling_between_fins_warns_of_a_thick_liquid(fluid, is_beyond):
    hot = {"fluid": fluid, "mass_flow": 1.0, "p": 2e5, "quality": 0.9}
    cold = {"fluid": fluid, "mass_flow": 1.5, "p": 3e4, "quality": 0.1}
    unit = u.HeatExchanger(u.PlateFin(heat_leak=False, pressure_drop=False), sections=2)
    found = about("Prandtl", solved(exchanger(unit, hot, {"quality": 0.1}, cold, {})))
    prandtl = PropsSI("Prandtl", "P", 3e4, "Q", 0, fluid)
    assert (prandtl > 9.1) == is_beyond
    reached = [float(re.search(r"reaches ([\d.]+)", text)[1]) for text in found]
    assert reached == approx([prandtl] * is_beyond, rel=0.02)


def test_a_blend_beyond_its_fit_warns_in_a_sized_exchanger_too():
    hot = {"fluid": COLD_BLEND, "mass_flow": 0.1, "p": 3e6, "T": 115.0}
    cold = {"fluid": "Helium", "mass_flow": 0.2, "p": 2e5, "T": 70.0}
    unit = u.HeatExchanger(u.CoiledTube(heat_leak=False, pressure_drop=False), sections=2)
    assert about("are extrapolated", solved(exchanger(unit, hot, {"T": 80}, cold, {})))


@pytest.mark.parametrize(("fluid", "p", "T"), [("Hydrogen", 9e7, 240), ("Air", 2e5, 1500)])
def test_compressed_and_hot_gases_have_their_own_viscosity(fluid, p, T):
    density, viscosity = PropsSI(["D", "V"], "P", p, "T", T, fluid)
    found = pipe(0.01, fluid=fluid, p=p, T=T, mass_flow=2e-5)["units"]
    laminar = 128 * viscosity * 2e-5 / (density * math.pi * 0.01**4)
    assert [unit["pressure_drop"] for unit in found.values()] == approx([laminar], rel=0.01)


def test_a_fluid_beyond_its_viscosity_breaks_a_limit():
    inlet = {"fluid": "Water", "p": 8e7, "T": 300, "mass_flow": 0.1}
    result = through(u.Pipe(length=1, diameter=0.02), inlet, {}).solve()
    assert [entry["limit"] for entry in result.violated] == ["beyond_data"]
    assert "up to 50 MPa" in result.message


@pytest.mark.parametrize(
    ("T", "conductivity", "heat_capacity"), [(600, 19.8, 557), (1000, 25.4, 611)]
)
def test_warm_stainless_steel_follows_its_table(T, conductivity, heat_capacity):
    steel = METALS["stainless_steel"].at
    found = [steel.value([T], name) for name in ("conductivity", "heat_capacity")]
    assert found == approx([conductivity, heat_capacity], rel=0.05)


@pytest.mark.parametrize(("share", "limits"), [(0.05, []), (0.5, ["beyond_data"])])
def test_a_component_without_a_viscosity_may_only_be_a_small_share(share, limits):
    fluid = f"Nitrogen[{1 - share}]&CarbonMonoxide[{share}]"
    inlet = {"fluid": fluid, "p": 1e6, "T": 300, "mass_flow": 0.01}
    result = through(u.Pipe(length=1, diameter=0.02), inlet, {}).solve()
    assert [entry["limit"] for entry in result.violated] == limits
