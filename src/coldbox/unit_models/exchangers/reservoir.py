"""Heat to or from something outside the flowsheet that keeps one temperature."""

from collections.abc import Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, maximum
from coldbox.modelling.hints import Relaxable
from coldbox.modelling.variables import Quantity
from coldbox.quantities import CONDUCTANCE, TEMPERATURE_DIFFERENCE, Parameter, Switch
from coldbox.unit_models.exchangers.counterflow import (
    APPROACH_TOLERANCE,
    LEAST_DIFFERENCE,
    too_coarse,
)
from coldbox.unit_models.exchangers.holding import Holding, mean_over_area
from coldbox.unit_models.exchangers.profile.along import Along, Channel
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.unit import Unit

SURFACE = {
    "UA": Parameter(CONDUCTANCE, doc="to the source or sink"),
    "surface": Parameter(Switch(), False, "report UA, and hold it in a rating"),
}
RELATIONS = {"UA": "conductance", "UA_dry": "heat_transfer"}
SECTIONS = 8
FAR = 1e6
"""K."""


class Facing(Unit):
    """A unit that faces a source or a sink of heat."""

    UA: Quantity

    def keep_apart(self, least: Expr, wrongly: str, tolerance: float | None = None) -> None:
        why = f"the stream would be {{excess}} {wrongly} of heat"
        self.min_approach = Limit(
            TEMPERATURE_DIFFERENCE, least, at_least=0.0, why=why, tolerance=tolerance
        )

    def face(self, least: Expr, difference: Expr, wrongly: str) -> None:
        """Keep the `least` difference positive. The contents are well mixed, and so with `surface`
        or a UA, duty = UA x the outlet's `difference`."""
        self.keep_apart(least, wrongly)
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
        if self.has("UA") or self.has("UA_dry") or self.surface:
            raise InputError(f"{self.label}: a UA needs {name}")
        self.define(name, T)

    def hold_geometry(self) -> None:
        if self.has("UA") and not self.is_given("UA"):
            self.hold("UA")


class Reservoir:
    """A source or sink as a profile's medium. Its temperature takes the place of a pressure."""

    components, edges, quality = (), (), 1.0

    def __reduce__(self) -> str:
        return "RESERVOIR"

    def state(self, p: Expr, h: Expr, composition: Any) -> SimpleNamespace:
        return SimpleNamespace(T=p)


RESERVOIR = Reservoir()


class FacingAlong(Facing):
    """Its UA may be spread along its flow, as a tube's is."""

    _along: Along | None = None

    def _against(
        self, stream: Channel, T: Expr, UA: Expr, leeway: float | None, films: Any = None
    ) -> Along:
        warm, cold = (
            SimpleNamespace(
                medium=RESERVOIR,
                region="gas",
                mass_flow=end.mass_flow,
                p=T,
                h=end.h,
                composition={},
            )
            for end in (stream.warm, stream.cold)
        )
        other = Channel("outside", "cold" if stream.side == "hot" else "hot", warm, cold)
        channels = [stream, other] if stream.side == "hot" else [other, stream]
        surface, given = films or (None, {})
        own = [LEAST_DIFFERENCE, UA, self.UA_dry if films else 0.0]
        surface = Holding((stream.side,), surface) if self.has("volume") else surface
        return Along(channels, own, surface, given, sections=SECTIONS, leeway=leeway)

    def mean_density(self, stream: Channel) -> Expr:
        """Without a UA the heat flux is even, as it is against a reservoir far away."""
        far = FAR if stream.side == "cold" else -FAR
        along = self._along or self._against(stream, far, 1.0, leeway=None)
        return mean_over_area(along, f"{stream.side}_held")

    def face_along(self, stream: Channel, T: Expr, wrongly: str, films: Any = None) -> Along:
        """A coil on moist air has `films`, and with them a `UA_dry`."""
        if not self.has("UA"):
            self.UA = Quantity(CONDUCTANCE)
        self._along = along = self._against(stream, T, self.UA, 1.0, films)
        self.keep_apart(along.least, wrongly, APPROACH_TOLERANCE)
        for name in RELATIONS if films else ["UA"]:
            relation = self._relation(name, self.given.get(name) is not None)
            self.add_component(RELATIONS[name], Relaxable(relation, partial(_surplus, along, name)))
        return along

    def _relation(self, name: str, is_given: bool) -> Expr:
        """As in an exchanger, a given surface is put as the pinch that it leaves."""
        along, size = self._along, self.component(name)
        assert along is not None
        size.exists_if = [] if is_given else [along.least - LEAST_DIFFERENCE]
        if is_given:
            return _surplus(along, name) == 0
        per_duty = (
            along.found.inverse_difference if name == "UA" else along.found["integral", "area"]
        )
        return self.duty * per_duty == size

    def given_anew(self, name: str) -> None:
        if name in RELATIONS and self._along is not None and self.has(RELATIONS[name]):
            self.component(RELATIONS[name]).set_value(self._relation(name, self.is_given(name)))

    def hold_geometry(self) -> None:
        if not self.has("UA_dry"):
            super().hold_geometry()
            return
        self.release("UA")
        if not self.is_given("UA_dry"):
            self.hold("UA_dry")

    def grid_inputs(self) -> Sequence[Expr]:
        return () if self._along is None else [self._along.found.excess]

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        return too_coarse(inputs[0])


def _surplus(along: Along, name: str, ease: Expr = 0.0) -> Expr:
    return along.found["surplus_of_UA" if name == "UA" else "surplus_of_area"]
