"""A coil on moist air, beside a march along its surface on CoolProp's humid air."""

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from pytest import approx
from scipy.optimize import brentq

import coldbox as cb

P, AIR_FILM, WATER_FILM, DRY_AIR, WATER, T_WATER = 101325.0, 50.0, 150.0, 3.2, 4.0, 279.15
GRID = np.linspace(275.0, 310.0, 71)
SATURATED = [HAPropsSI("W", "T", T, "P", P, "R", 1) for T in GRID]


def marched(T_air, relative_humidity, area, steps=200, water=WATER):
    """The duty and the condensate in counterflow. Water condenses at a Lewis number of one."""
    entering = HAPropsSI("W", "T", T_air, "P", P, "R", relative_humidity)
    capacity, piece = water * PropsSI("C", "T", 282, "P", 3e5, "Water"), area / steps

    def from_the_warm_end(T_water):
        T, W = T_air, entering
        for _ in range(steps):
            cp, T_surface = 1006 + 1860 * W, T_water
            for _ in range(8):
                excess = max(W - np.interp(T_surface, GRID, SATURATED), 0.0)
                flux = AIR_FILM * (T - T_surface + 2.48e6 * excess / cp)
                T_surface += 0.5 * (T_water + flux / WATER_FILM - T_surface)
            T -= AIR_FILM * (T - T_surface) * piece / (DRY_AIR * cp)
            W -= AIR_FILM * excess * piece / (DRY_AIR * cp)
            T_water -= WATER_FILM * (T_surface - T_water) * piece / capacity
        return T_water, W

    leaving = brentq(
        lambda T: from_the_warm_end(T)[0] - T_WATER, T_WATER, 290, xtol=1e-3 * WATER / water
    )
    return capacity * (leaving - T_WATER), DRY_AIR * (entering - from_the_warm_end(leaving)[1])


def coil(relative_humidity, T_off=None, **given):
    air = {"fluid": "MoistAir", "p": P, "T": 302.15, "dry_flow": DRY_AIR}
    water = {"fluid": "Water", "p": 3e5, "T": T_WATER, "mass_flow": WATER}
    streams = {
        "air": {"to": "coil.hot", "relative_humidity": relative_humidity, **air},
        "off": {"from": "coil.hot"} | ({"T": T_off} if T_off else {}),
        "cold": {"to": "coil.cold", **water},
        "back": {"from": "coil.cold"},
    }
    return {"units": {"coil": {"type": "heat_exchanger", **given}}, "streams": streams}


@pytest.mark.parametrize("relative_humidity", [0.2, 0.55, 0.8])
@pytest.mark.parametrize(
    "given",
    [
        {"area": 150.0, "film_coefficients": {"hot": AIR_FILM, "cold": WATER_FILM}},
        {"UA_dry": 150.0 / (1 / AIR_FILM + 1 / WATER_FILM)},
    ],
    ids=["area", "UA_dry"],
)
def test_the_airs_film_carries_the_latent_heat(relative_humidity, given):
    found = cb.run(coil(relative_humidity, **given)).units["coil"]
    duty, condensate = marched(302.15, relative_humidity, 150.0)
    assert found["duty"] == approx(duty, rel=0.01)
    assert found["condensate_flow"] == approx(condensate, rel=0.03, abs=1e-6)


@pytest.mark.parametrize("relative_humidity", [0.2, 0.8])
def test_a_rating_holds_the_coil_and_not_its_wet_UA(relative_humidity):
    design = coil(0.55, T_off=286.15)
    area = cb.run(design).units["coil"]["UA_dry"] * (1 / AIR_FILM + 1 / WATER_FILM)
    rated = cb.run(design | {"rating": {"air.relative_humidity": relative_humidity}})
    assert rated.units["coil"]["duty"] == approx(marched(302.15, relative_humidity, area)[0], 0.01)


def test_a_dry_UA_is_for_moist_air_alone():
    case = coil(0.5, UA_dry=5e3)
    case["streams"]["air"] = {"to": "coil.hot", "fluid": "Air", "p": P, "T": 302, "mass_flow": 3}
    with pytest.raises(cb.InputError, match=r"coil\.UA_dry is for MoistAir"):
        cb.run(case)


def cooler(relative_humidity, T_off=None, **given):
    streams = coil(relative_humidity, T_off)["streams"]
    return {
        "units": {"coil": {"type": "cooler", "T_sink": T_WATER, **given}},
        "streams": {
            "air": streams["air"] | {"to": "coil"},
            "off": streams["off"] | {"from": "coil"},
        },
    }


