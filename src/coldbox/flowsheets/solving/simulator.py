"""A flowsheet's model, compiled once and solved any number of times."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coldbox.errors import InputError, listing
from coldbox.flowsheets.network import Network
from coldbox.flowsheets.solving.guidance import guidance
from coldbox.flowsheets.solving.readout import Readout
from coldbox.flowsheets.solving.waivers import Waivers
from coldbox.flowsheets.specification import check_degrees_of_freedom, owner
from coldbox.modelling.hints import Usual
from coldbox.modelling.variables import Quantity
from coldbox.process.clock import tick, unhurried
from coldbox.quantities import MASS_FLOW
from coldbox.solver import Solver
from coldbox.solver.compile.equations import Equations
from coldbox.solver.continuation import Continuation
from coldbox.solver.domain import Domain
from coldbox.solver.newton import StagedNewton
from coldbox.solver.optimise import ipopt
from coldbox.solver.optimise.problem import Problem
from coldbox.solver.start.cold_start import ColdStart, Findings
from coldbox.solver.start.exploration import BRIEF
from coldbox.solver.start.model import SearchModel
from coldbox.solver.start.starter import Starter
from coldbox.unit_models import Unit

SOLVED = 1e-7
"""The largest scaled residual of a solution."""
LOST_IN_ROUNDING = 1e11
"""Of `Simulator.largest_flow`."""
SECONDS_PER_SOLVE, SECONDS_PER_OPTIMUM = 60.0, 600.0
ORDINARY_SIZE = 500
"""Equations. A larger model gets more time in proportion."""
MOST_NAMED = 5


class Simulator(Readout):
    def __init__(
        self,
        network: Network,
        components: dict[type, list[Any]],
        anchor: Sequence[tuple[Any, float]] = (),
        guesses: Sequence[Usual] = (),
    ) -> None:
        """`components` are the `visible` ones of the network's model."""
        super().__init__(equations := Equations(network.model, components), network.units)
        self._bounds = equations.further_bounds()
        hints = guidance(equations.blocks, network.units, self.conditions, guesses)
        model = SearchModel(equations, hints)
        self.flows = equations.columns(stream.mass_flow for stream in network.streams.values())
        self.starter = Starter(equations, model, self.is_sound, anchor, network.first_guesses)
        self.cold_start = ColdStart(
            equations,
            self.starter,
            guesses,
            self.is_workable,
            lambda settled: bool(self.limits.evident(settled)),
        )
        self.waivers = Waivers(equations, self.limits, anchor)
        self.time_limit: float | None = None
        self.findings, self._patience = Findings(np.empty(0)), 0
        """Of the last cold start."""
        self._checked = np.empty(0, dtype=bool)
        self._continuation: Continuation | None = None

    def is_current(self, components: dict[type, list[Any]]) -> bool:
        """Take in which variables the user has fixed. Whether all else is as it was compiled."""
        equations = self.equations
        equations.refresh()
        return equations.is_current(components) and equations.further_bounds() == self._bounds

    def check_specified(self) -> None:
        """See that the fixed variables leave a square system."""
        free = self.equations.free()[: self.equations.system.size]
        if not np.array_equal(free, self._checked):
            check_degrees_of_freedom(self.equations)
            self._check_limits()
            self._checked, self._continuation = free, None

    def _check_limits(self) -> None:
        """A user's variable in an inequality alone would count at whatever value it holds."""
        free, variables = self.equations.free(), self.equations.variables
        loose = [
            column
            for column in np.flatnonzero(~free).tolist()
            if not isinstance(variables[column], Quantity) and not variables[column].is_fixed()
        ]
        for column in loose:
            if column < (margins := self.limits.margins).size and margins.pattern[:, [column]].nnz:
                name = variables[column].name
                raise InputError(
                    f"{name} is in a limit, but no equation sets it; fix it, or add one"
                )

    def is_sound(self, x: np.ndarray) -> Any:
        """Whether x is no false root. Beside a vast flow a balance is lost in rounding, and seems
        to hold. For a batch, in each lane."""
        return ~(self.largest_flow(x) > LOST_IN_ROUNDING)

    def largest_flow(self, x: np.ndarray) -> Any:
        """Over the flow that the largest given flow, duty or size would suggest."""
        typical, extensive = self.equations.magnitudes()
        given = np.flatnonzero((extensive & ~self.equations.free())[: self.equations.system.size])
        size = np.fmax.reduce(np.abs(x[given]).T / typical[given], axis=-1, initial=0.0)
        most = np.abs(x[self.flows]).max(axis=0, initial=0.0) / MASS_FLOW.typical
        return most / np.where(size > 0, size, 1.0)

    def domain(self, x: np.ndarray) -> Domain:
        return self.equations.domain(x)

    def is_solution(self, x: np.ndarray) -> bool:
        return bool(self.equations.misfit(x, self.equations.rows) < SOLVED and self.is_sound(x))

    def seconds(self, default: float = SECONDS_PER_SOLVE) -> float:
        """The time limit: the user's, or else the default, and more for a large model."""
        return self.time_limit or default * max(len(self.equations.rows) / ORDINARY_SIZE, 1.0)

    def start(self, x: np.ndarray, patience: int = BRIEF) -> bool:
        """Solve for the unknowns in x: from nothing, or else from the values that it holds.

        Starting from nothing comes first so that a result never depends on an earlier one.
        """
        free, earlier = self.equations.free(), x.copy()
        has_values = bool(np.isfinite(x[free]).all())
        if has_values and self.is_solution(x):
            if self._is_found(x):
                if patience <= self._patience:
                    return True
            elif patience <= BRIEF or self.is_workable(x):
                self.findings = Findings(earlier, workable=[earlier] * self.is_workable(x))
                return True
        self.waivers.reset(earlier)
        self.findings, self._patience = Findings(earlier), patience
        if self.waivers.are_likely and patience > BRIEF:
            first = self.cold_start.solve(Findings(earlier.copy()), BRIEF)
            if not first.workable and (other := self.waived(first)) and other.workable:
                self.findings = other
        if not self.findings.workable:
            self.cold_start.solve(self.findings, patience)
        if not self.findings.workable:
            self.findings = self.waived(self.findings, not self.starter.met_fold) or self.findings
        if self.findings.best is None and has_values and self.settle(x):
            return True
        x[:] = next(v for v in (self.findings.best, self.findings.closest, x) if v is not None)
        return self.findings.best is not None

    def _is_found(self, x: np.ndarray) -> bool:
        """Whether it is the solution of the last cold start."""
        found = self.findings.best
        return found is not None and np.array_equal(found, x[: len(found)], equal_nan=True)

    def waived(self, found: Findings, may_start_cold: bool = True) -> Findings | None:
        """Where no solution that was `found` works: what the plant does without the limits that can
        be waived, as when a drum passes one phase. None if it has no solution then."""
        best = found.best
        for columns in self.waivers.worth_trying(best, best is None or bool(self.check(best))):
            tick("trying a separator with one phase, or a pipe choked")
            x = (found.given if best is None else best).copy()
            x[columns] = 1.0
            other = Findings(x.copy())
            if best is not None and self.settle(x):
                (other.workable if self.is_workable(x) else other.unworkable).append(x)
            elif may_start_cold:
                self.cold_start.solve(other, BRIEF)
            if other.best is None:
                continue
            if fault := self.states.range_fault(other.best):
                found.obstacle = None if self.limits.broken(other.best) else fault
                continue
            if other.workable or not self.waivers.are_in_the_way(other.best, columns):
                return other
        return None

    @property
    def newton(self) -> StagedNewton:
        """For all equations at once."""
        return self.starter.newton(self.equations.free())

    def settle(self, x: np.ndarray) -> bool:
        """Solve for the unknowns in x from the values that it holds."""
        return self.starter.warm(x, self.newton, self.domain(x))

    def continuation(self) -> Continuation:
        if self._continuation is None:
            self._continuation = Continuation(self.equations, self.cold_start, self.is_sound)
        return self._continuation

    def workable_near(
        self, x: np.ndarray, columns: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The solutions with each row of `values` in these columns, continued from the solution x;
        and whether each surely works."""
        continuation = self.continuation()
        continuation.remember(x)
        batch, work = continuation.solve(x, columns, values, self.seconds())
        work &= ~self.limits.are_broken(batch).any(axis=1) & ~self.states.doubtful(batch, ~work)
        work[list(self.check.faults(batch, np.flatnonzero(work)))] = False
        return batch, work

    def finish(self, x: np.ndarray, solver: Solver) -> str | None:
        """Let IPOPT solve from the start values in x. Returns why it failed, if it did."""
        if solver is ipopt.solve and (self._is_found(x) or self.is_solution(x)):
            return None
        has_stalled = self.starter.met_fold or self.starter.got_part_way
        has_start = np.isfinite(x[self.equations.free()]).all()
        if (has_stalled and self.findings.best is None) or not has_start:
            return self._failure()
        columns = np.flatnonzero(self.equations.free())
        solution = solver(Problem(self.equations, x, self.equations.rows, columns, self.domain(x)))
        if solution.converged and self.settle(solution.x):
            x[:] = solution.x
            return None
        return self._failure()

    def _failure(self) -> str:
        place = (
            f": the equations of {listing(stuck)} would not settle"
            if (stuck := self.unsettled())
            else ""
        )
        return f"the solver found no solution{place}"

    @unhurried()
    def unsettled(self) -> list[str]:
        """The units, or failing those the streams, at which the last cold start gave up."""
        rows = self.cold_start.unsettled(self.findings)
        parts = [owner(self.equations.constraints[row]) for row in rows]
        parts = [part for part in parts if isinstance(part, Unit)] or parts
        return list(dict.fromkeys(part.label for part in parts if part is not None))[:MOST_NAMED]
