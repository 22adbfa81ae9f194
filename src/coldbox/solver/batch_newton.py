"""Newton's method at many points at once, for starts that are near their solutions."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from coldbox.solver.compile.system import System
from coldbox.solver.structure import determinant_signs, fill_reducing_order, submatrix

ITERATIONS = 12
CONVERGED, SURELY_CONVERGED = 1e-5, 1e-9
"""A scaled step. The former will do if it is far shorter than the step before."""
WILD_STEP = 30.0


class BatchNewton:
    """The lanes' Jacobians are the blocks of one sparse matrix. There is no line search."""

    def __init__(self, system: System, rows: np.ndarray, columns: np.ndarray) -> None:
        columns = columns[fill_reducing_order(submatrix(system.pattern, rows, columns))]
        self._system, self._rows, self._columns = system, rows, columns
        self._pattern = submatrix(system.pattern, rows, columns)
        self._pattern.sort_indices()
        self._column_of = np.repeat(np.arange(len(columns)), np.diff(self._pattern.indptr))
        self._by_row = np.argsort(self._pattern.indices, kind="stable")
        self._firsts = np.searchsorted(self._pattern.indices[self._by_row], np.arange(len(rows)))
        self._needs = system.needs(rows, columns)

    @np.errstate(all="ignore")
    def solve(self, batch: np.ndarray, typical: np.ndarray, together: bool = False) -> np.ndarray:
        """In place. Returns whether each lane has converged. If the lanes stay `together`, the
        calls are not evaluated again unless their arguments change."""
        converged, columns = np.zeros(batch.shape[1], dtype=bool), self._columns
        lanes, before = np.arange(batch.shape[1]), np.zeros(batch.shape[1])
        self._last = np.full((self._pattern.nnz, batch.shape[1]), np.nan)
        for _ in range(ITERATIONS):
            if not len(lanes):
                break
            x = batch[:, lanes]
            found = self._system.linearise(batch if together else x, self._needs)
            values, nonzeros = (each[:, lanes] for each in found) if together else found
            scale = np.fmax(np.abs(x[columns]), typical[columns][:, lanes])
            entries, sizes = self._scaled(nonzeros, scale)
            self._last[:, lanes] = entries
            step = self._corrections(entries, sizes, values[self._rows, :, None])[:, :, 0]
            size = np.abs(step).max(axis=0)
            batch[columns[:, None], lanes] = x[columns] - np.nan_to_num(step) * scale
            converged[lanes] = size < np.clip(0.01 * before, SURELY_CONVERGED, CONVERGED)
            goes_on = ~converged[lanes] & (size < (np.inf if together else WILD_STEP))
            lanes, before = lanes[goes_on], size[goes_on]
        return converged

    def orientations(self, lanes: np.ndarray) -> np.ndarray:
        """As `Newton.orientation`, in these lanes of the last solve, which have converged."""
        entries = self._last[:, lanes]
        with suppress(RuntimeError):
            if entries.size:
                return determinant_signs(self._factored(entries), entries.shape[1])
        return np.zeros(entries.shape[1])

    @np.errstate(all="ignore")
    def response(self, batch: np.ndarray, typical: np.ndarray, changes: np.ndarray) -> None:
        """Put into `changes`, [variable, lane, direction], how the unknowns follow the others."""
        moved = np.flatnonzero(changes.any(axis=(1, 2)))
        needs = self._system.needs(self._rows, np.append(self._columns, moved))
        pushes = self._system.along(batch, changes, needs)[self._rows]
        scale = np.fmax(np.abs(batch[self._columns]), typical[self._columns])
        entries, sizes = self._scaled(self._system.linearise(batch, needs)[1], scale)
        changes[self._columns] = -scale[:, :, None] * self._corrections(entries, sizes, pushes)

    def _scaled(self, nonzeros: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobians' entries by scaled unknowns and over their rows' sizes, and those sizes."""
        entries = nonzeros[self._pattern.data - 1] * scale[self._column_of]
        sizes = np.maximum.reduceat(np.abs(entries[self._by_row]), self._firsts)
        return entries / sizes[self._pattern.indices], sizes

    def _corrections(self, entries: np.ndarray, sizes: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """The scaled unknowns that give these right-hand sides, [row, lane, side]."""
        sides = sides / sizes[:, :, None]
        is_finite = np.isfinite(entries.sum(axis=0) + sides.sum(axis=(0, 2)))
        found = np.full(sides.shape, np.nan)
        found[:, is_finite] = self._solved(entries[:, is_finite], sides[:, is_finite])
        return found

    def _factored(self, entries: np.ndarray) -> Any:
        size, count, pattern = len(self._rows), entries.shape[1], self._pattern
        lanes = np.arange(count)[:, None]
        starts = np.append((pattern.indptr[:-1] + pattern.nnz * lanes).ravel(), pattern.nnz * count)
        layout = entries.T.ravel(), (pattern.indices + size * lanes).ravel(), starts
        matrix = sparse.csc_array(layout, shape=(size * count,) * 2)
        return splu(matrix, "NATURAL", relax=1, panel_size=1)

    def _solved(self, entries: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """NaN in a lane whose matrix is singular."""
        size, count, width = sides.shape
        if not count:
            return sides
        try:
            factors = self._factored(entries)
        except RuntimeError:
            if count == 1:
                return sides * np.nan
            halves = slice(count // 2), slice(count // 2, None)
            return np.hstack([self._solved(entries[:, half], sides[:, half]) for half in halves])
        found = factors.solve(sides.swapaxes(0, 1).reshape(-1, width))
        return found.reshape(count, size, width).swapaxes(0, 1)
