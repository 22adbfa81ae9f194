"""Linear equations on a grid whose coefficients follow from a few inputs, solved in numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from typing import Any

import casadi
import numpy as np
from pyomo.core.expr.numeric_expr import SumExpression
from scipy import sparse
from scipy.sparse.linalg import splu

from coldbox.discretisation.field import CONSTANT, Content, Field
from coldbox.modelling.algebra import Expr
from coldbox.modelling.routine import Evaluator

SAME_INPUTS = 1e-14
NO_PIVOTING: Any = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
"""The matrices of a dissipative problem need none."""


class LinearEquations:
    """Each node of the `residuals` is zero. Each of the `figures` is a field of one node."""

    def __init__(self, residuals: Sequence[Field], figures: Mapping[str, Field]) -> None:
        unknowns, self.names = residuals[0].unknowns, list(figures)
        fields = [field.collected() for field in (*residuals, *figures.values())]
        *firsts, rows = np.cumsum([0, *(np.prod(field.shape, dtype=int) for field in fields)])
        self.count = unknowns.count
        assert rows == self.count + len(figures)
        self.row = np.concatenate([f.node + first for f, first in zip(fields, firsts, strict=True)])
        self.unknown = np.concatenate([field.unknown for field in fields])
        self.weight = np.concatenate([field.weight for field in fields])
        used, self.coefficient = np.unique(
            np.concatenate([field.coefficient for field in fields]), return_inverse=True
        )
        self.coefficients = unknowns.coefficients(used.tolist())
        self.contents = unknowns.contents(used.tolist())


@dataclass(frozen=True)
class Solution:
    inputs: np.ndarray
    unknowns: np.ndarray
    """With a 1 at their end."""
    figures: dict[str, float]
    slopes: np.ndarray
    """Of each figure by each input."""

    def of(self, field: Field) -> np.ndarray:
        """The values of a field whose coefficients are all numbers, and which holds no content."""
        assert not field.coefficient.any()
        terms = field.weight * self.unknowns[field.unknown]
        return np.bincount(field.node, terms, np.prod(field.shape, dtype=int)).reshape(field.shape)


@cache
def linear_problem(form: Callable[..., Any], inputs: int, *options: Any) -> "LinearProblem":
    """`form(inputs, *options)` has the `equations`, and may be `solved_as` a subclass. All units of
    one form share its layout."""
    return getattr(form, "solved_as", LinearProblem)(form, inputs, options)


class LinearProblem:
    """A `GridProblem`, if its form has `results`, and its last options are the grid's counts."""

    def __init__(self, form: Callable[..., Any], inputs: int, options: tuple[Any, ...]) -> None:
        self._make, self._inputs, self._options = form, inputs, options
        symbols = casadi.SX.sym("inputs", inputs)
        self.form = self.with_inputs(casadi.vertsplit(symbols))
        self.equations: LinearEquations = self.form.equations
        self.names, self.count = self.equations.names, self.equations.count
        coefficients = casadi.vertcat(*self.equations.coefficients)
        outputs = map(casadi.densify, (coefficients, casadi.jacobian(coefficients, symbols).T))
        self._coefficients = Evaluator(casadi.Function("coefficients", [symbols], list(outputs)))
        self._last: Solution | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return linear_problem, (self._make, self._inputs, *self._options)

    def __repr__(self) -> str:
        return f"{self._make.__qualname__}{self._options}"

    def on_grid(self, counts: Sequence[int]) -> "LinearProblem":
        return linear_problem(self._make, self._inputs, *self._options[: -len(counts)], *counts)

    def figures(self, inputs: Sequence[float], near: Any = None) -> dict[str, float]:
        return self.solution(inputs).figures

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> Mapping[str, float]:
        return self.form.results(inputs, figures)

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray:
        return self.solution(inputs).unknowns[:-1]

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Expr]:
        """As flat sums, which are quick to differentiate."""
        equations = self.with_inputs(inputs).equations

        @cache
        def held(content: Content | None, number: int) -> Expr:
            if content is None:
                return unknowns[number]
            return content.formula(unknowns[number], *(inputs[i] for i in content.parameters)).value

        numbers = (equations.row, equations.coefficient, equations.unknown, equations.weight)
        terms = zip(*(each.tolist() for each in numbers), strict=True)
        return [
            SumExpression(
                [
                    equations.coefficients[k]
                    * (w if j == CONSTANT else w * held(equations.contents[k], j))
                    for _, k, j, w in of_row
                ]
            )
            for _, of_row in groupby(terms, lambda term: term[0])
        ]

    def with_inputs(self, inputs: Sequence[Any]) -> Any:
        return self._make(inputs, *self._options)

    @cached_property
    def _layout(self) -> tuple[np.ndarray, sparse.csr_array, sparse.csc_array]:
        """Each unknown's place in an order that keeps the factors sparse; the matrix from the
        coefficients to the entries; and the pattern of those. The constants are its last column,
        and the figures its last rows."""
        equations, count = self.equations, self.equations.count
        inner = (equations.row < count) & (equations.unknown >= 0)
        links = equations.row[inner], equations.unknown[inner]
        sample = sparse.csc_array((np.ones(inner.sum()), links), (count, count))
        sample += sparse.eye_array(count) * inner.sum()
        place = splu(sample, "MMD_AT_PLUS_A", **NO_PIVOTING).perm_c.astype(int)
        height = count + len(equations.names)
        rows = np.append(place, np.arange(count, height))[equations.row]
        place = np.append(place, count)
        keys, entry = np.unique(place[equations.unknown] * height + rows, return_inverse=True)
        starts = np.searchsorted(keys // height, np.arange(count + 2))
        pattern = sparse.csc_array((0.0 * keys, keys % height, starts), (height, count + 1))
        return place, sparse.csr_array((equations.weight, (entry, equations.coefficient))), pattern

    def solution(self, inputs: Sequence[float] | np.ndarray) -> Solution:
        """All NaN if there is none."""
        last, inputs = self._last, np.array(inputs, dtype=float)
        if last is None or not np.allclose(inputs, last.inputs, SAME_INPUTS, 0.0):
            last = self._last = self._solve(inputs)
        return last

    def _solve(self, inputs: np.ndarray) -> Solution:
        (place, assembly, pattern), (count, names) = (
            self._layout,
            (self.equations.count, self.equations.names),
        )
        coefficients, by_inputs = self._coefficients(inputs)
        whole = sparse.csc_array(
            (assembly @ coefficients, pattern.indices, pattern.indptr), pattern.shape
        )
        unknowns, figures = np.append(np.zeros(count), 1.0), np.eye(len(names))
        try:
            if not np.isfinite(coefficients).all():
                raise RuntimeError
            factors = splu(whole[:count, :count], "NATURAL", **NO_PIVOTING)
        except RuntimeError:  # singular
            nothing = np.full((len(names), len(inputs)), np.nan)
            return Solution(inputs, np.nan * unknowns, dict.fromkeys(names, np.nan), nothing)
        for _ in range(2):  # the second round mends what the lack of pivoting has lost
            unknowns[:count] -= factors.solve((whole @ unknowns)[:count])
        readings = whole.T @ np.vstack([np.zeros((count, len(names))), figures])
        adjoint = np.vstack([-factors.solve(readings[:count], "T"), figures])
        by_entries = (
            adjoint[pattern.indices] * np.repeat(unknowns, np.diff(pattern.indptr))[:, None]
        )
        slopes = (assembly.T @ by_entries).T @ by_inputs.reshape(len(coefficients), -1)
        values = dict(zip(names, (unknowns @ readings).tolist(), strict=True))
        return Solution(inputs, unknowns[place], values, slopes)

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        solutions = [self.solution(each) for each in inputs]
        values = [list(solution.figures.values()) for solution in solutions]
        return np.array(values), np.array([solution.slopes for solution in solutions])
