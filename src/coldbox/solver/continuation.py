"""Many solutions of one model, each continued from the nearest that is known.

The continuation runs without the deferred losses, where the solution is unique. Each point then
takes its losses from there, as a cold start does, so it cannot inherit a neighbour's branch.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from coldbox.process.clock import OutOfTime, limited, tick
from coldbox.solver.batch_newton import BatchNewton
from coldbox.solver.compile.equations import Equations
from coldbox.solver.newton import stages
from coldbox.solver.start.cold_start import ColdStart, Findings
from coldbox.solver.start.exploration import BRIEF
from coldbox.solver.start.starter import RELAXATION, RELAXATIONS, RELAXATIONS_PER_TRY

LANES = 64
"""Points that are solved together."""
REMEMBERED = 128
"""Solutions kept from one call to the next."""
SUBSTEPS = 40
WITHOUT_LOSSES, WITH_LOSSES = 0, 1


class Continuation:
    def __init__(
        self,
        equations: Equations,
        cold_start: ColdStart,
        is_sound: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._equations, self._cold_start, self._is_sound = equations, cold_start, is_sound
        starter, system = cold_start.starter, equations.system
        self.free = equations.free()[: system.size]
        self._held = held = starter.deferred(equations.free())
        parts = [stages(system, *starter.without(each, self.free)) for each in (held, held[:0])]
        self._newtons = [BatchNewton(system, *own[0]) for own in parts]
        self._reported = [BatchNewton(system, *part) for part in parts[WITH_LOSSES][1:]]
        self._known, self._side = np.empty((0, 0)), 0.0
        if starter.has_anchor:
            design, newton = starter.anchored(equations.read())[:, None], self._newtons[WITH_LOSSES]
            is_solved = newton.solve(design, equations.typical(design))
            self._side = newton.orientations(is_solved).sum()

    def remember(self, x: np.ndarray) -> None:
        """A solution to start from, unless it has losses that the continuation goes without."""
        if not len(self._held):
            self._known = x[:, None].copy()

    def solve(
        self, base: np.ndarray, columns: np.ndarray, values: np.ndarray, seconds: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solve with each row of `values` in these columns of `base`, in `seconds` for each.

        Returns a batch, and whether each lane is solved; the caller may try harder on the rest.
        """
        equations, self._seconds = self._equations, seconds
        self._bounds = [bound[:, None] for bound in equations.bounds()]
        free = np.flatnonzero(self.free)
        targets = np.repeat(base[:, None], len(values), axis=1)
        targets[columns], targets[free] = values.T, np.nan
        # What is remembered serves only if it differs from the targets in those columns alone.
        others = np.setdiff1d(np.arange(len(self.free)), np.concatenate([free, columns]))
        known = self._known if len(self._known) == len(base) else np.empty((len(base), 0))
        known = known[:, (known[others] == base[others, None]).all(axis=0)]
        known[len(self.free) :] = base[len(self.free) :, None]
        pool = np.hstack([known, targets])
        solved = self._spread(pool, columns, known.shape[1])
        self._known = pool[:, np.flatnonzero(solved)[-REMEMBERED:]]
        batch, solved = pool[:, known.shape[1] :], solved[known.shape[1] :]
        if len(self._held):
            for lanes in np.array_split(np.flatnonzero(solved), max(-(-solved.sum() // LANES), 1)):
                batch[:, lanes], solved[lanes] = self._add_losses(batch[:, lanes])
        return batch, solved & self._complete(batch)

    def follow(self, batch: np.ndarray) -> np.ndarray:
        """Solve each lane in place, from the values that it holds. Returns which are solved."""
        self._bounds = [bound[:, None] for bound in self._equations.bounds()]
        return self._newton_step(WITH_LOSSES, batch) & self._complete(batch)

    def response(self, batch: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The slopes of solved lanes by these fixed columns: [variable, lane, column]."""
        changes, typical = np.zeros((*batch.shape, len(columns))), self._equations.typical(batch)
        changes[columns, :, np.arange(len(columns))] = 1.0
        for newton in (self._newtons[WITH_LOSSES], *self._reported):
            newton.response(batch, typical, changes)
        return changes

    def _complete(self, batch: np.ndarray) -> np.ndarray:
        solved = np.ones(batch.shape[1], dtype=bool)
        for newton in self._reported:
            solved &= newton.solve(batch, self._equations.typical(batch), together=True)
        return solved

    def _spread(self, pool: np.ndarray, columns: np.ndarray, known: int) -> np.ndarray:
        """Solve the pool outwards from its first `known` lanes. Returns which lanes are solved."""
        count, free = pool.shape[1], np.flatnonzero(self.free)
        place = _coordinates(pool[columns].T)
        solved, waiting = np.arange(count) < known, np.arange(count) >= known
        nearest, distance = np.zeros(count, dtype=int), np.full(count, np.inf)
        parent, tried_at = np.arange(count), np.full(count, np.inf)
        substepped = np.zeros(count, dtype=bool)
        new = np.arange(known)
        while True:
            solved[new], waiting[new] = True, False
            open_ = np.flatnonzero(waiting)
            if not len(open_):
                return solved
            if len(new):
                gaps = ((place[open_, None] - place[new]) ** 2).sum(axis=2)
                closer = gaps.min(axis=1) < distance[open_]
                nearest[open_[closer]] = new[gaps.argmin(axis=1)[closer]]
                distance[open_[closer]] = gaps.min(axis=1)[closer]
            open_ = open_[np.argsort(distance[open_], kind="stable")]
            reachable = open_[np.isfinite(distance[open_])]
            if len(lanes := reachable[distance[reachable] < 0.9 * tried_at[reachable]][:LANES]):
                tried_at[lanes], batch = distance[lanes], pool[:, lanes]
                near, before = nearest[lanes], parent[nearest[lanes]]
                ahead, behind = place[lanes] - place[near], place[near] - place[before]
                onwards = np.clip((ahead * behind).sum(1) / ((behind**2).sum(1) + 1e-300), -1, 2)
                start = pool[:, near]
                batch[free] = (start + onwards * (start - pool[:, before]))[free]
                done = self._newton_step(WITHOUT_LOSSES, batch)
            elif len(lanes := reachable[~substepped[reachable]][:LANES]):
                substepped[lanes], batch = True, pool[:, nearest[lanes]]
                done = self._walk(batch, columns, pool[columns][:, lanes])
            else:
                lanes = open_[:1]
                waiting[lanes], batch = False, pool[:, lanes]
                nearest[lanes], done = lanes, np.array([self._cold(batch[:, 0])])
            new = lanes[done]
            pool[:, new], parent[new] = batch[:, done], nearest[new]

    def _cold(self, x: np.ndarray) -> bool:
        """Start one lane from nothing."""
        findings = Findings(x, losses=False)
        with suppress(OutOfTime), limited(self._seconds):
            self._cold_start.solve(findings, BRIEF)
        if findings.best is not None:
            x[:] = findings.best
        return findings.best is not None

    def _newton_step(self, part: int, batch: np.ndarray) -> np.ndarray:
        """Solve the lanes in place. Those that fail are left as they were."""
        tick()
        trial, (lower, upper) = batch.copy(), self._bounds
        done = self._newtons[part].solve(trial, self._equations.typical(trial))
        is_inside = ((lower <= trial) & (trial <= upper))[: len(self.free)][self.free]
        done &= self._is_sound(trial) & is_inside.all(axis=0)
        if self._side:  # beyond a fold lies another branch than the design's
            done[done] = self._newtons[part].orientations(done) != -self._side
        np.copyto(batch, trial, where=done)
        return done

    def _walk(
        self, batch: np.ndarray, columns: np.ndarray, goal: np.ndarray, step: Any = 0.25
    ) -> np.ndarray:
        """Move solved lanes to `goal` in steps that shrink on failure and grow on success."""
        origin, count = batch[columns], batch.shape[1]
        reached, step = np.zeros(count), np.full(count, step)
        for _ in range(SUBSTEPS):
            lanes = np.flatnonzero((reached < 1) & (step > 1e-3))
            if not len(lanes):
                break
            share, trial = np.minimum(reached + step, 1)[lanes], batch[:, lanes]
            trial[columns] = goal[:, lanes] + (1 - share) * (origin - goal)[:, lanes]
            done = self._newton_step(WITHOUT_LOSSES, trial)
            batch[:, lanes[done]], reached[lanes[done]] = trial[:, done], share[done]
            step[lanes] *= np.where(done, 2, 0.25)
        return reached >= 1

    def _add_losses(self, batch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The last step of `Starter.by_blocks`, for a batch."""
        (rows, columns), system = self._held.T, self._equations.system
        solved, lanes = np.zeros(batch.shape[1], dtype=bool), np.arange(batch.shape[1])
        for relaxation in range(RELAXATIONS):
            trial = batch[:, lanes]
            if relaxation % RELAXATIONS_PER_TRY == 0:
                done = self._newton_step(WITH_LOSSES, trial)
                batch[:, lanes], solved[lanes] = trial, done
                lanes, trial = lanes[~done], trial[:, ~done]
            if not len(lanes):
                break
            residuals = system.value(trial, system.needs(rows, rows[:0]))[rows]
            losses = trial[columns] - RELAXATION * residuals
            done = self._walk(trial, columns, losses, step=1.0)
            batch[:, lanes], lanes = trial, lanes[done]
        return batch, solved


def _coordinates(values: np.ndarray) -> np.ndarray:
    """Each value's rank in its column, so that a grid's neighbours are one apart at any spacing."""
    ranks = [np.unique(column, return_inverse=True)[1] for column in values.T]
    return np.array(ranks, dtype=float).reshape(-1, len(values)).T
