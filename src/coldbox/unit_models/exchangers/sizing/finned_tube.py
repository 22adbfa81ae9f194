"""A coil: air across staggered rows of smooth tubes with plate fins.

The tubes have Gnielinski's film, and the fins Schmidt's efficiency. Where the surface is below the
dew point, water follows the heat by Lewis's relation. The rows follow each other in counterflow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import pi
from types import SimpleNamespace

from coldbox.errors import InputError
from coldbox.modelling import algebra as a
from coldbox.modelling.algebra import Expr, absolute, shared
from coldbox.modelling.formula import Formula
from coldbox.modelling.hints import Usual
from coldbox.modelling.variables import Derived
from coldbox.properties import State
from coldbox.properties.aqueous.moist import FOGGY_AIR, MOIST_AIR, MoistAir
from coldbox.quantities import (
    CONDUCTIVITY,
    COUNT,
    EFFICIENCY,
    SHAFT_POWER,
    SLOPE,
    VELOCITY,
    Choice,
    Optional,
    Parameter,
)
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.holding import mean_over_area
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Arrays
from coldbox.unit_models.exchangers.profile.nodes import SIDES, Nodes
from coldbox.unit_models.exchangers.sizing import fins, two_phase
from coldbox.unit_models.exchangers.sizing.duct import SMOOTH_TUBE
from coldbox.unit_models.exchangers.sizing.fins import Block
from coldbox.unit_models.exchangers.sizing.hardware import DETAIL, EXTENT, Hardware
from coldbox.unit_models.exchangers.sizing.two_phase import FILM_FIGURES, Figures
from coldbox.unit_models.exchangers.wet_coil import CONDENSING, condensing, next_latent

ALUMINIUM, COPPER = 2700.0, 8940.0
"""kg/m^3."""
WALL = ("fin_length", "fin_share", "over_inside", "wall")


def _gas(state: State) -> Figures:
    if isinstance(state.medium, MoistAir):
        return Figures(state.density, *state.medium.transport(state))
    return Figures(*state.of_phases(two_phase.FIGURES)[4:])


def _air_side(fin: str, G: Expr, *rest: Expr) -> SimpleNamespace:
    gas, block = Figures(*rest[:4]), Block(*map(absolute, rest[4:]))
    j, f = fins.factors(fin, absolute(G) * block.collar / gas.viscosity, block)
    film = j * (absolute(G) + 1e-9) * gas.cp * gas.prandtl ** (-2 / 3)
    return SimpleNamespace(film=film, friction=f * G**2 / (2 * gas.density))


def _in_series(is_wet: bool, difference: Expr, air: Expr, *rest: Expr) -> SimpleNamespace:
    """The resistance of a square metre outside. `fin_length` is m l over the root of the film."""
    (fin_length, fin_share, over_inside, wall), tube = rest[:4], rest[4:-4]
    (T, p, water, cp), latent = rest[-4:], 0.0
    for _ in range(5 if is_wet else 1):
        film = shared(air * (1 + latent))
        m_l = shared(fin_length * a.sqrt(film))
        efficiency = 1 - fin_share * (1 - (2 / (1 + a.exp(-2 * m_l)) - 1) / m_l)
        others = shared((1 / (film * efficiency) + wall) / over_inside)
        whole = shared(over_inside * two_phase.in_series(difference, others, *tube).resistance)
        if is_wet:
            drop = shared(a.sqrt(difference**2 + 1e-4) / (whole * film))
            latent = next_latent(latent, drop, T, p, water, cp)
    shed = condensing(latent, T - drop, a.sqrt(difference**2 + 1e-4), whole) if is_wet else {}
    return SimpleNamespace(resistance=whole, **shed)


@cache
def _formulas(fin: str, is_wet: bool) -> tuple[Formula, Formula]:
    air_side = Formula(partial(_air_side, fin), 5 + len(Block._fields), f"fins: {fin}")
    return air_side, Formula(partial(_in_series, is_wet), 10 + FILM_FIGURES, f"coil, wet: {is_wet}")


@dataclass(frozen=True)
class Coil:
    """A `Surface`, by the area on the air's side."""

    fin: str
    outside: str
    inside: str

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        by_side = dict(zip(SIDES, nodes.at_panels, strict=True))
        (way, state), tube = by_side[self.outside], by_side[self.inside]
        air_side, in_series = _formulas(self.fin, state.medium is FOGGY_AIR)
        gas, film = _gas(state), SMOOTH_TUBE.film(*tube, given["tube_G"], given["d"])
        found = air_side(given["air_G"], *gas, *map(given.get, Block._fields))
        air, friction = found.several(["film", "friction"])
        moisture = state.T, state.p, way.composition.get("Water", 0.0), gas.cp
        whole = in_series(nodes.differences, air, *map(given.get, WALL), *film.figures, *moisture)
        names = CONDENSING if state.medium is FOGGY_AIR else ()
        resistance, *shed = whole.several(["resistance", *names])
        area = shared(given["margin"] * resistance)
        found = {f"{self.outside}_friction": friction, f"{self.inside}_friction": film.gradient}
        found |= {"air_film": air / gas.cp}
        found = {name: area * x for name, x in found.items()}
        return found | {"area": area} | dict(zip(names, shed, strict=True))

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        states = dict(zip(SIDES, nodes.states, strict=True))
        air, tube = _gas(states[self.outside]).viscosity, states[self.inside].mean("viscosity")
        return {
            f"Re_{self.outside}": given["air_G"] * given["collar"] / air,
            f"Re_{self.inside}": given["tube_G"] * given["d"] / tube,
        }


