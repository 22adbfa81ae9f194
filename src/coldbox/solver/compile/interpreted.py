"""A model that is read at one solution, that which it holds, without compiling anything."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Var

from coldbox.modelling.algebra import Expr
from coldbox.modelling.interpreter import Interpreter
from coldbox.solver.compile.equations import Readable
from coldbox.solver.compile.snapshot import members, visible


class Interpreted(Readable):
    def __init__(self, model: Block) -> None:
        super().__init__()
        self.model, self.value = model, Interpreter()
        found = visible(model)
        self._variables, self.blocks = members(found[Var]), [model, *members(found[Block])]
        self.inequalities = [c for c in members(found[Constraint]) if c.active and not c.equality]

    @property
    def variables(self) -> list[Any]:
        return self._variables

    def clear(self) -> None:
        """Take the values from all variables that are not fixed."""
        self.value = Interpreter()
        for variable in self._variables:
            if not variable.fixed:
                variable.set_value(None)

    def restore(self, x: np.ndarray) -> None:
        self.value = Interpreter()
        for variable, number in zip(self._variables, x.tolist(), strict=True):
            variable.set_value(None if math.isnan(number) else number, skip_validation=True)

    def compile(self, expressions: Sequence[Expr]) -> Any:
        return _Rows(self, expressions)

    def write(self, x: np.ndarray) -> None:
        """It holds x already."""


class _Rows:
    def __init__(self, model: Interpreted, expressions: Sequence[Expr]) -> None:
        self._model, self._expressions = model, expressions
        self._last: tuple[Interpreter | None, np.ndarray] = None, np.empty(0)

    def value(self, _: np.ndarray) -> np.ndarray:
        if self._last[0] is not (value := self._model.value):
            self._last = value, np.array([value(x) for x in self._expressions], dtype=float)
        return self._last[1].copy()
