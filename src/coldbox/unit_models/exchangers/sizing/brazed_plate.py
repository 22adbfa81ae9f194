"""The brazed plate exchanger, with chevron plates and one pass on each side.

One phase follows Martin's correlation of 1999, and condensing builds on it as in any other duct.
Boiling is by Amalfi, Vakili-Farahani and Thome, Int. J. Refrigeration 61 (2016) 185.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos as cosine
from math import pi
from types import SimpleNamespace

from coldbox.modelling.algebra import (
    Expr,
    absolute,
    clip,
    cos,
    exp,
    log,
    maximum,
    shared,
    sin,
    sqrt,
)
from coldbox.modelling.formula import Formula
from coldbox.modelling.hints import Usual
from coldbox.properties import State
from coldbox.quantities import CONDUCTIVITY, COUNT, GRAVITY, SLOPE, Parameter
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Arrays
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.sizing.duct import Duct
from coldbox.unit_models.exchangers.sizing.hardware import DETAIL, EXTENT, Hardware
from coldbox.unit_models.exchangers.sizing.two_phase import (
    FIGURES,
    LAMINAR_NUSSELT,
    Figures,
    Film,
    resistance,
)

STEEL = 7900.0
"""kg/m^3."""
STEEPEST = 70 * pi / 180
"""Of the chevrons in Amalfi's data."""
PORTS = 1.5
"""Velocity heads that a stream loses in its two ports."""


def _friction(Re: Expr, angle: Expr) -> Expr:
    """Darcy's factor. Martin's laws for a straight and a wavy channel jump at Re = 2,000, and are
    joined here from 1,800 to 2,200."""
    Re, share = Re + 1e-6, clip((Re - 1800) / 400, 0.0, 1.0)
    straight = (1 - share) * 16 / Re + share * (1.56 * log(maximum(Re, 1800.0)) - 3) ** -2
    wavy = (1 - share) * (149 / Re + 0.9625) + share * 9.75 * Re**-0.289
    along, across = cos(angle), sin(angle)
    furrows = along / sqrt(0.045 * across / along + 0.09 * across + straight / along)
    return shared(4 / (furrows + (1 - along) / sqrt(3.8 * wavy)) ** 2)


def _nusselt(Re: Expr, Pr: Expr, angle: Expr) -> Expr:
    shear = _friction(Re, angle) * (Re + 1e-6) ** 2 * sin(2 * angle)
    return maximum(0.122 * Pr ** (1 / 3) * shear**0.374, LAMINAR_NUSSELT)


def _gradient(G: Expr, d: Expr, phase: Figures, angle: Expr) -> Expr:
    return _friction(absolute(G) * d / phase.viscosity, angle) * G**2 / (2 * phase.density * d)


def _amalfi(
    G: Expr, d: Expr, angle: Expr, x: Expr, tension: Expr, latent: Expr, *figures: Expr
) -> SimpleNamespace:
    """The film at 1 W/m^2, and the power of the heat flux. The laws for narrow and for wide
    channels jump at a Bond number of 4, and are joined here from 3 to 5."""
    liquid, vapour, G, d = (
        Figures(*figures[:4]),
        Figures(*figures[4:]),
        absolute(G) + 1e-9,
        absolute(d),
    )
    x, steep, dense = (
        clip(x, 0.02, 1.0),
        log(angle / STEEPEST),
        log(liquid.density / vapour.density),
    )
    bond = GRAVITY * (absolute(liquid.density - vapour.density) + 1e-3) * d**2 / tension
    weber = G**2 * d / tension * (x / vapour.density + (1 - x) / liquid.density)
    narrow = log(982) + 1.101 * steep + 0.315 * log(weber) - 0.224 * dense
    wide = log(18.495) + 0.248 * steep + 0.235 * log(bond) - 0.223 * dense
    wide += 0.135 * log(G * x * d / vapour.viscosity) + 0.351 * log(G * d / liquid.viscosity)
    share = clip((bond - 3) / 2, 0.0, 1.0)
    power = 0.320 + share * (0.198 - 0.320)
    nusselt = exp(narrow + share * (wide - narrow)) * (G * (absolute(latent) + 1.0)) ** -power
    return SimpleNamespace(film=nusselt * liquid.conductivity / d, power=power)


AMALFI = Formula(_amalfi, 14)


def _boiling(film: Film, dry: Expr, state: State, G: Expr, d: Expr, angle: Expr) -> Film:
    """It never falls below half the film of one phase, as it would with no heat flux."""
    evaporation = state.medium.evaporation(state)
    found = AMALFI(G, d, angle, state.quality, *evaporation, *state.of_phases(FIGURES))
    bubbles, power = found.several(["film", "power"])
    least = 1 / (2 / dry + film.through_vapour)
    return film._replace(coefficient=least, bubbles=bubbles, power=power)


CHANNEL = Duct(_nusselt, _gradient, shape=1, boiling=_boiling)


