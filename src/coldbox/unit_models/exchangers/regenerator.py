"""A bed of wire mesh that hot and cold gas blow through in turn: Kravchenko (2016), chapter 4.

The films, the friction and the dispersion are those of Gedeon and Wood's woven screens (NASA
CR-198442, 1996), and conduction inside the wire is Hausen's term.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pyomo.core import Block, Constraint

from coldbox import quantities as q
from coldbox.discretisation.grid_error import Direction
from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, Least, log, maximum, minimum, positive, shared, sqrt
from coldbox.modelling.hints import Deferred, Usual
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Quantity
from coldbox.properties import Medium
from coldbox.properties.pure.medium import Fluid
from coldbox.properties.solids.metals import METAL, METALS
from coldbox.quantities import Parameter
from coldbox.unit_models.exchangers.profile.temperature_wave import (
    STATIONS,
    Bend,
    Groups,
    is_searching,
    mean_heat_capacity,
    temperature_wave,
    wave_inputs,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.ranges import keep_within_data, within
from coldbox.unit_models.refining import GRID_TOLERANCE, Refining
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import COUNTERFLOW, MassBalance

LARGEST_DROP = 0.2
"""Of the pressure. The gas's density is taken as constant."""
REYNOLDS_RANGE, POROSITY_RANGE = (0.0, 1e4), (0.4, 0.9)
"""The screens were measured up to Re = 3,400, at porosities of 0.62 to 0.78. Out to these, their
laws keep in step with those of a packed bed and of a lone wire."""
UNEVEN_CP = 1.5
"""The factor by which a gas's heat capacity may differ from its mean. The film is that of one
state, and the screens were measured on a nearly perfect gas."""
BREATHING = 0.1
"""The share of a blow by which the gas in the voids may change in mass. The flow is taken as even
along the bed, and at this share that moves the ineffectiveness by 2 %."""
SHORT = 0.03
"""K."""
FLOORS = {"ineffectiveness": 1e-4}

BED = {
    "frequency": Parameter(q.FREQUENCY, 24.0, "of a hot and a cold blow together"),
    "diameter": Parameter(q.SIZE, 0.08),
    "length": Parameter(q.SIZE, 0.03),
    "wire_diameter": Parameter(q.SIZE, 50e-6),
    "porosity": Parameter(q.SHARE, 0.65),
    "matrix_material": Parameter(METAL, "copper", "of the wire"),
    "matrix_density": Parameter(q.DENSITY, doc="in place of the material's"),
    "matrix_heat_capacity": Parameter(q.HEAT_CAPACITY, doc="in place of the material's"),
    "matrix_conductivity": Parameter(
        q.CONDUCTIVITY.within(above=0), doc="in place of the material's"
    ),
    "axial_conductivity": Parameter(
        q.CONDUCTIVITY, 5.0, "of the bed at rest, on its whole section"
    ),
    "film_coefficient": Parameter(q.FILM_COEFFICIENT, doc="in place of the correlation's"),
    "length_nodes": Parameter(q.Count(3, 60), 20, "the least"),
    "time_nodes": Parameter(q.Count(2, 24), 8, "the least, in each blow"),
    **GRID_TOLERANCE,
}
OVERRIDES = ("matrix_density", "matrix_heat_capacity", "matrix_conductivity", "film_coefficient")
PERFORMANCE = {
    "effectiveness": Parameter(q.SHARE),
    "ineffectiveness": Parameter(q.SHARE, doc="1 - effectiveness"),
    "NTU": Parameter(q.FACTOR, doc="of both films in series"),
    "matrix_capacity_ratio": Parameter(q.FACTOR, doc="over the gas of one blow"),
    "duty": Parameter(q.POWER),
    "holdup_ratio": Parameter(q.FACTOR, doc="the gas in the voids, over that of one blow"),
}


