"""The best design of a plant, or the limits that rule out every design."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from coldbox.errors import InputError, listing
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.limits import Limits, bounding_terms
from coldbox.flowsheets.result import Result, limit_key
from coldbox.solver import Solver, find_solver
from coldbox.solver.newton import Domain
from coldbox.solver.problem import Problem, Rows, Solution
from coldbox.studies.goal import Goal, Range, read_goal

EXTRA_STARTS = 6
INTERIOR = 0.02
"""How far inside the limits, in their own scales, the search for a workable design aims."""
ACTIVE = 1e-5
"""The scaled margin below which a limit counts as reached, and price above which it matters."""


def optimize(
    plant: Flowsheet,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    subject_to: Mapping[str, Mapping[str, Any]] | None = None,
    solver: str = "ipopt",
) -> Result:
    """Find a locally best design within all the plant's limits, starting from its present one.

    `vary` gives each parameter its (lowest, highest) value, and `subject_to` gives results a
    "min" or a "max". The plant itself is left as it was.
    """
    if not isinstance(plant, Flowsheet):
        raise InputError("optimize needs a plant, such as coldbox.flowsheets.Claude()")
    goal = read_goal(plant, maximize, minimize, vary, subject_to)
    method = find_solver(solver)
    given = {r.name: r.variable.value for r in goal.ranges}
    try:
        plant.set({r.name: min(max(r.variable.value, r.low), r.high) for r in goal.ranges})
        search = Search(plant, goal, method)
        result = search.run()
    finally:
        plant.set(given)
    sense = "minimize" if goal.sign > 0 else "maximize"
    result.objective = {"sense": sense, "name": goal.name, "varied": list(given)}
    return result


@dataclass(frozen=True)
class Outcome:
    """A design at which IPOPT has converged, and what holds it there."""

    x: np.ndarray
    prices: np.ndarray
    """For each condition, the change of IPOPT's objective per unit of tightening."""
    range_prices: np.ndarray
    conflict: tuple[int, float] | None = None
    """If no design was found: the stage that failed, and by how much."""


