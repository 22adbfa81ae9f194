"""Ways to a whole solution: from a root of the search, from an anchor, or block by block.

The deferred variables (losses) are first held at zero, and their equations set aside. They are
brought back at the end.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr
from coldbox.modelling.hints import Deferred
from coldbox.process.clock import tick
from coldbox.solver.compile.equations import Equations
from coldbox.solver.domain import Domain
from coldbox.solver.newton import Newton, StagedNewton, in_steps
from coldbox.solver.start.model import SearchModel
from coldbox.solver.start.search import RootSearch
from coldbox.solver.structure import Block, levels, submatrix

ATTEMPTS = 12
WILD_STEP = 3.0
RELAXATION = 0.5
RELAXATIONS = 40
RELAXATIONS_PER_TRY = 3
WALK_STEPS = 120
EXACT = 1e-9
"""A scaled residual that no further step need improve."""
LEEWAY = 3
STEEPER, AT_THE_FOLD = 4.0, 0.02
"""A walk is at a fold if its tangent is so many times the first, and so short a step fails."""
CROSSING = 1e-3
"""A step so short may change the determinant's sign, as where two branches cross."""


class Starter:
    def __init__(
        self,
        equations: Equations,
        model: SearchModel,
        is_sound: Callable[[np.ndarray], bool],
        anchor: Sequence[tuple[Any, float]] = (),
        first_guesses: Sequence[tuple[Any, Expr]] = (),
    ) -> None:
        """`is_sound` tells a true solution from a false root. `first_guesses` are a plant's own,
        each a variable with an expression in given ones."""
        self._equations, self.model, self._system = equations, model, equations.system
        self._anchored = equations.columns(variable for variable, _ in anchor)
        self._anchor = [number for _, number in anchor]
        self._is_sound, self._first_guesses = is_sound, first_guesses
        self._deferred = [
            (row, equations.translator.column(constraint.variable))
            for row, constraint in enumerate(equations.constraints)
            if isinstance(constraint, Deferred) and not anchor
        ]
        self._held: dict[bytes, np.ndarray] = {}
        self._newtons: dict[bytes, StagedNewton] = {}
        self.has_anchor, self.has_first_guesses = bool(anchor), bool(first_guesses)
        self.stuck: np.ndarray = np.array([], dtype=int)
        """The rows of the block at which the last attempt gave up."""
        self.met_fold = False
        """Whether the last walk from the anchor has ended where its solutions turn back."""
        self.got_part_way = False
        """Whether it has ended early for any reason, as at a critical point."""

    def deferred(self, free: np.ndarray) -> np.ndarray:
        """Pairs of a deferred row and column; none if the rest cannot be solved without them."""
        if (key := free.tobytes()) not in self._held:
            held = np.array([pair for pair in self._deferred if free[pair[1]]], int).reshape(-1, 2)
            is_square = len(held) and levels(
                submatrix(self._system.pattern, *self.without(held, free))
            )
            self._held[key] = held if is_square else held[:0]
        return self._held[key]

    def without(self, held: np.ndarray, free: np.ndarray) -> Block:
        free = free.copy()
        free[held[:, 1]] = False
        return np.delete(self._equations.rows, held[:, 0]), np.flatnonzero(free)

    def newton(self, free: np.ndarray, losses: bool = True) -> StagedNewton:
        """For all equations at once."""
        rows, columns = self.without(self.deferred(free)[: 0 if losses else None], free)
        if (key := columns.tobytes()) not in self._newtons:
            self._newtons[key] = StagedNewton(self._system, rows, columns)
        return self._newtons[key]

    @np.errstate(all="ignore")
    def by_blocks(self, x: np.ndarray, free: np.ndarray, losses: bool = True) -> bool:
        """Fill in the free entries of x, whatever they hold. Whether that solved the model.

        Without `losses`, the deferred variables stay at zero.
        """
        held = self.deferred(free)
        # Holding them back can also stand in the way.
        for deferred in (held, held[:0]) if losses and len(held) else (held,):
            domain = self._reset(x, free, deferred)
            if self._march(x, *self.without(deferred, free), domain, guess=True) and (
                self._add_losses(x, free, deferred, domain) if losses else self._is_sound(x)
            ):
                return True
        return False

    @np.errstate(all="ignore")
    def complete(
        self,
        x: np.ndarray,
        free: np.ndarray,
        search: RootSearch,
        root: np.ndarray,
        losses: bool = True,
    ) -> bool:
        """As `by_blocks`, but from a root, which leaves out the figures that are only reported."""
        held, equations = self.deferred(free), self._equations
        self._reset(x, free, held)
        x[search.columns] = root[search.columns]
        domain, (rows, columns) = equations.domain(x), self.without(held, free)
        rows = np.setdiff1d(rows, self.model.original[search.rows], assume_unique=True)
        columns = np.setdiff1d(columns, search.columns, assume_unique=True)
        if Newton(self._system, rows, columns).solve(trial := x.copy(), domain, iterations=8):
            x[:] = trial
        elif not self._march(x, rows, columns, domain, guess=True):
            return False
        is_exact = equations.misfit(x, self.without(held, free)[0]) < EXACT
        if not (is_exact or self.warm(x, self.newton(free, losses=False), domain)):
            self.stuck = rows[:0]
            return False
        return self._add_losses(x, free, held, domain) if losses else self._is_sound(x)

    def _reset(self, x: np.ndarray, free: np.ndarray, held: np.ndarray) -> Domain:
        x[free] = np.nan
        domain = self._equations.domain(x)
        x[free] = self._equations.first_values(x)[free]
        x[held[:, 1]] = 0.0
        return domain

    def anchored(self, x: np.ndarray) -> np.ndarray:
        """x, with the anchor's values where it has any."""
        here = x.copy()
        here[self._anchored] = self._anchor
        return here

    @np.errstate(all="ignore")
    def from_anchor(self, x: np.ndarray, free: np.ndarray) -> bool:
        """Walk from the anchor to x's fixed values, each step from the tangent of the last. A step
        that ends beyond a fold, on the branch that turns back, is taken again in shorter ones."""
        here, newton = self.anchored(x), self.newton(free)
        gaps = free & np.isnan(here)
        here[gaps] = self._equations.first_values(here)[gaps]
        way = np.where(free, 0.0, np.nan_to_num(x - here))
        scale, self.met_fold = self._equations.domain(here).scale(here), False

        def heading(at: np.ndarray) -> tuple[np.ndarray, float]:
            found = newton.response(at, self._equations.domain(at), way[:, None])[:, 0]
            return np.nan_to_num(found), newton.orientation

        reached, (tangent, side) = 0.0, heading(here)
        first_slope = np.nanmax(np.abs(tangent) / scale)

        def attempt(trial: np.ndarray, share: float) -> bool:
            nonlocal reached, tangent, side
            if self.met_fold:
                return False
            domain, step = self._equations.domain(trial), share - reached
            ahead = trial + step * tangent
            trial[:] = np.where((domain.lower < ahead) & (ahead < domain.upper), ahead, trial)
            trial[~free] = (x - (1 - share) * way)[~free]
            if not self.warm(trial, newton, domain):
                is_steep = np.nanmax(np.abs(tangent) / scale) > STEEPER * first_slope
                self.met_fold = is_steep and step < AT_THE_FOLD
                return False
            onward, new_side = heading(trial) if way.any() else (tangent, side)
            if new_side * side < 0 and step > CROSSING:
                return False
            reached, tangent, side = share, onward, new_side or side
            return True

        in_steps(here, attempt, WALK_STEPS, shortest=1e-4, first=1.0 if not way.any() else 0.5)
        x[free], self.got_part_way = here[free], 0 < reached < 1
        return reached == 1

    def _add_losses(
        self, x: np.ndarray, free: np.ndarray, held: np.ndarray, domain: Domain
    ) -> bool:
        if not len(held):
            return self._is_sound(x)
        tick("adding the losses")
        whole, rest = self.newton(free), self.newton(free, losses=False)
        self.stuck = held[:, 0]
        # Where Newton's method fails, the losses may have no solution nearby. Repeated
        # substitution, as a hand calculation would do it, walks on to where they have one.
        for relaxation in range(RELAXATIONS):
            if relaxation % RELAXATIONS_PER_TRY == 0 and self.warm(x, whole, domain):
                return True
            before = x.copy()
            change = self._system.value(x, self._system.needs(held[:, 0], held[:0, 1]))[held[:, 0]]
            # Losses that each fit their old inlet may together exceed it: then go less far.
            for share in (RELAXATION, RELAXATION / 3, RELAXATION / 9):
                x[:] = before
                x[held[:, 1]] -= share * change
                if self.warm(x, rest, domain):
                    break
            else:
                if not self._march(x, *self.without(held, free), domain, guess=False):
                    return False
        return False

    @np.errstate(all="ignore")
    def warm(self, x: np.ndarray, newton: StagedNewton, domain: Domain) -> bool:
        """Solve from the values in x, which is left as it was on failure."""
        trial = x.copy()
        is_solved = newton.solve(
            trial, domain, iterations=15, give_up_beyond=WILD_STEP, leeway=LEEWAY
        )
        if not (is_solved and self._is_sound(trial)):
            return False
        x[:] = trial
        return True

    def _march(
        self, x: np.ndarray, rows: np.ndarray, columns: np.ndarray, domain: Domain, guess: bool
    ) -> bool:
        """Solve the smallest blocks that must be solved at once, one level after another."""
        if (order := levels(submatrix(self._system.pattern, rows, columns))) is None:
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

    @cached_property
    def _own_guesses(self) -> tuple[np.ndarray, Any]:
        columns = self._equations.columns(variable for variable, _ in self._first_guesses)
        return columns, self._equations.readings([expr for _, expr in self._first_guesses])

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
        newton, is_known = Newton(self._system, rows, columns), ~unsolved
        if guess:
            self.model.neighbours.spread(x, columns, is_known)
        if guess and self._first_guesses:
            guessed, system = self._own_guesses
            is_open = unsolved[guessed]
            x[guessed[is_open]] = system.value(x)[is_open]
            is_known[guessed] = True
        first, random = x[columns], np.random.default_rng(0)
        is_loose = ~is_known[columns]
        positive = domain.lower[columns] >= 0
        extensive = self._equations.magnitudes()[1][columns]
        for attempt in range(attempts):
            # Never quite flat: between equal enthalpies an energy balance is singular.
            shift = random.normal(size=len(columns)) * (0.01 * guess * is_loose + 0.1 * attempt)
            moved = first + shift * domain.scale(x)[columns]
            x[columns] = np.where(positive, first * np.exp(2 * shift), moved)
            # The plant's size is only a guess, so try it ever larger and smaller.
            x[columns[extensive]] *= 10.0 ** (attempt // 2 * 2 * (-1) ** attempt)
            x[columns] = np.clip(x[columns], domain.lower[columns], domain.upper[columns])
            self.model.inversions.apply(x, columns[is_loose], is_known)
            if newton.solve(x, domain, leeway=LEEWAY):
                return True
        return False
