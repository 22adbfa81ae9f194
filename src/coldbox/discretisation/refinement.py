"""A problem that refines its own grid until its results hold to a tolerance.

The grid follows from the inputs alone, so no result depends on what was solved before. Where an
error nears its bound, the figures pass smoothly from one grid's to the next one's. So Newton's
method and an optimiser meet no jump.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from coldbox.discretisation.grid_error import (
    Direction,
    Error,
    GridErrors,
    Levels,
    moved,
    smooth_step,
)
from coldbox.discretisation.problem_function import Problem

BLEND_FROM = 0.8
"""The share of its bound from which an error brings in the next finer grid."""
KEPT_BACK = 0.3
"""The share of the tolerance that a direction must leave for each later one."""
LEAST_ALLOWANCE = 0.2
"""The share of the tolerance that a direction may use, whatever the earlier ones have taken."""
SAME_INPUTS, DIFFERENCE = 1e-14, 1e-6
REMEMBERED = 4096


class GridProblem(Problem, Protocol):
    def on_grid(self, counts: Sequence[int]) -> "GridProblem":
        """The same problem with these counts, one for each `Direction`."""

    def figures(self, inputs: Sequence[float], near: Any = None) -> Mapping[str, float]:
        """Without slopes, and perhaps to fewer digits. `near` is the problem on a like grid, which
        has solved these inputs."""

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> Mapping[str, float]:
        """What must hold to the tolerance. Each may lack a factor that no grid changes."""


class Choice(NamedTuple):
    grid: Levels
    """If two are blended, the one with the larger share."""
    error: Error


def blend(errors: GridErrors, tolerance: float) -> Mapping[Levels, float]:
    """The grids that make up the answer, each with its share. Mostly there is just one.

    The directions are refined in turn. Each may use what the earlier ones leave of the tolerance,
    less what is kept back for the later ones.
    """
    last = len(errors.directions) - 1

    @cache
    def from_grid(grid: Levels) -> Mapping[Levels, float]:
        shares: Any = Counter()
        rest, spent = 1.0, 0.0
        for axis, direction in enumerate(errors.directions):
            error = errors.along(grid, axis).size / tolerance
            allowed = max(1 - KEPT_BACK * (last - axis) - spent, LEAST_ALLOWANCE)
            passed_on = float(smooth_step((error / allowed - BLEND_FROM) / (1 - BLEND_FROM)))
            can_refine = passed_on > 0 and direction.has(grid[axis] + 1)
            finer = from_grid(moved(grid, axis, 1)) if can_refine else {}
            if finer and all(map(errors.is_solved, finer)):
                shares.update({each: rest * passed_on * share for each, share in finer.items()})
                if not (rest := rest * (1 - passed_on)):
                    return shares
            elif error > 1:  # no other direction can make up for it
                break
            spent += error
        return {**shares, grid: rest}

    return from_grid((0,) * (last + 1))


class Refined:
    """It is called as a `Problem` is. With a `tolerance` of 1, it keeps to the least grid."""

    def __init__(
        self,
        least: GridProblem,
        directions: Sequence[Direction],
        tolerance: float,
        floors: Mapping[str, float],
        is_rough: Callable[[Any], bool] | None = None,
    ) -> None:
        self._is_rough = is_rough
        self.directions, self.tolerance, self._floors = directions, tolerance, floors
        self.names, self.least_grid = least.names, (0,) * len(directions)
        self._problems = {self.least_grid: least}
        self._inputs = np.empty(0)
        self._figures: dict[Levels, Mapping[str, float]] = {}
        self._shares: Mapping[Levels, float] | None = None
        self._answer: tuple[np.ndarray, np.ndarray] | None = None
        self._choices: dict[bytes, Choice] = {}
        """So that the rows of a sweep need not be solved again to be checked."""

    def __reduce__(self) -> tuple[Any, ...]:
        options = self.directions, self.tolerance, self._floors, self._is_rough
        return Refined, (self.on(self.least_grid), *options)

    def __repr__(self) -> str:
        return f"{self.on(self.least_grid)!r} to {self.tolerance}"

    def counts(self, grid: Levels) -> dict[str, int]:
        return {d.name: d.count(level) for d, level in zip(self.directions, grid, strict=True)}

    def on(self, grid: Levels) -> GridProblem:
        if grid not in self._problems:
            counts = list(self.counts(grid).values())
            self._problems[grid] = self.on(self.least_grid).on_grid(counts)
        return self._problems[grid]

    @np.errstate(all="ignore")
    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = zip(*map(self._blended, inputs), strict=True)
        return np.array(values), np.array(slopes)

    @np.errstate(all="ignore")
    def choice(self, inputs: Sequence[float]) -> Choice:
        with suppress(KeyError):
            return self._choices[_key(inputs)]
        self._take(inputs)
        self._blend()
        return self._choices[_key(self._inputs)]

    def _take(self, inputs: Sequence[float] | np.ndarray) -> None:
        new, old = np.array(inputs, dtype=float), self._inputs
        if len(new) != len(old) or not np.allclose(new, old, SAME_INPUTS, 0.0):
            self._inputs, self._figures, self._shares, self._answer = new, {}, None, None

    def _solved(self, grid: Levels) -> Mapping[str, float]:
        if grid not in self._figures:
            known = [g for g, f in self._figures.items() if np.isfinite(list(f.values())).all()]
            near = min(known, key=lambda g: (_distance(g, grid), -sum(g)), default=None)
            start = None if near is None else self.on(near)
            self._figures[grid] = self.on(grid).figures(self._inputs.tolist(), start)
        return self._figures[grid]

    def _exactly(self, grid: Levels) -> Mapping[str, float]:
        self._solved(grid)
        return dict(zip(self.names, self._with_slopes(grid)[0].tolist(), strict=True))

    def _errors(
        self, inputs: np.ndarray, figures: Callable[[Levels], Mapping[str, float]]
    ) -> GridErrors:
        @cache
        def results(grid: Levels) -> Mapping[str, float]:
            numbers = {name: np.float64(x) for name, x in figures(grid).items()}
            return self.on(self.least_grid).results(list(inputs), numbers)

        return GridErrors(self.directions, results, self._floors)

    def _total(self, errors: GridErrors, grid: Levels) -> Error:
        is_judged = self.tolerance < 1 and errors.is_solved(grid)
        return errors.total(grid) if is_judged else Error(np.nan, "")

    def _blend(self) -> Mapping[Levels, float]:
        if self._shares is None:
            errors, shares = self._errors(self._inputs, self._solved), {self.least_grid: 1.0}
            if self.tolerance < 1 and errors.is_solved(self.least_grid):
                shares = dict(blend(errors, self.tolerance))
            if len(shares) > 1:  # now the errors' last digits count
                errors = self._errors(self._inputs, self._exactly)
                shares = dict(blend(errors, self.tolerance))
            totals = {grid: self._total(errors, grid) for grid in shares}
            main = max(shares, key=shares.__getitem__)
            size = sum(share * totals[grid].size for grid, share in shares.items())
            if len(self._choices) >= REMEMBERED:
                del self._choices[next(iter(self._choices))]
            self._choices[_key(self._inputs)] = Choice(main, totals[main]._replace(size=size))
            self._shares = shares
        return self._shares

    def _blended(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._take(inputs)
        if self._is_rough is not None and self._is_rough(inputs):
            return self._with_slopes(self.least_grid)
        if self._answer is None:
            shares = self._blend()
            values, slopes = (
                np.tensordot(list(shares.values()), each, 1)
                for each in zip(*map(self._with_slopes, shares), strict=True)
            )
            self._answer = values, slopes + (self._slopes_by_shares() if len(shares) > 1 else 0.0)
        return self._answer

    def _with_slopes(self, grid: Levels) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = self.on(grid)(self._inputs[None])
        return values[0], slopes[0]

    def _slopes_by_shares(self) -> np.ndarray:
        """What the shares' own change adds to the slopes. Each grid's figures are moved along their
        tangents for that, so nothing is solved again."""
        tangent = cache(self._with_slopes)

        def mixed(change: np.ndarray) -> np.ndarray:
            def figures(grid: Levels) -> Mapping[str, float]:
                values, slopes = tangent(grid)
                return dict(zip(self.names, values + slopes @ change, strict=True))

            shares = blend(self._errors(self._inputs + change, figures), self.tolerance)
            return np.dot(list(shares.values()), [tangent(grid)[0] for grid in shares])

        steps = DIFFERENCE * np.where(self._inputs == 0, 1.0, np.abs(self._inputs))
        here = mixed(0 * steps)
        return np.column_stack([mixed(change) - here for change in np.diag(steps)]) / steps


def _key(inputs: Sequence[float] | np.ndarray) -> bytes:
    """Rounded, as two ways to evaluate an input differ in its last digits."""
    return np.array(inputs, dtype=np.float32).tobytes()


def _distance(one: Levels, other: Levels) -> int:
    return sum(abs(a - b) for a, b in zip(one, other, strict=True))
