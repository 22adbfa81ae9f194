"""One side of an exchanger as a curve of temperature over z, the share of the duty."""

from collections.abc import Sequence
from typing import Any, Protocol

from pyomo.core import Block, Constraint, value

from coldbox.modelling.algebra import Expr, shared, sqrt
from coldbox.modelling.variables import Quantity
from coldbox.properties import Region, State
from coldbox.quantities import NUMBER
from coldbox.unit_models.stream import Stream

ROUNDING = 0.03
"""J/kg, where a phase boundary meets an end."""
SAME_PLACE = 1e-4
PHASES = ("gas", "two_phase", "liquid")
PHASE_CHANGES = {
    ("hot", "dew"): "starts to condense",
    ("hot", "bubble"): "has all condensed",
    ("cold", "bubble"): "starts to boil",
    ("cold", "dew"): "has all boiled",
}


class Curve(Protocol):
    kinks_at_each_end: int
    """How many of its kinks are sure to lie at z = 0, and as many at z = 1."""

    def passages(self) -> list["Side"]:
        """The streams that it is made of."""

    def add_kinks(self, block: Block, name: str) -> list[list[Expr]]:
        """Add the positions at which the curve bends sharply, as runs that are each in order."""

    def add_nodes(self, block: Block, name: str, positions: Sequence[Expr]) -> list[Any]:
        """Add something with a temperature `T` for each of `block.node`."""

    def event_at(self, z: float, side: str) -> str | None:
        """What happens at a kink of the solved curve, for a message."""


def positive_share(first: Expr, last: Expr) -> Expr:
    """How much of the straight line from `first` to `last` is positive, free of 0 / 0."""
    first, last = shared(first), shared(last)
    return (1 + (first + last) / (sqrt(first**2 + ROUNDING**2) + sqrt(last**2 + ROUNDING**2))) / 2


class Side:
    """One stream, whose enthalpy and pressure are linear in z."""

    kinks_at_each_end = 0

    def __init__(
        self, warm: Stream, cold: Stream, region: Region = "any", rising: bool = False
    ) -> None:
        """The streams at the exchanger's two ends. The cold one of parallel flow is `rising`."""
        self.warm, self.cold, self.rising = warm, cold, rising
        self.upper, self.lower = (cold, warm) if rising else (warm, cold)
        one_phase = warm.region == cold.region in ("gas", "liquid")
        self.region: Region = warm.region if one_phase else region
        self.crossings: dict[str, Quantity] = {}

    def passages(self) -> list["Side"]:
        return [self]

    def at(self, z: Expr) -> tuple[Expr, Expr]:
        warm, cold = self.warm, self.cold
        return shared(warm.p + z * (cold.p - warm.p)), shared(warm.h + z * (cold.h - warm.h))

    def add_kinks(self, block: Block, name: str) -> list[list[Expr]]:
        if self.region != "any" or self.warm.region == self.cold.region == "saturated":
            return []
        medium, warm, cold = self.warm.medium, self.warm.boundaries(), self.cold.boundaries()
        for boundary in warm:
            z = self.crossings[boundary] = Quantity(NUMBER, guess=0.5)
            block.add_component(f"{name}_{boundary}", z)
            # A pressure drop bends the boundary away from the chord between its ends.
            bend = 0.0
            if medium.has_explicit_boundaries:
                chord = warm[boundary] + z * (cold[boundary] - warm[boundary])
                bend = shared(
                    medium.boundaries(self.at(z)[0], self.warm.composition)[boundary] - chord
                )
            above = (self.warm.h - warm[boundary] - bend, self.cold.h - cold[boundary] - bend)
            place = 1 - positive_share(*above) if self.rising else positive_share(*above)
            block.add_component(f"at_{name}_{boundary}", Constraint(expr=z == place))
        return [list(self.crossings.values())[:: -1 if self.rising else 1]]

    def only_phase(self) -> int | None:
        """Its number among the `PHASES`, unless boundaries part the curve."""
        if len(self.crossings) == 2:
            return None
        if self.warm.region == self.cold.region == "saturated":
            return 1
        quality = self.warm.state.quality
        return 0 if self.region in ("gas", "vapour") or (type(quality) is float and quality) else 2

    def phase_spans(self) -> list[tuple[Expr, Expr]]:
        """From where to where it is in each of the `PHASES`."""
        if (only := self.only_phase()) is not None:
            return [(0.0, float(i == only)) for i in range(len(PHASES))]
        dew, bubble = self.crossings.values()
        if self.rising:
            return [(dew, 1.0), (bubble, dew), (0.0, bubble)]
        return [(0.0, dew), (dew, bubble), (bubble, 1.0)]

    def add_state(self, parent: Block, name: str, z: Expr) -> State:
        parent.add_component(name, block := Block(concrete=True))
        block.state = self.warm.medium.state(block, *self.at(z), self.warm.composition, self.region)
        return block.state

    def add_nodes(self, block: Block, name: str, positions: Sequence[Expr]) -> list[Any]:
        inner = range(1, len(positions) - 1)
        states = [self.add_state(block.node[k], name, positions[k]) for k in inner]
        return [self.warm.state, *states, self.cold.state]

    def event_at(self, z: float, side: str) -> str | None:
        medium = self.warm.medium
        for boundary, crossing in self.crossings.items():
            has_dome = medium.range_fault({"p": value(self.at(z)[0])}, "saturated") is None
            if abs(crossing.value - z) < SAME_PLACE and has_dome:
                is_word = medium.name.isalpha() and medium.name.istitle()
                substance = medium.name.lower() if is_word else medium.name
                substance = "blend" if "&" in substance else substance
                return f"the {substance} {PHASE_CHANGES[side, boundary]}"
        return None
