"""Newton's method on a whole cycle: from a solution nearby, a coarser grid, or nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from coldbox.discretisation.cycle import (
    Cycle,
    Readings,
    by_phase,
    count_of,
    flattened,
    nested_like,
    written_out,
)
from coldbox.discretisation.cycle_jacobian import Factors, Point, compiled
from coldbox.modelling.algebra import Expr

TOLERANCE, SAME_INPUTS = 1e-10, 1e-14
ROUGH = 1e-7
"""In place of `TOLERANCE`, for a grid that is only compared with others."""
LONGEST_STEP, SHORTEST_SHARE = 0.5, 0.02
FACTORISATIONS, SETTLING_STEPS = 10, 80
REUSE_BELOW = 0.55
"""While the corrections shrink this fast, old factors are quicker than new ones."""
FIRST_INERTIA, LEAST_INERTIA = 1.0, 1e-3
OVERSHOOT = 0.1
NEARBY = 0.3
"""The largest relative change of an input, for which the last solution is a start."""
KEPT_UP_TO = 50_000
"""Unknowns, up to which a solution's factors are kept for the next. They take about 1.5 kB each."""


def _length(step: np.ndarray, at: Point) -> float:
    return float(np.abs(step / np.maximum(np.abs(at.unknowns), 1.0)).max())


def _moved(at: Point, step: np.ndarray) -> Point:
    return Point(at.code, at.inputs, at.unknowns + step)


def _within_range(at: Point, step: np.ndarray) -> Point:
    """A fraction far outside 0 to 1 runs away. A grid may leave it just outside."""
    unknowns, columns = at.unknowns + step, list(at.code.cycle.fractions)
    moments = unknowns[: at.moments.size].reshape(at.moments.shape)
    moments[:, columns] = np.clip(moments[:, columns], -OVERSHOOT, 1 + OVERSHOOT)
    return Point(at.code, at.inputs, unknowns)


def _converged(at: Point, tolerance: float, factors: Factors | None = None) -> Point | None:
    """Damped, by Deuflhard's natural monotonicity test. The first `factors` may be old ones."""
    is_fresh, left = False, FACTORISATIONS
    step = None if factors is None else factors.correction(at)
    while True:
        if factors is None or step is None:
            if (left := left - 1) < 0:
                return None
            factors = None  # to free their memory first
            factors, is_fresh = Factors(at), True
            step = factors.correction(at)
        if (length := _length(step, at)) < tolerance:
            return _moved(at, step)
        share, size, old = min(LONGEST_STEP / length, 1.0), np.linalg.norm(step), step
        step = None
        while share > SHORTEST_SHARE:
            following = factors.correction(trial := _moved(at, share * old))
            if (shrinkage := np.linalg.norm(following) / size) < 1 - share / 4:
                at, step = trial, following if shrinkage < REUSE_BELOW else None
                break
            share = share / 2.5 if is_fresh else 0.0
        else:
            if is_fresh:
                return None
        is_fresh = False


def _settled(at: Point, tolerance: float) -> Point | None:
    """As a plant would settle, but over ever more cycles at once."""
    inertia, stride, last = FIRST_INERTIA, 1.0, 0 * at.unknowns
    for _ in range(SETTLING_STEPS):
        try:
            factors = Factors(at)
            factors.hold_back(inertia)
            length = _length(step := factors.correction(at), at)
        except RuntimeError:
            return None
        if not np.isfinite(length):
            return None
        # Whole steps can go to and fro for ever across a kink.
        turns_back = step @ last < -0.5 * np.linalg.norm(step) * np.linalg.norm(last)
        stride, last = stride / 2 if turns_back else min(1.3 * stride, 1.0), step
        at = _within_range(at, step * min(LONGEST_STEP / (length or 1.0), stride))
        inertia *= 0.2 if length < LONGEST_STEP / 2 else 0.6 if length < LONGEST_STEP else 1.5
        if inertia < LEAST_INERTIA or length < 0.02:
            if (found := _converged(at, tolerance)) is not None:
                return found
            inertia = max(inertia, 10 * LEAST_INERTIA)
    return None


