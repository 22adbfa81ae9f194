"""Ways to a solution of the full model: from nothing, from a rough solution, from an anchor.

1. The deferred variables (losses) are held at zero, and their equations set aside.
2. What remains falls into small blocks, which Newton's method solves one level after another. A
   variable starts from solved neighbours of its family, or from its `Recipe`.
3. The deferred equations are brought back.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from coldbox.modelling.variables import Recipe
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import Equations
from coldbox.solver.newton import Domain, Newton
from coldbox.solver.start.guesses import Neighbours
from coldbox.solver.start.recipes import Recipes
from coldbox.solver.structure import Block, cheapest_rows, levels

ATTEMPTS = 12
WILD_STEP = 3.0
RELAXATION = 0.5
RELAXATIONS = 40
RELAXATIONS_PER_TRY = 3
WALK_STEPS = 120
MOST_REPAIRED = 2
"""Failed steps ahead on a walk. After so many, it is near a fold, which no repair gets past."""
HOMOTOPY_STEPS = 30


@dataclass(frozen=True)
class Rough:
    """Values of some columns that nearly satisfy some rows."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    costs: np.ndarray
    """For each row of the model. Where too many are left, the dearest wait until the end."""


def in_steps(
    x: np.ndarray, attempt: Callable[[np.ndarray, float], bool], most: int, shortest: float
) -> float:
    """Move x from a share of 0 towards 1, in steps that shrink on failure. Returns how far."""
    reached, step = 0.0, 0.5
    for _ in range(most):
        share, trial = min(reached + step, 1.0), x.copy()
        if attempt(trial, share):
            x[:], reached, step = trial, share, 2 * step
        else:
            step = (share - reached) / 3
        if reached == 1 or step < shortest:
            break
    return reached


