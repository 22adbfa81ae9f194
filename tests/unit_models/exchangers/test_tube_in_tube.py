"""A recuperator with a geometry, against an integration along it on CoolProp, `ht` and `fluids`."""

import math

import CoolProp.CoolProp as CP
import fluids
import ht
import numpy as np
import pytest
from helpers import broken, exchanger, solved
from pytest import approx
from scipy.integrate import solve_bvp

import coldbox as cb
from coldbox import unit_models as u
from coldbox.unit_models.exchangers.sizing import tube_in_tube
from coldbox.unit_models.exchangers.sizing.two_phase import Figures

HOT = {"fluid": "Nitrogen", "mass_flow": 2e-3, "p": 3e6, "T": 300}
COLD = {"fluid": "Nitrogen", "mass_flow": 2e-3, "p": 8e5, "T": 150}


def plant(hot=HOT, cold=COLD, sizes=None, **given):
    return exchanger(
        u.Recuperator(u.TubeInTube(**sizes or {}), cells=20, **given), hot, {}, cold, {}
    )


def integrated(length):
    gas, (d1, d2, D) = CP.AbstractState("HEOS", "Nitrogen"), (0.003, 0.004, 0.0062)

    def local(T, p, d, section, perimeter, stiffer):
        gas.update(CP.PT_INPUTS, p, T)
        G, mu = 2e-3 / section, gas.viscosity()
        f, drag = ((0.79 * math.log(G * d / (x * mu)) - 1.64) ** -2 for x in (1, stiffer))
        film = ht.turbulent_Gnielinski(G * d / mu, gas.Prandtl(), f) * gas.conductivity() / d
        by_p = gas.first_partial_deriv(CP.iT, CP.iP, CP.iHmass)
        return 1 / (film * perimeter), drag * G**2 / (2 * gas.rhomass() * d), gas.cpmass(), by_p

    def slopes(T_hot, T_cold, p_hot, p_cold):
        a = local(T_hot, 1e5 * p_hot, d1, math.pi / 4 * d1**2, math.pi * d1, 1)
        b = local(T_cold, 1e5 * p_cold, D - d2, math.pi / 4 * (D**2 - d2**2), math.pi * d2, 1.5)
        q = (T_hot - T_cold) / (a[0] + b[0] + math.log(d2 / d1) / (2 * math.pi * 13.5)) / 2e-3
        return [-q / a[2] - a[3] * a[1], -q / b[2] + b[3] * b[1], -a[1] / 1e5, b[1] / 1e5]

    x = np.linspace(0, length, 12)
    start = [300 - 100 * x / length, 250 - 100 * x / length, 30 + 0 * x, 8 + 0 * x]
    return solve_bvp(
        lambda _, y: np.array([slopes(*column) for column in y.T]).T,
        lambda a, b: [a[0] - 300, b[1] - 150, a[2] - 30, b[3] - 8],
        x,
        start,
    ).y


def test_it_is_rated_and_designed_as_the_integration_has_it():
    y, rated = integrated(2.0), solved(plant(length=2.0))
    hx, T_out = rated["units"]["hx"], rated["streams"]["hot_out"]["T"]
    assert (T_out, rated["streams"]["cold_out"]["T"]) == approx((y[0, -1], y[1, 0]), abs=0.2)
    assert hx["pressure_drop_hot"] == approx(1e5 * (30 - y[2, -1]), rel=0.01)
    assert hx["pressure_drop_cold"] == approx(1e5 * (8 - y[3, 0]), rel=0.01)
    assert hx["mass"] == approx(7900 * 2 * math.pi / 4 * (16 - 9 + 7.2**2 - 6.2**2) * 1e-6)
    designed = solved(plant(length="computed", cold_end_approach=T_out - 150))
    assert designed["units"]["hx"]["length"] == approx(2.0, rel=1e-5)


def test_its_length_and_diameters_are_optimised():
    best = cb.optimize(
        plant(length=2.0),
        minimize="hx.mass",
        vary={"hx.length": (0.5, 10), "hx.shell_diameter": (0.0045, 0.01)},
        subject_to={"hx.cold_end_approach": {"max": 50}, "hx.pressure_drop_cold": {"max": 5e4}},
    )
    assert (best.status, len(best.active)) == ("optimal", 2)


@pytest.mark.parametrize("Re", [500, 3e4, 1e5])
def test_a_coil_against_other_correlations(Re):
    gas, bend = Figures(1.0, 1e3, 1e-5, 0.01), 0.02
    friction = tube_in_tube._coil_gradient(Re * 1e-5, 1.0, gas, 0, 1.0, bend) * 2 / (Re * 1e-5) ** 2
    assert friction == approx(fluids.friction_factor_curved(Re, 1.0, 1 / bend), rel=0.1)
    if Re > 2e4:
        film = ht.helical_turbulent_Nu_Schmidt(Re, 1.0, 1.0, 1 / bend)
        assert tube_in_tube._coil_film(Re, 1.0, 3.66, 1.0, bend) == approx(film, rel=0.1)


