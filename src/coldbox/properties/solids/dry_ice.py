"""Solid carbon dioxide on its sublimation line.

The line is that of Span and Wagner, J. Phys. Chem. Ref. Data 25 (1996), equation 3.12.
"""

from coldbox.modelling.algebra import Expr, exp, maximum

FLUID = "CarbonDioxide"
T_TRIPLE, P_TRIPLE = 216.592, 517950.0
TERMS = ((-14.740846, 1.0), (2.4327015, 1.9), (-5.3061778, 2.9))
DENSITY = 1562.0
"""kg/m^3 at 1 atm. The solid's volume is under 1 % of the vapour's, so one value will do."""


def _below_triple(T: Expr) -> Expr:
    return maximum(1 - T / T_TRIPLE, 1e-9)


def ln_pressure_ratio(T: Expr) -> Expr:
    """ln(p / P_TRIPLE)."""
    return T_TRIPLE / T * sum(a * _below_triple(T) ** power for a, power in TERMS)


def sublimation_pressure(T: Expr) -> Expr:
    return P_TRIPLE * exp(ln_pressure_ratio(T))


def heat_of_sublimation(T: Expr, vapour_density: Expr) -> Expr:
    """J/kg, by Clapeyron's equation: T (v_vapour - v_solid) dp/dT."""
    slope = sum(a * power * _below_triple(T) ** (power - 1) for a, power in TERMS)
    T_dp_dT = -sublimation_pressure(T) * (ln_pressure_ratio(T) + slope)
    return T_dp_dT * (1 / vapour_density - 1 / DENSITY)
