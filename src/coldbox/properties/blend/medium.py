"""A blend as a medium."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core import Block, ConstraintList

from coldbox.errors import listing
from coldbox.modelling.algebra import Expr, Formula, OutputName, exp, shared
from coldbox.modelling.variables import LEAST_PRESSURE, Quantity
from coldbox.properties.blend import stability
from coldbox.properties.blend.cubic import Components
from coldbox.properties.blend.equilibrium import Flash, Saturation
from coldbox.properties.blend.mixture import KNEE, Mixture, dot
from coldbox.properties.blend.phase_figures import Figure, Figures
from coldbox.properties.blend.tracing import Fractions, Tracer
from coldbox.properties.medium import (
    QUALITY_SLACK,
    Composition,
    Medium,
    OnePhase,
    Region,
    State,
    phase_by_quality,
)
from coldbox.properties.pure.entropy_scaling import NOBLE
from coldbox.properties.pure.helmholtz import ideal_gas
from coldbox.quantities import NUMBER, PRESSURE, TEMPERATURE

T_MAX, P_MAX = 800.0, 1e8
TYPICAL_CP = 2000.0
LIQUID = 0.02
"""The quality below which the liquid's own density tells in a stream's."""
TRACE = 1e-8
"""A mole fraction that a solver's rounding may have spoilt."""
TELLING_PAIR = 1e-3
"""The product of two mole fractions, from which on their k_ij matters to a liquid."""


class BlendState(State):
    def __init__(
        self,
        medium: "Blend",
        block: Block,
        p: Expr,
        h: Expr,
        composition: Composition,
        quality: Expr,
    ) -> None:
        """Saturated, if there is a quality."""
        self.medium: Blend = medium
        self.p, self.h, self.composition = p, h, composition
        self._is_saturated = quality is not None
        names = ["vapour_share", "past_critical", "T_equilibrium", "ln_liquid", "ln_vapour"]
        names += [f"ln_K_{i}" for i in range(len(composition))]
        names += [] if self._is_saturated else ["T_alone", "ln_alone"]
        self.unknowns = [Quantity(TEMPERATURE if n.startswith("T") else NUMBER) for n in names]
        for name, variable in zip(names, self.unknowns, strict=True):
            variable.family = None
            block.add_component(name, variable)
        formula = medium.saturation if self._is_saturated else medium.flash
        self._found = found = formula(
            p, quality if self._is_saturated else h, *composition.values(), *self.unknowns
        )
        block.equilibrium = ConstraintList()
        for i in range(len(names)):
            block.equilibrium.add(found[f"r{i}"] == 0)
        self.equations = [block.equilibrium]
        self.T = self.unknowns[2 if self._is_saturated else -2]
        self.s, self.density = found.s, found.density
        self.quality = quality if self._is_saturated else found.quality
        self.roots = [(found.stiffness,)]
        self.details = {f"{name} in liquid": x for name, x in self.fractions_in("liquid").items()}
        if self._is_saturated:
            self.require(block, lever_rule=h == found.h)
            self.details["past_critical"] = self.unknowns[1]

    @property
    def T_by_h(self) -> Expr:
        return shared(1 / (TYPICAL_CP * (1 + 8 * self.quality * (1 - self.quality))))

    def fractions_in(self, phase: str) -> dict[str, Expr]:
        letter = "x" if phase == "liquid" else "y"
        return {name: self._found[f"{letter}{i}"] for i, name in enumerate(self.composition)}

    def _of_phase(self, phase: str, name: str) -> Expr:
        if name == "heat_capacity_ratio":
            return super()._of_phase(phase, name)
        return self._found[f"h_{phase}" if name == "h" else Figure(phase, name)]

    def mean(self, of_phase: OutputName) -> Expr:
        liquid, vapour = (self._found[Figure(each, of_phase)] for each in ("liquid", "vapour"))
        return shared((1 - self.quality) * liquid + self.quality * vapour)

    def start(self, values: dict[str, float], known: set[str]) -> list[float]:
        tracer, w = self.medium.tracer, self.medium.fractions(values)
        values |= {n: x for n, x in zip(self.composition, w, strict=True) if values[n] < 0}
        if not self._is_saturated:
            p, given = max(values["p"], LEAST_PRESSURE), known & {"T", "s"}
            if "h" in known or not given:
                return tracer.at_enthalpy(p, values["h"], w)[1].tolist()
            (_, values["h"]), unknowns = tracer.at_value(p, min(given), values[min(given)], w)
            return unknowns.tolist()
        quality = min(max(values.get("quality", 0.5), 0.0), 1.0)
        if "p" not in known and "T" in known:
            values["p"] = tracer.boiling_pressure(values["T"], quality, w)
        solution = tracer.saturated(max(values["p"], LEAST_PRESSURE), quality, w)
        if "h" not in known:
            values["h"] = tracer.enthalpy(solution, w)
        return solution[1].tolist()


