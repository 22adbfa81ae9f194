"""How far a problem's results on one grid are from those on an infinitely fine one.

Each direction of the grid is judged alone, and their errors are added. If all were coarsened at
once, an error in space could cancel one in time.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Levels = tuple[int, ...]
"""A grid, by how often each direction has been refined. A negative level is a coarser grid."""

NORM = 8
"""This power makes a smooth maximum of the results' errors, which errs on the safe side."""
SECOND_ORDER_SHARE = 0.35
"""Of the last change, what is left as an error at second order: a third, by Richardson's rule."""
EARLIER_SHARE = 1 / 16
"""Of the change before the last, what counts as an error at least. Two grids may agree by luck."""
ERRATIC_SHARE = 1 / 3


@dataclass(frozen=True)
class Direction:
    """One count of a grid, such as its cells or its steps in time."""

    name: str
    least: int
    """The count at level 0."""
    most: int
    """It is not refined beyond this count."""
    fewest: int = 1
    """The smallest count on which the problem can be written."""
    growth: float = 2.0
    is_spectral: bool = False
    """Whether it counts the terms of a series, whose error falls faster than at any fixed order."""
    is_erratic: bool = False
    """Whether a series may swing about its limit, as where a steep front passes its nodes."""

    def count(self, level: int) -> int:
        count = self.least
        for _ in range(level):
            count = max(round(count * self.growth), count + 1)
        for _ in range(-level):
            count = min(int(count / self.growth + 0.5), count - 1)
        return count

    def has(self, level: int) -> bool:
        return self.fewest <= self.count(level) <= max(self.most, self.least)


class Error(NamedTuple):
    size: float
    """Relative; infinite if there is no coarser grid to compare with."""
    result: str
    """The one that is furthest off."""


def smooth_step(x: np.ndarray | float) -> np.ndarray:
    """From 0 at x = 0 to 1 at x = 1, with no slope at either end."""
    share = np.clip(x, 0.0, 1.0)
    return share**2 * (3 - 2 * share)


def moved(grid: Levels, axis: int, by: int) -> Levels:
    return (*grid[:axis], grid[axis] + by, *grid[axis + 1 :])


class GridErrors:
    """At one set of inputs. `results` solves a grid, and gives NaN if it cannot. A result that is
    smaller than its entry in `floors` has its error taken relative to that entry."""

    def __init__(
        self,
        directions: Sequence[Direction],
        results: Callable[[Levels], Mapping[str, float]],
        floors: Mapping[str, float],
    ) -> None:
        self.directions, self._results, self._floors = directions, results, floors

    def is_solved(self, grid: Levels) -> bool:
        return bool(np.isfinite(list(self._results(grid).values())).all())

    def total(self, grid: Levels) -> Error:
        errors = [self.along(grid, axis) for axis in range(len(grid))]
        return max(errors)._replace(size=sum(error.size for error in errors))

    def along(self, grid: Levels, axis: int) -> Error:
        """To save work, it is found with the next direction a level coarser, and any after that at
        level -1. A series is only worth anything with all its terms."""
        cheaper = tuple(
            max(level - 1 if other == axis + 1 else -1, -1 if direction.has(-1) else 0)
            if other > axis and not direction.is_spectral
            else level
            for other, (direction, level) in enumerate(zip(self.directions, grid, strict=True))
        )
        error = self._from_coarser(cheaper, axis)
        return error if np.isfinite(error.size) else self._from_coarser(grid, axis)

    def _from_coarser(self, grid: Levels, axis: int) -> Error:
        direction = self.directions[axis]
        depth = 2 if direction.is_spectral and not direction.is_erratic else 3
        grids = [moved(grid, axis, -k) for k in range(depth) if direction.has(grid[axis] - k)]
        rows = [self._results(each) for each in reversed(grids)][::-1]  # each starts the next
        names, values = list(rows[0]), np.array([list(row.values()) for row in rows])
        floors = [self._floors.get(name, 1e-300) for name in names]
        changes = np.diff(values, axis=0) / np.hypot(values[0], floors)
        if not len(changes) or not np.isfinite(changes[0]).all():
            return Error(np.inf, names[0])
        errors = _remaining(changes[0], changes[1] if len(changes) > 1 else None)
        if direction.is_erratic:
            errors = np.hypot(errors, ERRATIC_SHARE * np.nan_to_num(changes[1:]).sum(axis=0))
        return Error(float(np.linalg.norm(errors, NORM)), names[errors.argmax()])


def _remaining(last: np.ndarray, before: np.ndarray | None) -> np.ndarray:
    """The error of each result, from its changes in the last two refinements.

    The whole last change counts, as at first order. Second order is believed only as far as it
    shows: the change before had the same sign, and was four times as large.
    """
    if before is None or not np.isfinite(before).all():
        return np.abs(last)
    ratio = before * last / (last**2 + 1e-300)
    share = 1 - (1 - SECOND_ORDER_SHARE) * smooth_step((ratio - 2) / 2)
    return np.linalg.norm([share * last, EARLIER_SHARE * before], NORM, axis=0)
