"""The brazed plate-fin exchanger, with offset strip fins in all passages.

Heat transfer and friction are those of Manglik and Bergles, Experimental Thermal and Fluid Science
10 (1995) 171-180, for one phase. Each stream has as many layers as its mass velocity asks for, and
all plates at one place have one temperature.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

from coldbox.modelling.algebra import (
    Expr,
    absolute,
    exp,
    horner,
    log,
    maximum,
    minimum,
    positive,
    shared,
    sqrt,
)
from coldbox.modelling.formula import Formula
from coldbox.modelling.variables import Derived
from coldbox.properties.solids import metals
from coldbox.quantities import AREA, LENGTH, MASS_VELOCITY, Parameter
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Arrays
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.sizing import dry_out, two_phase
from coldbox.unit_models.exchangers.sizing.geometry import (
    METAL_MASS,
    OUTER_VOLUME,
    WITH_HEADERS,
    Sizing,
    return_flow,
)
from coldbox.unit_models.exchangers.sizing.two_phase import FILM_FIGURES, WET, Film
from coldbox.unit_models.ranges import Margin, within

MEASURED = (120.0, 1e4)
"""The Reynolds numbers of the fit."""
SHAPE_RANGES = {
    ("fin_spacing", "fin_height"): (0.08, 1.2),
    ("fin_thickness", "strip_length"): (0.006, 0.15),
    ("fin_thickness", "fin_spacing"): (0.02, 0.45),
    ("strip_length", "fin_spacing"): (1.0, 14.0),
}
"""Within these the fit strays from a model of ducts, plates and drag by at most a fifth more than
it does within its data."""
DUCT_NUSSELT = (8.235, -16.817, 25.407, -20.394, 8.711, -1.533)
DUCT_FRICTION = (24.0, -32.527, 46.721, -40.829, 22.954, -6.089)
"""Nu and f Re of developed laminar flow, in powers of a duct's aspect ratio: Shah and London."""


def _fitted(Re: Expr, alpha: Expr, delta: Expr, gamma: Expr) -> tuple[Expr, Expr]:
    j = 0.6522 * Re**-0.5403 * alpha**-0.1541 * delta**0.1499 * gamma**-0.0678
    f = 9.6243 * Re**-0.7422 * alpha**-0.1856 * delta**0.3053 * gamma**-0.2659
    return (
        j * (1 + 5.269e-5 * Re**1.340 * alpha**0.504 * delta**0.456 * gamma**-1.055) ** 0.1,
        f * (1 + 7.669e-8 * Re**4.429 * alpha**0.920 * delta**3.767 * gamma**0.236) ** 0.1,
    )


def _strip_fins(Re: Expr, Pr: Expr, *shape: Expr) -> SimpleNamespace:
    """The Nusselt number and Fanning's f. Slow flow ends as that in a plain duct, and fast flow is
    midway between the fit and a turbulent plate with a blunt edge."""
    (slowest, fastest), Re = MEASURED, shared(absolute(Re) + 1e-12)
    fitted, aspect = minimum(Re, fastest), minimum(shape[0], 1 / shape[0])
    (j, f), faster, root = _fitted(fitted, *shape), shared(Re / fitted), shared(Pr ** (1 / 3))
    least = minimum(horner(DUCT_NUSSELT, aspect), _fitted(slowest, *shape)[0] * slowest * root)
    return SimpleNamespace(
        nusselt=maximum(j * faster**-0.3 * Re * root, least),
        f=maximum(
            f * exp(-positive(0.12 - 1.2 * shape[1]) * log(faster)),
            horner(DUCT_FRICTION, aspect) / Re,
        ),
    )


def _finned(alpha: Expr, metal: Expr, *fins: Expr) -> Expr:
    """A film times the efficiency of the surface. `metal` is the fins' conductivity."""
    height, spacing, thickness, _ = fins
    m_l = shared(sqrt(2 * absolute(alpha) / (metal * thickness)) * height / 2)
    fin_efficiency = (2 / (1 + exp(-2 * m_l)) - 1) / m_l  # tanh(m l) / (m l)
    return alpha * (1 - height / (height + spacing) * (1 - fin_efficiency))


