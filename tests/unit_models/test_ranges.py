"""What lies beyond the data of a correlation or a property breaks a limit."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import exchanger, solved, through
from pytest import approx

import coldbox as cb
from coldbox import unit_models as u
from coldbox.properties.solids.metals import METALS

COLD_BLEND = "Methane[0.2]&Ethane[0.35]&n-Propane[0.45]; model=peng-robinson"


def pipe(diameter=0.02, **inlet):
    return solved(through(u.Pipe(length=1, diameter=diameter), inlet, {}))


def beyond(plant):
    """Why it breaks `beyond_data`, and no other limit; nothing if it solves."""
    result = plant.solve()
    if result.status == "solved":
        return ""
    assert [entry["limit"] for entry in result.violated] == ["beyond_data"]
    return result.message


@pytest.mark.parametrize(
    ("fluid", "T", "p", "is_beyond"),
    [
        (COLD_BLEND, 100, 3e6, False),
        (COLD_BLEND, 78, 3e6, True),
        ("Helium[0.7]&Neon[0.3]", 45, 1e6, False),
    ],
)
def test_entropy_scaling_ends_where_liquids_freeze(fluid, T, p, is_beyond):
    inlet = {"fluid": fluid, "T": T, "p": p, "mass_flow": 0.1}
    assert (
        "densely packed" in beyond(through(u.Pipe(length=1, diameter=0.02), inlet, {}))
    ) == is_beyond


@pytest.mark.parametrize("model", ["reference", "peng-robinson"])
@pytest.mark.parametrize("T", [140, 110, 100])
def test_a_cold_blend_of_like_liquids_has_arrheniuss_viscosity(model, T):
    found = pipe(fluid=f"Ethane[0.5]&n-Propane[0.5]; model={model}", p=3e6, T=T, mass_flow=1e-3)
    (drop,) = (unit["pressure_drop"] for unit in found["units"].values())
    viscosity = drop * math.pi * 0.02**4 / (128 * found["streams"]["a"]["volume_flow"])
    pure = [PropsSI("V", "P", 3e6, "T", T, name) for name in ("Ethane", "n-Propane")]
    assert viscosity == approx(math.sqrt(math.prod(pure)), rel=0.1)


def test_a_blend_beyond_its_fit_breaks_the_limit_in_a_sized_exchanger_too():
    hot = {"fluid": COLD_BLEND, "mass_flow": 0.1, "p": 3e6, "T": 115.0}
    cold = {"fluid": "Helium", "mass_flow": 0.2, "p": 2e5, "T": 60.0}
    unit = u.HeatExchanger(u.CoiledTube(heat_leak=False, pressure_drop=False), sections=2)
    assert "densely packed" in beyond(exchanger(unit, hot, {"T": 78}, cold, {}))


@pytest.mark.parametrize(
    ("reynolds", "length", "is_beyond"), [(90, 300, True), (110, 300, False), (90, 1, False)]
)
def test_wet_friction_that_matters_needs_a_reynolds_number_of_100(reynolds, length, is_beyond):
    flow = reynolds * PropsSI("V", "P", 5e5, "Q", 0, "R134a") * 0.785398 * 0.001
    inlet = {"fluid": "R134a", "p": 5e5, "quality": 0.4, "mass_flow": flow}
    unit = u.Pipe(length=length / 10, diameter=0.001, roughness=1e-6)
    assert ("wet friction" in beyond(through(unit, inlet, {}))) == is_beyond


@pytest.mark.parametrize(("roughness", "is_beyond"), [(2e-3, True), (9e-4, False)])
def test_roughness_ends_where_moodys_chart_does(roughness, is_beyond):
    inlet = {"fluid": "Water", "mass_flow": 0.1, "p": 5e5, "T": 300}
    unit = u.Pipe(length=0.5, diameter=0.02, roughness=roughness)
    assert ("roughness / diameter" in beyond(through(unit, inlet, {}))) == is_beyond


def test_an_optimiser_stops_at_the_end_of_a_correlation():
    given = {"winding": "smooth", "pitch": 0.014, "layer_pitch": 0.014, "pressure_drop": False}
    study = {"minimize": "hx1.volume", "vary": {"layer_pitch": [0.0105, 0.02]}}
    best = cb.run({"flowsheet": "claude", "parameters": given, "optimize": study})
    assert best.status == "optimal"
    assert best.parameters["layer_pitch"] == approx(1.2 * 0.010, rel=1e-4)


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
