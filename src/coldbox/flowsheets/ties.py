"""Quantities that follow an expression, and the user's further equations."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyomo.core import Block

from coldbox.errors import Faults, InputError, shown
from coldbox.flowsheets.expressions import Expression
from coldbox.flowsheets.terms import UNSTATED
from coldbox.modelling.algebra import Expr
from coldbox.modelling.variables import Quantity
from coldbox.quantities import PRESSURE, TEMPERATURE, Kind
from coldbox.unit_models import Limit


@dataclass(frozen=True)
class Tie:
    text: str
    variable: Quantity
    make: Callable[[Expr], Any]


def make_ties(ties: Mapping[str, Tie], read: Callable[[str], Expression]) -> None:
    """Make all of them; or none, if one is at fault."""
    faults, expressions, found = Faults(), {}, {}

    @contextmanager
    def noted(name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            text = shown(ties[name].text)
            faults.add(f"{name} = {text}: {error}".replace(f" of {text} do", " do"))

    for name, tie in ties.items():
        with noted(name):
            expressions[name] = read(tie.text)
    try:
        order = list(TopologicalSorter({n: x.names for n, x in expressions.items()}).static_order())
    except CycleError as error:
        circle, order = " follows ".join(reversed(error.args[1])), []
        faults.add(f"the expressions are circular: {circle}; give one a number, or leave it out")
    for name in filter(expressions.__contains__, order):
        with noted(name):
            variable = ties[name].variable
            if variable.kind.name == UNSTATED.name:
                variable.kind = expressions[name].kind()
            found[name] = expressions[name].value(variable.kind)
    faults.check()
    for name, tie in ties.items():
        tie.make(found[name])


def keep_in_range(block: Block, name: str, variable: Quantity) -> None:
    """A quantity that is usually given must keep to its bounds when it is computed, too. Flows,
    duties and states have limits of their own."""
    kind: Kind = variable.kind
    if kind.extensive or kind.name in (TEMPERATURE.name, PRESSURE.name):
        return
    sides = {"at_least": (kind.at_least, kind.above), "at_most": (kind.at_most, kind.below)}
    for side, bounds in sides.items():
        for bound in (bound for bound in bounds if bound is not None):
            why = f"{name} would be {{value}}, but must be {kind.allowed()}"
            bounded: Any = {side: bound}
            limit = Limit(kind, variable, why=why, label=name, secondary=True, **bounded)
            block.del_component(f"{name}_{side}")
            block.add_component(f"{name}_{side}", limit)
