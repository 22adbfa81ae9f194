"""The coiled-tube (Hampson) exchanger: the hot stream in the tubes, the cold one in the winding.

After Taran, Lavrenchenko and Plesnoy, "Research of energetic and design characteristics of the
expander-throttle liquefier unit", equations (9) to (22), with local instead of mean coefficients.
Laminar and two-phase flow are added to those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import pi

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, Least, absolute, clip, exp, log, maximum, shared, sqrt
from coldbox.modelling.variables import Derived
from coldbox.properties.solids import metals
from coldbox.quantities import FACTOR, LENGTH, MASS_VELOCITY, NUMBER, Choice, Parameter, as_word
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Arrays
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.sizing.duct import Duct
from coldbox.unit_models.exchangers.sizing.geometry import (
    METAL_MASS,
    OUTER_VOLUME,
    WITH_HEADERS,
    Sizing,
    return_flow,
)
from coldbox.unit_models.exchangers.sizing.hardware import DETAIL
from coldbox.unit_models.exchangers.sizing.two_phase import (
    LAMINAR_NUSSELT,
    Figures,
    resistance,
    with_bubbles,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.piping import friction
from coldbox.unit_models.ranges import Margin, within

DIAMETERS = ("tube_inner_diameter", "tube_outer_diameter", "shell_hydraulic_diameter")


def _turbulent_film(Re: Expr, Pr: Expr) -> Expr:
    return 0.023 * Re**0.8 * Pr**0.35


def _tube_film(Re: Expr, Pr: Expr) -> Expr:
    share = friction.turbulence(Re)
    return (1 - share) * LAMINAR_NUSSELT + share * _turbulent_film(Re, Pr)


def _tube_friction(Re: Expr) -> Expr:
    """Blasius's law, and Nikuradse's where that falls short."""
    return maximum(0.3164 * Re**-0.25, 0.0032 + 0.221 * Re**-0.237)


def _tube_gradient(G: Expr, d: Expr, phase: Figures) -> Expr:
    return friction.in_tube(G, d, phase.density, phase.viscosity, _tube_friction)


def _winding_film(Re: Expr, Pr: Expr) -> Expr:
    return maximum(0.168 * Re**0.7 * Pr**0.33, LAMINAR_NUSSELT)


def _winding_gradient(G: Expr, d: Expr, phase: Figures) -> Expr:
    Re = shared(absolute(G) * d / phase.viscosity)
    return maximum(10.6 * Re**-0.3, 133.3 / Re) * G**2 / (2 * phase.density * d)


def _bank_film(Re: Expr, Pr: Expr, *_: Expr) -> Expr:
    """Zukauskas's three laws for a deep bank of tubes in line."""
    return (
        maximum(maximum(0.27 * Re**0.63, 0.52 * sqrt(Re)), 0.9 * maximum(Re, 1.0) ** 0.4) * Pr**0.36
    )


def _bank_gradient(G: Expr, d: Expr, phase: Figures, across: Expr, along: Expr) -> Expr:
    """Gaddis and Gnielinski's law for such a bank, with its pitches in diameters."""
    Re, a, b = (
        shared(absolute(G) * d / phase.viscosity + 1e-9),
        *(clip(x, 1.0, 5.0) for x in (across, along)),
    )
    laminar = 280 * pi * ((sqrt(b) - 0.6) ** 2 + 0.75) / (a**1.6 * (4 * a * b - pi) * Re)
    form = (0.22 + 1.2 * (1 - 0.94 / b) ** 0.6 / (a - 0.85) ** 1.3) * exp(1.0822 * (b / a - 1.5))
    turbulent = (form + 0.03 * (a - 1) * (b - 1)) * exp(-0.1 * b / a * log(Re + 1))
    per_row = laminar + turbulent * (1 - exp(-(Re + 1000) / 2000))
    return per_row * G**2 / (2 * phase.density * along * d)


