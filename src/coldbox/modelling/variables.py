"""Pyomo variables and expressions that know what kind of quantity they are."""

from collections.abc import Sequence
from typing import Any

from pyomo.core.base.expression import ScalarExpression
from pyomo.core.base.var import ScalarVar
from pyomo.core.expr.numeric_expr import NumericExpression

from coldbox.modelling.algebra import Expr
from coldbox.quantities import NO_SIZE, PRESSURE, Kind

LEAST_PRESSURE = 1e-9


class Quantity(ScalarVar):
    """A variable in SI units. Its kind gives it its scale and its unit."""

    def __init__(self, kind: Kind, guess: float | None = None, **options: Any) -> None:
        if kind.name == PRESSURE.name:
            options.setdefault("bounds", (LEAST_PRESSURE, None))
        super().__init__(**options)
        self.kind = kind
        self.domain_bounds = options.get("bounds", (None, None))
        """Beyond which its equations cannot be evaluated. Any other bound is a user's limit."""
        self.guess = guess
        """Where to start if nothing better is known; else the kind's typical value."""
        self.family: str | None = None if guess and kind.typical == NO_SIZE else kind.name
        """Neighbours of one family lend each other start values. A wire's size is no guess of a
        pipe's, so what has no typical size keeps its own."""
        self.leads = False
        """Whether the first guesses of others are worked out from its own, where they can be."""
        self.exists_if: Sequence[Expr] = ()
        """The quantity is reported as missing if any of these is negative."""


class Derived(ScalarExpression):
    """A quantity that is an explicit function of others, and exists only where they do."""

    def __init__(self, kind: Kind, expr: Expr, exists_if: Sequence[Expr] = ()) -> None:
        super().__init__(expr=expr)
        self.kind = kind
        self._exists_if = exists_if

    @property
    def exists_if(self) -> Sequence[Expr]:
        """As they are now: a surface that a rating holds exists at any pinch."""
        return [*self._exists_if, *_conditions(self.expr)]

    @exists_if.setter
    def exists_if(self, conditions: Sequence[Expr]) -> None:
        self._exists_if = conditions

    def create_node_with_local_data(self, values: Any, classtype: Any = None) -> Expr:
        return super().create_node_with_local_data(values, ScalarExpression)


def _conditions(expr: Expr) -> Sequence[Expr]:
    if isinstance(expr, (Quantity, Derived)):
        return expr.exists_if
    if isinstance(expr, NumericExpression):
        return [condition for argument in expr.args for condition in _conditions(argument)]
    return []
