"""The cryogenic plants step by step on CoolProp. Each function takes the plant's parameters and
returns the cold made (liquid flow in kg/s, or cooling in W) and the power taken."""

from types import SimpleNamespace

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve


class Gas:
    def __init__(self, parameters):
        self.__dict__ = {"fluid": "Hydrogen"} | parameters
        if "p_low" not in parameters:
            self.p_low = PropsSI("P", "T", self.T_evaporation, "Q", 1, self.fluid)
        self.h_liquid, self.h_vapour = (
            PropsSI("H", "P", self.p_low, "Q", x, self.fluid) for x in (0, 1)
        )

    def h(self, p, T):
        return PropsSI("H", "P", p, "T", T, self.fluid)

    def T(self, p, h):
        return PropsSI("T", "P", p, "H", h, self.fluid)

    def gibbs(self, p, T):
        return self.h(p, T) - self.T_feed * PropsSI("S", "P", p, "T", T, self.fluid)

    def compression(self, low=None, high=None, T_in=None):
        rise = self.gibbs(high or self.p_high, self.T_feed)
        rise -= self.gibbs(low or self.p_low, T_in or self.T_feed)
        return rise / self.isothermal_efficiency

    def expansion(self, T):
        s = PropsSI("S", "P", self.p_high, "T", T, self.fluid)
        ideal = PropsSI("H", "P", self.p_low, "S", s, self.fluid)
        return self.expander_efficiency * (self.h(self.p_high, T) - ideal)

    def balance(self, T, approach, removed=0.0):
        """Below a section where the forward stream is at T: liquid and cooling, per kg."""
        back = self.h(self.p_low, T - approach)
        cold = back - self.h(self.p_high, T) + removed
        return (cold / (back - self.h_liquid), 0.0) if self.mode == "liquefier" else (0.0, cold)

    def above(self, T, approach, liquid):
        """The heat that a stage must take from the forward stream, to have it at T."""
        returned = self.h(self.p_low, self.T_feed - self.warm_end_approach)
        warming = (1 - liquid) * (returned - self.h(self.p_low, T - approach))
        return self.h(self.p_high, self.T_feed) - self.h(self.p_high, T) - warming

    def precooling(self, heat):
        return heat * (self.T_ambient / self.T_precooling - 1) / self.precooler_carnot_share

    def total(self, cold, work):
        return self.mass_flow * sum(cold), self.mass_flow * work


def linde_hampson(g):
    return g.total(g.balance(g.T_feed, g.warm_end_approach), g.compression())


def precooled(g, removed=0.0):
    cold = g.balance(g.T_precooling, g.second_approach, removed)
    heat = g.above(g.T_precooling, g.second_approach, cold[0])
    return g.total(cold, g.compression() + g.precooling(heat))


def hydrogen_claude(g):
    # The published heat of conversion from normal to para hydrogen, at the boiling point.
    g.h_liquid -= 525e3 * g.conversion
    return precooled(g, g.expander_fraction * g.expansion(g.T_expander))


def heat_engine(g):
    T_boiling, cold = PropsSI("T", "P", g.p_low, "Q", 1, g.fluid), (0.0, 0.0)
    for _ in range(100):
        heat = g.above(g.T_takeoff, g.second_approach, cold[0])
        work = g.engine_carnot_share * heat * (1 - T_boiling / g.T_takeoff)
        cold = g.balance(g.T_feed, g.warm_end_approach, work)
    return g.total(cold, g.compression())


def dual_pressure(g):
    i, middle, T_back = g.recycle_fraction, g.p_intermediate, g.T_feed - g.warm_end_approach
    recycled = g.h(middle, T_back)
    cold = g.balance(g.T_feed, g.warm_end_approach, -i * (g.h(g.p_low, T_back) - recycled))
    T_mixed = g.T(middle, i * recycled + (1 - i) * g.h(middle, g.T_feed))
    return g.total(cold, (1 - i) * g.compression(high=middle) + g.compression(middle, T_in=T_mixed))


