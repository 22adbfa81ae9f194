"""The routes to an optimum must agree: IPOPT from the answer of SQP, and each of them alone."""

import tomllib

import pytest
from pytest import approx

import coldbox as cb
from coldbox.cases.building import plant_of
from coldbox.flowsheets.plants import READY

GAS_COOLED = {
    "units": {
        "compressor": {"type": "compressor", "efficiency": 0.7, "motor_efficiency": 0.95},
        "gas_cooler": {"type": "heat_exchanger", "pinch": 4, "duty": 2e4},
        "valve": {"type": "valve"},
        "evaporator": {"type": "heater", "pressure_drop": "2 %"},
    },
    "streams": {
        "suction": {"from": "evaporator", "to": "compressor"}
        | {"fluid": "CO2", "T_dew": 273, "superheat": 5},
        "discharge": {"from": "compressor", "to": "gas_cooler.hot", "p": "110 bar"},
        "cooled": {"from": "gas_cooler.hot", "to": "valve"},
        "wet": {"from": "valve", "to": "evaporator"},
        "cold": {"to": "gas_cooler.cold", "fluid": "INCOMP::MPG-20%", "p": "3 bar", "T": 300},
        "warm": {"from": "gas_cooler.cold", "T": 330},
    },
}
LEAST_POWER = {
    "minimize": "compressor.electric_power",
    "vary": {"discharge.p": ["85 bar", "130 bar"], "gas_cooler.pinch": [1, 10]},
    "subject_to": {"gas_cooler.UA": {"max": 2000}, "discharge.T": {"max": 372}},
}


GOALS = {
    "own": (lambda: plant_of(GAS_COOLED), LEAST_POWER),
    "ready": (
        lambda: cb.flowsheets.Claude(sizing="none"),
        {
            "maximize": "liquid_fraction",
            "vary": {"T_expander": (150, 290), "expander_fraction": (0.1, 0.95)},
        },
    ),
}


def prices(result):
    found = {}
    for entry in result.active:
        found[entry["limit"]] = found.get(entry["limit"], 0) + entry["shadow_price"]
    return found


@pytest.mark.parametrize("name", GOALS)
def test_each_method_finds_the_optimum_and_its_prices(name):
    build, goal = GOALS[name]
    first = cb.optimize(plant := build(), **goal)
    assert first.objective["method"] == "ipopt"
    (untouched := build()).runner.simulator()
    assert plant.solve().results == approx(untouched.solve().results, rel=1e-9)

    objective = first.objective["name"]
    for method in ("sqp", "ipopt"):
        full = cb.optimize(plant, method=method, **goal)
        assert (first.status, full.status) == ("optimal", "optimal")
        assert first.results[objective] == approx(full.results[objective], rel=1e-5)
        for varied in goal["vary"]:
            assert first.parameters[varied] == approx(full.parameters[varied], rel=1e-3)
        assert prices(first) == approx(prices(full), rel=1e-2)
    assert prices(first)


@pytest.mark.parametrize(
    "name",
    [
        "kapitza",
        "collins",
        "joule_thomson",
        "recuperator",
        "auto_cascade",
        "cascade",
        "absorption_single",
        "absorption_ammonia",
        "steam_jet",
        "evaporator_train",
        "dryer",
    ],
)
def test_ipopt_optimises_each_kind_of_plant(name):
    goal = tomllib.loads(READY[name].example)["optimize"]
    by_default, by_ipopt = (cb.optimize(READY[name](), method=m, **goal) for m in ("auto", "ipopt"))
    objective = by_ipopt.objective["name"]
    assert (by_ipopt.status, by_ipopt.objective["method"]) == ("optimal", "ipopt")
    assert by_ipopt.results[objective] == approx(by_default.results[objective], rel=1e-4)
