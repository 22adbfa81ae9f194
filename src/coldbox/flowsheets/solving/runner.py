"""Keeps a flowsheet's compiled model current, solves it, and makes its results."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.core import Var
from pyomo.core.expr import identify_variables

from coldbox.errors import Faults, InputError, flattened, listing, unknown
from coldbox.flowsheets.settings import Settings
from coldbox.flowsheets.solving.first_answer import FirstAnswer
from coldbox.flowsheets.solving.grids import (
    FRESH_ROUNDS,
    MOST_ROUNDS,
    UNCUT,
    UNSETTLED,
    Grids,
    OtherGrids,
    present_grids,
    regrid,
)
from coldbox.flowsheets.solving.other_solutions import other_solutions
from coldbox.flowsheets.solving.readout import Readout
from coldbox.flowsheets.solving.reduction import usual_near
from coldbox.flowsheets.solving.simulator import SECONDS_PER_SOLVE, Simulator
from coldbox.flowsheets.solving.verdict import verdict
from coldbox.flowsheets.specification import check_ranges
from coldbox.modelling.variables import Quantity
from coldbox.results.data import Status
from coldbox.results.result import Result
from coldbox.solver import find_solver
from coldbox.solver.clock import OutOfTime, cpu_time, interruptible, limited, unhurried
from coldbox.solver.compile.admissible import check_components
from coldbox.solver.memory import seldom_collected
from coldbox.solver.optimise import ipopt
from coldbox.solver.start.exploration import THOROUGH


class Runner:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._network = settings, settings.network
        self.anchor: list[tuple[Any, float]] = []
        """Of a rated plant: its variables, each with its value in the design."""
        self.guesses: dict[str, float] = {}
        self.time_limit: float | None = None
        self._simulator: Simulator | None = None
        self._solved_revision: int | None = None
        self._needed: Grids | None = None
        """While a study holds the grids: the cuts that its designs have needed so far."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_simulator": None}

    def anchor_here(self) -> None:
        """From now on, start from the solution that the model holds."""
        variables = self._network.model.component_data_objects(Var)
        self.anchor = [(v, v.value) for v in variables if v.value is not None]

    def guess(self, values: Mapping[str, object]) -> None:
        quantities, guesses, faults = self._settings, {}, Faults()
        for name, value in flattened(values):
            with faults.noted():
                if name not in quantities.names():
                    raise unknown("quantity to guess", name, quantities.names())
                guesses[name] = quantities[name].kind.read(f"guesses.{name}", value)
        faults.check()
        if guesses != self.guesses:
            self.guesses, self._solved_revision, self._simulator = guesses, None, None
            for name in guesses:  # an earlier solution must not stand in the way
                for variable in identify_variables(quantities[name], include_fixed=False):
                    variable.set_value(None)

    @seldom_collected()
    def simulator(self, check_given: bool = True) -> Simulator:
        """The checked and compiled model; what studies work on."""
        network = self._network
        self._check(check_given)
        self._settings.unfold()
        if self._simulator is None or not self._simulator.is_current():
            self._simulator = Simulator(network.model, network.units, self.anchor)
            if self.guesses:
                self._simulator.cold_start.guess(
                    [usual_near(self._settings[name], x) for name, x in self.guesses.items()]
                )
        self._simulator.time_limit = self.time_limit
        self._simulator.table(self._settings.results)  # now, as it may bring new parameters
        self._simulator.check_specified()
        return self._simulator

    def _check(self, ranges: bool = True) -> None:
        self._settings.complete()
        check_components(self._network.model)
        faults = Faults()
        for stream in self._network.streams.values() if ranges else ():
            with faults.noted():
                check_ranges(stream)
        for unit in self._network.units.values() if ranges else ():
            with faults.noted():
                unit.check_given()
        faults.check()

    def _is_uncompiled(self) -> bool:
        """Whether the reduced model may do, and the full one is not there anyway. It checks the
        given values first."""
        self._check()
        is_new = self._simulator is None and not (self.anchor or self.guesses)
        return is_new and self._network.is_folded

    def write_out(self) -> None:
        """Give the model all its equations."""
        self._settings.complete()
        if refining := [unit for unit in self._network.units.values() if unit.refines_its_grid]:
            self.start()  # the solution decides on their grids
            self._network.is_written_out &= not any(u.has_outgrown_its_grid() for u in refining)
        if not self._network.is_written_out:
            self._settings.unfold(fields=True)
            self._solved_revision = None

    def start(self) -> None:
        """Give the model start values, if it is fully specified."""
        self._settings.complete()
        self._settings.unfold()
        for number in range(MOST_ROUNDS if self._solved_revision != self._settings.revision else 0):
            try:
                simulator = self.simulator()
            except InputError:  # the user may be about to complete it
                return
            x, wanted = simulator.equations.read(), {}
            with suppress(OutOfTime), limited(simulator.seconds()):
                if simulator.start(x, THOROUGH) and self._needed is None:
                    wanted = simulator.other_grids(x, number < FRESH_ROUNDS)
            self._keep(simulator, x)
            if not wanted:
                return
            self.regrid(wanted[0])

    def _keep(self, simulator: Simulator, x: np.ndarray) -> None:
        simulator.equations.write(x)
        simulator.equations.export_scaling(x, simulator.domain(x).scale(x))
        self._solved_revision = self._settings.revision

    def present(self, name: str) -> float:
        """A continuous parameter's value, whoever has chosen it."""
        if (setting := self._settings.setting(name)) is not None:
            return setting
        if (ruled := self._settings.by_rule(name)) is not None:
            return ruled
        self.start()
        return self._settings.in_effect(name).value or 1.0

    @seldom_collected()
    def solve(self, solver: str) -> Result:
        method, begun = find_solver(solver), None
        self._settings.complete()
        started = cpu_time() - self._network.charge()
        is_uncompiled = self._is_uncompiled()
        if method is not ipopt.solve or self._network.is_written_out:
            self.write_out()
        elif is_uncompiled:
            first, seconds = FirstAnswer(self._network), self.time_limit or SECONDS_PER_SOLVE
            with suppress(OutOfTime), limited(seconds, cpu_time() - started):
                if (x := first.solve()) is not None:
                    result = self.report(x, first.readout)
                    result.warnings += other_solutions(result._streams, first.others)
                    return result
            begun = first.search
        for number in range(MOST_ROUNDS):
            with interruptible():
                simulator = self.simulator(check_given=False)
            time_limit = limited(simulator.seconds(), cpu_time() - started)
            afresh = number < FRESH_ROUNDS and self._needed is None
            try:
                with time_limit as clock, simulator.cold_start.going_on_with(begun):
                    result, x = verdict(self, simulator, method, self._specified, clock, afresh)
            except OtherGrids as other:
                self.regrid(other.grids)
                begun = None
            else:
                if x is not None:
                    self._keep(simulator, x)
                return result
        return self.blank("failed", UNSETTLED)

    def regrid(self, grids: Grids) -> None:
        """Cut the exchangers' zones at these places, and at no others."""
        self._settings.complete()
        if grids != present_grids(self._network.units):
            with interruptible(), self._settings.rewriting():
                self._network.model.del_component("scaling_factor")
                regrid(self._network.units, grids)
            self._simulator = self._solved_revision = None
            left = set(map(id, self._network.model.component_data_objects(Var)))
            self.anchor[:] = [entry for entry in self.anchor if id(entry[0]) in left]

    def on_fine_grids(self, study: Callable[[], Result]) -> Result:
        """Run a study, and again while some design that it reports needs more cuts."""
        grids = UNCUT
        try:
            for _ in range(MOST_ROUNDS):
                self.regrid(grids)
                self._needed = grids
                result = study()
                if self._needed == grids:
                    return result
                grids = self._needed
        finally:
            self._needed = None
        return self.blank("failed", UNSETTLED)

    def _specified(self) -> dict[str, tuple[Quantity, float]]:
        """What the user has given, each with the reluctance to change it: a feed and the quality
        of a machine are facts more often than an outlet is."""
        parts = self._network.parts
        feeds = {link.stream.label for link in self._network.links if link.source is None}
        return {
            name: (q, 3.0 if label in feeds or "efficiency" in name or "ambient" in name else 1.0)
            for name, q in self._settings.inputs().items()
            for label, _, key in [name.partition(".")]
            if not key or key in getattr(parts.get(label), "given", ())
        }

    def case(self) -> dict[str, Any] | None:
        return self._settings.case(self._simulator)

    def blank(self, status: Status, message: str | None = None) -> Result:
        """A result with the parameters, but no solution."""
        network, settings = self._network, self._settings
        named = dict(network.quantities()) | settings.parameters | settings.results
        result = Result(
            network.name,
            status,
            settings.values(),
            dict.fromkeys(settings.results),
            message=message,
            layout=network.layout(),
            _kinds={name: q.kind for name, q in (named | settings.expressions).items()},
        )
        if (case := None if self.anchor else self.case()) is not None:
            guesses = {name: settings[name].kind.written(x) for name, x in self.guesses.items()}
            aids = {"guesses": guesses, "time_limit": self.time_limit}
            result.case = case | {key: value for key, value in aids.items() if value}
        fluids = {label: stream.fluid for label, stream in network.streams.items() if stream.fluid}
        result.warnings = [f"{label}: {f.doubt}" for label, f in fluids.items() if f.doubt]
        result.warnings += [
            f"{n}: {unit.notice}" for n, unit in network.units.items() if unit.notice
        ]
        result.warnings += settings.warnings()
        if settings.freed:
            result.warnings.append(
                f"the rating computes {listing(settings.freed)}; `free` can choose"
            )
        return result

    def report_aside(self, x: np.ndarray) -> Result:
        """As `report`, but the model keeps the values that it had."""
        assert self._simulator is not None
        with self._simulator.equations.kept():
            return self.report(x)

    @unhurried()
    def report(self, x: np.ndarray, readout: Readout | None = None) -> Result:
        """The result of the simulator's solution x, which the model then holds."""
        readout, result = readout or self._simulator, self.blank("solved")
        assert readout is not None
        if self._needed is not None:
            self._needed |= readout.other_grids(x, afresh=False).get(0, UNCUT)
        readout.fill(result, x)
        if result.status == "failed":
            return result
        if result.violated and (working := self._settings.working_units(result)):
            result.warnings += readout.warnings.of_units(x, working, result.profiles)
        result.exergy = readout.table(dict(self._network.exergy.quantities()))(x)
        result.results = readout.table(self._settings.results)(x)
        result.parameters = self._settings.reported(result.results)
        self._settings.finish(result)
        return result