def _dryness(gas: Any) -> Expr:
    """How far the enthalpy is above the dew point's; positive above the critical pressure."""
    medium, p = gas.state.medium, gas.state.p
    beyond = (p / medium.data.p_critical - 1) * 1e3 * medium.h_scale
    return maximum(gas.h - medium.boundaries(p, {})["dew"], beyond)


def _over(amount: Expr, difference: Expr) -> Expr:
    """Zero where the temperatures hardly differ."""
    return shared(amount * difference / (difference**2 + 1e-6))


def _add_enthalpies(blow: Block, flow: Expr, inlet: Any, T_far: Expr) -> None:
    """Add the gas's `rate`, its `change` of temperature, and the `departures` of its `Bend`."""

    def gas(name: str) -> Point:
        blow.add_component(name, point := Point("gas in the bed", imagined=True))
        point.at(blow.mean.state.medium, blow.mean.state.p, {}, region="gas")
        return point

    far, stations = gas("far"), [gas(f"_station_{i}") for i in range(len(STATIONS) + 1)]
    far.given = Constraint(expr=T_far == far.T)
    gain = shared(far.h + positive(-_dryness(far)) - inlet.h)
    for point, share in zip(stations, [*STATIONS, 1.0], strict=True):
        point.on_way = Constraint(expr=point.h == inlet.h + share * gain)
    change = blow.change = shared(stations[-1].T - inlet.T)
    blow.departures = [
        shared(point.T - inlet.T - share * change)
        for point, share in zip(stations, STATIONS, strict=False)
    ]
    cp = (gain * change + SHORT**2 * far.state.of_phase("vapour", "cp")) / (change**2 + SHORT**2)
    blow.capacity = Constraint(expr=blow.rate == flow * cp)


def _bend(blow: Block, span: Expr, share: Expr) -> Bend:
    return Bend(_over(span, blow.change), [_over(share * each, span) for each in blow.departures])


def _unevenness(blow: Block) -> list[Expr]:
    """From each station to the next: the mean heat capacity over the local one, or the inverse."""
    places, departures = pairwise([0.0, *STATIONS, 1.0]), pairwise([0.0, *blow.departures, 0.0])
    ratios = [
        shared(1 + _over(high - low, blow.change) / (end - start))
        for (start, end), (low, high) in zip(places, departures, strict=True)
    ]
    return [maximum(ratio, 1 / maximum(ratio, 1e-3)) for ratio in ratios]


