"""The flow through a valve without fittings, turbulent: IEC 60534-2-1."""

from coldbox.modelling.algebra import Expr, absolute, clip, minimum, shared, sqrt
from coldbox.quantities import FRACTION, NUMBER, Kind, Parameter
from coldbox.unit_models.stream import Stream

KV = Kind(
    "flow coefficient",
    "m^3/s",
    ((1 / 3600, "m^3/h"),),
    typical=1e-3,
    extensive=True,
    at_least=0,
    everyday="m^3/h",
    slipped_above=0.5,
)
FACTOR = FRACTION.within(above=0, at_most=1)
TRIM = {
    "Kv": Parameter(KV, doc="the flow of cold water under 1 bar"),
    "xT": Parameter(FACTOR, 0.7, "the share of the pressure lost where air chokes"),
    "FL": Parameter(FACTOR, 0.9, "the liquid pressure recovery factor"),
}
WATER_DENSITY, BAR = 999.1, 1e5
TURBULENT = 1e4
"""The valve's Reynolds number from which the standard's equations need no correction."""
STYLE = 0.46
"""Fd, of a globe valve with one contoured plug, as in the standard's first example."""
AT_REST = 1e-12
"""kg/s: what a solver leaves of no flow."""


def flow_per_kv(inlet: Stream, drop: Expr, xT: Expr, FL: Expr) -> Expr:
    """None if the medium cannot say where it flashes. The standard has no wet inlets: their two
    phases are taken to move together, each with its own law for its share of the volume."""
    state, p = inlet.state, inlet.p
    if (flashing := inlet.medium.flashing(inlet.T, inlet.composition)) is None:
        return None
    p_vapour, p_critical = minimum(flashing[0], p), flashing[1]
    size = shared(absolute(drop) + 1e-9 * p)

    FF = 0.96 - 0.28 * sqrt(clip(p_vapour / p_critical, 1e-12, 1.0))
    of_liquid = minimum(size, FL**2 * (p - FF * p_vapour))

    x_choked = shared(state.of_phase("vapour", "heat_capacity_ratio") / 1.4 * xT)
    x = minimum(size / p, x_choked)
    of_gas = (1 - x / (3 * x_choked)) ** 2 * x * p

    void = clip(state.quality * state.density / state.of_phase("vapour", "density"), 0.0, 1.0)
    effective = 1 / (void / of_gas + (1 - void) / of_liquid)
    return shared(drop / size * sqrt(absolute(state.density) * WATER_DENSITY * effective / BAR))


def valve_reynolds(flow: Expr, viscosity: Expr, Kv: Expr, FL: Expr) -> Expr:
    """The standard's, for a valve that is narrow beside its pipe."""
    return 0.0707 * STYLE * 3600 * flow / (viscosity * sqrt(3600 * Kv * FL))


def laminar_warnings(inlet: Stream, Kv: float, FL: float) -> list[str]:
    flow = abs(inlet.mass_flow.value)
    viscosity = inlet.medium.rough_viscosity(inlet.state.solved_phase(liquid_below=0.5))
    if viscosity is None or not (flow > AT_REST and Kv > 0):
        return []
    reynolds = float(valve_reynolds(flow, viscosity, Kv, FL))
    if not reynolds < TURBULENT:
        return []
    return [
        f"a real valve needs a larger Kv for this flow: the equation of Kv holds from a Reynolds "
        f"number of {TURBULENT:,.0f}, and here that is about {NUMBER.show(reynolds, 2)}"
    ]
