"""The mass that an exchanger holds, as an integral along its profile.

The phases share the volume as they share the surface. In a heater or cooler without a UA, the heat
flux is taken to be even.
"""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from coldbox.modelling.algebra import Expr, absolute, clip, minimum, shared
from coldbox.modelling.formula import Formula
from coldbox.unit_models.exchangers.profile.along import Along
from coldbox.unit_models.exchangers.profile.function import Arrays, Surface
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.profile.steps import inverse_log_mean, stretches
from coldbox.unit_models.void_fraction import densities, zivi


def _mean_density(first: Expr, last: Expr, liquid: Expr, vapour: Expr) -> SimpleNamespace:
    """Between two qualities. It falls steeply with the first vapour, as 1 / (x + offset)."""
    slip = minimum(absolute(vapour / liquid), 0.9) ** (2 / 3)
    offset = shared(slip / (1 - slip))
    ends = (clip(x, 0.0, 1.0) + offset for x in (first, last))
    return zivi(1 / inverse_log_mean(*ends) - offset, liquid, vapour)


MEAN_DENSITY = Formula(_mean_density, 4)


@dataclass(frozen=True)
class Holding:
    """A `Surface` that adds the density of these sides to another, or to an even conductance."""

    sides: tuple[str, ...]
    surface: Surface | None = None

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        found = dict(self.surface.integrands(nodes, given) if self.surface else {})
        area = found.setdefault("area", 1 + 0 * nodes.z)
        for way, state in zip(nodes.ways, nodes.states, strict=True):
            if way.passage.side in self.sides:
                qualities = stretches(state.quality + 0 * state.h)
                density = MEAN_DENSITY(*qualities, *densities(state)).density
                found[f"{way.passage.side}_held"] = area * density
        return found

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        return self.surface.columns(nodes, given) if self.surface else {}


def mean_over_area(along: Along, integrand: str) -> Any:
    """Of an integrand that is weighted by that of the area."""
    return shared(along.found["integral", integrand] / along.found["integral", "area"])
