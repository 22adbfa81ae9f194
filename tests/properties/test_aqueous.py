"""The media that hold water, against other libraries and published tables."""

import numpy as np
import pytest
import teqp
from absorptionlib import LiBr, NaOH
from CoolProp.CoolProp import HAPropsSI, PropsSI
from helpers import states
from pytest import approx
from scipy.optimize import fsolve
from thermo import electrochem

import coldbox as cb
from coldbox.properties.aqueous.ammonia_water import AMMONIA_WATER
from coldbox.properties.aqueous.water import T_saturation, latent_heat, p_saturation
from coldbox.properties.fluid_input import read_fluid_input


def numbered(fluid, specifications):
    named = {f"s{i}": given for i, given in enumerate(specifications)}
    return list(states(fluid, **named).values())


@pytest.mark.parametrize("T", [274, 300, 373, 470])
def test_water_saturation(T):
    p, liquid, vapour = (
        PropsSI(n, "T", T, "Q", x, "Water") for n, x in (("P", 0), ("H", 0), ("H", 1))
    )
    assert p_saturation(T) == approx(p, rel=2e-4)
    assert T_saturation(p) == approx(T, abs=0.01)
    assert latent_heat(T) == approx(vapour - liquid, rel=3e-3)


def test_lithium_bromide():
    points = [(0.45, 30), (0.55, 40), (0.6, 90), (0.65, 110), (0.58, 160)]
    found = numbered(
        "LiBr", [{"concentration": x, "T": 273.15 + t, "quality": 0} for x, t in points]
    )
    for (x, t), state in zip(points, found, strict=True):
        assert state["p"] == approx(LiBr.saturation_pressure(x, t), rel=1e-3)
        assert state["h"] / 1e3 == approx(LiBr.enthalpy(x, t), abs=4)  # Feuerecker's


@pytest.mark.parametrize(
    ("x", "T", "p", "h", "s"),
    [
        (0.05, 300, 3025.1805, 1603.9, 7.79057),
        (0.05, 450, 835097.47, 12189.0, 36.5288),
        (0.1, 300, 2286.4858, 1445.1, 7.66416),
        (0.1, 450, 647702.12, 11555.2, 34.9553),
        (0.3, 350, 2237.3986, 9072.1, 15.3214),
    ],
)
def test_patek_and_klomfars_check_values(x, T, p, h, s):
    """Per mole. Their h has no pressure term, and ours takes water's boiling point from IF97."""
    M = 0.08685 * x + 0.018015268 * (1 - x)
    plant = cb.Flowsheet()
    plant.stream("a", fluid="LiBr", mass_flow=1, concentration=0.08685 * x / M, T=T, quality=0)
    state = plant.solve().to_dict()["streams"]["a"]
    assert state["p"] == approx(p, rel=3e-4)
    assert (state["h"] - state["p"] * state["volume_flow"]) * M == approx(h, rel=1e-4)
    assert state["s"] * M == approx(s, rel=1e-4)


def test_lithium_bromide_has_consistent_entropy():
    a, b = numbered("LiBr", [{"concentration": 0.58, "p": 1e5, "T": T} for T in (339, 341)])
    assert (b["h"] - a["h"]) / (b["s"] - a["s"]) == approx(340, rel=0.01)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("p", [5e3, 2e4, 101325, 3e5])
def test_caustic_soda(p):
    strengths = [x for x in (0.05, 0.2, 0.35, 0.5, 0.6, 0.7) if x < 0.6 or p < 2e5]
    found = numbered("NaOH", [{"concentration": x, "p": p, "quality": 0} for x in strengths])
    expected = [NaOH.saturation_temperature(x, p) + 273.15 for x in strengths]
    assert [state["T"] for state in found] == approx(expected, abs=0.3)


@pytest.mark.filterwarnings("ignore")
def test_enthalpy_of_caustic_soda():
    states = [(0.05, 300.0), (0.2, 333.0), (0.45, 303.0), (0.5, 380.0), (0.68, 420.0)]
    found = numbered("NaOH", [{"concentration": x, "p": 3e5, "T": T} for x, T in states])
    expected = [1e3 * NaOH.enthalpy(x, T - 273.15) for x, T in states]
    assert [state["h"] for state in found] == approx(expected, abs=400)


def test_cold_strong_caustic_is_solid():
    stream = {"fluid": "NaOH", "mass_flow": 1, "concentration": 0.6, "p": 1e5, "T": 300}
    result = cb.run({"streams": {"a": stream}})
    assert result.violated[0]["limit"] == "crystallisation"
    closest = {entry["name"]: entry["value"] for entry in result.closest}
    assert closest["a.T"] == approx(NaOH.solubility_temperature(0.6) + 273.15, abs=0.2)


