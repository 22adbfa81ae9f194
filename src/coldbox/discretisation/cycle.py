"""A cycle of phases at its steady state, as equations: what is stored at its end is its start."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from coldbox.discretisation.collocation import SLOPES, STAGES, Timeline, combined
from coldbox.modelling.algebra import Expr, shared


@dataclass(frozen=True)
class Moment:
    """The balances: d(stored)/dt = rates, with each phase's time running from 0 to 1. Where
    nothing is stored, the rate is zero."""

    stored: Sequence[Expr]
    rates: Sequence[Expr]
    readings: Mapping[str, Expr]


@dataclass(frozen=True)
class Closure:
    start: Sequence[Expr]
    """What is stored as the cycle begins."""
    residuals: Sequence[Expr]
    """One for each constant."""
    figures: Mapping[str, Expr]


Readings = Sequence[Mapping[str, Sequence[Expr]]]
"""For each phase, each reading at the times of its timeline."""
Guess = tuple[Any, Sequence[float]]
"""The unknowns, at all moments alike or at each; and the constants."""


class Cycle(Protocol):
    """Its inputs and settings are tuples of expressions, which may be nested. Its unknowns and
    stored amounts are scaled to about 1."""

    def __hash__(self) -> int: ...

    @property
    def size(self) -> int:
        """Of the unknowns at one moment."""

    @property
    def constants(self) -> int:
        """Of the unknowns that hold for the whole cycle."""

    @property
    def timelines(self) -> Sequence[Timeline]:
        """One for each phase."""

    def settings(self, inputs: Any, constants: Sequence[Expr]) -> Sequence[Any]:
        """What sets each phase apart."""

    def moment(self, inputs: Any, setting: Any, time: Expr, unknowns: Sequence[Expr]) -> Moment: ...

    def closure(
        self, inputs: Any, constants: Sequence[Expr], stored: Sequence[Expr], readings: Readings
    ) -> Closure:
        """`stored` is that at the end."""

    def admits(self, inputs: Any) -> bool:
        """Whether these numbers make sense. A search for a plant's solution tries many that do
        not, and to fail on them takes far longer than to succeed on others."""

    def guesses(self, inputs: Any) -> Iterator[Guess]:
        """The cheapest first."""

    @property
    def fractions(self) -> Sequence[int]:
        """The unknowns of a moment that lie between 0 and 1."""

    def on_grid(self, counts: Sequence[int]) -> "Cycle":
        """The same with other counts of its grid."""

    def in_one_step(self) -> "Cycle":
        """The same with one step in each phase. Grids that agree in it share most of their code."""

    def results(self, inputs: Any, figures: Mapping[str, float]) -> Mapping[str, float]:
        """Those by which a grid is judged."""

    def coarser(self) -> "Cycle | None":
        """The same on a grid half as fine, if that is worth solving first."""

    def regridded(self, other: Any, unknowns: np.ndarray) -> np.ndarray:
        """Rows of unknowns, from those on the other's grid in space."""


def flattened(nested: Any) -> list[Expr]:
    return (
        [x for part in nested for x in flattened(part)] if isinstance(nested, tuple) else [nested]
    )


def nested_like(template: Any, values: Iterator[Expr]) -> Any:
    if not isinstance(template, tuple):
        return next(values)
    parts = [nested_like(part, values) for part in template]
    return getattr(type(template), "_make", tuple)(parts)


def count_of(cycle: Cycle) -> int:
    """The unknowns: of each moment in turn, what is stored at the start, and the constants."""
    return cycle.size * (1 + sum(len(line.times) for line in cycle.timelines)) + cycle.constants


def by_phase(cycle: Cycle, moments: Sequence[Mapping[str, Expr]]) -> Readings:
    ends = np.cumsum([len(line.times) for line in cycle.timelines]).tolist()
    return [
        {name: [moment[name] for moment in moments[first:end]] for name in moments[0]}
        for first, end in zip([0, *ends], ends, strict=False)
    ]


def written_out(cycle: Cycle, inputs: Any, unknowns: Sequence[Any]) -> list[Expr]:
    """The residuals, and then the figures."""
    size, rest = cycle.size, len(unknowns) - cycle.constants
    start, constants = unknowns[rest - size : rest], unknowns[rest:]
    before: Sequence[Expr] = start
    at_moments = (unknowns[first : first + size] for first in range(0, rest, size))
    residuals, readings = [], []
    for line, setting in zip(cycle.timelines, cycle.settings(inputs, constants), strict=True):
        times = iter(line.times)
        for width in line.widths:
            moments = [cycle.moment(inputs, setting, next(times), next(at_moments)) for _ in SLOPES]
            stored = [list(map(shared, moment.stored)) for moment in moments]
            amounts = list(zip(before, *stored, strict=True))
            for slopes, moment in zip(SLOPES.tolist(), moments, strict=True):
                weights = [-sum(slopes), *slopes]
                residuals += [
                    combined(weights, amount) - width * rate
                    for amount, rate in zip(amounts, moment.rates, strict=True)
                ]
            before = stored[STAGES - 1]
            readings += [{n: shared(x) for n, x in m.readings.items()} for m in moments]
    closure = cycle.closure(inputs, constants, before, by_phase(cycle, readings))
    residuals += [new - old for new, old in zip(closure.start, start, strict=True)]
    return [*residuals, *closure.residuals, *closure.figures.values()]
