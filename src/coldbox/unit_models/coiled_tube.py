"""The coiled-tube (Hampson) exchanger: the hot stream in the tubes, the cold one in the winding.

After Taran, Lavrenchenko and Plesnoy, "Research of energetic and design characteristics of the
expander-throttle liquefier unit", equations (9) to (22), with local instead of mean coefficients.
"""

from dataclasses import dataclass
from math import pi
from typing import Any

from pyomo.core import Block, Constraint

from coldbox.algebra import Expr, absolute, clip, exp, log, maximum, shared, sqrt
from coldbox.quantities import (
    AREA,
    COEFFICIENT,
    CONDUCTIVITY,
    FACTOR,
    LENGTH,
    MASS_VELOCITY,
    NUMBER,
    PRESSURE_DIFFERENCE,
    Parameter,
    Switch,
)
from coldbox.unit_models.heat_exchanger import HeatExchanger, Sizing
from coldbox.unit_models.limit import Limit
from coldbox.variables import Derived, Quantity

LARGEST_DROP = 2 / 3
"""Of a side's inlet pressure. Near it, friction in a gas runs away and no steady flow exists."""


@dataclass(frozen=True)
class Film:
    """Nu = C Re^m Pr^n, and a Darcy friction factor C_f Re^m_f.

    The heat-transfer coefficient, Nu conductivity / d, and the pressure gradient,
    f G^2 / (2 density d), are each a factor of the channel times a factor of the fluid.
    """

    C: float
    m: float
    n: float
    C_f: float
    m_f: float

    def alpha_of_channel(self, G: Expr, d: Expr) -> Expr:
        return self.C * (G * d) ** self.m / d

    def alpha_of_fluid(self, phase: Any) -> Expr:
        m, n = self.m, self.n
        return exp(
            (1 - n) * log(phase.conductivity) + n * log(phase.cp) + (n - m) * log(phase.viscosity)
        )

    def gradient_of_channel(self, G: Expr, d: Expr) -> Expr:
        return self.C_f * (G * d) ** self.m_f * G**2 / (2 * d)

    def gradient_of_fluid(self, phase: Any) -> Expr:
        return exp(-self.m_f * log(phase.viscosity)) / phase.density


TUBE = Film(C=0.023, m=0.8, n=0.35, C_f=0.3164, m_f=-0.25)
"""Turbulent flow in a smooth tube."""
WINDING = Film(C=0.168, m=0.7, n=0.33, C_f=10.6, m_f=-0.3)
"""Flow across a winding of wire-finned tube."""


