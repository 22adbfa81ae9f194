"""Mathematics written once and used on floats, NumPy arrays, Pyomo and CasADi expressions.

Pyomo's `value` walks an expression as a tree, so a subexpression costs as often as it appears.
Avoid recurrences that use their own results twice.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from copy import deepcopy
from functools import cached_property
from itertools import pairwise
from operator import getitem
from typing import Any, NamedTuple, TypeAlias

import casadi
import numpy as np
import pyomo.core as pyo
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr.numeric_expr import NumericExpression

Expr: TypeAlias = Any
"""A float, an array, or a Pyomo or CasADi expression."""

NUMBERS = (float, int, np.ndarray, np.generic)


def shared(x: Expr) -> Expr:
    """Mark a Pyomo expression that is used many times, so that solvers compute it once."""
    return ExpressionData(x) if isinstance(x, NumericExpression) else x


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


def _elementary(of_number: Callable, of_casadi: Callable, of_pyomo: Callable) -> Callable:
    def function(x: Expr) -> Expr:
        if isinstance(x, NUMBERS):
            return of_number(x)
        return of_casadi(x) if isinstance(x, casadi.SX) else shared(of_pyomo(x))

    return function


exp = _elementary(np.exp, casadi.exp, pyo.exp)
log = _elementary(np.log, casadi.log, pyo.log)
sqrt = _elementary(np.sqrt, casadi.sqrt, pyo.sqrt)
sin = _elementary(np.sin, casadi.sin, pyo.sin)
cos = _elementary(np.cos, casadi.cos, pyo.cos)
atan = _elementary(np.arctan, casadi.atan, pyo.atan)
atanh = _elementary(np.arctanh, casadi.atanh, pyo.atanh)
absolute = _elementary(np.abs, casadi.fabs, abs)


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


class _Lazy(ExpressionData):
    """A Pyomo expression that is written out when something first looks inside it."""

    __slots__ = ()
    STORAGE = ("_arg", "_args_")  # where Pyomo's versions keep the inner expression

    def __init__(self) -> None:
        super().__init__()
        self._forget()

    def _forget(self) -> None:
        for slot in self.STORAGE:
            with suppress(AttributeError):
                delattr(self, slot)

    def write_out(self) -> Expr:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        if name in self.STORAGE:
            super().__init__(self.write_out())
        return object.__getattribute__(self, name)

    def create_node_with_local_data(self, values: Any, classtype: Any = None) -> Expr:
        return ExpressionData(values[0])


class Least(_Lazy):
    """The least of several expressions. An optimiser bounds each term, which is smooth."""

    __slots__ = ("parts",)

    def __init__(self, terms: Sequence[Expr]) -> None:
        super().__init__()
        self.parts = list(terms)

    @property
    def terms(self) -> list[Expr]:
        """Its parts, and theirs where they are a least too."""
        return [t for part in self.parts for t in (part.terms if type(part) is Least else [part])]

    def replace(self, terms: Sequence[Expr]) -> None:
        """Give it other terms, wherever it is used."""
        self.parts = list(terms)
        self._forget()

    def write_out(self) -> Expr:
        level = self.parts
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            least = [minimum(a, b) for a, b in pairs]
            level = least + level[2 * len(least) :]
        return level[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Least, (self.parts,)

    def __deepcopy__(self, memo: dict) -> "Least":
        return Least(deepcopy(self.parts, memo))


OutputName: TypeAlias = str | Callable[[Any], Expr]
"""An attribute of what a formula returns, or a function of it."""


def _pick(evaluated: Any, name: OutputName) -> Expr:
    return getattr(evaluated, name) if isinstance(name, str) else name(evaluated)


class Formula:
    """Algebra that a model repeats many times, such as an equation of state.

    `evaluate(*arguments)` returns an object whose attributes are the outputs. In a Pyomo model
    each output is an ordinary expression, written out when something first looks inside it.
    Coldbox's solver never does: it differentiates the formula once and reuses that for every call.
    """

    def __init__(self, evaluate: Callable[..., Any], arguments: int) -> None:
        self.evaluate = evaluate
        self.arguments = arguments
        self._functions: dict[tuple[tuple[OutputName, ...], int], casadi.Function] = {}
        self._evaluators: dict[OutputName, Evaluator] = {}

    def __call__(self, *arguments: Expr) -> "Call":
        return Call(self, tuple(map(shared, arguments)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.evaluate, self.arguments)

    @cached_property
    def _symbolic(self) -> tuple[casadi.SX, Any, "_Kernels"]:
        calls: list[tuple[casadi.SX, ...]] = []
        u, token = casadi.SX.sym("u", self.arguments), _set_aside.set(calls)
        try:
            evaluated = self.evaluate(*casadi.vertsplit(u))
        finally:
            _set_aside.reset(token)
        parts = [casadi.vertcat(*(call[i] for call in calls)) for i in range(4)]
        return u, evaluated, _Kernels(*parts)

    def function(self, outputs: tuple[OutputName, ...], order: int = 0) -> casadi.Function:
        """By order: u -> y; u -> (y, dy/du); (u, weights) -> the Hessian of weights . y."""
        if (outputs, order) not in self._functions:
            u, evaluated, kernels = self._symbolic
            y = casadi.cse(casadi.vertcat(*(_pick(evaluated, name) for name in outputs)))
            if order == 2:
                weights = casadi.SX.sym("weights", len(outputs))
                ins, outs = [u, weights], [kernels.hessian(casadi.dot(weights, y), u)]
            elif order:
                slopes, kernels = kernels.jacobian(y, u)
                ins, outs = [u], kernels.put_in([y, slopes])
            else:
                ins, outs = [u], kernels.put_in([y])
            outs = [casadi.densify(out) for out in outs]
            if (
                not kernels.v.numel()
            ):  # else it would take longer than all the rest, and gain little
                outs = casadi.cse(outs)
            self._functions[outputs, order] = casadi.Function("formula", ins, outs)
        return self._functions[outputs, order]

    def identity(self, outputs: tuple[OutputName, ...]) -> str:
        """Equal only for formulas that compute the same."""
        return self.function(outputs).serialize()

    def evaluator(self, output: OutputName) -> "Evaluator":
        if output not in self._evaluators:
            self._evaluators[output] = Evaluator(self.function((output,)))
        return self._evaluators[output]


class Kernel:
    """Long algebra in one or two arguments, inside a formula of many. It is differentiated by its
    own arguments alone, and the chain rule does the rest."""

    def __init__(self, evaluate: Callable[..., list[Expr]], arguments: int) -> None:
        self._evaluate, self._arguments = evaluate, arguments

    @cached_property
    def _function(self) -> casadi.Function:
        t = casadi.SX.sym("t", self._arguments)
        values = casadi.vertcat(*self._evaluate(*casadi.vertsplit(t)))
        return casadi.Function("kernel", [t], [casadi.cse(casadi.SX(values))])

    def __call__(self, *arguments: Expr) -> list[Expr]:
        if not any(isinstance(argument, casadi.SX) for argument in arguments):
            return self._evaluate(*map(shared, arguments))
        if (calls := _set_aside.get()) is None:
            return casadi.vertsplit(self._function(casadi.vertcat(*arguments)))
        t, v = casadi.SX.sym("t", self._arguments), casadi.SX.sym("v", self._function.numel_out())
        calls.append((casadi.vertcat(*arguments), t, self._function(t), v))
        return casadi.vertsplit(v)


_set_aside: ContextVar[list[tuple[casadi.SX, ...]] | None] = ContextVar("kernels", default=None)


class _Kernels(NamedTuple):
    """All calls in one formula. No call's arguments may need another's results."""

    arguments: Any
    t: Any
    """Symbols for the arguments."""
    results: Any
    """In terms of t."""
    v: Any
    """Symbols for the results."""

    def jacobian(self, y: casadi.SX, u: casadi.SX) -> tuple[casadi.SX, "_Kernels"]:
        """In terms of the calls that are returned, which also give their slopes."""
        if not self.v.numel():
            return casadi.jacobian(y, u), self
        slopes = casadi.jacobian(self.results, self.t)
        symbols = casadi.SX.sym("v", slopes.sparsity())
        through = (casadi.jacobian(y, self.v) @ symbols) @ casadi.jacobian(self.arguments, u)
        results = casadi.vertcat(self.results, *slopes.nonzeros())
        v = casadi.vertcat(self.v, *symbols.nonzeros())
        return casadi.jacobian(y, u) + through, self._replace(results=results, v=v)

    def hessian(self, y: casadi.SX, u: casadi.SX) -> casadi.SX:
        if not self.v.numel():
            return casadi.hessian(y, u)[0]
        gradient, kernels = self.jacobian(y, u)
        curvature, kernels = kernels.jacobian(casadi.cse(gradient.T), u)
        return kernels.put_in([curvature])[0]

    def put_in(self, outputs: list[casadi.SX]) -> list[casadi.SX]:
        if not self.v.numel():
            return outputs
        results = casadi.substitute(self.results, self.t, self.arguments)
        return casadi.substitute(outputs, [self.v], [results])


class Call:
    """A formula applied to Pyomo expressions. Its attributes, and its items, are the outputs."""

    def __init__(self, formula: Formula, arguments: tuple[Expr, ...]) -> None:
        self.formula = formula
        self.arguments = arguments
        self.outputs: dict[OutputName, Output] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Call, (self.formula, self.arguments)

    def __deepcopy__(self, memo: dict) -> "Call":
        return Call(self.formula, deepcopy(self.arguments, memo))

    @cached_property
    def written_out(self) -> Any:
        return self.formula.evaluate(*self.arguments)

    def __getattr__(self, name: str) -> "Output":
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __getitem__(self, name: OutputName) -> "Output":
        if name not in self.outputs:
            self.outputs[name] = Output(self, name)
        return self.outputs[name]


class Output(_Lazy):
    """One output of a `Call`."""

    __slots__ = ("call", "output")

    def __init__(self, call: Call, output: OutputName) -> None:
        super().__init__()
        self.call, self.output = call, output

    def write_out(self) -> Expr:
        return _pick(self.call.written_out, self.output)

    def __reduce__(self) -> tuple[Any, ...]:
        return getitem, (self.call, self.output)

    def __deepcopy__(self, memo: dict) -> "Output":
        return deepcopy(self.call, memo)[self.output]


class Evaluator(threading.local):
    """Calls a CasADi function through preallocated arrays, some fifty times faster than directly.

    Each result holds a matrix's nonzeros, column by column, and is overwritten by the next call.
    """

    def __init__(self, function: casadi.Function) -> None:
        self._buffer, self._run = function.buffer()
        self._arguments = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._results = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, argument in enumerate(self._arguments):
            self._buffer.set_arg(i, argument.data)
        for i, result in enumerate(self._results):
            self._buffer.set_res(i, result.data)

    def __call__(self, *arguments: Any) -> list[np.ndarray]:
        for slot, argument in zip(self._arguments, arguments, strict=True):
            slot[:] = argument
        self._run()
        return self._results

    def in_floats(self, first: float, second: float) -> tuple[list[float], list[float]]:
        """Quicker still, for one argument of two numbers, and two results."""
        (slot,), (values, slopes) = self._arguments, self._results
        slot[0], slot[1] = first, second
        self._run()
        return values.tolist(), slopes.tolist()
