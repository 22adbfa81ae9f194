"""An exchanger's two curves in numbers: what the cold start uses in place of its sections.

Derivatives are by complex step. Row i of each array has input i moved by an imaginary amount, and
every choice of a branch is made once, on the real part.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr
from coldbox.unit_models.exchangers.profile.numeric_sections import Nodes, inverse_mean, nodes_of
from coldbox.unit_models.exchangers.profile.passage import Line, Passage
from coldbox.unit_models.exchangers.profile.sections import Sections
from coldbox.unit_models.unit import Flashes

IMAGINARY = 1e-30
TILT = 1e-5
"""K over a stream's duty, so that a temperature has one place on its curve."""
CLOSEST = 1e-9
"""K. A surface that would bring the streams closer still is as good as endless."""

TRIALS = np.linspace(0, 1, 24)


def _interpolate(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Linear, and constant beyond the ends. x must not fall."""
    knots, places = x[0].real, at[0].real
    i = np.clip(np.searchsorted(knots, places), 1, len(knots) - 1)
    share = (at - x[:, i - 1]) / (x[:, i] - x[:, i - 1] + 1e-14)
    share[:, places <= knots[0]], share[:, places >= knots[-1]] = 0.0, 1.0
    return y[:, i - 1] + share * (y[:, i] - y[:, i - 1])


def _composite(lines: Sequence[Line], duties: Sequence[np.ndarray]) -> Line:
    falling = []
    for z, T in lines:
        z, T = (z, T) if T[0, 0].real >= T[0, -1].real else (1 - z[:, ::-1], T[:, ::-1])
        least = np.minimum.accumulate(T[0].real)
        kept = np.maximum.accumulate(np.where(T[0].real == least, np.arange(len(least)), 0))
        falling.append((z, T[:, kept] - TILT * (z - 0.5)))
    levels = np.hstack([T for _, T in falling])
    levels = levels[:, np.argsort(-levels[0].real, kind="stable")]
    sizes = [duty * np.sign(duty[0].real) + 1e-20 for duty in duties]
    passed = (
        size * _interpolate(-levels, -T, z) for size, (z, T) in zip(sizes, falling, strict=True)
    )
    return sum(passed, np.zeros(1)) / sum(sizes), levels


def _duties(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Of each passage, from its inputs."""
    return [u[:, :1] * (u[:, 3:4] - u[:, 4:5]) for u in parts]


def _pinch_for(mean: np.ndarray, widths: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """What must be added to `shape`, whose least is zero, to give this mean difference.

    However large a surface is, that is a plain temperature difference, and it exists for crossed
    curves too. So Newton's method finds its way from anywhere."""
    goal, steps, profile = mean[0].real, widths[0].real, shape[0].real
    if not goal > 10 * CLOSEST:
        return mean
    trials = CLOSEST * (goal / CLOSEST) ** TRIALS
    means = 1 / inverse_mean(steps, profile + trials[:, None])
    if not means[0] < goal:
        return 0 * mean
    pinch = math.exp(np.interp(goal, means, np.log(trials)))
    for _ in range(20):
        moved = pinch * (1 + 1j * IMAGINARY)
        found = 1 / inverse_mean(steps, profile + moved)
        slope = found.imag / IMAGINARY
        pinch *= math.exp(min(max(step := (goal - found.real) / slope, -1.0), 1.0))
        if not abs(step) > 1e-7:
            break
    return pinch * (1 + 1j * (mean - 1 / inverse_mean(widths, shape + pinch)).imag / slope)


class CurvePair:
    """A `Procedure`. Its inputs are the ease, a UA and the `inputs` of the passages.

    Its outputs are the pinch, eased towards the mean difference so that it has a slope wherever
    it is; how far the pinch is above what the UA would leave; the true pinch; and the warm and
    the cold end's difference. With `films`, which are an area and each side's resistances by
    phase, a last one is how far the pinch is above what that area would leave.
    """

    def __init__(
        self,
        along: Sections,
        flashes: Flashes,
        by_ends: bool = False,
        films: Sequence[Expr] = (),
    ) -> None:
        self._along, (hot, cold) = along, (curve.passages() for curve in along.sides.values())
        self.passages = [Passage(side, flashes) for side in (*hot, *cold)]
        self._hot, self._by_ends, self.outputs = len(hot), by_ends, 5 + bool(films)
        self.inputs = [*films, *(expr for passage in self.passages for expr in passage.inputs)]
        widths = [2, len(films), *(len(passage.inputs) for passage in self.passages)]
        self._parts = [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]
        self.only_for = {0: [0], 1: [1]} | {i: [5] for i in range(2, 2 + len(films))}
        if len(self.passages) == 2:  # the flows do not shape the curves
            surfaces = [1, 5] if films else [1]
            self.only_for |= {self._parts[2].start: surfaces, self._parts[3].start: []}
        self._moves = 1j * IMAGINARY * np.eye(sum(widths))
        self._is_sharp = False
        self.wanted = np.ones(self.outputs, dtype=bool)
        """The outputs that are in use."""

    def sharpen(self, is_sharp: bool) -> None:
        """Take the very nodes of the full model, or no longer."""
        self._is_sharp = is_sharp

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        moved = inputs + self._moves
        own, films, parts = self._split(moved)
        ease, UA = own.T
        duties = _duties(parts)
        if self._is_sharp:
            nodes = nodes_of(self.passages, parts, self._along.count, self._along.cuts)
            z, differences, (T_hot, T_cold) = nodes.z_steps, nodes.steps, nodes.temperatures
        else:
            lines = [passage.line(u) for passage, u in zip(self.passages, parts, strict=True)]
            z, differences, T_hot, T_cold = self._between(lines, duties)
        if not np.isfinite(differences).all():
            shape = (1, self.outputs, len(moved))
            return np.full(shape[:2], np.nan), np.full(shape, np.nan)
        widths, pinch = np.diff(z), differences[:, np.argmin(differences[0].real)]
        above = (widths * (differences[:, 1:] + differences[:, :-1])).sum(axis=1) / 2 - pinch
        ends = T_hot[:, [0, -1]] - T_cold[:, [0, -1]]
        duty = sum(duties[: self._hot], np.zeros(1))[:, 0]
        # With the inlets the wrong way round, nothing passes.
        inlets = T_hot[:, 0] - T_cold[:, 0 if self.passages[-1].rising else -1]

        def surplus(UA: np.ndarray, widths: np.ndarray, differences: np.ndarray) -> np.ndarray:
            if not UA[0].real > 0:  # without a surface it is the duty that must vanish
                return -duty
            least = differences[:, np.argmin(differences[0].real)]
            left = _pinch_for(duty / UA, widths, differences - least[:, None])
            return least - inlets * (inlets[0].real < 0) - left

        profile = (np.ones((len(moved), 1)), ends) if self._by_ends else (widths, differences)
        of_UA = surplus(UA, *profile) if self.wanted[1] else 0 * pinch
        found = [pinch + ease * above, of_UA, pinch, *ends.T]
        if films.size and self.wanted[5]:
            weights = widths * self._resistances(films, parts, z)
            mean = weights.sum(axis=1)
            found.append(surplus(films[:, 0] / mean, weights / mean[:, None], differences))
        elif films.size:
            found.append(0 * pinch)
        table = np.array(found)
        return table[None, :, 0].real, table[None].imag / IMAGINARY

    def _split(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        own, films, *parts = (inputs[:, part] for part in self._parts)
        return own, films, [p.completed(u) for p, u in zip(self.passages, parts, strict=True)]

    def resolved(self, inputs: list[float]) -> Line:
        """The true temperature difference at close shares of the duty, from the `inputs`."""
        parts = self._split(np.array([[0.0, 0.0, *inputs]]))[2]
        lines = [passage.resolved(u) for passage, u in zip(self.passages, parts, strict=True)]
        z, differences = self._between(lines, _duties(parts))[:2]
        return np.ravel(z.real), np.ravel(differences.real)

    def _between(self, lines: list[Line], duties: list[np.ndarray]) -> Any:
        """Places and their differences, and the temperatures of the hot and of the cold side."""
        if not all(np.isfinite(T).all() for _, T in lines):
            return (np.array(np.nan),) * 4
        (z_hot, T_hot), (z_cold, T_cold) = (
            _composite(lines[side], duties[side]) if len(lines[side]) > 1 else lines[side][0]
            for side in (slice(self._hot), slice(self._hot, None))
        )
        z = np.hstack([z_hot, z_cold])
        differences = np.hstack(
            [
                T_hot - _interpolate(z_hot, z_cold, T_cold),
                _interpolate(z_cold, z_hot, T_hot) - T_cold,
            ]
        )
        order = np.argsort(z[0].real, kind="stable")
        return z[:, order], differences[:, order], T_hot, T_cold

    def _resistances(self, films: np.ndarray, parts: list[np.ndarray], z: np.ndarray) -> np.ndarray:
        """Of both films together, between each two places."""
        middles = (z[0, 1:] + z[0, :-1]).real / 2
        hot, cold = (p.phases(u, middles) for p, u in zip(self.passages, parts, strict=True))
        return films[:, 1 + hot] + films[:, 4 + cold]

    def inside(self, inputs: list[float]) -> tuple[Nodes, dict[str, float], dict[str, list[float]]]:
        """The full model's nodes; its sums over them; and p and h at the nodes of each side."""
        _, films, parts = self._split(np.array([inputs]))
        nodes = nodes_of(self.passages, parts, self._along.count, self._along.cuts)
        widths, steps = np.diff(nodes.z_steps), nodes.steps.real
        profile = (1.0, steps[:, [0, -1]]) if self._by_ends else (widths, steps)
        sums = {"inverse_difference": inverse_mean(*profile)}
        if films.size:
            weights = widths * self._resistances(films, parts, nodes.z_steps)
            sums["resistance"] = inverse_mean(weights, steps)
        states = [p.states(u, nodes.z) for p, u in zip(self.passages, parts, strict=True)]
        columns = {
            f"{name}_{side}": state[i][0].tolist()
            for i, name in enumerate("ph")
            for side, state in zip(("hot", "cold"), states, strict=True)
        }
        return nodes, {name: float(x[0]) for name, x in sums.items()}, columns
