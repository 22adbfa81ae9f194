"""The brazed aluminium plate-fin exchanger, with offset strip fins in all passages.

Heat transfer and friction are those of Manglik and Bergles, Experimental Thermal and Fluid Science
10 (1995) 171-180, for one phase. Each stream has as many layers as its mass velocity asks for, and
all plates at one place have one temperature.
"""

import math
from collections.abc import Mapping, Sequence
from types import SimpleNamespace

from pyomo.core import Block, Constraint

from coldbox.modelling.algebra import Expr, Formula, absolute, exp, shared, sqrt
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import State
from coldbox.properties.solids import metals
from coldbox.quantities import AREA, COEFFICIENT, LENGTH, MASS_VELOCITY, Kind, Parameter
from coldbox.unit_models.exchangers.counterflow import Channel, Counterflow
from coldbox.unit_models.exchangers.profile.curves import Side
from coldbox.unit_models.exchangers.sizing import two_phase
from coldbox.unit_models.exchangers.sizing.geometry import Sizing, return_flow
from coldbox.unit_models.ranges import outside, outside_metal
from coldbox.unit_models.unit import Profile

SHAPE_RANGES = {
    "fin_spacing / fin_height": (0.134, 0.997),
    "fin_thickness / strip_length": (0.012, 0.048),
    "fin_thickness / fin_spacing": (0.041, 0.121),
}


def _strip_fins(Re: Expr, alpha: Expr, delta: Expr, gamma: Expr) -> SimpleNamespace:
    """Colburn's j and Fanning's f. The ratios are those of SHAPE_RANGES, in order."""
    Re = absolute(Re)
    j = 0.6522 * Re**-0.5403 * alpha**-0.1541 * delta**0.1499 * gamma**-0.0678
    f = 9.6243 * Re**-0.7422 * alpha**-0.1856 * delta**0.3053 * gamma**-0.2659
    return SimpleNamespace(
        j=j * (1 + 5.269e-5 * Re**1.340 * alpha**0.504 * delta**0.456 * gamma**-1.055) ** 0.1,
        f=f * (1 + 7.669e-8 * Re**4.429 * alpha**0.920 * delta**3.767 * gamma**0.236) ** 0.1,
    )


def _wet_fins(G: Expr, d: Expr, *rest: Expr) -> SimpleNamespace:
    shape, (quality, glide, *figures) = rest[:3], rest[3:]

    def alone(phase: two_phase.Figures, share: Expr) -> Expr:
        j = _strip_fins(share * G * d / phase.viscosity, *shape).j
        return shared(j * share * G * phase.cp * phase.prandtl ** (-2 / 3))

    liquid, vapour = two_phase.Figures(*figures[:4]), two_phase.Figures(*figures[4:])
    return two_phase.film_coefficients(alone, liquid, vapour, quality, glide)


STRIP_FINS, WET_FINS = Formula(_strip_fins, 4), Formula(_wet_fins, 15)
WET = {"hot": "condensing", "cold": "boiling"}
CORE_VOLUME = Kind("volume", "m^3", extensive=True, at_least=0)


def _between(values: Sequence[Expr], zone: Mapping[int, Expr]) -> Expr:
    """1 if a figure lies between 0 and 1 within a zone, and 0 if it rests at either."""
    mean = (values[min(zone)] + values[max(zone)]) / 2
    inside = shared((mean * (1 - mean)) ** 2)
    return shared(inside / (inside + 1e-8))


def _presence(channels: Sequence[Channel], zone: Mapping[int, Expr]) -> dict[str, Expr]:
    """An empty zone may have no stream of a side at all; then each counts."""
    found = {e.label: 1.0 if e.is_alone else _between(e.shares, zone) for e in channels}
    vacant = {
        side: math.prod(1 - found[e.label] for e in channels if e.side == side) for side in WET
    }
    return {each.label: shared(found[each.label] + vacant[each.side]) for each in channels}


def _wetness(channel: Channel, zone: Mapping[int, Expr]) -> Expr:
    if (phase := channel.ends.only_phase()) is not None:
        return float(phase == 1)
    return _between([state.quality for state in channel.states], zone)


