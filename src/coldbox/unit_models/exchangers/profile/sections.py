"""The temperature profile of a counterflow exchanger, and integrals along it.

The position z is the share of the duty, from 0 at the warm end to 1 at the cold one. Enthalpies
and pressures are linear in z. The phase boundaries of both streams cut z into zones; a boundary
that a stream does not reach lies at an end, and its zone is empty. A zone whose profile is too
curved is cut into parts (see `refinement.py`), each of which then counts as a zone. Each zone has
the same number of equal sections, with a full thermodynamic state on each side of each node.

Within a zone the profile is smooth. So each section is cut again into steps, at which the
temperature difference is interpolated between the nodes, and each step takes the logarithmic mean.

The nodes are most of a plant's equations, and a plain solve can do without them. So they are added
only when the block is unfolded.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, ConstraintList, VarList
from pyomo.core.base.block import ScalarBlock

from coldbox.modelling.algebra import (
    Expr,
    Formula,
    Least,
    absolute,
    atanh,
    clip,
    maximum,
    minimum,
    positive,
    shared,
    sqrt,
)
from coldbox.modelling.variables import Quantity
from coldbox.quantities import COEFFICIENT, TEMPERATURE_DIFFERENCE, Kind
from coldbox.unit_models.exchangers.profile.curves import Curve

STEPS = 4
STENCIL = 6
WEIGHT = Kind("weight", "1/K", typical=0.01)

Cuts = frozenset[tuple[int, float]]
"""Each has the number of a zone between two kinks, and the share of it at which it is cut."""


def parts_of(cuts: Cuts, zone: int) -> list[tuple[float, float]]:
    """From which share of a zone to which each of its parts goes."""
    return list(pairwise([0.0, *sorted(share for number, share in cuts if number == zone), 1.0]))


@cache
def interpolation(sections: int, section: int) -> tuple[int, np.ndarray]:
    """The first node of a section's stencil, and its Lagrange weights at each inner step."""
    size = min(STENCIL, sections + 1)
    first = min(max(section + 1 - size // 2, 0), sections + 1 - size)
    steps = np.arange(1, STEPS) / STEPS
    nodes = np.arange(size) + float(first - section)
    return first, np.vander(steps, size) @ np.linalg.inv(np.vander(nodes))


def _curvature(sections: int, section: int) -> list[tuple[int, float]]:
    """Nodes and factors that turn the mean of a chord into that of a parabola, over a section."""
    centre = section + 1 if 2 * section < sections else section
    factors = {centre - 1: -1 / 12, centre: 1 / 6, centre + 1: -1 / 12}
    return list(factors.items()) if sections > 1 else []


def _log_mean_weights(differences: Sequence[Expr]) -> SimpleNamespace:
    """The mean of 1 / difference over a section, and the part of it that falls to its cold node."""
    whole = cold = 0.0
    for step, (a, b) in enumerate(pairwise(differences)):
        # ln(a/b) / (a - b), in a form that holds at a = b.
        t = sqrt(((a - b) / (a + b)) ** 2 * (1 - 1e-8) + 1e-8)
        inverse = shared(2 * atanh(t) / (t * (a + b) * STEPS))
        whole, cold = whole + inverse, cold + (step + 0.5) / STEPS * inverse
    return SimpleNamespace(whole=whole, cold=cold)


def _falling(floor: Expr, *differences: Expr) -> SimpleNamespace:
    """Below `floor` the surface grows on steadily, so that a given UA has one solution."""
    short = [positive(floor - difference) for difference in differences]
    return _log_mean_weights(
        [
            shared(d + s + floor**2 / (floor + s) - floor)
            for d, s in zip(differences, short, strict=True)
        ]
    )


def _mirrored(floor: Expr, *differences: Expr) -> SimpleNamespace:
    """Past a cross the surface shrinks again, so that losses that follow from it stay modest."""
    sizes = [absolute(difference) for difference in differences]
    return _log_mean_weights([shared(s + positive(floor - s) ** 2 / (2 * floor)) for s in sizes])


FALLING, MIRRORED = Formula(_falling, STEPS + 2), Formula(_mirrored, STEPS + 2)
END_TO_END = Formula(_falling, 3)


class Sections(ScalarBlock):
    """Integrals are exact while the difference stays above `floor`, and finite whatever it does."""

    def __init__(self) -> None:
        super().__init__(concrete=True)

    def outline(self, hot: Curve, cold: Curve, count: int, floor: Expr, mirrored: bool) -> None:
        self.sides: dict[str, Any] = {"hot": hot, "cold": cold}
        self.count, self._floor, self._mirrored = count, floor, mirrored
        self._runs = [*hot.add_kinks(self, "hot"), *cold.add_kinks(self, "cold")]
        self.kinks = [z for run in self._runs for z in run]
        self._at_each_end = hot.kinks_at_each_end + cold.kinks_at_each_end
        self.cuts: Cuts = frozenset()
        self.is_folded, self.folded_least = True, Quantity(TEMPERATURE_DIFFERENCE)
        self.least = Least([self.folded_least])
        """Of the temperature differences."""

    def edges_among(self, kinks: np.ndarray) -> np.ndarray:
        """Those of the uncut zones, from the values of the `kinks` in each lane of a batch."""
        inner = np.sort(kinks, axis=0)[self._at_each_end : len(kinks) - self._at_each_end]
        return np.pad(inner.clip(0, 1), ((1, 1), (0, 0)), constant_values=((0, 1), (0, 0)))

    def unfold(self) -> None:
        """Write the nodes, or write them anew for other `cuts`."""
        if self.is_folded:
            self._uncut = list(pairwise([0.0, *self._edges(), 1.0]))
            self.del_component(self.folded_least)
        self.del_component("node")
        inner = [
            shared(start + share * (end - start)) if share < 1 else end
            for number, (start, end) in enumerate(self._uncut)
            for _, share in parts_of(self.cuts, number)
        ]
        count, self._zones = self.count, list(pairwise([0.0, *inner]))
        self.positions: list[Expr] = [0.0] + [
            end if k == count else shared(start + (end - start) * (k / count))
            for start, end in self._zones
            for k in range(1, count + 1)
        ]
        self.node = Block(range(len(self.positions)))
        self.states = {
            name: side.add_nodes(self, name, self.positions) for name, side in self.sides.items()
        }
        for node, warmer, colder in zip(self.node.values(), *self.states.values(), strict=True):
            node.difference = Quantity(TEMPERATURE_DIFFERENCE)
            node.definition = Constraint(expr=node.difference == warmer.T - colder.T)
            node.weight = Quantity(
                WEIGHT, doc="the node's share of the integral of dz / difference"
            )

        differences = [node.difference for node in self.node.values()]
        self.steps = [differences[0]]
        """The temperature difference at every step."""
        for k in range(len(differences) - 1):
            first, rows = interpolation(count, k % count)
            stencil = differences[k - k % count + first :][: rows.shape[1]]
            for row in rows.tolist():
                self.steps.append(shared(sum(w * d for w, d in zip(row, stencil, strict=True))))
            self.steps.append(differences[k + 1])
        self.weigh(self._floor, self._mirrored)
        self.least.replace(self.steps)
        self.is_folded = False

    def weigh(self, floor: Expr, mirrored: bool) -> None:
        """Write the equations of the nodes' weights, or write them anew."""
        count = self.count
        shares: list[list[Expr]] = [[] for _ in self.positions]
        self._floor, self._mirrored = floor, mirrored
        self._inverse_means: list[list[Expr]] = [[] for _ in self._zones]
        self._before_zone: list[Expr] = []
        for zone, (start, end) in enumerate(self._zones):
            self._before_zone.append(shared(sum(shares[zone * count])))
            width = shared((end - start) / count)
            for section in range(count):
                k = zone * count + section
                steps = self.steps[k * STEPS : (k + 1) * STEPS + 1]
                mean = (MIRRORED if mirrored else FALLING)(floor, *steps)
                self._inverse_means[zone].append(mean.whole)
                whole = shared(width * mean.whole)
                shares[k].append(whole - (cold_part := shared(width * mean.cold)))
                shares[k + 1].append(cold_part)
                for node, factor in _curvature(count, section):
                    shares[zone * count + node].append(factor * whole)
        for zone, before in list(enumerate(self._before_zone))[1:]:
            if (node := self.node[zone * count]).component("warm_weight") is not None:
                node.warm_quadrature.set_value(node.warm_weight == before)
        for node, parts in zip(self.node.values(), shares, strict=True):
            node.del_component("quadrature")
            node.quadrature = Constraint(expr=sum(parts) == node.weight)

    def _edges(self) -> list[Expr]:
        """The positions of all kinks, in order."""
        edges: list[Expr] = []
        self.edge, self.edge_order = VarList(), ConstraintList()
        for run in self._runs:
            settled = len(edges)
            for z in run:
                edges.append(z)
                for i in range(len(edges) - 1, len(edges) - 1 - settled, -1):
                    pair = edges[i - 1], edges[i]
                    edges[i - 1 : i + 1] = minimum(*pair, 1e-7), maximum(*pair[::-1], 1e-7)
            if len(edges) > 4:  # as variables, or the expressions would nest ever deeper
                edges = [self._variable(z) for z in edges]
        inner = edges[self._at_each_end : len(edges) - self._at_each_end]
        # Rounding pushes kinks that share an end just past it, where a composite curve is steep.
        return [clip(z, 0.0, 1.0) for z in inner] if self._at_each_end else inner

    def _variable(self, z: Expr) -> Expr:
        variable = self.edge.add()
        self.edge_order.add(variable == z)
        return variable

    def integral(self, name: str, values: Sequence[Expr]) -> Quantity:
        """The integral of value dz / difference, from the values at the nodes."""
        terms = [
            node.weight * value for node, value in zip(self.node.values(), values, strict=True)
        ]
        return self.total(name, sum(terms))

    def by_zone(self) -> list[dict[int, Expr]]:
        """Each zone's nodes, with their weights in it: for what jumps from zone to zone."""
        count, zones = self.count, []
        for zone, before in enumerate(self._before_zone):
            nodes = range(zone * count, (zone + 1) * count + 1)
            zones.append({k: self.node[k].weight for k in nodes})
            if zone:
                edge = self.node[nodes[0]]
                edge.warm_weight = Quantity(WEIGHT)
                edge.warm_quadrature = Constraint(expr=edge.warm_weight == before)
                zones[-2][nodes[0]] = edge.warm_weight
                zones[-1][nodes[0]] = shared(edge.weight - edge.warm_weight)
        return zones

    def total(self, name: str, expr: Expr = None) -> Quantity:
        """A variable for a sum over the nodes, which may be given later, or anew."""
        if self.component(name) is None:
            self.add_component(name, Quantity(COEFFICIENT, guess=1.0))
        if expr is not None:
            self.del_component(f"{name}_sum")
            self.add_component(f"{name}_sum", Constraint(expr=self.component(name) == expr))
        return self.component(name)

    def inverse_mean_of_ends(self) -> Expr:
        """1 over the logarithmic mean of the two ends' differences."""
        return END_TO_END(self._floor, self.steps[0], self.steps[-1]).whole * STEPS

    def film_resistance(self, by_phase: Mapping[str, Sequence[Expr]]) -> Expr:
        """The integral of the two films' resistances dz / difference. No zone has two phases."""
        total = 0.0
        for (start, end), means in zip(self._zones, self._inverse_means, strict=True):
            films = sum(
                resistance * (clip(last, start, end) - clip(first, start, end))
                for name, side in self.sides.items()
                for resistance, (first, last) in zip(
                    by_phase[name], side.phase_spans(), strict=True
                )
            )
            total += shared(films * sum(means) / self.count)
        return shared(total)

    def position_of(self, step: int) -> Expr:
        node, within = divmod(step, STEPS)
        here = self.positions[node]
        return here + (self.positions[node + 1] - here) * within / STEPS if within else here