class Bed(Refining):
    """What a lone bed and a pair in a flowsheet share."""

    def add_blow(
        self, name: str, medium: Medium, flow: Expr, p: Expr, inlet: Any, T_out: Expr, T_far: Expr
    ) -> Block:
        """Its film and its friction are those midway to `T_out`. Its `rate` has the mean heat
        capacity as `far` as the other inlet's temperature, or as its dew point."""
        try:
            if not isinstance(medium, Fluid):
                raise InputError
            medium.require_transport()
        except InputError:
            raise InputError(
                f"{self.label}: the fluid {medium.name} will not do; a regenerator needs a pure "
                "gas with a viscosity and a conductivity, such as Helium, Nitrogen or Air"
            ) from None
        self.add_component(name, blow := Block(concrete=True))
        blow.mean = Point("gas at the mean temperature")
        blow.mean.at(medium, p, {}, region="gas")
        # Once the outlet's shortfall is held back, the wave follows from the inlets alone.
        blow.shortfall = Quantity(q.TEMPERATURE_DIFFERENCE.within(), guess=0.0)
        blow.falls_short = Deferred(blow.shortfall, T_out - T_far)
        blow.at_mean = Constraint(expr=(inlet.T + T_far + blow.shortfall) / 2 == blow.mean.T)
        density, blow.cp, viscosity, conductivity = (
            blow.mean.state.of_phase("vapour", each)
            for each in ("density", "cp", "viscosity", "conductivity")
        )

        porosity, section = self.porosity, math.pi * self.diameter**2 / 4
        surface = 4 * (1 - porosity) / self.wire_diameter
        d_h, G = shared(4 * porosity / surface), shared(flow / (porosity * section))
        Re = sqrt((G * d_h / viscosity) ** 2 + 1e-18)
        stirring = shared((Re * viscosity * blow.cp / conductivity) ** 0.66)
        Nu = (1 + 0.99 * stirring) * porosity**1.79
        # Their Nusselt number was fitted together with this conduction by the gas's eddies.
        dispersion = 0.0 if self.has("film_coefficient") else 0.5 * stirring * porosity**-1.91
        alpha = self.film_coefficient if self.has("film_coefficient") else Nu * conductivity / d_h
        resistance = 1 / alpha + self.wire_diameter / (
            8 * self._of_metal("conductivity", blow.mean.T)
        )
        blow.rate, blow.film = (Quantity(q.CONDUCTANCE, bounds=(0, None)) for _ in range(2))
        blow.transfer = Constraint(expr=blow.film == surface * section * self.length / resistance)
        _add_enthalpies(blow, flow, inlet, T_far)
        friction = (129 + 2.91 * Re**0.897) * viscosity * G * self.length / (2 * density * d_h**2)
        voids = porosity * section * self.length
        blow.figures = {"alpha": alpha, "Re": Re, "drop": shared(friction), "density": density}
        blow.figures |= {"holdup": shared(density * voids * 2 * self.frequency / flow), "p": p}
        blow.figures["dispersion"] = dispersion * conductivity
        return blow

    def _of_metal(self, name: str, T: Expr) -> Expr:
        if self.has(f"matrix_{name}"):
            return self.component(f"matrix_{name}")
        metal = METALS[self.matrix_material]
        return metal.density if name == "density" else getattr(metal.at(T), name)

    def add_wave(self, blows: list[Block], T_hot: Expr, T_cold: Expr, swing: Expr) -> Expr:
        """Returns the heat that the hot gas gives, over its rate and the inlets' difference. A lone
        blow runs from the hot inlet to the cold one, and serves both ways."""
        hot, cold = blows[0], blows[-1]
        section = math.pi * self.diameter**2 / 4
        metal = shared((1 - self.porosity) * section * self.length * self._of_metal("density", 0.0))
        material = None if self.has("matrix_heat_capacity") else self.matrix_material
        heat_capacity = (
            mean_heat_capacity(material, T_cold, T_hot) if material else self.matrix_heat_capacity
        )
        storage = shared(metal * heat_capacity * 2 * self.frequency)
        stirred = (hot.figures["dispersion"] + cold.figures["dispersion"]) / 2
        self._conduction = conduction = Quantity(q.CONDUCTANCE, bounds=(0, None))
        self.conduction = Constraint(
            expr=conduction * self.length == (self.axial_conductivity + stirred) * section
        )
        # One capacity for both blows, so that the voids give back what they take.
        held = sum(blow.rate * minimum(blow.figures["holdup"], 1.1) for blow in (hot, cold)) / 2
        # A search goes without the voids and the bends, which a wild guess would make unsolvable.
        self._real = real = Quantity(q.NUMBER, guess=0.0)
        self.real_gas = Deferred(real, 1.0)
        voids = shared(held / hot.rate)
        groups = Groups(
            hot.rate,
            cold.rate,
            hot.film,
            cold.film,
            conduction,
            storage,
            voids,
            swing,
            real,
            T_cold,
            T_hot,
        )
        span = shared(T_hot - T_cold)
        falling, rising = _bend(hot, span, real), _bend(cold, span, real)
        if hot is cold:
            rising = Bend(-falling.per_way, falling.departures[::-1])
        inputs = wave_inputs(groups, falling, rising)
        self._inlets = [T_hot, T_cold]
        wave = temperature_wave(self.length_nodes, self.time_nodes, material)
        directions = [
            Direction("length_nodes", self.length_nodes, 45, 3, growth=1.5, is_spectral=True),
            Direction("time_nodes", self.time_nodes, 27, 2, 1.5, is_spectral=True, is_erratic=True),
        ]
        fall = 1 - self.add_refined(wave, inputs, directions, FLOORS, is_searching).hot_outlet

        least = hot.rate if hot is cold else minimum(hot.rate, cold.rate)
        self.define("effectiveness", fall * hot.rate / least)
        self.define("ineffectiveness", 1 - self.effectiveness)
        self.define("NTU", 1 / (1 / hot.film + 1 / cold.film) / least)
        self.define("matrix_capacity_ratio", storage / least)
        holdups = [blow.figures["holdup"] for blow in blows]
        self.define("holdup_ratio", holdups[0] if hot is cold else maximum(*holdups))
        self.carry_over = Limit(
            q.NUMBER,
            Least(holdups),
            at_most=1.0,
            why="the voids hold {value} times the gas of one blow, so none would get through",
        )
        self.breathing = Limit(
            q.NUMBER,
            held / (held + storage) * span / ((T_hot + T_cold) / 2),
            at_most=BREATHING,
            why="the gas in the voids would shrink and swell by {value} of a blow, and may by "
            "{bound}; the matrix stores too little heat beside it",
        )
        self.pressure_left = Limit(
            q.NUMBER,
            Least([blow.figures["drop"] / blow.figures["p"] for blow in blows]),
            at_most=LARGEST_DROP,
            why="friction would take {value} of the pressure, and may take {bound}",
        )
        margins = within("a porosity", self.porosity, *POROSITY_RANGE)
        for blow in blows:
            margins += within("a Reynolds number", blow.figures["Re"], *REYNOLDS_RANGE)
        metals = [(material, T_hot)] if material else []
        keep_within_data(self, [blow.mean.state for blow in blows], metals, margins)
        self.uneven_gas = Limit(
            q.NUMBER,
            Least([ratio for blow in blows for ratio in _unevenness(blow)]),
            at_most=UNEVEN_CP,
            why="the gas's heat capacity differs from its mean by a factor of {value} along the "
            "bed, and the screens' correlation allows {bound}",
        )
        return fall

    def usual(self) -> list[Usual]:
        """A narrow bed may do the same as a wide one, but with far more friction."""
        return [Usual(log(share), math.log(0.01), 1.5) for share in self.pressure_left.terms]

    def solved_profile(self) -> Mapping[str, Any]:
        (T_hot, T_cold), columns = map(value, self._inlets), self.field_profile()
        return columns | {n: T_cold + (T_hot - T_cold) * columns[n] for n in ("T_gas", "T_matrix")}