class PlateFin(Sizing):
    parameters = {
        **Sizing.parameters,
        "hot_mass_velocity": Parameter(MASS_VELOCITY, 30.0, "between the fins"),
        "cold_mass_velocity": Parameter(MASS_VELOCITY, 6.0, "between the fins"),
        "fin_height": Parameter(LENGTH, 0.0063, "clear, between the plates"),
        "fin_spacing": Parameter(LENGTH, 0.0015, "clear, between the fins"),
        "fin_thickness": Parameter(LENGTH, 0.00015),
        "strip_length": Parameter(LENGTH, 0.0032),
        "plate_thickness": Parameter(LENGTH, 0.001),
    }
    mass_velocities = {"hot": "hot_mass_velocity", "cold": "cold_mass_velocity"}
    geometry: tuple[str, ...] = ("area", "hot_flow_section", "cold_flow_section")
    reynolds_ranges = dict.fromkeys(("hot", "cold"), (120.0, 1e4))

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

    def diameter(self, side: str) -> Expr:
        return self.hydraulic_diameter

    def _shape(self) -> list[Expr]:
        s, t = self.fin_spacing, self.fin_thickness
        return [s / self.fin_height, t / self.strip_length, t / s]

    def equations(self, exchanger: Counterflow, hot: Side, cold: Side) -> None:
        along, channels = exchanger.along, exchanger.channels()
        s, h, t, strip = self.fin_spacing, self.fin_height, self.fin_thickness, self.strip_length
        d = self.hydraulic_diameter = Derived(
            LENGTH, 4 * s * h * strip / (2 * (s * strip + h * strip + t * h) + t * s)
        )
        G = {label: self.component(name) for label, name in self.mass_velocities.items()}
        sections = {}
        for each in channels:
            flow = return_flow(cold if each.side == "hot" else hot, each.ends)
            sections[each.label] = Derived(AREA, flow / G[each.label])
            self.add_component(f"{each.label}_flow_section", sections[each.label])

        self.integrate(exchanger)
        sized, duty = exchanger.sized_if, (1 + self.area_margin) * exchanger.duty
        self.length = Derived(LENGTH, duty * along.total("resistance"), sized)
        wetted = 0.0
        for each in channels:
            label, length = each.label, self.length
            if not each.is_alone:
                own = along.total(f"{label}_resistance")
                self.add_component(f"{label}_length", length := Derived(LENGTH, duty * own, sized))
            wetted += 4 * sections[label] / d * length
            if self.pressure_drop:
                friction = duty * along.total(f"{label}_friction")
                self.lose_pressure(exchanger, label, shared(friction), each.inlet.p)
        self.area = Quantity(AREA, doc="wetted, of all passages")
        self.area.exists_if = sized
        self.heat_transfer = Constraint(expr=self.area == wetted)
        frontal = sum(sections.values()) * (s + t) * (h + t + self.plate_thickness) / (s * h)
        self.width = Derived(LENGTH, sqrt(frontal))
        self.volume = Derived(CORE_VOLUME, frontal * self.length)
        if self.heat_leak:
            self.lose_cold(exchanger, cold, 1.1 * 4 * self.width * self.length)

    def integrate(self, exchanger: Counterflow) -> None:
        along, channels, d = exchanger.along, exchanger.channels(), self.hydraulic_diameter
        sections = {each.label: self.component(f"{each.label}_flow_section") for each in channels}
        self.del_component("node")
        self.node = Block(range(len(along.positions)))
        films = {each.label: self._films(each) for each in channels}
        lengths: list[Expr] = []
        """Of the core, for each watt: the nodes' parts of it."""
        beside: dict[str, list[tuple[Expr, Block]]] = {each.label: [] for each in channels}
        for zone in along.by_zone():
            presence = _presence(channels, zone)
            wetness = {each.label: _wetness(each, zone) for each in channels}
            for k, weight in zone.items():
                # Of a metre of length: a passage's wetted perimeter is 4 section / d.
                conductances = {"hot": 0.0, "cold": 0.0}
                for each in channels:
                    film, label = films[each.label][k], each.label
                    alpha = film.effective_alpha + wetness[label] * film.gain_if_wet
                    conductances[each.side] += presence[label] * 4 * sections[label] / d * alpha
                lengths.append(shared(weight * sum(1 / each for each in conductances.values())))
                for label, parts in beside.items():
                    parts.append((shared(presence[label] * lengths[-1]), films[label][k]))

        along.total("resistance", sum(lengths))
        for each in channels:
            label, parts = each.label, beside[each.label]
            if not each.is_alone:
                along.total(f"{label}_resistance", sum(part for part, _ in parts))
            if self.pressure_drop:
                G = self.component(self.mass_velocities[label])
                losses = sum(part * film.fins.f * film.volume for part, film in parts)
                along.total(f"{label}_friction", 2 * G**2 / d * losses)

    def _films(self, channel: Channel) -> list[Block]:
        films, G = [], self.component(self.mass_velocities[channel.label])
        is_dry = channel.ends.only_phase() in (0, 2)
        glide = 0.0 if is_dry else two_phase.glide_slope(channel.inlet)
        for node, state in zip(self.node.values(), channel.states, strict=True):
            node.add_component(f"{channel.label}_film", film := Block(concrete=True))
            self._film(film, channel.label, state)
            film.volume, film.gain_if_wet = 1 / state.density, 0.0
            if not is_dry:
                phases = [
                    state.of_phase(p, n) for p in ("liquid", "vapour") for n in two_phase.FIGURES
                ]
                found = WET_FINS(
                    G, self.hydraulic_diameter, *self._shape(), state.quality, glide, *phases
                )
                film.wet_alpha = Quantity(COEFFICIENT, 1e3)
                film.two_phase = Constraint(expr=film.wet_alpha == found[WET[channel.side]])
                film.gain_if_wet = self._finned(film.wet_alpha, state.T) - film.effective_alpha
            films.append(film)
        return films

    def _film(self, film: Block, side: str, state: State) -> None:
        film.Re, film.alpha, film.effective_alpha = (Quantity(COEFFICIENT, 1e3) for _ in range(3))
        film.reynolds = Constraint(expr=film.Re == self.reynolds(side, state))
        film.fins = STRIP_FINS(film.Re, *self._shape())
        G, cp = self.component(self.mass_velocities[side]), state.mean("cp")
        prandtl = absolute(cp * state.mean("viscosity") / state.mean("conductivity"))
        film.colburn = Constraint(expr=film.alpha == film.fins.j * G * cp * prandtl ** (-2 / 3))
        film.fin_loss = Constraint(expr=film.effective_alpha == self._finned(film.alpha, state.T))

    def _finned(self, alpha: Expr, T: Expr) -> Expr:
        """Times the efficiency of the surface."""
        metal = metals.CONDUCTIVITY["aluminium"](T).value
        m_l = shared(sqrt(2 * absolute(alpha) / (metal * self.fin_thickness)) * self.fin_height / 2)
        fin_efficiency = (2 / (1 + exp(-2 * m_l)) - 1) / m_l  # tanh(m l) / (m l)
        finned = self.fin_height / (self.fin_height + self.fin_spacing)
        return shared(alpha * (1 - finned * (1 - fin_efficiency)))

    def profile(self, states: Mapping[str, Sequence[State]]) -> dict[str, Sequence[Expr]]:
        qualities = {f"quality_{side}": [s.quality for s in states[side]] for side in states}
        return super().profile(states) | qualities

    def warnings_along(self, channels: Sequence[Channel], profile: Profile) -> list[str]:
        found = super().warnings_along(channels, profile)
        for each in channels:
            if WET[each.side] == "boiling":
                found += two_phase.boiling_warnings(each.label, each.states)
        return found

    def quiet_while(self, channels: Sequence[Channel]) -> list[Expr] | None:
        return None

    def doubts(self, profile: Profile) -> list[str]:
        found = super().doubts(profile)
        for (name, span), ratio in zip(SHAPE_RANGES.items(), self._shape(), strict=True):
            found += outside(name, [ratio()], span)
        return found + outside_metal("aluminium", [*profile["T_hot"], *profile["T_cold"]])