def _film(change: str | None, G: Expr, d: Expr, *rest: Expr) -> SimpleNamespace:
    """Of one passage at one node. `change` says whether it may be "condensing" or "boiling"."""
    fins, (metal, quality, typical, glide, *figures) = rest[:4], rest[4:]
    liquid, vapour = two_phase.Figures(*figures[:4]), two_phase.Figures(*figures[4:])
    height, spacing, thickness, strip = fins
    shape = [shared(x) for x in (spacing / height, thickness / strip, thickness / spacing)]

    def alone(phase: two_phase.Figures, share: Expr) -> Expr:
        Re = share * G * d / phase.viscosity
        return _strip_fins(Re, phase.prandtl, *shape).nusselt * phase.conductivity / d

    mean = liquid.mixed(vapour, quality)
    dry = bare = shared(alone(mean, 1.0))
    through_vapour, mist = 0 * dry, dry
    if change is not None:
        films = two_phase.film_coefficients(alone, liquid, vapour, typical, glide)
        bare, through_vapour = shared(getattr(films, change)), films.through_vapour
        mist = films.mist
    return SimpleNamespace(
        dry=_finned(dry, metal, *fins),
        wet=_finned(bare, metal, *fins),
        f=_strip_fins(G * d / mean.viscosity, 1.0, *shape).f,
        bare=bare,
        through_vapour=through_vapour,
        mist=mist,
    )


def _bubbling(difference: Expr, over_hot: Expr, *rest: Expr) -> SimpleNamespace:
    """A finned film with its bubbles and its dry-out. `over_hot` is the conductance of the cold
    side without them, over that of the hot side. The fins' efficiency and the heat flux are settled
    in turns."""
    film, fins = rest[:FILM_FIGURES], rest[FILM_FIGURES:]
    alpha, finned = film[0], shared(_finned(film[0], *fins))
    others = shared(over_hot / finned)
    for _ in range(3):
        behind = shared(others + 1 / finned - 1 / alpha)
        whole = two_phase.in_series(difference, behind, *film)
        alpha = shared(1 / (whole.resistance - behind))
        finned = shared(_finned(alpha, *fins))
    return SimpleNamespace(film=finned)


FILMS = {change: Formula(partial(_film, change), 18) for change in (None, *WET.values())}
BUBBLING = Formula(_bubbling, 7 + FILM_FIGURES)
FINS = ("fin_height", "fin_spacing", "fin_thickness", "strip_length")


def _presence(nodes: Nodes) -> list[Expr]:
    """Of each stream. A gap in a composite curve has no stream of its side; then each counts."""
    sides = [way.passage.side for way in nodes.ways]
    pairs = list(zip(sides, nodes.shares, strict=True))
    found = [two_phase.between(shares) if sides.count(side) > 1 else 1.0 for side, shares in pairs]
    absent = [(side, 1 - x) for side, x in zip(sides, found, strict=True)]
    vacant = {side: math.prod(x for own, x in absent if own == side) for side in WET}
    return [shared(x + vacant[side]) for side, x in zip(sides, found, strict=True)]


