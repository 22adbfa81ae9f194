"""Plates, coils, crossflow and wet surfaces, against `ht`, `fluids` and step-by-step marches."""

from math import exp, log, pi, radians, sqrt

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from helpers import exchanger, flow_of, solved
from pytest import approx
from scipy.optimize import brentq

import coldbox as cb
from coldbox import unit_models as u
from coldbox.unit_models.exchangers.sizing import fins

WATER = {"fluid": "Water", "p": 3e5}
PACK = {"plates": 21, "width": 0.12, "length": 0.47}
ENLARGED = fluids.plate_enlargement_factor(0.001, 0.007)
D_PLATE = 0.004 / ENLARGED
COIL = {"rows": 3, "tubes_per_row": 24, "circuits": 6, "length": 0.8}


def phase(fluid, *state):
    return [PropsSI(key, *state, fluid) for key in ("D", "V", "L", "PRANDTL")]


def martin(G, fluid, *state, angle=60):
    """The film and the pressure gradient."""
    density, viscosity, conductivity, Pr = phase(fluid, *state)
    Re = G * D_PLATE / viscosity
    film = ht.Nu_plate_Martin(Re, Pr, angle) * conductivity / D_PLATE
    return film, fluids.friction_plate_Martin_1999(Re, angle) * G**2 / (2 * density * D_PLATE)


def test_plates_in_one_phase_follow_martin():
    hot, cold = WATER | {"T": 343, "mass_flow": 0.3}, WATER | {"T": 293, "mass_flow": 0.4}
    result = solved(exchanger(u.HeatExchanger(u.BrazedPlate(**PACK)), hot, {}, cold, {}))
    found, streams, area, drop = result["units"]["hx"], result["streams"], 0.0, 0.0
    for z in (np.arange(30) + 0.5) / 30:
        h_hot = streams["hot_in"]["h"] - z * found["duty"] / 0.3
        h_cold = streams["cold_out"]["h"] - z * found["duty"] / 0.4
        (a, gradient), (b, _) = (
            martin(flow / (10 * 0.12 * 0.002), "Water", "P", 3e5, "H", h)
            for flow, h in ((0.3, h_hot), (0.4, h_cold))
        )
        T_hot, T_cold = (PropsSI("T", "P", 3e5, "H", h, "Water") for h in (h_hot, h_cold))
        step = found["duty"] / 30 * (1 / a + 1 / b + 0.0004 / 15) / (T_hot - T_cold)
        area, drop = area + step, drop + step * gradient
    assert [found["area"], area] == approx([19 * 0.12 * 0.47 * ENLARGED] * 2, rel=5e-3)
    assert found["pressure_drop_hot"] == approx(0.47 * drop / area, rel=5e-3)
    assert flow_of("h", result, "hot_in", "cold_in") == approx(
        flow_of("h", result, "hot_out", "cold_out")
    )
    assert found["entropy_generation"] > 0


def test_boiling_between_plates_follows_amalfi():
    """`ht` refers the angle to 45 degrees, where the paper has 70."""
    pack = u.BrazedPlate(plates=21, width=0.12, chevron_angle="70 deg", pressure_drop=False)
    propane = {"fluid": "R290", "T_dew": 278, "quality": 0.2, "mass_flow": 0.05}
    water = WATER | {"T": 288, "mass_flow": 1.0}
    found = solved(exchanger(u.HeatExchanger(pack), water, {}, propane, {"quality": 0.8}))["units"][
        "hx"
    ]
    outside = 1 / martin(1 / 0.0024, "Water", "P", 3e5, "T", 286.6, angle=70)[0] + 0.0004 / 15
    (liquid, vapour) = (phase("R290", "T", 278, "Q", x) for x in (0, 1))
    latent = PropsSI("H", "T", 278, "Q", 1, "R290") - PropsSI("H", "T", 278, "Q", 0, "R290")
    tension, flux = PropsSI("I", "T", 278, "Q", 0, "R290"), found["duty"] / found["area"]
    figures = liquid[0], vapour[0], liquid[1], vapour[1], liquid[2], latent, tension, flux
    amalfi = ht.h_boiling_Amalfi(0.05, 0.5, D_PLATE, *figures, 0.0024, 45)
    assert 1 / (found["area"] / found["UA"] - outside) == approx(amalfi, rel=0.04)


def test_a_design_of_plates_is_rated_back_and_rounded_up():
    steam = {"fluid": "R290", "T_dew": 318, "superheat": 20, "mass_flow": 0.03}
    unit = u.HeatExchanger(u.BrazedPlate(width=0.1, length=0.4, port_diameter=0.02))
    plant = exchanger(unit, steam, {"subcooling": 4}, WATER | {"T": 308, "mass_flow": 0.5}, {})
    design = solved(plant)["units"]["hx"]
    assert 0 < design["whole_plates"] - design["plates"] < 1
    rated = cb.rating(plant, free=["hot_out.subcooling"])
    assert solved(rated)["units"]["hx"]["duty"] == approx(design["duty"])
    rated.set({"hx.plates": design["whole_plates"]})
    assert solved(rated)["units"]["hx"]["duty"] > design["duty"]


