"""One stream's way through an exchanger, in numbers."""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from pyomo.core import is_fixed, value

from coldbox.modelling.algebra import Expr
from coldbox.unit_models.exchangers.profile.curves import Side, positive_share
from coldbox.unit_models.unit import Flashes

DEGREE, BOILING_DEGREE = 8, 2
"""Of the polynomial for the temperature in a zone; the latter where a pure fluid boils."""
REFINEMENT, CLOSE_REFINEMENT = 3, 24
"""So many points of a line are interpolated for each node: for a search, and to judge a grid."""
RESOLVED, MOST_HALVINGS = 2e-3, 8
"""K that the last two terms of a zone's polynomial may come to, or else the zone is halved."""
BENDINGS, SETTLED = 40, 1e-5
"""Rounds in which a boundary that a pressure drop bends is found, and to how many J/kg."""

Line = tuple[np.ndarray, np.ndarray]
"""The share of the duty and the temperature, from the warm end."""


def _nodes(degree: int) -> np.ndarray:
    return -np.cos(np.linspace(0, np.pi, degree + 1))


@cache
def _to_terms(degree: int) -> np.ndarray:
    """From the values at Chebyshev's nodes to the terms of his series."""
    return np.linalg.inv(chebvander(_nodes(degree), degree))


@cache
def _grid(degree: int, refinement: int = REFINEMENT) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Chebyshev's nodes in [0, 1], finer ones, and the interpolation from those to these."""
    nodes, fine = _nodes(degree), _nodes(refinement * degree)
    weights = chebvander(fine, degree) @ _to_terms(degree)
    return (1 + nodes) / 2, (1 + fine) / 2, weights.T


