"""From a solved vector of variables to the numbers of a result."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from coldbox.errors import InputError
from coldbox.flowsheets.solving.check import Check, Fault
from coldbox.flowsheets.solving.idle import Idle
from coldbox.flowsheets.solving.limits import Condition, Limits, model_conditions
from coldbox.flowsheets.solving.tables import Profiles, States, Table
from coldbox.flowsheets.solving.warnings import Warnings
from coldbox.quantities import CONDUCTANCE
from coldbox.results.data import Status, limit_key
from coldbox.results.result import Result
from coldbox.solver.compile.equations import Equations
from coldbox.unit_models import Unit

MOST_FAULTS = 4


def rejection(faults: list[Fault]) -> tuple[Status, list[dict[str, Any]], str]:
    """The status, the broken limits and the message of a root that fails its check."""
    if not faults[0].entropy_destroyed:
        found = "; ".join(map(str, faults[:MOST_FAULTS]))
        lead = "" if faults[0].is_of_grid else "the only root that was found fails its check. "
        return "failed", [], lead + found
    entries = [
        {"limit": "second_law", "unit": fault.unit, "value": -fault.entropy_destroyed}
        | {"bound": 0.0, "message": str(fault)}
        for fault in faults
    ]
    return "infeasible", entries, str(faults[0])


class Readout:
    def __init__(self, equations: Equations, units: Mapping[str, Unit]) -> None:
        self.equations, self._units = equations, units
        self.idle = idle = Idle(equations)
        self.conditions = model_conditions(equations)
        self.limits = Limits(equations, self.conditions, idle)
        self.states = States(equations, idle)
        self.warnings = Warnings(equations, units, idle)
        self._last = b"", False
        self._tables: dict[tuple, Table] = {}

    @cached_property
    def check(self) -> Check:
        return Check(self.equations, self._units)

    @cached_property
    def _profiles(self) -> Profiles:
        return Profiles(self.equations, self._units)

    def in_design(self, smooth: bool) -> list[Condition]:
        """What a study must keep to. An optimiser needs terms that are each `smooth`."""
        enforced = [c.in_design(smooth) for c in self.conditions if not c.assumed]
        return enforced + self.states.ranges()

    @cached_property
    def design_limits(self) -> Limits:
        return Limits(self.equations, self.in_design(smooth=False), self.idle)

    def is_workable(self, x: np.ndarray) -> bool:
        if self._last[0] != (key := x.tobytes()):
            self._last = (
                key,
                not (self.limits.broken(x) or self.states.range_fault(x) or self.check(x)),
            )
        return self._last[1]

    def table(self, quantities: Mapping[str, Any]) -> Table:
        """These quantities compiled; once, however often they are asked for."""
        key = tuple((name, id(quantity)) for name, quantity in quantities.items())
        if key not in self._tables:
            self._tables[key] = Table(self.equations, quantities)
        return self._tables[key]

    def violations(self, x: np.ndarray) -> list[int]:
        """The broken limits. Raises `InputError` if instead a state is out of its fluid's range."""
        broken = self.limits.broken(x)
        if broken and all(self.conditions[i].name == "map" for i in broken):  # bad input
            raise InputError(self.limits.violation(broken[0], x)["message"])
        # An impossible plant may well ask for an impossible temperature. The limit says more then.
        fault = self.states.range_fault(x, ("p",))
        fault = fault or (None if broken else self.states.range_fault(x))
        if fault:
            raise InputError(fault)
        return broken

    @cached_property
    def _unit_table(self) -> Table:
        units = self._units.items()
        return Table(
            self.equations, {(n, key): q for n, unit in units for key, q in unit.quantities()}
        )

    def fill(self, result: Result, x: np.ndarray) -> None:
        """Put the details of the solution x into `result`. The model must hold x."""
        works = self.is_workable(x)
        result.violated = [
            self.limits.violation(i, x) for i in ([] if works else self.violations(x))
        ]
        if not (works or result.violated) and (faults := self.check(x)):
            result.status, result.violated, result.message = rejection(faults)
            if result.status == "failed":
                return
            result._kinds |= dict.fromkeys(map(limit_key, result.violated), CONDUCTANCE)
        result._streams = self.states.streams(x)
        result.units = self._unit_table.grouped(x)
        result.profiles = self._profiles(x)
        for name, profile in result.profiles.items():
            for key, (kind, number) in self._units[name].profile_figures(profile).items():
                result.units[name][key], result._kinds[f"{name}.{key}"] = number, kind
        if result.violated:
            result.status, result.message = "infeasible", result.violated[0]["message"]
            return
        result.warnings += self.warnings.of_units(x, self._units)
        for name, unit in self._units.items():
            for key, (kind, figure) in unit.figures(result._streams).items():
                result.units[name][key], result._kinds[f"{name}.{key}"] = figure, kind
