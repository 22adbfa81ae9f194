"""A pure or pseudo-pure CoolProp fluid as a medium."""

from collections.abc import Mapping
from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, clip, maximum, positive, shared
from coldbox.modelling.formula import Formula
from coldbox.properties.medium import QUALITY_SLACK, Medium, phase_by_quality
from coldbox.properties.pure import spin_isomers
from coldbox.properties.pure.coolprop_data import read_fluid
from coldbox.properties.pure.dome import Dome
from coldbox.properties.pure.entropy_scaling import NOBLE, PureScaling
from coldbox.properties.pure.equation import FluidData, Phase
from coldbox.properties.pure.evaporation import surface_tension
from coldbox.properties.pure.flash import Flash
from coldbox.properties.pure.helmholtz import ideal_heat_capacity
from coldbox.properties.pure.states import AnyState, SaturatedState, TwoPhases
from coldbox.properties.pure.transport import Transport, read_transport_fits
from coldbox.properties.solids import dry_ice
from coldbox.properties.state import Composition, Region, State
from coldbox.quantities import PRESSURE, TEMPERATURE

# Temperatures this near to their range count as inside it.
T_SLACK = 1e-6
ONE_PHASE = 1e-4
"""How far the quality of a state that must be gas or liquid may be from 1 or 0."""
T_MIN_SUBLIMING = 150.0
WITH_GLIDE = {"R407C": "R407C.ppf"}
"""The plain name means the true blend. This one is CoolProp's pseudo-pure fluid."""


@cache
def the_one(kind: type["Fluid"], name: str) -> "Fluid":
    return kind(read_fluid(name))


