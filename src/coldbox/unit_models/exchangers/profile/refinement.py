"""Where the zones of a profile must be cut, for its pinch and its UA to hold to a tolerance.

A grid is judged against the true curve of the temperature difference. Its nodes are read off that
curve, and interpolated and summed as `Sections` does. The part with the largest error is halved,
until the errors are small enough. So the cuts follow from the streams' ends alone, and not from the
grid on which those were found.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coldbox.unit_models.exchangers.profile.numeric_sections import inverse_mean, step_weights
from coldbox.unit_models.exchangers.profile.sections import STENCIL, STEPS, Cuts, parts_of

UA_TOLERANCE = 0.003
PINCH_TOLERANCE, PINCH_SHARE, CROSS_SHARE = 0.02, 0.005, 0.05
"""A pinch holds to so many K, or to this share of itself; a cross holds to a larger share."""
ACCEPTED, AIMED_AT = 0.9, 0.5
"""Shares of the tolerances: up to which a grid is kept, and to which a new one is refined."""
LEAST_PINCH = 0.05
"""K. UA grows without bound as the pinch closes, so it is judged at no smaller one than this."""
EDGE = 3e-5
"""The share of the duty that is left out at a zone's edge, where a composite curve may jump."""
MOST_CUTS = 40


class Part(NamedTuple):
    """Of a zone, between two shares of it. Each pair has the grid's value and the true one."""

    zone: int
    start: float
    end: float
    least: tuple[float, float]
    integral: tuple[float, float]
    """Of dz / difference."""


def pinch_tolerance(pinch: np.ndarray) -> np.ndarray:
    return np.fmax(PINCH_TOLERANCE, np.fmax(PINCH_SHARE * pinch, -CROSS_SHARE * pinch))


class TrueProfile:
    def __init__(
        self, z: np.ndarray, differences: np.ndarray, edges: Sequence[float], sections: int
    ) -> None:
        """The temperature differences at close shares z of the duty, and the edges of the zones."""
        self._z, self._sections, pinch = z, sections, differences.min()
        self._differences = differences + max(LEAST_PINCH - pinch, 0.0)
        self._pinch_tolerance = float(pinch_tolerance(pinch))
        self._has_UA = pinch > -PINCH_TOLERANCE
        self._zones = {i: (a, b) for i, (a, b) in enumerate(pairwise(edges)) if b - a > 8 * EDGE}

    def _part(self, zone: int, start: float, end: float) -> Part:
        first, last = self._zones[zone]
        a, b = np.interp([start, end], [0, 1], [first + EDGE, last - EDGE])
        z = np.concatenate([[a], self._z[(a < self._z) & (self._z < b)], [b]])
        true = np.interp(z, self._z, self._differences)
        nodes = np.interp(np.linspace(a, b, self._sections + 1), z, true)
        steps = np.append(nodes[0], nodes @ step_weights(self._sections))
        on_grid = inverse_mean((b - a) / (len(steps) - 1), np.fmax(steps, LEAST_PINCH / 100))
        integrals = float(on_grid), float(inverse_mean(np.diff(z), true))
        return Part(zone, start, end, (steps.min(), true.min()), integrals)

    def _parts(self, cuts: Cuts) -> list[Part]:
        return [self._part(i, *ends) for i in self._zones for ends in parts_of(cuts, i)]

    def _errors(self, parts: list[Part]) -> tuple[float, np.ndarray]:
        """That of the pinch, and each part's of UA, as shares of their tolerances."""
        least, integrals = np.array([(p.least, p.integral) for p in parts]).swapaxes(0, 1)
        of_pinch = float(np.subtract(*least.min(axis=0))) / self._pinch_tolerance
        of_UA = (integrals[:, 0] - integrals[:, 1]) / integrals[:, 1].sum() / UA_TOLERANCE
        return of_pinch, of_UA * self._has_UA

    def holds_on(self, cuts: Cuts, leeway: float) -> bool:
        """`leeway` multiplies the tolerances."""
        of_pinch, of_UA = self._errors(self._parts(cuts))
        return max(abs(of_pinch), abs(of_UA.sum())) <= ACCEPTED * leeway

    def cuts(self, leeway: float) -> Cuts:
        """Those that it needs."""
        if self.holds_on(frozenset(), leeway):
            return frozenset()
        parts = self._parts(frozenset())
        for _ in range(MOST_CUTS):
            of_pinch, of_UA = self._errors(parts)
            if abs(of_pinch) > AIMED_AT * leeway:
                # Either the grid has a false dip, or it misses the true one.
                worst = int(np.argmin([part.least[int(of_pinch > 0)] for part in parts]))
            elif np.abs(of_UA).sum() > AIMED_AT * leeway:
                worst = int(np.abs(of_UA).argmax())
            else:
                break
            zone, start, end, *_ = parts.pop(worst)
            middle = (start + end) / 2
            parts += [self._part(zone, start, middle), self._part(zone, middle, end)]
        return frozenset((part.zone, part.start) for part in parts if part.start)


def surely_holds(nodes: np.ndarray, edges: np.ndarray, leeway: float) -> np.ndarray:
    """Whether an uncut grid is fine enough by its own nodes' differences, in each lane of a batch.
    This errs on the safe side, and only spares the work of finding the true curve."""
    widths = np.diff(edges, axis=0)
    if (sections := (len(nodes) - 1) // len(widths)) < 2:
        return np.zeros(nodes.shape[1], dtype=bool)
    zones = nodes[np.arange(len(widths))[:, None] * sections + np.arange(sections + 1)]
    highest, second = (
        np.abs(np.diff(zones, order, axis=1)).max(axis=1) * (widths > 8 * EDGE)
        for order in (min(sections, STENCIL), 2)
    )
    error = (0.1 if sections > 3 else 0.3) * highest + second / (8 * STEPS**2)
    pinch = nodes.min(axis=0)
    is_above = zones.min(axis=1) - second / 8 - error >= pinch
    holds = (is_above | (error <= leeway * pinch_tolerance(pinch))).all(axis=0)
    inverse = 1 / (zones + np.fmax(LEAST_PINCH - pinch, 0.0))
    whole = (widths * inverse.mean(axis=1)).sum(axis=0)
    of_UA = (widths * error * (inverse**2).mean(axis=1)).sum(axis=0) / whole
    return holds & ((of_UA <= leeway * UA_TOLERANCE) | (pinch < -2 * PINCH_TOLERANCE))
