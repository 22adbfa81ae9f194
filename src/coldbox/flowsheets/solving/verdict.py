"""One solve of a flowsheet, from its given values to a result that says what was found."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from coldbox.errors import InputError, listing
from coldbox.flowsheets.solving.other_solutions import other_solutions
from coldbox.flowsheets.solving.remedies import Remedies, Remedy, specifications
from coldbox.flowsheets.solving.simulator import Simulator
from coldbox.modelling.variables import Quantity
from coldbox.process.clock import Clock, OutOfTime, tick, unhurried
from coldbox.quantities import AREA, CONDUCTANCE, PRESSURE, TEMPERATURE
from coldbox.results.data import Status, limit_key
from coldbox.results.result import Result
from coldbox.solver import Solver
from coldbox.solver.start.exploration import THOROUGH

AT_REST = 1e-9
"""Of `Simulator.largest_flow`."""
ADVICE = (
    "give a temperature, a pressure or a flow in place of one of these, to see what can be had; "
    "or add [guesses]"
)
ONLY_ONE_MET = "That is the only solution that was found; if you expect another, add [guesses]"


class Reporter(Protocol):
    def blank(self, status: Status, message: str | None = None) -> Result: ...

    def report(self, x: np.ndarray) -> Result: ...


def verdict(
    plant: Reporter,
    simulator: Simulator,
    solver: Solver,
    inputs: Callable[[], Mapping[str, tuple[Quantity, float]]],
    clock: Clock,
) -> tuple[Result, np.ndarray | None]:
    """The result, and the solution of the equations if there is one. `inputs` gives what the user
    has specified, each with the reluctance to change it."""
    x = simulator.equations.read()
    given = x.copy()
    try:
        simulator.start(x, THOROUGH)
        failure = simulator.finish(x, solver)
    except OutOfTime:
        if workable := simulator.findings.workable:
            return plant.report(workable[0]), workable[0]
        return plant.blank("failed", f"{clock.report()}{_progress(simulator)}"), None
    if failure is None and _rests_in_vain(simulator, x):
        failure = "the only solution that was found has no flow, to which any size would do"
        simulator.findings.workable.clear()
        simulator.findings.unworkable.clear()
    if failure is None and simulator.states.range_fault(x, ("p",)) and _evident(simulator):
        failure = "the equations have no solution inside the range of their fluids"
    if failure is None and simulator.is_workable(x):
        result = plant.report(x)
        others = map(simulator.states.streams, simulator.findings.workable[1:])
        result.warnings += other_solutions(result._streams, others)
        return result, x

    if failure is None and not simulator.limits.broken(x) and simulator.check(x):
        return plant.report(x), x
    remedies = Remedies(simulator, specifications(simulator, given, inputs()))
    inner: list[dict[str, Any]] = []
    with suppress(OutOfTime), np.errstate(all="ignore"):
        tick("looking for the closest values that work")
        if failure is None:
            if simulator.starter.met_fold:
                remedies.from_design(given)
            if not remedies.found:
                remedies.from_solution(x)
        elif (best := simulator.findings.best) is None or not simulator.is_solution(best):
            if simulator.starter.has_anchor:
                remedies.from_design(given)
            if not remedies.stopped:
                remedies.from_nothing(given)
        if failure is not None and not (remedies.stopped or _evident(simulator)):
            inner = _evident_ranges(simulator)
    return _explained(plant, simulator, x, failure, remedies, inner)


@unhurried()
def _explained(
    plant: Reporter,
    simulator: Simulator,
    x: np.ndarray,
    failure: str | None,
    remedies: Remedies,
    inner: list[dict[str, Any]],
) -> tuple[Result, np.ndarray | None]:
    """Of a plant that does not work, even if the look for remedies has used up the time."""
    if remedies.found and remedies.found[0].is_complete:
        return plant.report(remedies.found[0].x), remedies.found[0].x
    if inner:
        return _infeasible(plant, inner, remedies.found), None
    is_reversed = failure is None and "reversed_flow" in _broken(simulator, x)
    if is_reversed and any(remedy.endless for remedy in remedies.found):
        failure = "its only root lies past an endless flow"
    if failure is not None:
        return _without_solution(plant, simulator, remedies, failure), None
    try:
        result = plant.report(x)
    except InputError as fault:
        if simulator.starter.has_anchor:
            return _out_of_range(plant, simulator, x, remedies), None
        if (search := simulator.findings.search) is None or not len(search.open):
            raise
        if not search.knows_pressures and simulator.states.range_fault(x, ("p",)):
            return _out_of_range(plant, simulator, x, remedies), None
        raise InputError(f"{fault}. {ONLY_ONE_MET}") from None
    if obstacle := simulator.findings.obstacle:
        result.message = f"{result.message}. Without that limit, {obstacle}"
    _add_remedies(result, remedies.found)
    return result, x


def _rests_in_vain(simulator: Simulator, x: np.ndarray) -> bool:
    search = simulator.findings.search
    seeks_flows = search is not None and search.seeks_flows and len(simulator.flows) > 0
    return seeks_flows and simulator.largest_flow(x) < AT_REST


def _broken(simulator: Simulator, x: np.ndarray) -> tuple[str, ...]:
    return simulator.limits.names(simulator.limits.are_broken(x))


def _evident(simulator: Simulator) -> list[dict[str, Any]]:
    settled = simulator.findings.settled
    return [] if settled is None else simulator.limits.evident(settled)


def _evident_ranges(simulator: Simulator) -> list[dict[str, Any]]:
    """Of the fluids' ranges."""
    if (settled := simulator.findings.settled) is None:
        return []
    return [
        entry | {"message": f"{entry['message']}, and the given values would take it beyond"}
        for entry in simulator.design_limits.evident(settled)
        if entry["limit"] == "fluid_range"
    ]


