"""The work of a sweep, a chunk of points at a time. This is what is sent to a cluster."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from coldbox.errors import InputError
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.solving.simulator import Simulator
from coldbox.solver import find_solver
from coldbox.solver.clock import OutOfTime, limited
from coldbox.solver.start.cold_start import Findings
from coldbox.studies.goal import read_goal
from coldbox.studies.optimize import inside_ranges
from coldbox.studies.search import METHOD, Note, Search

PROBES = 3
"""How many infeasible points in a row are searched in vain, before the rest are believed."""
PROBE_PATIENCE = 2


@dataclass(frozen=True)
class Chunk:
    numbers: np.ndarray
    options: Mapping[str, object]
    """The parameters that shape the model."""
    values: np.ndarray
    """The other swept parameters, a row for each point."""


@dataclass(frozen=True)
class Rows:
    numbers: np.ndarray
    figures: np.ndarray
    notes: list[Note]


class SweepWork:
    """Solves the plant at each point, or optimises it there if there is a `goal`."""

    def __init__(
        self,
        plant: Flowsheet,
        swept: Sequence[str],
        report: Sequence[str],
        goal: Mapping[str, Any] | None,
        solver: str,
    ) -> None:
        self._plant, self._swept, self._report = plant, swept, report
        self._method = METHOD.read("method", (goal or {}).get("method", "auto"))
        goal = goal and {key: value for key, value in goal.items() if key != "method"}
        self._goal, self._solver = goal, solver
        self._variant: tuple[Mapping[str, object], Flowsheet] = ({}, plant)
        self._probes, self._has_worked = PROBES, False
        find_solver(solver)
        self.varied = [] if goal is None else [r.name for r in read_goal(plant, **goal).ranges]
        if both := set(self.varied) & set(swept):
            raise InputError(f"{min(both)} cannot be both swept and varied by the optimiser")
        self.kinds = [(name, q.kind) for name, q in self._columns(plant)]
        self.chunk_size = 1024 if goal is None and solver == "ipopt" else 1

    def _columns(self, plant: Flowsheet) -> list[tuple[str, Any]]:
        return [(name, plant.settings.given(name)) for name in self.varied] + list(
            plant.settings.figures(self._report).items()
        )

    def _figures(self, variant: Flowsheet) -> dict[str, Any]:
        """Those of the case's plant. A variant, such as another blend, may lack some."""
        own = variant.settings.figures(self._report)
        return {
            name: own.get(name, math.nan) for name in self._plant.settings.figures(self._report)
        }

    def identity(self) -> Iterator[bytes]:
        """All that a row depends on, apart from its point."""
        plant = self._plant
        simulator = plant.runner.simulator(check_given=False)
        table = simulator.table(plant.settings.figures(self._report))
        yield repr(
            (
                self._swept,
                self.kinds,
                self._goal,
                self._solver,
                plant.runner.blank("solved").parameters,
            )
        ).encode()
        for system in (simulator.equations.system, simulator.limits.margins, table.system):
            yield system.identity()
        inputs = [
            v.value
            for v in simulator.equations.variables[: simulator.equations.system.size]
            if v.is_fixed()
        ]
        yield repr((inputs, self._method, plant.runner.guesses, plant.time_limit)).encode()

    def run(self, chunk: Chunk) -> Rows:
        try:
            if chunk.options != self._variant[0]:
                self._variant = (chunk.options, self._plant.variant(chunk.options))
            plant = self._variant[1]
            work = self._simulate if self._goal is None else self._optimise
            with plant.settings.changed(
                dict(zip(self._swept, chunk.values[0].tolist(), strict=True))
            ):
                return Rows(chunk.numbers, *work(plant, chunk.values))
        except InputError as error:  # such as a fluid that cannot be sized
            return self.failed(chunk, str(error))

    def failed(self, chunk: Chunk, message: str) -> Rows:
        count = len(chunk.numbers)
        return Rows(
            chunk.numbers,
            np.full((count, len(self.kinds)), np.nan),
            [("failed", (), (), message)] * count,
        )

    def _simulate(self, plant: Flowsheet, values: np.ndarray) -> tuple[np.ndarray, list[Note]]:
        wanted = self._figures(plant)  # first, as to name a quantity may add its equations
        simulator = plant.runner.simulator(check_given=False)
        equations, limits = simulator.equations, simulator.limits
        table = simulator.table(wanted)
        columns = equations.columns(plant.settings.given(name) for name in self._swept)
        batch, solved = simulator.continuation().solve(
            equations.read(), columns, values, simulator.seconds()
        )
        notes: dict[int, Note] = {}
        for i in np.flatnonzero(~solved | (self._solver != "ipopt")).tolist():
            x = batch[:, i].copy()
            if failure := self._solve_alone(simulator, x):
                notes[i] = ("failed", (), (), failure)
            batch[:, i] = x

        broken = limits.are_broken(batch)
        self._has_worked |= bool((solved & ~broken.any(axis=1)).any())
        is_trusted = self._has_worked and simulator.cold_start.is_tame
        doubtful = np.flatnonzero(solved & broken.any(axis=1))
        if not is_trusted and self._rescue(simulator, batch, doubtful):
            broken = limits.are_broken(batch)
        for i in np.flatnonzero(simulator.states.doubtful(batch, broken.sum(axis=1) > 0)).tolist():
            try:
                if i in notes:
                    self._check_given(plant, values[i])
                else:
                    simulator.violations(batch[:, i])
            except InputError as error:
                notes[i] = ("infeasible", ("fluid_range",), (), str(error))
        for i in np.flatnonzero(~broken.any(axis=1)).tolist():
            if i not in notes and (fault := simulator.fault(batch[:, i])):
                notes[i] = ("failed", (), (), fault)
        figures = table.array(batch).T
        figures[list(notes)] = np.nan
        by_pattern: dict[bytes, Note] = {}
        for i, pattern in enumerate(broken):
            if (key := pattern.tobytes()) not in by_pattern:
                names = limits.names(pattern)
                by_pattern[key] = ("infeasible" if names else "solved", names, (), None)
            notes.setdefault(i, by_pattern[key])
        return figures, [notes[i] for i in range(len(values))]

    def _solve_alone(self, simulator: Simulator, x: np.ndarray) -> str | None:
        """From nothing. Returns why it failed, if it did."""
        x[simulator.equations.free()] = np.nan
        with limited(simulator.seconds()) as clock:
            try:
                simulator.start(x)
                return simulator.finish(x, find_solver(self._solver))
            except OutOfTime:
                return clock.report()

    def _rescue(self, simulator: Simulator, batch: np.ndarray, lanes: np.ndarray) -> bool:
        """Lanes may break a limit only because they were continued along a false branch. Search
        some of them afresh; and all, once one has turned out to work. Whether any has."""
        rescued = False
        for i in np.random.default_rng(0).permutation(lanes).tolist():
            if not (rescued or self._probes):
                break
            findings = Findings(batch[:, i], inside_only=True)
            with suppress(OutOfTime), limited(simulator.seconds()):
                simulator.cold_start.solve(findings, PROBE_PATIENCE)
            if findings.workable:
                batch[:, i], rescued, self._probes = findings.workable[0], True, PROBES
            else:
                self._probes = max(self._probes - 1, 0)
        return rescued

    def _check_given(self, plant: Flowsheet, point: np.ndarray) -> None:
        with plant.settings.changed(dict(zip(self._swept, point.tolist(), strict=True))):
            plant.runner.simulator()

    def _optimise(self, plant: Flowsheet, values: np.ndarray) -> tuple[np.ndarray, list[Note]]:
        """Each point starts from the case's design, so that it ends at the same local optimum
        whatever came before."""
        assert self._goal is not None
        goal, wanted = read_goal(plant, **self._goal), self._figures(plant)
        with inside_ranges(plant, goal):
            table = plant.runner.simulator().table(wanted)
            search = Search(plant, goal, find_solver(self._solver), self._method)
            outcome = search.best()
        if outcome is None:
            raise InputError(search.failure)
        figures = np.concatenate([outcome.x[search.varied], table.array(outcome.x)])
        return figures[None], [search.note(outcome)]
