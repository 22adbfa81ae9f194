"""Whether a correlation is used within its range."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from coldbox.errors import listing
from coldbox.modelling.algebra import Expr, Least
from coldbox.properties.medium import QUALITY_SLACK
from coldbox.properties.solids.metals import METALS
from coldbox.properties.state import State
from coldbox.quantities import NUMBER, PRESSURE, TEMPERATURE
from coldbox.unit_models.limit import Limit

REACH = 0.02
"""The share by which a fit of properties may be used beyond its range."""
MOST_ESTIMATED = 0.15
"""An estimate may be 30 % off, which at this share adds under 5 % to a blend's error."""


def outside(what: str, values: Sequence[float], span: tuple[float, float]) -> list[str]:
    """A warning if a correlation is used beyond its range."""
    low, high = span
    worst = min(values) if min(values) < low else max(values)
    if low <= worst <= high:
        return []
    found, low_end, high_end = (NUMBER.show(x, 3) for x in (worst, low, high))
    return [f"{what} reaches {found}, but its correlation holds from {low_end} to {high_end}"]


def _beyond(texts: Sequence[str], worst: int, margin: float, _: float) -> str:
    return f"{texts[worst]}; it is {-margin:.0%} beyond that"


def keep_within_data(
    unit: Any, states: Iterable[Any], metals: Iterable[tuple[str, Expr]] = ()
) -> None:
    """The viscosity and conductivity of these states or streams must be known, and the properties
    of each metal at its temperature."""
    margins, texts = [], []
    for state in states:
        if span := state.medium.transport_range():
            low, high, p_max = span
            margins += [state.T / low - 1, 1 - state.T / high, 1 - state.p / p_max]
            texts += 3 * [
                f"the viscosity and conductivity of {state.medium.name} are known from "
                f"{TEMPERATURE.show(low)} to {TEMPERATURE.show(high)}, and up to "
                f"{PRESSURE.show(p_max)}"
            ]
        if names := state.medium.without_transport_data():
            share = sum(state.composition[name] for name in names)
            margins.append(1 - share / MOST_ESTIMATED)
            texts.append(
                f"there is no viscosity or conductivity of {listing(names)}, and a similar fluid's "
                f"will do for {MOST_ESTIMATED:.0%} of a blend's mass"
            )
    for name, T in metals:
        margins.append(1 - T / (high := METALS[name].T_max))
        texts.append(f"the properties of {name} are known up to {TEMPERATURE.show(high)}")

    if margins:
        unit.beyond_data = Limit(
            NUMBER, Least(margins), at_least=-REACH, why=partial(_beyond, texts), secondary=True
        )


def transport_warnings(*ends: State) -> list[str]:
    """If these solved states of one medium are colder or denser than any that was measured."""
    medium = ends[0].medium
    densest = [state.solved_phase(liquid_below=1 - QUALITY_SLACK) for state in ends]
    if not (reach := max(map(medium.scaling_reach, densest))) > 1:
        return []
    return [
        f"the viscosity and conductivity of {medium.name} are extrapolated: it is so cold or "
        f"dense that its residual entropy is {reach:.2f} times the most that they are fitted to"
    ]
