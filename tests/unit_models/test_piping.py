"""Valves by Kv, pipes and splitters, against `fluids` and closed forms."""

import math

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, solved, through
from pytest import approx
from scipy.integrate import cumulative_trapezoid

import coldbox as cb
from coldbox import unit_models as u
from coldbox.modelling.interpreter import value


def props(keys, state):
    return [PropsSI(key, "T", state["T"], "P", state["p"], state["fluid"]) for key in keys.split()]


def valve(inlet, p, **given):
    return solved(through(u.Valve(**given), inlet, {"p": p}))


@pytest.mark.parametrize(("FL", "of_standard"), [(0.9, 165), (0.6, 238)])
def test_kv_of_a_liquid_as_in_examples_1_and_2_of_the_standard(FL, of_standard):
    inlet = {"fluid": "Water", "p": 680e3, "T": 363.0, "volume_flow": 0.1}
    density, viscosity = props("D V", inlet)
    p_vapour = PropsSI("P", "T", 363, "Q", 0, "Water")
    expected = fluids.size_control_valve_l(
        density, p_vapour, 22.064e6, viscosity, 680e3, 220e3, 0.1, FL=FL
    )
    Kv = valve(inlet, 220e3, FL=FL)["units"]["u"]["Kv"]
    assert 3600 * Kv == approx(expected, rel=1e-4)
    assert 3600 * Kv == approx(of_standard, abs=0.6)
    flow = valve(inlet | {"volume_flow": None}, 220e3, FL=FL, Kv=Kv)["streams"]["a"]
    assert flow["volume_flow"] == approx(0.1, rel=1e-7)


@pytest.mark.parametrize("p", [500e3, 310e3, 100e3])
def test_kv_of_a_gas_whether_or_not_it_chokes(p):
    inlet = {"fluid": "CO2", "p": 680e3, "T": 433.0, "normal_volume_flow": "3800 Nm3/h"}
    cp, Z, viscosity = props("Cp0molar Z V", inlet)
    cv = cp - 8.314462618
    expected = fluids.size_control_valve_g(
        433, 44.01, viscosity, cp / cv, Z, 680e3, p, 38 / 36, xT=0.6
    )
    # The standard rounds its constant for normal volumes to 24.6.
    assert 3600 * valve(inlet, p, xT=0.6)["units"]["u"]["Kv"] == approx(expected, rel=3e-3)


def test_kv_sets_a_pressure_and_a_flow_beyond_choking_is_infeasible():
    gas = {"fluid": "Nitrogen", "p": 1e6, "T": 300.0, "mass_flow": 0.3}
    Kv, most = (valve(gas, p)["units"]["u"]["Kv"] for p in (7e5, 1e5))
    assert solved(through(u.Valve(Kv=Kv), gas, {}))["streams"]["b"]["p"] == approx(7e5, rel=1e-7)
    assert through(u.Valve(Kv=0.8 * most), gas, {}).solve().status == "infeasible"


@pytest.mark.parametrize(
    "given",
    [{"pressure_drop": "25 %"}, {"pressure_ratio": 4 / 3}, {"relative_pressure_drop": 0.25}],
)
def test_a_valves_drop_in_three_ways(given):
    result = solved(
        through(u.Valve(**given), {"fluid": "Air", "p": 4e5, "T": 300, "mass_flow": 1}, {})
    )
    assert result["units"]["u"]["pressure_drop"] == approx(1e5)


def test_kv_of_a_dense_gas_chokes_by_the_ratio_of_the_perfect_gas():
    inlet = {"fluid": "CO2", "p": 90e5, "T": 318.0, "mass_flow": 1}
    cp, density = props("Cp0molar D", inlet)
    x = cp / (cp - 8.314462618) / 1.4 * 0.7
    expected = 3600 / (31.6 * 2 / 3 * math.sqrt(x * 90 * density))
    assert 3600 * valve(inlet, 10e5)["units"]["u"]["Kv"] == approx(expected, rel=1e-3)


@pytest.mark.parametrize("size", [None, 0.015, 0.05])
@pytest.mark.parametrize(
    ("fluid", "flow"),
    [
        ("INCOMP::T66", 1.0),
        ("INCOMP::T66", 1e-4),
        ("INCOMP::MEG-50%", 0.1),
        ("INCOMP::MEG-50%", 1.0),
    ],
)
def test_kv_has_the_reynolds_factor_of_the_standard(fluid, flow, size):
    inlet = {"fluid": fluid, "p": 3e5, "T": 300.0, "mass_flow": flow}
    trim = {"diameter": size} if size else {}
    Kv = valve(inlet, 2e5, **trim)["units"]["u"]["Kv"]
    (density, viscosity), C = props("D V", inlet), 3600 * Kv
    d = 1e3 * size if size else math.sqrt(C / (0.016 * 0.865))
    reynolds = fluids.Reynolds_valve(viscosity / density, 3600 * flow / density, d, 0.9, 0.46, C)
    factor = fluids.Reynolds_factor(0.9, C, d, reynolds, full_trim=C / d**2 > 0.0138)
    assert C * min(factor, 1) == approx(3600 * flow / math.sqrt(density * 999.1), rel=1e-4)
    passed = valve(inlet | {"mass_flow": None}, 2e5, Kv=Kv, **trim)["streams"]["a"]
    assert passed["mass_flow"] == approx(flow, rel=1e-4)


