"""Start values: a blend's equations solved in numbers, by following them from a low pressure."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from coldbox.modelling.algebra import Evaluator, Formula, root_between
from coldbox.properties.blend.equilibrium import ANCHOR_PRESSURE
from coldbox.properties.blend.mixture import KNEE, Mixture, dot
from coldbox.properties.pure.flash import rising_root

MOST_STEPS = 150
Fractions = tuple[float, ...]
Solution = tuple[np.ndarray, np.ndarray]
"""ln p and the second given value, h or the quality; and the unknowns there."""


class Path:
    """Newton's method and continuation on one of the formulas of `equilibrium`."""

    def __init__(
        self, formula: Formula, size: int, extra: Sequence[str], temperatures: list[int]
    ) -> None:
        self._size, self._arguments = size, formula.arguments
        names = (*(f"r{i}" for i in range(size)), *extra, "stiffness")
        self._evaluate = Evaluator(formula.function(names, order=1))
        self._temperatures = temperatures

    def linearise(
        self, given: np.ndarray, w: Fractions, u: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and extra outputs, and their derivatives by ln p, the other, and u."""
        p = math.exp(given[0])
        values, slopes = self._evaluate((p, given[1], *w, *u))
        slopes = slopes.reshape(self._arguments, -1).T
        return values.copy(), np.hstack([slopes[:, :2] * (p, 1), slopes[:, -self._size :]])

    def solve(
        self, given: np.ndarray, w: Fractions, u: np.ndarray, iterations: int = 9
    ) -> np.ndarray | None:
        size, scale = self._size, np.ones(self._size)
        for _ in range(iterations):
            values, slopes = self.linearise(given, w, u)
            try:
                step = np.linalg.solve(slopes[:size, 2:], -values[:size])
            except np.linalg.LinAlgError:
                return None
            scale[self._temperatures] = np.maximum(0.1 * np.abs(u[self._temperatures]), 1)
            scale[:2] = np.maximum(np.abs(u[:2]), 0.5)
            length = float(np.abs(step / scale).max())
            if not length < 1e3:
                return None
            u = u + step / max(length / 2, 1)
            if length < 1e-5:
                return u if values[-1] > 0 else None
        return None

    def tangent(self, at: Solution, w: Fractions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How the unknowns follow the two given values; the extra outputs, and how they do."""
        size, (values, slopes) = self._size, self.linearise(at[0], w, at[1])
        follow = -np.linalg.lstsq(slopes[:size, 2:], slopes[:size, :2], rcond=None)[0]
        return follow, values[size:], slopes[size:, :2] + slopes[size:, 2:] @ follow

    def walk(self, start: Solution, w: Fractions, goal: Sequence[float]) -> tuple[Solution, bool]:
        """As far towards the goal as it gets, and whether that is all the way."""
        here, way, reached, step = start, np.subtract(goal, start[0]), 0.0, 1.0
        follow = self.tangent(here, w)[0] @ way
        for _ in range(MOST_STEPS):
            # No long leaps, which could land on another branch.
            step = min(step, 1 - reached, 2.5 / max(float(np.abs(follow[3:5]).max()), 1e-9))
            given = start[0] + (reached + step) * way
            u = self.solve(given, w, here[1] + step * follow)
            u = self.solve(given, w, here[1]) if u is None and step < 0.02 else u
            if u is None:
                step /= 3
                if step < 1e-5:
                    break
                continue
            here, reached, step = (given, u), reached + step, 2 * step
            if reached > 1 - 1e-12:
                return here, True
            follow = self.tangent(here, w)[0] @ way
        return here, False


class Tracer:
    def __init__(self, components: Mixture, saturation: Formula, flash: Formula) -> None:
        count, self._components = len(components.names), components
        self.saturation = Path(saturation, count + 5, ("h", "s"), [2])
        self.flash = Path(flash, count + 7, ("s",), [2, count + 5])
        self._inside = lru_cache(64)(self._find_inside)
        self._at_low_pressure = lru_cache(16)(self._first)

    def _first(self, w: Fractions, boiled: float) -> Solution:
        """At a low pressure, with this share of the condensable moles boiled, from Wilson's K."""
        components = self._components
        z = np.array(components.condensing(components.mole_fractions(w)))
        share, heavy = components.condensable(z.tolist())
        V = 1 - share * (1 - max(boiled, KNEE * (1 - share)))
        p = 0.03 * dot(heavy, components.p_critical)
        points = components.boiling_points(p)

        def excess(T: float) -> float:
            K = np.exp(components.wilson(T, p))
            return float(z @ ((K - 1) / (1 - V + V * K)))

        T = root_between(excess, min(points) / 4, max(points) + 1)
        ln_K = np.array(components.wilson(T, p))
        x = z / (1 - V + V * np.exp(ln_K))
        y = x * np.exp(ln_K)
        x, y = (x / x.sum()).tolist(), (y / y.sum()).tolist()
        liquid, vapour = components.roots(T, x, p)[0], components.roots(T, y, p)[1]
        quality = V * dot(y, components.molar_mass) / dot(z.tolist(), components.molar_mass)
        if V != 0.5:
            ln_K = liquid.ln_fugacities - vapour.ln_fugacities
        ends = [components.vapour_share(z.tolist(), end) for end in (0.0, 1.0)]
        u = np.array([np.interp(V, ends, [0, 1]), -3.0, T, liquid.ln_free, vapour.ln_free, *ln_K])
        given = np.array([math.log(p), quality])
        solved = self.saturation.solve(given, w, u, iterations=40)
        return given, u if solved is None else solved

    def _find_inside(self, p: float, w: Fractions, V: float) -> Solution:
        first = self._at_low_pressure(w, V)
        return self.saturation.walk(first, w, (math.log(p), first[0][1]))[0]

    def _anchored(self, p: float, w: Fractions, V: float = 0.5) -> Solution:
        _, z = self._components.condensable(self._components.mole_fractions(w))
        return self._inside(min(p, ANCHOR_PRESSURE * dot(z, self._components.p_critical)), w, V)

    def half_boiled(self, p: float, w: Fractions) -> Solution:
        inside = self._anchored(p, w)
        return self.saturation.walk(inside, w, (math.log(p), inside[0][1]))[0]

    def saturated(self, p: float, quality: float, w: Fractions) -> Solution:
        inside = self._anchored(p, w)
        here, arrived = self.saturation.walk(inside, w, (inside[0][0], quality))
        if not arrived:  # see `at_enthalpy`
            end = self._anchored(p, w, float(quality > inside[0][1]))
            other, arrived = self.saturation.walk(end, w, (end[0][0], quality))
            here = other if arrived else here
        here, arrived = self.saturation.walk(here, w, (math.log(p), quality))
        return here if arrived else self._past_the_top(here, w, p, inside[0][1])

    def _past_the_top(self, here: Solution, w: Fractions, p: float, middle: float) -> Solution:
        """A line of one quality turns back at its top. Go round by the critical cut."""
        quality, inside = here[0][1], self._anchored(p, w)
        above = self.saturation.walk(inside, w, (math.log(p) + 1.5, middle))[0]
        above = self.saturation.walk(above, w, (above[0][0], quality))[0]
        found, arrived = self.saturation.walk(above, w, (math.log(p), quality))
        return found if arrived else here

    def at_enthalpy(self, p: float, h: float | None, w: Fractions) -> Solution:
        """Without h, anywhere on the isobar."""
        start = self._as_flash(self._anchored(p, w), w)
        h_inside = start[0][1]
        goal = (
            math.log(p),
            h_inside + 3e5 * (start[0][0] < math.log(p) - 0.01) if h is None else h,
        )
        here, arrived = self.flash.walk(start, w, goal)
        if arrived:
            return here
        # Where a trace of a heavy component drops out as a liquid of its own, the way from the
        # middle folds back. Then come from the dew point, or from the bubble point.
        end = self._as_flash(self._anchored(p, w, float(goal[1] > h_inside)), w)
        for origin in (start, end):  # along the low isobar first, and then up
            low, arrived = self.flash.walk(origin, w, (origin[0][0], goal[1]))
            if arrived:
                return self.flash.walk(low, w, goal)[0]
        return here

    def _as_flash(self, saturated: Solution, w: Fractions) -> Solution:
        V, _, T, ln_liquid, ln_vapour, *_ = saturated[1]
        components = self._components
        V = components.vapour_share(components.condensing(components.mole_fractions(w)), V)
        ln_free = math.log((1 - V) * math.exp(ln_liquid) + V * math.exp(ln_vapour))
        given = np.array([saturated[0][0], self.enthalpy(saturated, w)])
        return given, np.array([*saturated[1], T, ln_free])

    def enthalpy(self, saturated: Solution, w: Fractions) -> float:
        return float(self.saturation.linearise(saturated[0], w, saturated[1])[0][-3])

    def figures(self, at: Solution, w: Fractions) -> dict[str, tuple[float, float]]:
        """T and s, each with its slope by h."""
        follow, values, slopes = self.flash.tangent(at, w)
        return {"T": (at[1][-2], follow[-2, 1]), "s": (values[0], slopes[0, 1])}

    def at_value(self, p: float, name: str, value: float, w: Fractions) -> Solution:
        """Where "T" or "s" has this value."""
        here = self.at_enthalpy(p, None, w)

        def excess(h: float) -> tuple[float, float]:
            nonlocal here
            here, arrived = self.flash.walk(here, w, (math.log(p), h))
            here = here if arrived else self.at_enthalpy(p, h, w)
            found, slope = self.figures(here, w)[name]
            return found - value, slope

        rising_root(excess, here[0][1], -1e8, 1e8, 3e5)
        return here

    def boiling_pressure(self, T: float, quality: float, w: Fractions) -> float:
        def excess(ln_p: float) -> tuple[float, float]:
            here = self.saturated(math.exp(ln_p), quality, w)
            return here[1][2] - T, self.saturation.tangent(here, w)[0][2, 0]

        return math.exp(rising_root(excess, 12.0, 0.0, 17.0, 1.0))
