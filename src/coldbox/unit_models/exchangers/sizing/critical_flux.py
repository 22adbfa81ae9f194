"""The heat flux at which a boiling surface is blanketed by vapour: Zuber (1959)."""

from dataclasses import dataclass
from types import SimpleNamespace

from coldbox.modelling.algebra import Expr, absolute, clip, positive, sqrt
from coldbox.modelling.formula import Formula
from coldbox.quantities import GRAVITY
from coldbox.unit_models.exchangers.profile.function import Arrays, Surface
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.sizing import two_phase

ZUBER = 0.149
"""Lienhard and Dhir's value for a large surface."""


def _excess(flux: Expr, tension: Expr, *phases: Expr) -> SimpleNamespace:
    """The share by which a flux is above the critical one. Near the critical point, where the two
    phases grow alike, there is no such crisis."""
    liquid, h_liquid, vapour, h_vapour = phases
    lift = absolute(tension * GRAVITY * (liquid - vapour)) + 1e-12
    critical = ZUBER * absolute(h_vapour - h_liquid) * sqrt(vapour) * lift**0.25 + 1.0
    return SimpleNamespace(
        share=positive(flux / critical - 1) * clip(liquid / vapour - 2, 0.0, 1.0)
    )


EXCESS = Formula(_excess, 6)


@dataclass(frozen=True)
class Boiling:
    """A `Surface` that adds that excess to another. Its input "wetted" is the cold side's surface
    over the area."""

    surface: Surface

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        found, excess = dict(self.surface.integrands(nodes, given)), 0 * nodes.z
        flux = nodes.differences / (found["area"] * given["wetted"])
        for way, state in nodes.at_panels:
            change, _, wetness = two_phase.regime(way, state)
            if change == "boiling" and "bubble" in state.medium.edges:
                tension = state.medium.surface_tension(state.T, state.composition)
                own = EXCESS(flux, tension, *state.of_phases(["density", "h"])).share
                excess = excess + wetness * own
        return found | {"overheated": found["area"] * excess}

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        return self.surface.columns(nodes, given)
