"""Six more machines, step by step on CoolProp's flashes. Each returns (cooling, power).

They take a machine's parameters, and assume its defaults for superheat, subcooling and coolers.
"""

from itertools import pairwise
from math import exp

import CoolProp as CP
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq


class Fluid:
    def __init__(self, name, efficiency):
        self.name, self.efficiency = name, efficiency

    def p(self, T):
        return PropsSI("P", "T", T, "Q", 1, self.name)

    def h(self, p, **given):
        ((name, value),) = given.items()
        return PropsSI("H", "P", p, name, value, self.name)

    def isentropic(self, p, h, p_out):
        return self.h(p_out, S=PropsSI("S", "P", p, "H", h, self.name)) - h

    def work(self, p, h, p_out):
        return self.isentropic(p, h, p_out) / self.efficiency


def circuit(a):
    f = Fluid(a["fluid"], a["compressor_efficiency"])
    return f, f.p(a["T_evaporation"]), f.p(a["T_condensation"])


def two_stage_exchangers(a):
    (f, p0, pk), pm = circuit(a), a["p_intermediate"]
    vapour, suction = f.h(p0, Q=1), f.h(p0, T=a["T_evaporation"] + a["regenerator_superheat"])
    liquid = f.h(pk, T=PropsSI("T", "P", pm, "Q", 0, f.name) + a["subcooler_approach"])
    low = a["cooling_capacity"] / (vapour - liquid)
    side = low * (f.h(pk, Q=0) - liquid - (suction - vapour)) / (f.h(pm, Q=1) - f.h(pk, Q=0))
    first = f.work(p0, suction, pm)
    mixed = (low * (suction + first) + side * f.h(pm, Q=1)) / (low + side)
    return a["cooling_capacity"], low * first + (low + side) * f.work(pm, mixed, pk)


def two_stage_two_evaporators(a):
    f, p0, pk = circuit(a)
    pm = f.p(a["T_evaporation_high"])
    first = a["cooling_capacity"] / (f.h(p0, Q=1) - f.h(pm, Q=0)) * f.work(p0, f.h(p0, Q=1), pm)
    cooling = a["cooling_capacity"] + a["cooling_capacity_high"]
    high = (cooling + first) / (f.h(pm, Q=1) - f.h(pk, Q=0))
    return cooling, first + high * f.work(pm, f.h(pm, Q=1), pk)


def entrainment(f, motive, suction, p_out, nozzle, mixing, diffuser):
    """Suction flow over motive flow, for inlets given as (p, h)."""
    jet = -nozzle * f.isentropic(*motive, suction[0])

    def shortfall(ratio):
        kinetic = mixing * jet / (1 + ratio)
        mixed = (motive[1] + ratio * suction[1]) / (1 + ratio) - kinetic
        return f.isentropic(suction[0], mixed, p_out) - diffuser * kinetic

    return brentq(shortfall, 0.05, 50)


def ejector_booster(a):
    f, p0, pk = circuit(a)
    pm = f.p(a["T_evaporation"] + a["lift"])
    work = f.work(pm, f.h(pm, Q=1), pk)
    efficiencies = (a[f"{part}_efficiency"] for part in ("nozzle", "mixing", "diffuser"))
    ratio = entrainment(f, (pk, f.h(pm, Q=1) + work), (p0, f.h(p0, Q=1)), pm, *efficiencies)
    motive = a["cooling_capacity"] / (f.h(p0, Q=1) - f.h(pm, Q=0)) / ratio
    condensed = (a["cooling_capacity"] + motive * work) / (f.h(pm, Q=1) - f.h(pk, Q=0))
    return a["cooling_capacity"], (motive + condensed) * work


def cascade_regenerative(a):
    low, high = (Fluid(a[name], a["compressor_efficiency"]) for name in ("fluid_low", "fluid_high"))
    p0, pk, T_upper = (
        low.p(a["T_evaporation"]),
        low.p(a["T_cascade"]),
        a["T_cascade"] - a["cascade_approach"],
    )
    warmed, suction = (
        low.h(p0, T=a["T_evaporation"] + a["regenerator_superheat"]),
        low.h(p0, T=a["T_suction"]),
    )
    flow, work = a["cooling_capacity"] / (warmed - low.h(pk, Q=0)), low.work(p0, suction, pk)
    cooled = min(suction + work, low.h(pk, T=a["T_desuperheater"])) - (suction - warmed)
    load = flow * (cooled - low.h(pk, Q=0))
    p0, pk = high.p(T_upper), high.p(a["T_condensation"])
    suction = high.h(p0, T=T_upper + a["regenerator_superheat"])
    return a["cooling_capacity"], flow * work + load / (suction - high.h(pk, Q=0)) * high.work(
        p0, suction, pk
    )


def dry_ice(a):
    f, p0 = Fluid("CO2", a["compressor_efficiency"]), a["p_sublimation"]

    def p_sublimation(T):  # Span and Wagner (1996)
        t = 1 - T / 216.592
        return 517950 * exp(
            216.592 / T * (-14.740846 * t + 2.4327015 * t**1.9 - 5.3061778 * t**2.9)
        )

    T, gas = brentq(lambda T: p_sublimation(T) - p0, 150, 216), CP.AbstractState("HEOS", "CO2")
    gas.specify_phase(CP.iphase_gas)

    def excess_pressure(density):
        gas.update(CP.DmassT_INPUTS, density, T)
        return gas.p() - p0

    density = brentq(excess_pressure, 0.01, 15)
    slope = (p_sublimation(T + 1e-3) - p_sublimation(T - 1e-3)) / 2e-3
    vapour, feed = gas.hmass(), f.h(p0, T=a["T_feed"])
    solid = vapour - T * slope * (1 / density - 1 / 1562)
    pressures = [a["p_intermediate_low"], a["p_intermediate_high"], f.p(a["T_condensation"])]
    flow = a["ice_flow"] * (vapour - solid) / (vapour - f.h(pressures[0], Q=0))
    p, h, power = p0, vapour + a["ice_flow"] / flow * (feed - vapour), 0
    for pm, above in pairwise(pressures):
        work = f.work(p, h, pm)
        power, cooled = power + flow * work, min(h + work, f.h(pm, T=a["T_intercooler"]))
        dryness = PropsSI("Q", "P", pm, "H", f.h(above, Q=0), "CO2")
        p, h, flow = pm, cooled + dryness * (f.h(pm, Q=1) - cooled), flow / (1 - dryness)
    return a["ice_flow"] * (feed - solid), power + flow * f.work(p, h, pressures[-1])


def reversed_brayton(a):
    f, low = Fluid(a["fluid"], a["compressor_efficiency"]), a["p_low"]
    high, suction = low * a["pressure_ratio"], f.h(low, T=a["T_cold"])
    cooled = f.h(high, T=a["T_cooler"])
    recovered = -a["expander_efficiency"] * f.isentropic(high, cooled, low)
    flow = a["cooling_capacity"] / (suction - cooled + recovered)
    return a["cooling_capacity"], flow * (f.work(low, suction, high) - recovered)


MACHINES = {
    f.__name__: f
    for f in (
        two_stage_exchangers,
        two_stage_two_evaporators,
        ejector_booster,
        cascade_regenerative,
        dry_ice,
        reversed_brayton,
    )
}
