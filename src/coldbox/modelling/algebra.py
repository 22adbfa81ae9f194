"""Mathematics written once and used on floats, NumPy arrays, Pyomo and CasADi expressions.

An array may hold Pyomo expressions, or complex numbers whose imaginary parts carry derivatives (the
complex-step method).

Pyomo's `value` walks an expression as a tree, so a subexpression costs as often as it appears.
Avoid recurrences that use their own results twice.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any, TypeAlias

import casadi
import numpy as np
import pyomo.core as pyo
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr.numeric_expr import NumericExpression

from coldbox.process.pyomo_internals import LazyExpression

Expr: TypeAlias = Any
"""A float, an array, or a Pyomo or CasADi expression."""

NUMBERS = (float, int, np.ndarray, np.generic)


def holds_expressions(x: Expr) -> bool:
    """Whether it is an array of Pyomo expressions."""
    return isinstance(x, np.ndarray) and x.dtype == object


def shared(x: Expr) -> Expr:
    """Mark a Pyomo expression that is used many times, so that solvers compute it once."""
    if isinstance(x, NumericExpression):
        return ExpressionData(x)
    return np.frompyfunc(shared, 1, 1)(x) if holds_expressions(x) else x


class Named(ExpressionData):
    """A shared expression that knows which function it spells out, so that it prints as that."""

    __slots__ = ("arguments", "function")

    def create_node_with_local_data(self, values: Any, classtype: Any = None) -> Expr:
        return ExpressionData(values[0])


def named(function: str, arguments: tuple[Expr, ...], x: Expr) -> Expr:
    """As `shared`."""
    if isinstance(x, NumericExpression):
        x = Named(x)
        x.function, x.arguments = function, arguments
        return x
    return shared(x)


def _elementary(of_number: Callable, of_casadi: Callable, of_pyomo: Callable) -> Callable:
    def function(x: Expr) -> Expr:
        if isinstance(x, NUMBERS):
            return np.frompyfunc(function, 1, 1)(x) if holds_expressions(x) else of_number(x)
        return of_casadi(x) if isinstance(x, casadi.SX) else shared(of_pyomo(x))

    return function


exp = _elementary(np.exp, casadi.exp, pyo.exp)
log = _elementary(np.log, casadi.log, pyo.log)
sqrt = _elementary(np.sqrt, casadi.sqrt, pyo.sqrt)
sin = _elementary(np.sin, casadi.sin, pyo.sin)
cos = _elementary(np.cos, casadi.cos, pyo.cos)
atan = _elementary(np.arctan, casadi.atan, pyo.atan)
atanh = _elementary(np.arctanh, casadi.atanh, pyo.atanh)
absolute = _elementary(lambda x: x * np.sign(x.real), casadi.fabs, abs)


def _size(x: Expr, rounding: float) -> Expr:
    return sqrt(x**2 + rounding**2) if rounding else absolute(x)


def positive(x: Expr, rounding: float = 0.0) -> Expr:
    """max(x, 0). With `rounding` it is smooth, and rounding / 2 too high at the corner."""
    x = shared(x)
    return named("max", (x, 0), (x + _size(x, rounding)) / 2)


def maximum(a: Expr, b: Expr, rounding: float = 0.0) -> Expr:
    a, b = shared(a), shared(b)
    return named("max", (a, b), (a + b + _size(a - b, rounding)) / 2)


def minimum(a: Expr, b: Expr, rounding: float = 0.0) -> Expr:
    a, b = shared(a), shared(b)
    return named("min", (a, b), (a + b - _size(a - b, rounding)) / 2)


def clip(x: Expr, floor: Expr, ceiling: Expr) -> Expr:
    x = shared(x)
    middle = (floor + ceiling + absolute(x - floor) - absolute(x - ceiling)) / 2
    return named("clip", (x, floor, ceiling), middle)


def least(terms: Sequence[Expr]) -> Expr:
    """Unlike `minimum`, it loses no digits beside a term or a slope that is vastly larger."""
    if any(isinstance(term, casadi.SX) for term in terms):
        return casadi.mmin(casadi.vertcat(*terms))
    return min(terms) if all(isinstance(term, NUMBERS) for term in terms) else Least(terms)


def start_weight(a: Expr) -> Expr:
    """If a difference relaxes as exp(-a x) from x = 0 to 1, the weight of its start in its mean."""
    size = sqrt(shared(a) ** 2 + 1e-4)
    langevin = 2 / (1 - exp(-size)) - 1 - 2 / size
    return shared((1 - a / size * langevin) / 2)


def interpolate(x: Expr, table: Sequence[tuple[float, float]]) -> Expr:
    """Linear between the rows of x and y, and beyond the ends."""
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(table)]
    bends = zip(table[1:], pairwise(slopes), strict=False)
    first = table[0][1] + slopes[0] * (x - table[0][0])
    return shared(
        first + sum((after - before) * positive(x - at) for (at, _), (before, after) in bends)
    )


def horner(coefficients: Sequence[Expr], x: Expr) -> Expr:
    """The polynomial with these coefficients, lowest power first."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def root_between(function: Callable[[float], float], low: float, high: float, **more: Any) -> float:
    from scipy.optimize import brentq  # which takes longer to import than most plants to solve

    return brentq(function, low, high, **more)


class Least(LazyExpression):
    """The least of several expressions. An optimiser bounds each of its `smooth_terms` instead.

    If a part is itself the least of many numbers, `pieces` gives terms that are each smooth.
    """

    __slots__ = ("parts", "pieces")

    def __init__(
        self, terms: Sequence[Expr], pieces: Callable[[], list[Expr]] | None = None
    ) -> None:
        super().__init__()
        self.parts, self.pieces = list(terms), pieces

    @property
    def terms(self) -> list[Expr]:
        """Its parts, and theirs where they are a least too."""
        return [t for part in self.parts for t in (part.terms if type(part) is Least else [part])]

    @property
    def smooth_terms(self) -> list[Expr]:
        if self.pieces is not None:
            return self.pieces()
        return [t for x in self.parts for t in (x.smooth_terms if type(x) is Least else [x])]

    def write_out(self) -> Expr:
        level = self.parts
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            least = [minimum(a, b) for a, b in pairs]
            level = least + level[2 * len(least) :]
        return level[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return _least_of, (self.parts, self.pieces)

    def __deepcopy__(self, memo: dict) -> "Least":
        return _least_of(deepcopy(self.parts, memo), deepcopy(self.pieces, memo))


def _least_of(parts: list[Expr], pieces: Callable[[], list[Expr]] | None) -> Least:
    """With this very list. Where a part leads back to its least, the list is still being copied."""
    least = Least((), pieces)
    least.parts = parts
    return least
