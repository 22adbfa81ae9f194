"""The outcome of a simulation or an optimisation."""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from coldbox.errors import unknown
from coldbox.quantities import Kind

if TYPE_CHECKING:
    import pandas

FORMAT = 1
Status = Literal["solved", "optimal", "infeasible", "failed"]


def limit_key(entry: dict[str, Any]) -> str:
    """Under which name a result keeps the kind of a `violated` or `active` entry."""
    return f"limit {entry['limit']} of {entry['unit']}"


@dataclass
class Result:
    """All numbers are SI floats; one that does not exist is None."""

    flowsheet: str
    status: Status
    parameters: dict[str, Any]
    results: dict[str, float | None]
    units: dict[str, dict[str, float | None]] = field(default_factory=dict, repr=False)
    violated: list[dict[str, Any]] = field(default_factory=list)
    """The broken limits, the likeliest cause first."""
    active: list[dict[str, Any]] = field(default_factory=list)
    """The limits that stop an optimum, with their shadow prices."""
    profiles: dict[str, dict[str, list[float]]] = field(default_factory=dict, repr=False)
    """By unit, columns of values along it."""
    exergy: dict[str, float | None] = field(default_factory=dict, repr=False)
    """The plant's balance. Each unit has its `exergy_destruction`."""
    warnings: list[str] = field(default_factory=list)
    message: str | None = None
    """Why the plant cannot work, or why the solver failed."""
    objective: dict[str, Any] | None = None
    """Of an optimisation: its `sense`, its `name`, and the `varied` parameters."""
    study: str | None = None
    """Which study made the `table`, if there is one."""
    table: Any = field(default=None, repr=False)
    """The study's DataFrame."""
    _key_columns: list[str] = field(default_factory=list, repr=False)
    _streams: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    _kinds: dict[str, Kind] = field(default_factory=dict, repr=False)

    @property
    def streams(self) -> "pandas.DataFrame":
        """A row for each stream."""
        import pandas

        return pandas.DataFrame.from_dict(self._streams, orient="index").rename_axis("stream")

    def diagram(self, unit: str) -> "pandas.DataFrame":
        """An exchanger's q-T and q-1/T curves, from the warm end. `q` is the heat passed, in W."""
        import pandas

        if unit not in self.profiles:
            raise unknown("exchanger", unit, self.profiles)
        table = pandas.DataFrame(self.profiles[unit])[["q", "T_hot", "T_cold"]]
        return table.assign(inverse_T_hot=1 / table["T_hot"], inverse_T_cold=1 / table["T_cold"])

    def rows(self) -> Iterator[dict[str, Any]]:
        """The rows of `table`, with None for what is missing."""
        table = self.table if self.table.index.name is None else self.table.reset_index()
        for first in range(0, len(table), 4096):
            for row in table.iloc[first : first + 4096].to_dict("records"):
                yield {name: None if value != value else value for name, value in row.items()}

    def _head(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "flowsheet": self.flowsheet,
            "status": self.status,
            "message": self.message,
            "parameters": self.parameters,
            "results": self.results,
            "streams": self._streams,
            "units": self.units,
            "profiles": self.profiles,
            "exergy": self.exergy,
            "violated": self.violated,
            "active": self.active,
            "objective": self.objective,
            "warnings": self.warnings,
        } | ({} if self.study is None else {"study": self.study})

    def to_dict(self) -> dict[str, Any]:
        """What `coldbox run --json` prints."""
        rows = {} if self.table is None else {"rows": list(self.rows())}
        return copy.deepcopy(self._head()) | rows

    def json_pieces(self) -> Iterator[str]:
        """`to_dict` as JSON text, a row at a time."""
        head = json.dumps(self._head(), indent=2, allow_nan=False)
        if self.table is None:
            yield head + "\n"
            return
        yield head.removesuffix("\n}") + ',\n  "rows": ['
        for i, row in enumerate(self.rows()):
            yield ("," if i else "") + "\n    " + json.dumps(row, allow_nan=False)
        yield "\n  ]\n}\n"
