"""How IPOPT is led from any design, workable or not, to a best one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.limits import Limits, bounding_terms
from coldbox.solver import Solver
from coldbox.solver.newton import Domain
from coldbox.solver.problem import Problem, Rows, Solution
from coldbox.solver.structure import needed
from coldbox.studies.goal import Goal

EXTRA_STARTS = 6
INTERIOR = 0.02
"""How far inside the limits, in their own scales, the search for a workable design aims."""
ACTIVE = 1e-5
"""The scaled margin below which a limit counts as reached, and price above which it matters."""


@dataclass(frozen=True)
class Outcome:
    """A design at which IPOPT has converged, and what holds it there."""

    x: np.ndarray
    prices: np.ndarray
    """For each condition, the rise of the minimised objective per unit of tightening."""
    range_prices: np.ndarray
    conflict: tuple[int, float] | None = None
    """If it is not workable: the stages left to pass, and the shortfall in the first of them."""


class Search:
    def __init__(self, plant: Flowsheet, goal: Goal, solver: Solver) -> None:
        self.goal, self._solver = goal, solver
        self._simulator = simulator = plant.simulator()
        self.equations = equations = simulator.equations
        own = [c for c in simulator.limits.conditions if not c.assumed] + simulator.states.ranges()
        self.limits = Limits(equations, own + goal.bounds)
        self._of_units = np.arange(len(self.limits.conditions)) < len(own)
        self.varied = equations.columns(r.variable for r in goal.ranges)
        # The spare variable is the shortfall of the limits, or the least of an objective's terms.
        self._spare = equations.translator.column(equations.spare)
        terms = bounding_terms(goal.objective, -goal.sign)
        self._objectives = equations.compile([equations.spare, *terms])
        self._free = equations.free()
        self.failure = "no start values were found"

    def best(self) -> Outcome | None:
        """The first optimum found; failing that, the design that comes closest to the limits."""
        conflicts: list[Outcome] = []
        for x in self.starts():
            outcome = self.improve(x, hopeful=not conflicts)
            if outcome is not None and outcome.conflict is None:
                return outcome
            conflicts += [] if outcome is None else [outcome]
        return min(conflicts, key=lambda outcome: outcome.conflict or (), default=None)

    def starts(self) -> Iterator[np.ndarray]:
        """The present design, then the middle of the ranges, then others spread over them."""
        low, high = np.array([(r.low, r.high) for r in self.goal.ranges]).T
        random = np.random.default_rng(0)
        strata = np.array([random.permutation(EXTRA_STARTS) for _ in low]).T
        present = self.equations.read()
        for shares in (None, np.full(len(low), 0.5), *((strata + 0.5) / EXTRA_STARTS)):
            x = present.copy()
            if shares is not None:
                x[self.varied] = low + shares * (high - low)
            if self._simulator.start(x):
                yield x

    def improve(self, x: np.ndarray, hopeful: bool = True) -> Outcome | None:
        """From one start: an optimum, a conflict, or None if IPOPT fails."""
        everything = np.ones_like(self._of_units)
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
        return self._optimum(x)

    def broken(self, x: np.ndarray) -> list[int]:
        return self.limits.broken(x, self.equations.plant_size(x))

    def _optimum(self, x: np.ndarray) -> Outcome | None:
        outcome = self._solve(x, kept=np.ones_like(self._of_units))
        return outcome if outcome is not None and not self.broken(outcome.x) else None

    def _solve(
        self, x: np.ndarray, kept: np.ndarray, eased: np.ndarray | None = None, frozen: bool = False
    ) -> Outcome | None:
        """Optimise within the `kept` conditions; or else meet the `eased` ones as well as may be.

        With `frozen`, IPOPT takes the losses as constants.
        """
        x, limits, objectives = x.copy(), self.limits, self._objectives
        domain, scales = self._domain(x), limits.scales(x, self.equations.plant_size(x))
        which = np.flatnonzero(kept[limits.condition_of])
        of = limits.condition_of[which]
        rows = [Rows(limits.margins, which, scales[of], np.zeros(len(which)))]
        weights, x[self._spare] = np.zeros(objectives.count), 0.0
        unit = 1.0 if eased is not None else self._objective_scale(x, domain)
        if eased is not None:
            weights[0], domain.lower[self._spare] = 1.0, -INTERIOR
            x[self._spare] = (-limits.least_margins(x) / scales)[eased].max() + INTERIOR
            rows = [replace(rows[0], eased_by=(self._spare, (scales * eased)[of]))]
        elif objectives.count > 2:
            weights[0], x[self._spare] = -1.0, objectives.value(x)[1:].min() / unit - INTERIOR
            terms, size = np.arange(1, objectives.count), np.full(objectives.count - 1, unit)
            rows.append(Rows(objectives, terms, size, 0 * size, (self._spare, -size)))
        else:
            weights[1] = self.goal.sign / unit

        equalities, columns = self._relevant(rows, weights, frozen)
        solution = self._solver(
            Problem(self.equations, x, equalities, columns, domain, rows, (objectives, weights))
        )
        if not self._accept(solution, exact=not frozen, columns=columns):
            return None
        prices = np.bincount(of, solution.row_prices[0], minlength=len(scales))
        reached = limits.least_margins(solution.x) / scales < ACTIVE
        prices[~(reached if eased is None else reached | eased) | (prices * scales < ACTIVE)] = 0
        design, low, high = (v[self.varied] for v in (solution.x, domain.lower, domain.upper))
        range_prices, span = solution.column_prices[self.varied], high - low
        at_an_end = np.minimum(design - low, high - design) < ACTIVE * span
        range_prices[~at_an_end | (np.abs(range_prices) * span < ACTIVE)] = 0
        return Outcome(solution.x, prices * unit, range_prices * unit)

    def _objective_scale(self, x: np.ndarray, domain: Domain) -> float:
        size = np.nan_to_num(abs(self._objectives.value(x)[1:].min()), posinf=0)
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
            np.concatenate([unknowns[kept_columns], self.varied, spare])
        )

    def _domain(self, x: np.ndarray) -> Domain:
        domain = self._simulator.domain(x)
        for column, r in zip(self.varied, self.goal.ranges, strict=True):
            domain.lower[column], domain.upper[column] = r.low, r.high
            domain.typical[column] = min(r.high - r.low, max(domain.typical[column], r.high / 10))
        return domain

    def _accept(self, solution: Solution, exact: bool, columns: np.ndarray) -> bool:
        """Solve the whole plant at IPOPT's design, in place. Whether it is the same solution."""
        x, found = solution.x, solution.x[columns]
        if not solution.converged:
            self.failure = solution.message
            return False
        self.failure = "it ended on an unstable state"
        if not (self._simulator.settle(x) or self._simulator.start(x)):
            return False
        moved = np.abs(x[columns] - found) / self._simulator.domain(x).scale(x)[columns]
        return not exact or moved.max() < 1e-4
