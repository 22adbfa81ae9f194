"""The columns of a scenario table that are no parameters. They are carried into the results, unless
they seem to be meant as input: to pass over those would give wrong numbers in silence."""

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from coldbox.cases.scenarios import heading_parts, is_blank, is_dotted
from coldbox.errors import Faults, InputError, listing
from coldbox.measures import notation
from coldbox.measures.dimensions import Dimension, of_unit
from coldbox.properties.fluid_input import read_fluid_input
from coldbox.quantities import Kind, as_word

NOTE = r"note|remark|comment|description|label|title"
LABEL = re.compile(
    rf"(.*_)?(#|id|no|nr|number|index|name|case|scenario|run|variant|date|{NOTE})s?\.?|year|month"
)
"""Headings of names and running numbers."""
WEIGHT = re.compile(
    r"h|hrs?|hours?|days?|weeks?|time|duration|weight\w*|share|frequency|probability"
)
SYNONYMS = {
    "temperature": "t",
    "temp": "t",
    "pressure": "p",
    "load": "capacity",
    "eta": "efficiency",
    "sh": "superheat",
    "sc": "subcooling",
    "rpm": "speed",
    "mdot": "flow",
    "flowrate": "flow",
}
NEARLY, MOST_CELLS = 0.75, 200
KEEP = "To keep it as a remark, end its heading with 'note'"


def is_label(heading: str) -> bool:
    return LABEL.fullmatch(as_word(heading_parts(heading)[0])) is not None


def part_remarks(
    table: Mapping[str, Sequence[Any]], kinds: Mapping[str, Any], weight: str | None
) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    """The columns of parameters, and the remarks. `kinds` has what reads each parameter, and
    `weight` is the heading of the weights, if the rows have any."""
    parameters = {
        heading: list(cells)
        for heading, cells in table.items()
        if heading in kinds or is_dotted(heading_parts(heading)[0])
    }
    remarks = {name: _kept(name, table[name]) for name in table if name not in parameters}
    faults = Faults()
    for heading, cells in remarks.items():
        texts = [str(cell) for cell in cells[:MOST_CELLS] if not is_blank(cell)]
        if texts and not re.search(rf"(?<![^_])({NOTE})s?$", as_word(heading_parts(heading)[0])):
            column = _Column(heading, texts)
            if weight is not None and weight not in table and column.may_be_weights():
                advice = f'if they are the weights, add weight = "{column.name}"'
                faults.add(f"scenarios: the column {heading!r} is no parameter; {advice}. {KEEP}")
            elif meant := column.meant(kinds, parameters):
                advice = f"did you mean {listing(map(repr, meant[:3]), 'or')}?"
                faults.add(f"scenarios: unknown column {heading!r}; {advice} {KEEP}")
    faults.check()
    if not parameters:
        raise InputError(f"scenarios: none of the columns {listing(table)} is a parameter")
    return parameters, remarks


def _kept(heading: str, cells: Sequence[Any]) -> list[Any]:
    """Figures as numbers. Labels, such as 007, and all else as text."""
    texts = ["" if is_blank(cell) else str(cell) for cell in cells]
    are_numbers = all(re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d\d?)?", t) for t in texts)
    if is_label(heading) or not are_numbers:
        return texts
    return [int(text) if text.lstrip("-").isdigit() else float(text) for text in texts]


def _words(name: str) -> list[str]:
    """ "Tcond" and "condensing temperature" both have a t, and the start of "condensation"."""
    name = re.sub(r"^([Tp])(?=cond|evap|amb|high|low|feed|int|in$|out$|[cek0]$)", r"\1_", name)
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower())
    return [SYNONYMS.get(word, word) for word in words]


def _are_alike(a: str, b: str) -> bool:
    return a == b or (min(len(a), len(b)) >= 3 and (a[:5].startswith(b[:5]) or b.startswith(a)))


class _Column:
    def __init__(self, heading: str, texts: Sequence[str]) -> None:
        self.name, unit = heading_parts(heading)
        self._texts, self._is_label, self._words = texts, is_label(heading), _words(self.name)
        pieces = [p for p in map(notation.split_cell, texts) if p is not None]
        units = [own for _, own in pieces if not own or notation.is_unit(own)]
        self._has_figures = 2 * len(units) >= len(texts)
        self._dimension = _dimension(unit or max(units, default=""))

    def may_be_weights(self) -> bool:
        is_named = any(map(WEIGHT.fullmatch, self._words)) or self._dimension == of_unit("s")
        return self._has_figures and is_named

    def meant(self, kinds: Mapping[str, Any], present: Collection[str]) -> list[str]:
        """The parameters that it may stand for, among those that no other column gives."""
        free = [name for name in kinds if name not in present]
        spellings = {as_word(name.rpartition(".")[2]): name for name in reversed(free)}
        spellings |= {as_word(name): name for name in free}
        bare = re.sub("_(name|type)$", "", as_word(self.name))
        if near := get_close_matches(bare, spellings, 1, NEARLY):
            return [spellings[near[0]]]
        if not self._has_figures:
            fluids = [name for name in free if "fluid" in name.rpartition(".")[2]]
            is_set = any("fluid" in name for name in present)
            return fluids if not (is_set or self._is_label) and self._names_fluids() else []
        if self._is_label:
            return []
        dimensions = {n: k.dimension for n, k in kinds.items() if isinstance(k, Kind)}
        fitting = [n for n in free if self._dimension in (None, dimensions.get(n, self._dimension))]
        if alike := sorted(filter(self._shared, fitting), key=self._shared, reverse=True):
            return [name for name in alike if self._shared(name) == self._shared(alike[0])]
        # A power in a table that sets no power is surely meant to set one.
        if self._dimension is None or self._dimension in map(dimensions.get, present):
            return []
        return [name for name in fitting if name in dimensions]

    def _shared(self, name: str) -> int:
        """How many of its words a parameter's name has; 0 if it has others that do not belong."""
        theirs, own = _words(name), _words(name.rpartition(".")[2])
        theirs += ["".join(word[0] for word in own)] * (len(own) > 1)  # as in RH
        if self._words[:1] in (["t"], ["p"]) and len(self._words) == 2 and len(self._words[1]) < 3:
            return int(theirs[0] == self._words[0] and own[-1].startswith(self._words[1]))
        found = [word for word in self._words if any(_are_alike(word, one) for one in theirs)]
        return len(found) if 2 * len(found) > len(self._words) else 0

    def _names_fluids(self) -> bool:
        def is_fluid(text: str) -> bool:
            try:
                return bool(read_fluid_input(text[:200]))
            except InputError:
                return False

        names = list(dict.fromkeys(self._texts))[:10]
        return 2 * sum(map(is_fluid, names)) >= len(names)


def _dimension(unit: str) -> Dimension | None:
    """None for a plain number, and for what is no unit."""
    try:
        found = notation.measure(notation.as_normal_volume(unit)).dimension
    except (notation.NoUnit, notation.Ambiguous):
        return None
    return found if any(found) else None


def doubts(remarks: Collection[str]) -> list[str]:
    return [
        f"the scenarios' column {name!r} is no parameter, and is only carried along"
        for name in remarks
        if not is_label(name)
    ]
