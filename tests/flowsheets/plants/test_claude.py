import json
import math

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import REFERENCE, broken, flow_of, solved
from pytest import approx
from reference import claude_reference, compare

import coldbox as cb

CASES = json.loads((REFERENCE / "claude_cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case, no_remedies):
    result = cb.run(
        {key: case[key] for key in ("flowsheet", "parameters", "optimize") if key in case}
    )
    if "violated" in case:
        assert result.status == "infeasible"
        assert result.violated[0]["limit"] == case["violated"]
    else:
        assert result.status == ("optimal" if "optimize" in case else "solved")
        assert max(compare.deviations(result.results, case["expect"]).values()) <= 1
        for name, near in case.get("found_near", {}).items():
            assert result.parameters[name] == approx(near, rel=0.005)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    "design",
    [
        {
            "fluid": "Methane",
            "p_high": 6e6,
            "T_expander": 270,
            "expander_fraction": 0.3,
            "mass_flow": 400,
        },
        {
            "fluid": "Argon",
            "p_high": 18e6,
            "T_expander": 290,
            "expander_efficiency": 0.5,
            "expander_fraction": 0.1,
            "mass_flow": 0.002,
        },
        # Friction takes this stream through the critical pressure.
        {
            "fluid": "Nitrogen",
            "p_high": 3.41e6,
            "T_expander": 220,
            "expander_fraction": 0.5,
            "velocity_factor": 2,
        },
        {
            "fluid": "Hydrogen",
            "T_feed": 80,
            "T_expander": 60,
            "expander_fraction": 0.4,
            "warm_end_approach": 3,
        },
    ],
    ids=lambda design: design["fluid"],
)
def test_other_fluids_against_the_step_by_step_calculation(design):
    expected = claude_reference.solve(
        claude_reference.Claude(**design), sections=100, tolerance=1e-4
    )
    assert not expected["violated"]
    results = solved(cb.flowsheets.Claude(**design))["results"]
    assert max(compare.deviations(results, expected).values()) <= 1


def test_balances_and_the_papers_equation_for_the_liquid_fraction(liquefier):
    result = solved(liquefier)
    h = {name: stream["h"] for name, stream in result["streams"].items()}
    figures, units = result["results"], result["units"]
    cooling = (
        h["returned"]
        - h["feed"]
        + 0.6 * (h["precooled"] - h["exhaust"])
        - figures["total_heat_leak"]
    )
    assert figures["liquid_fraction"] == approx(cooling / (h["returned"] - h["liquid"]), rel=1e-9)

    # Gouy and Stodola: the lost work is T_ambient times the entropy generated.
    exergy = [
        flow_of("h", result, *s) - 300 * flow_of("s", result, *s)
        for s in (["intake"], ["liquid", "returned"])
    ]
    lost = figures["compressor_power"] - figures["expander_power"] - (exergy[1] - exergy[0])
    assert lost == approx(
        300 * sum(unit["entropy_generation"] for unit in units.values()), rel=1e-8
    )
    assert min(unit["entropy_generation"] for unit in units.values()) > -1e-6


def test_specific_work_and_figure_of_merit(liquefier):
    liquefier.set(expander_recovery=0.5)
    result = solved(liquefier)
    work = 0
    for stage in range(3):
        p = 1e5 * 20 ** (stage / 3)
        h, s = PropsSI(["H", "S"], "P", p, "T", 300, "Air")
        work += (PropsSI("H", "P", p * 20 ** (1 / 3), "S", s, "Air") - h) / 0.8
    figures = result["results"]
    expected = (work - 0.5 * figures["expander_power"]) / figures["liquid_fraction"]
    assert figures["specific_work"] == approx(expected, rel=1e-6)
    gas = PropsSI(["H", "S"], "P", 1e5, "T", 300, "Air")
    dh, ds = PropsSI(["H", "S"], "P", result["streams"]["liquid"]["p"], "Q", 0, "Air") - gas
    assert figures["figure_of_merit"] == approx((dh - 300 * ds) / expected, rel=1e-6)


def test_a_cross_is_explained_and_nothing_is_sized():
    design = {"expander_fraction": 0.76, "pressure_drop": False, "heat_leak": False}
    least = claude_reference.solve(claude_reference.Claude(**design))["min_approach"]
    result = cb.flowsheets.Claude(**design).solve()
    assert result.violated[0]["message"] == (
        f"hx2: the streams cross by {-least:.1f} K at 43 % of the duty, "
        "where the air starts to condense; min_approach is 1 K"
    )
    assert (result.violated[0]["value"], result.violated[0]["bound"]) == approx(
        (least, 1), abs=1e-3
    )
    assert result.results["total_area"] is None
    assert result.units["hx1"]["area"] > 0


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"expander_fraction": 0.0}, ("no_liquid", "separator")),
        ({"T_expander": 295, "expander_fraction": 0.9}, ("no_vapour", "separator")),
        ({"T_expander": 100}, ("wet_expander", "expander")),
        ({"velocity_factor": 12}, ("hot_pressure_left", "hx1")),
        ({"tube_outer_diameter": "6 mm"}, ("tube_wall", "hx1")),
        ({"warm_end_approach": 0, "min_approach": 0}, ("min_approach", "hx1")),
        ({"p_high": 5e4}, ("pressure_rises", "compressor")),
    ],
)
def test_hopeless_designs_are_infeasible_and_never_failed(liquefier, change, first):
    liquefier.set(change)
    result = liquefier.solve()
    assert result.status == "infeasible"
    assert first in broken(result)
    assert all(value is None or math.isfinite(value) for value in result.results.values())


