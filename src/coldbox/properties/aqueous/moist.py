"""Moist air, and the wet solid that it dries. Both are one phase, with a mass fraction of water."""

from collections.abc import Sequence
from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

from pyomo.core import Block, Constraint

from coldbox.measures.notation import ATMOSPHERE
from coldbox.modelling.algebra import Expr, clip, log, maximum, minimum, shared
from coldbox.modelling.formula import Formula
from coldbox.modelling.newton_function import Unknown
from coldbox.modelling.variables import Quantity
from coldbox.properties.aqueous.mixture import Mixture, root, surest
from coldbox.properties.aqueous.water import (
    CP_ICE,
    CP_LIQUID,
    HEAT_OF_FUSION,
    T_TRIPLE,
    T_ZERO,
    T_condensing,
    p_condensing,
)
from coldbox.properties.medium import Bound
from coldbox.properties.pure.coolprop_data import read_fluid
from coldbox.properties.pure.derivatives import SecondOrder
from coldbox.properties.pure.helmholtz import ideal_gas
from coldbox.properties.state import Composition, State, StateEquations
from coldbox.quantities import NUMBER, TEMPERATURE

MOLAR_RATIO = 0.621945
MOLAR_MASS_OF_WATER = 0.018015268
FREEZING_SPAN = 0.1
"""K below 0 degC, over which condensate turns to ice. A solver needs an enthalpy without a jump."""
VIRIAL = ((0.34404, -0.5), (-0.75826, -0.8), (-24.219, -3.35), (-3978.2, -8.3))
"""Of water, in dm^3/mol and powers of T / 100 K: Harvey and Lemmon (2004)."""


class OnePhaseState(StateEquations):
    unknowns = (Unknown("T_alone", 30.0, 0.3, TEMPERATURE),)
    by_products = ("stability", "T", "s", "density")
    tolerance = 1e-8

    def figures(self, p: Expr, given: Expr, fractions: Sequence[Expr], *unknowns: Expr) -> Any:
        (T,) = unknowns
        found = self.medium.at(T, p, *fractions)
        residuals = [(found.h - given) / self.input_scales[1]]
        return SimpleNamespace(
            residuals=residuals, stability=T, T=T, s=found.s, density=1 / found.volume
        )

    def first_values(self, values: dict[str, float], known: set[str]) -> list[float]:
        key = surest(known)
        p, fractions = max(values["p"], 1.0), [values[name] for name in self.medium.components]
        T = values["T"] if key == "T" else self.medium.find(p, fractions, key, values[key])
        if "h" not in known:
            values["h"] = self.medium.formula.value([T, p, *fractions], "h")
        return [T]


class Moist(Mixture):
    components: tuple[str, ...] = ("Water",)
    state_type = OnePhaseState
    lacks = ("T_dew", "T_bubble", "superheat", "subcooling")
    edges: tuple[str, ...] = ()

    def at(self, T: Expr, p: Expr, water: Expr) -> SimpleNamespace:
        """h, s and volume, per kg of the whole."""
        raise NotImplementedError

    @cached_property
    def formula(self) -> Formula:
        """`at`, which this evaluates far more quickly in numbers."""
        return Formula(self.at, 2 + len(self.components))

    def find(self, p: float, fractions: Sequence[float], name: str, value: float) -> float:
        return root(lambda T: self.formula.value([T, p, *fractions], name) - value, 100.0, 3000.0)