@pytest.mark.parametrize(("solute", "x"), [("NaOH", 0.3), ("NaCl", 0.2), ("sucrose", 0.6)])
def test_the_water_in_a_boiling_solution_has_the_gibbs_energy_of_its_steam(solute, x):
    p = 0.4e5
    (boiling,) = numbered(solute, [{"concentration": x, "p": p, "quality": 0}])
    T = boiling["T"]
    weak, strong = numbered(
        solute, [{"concentration": x + dx, "p": 1e5, "T": T} for dx in (-0.01, 0.01)]
    )
    g_weak, g_strong = (state["h"] - T * state["s"] for state in (weak, strong))
    of_water = (g_weak + g_strong) / 2 - x * (g_strong - g_weak) / 0.02
    assert of_water == approx(PropsSI("G", "T", T, "P", p, "Water"), abs=2500)  # 0.4 K


@pytest.mark.parametrize(
    ("solute", "number", "x", "T", "within"),
    [
        ("NaCl", "7647-14-5", 0.25, 350, 1e-4),
        ("NaOH", "1310-73-2", 0.5, 340, 1e-3),
        ("sucrose", "57-50-1", 0.5, 320, 0.05),
    ],
)
def test_viscosity_by_the_solute(solute, number, x, T, within):
    found = read_fluid_input(solute).medium.viscosity(T, x)
    assert found == approx(electrochem.Laliberte_viscosity(T, [x], [number]), rel=within)


@pytest.mark.parametrize("T", [300, 310, 335, 373])
def test_conductivity_by_the_solute(T):
    def found(solute, x):
        return read_fluid_input(solute).medium.conductivity(T, x)

    (water, of_water), (sugar, of_sugar) = (
        PropsSI(["L", "D"], "T", T, "P", 5e5, f"INCOMP::Food{n}") for n in ("Water", "Carbohydrate")
    )
    gap = (water - sugar) / (1 + 0.35 / 0.65 * of_sugar / of_water)
    maxwell = water * (sugar + 2 * water - 2 * gap) / (sugar + 2 * water + gap)
    assert found("sucrose", 0.65) == approx(maxwell, rel=0.04)
    assert found("NaOH", 0.2) == approx(NaOH.thermal_conductivity(0.2, T - 273.15, 5e5), rel=0.025)
    if T < 313:
        brine = PropsSI("L", "T", T, "P", 5e5, "INCOMP::MNA[0.23]")
        assert found("NaCl", 0.23) == approx(brine, rel=0.01)


@pytest.mark.parametrize("x", [0.03, 0.1, 0.25])
def test_heat_capacity_of_salt_water(x):
    cold, warm = numbered("NaCl", [{"concentration": x, "p": 2e5, "T": T} for T in (330, 350)])
    expected = electrochem.Laliberte_heat_capacity(340, [x], ["7647-14-5"])
    assert (warm["h"] - cold["h"]) / 20 == approx(expected, rel=0.01)


@pytest.mark.parametrize(("T", "share"), [(235.0, 0.9), (255.0, 0.5), (266.0, 1.0), (275.0, 0.4)])
def test_moist_air_over_ice(T, share):
    (air,) = numbered("MoistAir", [{"T": T, "p": 101325, "relative_humidity": share}])
    humidity, dew, bulb = (HAPropsSI(key, "T", T, "P", 101325, "R", share) for key in "WDB")
    assert air["humidity"] == approx(humidity, rel=2e-3)
    assert (air["T_dew"], air["T_wet_bulb"]) == approx((dew, bulb), abs=0.03)


@pytest.mark.parametrize(
    ("solute", "molar_mass", "ions", "osmotic"),
    [("NaCl", 0.05844, 2, 0.93), ("sucrose", 0.3423, 1, 1.0)],
)
def test_weak_solutions_follow_the_ebullioscopic_constant(solute, molar_mass, ions, osmotic):
    """The osmotic coefficients are rough ones."""
    x = 0.05 if ions == 2 else 0.1
    (state,) = numbered(solute, [{"concentration": x, "p": 101325, "quality": 0}])
    rise = 0.513 * ions * osmotic * x / (1 - x) / molar_mass
    assert state["T"] - 373.124 == approx(rise, rel=0.04)


