"""Each unit: degrees of freedom, a known solution, conservation, entropy generation, limits."""

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, degrees_of_freedom, exchanger, flow_of, solved, through
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import coldbox as cb
from coldbox import unit_models as u

GAS = {"fluid": "Nitrogen", "mass_flow": 2.0, "p": 1e6, "T": 250.0}
WATER = {"fluid": "Water", "mass_flow": 2.0, "p": 2e5, "T": 300.0}


def h_of(state):
    return PropsSI("H", "P", state["p"], "T", state["T"], state["fluid"])


def isentropic_rise(state, p):
    s = PropsSI("S", "P", state["p"], "T", state["T"], state["fluid"])
    return PropsSI("H", "P", p, "S", s, state["fluid"]) - h_of(state)


def mixer(second_flow=1.0):
    plant = cb.Flowsheet()
    plant.add(u=u.Mixer())
    plant.stream("a", None, "u", **WATER)
    plant.stream("a2", None, "u", mass_flow=second_flow, T=360)
    plant.stream("b", "u")
    return plant


def splitter(first_flow=0.5):
    plant = through(u.Splitter(), GAS, {"mass_flow": first_flow})
    plant.stream("b2", "u", mass_flow=0.25)
    plant.stream("b3", "u")
    return plant


def separator(both_phases=True, **inlet):
    plant = cb.Flowsheet()
    plant.add(u=u.Separator(both_phases=both_phases))
    plant.stream("a", None, "u", fluid="Air", mass_flow=2, p=2e5, **(inlet or {"quality": 0.3}))
    plant.stream("b", "u.liquid")
    plant.stream("b2", "u.vapour")
    return plant


def multistage(**given):
    unit = u.MultistageCompressor(**{"stages": 3, "efficiency": 0.8, "T_intercooling": 260} | given)
    return through(unit, GAS, {"p": 8e6})


# Each plant, and the energy that its unit adds to the streams.
PLANTS = {
    "compressor": (
        lambda: through(u.Compressor(efficiency=0.8), GAS, {"p": 3e6}),
        lambda q: q["power"],
    ),
    "multistage": (multistage, lambda q: q["power"] - q["heat_rejected"]),
    "expander": (
        lambda: through(u.Expander(efficiency=0.8), GAS, {"p": 2e5}),
        lambda q: -q["power"],
    ),
    "pump": (lambda: through(u.Pump(efficiency=0.7), WATER, {"p": 5e6}), lambda q: q["power"]),
    "valve": (lambda: through(u.Valve(), GAS, {"p": 1e5}), lambda q: 0),
    "heater": (lambda: through(u.Heater(pressure_drop=1e4), GAS, {"T": 300}), lambda q: q["duty"]),
    "cooler": (lambda: through(u.Cooler(duty="500 kW"), GAS, {}), lambda q: -q["duty"]),
    "mixer": (mixer, lambda q: 0),
    "splitter": (splitter, lambda q: 0),
    "separator": (separator, lambda q: 0),
    "exchanger": (
        lambda: exchanger(u.HeatExchanger(heat_leak=900, sections=2), WATER, {"T": 290}, GAS, {}),
        lambda q: q["heat_leak"],
    ),
}


@pytest.mark.parametrize("name", PLANTS)
def test_structure_conservation_and_entropy(name):
    build, added = PLANTS[name]
    plant = build()
    assert degrees_of_freedom(plant.model) == 0
    result = solved(plant)
    inlets = [s for s in result["streams"] if s.startswith("a") or s.endswith("_in")]
    outlets = [s for s in result["streams"] if s not in inlets]
    (unit,) = result["units"].values()

    mass_in, mass_out = (
        sum(result["streams"][s]["mass_flow"] for s in x) for x in (inlets, outlets)
    )
    assert mass_out == approx(mass_in, rel=1e-12)
    assert flow_of("h", result, *outlets) == approx(
        flow_of("h", result, *inlets) + added(unit), rel=1e-9
    )
    if name in ("splitter", "separator"):
        assert unit["entropy_generation"] == approx(0, abs=1e-6)
    else:
        assert unit["entropy_generation"] > 0.1