class CycleProblem:
    """A `GridProblem`. It remembers its last solution, so one of these serves one unit."""

    def __init__(self, cycle: Cycle, inputs: Any) -> None:
        """`inputs` only give their shape."""
        self.cycle, self.count = cycle, count_of(cycle)
        self._template = nested_like(inputs, iter([0.0] * len(flattened(inputs))))
        self._code = compiled(cycle, self._template)
        self.names = self._code.names
        self._asked: tuple[np.ndarray, Point | None, float] | None = None
        self._last: Point | None = None
        self._slopes: tuple[Point, np.ndarray] | None = None
        self._factors: Factors | None = None
        self._family = {cycle: self}

    def __reduce__(self) -> tuple[Any, ...]:
        return CycleProblem, (self.cycle, self._template)

    def __repr__(self) -> str:
        return repr(self.cycle)

    @cached_property
    def coarser(self) -> "CycleProblem | None":
        return None if (cycle := self.cycle.coarser()) is None else self.on(cycle)

    def on(self, cycle: Cycle) -> "CycleProblem":
        """The same on another grid. Those of one unit are made once, and keep their solutions."""
        if cycle not in self._family:
            other = self._family[cycle] = CycleProblem(cycle, self._template)
            other._family = self._family
        return self._family[cycle]

    def on_grid(self, counts: Sequence[int]) -> "CycleProblem":
        return self.on(self.cycle.on_grid(counts))

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> Mapping[str, float]:
        return self.cycle.results(nested_like(self._template, iter(inputs)), figures)

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Expr]:
        return written_out(self.cycle, nested_like(self._template, iter(inputs)), unknowns)

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray:
        found = self.solution(inputs)
        return np.full(self.count, np.nan) if found is None else found.unknowns

    def figures(
        self, inputs: Sequence[float], near: "CycleProblem | None" = None
    ) -> dict[str, float]:
        start = None if near is None else near.solution(inputs, tolerance=ROUGH)
        found = self.solution(inputs, start, ROUGH)
        numbers = [np.nan] * len(self.names) if found is None else found.figures.tolist()
        return dict(zip(self.names, numbers, strict=True))

    def readings(self, at: Point) -> Readings:
        moments = [dict(zip(self._code.readings, row, strict=True)) for row in at.readings.tolist()]
        return by_phase(self.cycle, moments)

    @np.errstate(all="ignore")
    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.full((len(inputs), len(self.names)), np.nan)
        slopes = np.full((*values.shape, inputs.shape[1]), np.nan)
        for call, each in enumerate(inputs):
            if (found := self.solution(each)) is not None:
                with suppress(RuntimeError, np.linalg.LinAlgError):
                    values[call], slopes[call] = found.figures, self._slopes_at(found)
        return values, slopes

    def _slopes_at(self, at: Point) -> np.ndarray:
        if self._slopes is None or self._slopes[0] is not at:
            for other in self._family.values():  # a unit keeps those of one grid only
                other._factors = None
            factors = Factors(at)
            self._slopes = at, factors.slopes
            self._factors = factors if self.count <= KEPT_UP_TO else None
        return self._slopes[1]

    @np.errstate(all="ignore")
    def solution(
        self,
        inputs: Sequence[float] | np.ndarray,
        near: Point | None = None,
        tolerance: float = TOLERANCE,
    ) -> Point | None:
        """`near` is a solution on another grid."""
        inputs = np.array(inputs, dtype=float)
        if self._asked is not None:
            before, found, reached = self._asked
            if np.allclose(inputs, before, SAME_INPUTS, 0.0) and (
                not found or reached <= tolerance
            ):
                return found
        found = self._solve(inputs, near, tolerance) if self._admits(inputs) else None
        self._asked, self._last = (inputs, found, tolerance), found or self._last
        return found

    def _admits(self, inputs: np.ndarray) -> bool:
        nested = nested_like(self._template, iter(inputs.tolist()))
        return bool(np.isfinite(inputs).all()) and self.cycle.admits(nested)

    def _solve(self, inputs: np.ndarray, near: Point | None, tolerance: float) -> Point | None:
        found, last = None, self._last
        if last is not None and np.allclose(inputs, last.inputs, NEARBY, 1e-3):
            with suppress(RuntimeError):
                start = Point(self._code, inputs, last.unknowns)
                found = _converged(start, tolerance, self._factors)
        if found is None and near is None and self.coarser is not None:
            near = self.coarser.solution(inputs, tolerance=ROUGH)
        if found is None and near is not None:
            with suppress(RuntimeError):
                start = self._regridded(near)
                found = _converged(start, tolerance) or _settled(start, tolerance)
        if found is None:
            with suppress(RuntimeError):
                settled = (_settled(guess, tolerance) for guess in self._guesses(inputs))
                found = next(filter(None, settled), None)
        return found

    def _from_moments(self, inputs: np.ndarray, moments: np.ndarray, constants: Any) -> Point:
        """With the start at the end's amounts."""
        at = Point(self._code, inputs, np.concatenate([moments.ravel(), moments[-1], constants]))
        return Point(
            self._code, inputs, np.concatenate([moments.ravel(), at.stored[-1], constants])
        )

    def _guesses(self, inputs: np.ndarray) -> Iterator[Point]:
        shape, numbers = (len(self._code.times), self.cycle.size), iter(inputs.tolist())
        for unknowns, constants in self.cycle.guesses(nested_like(self._template, numbers)):
            yield self._from_moments(inputs, np.broadcast_to(unknowns, shape), constants)

    def _regridded(self, other: Point) -> Point:
        theirs, ours, rows = other.code, self._code, []
        moments = self.cycle.regridded(theirs.cycle, other.moments)
        for phase, line in enumerate(self.cycle.timelines):
            times, known = (each[theirs.phase_of == phase] for each in (theirs.times, moments))
            weights = np.array([np.interp(line.times, times, row) for row in np.eye(len(times))])
            rows.append(weights.T @ known)
        assert sum(map(len, rows)) == len(ours.times)
        return self._from_moments(other.inputs, np.vstack(rows), other.constants)
