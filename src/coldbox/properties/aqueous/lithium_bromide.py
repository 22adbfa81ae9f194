"""LiBr in water: Patek and Klomfar, International Journal of Refrigeration 29 (2006) 566-578."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from coldbox.modelling.algebra import Expr, clip, exp, interpolate, shared
from coldbox.properties.aqueous.solution import Solution
from coldbox.properties.aqueous.water import T_saturation, conductivity, viscosity
from coldbox.properties.medium import Bound
from coldbox.quantities import TEMPERATURE_DIFFERENCE

M_WATER, M_SALT = 0.018015268, 0.08685
T_CRITICAL, H_CRITICAL, S_CRITICAL, DENSITY_CRITICAL = 647.096, 37548.5, 79.3933, 17873.0
# Rows of m, n, t and a, for the terms a x^m (0.4 - x)^n tau^t.
PRESSURE_TERMS = (
    *((3, 0, 0, -241.303), (4, 5, 0, 19175000.0), (4, 6, 0, -175521000.0)),
    *((8, 3, 0, 32543000.0), (1, 0, 1, 392.571), (1, 2, 1, -2126.26)),
    *((4, 6, 1, 185127000.0), (6, 0, 1, 1912.16)),
)
ENTHALPY_TERMS = (
    *((1, 0, 0, 2.27431), (1, 1, 0, -7.99511), (2, 6, 0, 385.239)),
    *((3, 6, 0, -16394.0), (6, 2, 0, -422.562), (1, 0, 1, 0.113314)),
    *((3, 0, 1, -8.33474), (5, 4, 1, -17383.3), (4, 0, 2, 6.49763)),
    *((5, 4, 2, 3245.52), (5, 5, 2, -13464.3), (6, 5, 2, 39932.2)),
    *((6, 6, 2, -258877.0), (1, 0, 3, -0.00193046), (2, 3, 3, 2.80616)),
    *((2, 5, 3, -40.4479), (2, 7, 3, 145.342), (5, 0, 3, -2.74873)),
    *((6, 3, 3, -449.743), (7, 1, 3, -12.1794), (1, 0, 4, -0.00583739)),
    *((1, 4, 4, 0.23391), (2, 2, 4, 0.341888), (2, 6, 4, 8.85259)),
    *((2, 7, 4, -17.8731), (3, 0, 4, 0.0735179), (1, 0, 5, -0.00017943)),
    *((1, 1, 5, 0.00184261), (1, 2, 5, -0.00624282), (1, 3, 5, 0.00684765)),
)
ENTROPY_TERMS = (
    *((1, 0, 0, 1.53091), (1, 1, 0, -4.52564), (2, 6, 0, 698.302)),
    *((3, 6, 0, -21666.4), (6, 2, 0, -1475.33), (1, 0, 1, 0.0847012)),
    *((3, 0, 1, -6.59523), (5, 4, 1, -29533.1), (1, 0, 2, 0.00956314)),
    *((2, 0, 2, -0.188679), (2, 4, 2, 9.31752), (4, 0, 2, 5.78104)),
    *((5, 4, 2, 13893.1), (5, 5, 2, -17176.2), (6, 2, 2, 415.108)),
    *((6, 5, 2, -55564.7), (1, 0, 3, -0.00423409), (3, 4, 3, 30.5242)),
    *((5, 0, 3, -1.6762), (7, 1, 3, 14.8283), (1, 0, 4, 0.00303055)),
    *((1, 2, 4, -0.040181), (1, 4, 4, 0.149252), (2, 7, 4, 2.5924)),
    *((3, 1, 4, -0.177421), (1, 0, 5, -6.9965e-05), (1, 1, 5, 0.000605007)),
    *((1, 2, 5, -0.00165228), (1, 3, 5, 0.00122966)),
)
# Saturated water, as coefficients and powers of 1 - T / T_CRITICAL.
WATER_ENTHALPY = ((-0.437196, 1 / 3), (0.303440, 2 / 3), (-1.29582, 5 / 6), (-0.176410, 21 / 6))
WATER_ENTROPY = ((-0.334112, 1 / 3), (-0.847987, 1.0), (-0.911980, 8 / 3), (-1.64046, 8.0))
CRYSTALLISATION = (
    *((0.57, 275.85), (0.58, 284.25), (0.59, 292.25), (0.60, 297.65), (0.61, 300.65)),
    *((0.62, 302.85), (0.63, 305.75), (0.64, 310.65), (0.65, 318.15), (0.66, 328.15)),
    *(
        (0.67, 339.85),
        (0.68, 352.25),
        (0.69, 364.15),
        (0.70, 374.65),
        (0.72, 391.05),
        (0.75, 413.25),
    ),
)
"""Mass fraction and K, from the fit to Boryta's (1970) solubilities in PyPI's `absorptionlib`."""
THICKENING = 3.0
"""Roughly, ln(viscosity over water's) per mass fraction, by CoolProp's data from 50 to 62 %."""


def _moles(mass_fraction: Expr) -> Expr:
    w = clip(mass_fraction, -0.1, 0.76)
    return shared(w / M_SALT / (w / M_SALT + (1 - w) / M_WATER))


def _sum(terms: Sequence[tuple[int, int, int, float]], x: Expr, tau: Expr) -> Expr:
    return shared(sum(a * x**m * (0.4 - x) ** n * tau**t for m, n, t, a in terms))


class LithiumBromide(Solution):
    name, components, chart = "LiBr", ("LiBr",), "duhring"
    T_range, boiling_range, most = (273.15, 500.0), (273.15, 500.0), 0.75
    typical = {"p": 2e3, "T": 330.0, "h": 1.4e5, "s": 350.0, "cp": 2000.0, "fraction": 0.58}

    def __reduce__(self) -> str:
        return "LITHIUM_BROMIDE"

    def T_boiling(self, p: Expr, x: Expr) -> Expr:
        """The rise is linear in T, so equation (1) can be solved for it."""
        x = _moles(x)
        rise, slope = (_sum([row for row in PRESSURE_TERMS if row[2] == t], x, 1.0) for t in (0, 1))
        return shared((T_saturation(p) + rise) / (1 - slope / T_CRITICAL))

    def _liquid(self, T: Expr, p: Expr, x: Expr) -> SimpleNamespace:
        x, within = _moles(x), clip(T, 265.0, 600.0)
        M = shared(x * M_SALT + (1 - x) * M_WATER)
        theta, tau = shared(1 - within / T_CRITICAL), shared(T_CRITICAL / (within - 221))
        h, s = (
            (1 - x) * (1 + sum(a * theta**power for a, power in water)) + _sum(terms, x, tau)
            for water, terms in ((WATER_ENTHALPY, ENTHALPY_TERMS), (WATER_ENTROPY, ENTROPY_TERMS))
        )
        # Equation (2) at 320 K. A volume that does not depend on T keeps h and s consistent.
        volume = 1 / (M * ((1 - x) * 54917 + DENSITY_CRITICAL * x * (1.746 + 4.709 * 0.0146)))
        beyond = self.typical["cp"] * (T - within)
        return SimpleNamespace(
            h=H_CRITICAL * h / M + p * volume + beyond,
            s=S_CRITICAL * s / M + beyond / within,
            volume=volume,
        )

    def T_crystallisation(self, x: Expr) -> Expr:
        return interpolate(x, CRYSTALLISATION)

    def viscosity(self, T: Expr, x: Expr) -> Expr:
        return viscosity(T) * exp(THICKENING * x)

    def conductivity(self, T: Expr, x: Expr) -> Expr:
        """Our fit to Wohlfeil's (2009) regression of Löwer's measurements."""
        return conductivity(T) * (1 - x * (0.98 - 0.49 * x))

    def bounds(self, stream: Any) -> list[Bound]:
        margin = stream.T - self.T_crystallisation(stream.state.fractions_in("liquid")["LiBr"])
        why = "the solution would crystallise: it is {excess} too cold for its concentration"
        return [Bound("crystallisation", TEMPERATURE_DIFFERENCE, margin, why)]


LITHIUM_BROMIDE = LithiumBromide()
