"""Equations on a grid that are linear but for the `Content` of some unknowns, as where a heat
capacity depends on the temperature."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs

from coldbox.discretisation.field import Content
from coldbox.discretisation.linear_problem import LinearProblem, Solution
from coldbox.process.clock import tick

ITERATIONS, LONGEST_STEP, SETTLED = 40, 0.3, 1e-13
STALE, NEAR = 0.05, 1e-7
"""The share by which a content's slope may change before the matrix is factored anew: at first,
and once the steps are as small as the latter."""


class StorageProblem(LinearProblem):
    """Unknowns and contents are of the order of one, and each is a first guess of the other."""

    @cached_property
    def _kinds(self) -> list[tuple[Content | None, np.ndarray, np.ndarray]]:
        """Each content, with whether each coefficient has it, and the unknowns that do."""
        equations, found = self.equations, []
        for content in dict.fromkeys(equations.contents):
            has_it = np.array([each == content for each in equations.contents])
            found.append(
                (content, has_it, np.unique(equations.unknown[has_it[equations.coefficient]]))
            )
        return found

    def _contents(self, u: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, ...]:
        """By the kind, and in the layout's order; with their slopes by u and by the inputs."""
        contents = np.tile(u, (len(self._kinds), 1))
        slopes, by_inputs = np.ones(contents.shape), np.zeros((*contents.shape, len(inputs)))
        for k, (content, _, holders) in enumerate(self._kinds):
            if content is not None:
                own, given = self._layout[0][holders], list(content.parameters)
                arguments = np.column_stack([u[own], np.tile(inputs[given], (len(own), 1))])
                values, found = content.formula.at(arguments, ("value",), True)
                assert found is not None
                contents[k, own], slopes[k, own] = values[:, 0], found[:, 0, 0]
                by_inputs[k, own[:, None], given] = found[:, 0, 1:]
        return contents, slopes, by_inputs

    def _solve(self, inputs: np.ndarray) -> Solution:
        """By Newton's method, from the solution in which each content is its unknown. Polynomials
        in two directions fill the factors, so these are dense."""
        (place, assembly, pattern), count, names = self._layout, self.count, self.names
        coefficients, by_inputs = self._coefficients(inputs)
        by_inputs = by_inputs.reshape(len(coefficients), -1)
        nothing = Solution(
            inputs,
            np.full(count + 1, np.nan),
            dict.fromkeys(names, np.nan),
            np.full((len(names), len(inputs)), np.nan),
        )
        columns = np.repeat(np.arange(count + 1), np.diff(pattern.indptr))
        entries = np.array([assembly @ (coefficients * has_it) for _, has_it, _ in self._kinds])

        def rows(entries: np.ndarray, contents: np.ndarray) -> np.ndarray:
            return np.bincount(pattern.indices, (entries * contents[:, columns]).sum(axis=0))

        def matrix(entries: np.ndarray) -> sparse.csc_array:
            return sparse.csc_array((entries, pattern.indices, pattern.indptr), pattern.shape)

        def factored(slopes: np.ndarray) -> tuple[sparse.csc_array, Callable[[Any], np.ndarray]]:
            whole = matrix((entries * slopes[:, columns]).sum(axis=0))
            *factors, _ = dgetrf(whole[:count, :count].toarray("F"), overwrite_a=True)
            return whole, lambda sides: dgetrs(*factors, sides)[0]

        u, size = np.append(np.zeros(count), 1.0), np.inf
        used, matter = np.ones((len(entries), count + 1)), entries.any(axis=1)
        whole, solve = factored(used)
        u[:count] -= solve((whole @ u)[:count])
        for _ in range(ITERATIONS):
            tick(f"solving a field on a grid of {count} unknowns")
            contents, slopes, moved = self._contents(u, inputs)
            if not np.isfinite(contents).all():
                return nothing
            left, is_settled = rows(entries, contents), not size > SETTLED
            stale = (np.abs(slopes - used) / (np.abs(used) + 1e-3))[matter].max()
            if stale > (STALE if size > NEAR else NEAR):
                (whole, solve), used, stale = factored(slopes), slopes, 0.0
            if is_settled:
                break
            size = np.abs(step := solve(left[:count])).max()
            u[:count] -= step * min(1.0, LONGEST_STEP / (size or 1.0))
            size *= size + stale  # what the next step would be
        else:
            return nothing

        pushes = np.sum([matrix(own) @ by for own, by in zip(entries, moved, strict=True)], axis=0)
        for i in np.flatnonzero(by_inputs.any(axis=0)).tolist():
            changes = [assembly @ (by_inputs[:, i] * has_it) for _, has_it, _ in self._kinds]
            pushes[:, i] += rows(np.array(changes), contents)
        follow = pushes[count:] - whole[count:, :count] @ solve(pushes[:count])
        figures = dict(zip(names, left[count:].tolist(), strict=True))
        return Solution(inputs, u[place], figures, follow)