@dataclass(frozen=True)
class Core:
    """A `Surface`. Its integrands "length" and "area" are those for each watt."""

    material: str

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        d, fins, conductances = given["d"], [given[name] for name in FINS], dict.fromkeys(WET, 0.0)
        parts, boiling = [], []
        for way, state, presence in zip(nodes.ways, nodes.states, _presence(nodes), strict=True):
            label, side = way.passage.label, way.passage.side
            change, glide, wetness = two_phase.regime(way[nodes.panels.calls], state)
            G, figures = given[f"{label}_G"], state.of_phases(two_phase.FIGURES)
            metal = metals.METALS[self.material].at(state.T).conductivity
            typical = two_phase.typical_quality(state) if change else state.quality
            film = FILMS[change](G, d, *fins, metal, state.quality, typical, glide, *figures)
            dry, wet, f, bare, by_glide, mist = film.several(
                ["dry", "wet", "f", "bare", "through_vapour", "mist"]
            )
            perimeter = shared(presence * 4 * given[f"{label}_section"] / d)
            conductances[side] = conductances[side] + perimeter * (dry + wetness * (wet - dry))
            parts.append((label, presence, perimeter, 2 * G**2 / d * f / state.density))
            if change == "boiling":
                drying = dry_out.at_nodes(state, wetness, G, d, mist)
                own = Film(bare, 0.0, two_phase.bubbles(state, G, d), by_glide, drying=drying)
                boiling.append((perimeter * wetness, wet, (*own.figures, metal, *fins)))
        over_hot = shared(conductances["cold"] / conductances["hot"])
        for perimeter, wet, surface in boiling:
            gain = BUBBLING(nodes.differences, over_hot, *surface).film - wet
            conductances["cold"] = conductances["cold"] + perimeter * gain
        length = shared(given["margin"] * sum(1 / each for each in conductances.values()))
        found = {"length": length, "area": length * sum(part[2] for part in parts)}
        for label, presence, _, gradient in parts:
            found[f"{label}_length"] = own = shared(presence * length)
            found[f"{label}_friction"] = own * gradient
        return found

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        states = {w.passage.label: s for w, s in zip(nodes.ways, nodes.states, strict=True)}
        return {
            f"Re_{label}": given[f"{label}_G"] * given["d"] / state.mean("viscosity")
            for label, state in states.items()
        } | {f"quality_{label}": state.quality + 0 * nodes.z for label, state in states.items()}


