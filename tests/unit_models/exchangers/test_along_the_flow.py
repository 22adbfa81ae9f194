"""A heater's or cooler's UA, the coil's films in laminar and wet flow, and what a plant is for."""

import math

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import exchanger, solved, through
from pytest import approx
from scipy.optimize import brentq

import coldbox as cb
from coldbox import unit_models as u
from coldbox.properties.solids.metals import METALS
from coldbox.unit_models.exchangers.sizing import plate_fin


@pytest.mark.parametrize(
    ("fluid", "p", "T_in", "T_out", "T_outside"),
    [("CO2", 80e5, 380, 301, 298), ("R290", 14e5, 340, 308, 303), ("R134a", 3e5, 260, 284, 285)],
)
def test_ua_is_the_integral_along_the_flow(fluid, p, T_in, T_out, T_outside):
    h = np.linspace(*(PropsSI("H", "P", p, "T", T, fluid) for T in (T_in, T_out)), 2000)
    UA = 0.1 * abs(np.trapezoid(1 / (PropsSI("T", "P", p, "H", h, fluid) - T_outside), h))
    kind, key = (u.Cooler, "T_sink") if T_out < T_in else (u.Heater, "T_source")
    inlet = {"fluid": fluid, "p": p, "T": T_in, "mass_flow": 0.1}
    design = through(kind(surface=True, **{key: T_outside}), inlet, {"T": T_out})
    assert solved(design)["units"]["u"]["UA"] == approx(UA, rel=3e-3)
    rated = cb.rating(design)
    assert solved(rated)["streams"]["b"]["T"] == approx(T_out, abs=1e-5)
    given = solved(through(kind(UA=UA, **{key: T_outside}), inlet, {}))
    assert given["units"]["u"]["duty"] == approx(0.1 * abs(h[0] - h[-1]), rel=3e-3)


def test_a_mixed_vessel_faces_its_source_with_its_outlet():
    inlet = {"fluid": "Water", "p": 3e5, "T": 293.15, "mass_flow": 1}
    result = solved(through(u.Heater(UA=8000, T_source=373.15, mixed=True), inlet, {}))
    assert result["units"]["u"]["duty"] == approx(8000 * (373.15 - result["streams"]["b"]["T"]))


BARE = {"heat_leak": False, "pressure_drop": False, "area_margin": 0, "fin_factor": 1e9}
"""All of its resistance is in the tube."""


def test_condensing_in_a_coil():
    hot = {"fluid": "Nitrogen", "mass_flow": 0.05, "p": 10e5, "quality": 0.99}
    cold = {"fluid": "Nitrogen", "mass_flow": 0.1, "p": 3e5, "quality": 0.05}
    unit = u.HeatExchanger(u.CoiledTube(**BARE))
    hx = solved(exchanger(unit, hot, {"quality": 0.01}, cold, {}))["units"]["hx"]
    liquid, vapour = (PropsSI(["D", "V", "L", "C"], "P", 10e5, "Q", x, "Nitrogen") for x in (0, 1))
    flow, qualities = 150 * math.pi * 0.004**2, np.linspace(0.01, 0.99, 99)
    dense, viscosity, conductivity, cp = liquid
    films = [
        ht.Boyko_Kruzhilin(flow, vapour[0], dense, conductivity, viscosity, cp, 0.008, x)
        for x in qualities
    ]
    # Their liquid has 0.021 Pr^0.43, and the coil's 0.023 Pr^0.35.
    ratio = 0.023 / 0.021 * (cp * viscosity / conductivity) ** -0.08
    resistance = np.trapezoid(1 / (ratio * np.array(films)), qualities) / 0.98
    assert hx["area"] == approx(hx["UA"] * 10 / 8 * resistance, rel=0.01)
    unit = u.HeatExchanger(u.CoiledTube(heat_leak=False, fin_factor=0.5, shell_mass_velocity=1))
    helium = {"fluid": "Helium", "mass_flow": 20, "p": 10e5, "T": 80}
    hx = solved(exchanger(unit, hot, {"quality": 0.01}, helium, {}))["units"]["hx"]
    phases = dense, vapour[0], viscosity, vapour[1]
    # With Blasius's law for each phase. The winding has nearly all of the resistance here, so each
    # quality takes a like length.
    A, B = (
        0.3164 * (1.2 / mu) ** -0.25 * 150**2 / (0.016 * rho) for rho, mu, *_ in (liquid, vapour)
    )
    gradients = [fluids.Muller_Steinhagen_Heck(flow, x, *phases, 0.008) for x in qualities]
    ends = (fluids.Muller_Steinhagen_Heck(flow, x, *phases, 0.008) for x in (1e-9, 1 - 1e-12))
    gradients = np.multiply(
        gradients, np.interp(qualities, [0, 0.1], np.divide([A, B], list(ends)))
    )
    assert hx["pressure_drop_hot"] == approx(np.mean(gradients) * hx["tube_length"], rel=0.05)


