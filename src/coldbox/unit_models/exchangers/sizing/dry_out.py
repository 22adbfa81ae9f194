"""How a boiling wall dries out, by Wojtan, Ursenbacher and Thome (2005).

With the Weber and Froude numbers of the whole flow as a vapour, and the heat flux over the critical
one of Kutateladze, it starts at the first of these qualities. It is complete at the second:

    0.58 exp(0.52 - 0.235 We^0.17 Fr^0.37 (rho_v / rho_l)^0.25 (q / q_c)^0.7)
    0.61 exp(0.57 - 0.0058 We^0.38 Fr^0.15 (rho_v / rho_l)^-0.09 (q / q_c)^0.27)

Between them the film falls in a straight line to that of the mist. For that we take the duct's own
film of the vapour, at the velocity of the whole flow.

The constants are not from the paper itself. They are equations (7.19) and (7.20) of Moreno Quiben's
thesis (EPFL 3337, 2005), as two separate public programs quote them.
"""

from types import SimpleNamespace
from typing import NamedTuple

from coldbox.modelling.algebra import (
    Expr,
    absolute,
    clip,
    exp,
    log,
    maximum,
    minimum,
    positive,
    shared,
    sqrt,
)
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.quantities import GRAVITY
from coldbox.unit_models.exchangers.profile.steps import stretches
from coldbox.unit_models.void_fraction import densities

KUTATELADZE = 0.131
NARROWEST = 1e-6
"""Of a span of qualities over which a mean is taken."""


class Drying(NamedTuple):
    """Of a stretch of wall. The default is one that stays wet."""

    first: Expr = 0.0
    last: Expr = 0.0
    """The qualities at its ends."""
    onset: Expr = 0.0
    completion: Expr = 0.0
    """The last terms of the two exponents, at a heat flux of 1 W/m^2."""
    mist: Expr = 1.0
    """The film of a dry wall."""


def pool_flux(tension: Expr, latent: Expr, liquid: Expr, vapour: Expr) -> Expr:
    """The critical flux without its constant, from the densities of the two phases."""
    lift = absolute(tension * GRAVITY * (liquid - vapour)) + 1e-12
    return absolute(latent) * sqrt(vapour) * lift**0.25 + 1.0


def _exponents(G: Expr, d: Expr, tension: Expr, latent: Expr, *phases: Expr) -> SimpleNamespace:
    liquid, vapour = phases
    critical, inertia = KUTATELADZE * pool_flux(tension, latent, *phases), (G**2 + 1e-12) / vapour
    weber, ratio = inertia * absolute(d) / tension, vapour / liquid
    froude = inertia / ((absolute(liquid - vapour) + 1e-3) * GRAVITY * absolute(d))
    return SimpleNamespace(
        onset=0.235 * weber**0.17 * froude**0.37 * ratio**0.25 / critical**0.7,
        completion=0.0058 * weber**0.38 * froude**0.15 * ratio**-0.09 / critical**0.27,
    )


EXPONENTS = Formula(_exponents, 6)


def exponents(state: State, G: Expr, d: Expr) -> list[Expr]:
    """The `onset` and the `completion` of a `Drying`."""
    found = EXPONENTS(G, d, *state.medium.evaporation(state), *densities(state))
    return found.several(["onset", "completion"])


def at_nodes(state: State, wetness: Expr, G: Expr, d: Expr, mist: Expr) -> Drying:
    """Of the stretch of each node. The wall dries within a section or less."""
    first, last = stretches(wetness * (state.quality + 0 * state.h))
    onset, completion = exponents(state, G, d)
    return Drying(first, last, onset, completion, mist)


def resistance(flux: Expr, wet: Expr, drying: Drying) -> Expr:
    """The mean that dry-out adds to the resistance of a `wet` film, which would pass this flux."""
    onset = shared(0.58 * exp(0.52 - drying.onset * flux**0.7))
    width = shared(
        clip(0.61 * exp(0.57 - drying.completion * flux**0.27), onset + 0.01, 1.0) - onset
    )
    fall = shared(maximum(1 - drying.mist * wet, 1e-3))

    def up_to(x: Expr) -> Expr:
        way = clip((x - onset) / width, 0.0, 1.0)
        beyond = positive(x - onset - width) * fall / (1 - fall)
        return width * (-log(1 - fall * way) / fall - way) + beyond

    high = maximum(drying.first, drying.last)
    low = minimum(drying.first, drying.last) - NARROWEST
    return wet * (up_to(high) - up_to(low)) / (high - low)
