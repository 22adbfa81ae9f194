"""A result as tables in engineering units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from coldbox.flowsheets.result import Result, limit_key
from coldbox.quantities import NUMBER, Kind

MISSING = "-"
STYLES = {"solved": "green", "optimal": "green", "infeasible": "yellow", "failed": "red"}
STREAM_COLUMNS = {"mass_flow": "flow", "p": "p", "T": "T", "h": "h", "s": "s", "quality": "quality"}
EXCHANGER_ROWS = (
    "duty",
    "UA",
    "pinch",
    "mean_difference",
    "warm_end_approach",
    "cold_end_approach",
    "area",
    "tubes",
    "tube_length",
    "height",
    "shell_diameter",
    "pressure_drop_hot",
    "pressure_drop_cold",
    "heat_leak",
)


def _in_one_unit(
    kind: Kind, values: Sequence[float | None], digits: int = 4
) -> tuple[str, list[str]]:
    """A unit that suits the largest value, and all values in it with equal decimals."""
    largest = max((abs(value) for value in values if value is not None), default=0.0)
    size, symbol = kind.engineering_unit(largest)
    magnitude = math.floor(math.log10(largest / size) + 1e-9) if largest else digits
    decimals = min(max(digits - 1 - magnitude, 0), 12)
    return symbol, [
        MISSING if value is None else f"{round(value / size, decimals) + 0.0:.{decimals}f}"
        for value in values
    ]


def _table(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int]
) -> Table:
    table = Table(
        title=Text(title, style="bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_header=any(headers),
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for i, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if i in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, so that a user's names are never markup
    return table


def _figures(title: str, result: Result, values: Mapping[str, float | None]) -> Table:
    rows = []
    for name, value in values.items():
        symbol, (number,) = _in_one_unit(result._kinds[name], [value])
        rows.append((name, number, "" if value is None else symbol))
    return _table(title, ("", "", ""), rows, left=(0, 2))


def _streams(result: Result) -> Table:
    streams = result._streams
    fluids = list(dict.fromkeys(stream["fluid"] for stream in streams.values()))
    columns = {"\nstream": list(streams)}
    if len(fluids) > 1:
        columns["\nfluid"] = [stream["fluid"] for stream in streams.values()]
    texts = len(columns)
    for name, header in STREAM_COLUMNS.items():
        kind = result._kinds.get(f"{next(iter(streams))}.{name}", NUMBER)
        digits = 5 if name in ("T", "p") else 4
        symbol, cells = _in_one_unit(kind, [stream[name] for stream in streams.values()], digits)
        columns[f"{header}\n{symbol}" if symbol else f"\n{header}"] = cells
    columns["\nphase"] = [stream["phase"] or "out of range" for stream in streams.values()]
    title = "Streams" if len(fluids) > 1 else f"Streams ({fluids[0]})"
    rows = list(zip(*columns.values(), strict=True))
    return _table(title, list(columns), rows, left=(*range(texts), len(columns) - 1))


def _exchangers(result: Result, names: Sequence[str]) -> Table:
    rows = []
    for quantity in EXCHANGER_ROWS:
        kinds = [kind for name in names if (kind := result._kinds.get(f"{name}.{quantity}"))]
        if kinds:
            symbol, cells = _in_one_unit(kinds[0], [result.units[n].get(quantity) for n in names])
            rows.append((quantity, *cells, symbol))
    return _table("Exchangers", ("", *names, ""), rows, left=(0, len(names) + 1))


def _active(result: Result, objective: str) -> Table:
    rows = []
    for entry in result.active:
        kind, goal = result._kinds[limit_key(entry)], result._kinds[objective]
        size, symbol = kind.engineering_unit(entry["bound"])
        price = f"{goal.show(entry['shadow_price'] * size, 3)} per {symbol or 'unit'}"
        side = "at least" if entry["side"] == "min" else "at most"
        name = entry["limit"] if entry["unit"] is None else f"{entry['unit']}: {entry['limit']}"
        rows.append((name, f"{side} {kind.show(entry['bound'])}", price))
    headers = ("limit", "bound", f"{objective} changes by")
    return _table("Limits that stop it", headers, rows, left=(0, 1, 2))


def show(result: Result, console: Console) -> None:
    heading = Text(f"{result.flowsheet}: ", style="bold")
    console.print(heading.append(result.status, style=f"bold {STYLES[result.status]}"))
    if result.objective is not None or not result.violated:
        messages = [result.message] if result.message else []
    else:
        messages = [entry["message"] for entry in result.violated]
    for message in messages:
        console.print(Text(message), soft_wrap=True)
    if result.status == "failed":
        return

    tables: list[Any] = []
    if goal := result.objective:
        best = f"Design of {'most' if goal['sense'] == 'maximize' else 'least'} {goal['name']}"
        title = best if result.status == "optimal" else "Closest design"
        tables.append(
            _figures(title, result, {name: result.parameters[name] for name in goal["varied"]})
        )
        if result.status == "optimal" and result.active:
            tables.append(_active(result, goal["name"]))
    if result.results:
        tables.append(_figures("Results", result, result.results))
    tables.append(_streams(result))
    exchangers = [name for name, unit in result.units.items() if "UA" in unit]
    tables += [_exchangers(result, exchangers[i : i + 5]) for i in range(0, len(exchangers), 5)]
    for table in tables:
        console.print()
        console.print(table.title, soft_wrap=True)
        table.title = None
        console.print(table)
