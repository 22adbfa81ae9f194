"""Convective dryers."""

from math import log

import pytest
from CoolProp.CoolProp import HAPropsSI
from helpers import broken, solved
from pytest import approx

import coldbox as cb
from coldbox.flowsheets import ConvectiveDryer


def air(name, T, humidity):
    return HAPropsSI(name, "T", T, "P", 101325, "W", humidity)


def test_geankoplis():
    solid = {"solid_flow": 0.126, "moisture_in": 0.04, "moisture_out": 0.002}
    solid |= {"T_solid_in": 299.85, "T_solid_out": 335.95}
    results = solved(ConvectiveDryer(T_air_in=366.45, T_air_out=310.95, **solid))["results"]
    assert results["air_flow"] == approx(0.3239, rel=3e-3)
    assert results["exhaust_humidity"] == approx(0.02478, rel=3e-3)


def test_coulson_and_richardsons_drying_time():
    plant = ConvectiveDryer(
        moisture_in=0.25, moisture_out=0.1, equilibrium_moisture=0.05, drying_rate=1e-5
    )
    first = solved(plant)
    assert first["units"]["chamber"]["constant_rate_time"] == approx(0.1 / 1e-5)
    assert first["units"]["chamber"]["falling_rate_time"] == approx(0.1 * log(2) / 1e-5)
    rate = 1e-5 * first["results"]["drying_time"] / 15e3
    plant.set(moisture_in=0.3, moisture_out=0.08, drying_rate=rate)
    results = solved(plant)["results"]
    assert results["drying_time"] == approx(24.0e3, rel=3e-3)
    assert results["belt_length"] == approx(0.5 * results["drying_time"] / 30)


def test_the_first_period_passes_the_heat_of_evaporation():
    result = solved(ConvectiveDryer())
    ends = [
        (s["T"], air("B", s["T"], s["humidity"]))
        for s in map(result["streams"].get, ("hot", "spent"))
    ]
    a, b = (T - bulb for T, bulb in ends)
    latent = 2501e3 - 2370 * (ends[0][1] - 273.15)
    rate = 30 * 0.5 * (a - b) / log(a / b) / latent
    assert result["units"]["chamber"]["drying_rate"] == approx(rate, rel=0.01)


@pytest.mark.parametrize("ratio", [0, 2])
def test_the_theoretical_dryer_keeps_the_airs_enthalpy(ratio):
    results = solved(ConvectiveDryer(process="theoretical", recirculation_ratio=ratio))["results"]
    out = results["exhaust_humidity"]
    mixed = (0.01 + ratio * out) / (1 + ratio)
    assert air("H", 393.15, mixed) == approx(air("H", 333.15, out), rel=1e-3)
    assert results["specific_air"] == approx(1 / (out - 0.01))
    heat = (air("H", 333.15, out) - air("H", 293.15, 0.01)) / (out - 0.01)
    assert results["specific_heat"] == approx(heat, rel=2e-3)


def test_heat_in_the_chamber_saves_air():
    plain, heated = (solved(ConvectiveDryer(chamber_duty=Q))["results"] for Q in (0, 2e5))
    cooling = air("H", 393.15, 0.01) - air("H", 333.15, 0.01)
    assert plain["air_flow"] - heated["air_flow"] == approx(2e5 / cooling, rel=3e-3)


@pytest.mark.parametrize(
    ("fuel", "heating_value", "least_air", "water"),
    [
        ("natural_gas", 55.5e6, 17.2, 2.25),
        ({"C": 1.0}, 32.8e6, 11.5, 0.0),
        ({"H2": 1.0}, 141.8e6, 34.3, 9.0),
    ],
    ids=["methane", "carbon", "hydrogen"],
)
def test_flue_gas(fuel, heating_value, least_air, water):
    """Mendeleev's formula, which the book uses, is 3 % high for pure carbon."""
    result = solved(ConvectiveDryer(fuel=fuel))
    results, hot = result["results"], result["streams"]["hot"]
    flow = results["fuel_flow"]
    assert results["heat"] / flow == approx(heating_value, rel=0.04 if not water else 0.005)
    assert results["air_flow"] / flow / results["excess_air"] == approx(least_air, rel=0.005)
    assert hot["dry_flow"] * hot["humidity"] == approx(0.01 * results["air_flow"] + water * flow)
    gained = hot["dry_flow"] * air("H", 393.15, hot["humidity"])
    gained -= results["air_flow"] * air("H", 293.15, 0.01)
    assert gained == approx(0.9 * results["heat"], rel=3e-3)
    assert result["units"]["heater"]["entropy_generation"] > 0


def test_least_heat_is_where_the_air_is_as_wet_as_allowed():
    plant = ConvectiveDryer(max_relative_humidity=0.6)
    best = cb.optimize(plant, minimize="specific_heat", vary={"recirculation_ratio": (0, 20)})
    assert [entry["limit"] for entry in best.active] == ["exhaust_humidity"]
    assert air("R", 333.15, best.results["exhaust_humidity"]) == approx(0.6, rel=3e-3)


@pytest.mark.parametrize(
    ("given", "limit"),
    [
        ({"T_air_out": 300, "T_solid_out": 298}, "saturation"),
        ({"max_product_temperature": 310}, "product_temperature"),
        ({"moisture_out": 0.5}, "wetting"),
        ({"T_air_in": 320}, "reversed_flow"),
        ({"equilibrium_moisture": 0.08}, "equilibrium"),
    ],
)
def test_why_a_dryer_cannot_work(given, limit, no_remedies):
    assert broken(ConvectiveDryer(**given).solve())[0][0] == limit


@pytest.mark.parametrize(
    ("fuel", "words"),
    [("peat", "wood"), ({"C": 0.5}, "sum to 0.5"), ({"N2": 1}, "nothing that burns")],
)
def test_bad_fuel(fuel, words):
    with pytest.raises(cb.InputError, match=words):
        ConvectiveDryer(fuel=fuel)


def test_air_that_keeps_its_temperature_cannot_make_up_for_a_lack_of_heat():
    """Then the chamber must bring all the heat, which is 175 g/s times 2.5 MJ/kg and more."""
    plant = cb.flowsheets.ConvectiveDryer(T_air_in=333.15, T_air_out=333.15, chamber_duty=400e3)
    result = plant.solve()
    assert result.status == "infeasible"
    assert "no flow of fresh is enough" in result.message
