"""Damped Newton's method on part of a system."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from coldbox.process.clock import tick
from coldbox.solver.compile.system import System
from coldbox.solver.domain import Domain
from coldbox.solver.structure import (
    Block,
    determinant_signs,
    downstream,
    entries_in,
    fill_reducing_order,
    peeled,
    submatrix,
)

STEP_TOLERANCE = 1e-9
RESIDUAL_TOLERANCE = 1e-13
LEAST_PIVOT = 1e-7
DENSE, LARGE = 120, 300
REUSE_BELOW = 0.05
MODEST = 3.0
SHORTEST_STEP = 2e-3


class Newton:
    """Solves some rows of a system for as many of its columns."""

    def __init__(self, system: System, rows: np.ndarray, columns: np.ndarray) -> None:
        if len(columns) > LARGE:  # order the columns once, and not in every factorisation
            columns = columns[fill_reducing_order(submatrix(system.pattern, rows, columns))]
        self.system, self.rows, self.columns = system, rows, columns
        numbers, self._row_of, self._column_of = entries_in(system.pattern, rows, columns)
        self._entries, self._needs = numbers - 1, system.needs(rows, columns)
        self._least_pivot: Callable[[], float] = lambda: 0.0
        self._sign: Callable[[], float] = lambda: 0.0

    @property
    def orientation(self) -> float:
        """The sign of the last Jacobian's determinant, which changes at a fold; 0 if singular."""
        return self._sign() if len(self.rows) and self.is_regular else 0.0

    @property
    def is_regular(self) -> bool:
        """Whether the last Jacobian was clear of singular."""
        return not len(self.rows) or self._least_pivot() > LEAST_PIVOT

    def solve(
        self,
        x: np.ndarray,
        domain: Domain,
        iterations: int = 30,
        tolerance: float = STEP_TOLERANCE,
        give_up_beyond: float = np.inf,
        leeway: int = 0,
    ) -> bool:
        """Whether it converged. x is changed in place either way.

        A step is shortened until the next correction is smaller than it (Deuflhard's natural
        monotonicity test), which does not depend on how the rows are scaled. It gives up at a step
        whose typical entry, scaled, is beyond `give_up_beyond`. So many modest steps as `leeway`
        says may fail the test, as they do where they cross a corner.
        """
        rows, columns = self.rows, self.columns
        if not len(rows):
            return True
        lower, upper = domain.lower[columns], domain.upper[columns]
        reuse = False
        while iterations:
            tick()
            if not reuse:
                iterations, scale = iterations - 1, domain.scale(x)[columns]
                if (linearised := self._linearise(x, scale)) is None:
                    return False
                residual, row_scale, correction = linearised
                if np.abs(residual).max() < RESIDUAL_TOLERANCE:
                    return True
                step = correction(residual)
                if np.abs(step).mean() > give_up_beyond:
                    return False
            here, length, damping = x[columns], np.linalg.norm(step), 1.0
            while True:
                trial = here + damping * step * scale
                x[columns] = np.clip(
                    trial, here + 0.9 * (lower - here), here + 0.9 * (upper - here)
                )
                residual = self.system.value(x, self._needs)[rows] / row_scale
                following = correction(residual) if np.isfinite(residual).all() else residual
                if np.abs(following).max() < tolerance and np.abs(residual).max() < 10 * tolerance:
                    x[columns] += following * scale
                    return True
                if np.linalg.norm(following) <= (1 - damping / 4) * length:
                    break
                if leeway and not reuse and np.abs(following).max() < MODEST:
                    leeway -= 1
                    break
                damping /= 2.5
                if reuse or damping < SHORTEST_STEP:
                    x[columns] = here
                    if not reuse:
                        return False
                    following = step
                    break
            # While the steps shrink this fast, the old factors do as well as new ones.
            reuse, step = np.linalg.norm(following) < REUSE_BELOW * length, following
        return False

    def step(self, x: np.ndarray, scale: np.ndarray) -> None:
        """One whole step, in place."""
        if (linearised := self._linearise(x, scale[self.columns])) is not None:
            x[self.columns] += linearised[2](linearised[0]) * scale[self.columns]

    def response(self, x: np.ndarray, domain: Domain, changes: np.ndarray) -> np.ndarray:
        """Each column of `changes` to the other variables, with how the unknowns follow it."""
        scale = domain.scale(x)[self.columns]
        followed = changes.copy()
        if not len(scale):
            return followed
        moved = np.flatnonzero(changes.any(axis=1))
        needs = self.system.needs(self.rows, np.append(self.columns, moved))
        jacobian = self.system.jacobian(x, needs)
        if (linearised := self._linearise(x, scale)) is None:
            return followed * np.nan
        _, row_scale, correction = linearised
        pushes = (jacobian @ changes[: self.system.size])[self.rows]
        followed[self.columns] = scale[:, None] * correction(pushes / row_scale[:, None])
        return followed

    def _linearise(
        self, x: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Callable[[np.ndarray], np.ndarray]] | None:
        """The scaled residual, the row scales, and the map from a residual to its correction."""
        values, nonzeros = self.system.linearise(x, self._needs)
        residual, entries = values[self.rows], nonzeros[self._entries] * scale[self._column_of]
        if not math.isfinite(residual.sum() + entries.sum()):
            return None
        row_scale = np.zeros(len(self.rows))
        np.maximum.at(row_scale, self._row_of, np.abs(entries))
        row_scale[row_scale == 0] = 1.0
        return residual / row_scale, row_scale, self._factored(entries / row_scale[self._row_of])

    def _factored(self, entries: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        size, places = len(self.rows), (self._row_of, self._column_of)
        if size <= DENSE:
            (dense := np.zeros((size, size), order="F"))[places] = entries
            lu, pivots, is_singular = lapack.dgetrf(dense, overwrite_a=True)
            self._least_pivot = lambda: np.abs(lu.diagonal()).min()
            self._sign = lambda: (
                (-1) ** int((lu.diagonal() < 0).sum() + (pivots != np.arange(size)).sum())
            )
            if not is_singular:
                return lambda r: -lapack.dgetrs(lu, pivots, r)[0]
        matrix = sparse.csc_array((entries, places), shape=(size, size))
        with suppress(RuntimeError):
            if size > DENSE:
                factors = splu(matrix, "NATURAL" if size > LARGE else None, relax=1, panel_size=1)
                self._least_pivot = lambda: np.abs(factors.U.diagonal()).min()
                self._sign = lambda: determinant_signs(factors)[0]
                return lambda r: -factors.solve(r)
        # It is singular, as a stream without flow makes it: take the least step.
        normal = splu(sparse.csc_array(matrix.T @ matrix + 1e-12 * sparse.eye_array(size)))
        self._least_pivot = lambda: 0.0
        return lambda r: -normal.solve(matrix.T @ r)


def stages(system: System, rows: np.ndarray, columns: np.ndarray) -> list[Block]:
    """A square part of a system in two: what must be iterated on, and then the figures that are
    only reported and need a costly function, such as the UA of an exchanger."""
    is_costly = system.rows_calling("is_costly")[rows]
    if not is_costly.any():
        return [(rows, columns)]
    pattern = submatrix(system.pattern, rows, columns)
    by_row = sparse.csr_array(pattern)
    kept = peeled(by_row, np.arange(len(rows)), downstream(pattern, is_costly))
    is_needed = np.bincount(by_row[kept, :].indices, minlength=len(columns)) > 0
    parts = [(rows[kept], columns[is_needed]), (np.delete(rows, kept), columns[~is_needed])]
    return [part for part in parts if len(part[0])]


class StagedNewton:
    """As `Newton`, on each of the `stages` in turn."""

    def __init__(self, system: System, rows: np.ndarray, columns: np.ndarray) -> None:
        self._stages = [Newton(system, *part) for part in stages(system, rows, columns)]

    @property
    def orientation(self) -> float:
        return self._stages[0].orientation

    def solve(self, x: np.ndarray, domain: Domain, **options: Any) -> bool:
        first, *reported = self._stages
        return first.solve(x, domain, **options) and all(n.solve(x, domain) for n in reported)

    def response(self, x: np.ndarray, domain: Domain, changes: np.ndarray) -> np.ndarray:
        for newton in self._stages:
            changes = newton.response(x, domain, changes)
        return changes


def in_steps(
    x: np.ndarray,
    attempt: Callable[[np.ndarray, float], bool],
    most: int,
    shortest: float,
    first: float = 0.5,
) -> float:
    """Move x from a share of 0 towards 1, in steps that shrink on failure. Returns how far."""
    reached, step = 0.0, first
    for _ in range(most):
        share, trial = min(reached + step, 1.0), x.copy()
        if attempt(trial, share):
            x[:], reached, step = trial, share, 2 * step
        else:
            step = (share - reached) / 3
        if reached == 1 or step < shortest:
            break
    return reached