def test_a_result_does_not_depend_on_what_was_solved_before(liquefier):
    liquefier.set(T_expander=295, expander_fraction=0.9)
    liquefier.solve()
    liquefier.set(T_expander=240, expander_fraction=0.4, p_high="6 MPa")
    fresh = cb.flowsheets.Claude(T_expander=240, expander_fraction=0.4, p_high="6 MPa")
    assert liquefier.solve().results == approx(fresh.solve().results, rel=1e-9)


def test_a_new_fluid_rebuilds_the_plant():
    plant = cb.flowsheets.Claude(expander_fraction=0.5, sections=2)
    plant.set(fluid="N2", T_expander=190)
    parameters = plant.solve().parameters
    assert [parameters[n] for n in ("fluid", "expander_fraction", "T_expander")] == [
        "Nitrogen",
        0.5,
        190,
    ]


def test_streams_are_a_data_frame(liquefier):
    streams = liquefier.solve().streams
    assert streams.loc["feed", "p"] == 2e6
    assert streams.loc["throttled", "phase"] == "two-phase"


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"T_expandr": 1}, "did you mean 'T_expander'"),
        (
            {"T_expander": 20},
            "^T_expander: T = 20 K is outside the range of Air, 59.75 K to 2000 K",
        ),
        ({"expander_fraction": 1.2}, "expander_fraction = 1.2 .* at least 0 and below 1"),
        ({"mass_flow": 0}, "above 0 kg/s"),
        ({"p_high": "20 K"}, "'K' is not a unit of pressure"),
        ({"p_low": 5e6, "p_high": 1e7}, "Air has no liquid and vapour side by side"),
        ({"sections": 2.5}, "whole number from 1 to 2000"),
        ({"heat_leak": 5}, "expected true or false"),
    ],
)
def test_bad_parameters(parameters, words):
    with pytest.raises(cb.InputError, match=words):
        cb.flowsheets.Claude(**parameters).solve()


@pytest.mark.parametrize("p_high", [5.0e6, 5.2e6, 9.5e6])
def test_a_gas_near_or_above_its_critical_pressure_has_no_condensing_film(p_high):
    design = {"fluid": "Oxygen", "p_high": p_high, "T_expander": 250, "expander_fraction": 0.5}
    design |= {"pressure_drop": False, "heat_leak": False, "expander_efficiency": 0.65}
    coils = claude_reference.solve(claude_reference.Claude(**design))["exchangers"]
    found = solved(cb.flowsheets.Claude(**design))["units"]
    assert found["hx2"]["area"] == approx(coils[1]["area"], rel=0.005)
