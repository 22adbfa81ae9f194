"""What exchangers of two and of more streams share: two curves, their pinch and their UA."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pyomo.core import Constraint, value

from coldbox.modelling.algebra import Expr, Least, absolute, maximum, minimum, positive, sqrt
from coldbox.modelling.procedures import StandIn, Usual, placeholder
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import State
from coldbox.quantities import (
    AMBIENT,
    AREA,
    CONDUCTANCE,
    FRACTION,
    POWER,
    TEMPERATURE_DIFFERENCE,
    Count,
    Optional,
    Parameter,
)
from coldbox.unit_models.exchangers.profile.curve_pair import CurvePair
from coldbox.unit_models.exchangers.profile.curves import SAME_PLACE, Curve, Side
from coldbox.unit_models.exchangers.profile.refinement import UA_TOLERANCE
from coldbox.unit_models.exchangers.profile.sections import Cuts, Sections
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Change, Exchange, Flashes, Unit, usual_heat

RELATIONS = {"UA": "conductance", "area": "heat_transfer"}
FEWEST_SECTIONS = 4
"""On pure fluids, whose nodes cost little: with fewer, nearly every solve would have to refine."""
LEAST_DIFFERENCE = 1e-3
"""K. The surface is reported only if the streams stay this far apart."""
LEAST_CONDUCTANCE = 1e-3
"""W/K for each kg/s: next to nothing, so that a UA of zero can be divided by."""
APPROACH_TOLERANCE = 2e-4
"""K; more than the error that rounding and fitting leave at a phase boundary."""


def grid_parameters(sections: int = 8) -> dict[str, Parameter]:
    tolerance = Optional(FRACTION.within(at_least=1e-4, at_most=1).read)
    return {
        "sections": Parameter(Count(1, 2000), sections, "the least between two phase boundaries"),
        "grid_tolerance": Parameter(
            tolerance, UA_TOLERANCE, "of an exchanger's UA; 1 keeps its sections, unchecked"
        ),
    }


def _streams(first: Any, second: Any) -> tuple[Stream, Stream]:
    """A wet coil's ends stand for its streams."""
    return getattr(first, "stream", first), getattr(second, "stream", second)


