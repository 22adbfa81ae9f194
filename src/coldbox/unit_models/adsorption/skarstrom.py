"""Skarstrom's steps as a cycle: Kravchenko (2016), chapter 3. Scaled as `cells` has it, with the
high pressure for the reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coldbox.discretisation.collocation import Timeline
from coldbox.discretisation.cycle import Closure, Guess, Moment, Readings
from coldbox.modelling.algebra import Expr, shared
from coldbox.unit_models.adsorption.cells import Cells, Packing, unmixed

STEPS = ("equalisation up", "pressurisation", "feed", "equalisation down", "blowdown", "purge")
INSTANT = 1e-6
"""s. An equalisation as short as this does not take place, so one model serves with and without."""
COARSEST = 12


class Inputs(NamedTuple):
    bed: Packing
    y_feed: Expr
    low: Expr
    durations: tuple[Expr, ...]
    """Of each of the `STEPS`."""
    product: Expr
    """Net, in one cycle."""
    purge_ratio: Expr


class Step(NamedTuple):
    duration: Expr
    c_start: Expr
    c_end: Expr
    y_top: Expr
    """Of gas that enters at z = L."""
    is_fed: Expr
    """1 if z = 0 is open and `outflow` leaves at z = L; 0 if z = 0 is shut."""
    outflow: Expr


def _equalises(inputs: Inputs) -> Expr:
    return shared(inputs.durations[0] ** 2 / (inputs.durations[0] ** 2 + INSTANT**2))


@dataclass(frozen=True)
class Skarstrom:
    """Its constants: the purity, the product that pressurises, and the pressure and the y at which
    the beds equalise."""

    cells: Cells
    time_steps: int
    feed_steps: int
    """The feed has its own, as a front that reaches the product's end needs far more."""
    by_feed: bool
    constants = 4

    @property
    def size(self) -> int:
        return self.cells.size

    @property
    def fractions(self) -> range:
        return range(self.cells.count)

    @property
    def timelines(self) -> list[Timeline]:
        whole, brief = (Timeline.graded(n) for n in (self.time_steps, -(-self.time_steps // 2)))
        return [brief, whole, Timeline.graded(self.feed_steps), brief, whole, whole]

    def settings(self, inputs: Inputs, constants: Sequence[Expr]) -> list[Step]:
        (purity, returned, middle, y_passed), low = constants, inputs.low
        raised = shared(low + _equalises(inputs) * (middle - low))
        lowered = shared(1 - _equalises(inputs) * (1 - middle))
        purge = shared(inputs.product * inputs.purge_ratio)
        steps = (
            (low, raised, y_passed, 0, 0),
            (raised, 1, purity, int(self.by_feed), 0),
            (1, 1, purity, 1, inputs.product + purge + returned),
            (1, lowered, y_passed, 0, 0),
            (lowered, low, purity, 1, 0),
            (low, low, purity, 1, -purge),
        )
        return [Step(t, *step) for t, step in zip(inputs.durations, steps, strict=True)]

    def moment(self, inputs: Inputs, step: Step, time: Expr, unknowns: Sequence[Expr]) -> Moment:
        c = shared(step.c_start + time * (step.c_end - step.c_start))
        bed = self.cells.balances(
            inputs.bed, unknowns, c, step.duration, (inputs.y_feed, step.y_top)
        )
        (bottom, top), (light_bottom, light_top) = bed.flux, bed.light_flux
        valves = step.is_fed * (top - step.outflow) + (1 - step.is_fed) * bottom
        readings = {"bottom": bottom, "top": top, "light_bottom": light_bottom}
        return Moment([*bed.stored, 0.0], [*bed.rates, valves], readings | {"light_top": light_top})

    def passed(self, readings: Readings, name: str) -> list[Expr]:
        """In each step, upwards."""
        return [line.mean(step[name]) for line, step in zip(self.timelines, readings, strict=True)]

    def closure(
        self, inputs: Inputs, constants: Sequence[Expr], stored: Sequence[Expr], readings: Readings
    ) -> Closure:
        (purity, returned, middle, y_passed), equalises = constants, _equalises(inputs)
        bottom, top, light = (self.passed(readings, n) for n in ("bottom", "top", "light_top"))
        tank = light[1] + light[2] + light[5] - purity * inputs.product
        unused = (
            (1 - equalises) * (middle - (1 + inputs.low) / 2),
            (1 - equalises) * (y_passed - purity),
        )
        residuals = [
            tank,
            returned + top[1],
            top[0] + top[3] + unused[0],
            light[0] + light[3] + unused[1],
        ]
        figures = {"purity": purity, "feed": bottom[1] + bottom[2], "middle": middle}
        return Closure(stored, residuals, figures | {"drawn": top[2]})

    def admits(self, inputs: Inputs) -> bool:
        return inputs.low > 0 and 0 < inputs.y_feed < 1 and min(inputs.durations) >= 0

    def guesses(self, inputs: Inputs) -> Iterator[Guess]:
        y, low = (1 + inputs.y_feed) / 2, inputs.low
        returned = 0.0 if self.by_feed else 0.3 * (1 - low)
        at_rest = self.cells.at_rest(inputs.bed, low, (inputs.y_feed, y))
        yield at_rest, [y, returned, (1 + low) / 2, y]

    def results(self, inputs: Inputs, figures: Mapping[str, float]) -> dict[str, float]:
        """The work lies between that of a compressor alone and of a vacuum pump alone. The latter
        follows the waste, and is the more sensitive."""
        purity, feed, product, y = figures["purity"], figures["feed"], inputs.product, inputs.y_feed
        waste = feed - product
        y_waste = (feed * y - product * purity) / waste
        least = product * unmixed(min(purity, 1.0)) + waste * unmixed(y_waste) - feed * unmixed(y)
        return {
            "purity": purity,
            "waste_fraction": y_waste,
            "recovery": purity / feed,
            "power": waste,
            "specific_work": waste / purity,
            "separation_efficiency": least / waste,
            "p_equalised": figures["middle"],
        }

    def on_grid(self, counts: Sequence[int]) -> "Skarstrom":
        time_steps, feed_steps, cells = counts
        return Skarstrom(replace(self.cells, count=cells), time_steps, feed_steps, self.by_feed)

    def in_one_step(self) -> "Skarstrom":
        return replace(self, time_steps=1, feed_steps=1)

    def coarser(self) -> "Skarstrom | None":
        halves = [-(-n // 2) for n in (self.time_steps, self.feed_steps, self.cells.count)]
        return self.on_grid(halves) if self.cells.count > 2 * COARSEST else None

    def regridded(self, other: "Skarstrom", unknowns: np.ndarray) -> np.ndarray:
        return self.cells.regridded(other.cells, unknowns)
