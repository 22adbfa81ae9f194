"""Time steps as equations: collocation at Radau's three points, which is of fifth order.

Each amount that is stored follows a polynomial in each step. That conserves it exactly, and damps
what is too quick for the step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from coldbox.modelling.algebra import Expr, shared

NODES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
STAGES = len(NODES)
_POWERS = np.arange(1, STAGES + 1)
_INTEGRALS = (NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(
    polynomial.polyvander(NODES, STAGES - 1)
)
WEIGHTS, SLOPES = _INTEGRALS[-1], np.linalg.inv(_INTEGRALS)
"""The latter lead from the rises since the start of a step to the slopes, at each node."""


def combined(weights: Sequence[float], values: Sequence[Expr]) -> Expr:
    return shared(sum(weight * x for weight, x in zip(weights, values, strict=True)))


@dataclass(frozen=True)
class Timeline:
    """From 0 to 1."""

    edges: tuple[float, ...]

    @classmethod
    def graded(cls, steps: int, power: float = 1.0) -> "Timeline":
        """With a `power` above 1, the first steps are the shortest."""
        return cls(tuple((np.linspace(0, 1, steps + 1) ** power).tolist()))

    @property
    def widths(self) -> list[float]:
        return np.diff(self.edges).tolist()

    @property
    def times(self) -> list[float]:
        return [a + (b - a) * node for a, b in pairwise(self.edges) for node in NODES.tolist()]

    def mean(self, values: Sequence[Expr]) -> Expr:
        return combined(np.outer(self.widths, WEIGHTS).ravel().tolist(), values)

    def finely(self, start: Expr, values: Sequence[Expr], count: int) -> Iterator[Expr]:
        """At so many even times in each step."""
        nodes, places = np.append(0.0, NODES), np.arange(1, count + 1) / count
        weights = polynomial.polyvander(places, STAGES) @ np.linalg.inv(
            polynomial.polyvander(nodes, STAGES)
        )
        known = [start, *values]
        for first in range(0, len(values), STAGES):
            yield from (combined(w, known[first : first + STAGES + 1]) for w in weights.tolist())
