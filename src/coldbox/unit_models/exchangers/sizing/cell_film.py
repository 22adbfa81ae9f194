"""The film of a stream in one cell of a recuperator, from its states at the cell's two ends.

A film jumps where the stream starts to condense or to boil. So a cell is cut there, into a gas, a
wet and a liquid part, and each has the share of the heat that the enthalpies give it.
"""

from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

from coldbox.modelling.algebra import Expr, absolute, clip, minimum, positive, shared, sqrt
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.properties.pure.medium import Fluid
from coldbox.unit_models.exchangers.sizing import dry_out, two_phase
from coldbox.unit_models.exchangers.sizing.dry_out import Drying
from coldbox.unit_models.exchangers.sizing.duct import Duct
from coldbox.unit_models.exchangers.sizing.two_phase import Film, can_boil

LEAST_STEP = 1.0
"""J/kg. No share is taken of a smaller change of enthalpy."""
LEAST_STEP_OF_A_GLIDE = 100.0
"""J/kg. In a cell that passes less heat, friction and not the glide changes the temperature."""


class End(NamedTuple):
    """Of a cell. A film of a phase that is absent is the one which that phase has at its edge."""

    T: Expr
    h: Expr
    quality: Expr
    superheat: Expr
    subcooling: Expr
    """In J/kg."""
    gas_cp: Expr
    gas: Expr
    wet: Expr
    liquid: Expr
    mist: Expr
    per_glide: Expr
    gradient: Expr
    bubbles: Expr = 0.0
    onset: Expr = 0.0
    completion: Expr = 0.0


def end_of_cell(duct: Duct, side: str, state: State, G: Expr, d: Expr, *shape: Expr) -> End:
    found = duct.at_point(side, state, G, d, *shape)
    _, liquid, vapour = state.medium.parted(state)
    superheat, subcooling = positive(state.h - vapour), positive(liquid - state.h)
    if not isinstance(state.medium, Fluid):  # only a dry blend knows how far it is from its edge
        superheat, subcooling = superheat * clip(1e4 * (state.quality - 1) + 1, 0.0, 1.0), 0.0
    films = found.several(["gas", "wet", "liquid", "mist", "per_glide", "gradient"])
    if can_boil(side, state.medium):
        films += [found.bubbling * two_phase.bubbles(state, G, d), *dry_out.exponents(state, G, d)]
    gas_cp = state.of_phase("vapour", "cp")
    return End(state.T, state.h, state.quality, superheat, subcooling, gas_cp, *films)


def _resistance(
    boils: bool, glides: bool, difference: Expr, others: Expr, *ends: Expr
) -> SimpleNamespace:
    a, b = End(*ends[: len(End._fields)]), End(*ends[len(End._fields) :])
    mean = End(*(shared((x + y) / 2) for x, y in zip(a, b, strict=True)))
    step = shared(sqrt((a.h - b.h) ** 2 + LEAST_STEP**2))
    gas = minimum(2 * mean.superheat / step, 1.0)
    liquid = minimum(2 * mean.subcooling / step, 1 - gas)
    wet, through_vapour = shared(1 - gas - liquid), 0.0
    if glides:
        by_glide = positive(absolute(a.T - b.T) - gas * step / mean.gas_cp)
        slope = by_glide / sqrt((wet * step) ** 2 + LEAST_STEP_OF_A_GLIDE**2)
        through_vapour = shared(mean.per_glide * slope)
    own = shared(1 / mean.wet + through_vapour)
    if boils:
        drying = Drying(a.quality, b.quality, mean.onset, mean.completion, mean.mist)
        film = Film(1 / own, 0.0, mean.bubbles, through_vapour, drying=drying)
        own = two_phase.in_series(difference, others, *film.figures).resistance - others
    return SimpleNamespace(resistance=gas / mean.gas + wet * own + liquid / mean.liquid)


FORMULAS = {
    (boils, glides): Formula(partial(_resistance, boils, glides), 2 + 2 * len(End._fields))
    for boils in (False, True)
    for glides in (False, True)
}


def resistance(side: str, inlet: State, a: End, b: End, difference: Expr, others: Expr) -> Expr:
    """Of a square metre. It is in series with `others`, across the temperature `difference`."""
    formula = FORMULAS[can_boil(side, inlet.medium), bool(inlet.composition)]
    return formula(difference, others, *a, *b).resistance
