"""An adsorption chiller, between fixed temperatures or between three streams."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from pyomo.core import Block, Constraint

from coldbox import quantities as q
from coldbox.discretisation.collocation import combined
from coldbox.discretisation.grid_error import Direction
from coldbox.errors import InputError, listing
from coldbox.modelling.algebra import Expr, Least, exp, horner, log, shared, sqrt
from coldbox.modelling.hints import Usual
from coldbox.modelling.variables import Quantity
from coldbox.properties.adsorption.adsorbents import FOR_VAPOUR
from coldbox.properties.pure.medium import Fluid
from coldbox.quantities import MOLAR_GAS_CONSTANT as R
from coldbox.quantities import Parameter
from coldbox.unit_models.adsorption.cyclic import Cyclic
from coldbox.unit_models.adsorption.heat_swing import HEAT, LEAST_ROOM, Half, HeatSwing, Inputs
from coldbox.unit_models.adsorption.named import OfAdsorbent, adsorbent_among
from coldbox.unit_models.apparatus.standalone import Standalone
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.refining import GRID_TOLERANCE
from coldbox.unit_models.stream import FluidName, Stream
from coldbox.unit_models.unit import Exchange, MassBalance, Port

BED = {
    "fluid": Parameter(FluidName(), "Water", "the refrigerant"),
    "adsorbent": adsorbent_among(FOR_VAPOUR),
    "max_loading": Parameter(q.POSITIVE, 0.38, "kg per kg of adsorbent"),
    "characteristic_energy": Parameter(q.positive_kind("molar energy", "J/mol"), 3962.2),
    "exponent": Parameter(q.POSITIVE, 1.1, "Dubinin and Astakhov's"),
    "rate": Parameter(q.RATE, 0.01, "of the linear driving force"),
    "adsorbent_mass": Parameter(q.MASS, 20.0, "of all beds"),
    "heat_capacity": Parameter(q.HEAT_CAPACITY, 1000.0, "of the dry adsorbent"),
    "metal_capacity": Parameter(
        q.Kind("heat capacity of a body", "J/K", typical=1e3, at_least=0), 15e3
    ),
    "UA": Parameter(q.CONDUCTANCE.within(above=0), 2000.0, "of all beds"),
    "heating_time": Parameter(q.TIME, 300.0),
    "cooling_time": Parameter(q.TIME, 400.0),
    "T_evaporation": Parameter(q.AMBIENT, 283.15),
    "T_condensation": Parameter(q.AMBIENT, 306.15),
    "time_steps": Parameter(q.Count(4, 512), 32, "the least, in each half of the cycle"),
    **GRID_TOLERANCE,
}
RESULTS = {
    "cop": Parameter(q.NUMBER),
    "cooling": Parameter(q.POWER),
    "heat": Parameter(q.POWER, doc="from the source"),
    "heat_rejected": Parameter(q.POWER, doc="by the bed and the condenser"),
    "specific_cooling_power": Parameter(q.Kind("specific power", "W/kg", typical=100)),
    "loading_swing": Parameter(q.NUMBER, doc="kg per kg of adsorbent"),
    "T_bed_max": Parameter(q.TEMPERATURE),
}
OF_LIQUID, OF_VAPOUR = 7, 5
"""States through which a polynomial is laid."""
NEAR_CRITICAL = 0.97
FLOORS = {"cooling": LEAST_ROOM, "cop": LEAST_ROOM}


def _chebyshev(count: int) -> list[float]:
    return ((1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2).tolist()


def _through(values: Sequence[Expr]) -> list[Expr]:
    """The polynomial with these values at Chebyshev's points, lowest power first."""
    matrix = np.linalg.inv(polynomial.polyvander(_chebyshev(len(values)), len(values) - 1))
    return [combined(row, values) for row in matrix.tolist()]


def _composed(coefficients: Sequence[Expr], offset: Expr, slope: Expr) -> list[Expr]:
    """The polynomial of offset + slope * x, as one of x."""
    found: list[Expr] = []
    for coefficient in reversed(coefficients):
        pairs = zip([*found, 0.0], [0.0, *found], strict=True)
        found = [shared(offset * own + slope * lower) for own, lower in pairs]
        found[0] = found[0] + coefficient
    return found


def _crossed(worst: int, value: float, _: float) -> str:
    text = (
        "the chilled water is {} colder than the evaporator",
        "the cooling water is {} warmer than the condenser",
    )[worst]
    return text.format(q.TEMPERATURE_DIFFERENCE.show(-value, 3))


