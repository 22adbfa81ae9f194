"""A column's stages against CoolProp's equilibria and enthalpies, and its verdicts."""

import numpy as np
import pytest
from CoolProp import CoolProp
from helpers import broken
from pytest import approx

import coldbox as cb

NAMES = ("Nitrogen", "Oxygen")
AIR = {"fluid": "HEOS::Nitrogen[0.79]&Oxygen[0.21]", "mass_flow": 1, "p": 1.4e5, "quality": 1}


def case(unit=(), top=(), bottom=(), feed=()):
    column = {"type": "distillation_column", "stages": 10, "feed_stages": {"feed": 6}, **dict(unit)}
    streams = {
        "feed": {"to": "column", **AIR, **dict(feed)},
        "top": {"from": "column.top", **dict(top)},
        "bottom": {"from": "column.bottom", **dict(bottom)},
    }
    return {"units": {"column": column}, "streams": streams}


@pytest.mark.parametrize("bottom_phase", ["liquid", "vapour"])
def test_each_stage_is_in_equilibrium_and_in_balance(bottom_phase):
    given = {"reflux_ratio": 1.5, "boilup_ratio": 3, "pressure_drop": 1e4}
    result = cb.run(case(given | {"condenser": "partial", "bottom_phase": bottom_phase})).to_dict()
    profile, state = result["profiles"]["column"], CoolProp.AbstractState("HEOS", "&".join(NAMES))
    down, up = [], []
    for j, (T, p) in enumerate(zip(profile["T"], profile["p"], strict=True)):
        x, y = ([profile[f"{n}_in_{phase}"][j] for n in NAMES] for phase in ("liquid", "vapour"))
        state.set_mole_fractions(x)
        state.update(CoolProp.PQ_INPUTS, p, 0)
        assert (T, *y) == approx((state.T(), *state.mole_fractions_vapor()), rel=1e-6)
        down.append(profile["liquid_flow"][j] * np.array([*x, state.hmolar()]))
        h_vapour = state.saturated_vapor_keyed_output(CoolProp.iHmolar)
        up.append(profile["vapour_flow"][j] * np.array([*y, h_vapour]))
    for j in (1, 2, 3, 4, 5, 7, 8, 9, 10):
        assert down[j - 1] + up[j + 1] == approx(down[j] + up[j], rel=1e-5)
    streams, column = result["streams"], result["units"]["column"]
    assert (up[1] - down[0] - up[0])[-1] == approx(column["condenser_duty"], rel=1e-6)
    assert streams["feed"]["p"] == approx(profile["p"][6])
    assert streams["bottom"]["T"] == approx(profile["T"][-1], abs=1e-4)
    for key, gain in (
        ("Oxygen_fraction", 0),
        ("h", column["reboiler_duty"] - column["condenser_duty"]),
    ):
        leaving = sum(streams[n]["mass_flow"] * streams[n][key] for n in ("top", "bottom"))
        assert leaving == approx(streams["feed"][key] + gain, rel=1e-8)
    assert column["entropy_generation"] > 0


def test_two_purities_set_the_ratios():
    purities = {"Oxygen_mole_fraction": "0.5 %"}, {"O2_fraction": 0.98}
    found = cb.run(case((), *purities)).units["column"]
    again = cb.run(case({name: found[name] for name in ("reflux_ratio", "boilup_ratio")})).streams
    assert again.loc["top", "Oxygen_mole_fraction"] == approx(0.005)
    assert again.loc["bottom", "Oxygen_fraction"] == approx(0.98)


def test_both_optimisers_find_the_least_reflux_for_two_purities():
    bounds = {"top.Oxygen_mole_fraction": {"max": 0.005}, "bottom.Oxygen_fraction": {"min": 0.98}}
    vary = {"column.reflux_ratio": [0.5, 5], "column.boilup_ratio": [0.5, 9]}
    exact = cb.run(case((), {"Oxygen_mole_fraction": 0.005}, {"Oxygen_fraction": 0.98}))
    for method in ("sqp", "ipopt"):
        goal = {"minimize": "column.condenser_duty", "vary": vary, "subject_to": bounds}
        start = case({"reflux_ratio": 2, "boilup_ratio": 4})
        found = cb.run(start | {"optimize": goal | {"method": method}}).units["column"]
        assert found["reflux_ratio"] == approx(exact.units["column"]["reflux_ratio"], rel=1e-4)


@pytest.mark.parametrize(
    ("given", "limit"),
    [
        (
            case({"stages": 6}, {"Oxygen_mole_fraction": 1e-4}, {"Oxygen_mole_fraction": 0.999}),
            "too_few_stages",
        ),
        (case({"reflux_ratio": 0.1}, {"mass_flow": 0.7}), "no_boilup"),
    ],
)
def test_limits(given, limit, no_remedies):
    assert broken(cb.run(given))[0] == (limit, "column")


def double_column(p_lower):
    lower = {"stages": 8, "feed_stages": {"air": 8}, "reboiler": False, "reflux_ratio": 1.25}
    upper = {"stages": 8, "feed_stages": {"reflux": 1, "feed": 4}, "condenser": "none"}
    upper |= {"heated_by": "lower", "min_approach": 1}
    units = {
        n: {"type": "distillation_column", **x} for n, x in (("lower", lower), ("upper", upper))
    }
    streams = {
        "air": {"to": "lower", **AIR, "p": p_lower, "quality": 0.76},
        "nitrogen": {"from": "lower.top", "to": "a"},
        "rich": {"from": "lower.bottom", "to": "b"},
        "reflux": {"from": "a", "to": "upper"},
        "feed": {"from": "b", "to": "upper"},
        "waste": {"from": "upper.top", "p": 1.3e5},
        "oxygen": {"from": "upper.bottom"},
    }
    return cb.run({"units": units | {n: {"type": "valve"} for n in "ab"}, "streams": streams})


def test_a_condenser_reboiler_has_one_duty_and_its_own_approach(no_remedies):
    result = double_column(5.6e5)
    lower, upper = result.units["lower"], result.units["upper"]
    assert upper["reboiler_duty"] == approx(lower["condenser_duty"])
    T = result.streams["T"]
    assert upper["approach"] == approx(T["nitrogen"] - T["oxygen"], abs=1e-4)
    assert result.exergy["unaccounted"] == approx(0, abs=1e-6 * result.exergy["destroyed"])
    assert cb.figures.column_compositions(result, unit="upper").lines[0].get_ydata()[-1] == 9
    assert broken(double_column(4e5)) == [("min_approach", "upper")]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (case({"feed_stages": {"feed": 11}}), "feed_stages.feed = 11: the stages are 1 to 10"),
        (case({"feed_stages": {"air": 3}}), "unknown feed"),
        (case({"condenser": "none"}), "no condenser, a liquid must enter its top stage"),
        (case({"feed_stages": {"feed": 10}, "reboiler": False, "boilup_ratio": 1}), "no reboiler"),
        (case({"heated_by": "other"}), "heated_by 'other'"),
        (case(feed={"fluid": "Air"}), "Air is none"),
        (case(top={"Argon_fraction": 0.1}), "Argon is no component"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(cb.InputError, match=words):
        cb.run(given)