def test_an_optimum_gets_whole_plates_that_keep_its_bounds():
    hot, cold = WATER | {"T": 343, "mass_flow": 0.6}, WATER | {"T": 293, "mass_flow": 0.8}
    plant = exchanger(u.HeatExchanger(u.BrazedPlate(**PACK)), hot, {}, cold, {})
    bound = {"hx.mass": {"max": 5}}
    best = cb.optimize(plant, maximize="hx.duty", vary={"hx.plates": (5, 60)}, subject_to=bound)
    most = 5 / (0.12 * 0.47 * ENLARGED * 0.0004 * 7900)
    assert best.parameters["hx.plates"] == approx(most, rel=1e-4)
    assert best.objective["whole"]["hx.plates"] == int(most)


def test_a_coil_with_a_boiling_tube_side():
    """Wang's plain fin and Schmidt's efficiency; Liu and Winterton on Gnielinski, with Cooper."""
    air = {"fluid": "Air", "p": 1e5, "T": 290, "mass_flow": 1.0}
    propane = {"fluid": "R290", "T_dew": 278, "quality": 0.2, "mass_flow": 0.06}
    unit = u.HeatExchanger(u.FinnedTube(**COIL, pressure_drop=False))
    result = solved(exchanger(unit, air, {}, propane, {}))
    found, D, d, tubes = result["units"]["hx"], 0.00976, 0.0088, 72 * 0.8
    of_fins = 2 * (0.025 * 0.02165 - pi * D**2 / 4) * tubes / 0.002
    area, free = of_fins + pi * D * tubes * 0.94, (0.025 - D) * 0.94 * 24 * 0.8
    density, viscosity, _, Pr = phase("Air", "P", 1e5, "T", 287)
    ln, Dh, F = log(D / free / viscosity), 4 * free * 3 * 0.02165 / area, 0.002
    j = 0.086 * exp(ln * (-0.361 - 0.126 / ln + 0.158 * log(3 * (F / D) ** 0.41)))
    j *= 3 ** (-1.224 - 0.076 * (0.02165 / Dh) ** 1.42 / ln) * (F / D) ** (-0.083 + 0.174 / ln)
    j *= (F / Dh) ** (-5.735 + 1.21 * (ln - log(3))) * (F / 0.025) ** -0.93
    film = j / free * 1006 * Pr ** (-2 / 3)
    fin = ht.fin_efficiency_Kern_Kraus(D, 2 * sqrt(0.025 * 0.02165 / pi), 0.00012, 220, film)
    outside = 1 / (film * (area - of_fins * (1 - fin)))

    liquid, vapour = (phase("R290", "T", 278, "Q", x) for x in (0, 1))
    Re, p = 0.01 / (pi * d / 4) / liquid[1], result["streams"]["cold_in"]["p"]
    alone = ht.turbulent_Gnielinski(Re, liquid[3], fluids.friction_factor(Re)) * liquid[2] / d
    inside, x_out, share = pi * d * tubes, result["streams"]["cold_out"]["quality"], 0.0
    for z in (np.arange(20) + 0.5) / 20:
        x, difference = x_out + z * (0.2 - x_out), 12 - z * found["duty"] / 1006
        F = (1 + x * liquid[3] * (liquid[0] / vapour[0] - 1)) ** 0.35

        def unused(flux, F=F, difference=difference):
            bubbles = ht.Cooper(p, 4.2512e6, 44.096, q=flux) / (1 + 0.055 * F**0.1 * Re**0.16)
            return difference - flux * (outside * inside + 1 / np.hypot(F * alone, bubbles))

        share += found["duty"] / 20 / brentq(unused, 1, 1e6) / inside
    assert (found["area"], share) == (approx(area, rel=1e-3), approx(1, rel=0.02))
    assert found["fan_power"] > 0
    assert found["face_velocity"] == approx(1 / density / (24 * 0.025 * 0.8), rel=0.02)


@pytest.mark.parametrize("fin", ["wavy", "louvred"])
@pytest.mark.parametrize("Re", [600, 3000])
def test_a_patterned_fin_passes_more_heat_with_more_friction(fin, Re):
    block = fins.Block(2.0, 0.01, 0.0254, 0.022, 0.002, 0.00012, np.tan(radians(15)), 0.0026, 16.0)
    j, f = np.divide(fins.factors(fin, Re, block), fins.factors("plain", Re, block))
    assert 1.01 < j < 2.5
    assert 1.01 < f < 2.9


