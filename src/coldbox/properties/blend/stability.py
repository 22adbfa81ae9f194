"""Michelsen's tangent-plane test: whether a further phase would lower a state's Gibbs energy.

A trial phase starts as each pure component in turn, as a liquid; as a vapour; and as a liquid that
is a little heavier than that vapour, as forms near a light component's critical point. It is
improved by successive substitution, whose steps shrink whenever the distance has grown. The
iteration is compiled, and runs on many points at once.
"""

from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import casadi
import numpy as np

from coldbox.modelling.algebra import Expr, exp, log
from coldbox.modelling.formula import Formula
from coldbox.modelling.routine import Routine
from coldbox.properties.blend.mixture import Mixture, R, dot

UNSTABLE = -2e-7
"""The tangent-plane distance, over R T, below which another phase forms."""
ITERATIONS = 150
NEAR_ITS_PRESSURE, LONGEST_STEP = 0.1, 0.04
"""A trial's composition moves only while its free volume is off by no more than this share. Its
packing, b / v, changes by no more than so much in one step."""
SETTLED, AT_A_KNOWN_PHASE = 2e-3, 1e-7
"""It stops once a step gains less than this share of the distance, or less than so much."""
NO_DISTANCE, NOTHING = 1e3, -70.0
OF_THE_FEED = 0.15
"""The share of the whole blend in the light liquid that is tried."""
SLOWEST_PACE = 0.1


class Trials(NamedTuple):
    """For each point, the trial phase that lies lowest."""

    distance: np.ndarray
    ln_x: np.ndarray
    ln_free: np.ndarray


class TangentPlane:
    def __init__(self, mixture: Mixture, key: str) -> None:
        self._mixture, self._key, count = mixture, f"{key} tangent plane", len(mixture.names)
        self._starts = np.tile([*[0.0] * count, 0.0, 1.0, 0.0, 1.0, NO_DISTANCE], (count + 2, 1))
        """ln x, the packing (0 for none yet), whether it is a liquid, whether x is new, the share
        of a step that is taken, and the distance before the last step."""
        self._starts[:count, :count] = NOTHING * (1 - np.eye(count))
        self._starts[count, count + 1] = 0.0

    def _step(self, T: Expr, p: Expr, *numbers: Expr) -> SimpleNamespace:
        mixture, count, choose = self._mixture, len(self._mixture.names), casadi.if_else
        plane, ln_given, (packing, is_liquid, is_new, pace, before) = (
            numbers[:count],
            numbers[count : 2 * count],
            numbers[2 * count :],
        )
        x, at = [exp(each) for each in ln_given], mixture.isotherm(T)
        total, b = sum(x), mixture.covolume([each / sum(x) for each in x])
        x, ln_x = [each / total for each in x], [each - log(total) for each in ln_given]
        start = choose(
            is_liquid, mixture.dense_packing(at, x, p), casadi.fmin(b * p / (R * T), 0.01)
        )
        packing = choose(packing > 0, packing, start)
        ln_free = log(b * (1 / packing - 1))
        phase = mixture.phase(at, x, ln_free)
        gaps = [a + f - d for a, f, d in zip(ln_x, phase.ln_fugacities(p), plane, strict=True)]
        distance = dot(x, gaps)
        is_true = phase.stiffness > 0

        move = b * (p - phase.p) / (R * T * phase.bulk_modulus)
        off = casadi.fabs(move) / (packing * (1 - packing))
        move = casadi.fmin(casadi.fmax(move, -LONGEST_STEP), LONGEST_STEP)
        packed = casadi.fmin(casadi.fmax(packing + move, packing / 3), (2 + packing) / 3)
        moves_on = is_true * (off < NEAR_ITS_PRESSURE)
        ln_amounts = [a - gap for a, gap in zip(ln_x, gaps, strict=True)]
        top = casadi.mmax(casadi.vertcat(*ln_amounts))
        ln_sum = top + log(sum(exp(each - top) for each in ln_amounts))
        pace = choose(moves_on * (distance > before), casadi.fmax(pace / 2, SLOWEST_PACE), pace)
        ln_next = [
            old + pace * (new - ln_sum - old) for new, old in zip(ln_amounts, ln_x, strict=True)
        ]
        gain = distance + ln_sum + off**2
        is_settled = moves_on * (
            gain < casadi.fmax(SETTLED * casadi.fabs(distance), AT_A_KNOWN_PHASE)
        )
        # Off a true branch, start afresh on the same side; if x is not new, on the other side.
        has_failed = (1 - is_true) * (1 - is_new)
        counts = is_true * (mixture.coldest_liquid(x) < T)
        return SimpleNamespace(
            found=[
                (1 - is_settled) * (1 - has_failed * (1 - is_liquid)),
                *(choose(moves_on, new, old) for new, old in zip(ln_next, ln_x, strict=True)),
                choose(is_true, packed, 0.0),
                choose(has_failed, 0.0, is_liquid),
                choose(is_true, casadi.fmax(moves_on, is_new), 0.0),
                pace,
                choose(moves_on, distance, before),
                choose(counts, distance, NO_DISTANCE),
                ln_free,
            ]
        )

    @cached_property
    def _routine(self) -> Routine:
        count = len(self._mixture.names)

        def generate() -> casadi.Function:
            names = tuple(("found", i) for i in range(count + 8))
            return Formula(self._step, 2 * count + 7).function(names)

        return Routine(generate, self._key, carried=count + 5)

    def __call__(self, T: np.ndarray, p: np.ndarray, z: np.ndarray, plane: np.ndarray) -> Trials:
        """For each point. z has its mole fractions, and `plane` its ln(fugacities)."""
        points, count = plane.shape
        table = np.empty((count + 2, points, 2 * count + 7))
        table[:, :, 0], table[:, :, 1], table[:, :, 2 : 2 + count] = T, p, plane
        table[:, :, 2 + count :] = self._starts[:, None]
        ln_gas = plane - np.logaddexp.reduce(plane, axis=1, keepdims=True)
        light = (1 - OF_THE_FEED) * np.exp(ln_gas) + OF_THE_FEED * np.maximum(z, 1e-30)
        table[count:, :, 2 + count : 2 + 2 * count] = ln_gas, np.log(light)
        found = self._routine(table.reshape(-1, table.shape[2]), ITERATIONS)
        found = found.reshape(count + 2, points, -1)
        lowest = found[np.fmin(found[:, :, -2], NO_DISTANCE).argmin(axis=0), np.arange(points)]
        return Trials(np.fmin(lowest[:, -2], NO_DISTANCE), lowest[:, 1 : 1 + count], lowest[:, -1])