class Blend(Medium):
    state_type = BlendState
    has_explicit_boundaries = False
    p_max = P_MAX

    def __init__(self, name: str, components: Mixture, rebuild: tuple[Any, ...]) -> None:
        self.name, self._rebuild = name, rebuild
        self.components, self.molar_masses = components.names, components.molar_mass
        saturation, flash = Saturation(components), Flash(components)
        count = len(self.components)
        self.saturation = Formula(saturation, 2 + count + saturation.size)
        self.flash = Formula(flash, 2 + count + flash.size)
        self._ideal_gas = Formula(self._ideal_gas_at, 1 + count)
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

    def potentials(self, phase: OnePhase) -> np.ndarray:
        x = np.array(self.mixture.mole_fractions(self.fractions(phase.fractions)))
        root = self.mixture.roots(phase.T, x.tolist(), phase.p)[0 if phase.is_liquid else 1]
        return np.where(x > TRACE, np.log(x) + root.ln_fugacities, np.nan)

    def missed_phase(self, phase: OnePhase) -> str | None:
        x = self.mixture.mole_fractions(self.fractions(phase.fractions))
        further = stability.further_phases(self.mixture, phase.p, phase.T, x)
        return next((name for name, is_liquid in further if is_liquid != phase.is_liquid), None)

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

    def ideal_heat_capacity_ratio(self, T: Expr, composition: Composition) -> Expr:
        return self._ideal_gas(T, *composition.values()).ratio

    def _ideal_gas_at(self, T: Expr, *fractions: Expr) -> SimpleNamespace:
        cp = R = 0.0
        for w, data in zip(fractions, self.mixture.data, strict=True):
            below, above = (ideal_gas(data.equation, T + step, 1e5)[0] for step in (-0.5, 0.5))
            cp, R = cp + w * (above - below), R + w * data.equation.R
        return SimpleNamespace(ratio=cp / (cp - R))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuild

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.mixture, self.saturation, self.flash)

    def fractions(self, values: Mapping[str, float]) -> Fractions:
        w = np.maximum([values[name] for name in self.components], 0.0) + 1e-300
        return tuple((w / w.sum()).tolist())

    def locate(self, p: float, h: float, composition: Mapping[str, float]) -> tuple[float, float]:
        w = self.fractions(composition)
        figures = self.tracer.figures(self.tracer.at_enthalpy(p, h, w), w)
        return float(figures["T"][0]), float(figures["s"][0])

    def outline(self, composition: Mapping[str, float]) -> dict[str, np.ndarray]:
        w, path, lines = self.fractions(composition), self.tracer.saturation, []
        for quality in (self.bubble_quality(dict(zip(self.components, w, strict=True))), 1.0):
            here, rows = self.tracer.saturated(2e4, quality, w), []
            for ln_p in np.linspace(math.log(2e4), math.log(3e7), 150):
                here, arrived = path.walk(here, w, (ln_p, quality))
                h, s, _ = path.linearise(here[0], w, here[1])[0][-3:]
                rows.append((math.exp(here[0][0] - max(here[1][1], 0)), here[1][2], h, s))
                if not arrived or here[1][1] > 0:
                    break
            lines.append(rows)
        return dict(zip("pThs", np.array(lines[0] + lines[1][::-1]).T, strict=True))

    def range_fault(self, values: Mapping[str, float], region: Region) -> str | None:
        p, T, (T_min, T_max) = values.get("p"), values.get("T"), self.T_range
        if p is not None and p > P_MAX:
            return f"p = {PRESSURE.show(p)} is above a blend's range, {PRESSURE.show(P_MAX)}"
        if p is not None and values.get("past_critical", 0) > 0:
            return f"this blend has no saturated state of that quality at p = {PRESSURE.show(p)}"
        if T is not None and not T_min <= T <= T_max:
            span = f"{TEMPERATURE.show(T_min)} to {TEMPERATURE.show(T_max)}"
            span += "; solid would form" * (T_min > T)
            return f"T = {TEMPERATURE.show(T)} is outside the range of {self.name}, {span}"
        is_wet = values.get("quality", 1.0) < 1 - QUALITY_SLACK
        if T is not None and is_wet and self._T_solid > T:
            return f"{self.name} has no liquid at T = {TEMPERATURE.show(T)}; solid would form"
        return None

    def well_inside_range(self, p: np.ndarray, T: np.ndarray, region: Region) -> tuple[Any, Any]:
        return (p <= P_MAX) & (region != "saturated"), (
            max(self.T_range[0], self._T_solid) <= T
        ) & (T <= T_MAX)

    def require_transport(self) -> None:
        _ = self.mixture.scalings

    def transport_warning(self, p: float, T_low: float, T_high: float) -> str | None:
        pairs = zip(self.components, self.mixture.scalings, strict=True)
        names = [name for name, scaling in pairs if scaling.is_estimated and name not in NOBLE]
        text = "are estimated from a similar fluid's, and may be 30 % off"
        return f"the viscosity and conductivity of {listing(names)} {text}" if names else None

    def scaling_reach(self, phase: OnePhase) -> float:
        return self._figures(self.mixture, phase).reach()

    def rough_viscosity(self, phase: OnePhase) -> float:
        return float(self._figures(self._cubic, phase).viscosity)

    @cached_property
    def _cubic(self) -> Mixture:
        """In numbers it is ten times as quick as the reference model."""
        return Components(self.mixture.data, {}) if self.mixture.is_reference else self.mixture

    def _figures(self, mixture: Mixture, phase: OnePhase) -> Figures:
        x = mixture.mole_fractions(self.fractions(phase.fractions))
        root = mixture.roots(phase.T, x, phase.p)[0 if phase.is_liquid else 1]
        return Figures(mixture, mixture.phase(mixture.isotherm(phase.T), x, root.ln_free))

    def doubts(self, values: Mapping[str, float]) -> list[str]:
        is_wet = phase_by_quality(values["quality"]) == "two-phase"
        key = "{} in liquid" if is_wet else "{}"
        phase = self.fractions({name: values[key.format(name)] for name in self.components})
        x = self.mixture.mole_fractions(phase)
        doubts = stability.doubts(self.mixture, values["p"], values["T"], x)
        names = self.mixture.names
        touches_liquid = "past_critical" in values or phase_by_quality(values["quality"]) != "gas"
        pairs = [
            f"{names[i]}/{names[j]}"
            for i, j in self.mixture.unknown_pairs
            if x[i] * x[j] > TELLING_PAIR and touches_liquid
        ]
        if pairs:
            doubts.append(
                f"no k_ij is known for {listing(pairs)}, so zero is used, and boiling pressures "
                "may be 10 % off; give kij with the blend"
            )
        if touches_liquid and not self.mixture.is_reference and values["quality"] < LIQUID:
            doubts.append(
                "a liquid's density by Peng and Robinson's equation may be 15 % off, and so are "
                'volumes and pump work; add model = "reference" to the fluid'
            )
        return doubts
