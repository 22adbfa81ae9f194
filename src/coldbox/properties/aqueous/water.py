"""Water and ice. The saturation line is explicit both ways: IAPWS-IF97, equations 30 and 31."""

from coldbox.modelling.algebra import Expr, clip, exp, horner, log, maximum, shared, sqrt

T_ZERO = 273.15
T_TRIPLE, P_TRIPLE = 273.16, 611.657
CP_LIQUID, CP_ICE, HEAT_OF_FUSION = 4186.0, 2050.0, 333.4e3
SUBLIMATION = ((-21.2144006, 0.00333333333), (27.3203819, 1.20666667), (-6.1059813, 1.70333333))
"""IAPWS (2011): ln(p / p_triple) is the sum of a theta^(b - 1), for theta = T / T_triple."""
R_WATER = 461.518
N = (
    *(0.11670521452767e4, -0.72421316703206e6, -0.17073846940092e2, 0.12020824702470e5),
    *(-0.32325550322333e7, 0.14915108613530e2, -0.48232657361591e4, 0.40511340542057e6),
    *(-0.23855557567849, 0.65017534844798e3),
)


def p_saturation(T: Expr) -> Expr:
    T = clip(T, 215.0, 647.0)
    theta = shared(T + N[8] / (T - N[9]))
    A = shared((theta + N[0]) * theta + N[1])
    B, C = (shared((a * theta + b) * theta + c) for a, b, c in (N[2:5], N[5:8]))
    return shared(1e6 * (2 * C / (sqrt(B**2 - 4 * A * C) - B)) ** 4)


def T_saturation(p: Expr) -> Expr:
    beta = sqrt(sqrt(clip(p, 5.0, 22e6) / 1e6))
    E = shared((beta + N[2]) * beta + N[5])
    F, G = (shared((N[i] * beta + N[i + 3]) * beta + N[i + 6]) for i in (0, 1))
    D = shared(2 * G / (-F - sqrt(F**2 - 4 * E * G)))
    return shared((N[9] + D - sqrt((N[9] + D) ** 2 - 4 * (N[8] + N[9] * D))) / 2)


def _ln_p_over_ice(T: Expr) -> Expr:
    theta = shared(T / T_TRIPLE)
    return sum(a * theta ** (b - 1) for a, b in SUBLIMATION)


def p_condensing(T: Expr) -> Expr:
    """Over water, or below the triple point over ice."""
    return shared(
        p_saturation(maximum(T, T_TRIPLE)) * exp(_ln_p_over_ice(clip(T, 130.0, T_TRIPLE)))
    )


def T_condensing(p: Expr) -> Expr:
    """The inverse of `p_condensing`. ln p is all but linear in 1 / T, so two corrections do."""
    ln_p, T = log(clip(p, 1e-6, P_TRIPLE) / P_TRIPLE), T_TRIPLE
    for _ in range(3):
        T = shared(1 / (1 / T - (ln_p - _ln_p_over_ice(T)) / 6143.0))
    return shared(T + T_saturation(maximum(p, P_TRIPLE)) - T_TRIPLE)


def viscosity(T: Expr) -> Expr:
    """Pa s, of the liquid: Laliberte, J. Chem. Eng. Data 52 (2007) 321."""
    t = clip(T - T_ZERO, -30.0, 300.0)
    return shared(1e-3 * (t + 246) / ((0.05594 * t + 5.2842) * t + 137.37))


def conductivity(T: Expr) -> Expr:
    """W/(m K), of the liquid: our fit to CoolProp, within 0.7 % up to 260 degC."""
    return shared(
        horner((0.55957, 2.0692e-3, -9.883e-6, 1.0135e-8), clip(T - T_ZERO, -30.0, 300.0))
    )


def latent_heat(T: Expr) -> Expr:
    """J/kg, by Watson's form; within 0.3 % from 0 to 200 degC."""
    return 2256.5e3 * (clip(647.096 - T, 1.0, 500.0) / 273.972) ** 0.326
