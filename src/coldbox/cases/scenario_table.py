"""A scenario table, parted into what is solved and what is only carried along."""

from collections.abc import Collection
from typing import Any

from coldbox.cases.remarks import doubts, part_remarks
from coldbox.cases.scenarios import read_scenarios
from coldbox.cases.totals import without_totals


class ScenarioTable:
    """`names` are the parameters that a column may give."""

    def __init__(self, source: Any, names: Collection[str]) -> None:
        table, left_out = without_totals(read_scenarios(source, names))
        self.columns, self.remarks = part_remarks(table, names)
        self.whole: dict[str, list[Any]] = {**table, **self.remarks}
        """In the user's order of columns, as a result's case holds it."""
        self.warnings = doubts(self.remarks) + left_out
