"""How SQP and IPOPT are led from any design, workable or not, to a best one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from coldbox.errors import InputError
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.solving.limits import Condition, Limits, bounding_terms
from coldbox.flowsheets.solving.simulator import SECONDS_PER_OPTIMUM
from coldbox.quantities import Choice
from coldbox.solver import Solver
from coldbox.solver.clock import OutOfTime, limited, tick
from coldbox.solver.newton import Domain
from coldbox.solver.optimise import ipopt, sqp
from coldbox.solver.optimise.problem import Problem, Rows, Solution
from coldbox.solver.structure import needed
from coldbox.studies.goal import Goal
from coldbox.studies.outcome import ACTIVE, Outcome, confine, priced

METHOD = Choice(("auto", "ipopt", "sqp"))
EXTRA_STARTS, MOST_CHECKS = 6, 5
INTERIOR = 0.02
"""How far inside the limits, in their own scales, the search for a workable design aims."""


Note = tuple[str, tuple[str, ...], tuple[str, ...], str | None]
"""A row's status, its violated limits, its active limits, and a message if no limit says why."""


class Search:
    def __init__(self, plant: Flowsheet, goal: Goal, solver: Solver, method: str = "auto") -> None:
        self.goal, self._solver, self._method = goal, solver, METHOD.read("method", method)
        self._visits: list[tuple[float, np.ndarray, str]] = []
        if self._method == "ipopt" or solver is not ipopt.solve:
            plant.runner.write_out()
        self.readout = self._simulator = simulator = plant.runner.simulator()
        self.equations = equations = simulator.equations
        own = list(simulator.design_limits.conditions)
        self.limits = (
            Limits(equations, own + goal.bounds) if goal.bounds else simulator.design_limits
        )
        self._of_units = np.arange(len(self.limits.conditions)) < len(own)
        self.varied = equations.columns(r.variable for r in goal.ranges)
        # The spare variable is the shortfall of the limits, or the least of an objective's terms.
        self._spare = equations.translator.column(spare := equations.spare("slack"))
        terms = bounding_terms(goal.objective, -goal.sign)
        self._objectives = equations.compile([spare, *terms])
        self._can_sqp = solver is ipopt.solve and len(terms) == 1
        if self._method == "sqp" and not self._can_sqp:
            raise InputError(
                'method = "sqp" needs the built-in solver, and an objective that is not the least '
                'of several terms; use "auto" or "ipopt"'
            )
        self._free = equations.free()
        self.low, self.high = np.array([(r.low, r.high) for r in goal.ranges]).T
        """A study may narrow these between searches, down to a single value."""
        self._reason = "the plant could not be solved at any of the designs that it starts from"

    @property
    def failure(self) -> str:
        return f"the solver found no optimum: {self._reason}"

    @property
    def unproven(self) -> str:
        return f"{self._reason}. This is the best workable design so far, and is not proven optimal"

    def best(self, present: np.ndarray | None = None, spent: float = 0.0) -> Outcome | None:
        """The first optimum found; or, if no design works, the one that comes closest.
        `spent` seconds count against the time limit."""
        conflicts: list[Outcome] = []
        any_works, middle = False, np.full((1, len(self.low)), 0.5)
        with self._in_time(spent):
            for x in self._designs(present, [*middle, *self._spread(EXTRA_STARTS, seed=0)]):
                if not self._start(x):
                    continue
                any_works |= (works := not self.broken(x))
                outcome = self._improve(x, hopeful=works or not conflicts)
                if outcome is not None and outcome.conflict is None:
                    return outcome
                conflicts += [] if outcome is None else [outcome]
            return None if any_works else min(conflicts, key=self.rank, default=None)
        return None

    def _visit(self, x: np.ndarray, method: str) -> None:
        self._visits.append((self.goal.sign * self.objective(x), x.copy(), method))
        self._visits = sorted(self._visits, key=lambda visit: visit[0])[:MOST_CHECKS]

    def best_so_far(self) -> Outcome | None:
        """If no optimum was found. A design on the way may be solved only roughly, so it is
        checked."""
        for _, x, method in self._visits:
            if self._simulator.settle(x) and not self.broken(x):
                prices = np.zeros(len(self._of_units)), np.zeros(len(self.low))
                return Outcome(x, *prices, method=method, is_proven=False)
        return None

    def from_many(self, starts: int, seed: int) -> list[Outcome]:
        """What each of several starts leads to, the best first."""
        outcomes = []
        for x in self._designs(None, self._spread(starts - 1, seed)):
            with self._in_time():
                outcomes.append(self._improve(x) if self._start(x) else None)
        return sorted((outcome for outcome in outcomes if outcome is not None), key=self.rank)

    @contextmanager
    def _in_time(self, spent: float = 0.0) -> Iterator[None]:
        """Leave the block when the time for one start is up."""
        with limited(self._simulator.seconds(SECONDS_PER_OPTIMUM), spent) as clock:
            try:
                yield
            except OutOfTime:
                self._reason = clock.report()

    def objective(self, x: np.ndarray) -> float:
        return float(self._objectives.value(x)[1:].min())

    def rank(self, outcome: Outcome) -> tuple[int, float]:
        return outcome.conflict or (0, self.goal.sign * self.objective(outcome.x))

    def _spread(self, count: int, seed: int) -> list[np.ndarray]:
        """A Latin hypercube, as shares of the ranges."""
        random = np.random.default_rng(seed)
        return list(
            np.array([random.permutation(count) + random.random(count) for _ in self.low]).T
            / max(count, 1)
        )

    def _designs(
        self, present: np.ndarray | None, spread: list[np.ndarray]
    ) -> Iterator[np.ndarray]:
        """The present design, and then those that `spread` gives."""
        present = self.equations.read() if present is None else present
        for design in (
            present[self.varied],
            *(self.low + s * (self.high - self.low) for s in spread),
        ):
            x = present.copy()
            x[self.varied] = np.clip(design, self.low, self.high)
            yield x

    def _start(self, x: np.ndarray) -> bool:
        if not self._simulator.start(x):
            return False
        held = self.equations.read()
        if np.isnan(held[self._free]).any() and (x == held)[self.varied].all():
            self.equations.write(x)  # the plant's first solution: keep it for next time
        return True

    def improve(self, x: np.ndarray) -> Outcome | None:
        """From one start: an optimum, a conflict, or None if IPOPT fails."""
        with self._in_time():
            return self._improve(x)
        return None

    def _improve(self, x: np.ndarray, hopeful: bool = True) -> Outcome | None:
        tick("optimising")
        everything = np.ones_like(self._of_units)
        if not self.broken(x):
            self._visit(x, "ipopt" if self._method == "ipopt" or not self._can_sqp else "sqp")
        only_sqp = self._method == "sqp"
        quick = only_sqp or (hopeful and self._can_sqp and self._method == "auto")
        if quick and (outcome := self._optimum(x, quick=True)) is not None:
            return outcome
        if only_sqp:
            self._reason = 'SQP did not settle. Try method = "auto", which goes on with IPOPT'
            return None
        # Past a temperature cross the losses are erratic. Find the way back without them.
        if self._of_units[self.broken(x)].any():
            rough = self._solve(x, kept=self._of_units, eased=self._of_units, frozen=True)
            x = x if rough is None else rough.x
        if hopeful and not self._of_units[self.broken(x)].any():
            outcome = self._optimum(x)
            if outcome is not None or not self.broken(x):
                return outcome
        for left, kept, eased in (
            (2, self._of_units, self._of_units),
            (1, everything, ~self._of_units),
        ):
            if eased[self.broken(x)].any():
                if (outcome := self._solve(x, kept, eased)) is None:
                    return None
                x = outcome.x
                if eased[self.broken(x)].any():
                    return replace(outcome, conflict=(left, float(x[self._spare])))
        self._visit(x, "ipopt")
        return self._optimum(x)

    def broken(self, x: np.ndarray) -> list[int]:
        return self.limits.broken(x)

    def reached(self, x: np.ndarray) -> list[Condition]:
        margins = self.limits.least_margins(x) / self.limits.scales(x)
        return [self.limits.conditions[i] for i in np.flatnonzero(margins < ACTIVE).tolist()]

    def note(self, outcome: Outcome | None) -> Note:
        if outcome is None:
            return "failed", (), (), self.failure
        violated = self.limits.names(self.limits.are_broken(outcome.x))
        if not violated and (fault := self.readout.fault(outcome.x)):
            return "failed", (), (), fault
        ranges = zip(self.goal.ranges, outcome.range_prices, strict=True)
        active = self.limits.names(outcome.prices != 0) + tuple(
            r.name for r, price in ranges if price
        )
        return "infeasible" if violated else "optimal", violated, active, None

    def settle(self, x: np.ndarray) -> bool:
        """Solve the plant at the design in x, from the values in x if that will do."""
        return self._simulator.settle(x) or self._simulator.start(x)

    def _optimum(self, x: np.ndarray, quick: bool = False) -> Outcome | None:
        outcome = self._solve(x, kept=np.ones_like(self._of_units), quick=quick)
        if outcome is not None and self.broken(outcome.x):
            self._reason = "it ended outside the limits"
            return None
        return outcome

    def _solve(
        self,
        x: np.ndarray,
        kept: np.ndarray,
        eased: np.ndarray | None = None,
        frozen: bool = False,
        quick: bool = False,
    ) -> Outcome | None:
        """Optimise within the `kept` conditions; or else meet the `eased` ones as well as may be.

        With `frozen`, the losses count as constants. With `quick`, only the short cut is tried.
        """
        x, limits, objectives = x.copy(), self.limits, self._objectives
        domain, scales = self._domain(x), limits.scales(x)
        which = np.flatnonzero(kept[limits.condition_of])
        of = limits.condition_of[which]
        lowest, tolerances = np.zeros(len(which)), limits.tolerances[of]
        rows = [Rows(limits.margins, which, scales[of], lowest, tolerance=tolerances)]
        weights, x[self._spare] = np.zeros(objectives.count), 0.0
        unit = 1.0 if eased is not None else self._objective_scale(x, domain)
        if eased is not None:
            weights[0], domain.lower[self._spare] = 1.0, -INTERIOR
            x[self._spare] = (-limits.least_margins(x) / scales)[eased].max() + INTERIOR
            rows = [replace(rows[0], eased_by=(self._spare, (scales * eased)[of]))]
        elif objectives.count > 2:
            weights[0], x[self._spare] = -1.0, self.objective(x) / unit - INTERIOR
            terms, size = np.arange(1, objectives.count), np.full(objectives.count - 1, unit)
            rows.append(Rows(objectives, terms, size, 0 * size, (self._spare, -size)))
        else:
            weights[1] = self.goal.sign / unit

        equalities, columns = self._relevant(rows, weights, frozen)
        problem = Problem(
            self.equations, x, equalities, columns, domain, rows, (objectives, weights)
        )
        moving = self.varied[self.low < self.high]
        rescues = self._simulator.settle, self._simulator.start
        solution = (
            sqp.solve(problem, moving, rescues, partial(self._visit, method="sqp"))
            if quick
            else self._solver(problem)
        )
        if solution is None or not self._accept(solution, exact=not frozen, columns=columns):
            return None
        margins = limits.least_margins(solution.x) / scales
        margins = margins if eased is None else np.where(eased, 0.0, margins)
        prices, range_prices = priced(solution, of, scales, margins, self.varied, domain)
        return Outcome(
            solution.x, prices * unit, range_prices * unit, method="sqp" if quick else "ipopt"
        )

    def _objective_scale(self, x: np.ndarray, domain: Domain) -> float:
        size = np.nan_to_num(abs(self.objective(x)), posinf=0)
        return float(max(size, 0.01 * self._objectives.row_scales(x, domain.scale(x))[1]))

    def _relevant(
        self, rows: list[Rows], weights: np.ndarray, frozen: bool
    ) -> tuple[np.ndarray, ...]:
        """The equations and variables that the objective and the limits depend on."""
        starter = self._simulator.starter
        held = starter.deferred(self._free) if frozen else np.empty((0, 2), dtype=int)
        equalities, unknowns = starter.without(held, self._free)
        wanted = np.zeros(len(self._free), dtype=bool)
        for system, which in [(self._objectives, np.flatnonzero(weights))] + [
            (r.system, r.which) for r in rows
        ]:
            wanted[sparse.csr_array(system.pattern)[which, :].indices] = True
        square = self.equations.system.pattern[:, unknowns][equalities, :]
        kept_rows, kept_columns = needed(square, wanted[unknowns])
        spare = np.array([self._spare] if weights[0] else [], dtype=int)
        return equalities[kept_rows], np.unique(
            np.concatenate([unknowns[kept_columns], self.varied[self.low < self.high], spare])
        )

    def _domain(self, x: np.ndarray) -> Domain:
        domain = self._simulator.domain(x)
        confine(domain, self.varied, self.goal.ranges)
        domain.lower[self.varied], domain.upper[self.varied] = self.low, self.high
        return domain

    def _accept(self, solution: Solution, exact: bool, columns: np.ndarray) -> bool:
        """Solve the whole plant at IPOPT's design, in place. Whether it is the same solution."""
        x, found = solution.x, solution.x[columns]
        if not solution.converged:
            self._reason = (
                f"the design would not settle (IPOPT: {solution.message}). Try narrower ranges in "
                "vary, a present design that works, or more starts"
            )
            return False
        if self.settle(x):
            moved = np.abs(x[columns] - found) / self._simulator.domain(x).scale(x)[columns]
            if not exact or moved.max() < 1e-4:
                return True
        self._reason = "it ended on an unstable state"
        return False
