"""The flowsheet, with its streams' numbers and values."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch

from coldbox.errors import InputError
from coldbox.measures.notation import snake_case
from coldbox.quantities import MASS_FLOW, POWER, PRESSURE, TEMPERATURE
from coldbox.reports.figures import placement
from coldbox.reports.figures.canvas import BLUE, GREY, RED, Labels, figure, short
from coldbox.results.result import Result

STEP = (0.15, 0.14)
"""Inches for a step of the grid, at which the lettering has its full size."""
MOST_NODES = 120
MARGIN = (6, 5)


def _graph(result: Result) -> tuple[list[Hashable], list[placement.Edge]]:
    """A unit is its name. A feed starts, and a product ends, at a node of its own."""
    edges: list[placement.Edge] = []
    for name, ends in result.layout["streams"].items():
        source, target = (
            (name, word) if end is None else end.partition(".")[0]
            for end, word in zip(ends, ("in", "out"), strict=True)
        )
        edges.append((source, target))
    return list(dict.fromkeys([*result.layout["units"], *(n for e in edges for n in e)])), edges


def can_draw(result: Result) -> bool:
    return bool(result.layout and result.layout["streams"]) and len(_graph(result)[0]) <= MOST_NODES


@figure
def flowsheet(result: Result, ax: Axes, resize: bool = True) -> None:
    """With `resize`, a figure that holds nothing else takes the size that the drawing needs."""
    if not can_draw(result):
        raise InputError(
            f"a drawing needs a layout of at most {MOST_NODES} units, feeds and products"
        )
    nodes, edges = _graph(result)
    centres = placement.cells(nodes, edges)
    paths = [np.array(path, dtype=float) for path in placement.routes(centres, edges)]
    every = np.concatenate([np.array(list(centres.values())), *paths])
    low, high = every.min(axis=0) - MARGIN, every.max(axis=0) + MARGIN
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]))
    ax.set_axis_off()
    page: Any = ax.get_figure(root=True)
    if resize and len(page.axes) == 1:
        page.set_layout_engine("none")
        page.set_size_inches((high - low) * STEP)
        ax.set_position((0, 0, 1, 1))
    zoom = min(1.0, *(ax.bbox.size / page.dpi / ((high - low) * STEP)))

    faulty = {entry["unit"] for entry in result.violated}
    for node, centre in centres.items():
        _box(ax, result, node, centre, zoom, node in faulty)
    colours = _colours(result)
    for name, path in zip(result.layout["streams"], paths, strict=True):
        # The boxes end half a step beyond their last grid points.
        path[0], path[-1] = (path[0] + path[1]) / 2, (path[-1] + path[-2]) / 2
        style: Any = {"color": colours.get(name, GREY), "linewidth": 1.3 * zoom}
        ax.plot(*path.T, linestyle="-" if style["color"] == RED else (0, (5, 1)), **style)
        head = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 10 * zoom}
        ax.annotate("", tuple(path[-1]), tuple(path[-2]), arrowprops=head | style)
    if colours:
        key = [Line2D([], [], color=RED), Line2D([], [], color=BLUE, linestyle=(0, (5, 1)))]
        names = ["higher pressures of a fluid", "lower"]
        ax.legend(key, names, loc="lower right", ncols=2, frameon=False, fontsize=7 * zoom)

    labels = Labels(ax)
    named = list(enumerate(zip(result.layout["streams"], paths, strict=True), start=1))
    for number, (name, path) in sorted(named, key=lambda entry: len(entry[1][1])):
        from_middle = np.argsort(np.abs(np.arange(len(path)) - (len(path) - 1) / 2), kind="stable")
        text = _values(number, name, result._streams.get(name))
        labels.add(text, path[from_middle[:9]].tolist(), 6.5 * zoom, linespacing=1.05)


def _values(number: int, name: str, stream: dict[str, Any] | None) -> str:
    if stream is None:
        return short(name)
    T = "out of range" if stream["T"] is None else TEMPERATURE.show(stream["T"])
    flow = MASS_FLOW.show(stream["mass_flow"], 3)
    return f"({number}) {T}\n{PRESSURE.show(stream['p'], 3)}\n{flow}"


def _colours(result: Result) -> dict[str, str]:
    colours = {}
    for name, stream in result._streams.items():
        pressures = [s["p"] for s in result._streams.values() if s["fluid"] == stream["fluid"]]
        low, high = min(pressures), max(pressures)
        colours[name] = (
            RED if high > 1.2 * low and stream["p"] > 0.99 * math.sqrt(low * high) else BLUE
        )
    return colours


def _box(
    ax: Axes, result: Result, node: Any, centre: placement.Spot, zoom: float, is_faulty: bool
) -> None:
    if is_unit := isinstance(node, str):
        figures = result.units.get(node, {})
        load = figures.get("power", figures.get("duty"))
        kind = snake_case(result.layout["units"][node]).replace("_", " ")
        title, detail = node, kind if load is None else POWER.show(load, 3)
    else:
        title, detail = node[0], "feed" if node[1] == "in" else "product"
    half = np.add(placement.BOX, 0.5)
    ax.add_patch(
        FancyBboxPatch(
            tuple(centre - half),
            2 * half[0],
            2 * half[1],
            boxstyle=f"round,pad=0,rounding_size={0.3 if is_unit else 1.4}",
            facecolor="#fbe3d3" if is_faulty else "#e9eff5" if is_unit else "white",
            edgecolor=RED if is_faulty else "#333333" if is_unit else "#aaaaaa",
            linewidth=(2 if is_faulty else 0.8) * zoom,
        )
    )
    lines = [(short(title), -0.55, 8.0, "bold"), (short(detail), 0.65, 7.0, "normal")]
    for text, down, size, weight in lines[:1] if detail == title else lines:
        size = min(size, 108 / max(len(text), 1)) * zoom
        y = centre[1] + (0 if detail == title else down)
        ax.text(centre[0], y, text, ha="center", va="center", fontsize=size, fontweight=weight)
