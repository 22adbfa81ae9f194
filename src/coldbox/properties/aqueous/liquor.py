"""The solution in an evaporator."""

from functools import cache, cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, clip, horner, interpolate, log, maximum, shared
from coldbox.properties.aqueous.mixture import root
from coldbox.properties.aqueous.solutes import Polynomial, Solute
from coldbox.properties.aqueous.solution import Solution
from coldbox.properties.aqueous.water import (
    CP_LIQUID,
    R_WATER,
    T_ZERO,
    T_saturation,
    conductivity,
    latent_heat,
    p_saturation,
)
from coldbox.properties.medium import Bound
from coldbox.quantities import FRACTION, TEMPERATURE_DIFFERENCE

T_USUAL = 353.15
"""Where the entropy of mixing is fitted to the boiling points."""
USUAL_CONDUCTIVITY = 0.6
"""W/(m K), of a solute that has no name."""


@cache
def liquor(name: str, solute: Solute) -> "Liquor":
    return Liquor(name, solute)


class Liquor(Solution):
    components, chart = ("solute",), None
    typical = {"p": 5e4, "T": 350.0, "h": 3e5, "s": 1e3, "cp": 4000.0, "fraction": 0.2}

    def __init__(self, name: str, solute: Solute) -> None:
        self.name, self._solute = name, solute
        self.T_range, self.boiling_range = (260.0, solute.T_max), (273.15, solute.T_max)
        known: Any = solute.rise
        self._is_table = isinstance(known[0], tuple)
        self._end = known[-1][0] if self._is_table else solute.most
        self._mixes = solute.boiling is not None or known != (0.0,)
        if self._mixes:  # its enthalpy and its boiling points come from different sources
            self.entropy_error = 5e-3
        super().__init__()

    def __reduce__(self) -> tuple[Any, ...]:
        return liquor, (self.name, self._solute)

    def T_boiling(self, p: Expr, x: Expr) -> Expr:
        """Without a correlation, equation (1.3) of Korniienko et al. (2025) takes the rise to other
        pressures."""
        if self._solute.boiling is not None:
            return shared(self._solute.boiling(p, x))
        T, x = T_saturation(p), clip(x, 0.0, 1.0)
        known: Any = self._solute.rise
        rise = interpolate(x, known) if self._is_table else horner(known, x)
        return shared(T + 16.2 * rise * T**2 / latent_heat(T))

    def _enthalpy(self, x: Expr) -> Polynomial:
        """In degC. A given heat capacity keeps the solute's heat of dilution."""
        solute = self._solute
        if (cp := solute.heat_capacity) is None:
            return list(map(shared, solute.enthalpy(x)))
        return [shared(solute.enthalpy(x)[0]), cp]

    def _warming(self, T: Expr, x: Expr) -> tuple[Expr, Expr]:
        """h, and the integral of dh / T from 0 degC."""
        terms, t = self._enthalpy(x), T - T_ZERO
        integral, s = log(T / T_ZERO), 0.0  # of t^(n - 1) dt / T
        for n, term in enumerate(terms[1:], start=1):
            s, integral = s + n * term * integral, shared(t**n / n - T_ZERO * integral)
        return horner(terms, t), s

    @cached_property
    def _activity(self) -> list[float]:
        """ln(the water's activity) / x at `T_USUAL`, as a polynomial in x."""
        x, ln_pure = np.linspace(0.02, 1, 25) * (self._end or 0.7), np.log(p_saturation(T_USUAL))
        ln_p = [self._ln_vapour_pressure(each) for each in x]
        return np.polynomial.polynomial.polyfit(x, (np.array(ln_p) - ln_pure) / x, 4).tolist()

    def _ln_vapour_pressure(self, x: float) -> float:
        return root(lambda ln_p: self.T_boiling(np.exp(ln_p), x) - T_USUAL, 2.0, 13.0)

    def _mixing(self, x: Expr) -> Expr:
        """The entropy at 0 degC that makes the water's chemical potential fit the boiling points.
        By Gibbs and Duhem, g - x dg/dx is that potential."""
        first, *others = self._activity
        x = maximum(x, 1e-12)
        rest = horner([a / n for n, a in enumerate(others, start=1)], x)
        g = -R_WATER * T_USUAL * x * (first * log(x) + x * rest)
        g += CP_LIQUID * (T_USUAL - T_ZERO - T_USUAL * np.log(T_USUAL / T_ZERO))
        h, s = self._warming(T_USUAL, x)
        return (h - g) / T_USUAL - s

    def _liquid(self, T: Expr, p: Expr, x: Expr) -> SimpleNamespace:
        within = clip(T, 250.0, self.T_range[1] + 10)
        (h, s), beyond = self._warming(within, x), self.typical["cp"] * (T - within)
        volume = (1 - x) / 980 + x / self._solute.own_density
        s += beyond / within + (self._mixing(x) if self._mixes else 0.0)
        return SimpleNamespace(h=h + beyond + p * volume, s=s, volume=volume)

    def viscosity(self, T: Expr, x: Expr) -> Expr:
        return self._solute.viscosity(T, x)

    def conductivity(self, T: Expr, x: Expr) -> Expr:
        over_water = self._solute.conduction
        return (
            conductivity(T) * interpolate(clip(x, 0.0, 1.0), over_water)
            if over_water
            else USUAL_CONDUCTIVITY
        )

    def bounds(self, stream: Any) -> list[Bound]:
        found, x = [], stream.state.fractions_in("liquid")["solute"]
        if (end := self._end) is not None:
            why = (
                f"its concentration is {{excess}} above {end:g}, the end of its boiling "
                "points' table"
            )
            found.append(
                Bound("concentration_range", FRACTION, end - stream.composition["solute"], why)
            )
        if line := self._solute.solid_below:
            why = "a solid would form: the solution is {excess} too cold for its concentration"
            margin = stream.T - interpolate(clip(x, 0.0, line[-1][0]), line)
            found.append(Bound("crystallisation", TEMPERATURE_DIFFERENCE, margin, why))
        return found
