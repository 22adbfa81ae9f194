"""The columns of a scenario table that are no parameters: names and remarks."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from coldbox.cases.scenarios import heading_parts, is_blank, is_dotted
from coldbox.errors import Faults, InputError, listing, unknown
from coldbox.measures import notation
from coldbox.quantities import as_word

LABEL = re.compile(
    r"(.*_)?(#|id|no|nr|index|name|label|title|case|scenario|run|variant|year|month|date|note|"
    r"remark|comment|description)s?\.?"
)
"""Headings that are surely meant as text, whatever their cells hold."""
NEARLY = 0.75


def part_remarks(
    table: Mapping[str, Sequence[Any]], names: Collection[str]
) -> tuple[dict[str, list[Any]], dict[str, list[str]]]:
    """The columns of parameters, whose `names` these are; and the remarks, as text."""
    parameters, remarks, faults = {}, {}, Faults()
    spellings = {as_word(name.rpartition(".")[2]): name for name in names}
    spellings |= {as_word(name): name for name in names}
    for heading, cells in table.items():
        name = heading_parts(heading)[0]
        if heading in names or is_dotted(name):
            parameters[heading] = list(cells)
            continue
        texts = ["" if is_blank(cell) else str(cell) for cell in cells]
        if near := get_close_matches(as_word(name), spellings, 1, NEARLY):
            faults.add(
                f"scenarios: unknown column {heading!r}; did you mean {spellings[near[0]]!r}?"
            )
        elif not LABEL.fullmatch(as_word(name)) and _are_numbers(texts):
            error = unknown("column of the scenarios", heading, names)
            faults.add(f"{error}. To keep numbers as a remark, end their heading with 'note'")
        remarks[heading] = texts
    faults.check()
    if not parameters:
        raise InputError(f"scenarios: none of the columns {listing(table)} is a parameter")
    return parameters, remarks


def _are_numbers(texts: Sequence[str]) -> bool:
    def is_number(text: str) -> bool:
        pieces = notation.split_cell(text)
        return pieces is not None and (not pieces[1] or notation.is_unit(pieces[1]))

    filled = [text for text in texts if text]
    return bool(filled) and all(map(is_number, filled[:200]))


def doubts(remarks: Collection[str]) -> list[str]:
    unusual = [name for name in remarks if not LABEL.fullmatch(as_word(heading_parts(name)[0]))]
    return [
        f"the scenarios' column {name!r} is no parameter, and is kept as text" for name in unusual
    ]
