"""A short cut to an optimum: SQP on the few varied parameters alone.

At each trial design Newton's method solves the plant, and the Jacobian gives exact gradients. An
answer counts only if it meets the Karush-Kuhn-Tucker conditions.
"""

from collections.abc import Callable, Sequence

import numpy as np

from coldbox.solver.optimise.corner import AlongCorner
from coldbox.solver.optimise.descent import Descent, Solve
from coldbox.solver.optimise.designs import Designs
from coldbox.solver.optimise.problem import Problem, Solution

NEARLY_WORKS = 1e-3
"""A scaled shortfall. A descent that ends with more was stopped by the limits, and by no corner."""


@np.errstate(all="ignore")
def solve(
    problem: Problem,
    varied: np.ndarray,
    rescues: Sequence[Solve],
    visited: Callable[[np.ndarray], None],
) -> Solution | None:
    """`rescues` solve the equations more slowly, where Newton's method cannot follow a step.
    `visited` is told of each design that seems to work."""
    designs = Designs(problem, varied)
    if (first := designs.at(problem.x.copy())) is None:
        return None
    descent = Descent(designs, first, rescues)
    if (prices := descent.finish(visited)) is None and descent.at.shortfall < NEARLY_WORKS:
        prices = (descent := AlongCorner(descent)).finish(visited)
    if prices is None:
        return None
    of_rows, of_lower, of_upper = np.split(prices, [-2 * len(varied), -len(varied)])
    column_prices = np.zeros(len(descent.at.x))
    column_prices[varied] = (of_lower - of_upper) / designs.span
    row_prices = [of_rows / problem.inequalities[0].scale]
    return Solution(True, "", descent.at.x, row_prices, column_prices)
