"""What surfaces share that are built of a number of like parts, such as plates or tubes."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pyomo.core import Constraint

from coldbox.modelling.algebra import Expr
from coldbox.modelling.variables import Derived
from coldbox.quantities import COUNT, MASS, NUMBER, SIZE, Kind, Parameter
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.holding import mean_over_area
from coldbox.unit_models.exchangers.sizing.geometry import Sizing
from coldbox.unit_models.requirement import Relation, Requirement

EXTENT = replace(SIZE, everyday="mm", slipped_above=20.0)
DETAIL = replace(SIZE, everyday="mm", slipped_above=0.1)


class Hardware(Sizing):
    """With all its `usual_sizes` given it is rated. One that is left out is computed."""

    parameters = {
        "pressure_drop": Sizing.parameters["pressure_drop"],
        "margin": Parameter(NUMBER.within(at_least=0), 0.0, "share added to the area"),
    }
    heat_leak, mass_velocities = False, dict[str, str]()
    usual_sizes: Mapping[str, float]
    """Where a search for each starts."""

    def declare(self, label: str) -> None:
        super().declare(label)
        self._requirements: list[Requirement] = []
        for name, size in self.usual_sizes.items():
            self.component(name).guess, self.component(name).family = size, None

    def is_built(self) -> bool:
        return all(map(self.is_given, self.usual_sizes)) and not self.freed

    def require(self, name: str, relation: Relation, bound: Expr, meaning: str) -> None:
        """As `Unit.require`."""
        self._requirements.append(requirement := Requirement(name, relation, bound, meaning))
        self.add_component(f"{name} {relation}".replace(" ", "_"), requirement.limit(self))

    def check_given(self) -> None:
        for requirement in self._requirements:
            requirement.check(self)

    def build(self, exchanger: Counterflow, area: Expr, mass: Expr, paths: dict[str, Expr]) -> None:
        """A side's mean friction along the profile, times its path, is its pressure drop."""
        self.built_area = Constraint(expr=self.area == area)
        self.mass = Derived(MASS, mass)
        for each in exchanger.along.channels if self.pressure_drop else ():
            friction = mean_over_area(exchanger.along, f"{each.side}_friction")
            self.lose_pressure(exchanger, each.side, paths[each.side] * friction, each.inlet.p)
            if self.is_built():
                exchanger.component(f"pressure_drop_{each.side}").exists_if = []

    def hold_geometry(self) -> None:
        for name in (*self.usual_sizes, *self.freed):
            if not self.is_given(name):
                self.hold(name)

    def figures(self) -> dict[str, tuple[Kind, float | None]]:
        """A computed number of parts, rounded up, so that it passes the heat with less friction."""
        return {
            f"whole_{name}": (NUMBER, float(math.ceil(self.component(name).value - 1e-6)))
            for name in self.usual_sizes
            if self.component(name).kind.name == COUNT.name and not self.is_given(name)
        }
