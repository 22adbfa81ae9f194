"""Film coefficients of a stream that boils or condenses, from those of its phases in the same duct.

Condensing is by Boyko and Kruzhilin, Int. J. Heat Mass Transfer 10 (1967) 361. Boiling is by
Liu and Winterton, Int. J. Heat Mass Transfer 34 (1991) 2759, with Cooper's bubbles. A blend's
vapour must also be cooled or warmed along the glide, which adds the resistance of Silver (1947) and
of Bell and Ghaly (1973).

In coiled tubes, plate fins and the recuperator, at the quality x:

- A condensing film is that of the whole flow as a liquid, times `sqrt(1 + x (rho_l / rho_v - 1))`.
- A boiling film is the same liquid film, times `(1 + x Pr_l (rho_l / rho_v - 1))^0.35`. Its
  square is added to that of the bubbles' film at the local heat flux. Then the wall dries out.
- A glide adds the resistance `x c_pv (dT/dh) / alpha_v`, where alpha_v is the film of the vapour
  alone. The slope dT/dh is that from bubble to dew point, or in the recuperator the local one.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from coldbox.modelling.algebra import Expr, absolute, clip, log, positive, shared, sqrt
from coldbox.modelling.formula import Formula
from coldbox.properties import Medium, State
from coldbox.unit_models.exchangers.profile.passage import Way
from coldbox.unit_models.exchangers.profile.steps import stretches
from coldbox.unit_models.exchangers.sizing import dry_out
from coldbox.unit_models.exchangers.sizing.dry_out import Drying
from coldbox.unit_models.piping.friction import LOG_10
from coldbox.unit_models.void_fraction import densities

WET = {"hot": "condensing", "cold": "boiling"}
LAMINAR_NUSSELT = 3.66
"""Of developed flow in a tube whose wall has one temperature."""


class Figures(NamedTuple):
    density: Expr
    cp: Expr
    viscosity: Expr
    conductivity: Expr

    @property
    def prandtl(self) -> Expr:
        return absolute(self.cp * self.viscosity / self.conductivity)

    def mixed(self, other: "Figures", share: Expr) -> "Figures":
        """With this share of the other's mass."""
        return Figures(*(shared(a + share * (b - a)) for a, b in zip(self, other, strict=True)))


FIGURES = Figures._fields


def between(values: np.ndarray) -> np.ndarray:
    """1 if a figure lies between 0 and 1 within a panel, and 0 if it rests at either. The middle
    decides: near and above the critical pressure, a dry panel's end has a quality well off both."""
    i, j = (values.shape[2] - 1) // 2, values.shape[2] // 2
    mean = (values[:, :, i : i + 1] + values[:, :, j : j + 1]) / 2
    inside = shared((mean * (1 - mean)) ** 2)
    return shared(inside / (inside + 1e-10))


def can_boil(side: str, medium: Medium) -> bool:
    return side == "cold" and "bubble" in medium.edges


def regime(way: Way, state: State) -> tuple[str | None, Expr, Expr]:
    """Of a stream's panels: whether it may be "condensing" or "boiling", its `glide_slope`, and 1
    in each panel in which it is wet."""
    if (phase := way.passage.only_phase) in (0, 2):
        return None, 0.0, 0.0
    wetness = between(state.quality) if phase is None else 1.0
    return WET[way.passage.side], glide_slope(way), wetness


def glide_slope(way: Way) -> Expr:
    """dT/dh from the bubble point to the dew point, at the inlet's pressure."""
    medium, composition = way.passage.medium, way.composition
    if not composition:
        return 0.0
    p = way.p[:, :, :1] if way.passage.side == "hot" else way.p[:, :, 1:]
    (T_dew, h_dew), (T_bubble, h_bubble) = (
        medium.saturated(p, quality, composition).found.several(["T", "h"])
        for quality in (1.0, medium.bubble_quality(composition))
    )
    return shared(positive(T_dew - T_bubble) / sqrt((h_dew - h_bubble) ** 2 + 1e6))


def _typical_quality(first: Expr, last: Expr, liquid: Expr, vapour: Expr) -> SimpleNamespace:
    offset = shared(absolute(vapour / liquid))
    roots = sum(sqrt(clip(x, 0.0, 1.0) + offset) for x in (first, last))
    return SimpleNamespace(quality=(roots / 2) ** 2 - offset)


TYPICAL_QUALITY = Formula(_typical_quality, 4)


def typical_quality(state: State) -> Expr:
    """At each node: that at which a wet film has its mean resistance over the node's stretch. The
    film grows as a root of the quality, and so steeply with the first vapour."""
    return TYPICAL_QUALITY(*stretches(state.quality + 0 * state.h), *densities(state)).quality