class Search:
    """Three stages: meet the units' limits, then the user's bounds too, then improve."""

    def __init__(self, plant: Flowsheet, goal: Goal, solver: Solver) -> None:
        self.plant, self.goal, self.solver = plant, goal, solver
        self.simulator = simulator = plant.simulator()
        self.equations = equations = simulator.equations
        own = [c for c in simulator.limits.conditions if not c.assumed] + simulator.states.ranges()
        self.limits = Limits(equations, own + goal.bounds)
        self.is_users = np.arange(len(self.limits.conditions)) >= len(own)
        self.varied = equations.columns(r.variable for r in goal.ranges)
        # The spare variable is the shortfall of the limits, or the least of an objective's terms.
        spare = equations.spare
        self.spare = equations.translator.column(spare)
        terms = bounding_terms(goal.objective, -goal.sign)
        self.objectives = equations.compile([spare, *terms])
        self.failure = "no start values were found"

    def run(self) -> Result:
        before = self.equations.read()
        closest: Outcome | None = None
        try:
            for x in self._starts():
                outcome = self._from(x)
                if outcome is not None and outcome.conflict is None:
                    return self._optimum(outcome)
                if outcome and (closest is None or _distance(outcome) < _distance(closest)):
                    closest = outcome
            if closest is not None:
                return self._conflict(closest)
            return self.plant.failure(f"the solver found no optimum (IPOPT: {self.failure})")
        finally:
            self.equations.write(before)

    def _starts(self) -> Iterator[np.ndarray]:
        """The present design, then the middle of the ranges, then others spread over them."""
        low, high = np.array([(r.low, r.high) for r in self.goal.ranges]).T
        random = np.random.default_rng(0)
        strata = np.array([random.permutation(EXTRA_STARTS) for _ in low]).T
        present = self.equations.read()
        for shares in (None, np.full(len(low), 0.5), *((strata + 0.5) / EXTRA_STARTS)):
            x = present.copy()
            x[self.spare] = 0.0
            if shares is not None:
                x[self.varied] = low + shares * (high - low)
            if self.simulator.start(x):
                yield x

    def _from(self, x: np.ndarray) -> Outcome | None:
        for stage, eased in enumerate((~self.is_users, self.is_users)):
            if not eased[self._broken(x)].any():
                continue
            outcome = self._solve(x, kept=~self.is_users | eased, eased=eased)
            if outcome is None:
                return None
            x = outcome.x
            if eased[self._broken(x)].any():
                return Outcome(x, outcome.prices, outcome.range_prices, (stage, x[self.spare]))
        outcome = self._solve(x, kept=np.ones_like(self.is_users))
        return outcome if outcome is not None and not self._broken(outcome.x) else None

    def _broken(self, x: np.ndarray) -> list[int]:
        return self.limits.broken(x, self.equations.plant_size(x))

    def _scales(self, x: np.ndarray) -> np.ndarray:
        return self.limits.scales(x, self.equations.plant_size(x))

    def _objective_scale(self, x: np.ndarray) -> float:
        value = abs(self.objectives.value(x)[1:].min())
        typical = self.objectives.row_scales(x, self.simulator.domain(x).scale(x))[1]
        return float(max(value if np.isfinite(value) else 0, 0.01 * typical))

    def _solve(self, x: np.ndarray, kept: np.ndarray, eased: np.ndarray | None = None) -> Outcome | None:
        """Optimise within the `kept` conditions; or else meet the `eased` ones as well as may be."""
        x, limits = x.copy(), self.limits
        domain, scales = self._domain(x), self._scales(x)
        which = np.flatnonzero(kept[limits.condition_of])
        of = limits.condition_of[which]
        weights, unit, extra, easing = np.zeros(self.objectives.count), 1.0, [], None
        if eased is not None:
            weights[0], domain.lower[self.spare] = 1.0, -INTERIOR
            x[self.spare] = (-limits.least_margins(x) / scales)[eased].max() + INTERIOR
            easing = (self.spare, (scales * eased)[of])
        elif (count := self.objectives.count - 1) > 1:
            unit = self._objective_scale(x)
            weights[0], x[self.spare] = -1.0, self.objectives.value(x)[1:].min() / unit - INTERIOR
            size = np.full(count, unit)
            extra = [Rows(self.objectives, 1 + np.arange(count), size, 0 * size, (self.spare, -size))]
        else:
            unit = self._objective_scale(x)
            weights[1] = self.goal.sign / unit

        moving = self.equations.free()
        moving[self.varied], moving[self.spare] = True, weights[0] != 0
        rows = [Rows(limits.margins, which, scales[of], np.zeros(len(which)), easing), *extra]
        problem = Problem(self.equations, x, np.flatnonzero(moving), domain, rows, (self.objectives, weights))
        solution = self.solver(problem)
        if not self._accept(solution):
            return None
        prices = np.bincount(of, solution.row_prices[0], minlength=len(scales))
        reached = limits.least_margins(solution.x) / scales < ACTIVE
        reached |= False if eased is None else eased
        prices[~reached | (prices * scales < ACTIVE)] = 0
        range_prices = solution.column_prices[self.varied]
        for i, (r, value) in enumerate(zip(self.goal.ranges, solution.x[self.varied], strict=True)):
            span = r.high - r.low
            if min(value - r.low, r.high - value) > ACTIVE * span or abs(range_prices[i]) * span < ACTIVE:
                range_prices[i] = 0
        return Outcome(solution.x, prices * unit, range_prices * unit)

    def _domain(self, x: np.ndarray) -> Domain:
        domain = self.simulator.domain(x)
        for column, r in zip(self.varied, self.goal.ranges, strict=True):
            domain.lower[column], domain.upper[column] = r.low, r.high
            domain.typical[column] = min(r.high - r.low, max(domain.typical[column], r.high / 10))
        return domain

    def _accept(self, solution: Solution) -> bool:
        """Whether IPOPT's point is a true solution, which is then refined in place."""
        x = solution.x
        if solution.converged and self.simulator.is_solution(x) and self.simulator.settle(x):
            return True
        self.failure = "it ended on an unstable state" if solution.converged else solution.message
        return False

    def _report(self, x: np.ndarray) -> Result:
        result = self.plant.report(x)
        result.parameters |= {r.name: float(x[c]) for r, c in zip(self.goal.ranges, self.varied, strict=True)}
        limits = [(c.name, c.unit, c.kind) for c in self.limits.conditions]
        for name, unit, kind in limits + [(r.name, None, r.variable.kind) for r in self.goal.ranges]:
            result._kinds[limit_key({"limit": name, "unit": unit})] = kind
        return result

    def _active(self, outcome: Outcome, priced: bool) -> list[dict[str, Any]]:
        entries = []
        for i in np.flatnonzero(outcome.prices).tolist():
            sign = self.limits.conditions[i].sign
            entry = self.limits.entry(i, outcome.x) | {"side": "min" if sign > 0 else "max"}
            entries.append(entry | {"shadow_price": float(self.goal.sign * sign * outcome.prices[i])})
        for r, column, price in zip(self.goal.ranges, self.varied, outcome.range_prices, strict=True):
            if price:
                entry = _range_entry(r, float(outcome.x[column]))
                entries.append(entry | {"shadow_price": float(self.goal.sign * price)})
        return entries if priced else [entry | {"shadow_price": None} for entry in entries]

    def _optimum(self, outcome: Outcome) -> Result:
        result = self._report(outcome.x)
        if result.status == "solved":
            result.status, result.active = "optimal", self._active(outcome, priced=True)
        return result

    def _conflict(self, outcome: Outcome) -> Result:
        """The design that comes closest, with the limits that it cannot meet together."""
        result, limits, broken = self._report(outcome.x), self.limits, self._broken(outcome.x)
        involved = np.flatnonzero(outcome.prices).tolist()
        violated = [i for i in involved if i in broken] or broken
        result.status = "infeasible"
        result.violated = [limits.violation(i, outcome.x) for i in violated]
        named = {(entry["limit"], entry["unit"]) for entry in result.violated}
        result.active = [e for e in self._active(outcome, priced=False) if (e["limit"], e["unit"]) not in named]
        titles = [limits.conditions[i].title for i in dict.fromkeys(violated + involved)]
        ranges = zip(self.goal.ranges, outcome.range_prices, strict=True)
        titles += [f"the range of {r.name}" for r, price in ranges if price]
        together = " together" if len(titles) > 1 else ""
        result.message = (
            f"no design meets {listing(titles)}{together}. In the closest one, "
            + "; ".join(entry["message"] for entry in result.violated)
        )
        return result


def _distance(outcome: Outcome) -> tuple[int, float]:
    assert outcome.conflict is not None
    stage, shortfall = outcome.conflict
    return -stage, shortfall


def _range_entry(r: Range, value: float) -> dict[str, Any]:
    side, bound = ("min", r.low) if value - r.low < r.high - value else ("max", r.high)
    return {"limit": r.name, "unit": None, "value": value, "bound": bound, "side": side}
