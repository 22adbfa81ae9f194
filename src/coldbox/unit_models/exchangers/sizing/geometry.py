"""What the kinds of exchanger surface share: their losses, and the ranges of their correlations."""

from collections.abc import Mapping, Sequence

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, absolute, clip, maximum
from coldbox.modelling.hints import Deferred, Usual
from coldbox.modelling.variables import Quantity
from coldbox.quantities import (
    AREA,
    CONDUCTIVITY,
    LENGTH,
    MASS,
    NUMBER,
    PRESSURE_DIFFERENCE,
    Kind,
    Parameter,
    Switch,
)
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.holding import mean_over_area
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Surface
from coldbox.unit_models.exchangers.sizing.critical_flux import Boiling, film_boiling
from coldbox.unit_models.exchangers.sizing.two_phase import can_boil
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.part import Part
from coldbox.unit_models.pressure_drop import relative
from coldbox.unit_models.ranges import Margin, keep_within_data, within

LARGEST_DROP = 2 / 3
"""Of a side's inlet pressure. Near it, friction in a gas runs away and no steady flow exists."""
WITH_HEADERS = 1.1
"""An exchanger's length over that of its matrix, after Taran's equation (20)."""
OUTER_VOLUME = Kind("volume", "m^3", extensive=True, at_least=0)
METAL_MASS = Kind("mass", "kg", MASS.display, typical=100.0, extensive=True, at_least=0)


def return_flow(hot: Channel, cold: Channel) -> Expr:
    """That of an impossible design may vanish or reverse."""
    return maximum(absolute(cold.warm.mass_flow), 1e-6 * absolute(hot.warm.mass_flow) + 1e-20)


def _may_boil(channel: Channel) -> bool:
    return can_boil(channel.side, channel.warm.medium) and channel.passage().only_phase in (None, 1)


class Sizing(Part):
    """The geometry of an exchanger, which gives its area and, if they are on, its losses."""

    parameters = {
        "pressure_drop": Parameter(Switch(), True, "count the friction in the cycle"),
        "heat_leak": Parameter(Switch(), True, "count the heat through the insulation"),
        "area_margin": Parameter(NUMBER.within(at_least=0), 0.2, "share added to the area"),
        "insulation_conductivity": Parameter(CONDUCTIVITY, 0.05, "at 300 K"),
        "insulation_thickness": Parameter(LENGTH, 0.05),
    }
    _drops: Mapping[str, str] = {side: f"pressure_drop_{side}" for side in ("hot", "cold")}
    mass_velocities: Mapping[str, str]
    """The parameter of each side. In design it sets a flow section; in rating it follows."""
    geometry: tuple[str, ...]
    """What a rating holds."""
    reynolds_ranges: Mapping[str, tuple[float, float]]
    """Of each side whose laws do not hold for every flow."""

    def surface(
        self, exchanger: Counterflow, channels: Sequence[Channel]
    ) -> tuple[Surface, dict[str, Expr]]:
        """Add the area. Returns what the profile needs for it, and the inputs of that."""
        for channel in self.needs_transport(channels):
            channel.warm.medium.require_transport()
        self.area = Quantity(AREA)
        surface, given = self._surface(channels)
        if not any(map(_may_boil, self.needs_transport(channels))):
            return surface, given
        return Boiling(surface), given | {"wetted": self.wetted(channels)}

    def wetted(self, channels: Sequence[Channel]) -> Expr:
        """The cold side's surface over the area."""
        return 1.0

    def needs_transport(self, channels: Sequence[Channel]) -> Sequence[Channel]:
        return channels

    def metals(self) -> list[str]:
        """Those whose conductivity follows the temperature."""
        return []

    def is_built(self) -> bool:
        """Whether what is given of it sets its area."""
        return False

    def volumes(self) -> dict[str, Expr]:
        """Of each side for which that is known."""
        return {}

    def passes(self) -> Expr:
        """Of crossflow; None in counterflow."""

    def air_ntu(self, exchanger: Counterflow, flow: Expr) -> Expr:
        """Of the film on a surface that moist air passes."""
        raise NotImplementedError

    def usual(self, exchanger: Counterflow) -> list[Usual]:
        return []

    def check_given(self) -> None:
        """As `Unit.check_given`."""

    def figures(self) -> dict[str, tuple[Kind, float | None]]:
        """As `Unit.figures`."""
        return {}

    def _surface(self, channels: Sequence[Channel]) -> tuple[Surface, dict[str, Expr]]:
        raise NotImplementedError

    def equations(self, exchanger: Counterflow) -> None:
        """Add the sizes and the losses, from the integrals along the profile."""
        raise NotImplementedError

    def attach(self, exchanger: Counterflow, label: str) -> None:
        """Read what was given, and take over the exchanger's losses."""
        self.plant_parameters, self._drops = exchanger.plant_parameters, exchanger.drops()
        self.declare(label)
        for loss in sorted(self.losses()):
            exchanger.given.setdefault(loss, None)
            for name in (loss, relative(loss), f"{loss}_law"):
                if exchanger.given.get(name) is not None:
                    raise InputError(f"{label}.{name} is computed from the sizing: drop it")

    def losses(self) -> set[str]:
        """The exchanger's quantities that this sizing computes."""
        drops = set(self._drops.values()) if self.pressure_drop else set()
        return drops | ({"heat_leak"} if self.heat_leak else set())

    def hold_geometry(self) -> None:
        for name in self.mass_velocities.values():
            self.release(name)
        for name in self.geometry:
            self.hold(name)

    def keep_within_data(self, exchanger: Counterflow) -> None:
        channels, found = exchanger.along.channels, exchanger.along.found
        ends = [end for each in self.needs_transport(channels) for end in (each.warm, each.cold)]
        metals = [(name, each.warm.T) for name in self.metals() for each in channels]
        margins = self.shape_margins()
        for label, span in self.reynolds_ranges.items():
            what = f"a mean Reynolds number on the {label} side"
            margins += within(what, found["mean_of", f"Re_{label}"], *span)
        keep_within_data(exchanger, (end.state for end in ends), metals, margins)
        if any(map(_may_boil, self.needs_transport(channels))):
            exchanger.film_boiling = film_boiling(mean_over_area(exchanger.along, "overheated"))

    def shape_margins(self) -> list[Margin]:
        return []

    def lose_pressure(self, exchanger: Counterflow, side: str, friction: Expr, p: Expr) -> None:
        name, most = self._drops[side], LARGEST_DROP * p
        drop, cap = exchanger.component(name), 1.01 * most
        self.add_component(f"{side}_friction", Deferred(drop, clip(friction, -cap, cap)))
        drop.exists_if = exchanger.sized_if
        why = f"friction would take over two thirds of the {side} stream's pressure; slow it down"
        limit = Limit(PRESSURE_DIFFERENCE, drop, at_most=most, why=why)
        self.add_component(f"{side}_pressure_left", limit)

    def lose_cold(self, exchanger: Counterflow, surface: Expr) -> None:
        T_ambient, T_mean = exchanger.T_ambient, sum(exchanger.along.ends("cold")) / 2
        conductivity = self.insulation_conductivity * (absolute(T_ambient + T_mean) / 600) ** 0.2
        leak = surface * conductivity * (T_ambient - T_mean) / self.insulation_thickness
        self.insulation = Deferred(exchanger.heat_leak, leak)
        exchanger.heat_leak.exists_if = exchanger.sized_if
