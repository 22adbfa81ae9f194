"""Film coefficients of a stream that boils or condenses, from those of its phases in the same duct.

Condensing is by Boyko and Kruzhilin, Int. J. Heat Mass Transfer 10 (1967) 361. Boiling is the
convective part of Liu and Winterton, Int. J. Heat Mass Transfer 34 (1991) 2759; bubbles add little
at the few kelvin of a cold box. A blend's vapour must also be cooled or warmed along the glide,
which adds the resistance of Silver (1947) and of Bell and Ghaly (1973).
"""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import NamedTuple

from coldbox.modelling.algebra import Expr, absolute, clip, positive, shared, sqrt
from coldbox.modelling.interpreter import value
from coldbox.properties import State
from coldbox.unit_models.ranges import outside
from coldbox.unit_models.stream import Stream

BOILING_PRANDTL = (0.83, 9.1)
"""Of the liquids in Liu and Winterton's data."""


class Figures(NamedTuple):
    density: Expr
    cp: Expr
    viscosity: Expr
    conductivity: Expr

    @property
    def prandtl(self) -> Expr:
        return absolute(self.cp * self.viscosity / self.conductivity)


FIGURES = Figures._fields


def glide_slope(stream: Stream) -> Expr:
    """dT/dh from the bubble point to the dew point."""
    if not stream.composition:
        return 0.0
    stream.boundaries()
    dew, bubble = stream.dew_boundary.state, stream.bubble_boundary.state
    return shared(positive(dew.T - bubble.T) / sqrt((dew.h - bubble.h) ** 2 + 1e6))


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
    return SimpleNamespace(**{n: 1 / (1 / film + through_vapour) for n, film in films.items()})


def boiling_warnings(side: str, states: Sequence[State]) -> list[str]:
    """Of a passage's solved states."""
    wet = [state for state in states if state.is_wet()]
    liquids = [Figures(*(value(s.of_phase("liquid", name)) for name in FIGURES)) for s in wet]
    what = f"the Prandtl number of the {side} side's boiling liquid"
    return outside(what, [liquid.prandtl for liquid in liquids], BOILING_PRANDTL) if wet else []
