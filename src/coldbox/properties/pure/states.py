"""The equations of a pure or pseudo-pure fluid's states."""

import math
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, clip, exp, log, maximum, positive, shared
from coldbox.modelling.newton_function import Unknown
from coldbox.modelling.variables import LEAST_PRESSURE
from coldbox.properties.pure.flash import LN_DELTA_RANGE
from coldbox.properties.pure.lattice import Lattice
from coldbox.properties.state import PHASES, Region, StateEquations
from coldbox.quantities import TEMPERATURE

ROUNDING = 1e-7
"""Of the corners at the bubble and dew point, in units of R T_critical."""
GLIDE = 0.3
"""Of T. A state that is given as one phase gets this across the dome, and so a slope in h."""
KEPT = 3


class TwoPhases(StateEquations):
    """A liquid and a vapour, joined by the lever rule."""

    phase_figures = ("h", "density", "cp", "viscosity", "conductivity", "scaled_viscosity")

    def __init__(self, medium: Any, saturated: bool) -> None:
        super().__init__(medium, saturated)
        least = 0.05 * medium.data.T_critical
        self.unknowns = [
            unknown
            for phase, step in zip(PHASES, (0.25, 1.0), strict=True)
            for unknown in (
                Unknown(f"{phase}_T", least, 0.25, TEMPERATURE),
                Unknown(f"{phase}_ln_delta", step, bounds=LN_DELTA_RANGE),
            )
        ]
        self._lattice = Lattice(self)

    def solve(self, inputs: np.ndarray) -> np.ndarray:
        """The last tables are kept, as a sizing asks for one figure of each side after another."""
        last: dict[bytes, np.ndarray] = self.memory(dict)
        if (key := inputs.tobytes()) not in last:
            tables, are_solved = self.newton(inputs, self._lattice.guesses(inputs))
            if not are_solved.all():
                tables[~are_solved] = self.from_nothing(inputs[~are_solved])
            if len(last) == KEPT:
                del last[next(iter(last))]
            last[key] = tables
        return last[key]

    def _joined(self, p: Expr, quality: Expr, unknowns: Sequence[Expr]) -> SimpleNamespace:
        """Its residuals say that both phases have the pressure p."""
        liquid, vapour = self.medium.phase(*unknowns[:2]), self.medium.phase(*unknowns[2:])

        def lever(of_liquid: Expr, of_vapour: Expr) -> Expr:
            return shared((1 - quality) * of_liquid + quality * of_vapour)

        def of_phase(phase: str, name: str) -> Expr:
            own = liquid if phase == "liquid" else vapour
            return self.medium.scaled_viscosity(own) if "scaled" in name else getattr(own, name)

        return SimpleNamespace(
            liquid=liquid,
            vapour=vapour,
            of_phase=of_phase,
            residuals=[p / phase.ideal_pressure - phase.Z for phase in (liquid, vapour)],
            T=lever(unknowns[0], unknowns[2]),
            s=lever(liquid.s, vapour.s),
            h=lever(liquid.h, vapour.h),
            density=1 / lever(liquid.volume, vapour.volume),
            quality=quality,
        )


