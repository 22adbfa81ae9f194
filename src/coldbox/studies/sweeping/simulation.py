"""One plant solved at many points, each of which says what it would say alone."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from coldbox.errors import InputError
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.solving.readout import rejection
from coldbox.process.clock import OutOfTime, limited
from coldbox.solver import find_solver
from coldbox.solver.start.cold_start import Findings
from coldbox.solver.start.exploration import THOROUGH
from coldbox.studies.table import Note, note_of, placed

PROBES = 3
"""How many infeasible points in a row are searched in vain, before the rest are believed."""
PROBE_PATIENCE = 2
LOOKS = 2
"""How many workable samples are searched for a second solution."""


class Simulation:
    def __init__(
        self,
        plant: Flowsheet,
        swept: Sequence[str],
        wanted: Mapping[str, Any],
        solver: str,
        closest: bool,
    ) -> None:
        self._plant, self._swept, self._solver, self._closest = plant, swept, solver, closest
        self._wanted = wanted
        self._simulator = simulator = plant.runner.simulator(check_given=False)
        self._table = simulator.table(wanted)
        self._columns = simulator.equations.columns(map(plant.settings.given, swept))
        self._of_input = tuple(plant.runner.blank("solved").warnings)
        self._probes = self._waiver_probes = PROBES
        self._has_worked = self._has_two_solutions = False

    def _base(self) -> np.ndarray:
        x = self._simulator.equations.read()
        self._simulator.waivers.reset(x)
        x[self._simulator.equations.free()] = np.nan
        return x

    def look_for_second_solutions(self, samples: np.ndarray) -> None:
        """If one of these points has two, each row is solved alone, to choose as a solve does."""
        simulator, looks = self._simulator, LOOKS
        for point in samples:
            x = self._base()
            x[self._columns] = point
            with suppress(OutOfTime), limited(simulator.seconds()):
                if simulator.cold_start.solve(Findings(x), PROBE_PATIENCE).workable:
                    found = simulator.cold_start.solve(Findings(x), THOROUGH).workable
                    self._has_two_solutions, looks = len(found) > 1, looks - 1
            if self._has_two_solutions or not looks:
                return

    def rows(self, values: np.ndarray, warns: bool = True) -> tuple[np.ndarray, list[Note]]:
        if self._has_two_solutions:
            table, notes = (
                np.empty((len(values), len(self._wanted))),
                [Note("failed")] * len(values),
            )
        else:
            batch, failures = self.solved(values)
            table = self._table.array(batch).T
            notes, are_lost = self.judged(batch, values, failures, warns)
            table[are_lost] = np.nan
        for i, note in enumerate(notes):
            # Only the walk from its design tells that a rating is beyond its capacity.
            is_beyond = note.status == "failed" and self._simulator.starter.has_anchor
            if self._has_two_solutions or is_beyond or (self._closest and note.status != "solved"):
                table[i], notes[i] = self._alone(values[i])
        return table, notes

    def _alone(self, point: np.ndarray) -> tuple[np.ndarray, Note]:
        plant, figures = self._plant, np.full(len(self._table.keys), np.nan)
        with plant.settings.changed(dict(zip(self._swept, point.tolist(), strict=True))):
            try:
                result = plant.solve(self._solver)
            except InputError as error:
                return figures, self._out_of_range(error)
            if result.units or result._streams:
                simulator = plant.runner.simulator(check_given=False)
                figures = simulator.table(self._wanted).array(simulator.equations.read())
        return figures, note_of(result)

    def _out_of_range(self, error: InputError) -> Note:
        return Note("infeasible", message=str(error), warnings=self._of_input).breaking(
            "fluid_range"
        )

    def solved(self, values: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
        """A batch, and why each of its lanes failed that did."""
        simulator, failures = self._simulator, {}
        batch, solved = simulator.continuation().solve(
            self._base(), self._columns, values, simulator.seconds()
        )
        for i in np.flatnonzero(~solved | (self._solver != "ipopt")).tolist():
            x = batch[:, i].copy()
            if failure := self._from_nothing(x):
                failures[i] = failure
            batch[:, i] = x
        broken = simulator.limits.are_broken(batch)
        is_inside = solved & ~broken.any(axis=1)
        self._has_worked |= bool(is_inside.any())
        faults = simulator.check.faults(batch, np.flatnonzero(is_inside))
        rejected = [i for i, (first, *_) in faults.items() if not first.is_of_grid]
        if not (self._has_worked and simulator.cold_start.knows_pressures):
            self._search_afresh(batch, np.flatnonzero(solved & ~is_inside))
        for i in rejected:  # a root that fails its check is no solution, and the search goes on
            if not self._from_nothing(x := batch[:, i].copy()):
                batch[:, i] = x
        if simulator.waivers:
            broken = simulator.limits.are_broken(batch)
            self._waive(batch, np.flatnonzero(solved & simulator.waivers.could_mend(broken)))
        return batch, failures

    def _from_nothing(self, x: np.ndarray) -> str | None:
        """Returns why it failed, if it did."""
        simulator = self._simulator
        x[simulator.equations.free()] = np.nan
        with limited(simulator.seconds()) as clock:
            try:
                simulator.start(x)
                return simulator.finish(x, find_solver(self._solver))
            except OutOfTime:
                return clock.report()

    def _search_afresh(self, batch: np.ndarray, lanes: np.ndarray) -> None:
        """Lanes may break a limit only because they were continued along a false branch. Search
        some of them afresh; and all, once one has turned out to work."""
        simulator, rescued = self._simulator, False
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

    def _waive(self, batch: np.ndarray, lanes: np.ndarray) -> None:
        """Let the separators of these lanes pass one phase. Where that has been in vain, as in a
        liquefier, only Newton's method is tried."""
        simulator = self._simulator
        for i in lanes.tolist():
            x, found = batch[:, i].copy(), None
            with suppress(OutOfTime), limited(simulator.seconds()):
                found = simulator.waived(Findings(x, unworkable=[x]), self._waiver_probes > 0)
            self._waiver_probes = self._waiver_probes - 1 if found is None else PROBES
            batch[:, i] = x if found is None else found.best

    def judged(
        self, batch: np.ndarray, values: np.ndarray, failures: Mapping[int, str], warns: bool = True
    ) -> tuple[list[Note], list[int]]:
        """Each lane's note, and the lanes whose numbers mean nothing."""
        simulator, of_input = self._simulator, self._of_input
        notes = {i: Note("failed", message=text, warnings=of_input) for i, text in failures.items()}
        broken = simulator.limits.are_broken(batch)
        for i in np.flatnonzero(simulator.states.doubtful(batch, broken.sum(axis=1) > 0)).tolist():
            try:
                if i in notes:
                    self._check_given(values[i])
                else:
                    simulator.violations(batch[:, i])
            except InputError as error:
                notes[i] = self._out_of_range(error)
        are_lost = list(notes)
        inside = np.setdiff1d(np.flatnonzero(~broken.any(axis=1)), are_lost)
        for i, faults in simulator.check.faults(batch, inside).items():
            status, entries, message = rejection(faults)
            names, pairs = (
                tuple({e["limit"] for e in entries}),
                [(e["unit"], e["limit"]) for e in entries],
            )
            notes[i] = Note(status, names, (), message, of_input, (), placed(pairs))
            are_lost += [i] * (status == "failed")
        told = simulator.warnings.of_batch(batch, np.setdiff1d(inside, [*notes])) if warns else {}
        notes |= {i: Note("solved") for i in inside.tolist() if not warns and i not in notes}
        for i, texts in told.items():
            notes[i] = Note("solved", warnings=(*of_input, *texts))
        by_pattern: dict[bytes, Note] = {}
        for i in np.setdiff1d(np.arange(len(values)), [*notes]).tolist():
            if (key := broken[i].tobytes()) not in by_pattern:
                own = list(compress(simulator.limits.conditions, broken[i]))
                names, where = (
                    simulator.limits.names(broken[i]),
                    placed((c.unit, c.name) for c in own),
                )
                by_pattern[key] = Note("infeasible", names, warnings=of_input, broken=where)
            notes[i] = by_pattern[key]
        return [notes[i] for i in range(len(values))], are_lost

    def _check_given(self, point: np.ndarray) -> None:
        with self._plant.settings.changed(dict(zip(self._swept, point.tolist(), strict=True))):
            self._plant.runner.simulator()
