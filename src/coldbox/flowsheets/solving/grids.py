"""Whether the grids of a plant's exchangers are the ones that its solution needs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from coldbox.flowsheets.solving.reduction import Flashes
from coldbox.solver.compile.equations import Readable
from coldbox.unit_models import Unit
from coldbox.unit_models.exchangers.counterflow import Counterflow
from coldbox.unit_models.exchangers.profile.refinement import (
    UA_TOLERANCE,
    TrueProfile,
    surely_holds,
)
from coldbox.unit_models.exchangers.profile.sections import Cuts

Grids = frozenset[tuple[str, int, float]]
"""All cuts of a plant: the exchanger, the number of the zone, and the share of that zone."""
UNCUT: Grids = frozenset()
FRESH_ROUNDS, MOST_ROUNDS = 2, 6
"""In the first rounds a plant takes just the grids that its solution asks for, so that these do not
depend on what it had before. Later ones only add cuts, so that the rounds come to an end."""
UNSETTLED = "the grid is too coarse, and would not settle as it was refined. Give more sections"


class OtherGrids(Exception):
    """A solution must be found again, on these grids."""

    def __init__(self, grids: Grids) -> None:
        self.grids = grids


def exchangers_of(units: Mapping[str, Unit]) -> dict[str, Counterflow]:
    return {name: unit for name, unit in units.items() if isinstance(unit, Counterflow)}


def present_grids(units: Mapping[str, Unit]) -> Grids:
    found = exchangers_of(units).items()
    return frozenset((name, *cut) for name, unit in found for cut in unit.along.cuts)


def regrid(units: Mapping[str, Unit], grids: Grids) -> None:
    for name, unit in exchangers_of(units).items():
        unit.regrid(frozenset((zone, share) for label, zone, share in grids if label == name))


class Need(NamedTuple):
    cuts: Cuts
    is_met: bool
    """Whether the present cuts will do too."""


class _Judge:
    """Of one exchanger."""

    def __init__(self, equations: Readable, unit: Counterflow, flashes: Flashes) -> None:
        self._along, self._curves = (along := unit.along), unit.curves(flashes)
        self._leeway = (unit.grid_tolerance or UA_TOLERANCE) / UA_TOLERANCE
        nodes = [] if along.is_folded or along.cuts else [n.difference for n in along.node.values()]
        groups = self._curves.inputs, along.kinks, nodes
        self._figures = equations.compile([expr for group in groups for expr in group])
        self._ends = np.cumsum(list(map(len, groups)))

    def needs(self, batch: np.ndarray, lanes: np.ndarray) -> Iterator[tuple[int, Need]]:
        """A lane that is left out needs no cuts, or has no profile to judge."""
        along, leeway = self._along, self._leeway
        values = self._figures.value(batch).reshape(self._ends[-1], -1)[:, lanes]
        inputs, kinks, nodes = np.split(values, self._ends[:-1])
        edges = along.edges_among(kinks)
        doubted = ~surely_holds(nodes, edges, leeway) if len(nodes) else np.ones(len(lanes))
        for i in np.flatnonzero(doubted).tolist():
            z, differences = self._curves.resolved(inputs[:, i].tolist())
            if np.isfinite(differences).all():
                true = TrueProfile(z, differences, edges[:, i].tolist(), along.count)
                cuts = true.cuts(leeway)
                is_met = cuts == along.cuts or true.holds_on(along.cuts, leeway)
                yield int(lanes[i]), Need(cuts, is_met)


class GridCheck:
    def __init__(self, equations: Readable, units: Mapping[str, Unit]) -> None:
        flashes, self._units = Flashes(), units
        self._judges = {
            name: _Judge(equations, unit, flashes)
            for name, unit in exchangers_of(units).items()
            if unit.grid_tolerance != 1
        }

    @np.errstate(all="ignore")
    def wanted(self, batch: np.ndarray, lanes: np.ndarray, afresh: bool) -> dict[int, Grids]:
        """The grids of those of the `lanes` that need others than the present ones. Unless it is
        asked `afresh`, a lane keeps the cuts that it has, and gets more only if it must."""
        present = present_grids(self._units)
        found = dict.fromkeys(lanes.tolist(), UNCUT if afresh else present)
        for name, judge in self._judges.items() if len(lanes) else ():
            for lane, need in judge.needs(batch, lanes):
                if afresh or not need.is_met:
                    found[lane] |= {(name, *cut) for cut in need.cuts}
        return {lane: grids for lane, grids in found.items() if grids != present}