class PlateFin(Sizing):
    """A brazed aluminium core, with the same offset strip fins in all passages.

    Colburn's j and Fanning's f are those of Manglik and Bergles (1995). The margin, the switches,
    the insulation and the limits on friction are those of a coiled tube. The conductivity of the
    fins' `material` is NIST's fit at the local temperature. Conduction along the core is not
    counted.

    - The `hydraulic_diameter` is `d = 4 s h l / (2 (s l + h l + t h) + t s)`, for the `fin_spacing`
      s, the `fin_height` h, the `strip_length` l and the `fin_thickness` t.
    - The film is `alpha = j G c_p Pr^(-2/3)`, times the surface efficiency of fins of length h/2.
    - `hot_flow_section` and `cold_flow_section` are `m / G`. Each side has as many layers as that
      takes.
    - `length` is the length that passes the duty, with its margin, and `area` is the wetted area of
      both sides.
    - The pressure gradient is `2 f G^2 / (rho d)`, with the mean density and viscosity in wet flow.
    - `width` is the side of a square face, and `volume` is that face times the length. The `mass`
      is that of the fins and plates, without headers.

    The fit is of Re = 120 to 10,000. Slower flow ends with the film and the friction of a plain
    duct. In faster flow j goes as `Re^-0.3`. There f goes as `Re^-0.12` for thin strips, and is
    constant from t/l = 0.1 on, as their edges take over. The limit `beyond_data` keeps a mean Re
    under 100,000, and s/h = 0.08 to 1.2, t/l = 0.006 to 0.15, t/s = 0.02 to 0.45 and l/s = 1 to 14.
    """

    parameters = {
        **Sizing.parameters,
        "hot_mass_velocity": Parameter(MASS_VELOCITY, 30.0, "between the fins"),
        "cold_mass_velocity": Parameter(MASS_VELOCITY, 6.0, "between the fins"),
        "fin_height": Parameter(LENGTH, 0.0063, "clear, between the plates"),
        "fin_spacing": Parameter(LENGTH, 0.0015, "clear, between the fins"),
        "fin_thickness": Parameter(LENGTH, 0.00015),
        "strip_length": Parameter(LENGTH, 0.0032),
        "plate_thickness": Parameter(LENGTH, 0.001),
        "material": Parameter(metals.METAL, "aluminium_3003", "of the fins and plates"),
    }
    mass_velocities = {"hot": "hot_mass_velocity", "cold": "cold_mass_velocity"}
    geometry: tuple[str, ...] = ("area", "hot_flow_section", "cold_flow_section")
    reynolds_ranges = dict.fromkeys(("hot", "cold"), (0.0, 1e5))

    def lay_out(self, passages: Mapping[str, Sequence[str]]) -> None:
        """For named passages. Each has its side's mass velocity, unless it is given its own."""
        own, usual = {}, {}
        for side, labels in passages.items():
            parameter = self.parameters[key := f"{side}_mass_velocity"]
            usual[side] = self.given.get(key) if side in labels else self.given.pop(key, None)
            for label in labels:
                own[f"{label}_mass_velocity"] = parameter
                if usual[side] is not None:
                    self.given.setdefault(f"{label}_mass_velocity", usual[side])
        labels = [label for side in passages.values() for label in side]
        shared_by_all = {n: x for n, x in self.parameters.items() if "mass_velocity" not in n}
        self.parameters = shared_by_all | own
        self.mass_velocities = dict(zip(labels, own, strict=True))
        self.geometry = ("area", *(f"{label}_flow_section" for label in labels))
        self.reynolds_ranges = dict.fromkeys(labels, self.reynolds_ranges["hot"])

    def _surface(self, channels: Sequence[Channel]) -> tuple[Core, dict[str, Expr]]:
        s, h, t, strip = self.fin_spacing, self.fin_height, self.fin_thickness, self.strip_length
        self.hydraulic_diameter = Derived(
            LENGTH, 4 * s * h * strip / (2 * (s * strip + h * strip + t * h) + t * s)
        )
        given = {"d": self.hydraulic_diameter, "margin": 1 + self.area_margin}
        for each in channels:
            G = given[f"{each.label}_G"] = self.component(self.mass_velocities[each.label])
            other = next(channel for channel in channels if channel.side != each.side)
            section = given[f"{each.label}_section"] = Derived(AREA, return_flow(other, each) / G)
            self.add_component(f"{each.label}_flow_section", section)
        return Core(self.material), given | {name: self.component(name) for name in FINS}

    def equations(self, exchanger: Counterflow) -> None:
        along, sized, duty = exchanger.along, exchanger.sized_if, exchanger.duty
        self.length = Derived(LENGTH, duty * exchanger.integral("length"), sized)
        for each in along.channels:
            if len(along.on(each.side)) > 1:
                own = duty * exchanger.integral(f"{each.label}_length")
                self.add_component(f"{each.label}_length", Derived(LENGTH, own, sized))
            if self.pressure_drop:
                friction = duty * exchanger.integral(f"{each.label}_friction")
                self.lose_pressure(exchanger, each.label, shared(friction), each.inlet.p)
        s, h, t = self.fin_spacing, self.fin_height, self.fin_thickness
        sections = sum(self.component(f"{each.label}_flow_section") for each in along.channels)
        frontal = sections * (s + t) * (h + t + self.plate_thickness) / (s * h)
        self.width = Derived(LENGTH, sqrt(frontal))
        self.volume = Derived(OUTER_VOLUME, frontal * self.length)
        density = metals.METALS[self.material].density
        self.mass = Derived(METAL_MASS, density * (frontal - sections) * self.length, sized)
        if self.heat_leak:
            self.lose_cold(exchanger, WITH_HEADERS * 4 * self.width * self.length)

    def wetted(self, channels: Sequence[Channel]) -> Expr:
        sections = [(each.side, self.component(f"{each.label}_flow_section")) for each in channels]
        return sum(x for side, x in sections if side == "cold") / sum(x for _, x in sections)

    def shape_margins(self) -> list[Margin]:
        margins = []
        for (a, b), span in SHAPE_RANGES.items():
            margins += within(f"{a} / {b}", self.component(a) / self.component(b), *span)
        return margins

    def metals(self) -> list[str]:
        return [self.material]