class CoiledTube(Sizing):
    parameters = {
        "pressure_drop": Parameter(Switch(), True, "count the friction in the cycle"),
        "heat_leak": Parameter(Switch(), True, "count the heat through the insulation"),
        "tube_mass_velocity": Parameter(MASS_VELOCITY, 150.0, "of the forward stream"),
        "shell_mass_velocity": Parameter(MASS_VELOCITY, 6.0, "of the return stream"),
        "tube_inner_diameter": Parameter(LENGTH, 0.008),
        "tube_outer_diameter": Parameter(LENGTH, 0.010),
        "shell_hydraulic_diameter": Parameter(LENGTH, 0.004, "of the gaps in the winding"),
        "fin_factor": Parameter(FACTOR, 2.5, "effective finned surface over bare surface"),
        "area_margin": Parameter(NUMBER.within(at_least=0), 0.2, "share added to the area"),
        "insulation_conductivity": Parameter(CONDUCTIVITY, 0.05, "at 300 K"),
        "insulation_thickness": Parameter(LENGTH, 0.05),
    }

    def losses(self) -> set[str]:
        drops = {"pressure_drop_hot", "pressure_drop_cold"} if self.pressure_drop else set()
        return drops | ({"heat_leak"} if self.heat_leak else set())

    def equations(self, exchanger: HeatExchanger) -> None:
        along = exchanger.along
        hot, cold = along.sides["hot"], along.sides["cold"]
        G1, G2, phi = self.tube_mass_velocity, self.shell_mass_velocity, self.fin_factor
        d1, d2, de = (
            self.tube_inner_diameter,
            self.tube_outer_diameter,
            self.shell_hydraulic_diameter,
        )
        for side in (hot, cold):
            side.warm.medium.require_transport()

        # 1/k = d2 / (alpha1 d1) + 1 / (alpha2 phi), with alpha linear in quality where wet.
        self.films = films = Block(concrete=True)
        films.tube, films.winding = Quantity(COEFFICIENT), Quantity(COEFFICIENT)
        films.in_tube = Constraint(expr=films.tube == d2 / (TUBE.alpha_of_channel(G1, d1) * d1))
        films.outside = Constraint(
            expr=films.winding == 1 / (WINDING.alpha_of_channel(G2, de) * phi)
        )
        films.node = Block(range(len(along.positions)))
        for node, forward, back in zip(films.node.values(), *along.states.values(), strict=True):
            in_tube = films.tube / forward.mean(TUBE.alpha_of_fluid)
            outside = films.winding / back.mean(WINDING.alpha_of_fluid)
            node.inverse_k = Quantity(COEFFICIENT)
            node.in_series = Constraint(expr=node.inverse_k == in_tube + outside)
        inverse_k = [node.inverse_k for node in films.node.values()]
        area_per_duty = along.integral("resistance", inverse_k)

        self.area = Quantity(AREA)
        self.area.exists_if = sized = exchanger.UA.exists_if
        margin = 1 + self.area_margin
        self.heat_transfer = Constraint(expr=self.area == margin * exchanger.duty * area_per_duty)
        self.tubes = Derived(NUMBER, 4 * hot.warm.mass_flow / (pi * G1 * d1**2))
        # The length is area / (pi d2 tubes), with the mass flow cancelled.
        length_per_resistance = shared(margin * (hot.warm.h - hot.cold.h) * G1 * d1**2 / (4 * d2))
        self.tube_length = Derived(LENGTH, length_per_resistance * area_per_duty, sized)
        # The return flow of an impossible design may vanish or reverse.
        return_flow = maximum(
            absolute(cold.warm.mass_flow), 1e-6 * absolute(hot.warm.mass_flow) + 1e-20
        )
        free_section = shared(return_flow / G2)
        height_per_resistance = shared(margin * exchanger.duty * phi * de / (4 * free_section))
        self.height = Derived(LENGTH, height_per_resistance * area_per_duty, sized)
        self.shell_diameter = Derived(LENGTH, 3 * sqrt(free_section / pi))
        self.tube_wall = Limit(
            LENGTH,
            d2,
            at_least=d1,
            why="tube_outer_diameter, {value}, is less than tube_inner_diameter, {bound}",
        )

        if self.pressure_drop:
            for name, film, channel, path, inlet in (
                ("hot", TUBE, (G1, d1), length_per_resistance, hot.warm),
                ("cold", WINDING, (G2, de), height_per_resistance, cold.cold),
            ):
                nodes = zip(inverse_k, along.states[name], strict=True)
                local = [r * state.mean(film.gradient_of_fluid) for r, state in nodes]
                total = along.integral(f"{name}_friction", local)
                friction = film.gradient_of_channel(*channel) * path * total
                self._lose_pressure(exchanger, name, shared(friction), LARGEST_DROP * inlet.p)
        if self.heat_leak:
            T_ambient, T_mean = exchanger.T_ambient, (cold.warm.T + cold.cold.T) / 2
            conductivity = (
                self.insulation_conductivity * (absolute(T_ambient + T_mean) / 600) ** 0.2
            )
            surface = 1.1 * pi * self.shell_diameter * self.height
            leak = surface * conductivity * (T_ambient - T_mean) / self.insulation_thickness
            self.insulation = Constraint(expr=exchanger.heat_leak == leak)
            exchanger.lose("heat_leak", self.insulation)

    def _lose_pressure(
        self, exchanger: HeatExchanger, side: str, friction: Expr, most: Expr
    ) -> None:
        name = f"pressure_drop_{side}"
        drop, cap = exchanger.component(name), 1.01 * most
        equation = Constraint(expr=drop == clip(friction, -cap, cap))
        self.add_component(f"{side}_friction", equation)
        exchanger.lose(name, equation)
        why = f"friction would take over two thirds of the {side} stream's pressure; slow it down"
        limit = Limit(PRESSURE_DIFFERENCE, drop, at_most=most, why=why)
        self.add_component(f"{side}_pressure_left", limit)