def film_coefficients(
    alone: Callable[[Figures, Expr], Expr],
    liquid: Figures,
    vapour: Figures,
    quality: Expr,
    glide: Expr,
) -> SimpleNamespace:
    """`alone` gives the coefficient of one phase that has this share of the whole flow."""
    x, all_liquid = clip(quality, 0.0, 1.0) + 1e-4, alone(liquid, 1.0)
    expansion = positive(liquid.density / vapour.density - 1)
    # Above the critical pressure the two phases are one, and have no glide.
    sensible = x * vapour.cp * glide * expansion / (1 + expansion)
    through_vapour = shared(sensible / alone(vapour, x))
    films = {
        "condensing": all_liquid * sqrt(1 + x * expansion),
        "boiling": all_liquid * (1 + x * liquid.prandtl * expansion) ** 0.35,
    }
    return SimpleNamespace(
        **{name: 1 / (1 / film + through_vapour) for name, film in films.items()},
        through_vapour=through_vapour,
        mist=alone(vapour, x + (1 - x) / (1 + expansion)),
    )


class Film(NamedTuple):
    coefficient: Expr
    """Without bubbles."""
    gradient: Expr
    """Of the pressure, in Pa/m."""
    bubbles: Expr
    """Their coefficient at a heat flux of 1 W/m^2."""
    through_vapour: Expr
    """The part of the film's resistance that a glide adds."""
    power: Expr = 0.67
    """Of the heat flux, with which the bubbles' coefficient grows."""
    drying: Drying = Drying()

    @property
    def figures(self) -> list[Expr]:
        """What `in_series` takes of it."""
        return [self.coefficient, self.bubbles, self.through_vapour, self.power, *self.drying]


FILM_FIGURES = 4 + len(Drying._fields)


def _bubbles(reduced: Expr, molar_mass: Expr, Gd: Expr, x: Expr, *figures: Expr) -> SimpleNamespace:
    """Cooper's coefficient at 1 W/m^2 on a roughness of 1 um, less what the flow suppresses."""
    liquid, reduced = Figures(*figures[:4]), clip(reduced, 1e-3, 0.9)
    in_pool = 55 * reduced**0.12 * (-log(reduced) / LOG_10) ** -0.55 / sqrt(1e3 * molar_mass)
    flowing = 1 + clip(x, 0.0, 1.0) * liquid.prandtl * positive(liquid.density / figures[4] - 1)
    reynolds = absolute(Gd / liquid.viscosity) + 1e-9
    return SimpleNamespace(film=in_pool / (1 + 0.055 * flowing**0.035 * reynolds**0.16))


BUBBLES = Formula(_bubbles, 9)


def bubbles(state: State, G: Expr, d: Expr) -> Expr:
    """As in a `Film`."""
    medium, figures = state.medium, state.of_phases(FIGURES)[:5]
    reduced = state.p / medium.flashing(state.T, state.composition)[1]
    return BUBBLES(
        reduced, medium.molar_mass(state.composition), G * d, state.quality, *figures
    ).film


def with_bubbles(film: Film, _: Expr, state: State, G: Expr, d: Expr, *shape: Expr) -> Film:
    return film._replace(bubbles=bubbles(state, G, d))


def in_series(difference: Expr, others: Expr, *film: Expr) -> SimpleNamespace:
    """The resistance of a film and the `others`, at the heat flux that it passes. Newton's method
    finds the logarithm of that flux."""
    (coefficient, bubbles, glide, power), drying = film[:4], Drying(*film[4:])
    difference, behind = shared(sqrt(difference**2 + 1e-4)), others
    others, by_flow = shared(others + glide), shared((1 / coefficient - glide) ** -2)
    flux = shared(difference / (others + 1 / sqrt(by_flow)))
    for _ in range(4):
        by_bubbles = shared(bubbles**2 * flux ** (2 * power))
        own = shared(1 / sqrt(by_flow + by_bubbles))
        slope = 1 - power * by_bubbles * own**3 / (others + own)
        flux = shared(flux * (difference / (flux * (others + own))) ** (1 / slope))
    wet = shared(difference / flux)
    return SimpleNamespace(resistance=wet + dry_out.resistance(flux, shared(wet - behind), drying))


IN_SERIES = Formula(in_series, 2 + FILM_FIGURES)


def resistance(difference: Expr, others: Expr, film: Film) -> Expr:
    if isinstance(film.bubbles, float):
        return others + 1 / film.coefficient
    return IN_SERIES(difference, others, *film.figures).resistance