def with_expanders(g):
    suffixes = [f"_{i + 1}" for i in range(g.expanders)] if hasattr(g, "expanders") else [""]
    work = sum(
        getattr(g, f"expander_fraction{n}") * g.expansion(getattr(g, f"T_expander{n}", g.T_feed))
        for n in suffixes
    )
    return g.total(g.balance(g.T_feed, g.warm_end_approach, work), g.compression())


def march(g, T_in, h_back, friction=0.0):
    """Along a recuperator without conduction, from its warm end: h_hot, h_cold and p_hot."""

    def slopes(_, y):
        h_hot, h_cold, p = y
        heat = g.UA * (g.T(p, h_hot) - g.T(g.p_low, h_cold)) / g.mass_flow
        drop = friction / PropsSI("D", "P", p, "H", h_hot, g.fluid)
        return [-heat, -heat - g.side_heat_leak / g.mass_flow, -drop]

    start = [g.h(g.p_high, T_in), h_back, g.p_high]
    return solve_ivp(slopes, (0, 1), start, rtol=1e-8, atol=1e-4).y[:, -1]


def joule_thomson(g, near):
    """`near` is a bracket for the temperature of the returned gas."""
    T = brentq(lambda T: march(g, g.T_feed, g.h(g.p_low, T))[1] - g.h_vapour, *near, xtol=1e-7)
    cooling = g.h(g.p_low, T) - g.h(g.p_high, g.T_feed) - g.side_heat_leak / g.mass_flow
    return g.total([cooling], g.compression())


def helium_joule_thomson(g, guess):
    def mismatch(z):
        _, h, p = march(g, g.T_precooling, g.h(g.p_low, z[0]), 1e8 * z[1])
        return [(h - g.h_vapour) / 1e4, p / g.p_outlet - 1]

    T, _ = fsolve(mismatch, guess, epsfcn=1e-12, factor=0.1)
    heat = g.above(g.T_precooling, g.T_precooling - T, 0.0)
    return g.total(
        g.balance(g.T_precooling, g.T_precooling - T), g.compression() + g.precooling(heat)
    )


PLANTS = {
    "linde_hampson": linde_hampson,
    "precooled_linde": precooled,
    "linde_intermediate_cooling": precooled,
    "linde_heat_engine": heat_engine,
    "dual_pressure_linde": dual_pressure,
    "hydrogen_claude": hydrogen_claude,
    **dict.fromkeys(("kapitza", "heylandt", "claude_wet", "collins"), with_expanders),
}


def composites(hot, cold, points=3001):
    """The least difference and the UA of streams given as (fluid, flow, p, h_warm, h_cold)."""

    def curve(streams):
        tables = []
        for fluid, flow, p, warm, cold in streams:
            h = np.linspace(cold, warm, 400)
            if p < PropsSI("PCRIT", fluid):
                h = np.union1d(h, np.clip(PropsSI("H", "P", p, "Q", [0, 1], fluid), cold, warm))
            T = PropsSI("T", "P", p, "H", h, fluid) + 1e-7 * (h - cold) / (warm - cold)
            tables.append((T, flow * (h - cold)))
        T = np.unique(np.concatenate([T for T, _ in tables]))
        return sum(np.interp(T, *table) for table in tables), T

    (q_hot, T_hot), (q_cold, T_cold) = curve(hot), curve(cold)
    q = np.unique(np.concatenate([q_hot, q_cold, np.linspace(0, q_hot[-1], points)]))
    q = np.clip(np.sort(np.concatenate([q - 1e-6, q + 1e-6])), 0, q_hot[-1])
    difference = np.interp(q, q_hot, T_hot) - np.interp(q, q_cold, T_cold)
    return SimpleNamespace(pinch=difference.min(), UA=np.trapezoid(1 / difference, q))
