"""An optimum found by SQP on the reduced model alone, as a first answer is a solution."""

from typing import Any

import numpy as np

from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.solving.first_answer import FirstAnswer
from coldbox.flowsheets.solving.limits import Limits, bounding_terms
from coldbox.solver.newton import Domain
from coldbox.solver.optimise import sqp
from coldbox.solver.optimise.problem import Problem, Rows
from coldbox.solver.start.exploration import BRIEF, explore
from coldbox.solver.start.search import Root, RootSearch
from coldbox.studies.goal import Goal
from coldbox.studies.outcome import Outcome, confine, priced


class FirstOptimum:
    def __init__(self, plant: Flowsheet, goal: Goal) -> None:
        self.goal, self._first = goal, FirstAnswer(plant.network)
        self.readout = self._first.readout
        self.equations = self._first.values
        self.limits = Limits(self.equations, [*self.readout.design_limits.conditions, *goal.bounds])
        places = {id(variable): i for i, variable in enumerate(self.equations.variables)}
        self.varied = np.array([places[id(r.variable)] for r in goal.ranges])
        self._units = plant.units.values()

    @np.errstate(all="ignore")
    def solve(self) -> Outcome | None:
        """The model then holds the optimum. None leaves the question to the full model."""
        goal, limits, flashes = self.goal, self.limits, self._first.flashes
        if len(bounding_terms(goal.objective, -goal.sign)) > 1:
            return None
        inner = {id(limit): s for unit in self._units for limit, s in unit.inner_limits(flashes)}
        margins = [
            [term - c.bound for term in inner[id(c.source)].outputs]
            if id(c.source) in inner
            else c.margins()
            for c in limits.conditions
        ]
        watched = [goal.objective, *(margin for each in margins for margin in each)]
        search = self._first.prepare(watched, list(inner.values()))
        if search is None or (x := self._start(search)) is None:
            return None
        model, of = search.model, np.repeat(np.arange(len(margins)), list(map(len, margins)))
        if not all(model.translator.has(r.variable) for r in goal.ranges):
            return None
        for column in search.columns.tolist():  # a limit's scale is that of its bound
            model.variables[column].set_value(float(x[column]), skip_validation=True)
        varied, scales = (
            model.columns(r.variable for r in goal.ranges),
            limits.scales(self.equations.read()),
        )
        with model.sharpened():
            problem, unit = self._problem(search, x, varied, scales[of], limits.tolerances[of])
            solution = sqp.solve(problem, varied, (), lambda _: None, model.system.attend)
        if solution is None:
            return None
        for r, number in zip(goal.ranges, solution.x[varied].tolist(), strict=True):
            r.variable.set_value(number, skip_validation=True)
        if not self._first.works(search, solution.x) or limits.broken(x := self.equations.read()):
            return None
        reached = limits.least_margins(x) / scales
        prices, range_prices = priced(solution, of, scales, reached, varied, problem.domain)
        return Outcome(x, unit * prices, unit * range_prices, method="sqp")

    def _start(self, search: RootSearch) -> np.ndarray | None:
        """The present design: inside the limits if it can be, as the full model would take it."""
        inside: list[Root] = []
        others = explore(search, BRIEF, inside.append, lambda: bool(inside), search.is_hopeless)
        roots = inside or others
        return search.sharpened(roots[0].x) if roots else None

    def _problem(
        self,
        search: RootSearch,
        x: np.ndarray,
        varied: np.ndarray,
        scales: np.ndarray,
        tolerances: np.ndarray,
    ) -> tuple[Problem, float]:
        """And the objective's scale."""
        model, (objective, *margins) = search.model, search.model.watched.tolist()
        system: Any = model.system
        system.attend(model.watched[:1])
        domain = Domain(model.typical(x), *model.hard_bounds())
        confine(domain, varied, self.goal.ranges)
        values, nonzeros = system.linearise(x)
        size = model.row_scales(nonzeros, domain.scale(x))[objective]
        unit = float(np.fmax(abs(values[objective]), 0.01 * size))
        weights = np.zeros(system.count)
        weights[objective] = self.goal.sign / unit
        rows = Rows(system, np.array(margins), scales, np.zeros(len(margins)), tolerance=tolerances)
        columns, equations = np.union1d(search.columns, varied), model
        return Problem(equations, x, search.rows, columns, domain, [rows], (system, weights)), unit