@pytest.mark.parametrize("relative_humidity", [0.2, 0.55, 0.8])
@pytest.mark.parametrize("design", [{"T_off": 286.15}, {"cool_to": 286.15}])
def test_a_cooler_is_such_a_coil_against_an_endless_flow(design, relative_humidity):
    design = cooler(0.55, **design, surface=True)
    UA_dry = cb.run(design).units["coil"]["UA_dry"]
    area = UA_dry * (1 / AIR_FILM + 1 / WATER_FILM)
    duty, condensate = marched(302.15, relative_humidity, area, water=1e4)
    given = cb.run(cooler(relative_humidity, UA_dry=UA_dry)).units["coil"]
    assert given["duty"] == approx(duty, rel=0.01)
    assert given["condensate_flow"] == approx(condensate, rel=0.03, abs=1e-6)
    if "cool_to" not in design["units"]["coil"]:
        rated = cb.run(design | {"rating": {"air.relative_humidity": relative_humidity}})
        assert rated.units["coil"]["duty"] == approx(duty, rel=0.01)
        assert rated.units["coil"]["UA"] == approx(given["UA"])


def test_a_stirred_cooler_has_no_dry_UA():
    with pytest.raises(cb.InputError, match=r"coil\.UA_dry is for MoistAir on a surface"):
        cb.run(cooler(0.5, UA_dry=5e3, mixed=True))


def test_a_coil_that_is_wet_only_at_its_cold_end_sheds_water():
    found = cb.run(coil(0.29, UA_dry=100.0 / (1 / AIR_FILM + 1 / WATER_FILM))).units["coil"]
    assert found["condensate_flow"] == approx(marched(302.15, 0.29, 100.0)[1], rel=0.1)


def frosting(T, relative_humidity, T_sink, UA_dry, steps=400):
    """The duty and the water of 1 kg/s of dry air, whose film has 3/4 of the resistance. Where the
    surface is at 0 degC, only some of the water freezes."""
    grid = np.linspace(240, 300, 241)
    saturated = [HAPropsSI("W", "T", each, "P", P, "R", 1) for each in grid]
    entering = HAPropsSI("W", "T", T, "P", P, "R", relative_humidity)
    air, rest, W, duty = UA_dry / 0.75 / steps, UA_dry / 0.25 / steps, entering, 0.0

    def shed(T_surface):
        return air * max(W - np.interp(T_surface, grid, saturated), 0.0) / (1006 + 1860 * W)

    def unbalanced(T_surface):
        t = T_surface - 273.15
        latent = 2501e3 + 1860 * t - (4186 * t if t > 0 else 2050 * t - 333.4e3)
        return air * (T - T_surface) + shed(T_surface) * latent - rest * (T_surface - T_sink)

    for _ in range(steps):
        T_surface = brentq(unbalanced, T_sink, T)
        duty += rest * (T_surface - T_sink)
        T, W = T - air * (T - T_surface) / (1006 + 1860 * W), W - shed(T_surface)
        fog = 0.2 * max(W - np.interp(T, grid, saturated), 0.0)  # it falls out in a few steps
        T, W = T + fog * (2.49e6 if T > 273.15 else 2.83e6) / (1006 + 1860 * W), W - fog
    return duty, entering - W


@pytest.mark.parametrize(
    ("T", "relative_humidity", "T_sink", "UA_dry"),
    [
        (283.15, 0.8, 268.15, 1200),
        (280.15, 0.87, 271.15, 3500),
        (275.15, 0.85, 263.15, 1200),
        (303.15, 0.5, 248.15, 1200),
        (300.15, 0.3, 268.15, 3500),
    ],
)
def test_water_freezes_where_the_surface_is_below_zero(T, relative_humidity, T_sink, UA_dry):
    case = cooler(relative_humidity, T_sink=T_sink, UA_dry=UA_dry)
    case["streams"]["air"] |= {"T": T, "dry_flow": 1}
    result = cb.run(case)
    duty, water = frosting(T, relative_humidity, T_sink, UA_dry)
    assert result.units["coil"]["duty"] == approx(duty, rel=0.01)
    assert result.units["coil"]["condensate_flow"] == approx(water, rel=0.03)
    assert "defrosting" in result.warnings[0]


def test_a_rating_says_how_to_hold_a_coolers_surface():
    with pytest.raises(cb.InputError, match="UA of coil, give it `surface = true`"):
        cb.run(cooler(0.5, T_off=286) | {"rating": {"free": ["off.T"]}})


def test_a_column_of_RH_is_no_remark():
    scenarios = {"air.T": [300], "RH (%)": [85]}
    with pytest.raises(cb.InputError, match=r"did you mean 'air\.relative_humidity'"):
        cb.run(cooler(0.5, T_off=286) | {"sweep": {"scenarios": scenarios}})


@pytest.mark.parametrize(
    ("T", "T_brine", "effectiveness"), [(243.15, 231.15, 0.7), (285.15, 271.15, 0.97)]
)
def test_a_frosting_coil_reaches_its_effectiveness(T, T_brine, effectiveness):
    case = coil(0.9, effectiveness=effectiveness)
    case["streams"]["air"]["T"] = T
    case["streams"]["cold"] |= {"fluid": "INCOMP::MEG-55%", "T": T_brine, "mass_flow": 40}
    result = cb.run(case)
    entering, least = (HAPropsSI("H", "T", x, "P", P, "R", r) for x, r in ((T, 0.9), (T_brine, 1)))
    assert result.status == "solved"
    # The ice that is left behind adds a little.
    assert 1 < result.units["coil"]["duty"] / (effectiveness * DRY_AIR * (entering - least)) < 1.05
