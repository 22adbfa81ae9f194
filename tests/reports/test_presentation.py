"""What a report starts with, and the units that it speaks in."""

import io
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI
from helpers import through
from matplotlib.figure import Figure
from pytest import approx
from rich.console import Console

import coldbox as cb
from coldbox import unit_models as u
from coldbox.reports.page import page
from coldbox.reports.process_diagram import ProcessDiagram
from coldbox.reports.state_chart import StateChart
from coldbox.reports.terminal import show
from coldbox.results.achievement import achievements, heading

README = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
CHILLER = tomllib.loads(re.search("```toml\n(.*?)```", README, re.S)[1])


def chiller_by_hand():
    """Cooling and work for each kg."""
    low, high = (PropsSI("P", "T", T, "Q", 1, "R290") for T in (263.15, 313.15))
    h, s = PropsSI(["H", "S"], "P", low, "T", 268.15, "R290")
    work = (PropsSI("H", "P", high, "S", s, "R290") - h) / 0.75
    return h - PropsSI("H", "P", high, "Q", 0, "R290"), work


def test_a_refrigerator_and_a_heat_pump_are_told_apart():
    cold, work = chiller_by_hand()
    result = cb.run(CHILLER)
    assert heading(result) == "R290 refrigerator"
    assert achievements(result)[0].value == approx(cold / work, rel=1e-6)
    units = {"condenser": {"type": "cooler", "duty": 1e4}, "evaporator": {"type": "heater"}}
    result = cb.run(CHILLER | {"units": CHILLER["units"] | units})
    assert heading(result) == "R290 heat pump"
    assert achievements(result)[0].value == approx(1 + cold / work, rel=1e-6)


@pytest.mark.parametrize(
    ("display", "unit", "T"),
    [(None, "°C", -5), ("SI", "K", 268.15), ("US", "°F", 23), ({"temperature": "degF"}, "°F", 23)],
)
def test_numbers_are_shown_as_typed_and_stored_in_si(display, unit, T):
    result = cb.run(CHILLER | ({"display": display} if display else {}) | {"title": "Store <2>"})
    saved = cb.Result.from_dict(result.to_dict())
    assert saved.to_dict()["streams"]["suction"]["T"] == approx(268.15)
    assert "Store &lt;2&gt;: " in page(saved, [])
    assert re.search(rf"T\W+{unit}.*{T:.2f}", re.sub("<.*?>", " ", page(saved, [])), re.S)


@pytest.mark.parametrize(
    ("display", "text"),
    [
        ("imperial", "SI"),
        ({"temperature": "bar"}, "a unit of temperature"),
        ({"heat": "W"}, "unknown"),
    ],
)
def test_a_display_that_cannot_be_is_refused(display, text):
    with pytest.raises(cb.InputError, match=text):
        cb.run(CHILLER | {"display": display})


def test_the_isotherms_of_a_chart_are_coolprops():
    chart = StateChart(cb.run(CHILLER), "n-Propane")
    lines = [line for of, _, line in chart.isolines("h", chart.view()) if of == "T"]
    assert len(lines) > 4
    for line in lines:
        points = [(p, h) for p, h in zip(line["p"], line["h"], strict=True) if p > 0 and h > 0]
        T = [PropsSI("T", "P", p, "H", h, "R290") for p, h in points]
        assert max(T) - min(T) < 0.5  # a line's width


def test_a_blends_isotherms_bend_at_its_bubble_and_dew_points():
    fluid = "R32[0.5]&R1234yf[0.5]"
    result = through(
        u.Valve(), {"fluid": fluid, "mass_flow": 1, "p": 2e6, "T": 295}, {"p": 4e5}
    ).solve()
    chart = StateChart(result)
    line = next(line for _, label, line in chart.isolines("h", chart.view()) if label == "300 K")
    for quality in (0, 1):
        corner = PropsSI("P", "T", 300, "Q", quality, fluid)
        assert min(abs(line["p"] / corner - 1)) < 0.002


def test_a_narrow_terminal_breaks_no_number_or_name():
    def words(width):
        show(result, console := Console(width=width, file=io.StringIO()))
        return {word for word in console.file.getvalue().split() if word[-1].isalnum()}

    result = cb.run(CHILLER)
    assert words(60) == words(300)


def test_the_chart_of_a_freezers_air_has_its_saturation_line():
    air = {"fluid": "MoistAir", "p": 101325, "T": 251, "relative_humidity": 0.9, "dry_flow": 1}
    cb.figures.mollier(through(u.Cooler(), air, {"T": 245}).solve(), ax := Figure().subplots())
    line = next(line for line in ax.lines if line.get_linewidth() == 1.2)
    saturated = 1e3 * HAPropsSI("W", "T", 245, "P", 101325, "R", 1)
    assert np.interp(-28.3, line.get_ydata(), line.get_xdata()) == approx(saturated, rel=0.02)
    assert ax.get_xlim()[1] < 1


def test_a_cold_box_runs_from_warm_to_cold():
    shapes = {shape.name: shape for shape in ProcessDiagram(cb.run("claude")).shapes}
    depths = [shapes[name].outline[:, 1].mean() for name in ("hx1", "hx2", "hx3", "separator")]
    assert depths == sorted(depths)


def test_curves_take_a_result_for_x():
    table = cb.sweep(cb.flowsheets.SingleStage(), T_evaporation=[250, 260, 270])
    ax = cb.figures.curves(table, Figure().subplots(), x="cop", y="power")
    assert sorted(ax.lines[0].get_xdata()) == approx(sorted(table["cop"]))


def test_between_two_streams_the_given_duty_says_what_is_useful():
    def run(asked):
        exchangers = {name: {"type": "heat_exchanger"} for name in ("condenser", "evaporator")}
        exchangers[asked]["duty"] = 1e4
        ports = {"evaporator": "evaporator.cold", "condenser": "condenser.hot"}
        streams = {
            name: stream | {end: ports.get(stream[end], stream[end]) for end in ("from", "to")}
            for name, stream in CHILLER["streams"].items()
        }
        for name, port, T_in, T_out in (
            ("a", "evaporator.hot", 283, 278),
            ("b", "condenser.cold", 303, 308),
        ):
            streams[f"{name}_in"] = {"to": port, "fluid": "Water", "p": 2e5, "T": T_in}
            streams[f"{name}_out"] = {"from": port, "T": T_out}
        return cb.run({"units": CHILLER["units"] | exchangers, "streams": streams})

    def exergy_per_heat(*temperatures):
        h, s = (np.diff(PropsSI(x, "P", 2e5, "T", temperatures, "Water"))[0] for x in "HS")
        return abs(1 - 300 * s / h)

    assert run("condenser").exergy["useful"] == approx(1e4 * exergy_per_heat(303, 308), rel=1e-5)
    assert run("evaporator").exergy["useful"] == approx(1e4 * exergy_per_heat(278, 283), rel=1e-5)
