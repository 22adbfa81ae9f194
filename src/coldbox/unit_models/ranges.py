"""The limit that keeps correlations and properties within what is known of them."""

from collections.abc import Iterable, Sequence
from functools import partial
from operator import add
from typing import Any, NamedTuple

from coldbox.errors import listing
from coldbox.modelling.algebra import Expr, Least, clip
from coldbox.properties.solids.metals import METALS
from coldbox.quantities import NUMBER, PRESSURE, TEMPERATURE
from coldbox.unit_models.limit import Limit

REACH = 0.02
"""The share by which a fit of properties may be used beyond its range."""
MOST_ESTIMATED = 0.15
"""An estimate may be 30 % off, which at this share adds under 5 % to a blend's error."""
MOST_ENTROPY = 1.05
"""Over the most that entropy scaling is fitted to. It is that of a liquid at its triple point."""


class Margin(NamedTuple):
    """The share of a bound that is left, and what is known within that bound."""

    share: Expr
    known: str
    reach: float = REACH


def within(what: str, figure: Expr, low: float, high: float) -> list[Margin]:
    """Of a figure that a correlation depends on. A `low` of zero is no bound."""
    span = f"from {NUMBER.show(low, 3)} to" if low else "up to"
    text = f"its correlation holds for {what} {span} {NUMBER.show(high, 3)}"
    return [Margin(1 - figure / high, text, 0.0)] + (
        [Margin(figure / low - 1, text, 0.0)] if low else []
    )


def _of_state(state: Any) -> list[Margin]:
    medium, found = state.medium, []
    subject = f"the viscosity and conductivity of {medium.name} are known"
    if span := medium.transport_range():
        low, high, p_max = span
        text = (
            f"{subject} from {TEMPERATURE.show(low)} to {TEMPERATURE.show(high)}, and up to "
            f"{PRESSURE.show(p_max)}"
        )
        shares = state.T / low - 1, 1 - state.T / high, 1 - state.p / p_max
        found += [Margin(share, text) for share in shares]
    elif medium.may_outrun_its_scaling():
        text = f"{subject} until it is as densely packed as its pure liquids are when they freeze"
        present = clip(100 * (1 - state.quality), 0.0, 1.0), state.quality
        for share, reach in zip(present, state.of_phases(["reach"]), strict=True):
            found.append(Margin(1 - share * reach / MOST_ENTROPY, text))
    if names := medium.without_transport_data():
        text = (
            f"there is no viscosity or conductivity of {listing(names)}, and a similar fluid's "
            f"will do for {MOST_ESTIMATED:.0%} of a blend's mass"
        )
        found.append(Margin(1 - sum(state.composition[n] for n in names) / MOST_ESTIMATED, text))
    return found


def _beyond(
    texts: Sequence[str], reaches: Sequence[float], worst: int, left: float, _: float
) -> str:
    return f"{texts[worst]}; it is {NUMBER.show(100 * (reaches[worst] - left), 2)} % beyond that"


def keep_within_data(
    unit: Any,
    states: Iterable[Any],
    metals: Iterable[tuple[str, Expr]] = (),
    correlations: Iterable[Margin] = (),
) -> None:
    """The viscosity and conductivity of these states must be known, and the properties of each
    metal at its temperature, and the correlations must hold."""
    margins = [*correlations, *(margin for state in states for margin in _of_state(state))]
    for name, T in metals:
        text = f"the properties of {name} are known up to {TEMPERATURE.show(METALS[name].T_max)}"
        margins.append(Margin(1 - T / METALS[name].T_max, text))
    if margins:
        shares, texts, reaches = zip(*margins, strict=True)
        left, why = Least(list(map(add, shares, reaches))), partial(_beyond, texts, reaches)
        unit.beyond_data = Limit(NUMBER, left, at_least=0.0, why=why, secondary=True)
