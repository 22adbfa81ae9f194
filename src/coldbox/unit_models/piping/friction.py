"""The pressure gradient of friction in a duct, in one phase and in two."""

from collections.abc import Callable
from types import SimpleNamespace

from coldbox.modelling.algebra import Expr, absolute, clip, log, maximum, minimum, shared
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.unit_models.ranges import Margin

LAMINAR, TURBULENT = 2300.0, 4000.0
LEAST_WET = 100.0
"""The Reynolds number of the whole flow as a liquid, from which the law of wet flow holds."""
SLIGHT_DROP = 0.01
"""Of the pressure."""
END_OFFSET = 0.1
"""By the Euler-Maclaurin formula for a cube root, with the end weights of a profile's nodes."""
LOG_10 = 2.302585092994046


def turbulence(reynolds: Expr) -> Expr:
    """The weight of the turbulent law in a tube: 0 in laminar flow, and 1 past the transition."""
    return clip((reynolds - LAMINAR) / (TURBULENT - LAMINAR), 0.0, 1.0)


def in_tube(
    G: Expr, d: Expr, density: Expr, viscosity: Expr, factor: Callable[[Expr], Expr]
) -> Expr:
    """Darcy and Weisbach's gradient of one phase. `factor` is that of turbulent flow, by the
    Reynolds number. Laminar flow has Hagen and Poiseuille's."""
    reynolds = shared(absolute(G) * d / viscosity)
    share, f = turbulence(reynolds), factor(maximum(reynolds, LAMINAR))
    return G / (2 * density * d) * ((1 - share) * 64 * viscosity / d + share * f * absolute(G))


def in_wet_flow(as_liquid: Expr, as_gas: Expr, x: Expr, step: Expr = 0.0) -> Expr:
    """Mueller-Steinhagen and Heck (1986), from the gradients of the whole flow as each phase.

    Its slope is endless at x = 1. Between nodes that are a `step` of quality apart, a node there
    takes the value that makes their integral right.
    """
    A, B = shared(as_liquid), shared(as_gas)
    wet = shared(((1 - x) ** 4 + (END_OFFSET * step) ** 4 + 1e-40) ** 0.25)
    cube_root = wet / (wet**2 + 1e-8) ** (1 / 3)
    return (A + 2 * (B - A) * x) * cube_root + B * x**3


def _colebrook(reynolds: Expr, roughness: Expr) -> Expr:
    """Darcy's friction factor: Swamee and Jain's, and then two of Newton's steps, to 1e-9."""
    x = shared(-2 / LOG_10 * log(roughness / 3.7 + 5.74 / reynolds**0.9))
    for _ in range(2):
        inner = shared(roughness / 3.7 + 2.51 * x / reynolds)
        x = shared(x - (x + 2 / LOG_10 * log(inner)) / (1 + 5.02 / LOG_10 / (reynolds * inner)))
    return 1 / x**2


def _one_phase(G: Expr, d: Expr, roughness: Expr, density: Expr, viscosity: Expr) -> Expr:
    relative = clip(roughness / d, -1e-4, 0.5)
    return in_tube(G, d, density, viscosity, lambda reynolds: _colebrook(reynolds, relative))


def _gradient(G: Expr, d: Expr, roughness: Expr, x: Expr, *phases: Expr) -> SimpleNamespace:
    d = absolute(d)
    liquid, gas = (_one_phase(G, d, roughness, *phase) for phase in (phases[:2], phases[2:]))
    return SimpleNamespace(gradient=in_wet_flow(liquid, gas, x))


GRADIENT = Formula(_gradient, 8)


def pressure_gradient(state: State, G: Expr, diameter: Expr, roughness: Expr) -> Expr:
    """Pa/m in a straight pipe, at the mass velocity G."""
    phases = state.of_phases(("density", "viscosity"))
    return GRADIENT(G, diameter, roughness, state.quality, *phases).gradient


def _wet_margin(G: Expr, d: Expr, roughness: Expr, x: Expr, *rest: Expr) -> SimpleNamespace:
    G, d, (length_over_p, *phases) = absolute(G) + 1e-12, absolute(d), rest
    liquid, gas = (_one_phase(G, d, roughness, *phase) for phase in (phases[:2], phases[2:]))
    holds = minimum(minimum(G * d / phases[1] / LEAST_WET, gas / liquid), 2.0) - 1
    drop = in_wet_flow(liquid, gas, x) * length_over_p / SLIGHT_DROP
    return SimpleNamespace(margin=maximum(holds, 1 - minimum(drop, 1e3 * x * (1 - x))))


WET_MARGIN = Formula(_wet_margin, 9)


def wet_margin(state: State, G: Expr, diameter: Expr, roughness: Expr, length: Expr) -> Margin:
    """The two conditions of Mueller-Steinhagen and Heck, unless the state is dry or its friction
    is too slight to matter."""
    phases = state.of_phases(("density", "viscosity"))
    return Margin(
        WET_MARGIN(G, diameter, roughness, state.quality, length / state.p, *phases).margin,
        f"the law of wet friction holds where the whole flow as a liquid has a Reynolds number of "
        f"{LEAST_WET:g} or more, and less friction than as a gas",
    )