@pytest.mark.parametrize(
    ("fluid", "given", "like", "within"),
    [
        ("R134a", {"T": 260}, "R134a", 0.05),
        ("Water", {"T": 300}, "Water", 0.1),
        ("MoistAir", {"T": 350, "humidity": 0.005}, "Air", 0.02),
        ("LiBr", {"T": 313, "concentration": 0.5}, "INCOMP::LiBr[0.5]", 0.3),
        ("LiBr", {"T": 360, "concentration": 0.62}, "INCOMP::LiBr[0.62]", 0.3),
        ("R410B", {"T": 260}, "R410A", 0.15),
    ],
)
def test_the_viscosities_that_a_valve_uses(fluid, given, like, within):
    plant = cb.Flowsheet()
    stream = plant.stream("a", fluid=fluid, p=9e5, mass_flow=1, **given)
    solved(plant)
    found = value(stream.medium.rough_viscosity(stream.state))
    assert found == approx(PropsSI("V", "T", given["T"], "P", 9e5, like), rel=within)


WATER = {"fluid": "INCOMP::Water", "p": 5e5, "T": 300.0}


@pytest.mark.parametrize("flow", [0.0, 0.02, 0.5, 6.0])
def test_friction_in_a_liquid(flow):
    found = solved(
        through(u.Pipe(length=30, diameter=0.04, roughness=1e-4), WATER | {"mass_flow": flow}, {})
    )
    expected = flow and fluids.one_phase_dP(
        flow, *props("D V", WATER), 0.04, 1e-4, 30, "Colebrook" if flow > 0.1 else None
    )
    assert found["units"]["u"]["pressure_drop"] == approx(expected, rel=2e-4, abs=1e-6)


def test_any_size_of_a_pipe_can_be_computed():
    given = {"length": 30.0, "diameter": 0.04, "roughness": 1e-4}
    drop = fluids.one_phase_dP(3, *props("D V", WATER), 0.04, 1e-4, 30)
    for name, size in given.items():
        pipe = u.Pipe(**given | {name: "computed"}, pressure_drop=drop)
        assert solved(through(pipe, WATER | {"mass_flow": 3}, {}))["units"]["u"][name] == approx(
            size, rel=1e-3
        )
    by_drop = solved(through(u.Pipe(**given, pressure_drop=drop), WATER, {}))
    assert by_drop["streams"]["a"]["mass_flow"] == approx(3, rel=1e-4)


@pytest.mark.parametrize(
    ("UA", "T_ambient"), [(100, 280), (2000, 280), (500, 360), (1e5, 280), (0, 280)]
)
def test_heat_loss_is_on_the_logarithmic_mean(UA, T_ambient):
    inlet = WATER | {"T": 340.0, "mass_flow": 0.2}
    result = solved(through(u.Pipe(UA=UA, T_ambient=T_ambient), inlet, {}))
    T, duty = result["streams"]["b"]["T"], result["units"]["u"]["duty"]
    capacity = duty / (340 - T) if UA else 1.0
    assert T - T_ambient == approx((340 - T_ambient) * math.exp(-UA / capacity), abs=1e-3)
    assert result["units"]["u"]["entropy_generation"] > -1e-9


def test_a_pipe_cannot_lose_heat_to_warmer_surroundings():
    result = through(u.Pipe(duty=500, T_ambient=330), WATER | {"mass_flow": 1}, {}).solve()
    assert broken(result) == [("reversed_duty", "u")]


def split(**fractions):
    streams = {"a": {"to": "s", "mass_flow": 2, **WATER}, "b": {"from": "s"}, "c": {"from": "s"}}
    return {"units": {"s": {"type": "splitter", "fractions": fractions}}, "streams": streams}


def test_fractions_are_reported_and_swept():
    assert cb.run(split(b=0.25, c=0.75)).units["s"]["fractions.c"] == approx(0.75)
    table = cb.run(
        split(b=0.25) | {"sweep": {"s.fractions.b": [0, 0.4, 1], "report": "c.mass_flow"}}
    ).table
    assert list(table["c.mass_flow"]) == approx([2, 1.2, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: cb.run(split(b=0.5, c=0.4)), "s.fractions sum to 0.9"),
        (lambda: cb.run(split(d=0.5)), "unknown outlet in s.fractions 'd'"),
        (lambda: cb.run(split(b=30)), "s.fractions.b = 30 is impossible"),
        (lambda: through(u.Valve(Kv=10), WATER, {}), r'u.Kv = 10 looks like a slip.*"10 m\^3/h"'),
        (lambda: through(u.Heater(pressure_drop="120 %"), WATER, {}), "u.pressure_drop = '120 %'"),
        (
            lambda: through(
                u.Pipe(length=1, diameter=1), WATER | {"fluid": "Fluorine"}, {}
            ).solve(),
            "u: Fluorine has no viscosity",
        ),
    ],
)
def test_refusals(build, words):
    with pytest.raises(cb.InputError, match=words):
        build()


