"""Rows that are mostly plain variables, which need no compiling."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression
from scipy import sparse

from coldbox.modelling.algebra import Expr
from coldbox.solver.compile.system import System
from coldbox.solver.compile.translate import Translator


def _under_logarithm(expr: Expr) -> Any:
    inner = expr.expr if type(expr) is ExpressionData else expr
    is_logarithm = type(inner) is UnaryFunctionExpression and inner.getname() == "log"
    return inner.args[0] if is_logarithm and inner.args[0].is_variable_type() else None


class Picked:
    """As a `System` of these expressions. Numbers, variables and their logarithms are not
    compiled, and each of the others only once."""

    def __init__(self, translator: Translator, expressions: Sequence[Expr]) -> None:
        self.count, self._values = len(expressions), np.zeros(len(expressions))
        plain: list[tuple[int, int]] = []
        logarithms: list[int] = []
        numbers: dict[int, tuple[int, Expr]] = {}
        others: list[tuple[int, int]] = []
        for row, expr in enumerate(expressions):
            if isinstance(expr, float | int):
                self._values[row] = expr
            elif expr.is_variable_type():
                plain.append((row, translator.column(expr)))
            elif (variable := _under_logarithm(expr)) is not None:
                logarithms.append(len(plain))
                plain.append((row, translator.column(variable)))
            else:
                others.append((row, numbers.setdefault(id(expr), (len(numbers), expr))[0]))
        self._plain = np.array(plain, dtype=int).reshape(-1, 2).T
        self._others = np.array(others, dtype=int).reshape(-1, 2).T
        rows, columns = self._plain
        self._logarithms = np.array([logarithms, rows[logarithms], columns[logarithms]], dtype=int)
        self._system, self._entries = None, np.zeros(len(rows), dtype=int)
        if others:
            self._system = System(translator, [(expr, None) for _, expr in numbers.values()])
            inner = self._system.pattern.tocsr()[self._others[1], :].tocoo()
            rows = np.concatenate([rows, self._others[0][inner.row]])
            columns = np.concatenate([columns, inner.col])
            self._entries = np.concatenate([self._entries, inner.data])
        self.size = len(translator.symbols)
        self.pattern = sparse.csr_array(
            (np.arange(1, len(rows) + 1), (rows, columns)), shape=(self.count, self.size)
        )

    def value(self, x: np.ndarray) -> np.ndarray:
        values = self._values.copy()
        values[self._plain[0]] = x[self._plain[1]]
        values[self._logarithms[1]] = np.log(x[self._logarithms[2]])
        if self._system is not None:
            values[self._others[0]] = self._system.linearise(x)[0][self._others[1]]
        return values

    def nonzeros(self, x: np.ndarray) -> np.ndarray:
        inner = () if self._system is None else self._system.linearise(x)[1]
        found = np.append(1.0, inner)[self._entries]
        found[self._logarithms[0]] = 1 / x[self._logarithms[2]]
        return found