@pytest.mark.parametrize("kind", ["coiled_tube", "plate_fin"])
def test_a_reboiler_has_liu_and_wintertons_bubbles(kind):
    """Nitrogen condenses 13 K above nitrogen that boils, and both are about half vapour."""
    hot = {"fluid": "Nitrogen", "mass_flow": 1, "p": 5e5, "quality": 0.51}
    cold = hot | {"p": 1.5e5, "quality": 0.49}
    bare = {"heat_leak": False, "pressure_drop": False, "area_margin": 0}
    unit = u.HeatExchanger({"coiled_tube": u.CoiledTube, "plate_fin": u.PlateFin}[kind](**bare))
    hx = solved(exchanger(unit, hot, {"quality": 0.49}, cold, {}))["units"]["hx"]
    is_coil, d = kind == "coiled_tube", hx.get("hydraulic_diameter", 0.004)

    def liquid(p, G, d, law):
        density, viscosity, k, Pr = PropsSI(["D", "V", "L", "Prandtl"], "P", p, "Q", 0, "Nitrogen")
        Re, expansion = G * d / viscosity, density / PropsSI("D", "P", p, "Q", 1, "Nitrogen") - 1
        nusselt = (
            law(Re, Pr)
            if is_coil
            else plate_fin._strip_fins(Re, Pr, 1.5 / 6.3, 0.15 / 3.2, 0.1).nusselt
        )
        return nusselt * k / d, Re, Pr, expansion

    def finned(alpha, p):
        metal = METALS["aluminium_3003"].at.value(
            [PropsSI("T", "P", p, "Q", 0, "Nitrogen")], "conductivity"
        )
        m_l = math.sqrt(2 * alpha / (metal * 0.15e-3)) * 6.3e-3 / 2
        return alpha if is_coil else alpha * (1 - 6.3 / 7.8 * (1 - math.tanh(m_l) / m_l))

    in_tube = (150, 0.008) if is_coil else (30, d)
    alone, _, _, expansion = liquid(5e5, *in_tube, lambda Re, Pr: 0.023 * Re**0.8 * Pr**0.35)
    condensing = finned(alone * math.sqrt(1 + expansion / 2), 5e5)
    alone, Re, Pr, expansion = liquid(
        1.5e5, 6, d, lambda Re, Pr: max(0.168 * Re**0.7 * Pr**0.33, 3.66)
    )
    F = (1 + Pr * expansion / 2) ** 0.35
    warm, cool = (0.8, 2.5) if is_coil else (1 / 6, 5 / 6)  # their shares of the area

    def unused(flux):
        bubbles = ht.Cooper(1.5e5, 3.3958e6, 28.013, q=flux / cool)
        alpha = math.hypot(F * alone, bubbles / (1 + 0.055 * F**0.1 * Re**0.16))
        return hx["pinch"] - flux / (warm * condensing) - flux / (cool * finned(alpha, 1.5e5))

    assert hx["area"] == approx(hx["duty"] / brentq(unused, 1, 1e7), rel=0.005)


def test_laminar_flow_in_a_coil():
    hot = {"fluid": "INCOMP::T66", "mass_flow": 0.1, "p": 5e5, "T": 323.25}
    cold = {"fluid": "Water", "p": 20e5, "T": 280}
    unit = u.HeatExchanger(u.CoiledTube(**BARE | {"pressure_drop": True, "fin_factor": 1e3}))
    hx = solved(exchanger(unit, hot, {"T": 323.05}, cold, {"T": 281}))["units"]["hx"]
    density, viscosity, conductivity = PropsSI(["D", "V", "L"], "T", 323.15, "P", 5e5, hot["fluid"])
    assert hx["UA"] / hx["area"] == approx(3.66 * conductivity / 0.010, rel=1e-3)
    poiseuille = 32 * viscosity * 150 * hx["tube_length"] / (density * 0.008**2)
    assert hx["pressure_drop_hot"] == approx(poiseuille, rel=1e-3)


@pytest.mark.parametrize(
    ("condenser", "evaporator", "flow", "T_source", "product"),
    [
        ({"duty": 1e4}, {}, None, 275, "heat"),
        ({}, {}, 0.03, 278, "heat"),
        ({"product": True}, {}, 0.03, 274, "heat"),
        ({}, {"duty": 1e4}, None, 278, "cold"),
    ],
)
def test_the_product_of_a_cycle(condenser, evaporator, flow, T_source, product):
    units = {
        "c": {"type": "compressor", "efficiency": 0.75},
        "k": {"type": "cooler", "T_sink": 323.15, **condenser},
        "v": {"type": "valve"},
        "e": {"type": "heater", "T_source": T_source, **evaporator},
    }
    suction = {"fluid": "R290", "T_dew": 273.15, "quality": 1, "mass_flow": flow}
    streams = {
        "s": {"from": "e", "to": "c", **suction},
        "d": {"from": "c", "to": "k"},
        "l": {"from": "k", "to": "v", "T_dew": 328.15, "quality": 0},
        "w": {"from": "v", "to": "e"},
    }
    result = cb.run({"units": units, "streams": streams, "parameters": {"T_ambient": 278.15}})
    cold = result.units["e"]["duty"] * (278.15 / T_source - 1)
    heat = result.units["k"]["duty"] * (1 - 278.15 / 323.15)
    expected = (heat if product == "heat" else cold) / result.units["c"]["power"]
    assert result.exergy["efficiency"] == approx(expected, rel=5e-3)
    assert result.exergy["unaccounted"] == approx(0, abs=1e-5)
