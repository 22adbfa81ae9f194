"""The cells of a recuperator: the mean difference in each, and whether there are enough of them.

Each two neighbours are also taken as one cell, on the same states. The heat that this would pass
differs from theirs by three times their own error, as the scheme is of the second order.
"""

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import NamedTuple

from coldbox.modelling.algebra import Expr, absolute, positive, shared, sqrt, start_weight
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.unit_models.exchangers.profile.refinement import LEAST_PINCH, PINCH_TOLERANCE

SURFACE_TOLERANCE = 0.01
LEAST_CHANGE = 0.5
"""K, at a usual cp."""


def _exponential_fit(a: Expr) -> SimpleNamespace:
    return SimpleNamespace(weight=start_weight(a))


EXPONENTIAL_FIT = Formula(_exponential_fit, 1)


def _slope(a: State, b: State) -> Expr:
    """dT/dh of the chord, with which no cell overshoots, though a stream boils away in it. Where
    little heat passes, friction would spoil the chord, so the slope at the ends takes its place."""
    step, least = shared(a.h - b.h), (LEAST_CHANGE * a.medium.typical["cp"]) ** 2
    at_ends = (a.T_by_h + b.T_by_h) / 2
    return (positive((a.T - b.T) * step) + at_ends * least) / (step**2 + least)


class Cells(NamedTuple):
    """The nodes, from the warm end. The methods take the numbers of two of them."""

    x: Sequence[float]
    hot: Sequence[State]
    cold: Sequence[State]
    hot_flow: Expr
    cold_flow: Expr

    def imbalance(self, first: int, last: int) -> Expr:
        """1 / W_hot - 1 / W_cold."""
        hot, cold = (_slope(side[first], side[last]) for side in (self.hot, self.cold))
        return hot / self.hot_flow - cold / self.cold_flow

    def difference(self, first: int, last: int, decay: Expr = None) -> Expr:
        """The mean one, if it falls as exp(-decay) between them. A plain mean of the two ends would
        oscillate wherever a cell holds several NTU."""
        weight = 0.5 if decay is None else EXPONENTIAL_FIT(decay).weight
        start, end = (self.hot[node].T - self.cold[node].T for node in (first, last))
        return weight * start + (1 - weight) * end

    def error(self, UA: Callable[[int, int], Expr], passed: Sequence[Expr]) -> tuple[Expr, Expr]:
        """As a share of the surface, and in K of the approaches. `UA` is what the whole would have
        like the stretch between two nodes, and `passed` the heat across each cell."""
        surface = inverse = 0.0
        for k in range(len(passed) - 1):
            dx = self.x[k + 2] - self.x[k]
            own = shared(UA(k, k + 2) * dx)
            as_one = shared(self.difference(k, k + 2, own * self.imbalance(k, k + 2)) ** 2)
            as_two = shared(((passed[k] + passed[k + 1]) / own) ** 2)
            square = shared((as_one + as_two) / 2 + LEAST_PINCH**2)
            surface += dx / 2 * (as_one - as_two) / (2 * square) / 3
            inverse += dx / 2 / sqrt(square)
        return (share := absolute(surface)), share / inverse


def too_few(cells: int, share: float, kelvins: float, is_designed: bool) -> str | None:
    """A given surface may be so large that its outlets do not notice twice the tolerance."""
    is_noticed = is_designed or kelvins > PINCH_TOLERANCE
    if not share > (1 if is_noticed else 2) * SURFACE_TOLERANCE:
        return None
    enough = math.ceil(2 * cells * math.sqrt(share / SURFACE_TOLERANCE))
    return f"its {cells} cells leave an error of {share:.1%} of its surface. Give cells = {enough}"
