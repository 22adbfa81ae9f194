"""The plants of the literature in full, and those of the cold end."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from helpers import broken, solved
from pytest import approx
from reference import cold_end
from scipy.integrate import quad, solve_ivp

import coldbox as cb
from coldbox import flowsheets
from coldbox.flowsheets import READY


@pytest.mark.parametrize("name", cold_end.PLANTS)
def test_step_by_step(name):
    result = solved(READY[name]())
    expected, margin = cold_end.PLANTS[name](result["parameters"])
    assert {key: result["results"][key] for key in expected} == approx(expected, rel=1e-3)
    assert margin > 0


def test_a_store_gives_back_its_round_trip_as_useful_exergy():
    result = flowsheets.LiquidAirStorage().solve()
    assert result.exergy["useful"] == approx(result.results["discharging_power"], rel=1e-3)


def test_each_of_tarans_exchangers_has_its_own_least_difference(no_remedies):
    assert broken(flowsheets.Claude(min_approach_hx2=25).solve()) == [("min_approach", "hx2")]
    assert solved(flowsheets.Claude(min_approach=9, min_approach_hx2=5, min_approach_hx3=0.5))


def test_a_wet_exhaust_names_the_plant_that_takes_it(liquefier, no_remedies):
    liquefier.set(T_expander=150)
    assert "claude_wet" in liquefier.solve().message


def test_a_winding_fills_the_volume_of_its_pitches_and_weighs_what_its_metal_does():
    result = solved(flowsheets.Claude(pitch=0.014, layer_pitch=0.013))
    hx, wire = result["units"]["hx1"], 1.5 * 0.010 / 0.0012 * math.pi / 4 * 0.0012**2
    length, section = (
        hx["tubes"] * hx["tube_length"],
        result["streams"]["returned"]["mass_flow"] / 6,
    )
    free = 0.014 * 0.013 - math.pi / 4 * 0.010**2 - wire
    assert hx["height"] * section == approx(length * free, rel=1e-6)  # Taran's (16) and (17)
    D, H = hx["shell_diameter"], 1.1 * hx["height"]
    copper = 8960 * length * (math.pi / 4 * (0.010**2 - 0.008**2) + wire)
    assert hx["mass"] == approx(copper + 7900 * 0.003 * math.pi * D * (H + D / 2), rel=1e-6)
    assert result["results"]["total_mass"] == approx(
        sum(result["units"][f"hx{i}"]["mass"] for i in "123")
    )


def test_a_plate_fin_core_weighs_its_fins_and_plates():
    hx = solved(flowsheets.Claude(sizing="plate_fin"))["units"]["hx1"]
    assert hx["mass"] == approx(2730 * hx["volume"] * (1 - 1.5 * 6.3 / (1.65 * 7.45)), rel=1e-6)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"winding": "smooth", "fin_factor": 3}, "fin_factor has no effect in a smooth winding"),
        ({"pitch": 0.013, "shell_hydraulic_diameter": 0.005}, "while the pitch is given"),
        ({"layer_pitch": 0.014}, "layer_pitch has no effect without a pitch"),
        ({"sizing": "brazed_plate"}, "sizing"),
    ],
)
def test_a_winding_that_contradicts_itself(given, text):
    with pytest.raises(cb.InputError, match=text):
        flowsheets.Claude(**given)


def test_an_evaporators_preheater_condenser_and_vacuum_pump():
    result = solved(
        flowsheets.EvaporatorTrain(T_preheated=370, T_cooling_water=293, heat_capacity=4180)
    )
    found, streams = result["results"], result["streams"]
    latent = PropsSI("H", "T", 394, "Q", 1, "Water") - PropsSI("H", "T", 394, "Q", 0, "Water")
    assert streams["preheating"]["mass_flow"] * latent == approx(4 * 4180 * 76, rel=1e-3)
    assert found["preheater_area"] == approx(4 * 4180 * math.log(100 / 24) / 1000, rel=3e-3)

    vapour, p = streams["vapour_3"], PropsSI("P", "T", 325, "Q", 1, "Water")
    cold, warm = (PropsSI("H", "T", T, "P", x, "Water") for T, x in ((293, 101325), (322, p)))
    air = 0.01 * vapour["mass_flow"] + 2.5e-5 * found["cooling_water_flow"]
    condensed = vapour["mass_flow"] - air * HAPropsSI("W", "T", 298, "P", p, "R", 1)
    assert found["cooling_water_flow"] == approx(
        condensed * (vapour["h"] - warm) / (warm - cold), rel=1e-3
    )
    assert found["leg_height"] == approx((101325 - p) / (988.5 * 9.80665) + 0.5, rel=1e-3)
    intake = air * HAPropsSI("Vda", "T", 298, "P", p, "R", 1)
    assert found["vacuum_pump_intake"] == approx(intake, rel=3e-3)
    assert found["power"] == approx(
        3.55 * p * intake * ((101325 / p) ** (1 / 3.55) - 1) / 0.6, rel=0.01
    )


def test_cooling_water_too_warm_for_the_vacuum(no_remedies):
    assert ("water_too_warm", "condenser") in broken(
        flowsheets.EvaporatorTrain(T_cooling_water=319).solve()
    )


def test_a_dryer_takes_its_equilibrium_from_an_isotherm_and_draws_its_curve(no_remedies):
    plant = flowsheets.ConvectiveDryer(sorption_isotherm=[[0.2, 0.03], [0.8, 0.12]])
    result = solved(plant)
    chamber, curve = result["units"]["chamber"], result["profiles"]["chamber"]
    humidity = HAPropsSI("R", "T", 333.15, "P", 101325, "W", result["results"]["exhaust_humidity"])
    equilibrium = chamber["equilibrium_moisture"]
    assert equilibrium == approx(0.15 * humidity, rel=2e-3)

    def slowness(u):
        return max(1, (0.15 - equilibrium) / (u - equilibrium)) / chamber["drying_rate"]

    times = [quad(slowness, u, 0.4, points=[0.15])[0] for u in curve["moisture"]]
    assert curve["time"] == approx(times, rel=1e-6, abs=1e-6)
    assert chamber["drying_time"] == approx(times[-1])
    plant.set(moisture_out=0.03)
    assert broken(plant.solve()) == [("equilibrium", "chamber")]


def test_the_applicators_film_collapses_and_its_pressure_peaks_again():
    given = {
        "boiling_coefficient": 4200,
        "p_start": 125e3,
        "feed_diameter": 9e-4,
        "tip_radius": 0.005,
    }
    result = flowsheets.CryoApplicator(**given).solve()
    probe = {name: np.array(column) for name, column in result.profiles["probe"].items()}
    a, span, surface = 0.005, 273.15 - 77.355, 2 * math.pi * 0.005**2

    def in_ice(R):
        return (1 / a - 1 / R) / (2 * math.pi * 2.2)

    collapse = 1 / (1 / a - (span / (106.5 - 77.355) - 1) * 2 * math.pi * 2.2 / (surface * 4200))

    def growth(_, R):
        share = np.clip(((R**3 - a**3) / (collapse**3 - a**3) - 1) / 0.1, 0, 1)
        load = span / (((1 - share) / 4200 + share / 1e4) / surface + in_ice(R))
        return load / (2 * math.pi * R**2 * 917 * 333.6e3)

    radii = solve_ivp(
        growth, (0, 180), [a], t_eval=probe["time"].clip(0, 180), rtol=1e-9, atol=1e-12
    ).y[0]
    assert probe["ice_radius"] == approx(radii, rel=1e-4)
    assert probe["T_tip"][-1] < 90
    rises = probe["time"][1:][(np.diff(probe["p"]) > 0) & (probe["time"][1:] > 30)]
    assert len(rises)
    assert np.interp(collapse, radii, probe["time"]) < rises[0] <= rises[-1] < 150


@pytest.mark.slow
def test_precooling_the_argon_gains_capacity():
    """Gorpinko found a quarter, on a blend and sizes that he does not give."""
    tubes = {"exchanger": "tube_in_tube", "cells": 20, "p_low": 1.5e5}
    argon = solved(flowsheets.ArgonLiquefier(**tubes))
    alone = solved(flowsheets.MixedRefrigerant(T_load=argon["streams"]["vapour"]["T"], **tubes))
    assert 1.0 < argon["results"]["cooling_capacity"] / alone["results"]["cooling_capacity"] < 1.35
