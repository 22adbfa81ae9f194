"""Plate-fin cores with boiling and condensing streams, and with many streams."""

from types import SimpleNamespace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import exchanger, solved
from ht import Boyko_Kruzhilin, Cooper, Liu_Winterton, Zuber
from pytest import approx

import coldbox as cb
from coldbox import unit_models as u
from coldbox.unit_models.exchangers.sizing.two_phase import Figures, film_coefficients

LOSSLESS = {"heat_leak": False, "pressure_drop": False, "area_margin": 0}


def saturated(p, quality, fluid="Nitrogen"):
    return Figures(*(PropsSI(key, "P", p, "Q", quality, fluid) for key in "DCVL"))


@pytest.mark.parametrize("x", [0.2, 0.7])
def test_the_gain_over_the_liquid_is_that_of_ht(x):
    (liquid, vapour), D = (saturated(5e5, q) for q in (0, 1)), 0.01
    ours = film_coefficients(lambda phase, share: 1.0, liquid, vapour, x, 0.0)
    both = {"m": 0.02, "D": D, "rhol": liquid.density, "rhog": vapour.density, "Cpl": liquid.cp}
    both |= {"mul": liquid.viscosity, "kl": liquid.conductivity}
    boiling = both | {"MW": 28, "P": 5e5, "Pc": 3.4e6, "Te": 1e-9}
    for found, theirs, given in (
        (ours.condensing, Boyko_Kruzhilin, both),
        (ours.boiling, Liu_Winterton, boiling),
    ):
        assert found == approx(theirs(x=x, **given) / theirs(x=0, **given), rel=1e-3)


def test_a_glide_adds_the_resistance_of_bell_and_ghaly():
    liquid, vapour = saturated(1e5, 0), saturated(1e5, 1)
    plain, gliding = (
        film_coefficients(lambda phase, _: 1000 if phase is liquid else 50, liquid, vapour, 0.5, g)
        for g in (0.0, 2e-5)
    )
    assert 1 / gliding.boiling - 1 / plain.boiling == approx(0.5 * vapour.cp * 2e-5 / 50, rel=0.01)


def test_a_condenser_reboiler_against_a_sum_over_its_qualities():
    hot = {"fluid": "Nitrogen", "mass_flow": 1.0, "p": 6e5, "quality": 0.9}
    cold = {"fluid": "Nitrogen", "mass_flow": 1.5, "p": 4e5, "quality": 0.1}
    unit = u.HeatExchanger(u.PlateFin(cold_mass_velocity=20, **LOSSLESS))
    result = solved(exchanger(unit, hot, {"quality": 0.1}, cold, {}))
    s, h, t, strip = 1.5e-3, 6.3e-3, 1.5e-4, 3.2e-3
    d, (a, b, c) = result["units"]["hx"]["hydraulic_diameter"], (s / h, t / strip, t / s)
    nist_3003 = (-0.172667, 1.63939, -6.18721, 11.9165, -12.6905, 7.4624, -1.1437, 0.63736)
    warm, cool = 10 ** np.polyval(nist_3003, np.log10([96.4, 91.2]))
    z, sides = (np.arange(200) + 0.5) / 200, []
    leaving = result["streams"]["cold_out"]["quality"]
    for side in (
        SimpleNamespace(G=30, m=1.0, p=6e5, x=0.9 - 0.8 * z, boils=False, metal=warm),
        SimpleNamespace(
            G=20, m=1.5, p=4e5, x=leaving + (0.1 - leaving) * z, boils=True, metal=cool
        ),
    ):
        liquid, vapour = saturated(side.p, 0), saturated(side.p, 1)
        Re, expansion = side.G * d / liquid.viscosity, liquid.density / vapour.density - 1
        j = 0.6522 * Re**-0.5403 * a**-0.1541 * b**0.1499 * c**-0.0678
        j *= (1 + 5.269e-5 * Re**1.34 * a**0.504 * b**0.456 * c**-1.055) ** 0.1
        gain = (1 + side.x * expansion) ** 0.5
        gain = (1 + side.x * liquid.prandtl * expansion) ** 0.35 if side.boils else gain
        alpha = gain * j * side.G * liquid.cp / liquid.prandtl ** (2 / 3)
        side.alpha, side.perimeter = alpha, 4 * side.m / (side.G * d)
        side.suppression = 1 / (1 + 0.055 * gain**0.1 * Re**0.16)
        sides.append(side)
    hx, per_metre = result["units"]["hx"], 1.0
    for _ in range(40):
        resistance = 0
        for side in sides:
            bubbles = (
                side.boils
                * Cooper(side.p, 3.3958e6, 28.013, q=1.0)
                * (per_metre / side.perimeter) ** 0.67
            )
            alpha = np.hypot(side.alpha, side.suppression * bubbles)
            m_l = np.sqrt(2 * alpha / (side.metal * t)) * h / 2
            resistance += (s + h) / (side.perimeter * alpha * (s + h * np.tanh(m_l) / m_l))
        per_metre = hx["mean_difference"] / resistance
    assert hx["length"] == approx(hx["UA"] * resistance.mean(), rel=0.015)