class Starter:
    def __init__(
        self,
        equations: Equations,
        recipes: Sequence[Sequence[Recipe]],
        deferred: Sequence[tuple[Any, Any]],
        is_sound: Callable[[np.ndarray], bool],
        anchor: Sequence[tuple[Any, float]] = (),
    ) -> None:
        """`recipes` come in stages, of which each may use what those before have computed.
        `deferred` pairs each variable with its constraint, `variable == expression`.
        `is_sound` tells a true solution from a false root."""
        self._equations, self._system = equations, equations.system
        self._stages = [Recipes(equations, stage) for stage in recipes if stage]
        self._anchored = equations.columns(variable for variable, _ in anchor)
        self._anchor = [number for _, number in anchor]
        self._is_sound = is_sound
        row_of = {id(constraint): row for row, constraint in enumerate(equations.constraints)}
        self._deferred = [
            (row_of[id(constraint)], equations.translator.column(variable))
            for variable, constraint in deferred
            if id(constraint) in row_of and not anchor
        ]
        self._by_row = sparse.csr_array(self._system.pattern)
        self._neighbours = Neighbours(equations.variables, self._by_row)
        self.has_anchor = bool(anchor)
        self.stuck: np.ndarray = np.array([], dtype=int)
        """The rows of the block at which the last attempt gave up."""

    def deferred(self, free: np.ndarray) -> np.ndarray:
        """Pairs of a deferred row and column; none if the rest cannot be solved without them."""
        held = np.array([pair for pair in self._deferred if free[pair[1]]], dtype=int).reshape(
            -1, 2
        )
        rows, columns = self.without(held, free)
        return held if levels(self._by_row[rows, :][:, columns]) is not None else held[:0]

    def without(self, held: np.ndarray, free: np.ndarray) -> Block:
        rows = np.setdiff1d(np.arange(self._system.count), held[:, 0])
        return rows, np.setdiff1d(np.flatnonzero(free), held[:, 1])

    @np.errstate(all="ignore")
    def by_blocks(self, x: np.ndarray, free: np.ndarray, losses: bool = True) -> bool:
        """Fill in the free entries of x, whatever they hold. Whether that solved the model.

        Without `losses`, the deferred variables stay at zero.
        """
        held = self.deferred(free)
        # Holding them back can also stand in the way.
        for deferred in (held, held[:0]) if losses and len(held) else (held,):
            domain = self._reset(x, free, deferred)
            rows, columns = self.without(deferred, free)
            if self._march(x, rows, columns, domain, guess=True) and (
                self._add_losses(x, free, deferred, domain) if losses else self._is_sound(x)
            ):
                return True
        return False

    @np.errstate(all="ignore")
    def complete(
        self,
        x: np.ndarray,
        free: np.ndarray,
        rough: Rough,
        losses: bool = True,
        persistent: bool = True,
    ) -> bool:
        """As `by_blocks`, but from a solution of the reduced model."""
        held, values = self.deferred(free), rough.values
        self._reset(x, free, held)
        x[rough.columns] = values
        domain = Domain(self._equations.typical(x), *self._equations.bounds())
        rows, columns = self.without(held, free)
        inner_rows, inner = np.setdiff1d(rows, rough.rows), np.setdiff1d(columns, rough.columns)
        if len(inner_rows) > len(inner):  # the reduced model could not heed some specifications
            pattern = self._by_row[inner_rows, :][:, inner]
            inner_rows = inner_rows[cheapest_rows(pattern, rough.costs[inner_rows])]
        if not self._march(x, inner_rows, inner, domain, guess=True):
            return False
        whole = Newton(self._system, rows, columns)
        if not (
            self.warm(x, whole, domain) or (persistent and self._shrink_residuals(x, whole, domain))
        ):
            self.stuck = rough.rows[:0]
            return False
        return not losses or self._add_losses(x, free, held, domain)

    def _reset(self, x: np.ndarray, free: np.ndarray, held: np.ndarray) -> Domain:
        x[free] = np.nan
        domain = Domain(self._equations.typical(x), *self._equations.bounds())
        x[free] = self._equations.first_values(x)[free]
        x[held[:, 1]] = 0.0
        return domain

    def _shrink_residuals(self, x: np.ndarray, newton: Newton, domain: Domain) -> bool:
        """Newton's homotopy: ask of each row an ever smaller share of its present residual."""
        residuals = self._system.value(x)[newton.rows]

        def attempt(trial: np.ndarray, share: float) -> bool:
            newton.goal = (1 - share) * residuals
            return self.warm(trial, newton, domain)

        try:
            return in_steps(x, attempt, HOMOTOPY_STEPS, shortest=2e-3) == 1
        finally:
            newton.goal = 0.0

    def _updater(self, columns: np.ndarray, unsolved: np.ndarray) -> Callable[[np.ndarray], None]:
        stages = [stage.updater(columns, unsolved) for stage in self._stages]

        def update_guesses(x: np.ndarray) -> None:
            for stage in stages:
                stage(x)

        return update_guesses

    def anchored(self, x: np.ndarray) -> np.ndarray:
        """x, with the anchor's values where it has any."""
        here = x.copy()
        here[self._anchored] = self._anchor
        return here

    @np.errstate(all="ignore")
    def from_anchor(self, x: np.ndarray, free: np.ndarray) -> bool:
        """Walk from the anchor to x's fixed values."""
        here = self.anchored(x)
        self._fill_gaps(here, free)
        way = np.where(free, 0.0, np.nan_to_num(x - here))
        newton = Newton(self._system, np.arange(self._system.count), np.flatnonzero(free))
        shares_missed: list[float] = []

        def attempt(trial: np.ndarray, share: float) -> bool:
            domain = Domain(self._equations.typical(trial), *self._equations.bounds())
            trial[~free] = (x - (1 - share) * way)[~free]
            if self.warm(trial, newton, domain, repairs=len(shares_missed) < MOST_REPAIRED):
                shares_missed[:] = [missed for missed in shares_missed if missed > share]
                return True
            shares_missed.append(share)
            return False

        reached = in_steps(here, attempt, WALK_STEPS, shortest=1e-5)
        x[free] = here[free]
        return reached == 1

    def _fill_gaps(self, x: np.ndarray, free: np.ndarray) -> None:
        """Solve for the unknowns that the anchor lacks, as it does the nodes of a new grid. Where
        there are more equations than those, the ones that sum over many of them are left out."""
        gaps = np.setdiff1d(np.flatnonzero(free), self._anchored)
        if len(gaps):
            counts = np.diff((pattern := self._by_row[:, gaps]).indptr)
            rows = np.flatnonzero(counts)
            rows = rows[cheapest_rows(pattern[rows, :], counts[rows].astype(float))]
            x[gaps] = np.nan
            x[gaps] = self._equations.first_values(x)[gaps]
            domain = Domain(self._equations.typical(x), *self._equations.bounds())
            self._march(x, rows, gaps, domain, guess=True)

    def _add_losses(
        self, x: np.ndarray, free: np.ndarray, held: np.ndarray, domain: Domain
    ) -> bool:
        if not len(held):
            return self._is_sound(x)
        tick("adding the losses")
        rows, columns = self.without(held, free)
        whole = Newton(self._system, *self.without(held[:0], free))
        rest = Newton(self._system, rows, columns)
        self.stuck = held[:, 0]
        # Where Newton's method fails, the losses may have no solution nearby. Repeated
        # substitution, as a hand calculation would do it, walks on to where they have one.
        for relaxation in range(RELAXATIONS):
            if relaxation % RELAXATIONS_PER_TRY == 0 and self.warm(x, whole, domain):
                return True
            before, change = x.copy(), self._system.value(x)[held[:, 0]]
            # Losses that each fit their old inlet may together exceed it: then go less far.
            for share in (RELAXATION, RELAXATION / 3, RELAXATION / 9):
                x[:] = before
                x[held[:, 1]] -= share * change
                if self.warm(x, rest, domain):
                    break
            else:
                if not self._march(x, rows, columns, domain, guess=False):
                    return False
        return False

    @np.errstate(all="ignore")
    def warm(self, x: np.ndarray, newton: Newton, domain: Domain, repairs: bool = True) -> bool:
        """Solve from the values in x, which is left as it was on failure. With `repairs`, a second
        try computes start values anew at each step, which is slow."""
        unsolved = np.zeros(len(x), dtype=bool)
        unsolved[newton.columns] = True
        for careful in (False, True)[: 1 + repairs]:
            trial = x.copy()
            repair = self._updater(newton.columns, unsolved) if careful else None
            if repair is not None:
                repair(trial)
            if newton.solve(trial, domain, repair, 15, give_up_beyond=WILD_STEP) and self._is_sound(
                trial
            ):
                x[:] = trial
                return True
        return False

    def _march(
        self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray, domain: Domain, guess: bool
    ) -> bool:
        if (order := levels(self._by_row[rows, :][:, columns])) is None:
            return False
        unsolved = np.zeros(len(x), dtype=bool)
        unsolved[columns] = True
        for level in ([(rows[r], columns[c]) for r, c in level] for level in order):
            together = tuple(np.concatenate(part) for part in zip(*level, strict=True))
            before = x.copy()
            if not self._solve_block(x, together, unsolved, domain, guess, attempts=1):
                x[:] = before
                for block in level:
                    if not self._solve_block(x, block, unsolved, domain, guess, ATTEMPTS):
                        self.stuck = block[0]
                        return False
            unsolved[together[1]] = False
        return True

    def _solve_block(
        self,
        x: np.ndarray,
        block: Any,
        unsolved: np.ndarray,
        domain: Domain,
        guess: bool,
        attempts: int,
    ) -> bool:
        rows, columns = block
        newton = Newton(self._system, rows, columns)
        if guess:
            self._neighbours.spread(x, columns, ~unsolved)
        first, random = x[columns], np.random.default_rng(0)
        unlikely = None
        positive = domain.lower[columns] >= 0
        extensive = self._equations.magnitudes()[1][columns]
        for attempt in range(attempts):
            # Never quite flat: between equal enthalpies an energy balance is singular.
            shift = random.normal(size=len(columns)) * (0.01 * guess + 0.1 * attempt)
            moved = first + shift * domain.scale(x)[columns]
            x[columns] = np.where(positive, first * np.exp(2 * shift), moved)
            # The plant's size is only a guess, so try it ever larger and smaller.
            x[columns[extensive]] *= 10.0 ** (attempt // 2 * 2 * (-1) ** attempt)
            x[columns] = np.clip(x[columns], domain.lower[columns], domain.upper[columns])
            update_guesses = self._updater(columns, unsolved)
            update_guesses(x)
            if newton.solve(x, domain, update_guesses):
                if len(columns) == 1 or all(stage.likely(x, columns) for stage in self._stages):
                    return True
                unlikely = x.copy() if unlikely is None else unlikely
        if unlikely is None or attempts == 1:
            return False
        x[:] = unlikely
        return True
