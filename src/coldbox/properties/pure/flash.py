"""Numerical flashes that cannot leave the stable region."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Evaluator, Expr, Formula
from coldbox.properties.pure.coolprop_data import FluidData
from coldbox.properties.pure.dome import Dome

LN_DELTA_RANGE = (-80.0, 2.5)
# How far in ln(delta) a state may lie inside the dome's tables, which are only interpolated.
TABLE_SLACK = 0.02
NEWTON_STEPS = 16

Solved = tuple[float, float, float, list[float]]
"""T, ln(delta), s, and the slopes of p, h and s by T and then by ln(delta)."""
Saturation = tuple[float, float, float, float, list[Any], list[Any]]
"""T, the liquid's and the vapour's ln(delta), and the slope of T by ln p. Then for each phase s,
the volume and h, each with its slope by ln p."""


def rising_root(
    function: Callable[[float], tuple[float, float]], x: float, low: float, high: float, step: float
) -> float:
    """The root of a rising function that returns value and slope; the nearer end if it has none."""
    x = min(max(x, low), high)
    for _ in range(100):
        value, slope = function(x)
        low, high = (x, high) if value < 0 else (low, x)
        move = -value / slope if slope > 0 else -math.copysign(step, value)
        if abs(move) < 1e-8 * step:
            return x + move
        trial = x + min(max(move, -step), step)
        if high - low < 1e-9 * step:
            break
        x = trial if low < trial < high else (low + high) / 2
    return x


class Flash:
    """Finds T and ln(delta) of one phase, on the liquid or the vapour side of the dome."""

    def __init__(self, data: FluidData, dome: Dome, phase: Formula) -> None:
        self._data, self._dome = data, dome
        self._evaluate = Evaluator(phase.function(("p", "h", "s"), order=1))
        # Along an isobar, every state asks for the same saturated liquid or vapour.
        self.temperature = lru_cache(64)(self._temperature)

    def properties(self, T: float, ln_delta: float) -> dict[str, float]:
        return dict(zip("phs", self._evaluate.in_floats(T, ln_delta)[0], strict=True))

    def density(self, p: float, T: float, liquid: bool, start: float | None = None) -> float:
        """ln(delta). Above the critical temperature the side makes no difference."""
        low, high = LN_DELTA_RANGE
        equation = self._data.equation
        ideal = math.log(p / (equation.density_reducing * equation.R * max(T, 1e-3)))
        guess, step = min(ideal, self._dome.ln_critical), 0.3
        if self._data.T_critical > T:
            if liquid:
                guess, step = float(self._dome.ln_liquid(T)), 0.1
                low = guess - TABLE_SLACK / 2
            else:
                high = float(self._dome.ln_vapour(T)) + TABLE_SLACK / 2

        def excess(ln_delta: float) -> tuple[float, float]:
            values, slopes = self._evaluate.in_floats(T, ln_delta)
            return values[0] - p, slopes[3]

        return rising_root(excess, guess if start is None else start, low, high, step)

    def _temperature(self, p: float, name: str, target: float, liquid: bool) -> tuple[float, float]:
        """T and ln(delta) where "h" or "s" has the target value."""
        row, data = "phs".index(name), self._data
        if found := self.from_dome(p, row, target, liquid):
            return found[:2]
        T_bubble, T_dew = self._dome.temperatures(p)
        low, high = -100 * data.T_max, 100 * data.T_max
        if p <= self._dome.p_top:
            if liquid:
                high = T_bubble * 1.0002
            elif p >= self._dome.p_min:
                low = T_dew * 0.9998
        else:
            liquid = True
        ln_delta: float | None = None

        def excess(T: float) -> tuple[float, float]:
            nonlocal ln_delta
            ln_delta = self.density(p, T, liquid, ln_delta)
            values, slopes = self._evaluate((T, ln_delta))
            by_T, by_density = slopes[:3].tolist(), slopes[3:].tolist()
            along_isobar = by_T[row] - by_density[row] * by_T[0] / (by_density[0] or 1e-300)
            return values[row] - target, along_isobar

        T = rising_root(excess, T_bubble if liquid else T_dew, low, high, 2 * data.T_critical)
        return T, self.density(p, T, liquid, ln_delta)

    def from_dome(self, p: float, row: int, target: float, liquid: bool) -> Solved | None:
        """The quick way: `refined` from the saturated state."""
        dome, T = self._dome, self._dome.temperatures(p)[0 if liquid else 1]
        if p > dome.p_top:
            return self.refined(p, row, target, True, 1.1 * T, self.density(p, 1.1 * T, True))
        ln_delta = float(dome.ln_liquid(T) if liquid else dome.ln_vapour(T))
        return self.refined(p, row, target, liquid, T, ln_delta)

    def refined(
        self,
        p: float,
        row: int,
        target: float,
        liquid: bool,
        T: float,
        ln_delta: float,
        on_either_side: bool = False,
    ) -> Solved | None:
        """Newton's method on both unknowns, for p and that `row` of p, h and s. None unless it
        ends on a stable state of that side."""
        dome, T_critical, ln_p = self._dome, self._data.T_critical, math.log(p)
        liquid = liquid or p > dome.p_top
        for _ in range(NEWTON_STEPS):
            values, slopes = self._evaluate.in_floats(T, ln_delta)
            p_by_T, p_by_density = slopes[0], slopes[3]
            by_T, by_density = slopes[row], slopes[3 + row]
            determinant = by_T * p_by_density - by_density * p_by_T
            if not (p_by_density > 0 and determinant > 0):
                return None
            is_dense = ln_delta > dome.ln_critical or not values[0] > 0
            p_short = p - values[0] if is_dense else values[0] * (ln_p - math.log(values[0]))
            short = target - values[row]
            dT = (short * p_by_density - by_density * p_short) / determinant
            d_ln_delta = (by_T * p_short - short * p_by_T) / determinant
            # Below its range the equation goes on in a straight line.
            reach = (0.5 if dT > 0 else 0.2) * T if self._data.T_min < T else T_critical + abs(T)
            length = max(abs(dT) / reach, abs(d_ln_delta) / (0.2 if is_dense else 0.6))
            T, ln_delta = T + dT / max(length, 1), ln_delta + d_ln_delta / max(length, 1)
            if length < 1e-5:
                if on_either_side:
                    is_stable = bool(self.are_stable(T, ln_delta, 0.0))
                elif T_critical <= T:
                    is_stable = p > dome.p_top or not liquid
                elif liquid:
                    is_stable = ln_delta >= dome.ln_liquid(T) - TABLE_SLACK / 2
                else:
                    is_stable = ln_delta <= dome.ln_vapour(T) + TABLE_SLACK / 2
                s = values[2] + slopes[2] * dT + slopes[5] * d_ln_delta
                return (T, ln_delta, s, slopes) if is_stable else None
        return None

    def saturation(self, ln_p: float) -> Saturation | None:
        """Equal pressures and Gibbs energies, by Newton's method from the dome's tables.
        None for a pseudo-pure fluid, and near the ends of the dome."""
        dome, reducing = self._dome, self._data.equation.density_reducing
        if self._data.glide or not math.log(dome.p_min) <= ln_p <= math.log(0.97 * dome.p_top):
            return None
        T = dome.temperatures(p := math.exp(ln_p))[0]
        ln_deltas = [float(dome.ln_liquid(T)), float(dome.ln_vapour(T))]
        for _ in range(NEWTON_STEPS):
            phases = [self._evaluate.in_floats(T, ln_delta) for ln_delta in ln_deltas]
            volumes = [math.exp(-ln_delta) / reducing for ln_delta in ln_deltas]
            liquid, vapour = (
                h - T * s + v * (p - own)
                for ((own, h, s), _), v in zip(phases, volumes, strict=True)
            )
            dT = (vapour - liquid) / (of_boiling := phases[1][0][2] - phases[0][0][2])
            steps = [(p - values[0] - slopes[0] * dT) / slopes[3] for values, slopes in phases]
            if not (length := max(abs(dT) / T, *map(abs, steps))) < 0.1:
                return None
            T, ln_deltas = T + dT, [a + b for a, b in zip(ln_deltas, steps, strict=True)]
            if length < 2e-6:
                break
        else:
            return None
        T_by_p, figures = p * (volumes[1] - volumes[0]) / of_boiling, []
        for (values, slopes), ln_delta, step in zip(phases, ln_deltas, steps, strict=True):
            by_p, volume = (p - slopes[0] * T_by_p) / slopes[3], math.exp(-ln_delta) / reducing
            h, s = (
                (
                    values[i] + slopes[i] * dT + slopes[3 + i] * step,
                    slopes[i] * T_by_p + slopes[3 + i] * by_p,
                )
                for i in (1, 2)
            )
            figures.append([s, (volume, -volume * by_p), h])
        return T, ln_deltas[0], ln_deltas[1], T_by_p, figures[0], figures[1]

    def are_stable(self, T: Expr, ln_delta: Expr, side: Expr) -> np.ndarray:
        """Whether each state lies outside the dome: on the liquid side if `side` is 1, on the
        vapour side if it is -1, on either if it is 0."""
        liquid = ln_delta >= self._dome.ln_liquid(T) - TABLE_SLACK
        vapour = ln_delta <= self._dome.ln_vapour(T) + TABLE_SLACK
        at_the_top = min(self._dome.T_bubble[-1], self._dome.T_dew[-1]) < T
        on_its_side = side * (ln_delta - self._dome.ln_critical) >= 0
        return (liquid | vapour | at_the_top) & on_its_side
