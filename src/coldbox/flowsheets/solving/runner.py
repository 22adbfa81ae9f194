"""Keeps a flowsheet's compiled model current, solves it, and makes its results."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.core import Var
from pyomo.core.expr import identify_variables

from coldbox.errors import Faults, InputError, flattened, listing, unknown
from coldbox.flowsheets.settings import Settings
from coldbox.flowsheets.solving.guidance import usual_near
from coldbox.flowsheets.solving.simulator import Simulator
from coldbox.flowsheets.solving.verdict import verdict
from coldbox.flowsheets.specification import check_ranges
from coldbox.measures.display import displayed
from coldbox.modelling.components import members, visible
from coldbox.modelling.variables import Quantity
from coldbox.process.clock import OutOfTime, cpu_time, interruptible, limited, unhurried
from coldbox.process.memory import seldom_collected
from coldbox.results.data import Status
from coldbox.results.result import Result
from coldbox.solver import find_solver
from coldbox.solver.compile.admissible import check_components
from coldbox.solver.compile.written_out import export_scaling, is_written_out, write_out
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

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_simulator": None}

    def anchor_here(self) -> None:
        """From now on, start from the solution that the model holds."""
        variables = members(visible(self._network.model)[Var])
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
        self._settings.complete()
        check_components(components := visible(self._network.model))
        if check_given:
            self._check_given()
        if self._simulator is None or not self._simulator.is_current(components):
            guesses = [usual_near(self._settings[name], x) for name, x in self.guesses.items()]
            components = visible(self._network.model) if guesses else components
            self._simulator = Simulator(self._network, components, self.anchor, guesses)
        self._simulator.time_limit = self.time_limit
        self._simulator.check_specified()
        return self._simulator

    def _check_given(self) -> None:
        faults = Faults()
        for stream in self._network.streams.values():
            with faults.noted():
                check_ranges(stream)
        for unit in self._network.units.values():
            with faults.noted():
                unit.check_given()
        faults.check()

    @seldom_collected()
    def write_out(self) -> None:
        """Make the model pure algebra, with start values if it is fully specified."""
        self.start()
        write_out(self._network.model)
        simulator = self._simulator
        if simulator is not None and self._solved_revision == self._settings.revision:
            x = simulator.equations.read()
            export_scaling(simulator.equations, x, simulator.domain(x).scale(x))

    def start(self) -> None:
        """Give the model start values, if it is fully specified."""
        self._settings.complete()
        if self._solved_revision == self._settings.revision:
            return
        try:
            simulator = self.simulator()
        except InputError:  # the user may be about to complete it
            return
        x = simulator.equations.read()
        with suppress(OutOfTime), limited(simulator.seconds()):
            simulator.start(x, THOROUGH)
        self._keep(simulator, x)

    def _keep(self, simulator: Simulator, x: np.ndarray) -> None:
        simulator.equations.write(x)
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
        method = find_solver(solver)
        self._settings.complete()
        started = cpu_time() - self._network.charge()
        with interruptible():
            simulator = self.simulator()
        with (
            limited(simulator.seconds(), cpu_time() - started) as clock,
            displayed(self._network.typed_units.display()),
        ):
            result, x = verdict(self, simulator, method, self._specified, clock)
        if x is not None:
            self._keep(simulator, x)
            if is_written_out(self._network.model):
                self.write_out()
        return result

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
            title=network.title or None,
            _display=network.typed_units.display(),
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
                f"the rating computes {listing(settings.freed)}, which the design was given; "
                "name them in `free` to accept that, or in `keep` to hold them"
            )
        return result

    def report_aside(self, x: np.ndarray) -> Result:
        """As `report`, but the model keeps the values that it had."""
        assert self._simulator is not None
        with self._simulator.equations.kept():
            return self.report(x)

    @unhurried()
    def report(self, x: np.ndarray) -> Result:
        """The result of the simulator's solution x, which the model then holds."""
        readout, result = self._simulator, self.blank("solved")
        assert readout is not None
        with readout.equations.holding(x), displayed(result._display):
            readout.fill(result, x)
            if result.status == "failed":
                return result
            if result.violated and (working := self._settings.working_units(result)):
                result.warnings += readout.warnings.of_units(x, working)
        result.exergy = readout.table(dict(self._network.exergy.quantities()))(x)
        result.results = readout.table(self._settings.results)(x)
        result.parameters = self._settings.reported(result.results)
        self._settings.finish(result)
        return result