@dataclass(frozen=True)
class Pack:
    """A `Surface`."""

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        hot, cold = (
            CHANNEL.film(way, state, given[f"{way.passage.side}_G"], given["d"], given["angle"])
            for way, state in nodes.at_panels
        )
        others = 1 / hot.coefficient + given["wall"]
        area = shared(given["margin"] * resistance(nodes.differences, others, cold))
        found = {"hot_friction": area * hot.gradient, "cold_friction": area * cold.gradient}
        return found | {"area": area}

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        return {
            f"Re_{side}": given[f"{side}_G"] * given["d"] / state.mean("viscosity")
            for side, state in zip(("hot", "cold"), nodes.states, strict=True)
        }


class BrazedPlate(Hardware):
    """A pack of chevron plates. Each side has one pass and half the channels.

    `plates` counts the two end plates, and `area` is that of the others, with their corrugation.
    With a `port_diameter`, each stream also loses 1.5 velocity heads in its ports. The `mass` is
    that of the plates, in steel, without covers and solder.

    - One phase has Martin's (1999) film and friction, also above the critical pressure.
    - Condensing has Boyko and Kruzhilin's factor on Martin's film of the liquid.
    - Boiling follows Amalfi, Vakili-Farahani and Thome (2016) at the local heat flux, with Pitzer's
      surface tension. The wall dries out as in a tube.
    - Wet flow has Müller-Steinhagen and Heck's friction, on Martin's law for each phase.

    A side whose mean Reynolds number is over 100,000 breaks the limit `beyond_data`.
    """

    parameters = {
        "plates": Parameter(COUNT.within(at_least=3), doc="with the two end plates"),
        "width": Parameter(EXTENT),
        "length": Parameter(EXTENT, doc="from port to port"),
        "corrugation_depth": Parameter(DETAIL, 0.002, "the gap between two plates"),
        "corrugation_pitch": Parameter(DETAIL, 0.007),
        "chevron_angle": Parameter(SLOPE, pi / 3, "from the direction of flow"),
        "thickness": Parameter(DETAIL, 0.0004, "of a plate"),
        "conductivity": Parameter(CONDUCTIVITY.within(above=0), 15.0, "of the plates"),
        "port_diameter": Parameter(EXTENT, doc="without it, the ports lose no pressure"),
        **Hardware.parameters,
    }
    on_demand = frozenset({"port_diameter"})
    usual_sizes = {"plates": 30.0, "width": 0.12, "length": 0.4}
    reynolds_ranges = dict.fromkeys(("hot", "cold"), (0.0, 1e5))

    def _surface(self, channels: Sequence[Channel]) -> tuple[Pack, dict[str, Expr]]:
        steepness = pi * self.corrugation_depth / self.corrugation_pitch
        slopes = (steepness * cosine(pi * (i + 0.5) / 12) for i in range(6))
        self._enlargement = [shared(sum(sqrt(1 + slope**2) for slope in slopes) / 6)]
        self._section = [shared((self.plates - 1) / 2 * self.width * self.corrugation_depth)]
        given = {f"{c.side}_G": c.warm.mass_flow / self._section[0] for c in channels}
        given |= {"d": 2 * self.corrugation_depth / self._enlargement[0]}
        given |= {"angle": self.chevron_angle, "wall": self.thickness / self.conductivity}
        return Pack(), given | {"margin": 1 + self.margin}

    def equations(self, exchanger: Counterflow) -> None:
        plate = shared(self._enlargement[0] * self.width * self.length)
        paths = dict.fromkeys(("hot", "cold"), self.length)
        self.build(
            exchanger,
            (self.plates - 2) * plate,
            self.plates * plate * self.thickness * STEEL,
            paths,
        )
        self.require("thickness", "below", self.corrugation_depth, "the corrugation_depth")
        self.require("corrugation_pitch", "above", self.corrugation_depth, "the corrugation_depth")
        if self.has("port_diameter"):
            self.require("port_diameter", "below", self.width / 2, "half the width")
        if not self.is_given("plates"):
            self.require("plates", "at least", 3.0, "one between the end plates")

    def volumes(self) -> dict[str, Expr]:
        return dict.fromkeys(("hot", "cold"), shared(self._section[0] * self.length))

    def lose_pressure(self, exchanger: Counterflow, side: str, friction: Expr, p: Expr) -> None:
        if self.has("port_diameter"):
            (own,) = exchanger.along.on(side)
            G = own.warm.mass_flow / (pi / 4 * self.port_diameter**2)
            friction += PORTS * G**2 / 4 * (1 / own.warm.state.density + 1 / own.cold.state.density)
        super().lose_pressure(exchanger, side, friction, p)

    def usual(self, exchanger: Counterflow) -> list[Usual]:
        flows = (absolute(each.warm.mass_flow) + 1e-9 for each in exchanger.along.channels)
        return [Usual(log(maximum(*flows) / absolute(self._section[0])), 5.0, 1.5)]
