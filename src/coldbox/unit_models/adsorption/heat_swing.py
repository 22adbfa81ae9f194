"""A bed of one temperature and one loading, heated and cooled in turn, as a cycle.

A temperature is a share of the way from the evaporator's to the heat source's, a loading is a share
of the largest, and heat is per kg of adsorbent, in units of `HEAT`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coldbox.discretisation.collocation import Timeline
from coldbox.discretisation.cycle import Closure, Guess, Moment, Readings
from coldbox.modelling.algebra import Expr, horner, log, positive, root_between, shared
from coldbox.properties.adsorption.isotherms import DubininAstakhov

HEAT = 1e5
LEAST_ROOM = 1e-4
"""Between the loadings that the bed tends to at its coldest and at its hottest. With less, no
vapour worth the name passes."""
BEYOND_SPAN = 0.3
"""How far outside their range the polynomials of the refrigerant are trusted."""
GRADING, CYCLES_RUN = 2.0, 2


class Half(NamedTuple):
    duration: Expr
    conductance: Expr
    T_source: Expr
    p: Expr
    """Beyond the valve that may open."""
    way: Expr
    """1 if vapour can only enter, and -1 if it can only leave."""
    h_vapour: tuple[Expr, ...]
    """As all tuples here, a polynomial in the temperature."""


class Inputs(NamedTuple):
    T_low: Expr
    span: Expr
    energy: Expr
    """The characteristic one, over R."""
    exponent: Expr
    bond: Expr
    """The same as heat."""
    rate: Expr
    dry_capacity: Expr
    ln_p_saturation: tuple[Expr, ...]
    h_liquid: tuple[Expr, ...]
    heating: Half
    cooling: Half


def _equilibrium(bed: Inputs, T: Expr, p: Expr) -> Expr:
    energy = bed.energy / (bed.T_low + T * bed.span)
    return DubininAstakhov(1.0, energy, bed.exponent, horner(bed.ln_p_saturation, T)).loadings([p])[
        0
    ]


@dataclass(frozen=True)
class HeatSwing:
    """The unknowns are the temperature and the loading."""

    time_steps: int
    size, constants, fractions = 2, 0, (1,)

    @property
    def timelines(self) -> list[Timeline]:
        return [Timeline.graded(self.time_steps, GRADING)] * 2

    def settings(self, inputs: Inputs, constants: Sequence[Expr]) -> list[Half]:
        return [inputs.heating, inputs.cooling]

    def moment(self, bed: Inputs, half: Half, time: Expr, unknowns: Sequence[Expr]) -> Moment:
        T, x = unknowns
        target = shared(_equilibrium(bed, T, half.p))
        uptake = shared(half.duration * bed.rate * half.way * positive(half.way * (target - x)))
        heat = shared(half.duration * half.conductance * (half.T_source - T))
        bond = bed.bond * positive(-log(x**2 + 1e-40) / 2, 1e-6) ** (1 / bed.exponent)
        with_vapour = shared(horner(half.h_vapour, T) * uptake)
        return Moment(
            stored=[bed.dry_capacity * T + x * horner(bed.h_liquid, T), x],
            rates=[heat + with_vapour + bond * uptake, uptake],
            readings={"T": T, "x": x, "target": target, "heat": heat, "vapour": with_vapour},
        )

    def closure(
        self, inputs: Inputs, constants: Sequence[Expr], stored: Sequence[Expr], readings: Readings
    ) -> Closure:
        (heating, cooling), (line, _) = readings, self.timelines
        lean, rich = heating["target"][-1], cooling["target"][-1]
        # If no valve opens any loading would do, so it is drawn to the middle.
        pull = positive(LEAST_ROOM - (rich - lean)) * ((rich + lean) / 2 - stored[1])
        figures = {
            "swing": cooling["x"][-1] - heating["x"][-1],
            "hottest": heating["T"][-1],
            "heat": line.mean(heating["heat"]),
            "desorbed": -line.mean(heating["vapour"]),
            "room": rich - lean,
        }
        return Closure([stored[0], stored[1] + pull], [], figures)

    def admits(self, bed: Inputs) -> bool:
        halves = bed.heating, bed.cooling
        sizes = bed.span, bed.rate, *(x for h in halves for x in (h.duration, h.conductance))
        return min(sizes) > 0 and -BEYOND_SPAN < bed.cooling.T_source < 1 + BEYOND_SPAN

    def guesses(self, inputs: Inputs) -> Iterator[Guess]:
        ends = [_equilibrium(inputs, h.T_source, h.p) for h in (inputs.heating, inputs.cooling)]
        state = [inputs.cooling.T_source, sum(ends) / 2]
        yield state, []
        path = []
        for half in self.settings(inputs, ()) * CYCLES_RUN:
            for width in np.diff(self.timelines[0].times, prepend=0.0).tolist():
                path.append(state := self._stepped(inputs, half, state, width))
        yield path[-len(path) // CYCLES_RUN :], []

    def _stepped(self, bed: Inputs, half: Half, state: list[float], width: float) -> list[float]:
        """By Euler's implicit rule. The loading follows from the temperature."""
        before, pace = (
            self.moment(bed, half, 0.0, state).stored[0],
            width * half.duration * bed.rate,
        )

        def at(T: float) -> list[float]:
            drive = max(half.way * (_equilibrium(bed, T, half.p) - state[1]), 0.0)
            return [T, state[1] + half.way * drive * pace / (1 + pace)]

        def surplus(T: float) -> float:
            after = self.moment(bed, half, 0.0, at(T))
            return after.stored[0] - before - width * after.rates[0]

        return at(root_between(surplus, -0.1, 1.1)) if surplus(-0.1) < 0 < surplus(1.1) else state

    def results(self, bed: Inputs, figures: Mapping[str, float]) -> dict[str, float]:
        """The entropy is that of a load and a coolant at the refrigerant's and the bed's coldest.
        It is a small difference of the heats, and so the most sensitive."""
        swing, heat = figures["swing"], figures["heat"]
        cooling, T_coolant = (
            swing * bed.cooling.h_vapour[0],
            bed.T_low + bed.cooling.T_source * bed.span,
        )
        entropy = (heat + cooling) / T_coolant - heat / (bed.T_low + bed.span) - cooling / bed.T_low
        return {
            "cooling": swing,
            "heat": heat,
            "cop": swing / heat,
            "T_bed_max": bed.T_low + figures["hottest"] * bed.span,
            "entropy_generation": entropy,
        }

    def on_grid(self, counts: Sequence[int]) -> "HeatSwing":
        return HeatSwing(*counts)

    def in_one_step(self) -> "HeatSwing":
        return HeatSwing(1)

    def coarser(self) -> None:
        return None

    def regridded(self, other: "HeatSwing", unknowns: np.ndarray) -> np.ndarray:
        return unknowns
