"""What a workable solution warns of: one solution, or each of a batch."""

from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import compress

import numpy as np

from coldbox.flowsheets.solving.idle import Idle
from coldbox.solver.compile.equations import Equations
from coldbox.solver.compile.reading import Readings
from coldbox.unit_models import Unit


class Warnings:
    def __init__(self, equations: Equations, units: Mapping[str, Unit], idle: Idle) -> None:
        self._equations, self._units, self._idle = equations, units, idle

    def of_units(self, x: np.ndarray, names: Collection[str]) -> list[str]:
        """The model must hold x."""
        found = []
        for name in compress(names, ~self._idle([self._units[name] for name in names], x)):
            unit = self._units[name]
            texts = unit.warnings() + [t for c, at in unit.characteristics for t in c.warnings(at)]
            found += [f"{name}: {text}" for text in texts]
        return found

    @cached_property
    def _screen(self) -> tuple[Readings, np.ndarray, np.ndarray]:
        """The margins of `Unit.quiet_while`, the unit of each, and the units that have none."""
        margins, owners, unscreened = [], [], []
        for number, unit in enumerate(self._units.values()):
            own = unit.quiet_while()
            unscreened.append(own is None)
            own = [*(own or ()), *(m for c, x in unit.characteristics for m in c.quiet_while(x))]
            margins += own
            owners += [number] * len(own)
        return self._equations.readings(margins), np.array(owners, int), np.array(unscreened, bool)

    def of_batch(self, batch: np.ndarray, lanes: np.ndarray) -> dict[int, list[str]]:
        """By the lane. Only the units that may have something to say are asked."""
        margins, owners, unscreened = self._screen
        may_warn = np.repeat(unscreened[:, None], batch.shape[1], axis=1)
        if len(owners):
            np.logical_or.at(may_warn, owners, ~(margins.value(batch) > 0))
        labels, found = np.array(list(self._units), dtype=object), dict[int, list[str]]()
        with self._equations.kept():
            for lane in lanes.tolist():
                x = batch[:, lane].copy()
                found[lane] = []
                if names := labels[may_warn[:, lane]].tolist():
                    with self._equations.holding(x):
                        found[lane] += self.of_units(x, names)
        return found