TUBE = Duct(_tube_film, _tube_gradient, turbulent=_turbulent_film)
WINDINGS = {
    "wire_finned": Duct(_winding_film, _winding_gradient, boiling=with_bubbles),
    "smooth": Duct(_bank_film, _bank_gradient, shape=2, boiling=with_bubbles),
}
USUAL_PITCH, PITCH_RANGE = 1.25, (1.2, 3.0)
"""Of smooth tubes, in their diameters."""


@dataclass(frozen=True)
class Winding:
    """A `Surface`: 1/k = d2 / (alpha1 d1) + 1 / (alpha2 phi)."""

    kind: str

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        (hot, cold), shape = nodes.at_panels, [given[n] for n in ("across", "along") if n in given]
        tube, forward, *_ = TUBE.film(*hot, given["hot_G"], given["hot_d"])
        winding = WINDINGS[self.kind].film(*cold, given["cold_G"], given["cold_d"], *shape)
        others = given["in_tube"] / given["outside"] / tube
        area = shared(given["outside"] * resistance(nodes.differences, others, winding))
        return {
            "area": area,
            "hot_friction": area * forward,
            "cold_friction": area * winding.gradient,
        }

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        pairs = zip(("hot", "cold"), nodes.states, strict=True)
        return {
            f"Re_{side}": given[f"{side}_G"] * given[f"{side}_d"] / state.mean("viscosity")
            for side, state in pairs
        }


