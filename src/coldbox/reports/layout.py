"""Numbers and tables for a terminal."""

import math
import sys
from collections.abc import Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from coldbox.quantities import Kind

MISSING = "-"
PLAIN = box.Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)


def in_one_unit(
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


def text_table(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int]
) -> Table:
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    table = Table(
        title=Text(title, style="bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD if unicode else PLAIN,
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