def test_tubes_that_do_not_fit(no_remedies):
    assert broken(plant(sizes={"tubes": 4}).solve())[0] == ("tubes_fit", "hx")


def test_its_sizes_are_set_from_outside_the_case():
    case = {"units": {"hx": {"type": "recuperator", "cells": 8, "tube_in_tube": {}}}}
    case["streams"] = {"a": HOT | {"to": "hx.hot"}, "b": {"from": "hx.hot"}}
    case["streams"] |= {"c": COLD | {"to": "hx.cold"}, "d": {"from": "hx.cold"}}
    assert cb.run(case, set={"hx.shell_diameter": "7 mm"}).units["hx"]["shell_diameter"] == 0.007


def test_a_jacket_gives_its_heat_to_the_cold_stream():
    with_jacket = plant(length=2.0, jacket_UA=0.5)
    with_jacket.stream("a", None, "hx.jacket", fluid="Argon", mass_flow=2e-4, p=1e5, T=300)
    with_jacket.stream("b", "hx.jacket")
    result = solved(with_jacket)
    shell, hx = result["profiles"]["hx"], result["units"]["hx"]
    x, rate = np.array(shell["share_of_length"]), 0.5 / (2e-4 * 522)
    fine = np.linspace(0, 1, 2000)
    pulled = np.trapezoid(
        rate * np.interp(fine, x, shell["T_shell"]) * np.exp(rate * (fine - 1)), fine
    )
    assert result["streams"]["b"]["T"] == approx(300 * math.exp(-rate) + pulled, abs=0.3)
    gained = 2e-3 * (result["streams"]["cold_out"]["h"] - result["streams"]["cold_in"]["h"])
    assert gained == approx(hx["duty"] + hx["jacket_duty"])


def test_held_liquid_leaves_the_flow_richer_in_its_light_part():
    """The charge's methane, from CoolProp's flash at each node and Zivi's void fraction."""
    blend = {"fluid": "Methane[0.5]&Propane[0.5]", "mass_flow": 1e-3, "p": 1e6, "T": 290}
    result = solved(plant(blend | {"blend_charge": 0.001}, COLD | {"T": 200}, length=2.0))
    along, feed = result["profiles"]["hx"], result["streams"]["hot_in"]
    state, held = CP.AbstractState("HEOS", "Methane&Propane"), []
    state.set_mole_fractions([z := feed["Methane_mole_fraction"], 1 - z])
    for p, T in zip(along["p_hot"], along["T_hot"], strict=True):
        state.update(CP.PT_INPUTS, p, T)
        if not 0 < state.Q() < 1:
            held.append(state.rhomass() * np.array([1, feed["Methane_fraction"]]))
            continue
        light = np.array([state.mole_fractions_liquid()[0], state.mole_fractions_vapor()[0]])
        masses = 16.0428 * light + 44.09562 * (1 - light)
        liquid = state.saturated_liquid_keyed_output(CP.iDmass)
        vapour = state.saturated_vapor_keyed_output(CP.iDmass)
        slip = (1 - state.Q()) * masses[0] / (state.Q() * masses[1]) * (vapour / liquid) ** (2 / 3)
        parts = np.array([slip * liquid, vapour]) / (1 + slip)
        held.append([parts.sum(), parts @ (16.0428 * light / masses)])
    whole, methane = (
        math.pi / 4 * 0.003**2 * 2 * np.trapezoid(held, along["share_of_length"], axis=0)
    )
    assert z > 0.505
    assert methane + (0.001 - whole) * feed["Methane_fraction"] == approx(
        0.001 * 16.0428 / 60.138, rel=1e-3
    )


@pytest.mark.slow
def test_a_cooler_with_two_liquids_has_one_capacity_from_any_start_and_on_any_grid():
    given = {"exchanger": "tube_in_tube", "p_high": 4e6, "p_low": 1.6e5, "length": 8}
    cooler = cb.flowsheets.MixedRefrigerant(**given, T_feed=320)
    alone = solved(cooler)["results"]["cooling_capacity"]
    swept = cb.sweep(cooler, T_feed=[300, 310, 320])
    assert swept["cooling_capacity"].iloc[-1] == approx(alone, rel=1e-5)
    fine = cb.flowsheets.MixedRefrigerant(**given, T_feed=320, cells=120)
    assert solved(fine)["results"]["cooling_capacity"] == approx(alone, rel=0.01)
