"""A discretised problem as a Pyomo block."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from pyomo.core import Constraint, Var
from pyomo.core.base.block import ScalarBlock
from pyomo.core.base.constraint import ConstraintList
from pyomo.core.expr.relational_expr import EqualityExpression

from coldbox.modelling.algebra import Expr
from coldbox.modelling.interpreter import Interpreter
from coldbox.modelling.numeric_formula import NumericFormula
from coldbox.modelling.procedures import StandIn
from coldbox.modelling.variables import Quantity, Recipe
from coldbox.quantities import NUMBER


class Called(Protocol):
    """A function from a few inputs to a few figures."""

    @property
    def names(self) -> Sequence[str]:
        """Of the figures."""

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As a `Procedure`."""


class Problem(Called, Protocol):
    """Many equations, which a call solves for the figures."""

    @property
    def count(self) -> int:
        """Of the equations, and of their unknowns."""

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray: ...

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> Sequence[Expr]:
        """The residuals, and then the figures."""


class ProblemBlock(ScalarBlock):
    """It has a variable for each figure. Until it is written out, the problem solves its own
    equations for those, which is much quicker than compiling them with the plant's."""

    def __init__(self, problem: Called, inputs: Sequence[Expr]) -> None:
        super().__init__(concrete=True)
        self.problem: Any = problem
        self.inputs, self.is_written_out = list(inputs), False
        self._form: Any = problem
        """What the equations stand for at present."""
        solved = NumericFormula(problem, len(inputs), problem.names)(*inputs)
        for name in problem.names:
            self.add_component(name, figure := Quantity(NUMBER))
            figure.family = None
            self.add_component(f"{name}_reading", Constraint(expr=figure == solved[name]))

    def _figures(self) -> list[Quantity]:
        return [self.component(name) for name in self.problem.names]

    def numbers(self) -> list[float]:
        """The inputs, as the model holds them."""
        return list(map(Interpreter(), self.inputs))

    def write_out(self, form: Problem | None = None) -> None:
        """With a `form`, its equations take the place of the problem's, or of an earlier form's."""
        if self.is_written_out:
            if form is None:
                return
            self.del_component("balance")
            self.del_component("node")
        self._form = form or self.problem
        count, self.is_written_out = self._form.count, True
        self.node, self.balance = Var(range(count)), ConstraintList()
        rows = self._form.written_out(self.inputs, nodes := list(self.node.values()))
        for residual in rows[:count]:
            self.balance.add(EqualityExpression((0.0, residual)))
        for figure, row in zip(self._figures(), rows[count:], strict=True):
            self.component(f"{figure.local_name}_reading").set_value(figure == row)
        self.recipe = Recipe(dict(enumerate(self.inputs)), nodes, self._start_values)

    def _start_values(self, inputs: dict[int, float], _: set[int]) -> list[float]:
        return self._form.unknowns(list(inputs.values())).tolist()

    def _fill(self, inputs: list[float]) -> Iterator[tuple[Any, float]]:
        return zip(self._figures(), self._form(np.array([inputs]))[0][0].tolist(), strict=True)

    def stand_in(self) -> StandIn:
        return StandIn(self._form, self.inputs, self._figures(), inside=[self], fill=self._fill)
