"""The Duhring plot of an absorption cycle, and the Mollier chart of moist air."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from coldbox.properties.aqueous.moist import MOIST_AIR, MOLAR_RATIO
from coldbox.properties.aqueous.water import T_ZERO
from coldbox.properties.fluid_input import medium_named
from coldbox.reports.figures.canvas import figure, tidy
from coldbox.reports.figures.diagrams import name_line, number_states
from coldbox.reports.levels import round_steps
from coldbox.reports.palette import BLUE, GREY, RED
from coldbox.reports.state_chart import choose_fluid
from coldbox.results.circuits import processes
from coldbox.results.result import Result

FAINT: Any = {"color": "#aaaaaa", "linewidth": 0.7, "zorder": 1}
LATENT = 2501.0
"""kJ/kg. The Mollier chart is sheared by this, so that the isotherm of 0 degC is level."""


def _cycle(result: Result, ax: Axes, points: dict[str, tuple[float, float]]) -> None:
    for inlet, outlet, _ in processes(result):
        if {inlet, outlet} <= points.keys() and abs(result._streams[inlet]["mass_flow"]) > 1e-12:
            ax.plot(*zip(points[inlet], points[outlet], strict=True), color=BLUE, linewidth=1.4)
    ax.plot(
        *np.array(list(points.values())).T, "o", color=BLUE, markersize=4, markerfacecolor="white"
    )


@figure
def duhring(result: Result, ax: Axes) -> None:
    """The states of an absorption cycle: their temperature, and the refrigerant's boiling point at
    their pressure. On a line of one concentration the solution is saturated."""
    name = choose_fluid(result, None, "duhring")
    medium: Any = medium_named(name)

    def boiling(p: float, x: float) -> float:
        return float(medium.T_boiling(p, x)) - T_ZERO

    points = {
        key: (s["T"] - T_ZERO, boiling(s["p"], medium.refrigerant))
        for key, s in result._streams.items()
        if s["T"] is not None and s["fluid"] in (name, "Water")
    }
    _cycle(result, ax, points)
    ax.margins(0.12)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    pressures = [s["p"] for key, s in result._streams.items() if key in points]
    isobars = np.geomspace(min(pressures) / 5, min(max(pressures) * 4, 4e6), 150).tolist()
    refrigerant = np.array([boiling(p, medium.refrigerant) for p in isobars])
    for x in (
        (1.0, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
        if medium.refrigerant
        else (0, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7)
    ):
        T = np.array([boiling(p, x) for p in isobars])
        ax.plot(T, refrigerant, **FAINT)
        name_line(ax, T, refrigerant, f"{100 * x:.0f} %")
    if hasattr(medium, "T_crystallisation"):
        fractions = np.linspace(0.57, 0.75, 37).tolist()
        T = np.array([medium.T_crystallisation(x) - T_ZERO for x in fractions])
        # An isostere is straight, so two of its points carry it to any temperature.
        ends = np.array([[(boiling(p, x), boiling(p, 0)) for p in (1e3, 1e5)] for x in fractions])
        slopes = np.diff(ends[..., 1]) / np.diff(ends[..., 0])
        line = ends[:, 0, 1] + slopes[:, 0] * (T - ends[:, 0, 0])
        ax.plot(T, line, color=RED, linestyle="--", label="crystallisation")
        ax.legend(frameon=False, loc="upper left", fontsize=8)
    ax.set(xlabel="T [°C]", ylabel="boiling point of the refrigerant [°C]")
    tidy(ax, "")
    ax.set_title(f"Dühring plot: {name}", loc="left", fontsize=11, pad=14)
    ax.grid(False)
    number_states(result, ax, points)


@figure
def mollier(result: Result, ax: Axes) -> None:
    """Moist air on the I-x chart, with lines of temperature, relative humidity and enthalpy."""
    name = choose_fluid(result, None, "mollier")
    states = {k: s for k, s in result._streams.items() if s["fluid"] == name and s["T"] is not None}
    p = next(iter(states.values()))["p"]

    def height(T: Any, x: Any) -> Any:
        return MOIST_AIR.at(T, p, x / (1 + x)).h * (1 + x) / 1e3 - LATENT * x

    points = {
        k: (1e3 * s["humidity"], s["h_dry"] / 1e3 - LATENT * s["humidity"])
        for k, s in states.items()
    }
    _cycle(result, ax, points)
    waters, heights = zip(*points.values(), strict=True)
    room = 5 + 0.15 * (max(heights) - min(heights))
    bottom, top = min(heights) - 2 * room, max(heights) + room
    ax.set(xlim=(0, max(1.4 * max(waters), 0.1)), ylim=(bottom, top))
    x = np.linspace(0, ax.get_xlim()[1] / 1e3, 120)
    for celsius in round_steps(bottom, top, 10).tolist():
        T: Any = T_ZERO + celsius
        y = np.where(
            MOIST_AIR.mole_fraction(x / (1 + x)) * p < MOIST_AIR.p_vapour_at_saturation(T, p),
            height(T, x),
            np.nan,
        )
        ax.plot(1e3 * x, y, **FAINT)
        name_line(ax, 1e3 * x, y, f"{celsius:g} °C", at_start=True)
    for enthalpy in round_steps(bottom, top + LATENT * x[-1], 10):
        ax.plot(1e3 * x, enthalpy - LATENT * x, linestyle=":", **FAINT)
    T = np.linspace(max(T_ZERO + bottom, 180), min(T_ZERO + top, 640), 1500)
    for share in (1.0, 0.5, 0.2, 0.05):
        vapour = np.minimum(share * MOIST_AIR.p_vapour_at_saturation(T, p), 0.99 * p)
        humidity = MOLAR_RATIO * vapour / (p - vapour)
        ax.plot(
            1e3 * humidity,
            y := height(T, humidity),
            color=GREY,
            linewidth=1.2 if share == 1 else 0.6,
        )
        name_line(ax, 1e3 * humidity, y, f"{100 * share:.0f} %")
    ax.set(xlabel="x [g/kg of dry air]", ylabel="I - 2501 kJ/kg · x [kJ/kg of dry air]")
    tidy(ax, "I-x chart; along the dotted lines I is constant")
    ax.grid(False)
    number_states(result, ax, points)