@pytest.mark.parametrize(
    ("unit", "inlet", "p", "factor"),
    [(u.Compressor, GAS, 3e6, 1 / 0.8), (u.Expander, GAS, 2e5, 0.8), (u.Pump, WATER, 5e6, 1 / 0.8)],
)
def test_machines(unit, inlet, p, factor):
    rise = isentropic_rise(inlet, p) * factor
    result = solved(through(unit(efficiency=0.8), inlet, {"p": p}))
    assert result["units"]["u"]["power"] == approx(2 * abs(rise), rel=1e-6)
    s_in, s_out = (
        PropsSI("S", "P", pressure, "H", h_of(inlet) + dh, inlet["fluid"])
        for pressure, dh in ((inlet["p"], 0), (p, rise))
    )
    assert result["units"]["u"]["entropy_generation"] == approx(2 * (s_out - s_in), rel=1e-4)

    # Any of its quantities may be the unknown.
    by_power = solved(through(unit(efficiency=0.8, power=2 * abs(rise)), inlet, {}))
    assert by_power["streams"]["b"]["p"] == approx(p, rel=1e-5)
    by_state = solved(through(unit(), inlet, {"p": p, "h": h_of(inlet) + rise}))
    assert by_state["units"]["u"]["efficiency"] == approx(0.8, rel=1e-6)


@given(st.floats(0.3, 1), st.floats(1.1, 30), st.floats(110, 400))
def test_an_expander_never_destroys_entropy(efficiency, ratio, T):
    plant = through(u.Expander(efficiency=efficiency, pressure_ratio=ratio), GAS | {"T": T}, {})
    result = solved(plant)
    assert result["units"]["u"]["entropy_generation"] > -1e-6
    expected = -2 * efficiency * isentropic_rise(GAS | {"T": T}, 1e6 / ratio)
    assert result["units"]["u"]["power"] == approx(expected, rel=1e-5)


def test_multistage_compressor():
    stages = [(GAS, 2e6), (GAS | {"p": 2e6, "T": 260}, 4e6), (GAS | {"p": 4e6, "T": 260}, 8e6)]
    expected = 2 * sum(isentropic_rise(*stage) for stage in stages) / 0.8
    assert solved(multistage())["units"]["u"]["power"] == approx(expected, rel=1e-7)
    single = solved(multistage(stages=1, T_intercooling=None))["units"]["u"]
    assert single["power"] == approx(2 * isentropic_rise(GAS, 8e6) / 0.8, rel=1e-7)


def test_valve_into_the_dome():
    inlet = GAS | {"T": 95.0}
    found = solved(through(u.Valve(), inlet, {"p": 1e5}))["streams"]["b"]
    assert found["quality"] == approx(
        PropsSI("Q", "P", 1e5, "H", h_of(inlet), "Nitrogen"), rel=1e-6
    )


def test_heater_and_cooler():
    heated = solved(through(u.Heater(T_source=400), WATER, {"T": 350}))["units"]["u"]
    duty = 2 * (h_of(WATER | {"T": 350}) - h_of(WATER))
    s_in, s_out = (PropsSI("S", "P", 2e5, "T", T, "Water") for T in (300, 350))
    assert heated["duty"] == approx(duty, rel=1e-8)
    assert heated["entropy_generation"] == approx(2 * (s_out - s_in) - duty / 400, rel=1e-7)
    cooled = solved(through(u.Cooler(duty=duty), WATER | {"T": 350}, {}))
    assert cooled["streams"]["b"]["T"] == approx(300, rel=1e-8)


def test_mixer():
    h = (2 * h_of(WATER) + h_of(WATER | {"T": 360})) / 3
    assert solved(mixer())["streams"]["b"]["T"] == approx(PropsSI("T", "P", 2e5, "H", h, "Water"))
    assert solved(mixer(second_flow=0))["streams"]["b"]["T"] == approx(300)


def test_splitter():
    last = solved(splitter())["streams"]["b3"]
    assert (last["mass_flow"], last["p"], last["T"]) == approx((1.25, 1e6, 250))


