"""What exchangers of two and of more streams share: two curves, their pinch and their UA."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Expression

from coldbox.modelling.algebra import Expr, Least, maximum, positive, shared, sqrt
from coldbox.modelling.hints import Deferred, Relaxable, Usual
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Derived, Quantity
from coldbox.quantities import (
    AMBIENT,
    CONDUCTANCE,
    FRACTION,
    MASS,
    NUMBER,
    POWER,
    TEMPERATURE_DIFFERENCE,
    Count,
    Optional,
    Parameter,
)
from coldbox.unit_models.exchangers.crossflow import more_surface
from coldbox.unit_models.exchangers.holding import Holding, mean_over_area
from coldbox.unit_models.exchangers.profile.along import Along, Channel
from coldbox.unit_models.exchangers.profile.function import Surface
from coldbox.unit_models.exchangers.profile.refinement import UA_TOLERANCE
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Change, Exchange, Unit, usual_heat

RELATIONS = {"UA": "conductance", "area": "heat_transfer"}
FEWEST_SECTIONS = 6
"""With fewer, a panel's error could not be told from its nodes."""
LEAST_DIFFERENCE = 1e-3
"""K. The surface is reported only if the streams stay this far apart."""
APPROACH_TOLERANCE = 2e-4
"""K; more than the error that rounding and fitting leave at a phase boundary."""
TOO_COARSE = 3.0
"""An estimated error, over its tolerance. The estimate is on the safe side by about this factor."""
SAME_POSITION, SAME_TEMPERATURE = 1e-5, 0.05


def grid_parameters(sections: int = 8) -> dict[str, Parameter]:
    tolerance = Optional(FRACTION.within(at_least=1e-4, at_most=1).read)
    return {
        "sections": Parameter(Count(1, 2000), sections, "the least between two phase boundaries"),
        "grid_tolerance": Parameter(
            tolerance, UA_TOLERANCE, "of an exchanger's UA; 1 keeps its sections, unchecked"
        ),
    }


def too_coarse(excess: float, advice: str = "") -> str | None:
    """Why a profile that is left with this error, over its tolerance, is no solution."""
    fault = f"the grid is too coarse, and would not settle as it was refined{advice}"
    return fault if excess > TOO_COARSE else None


