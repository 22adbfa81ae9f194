"""The outcome of a simulation or an optimisation."""

import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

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
    warnings: list[str] = field(default_factory=list)
    message: str | None = None
    """Why the plant cannot work, or why the solver failed."""
    objective: dict[str, Any] | None = None
    """Of an optimisation: its `sense`, its `name`, and the `varied` parameters."""
    _streams: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    _kinds: dict[str, Kind] = field(default_factory=dict, repr=False)

    @property
    def streams(self) -> "pandas.DataFrame":
        """A row for each stream."""
        import pandas

        return pandas.DataFrame.from_dict(self._streams, orient="index").rename_axis("stream")

    def to_dict(self) -> dict[str, Any]:
        """What `coldbox run --json` prints."""
        return copy.deepcopy(
            {
                "format": FORMAT,
                "flowsheet": self.flowsheet,
                "status": self.status,
                "message": self.message,
                "parameters": self.parameters,
                "results": self.results,
                "streams": self._streams,
                "units": self.units,
                "profiles": self.profiles,
                "violated": self.violated,
                "active": self.active,
                "objective": self.objective,
                "warnings": self.warnings,
            }
        )