class MoistAir(Moist):
    """Ideal gases, with the second virial coefficient of the water. Dry air has h = s = 0 at
    0 degC and 1 atm. There is no fog: air beyond saturation breaks a limit."""

    name, chart, quality = "MoistAir", "mollier", 1.0
    composition_name, remainder = "humidity", "dry air"
    T_range, boiling_range, p_max = (203.15, 1500.0), (273.15, 373.15), 1e6
    typical = {"p": ATMOSPHERE, "T": 320.0, "h": 1e5, "s": 300.0, "cp": 1050.0, "fraction": 0.02}
    typical |= {"volume": 0.85, "spread of p": 0.5, "spread of fraction": 0.05}

    def __reduce__(self) -> str:
        return "MOIST_AIR"

    @cached_property
    def _gases(self) -> tuple[Any, Any, tuple[Expr, Expr]]:
        air, water = (read_fluid(name).equation for name in ("Air", "Water"))
        return air, water, ideal_gas(air, T_ZERO, ATMOSPHERE)

    def at(self, T: Expr, p: Expr, water: Expr) -> SimpleNamespace:
        air, steam, (h_zero, s_zero) = self._gases
        within, y = maximum(T, 200.0), self.mole_fraction(clip(water, -0.01, 1.0))
        h_air, s_air = ideal_gas(air, within, p * maximum(1 - y, 1e-12))
        h_steam, s_steam = ideal_gas(steam, within, p * maximum(y, 1e-12))
        reduced = SecondOrder(shared(within / 100), x=0.01)
        B = sum((a * reduced**power for a, power in VIRIAL), SecondOrder(0.0)) * (
            1e-3 / MOLAR_MASS_OF_WATER
        )
        real, beyond = shared(water * y), self.typical["cp"] * (T - within)
        h = (1 - water) * (h_air - h_zero) + water * h_steam + real * p * (B.value - within * B.x)
        s = (1 - water) * (s_air - s_zero) + water * s_steam - real * p * B.x
        volume = ((1 - water) * air.R + water * steam.R) * within / p + real * B.value
        return SimpleNamespace(h=h + beyond, s=s + beyond / within, volume=volume)

    @staticmethod
    def mole_fraction(water: Expr) -> Expr:
        return shared(water / (water + MOLAR_RATIO * (1 - water)))

    @staticmethod
    def p_vapour_at_saturation(T: Expr, p: Expr) -> Expr:
        """Air raises it a little. The factor is our fit, and vanishes at the boiling point."""
        pure = p_condensing(T)
        return shared(
            pure * (1 + 0.0052 * (p / ATMOSPHERE) ** 0.7 * (1 - minimum(pure / p, 1.0) ** 4))
        )

    def molar_mass(self, composition: Composition) -> Expr:
        water = composition["Water"]
        return shared(MOLAR_MASS_OF_WATER / (water + MOLAR_RATIO * (1 - water)))

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr]:
        return 0.0, 1.0

    def rough_viscosity(self, state: State) -> Expr:
        """Of dry air, by Sutherland's law."""
        return 1.458e-6 * state.T**1.5 / (state.T + 110.4)

    def transport(self, state: State) -> tuple[Expr, Expr, Expr]:
        """Its cp, viscosity and conductivity as a gas. The last two are dry air's, which holds to
        2 % up to a humidity of 0.05."""
        viscosity = shared(self.rough_viscosity(state))
        return 1006 + 854 * state.composition["Water"], viscosity, viscosity * 1006 / 0.707

    def draining(self) -> "FoggyAir":
        return FOGGY_AIR

    def quantities(self, stream: Any) -> dict[str, Expr]:
        water, p, T = stream.composition["Water"], stream.p, stream.T
        humidity = shared(water / (1 - water))
        stream.wet_bulb = bulb = Block(concrete=True)
        bulb.T = Quantity(TEMPERATURE)
        bulb.T.guess, bulb.T.family = 240.0, None
        on_bulb = self._p_vapour_on_bulb(stream, humidity, bulb.T)
        enhancement = self.p_vapour_at_saturation(bulb.T, p) / p_condensing(bulb.T)
        bulb.saturation = Constraint(expr=T_condensing(shared(on_bulb / enhancement)) == bulb.T)
        partial = shared(self.mole_fraction(water) * p)
        return {
            "humidity": humidity,
            "relative_humidity": partial / self.p_vapour_at_saturation(T, p),
            "T_dew": self.dew_point(partial, p),
            "dry_flow": stream.mass_flow * (1 - water),
            "h_dry": stream.h / (1 - water),
            "T_wet_bulb": bulb.T,
        }

    def dew_point(self, partial: Expr, p: Expr) -> Expr:
        """Below 0 degC it is the frost point."""
        rough = T_condensing(partial)
        return T_condensing(partial * p_condensing(rough) / self.p_vapour_at_saturation(rough, p))

    def _p_vapour_on_bulb(self, stream: Any, humidity: Expr, T_bulb: Expr) -> Expr:
        """By adiabatic saturation, with constant heat capacities.

        Some air has both a wet bulb just above 0 degC and an iced one just below. So unless that
        temperature is given, the bulb is iced only where a wet one would freeze.
        """

        def p_vapour(T: Expr, frozen: Expr) -> Expr:
            latent = 2501e3 + frozen * HEAT_OF_FUSION - (2326 - 2136 * frozen) * (T - T_ZERO)
            cooled = (1006 + 1860 * humidity) * (stream.T - T) / latent
            saturated = clip(humidity + cooled, 1e-7, 1e3)
            return stream.p * saturated / (MOLAR_RATIO + saturated)

        if stream.has("T_wet_bulb"):
            return p_vapour(T_bulb, _frozen(T_bulb))
        at_zero = p_vapour(T_ZERO, 0.0) / self.p_vapour_at_saturation(T_ZERO, stream.p)
        return p_vapour(T_bulb, clip(1e3 * (1 - at_zero), 0.0, 1.0))

    def bounds(self, stream: Any) -> list[Bound]:
        return [
            Bound("saturation", NUMBER, 1 - stream.relative_humidity, _explain_fog),
            Bound("dry_air", NUMBER, stream.humidity, "its humidity would be negative"),
        ]