@pytest.mark.parametrize(("UA", "flow"), [(1500, 1.0), (6000, 2.5), (30000, 1.05)])
def test_crossflow_has_the_exact_effectiveness(UA, flow):
    gas = {"fluid": "Argon", "p": 1e4}
    unit = u.HeatExchanger(arrangement="crossflow", UA=UA)
    hot, cold = gas | {"T": 400, "mass_flow": 2.0}, gas | {"T": 300, "mass_flow": 2 * flow}
    found = solved(exchanger(unit, hot, {}, cold, {}))["streams"]["hot_out"]["T"]
    exact = ht.effectiveness_from_NTU(UA / (2 * 520.4), 1 / flow, "crossflow")
    assert (400 - found) / 100 == approx(exact, rel=1e-3)


@pytest.mark.parametrize(("T", "T_boiling", "frosts"), [(300, 278, False), (275, 263, True)])
def test_air_sheds_water_on_a_surface_below_its_dew_point(T, T_boiling, frosts):
    """With nearly all the resistance in the air's film, the surface is at the boiling point."""
    air = {"fluid": "MoistAir", "p": 101325, "T": T, "relative_humidity": 0.6, "mass_flow": 1.0}
    propane = {"fluid": "R290", "T_dew": T_boiling, "quality": 0.2}
    unit = u.HeatExchanger(film_coefficients={"hot": 50, "cold": 1e6})
    result = solved(exchanger(unit, air, {"T": T - 2}, propane, {"quality": 0.9}))
    entering, surface = (
        HAPropsSI("W", "P", 101325, "T", *x) for x in ((T, "R", 0.6), (T_boiling, "R", 1))
    )
    water = (entering - surface) * 2 / (T - T_boiling) / (1 + entering)
    assert result["units"]["hx"]["condensate_flow"] == approx(water, rel=0.08)
    assert result["streams"]["hot_out"]["relative_humidity"] < 0.8
    assert any("defrosting" in text for text in result["warnings"]) == frosts


@pytest.mark.parametrize(
    ("sizing", "given", "key"),
    [
        (u.FinnedTube, COIL | {"tube_pitch": "9 mm"}, "tube_pitch"),
        (u.FinnedTube, COIL | {"inner_diameter": "10 mm"}, "inner_diameter"),
        (u.FinnedTube, COIL | {"fin_thickness": "3 mm"}, "fin_thickness"),
        (u.FinnedTube, COIL | {"row_pitch": "4 mm"}, "row_pitch"),
        (u.FinnedTube, COIL | {"circuits": 100}, "circuits"),
        (u.BrazedPlate, PACK | {"plates": 2}, "plates"),
        (u.BrazedPlate, PACK | {"chevron_angle": 60}, "60 deg"),
        (u.BrazedPlate, PACK | {"port_diameter": "70 mm"}, "port_diameter"),
    ],
)
def test_geometry_that_cannot_be_built_is_refused(sizing, given, key):
    air = {"fluid": "Air", "p": 1e5, "T": 290, "mass_flow": 1.0}
    with pytest.raises(cb.InputError, match=key):
        exchanger(
            u.HeatExchanger(sizing(**given)), WATER | {"T": 330, "mass_flow": 1}, {}, air, {}
        ).solve()


def test_a_trickle_through_built_plates_leaves_at_the_other_inlets_temperature():
    hot, cold = WATER | {"T": 343, "mass_flow": 0.001}, WATER | {"T": 293, "mass_flow": 0.8}
    result = solved(exchanger(u.HeatExchanger(u.BrazedPlate(**PACK)), hot, {}, cold, {}))
    assert result["streams"]["hot_out"]["T"] == approx(293, abs=0.01)
    assert result["units"]["hx"]["pressure_drop_cold"] > 1e3


def test_a_condenser_of_steam_has_the_mean_of_its_steep_film():
    """The mean of 1 / sqrt(1 + x r) is 2 / (1 + sqrt(1 + r))."""
    steam = {"fluid": "Water", "p": 1e5, "quality": 1, "mass_flow": 0.01}
    water = {"fluid": "Water", "p": 3e5, "T": 340, "mass_flow": 30.0}
    bare = {"heat_leak": False, "pressure_drop": False, "area_margin": 0, "fin_factor": 1e4}
    unit = u.HeatExchanger(u.CoiledTube(**bare, shell_mass_velocity=50))
    found = solved(exchanger(unit, steam, {"quality": 0}, water, {}))["units"]["hx"]
    (density, viscosity, conductivity, Pr), vapour = (
        phase("Water", "P", 1e5, "Q", x) for x in (0, 1)
    )
    alone = 0.023 * (150 * 0.008 / viscosity) ** 0.8 * Pr**0.35 * conductivity / 0.010
    assert found["UA"] / found["area"] == approx(
        alone * (1 + sqrt(density / vapour[0])) / 2, rel=0.01
    )
