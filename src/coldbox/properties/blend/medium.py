"""A blend as a medium."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import compress
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, exp, shared
from coldbox.modelling.formula import Formula
from coldbox.modelling.interpreter import value
from coldbox.properties.blend.mixture import KNEE, Mixture, R, dot
from coldbox.properties.blend.solids import Solids
from coldbox.properties.blend.stability import TangentPlane
from coldbox.properties.blend.stable import StableState
from coldbox.properties.blend.tracing import Fractions, Tracer
from coldbox.properties.medium import QUALITY_SLACK, Bound, Medium
from coldbox.properties.pure.entropy_scaling import NOBLE
from coldbox.properties.pure.evaporation import latent_heat, surface_tension
from coldbox.properties.pure.helmholtz import ideal_heat_capacity
from coldbox.properties.state import Composition, Region, State
from coldbox.quantities import NUMBER, PRESSURE, TEMPERATURE

T_MAX, P_MAX = 800.0, 1e8
TYPICAL_CP = 2000.0
LEAST_SHARE = 1e-6
"""Of the mass, for a phase to be listed."""
TELLING_PAIR = 1e-4
"""The product of two mole fractions, from which on their k_ij matters to a liquid."""
LATENT = 5.0
"""In R T_critical."""


class Blend(Medium):
    state_type = StableState
    states: StableState
    saturated_states: StableState
    p_max = P_MAX

    def __init__(
        self, name: str, model: str, components: Mixture, rebuild: tuple[Any, ...]
    ) -> None:
        self.name, self.model, self._rebuild = name, model, rebuild
        self.components, self.molar_masses = components.names, components.molar_mass
        self.key, count = f"blend {rebuild[1][:3]}", len(self.components)
        self._ideal_gas = Formula(self._ideal_gas_at, 1 + count)
        self._evaporation = Formula(self._evaporation_at, 1 + count)
        self.mixture = components
        self.T_range = (max(0.8 * min(d.T_min for d in components.data), components.T_floor), T_MAX)
        condensable = compress(components.data, ~np.array(components.is_permanent))
        self._T_solid = 0.8 * min(d.T_min for d in condensable)
        self.boiling_range = (self.T_range[0], max(components.T_critical))
        T = float(np.mean(np.array(components.T_critical)[~np.array(components.is_permanent)]))
        self.typical = {"p": 5e5, "T": T, "h": 4e5, "s": 4e3, "cp": TYPICAL_CP}

    def bubble_quality(self, composition: Composition) -> Expr:
        """Beside a permanent gas, where most of the rest has condensed."""
        if not any(self.mixture.is_permanent):
            return 0.0
        mixture, w = self.mixture, list(composition.values())
        share = mixture.condensable(mixture.mole_fractions(w))[0]
        return shared(1 - mixture.condensable(w)[0] * (1 - KNEE * (1 - share)))

    def T_by_h(self, state: State) -> Expr:
        return shared(1 / (TYPICAL_CP * (1 + 8 * state.quality * (1 - state.quality))))

    def potentials_of(self, state: State) -> list[Expr]:
        return [state.found["ln_fugacity", i] for i in range(len(self.components))]

    def rough_enthalpy(self, p: float, T: float, w: Sequence[float]) -> float:
        """That of the ideal gas, less the latent heat of what would be liquid by itself."""
        mixture = self.mixture
        z, points = (
            mixture.mole_fractions(w),
            mixture.boiling_points(min(p, min(mixture.p_critical))),
        )
        latent = [
            LATENT * R * Tc * (at > T) for Tc, at in zip(mixture.T_critical, points, strict=True)
        ]
        h = self._gas_enthalpy.value([T, *z], "h") - dot(z, latent)
        return float(h / dot(z, mixture.molar_mass))

    @cached_property
    def _gas_enthalpy(self) -> Formula:
        def at(T: Expr, *z: Expr) -> SimpleNamespace:
            return SimpleNamespace(h=dot(z, self.mixture.isotherm(T).ideal_gases.h))

        return Formula(at, 1 + len(self.components))

    def bounds(self, stream: Any) -> list[Bound]:
        why = "a further phase would form, and the flash finds no state with it in up to three"
        return [Bound("further_phase", NUMBER, stream.state.found.stability, why, assumed=True)]

    def above_freezing(self, state: State) -> Expr:
        return state.found.freezing

    def first_solid(self, state: State) -> str:
        T, p, quality = map(value, (state.T, state.p, state.quality))
        plane = list(map(value, self.potentials_of(state)))
        z = self.mixture.mole_fractions(list(map(value, state.composition.values())))
        by_mass = [state.fractions_in(role).values() for role in ("light", "heavy")]
        liquids = [self.mixture.mole_fractions(list(map(value, w))) for w in by_mass]
        found = self.solids.margins(
            p, z, SimpleNamespace(T=T, quality=quality, ln_fugacity=plane, liquids=liquids)
        )
        return self.components[min(found, key=found.__getitem__)]

    @cached_property
    def solids(self) -> Solids:
        return Solids(self.mixture)

    @cached_property
    def tangent_plane(self) -> TangentPlane:
        return TangentPlane(self.mixture, self.key)

    def critical_temperature(self, composition: Composition) -> Expr:
        """By Kay's rule."""
        x = self.mixture.mole_fractions(list(composition.values()))
        return dot(x, self.mixture.T_critical)

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr]:
        """By Raoult's law with Wilson's vapour pressures, and Kay's rule."""
        molar_mass, vapour, critical = self.molar_mass(composition), 0.0, 0.0
        for w, data in zip(composition.values(), self.mixture.data, strict=True):
            share = shared(w * molar_mass * (data.p_critical / data.molar_mass))
            vapour += share * exp(5.373 * (1 + data.acentric) * (1 - data.T_critical / T))
            critical += share
        return vapour, critical

    def evaporation(self, state: State) -> tuple[Expr, Expr]:
        """By Kay's rule. The phases' enthalpies would not give the latent heat, as each component
        counts its own from another zero."""
        found = self._evaporation(state.T, *state.fractions_in("liquid").values())
        tension, latent = found.several(["tension", "latent"])
        return tension, latent

    def _evaporation_at(self, T: Expr, *fractions: Expr) -> SimpleNamespace:
        x = self.mixture.mole_fractions(fractions)
        T_critical, p_critical, acentric, molar_mass = (
            dot(x, [getattr(data, name) for data in self.mixture.data])
            for name in ("T_critical", "p_critical", "acentric", "molar_mass")
        )
        return SimpleNamespace(
            tension=surface_tension(T, T_critical, p_critical, acentric),
            latent=R * T_critical / molar_mass * latent_heat(T, T_critical, acentric),
        )

    def ideal_heat_capacity_ratio(self, T: Expr, composition: Composition) -> Expr:
        return self._ideal_gas(T, *composition.values()).ratio

    def _ideal_gas_at(self, T: Expr, *fractions: Expr) -> SimpleNamespace:
        cp = R = 0.0
        for w, data in zip(fractions, self.mixture.data, strict=True):
            cp, R = cp + w * ideal_heat_capacity(data.equation, T), R + w * data.equation.R
        return SimpleNamespace(ratio=cp / (cp - R))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuild

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.mixture, self.saturated_states.plain, self.states.plain)

    def fractions(self, values: Mapping[str, float]) -> Fractions:
        w = np.maximum([values[name] for name in self.components], 0.0) + 1e-300
        return tuple((w / w.sum()).tolist())

    def outline(self, composition: Mapping[str, float]) -> dict[str, np.ndarray] | None:
        w, lines, names = self.fractions(composition), [], ("past_critical", "freezing", *"Ths")
        for quality in (self.bubble_quality(dict(zip(self.components, w, strict=True))), 1.0):
            rows = []
            for p in np.geomspace(2e4, 3e7, 150).tolist():
                found = self.saturated_states.at(np.array([[p, quality, *w]]), names, False)[0]
                beyond, freezing, *figures = found[0].tolist()
                if freezing > 0:
                    rows.append((p * math.exp(-max(beyond, 0)), *figures))
                if not beyond <= 0:
                    break
            lines.append(rows)
        if not lines[0] + lines[1]:
            return None
        return dict(zip("pThs", np.array(lines[0] + lines[1][::-1]).T, strict=True))

    def range_fault(self, values: Mapping[str, float], region: Region) -> str | None:
        p, T, (T_min, T_max) = values.get("p"), values.get("T"), self.T_range
        if p is not None and p > P_MAX:
            return f"p = {PRESSURE.show(p)} is above a blend's range, {PRESSURE.show(P_MAX)}"
        if p is not None and values.get("past_critical", 0) > 0:
            top = PRESSURE.show(p * math.exp(-values["past_critical"]), 3)
            return f"this blend has no saturated state above about {top}, near its critical point"
        if T is not None and not T_min <= T <= T_max:
            span = f"{TEMPERATURE.show(T_min)} to {TEMPERATURE.show(T_max)}"
            span += "; solid would form" * (T_min > T)
            return f"T = {TEMPERATURE.show(T)} is outside the range of {self.name}, {span}"
        is_wet = values.get("quality", 1.0) < 1 - QUALITY_SLACK
        if T is not None and is_wet and self._T_solid > T:
            return f"{self.name} has no liquid at T = {TEMPERATURE.show(T)}; solid would form"
        return self._unknown_pair(values) if is_wet and self.mixture.unknown_pairs else None

    def _unknown_pair(self, values: Mapping[str, float]) -> str | None:
        names, is_known = self.components, f"{self.components[0]} in heavy" in values
        for phase in self.phases(values) if is_known else ():
            x = list(phase["mole_fractions"].values())
            for i, j in self.mixture.unknown_pairs if phase["phase"] != "vapour" else ():
                if x[i] * x[j] > TELLING_PAIR:
                    pair = f"{names[i]}/{names[j]}"
                    return (
                        f"{pair} would meet in a liquid, and neither the reference model nor a "
                        f'published k_ij serves this blend; give it kij = {{ "{pair}" = ... }}'
                        + ", or take the fluid AmmoniaWater"
                        * (pair == "Ammonia/Water")
                    )
        return None

    def phases(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        quality, heavy = values["quality"], values["heavy_share"]
        shares = {
            "vapour": quality,
            "light": (1 - quality) * (1 - heavy),
            "heavy": (1 - quality) * heavy,
        }
        present = {role: share for role, share in shares.items() if share > LEAST_SHARE}
        found = []
        for role, share in present.items():
            key = f"{{}} in {role}" if len(present) > 1 else "{}"
            x = self.mixture.mole_fractions([values[key.format(n)] for n in self.components])
            found.append(
                {
                    "phase": {"light": "liquid", "heavy": "heavy_liquid"}.get(role, role),
                    "share": share if len(present) > 1 else 1.0,
                    "density": values[f"density of {role}" if len(present) > 1 else "density"],
                    "mole_fractions": dict(zip(self.components, x, strict=True)),
                }
            )
        return found

    def well_inside_range(self, p: np.ndarray, T: np.ndarray, region: Region) -> tuple[Any, Any]:
        is_plain = region != "saturated" and not self.mixture.unknown_pairs
        return (p <= P_MAX) & is_plain, (max(self.T_range[0], self._T_solid) <= T) & (T <= T_MAX)

    def require_transport(self) -> None:
        _ = self.mixture.scalings

    def without_transport_data(self) -> list[str]:
        pairs = zip(self.components, self.mixture.scalings, strict=True)
        return [name for name, scaling in pairs if scaling.is_estimated and name not in NOBLE]

    def may_outrun_its_scaling(self) -> bool:
        return True

    def rough_viscosity(self, state: State) -> Expr:
        return state.harmonic_mean("viscosity")