@pytest.mark.parametrize("p_out", [0.58e5, 1.2e5])
def test_a_refrigerators_capillary_draws_the_flow_of_a_march(p_out):
    """The march goes down in pressure, and ends where a further step would take no length."""
    inlet = {"fluid": "R600a", "p": 5.3e5, "subcooling": 5}
    unit = u.Pipe(length=3, diameter=7e-4, roughness=1e-6)
    entering = solved(through(unit, inlet, {"p": p_out}))["streams"]["a"]
    flow = entering["mass_flow"]
    G, p = flow / (math.pi * 3.5e-4**2), np.linspace(5.3e5, p_out, 400)
    liquid, gas = (PropsSI(["H", "D", "V"], "P", p, "Q", x, "R600a").T for x in (0, 1))
    v = 1 / liquid[1]
    for _ in range(8):
        x = np.maximum((entering["h"] - (G * v) ** 2 / 2 - liquid[0]) / (gas[0] - liquid[0]), 0)
        v = x / gas[1] + (1 - x) / liquid[1]
    for row, name in enumerate("DV", start=1):
        liquid[row][x == 0] = PropsSI(name, "P", 5.3e5, "H", entering["h"], "R600a")
    states = zip(np.maximum(x, 1e-12), liquid[1], gas[1], liquid[2], gas[2], strict=True)
    friction = np.array([fluids.Muller_Steinhagen_Heck(flow, *s, 7e-4, 1e-6) for s in states])
    steps = -np.diff(p + G**2 * v) * (1 / friction[1:] + 1 / friction[:-1]) / 2
    assert steps[steps > 0].sum() == approx(3, rel=0.02)


def test_an_oil_that_is_warmed_on_its_way_may_enter_too_thick_to_pass():
    """At its inlet's viscosity it would lose ten times its pressure."""
    oil, heat = (
        {"fluid": "INCOMP::T66", "p": 3e5, "T": 274, "mass_flow": 0.02},
        {"UA": 3000, "T_ambient": 370},
    )
    result = solved(through(u.Pipe(length=40, diameter=0.01, **heat), oil, {}))
    transfer_units = np.linspace(0, 100, 4001)
    T = 370 - 96 * np.exp(-transfer_units)
    density, viscosity, cp = PropsSI(["D", "V", "C"], "T", T, "P", 3e5, "INCOMP::T66").T
    place = np.minimum(cumulative_trapezoid(0.02 * cp / 3000, transfer_units, initial=0), 1)
    poiseuille = 128 * viscosity * 0.02 * 40 / (density * math.pi * 0.01**4)
    assert poiseuille[0] > 10 * 3e5
    assert 3e5 - result["streams"]["b"]["p"] == approx(np.trapezoid(poiseuille, place), rel=0.05)


def test_a_refrigerators_capillary_takes_in_vapour_in_a_hot_room():
    """The figures are from a solution on CoolProp, with a march along the tube."""
    air = {"fluid": "Air", "p": "1 atm"}
    units = {
        "compressor": {"type": "compressor", "efficiency": 0.6, "swept_volume": "8 cm^3"}
        | {"speed": "2900 rpm", "volumetric_efficiency": 0.7},
        "condenser": {"type": "heat_exchanger", "UA": 15},
        "tube": {"type": "pipe", "diameter": "0.7 mm", "roughness": "1 um"},
        "evaporator": {"type": "heat_exchanger", "UA": 12},
    }
    streams = {
        "gas": {"from": "evaporator.cold", "to": "compressor", "fluid": "R600a", "superheat": 3},
        "hot": {"from": "compressor", "to": "condenser.hot"},
        "liquid": {"from": "condenser.hot", "to": "tube", "subcooling": 2},
        "wet": {"from": "tube", "to": "evaporator.cold"},
        "room": air | {"to": "condenser.cold", "T": "25 degC", "mass_flow": 0.05},
        "warmed": {"from": "condenser.cold"},
        "box": air | {"to": "evaporator.hot", "T": "-15 degC", "mass_flow": 0.03},
        "cooled": {"from": "evaporator.hot"},
    }
    rating = {"free": ["liquid.subcooling"], "room.T": "43 degC"}
    result = cb.run({"units": units, "streams": streams, "rating": rating})
    assert result.status == "solved"
    assert result.units["tube"]["length"] == approx(1.179, rel=0.01)
    assert result.units["evaporator"]["duty"] == approx(88.90, rel=1e-3)
    assert result.streams.loc["liquid", "quality"] == approx(0.0145, abs=1e-3)
