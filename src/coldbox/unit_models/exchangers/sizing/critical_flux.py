"""The heat flux at which a boiling surface is blanketed by vapour: Zuber (1959)."""

from dataclasses import dataclass
from types import SimpleNamespace

from coldbox.modelling.algebra import Expr, clip, positive
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.quantities import NUMBER
from coldbox.unit_models.exchangers.profile.function import Arrays, Surface
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.sizing import two_phase
from coldbox.unit_models.exchangers.sizing.dry_out import pool_flux
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.void_fraction import densities

ZUBER = 0.149
"""Lienhard and Dhir's value for a large surface."""


def _excess(flux: Expr, tension: Expr, latent: Expr, liquid: Expr, vapour: Expr) -> SimpleNamespace:
    """The share by which a flux is above the critical one. Near the critical point, where the two
    phases grow alike, there is no such crisis."""
    critical = ZUBER * pool_flux(tension, latent, liquid, vapour)
    return SimpleNamespace(
        share=positive(flux / critical - 1) * clip(liquid / vapour - 2, 0.0, 1.0)
    )


EXCESS = Formula(_excess, 5)


def excess(flux: Expr, state: State) -> Expr:
    return EXCESS(flux, *state.medium.evaporation(state), *densities(state)).share


def film_boiling(mean_excess: Expr) -> Limit:
    """The mean is over the whole surface."""
    why = (
        "its heat flux passes the critical one, so vapour would blanket the boiling surface; slow "
        "the hot stream down, or bring the two temperatures closer"
    )
    return Limit(NUMBER, mean_excess, at_most=0.01, why=why, secondary=True)


@dataclass(frozen=True)
class Boiling:
    """A `Surface` that adds that excess to another. Its input "wetted" is the cold side's surface
    over the area."""

    surface: Surface

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        found, share = dict(self.surface.integrands(nodes, given)), 0 * nodes.z
        flux = nodes.differences / (found["area"] * given["wetted"])
        for way, state in nodes.at_panels:
            change, _, wetness = two_phase.regime(way, state)
            if change and two_phase.can_boil(way.passage.side, state.medium):
                share = share + wetness * excess(flux, state)
        return found | {"overheated": found["area"] * share}

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        return self.surface.columns(nodes, given)
