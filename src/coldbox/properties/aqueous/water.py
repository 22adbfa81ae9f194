"""The saturation line of water, explicit both ways: IAPWS-IF97, equations 30 and 31."""

from coldbox.modelling.algebra import Expr, clip, shared, sqrt

T_ZERO = 273.15
CP_LIQUID = 4186.0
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


def rough_viscosity(T: float, sugar: float = 0.0) -> float:
    """Pa s, of the liquid with this mole fraction of sucrose: Genotelle (1978)."""
    cooling = (303.15 - T) / (T - 182.15)
    return 10 ** (22.46 * sugar - 3.114 + cooling * (1.1 + 43.1 * sugar**1.25))


def latent_heat(T: Expr) -> Expr:
    """J/kg, by Watson's form; within 0.3 % from 0 to 200 degC."""
    return 2256.5e3 * (clip(647.096 - T, 1.0, 500.0) / 273.972) ** 0.326