def test_separator():
    streams = solved(separator())["streams"]
    assert streams["b"]["mass_flow"] == approx(1.4)
    assert streams["b"]["T"] == approx(PropsSI("T", "P", 2e5, "Q", 0, "Air"), rel=1e-8)
    assert streams["b2"]["T"] == approx(PropsSI("T", "P", 2e5, "Q", 1, "Air"), rel=1e-8)


@pytest.mark.parametrize(
    ("inlet", "liquid", "vapour"),
    [({"quality": 0.3}, 1.4, 0.6), ({"T": 120}, 0, 2), ({"T": 70}, 2, 0)],
)
def test_a_separator_passes_what_phases_there_are(inlet, liquid, vapour):
    """Its outlets are then states of unknown phase, which hold to 1e-6."""
    streams = solved(separator(both_phases=False, **inlet))["streams"]
    for name, flow, quality in (("b", liquid, 0), ("b2", vapour, 1)):
        assert streams[name]["mass_flow"] == approx(flow, abs=1e-6)
        if flow:
            T = inlet.get("T") or PropsSI("T", "P", 2e5, "Q", quality, "Air")
            assert streams[name]["T"] == approx(T, rel=1e-6)


@pytest.mark.parametrize(
    ("feed", "port", "unit", "outlet"),
    [
        ({"fluid": "CO2", "p": 30e5, "T": 320}, "liquid", u.Valve, {"p": 1e5}),
        (
            {"fluid": "Propane", "p": 5e5, "T": 320},
            "liquid",
            lambda: u.Cooler(T_sink=290),
            {"T": 295},
        ),
        (
            {"fluid": "n-Pentane", "p": 2e5, "T": 290},
            "vapour",
            lambda: u.Compressor(efficiency=0.8),
            {"p": 8e5},
        ),
    ],
)
def test_what_lies_behind_an_empty_outlet_has_no_say(feed, port, unit, outlet):
    plant = cb.Flowsheet()
    plant.add(drum=u.Separator(), behind=unit())
    plant.stream("feed", None, "drum", mass_flow=1, **feed)
    plant.stream("empty", f"drum.{port}", "behind")
    plant.stream("end", "behind", **outlet)
    plant.stream("full", "drum.liquid" if port == "vapour" else "drum.vapour")
    result = solved(plant)
    assert result["warnings"] == []
    assert result["streams"]["full"]["mass_flow"] == approx(1)


@pytest.mark.parametrize(
    ("limit", "build"),
    [
        ("pressure_falls", lambda: through(u.Valve(), GAS, {"p": 2e6})),
        ("pressure_falls", lambda: through(u.Expander(efficiency=0.8), GAS, {"p": 2e6})),
        ("pressure_rises", lambda: through(u.Compressor(efficiency=0.8), GAS, {"p": 5e5})),
        ("second_law", lambda: through(u.Compressor(), GAS, {"p": 3e6, "T": 300})),
        ("second_law", lambda: through(u.Expander(), GAS, {"p": 5e5, "T": 150})),
        ("positive_efficiency", lambda: through(u.Expander(), GAS, {"p": 5e5, "T": 280})),
        ("vapour_in_pump", lambda: through(u.Pump(efficiency=0.8), GAS, {"p": 2e6})),
        (
            "wet_expander",
            lambda: through(
                u.Expander(efficiency=0.9, dry_exhaust=True), GAS | {"T": 110}, {"p": 1e5}
            ),
        ),
        ("reversed_duty", lambda: through(u.Heater(), GAS, {"T": 200})),
        ("reversed_duty", lambda: through(u.Cooler(), GAS, {"T": 300})),
        ("reversed_duty", lambda: multistage(T_intercooling=400)),
        ("min_approach", lambda: through(u.Heater(T_source=280), GAS, {"T": 300})),
        ("min_approach", lambda: through(u.Cooler(T_sink=220), GAS, {"T": 200})),
        ("reversed_flow", lambda: splitter(first_flow=3)),
        ("no_liquid", lambda: separator(T=120)),
        ("no_vapour", lambda: separator(T=70)),
    ],
)
def test_limits(limit, build):
    result = build().solve()
    assert result.status == "infeasible"
    assert broken(result) == [(limit, "u")]
    assert result.message.startswith("u: ")
    assert "{" not in result.message
