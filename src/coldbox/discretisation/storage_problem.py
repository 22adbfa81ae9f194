"""Equations on a grid that are linear but for the `Content` of some unknowns, as where a heat
capacity depends on the temperature."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs

from coldbox.discretisation.field import Content
from coldbox.discretisation.linear_problem import LinearProblem, Solution
from coldbox.modelling.algebra import Expr
from coldbox.process.clock import tick

ITERATIONS, LONGEST_STEP, SETTLED = 40, 0.3, 1e-13
STALE = 0.05
"""The share by which a content's slope may change before the matrix is factored anew."""


class StorageProblem(LinearProblem):
    """Unknowns and contents are of the order of one, and each is a first guess of the other."""

    @cached_property
    def _stores(self) -> np.ndarray:
        """Whether the terms of each coefficient hold contents."""
        return np.array([content is not None for content in self.equations.contents])

    @cached_property
    def _holders(self) -> list[tuple[Content, np.ndarray]]:
        """Each content, with the unknowns that have it."""
        equations, found = self.equations, []
        for content in {id(each): each for each in equations.contents if each}.values():
            has_it = np.array([each is content for each in equations.contents])
            found.append((content, np.unique(equations.unknown[has_it[equations.coefficient]])))
        return found

    def _held(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Sequence[Any]]:
        contents = list(unknowns)
        for (formula, parameters), holders in self._holders:
            for i in holders.tolist():
                contents[i] = formula(unknowns[i], *inputs[parameters]).value
        return [contents if stores else unknowns for stores in self._stores]

    def _contents(self, u: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, ...]:
        """With their slopes by the unknowns and by the inputs, all in the layout's order."""
        contents, slopes, by_inputs = u.copy(), np.ones(len(u)), np.zeros((len(u), len(inputs)))
        for (formula, parameters), holders in self._holders:
            own = self._layout[0][holders]
            arguments = np.column_stack([u[own], np.tile(inputs[parameters], (len(own), 1))])
            values, found = (np.asarray(x)[:, 0] for x in formula.at(arguments, ("value",), True))
            contents[own], slopes[own], by_inputs[own, parameters] = (
                values,
                found[:, 0],
                found[:, 1:],
            )
        return contents, slopes, by_inputs

    def _solve(self, inputs: np.ndarray) -> Solution:
        """By Newton's method, from the solution in which each content is its unknown. Polynomials
        in two directions fill the factors, so these are dense."""
        (place, assembly, pattern), count, names = self._layout, self.count, self.names
        coefficients, by_inputs = self._coefficients(inputs)
        by_inputs = by_inputs.reshape(len(coefficients), -1)

        def matrix(own: np.ndarray) -> sparse.csc_array:
            return sparse.csc_array(
                (assembly @ own, pattern.indices, pattern.indptr), pattern.shape
            )

        def factored(slopes: np.ndarray) -> tuple[sparse.csc_array, Callable[[Any], np.ndarray]]:
            whole = plain + storing @ sparse.diags(slopes)
            *factors, _ = dgetrf(whole[:count, :count].toarray("F"), overwrite_a=True)
            return whole, lambda sides: dgetrs(*factors, sides)[0]

        plain, storing = (matrix(coefficients * which) for which in (~self._stores, self._stores))
        u, used, size = np.append(np.zeros(count), 1.0), np.ones(count + 1), np.inf
        whole, solve = factored(used)
        u[:count] -= solve((whole @ u)[:count])
        for _ in range(ITERATIONS if np.isfinite(u).all() else 0):
            tick()
            contents, slopes, moved = self._contents(u, inputs)
            rows, is_settled = plain @ u + storing @ contents, not size > SETTLED
            if (stale := np.abs(slopes / used - 1).max()) > (1e-9 if is_settled else STALE):
                (whole, solve), used, stale = factored(slopes), slopes, 0.0
            if is_settled:
                break
            size = np.abs(step := solve(rows[:count])).max()
            u[:count] -= step * min(1.0, LONGEST_STEP / (size or 1.0))
            size *= size + stale  # what the next step would be
        if not size <= SETTLED:
            nothing = np.full((len(names), len(inputs)), np.nan)
            return Solution(inputs, np.nan * u, dict.fromkeys(names, np.nan), nothing)

        pushes = storing @ moved
        for i in np.flatnonzero(by_inputs.any(axis=0)).tolist():
            own = by_inputs[:, i]
            pushes[:, i] += matrix(own * ~self._stores) @ u + matrix(own * self._stores) @ contents
        follow = pushes[count:] - whole[count:, :count] @ solve(pushes[:count])
        figures = dict(zip(names, rows[count:].tolist(), strict=True))
        return Solution(inputs, u[place], figures, follow, contents[place])