@dataclass(frozen=True)
class Channel:
    """One stream, node by node."""

    label: str
    side: str
    ends: Side
    states: Sequence[State]
    shares: Sequence[Expr]
    """Of its own duty, from its warm end."""
    is_alone: bool

    @property
    def inlet(self) -> Stream:
        return self.ends.warm if self.side == "hot" else self.ends.cold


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
        **grid_parameters(),
    }
    on_demand = frozenset({"pinch"})
    sizing: Any

    def drops(self) -> dict[str, str]:
        """The name of each passage's pressure drop."""
        raise NotImplementedError

    def channels(self) -> list[Channel]:
        found, labels = [], iter(self.drops())
        for name, curve in self.along.sides.items():
            nodes, sides = self.along.states[name], curve.passages()
            for side, label in zip(sides, labels, strict=False):
                alone = len(sides) == 1
                states = nodes if alone else [node.states[label] for node in nodes]
                shares = self.along.positions if alone else [node.shares[label] for node in nodes]
                found.append(Channel(label, name, side, states, shares, alone))
        return found

    def leak(self) -> Exchange:
        return Exchange("heat", self.heat_leak, self.heat_leak / self.T_ambient)

    def compare(
        self,
        hot: Curve,
        cold: Curve,
        flow: Expr,
        coupled: bool = False,
        by_ends: bool = False,
        folded: bool = False,
    ) -> None:
        """Add the profile, UA and `min_approach`. `coupled` says that losses follow from the
        surface: they must not run away as a forbidden pinch closes."""
        floor = LEAST_DIFFERENCE + (self.min_approach / 2 if coupled else 0)
        self.along = along = Sections()
        is_light = not any(s.warm.composition for side in (hot, cold) for s in side.passages())
        fewest = FEWEST_SECTIONS if is_light and self.grid_tolerance != 1 else 1
        along.outline(hot, cold, max(self.sections, fewest), floor, mirrored=coupled)
        self.define("pinch", along.least)
        self.sized_if = [along.least - floor, self.duty + 1e-9 * self.duty.kind.typical * flow]
        """Where either is negative, the surface that this duty needs has no meaning."""
        inverse_mean = along.total("inverse_difference")
        self.mean_difference = Derived(TEMPERATURE_DIFFERENCE, 1 / inverse_mean, self.sized_if)
        self._by_ends, self._resistances = by_ends, dict[str, Sequence[Expr]]()
        self._least_surface = LEAST_CONDUCTANCE * (absolute(flow) + 1e-9)
        self._given_surfaces: dict[str, bool] = {}
        self._numeric_profile: dict[str, Sequence[Expr]] = {}
        self._relate("UA", self.given.get("UA") is not None)
        self._limit_approach(
            maximum(self.min_approach, 3 * LEAST_DIFFERENCE) if coupled else self.min_approach
        )
        if not folded:
            self.unfold()

    @property
    def is_folded(self) -> bool:
        return self.along.is_folded

    def unfold(self) -> None:
        if self.along.is_folded:
            self._write_nodes()

    def regrid(self, cuts: Cuts) -> None:
        if cuts != self.along.cuts:
            self.along.cuts = cuts
            if not self.along.is_folded:
                self._write_nodes()
                if self.sizing is not None:
                    self.sizing.integrate(self)

    def _write_nodes(self) -> None:
        (along := self.along).unfold()
        if self._by_ends:
            along.total("inverse_difference", along.inverse_mean_of_ends())
        else:
            along.integral("inverse_difference", [1.0] * len(along.positions))
        if self._resistances:
            along.total("resistance", along.film_resistance(self._resistances))
        for surface, is_given in self._given_surfaces.items():
            self._relate(surface, is_given)
        self.approach.restate(along.least.terms)

    def _limit_approach(self, least: Expr) -> None:
        self.approach = Limit(
            TEMPERATURE_DIFFERENCE,
            self.along.least,
            at_least=least,
            why=self._explain_pinch,
            tolerance=APPROACH_TOLERANCE,
            label="min_approach",
            secondary=True,
            design_terms=self._differences_in_design,
        )

    def _differences_in_design(self) -> list[Expr]:
        """A given surface cannot cross the streams, however small a pinch it leaves. So a
        `min_approach` of zero is then reached only where the inlets meet."""
        terms = self.approach.terms
        if self._by_ends or not any(self._given_surfaces.values()):
            return terms
        lift = positive(1 - self.approach.bound / LEAST_DIFFERENCE)
        return [*(term + lift for term in terms), self._inlets_apart()]

    def add_area(self, resistances: Mapping[str, Sequence[Expr]]) -> None:
        """From each side's resistances by phase."""
        if not self.has("area"):
            self.area = Quantity(AREA)
        along, self._resistances = self.along, dict(resistances)
        along.total("resistance", None if along.is_folded else along.film_resistance(resistances))
        self._relate("area", self.given.get("area") is not None)

    def _relate(self, surface: str, is_given: bool) -> None:
        """duty = UA x mean difference, and likewise for the area. A given surface may be larger
        than any duty can use: then the streams meet. With the inlets the wrong way round, nothing
        passes."""
        along, size, is_UA = self.along, self.component(surface), surface == "UA"
        per_duty = along.inverse_difference if is_UA else along.resistance
        size.exists_if = [] if is_given else self.sized_if
        relation = self.duty * per_duty == size
        self._given_surfaces[surface] = is_given
        if is_given and not along.is_folded:
            steps = [along.steps[0], along.steps[-1]] if self._by_ends and is_UA else along.steps
            apart = Least(steps) - minimum(self._inlets_apart(), 0.0)
            conductance = size if is_UA else 3 * size / sum(self._films())
            unused = (size / per_duty - self.duty) / (conductance + self._least_surface)
            relation = Least([apart, unused]) == 0
        if self.has(RELATIONS[surface]):
            self.component(RELATIONS[surface]).set_value(relation)
        else:
            self.add_component(RELATIONS[surface], Constraint(expr=relation))

    def _films(self) -> list[Expr]:
        return [resistance for side in self._resistances.values() for resistance in side]

    def _inlets_apart(self) -> Expr:
        hot, cold = self.along.states.values()
        return hot[0].T - cold[0 if self.along.sides["cold"].passages()[0].rising else -1].T

    def release(self, name: str) -> None:
        super().release(name)
        self._relate_anew(name)

    def hold(self, name: str) -> None:
        super().hold(name)
        self._relate_anew(name)

    def tie(self, name: str, expr: Expr) -> None:
        super().tie(name, expr)
        self._relate_anew(name)

    def _relate_anew(self, name: str) -> None:
        if name in RELATIONS and self.has(RELATIONS[name]):
            self._relate(name, self.is_given(name))

    def lose(self, name: str, equation: Constraint) -> None:
        """Let a sizing's equation set one of the losses."""
        loss: Quantity = self.component(name)
        loss.exists_if = self.sized_if
        self.deferred.append((loss, equation))

    def changes(self) -> list[Change]:
        hot, cold = (curve.passages() for curve in self.along.sides.values())
        along = [Change(*_streams(side.lower, side.upper), (1.08, 0.15)) for side in (*hot, *cold)]
        return along + [
            Change(*_streams(getattr(colder, end), getattr(warmer, end)), (1.04, 0.05), None)
            for warmer in hot
            for colder in cold
            for end in ("warm", "cold")
        ]

    def curves(self, flashes: Flashes, films: Sequence[Expr] = ()) -> CurvePair:
        return CurvePair(self.along, flashes, self._by_ends, films)

    def stand_ins(self, flashes: Flashes, ease: Expr) -> list[StandIn]:
        hot, cold = (curve.passages() for curve in self.along.sides.values())
        films = [self.area, *self._films()] if self._resistances else []
        curves = self.curves(flashes, films)
        outputs = [placeholder(TEMPERATURE_DIFFERENCE) for _ in range(curves.outputs)]
        outputs[2] = self.along.least
        eased_pinch, surplus, pinch, warm_end, cold_end = outputs[:5]
        equations = [(self.conductance, surplus)]
        equations += [(self.heat_transfer, outputs[5])] if films else []
        if (definition := self.component("pinch_definition")) is not None:
            equations.append((definition, self.pinch - eased_pinch))
        T = sum(side.warm.state.T + side.cold.state.T for side in hot) / (2 * len(hot))
        usual = [Usual(pinch / sqrt(pinch**2 + (0.1 * T) ** 2), 0.25, 0.3)]
        stand_in = StandIn(
            curves,
            [ease, self.UA, *curves.inputs],
            outputs,
            inside=[self.along],
            ignored=[self.approach],
            equations=equations,
            margins=[least - self.approach.bound for least in (pinch, warm_end, cold_end)],
            usual=usual + [usual_heat(side.upper, side.lower) for side in (*hot, *cold)],
            only_for=curves.only_for,
            wanted=curves.wanted,
        )
        if self.along.is_folded:
            stand_in = replace(stand_in, fill=partial(self._fill, curves), sharpen=curves.sharpen)
        return [stand_in]

    def _fill(self, curves: CurvePair, inputs: list[float]) -> Iterator[tuple[Quantity, float]]:
        along, (nodes, sums, states) = self.along, curves.inside(inputs)
        z, least = nodes.z[0].tolist(), float(nodes.steps.real.min())
        T_hot, T_cold = (T[0].real.tolist() for T in nodes.temperatures)
        self._numeric_profile = {"share_of_duty": z, "T_hot": T_hot, "T_cold": T_cold, **states}
        # Nearer than that, the sums are the full model's own affair.
        yield along.folded_least, least if least > LEAST_DIFFERENCE else math.nan
        yield from ((along.component(name), total) for name, total in sums.items())
        for side, places in zip(along.sides.values(), nodes.crossings, strict=True):
            yield from zip(side.crossings.values(), places[0].tolist(), strict=True)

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
        if self._resistances:
            self.release("UA")
        if not self.is_given(surface := "area" if self._resistances else "UA"):
            self.hold(surface)

    def profile(self) -> dict[str, Sequence[Expr]]:
        along = self.along
        if along.is_folded:
            z = self._numeric_profile["share_of_duty"]
            heat = [share * self.duty.value for share in z]
            return {"share_of_duty": z, "q": heat} | self._numeric_profile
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
        if (colder := -value(self._inlets_apart())) > APPROACH_TOLERANCE:
            rule += f"; the hot side enters {show(colder, 3)} colder than the cold one"
        return f"the streams {gap} {self._place(step)}; {rule}"

    def _place(self, step: int) -> str:
        z = value(self.along.position_of(min(step, len(self.along.steps) - 1)))
        if not SAME_PLACE < z < 1 - SAME_PLACE:
            return "at the warm end" if z < 0.5 else "at the cold end"
        events = (side.event_at(z, name) for name, side in self.along.sides.items())
        event = next(filter(None, events), None)
        return f"at {100 * z:.0f} % of the duty" + (f", where {event}" if event else "")