class Fluid(Medium):
    dome_type = Dome

    def __init__(self, data: FluidData) -> None:
        self.key = f"fluid {data.name}"
        self.data, self.name, self.p_max = data, WITH_GLIDE.get(data.name, data.name), data.p_max
        self.dome, self.has_glide = self.dome_type(data), bool(data.glide)
        self.remainder = spin_isomers.NORMAL if spin_isomers.is_hydrogen(self.name) else ""
        self.h_scale = data.equation.R * data.T_critical
        self.T_range = (T_MIN_SUBLIMING if self.name == dry_ice.FLUID else data.T_min, data.T_max)
        self.boiling_range = (data.T_min, min(self.dome.T_bubble[-1], self.dome.T_dew[-1]))
        self._melting = np.array(data.melting or [[0.0, 0.0]]).T
        self.phase = Formula(self._phase, 2)
        self.flash = Flash(data, self.dome, self.phase)
        p, T = data.p_critical / 5, data.T_critical
        more = {"T": T, "cp": 3.5 * data.equation.R}
        self.typical: Mapping[str, float] = self.properties(p, T, liquid=False) | more

    def __reduce__(self) -> tuple[Any, ...]:
        return the_one, (type(self), self.data.name)

    def _phase(self, T: Expr, ln_delta: Expr) -> Phase:
        return Phase(
            self.data.equation, T, ln_delta, 0.97 * self.T_range[0], lambda: self.transport
        )

    @cached_property
    def transport(self) -> Transport | PureScaling:
        if self.name in NOBLE:
            return self._scaling
        return read_transport_fits(self.data, self.dome, self.flash, self.T_melting)

    @cached_property
    def _scaling(self) -> PureScaling:
        return PureScaling(self.data)

    def T_melting(self, p: Expr) -> Expr:
        """Zero where CoolProp has no melting line."""
        return np.interp(p, self._melting[0], self._melting[1], left=0.0)

    @staticmethod
    def state_type(medium: Medium, saturated: bool) -> TwoPhases:
        return (SaturatedState if saturated else AnyState)(medium, saturated)

    def boundaries(self, p: Expr, composition: Composition) -> dict[str, Expr]:
        dome = self.dome.formula(p)
        return {"dew": dome.dew, "bubble": dome.bubble}

    def quantities(self, stream: Any) -> dict[str, Expr]:
        if not spin_isomers.is_hydrogen(self.name):
            return {}
        return {"para_fraction": spin_isomers.para_fraction(self.name, stream.T)}

    def T_by_h(self, state: State) -> Expr:
        wetness = 100 * state.quality * (1 - state.quality)
        return shared(1 / (state.mean("cp") * (1 + wetness**2)))

    def parted(self, state: State) -> tuple[Expr, Expr, Expr]:
        dome = self.boundaries(state.p, {})
        above, below = positive(state.h - dome["bubble"]), positive(dome["dew"] - state.h)
        return shared(above / (above + below)), dome["bubble"], dome["dew"]

    def rough_viscosity(self, state: State) -> Expr:
        return state.harmonic_mean("scaled_viscosity")

    def ideal_heat_capacity_ratio(self, T: Expr, composition: Composition) -> Expr:
        return self._perfect_gas(T).ratio

    @cached_property
    def _perfect_gas(self) -> Formula:
        return Formula(self._perfect_gas_at, 1, f"{self.key} as a perfect gas")

    def _perfect_gas_at(self, T: Expr) -> SimpleNamespace:
        equation = self.data.equation
        cp = ideal_heat_capacity(equation, maximum(T, self.T_range[0]))
        return SimpleNamespace(ratio=cp / (cp - equation.R))

    def molar_mass(self, composition: Composition) -> Expr:
        return self.data.molar_mass

    def critical_temperature(self, composition: Composition) -> Expr:
        return self.data.T_critical

    def gas_likeness(self, T: Expr) -> Expr:
        return clip((T / self.data.T_critical - 1) / 0.03, 0.0, 1.0)

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr]:
        return self.dome.vapour_pressure(T).p, self.data.p_critical

    def evaporation(self, state: State) -> tuple[Expr, Expr]:
        data, dome = self.data, self.boundaries(state.p, {})
        tension = surface_tension(state.T, data.T_critical, data.p_critical, data.acentric)
        return tension, dome["dew"] - dome["bubble"]

    def boiling_point(self, p: float) -> float | None:
        return self.dome.temperatures(p)[1]

    def outline(self, composition: Mapping[str, float]) -> dict[str, np.ndarray]:
        p, T_bubble, T_dew, liquid, vapour = np.array(self.data.saturation).T
        T, density = np.append(T_bubble, T_dew[::-1]), np.append(liquid, vapour[::-1])
        phase = Phase(self.data.equation, T, np.log(density / self.data.equation.density_reducing))
        return {"p": np.append(p, p[::-1]), "T": T, "h": phase.h, "s": phase.s}

    def properties(self, p: float, T: float, liquid: bool) -> dict[str, float]:
        return self.flash.properties(T, self.flash.density(p, T, liquid))

    def enthalpy(self, p: float, name: str, value: float, side: str | None = None) -> float:
        """A start value of h from p and "T" or "s", on one side of the dome if that is known."""
        liquid = side == "liquid" or p > self.dome.p_top
        if side is None and name == "T" and self.dome.p_min <= p <= self.dome.p_top:
            T_bubble, T_dew = self.dome.temperatures(p)
            if not T_bubble < value < T_dew:
                return self.properties(p, value, liquid=value <= T_bubble)["h"]
        if side is None and self.dome.p_min <= p <= self.dome.p_top:
            bubble, dew = (
                self.properties(p, T, is_liquid) | {"T": T}
                for T, is_liquid in zip(self.dome.temperatures(p), (True, False), strict=True)
            )
            if bubble[name] < value < dew[name]:
                return float(np.interp(value, [bubble[name], dew[name]], [bubble["h"], dew["h"]]))
            liquid = value <= bubble[name]
        T = value if name == "T" else self.flash.temperature(p, name, value, liquid)[0]
        return self.properties(p, T, liquid)["h"]

    def describe(self, p: float, T: float, quality: float) -> str:
        if p >= self.data.p_critical:
            return "supercritical" if self.data.T_critical <= T else "liquid"
        return phase_by_quality(quality)

    def pressure_range(self, region: Region) -> tuple[float, float]:
        return (self.dome.p_min, self.dome.p_top) if region == "saturated" else (0.0, self.p_max)

    def range_fault(self, values: Mapping[str, float], region: Region) -> str | None:
        data, dome, name = self.data, self.dome, self.name
        p, T, quality = values.get("p"), values.get("T"), values.get("quality")
        kelvin, pascal = TEMPERATURE.show, PRESSURE.show
        if p is not None and p > data.p_max:
            return f"p = {pascal(p)} is outside the range of {name}, up to {pascal(data.p_max)}"
        if region == "saturated":
            if p is not None and not dome.p_min * (1 - 1e-4) <= p <= dome.p_top:
                return (
                    f"{name} has no liquid and vapour side by side at p = {pascal(p)}; "
                    f"it has from {pascal(dome.p_min)} to its critical point, {pascal(dome.p_top)}"
                )
            T_low, T_top = self.boiling_range
            if p is None and T is not None and not T_low <= T <= T_top:
                return (
                    f"{name} has no liquid and vapour side by side at T = {kelvin(T)}; "
                    f"it has from {kelvin(T_low, 5)} to its critical point, {kelvin(T_top, 5)}"
                )
        if quality is not None and (p or 0.0) < dome.p_top:
            wanted = {"gas": 1.0, "liquid": 0.0}.get(region, quality)
            if abs(quality - wanted) > ONE_PHASE:
                return f"{name} would be {quality:.2%} vapour there, where it must be all {region}"
        if T is None:
            return None
        condensed = quality is not None and quality < 1 - QUALITY_SLACK
        T_min = self.boiling_range[0] if condensed else self.T_range[0]
        if not T_min * (1 - T_SLACK) <= T <= data.T_max * (1 + T_SLACK):
            span = f"{kelvin(self.boiling_range[0], 5)} to {kelvin(data.T_max, 5)}"
            if condensed and data.T_min > T and not data.glide and name != "Helium":
                span += "; solid would form, as that is below the triple point"
                span += ". An ice_generator makes dry ice" if name == dry_ice.FLUID else ""
            return f"T = {kelvin(T)} is outside the range of {name}, {span}"
        if p is None:
            return None
        if quality is None and "h" not in values and self._on_saturation_line(p, T):
            return (
                f"{name} boils at T = {kelvin(T)} and p = {pascal(p)}, so these two do not "
                "fix its state; give quality in place of one"
            )
        if self.boiling_range[0] * (1 - T_SLACK) > T and p > dry_ice.sublimation_pressure(T) * (
            1 + 1e-6
        ):
            return (
                f"{name} is solid at T = {kelvin(T)} and p = {pascal(p)}; "
                f"at that temperature it is a gas below {pascal(dry_ice.sublimation_pressure(T))}"
            )
        if self.T_melting(p) * (1 - 1e-3) > T and p > dome.p_min:
            return (
                f"{name} is solid at T = {kelvin(T)} and p = {pascal(p)}; "
                f"at that pressure it melts at {kelvin(self.T_melting(p))}"
            )
        return None

    def well_inside_range(self, p: np.ndarray, T: np.ndarray, region: Region) -> tuple[Any, Any]:
        data, (low, high) = self.data, self.pressure_range(region)
        T_min = np.maximum(data.T_min, self.T_melting(p))
        return (low <= p) & (p <= high), (T_min <= T) & (data.T_max >= T)

    def _on_saturation_line(self, p: float, T: float) -> bool:
        if self.data.glide or not self.dome.p_min <= p <= self.dome.p_top:
            return False
        T_boiling = self.flash.temperature(p, "h", self.dome.edges(p).dew, liquid=False)[0]
        return abs(T / T_boiling - 1) < T_SLACK

    def require_transport(self) -> None:
        _ = self.transport

    def transport_range(self) -> tuple[float, float, float] | None:
        if isinstance(fit := self.transport, PureScaling):
            return None
        return (fit.cold_gas or fit).T_min, fit.T_max, fit.p_max

    def scaled_viscosity(self, phase: Any) -> Expr:
        """By entropy scaling, which also serves the fluids that CoolProp has no viscosity for."""
        return self._scaling.viscosity(phase)
