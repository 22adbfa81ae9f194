"""A vector of expressions, compiled with its exact first and second derivatives.

Most of the work in a plant's equations is in a few formulas, each called hundreds of times. So
the rows are g(x, y) with y = formula(u(x)): each formula is differentiated once, the small outer
part g on its own, and the chain rule joins them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any

import casadi
import numpy as np
from casadi import DM, MX, SX, Function, Sparsity
from pyomo.core.expr.numeric_expr import SumExpression
from scipy import sparse

from coldbox.modelling.algebra import Evaluator, Expr
from coldbox.modelling.numeric_formula import NumericFormula, raise_escaped
from coldbox.solver.compile.batch import BatchValues, Formulas
from coldbox.solver.compile.tape import Unsupported
from coldbox.solver.compile.translate import Translator, negative, subtract

LONG_SUM = 8
MANY_CALLS = 150
"""From this many formula calls on, the vector machine repays its setting up."""


def _column(entries: Sequence[Any]) -> SX:
    return SX(casadi.vertcat(*entries)) if entries else SX(0, 1)


def _diagonal(nonzeros: MX, shapes: list[tuple[int, int, int]]) -> MX:
    """The block-diagonal matrix of (count, rows, columns) dense blocks."""
    parts = [casadi.kron(Sparsity.diag(n), Sparsity.dense(rows, cols)) for n, rows, cols in shapes]
    return casadi.sparsity_cast(nonzeros, casadi.diagcat(*parts)) if parts else MX(0, 0)


def _summands(side: Expr) -> Sequence[Expr]:
    """Of a long sum; else the side itself, if there is one."""
    if isinstance(side, SumExpression) and side.nargs() > LONG_SUM:
        return side.args
    return () if side is None else (side,)


def _product(*factors: Any) -> Any:
    return reduce(casadi.mtimes, factors)


class System:
    """Rows `left - right` as functions of the translator's first `size` columns."""

    def __init__(self, translator: Translator, rows: Sequence[tuple[Expr, Expr]]) -> None:
        # The terms of a long sum are differentiated apart: one dense row would slow down all.
        terms, owners = [], []
        for row, (left, right) in enumerate(rows):
            added, taken = _summands(left), _summands(right)
            if right is None or len(added) + len(taken) > 2:
                parts = [*map(translator, added), *map(negative, map(translator, taken))]
            else:
                parts = [subtract(translator(left), translator(right))]
            terms += parts
            owners += [row] * len(parts)
        self._terms = _column(terms)
        self._adding = DM(Sparsity.triplet(len(rows), len(terms), owners, range(len(terms))), 1)
        self._collect_formulas(translator)
        self.rows = rows
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None
        self.count, self.size = len(rows), len(translator.symbols)
        self._x = translator.vector()

    def _collect_formulas(self, translator: Translator) -> None:
        calls: dict[int, tuple[Any, dict[Any, SX]]] = {}
        for symbol in casadi.symvar(self._terms):
            if (output := translator.outputs.get(symbol.element_hash())) is not None:
                calls.setdefault(id(output.call), (output.call, {}))[1][output.output] = symbol
        groups: dict[Any, list[Any]] = defaultdict(list)
        for call, symbols in calls.values():
            groups[call.formula, tuple(name for name in call.outputs if name in symbols)].append(
                (call, symbols)
            )
        self.groups: list[tuple[Any, tuple, int]] = [
            (formula, names, len(members)) for (formula, names), members in groups.items()
        ]
        ordered = [(names, *member) for (_, names), members in groups.items() for member in members]
        self._u = _column([translator(a) for _, call, _ in ordered for a in call.arguments])
        self._y = _column([symbols[name] for names, _, symbols in ordered for name in names])

    @cached_property
    def arguments(self) -> Function:
        """x -> u"""
        return Function("arguments", [self._x], [casadi.densify(self._u)])

    def _formulas(self, x: MX, order: int, weights: MX | None = None) -> list[MX]:
        """The results of `Formula.function` for all calls, each as one column."""
        u, results = self.arguments(x), []
        u_at = y_at = 0
        for formula, names, count in self.groups:
            u_end, y_end = u_at + count * formula.arguments, y_at + count * len(names)
            inputs = [u[u_at:u_end]] + ([] if weights is None else [weights[y_at:y_end]])
            mapped = formula.function(names, order).map(count)
            results.append(mapped.call([casadi.reshape(part, -1, count) for part in inputs]))
            u_at, y_at = u_end, y_end
        return [
            casadi.vertcat(MX(0, 1), *(casadi.vec(result[i]) for result in results))
            for i in range(2 if order == 1 else 1)
        ]

    @cached_property
    def _rows(self) -> SX:
        return casadi.densify(_product(self._adding, self._terms))

    @cached_property
    def outer(self) -> Function:
        """x, y -> rows"""
        return Function("outer", [self._x, self._y], [self._rows])

    @cached_property
    def outer_slopes(self) -> Function:
        """x, y -> rows, and their derivatives by x and y"""
        partial = casadi.jacobian(self._terms, casadi.vertcat(self._x, self._y))
        return Function("outer", [self._x, self._y], [self._rows, _product(self._adding, partial)])

    @cached_property
    def value_function(self) -> Function:
        """x -> rows"""
        if not self.groups:
            return Function("value", [self._x], [self._rows])
        x = MX.sym("x", self.size)
        return Function("value", [x], [casadi.densify(self.outer(x, *self._formulas(x, 0)))])

    @cached_property
    def argument_slopes(self) -> Function:
        return Function("slopes", [self._x], [casadi.jacobian(self._u, self._x)])

    def _chain(self, x: MX, slopes: MX) -> tuple[MX, MX, MX]:
        """dy/du, du/dx and d(x, y)/dx."""
        y_by_u = _diagonal(slopes, [(n, len(names), f.arguments) for f, names, n in self.groups])
        u_by_x = self.argument_slopes(x)
        return y_by_u, u_by_x, casadi.vertcat(MX(DM.eye(self.size)), _product(y_by_u, u_by_x))

    @cached_property
    def _assembly(self) -> Function:
        """x, y, the formulas' slopes -> rows, Jacobian"""
        count = sum(n * len(names) * formula.arguments for formula, names, n in self.groups)
        x, y, slopes = MX.sym("x", self.size), MX.sym("y", self._y.numel()), MX.sym("slopes", count)
        rows, partial = self.outer_slopes(x, y)
        jacobian = _product(partial, self._chain(x, slopes)[2])
        return Function("assembly", [x, y, slopes], [casadi.densify(rows), jacobian])

    @cached_property
    def jacobian_function(self) -> Function:
        """x -> rows, Jacobian"""
        if not self.groups:
            partial = _product(self._adding, casadi.jacobian(self._terms, self._x))
            return Function("jacobian", [self._x], [self._rows, partial])
        x = MX.sym("x", self.size)
        return Function("jacobian", [x], self._assembly(x, *self._formulas(x, 1)))

    @cached_property
    def hessian_function(self) -> Function:
        """x, multipliers -> the upper triangle of the Hessian of multipliers . rows"""
        multipliers, weights = SX.sym("multipliers", self.count), SX.sym("weights", self._u.numel())
        lagrangian = casadi.dot(_product(self._adding.T, multipliers), self._terms)
        hessian, gradient = casadi.hessian(lagrangian, casadi.vertcat(self._x, self._y))
        by_y = casadi.densify(gradient[self.size :, 0])
        outer = Function("outer", [self._x, self._y, multipliers], [hessian, by_y])
        hessian = casadi.hessian(casadi.dot(weights, self._u), self._x)[0]
        of_arguments = Function("of_arguments", [self._x, weights], [hessian])

        x, multipliers = MX.sym("x", self.size), MX.sym("multipliers", self.count)
        y, slopes = self._formulas(x, 1)
        y_by_u, u_by_x, lift = self._chain(x, slopes)
        hessian, by_y = outer(x, y, multipliers)
        shapes = [(n, formula.arguments, formula.arguments) for formula, _, n in self.groups]
        of_formulas = _diagonal(self._formulas(x, 2, by_y)[0], shapes)
        hessian = _product(lift.T, _product(hessian, lift))
        hessian += _product(u_by_x.T, _product(of_formulas, u_by_x))
        hessian += of_arguments(x, casadi.densify(_product(y_by_u.T, by_y)))
        return Function("hessian", [x, multipliers], [casadi.triu(hessian)])

    def _evaluator(self, order: int) -> Callable[[np.ndarray], list[np.ndarray]]:
        if sum(count for _, _, count in self.groups) >= MANY_CALLS:
            with suppress(Unsupported):
                formulas, arguments = Formulas(self, order), Evaluator(self.arguments)
                outer = Evaluator(self._assembly if order else self.outer)
                return lambda x: outer(x, *formulas(arguments(x)[0]))
        return Evaluator(self.jacobian_function if order else self.value_function)

    @cached_property
    def _value(self) -> Callable[[np.ndarray], list[np.ndarray]]:
        return self._evaluator(0)

    @cached_property
    def _batch_value(self) -> Callable[[np.ndarray], np.ndarray]:
        try:
            return BatchValues(self)
        except Unsupported:
            return lambda batch: np.column_stack([self.value(x) for x in batch.T])

    @cached_property
    def _jacobian(self) -> Callable[[np.ndarray], list[np.ndarray]]:
        return self._evaluator(1)

    @cached_property
    def pattern(self) -> sparse.csc_array:
        """Which columns each row depends on. The entries number the Jacobian's nonzeros from 1."""
        layout = (self._assembly if self.groups else self.jacobian_function).sparsity_out(1)
        entries = np.arange(1, layout.nnz() + 1)
        return sparse.csc_array((entries, layout.row(), layout.colind()), shape=layout.shape)

    def identity(self) -> bytes:
        """Equal only for systems that compute the same."""
        formulas = [formula.identity(names) for formula, names, _ in self.groups]
        return "".join([self.arguments.serialize(), self.outer.serialize(), *formulas]).encode()

    @property
    def has_hessian(self) -> bool:
        return not any(isinstance(formula, NumericFormula) for formula, _, _ in self.groups)

    def value(self, x: np.ndarray) -> np.ndarray:
        """For one point, or for a batch with a column for each point."""
        rows = self._value(x[: self.size])[0].copy() if x.ndim == 1 else self._batch_value(x)
        raise_escaped()
        return rows

    def linearise(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the Jacobian's nonzeros, both valid until the next call."""
        if self._last is None or self._last[0] != x[: self.size].tobytes():
            self._last = None  # an interruption must not leave half of the old answer
            rows, nonzeros = self._jacobian(x[: self.size])
            raise_escaped()
            self._last = (x[: self.size].tobytes(), rows, nonzeros)
        return self._last[1:]

    def jacobian(self, x: np.ndarray) -> sparse.csc_array:
        pattern, nonzeros = self.pattern, self.linearise(x)[1].copy()
        return sparse.csc_array((nonzeros, pattern.indices, pattern.indptr), shape=pattern.shape)

    def row_scales(self, x: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """The size of each row: the most that a change of one variable by its scale moves it."""
        pattern = self.pattern
        moves = np.abs(self.linearise(x)[1]) * np.repeat(
            scale[: self.size], np.diff(pattern.indptr)
        )
        largest = np.zeros(pattern.shape[0])
        np.fmax.at(largest, pattern.indices, np.where(np.isfinite(moves), moves, 0))
        return np.where(largest > 0, largest, 1.0)

    def scaled_jacobian(self, x: np.ndarray, scale: np.ndarray) -> sparse.csc_array:
        matrix = self.jacobian(x)
        matrix.data *= np.repeat(scale[: self.size], np.diff(matrix.indptr))
        matrix.data = np.nan_to_num(matrix.data / self.row_scales(x, scale)[matrix.indices])
        return matrix
