"""Optima on a corner: where a given pinch is reached at two places at once."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.optimize import minimize

import coldbox as cb

RANGES = {"discharge.p": [85e5, 130e5], "suction.superheat": [1, 30]}


def water_heater(T_dew, T_tap, T_hot, pinch):
    return {
        "units": {
            "compressor": {"type": "compressor", "efficiency": 0.7},
            "gas_cooler": {"type": "heat_exchanger", "pinch": pinch, "duty": 3e4},
            "valve": {"type": "valve"},
            "evaporator": {"type": "heater"},
        },
        "streams": {
            "suction": {"from": "evaporator", "to": "compressor"}
            | {"fluid": "CO2", "T_dew": T_dew, "superheat": 5},
            "discharge": {"from": "compressor", "to": "gas_cooler.hot", "p": 110e5},
            "cooled": {"from": "gas_cooler.hot", "to": "valve"},
            "wet": {"from": "valve", "to": "evaporator"},
            "tap": {"to": "gas_cooler.cold", "fluid": "Water", "p": 4e5, "T": T_tap},
            "hot": {"from": "gas_cooler.cold", "T": T_hot},
        },
        "results": {"cop": "gas_cooler.duty / compressor.power"},
        "optimize": {"maximize": "cop", "vary": RANGES, "method": "sqp"},
    }


def best_on_coolprop(T_dew, T_tap, T_hot, pinch):
    """Each place of the gas cooler sets a least enthalpy at its outlet; the largest holds."""
    T_water = np.linspace(T_tap, T_hot, 60)
    h_water = PropsSI("H", "T", T_water, "P", 4e5, "Water")
    share = ((h_water - h_water[0]) / (h_water[-1] - h_water[0]))[:-1]
    p_low = PropsSI("P", "T", T_dew, "Q", 1, "CO2")
    low, high = np.array(list(RANGES.values())).T

    def cop(z):
        p, superheat = low + z * (high - low)
        h, s = (PropsSI(key, "T", T_dew + superheat, "P", p_low, "CO2") for key in "HS")
        work = (PropsSI("H", "P", p, "S", s, "CO2") - h) / 0.7
        least = PropsSI("H", "T", T_water[:-1] + pinch, "P", p, "CO2")
        return (h + work - ((least - share * (h + work)) / (1 - share)).max()) / work

    options = {"xatol": 1e-3, "fatol": 1e-6}
    search = {"method": "Nelder-Mead", "bounds": [(0, 1)] * 2, "options": options}
    return -minimize(lambda z: -cop(z), [0.5, 0.5], **search).fun


@pytest.mark.parametrize("conditions", [(262, 296, 332, 5), (272, 293, 343, 5)])
def test_sqp_follows_the_corner_of_a_gas_cooler(conditions):
    result = cb.run(water_heater(*conditions))
    assert result.status == "optimal"
    assert result.results["cop"] == approx(best_on_coolprop(*conditions), rel=1e-3)
    assert result.units["gas_cooler"]["cold_end_approach"] == approx(conditions[-1], abs=0.01)


def test_the_best_recompression_cycle_pinches_its_recuperator_twice():
    machine, exchanger = {"type": "compressor", "efficiency": 0.89}, {"type": "heat_exchanger"}
    way = ["cooler", "main", "cold.cold", "mix", "hot.cold", "heater", "turbine", "hot.hot"]
    way += ["cold.hot", "split", "cooler"]
    streams = {f"s{i}": {"from": way[i], "to": way[i + 1]} for i in range(len(way) - 1)}
    streams["s0"] |= {"fluid": "CO2", "p": 77e5, "T": 306}
    streams["s1"]["p"] = 250e5
    streams["s5"] |= {"T": 923, "mass_flow": 80}
    streams["side"] = {"from": "split", "to": "second", "mass_flow": 24}
    streams["back"] = {"from": "second", "to": "mix"}
    units = {
        "main": machine,
        "second": machine,
        "turbine": {"type": "expander", "efficiency": 0.93},
    }
    units |= {"hot": exchanger | {"pinch": 10}, "cold": exchanger | {"pinch": 8}}
    units |= {"split": {"type": "splitter"}, "mix": {"type": "mixer"}}
    units |= {name: {"type": name} for name in ("heater", "cooler")}
    plant = {"units": units, "streams": streams}
    plant["results"] = {"efficiency": "1 - cooler.duty / heater.duty"}

    vary = {"side.mass_flow": [8, 40], "s0.p": [74e5, 100e5]}
    best = cb.run(plant | {"optimize": {"maximize": "efficiency", "vary": vary, "method": "sqp"}})
    assert best.status == "optimal"
    assert best.units["cold"]["warm_end_approach"] == approx(8, abs=0.01)
    around = {
        name: [best.parameters[name] + step * (high - low) for step in (-0.01, -0.001, 0.001, 0.01)]
        for name, (low, high) in vary.items()
    }
    nearby = cb.run(plant | {"sweep": around}).table["efficiency"]
    assert best.results["efficiency"] - 1e-4 < nearby.max() < best.results["efficiency"]
