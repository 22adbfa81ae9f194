"""A table of scenarios: a column for each parameter, a row for each point."""

import csv
import io
import os
import re
from pathlib import Path
from typing import Any

from coldbox.errors import InputError, shown
from coldbox.studies.text import read_text

HEADING = re.compile(r"(?P<name>.*?)\s*(\[(?P<unit>.*)\])?", re.S)


def read_scenarios(source: Any) -> dict[str, list[object]]:
    """From a CSV file or a DataFrame. A heading such as `p_high [bar]` gives its column a unit."""
    if isinstance(source, str | os.PathLike):
        rows = _rows(Path(source))
    elif hasattr(source, "itertuples"):
        rows = [list(map(str, source.columns)), *map(list, source.itertuples(index=False))]
    else:
        raise InputError(f"scenarios = {shown(source)}: expected a CSV file or a DataFrame")
    if len(rows) < 2 or not rows[0]:
        raise InputError("scenarios: expected a row of parameter names, and at least one of values")
    table: dict[str, list[object]] = {}
    for heading, *cells in zip(*rows, strict=True):
        if not heading and all(cell == "" for cell in cells):  # a separator at the end of each line
            continue
        parts = HEADING.fullmatch(heading)
        assert parts is not None
        if parts["name"] in table:
            raise InputError(f"scenarios: the column {shown(parts['name'])} appears twice")
        unit = parts["unit"]
        table[parts["name"]] = (
            [f"{cell} {unit}" for cell in cells] if unit not in (None, "-") else cells
        )
    return table


def _rows(path: Path) -> list[list[str]]:
    text = read_text(path)
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=max(",;\t", key=first_line.count)
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                if len(cells) != len(rows[0]):
                    raise csv.Error(f"{len(cells)} values, but {len(rows[0])} columns")
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return rows