def tillner_roth(T, x):
    """The bubble pressure and the vapour's mole fraction, from teqp's residual model."""
    model, liquid = teqp.AmmoniaWaterTillnerRoth(), np.array([x, 1 - x])
    R = model.get_R(liquid)

    def phase(rho):
        total = rho.sum()
        p = total * R * T * (1 + model.get_Ar01(T, total, rho / total))
        return p, model.build_Psir_gradient_autodiff(T, rho) / (R * T) + np.log(rho)

    def unequal(u):
        (p_l, mu_l), (p_v, mu_v) = phase(np.exp(u[0]) * liquid), phase(np.exp(u[1:]))
        return [(p_l - p_v) / 1e8, *(mu_l - mu_v)]

    u = fsolve(unequal, np.log([48000, 200, 5]), xtol=1e-11)
    vapour = np.exp(u[1:])
    return phase(vapour)[0], vapour[0] / vapour.sum()


@pytest.mark.parametrize(("T", "x"), [(300, 0.5), (330, 0.4), (375, 0.4), (400, 0.25), (320, 0.7)])
def test_ammonia_water_boils_as_tillner_roth_has_it(T, x):
    def by_mass(x):
        return x * 17.03 / (x * 17.03 + (1 - x) * 18.015)

    p, y = tillner_roth(T, x)
    (state,) = numbered("AmmoniaWater", [{"concentration": by_mass(x), "T": T, "quality": 0}])
    assert state["p"] == approx(p, rel=0.01)
    assert AMMONIA_WATER.at(p, by_mass(x), 0).y == approx(by_mass(y), abs=0.01)


@pytest.mark.parametrize(("fluid", "x", "p"), [("Ammonia", 1, 1e6), ("Water", 0, 3e5)])
def test_ammonia_water_ends_in_the_pure_fluids(fluid, x, p):
    liquid, vapour = (AMMONIA_WATER.at(p, x, quality) for quality in (0, 1))
    latent = PropsSI("H", "P", p, "Q", 1, fluid) - PropsSI("H", "P", p, "Q", 0, fluid)
    assert approx(PropsSI("T", "P", p, "Q", 0, fluid), abs=0.3) == liquid.T
    assert vapour.h - liquid.h == approx(latent, rel=5e-3)


@pytest.mark.parametrize("celsius", [0.05, 10, 25, 50, 80, 110, 150])
def test_moist_air(celsius):
    T, p = 273.15 + celsius, 101325
    most = HAPropsSI("W", "T", T, "P", p, "R", 0.95) if celsius <= 80 else 0.6
    humidities = [most * share for share in (0.02, 0.3, 1)]
    found = numbered("MoistAir", [{"p": p, "T": T, "humidity": W} for W in humidities])
    for W, state in zip(humidities, found, strict=True):
        h, relative, bulb, volume = (
            HAPropsSI(name, "T", T, "P", p, "W", W) for name in ("H", "R", "B", "Vha")
        )
        assert state["h_dry"] == approx(h, rel=0.01)
        assert state["relative_humidity"] == approx(relative, rel=0.01)
        assert state["volume_flow"] == approx(volume, rel=0.01)
        if (dew := HAPropsSI("D", "T", T, "P", p, "W", W)) > 274:
            assert state["T_dew"] == approx(dew, abs=0.1)
        if bulb > 274:  # below, CoolProp's bulb is of ice
            assert state["T_wet_bulb"] == approx(bulb, abs=0.15)


def test_moist_air_from_any_measure_of_its_water():
    given = {"T_dew": ("D", 285), "T_wet_bulb": ("B", 293), "relative_humidity": ("R", 0.4)}
    found = numbered("MoistAir", [{"p": 9e4, "T": 303, n: x} for n, (_, x) in given.items()])
    expected = [HAPropsSI("W", "T", 303, "P", 9e4, *pair) for pair in given.values()]
    assert [state["humidity"] for state in found] == approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("fluid", "given", "words"),
    [
        ("Water", {"humidity": 0.01}, "Water has no humidity"),
        ("LiBr", {"concentration": 1.9}, "is impossible"),
        ("LiBr", {"superheat": 3}, "LiBr has no superheat"),
        ("MoistAir", {"T_bubble": 300}, "MoistAir has no T_bubble"),
        ("LiBr", {}, "1 specification too few"),
        ({"solute": "salt"}, {}, "NaCl"),
        ({"boiling_point_rise": [[0.5, 3], [0.2, 1]]}, {}, "must both increase"),
    ],
)
def test_bad_input(fluid, given, words):
    with pytest.raises(cb.InputError, match=words):
        states(fluid, a={"p": 1e5, "T": 380, **given})