class CoiledTube(Sizing):
    """A Hampson exchanger, after Taran, Lavrenchenko and Plesnoy. The hot stream (1) is in the
    tubes, and the cold one (2) in the winding.

    The paper takes one mean coefficient for an exchanger, and this model takes local ones. The
    paper's equations (14) and (15) lack the factor d1/d2, and (20) lacks the height; both are
    restored. Wet flow has Müller-Steinhagen and Heck's (1986) friction.

    - In the tubes, `Nu = 0.023 Re^0.8 Pr^0.35` and `f = 0.3164 Re^-0.25`. Below Re = 2,300 they are
      3.66 and 64/Re, and the two laws are blended up to 4,000. From Re = 70,000 on, the friction is
      Nikuradse's `0.0032 + 0.221 Re^-0.237`.
    - A `winding` that is `"wire_finned"` has `Nu = 0.168 Re^0.7 Pr^0.33` and `f = 10.6 Re^-0.3`,
      and in slow flow a laminar tube's film and Ergun's viscous friction, `133 / Re`.
    - One that is `"smooth"` is a bank of tubes in line. It has Zukauskas's film, and Gaddis and
      Gnielinski's friction, at the velocity in the narrowest gap. Its `pitch` is 1.25 diameters
      unless it is given.
    - On the bare outer tube, `1 / k = d2 / (alpha1 d1) + 1 / (alpha2 phi)`, where phi is the
      `fin_factor`. The `area` F is the integral of `dQ / (k dT)`, times `1 + area_margin`.
    - There are `n = 4 m1 / (pi G1 d1^2)` `tubes`, which is not rounded, and the `tube_length` is
      `l = F / (pi d2 n)`.
    - The free volume v2 for a metre of tube is `pitch` times `layer_pitch`, less the tube and its
      wire, by equation (16). Without a pitch it is `pi d2 phi d_e / 4`, where d_e is the
      `shell_hydraulic_diameter`.
    - The free section is `S = m2 / G2`, and the `height` is `H = n l v2 / S`.
    - The pressure gradient is `f G^2 / (2 rho d)`, along l with d1, and along H with d_e.
    - The `shell_diameter` is `3 sqrt(S / pi)`. The `volume` is that of a cylinder of this diameter
      and the height 1.1 H.
    - The `mass` is that of the tubes and their wire, and of the shell and its ends in steel.
    - The heat leak through each square metre of the shell's side is
      `lambda_300 ((T_a + T_m) / 600)^0.2 (T_a - T_m) / delta`. Here T_a is the ambient temperature,
      T_m the mean of the cold stream's ends, and delta the `insulation_thickness`.

    The limit `beyond_data` keeps the mean Reynolds number of a finned winding under 100,000. The
    paper gives no range, but up to there its laws keep in step with ESDU's for low fins. A smooth
    winding may reach 200,000, and its pitches are 1.2 to 3 diameters. The limit `tube_wall` keeps
    d2 at least d1. By `hot_pressure_left` and `cold_pressure_left`, friction may take at most two
    thirds of a side's inlet pressure, near which it runs away.
    """

    parameters = {
        **Sizing.parameters,
        "tube_mass_velocity": Parameter(MASS_VELOCITY, 150.0, "of the forward stream"),
        "shell_mass_velocity": Parameter(MASS_VELOCITY, 6.0, "of the return stream"),
        "tube_inner_diameter": Parameter(LENGTH, 0.008),
        "tube_outer_diameter": Parameter(LENGTH, 0.010),
        "shell_hydraulic_diameter": Parameter(LENGTH, 0.004, "of the gaps in the winding"),
        "fin_factor": Parameter(FACTOR, 2.5, "effective finned surface over bare surface"),
        "winding": Parameter(Choice(tuple(WINDINGS)), "wire_finned", "or smooth, on spacers"),
        "pitch": Parameter(
            DETAIL, doc="of the turns along the axis; it sets the hydraulic diameter"
        ),
        "layer_pitch": Parameter(DETAIL, doc="from layer to layer; the same, unless given"),
        "wire_diameter": Parameter(DETAIL, 0.0012, "of the fins"),
        "tube_material": Parameter(metals.METAL, "copper", "and of the wire"),
        "shell_thickness": Parameter(DETAIL, 0.003, "of stainless steel, for the mass"),
    }
    on_demand = frozenset({"pitch", "layer_pitch"})
    mass_velocities = {"hot": "tube_mass_velocity", "cold": "shell_mass_velocity"}
    geometry = ("area", "tubes", "shell_diameter")
    reynolds_ranges = {"cold": (0.0, 1e5)}

    @staticmethod
    def idle(given: Mapping[str, object]) -> dict[str, str]:
        """The parameters that these values leave without effect, each with the reason."""
        if as_word(given.get("winding")) == "smooth":
            names = ("fin_factor", "wire_diameter", "shell_hydraulic_diameter")
            return dict.fromkeys(names, "in a smooth winding")
        if given.get("pitch") is None:
            return {"layer_pitch": "without a pitch"}
        return {"shell_hydraulic_diameter": "while the pitch is given"}

    def declare(self, label: str) -> None:
        idle = self.idle(self.given)
        for name, reason in idle.items():
            if self.given.get(name) is not None:
                raise InputError(f"{label}.{name} has no effect {reason}")
        self.parameters = {n: x for n, x in self.parameters.items() if n not in idle}
        self.given = {n: x for n, x in self.given.items() if n not in idle}
        super().declare(label)

    def _surface(self, channels: Sequence[Channel]) -> tuple[Winding, dict[str, Expr]]:
        G1, G2 = self.tube_mass_velocity, self.shell_mass_velocity
        d1, d2, margin = self.tube_inner_diameter, self.tube_outer_diameter, 1 + self.area_margin
        phi = self.fin_factor if self.has("fin_factor") else 1.0
        wire = (phi - 1) * pi * d2 * self.wire_diameter / 4 if self.has("wire_diameter") else 0.0
        self._sections = [phi, shared(pi / 4 * (d2**2 - d1**2) + wire)]
        if not self.has("shell_hydraulic_diameter"):
            self._wind(phi, pi / 4 * d2**2 + wire)
        given = {"in_tube": margin * d2 / d1, "outside": margin / phi, "hot_G": G1, "hot_d": d1}
        if self.winding == "wire_finned":
            return Winding(self.winding), given | {
                "cold_G": G2,
                "cold_d": self.shell_hydraulic_diameter,
            }
        across, along = shared(self.layer_pitch / d2), shared(self.pitch / d2)
        # The flow is quickest between two layers.
        quickest = G2 * (across - pi / 4 / along) / maximum(across - 1, 0.01)
        self.reynolds_ranges = {"cold": (0.0, 2e5)}
        return Winding(self.winding), given | {
            "cold_G": quickest,
            "cold_d": d2,
            "across": across,
            "along": along,
        }

    def _wind(self, phi: Expr, solid: Expr) -> None:
        """Equation (16): a metre of tube has the free volume v2, which its pitches leave."""
        d2 = self.tube_outer_diameter
        for name, usual in (("pitch", USUAL_PITCH * d2), ("layer_pitch", None)):
            if not self.has(name):
                self.define(name, self.pitch if usual is None else usual)
        free = maximum(self.pitch * self.layer_pitch - solid, 0.01 * d2**2)
        self.shell_hydraulic_diameter = Derived(LENGTH, 4 * free / (pi * d2 * phi))
        self.tubes_apart = Limit(
            LENGTH,
            Least([self.pitch, self.layer_pitch]),
            at_least=d2 + self.wire_diameter if self.has("wire_diameter") else 1.02 * d2,
            why="a pitch of {value} leaves no room between the tubes; they need {bound}",
        )

    def wetted(self, channels: Sequence[Channel]) -> Expr:
        return self._sections[0]

    def shape_margins(self) -> list[Margin]:
        margins = []
        for name in ("pitch", "layer_pitch") if self.winding == "smooth" else ():
            ratio = self.component(name) / self.tube_outer_diameter
            margins += within(f"{name} / tube_outer_diameter", ratio, *PITCH_RANGE)
        return margins

    def equations(self, exchanger: Counterflow) -> None:
        (hot, cold), sized = exchanger.along.channels, exchanger.sized_if
        G1, G2, (phi, metal) = self.tube_mass_velocity, self.shell_mass_velocity, self._sections
        d1, d2, de = (self.component(name) for name in DIAMETERS)
        area_per_duty = exchanger.integral("area")

        self.tubes = Derived(NUMBER, 4 * hot.warm.mass_flow / (pi * G1 * d1**2))
        # The length is area / (pi d2 tubes), with the mass flow cancelled.
        length_per_resistance = shared((hot.warm.h - hot.cold.h) * G1 * d1**2 / (4 * d2))
        self.tube_length = Derived(LENGTH, length_per_resistance * area_per_duty, sized)
        free_section = shared(return_flow(hot, cold) / G2)
        height_per_resistance = shared(exchanger.duty * phi * de / (4 * free_section))
        self.height = Derived(LENGTH, height_per_resistance * area_per_duty, sized)
        self.shell_diameter = Derived(LENGTH, 3 * sqrt(free_section / pi))
        end = pi / 4 * self.shell_diameter**2
        self.volume = Derived(OUTER_VOLUME, WITH_HEADERS * end * self.height, sized)
        shell = shared(WITH_HEADERS * pi * self.shell_diameter * self.height)
        densities = [
            metals.METALS[name].density for name in (self.tube_material, "stainless_steel")
        ]
        mass = densities[0] * metal * self.area / (pi * d2)
        mass += densities[1] * self.shell_thickness * (shell + 2 * end)
        self.mass = Derived(METAL_MASS, mass, sized)
        self.tube_wall = Limit(
            LENGTH,
            d2,
            at_least=d1,
            why="tube_outer_diameter, {value}, is less than tube_inner_diameter, {bound}",
        )

        if self.pressure_drop:
            for name, path, inlet in (
                ("hot", length_per_resistance, hot.warm),
                ("cold", height_per_resistance, cold.cold),
            ):
                drop = shared(path * exchanger.integral(f"{name}_friction"))
                self.lose_pressure(exchanger, name, drop, inlet.p)
        if self.heat_leak:
            self.lose_cold(exchanger, shell)