class HeatDrivenBed(Cyclic, OfAdsorbent):
    adsorbents = FOR_VAPOUR

    def add_swing(self, T_heating: Expr, T_cooling: Expr, UA: tuple[Expr, Expr]) -> Expr:
        """With each half's source and conductance. Returns the condenser's duty."""
        medium, T_low, T_c = self._refrigerant(), self.T_evaporation, self.T_condensation
        self.require("T_evaporation", "at least", medium.data.T_min, "the triple point")
        span, mass, most = shared(T_heating - T_low), self.adsorbent_mass, self.max_loading
        evaporator = self._saturated("evaporator", T_low, quality=1.0)
        condenser = self._saturated("condenser", T_c, quality=0.0)
        liquids = [
            self._saturated(f"liquid_{i}", T_low + share * span, quality=0.0)
            for i, share in enumerate(_chebyshev(OF_LIQUID))
        ]
        vapours = [
            self._vapour(f"vapour_{i}", T_c + share * (T_heating - T_c), condenser.p)
            for i, share in enumerate(_chebyshev(OF_VAPOUR))
        ]

        def as_heat(block: Block) -> Expr:
            return most * (block.point.h - condenser.point.h) / HEAT

        lift, per_kelvin = shared(T_heating - T_c), shared(span / HEAT)
        desorbed = _composed(_through([*map(as_heat, vapours)]), (T_low - T_c) / lift, span / lift)
        adsorbed = (as_heat(evaporator), *[0.0] * (OF_VAPOUR - 1))
        heating, cooling = (each / mass * per_kelvin for each in UA)
        coolant, ratio = (T_cooling - T_low) / span, condenser.p / evaporator.p
        inputs = Inputs(
            T_low,
            span,
            self.characteristic_energy / R,
            self.exponent,
            most * self.characteristic_energy / medium.molar_mass({}) / HEAT,
            self.rate,
            (self.heat_capacity + self.metal_capacity / mass) * per_kelvin,
            tuple(_through([log(liquid.p / evaporator.p) for liquid in liquids])),
            tuple(_through([*map(as_heat, liquids)])),
            Half(self.heating_time, heating, 1.0, ratio, -1.0, tuple(desorbed)),
            Half(self.cooling_time, cooling, coolant, 1.0, 1.0, adsorbed),
        )
        in_time = Direction("time_steps", self.time_steps, 1024, fewest=2)
        found = self.add_cycle(HeatSwing(self.time_steps), inputs, [in_time], FLOORS)
        power = shared(mass * HEAT / (self.heating_time + self.cooling_time))
        self.define("loading_swing", most * found.swing)
        self.define("T_bed_max", T_low + span * found.hottest)
        self.define("cooling", power * found.swing * as_heat(evaporator))
        self.define("heat", power * found.heat)
        self.define("heat_rejected", self.heat + self.cooling)
        self.define("cop", self.cooling, per=self.heat)
        self.define("specific_cooling_power", self.cooling, per=mass)
        why = (
            "no vapour passes: the bed never gets hot enough to give off what it can take up when "
            "cold"
        )
        self.no_vapour = Limit(q.NUMBER, found.room, at_least=LEAST_ROOM, why=why)
        self.near_critical = Limit(
            q.TEMPERATURE,
            self.T_bed_max,
            at_most=NEAR_CRITICAL * medium.data.T_critical,
            why="the bed reaches {value}; above {bound} the refrigerant is too near its critical "
            "point for the adsorbed phase to be like its liquid",
        )
        return shared(power * found.desorbed)

    def _refrigerant(self) -> Fluid:
        if not isinstance(medium := self.fluid.medium, Fluid):
            raise InputError(f"{self.label}.fluid: {medium.name} is no pure fluid that boils")
        return medium

    def _saturated(self, name: str, T: Expr, quality: float) -> Block:
        self.add_component(f"_{name}", block := Block(concrete=True))
        block.p = Quantity(q.PRESSURE, guess=self.fluid.medium.typical["p"])
        block.point = Point(name.split("_")[0])
        block.point.at(self.fluid.medium, block.p, {}, quality=quality)
        block.temperature = Constraint(expr=block.point.T == T)
        return block

    def _vapour(self, name: str, T: Expr, p: Expr) -> Block:
        self.add_component(f"_{name}", block := Block(concrete=True))
        block.point = Point("desorbed vapour")
        block.point.at(self.fluid.medium, p, {}, region="gas")
        block.temperature = Constraint(expr=block.point.T == T)
        return block

    def add_limits(self, T_chilled: Expr, T_condenser_water: Expr) -> None:
        approaches = [T_chilled - self.T_evaporation, self.T_condensation - T_condenser_water]
        self.min_approach = Limit(
            q.TEMPERATURE_DIFFERENCE, Least(approaches), at_least=0.0, why=_crossed
        )
        why = "it would destroy entropy"
        self.second_law = Limit(
            q.CONDUCTANCE, self.entropy_generation, at_least=0.0, why=why, secondary=True
        )

    def check_given(self) -> None:
        super().check_given()
        own, *keys = FOR_VAPOUR[name := self.adsorbent or "silica_gel"].constants.items()
        if self.fluid.name != own[1] and self.has_published(dict(keys), name):
            raise InputError(
                f"fluid = {self.fluid.name!r}: the isotherm of {name} is for {own[1]}; give the "
                f"{listing(dict(keys))} of your own pair"
            )

    def solved_profile(self) -> Mapping[str, Any]:
        """The bed's pressure is that of its valve while this is open, and else its own."""
        bed, _, readings = self.solved_cycle()
        times = np.array(self.solved_problem().cycle.timelines[0].times)
        share, x = (
            np.array([readings[1][n][-1], *readings[0][n], *readings[1][n]]) for n in ("T", "x")
        )
        T, ln_p_saturation = bed.T_low + share * bed.span, horner(bed.ln_p_saturation, share)
        own = np.exp(ln_p_saturation - bed.energy / T * np.abs(np.log(x)) ** (1 / bed.exponent))
        heating, p = bed.heating.duration, self._evaporator.p.value
        return {
            "time": np.concatenate([[0], heating * times, heating + bed.cooling.duration * times]),
            "T_bed": T,
            "loading": x * self.max_loading.value,
            "p": p * np.clip(own, 1.0, bed.heating.p),
            "p_saturation": p * np.exp(ln_p_saturation),
        }