def _add_remedies(result: Result, remedies: list[Remedy]) -> None:
    result.closest = [
        {"name": r.specification.name, "given": float(r.specification.given), "value": r.value}
        for r in remedies
    ]
    if remedies:
        result.message = f"{result.message}. It would work with {listing(map(str, remedies), 'or')}"


def _infeasible(plant: Reporter, violated: list[dict[str, Any]], remedies: list[Remedy]) -> Result:
    result = plant.blank("infeasible", violated[0]["message"])
    result.violated = violated
    _add_remedies(result, remedies)
    return result


def _out_of_range(
    plant: Reporter, simulator: Simulator, x: np.ndarray, remedies: Remedies
) -> Result:
    """The plant would need a state that its fluid cannot have, as to condense above its critical
    point. In a rating, its water may freeze."""
    limits, of_pressure = simulator.design_limits, simulator.states.range_fault(x, ("p",))
    message, kind = (
        (of_pressure, PRESSURE) if of_pressure else (simulator.states.range_fault(x), TEMPERATURE)
    )
    broken = [i for i in limits.broken(x) if limits.conditions[i].name == "fluid_range"]
    entries = [limits.entry(i, x) for i in broken if limits.conditions[i].kind is kind]
    entry = next(iter(entries), {"limit": "fluid_range", "unit": None, "value": 0.0, "bound": 0.0})
    result = _infeasible(plant, [entry | {"message": message}], remedies.found)
    result._kinds[limit_key(entry)] = kind
    return result


def _without_solution(
    plant: Reporter, simulator: Simulator, remedies: Remedies, failure: str
) -> Result:
    """Infeasible if the given values alone break a limit, or if a design that works cannot be led
    to them. Else failed."""
    stopped = remedies.stopped
    if evident := _evident(simulator):
        return _infeasible(plant, evident, remedies.found)
    if not stopped:
        if names := [suspect.name for suspect in remedies.suspects[:4]]:
            failure += f". The specifications most at odds are {listing(names)}: {ADVICE}"
        else:
            failure += ". Check what is given, or add [guesses]"
        result = plant.blank("failed", failure)
        _add_remedies(result, remedies.found)
        return result

    name, kind = stopped[0].specification.name, stopped[0].specification.kind
    given = float(stopped[0].specification.given)
    message = f"no state of the plant has {name} = {kind.show(given)}"
    if stream := next((remedy.endless for remedy in stopped if remedy.endless), None):
        message = f"no flow of {stream} is enough, however large it is"
        if surfaces := [s.name for s in remedies.suspects if s.kind in (CONDUCTANCE, AREA)]:
            message = f"{surfaces[0]} is too small for its duty: {message}"
    entries: list[dict[str, Any]] = []
    result = plant.blank("infeasible")
    if (limit := stopped[0].limit) is not None:
        condition = simulator.design_limits.conditions[limit]
        message += f": {condition.title} stands in the way"
        entries.append(simulator.design_limits.entry(limit, stopped[0].x))
        if condition.name == "fluid_range":
            message += f", as {condition.explain(0, entries[0]['bound'], entries[0]['bound'])}"
        result._kinds[limit_key(entries[0])] = condition.kind
    entries.append({"limit": name, "unit": None, "value": given, "bound": stopped[0].value})
    result._kinds[limit_key(entries[-1])] = kind
    result.violated, result.message = [e | {"message": message} for e in entries], message
    _add_remedies(result, stopped)
    return result


def _progress(simulator: Simulator) -> str:
    unsettled = simulator.unsettled()
    return (f"; {listing(unsettled)} had not settled" if unsettled else "") + (
        ". Raise time_limit, or add [guesses]"
    )
