"""The coiled-tube (Hampson) exchanger: the hot stream in the tubes, the cold one in the winding.

After Taran, Lavrenchenko and Plesnoy, "Research of energetic and design characteristics of the
expander-throttle liquefier unit", equations (9) to (22), with local instead of mean coefficients.
"""

from math import pi
from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint

from coldbox.algebra import Expr, Formula, absolute, clip, exp, log, maximum, shared, sqrt
from coldbox.properties import State
from coldbox.quantities import (
    AREA,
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


def _film(nusselt: tuple[float, float, float], friction: tuple[float, float]) -> Formula:
    """For Nu = C Re^m Pr^n and a Darcy friction factor C Re^m: alpha in W/(m^2 K), and the
    pressure gradient in Pa/m."""

    def film(*arguments: Expr) -> SimpleNamespace:
        density, cp, viscosity, conductivity, G, d = arguments
        ln_Re, ln_Pr = log(G * d / viscosity), log(cp * viscosity / conductivity)
        Nu = nusselt[0] * exp(nusselt[1] * ln_Re + nusselt[2] * ln_Pr)
        f = friction[0] * exp(friction[1] * ln_Re)
        return SimpleNamespace(alpha=Nu * conductivity / d, gradient=f * G**2 / (2 * density * d))

    return Formula(film, 6)


TUBE = _film(nusselt=(0.023, 0.8, 0.35), friction=(0.3164, -0.25))
"""Turbulent flow in a smooth tube."""
WINDING = _film(nusselt=(0.168, 0.7, 0.33), friction=(10.6, -0.3))
"""Flow across a winding of wire-finned tube."""


def _local(film: Formula, states: list[State], G: Expr, d: Expr) -> list[list[Expr]]:
    """alpha and the gradient at each node; both are linear in quality between saturated phases."""

    def of_phase(phase: Any) -> list[Expr]:
        local = film(phase.density, phase.cp, phase.viscosity, phase.conductivity, G, d)
        return [local.alpha, local.gradient]

    return [list(column) for column in zip(*(state.mean(of_phase) for state in states), strict=True)]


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
        d1, d2, de = self.tube_inner_diameter, self.tube_outer_diameter, self.shell_hydraulic_diameter
        for side in (hot, cold):
            side.warm.medium.require_transport()

        alpha1, gradient1 = _local(TUBE, along.states["hot"], G1, d1)
        alpha2, gradient2 = _local(WINDING, along.states["cold"], G2, de)
        wall = shared(d2 / d1)
        inverse_k = [shared(wall / a1 + 1 / (a2 * phi)) for a1, a2 in zip(alpha1, alpha2, strict=True)]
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
        return_flow = maximum(absolute(cold.warm.mass_flow), 1e-6 * absolute(hot.warm.mass_flow) + 1e-20)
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
            for name, gradients, path, inlet in (
                ("hot", gradient1, length_per_resistance, hot.warm),
                ("cold", gradient2, height_per_resistance, cold.cold),
            ):
                products = [r * gradient for r, gradient in zip(inverse_k, gradients, strict=True)]
                friction = path * along.integral(f"{name}_friction", products)
                self._lose_pressure(exchanger, name, shared(friction), LARGEST_DROP * inlet.p)
        if self.heat_leak:
            T_ambient, T_mean = exchanger.T_ambient, (cold.warm.T + cold.cold.T) / 2
            conductivity = self.insulation_conductivity * (absolute(T_ambient + T_mean) / 600) ** 0.2
            surface = 1.1 * pi * self.shell_diameter * self.height
            leak = surface * conductivity * (T_ambient - T_mean) / self.insulation_thickness
            self.insulation = Constraint(expr=exchanger.heat_leak == leak)
            exchanger.lose("heat_leak", self.insulation)

    def _lose_pressure(self, exchanger: HeatExchanger, side: str, friction: Expr, most: Expr) -> None:
        name = f"pressure_drop_{side}"
        equation = Constraint(expr=exchanger.component(name) == clip(friction, -most, most))
        self.add_component(f"{side}_friction", equation)
        exchanger.lose(name, equation)
        why = f"friction would take over two thirds of the {side} stream's pressure; slow it down"
        limit = Limit(PRESSURE_DIFFERENCE, friction, at_most=most, why=why)
        self.add_component(f"{side}_pressure_left", limit)
