"""The trade-off between two objectives, by the epsilon-constraint method."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coldbox.cases.record import recorded
from coldbox.errors import InputError, read_names
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.solving.limits import bound_on
from coldbox.quantities import NUMBER, Count
from coldbox.results.result import Result
from coldbox.solver import find_solver
from coldbox.studies.goal import read_goal
from coldbox.studies.optimize import concluded, inside_ranges
from coldbox.studies.optimum import report
from coldbox.studies.search import Search
from coldbox.studies.table import make_table, note_of

NEAR_THE_END = 1e-6
"""At the second objective's very best, its bound would leave IPOPT no room."""


@recorded
def tradeoff(
    plant: Flowsheet,
    *,
    maximize: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    vary: Mapping[str, Sequence[Any]] | None = None,
    subject_to: Mapping[str, Mapping[str, Any]] | None = None,
    points: int = 11,
    solver: str = "ipopt",
) -> Result:
    """The designs in which neither of two objectives can improve but at the other's cost.

    The rows of the result's `table` run from the best of the first objective (maximised ones come
    first) to the best of the second, in equal steps of the second. `slope` is d(first)/d(second).
    """
    senses: list[tuple[Any, Any]] = [(name, None) for name in read_names("maximize", maximize)]
    senses += [(None, name) for name in read_names("minimize", minimize)]
    if len(senses) != 2 or len({a or b for a, b in senses}) != 2:
        raise InputError("tradeoff: name two different results in all, in maximize and minimize")
    first, second = (read_goal(plant, *sense, vary, subject_to) for sense in senses)
    points, method = Count(2, 1000).read("points", points), find_solver(solver)

    with inside_ranges(plant, first):
        simulator = plant.runner.simulator()
        figures = plant.settings.figures([first.name, second.name])
        table, level = simulator.table(figures), simulator.equations.spare("level")
        held = bound_on(second.name, second.objective.kind, second.objective, level, -second.sign)
        bounded = Search(plant, replace(first, bounds=[*first.bounds, held]), method)
        ends = []
        for goal in (first, second):
            search = Search(plant, goal, method)
            end = concluded(plant, search, search.best())
            if end is None or end.conflict is not None or not end.is_proven:
                result = report(plant, search, end)
                if result.status == "failed":
                    result.message = f"at the end with the best {goal.name}, {result.message}"
                return result
            ends.append(end)

        start, stop = (search.objective(end.x) for end in ends)
        (column,) = simulator.equations.columns([level])
        rows: list[Any] = []
        notes, x = [], ends[0].x
        for share in np.linspace(0, 1 - NEAR_THE_END, points):
            x = x.copy()
            x[column] = start + share * (stop - start) + second.sign * NEAR_THE_END**2 * abs(stop)
            outcome = bounded.improve(x)
            if outcome is None or outcome.conflict is not None:
                outcome = bounded.best(np.where(np.arange(len(x)) == column, x, ends[1].x))
            if outcome is None:
                rows.append(np.full(len(first.ranges) + len(figures) + 1, np.nan))
                notes.append(note_of(report(plant, bounded, outcome)))
                continue
            x, slope = outcome.x, first.sign * held.sign * outcome.prices[-1]
            # The last bound is the method's, and no limit of the plant.
            outcome.prices[last := len(outcome.prices) - 1] = 0
            is_joint = any(last in group for group in outcome.joint)
            outcome = replace(outcome, joint=[[i for i in g if i != last] for g in outcome.joint])
            has_no_slope = share in (0, 1 - NEAR_THE_END) or outcome.conflict or is_joint
            rows.append([*x[bounded.varied], *table.array(x), np.nan if has_no_slope else slope])
            notes.append(note_of(report(plant, bounded, outcome)))
    result = plant.runner.blank("optimal")
    kinds = [(r.name, r.variable.kind) for r in first.ranges]
    kinds += [*((name, q.kind) for name, q in figures.items()), ("slope", NUMBER)]
    make_table(result, "tradeoff", {}, kinds, np.array(rows), notes, np.arange(points), active=True)
    result._key_columns = [*(r.name for r in first.ranges), first.name, second.name]
    return result
