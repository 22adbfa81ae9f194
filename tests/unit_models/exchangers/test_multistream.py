"""The multi-stream exchanger against composite curves built on CoolProp, and plate-fin sizing."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, exchanger, flow_of, solved
from pytest import approx
from reference.cryoplants import composites

import coldbox as cb
from coldbox import unit_models as u

# By passage: fluid, flow, pressure, and the inlet and outlet temperatures.
LAYOUTS = {
    "boiling and condensing": (
        {"a": ("Methane", 0.3, 2e6, 290, 130), "b": ("Nitrogen", 1.0, 5e6, 250, 150)},
        {"c": ("Nitrogen", 0.6, 5e5, 85, 200), "d": ("Argon", 4.0, 1e6, 140, None)},
    ),
    "a gap in the hot curve": (
        {"a": ("Nitrogen", 1.0, 1e6, 300, 250), "b": ("Nitrogen", 2.0, 1e6, 220, 180)},
        {"c": ("Helium", 0.25, 1e5, 150, None)},
    ),
    "two that boil together": (
        {"a": ("Air", 2.0, 2e7, 300, 120)},
        {"b": ("Nitrogen", 1.0, 2e5, 75, 200), "c": ("Nitrogen", 1.2, 2e5, 80, None)},
    ),
}


def build(hot, cold, **given):
    plant = cb.Flowsheet()
    plant.add(hx=u.MultistreamExchanger(list(hot), list(cold), **given))
    for name, (fluid, flow, p, T_in, T_out) in (hot | cold).items():
        plant.stream(f"{name}_in", None, f"hx.{name}", fluid=fluid, mass_flow=flow, p=p, T=T_in)
        plant.stream(f"{name}_out", f"hx.{name}", T=T_out)
    return plant


def reference(result, hot, cold):
    def row(name, warm, cold):
        warm, cold = (result["streams"][f"{name}_{end}"] for end in (warm, cold))
        return warm["fluid"], warm["mass_flow"], warm["p"], warm["h"], cold["h"]

    return composites([row(n, "in", "out") for n in hot], [row(n, "out", "in") for n in cold])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pinch_and_UA(layout):
    hot, cold = LAYOUTS[layout]
    result = solved(build(hot, cold, sections=8))
    expected, hx = reference(result, hot, cold), result["units"]["hx"]
    assert hx["pinch"] == approx(expected.pinch, abs=0.02)
    assert hx["UA"] == approx(expected.UA, rel=3e-3)
    inlets, outlets = ([f"{n}_{end}" for n in hot | cold] for end in ("in", "out"))
    assert flow_of("h", result, *inlets) == approx(flow_of("h", result, *outlets), abs=1e-3)
    assert hx["entropy_generation"] > 0


def test_the_optimiser_keeps_to_the_pinch():
    hot, cold = LAYOUTS["boiling and condensing"]
    plant = build(hot, cold, min_approach=3)
    best = cb.optimize(plant, minimize="d_in.mass_flow", vary={"d_in.mass_flow": (0.3, 5)})
    assert [(entry["limit"], entry["unit"]) for entry in best.active] == [("min_approach", "hx")]
    assert reference(best.to_dict(), hot, cold).pinch == approx(3, abs=0.05)


def test_faults_are_explained(no_remedies):
    hot, cold = LAYOUTS["a gap in the hot curve"]
    crossed = build(hot, {"c": ("Helium", 0.2, 1e5, 172, None)}).solve()
    assert "the streams cross by" in crossed.message
    assert "where a leaves" in crossed.message
    backwards = build(hot | {"a": ("Nitrogen", 0.1, 1e6, 250, 300)}, cold).solve()
    assert ("reversed_duty", "hx") in broken(backwards)
    with pytest.raises(cb.InputError, match="1 specification too few"):
        build(hot | {"a": ("Nitrogen", 1.0, 1e6, 300, None)}, cold).solve()
    with pytest.raises(cb.InputError, match="each passage needs its own name"):
        u.MultistreamExchanger(["a"], ["a"])


def test_kravchenkos_conditions_for_constant_heat_capacities():
    hot = {"a": ("Helium", 1.0, 1e3, 300, 200), "b": ("Helium", 3.0, 1e3, 240, 160)}
    hx = solved(build(hot, {"c": ("Helium", 3.4, 1e3, 130, None)}))["units"]["hx"]
    assert hx["partitioned_approach"] == approx(240 - 230, abs=0.01)
    assert hx["merged_approach"] == approx((300 + 3 * 240) / 4 - 230, abs=0.01)


def plate_fin(**given):
    gas = {"fluid": "Nitrogen", "mass_flow": 1.0}
    unit = u.HeatExchanger(u.PlateFin(**given), sections=2)
    return exchanger(unit, gas | {"p": 1e6, "T": 201}, {"T": 199}, gas | {"p": 5e5, "T": 189}, {})


def test_plate_fin_against_a_calculation_at_mean_properties():
    result = solved(plate_fin(heat_leak=False, area_margin=0))
    hx, (s, h, t, strip) = result["units"]["hx"], (1.5e-3, 6.3e-3, 1.5e-4, 3.2e-3)
    d = 4 * s * h * strip / (2 * (s * strip + h * strip + t * h) + t * s)
    a, b, c = s / h, t / strip, t / s
    resistance, gradients = 0, []
    for G, p, T, metal in ((30, 1e6, 200, 165.5), (6, 5e5, 190, 163.9)):  # NIST, 3003
        mu, cp, Pr, rho = (PropsSI(n, "P", p, "T", T, "N2") for n in ("V", "C", "PRANDTL", "D"))
        Re = G * d / mu
        j = 0.6522 * Re**-0.5403 * a**-0.1541 * b**0.1499 * c**-0.0678
        j *= (1 + 5.269e-5 * Re**1.34 * a**0.504 * b**0.456 * c**-1.055) ** 0.1
        f = 9.6243 * Re**-0.7422 * a**-0.1856 * b**0.3053 * c**-0.2659
        f *= (1 + 7.669e-8 * Re**4.429 * a**0.92 * b**3.767 * c**0.236) ** 0.1
        alpha = j * G * cp / Pr ** (2 / 3)
        m_l = np.sqrt(2 * alpha / (metal * t)) * h / 2
        resistance += d * G / (4 * alpha * (s + h * np.tanh(m_l) / m_l) / (s + h))
        gradients.append(4 * f * G**2 / (2 * rho * d))
    length = hx["UA"] * resistance
    assert hx["length"] == approx(length, rel=0.01)
    drops = [hx["pressure_drop_hot"], hx["pressure_drop_cold"]]
    assert drops == approx([length * gradient for gradient in gradients], rel=0.01)
    assert result["warnings"] == []


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"hot_mass_velocity": 1500, "pressure_drop": False}, "Reynolds number on the hot side"),
        ({"strip_length": "4 cm"}, "strip_length / fin_spacing"),
    ],
)
def test_fins_beyond_their_correlation_break_a_limit(given, words):
    result = plate_fin(**given).solve()
    assert [entry["limit"] for entry in result.violated] == ["beyond_data"]
    assert words in result.message
