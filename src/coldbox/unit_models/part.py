"""What streams, units and their attachments share: quantities that are given or computed."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from pyomo.core import Constraint, value
from pyomo.core.base.block import ScalarBlock
from pyomo.core.expr.numvalue import NumericValue

from coldbox.algebra import Expr
from coldbox.errors import Faults, unknown
from coldbox.quantities import Kind, Parameter
from coldbox.variables import Derived, Quantity

GIVEN = "given_"
"""Starts the name of a constraint that sets a quantity to an expression."""


class Part(ScalarBlock):
    """A Pyomo block with the quantities that its class declares in `parameters`.

    A quantity that is given a number, or a string with a unit, is fixed. One that is given a Pyomo
    expression follows it. One that is given nothing, and has no default, is computed.
    """

    parameters: Mapping[str, Parameter] = {}
    on_demand: ClassVar[frozenset[str]] = frozenset()
    """Quantities that become variables only if they are given."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(concrete=True)
        self.given = given
        self.label = ""
        """The user's name for this stream or unit."""

    def declare(self, label: str) -> None:
        """Read what was given and create the variables, once the part is in its model."""
        self.label = label
        faults = Faults()
        for name in self.given:
            if name not in self.parameters:
                faults.add(unknown(f"quantity of {label}", name, self.parameters))
        for name, parameter in self.parameters.items():
            with faults.noted():
                self._declare(name, parameter)
        faults.check()

    def _declare(self, name: str, parameter: Parameter) -> None:
        given = self.given.get(name, parameter.default)
        key, kind = f"{self.label}.{name}", parameter.kind
        if not isinstance(kind, Kind):
            setattr(self, name, None if given is None else kind.read(key, given))
        elif given is not None or name not in self.on_demand:
            variable = Quantity(kind, doc=parameter.doc)
            self.add_component(name, variable)
            if isinstance(given, NumericValue):
                self.add_component(GIVEN + name, Constraint(expr=variable == given))
            elif given is not None:
                variable.fix(kind.read(key, given))

    def has(self, name: str) -> bool:
        return self.component(name) is not None

    def define(self, name: str, expr: Expr) -> None:
        """Say what an on-demand quantity is, whether it was given or not."""
        if self.has(name):
            self.add_component(f"{name}_definition", Constraint(expr=self.component(name) == expr))
        else:
            kind = self.parameters[name].kind
            assert isinstance(kind, Kind)
            self.add_component(name, Derived(kind, expr))

    def is_given(self, name: str) -> bool:
        link = self.component(GIVEN + name)
        return getattr(self.component(name), "fixed", False) or (link is not None and link.active)

    def release(self, name: str) -> None:
        """Let a quantity be computed, if it was given."""
        if self.has(GIVEN + name):
            self.del_component(GIVEN + name)
        elif self.is_given(name):
            self.component(name).unfix()

    def hold(self, name: str) -> None:
        """Keep a quantity at the value that it has in the model."""
        quantity = self.component(name)
        if isinstance(quantity, Quantity):
            self.release(name)
            quantity.fix()
        else:
            self.add_component(GIVEN + name, Constraint(expr=quantity == value(quantity)))

    def quantities(self) -> Iterator[tuple[str, Quantity | Derived]]:
        """What is reported, and what a study may refer to."""
        for component in self.component_objects(descend_into=False):
            if isinstance(component, Part):
                yield from component.quantities()
            elif isinstance(component, Quantity | Derived):
                yield component.local_name, component
