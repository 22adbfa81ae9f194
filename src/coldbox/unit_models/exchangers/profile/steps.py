"""Between the nodes of a panel: the steps, and the integral of dz over the temperature difference.

Within a panel the profile is smooth. So each of its sections is cut into steps, at which the
difference is interpolated between the nodes, and each step takes the logarithmic mean.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from coldbox.modelling.algebra import Expr, absolute, atanh, positive, shared, sqrt
from coldbox.modelling.formula import Formula

STEPS = 4
STENCIL = 6


@cache
def _stencils(sections: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of each section's stencil, and their Lagrange weights at its inner steps."""
    size, own = min(STENCIL, sections + 1), np.arange(sections)[:, None]
    nodes = np.clip(own + 1 - size // 2, 0, sections + 1 - size) + np.arange(size)
    powers = np.arange(size)
    at_steps = (np.arange(1, STEPS)[:, None] / STEPS) ** powers
    return nodes, at_steps @ np.linalg.inv((nodes - own)[:, :, None] ** powers)


def by_section(at_nodes: np.ndarray) -> np.ndarray:
    """[direction, panel, section, step], both ends of each section included."""
    nodes, weights = _stencils(at_nodes.shape[2] - 1)
    steps = np.empty((*at_nodes.shape[:2], len(nodes), STEPS + 1), at_nodes.dtype)
    steps[..., 0], steps[..., -1] = at_nodes[:, :, :-1], at_nodes[:, :, 1:]
    steps[..., 1:-1] = shared((at_nodes[:, :, nodes[:, None]] * weights).sum(axis=-1))
    return steps


def straight(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The steps of one section along which the difference is linear."""
    return by_section(np.stack([first, last], axis=2))


def inverse_log_mean(a: Expr, b: Expr) -> Expr:
    """ln(a/b) / (a - b), in a form that holds at a = b."""
    t = sqrt(((a - b) / (a + b)) ** 2 * (1 - 1e-12) + 1e-12)
    return shared(2 * atanh(t) / (t * (a + b)))


def _section(differences: Sequence[Expr]) -> SimpleNamespace:
    """The mean of 1 / difference over a section, and the part of it that falls to its cold node.
    Richardson's extrapolation from steps of twice the length removes the error of the chords."""
    parts = [inverse_log_mean(a, b) / STEPS for a, b in pairwise(differences)]
    fine = shared(sum(parts))
    coarse = sum(inverse_log_mean(a, b) for a, b in pairwise(differences[::2])) * 2 / STEPS
    correction = shared((fine / coarse) ** (1 / 3))
    cold = sum((step + 0.5) / STEPS * part for step, part in enumerate(parts))
    return SimpleNamespace(whole=fine * correction, cold=cold * correction)


def _falling(floor: Expr, *differences: Expr) -> SimpleNamespace:
    """Below `floor` the surface grows on steadily."""
    shorts = [positive(floor - difference) for difference in differences]
    pairs = zip(differences, shorts, strict=True)
    return _section([shared(d + s + floor**2 / (floor + s) - floor) for d, s in pairs])


def _mirrored(floor: Expr, *differences: Expr) -> SimpleNamespace:
    """Past a cross the surface shrinks again, so that losses that follow from it stay modest."""
    sizes = [absolute(difference) for difference in differences]
    return _section([shared(s + positive(floor - s) ** 2 / (2 * floor)) for s in sizes])


def _lifted(lift: Expr, *differences: Expr) -> SimpleNamespace:
    return _section([difference + lift for difference in differences])


FALLING = Formula(_falling, STEPS + 2)
MIRRORED = Formula(_mirrored, STEPS + 2)
LIFTED = Formula(_lifted, STEPS + 2)


def node_weights(whole: np.ndarray, cold: np.ndarray) -> np.ndarray:
    """Each node's share of the sections' integrals, for what is a parabola between the nodes."""
    count = whole.shape[2]
    weights = np.zeros((*whole.shape[:2], count + 1), whole.dtype)
    weights[:, :, :-1] += whole - cold
    weights[:, :, 1:] += cold
    if count > 1:
        own = np.arange(count)
        centres = own + (2 * own < count)
        for offset, factor in ((-1, -1 / 12), (0, 1 / 6), (1, -1 / 12)):
            np.add.at(weights.T, centres + offset, factor * whole.T)
    return shared(weights)


@cache
def _borders(sections: int) -> np.ndarray:
    """The share of each section that its first node's weight covers."""
    ones = np.ones((1, 1, sections))
    return np.cumsum(node_weights(ones, ones / 2)[0, 0])[:-1] - np.arange(sections)


def stretches(at_nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A figure at both ends of the stretch that each node's weight covers. What changes too steeply
    for the nodes is integrated rightly if each takes its mean over that stretch."""
    between = shared(at_nodes[:, :, :-1] + _borders(at_nodes.shape[2] - 1) * np.diff(at_nodes))
    return (
        np.concatenate([at_nodes[:, :, :1], between], axis=2),
        np.concatenate([between, at_nodes[:, :, -1:]], axis=2),
    )