def _frozen(T: Expr) -> Expr:
    return clip((T_ZERO - T) / FREEZING_SPAN, 0.0, 1.0)


def _explain_fog(_: int, margin: float, __: float) -> str:
    return f"its relative humidity would be {100 * (1 - margin):.4g} %, and water would fall out"


class FoggyAir(MoistAir):
    """Moist air with its condensate, as inside a wet coil. No stream carries it. `frozen` is
    the share of the condensate that is ice, which a coil's surface settles, and not the air."""

    name, edges, components = "moist air", ("dew",), ("Water", "frozen")

    def __init__(self) -> None:
        self._dew = Formula(self._at_dew_point, 2)

    def __reduce__(self) -> str:
        return "FOGGY_AIR"

    def gas_left(self, T: Expr, p: Expr, composition: Composition) -> Composition:
        y = minimum(self.p_vapour_at_saturation(T, p) / p, 1.0)
        return {"Water": minimum(composition["Water"], MOLAR_RATIO * y / (1 - y + MOLAR_RATIO * y))}

    frozen = staticmethod(_frozen)

    def condensate(self, T: Expr, frozen: Expr) -> tuple[Expr, Expr]:
        """h and s, beside air of this temperature. Ice is no warmer than 0 degC."""
        T_ice, fusion = clip(T, 1.0, T_ZERO), frozen * HEAT_OF_FUSION
        parts = ((1 - frozen) * CP_LIQUID, maximum(T, T_ZERO)), (frozen * CP_ICE, T_ice)
        h = sum(cp * (own - T_TRIPLE) for cp, own in parts)
        s = sum(cp * log(own / T_TRIPLE) for cp, own in parts)
        return shared(h - fusion), s - fusion / T_TRIPLE

    def at(self, T: Expr, p: Expr, water: Expr, frozen: Expr = 0.0) -> SimpleNamespace:
        left = self.gas_left(T, p, {"Water": water})["Water"]
        gas, share = super().at(T, p, left), (1 - water) / (1 - left)
        h, s = self.condensate(T, frozen)
        return SimpleNamespace(
            h=h + share * (gas.h - h), s=s + share * (gas.s - s), volume=share * gas.volume
        )

    def _at_dew_point(self, p: Expr, water: Expr) -> SimpleNamespace:
        return super().at(self.dew_point(shared(self.mole_fraction(water) * p), p), p, water)

    def boundaries(self, p: Expr, composition: Composition) -> dict[str, Expr]:
        return {"dew": self._dew(p, composition["Water"]).h}


MOIST_AIR, FOGGY_AIR = MoistAir(), FoggyAir()


@cache
def wet_solid(heat_capacity: float) -> "WetSolid":
    return WetSolid(heat_capacity)


class WetSolid(Moist):
    """A solid and liquid water, which it holds without a heat of binding."""

    name, chart, quality = "wet solid", None, 0.0
    composition_name, remainder = "moisture", "dry solid"
    T_range, boiling_range = (273.15, 1000.0), (273.15, 373.15)
    typical = {"p": ATMOSPHERE, "T": 310.0, "h": 8e4, "s": 300.0, "cp": 2000.0, "fraction": 0.1}

    def __init__(self, heat_capacity: float) -> None:
        self._heat_capacity = heat_capacity

    def __reduce__(self) -> tuple[Any, ...]:
        return wet_solid, (self._heat_capacity,)

    def at(self, T: Expr, p: Expr, water: Expr) -> SimpleNamespace:
        cp = shared((1 - water) * self._heat_capacity + water * CP_LIQUID)
        s = cp * log(maximum(T, 1.0) / T_ZERO)
        return SimpleNamespace(h=cp * (T - T_ZERO), s=s, volume=1e-3 + 0 * T)

    def describe(self, p: float, T: float, quality: float) -> str:
        return "solid"

    def quantities(self, stream: Any) -> dict[str, Expr]:
        water = stream.composition["Water"]
        return {"moisture": water / (1 - water), "dry_flow": stream.mass_flow * (1 - water)}
