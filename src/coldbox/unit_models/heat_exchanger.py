from collections.abc import Sequence
from typing import Any

from pyomo.core import Block, Constraint, value

from coldbox.algebra import Expr, Least, maximum
from coldbox.errors import InputError
from coldbox.properties import Region
from coldbox.quantities import (
    CONDUCTANCE,
    NUMBER,
    POWER,
    PRESSURE_DIFFERENCE,
    SPECIFIC_ENERGY,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    Choice,
    Count,
    Parameter,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.part import Part
from coldbox.unit_models.sections import Sections, Side
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import MassBalance, Port, Unit, entropy_balance
from coldbox.variables import Derived, Quantity

SECTIONS = Parameter(Count(1, 2000), 8, "between each two phase boundaries of an exchanger")
LEAST_DIFFERENCE = 1e-3
"""K. The surface is reported only if the streams stay this far apart."""
FIRST_PINCH = 3.0
APPROACH_TOLERANCE = 2e-4
"""K; more than the error that rounding and fitting leave at a phase boundary."""
PHASE_CHANGES = {
    ("hot", "dew"): "starts to condense",
    ("hot", "bubble"): "has all condensed",
    ("cold", "bubble"): "starts to boil",
    ("cold", "dew"): "has all boiled",
}


class Sizing(Part):
    """The geometry of an exchanger, which gives its area and, if they are on, its losses."""

    def losses(self) -> set[str]:
        """The exchanger's quantities that this sizing computes."""
        raise NotImplementedError

    def equations(self, exchanger: "HeatExchanger") -> None:
        raise NotImplementedError


class HeatExchanger(Unit):
    """Counterflow exchanger, in sections with a node on every phase boundary."""

    ports = tuple(
        Port(f"{side}_{end}", end == "in", label=side, circuit=side)
        for side in ("hot", "cold")
        for end in ("in", "out")
    )
    parameters = {
        "duty": Parameter(POWER, doc="taken from the hot stream"),
        "UA": Parameter(CONDUCTANCE),
        "pinch": Parameter(TEMPERATURE_DIFFERENCE, doc="the least difference anywhere"),
        "warm_end_approach": Parameter(TEMPERATURE_DIFFERENCE),
        "cold_end_approach": Parameter(TEMPERATURE_DIFFERENCE),
        "pressure_drop_hot": Parameter(PRESSURE_DIFFERENCE, 0.0),
        "pressure_drop_cold": Parameter(PRESSURE_DIFFERENCE, 0.0),
        "heat_leak": Parameter(POWER.within(), 0.0, "from the surroundings into the cold stream"),
        "T_ambient": Parameter(TEMPERATURE, 300.0),
        "min_approach": Parameter(TEMPERATURE_DIFFERENCE, 0.0),
        "sections": SECTIONS,
        "cold_phase": Parameter(
            Choice(("any", "vapour")), "any", "'vapour' if it cannot hold liquid: a smaller model"
        ),
    }
    on_demand = frozenset({"pinch"})

    def __init__(self, /, sizing: Sizing | None = None, **given: Any) -> None:
        super().__init__(**given)
        self.sizing = sizing

    def declare(self, label: str) -> None:
        if self.sizing is not None:
            self.sizing.declare(label)
            for name in sorted(self.sizing.losses()):
                if self.given.setdefault(name, None) is not None:
                    raise InputError(f"{label}.{name} is computed from the sizing: drop it")
        super().declare(label)

    def equations(self, hot_in: Stream, hot_out: Stream, cold_in: Stream, cold_out: Stream) -> None:
        self.hot_mass_balance = MassBalance([hot_in], [hot_out])
        self.cold_mass_balance = MassBalance([cold_in], [cold_out])
        self.hot_energy_balance = Constraint(
            expr=hot_in.mass_flow * (hot_in.h - hot_out.h) == self.duty
        )
        self.cold_energy_balance = Constraint(
            expr=cold_in.mass_flow * (cold_out.h - cold_in.h) == self.duty + self.heat_leak
        )
        self.link_pressures("hot_pressure", hot_in, hot_out, self.pressure_drop_hot)
        self.link_pressures("cold_pressure", cold_in, cold_out, self.pressure_drop_cold)
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in.T - cold_out.T)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out.T - cold_in.T)
        self.entropy_generation = entropy_balance(
            [hot_in, cold_in], [hot_out, cold_out], with_heat=self.heat_leak / self.T_ambient
        )

        # Losses that follow from the surface must not run away as a forbidden pinch closes.
        coupled = self.sizing is not None and bool(self.sizing.losses())
        floor = LEAST_DIFFERENCE + (self.min_approach / 2 if coupled else 0)
        hot = Side(hot_in, hot_out, _common_region(hot_in, hot_out, "any"))
        cold = Side(cold_out, cold_in, _common_region(cold_out, cold_in, self.cold_phase))
        self.along = along = Sections()
        along.build(hot, cold, self.sections, floor, mirrored=coupled)
        self.define("pinch", pinch := Least(along.steps))
        self.UA.exists_if = [
            pinch - floor,
            self.duty + 1e-9 * self.duty.kind.typical * hot_in.mass_flow,
        ]
        inverse_mean = along.integral("inverse_difference", [1.0] * len(along.positions))
        self._conductance(self.duty * inverse_mean, pinch)
        self.mean_difference = Derived(TEMPERATURE_DIFFERENCE, 1 / inverse_mean, self.UA.exists_if)

        self.approach = Limit(
            TEMPERATURE_DIFFERENCE,
            pinch,
            at_least=maximum(self.min_approach, 3 * LEAST_DIFFERENCE)
            if coupled
            else self.min_approach,
            why=self._explain_pinch,
            tolerance=APPROACH_TOLERANCE,
            label="min_approach",
            secondary=True,
        )
        self.reversed_duty = Limit(
            POWER,
            self.duty,
            at_least=0.0,
            why="{excess} would have to pass from the cold stream to the hot one",
            secondary=True,
        )
        if self.cold_phase == "vapour":
            ends = [
                s.h - s.medium.boundaries(s.p, s.composition)["dew"] for s in (cold_in, cold_out)
            ]
            self.stays_vapour = Limit(
                SPECIFIC_ENERGY,
                Least(ends),
                at_least=0.0,
                why="cold_phase is 'vapour', but the cold stream is {excess} below its dew point",
                tolerance=2.0,
                assumed=True,
            )
        if self.sizing is not None:
            self.sizing.equations(self)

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

    def lose(self, name: str, equation: Constraint) -> None:
        """Let a sizing's equation set one of the losses."""
        loss: Quantity = self.component(name)
        loss.exists_if = self.UA.exists_if
        self.deferred.append((loss, equation))

    def profile(self) -> dict[str, Sequence[Expr]]:
        columns: dict[str, Sequence[Expr]] = {"share_of_duty": self.along.positions}
        for name in ("T", "p", "h"):
            for side, states in self.along.states.items():
                columns[f"{name}_{side}"] = [getattr(state, name) for state in states]
        return columns

    def warnings(self) -> list[str]:
        if self.sizing is None:
            return []
        found = [
            side.warm.medium.transport_warning(
                side.warm.p.value, side.cold.T.value, side.warm.T.value
            )
            for side in self.along.sides.values()
        ]
        return [warning for warning in dict.fromkeys(found) if warning]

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
        if not 1e-4 < z < 1 - 1e-4:
            return "at the warm end" if z < 0.5 else "at the cold end"
        place = f"at {100 * z:.0f} % of the duty"
        for (name, boundary), crossing in self.along.crossings.items():
            side = self.along.sides[name]
            medium = side.warm.medium
            has_dome = medium.range_fault({"p": value(side.at(z)[0])}, "saturated") is None
            if abs(crossing.value - z) < 1e-4 and has_dome:
                is_word = medium.name.isalpha() and medium.name.istitle()
                substance = medium.name.lower() if is_word else medium.name
                return f"{place}, where the {substance} {PHASE_CHANGES[name, boundary]}"
        return place


def _common_region(warm: Stream, cold: Stream, otherwise: Region) -> Region:
    return warm.region if warm.region == cold.region in ("gas", "liquid") else otherwise