def core(passages, **sizing):
    """Each hot passage is a flow, and its inlet and outlet temperatures."""
    unit = {"type": "multistream_exchanger", "hot": list(passages), "cold": ["back"], "sections": 2}
    gas, streams = {"fluid": "Nitrogen", "p": 1e6}, {}
    for name, (flow, T_in, T_out) in (passages | {"back": (1.2, 150, None)}).items():
        streams[f"{name}_in"] = {"to": f"hx.{name}", "mass_flow": flow, "T": T_in, **gas}
        streams[f"{name}_out"] = {"from": f"hx.{name}"} | ({"T": T_out} if T_out else {})
    return cb.run({"units": {"hx": unit | {"plate_fin": sizing}}, "streams": streams}).units["hx"]


def test_a_stream_in_two_passages_needs_the_same_core():
    gas = {"fluid": "Nitrogen", "p": 1e6}
    ends = gas | {"mass_flow": 1, "T": 280}, {"T": 170}, gas | {"mass_flow": 1.2, "T": 150}, {}
    whole = solved(exchanger(u.HeatExchanger(u.PlateFin(), sections=2), *ends))["units"]["hx"]
    parted = core({"a": (0.3, 280, 170), "b": (0.7, 280, 170)})
    for name in ("length", "area", "volume", "heat_leak"):
        assert parted[name] == approx(whole[name], rel=1e-3)
    drops = [parted[f"{name}_pressure_drop"] for name in ("a", "b", "back")]
    assert drops == approx([whole[f"pressure_drop_{n}"] for n in ("hot", "hot", "cold")], rel=1e-3)


def test_two_streams_one_after_the_other_share_the_length():
    whole = core({"a": (1, 280, 170)}, **LOSSLESS)
    parted = core({"a": (1, 280, 220), "b": (1, 220, 170)}, **LOSSLESS)
    assert parted["a_length"] + parted["b_length"] == approx(whole["length"], rel=1e-3)
    assert parted["area"] == approx(whole["area"], rel=1e-3)


def test_a_blend_of_one_fluid_is_sized_as_that_fluid():
    def length(fluid):
        hot = {"fluid": fluid, "mass_flow": 1, "p": 1e6, "T": 140}
        cold = {"fluid": "Helium", "mass_flow": 1.5, "p": 5e5, "T": 80}
        unit = u.HeatExchanger(u.PlateFin(**LOSSLESS), sections=4)
        return solved(exchanger(unit, hot, {"T": 90}, cold, {}))["units"]["hx"]["length"]

    assert length("HEOS::Nitrogen[0.999]&Oxygen[0.001]") == approx(length("Nitrogen"), rel=0.03)


@pytest.mark.parametrize(("T_hot", "is_blanketed"), [(150, False), (400, True)])
def test_a_flux_beyond_zubers_breaks_a_limit(T_hot, is_blanketed):
    hot = {"fluid": "Helium", "mass_flow": 0.05, "p": 20e5, "T": T_hot}
    cold = {"fluid": "Nitrogen", "mass_flow": 1, "p": 3e5, "quality": 0.1}
    unit = u.HeatExchanger(u.CoiledTube(fin_factor=1, **LOSSLESS))
    result = exchanger(unit, hot, {"T": T_hot - 5}, cold, {}).solve()
    (h_liquid, liquid), (h_vapour, vapour) = (
        PropsSI(["H", "D"], "P", 3e5, "Q", x, "Nitrogen") for x in (0, 1)
    )
    critical = Zuber(
        PropsSI("I", "P", 3e5, "Q", 0, "Nitrogen"), h_vapour - h_liquid, liquid, vapour, 0.149
    )
    hx = result.units["hx"]
    assert (hx["duty"] / hx["area"] > critical) == is_blanketed
    assert [entry["limit"] for entry in result.violated] == ["film_boiling"] * is_blanketed