class AnyState(TwoPhases):
    """A liquid at min(h, h_bubble) and a vapour at max(h, h_dew)."""

    by_products = ("T", "s", "density", "quality", "T_as_gas", "T_as_liquid", "density_as_liquid")

    def figures(self, p: Expr, given: Expr, fractions: Sequence[Expr], *unknowns: Expr) -> Any:
        medium, h = self.medium, given
        dome, rounding = medium.boundaries(p, {}), ROUNDING * medium.h_scale
        above_bubble = positive(h - dome["bubble"], rounding)
        below_dew = positive(dome["dew"] - h, rounding)
        state = self._joined(p, shared(above_bubble / (above_bubble + below_dew)), unknowns)
        state.residuals += [
            (state.liquid.h - (h - above_bubble)) / medium.h_scale,
            (state.vapour.h - (h + below_dew)) / medium.h_scale,
        ]
        glide = GLIDE * clip(50 * (1 - p / medium.dome.p_top), 0.0, 1.0)
        state.T_as_gas = state.T * (1 - glide * (1 - state.quality))
        state.T_as_liquid = state.T * (1 + glide * state.quality)
        # At a low pressure, the trace of vapour that the rounded corner leaves would lighten it.
        state.density_as_liquid = state.liquid.density
        return state

    def are_sound(self, values: np.ndarray) -> np.ndarray:
        return self.medium.flash.are_stable(values[:, 0:4:2], values[:, 1:4:2]).all(axis=1)

    def inverted(self, name: str, values: Mapping[str, float], region: Region = "any") -> float:
        key, side = (
            min(values.keys() & {"T", "s"}),
            {"gas": "vapour", "liquid": "liquid"}.get(region),
        )
        return self.medium.enthalpy(max(values["p"], LEAST_PRESSURE), key, values[key], side)

    def first_values(self, values: dict[str, float], known: set[str]) -> list[float]:
        p, h = max(values["p"], LEAST_PRESSURE), values["h"]
        dome, flash = self.medium.dome.edges(p), self.medium.flash
        liquid = flash.temperature(p, "h", min(h, dome.bubble), True)
        return [*liquid, *flash.temperature(p, "h", max(h, dome.dew), False)]


class SaturatedState(TwoPhases):
    """Liquid and vapour in equilibrium: equal pressure, temperature and Gibbs energy.

    A pseudo-pure fluid has its bubble and dew lines instead, and a temperature glide between them.
    """

    by_products = ("T", "s", "density", "h")

    def figures(self, p: Expr, given: Expr, fractions: Sequence[Expr], *unknowns: Expr) -> Any:
        dome, lines = self.medium.dome, self.medium.data.glide
        # Clipped, so that a pressure without a dome gets a range error and not a solver failure.
        # Past the critical point the temperature goes on rising, so that a search gets there.
        beyond = dome.top_slope * positive(log(p / dome.p_top))
        p = shared(p + positive(dome.p_min / 2 - p) - positive(p - dome.p_top))
        state, (T_liquid, T_vapour) = self._joined(p, given, unknowns), unknowns[::2]
        if lines:
            ends = (lines["bubble"], T_liquid), (lines["dew"], T_vapour)
            state.residuals += [log(p) - _ln_pressure(line, T) for line, T in ends]
        else:
            state.residuals += [
                (T_vapour - T_liquid) / self.medium.data.T_critical,
                state.liquid.reduced_gibbs - state.vapour.reduced_gibbs,
            ]
        state.T = shared((state.T if lines else T_liquid) + beyond)
        return state

    def are_sound(self, values: np.ndarray) -> np.ndarray:
        T, ln_delta, critical = values[:, 0:4:2], values[:, 1:4:2], self.medium.dome.ln_critical
        are_apart = (ln_delta[:, 0] >= critical) & (ln_delta[:, 1] <= critical)
        return self.medium.flash.are_stable(T, ln_delta).all(axis=1) & are_apart

    def first_values(self, values: dict[str, float], known: set[str]) -> list[float]:
        dome = self.medium.dome
        quality = min(max(values.get("quality", 0.5), 0.0), 1.0)
        if "p" not in known and "T" in known:
            values["p"] = dome.pressure(values["T"], quality)
        p = min(max(values["p"], dome.p_min), dome.p_top)
        if "p" not in known:
            values["p"] = p
        edges, (T_bubble, T_dew) = dome.edges(p), dome.temperatures(p)
        values["h"] = float(edges.bubble + quality * (edges.dew - edges.bubble))
        return [T_bubble, float(dome.ln_liquid(T_bubble)), T_dew, float(dome.ln_vapour(T_dew))]


def _ln_pressure(line: dict[str, Any], T: Expr) -> Expr:
    """A Wagner-type correlation of a bubble or dew pressure."""
    ln_theta = log(maximum(1 - T / line["T_r"], 1e-12))
    total = sum(n * exp(t * ln_theta) for n, t in zip(line["n"], line["t"], strict=True))
    return math.log(line["reducing_value"]) + (
        total * line["T_r"] / T if line["using_tau_r"] else total
    )
