"""A small system of equations as a function of its inputs, solved at many points at once."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import casadi
import numpy as np

from coldbox.modelling.algebra import Evaluator, Expr
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import sides
from coldbox.solver.compile.system import System
from coldbox.solver.compile.translate import Translator

REMEMBERED = 256
ITERATIONS = 14
LONGEST_STEP = 0.35
TOLERANCE = 2e-6
"""Of the last step. That is still taken, so the error is near its square."""


class ImplicitEquations:
    """`start(inputs)` gives unknowns near the right root, and `is_sound` tells that root from
    others, given the values of `checks` on axis 0."""

    def __init__(
        self,
        inputs: Sequence[Any],
        unknowns: Sequence[Any],
        constraints: Sequence[Any],
        outputs: Sequence[Expr],
        checks: Sequence[Expr],
        start: Callable[[list[float]], list[float]],
        is_sound: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        translator = Translator()
        for variable in (*inputs, *unknowns):
            translator.column(variable)
        rows = [*map(sides, constraints), *((expr, None) for expr in (*outputs, *checks))]
        system = System(translator, rows)
        point = casadi.MX.sym("point", system.size)
        values, slopes = system.jacobian_function(point)
        table = casadi.densify(casadi.horzcat(values, slopes).T)
        self._evaluate = Evaluator(casadi.Function("table", [point], [table]).expand())
        self._shape = (system.count, 1 + system.size)
        self.inputs, self.unknowns, self.outputs = len(inputs), len(unknowns), len(outputs)
        self.input_scale = np.array([variable.kind.typical for variable in inputs])
        self.typical = np.array([variable.kind.typical for variable in unknowns])
        self.start, self.is_sound = start, is_sound

    def linearise(self, inputs: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
        """[point, row, column]: the value, and the slopes by the inputs and by the unknowns."""
        table = np.empty((len(inputs), self._shape[0] * self._shape[1]))
        for row, point in zip(table, np.hstack([inputs, unknowns]), strict=True):
            row[:] = self._evaluate(point)[0]
        return table.reshape(-1, *self._shape)


class ImplicitFunction:
    """A `Procedure`. Each point starts from the nearest that was solved lately."""

    def __init__(self, equations: ImplicitEquations) -> None:
        self._equations = equations
        self.forget()

    def forget(self) -> None:
        equations = self._equations
        self._places = np.full((REMEMBERED, equations.inputs), 1e100)
        self._tables = np.empty(
            (REMEMBERED, equations.unknowns + equations.outputs, 1 + equations.inputs)
        )
        self._count = 0

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found = self._tables_at(inputs)[:, self._equations.unknowns :]
        return found[:, :, 0], found[:, :, 1:]

    def unknowns(self, inputs: list[float]) -> list[float]:
        return self._tables_at(np.array([inputs]))[0, : self._equations.unknowns, 0].tolist()

    def _tables_at(self, inputs: np.ndarray) -> np.ndarray:
        equations = self._equations
        found = np.full((len(inputs), *self._tables.shape[1:]), np.nan)
        waiting = np.flatnonzero(np.isfinite(inputs).all(axis=1))
        tried_from = np.full(len(inputs), 1e100)
        while len(waiting):
            tick()
            offsets = inputs[waiting, None] - self._places[: max(self._count, 1)]
            distances = np.abs(offsets / equations.input_scale).sum(axis=2)
            nearest, distance = distances.argmin(axis=1), distances.min(axis=1)
            if (ready := (distance < 0.6 * tried_from[waiting]) & (self._count > 0)).any():
                points, near = waiting[ready], nearest[ready]
                tried_from[points] = distance[ready]
                self._continue(inputs, points, near, distance[ready] == 0, found)
            else:
                points, waiting = waiting[:1], waiting[1:]
                with suppress(ArithmeticError, ValueError):
                    start = np.array([equations.start(inputs[points[0]].tolist())])
                    self._solve(inputs, points, start, found)
            waiting = waiting[np.isnan(found[waiting, 0, 0])]
        return found

    def _continue(
        self,
        inputs: np.ndarray,
        points: np.ndarray,
        near: np.ndarray,
        same: np.ndarray,
        found: np.ndarray,
    ) -> None:
        found[points[same]] = self._tables[near[same]]
        points, near = points[~same], near[~same]
        if len(points):
            known = self._tables[near, : self._equations.unknowns]
            change = (known[:, :, 1:] @ (inputs[points] - self._places[near])[:, :, None])[:, :, 0]
            self._solve(inputs, points, self._stepped(known[:, :, 0], change)[0], found)

    def _stepped(self, unknowns: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The unknowns after no more than the longest step, and the length of the whole one."""
        scale = np.maximum(np.abs(unknowns), self._equations.typical)
        length = np.abs(step / scale).max(axis=1)
        return unknowns + step / np.maximum(length / LONGEST_STEP, 1.0)[:, None], length

    def _solve(
        self, inputs: np.ndarray, points: np.ndarray, unknowns: np.ndarray, found: np.ndarray
    ) -> None:
        """Newton's method. Points that converge on a sound root enter `found` and the memory."""
        equations = self._equations
        size, given = equations.unknowns, 1 + equations.inputs
        for _ in range(ITERATIONS):
            table = equations.linearise(inputs[points], unknowns)
            follow = -_solved(table[:, :size, given:], table[:, :size, :given])
            unknowns, length = self._stepped(unknowns, follow[:, :, 0])
            if (done := length < TOLERANCE).any():
                rest, follow = table[done, size:], follow[done]
                figures = rest[:, :, :given] + rest[:, :, given:] @ follow
                follow[:, :, 0] = unknowns[done]
                sound = equations.is_sound(figures[:, equations.outputs :, 0].T)
                solved = points[done][sound]
                found[solved] = np.hstack([follow, figures[:, : equations.outputs]])[sound]
                slots = (self._count + np.arange(len(solved))) % REMEMBERED
                self._places[slots], self._tables[slots] = inputs[solved], found[solved]
                self._count += len(solved)
            if not (going := length >= TOLERANCE).any():
                return
            points, unknowns = points[going], unknowns[going]


def _solved(matrices: np.ndarray, right: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return right * np.nan
        return np.vstack([_solved(a[None], b[None]) for a, b in zip(matrices, right, strict=True)])
