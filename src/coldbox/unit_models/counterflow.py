"""What exchangers of two and of more streams share: two curves, their pinch and their UA."""

from collections.abc import Sequence

from pyomo.core import Block, Constraint, value

from coldbox.algebra import Expr, Least, maximum
from coldbox.quantities import (
    AMBIENT,
    CONDUCTANCE,
    NUMBER,
    POWER,
    TEMPERATURE_DIFFERENCE,
    Count,
    Parameter,
)
from coldbox.unit_models.curves import SAME_PLACE, Curve
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.sections import Sections
from coldbox.unit_models.unit import Exchange, Unit
from coldbox.variables import Derived, Quantity

SECTIONS = Parameter(Count(1, 2000), 8, "between each two phase boundaries of an exchanger")
LEAST_DIFFERENCE = 1e-3
"""K. The surface is reported only if the streams stay this far apart."""
FIRST_PINCH = 3.0
APPROACH_TOLERANCE = 2e-4
"""K; more than the error that rounding and fitting leave at a phase boundary."""


class Counterflow(Unit):
    parameters = {
        "duty": Parameter(POWER, doc="taken from the hot side"),
        "UA": Parameter(CONDUCTANCE),
        "pinch": Parameter(TEMPERATURE_DIFFERENCE, doc="the least difference anywhere"),
        "warm_end_approach": Parameter(TEMPERATURE_DIFFERENCE),
        "cold_end_approach": Parameter(TEMPERATURE_DIFFERENCE),
        "heat_leak": Parameter(POWER.within(), 0.0, "from the surroundings into the cold side"),
        "T_ambient": Parameter(AMBIENT, 300.0),
        "min_approach": Parameter(TEMPERATURE_DIFFERENCE, 0.0),
        "sections": SECTIONS,
    }
    on_demand = frozenset({"pinch"})

    def leak(self) -> Exchange:
        return Exchange("heat", self.heat_leak, self.heat_leak / self.T_ambient)

    def compare(self, hot: Curve, cold: Curve, flow: Expr, coupled: bool = False) -> None:
        """Add the profile, UA and `min_approach`. `coupled` says that losses follow from the
        surface: they must not run away as a forbidden pinch closes."""
        floor = LEAST_DIFFERENCE + (self.min_approach / 2 if coupled else 0)
        self.along = along = Sections()
        along.build(hot, cold, self.sections, floor, mirrored=coupled)
        self.define("pinch", pinch := Least(along.steps))
        self.UA.exists_if = [pinch - floor, self.duty + 1e-9 * self.duty.kind.typical * flow]
        inverse_mean = along.integral("inverse_difference", [1.0] * len(along.positions))
        self._conductance(self.duty * inverse_mean, pinch)
        self.mean_difference = Derived(TEMPERATURE_DIFFERENCE, 1 / inverse_mean, self.UA.exists_if)
        self._limit_approach(
            maximum(self.min_approach, 3 * LEAST_DIFFERENCE) if coupled else self.min_approach
        )

    def _limit_approach(self, least: Expr) -> None:
        self.approach = Limit(
            TEMPERATURE_DIFFERENCE,
            Least(self.along.steps),
            at_least=least,
            why=self._explain_pinch,
            tolerance=APPROACH_TOLERANCE,
            label="min_approach",
            secondary=True,
        )

    def _conductance(self, found: Expr, pinch: Expr) -> None:
        if self.given.get("UA") is not None:
            # A surface is hard to meet from crossed guesses. So a pinch stands in for it at first,
            # while `blend` is held at zero, and has no part in the solution.
            self.rating = rating = Block(concrete=True)
            rating.blend = Quantity(NUMBER)
            rating.in_full = Constraint(expr=rating.blend == 1)
            self.deferred.append((rating.blend, rating.in_full))
            stand_in = self.UA * (2 - pinch / FIRST_PINCH)
            found = rating.blend * found + (1 - rating.blend) * stand_in
        self.conductance = Constraint(expr=found == self.UA)

    def hold_geometry(self) -> None:
        for name in ("pinch", "warm_end_approach", "cold_end_approach", "min_approach"):
            self.release(name)
        # min_approach is a rule of design. A given surface may well bring the streams closer.
        self.min_approach.fix(0.0)
        self.along.weigh(LEAST_DIFFERENCE, mirrored=False)
        self.del_component(self.approach)
        self._limit_approach(self.min_approach)
        self._hold_surface()

    def _hold_surface(self) -> None:
        if not self.is_given("UA"):
            self.hold("UA")

    def profile(self) -> dict[str, Sequence[Expr]]:
        along = self.along
        return {
            "share_of_duty": along.positions,
            "q": [z * self.duty for z in along.positions],
            **{f"T_{side}": [node.T for node in nodes] for side, nodes in along.states.items()},
        }

    def _explain_pinch(self, step: int, pinch: float, allowed: float) -> str:
        show = TEMPERATURE_DIFFERENCE.show
        digits = next(n for n in range(2, 9) if n == 8 or show(pinch, n) != show(allowed, n))
        digits += abs(pinch) >= 100
        gap = (
            f"cross by {show(-pinch, digits)}"
            if pinch < 0
            else f"come within {show(pinch, digits)}"
        )
        rule = f"min_approach is {show(self.min_approach.value)}"
        if pinch >= self.min_approach.value - APPROACH_TOLERANCE:
            rule = "that would take an endless surface, with endless losses"
        return f"the streams {gap} {self._place(step)}; {rule}"

    def _place(self, step: int) -> str:
        z = value(self.along.position_of(step))
        if not SAME_PLACE < z < 1 - SAME_PLACE:
            return "at the warm end" if z < 0.5 else "at the cold end"
        events = (side.event_at(z, name) for name, side in self.along.sides.items())
        event = next(filter(None, events), None)
        return f"at {100 * z:.0f} % of the duty" + (f", where {event}" if event else "")
