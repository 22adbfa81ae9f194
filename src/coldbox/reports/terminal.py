"""A result in a terminal."""

import sys
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from coldbox.results.achievement import heading
from coldbox.results.result import Result
from coldbox.results.sheet import Sheet
from coldbox.results.sheets import messages, sheets

STYLES = {"solved": "green", "optimal": "green", "infeasible": "yellow", "failed": "red"}
PLAIN = box.Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)


def _parts(sheet: Sheet, width: int) -> list[list[int]]:
    """The columns of each table, so that no word or number is broken. Each has the first column."""
    needs = []
    for header, *cells in zip(sheet.headers, *sheet.rows, strict=True):
        pieces = [*header.splitlines(), *" ".join(cells).split()]
        needs.append(2 + max(map(len, pieces), default=0))
    parts = [[0]]
    for i in range(1, len(needs)):
        if parts[-1][1:] and sum(needs[j] for j in [*parts[-1], i]) > width + 2:
            parts.append([0])
        parts[-1].append(i)
    return parts


def _table(sheet: Sheet, columns: list[int]) -> Table:
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    table = Table(
        box=box.SIMPLE_HEAD if unicode else PLAIN,
        show_header=any(sheet.headers),
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for i in columns:
        is_terse = not any(" " in row[i] for row in sheet.rows)
        side: Any = "left" if i in sheet.left else "right"
        table.add_column(Text(sheet.headers[i]), justify=side, overflow="fold", no_wrap=is_terse)
    for row in sheet.rows:
        table.add_row(*(Text(row[i]) for i in columns))  # so that a user's names are never markup
    return table


def show(result: Result, console: Console) -> None:
    title = Text(f"{heading(result)}: ", style="bold")
    console.print(title.append(result.status, style=f"bold {STYLES[result.status]}"))
    for message in messages(result):
        console.print(Text(message), soft_wrap=True)
    for sheet in sheets(result, console.width):
        console.print()
        console.print(Text(sheet.title, style="bold"), soft_wrap=True)
        for columns in _parts(sheet, console.width):
            console.print(_table(sheet, columns))
