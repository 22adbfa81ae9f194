"""The rows of a scenario table that only add up others, and so would count each hour twice."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from coldbox.measures import notation

TOTAL = re.compile(
    r"\b((sub)?tota(ls?|le|ux)|sum(me|a)?|gesamt|итого|разом|всього)\b|^∑|[合总][计計]",
    re.IGNORECASE,
)
ROUNDING = 0.005


def without_totals(table: Mapping[str, Sequence[Any]]) -> tuple[dict[str, list[Any]], list[str]]:
    """And a warning for each. A total is called so, and in some column it is the sum of the rows
    above it: of all, or of those since the last total."""
    columns, kept, since, warnings = list(table.values()), list[int](), 0, []
    for row, cells in enumerate(zip(*columns, strict=True)):
        label = next((cell for cell in cells if isinstance(cell, str) and TOTAL.search(cell)), None)
        if label is not None and any(
            _is_sum(column, row, rows) for rows in (kept, kept[since:]) for column in columns
        ):
            since = len(kept)
            warnings.append(
                f"the scenarios' row {row + 1}, {label!r}, adds up others and is left out; "
                "to have it solved, name it otherwise"
            )
        else:
            kept.append(row)
    return {name: [column[row] for row in kept] for name, column in table.items()}, warnings


def _is_sum(column: Sequence[Any], row: int, above: Sequence[int]) -> bool:
    if len(above) < 2 or not (total := _number(column[row])):
        return False
    return math.isclose(total, sum(_number(column[i]) for i in above), rel_tol=ROUNDING)


def _number(cell: object) -> float:
    pieces = notation.split_cell(cell)
    return math.nan if pieces is None else pieces[0]
