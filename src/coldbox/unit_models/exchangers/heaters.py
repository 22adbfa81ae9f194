"""Heat taken from, or given to, something outside the flowsheet."""

from collections.abc import Mapping
from dataclasses import replace

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, Least, maximum, minimum
from coldbox.modelling.hints import Usual
from coldbox.quantities import (
    FRACTION,
    POWER,
    TEMPERATURE,
    VOLUME,
    Optional,
    Parameter,
    Switch,
)
from coldbox.unit_models.exchangers.films import FILMS, wet_surface
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.reservoir import SURFACE, FacingAlong
from coldbox.unit_models.exchangers.wet_coil import (
    CONDENSATE,
    cooled_ends,
    frost,
    frost_margins,
    shed,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.pressure_drop import drop_parameters
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Exchange, MassBalance, Unit, usual_heat
from coldbox.unit_models.void_fraction import held_density

WET_COIL = {
    "UA_dry": FILMS["UA_dry"],
    "hot_film_share": Parameter(FRACTION, doc="moist air's, of the dry resistance; or else 0.75"),
}


class _OneSidedExchanger(FacingAlong):
    parameters = {
        "duty": Parameter(POWER, doc="positive"),
        **drop_parameters("pressure_drop"),
        **SURFACE,
        "volume": Parameter(VOLUME, doc="for its charge"),
        "mixed": Parameter(Switch(), False, "a stirred vessel, whose UA faces the outlet alone"),
        "product": Parameter(
            Optional(Switch().read), doc="whether its heat or cold counts as useful exergy"
        ),
    }
    on_demand = frozenset({"T_source", "T_sink", "cool_to", "UA", "volume", *CONDENSATE})

    def _face(self, stream: Channel, T: Expr, wrongly: str) -> None:
        if (self.has("UA") or self.surface) and not self.mixed:
            self.face_along(stream, T, wrongly)
            return
        ends, sign = (
            (self.joined["inlet"], self.joined["outlet"]),
            1 if stream.side == "hot" else -1,
        )
        differences = [sign * (end.T - T) for end in ends]
        self.face(Least(differences), differences[1], wrongly)

    def _balances(self, inlet: Stream, outlet: Stream, h_end: Expr, heat: Exchange) -> None:
        if self.has("volume"):
            own = ("cold", outlet, inlet) if isinstance(self, Heater) else ("hot", inlet, outlet)
            density = (
                held_density(outlet.state)
                if self.mixed
                else self.mean_density(Channel(own[0], *own))
            )
            self.holds.append((inlet, self.volume * density))
        self.energy_balance = Constraint(expr=heat.energy == inlet.mass_flow * (h_end - inlet.h))
        self.link_pressures("pressure_balance", inlet, outlet, self.pressure_drop)
        self.account([inlet], [outlet], heat)


class Heater(_OneSidedExchanger):
    """Heater or evaporator. Without `T_source`, the heat comes from the coldest source possible.

    Its `UA` to the `T_source` is integrated along the flow, as in a tube, and through any change of
    phase. With `mixed = true` it is a stirred vessel, whose whole surface faces the outlet's
    temperature.
    """

    parameters = {**_OneSidedExchanger.parameters, "T_source": Parameter(TEMPERATURE)}
    usual_change = {"temperature": (1.1, 0.25)}
    example = {
        "unit": {"T_source": "90 degC"},
        "inlet": {"fluid": "Water", "mass_flow": 1, "p": "3 bar", "T": "20 degC"},
        "outlet": {"T": "60 degC"},
    }

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        if self.has("T_source"):
            self._face(
                Channel("cold", "cold", outlet, inlet), self.T_source, "warmer than its source"
            )
        else:
            self.face_anything("T_source", maximum(inlet.T, outlet.T))
        self.mass_balance = MassBalance([inlet], [outlet])
        self._balances(
            inlet, outlet, outlet.h, Exchange("load", self.duty, self.duty / self.T_source)
        )
        self.reversed_duty = Limit(
            POWER, self.duty, at_least=0.0, why="this heater would have to remove {excess}"
        )

    def couple(self, units: Mapping[str, Unit]) -> None:
        """The cold that a heat pump leaves in its source is of no use."""
        is_wanted = self.product
        if is_wanted is None:
            pumps_heat = any(isinstance(unit, Cooler) and unit.delivers for unit in units.values())
            is_wanted = self.given.get("duty") is not None or not pumps_heat
        if not is_wanted:
            self.exchanges = [replace(exchange, kind="heat") for exchange in self.exchanges]

    def usual(self) -> list[Usual]:
        return [usual_heat(self.joined["outlet"], self.joined["inlet"])]


class Cooler(_OneSidedExchanger):
    """Cooler or condenser. Without `T_sink`, the heat goes to the warmest sink possible.

    Its `UA` to the `T_sink` is integrated along the flow, as in a tube, and through any change of
    phase. With `mixed = true` it is a stirred vessel, whose whole surface faces the outlet's
    temperature.

    Moist air is cooled dry to its dew point, and then along the saturation line. The
    `condensate_flow` leaves at the air's outlet temperature. With a `UA`, a `UA_dry` or `surface`,
    the cooler is a coil like a `heat_exchanger` on moist air: it sheds water wherever its surface
    is below the dew point, and a rating holds its `UA_dry`.
    """

    parameters = {
        **_OneSidedExchanger.parameters,
        "T_sink": Parameter(TEMPERATURE),
        "cool_to": Parameter(
            TEMPERATURE, doc="unless the inlet is colder: then the cooler is idle"
        ),
        **CONDENSATE,
        **WET_COIL,
    }
    on_demand = _OneSidedExchanger.on_demand | {*WET_COIL}
    usual_change = {"temperature": (0.9, 0.2)}
    example = {
        "unit": {"T_sink": "20 degC"},
        "inlet": {"fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": "120 degC"},
        "outlet": {"T": "35 degC"},
    }

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        has_surface = self.has("UA") or self.has("UA_dry") or self.surface
        is_coil = has_surface and not self.mixed and inlet.medium.draining() is not None
        if not is_coil and (key := next(filter(self.has, WET_COIL), None)):
            raise InputError(
                f"{self.label}.{key} is for MoistAir on a surface that is not mixed"
                + ("; give UA" if key == "UA_dry" else "")
            )
        start, end = cooled_ends(self, "mass_balance", inlet, outlet, by_surface=is_coil)
        stream, wrongly = Channel("hot", "hot", start, end), "colder than its sink"
        if self.has("T_sink") and is_coil:
            along = self.face_along(
                stream, self.T_sink, wrongly, wet_surface(self, against_air=False)
            )
            shed(self, inlet, outlet, along, (inlet.h - end.h) * along.found["integral", "air_ntu"])
        elif self.has("T_sink"):
            self._face(stream, self.T_sink, wrongly)
        else:
            self.face_anything("T_sink", minimum(inlet.T, outlet.T))
        if self.has("cool_to"):
            self._cool_to(inlet, outlet)
            if not self.is_given("duty"):  # or a search would take an idle one for a plant at rest
                self.duty.kind = POWER.within()
        heat = Exchange("load" if self.delivers else "heat", -self.duty, -self.duty / self.T_sink)
        self._balances(inlet, outlet, end.h, heat)
        self.reversed_duty = Limit(
            POWER, self.duty, at_least=0.0, why="this cooler would have to add {excess}"
        )

    def _cool_to(self, inlet: Stream, outlet: Stream) -> None:
        if inlet.medium.draining() is not None:
            self.idles = Constraint(expr=minimum(inlet.T, self.cool_to) == outlet.T)
            return
        self.target = Point("state at cool_to")
        self.target.at(outlet.medium, outlet.p, inlet.composition)
        self.at_target = Constraint(expr=self.cool_to == self.target.T)
        self.idles = Constraint(expr=outlet.h == minimum(inlet.h, self.target.h))

    @property
    def delivers(self) -> bool:
        """Whether the plant is there for its heat, as a heat pump is for its condenser's."""
        return self.given.get("duty") is not None if self.product is None else self.product

    def usual(self) -> list[Usual]:
        return [usual_heat(self.joined["inlet"], self.joined["outlet"])]

    def warnings(self) -> list[str]:
        return frost(self, self.joined["outlet"])

    def quiet_while(self) -> list[Expr] | None:
        return frost_margins(self, self.joined["outlet"])