def _streams(first: Any, second: Any) -> tuple[Stream, Stream]:
    """A wet coil's ends stand for its streams."""
    return getattr(first, "stream", first), getattr(second, "stream", second)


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
    area_name = "area"
    """Of the quantity that measures its surface, if it has films but no sizing."""

    def drops(self) -> dict[str, str]:
        """The name of each passage's pressure drop."""
        raise NotImplementedError

    def leak(self) -> Exchange:
        return Exchange("heat", self.heat_leak, self.heat_leak / self.T_ambient)

    def compare(
        self,
        channels: Sequence[Channel],
        films: tuple[Surface, Mapping[str, Expr]] | None = None,
        by_ends: bool = False,
        passes: Expr = None,
    ) -> None:
        """Add the profile, UA, `min_approach` and the sizing. `films` give an area without one.
        With `passes`, the streams cross so many times."""
        sizing = self.sizing
        surface, given = sizing.surface(self, channels) if sizing else films or (None, {})
        # Losses that follow from the surface must not run away as a forbidden pinch closes.
        coupled = sizing is not None and bool(sizing.losses())
        floor = LEAST_DIFFERENCE + (self.min_approach / 2 if coupled else 0)
        refines = self.grid_tolerance != 1
        volumes = self._volumes()
        self._over_counterflow: list[Expr] = [1.0]
        if passes is not None:
            self._more_surface = Quantity(NUMBER, guess=0.01)
            self._over_counterflow = [shared(1 + self._more_surface)]
        sizes = self.UA, 0.0 if surface is None else self._surface("area")
        self.along = along = Along(
            channels,
            [floor, *(size / self._over_counterflow[0] for size in sizes)],
            Holding(tuple(volumes), surface) if volumes else surface,
            given,
            sections=max(self.sections, FEWEST_SECTIONS if refines else 1),
            leeway=(self.grid_tolerance or UA_TOLERANCE) / UA_TOLERANCE if refines else None,
            by_ends=by_ends,
            mirrored=coupled,
        )
        if passes is not None:
            more = more_surface(along, self._over_counterflow[0], passes)
            self.crossflow = Deferred(self._more_surface, more)
        for side, volume in volumes.items():
            mass = Derived(MASS, volume * mean_over_area(along, f"{side}_held"))
            self.add_component(f"charge_{side}", mass)
            self.holds.append((self.joined[f"{side}_in"], mass))
        if self.has("pinch"):
            self.pinch_definition = Relaxable(self.pinch == along.least, self._eased_pinch)
        else:
            self.define("pinch", along.least)
        flow = sum(channel.warm.mass_flow for channel in channels)
        self.sized_if = [along.least - floor, self.duty + 1e-9 * self.duty.kind.typical * flow]
        """Where either is negative, the surface that this duty needs has no meaning."""
        self.mean_difference = Derived(
            TEMPERATURE_DIFFERENCE,
            1 / (along.found.inverse_difference * self._over_counterflow[0]),
            self.sized_if,
        )
        self._given_surfaces: dict[str, bool] = {}
        self._judged = [along.found.excess]
        if sizing is not None:
            self._stretch = Expression(expr=1.0)
        for name in RELATIONS if surface is not None else ["UA"]:
            is_built = name == "area" and sizing is not None and sizing.is_built()
            self.relate(name, is_built or self.given.get(self._key(name)) is not None)
        # A surface that is built may be larger than the duty can use, and the streams then meet.
        is_endless = coupled and not sizing.is_built()
        self._limit_approach(
            maximum(self.min_approach, 3 * LEAST_DIFFERENCE) if is_endless else self.min_approach
        )
        if sizing is not None:
            sizing.equations(self)
            sizing.keep_within_data(self)

    def _volumes(self) -> dict[str, Expr]:
        """Of the sides whose charge is wanted."""
        return {}

    def check_given(self) -> None:
        super().check_given()
        if self.sizing is not None:
            self.sizing.check_given()

    def _surface(self, name: str) -> Any:
        if name == "area" and self.sizing:
            return self.sizing.area
        return self.component(self._key(name))

    def _key(self, surface: str) -> str:
        return self.area_name if surface == "area" else surface

    def integral(self, name: str) -> Expr:
        """Of one of the sizing's integrands with dz / difference. If a given surface is larger
        than the duty can use, this grows with it."""
        return self._stretch * self.along.found["integral", name]

    def relate(self, surface: str, is_given: bool) -> None:
        """duty = UA x mean difference, and likewise for the area. A given surface is put as the
        pinch that it leaves, as it may be larger than any duty can use."""
        found, size = self.along.found, self._surface(surface)
        per_duty = found.inverse_difference if surface == "UA" else found["integral", "area"]
        per_duty = per_duty * self._over_counterflow[0]
        size.exists_if = [] if is_given else self.sized_if
        self._given_surfaces[surface] = is_given
        relation = self._surplus(surface) == 0 if is_given else self.duty * per_duty == size
        if self.has(RELATIONS[surface]):
            self.component(RELATIONS[surface]).set_value(relation)
        else:
            relaxed = partial(self._surplus, surface)
            self.add_component(RELATIONS[surface], Relaxable(relation, relaxed))
        if self.sizing is not None and surface == "area":
            needed = sqrt((self.duty * per_duty) ** 2 + (1e-6 * size) ** 2)
            self._stretch.expr = size / needed if is_given else 1.0

    def _surplus(self, surface: str, ease: Expr = 0.0) -> Expr:
        return self.along.found[f"surplus_of_{surface}"]

    def _eased_pinch(self, ease: Expr) -> Expr:
        """Drawn towards the mean difference, so that it has a slope wherever it lies."""
        found = self.along.found
        return self.pinch - found.least - ease * (found.mean - found.least)

    def _limit_approach(self, least: Expr) -> None:
        along = self.along
        self.approach = Limit(
            TEMPERATURE_DIFFERENCE,
            Least([along.least, along.found["at_end", 0], along.found["at_end", 1]]),
            at_least=least,
            why=self._explain_pinch,
            tolerance=APPROACH_TOLERANCE,
            label="min_approach",
            secondary=True,
            design_terms=self._differences_in_design,
        )

    def _differences_in_design(self, smooth: bool) -> list[Expr]:
        """A given surface cannot cross the streams, however small a pinch it leaves. So a
        `min_approach` of zero is then reached only where the inlets meet."""
        terms = self.along.least.smooth_terms if smooth else self.approach.terms
        if self.along.profile.by_ends or not any(self._given_surfaces.values()):
            return terms
        lift = positive(1 - self.approach.bound / LEAST_DIFFERENCE)
        return [*(term + lift for term in terms), self.along.inlets_apart()]

    def given_anew(self, name: str) -> None:
        surface = "area" if name == self.area_name else name
        if surface in RELATIONS and self.has(name) and self.has(RELATIONS[surface]):
            self.relate(surface, self.is_given(name))

    def changes(self) -> list[Change]:
        along = self.along
        return [Change(*_streams(c.lower, c.upper), (1.08, 0.15)) for c in along.channels] + [
            Change(*_streams(getattr(colder, end), getattr(warmer, end)), (1.04, 0.05), None)
            for warmer in along.on("hot")
            for colder in along.on("cold")
            for end in ("warm", "cold")
        ]

    def usual(self) -> list[Usual]:
        hot, pinch = self.along.on("hot"), self.along.found.least
        T = sum(each.warm.state.T + each.cold.state.T for each in hot) / (2 * len(hot))
        heats = [usual_heat(each.upper, each.lower) for each in self.along.channels]
        heats += self.sizing.usual(self) if self.sizing else []
        return [Usual(pinch / sqrt(pinch**2 + (0.1 * T) ** 2), 0.25, 0.3), *heats]

    def hold_geometry(self) -> None:
        for name in ("pinch", "warm_end_approach", "cold_end_approach", "min_approach"):
            self.release(name)
        # min_approach is a rule of design. A given surface may well bring the streams closer.
        self.min_approach.fix(0.0)
        self.del_component(self.approach)
        self._limit_approach(self.min_approach)
        self._hold_surface()

    def _hold_surface(self) -> None:
        has_area = "area" in self._given_surfaces
        if has_area:
            self.release("UA")
        if self.sizing is not None:
            self.sizing.hold_geometry()
            self.relate("area", is_given=True)
        elif not self.is_given(surface := self.area_name if has_area else "UA"):
            self.hold(surface)

    def grid_inputs(self) -> Sequence[Expr]:
        return self._judged

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        return too_coarse(inputs[0], ". Give more sections")

    def _columns(self, nodes: Any) -> dict[str, np.ndarray]:
        """Of this kind of exchanger, at the nodes."""
        raise NotImplementedError

    def solved_profile(self) -> Mapping[str, Any]:
        nodes = (figures := self.along.solved()).nodes
        columns = {"share_of_duty": nodes.z, "q": nodes.z * value(self.duty)}
        columns |= {"T_hot": nodes.T_hot, "T_cold": nodes.T_cold, **self._columns(nodes)}
        columns |= figures.columns
        table = np.array([column[0].real.ravel() for column in columns.values()])
        # Two panels share the node between them; keep one of those that coincide, and both ends.
        z, keep = table[0], np.ones(table.shape[1], dtype=bool)
        keep[1:-1] = ((np.diff(z) > SAME_POSITION) & (z[1:] < 1 - SAME_POSITION))[:-1]
        keep[1:] |= (np.abs(np.diff(table[2:4])) > SAME_TEMPERATURE).any(axis=0)
        return dict(zip(columns, table[:, keep], strict=True))

    def _explain_pinch(self, _: int, pinch: float, allowed: float) -> str:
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
        if (colder := -value(self.along.inlets_apart())) > APPROACH_TOLERANCE:
            rule += f"; the hot side enters {show(colder, 3)} colder than the cold one"
        return f"the streams {gap} {self.along.place_of_pinch()}; {rule}"
