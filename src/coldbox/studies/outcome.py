"""Where an optimisation has ended, and what holds it there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from coldbox.solver.newton import Domain
from coldbox.solver.optimise.problem import Solution
from coldbox.studies.goal import Range

ACTIVE = 1e-5
"""The scaled margin below which a limit counts as reached, and price above which it matters."""


@dataclass(frozen=True)
class Outcome:
    """A design at which a search has ended, and what holds it there."""

    x: np.ndarray
    prices: np.ndarray
    """For each condition, the rise of the minimised objective per unit of tightening."""
    range_prices: np.ndarray
    conflict: tuple[int, float] | None = None
    """If it is not workable: the stages left to pass, and the shortfall in the first of them."""
    method: str = "ipopt"
    is_proven: bool = True
    """If not, it is only the best workable design that was met on the way."""


def confine(domain: Domain, varied: np.ndarray, ranges: Sequence[Range]) -> None:
    for column, r in zip(varied, ranges, strict=True):
        domain.lower[column], domain.upper[column] = r.low, r.high
        domain.typical[column] = min(r.high - r.low, max(domain.typical[column], r.high / 10))


def priced(
    solution: Solution,
    condition_of: np.ndarray,
    scales: np.ndarray,
    margins: np.ndarray,
    varied: np.ndarray,
    domain: Domain,
) -> tuple[np.ndarray, np.ndarray]:
    """The prices of the conditions, whose scaled `margins` are given, and of the ranges; zero
    where one is not reached, or does not matter."""
    prices = np.bincount(condition_of, solution.row_prices[0], minlength=len(scales))
    prices[~(margins < ACTIVE) | (prices * scales < ACTIVE)] = 0
    design, low, high = solution.x[varied], domain.lower[varied], domain.upper[varied]
    range_prices = solution.column_prices[varied]
    at_an_end = np.minimum(design - low, high - design) < ACTIVE * (high - low)
    range_prices[~at_an_end | (np.abs(range_prices) * (high - low) < ACTIVE)] = 0
    return prices, range_prices
