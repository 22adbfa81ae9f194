"""Heat to or from something outside the flowsheet that keeps one temperature."""

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, maximum
from coldbox.modelling.variables import Quantity
from coldbox.quantities import CONDUCTANCE, TEMPERATURE_DIFFERENCE, Parameter, Switch
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.unit import Unit

LEAST_DIFFERENCE = 1e-3
SURFACE = {
    "UA": Parameter(CONDUCTANCE, doc="between the outlet and the source or sink"),
    "surface": Parameter(Switch(), False, "report UA, and hold it in a rating"),
}


class WellMixedUnit(Unit):
    """A unit whose contents are well mixed, and so at the temperature of its outlet."""

    UA: Quantity

    def face(self, least: Expr, difference: Expr, wrongly: str) -> None:
        """Keep the `least` difference positive. With `surface` or a UA, duty = UA x difference."""
        why = f"the stream would be {{excess}} {wrongly} of heat"
        self.min_approach = Limit(TEMPERATURE_DIFFERENCE, least, at_least=0.0, why=why)
        if self.has("UA"):
            self.conductance = Constraint(expr=self.duty == self.UA * difference)
        elif self.surface:
            self.UA = Quantity(CONDUCTANCE)
            self.UA.exists_if = [difference - LEAST_DIFFERENCE]
            self.conductance = Constraint(
                expr=self.duty == self.UA * maximum(difference, LEAST_DIFFERENCE)
            )

    def face_anything(self, name: str, T: Expr) -> None:
        """Without a given source or sink, it is the nearest one that would do."""
        if self.has("UA") or self.surface:
            raise InputError(f"{self.label}: a UA needs {name}")
        self.define(name, T)

    def hold_geometry(self) -> None:
        if self.has("UA") and not self.is_given("UA"):
            self.hold("UA")
