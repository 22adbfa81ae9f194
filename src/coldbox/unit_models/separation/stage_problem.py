"""A column's stages solved in numbers: from a solution nearby, or as the column would start up."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import casadi
import numpy as np
from casadi import SX
from scipy import sparse
from scipy.sparse.linalg import splu

from coldbox.discretisation.cycle import flattened, nested_like
from coldbox.modelling.algebra import Expr
from coldbox.modelling.routine import Evaluator
from coldbox.properties.blend.medium import Blend
from coldbox.unit_models.separation.stages import Cascade, Feed, Inputs, Stage, stage_formula

TOLERANCE, TRACE = 1e-7, 1e-5
"""Of the last step, which is still taken; and the mole fraction below which it is absolute."""
RATIOS, RATIO_RANGE = slice(2, 4), (0.002, 200.0)
"""The places of the reflux and boil-up ratios among the inputs, and their limits."""
BELOW_RANGE = 0.3
"""Of a ratio, for each factor of e."""
NEAR_STEPS, START_UP_STEPS, BACKWARD_STEPS = 12, 100, 8
SPLITS = -1e-5
"""A tangent-plane distance, over R T, that is clear of the stages' rounding."""
FIRST_INERTIA = 2.0
"""A stage's holdup, over what is fed in the first time step."""


def _template(cascade: Cascade) -> Inputs:
    feed = Feed(0.0, 0.0, (0.0,) * len(cascade.mixture.names))
    return Inputs(0.0, 0.0, 0.0, 0.0, (feed,) * len(cascade.feed_trays))


class Linearised(NamedTuple):
    residuals: np.ndarray
    figures: np.ndarray
    slopes: Any
    """Of the residuals and then the figures, by the unknowns and then the inputs."""
    holding: Any
    is_stable: bool


@cache
class _Compiled:
    """The stage is differentiated once, the balances once, and the chain rule joins them."""

    def __init__(self, cascade: Cascade) -> None:
        template, count, size = _template(cascade), cascade.count, cascade.size
        names = Stage(cascade.mixture).outputs
        stage = stage_formula(cascade.mixture).function(names, order=1)
        self._stages, self._cascade = Evaluator(stage.map(count)), cascade
        given, unknowns = SX.sym("given", len(flattened(template))), SX.sym("unknowns", size, count)
        inputs = nested_like(template, iter(casadi.vertsplit(given)))
        outputs = SX.sym("outputs", len(names), count)
        slopes = SX.sym("slopes", len(names), count * (size - 1))
        rows, results = (
            [casadi.vertsplit(x) for x in casadi.horzsplit(m)] for m in (unknowns, outputs)
        )
        residuals, held, figures = cascade.equations(
            inputs, rows, [dict(zip(names, each, strict=True)) for each in results]
        )
        self.names = list(figures)
        x = casadi.vertcat(casadi.vec(unknowns), given)
        arguments = casadi.vertcat(casadi.horzcat(*cascade.pressures(inputs)), unknowns[:-2, :])
        inner = casadi.diagcat(*casadi.horzsplit(slopes, size - 1))
        inner = inner @ casadi.jacobian(casadi.vec(arguments), x)
        y, stored = SX(casadi.vertcat(*residuals, *figures.values())), SX(casadi.vertcat(*held))
        matrices = [
            casadi.jacobian(each, x) + casadi.jacobian(each, casadi.vec(outputs)) @ inner
            for each in (y, stored)
        ]
        self._patterns = [
            (
                np.array(m.sparsity().row(), np.int32),
                np.array(m.sparsity().colind(), np.int32),
                m.shape,
            )
            for m in matrices
        ]
        self._balances = Evaluator(
            casadi.Function("balances", [x, outputs, slopes], [casadi.densify(y), *matrices])
        )

    def __call__(self, given: np.ndarray, unknowns: np.ndarray) -> Linearised:
        pressures = np.linspace(given[0], given[1], len(unknowns))
        outputs, slopes = self._stages(np.column_stack([pressures, unknowns[:, :-2]]).ravel())
        values, *entries = self._balances(np.append(unknowns, given), outputs, slopes)
        whole, holding = (
            sparse.csc_array((each.copy(), rows, starts), shape)
            for each, (rows, starts, shape) in zip(entries, self._patterns, strict=True)
        )
        is_stable = bool((outputs.reshape(len(unknowns), -1)[:, -1] > 0).all())
        residuals, figures = np.split(values.copy(), [unknowns.size])
        return Linearised(residuals, figures, whole, holding, is_stable)


class Solved(NamedTuple):
    given: np.ndarray
    unknowns: np.ndarray
    follow: np.ndarray
    """The unknowns' slopes by the inputs."""
    figures: np.ndarray
    slopes: np.ndarray


