"""What the kinds of exchanger surface share: their losses, and the ranges of their correlations."""

from collections.abc import Mapping, Sequence

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, absolute, clip, maximum
from coldbox.properties import State
from coldbox.quantities import (
    CONDUCTIVITY,
    LENGTH,
    NUMBER,
    PRESSURE_DIFFERENCE,
    Parameter,
    Switch,
)
from coldbox.unit_models.exchangers.counterflow import Channel, Counterflow
from coldbox.unit_models.exchangers.profile.curves import Side
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.part import Part
from coldbox.unit_models.pressure_drop import relative
from coldbox.unit_models.ranges import outside, transport_warnings
from coldbox.unit_models.unit import Profile

LARGEST_DROP = 2 / 3
"""Of a side's inlet pressure. Near it, friction in a gas runs away and no steady flow exists."""


def return_flow(hot: Side, cold: Side) -> Expr:
    """That of an impossible design may vanish or reverse."""
    return maximum(absolute(cold.warm.mass_flow), 1e-6 * absolute(hot.warm.mass_flow) + 1e-20)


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

    def equations(self, exchanger: Counterflow, hot: Side, cold: Side) -> None:
        raise NotImplementedError

    def integrate(self, exchanger: Counterflow) -> None:
        """Write the films at the exchanger's nodes and their sums, or write them anew."""
        raise NotImplementedError

    def diameter(self, side: str) -> Expr:
        """Of the Reynolds number."""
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

    def reynolds(self, side: str, state: State) -> Expr:
        G = self.component(self.mass_velocities[side])
        return G * self.diameter(side) / state.mean("viscosity")

    def warnings_along(self, channels: Sequence[Channel], profile: Profile) -> list[str]:
        ends = [(each.ends.warm.state, each.ends.cold.state) for each in channels]
        found = [warning for states in ends for warning in transport_warnings(*states)]
        return [*dict.fromkeys(found), *self.doubts(profile)]

    def quiet_while(self, channels: Sequence[Channel]) -> list[Expr] | None:
        """As `Unit.quiet_while`."""
        margins = []
        for each in channels:
            for state in (each.ends.warm.state, each.ends.cold.state):
                if (own := state.medium.transport_margins(state.p, state.T)) is None:
                    return None
                margins += own
            low, high = self.reynolds_ranges[each.label]
            numbers = [self.reynolds(each.label, state) for state in each.states]
            margins += [margin for number in numbers for margin in (number - low, high - number)]
        return margins

    def profile(self, states: Mapping[str, Sequence[State]]) -> dict[str, Sequence[Expr]]:
        return {f"Re_{side}": [self.reynolds(side, s) for s in states[side]] for side in states}

    def doubts(self, profile: Profile) -> list[str]:
        return [
            warning
            for side, span in self.reynolds_ranges.items()
            for warning in outside(
                f"the {side} side's Reynolds number", profile[f"Re_{side}"], span
            )
        ]

    def lose_pressure(self, exchanger: Counterflow, side: str, friction: Expr, p: Expr) -> None:
        name, most = self._drops[side], LARGEST_DROP * p
        drop, cap = exchanger.component(name), 1.01 * most
        equation = Constraint(expr=drop == clip(friction, -cap, cap))
        self.add_component(f"{side}_friction", equation)
        exchanger.lose(name, equation)
        why = f"friction would take over two thirds of the {side} stream's pressure; slow it down"
        limit = Limit(PRESSURE_DIFFERENCE, drop, at_most=most, why=why)
        self.add_component(f"{side}_pressure_left", limit)

    def lose_cold(self, exchanger: Counterflow, cold: Side, surface: Expr) -> None:
        nodes = exchanger.along.states["cold"]
        T_ambient, T_mean = exchanger.T_ambient, (nodes[0].T + nodes[-1].T) / 2
        conductivity = self.insulation_conductivity * (absolute(T_ambient + T_mean) / 600) ** 0.2
        leak = surface * conductivity * (T_ambient - T_mean) / self.insulation_thickness
        self.insulation = Constraint(expr=exchanger.heat_leak == leak)
        exchanger.lose("heat_leak", self.insulation)
