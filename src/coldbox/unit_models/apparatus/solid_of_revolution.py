"""Conduction from an isothermal contact, through a rod and a head, to an evenly cooled face.

Lengths are in radii of the face, and a drop of temperature in flux x that radius / conductivity.
The section is cut into blocks along the edges where the flux is singular, and the elements shrink
towards those. Each block is a stretched square, so the grid follows the shape smoothly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from coldbox.discretisation.field import Field, Unknowns
from coldbox.discretisation.grid import Grid, graded
from coldbox.discretisation.linear_problem import (
    LinearEquations,
    LinearProblem,
    Solution,
    linear_problem,
)
from coldbox.modelling.algebra import Expr, maximum, shared

THINNEST = 1e-8
"""A block that has no width or height keeps this much."""
GRADING = {
    "contact": (0.2, 0, 3),
    "rod": (0.2, 4, 3),
    "rim": (0.2, 4, 1),
    "shank": (0.2, 5, 3),
    "head": (0.2, 4, 1),
}
"""For each stretch of r and of z: by what ratio its elements shrink, and how often at each end."""
FLARED_GRADING = GRADING | {"contact": (0.35, 0, 4), "rod": (0.25, 4, 3), "head": (0.4, 6, 1)}
"""A flat cone shears its elements, so they must be smaller."""


class Shape(NamedTuple):
    contact: Expr
    rod: Expr
    """Radii."""
    length: Expr
    head: Expr


@dataclass(frozen=True)
class Stretch:
    """Of r or of z."""

    grid: Grid
    nodes: slice
    start: Expr
    size: Expr
    per_size: Expr


def _stretches(is_flared: bool, degree: int, **ends: Expr) -> list[Stretch]:
    grids = [
        Grid(degree, graded(*(FLARED_GRADING if is_flared else GRADING)[name])) for name in ends
    ]
    firsts = [0, *accumulate(grid.size - 1 for grid in grids)]
    found = []
    for grid, first, start, end in zip(grids, firsts, [0.0, *ends.values()], ends.values()):  # noqa: B905
        size = maximum(end - start + THINNEST, THINNEST / 2)
        found.append(Stretch(grid, slice(first, first + grid.size), start, size, shared(1 / size)))
    return found


def _from_differences(stretches: list[Stretch], thin: slice) -> np.ndarray:
    """In a stretch that may be thin, the unknowns are differences from its first node. Else they
    would be lost in rounding."""
    matrix = np.eye(stretches[-1].nodes.stop)
    for stretch in stretches[thin]:
        matrix[stretch.nodes][1:] += matrix[stretch.nodes.start]
    return matrix


def _conducted(drop: Field, r: Stretch, z: Stretch, flare: Expr) -> Field:
    """Galerkin's integral of grad(drop) . grad(each node's polynomial) r dr dz, over one block.
    Its radii grow in proportion along z, by the share `flare`, or not at all if that is None."""
    zeta, xi = z.grid.points[:, None], r.grid.points
    weights = np.outer(z.grid.point_weights, r.grid.point_weights)

    def times_radius(field: Field) -> Field:
        return r.start * field + r.size * (xi * field)

    def widened(field: Field) -> Field:
        return field if flare is None else field + flare * (zeta * field)

    by_xi = drop.along(0, z.grid.to_points).along(1, r.grid.slope_at_points).collected()
    by_zeta = drop.along(0, z.grid.slope_at_points).along(1, r.grid.to_points).collected()
    radial = z.size * (r.per_size * times_radius(by_xi))
    axial = z.per_size * (r.size * times_radius(widened(widened(by_zeta))))
    if flare is not None:
        lean = flare * (z.per_size * times_radius(times_radius(by_xi))).collected()
        axial -= widened(lean)
        radial += flare * (r.per_size * times_radius(lean))
        radial -= flare * (z.per_size * times_radius(times_radius(widened(by_zeta))))
    radial = (weights * radial).collected().along(0, z.grid.to_points.T)
    axial = (weights * axial).collected().along(1, r.grid.to_points.T)
    return radial.along(1, r.grid.slope_at_points.T) + axial.along(0, z.grid.slope_at_points.T)


def solid_of_revolution(is_flared: bool, degree: int) -> LinearProblem:
    """Its inputs are the `Shape`, and its figures the drops to the face's `rim` and `mean`."""
    return linear_problem(SolidOfRevolution, len(Shape._fields), is_flared, degree)


