import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, exchanger, solved
from pytest import approx
from reference import claude_reference
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import coldbox as cb
from coldbox import unit_models as u

CO2_IN = {"fluid": "CO2", "mass_flow": 1.0, "p": 10e6, "T": 390.0}
WATER_IN = {"fluid": "Water", "p": 3e5, "T": 290.0}


def gas_cooler(T_water=335.0, **given):
    """Its pinch lies inside, away from any phase boundary."""
    return exchanger(u.HeatExchanger(**given), CO2_IN, {"T": 305}, WATER_IN, {"T": T_water})


def difference_along(streams):
    def T(warm, cold, z):
        p, h = (streams[warm][k] + z * (streams[cold][k] - streams[warm][k]) for k in "ph")
        return PropsSI("T", "P", p, "H", h, streams[warm]["fluid"])

    return lambda z: T("hot_in", "hot_out", z) - T("cold_out", "cold_in", z)


def exact_UA(result, kinks=None):
    difference = difference_along(result["streams"])
    return result["units"]["hx"]["duty"] * quad(lambda z: 1 / difference(z), 0, 1, points=kinks)[0]


def test_pinch_surface_and_mean_difference():
    result = solved(gas_cooler(350))
    hx = result["units"]["hx"]
    pinch = minimize_scalar(difference_along(result["streams"]), bounds=(0, 1))
    assert 0.1 < pinch.x < 0.9
    assert hx["pinch"] == approx(pinch.fun, abs=0.01)
    assert hx["UA"] == approx(exact_UA(result), rel=2e-3)
    assert hx["mean_difference"] == approx(hx["duty"] / exact_UA(result), rel=2e-3)
    assert (hx["warm_end_approach"], hx["cold_end_approach"]) == approx((40, 15))


def test_halving_the_sections_takes_away_nine_tenths_of_the_error():
    results = [solved(gas_cooler(sections=n, grid_tolerance=1)) for n in (4, 16, 32)]
    errors = [abs(r["units"]["hx"]["UA"] / exact_UA(results[0]) - 1) for r in results]
    assert errors[0] > 10 * errors[1] > 100 * errors[2]
    assert errors[2] < 1e-6


def test_the_area_of_a_liquefier_converges():
    plants = (cb.flowsheets.Claude(sections=n) for n in (8, 16, 64))
    coarse, fine, finest = (plant.solve().results["total_area"] for plant in plants)
    assert 1e-4 * finest > abs(coarse - finest) > 3 * abs(fine - finest)


def test_a_node_lies_on_every_phase_boundary_of_both_streams():
    hot = {"fluid": "Water", "mass_flow": 1.0, "p": 1e6, "T": 520.0}
    cold = {"fluid": "Ammonia", "p": 2e6, "T": 280.0}
    unit = u.HeatExchanger(pressure_drop_hot=2e5, pressure_drop_cold=3e5)
    result = solved(exchanger(unit, hot, {"T": 400}, cold, {"T": 420}))
    profile = {name: np.array(column) for name, column in result["profiles"]["hx"].items()}
    kinks = []
    for side, name in (("hot", "Water"), ("cold", "Ammonia")):
        for quality in (0, 1):
            off = np.abs(
                profile[f"h_{side}"] - PropsSI("H", "P", profile[f"p_{side}"], "Q", quality, name)
            )
            assert off.min() < 2.0
            kinks.append(profile["share_of_duty"][off.argmin()])
    assert len(profile["T_hot"]) == 5 * 8 + 1
    assert (np.diff(profile["share_of_duty"]) > 0).all()
    assert result["units"]["hx"]["UA"] == approx(exact_UA(result, kinks), rel=1e-4)


def test_equal_differences_at_both_ends():
    hot = {"fluid": "CO2", "mass_flow": 1.0, "T_dew": 260.0, "quality": 1}
    cold = {"fluid": "Ammonia", "T_dew": 255.0, "quality": 0.2}
    result = solved(exchanger(u.HeatExchanger(), hot, {"quality": 0}, cold, {"quality": 1}))
    latent = PropsSI("H", "T", 260, "Q", 1, "CO2") - PropsSI("H", "T", 260, "Q", 0, "CO2")
    assert result["units"]["hx"]["UA"] == approx(latent / 5, rel=1e-4)


@pytest.mark.parametrize("name", ["UA", "pinch", "duty", "cold_end_approach"])
def test_any_quantity_can_be_the_specification(name):
    design = solved(gas_cooler())
    water = WATER_IN | {"mass_flow": design["streams"]["cold_in"]["mass_flow"]}
    unit = u.HeatExchanger(**{name: design["units"]["hx"][name]})
    assert solved(exchanger(unit, CO2_IN, {}, water, {}))["streams"]["hot_out"]["T"] == approx(305)


def test_a_cross_inside_is_found_and_has_no_surface():
    result = gas_cooler(375).solve()
    assert broken(result) == [("min_approach", "hx")]
    least = minimize_scalar(difference_along(result.to_dict()["streams"]), bounds=(0, 1))
    assert result.violated[0]["value"] == approx(least.fun, abs=0.02)
    assert "cross by 6.8 K at 42 % of the duty" in result.message
    assert least.x == approx(0.42, abs=0.02)
    assert result.units["hx"]["UA"] is None


def test_the_message_names_the_end():
    message = gas_cooler(310, min_approach=20).solve().violated[0]["message"]
    assert message == "hx: the streams come within 15 K at the cold end; min_approach is 20 K"


def test_a_wrong_phase_hint_is_caught():
    assert broken(gas_cooler(cold_phase="vapour").solve())


def test_a_coil_alone_matches_the_step_by_step_sizing():
    hot = {"fluid": "Nitrogen", "mass_flow": 0.5, "p": 1.5e6, "T": 200.0}
    cold = {"fluid": "Nitrogen", "mass_flow": 3.0, "p": 1.2e5, "T": 85.0}
    result = solved(
        exchanger(u.HeatExchanger(u.CoiledTube(), sections=16), hot, {"T": 100}, cold, {})
    )
    ends = [
        [(result["streams"][name]["p"], result["streams"][name]["h"]) for name in pair]
        for pair in (("hot_in", "hot_out"), ("cold_out", "cold_in"))
    ]
    fluid = claude_reference.Fluid("Nitrogen")
    expected = claude_reference.exchanger(claude_reference.Claude(), fluid, *ends, 0.5, 3.0, 200)
    names = {"dp_hot": "pressure_drop_hot", "dp_cold": "pressure_drop_cold", "leak": "heat_leak"}
    for name in ("UA", "area", "height", *names):
        assert result["units"]["hx"][names.get(name, name)] == approx(expected[name], rel=3e-3), (
            name
        )


def test_a_loss_cannot_be_both_given_and_sized():
    with pytest.raises(cb.InputError, match=r"hx\.heat_leak is computed"):
        gas_cooler(sizing=u.CoiledTube(), heat_leak=5)


def test_a_pinch_that_is_wider_than_a_known_end_is_infeasible():
    hot = {"fluid": "Water", "p": 1e6, "T": 400, "mass_flow": 1}
    cold = {"fluid": "Air", "p": 1e5, "T": 300}
    result = exchanger(u.HeatExchanger(pinch=20), hot, {}, cold, {"T": 385}).solve()
    assert (result.status, result.violated[0]["limit"]) == ("infeasible", "pinch")
    assert result.violated[0]["value"] == approx(15)