class Passage:
    """One stream. Its inputs are the flow, p and h at both ends, the composition, and each phase
    boundary at both ends. Row i of them has input i moved by an imaginary amount."""

    def __init__(self, side: Side, flashes: Flashes) -> None:
        warm, cold = side.warm, side.cold
        self._flash, self._components = flashes(warm.medium), len(warm.composition)
        self.inputs: list[Expr] = [warm.mass_flow, warm.p, cold.p, warm.h, cold.h]
        self.inputs += warm.composition.values()
        self._boundaries = slice(len(self.inputs), None)
        self._finds_boundaries = bool(side.crossings) and not self._components
        if not self._finds_boundaries:
            self.inputs += [
                end.boundaries()[name] for name in side.crossings for end in (warm, cold)
            ]
        self._medium, self._saturated = warm.medium, flashes(warm.medium, "saturated")
        self._qualities = [
            end.state.quality if end.region == "saturated" else None for end in (warm, cold)
        ]
        self._last: tuple[bytes, Any] = b"", None
        self._is_wet = warm.region == cold.region == "saturated"
        self.rising, self._only_phase = side.rising, side.only_phase()

    def completed(self, u: np.ndarray) -> np.ndarray:
        """With the boundaries of a pure fluid, which are no inputs."""
        if not self._finds_boundaries:
            return u
        p = u[:, 1:3]
        found = np.array([self._medium.boundaries_at(each) for each in p[0].real.tolist()]).T
        boundaries = found[0] + found[1] * (p / p[0].real - 1)[:, None]
        return np.hstack([u, boundaries.reshape(len(u), -1)])

    def phases(self, u: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The number of the phase at each z."""
        if self._only_phase is not None:
            return np.full(len(z), self._only_phase)
        warm, cold = (above[0].real for above in self._above_boundaries(u))
        return (warm + z[:, None] * (cold - warm) < 0).sum(axis=1)

    def line(self, u: np.ndarray) -> Line:
        """Between Chebyshev's nodes in each of its phases."""
        if (key := u[0].tobytes()) != self._last[0]:
            self._last = key, self._line(u)
        return self._last[1]

    def _zones(self, u: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, int]]:
        """The start and the width of each phase, and the degree of its polynomial."""
        h_warm, (above_warm, above_cold) = u[:, 3:4], self._above_boundaries(u)
        kinks = above_warm / (above_warm - above_cold)
        kinks = kinks[:, (kinks[0].real > 1e-7) & (kinks[0].real < 1 - 1e-7)]
        edges = np.hstack([0 * h_warm, kinks[:, np.argsort(kinks[0].real)], 0 * h_warm + 1])
        zones = []
        for start, end in zip(edges.T[:-1, :, None], edges.T[1:, :, None], strict=True):
            middle = (start[0] + end[0]).real / 2
            below = ((above_warm[0] + middle * (above_cold[0] - above_warm[0])).real < 0).sum()
            boils = not self._components and (self._is_wet or below == 1)
            zones.append((start, end - start, BOILING_DEGREE if boils else DEGREE))
        return zones

    def resolved(self, u: np.ndarray) -> Line:
        """As `line`, with each zone halved until its polynomial is true, at many more points."""
        waiting, pieces = self._zones(u), []
        for halvings in range(MOST_HALVINGS + 1):
            z = [start + width * _grid(degree)[0] for start, width, degree in waiting]
            ends = np.cumsum([each.shape[1] for each in z])[:-1]
            found = np.split(self._temperatures(u, np.hstack(z)).real, ends, axis=1)
            zones, waiting = waiting, []
            for (start, width, degree), T in zip(zones, found, strict=True):
                terms = np.abs(_to_terms(degree) @ T[0])
                if terms[max(degree - 1, 2) :].sum() > RESOLVED and halvings < MOST_HALVINGS:
                    waiting += [(at, width / 2, DEGREE) for at in (start, start + width / 2)]
                else:
                    _, fine, weights = _grid(degree, CLOSE_REFINEMENT)
                    pieces.append((start + width * fine, T @ weights))
            if not waiting:
                break
        shares, temperatures = zip(*sorted(pieces, key=lambda piece: piece[0][0, 0]), strict=True)
        return np.maximum.accumulate(np.hstack(shares), axis=1), np.hstack(temperatures)

    def _line(self, u: np.ndarray) -> Line:
        zones = [(start, width, *_grid(degree)) for start, width, degree in self._zones(u)]
        z = np.hstack([zones[0][0], *(at + width * nodes[1:] for at, width, nodes, *_ in zones)])

        T = self._temperatures(u, z)
        shares, temperatures, first = [z[:, :1]], [T[:, :1]], 0
        for start, width, nodes, fine, weights in zones:
            shares.append(start + width * fine[1:])
            temperatures.append(T[:, first : first + len(nodes)] @ weights[:, 1:])
            first += len(nodes) - 1
        return np.hstack(shares), np.hstack(temperatures)

    def _above_boundaries(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the enthalpy is at the warm end, and at the cold one."""
        boundaries = u[:, self._boundaries]
        return u[:, 3:4] - boundaries[:, ::2], u[:, 4:5] - boundaries[:, 1::2]

    def _temperatures(self, u: np.ndarray, z: np.ndarray) -> np.ndarray:
        points = np.empty((*z.shape, 2 + self._components), dtype=complex)
        p, points[:, :, 1] = self.states(u, z)
        points[:, :, 0], points[:, :, 2:] = np.log(p), u[:, None, 5 : 5 + self._components]
        values, slopes = self._flash(points[0].real)
        return values[:, 0] + 1j * (points.imag * slopes[:, 0]).sum(axis=2)

    def states(self, u: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """p and h."""
        p_warm, p_cold, h_warm, h_cold = u[:, 1:5, None].swapaxes(0, 1)
        return p_warm + z * (p_cold - p_warm), h_warm + z * (h_cold - h_warm)

    def crossings(self, u: np.ndarray) -> np.ndarray:
        """Where it meets each boundary, as `Side.add_kinks` has it."""
        (warm, cold), (p_warm, p_cold) = self._above_boundaries(u), u[0, 1:3].real.tolist()
        ends, bend = u[0, self._boundaries].real.reshape(-1, 2), np.zeros(warm.shape[1])
        for _ in range(BENDINGS):
            share = positive_share(warm - bend, cold - bend)
            z, before = 1 - share if self.rising else share, bend.copy()
            for i, at in enumerate(z[0].real.tolist() if p_warm != p_cold else ()):
                chord = ends[i, 0] + at * (ends[i, 1] - ends[i, 0])
                bend[i] = self._medium.boundaries_at(p_warm + at * (p_cold - p_warm))[i][0] - chord
            if not np.abs(bend - before).max(initial=0.0) > SETTLED:
                return z
        return z * np.nan

    def at_nodes(self, u: np.ndarray, z: np.ndarray) -> np.ndarray:
        """T. A saturated end has its own, free of the rounding at the dome's edge."""
        T = self._temperatures(u, z)
        for end, quality in enumerate(self._qualities):
            if quality is not None and is_fixed(quality):
                point = np.array([[np.log(u[0, 1 + end].real), value(quality)]])
                T[:, -end] += self._saturated(point)[0][0, 0] - T[0, -end].real
        return T