class Regenerator(Bed):
    """Two equal beds of wire mesh, through which the hot and the cold stream blow in turn.
    The sizes are those of one bed. The outlets are means over a blow.

    It replaces a recuperator, as in `examples/regenerative_air_cooler.toml`. Its `duty` is twice
    that of the ready plant `regenerator`, which is one bed. Its flows and gases may differ. Each
    side has the film and the friction of its mean temperature, and the gas's real enthalpy at each
    place and time. A heat capacity that differs from its mean by a factor of 1.5, as it does near
    the critical point, breaks the limit `uneven_gas`. For the porosity e, the wire's diameter d and
    the bed's section A, the model is this:

    - The mesh has the surface `F = 4 (1 - e) / d` in each unit of volume, the hydraulic diameter
      `d_h = 4 e / F`, and the mass velocity `G = m / (e A)`.
    - Along its flow, the gas follows `e rho_g c_p dT_g/dt + (m / A) dh/dx = a F (T_m - T_g)`. The
      voids hold the mean of both gases, at a density that goes as 1 / T. The flow m is the mean of
      the bed's two ends. Where that gas shrinks and swells by over a tenth of a blow, as helium
      does between 60 and 20 K, the bed breaks the limit `breathing`.
    - The matrix follows `(1 - e) rho c dT_m/dt = k d2T_m/dx2 + a F (T_g - T_m)`, and its ends are
      insulated.
    - Gedeon and Wood's screens have `Nu = (1 + 0.99 Pe^0.66) e^1.79` and
      `dp = (129 / Re + 2.91 Re^-0.103) (L / d_h) G^2 / (2 rho)`. Dispersion in the voids conducts
      `0.5 Pe^0.66 e^-2.91` times as well as the gas. The limit `beyond_data` keeps Re under
      10,000, and e between 0.4 and 0.9.
    - Conduction inside the wire is added to the film after Hausen:
      `1 / a = 1 / alpha + d / (8 k_matrix)`.
    - The `matrix_material` is `copper`, `stainless_steel` or `aluminium`. It has NIST's heat
      capacity at the temperature of each place and time, and steel above 300 K that of 304.

    Temperatures are polynomials along the bed and over each blow. The bed raises `length_nodes` and
    `time_nodes` until the effectiveness and the ineffectiveness hold to `grid_tolerance`. The
    default counts are enough unless the matrix is about as light as one blow of gas.
    """

    ports = COUNTERFLOW
    parameters = BED | PERFORMANCE
    parameters |= {
        "warm_end_approach": Parameter(q.TEMPERATURE_DIFFERENCE),
        "cold_end_approach": Parameter(q.TEMPERATURE_DIFFERENCE),
        "pressure_drop_hot": Parameter(q.PRESSURE_DIFFERENCE, doc="follows from the friction"),
        "pressure_drop_cold": Parameter(q.PRESSURE_DIFFERENCE, doc="follows from the friction"),
    }
    on_demand = frozenset({*PERFORMANCE, *OVERRIDES} - {"duty"})
    example = {
        "hot_in": {"fluid": "Helium", "mass_flow": "40 g/s", "p": "25 bar", "T": 300},
        "cold_in": {"fluid": "Helium", "mass_flow": "40 g/s", "p": "20 bar", "T": 80},
    }

    def equations(self, hot_in: Stream, hot_out: Stream, cold_in: Stream, cold_out: Stream) -> None:
        self.hot_mass_balance = MassBalance([hot_in], [hot_out])
        self.cold_mass_balance = MassBalance([cold_in], [cold_out])
        hot = self._add_side("hot", hot_in, hot_out, cold_in.T)
        cold = self._add_side("cold", cold_in, cold_out, hot_in.T)
        fall = self.add_wave([hot, cold], hot_in.T, cold_in.T, swing=0.0)
        self.transfer = Constraint(expr=self.duty == fall * hot.rate * (hot_in.T - cold_in.T))
        self.hot_heat = Constraint(expr=self.duty == hot_in.mass_flow * (hot_in.h - hot_out.h))
        self.cold_heat = Constraint(expr=self.duty == cold_in.mass_flow * (cold_out.h - cold_in.h))
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in.T - cold_out.T)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out.T - cold_in.T)
        self.account([hot_in, cold_in], [hot_out, cold_out])
        self.reversed_duty = Limit(
            q.TEMPERATURE_DIFFERENCE,
            hot_in.T - cold_in.T,
            at_least=0.0,
            why="the hot stream enters {excess} colder than the cold one",
        )
        self.condenses = Limit(
            q.SPECIFIC_ENERGY,
            Least([_dryness(hot_out), _dryness(cold_in)]),
            at_least=0.0,
            why="both gases must be dry at the cold end, and one lacks {excess}",
            tolerance=1.0,
        )

    def _add_side(self, side: str, inlet: Stream, outlet: Stream, T_far: Expr) -> Block:
        blow = self.add_blow(side, inlet.medium, inlet.mass_flow, inlet.p, inlet, outlet.T, T_far)
        drop = self.component(f"pressure_drop_{side}")
        most = 2 * LARGEST_DROP * inlet.p
        blow.friction = Constraint(expr=drop == minimum(blow.figures["drop"], most))
        self.link_pressures(f"{side}_pressure", inlet, outlet, drop)
        return blow

    def hold_geometry(self) -> None:
        for name in self.parameters.keys() - BED.keys():
            self.release(name)
        for name in ("diameter", "length", "wire_diameter", "porosity", "frequency"):
            if not self.is_given(name):
                self.hold(name)
