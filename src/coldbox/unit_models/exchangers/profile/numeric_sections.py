"""The `Sections` of an exchanger of two streams, in numbers: the same nodes, the same steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from coldbox.unit_models.exchangers.profile.passage import Passage
from coldbox.unit_models.exchangers.profile.sections import STEPS, Cuts, interpolation, parts_of

EMPTY = 1e-5
"""A zone with less of the duty needs no inner nodes."""


@dataclass(frozen=True)
class Nodes:
    """Each array has a row for each row of the passages' inputs."""

    crossings: list[np.ndarray]
    z: np.ndarray
    temperatures: list[np.ndarray]
    z_steps: np.ndarray
    steps: np.ndarray
    """The temperature difference at every step."""


@cache
def step_weights(sections: int) -> np.ndarray:
    """From a zone's nodes to its steps, less the first."""
    weights = np.zeros((sections + 1, sections * STEPS))
    for section in range(sections):
        first, rows = interpolation(sections, section)
        weights[first : first + rows.shape[1], section * STEPS : (section + 1) * STEPS - 1] = rows.T
        weights[section + 1, (section + 1) * STEPS - 1] = 1.0
    return weights


def inverse_mean(widths: Any, differences: np.ndarray) -> np.ndarray:
    """The integral of dz / difference, which is linear in each step and positive."""
    a, b = differences[..., :-1], differences[..., 1:]
    level = np.abs((a - b).real) < 1e-4 * (a + b).real
    return (widths * np.where(level, 2 / (a + b), np.log(a / b) / (a - b + level))).sum(axis=-1)


def nodes_of(
    passages: Sequence[Passage], inputs: Sequence[np.ndarray], sections: int, cuts: Cuts
) -> Nodes:
    crossings = [passage.crossings(u) for passage, u in zip(passages, inputs, strict=True)]
    kinks, start = np.hstack(crossings), 0 * inputs[0][:, :1]
    edges = np.hstack([start, kinks[:, np.argsort(kinks[0].real)], start + 1])
    if cuts:
        zones = range(edges.shape[1] - 1)
        at, shares = zip(*((i, end) for i in zones for _, end in parts_of(cuts, i)), strict=True)
        edges = np.hstack([start, edges[:, at] + np.diff(edges)[:, at] * shares])
    widths = np.diff(edges)
    counts = [sections if width > EMPTY else 1 for width in widths[0].real.tolist()]

    def cut(parts: list[int]) -> np.ndarray:
        zones = np.repeat(np.arange(len(parts)), parts)
        shares = np.concatenate([np.arange(1, n + 1) / n for n in parts])
        return np.hstack([start, edges[:, zones] + widths[:, zones] * shares])

    z = cut(counts)
    hot, cold = (passage.at_nodes(u, z) for passage, u in zip(passages, inputs, strict=True))
    differences, first = hot - cold, 0
    steps = [differences[:, :1]]
    for count in counts:
        steps.append(differences[:, first : first + count + 1] @ step_weights(count))
        first += count
    z_steps = cut([STEPS * count for count in counts])
    return Nodes(crossings, z, [hot, cold], z_steps, np.hstack(steps))
