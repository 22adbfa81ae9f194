from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, Least
from coldbox.quantities import (
    FRACTION,
    POWER,
    SPECIFIC_ENERGY,
    TEMPERATURE_DIFFERENCE,
    VOLUME,
    Choice,
    Kind,
    Parameter,
)
from coldbox.unit_models.exchangers import films
from coldbox.unit_models.exchangers.counterflow import APPROACH_TOLERANCE, Counterflow
from coldbox.unit_models.exchangers.effectiveness import (
    add_effectiveness,
    effectiveness_found,
    latent_effectiveness,
)
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.sizing.geometry import Sizing
from coldbox.unit_models.exchangers.wet_coil import (
    CONDENSATE,
    cooled_ends,
    frost,
    frost_margins,
    shed,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.pressure_drop import drop_parameters
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import COUNTERFLOW, MassBalance

WITHOUT_SIZING = ("arrangement", "mean_difference_of", *films.FILMS)


def _explain_cross(end: int, difference: float, _: float) -> str:
    gap = TEMPERATURE_DIFFERENCE.show(-difference, 3)
    return f"the streams cross by {gap} at the {('warm', 'cold')[end]} end"


class HeatExchanger(Counterflow):
    """Exchanger of two streams, in sections with a node on every phase boundary.

    A table `brazed_plate`, `finned_tube`, `coiled_tube` or `plate_fin` sizes it.

    The streams are in counterflow, unless `arrangement` says otherwise. In parallel flow the warm
    end has both inlets. Crossflow has both streams unmixed, and needs more surface than
    counterflow, by the exact effectiveness of one pass. In that relation a stream counts as keeping
    its temperature as far as it boils or condenses.

    With `mean_difference_of = "ends"`, UA is the duty over the logarithmic mean of the two ends, as
    in a data sheet. `pinch` and `min_approach` still look inside.

    `effectiveness` is the duty over the lesser of the two duties that would bring a stream to the
    other's inlet temperature. A duty that would take a stream out of its fluid's range does not
    count. So no stream goes further than this share of the way, whatever the flows, and a plant
    that asks more is `infeasible`. Latent heat counts, so an evaporator's effectiveness is near 1,
    unlike that of a data sheet. A result warns if the figure by temperatures is under half of the
    given one.

    `film_coefficients = { hot = 900, cold = { gas = 300, two_phase = 2200 } }` gives the `area`,
    zone by zone, with no wall or fouling. One number serves all phases, and a phase that has no
    coefficient must not occur. Above the critical pressure a fluid is a gas where its enthalpy is
    above the critical one. Each coefficient is a quantity, such as `hx.film_coefficients.cold.gas`.

    Moist air on the hot side sheds water wherever the surface is below its dew point. The air moves
    on a straight line towards saturation at the mean temperature of that surface, `T_surface`, as
    far as its film takes it. The same film carries the latent heat, at a Lewis number of one, so a
    wet surface passes more heat than a dry one. Without a geometry or `film_coefficients`,
    `hot_film_share` says how much of the dry resistance is the air's: three quarters unless it is
    given, or half against other air.

    The air's curve in the profile is that of air which is cooled to its dew point and then stays
    saturated. `pinch` and `UA` are reckoned on that curve, so `UA` grows as more of the surface is
    wet. `UA_dry` belongs to the coil alone: give that one for a coil that exists. A rating holds
    it, or else the `area`. In its `effectiveness`, the most duty freezes the same share of the
    condensate as the coil does.

    `cold_phase = "vapour"` leaves the liquid out of the cold side's equations, and the limit
    `stays_vapour` guards that assumption.
    """

    ports = COUNTERFLOW
    parameters = {
        **Counterflow.parameters,
        **drop_parameters("pressure_drop_hot", "pressure_drop_cold"),
        "effectiveness": Parameter(FRACTION, doc="duty over the most that either stream can pass"),
        "arrangement": Parameter(
            Choice(("counterflow", "parallel", "crossflow")),
            "counterflow",
            "or crossflow, both unmixed; or parallel: the inlets are the warm end",
        ),
        "mean_difference_of": Parameter(
            Choice(("sections", "ends")), "sections", "or ends: the UA of a data sheet"
        ),
        **films.FILMS,
        **CONDENSATE,
        "volume_hot": Parameter(VOLUME, doc="for its charge, unless the geometry gives it"),
        "volume_cold": Parameter(VOLUME),
        "cold_phase": Parameter(
            Choice(("any", "vapour")), "any", "'vapour' if it cannot hold liquid"
        ),
    }
    on_demand = Counterflow.on_demand | {"effectiveness", "area", "hot_film_share", *CONDENSATE}
    on_demand |= {"volume_hot", "volume_cold", "UA_dry"}
    example = {
        "unit": {"pinch": "5 K"},
        "hot_in": {"fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": "150 degC"},
        "cold_in": {"fluid": "Water", "mass_flow": 1, "p": "3 bar", "T": "20 degC"},
    }

    def __init__(self, /, sizing: Sizing | None = None, **given: Any) -> None:
        super().__init__(**given)
        self.sizing = sizing

    def drops(self) -> dict[str, str]:
        return {side: f"pressure_drop_{side}" for side in films.SIDES}

    def declare(self, label: str) -> None:
        if self.sizing is not None:
            self.sizing.attach(self, label)
            for name in WITHOUT_SIZING:
                if self.given.get(name) not in (None, self.parameters[name].default):
                    raise InputError(f"{label}.{name} is for an exchanger without a sizing")
        super().declare(label)
        films.check_films(self)

    def equations(self, hot_in: Stream, hot_out: Stream, cold_in: Stream, cold_out: Stream) -> None:
        warm, cooled = cooled_ends(self, "hot_mass_balance", hot_in, hot_out, by_surface=True)
        self.cold_mass_balance = MassBalance([cold_in], [cold_out])
        self.hot_energy_balance = Constraint(
            expr=hot_in.mass_flow * (hot_in.h - cooled.h) == self.duty
        )
        self.cold_energy_balance = Constraint(
            expr=cold_in.mass_flow * (cold_out.h - cold_in.h) == self.duty + self.heat_leak
        )
        self.link_pressures("hot_pressure", hot_in, hot_out, self.pressure_drop_hot)
        self.link_pressures("cold_pressure", cold_in, cold_out, self.pressure_drop_cold)
        is_parallel = self.arrangement == "parallel"
        first, last = (cold_in, cold_out) if is_parallel else (cold_out, cold_in)
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in.T - first.T)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out.T - last.T)
        self.account([hot_in, cold_in], [hot_out, cold_out], self.leak())

        is_vapour = self.cold_phase == "vapour" and not cold_in.composition
        channels = [
            Channel("hot", "hot", warm, cooled),
            Channel("cold", "cold", first, last, is_parallel, is_vapour),
        ]
        surface = films.surface(self, channels) if self.entries("film_coefficients") else None
        if warm is hot_in:
            films.check_dry(self)
        elif surface is None and self.sizing is None:
            against_air = cold_in.medium is hot_in.medium or cold_in.medium.name == "Air"
            surface, self.area_name = films.wet_surface(self, against_air), "UA_dry"
        passes = self.sizing.passes() if self.sizing else None
        passes = 1.0 if self.arrangement == "crossflow" else passes
        self.compare(channels, surface, self.mean_difference_of == "ends", passes)
        if warm is not hot_in:
            shed(self, hot_in, hot_out, self.along, self._air_ntu(hot_in, cooled))
        self._passages = (warm, cooled), (cold_in, cold_out)
        if self.has("effectiveness"):
            add_effectiveness(self, *self._passages)
        self.ends_apart = Limit(
            TEMPERATURE_DIFFERENCE,
            Least([hot_in.T - first.T, hot_out.T - last.T]),
            at_least=0.0,
            why=_explain_cross,
            tolerance=2 * APPROACH_TOLERANCE,
            label="min_approach",
            assumed=True,
        )
        """Part of `min_approach`, but plain to see even where the profile has no solution."""
        if self.given.get("pinch") is not None:
            self.room_for_pinch = Limit(
                TEMPERATURE_DIFFERENCE,
                Least(self.ends_apart.terms),
                at_least=self.pinch,
                why="the streams are only {value} apart at one end, and the pinch is to be {bound}",
                tolerance=0.02,
                label="pinch",
                assumed=True,
            )
        self.reversed_duty = Limit(
            POWER,
            self.duty,
            at_least=0.0,
            why="{excess} would have to pass from the cold stream to the hot one",
            secondary=True,
        )
        if is_vapour and cold_in.boundaries():
            ends = [s.h - s.boundaries()["dew"] for s in (cold_in, cold_out)]
            self.stays_vapour = Limit(
                SPECIFIC_ENERGY,
                Least(ends),
                at_least=0.0,
                why="cold_phase is 'vapour', but the cold stream is {excess} below its dew point",
                tolerance=2.0,
                assumed=True,
            )

    def _volumes(self) -> dict[str, Expr]:
        for side, volume in self.sizing.volumes().items() if self.sizing else ():
            if not self.has(f"volume_{side}"):
                self.define(f"volume_{side}", volume)
        volumes = {side: self.component(f"volume_{side}") for side in films.SIDES}
        return {side: volume for side, volume in volumes.items() if volume is not None}

    def _air_ntu(self, inlet: Stream, cooled: Any) -> Expr:
        """Of moist air's own film."""
        if self.sizing is not None:
            return self.sizing.air_ntu(self, inlet.mass_flow)
        return (
            (inlet.h - cooled.h)
            * self.along.found["integral", "air_ntu"]
            * self._over_counterflow[0]
        )

    def offers(self) -> Collection[str]:
        return ("effectiveness",)

    def provide(self, name: str) -> None:
        if name == "effectiveness" and not self.has(name):
            add_effectiveness(self, *self._passages)

    def figures(self, streams: Mapping[str, Any]) -> dict[str, tuple[Kind, float | None]]:
        found = self.sizing.figures() if self.sizing else {}
        if self.has("effectiveness"):
            return found
        return found | {"effectiveness": (FRACTION, effectiveness_found(self, *self._passages))}

    def _hold_surface(self) -> None:
        self.release("effectiveness")
        super()._hold_surface()
        if films.has_law(self):
            hot, cold = (
                films.film_factor(self, side, self.joined[f"{side}_in"].mass_flow)
                for side in films.SIDES
            )
            if self.has(self.area_name):
                self.tie("hot_film_factor", hot)
                self.tie("cold_film_factor", cold)
            else:
                share = self.hot_film_share if self.has("hot_film_share") else 0.5
                self.tie(
                    "UA", self.design_value("UA", self.UA) / (share / hot + (1 - share) / cold)
                )

    def warnings(self) -> list[str]:
        return frost(self, self.joined["hot_out"]) + latent_effectiveness(self, *self._passages)

    def quiet_while(self) -> list[Expr] | None:
        if self.is_given("effectiveness"):
            return None
        return frost_margins(self, self.joined["hot_out"])

    def _columns(self, nodes: Any) -> dict[str, np.ndarray]:
        states = dict(zip(films.SIDES, nodes.states, strict=True))
        return {f"{n}_{side}": getattr(s, n) for n in ("p", "h") for side, s in states.items()}
