"""Flow boiling of a pure fluid in a duct, step by step on CoolProp and `ht`."""

import math

import ht
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq


def one_phase(fluid, G, d, *state, laminar=3.66):
    """Gnielinski's film."""
    viscosity, conductivity, Pr = PropsSI(["V", "L", "Prandtl"], *state, fluid)
    Re = G * d / viscosity
    assert Re > 4000 or Re < 2300
    if Re < 2300:
        return laminar * conductivity / d
    return ht.turbulent_Gnielinski(Re, Pr, (0.79 * math.log(Re) - 1.64) ** -2) * conductivity / d


def boiling(fluid, p, G, d):
    """A function from the quality, the temperature difference and the resistance outside the film
    to the film: Liu and Winterton's, which then dries out by Wojtan's limits."""
    (liquid, h_liquid, viscosity, Pr, tension), (vapour, h_vapour) = (
        PropsSI(["D", "H", "V", "Prandtl", "I"], "P", p, "Q", 0, fluid),
        PropsSI(["D", "H"], "P", p, "Q", 1, fluid),
    )
    alone, pool = one_phase(fluid, G, d, "P", p, "Q", 0), PropsSI("PCRIT", fluid)
    pool = ht.Cooper(p, pool, 1e3 * PropsSI("M", fluid), q=1.0)
    critical = ht.Zuber(tension, h_vapour - h_liquid, liquid, vapour, K=0.131)
    We, Fr = G**2 * d / (vapour * tension), G**2 / (vapour * (liquid - vapour) * 9.81 * d)

    def film(x, difference, outside):
        F = (1 + x * Pr * (liquid / vapour - 1)) ** 0.35
        S = 1 / (1 + 0.055 * F**0.1 * (G * d / viscosity) ** 0.16)

        def wet(flux):
            return math.hypot(F * alone, S * pool * flux**0.67)

        flux = brentq(lambda q: q * (outside + 1 / wet(q)) - difference, 1e-6, 1e8)
        share, ratio = flux / critical, vapour / liquid
        start = 0.58 * math.exp(0.52 - 0.235 * We**0.17 * Fr**0.37 * ratio**0.25 * share**0.7)
        end = 0.61 * math.exp(0.57 - 0.0058 * We**0.38 * Fr**0.15 * ratio**-0.09 * share**0.27)
        if x <= start:
            return wet(flux)
        mist = one_phase(fluid, G * (x + (1 - x) * ratio), d, "P", p, "Q", 1)
        return wet(flux) + min((x - start) / (min(end, 1) - start), 1) * (mist - wet(flux))

    return film