class StageProblem:
    """A `Problem`. It remembers its last solution, so one of these serves one column."""

    def __init__(self, cascade: Cascade, medium: Blend) -> None:
        self.cascade, self._medium, self.count = cascade, medium, cascade.count * cascade.size
        self._code, self._components = _Compiled(cascade), len(medium.components)
        self.names = self._code.names
        self._asked: tuple[np.ndarray, Solved | None] | None = None
        self._last: Solved | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return StageProblem, (self.cascade, self._medium)

    def __repr__(self) -> str:
        return f"{self._medium.name} {list(vars(self.cascade).values())[1:]}"

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Expr]:
        cascade, size = self.cascade, self.cascade.size
        given = nested_like(_template(cascade), iter(inputs))
        rows = [unknowns[first : first + size] for first in range(0, self.count, size)]
        stages = [
            stage_formula(cascade.mixture)(p, *row[:-2])
            for p, row in zip(cascade.pressures(given), rows, strict=True)
        ]
        residuals, _, figures = cascade.equations(given, rows, stages)
        return [*residuals, *figures.values()]

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray:
        found = self.solution(inputs)
        return np.full(self.count, np.nan) if found is None else found.unknowns.ravel()

    @np.errstate(all="ignore")
    def first_split(self, inputs: Sequence[float]) -> int | None:
        """The highest stage on which a further phase would form."""
        if (found := self.solution(inputs)) is None:
            return None
        x, T = found.unknowns[:, : self._components], found.unknowns[:, 2 * self._components]
        p, roots = np.linspace(inputs[0], inputs[1], len(T)), self._medium.mixture.roots
        over_x = [roots(*at)[0].ln_fugacities for at in zip(T, x.tolist(), p, strict=True)]
        trials = self._medium.tangent_plane(T, p, x, np.log(np.maximum(x, 1e-30)) + over_x)
        return next(iter(np.flatnonzero(trials.distance < SPLITS).tolist()), None)

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = np.full((len(inputs), len(self.names)), np.nan)
        slopes = np.full((*values.shape, inputs.shape[1]), np.nan)
        for call, each in enumerate(inputs):
            if (found := self.solution(each)) is not None:
                values[call], slopes[call] = self._continued(found, each[RATIOS])
        return values, slopes

    @np.errstate(all="ignore")
    def _continued(self, found: Solved, ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Beyond the range of its ratios a column goes on in a way that no real one could, so
        that an impossible design can be solved, and its fault explained. Below the range the
        figures go straight on. Above it the split of each component sharpens."""
        if np.array_equal(ratios, found.given[RATIOS]):
            return found.figures, found.slopes
        is_inside, count = ratios == found.given[RATIOS], len(found.given)
        steps = 1e-30j * np.eye(count)  # for the slopes
        beyond = np.log((ratios + steps[:, RATIOS]) / found.given[RATIOS]) * ~is_inside
        steps[:, RATIOS] = steps[:, RATIOS] * is_inside + BELOW_RANGE * beyond * (beyond.real < 0)
        figures = found.figures + steps @ found.slopes.T
        if (beyond.real > 0).any():
            sharper = 1 + (beyond * (beyond.real > 0)).sum(axis=1, keepdims=True)
            share, top, bottom = (
                [i for i, name in enumerate(self.names) if name.startswith(start)]
                for start in ("share", "top_", "bottom_")
            )
            up, down = (
                figures[:, share] * figures[:, top],
                (1 - figures[:, share]) * figures[:, bottom],
            )
            rising = 1 / (1 + ((down**2 + 1e-60) / (up**2 + 1e-60)) ** (sharper / 2))
            up, down = (up + down) * rising, (up + down) * (1 - rising)
            figures[:, share] = up.sum(axis=1, keepdims=True)
            figures[:, top], figures[:, bottom] = (
                up / figures[:, share],
                down / (1 - figures[:, share]),
            )
        return figures[0].real, figures.imag.T / 1e-30

    @np.errstate(all="ignore")
    def solution(self, inputs: Sequence[float] | np.ndarray) -> Solved | None:
        given = np.array(inputs, dtype=float)
        if not self._admits(given):
            return None
        given[RATIOS] = np.clip(given[RATIOS], *RATIO_RANGE)
        if self._asked is None or not np.array_equal(given, self._asked[0]):
            found = self._solve(given)
            self._asked, self._last = (given, found), found or self._last
        return self._asked[1]

    def _admits(self, given: np.ndarray) -> bool:
        """A search tries many inputs that make no sense, and to fail on them takes long."""
        shares = np.delete(
            given[RATIOS.stop :].reshape(len(self.cascade.feed_trays), -1), 1, axis=1
        )
        return (
            bool(np.isfinite(given).all() and given[: RATIOS.stop].min() > 0)
            and shares.min() > -0.05
        )

    def _solve(self, given: np.ndarray) -> Solved | None:
        found = self._last and self._from(self._last, given)
        if (found := found or self._started(given)) is not None:
            return found
        # A start-up cannot reach flows that are the wrong way round, but Newton's method can.
        ample = given.copy()
        ample[RATIOS] += 2.0
        found = self._started(ample)
        for share in (0.5, 0.8, 1.0) if found else ():
            found = self._from(found, given + (1 - share) * (ample - given)) or found
        return found if found and np.array_equal(found.given, given) else None

    def _from(self, near: Any, given: np.ndarray) -> Solved | None:
        start = self._stepped(near.unknowns, near.follow @ (given - near.given))[0]
        return self._settled(given, start, 0.0, NEAR_STEPS)

    def _started(self, given: np.ndarray) -> Solved | None:
        with suppress(ArithmeticError, ValueError):
            return self._settled(given, self._filled(given), FIRST_INERTIA, START_UP_STEPS)
        return None

    def _filled(self, given: np.ndarray) -> np.ndarray:
        """Each stage holds the feeds' mixture, half boiled."""
        medium, inputs = self._medium, nested_like(_template(self.cascade), iter(given.tolist()))
        mixed = np.array([feed.share * np.array(feed.fractions) for feed in inputs.feeds]).sum(0)
        w = medium.fractions(dict(zip(medium.components, mixed.tolist(), strict=True)))
        share, _, T, ln_liquid, ln_vapour, *ln_K = medium.tracer.half_boiled(
            inputs.p_top, w
        ).unknowns
        z = medium.mixture.mole_fractions(w)
        x = np.array(z) / (1 + medium.mixture.vapour_share(z, share) * np.expm1(ln_K))
        return np.tile([*x, *ln_K, T, ln_liquid, ln_vapour, 1.0, 1.0], (self.cascade.count, 1))

    def _stepped(self, unknowns: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, float, float]:
        """With the step's length: to be cut to 1, and as a measure of convergence."""
        n, step = self._components, step.reshape(unknowns.shape)
        longest = np.tile([*[0.4] * n, *[1.5] * n, 0.0, 0.3, 0.6, 0.0, 0.0], (len(step), 1))
        longest[:, 2 * n], longest[:, -2:] = (
            0.08 * unknowns[:, 2 * n],
            5 + 2 * abs(unknowns[:, -2:]),
        )
        length = float(np.abs(step / longest).max())
        longest[:, :n] = np.abs(unknowns[:, :n]) + TRACE
        after = unknowns + step / max(length, 1.0)
        after[:, :n] = np.where(after[:, :n] < -TRACE, unknowns[:, :n] / 20, after[:, :n])
        return after, length, float(np.abs(step / longest).max())

    def _settled(
        self, given: np.ndarray, unknowns: np.ndarray, inertia: float, steps: int
    ) -> Solved | None:
        """Implicit steps in time, ever longer, until they are Newton's."""
        count, is_starting = self.count, inertia > 0
        backwards = 0
        for _ in range(steps):
            backwards = backwards + 1 if inertia and unknowns[:, -2:].min() < 0 else 0
            if backwards > BACKWARD_STEPS or inertia > 1e3:
                return None
            at = self._code(given, unknowns)
            matrix = at.slopes[:count, :count]
            if not np.isfinite(matrix.data).all():
                return None
            try:
                factors = splu(matrix - inertia * at.holding[:, :count] if inertia else matrix)
            except RuntimeError:
                return None
            after, length, error = self._stepped(unknowns, step := -factors.solve(at.residuals))
            if error < TOLERANCE and not inertia:
                follow = -factors.solve(at.slopes[:count, count:].toarray())
                by_unknowns, direct = np.hsplit(at.slopes[count:].toarray(), [count])
                figures, slopes = at.figures + by_unknowns @ step, direct + by_unknowns @ follow
                return Solved(given, after, follow, figures, slopes) if at.is_stable else None
            if not length < (np.inf if is_starting else 30):
                return None
            if is_starting and length > 1:
                inertia = max(inertia * min(length, 8.0) * 1.5, 1e-4)
                if length > 2 and inertia < 50 * FIRST_INERTIA:
                    continue
            elif is_starting:
                inertia *= max(2 * length, 0.1) if length < 0.35 else 0.8
                inertia = inertia if inertia > 1e-6 else 0.0
            unknowns = after
        return None