class ChillerBed(Standalone, HeatDrivenBed):
    """Between a heat source, a coolant and a load of fixed temperatures."""

    parameters = {
        **BED,
        "T_chilled": Parameter(q.AMBIENT, 287.15),
        "T_cooling": Parameter(q.AMBIENT, 303.15),
        "T_heating": Parameter(q.AMBIENT, 358.15),
        **RESULTS,
        "carnot_share": Parameter(q.NUMBER, doc="of the reversible machine's cop"),
    }
    on_demand = frozenset({*RESULTS, "carnot_share"})

    def equations(self) -> None:
        hot, ambient, cold = self.T_heating, self.T_cooling, self.T_chilled
        self.require(
            "T_heating", "at most", self._refrigerant().data.T_critical, "the critical point"
        )
        self.require("T_heating", "above", self.T_condensation, "T_condensation")
        self.require("T_chilled", "below", ambient, "T_cooling")
        self.require("T_evaporation", "below", ambient, "T_cooling")
        self.add_swing(hot, ambient, (self.UA, self.UA))
        self.define("carnot_share", self.cop, per=(1 - ambient / hot) * cold / (ambient - cold))
        self.account(
            [],
            [],
            Exchange("heat", self.heat, self.heat / hot),
            Exchange("load", self.cooling, self.cooling / cold),
            Exchange("heat", -self.heat_rejected, -self.heat_rejected / ambient),
        )
        self.add_limits(cold, ambient)


SIDES = ("heating", "cooling", "chilled")
APPROACHES = {
    "evaporator_approach": Parameter(
        q.TEMPERATURE_DIFFERENCE, doc="of the chilled outlet; with T_evaporation computed"
    ),
    "condenser_approach": Parameter(
        q.TEMPERATURE_DIFFERENCE, doc="of the water that leaves it; with T_condensation computed"
    ),
}