class FinnedTube(Hardware):
    """A coil of smooth, staggered tubes with plate fins. The air crosses each row, and the rows
    follow each other in counterflow.

    The air may be on either side; for another gas, say which side is `outside`. `area` is that on
    the air's side, and the `mass` is that of copper tubes and aluminium fins. `fan_power` is the
    air's volume flow times the coil's own pressure drop, over the `fan_efficiency`. It does not
    warm the air, and no grille, duct or return bend is counted.

    - One phase in a tube has Gnielinski's film and Petukhov's friction. Laminar flow has
      `Nu = 3.66`, and Hagen and Poiseuille's friction.
    - Wet flow builds on the film of the whole flow as a liquid: the larger of that one and Dittus
      and Boelter's. Condensing has Boyko and Kruzhilin's factor on it. Boiling has Liu and
      Winterton's, with Cooper's nucleate boiling at the local heat flux.
    - At the flux that this boiling film would pass, Wojtan, Ursenbacher and Thome give the
      qualities at which the wall starts to dry and is dry. Between them the film falls in a
      straight line to that of the vapour alone, at the velocity of the whole flow.
    - Wet flow has Müller-Steinhagen and Heck's friction.
    - The air has Wang's film and friction for plain, wavy or louvred fins, with Schmidt's fin
      efficiency.

    A wavy or louvred fin is kept between 1 and 2.6 times the plain fin's film, and between 1 and 3
    times its friction, since those fits run wild away from the coils that they were made on.
    Below Re = 300 the air is in developed laminar flow. Above 10,000 it goes on as in a bank of
    finned tubes, and above 50,000 it breaks the limit `beyond_data`.
    """

    parameters = {
        "rows": Parameter(COUNT, doc="in the direction of the air"),
        "tubes_per_row": Parameter(COUNT),
        "circuits": Parameter(
            COUNT, doc="in parallel; one for each four tubes of a row if left out"
        ),
        "length": Parameter(EXTENT, doc="of a tube, between the end plates"),
        "outer_diameter": Parameter(DETAIL, 0.00952),
        "inner_diameter": Parameter(DETAIL, 0.0088),
        "tube_pitch": Parameter(EXTENT, 0.025, "within a row"),
        "row_pitch": Parameter(EXTENT, 0.02165),
        "fin_pitch": Parameter(DETAIL, 0.002),
        "fin_thickness": Parameter(DETAIL, 0.00012),
        "fin": Parameter(Choice(tuple(fins.FINS)), "plain", "or wavy, or louvred"),
        "wave_angle": Parameter(SLOPE, 0.26, "of a wavy fin"),
        "fin_conductivity": Parameter(CONDUCTIVITY.within(above=0), 220.0, "aluminium's"),
        "conductivity": Parameter(CONDUCTIVITY.within(above=0), 380.0, "of the tubes; copper's"),
        "fan_efficiency": Parameter(EFFICIENCY, 0.4, "with its motor"),
        "outside": Parameter(
            Optional(Choice(SIDES).read), doc="hot or cold, unless just one is air"
        ),
        **Hardware.parameters,
    }
    usual_sizes = {"rows": 3.0, "tubes_per_row": 30.0, "length": 1.0}

    def _sides(self, channels: Sequence[Channel]) -> tuple[str, str]:
        airs = [
            c.side
            for c in channels
            if c.warm.medium.name in ("Air", MOIST_AIR.name, FOGGY_AIR.name)
        ]
        if (outside := self.outside or (airs[0] if len(airs) == 1 else None)) is None:
            raise InputError(f'{self.label}.outside: say "hot" or "cold", for the gas on the fins')
        return outside, SIDES[outside == "hot"]

    def needs_transport(self, channels: Sequence[Channel]) -> list[Channel]:
        outside = self._sides(channels)[0]
        return [c for c in channels if c.side != outside or not isinstance(c.warm.medium, MoistAir)]

    def _surface(self, channels: Sequence[Channel]) -> tuple[Coil, dict[str, Expr]]:
        self._coil = coil = Coil(self.fin, *self._sides(channels))
        self.reynolds_ranges = {coil.outside: (0.0, fins.FASTEST)}
        if "circuits" not in self.given:
            self.tie("circuits", a.maximum(self.tubes_per_row / 4, 1.0))
        d, D, t = (
            self.inner_diameter,
            self.outer_diameter + 2 * self.fin_thickness,
            self.fin_thickness,
        )
        slope = a.sin(self.wave_angle) / a.cos(self.wave_angle)
        cell, open_share = self.tube_pitch * self.row_pitch, 1 - t / self.fin_pitch
        # For each metre of tube:
        sheet = (
            (cell - pi / 4 * D**2)
            / self.fin_pitch
            * (1 if self.fin == "plain" else a.sqrt(1 + slope**2))
        )
        surface = shared(2 * sheet + pi * D * open_share)
        diagonal = a.sqrt(self.row_pitch**2 + self.tube_pitch**2 / 4)
        gap = shared(a.minimum(self.tube_pitch - D, 2 * (diagonal - D)) * open_share)
        metal = ALUMINIUM * sheet * t + COPPER * pi / 4 * (self.outer_diameter**2 - d**2)
        self._per_metre = [surface, gap, metal, D]

        reach = a.sqrt(cell / pi) / (D / 2)
        fin = (
            D
            / 2
            * (reach - 1)
            * (1 + 0.35 * a.log(reach))
            * a.sqrt(2 / (self.fin_conductivity * t))
        )
        wall = surface * a.log(self.outer_diameter / d) / (2 * pi * self.conductivity)
        sizes = (self.rows, D, self.tube_pitch, self.row_pitch, self.fin_pitch, t, slope)
        block = Block(*sizes, 4 * gap * self.row_pitch / surface, surface / (pi * D))
        flows = {each.side: each.warm.mass_flow for each in channels}
        given = dict(zip(WALL, (fin, 2 * sheet / surface, surface / (pi * d), wall), strict=True))
        given |= {"air_G": flows[coil.outside] / (gap * self.tubes_per_row * self.length)}
        given |= {"tube_G": flows[coil.inside] / (self.circuits * pi / 4 * d**2), "d": d}
        return coil, block._asdict() | given | {"margin": 1 + self.margin}

    def equations(self, exchanger: Counterflow) -> None:
        (surface, gap, metal, collar), coil = self._per_metre, self._coil
        tubes, (air,) = self.rows * self.tubes_per_row, exchanger.along.on(coil.outside)
        paths = {
            coil.outside: self.rows * surface / gap,
            coil.inside: tubes * self.length / self.circuits,
        }
        self.build(exchanger, tubes * self.length * surface, tubes * self.length * metal, paths)
        volume = getattr(air.inlet, "stream", air.inlet).volume_flow
        drop = paths[coil.outside] * mean_over_area(exchanger.along, f"{coil.outside}_friction")
        self.fan_power = Derived(SHAFT_POWER, volume * drop / self.fan_efficiency)
        face = self.tubes_per_row * self.tube_pitch * self.length
        self.face_velocity = Derived(VELOCITY, volume / face)
        self.require("inner_diameter", "below", self.outer_diameter, "the outer_diameter")
        self.require("tube_pitch", "above", collar, "the outer_diameter with the fins' collars")
        least = a.sqrt(a.maximum(collar**2 - self.tube_pitch**2 / 4, collar**2 / 4))
        self.require("row_pitch", "above", least, "that at which tubes of different rows touch")
        self.require("fin_thickness", "below", self.fin_pitch, "the fin_pitch")
        self.require("circuits", "at most", tubes, "the number of tubes")

    def wetted(self, channels: Sequence[Channel]) -> Expr:
        inside = pi * self.inner_diameter / self._per_metre[0]
        return inside if self._coil.inside == "cold" else 1.0

    def volumes(self) -> dict[str, Expr]:
        metres = self.rows * self.tubes_per_row * self.length
        return {self._coil.inside: shared(metres * pi / 4 * self.inner_diameter**2)}

    def passes(self) -> Expr:
        return a.maximum(self.rows, 1.0)

    def air_ntu(self, exchanger: Counterflow, flow: Expr) -> Expr:
        film = mean_over_area(exchanger.along, "air_film")
        return film * self.area / ((1 + self.margin) * (absolute(flow) + 1e-9))

    def usual(self, exchanger: Counterflow) -> list[Usual]:
        return [Usual(a.log(absolute(self.face_velocity) + 1e-9), 0.7, 1.0)]
