"""A stream: mass flow, pressure, enthalpy and composition, with what can be specified of it."""

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.properties import Medium, Region, fluid
from coldbox.quantities import (
    FRACTION,
    MASS_FLOW,
    PRESSURE,
    SPECIFIC_ENERGY,
    SPECIFIC_ENTROPY,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    VOLUME_FLOW,
    Parameter,
)
from coldbox.unit_models.part import Part
from coldbox.unit_models.point import Point, add_state
from coldbox.variables import Derived, Quantity


class FluidName:
    def read(self, key: str, value: object) -> Medium:
        try:
            return fluid(getattr(value, "name", value))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None


class Stream(Part):
    parameters = {
        "fluid": Parameter(FluidName()),
        "mass_flow": Parameter(MASS_FLOW),
        "p": Parameter(PRESSURE),
        "T": Parameter(TEMPERATURE),
        "h": Parameter(SPECIFIC_ENERGY),
        "s": Parameter(SPECIFIC_ENTROPY),
        "quality": Parameter(FRACTION),
        "T_dew": Parameter(TEMPERATURE),
        "T_bubble": Parameter(TEMPERATURE),
        "superheat": Parameter(TEMPERATURE_DIFFERENCE),
        "subcooling": Parameter(TEMPERATURE_DIFFERENCE),
    }
    on_demand = frozenset({"quality", "T_dew", "T_bubble", "superheat", "subcooling"})

    def equations(self, medium: Medium, saturated: bool = False) -> None:
        self.medium = medium
        self.composition = {name: Quantity(FRACTION) for name in medium.components}
        for name, fraction in self.composition.items():
            self.add_component(f"{name}_fraction", fraction)
        if saturated and not self.has("quality"):
            self.quality = Quantity(FRACTION)
        add_state(self, medium, self.p, self.composition, self._region(), self.component("quality"))
        self.volume_flow = Derived(VOLUME_FLOW, self.mass_flow / self.state.density)

        if self.has("T_dew") or self.has("superheat"):
            self.dew = Point("dew point")
            self.dew.at(medium, self.p, self.composition, quality=1.0)
            self.define("T_dew", self.dew.T)
        if self.has("T_bubble") or self.has("subcooling"):
            self.bubble = Point("bubble point")
            self.bubble.at(medium, self.p, self.composition, quality=0.0)
            self.define("T_bubble", self.bubble.T)
        if self.has("superheat"):
            self.above_dew = Constraint(expr=self.T_dew + self.superheat == self.T)
        if self.has("subcooling"):
            self.below_bubble = Constraint(expr=self.T_bubble - self.subcooling == self.T)

    def _region(self) -> Region:
        if self.has("quality"):
            return "saturated"
        return "gas" if self.has("superheat") else "liquid" if self.has("subcooling") else "any"
