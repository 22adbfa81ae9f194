"""Values on a grid that are linear in some unknowns, with coefficients that may be expressions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any, NamedTuple

import numpy as np

from coldbox.discretisation.grid import Grid
from coldbox.modelling.algebra import NUMBERS, Expr, shared
from coldbox.modelling.formula import Formula

CONSTANT = -1
"""In the place of an unknown's number."""
CANCELLED = 1e-13


class Content(NamedTuple):
    """What follows from an unknown alone, as an enthalpy does from a temperature."""

    formula: Formula
    """Of the unknown and the parameters. Its output is `value`."""
    parameters: tuple[int, ...]
    """Their numbers among the problem's inputs."""


class Unknowns:
    """Numbers the unknowns of some fields, and their coefficients: products of expressions."""

    def __init__(self) -> None:
        self.count = 0
        self._factors: list[Expr] = []
        self._products: dict[tuple[int, ...], int] = {(): 0}

    def field(self, where: np.ndarray | tuple[int, ...]) -> "Field":
        """New unknowns: of this shape, or where a mask is true. Elsewhere the field is zero."""
        mask = where if isinstance(where, np.ndarray) else np.ones(where, dtype=bool)
        nodes = np.flatnonzero(mask)
        unknowns, self.count = self.count + np.arange(len(nodes)), self.count + len(nodes)
        return Field(self, mask.shape, nodes, 0 * nodes, unknowns, np.ones(len(nodes)))

    def constant(self, values: np.ndarray) -> "Field":
        nodes = np.arange(values.size)
        return Field(self, values.shape, nodes, 0 * nodes, 0 * nodes + CONSTANT, values.ravel())

    def times(self, coefficients: np.ndarray, factor: Expr) -> np.ndarray:
        """The numbers of these coefficients, each multiplied by a factor."""
        if not any(factor is known for known in self._factors):
            self._factors.append(factor)
        number = next(i for i, known in enumerate(self._factors) if known is factor)
        products, new = list(self._products), np.zeros(len(self._products), dtype=int)
        for old in np.unique(coefficients).tolist():
            product = tuple(sorted((*products[old], number)))
            new[old] = self._products.setdefault(product, len(self._products))
        return new[coefficients]

    def coefficients(self, numbers: Sequence[int]) -> list[Expr]:
        return [shared(prod(x for x in of if type(x) is not Content)) for of in self._of(numbers)]

    def contents(self, numbers: Sequence[int]) -> list[Content | None]:
        """What the terms of these coefficients hold in place of their unknowns."""
        return [next((x for x in of if type(x) is Content), None) for of in self._of(numbers)]

    def _of(self, numbers: Sequence[int]) -> list[list[Any]]:
        products = list(self._products)
        return [[self._factors[i] for i in products[n]] for n in numbers]


@dataclass(frozen=True, eq=False)
class Field:
    """A sum of terms at each node. A term is a weight, times a coefficient, times an unknown."""

    unknowns: Unknowns
    shape: tuple[int, ...]
    node: np.ndarray
    coefficient: np.ndarray
    unknown: np.ndarray
    weight: np.ndarray
    __array_ufunc__ = None

    def __add__(self, other: "Field") -> "Field":
        assert self.shape == other.shape
        parts = ("node", "coefficient", "unknown", "weight")
        joined = (np.append(getattr(self, name), getattr(other, name)) for name in parts)
        return Field(self.unknowns, self.shape, *joined)

    def __neg__(self) -> "Field":
        return replace(self, weight=-self.weight)

    def __sub__(self, other: "Field") -> "Field":
        return self + -other

    def __mul__(self, factor: Expr) -> "Field":
        """By a number, by one for each node, or by an expression."""
        if isinstance(factor, NUMBERS):
            at_nodes = np.broadcast_to(factor, self.shape).ravel()
            return replace(self, weight=self.weight * at_nodes[self.node])
        return replace(self, coefficient=self.unknowns.times(self.coefficient, factor))

    __rmul__ = __mul__

    def holding(self, content: Content | None) -> "Field":
        """With a content in the place of each unknown."""
        if content is None:
            return self
        return replace(self, coefficient=self.unknowns.times(self.coefficient, content))

    def _numbers(self) -> np.ndarray:
        return np.arange(prod(self.shape)).reshape(self.shape)

    def _moved(
        self, sources: np.ndarray, targets: np.ndarray, weights: Any, shape: tuple[int, ...]
    ) -> "Field":
        """Each source node, times its weight, adds to a target node."""
        sources, targets, weights = (
            a.ravel() for a in np.broadcast_arrays(sources, targets, weights)
        )
        order, counts = np.argsort(sources), np.bincount(sources, minlength=prod(self.shape))
        repeats = counts[self.node]
        term = np.repeat(np.arange(len(repeats)), repeats)
        within = np.arange(len(term)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        move = order[(np.cumsum(counts) - counts)[self.node[term]] + within]
        terms = self.coefficient[term], self.unknown[term], self.weight[term] * weights[move]
        return Field(self.unknowns, shape, targets[move], *terms)

    def __getitem__(self, index: Any) -> "Field":
        chosen = self._numbers()[index]
        return self._moved(chosen.ravel(), np.arange(chosen.size), 1.0, chosen.shape)

    def within(self, shape: tuple[int, ...], index: Any) -> "Field":
        """As this part of a larger field, which is zero elsewhere."""
        places = np.arange(prod(shape)).reshape(shape)[index]
        return self._moved(self._numbers(), places, 1.0, shape)

    def along(self, axis: int, matrix: np.ndarray) -> "Field":
        """With a matrix applied in one direction."""
        shape = (*self.shape[:axis], len(matrix), *self.shape[axis + 1 :])
        rows, columns = np.nonzero(matrix)
        sources = np.moveaxis(self._numbers(), axis, -1)[..., columns]
        targets = np.moveaxis(np.arange(prod(shape)).reshape(shape), axis, -1)[..., rows]
        return self._moved(sources, targets, matrix[rows, columns], shape)

    def collected(self) -> "Field":
        """With like terms added up, in the order of the nodes."""
        coefficients, unknowns = self.coefficient.max(initial=0) + 1, self.unknowns.count + 1
        keys = (self.node * coefficients + self.coefficient) * unknowns + self.unknown + 1
        _, first, place = np.unique(keys, return_index=True, return_inverse=True)
        weight = np.bincount(place, self.weight)
        kept = np.abs(weight) > CANCELLED * np.bincount(place, np.abs(self.weight))
        terms = (each[first[kept]] for each in (self.node, self.coefficient, self.unknown))
        return Field(self.unknowns, self.shape, *terms, weight[kept])  # type: ignore[call-arg]


@dataclass(frozen=True)
class Axis:
    """One direction of a field, with its grid."""

    number: int
    grid: Grid

    def slope(self, field: Field, start: Field) -> Field:
        """Of what is carried along from a `start` value, as a gas is from its inlet, or a state
        from an earlier time. The first node is only drawn towards that value, which conserves
        what is carried exactly and damps what the grid cannot resolve."""
        first = np.eye(self.grid.size, 1) / self.grid.weights[0]
        jump = field.along(self.number, np.eye(1, self.grid.size)) - start
        return field.along(self.number, self.grid.slope) + jump.along(self.number, first)

    def curvature(self, field: Field) -> Field:
        """With no slope at the ends."""
        return field.along(self.number, self.grid.curvature)

    def end(self, field: Field) -> Field:
        return field.along(self.number, np.eye(1, self.grid.size, self.grid.size - 1))

    def mean(self, field: Field) -> Field:
        return field.along(self.number, self.grid.weights[None])