class SolidOfRevolution:
    def __init__(self, inputs: Sequence[Expr], is_flared: bool, degree: int) -> None:
        shape, self._is_flared = Shape(*inputs), is_flared
        rim: dict[str, Any] = {} if is_flared else {"rim": 1.0}
        across = self._across = _stretches(
            is_flared, degree, contact=shape.contact, rod=shape.rod, **rim
        )
        along = self._along = _stretches(
            is_flared, degree, shank=shape.length - shape.head, head=shape.length
        )
        widening = shared(1 / shape.rod) if is_flared else 1.0
        shank, head = along
        blocks = [(shank, r, None) for r in across[:2]]
        flare = shared(widening - 1) if is_flared else None
        blocks += [(head, r, flare) for r in across]

        is_unknown = np.zeros(size := (head.nodes.stop, across[-1].nodes.stop), dtype=bool)
        for z, r, _ in blocks:
            is_unknown[z.nodes, r.nodes] = True
        is_unknown[0, across[0].nodes] = False
        sums = _from_differences(along, np.s_[:1]), _from_differences(across, np.s_[1:])
        unknowns = Unknowns()
        drop = self._drop = unknowns.field(is_unknown).along(0, sums[0]).along(1, sums[1])

        balance, mean = unknowns.constant(np.zeros(size)), unknowns.constant(np.zeros((1, 1)))
        for z, r, flare in blocks:
            own = np.s_[z.nodes, r.nodes]
            balance += _conducted(drop[own], r, z, flare).collected().within(size, own)
        for r in across:
            face, weights = np.s_[-1:, r.nodes], r.grid.weights[None]

            def by_area(field: Field, r: Stretch = r) -> Field:
                rings = r.start * field + r.size * (r.grid.nodes * field)
                return widening * (widening * (r.size * rings))

            balance -= by_area(unknowns.constant(weights)).within(size, face)
            mean += by_area(drop[face]).along(1, 2 * weights)
        balance = balance.along(0, sums[0].T).along(1, sums[1].T)
        self.equations = LinearEquations(
            [balance[is_unknown]], {"rim": drop[-1:, -1:], "mean": mean}
        )

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> dict[str, float]:
        return {"temperature_drop": figures["rim"], "mean_drop": figures["mean"]}

    def profile(self, solution: Solution) -> dict[str, np.ndarray]:
        """In rows from the axis to the surface. A step has two rows at one height."""
        (contact, rod, length, head), drop = solution.inputs, solution.of(self._drop)
        edges, places = [0.0, contact, max(rod, contact), 1.0], np.linspace(0, 1, 25) ** 1.5
        shank = self._along[0], 0.0, length - head, 2, 1.0
        top = (
            self._along[1],
            length - head,
            head,
            len(self._across),
            1 / rod if self._is_flared else 1.0,
        )
        rows = []
        for z, start, height, stretches, widening in (shank, top):
            level = z.grid.interpolation(places) @ drop[z.nodes]
            radii = edges[stretches] * np.sin(np.linspace(0, np.pi / 2, 21))
            values = np.zeros((len(places), len(radii)))
            for r, low, high in zip(self._across[:stretches], edges, edges[1:], strict=False):
                own = (low <= radii) & (radii <= high)
                at = r.grid.interpolation((radii[own] - low) / (high - low + THINNEST))
                values[:, own] = level[:, r.nodes] @ at.T
            heights = start + height * places[:, None] + 0 * radii
            rows.append((heights, np.outer(1 + (widening - 1) * places, radii), values))
        return dict(zip(("z", "r", "drop"), map(np.vstack, zip(*rows, strict=True)), strict=True))