class AdsorptionChiller(HeatDrivenBed):
    """Beds that heat makes take vapour from an evaporator to a condenser. The streams are means
    over the cycle, and each serves the beds that are in its half. The cooling stream passes the
    condenser first. No heat is recovered between the beds.

    A bed has one temperature and one loading, and is heated and cooled in turn. Its valves open by
    themselves. The loading in equilibrium, in kg/kg, is Dubinin and Astakhov's
    `x_0 exp(-(R T ln(p_s / p) / E)^n)`, with the `max_loading`, the `characteristic_energy` and the
    `exponent`. The `time_steps` are refined up to 1,024. No measurement supports this model.

    Give `evaporator_approach` and `condenser_approach` to have its two temperatures computed. A
    source that is too cool breaks the limit `no_vapour`, and a bed above 0.97 of the refrigerant's
    critical temperature the limit `near_critical`.

    The adsorbent `silica_gel` is for water. It is Siogel, by Sapienza et al. (2017), as SorpPropLib
    lists it.
    """

    ports = tuple(
        Port(f"{side}_{end}", end == "in", label=side, circuit=side)
        for side in SIDES
        for end in ("in", "out")
    )
    parameters = BED | RESULTS | APPROACHES
    on_demand = frozenset({*RESULTS, *APPROACHES})
    example = {
        "unit": {"T_evaporation": "8 degC", "T_condensation": "33 degC"},
        "heating_in": {"fluid": "Water", "mass_flow": 0.6, "p": "2 bar", "T": "85 degC"},
        "cooling_in": {"fluid": "Water", "mass_flow": 1.2, "p": "2 bar", "T": "28 degC"},
        "chilled_in": {"fluid": "Water", "mass_flow": 0.4, "p": "2 bar", "T": "15 degC"},
    }

    def equations(self, **streams: Stream) -> None:
        heating, cooling, chilled = ([streams[f"{s}_{e}"] for e in ("in", "out")] for s in SIDES)
        self._between = between = Point("cooling stream after the condenser")
        between.at(cooling[0].medium, cooling[0].p, cooling[0].composition)
        self._heated, self._cooled = (Quantity(replace(q.FRACTION, typical=0.1), 0.8) for _ in "hc")
        self._heated.family = self._cooled.family = None
        condensing = self.add_swing(
            heating[0].T, between.T, (self._heated * self.UA, self._cooled * self.UA)
        )
        gains = -self.heat, self.heat_rejected, -self.cooling
        for side, (inlet, outlet), gain in zip(
            SIDES, (heating, cooling, chilled), gains, strict=True
        ):
            self.add_component(f"{side}_mass_balance", MassBalance([inlet], [outlet]))
            balance = Constraint(expr=inlet.mass_flow * (outlet.h - inlet.h) == gain)
            self.add_component(f"{side}_heat", balance)
            self.link_pressures(f"{side}_pressure", inlet, outlet)
        self.condenser = Constraint(
            expr=cooling[0].mass_flow * (between.h - cooling[0].h) == condensing
        )
        cycle_time = self.heating_time + self.cooling_time
        for name, used, time, first, last, flow in (
            ("heating", self._heated, self.heating_time, *heating, heating[0].mass_flow),
            ("cooling", self._cooled, self.cooling_time, between, cooling[1], cooling[0].mass_flow),
        ):
            per_heat = _per_heat(first, last) / flow
            self.add_component(
                f"{name}_effectiveness",
                Constraint(expr=used == _share_used(self.UA * time / cycle_time * per_heat)),
            )
        self.define("evaporator_approach", chilled[1].T - self.T_evaporation)
        self.define("condenser_approach", self.T_condensation - between.T)
        self.account([heating[0], cooling[0], chilled[0]], [heating[1], cooling[1], chilled[1]])
        self.add_limits(chilled[1].T, between.T)

    def usual(self) -> list[Usual]:
        T = {side: self.joined[f"{side}_in"].T for side in SIDES}
        return [
            Usual(T["chilled"] - self.T_evaporation, 6.0, 3.0),
            Usual(self.T_condensation - T["cooling"], 5.0, 3.0),
            Usual(T["heating"] - T["cooling"], 55.0, 15.0),
            Usual(self._between.T - T["cooling"], 2.0, 1.5),
        ]


def _per_heat(first: Any, last: Any) -> Expr:
    """1 / cp over a stream's way; zero if it condenses."""
    change = shared(last.h - first.h)
    return (last.T - first.T) * change / (change**2 + 1.0)


def _share_used(transfer_units: Expr) -> Expr:
    """Of a conductance, as the stream's own temperature comes closer to the wall's."""
    size = sqrt(shared(transfer_units) ** 2 + 1e-10)
    return (1 - exp(-size)) / size
