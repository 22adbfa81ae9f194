"""Start values for any square model, from nothing but its fixed variables.

1. The deferred variables (losses) are held at zero, and their equations set aside.
2. What remains falls into small blocks, which Newton's method solves one level after another. A
   variable starts from solved neighbours of its family, or from its `Recipe`.
3. The deferred equations are brought back.

A model with an anchor, a known solution at other fixed values, is instead walked over from there.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from coldbox.solver.equations import Equations
from coldbox.solver.newton import Domain, Newton
from coldbox.solver.structure import Block, levels
from coldbox.variables import Recipe

ATTEMPTS = 12
RELAXATION = 0.5
RELAXATIONS = 40
RELAXATIONS_PER_TRY = 3
WALK_STEPS = 120


class _Seeds:
    def __init__(self, equations: Equations, seeds: Sequence[Recipe]) -> None:
        self._seeds = seeds
        inputs = [expr for seed in seeds for expr in seed.inputs.values()]
        self._inputs = equations.compile(inputs)
        self._first = np.cumsum([0, *(len(seed.inputs) for seed in seeds)]).tolist()
        self._input_columns = [
            equations.translator.column(expr) if getattr(expr, "is_variable_type", bool)() else -1
            for expr in inputs
        ]
        self._columns = [equations.columns(seed.unknowns) for seed in seeds]
        self._owner = np.full(len(equations.variables), -1)
        for i, columns in enumerate(self._columns):
            self._owner[columns] = i

    def sower(self, columns: np.ndarray, unsolved: np.ndarray) -> Callable[[np.ndarray], None]:
        """A function that recomputes the seeds among `columns` whose inputs have changed."""
        chosen = [i for i in np.unique(self._owner[columns]).tolist() if i >= 0]
        is_open = (self._inputs.pattern @ unsolved[: self._inputs.size] > 0).tolist()
        last: dict[int, list[float]] = {}

        def sow(x: np.ndarray) -> None:
            numbers = self._inputs.value(x).tolist() if chosen else []
            for i in chosen:
                places = dict(
                    zip(self._seeds[i].inputs, range(*self._first[i : i + 2]), strict=True)
                )
                values = {name: numbers[place] for name, place in places.items()}
                if last.get(i) == (now := list(values.values())) or not np.isfinite(now).all():
                    continue
                last[i] = now
                known = {name for name, place in places.items() if not is_open[place]}
                own, computed = self._columns[i], self._seeds[i].compute(values, known)
                x[own] = np.where(unsolved[own], computed, x[own])
                for name, place in places.items():
                    if name not in known and self._input_columns[place] >= 0:
                        x[self._input_columns[place]] = values[name]

        return sow

    def likely(self, x: np.ndarray, columns: np.ndarray) -> bool:
        """Whether the seeds that have an input among `columns` find the values likely."""
        among = np.flatnonzero(np.isin(self._input_columns, columns))
        seeds = np.unique(np.searchsorted(self._first, among, side="right") - 1).tolist()
        numbers = self._inputs.value(x).tolist() if seeds else []
        return all(
            likely(dict(zip(self._seeds[i].inputs, numbers[self._first[i] :], strict=False)))
            for i in seeds
            if (likely := self._seeds[i].likely)
        )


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
        self._stages = [_Seeds(equations, stage) for stage in recipes if stage]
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
    def cold(self, x: np.ndarray, free: np.ndarray, losses: bool = True) -> bool:
        """Fill in the free entries of x, whatever they hold. Whether that solved the model.

        Without `losses`, the deferred variables stay at zero.
        """
        if self._anchor:
            return self._walk(x, free)
        held = self.deferred(free)
        if self._cold(x, free, held, losses):
            return True
        # Holding them back can also stand in the way.
        return losses and len(held) > 0 and self._cold(x, free, held[:0], losses)

    def _sower(self, columns: np.ndarray, unsolved: np.ndarray) -> Callable[[np.ndarray], None]:
        stages = [stage.sower(columns, unsolved) for stage in self._stages]

        def sow(x: np.ndarray) -> None:
            for stage in stages:
                stage(x)

        return sow

    def _walk(self, x: np.ndarray, free: np.ndarray) -> bool:
        """From the anchor to x's fixed values, in steps that shrink on failure."""
        here = x.copy()
        here[self._anchored] = self._anchor
        way = np.where(free, 0.0, np.nan_to_num(x - here))
        newton = Newton(self._system, np.arange(self._system.count), np.flatnonzero(free))
        reached, step = 0.0, 0.5
        for _ in range(WALK_STEPS):
            share, trial = min(reached + step, 1.0), here.copy()
            trial[~free] = (x - (1 - share) * way)[~free]
            domain = Domain(self._equations.typical(here), *self._equations.bounds())
            if self.warm(trial, newton, domain):
                here, reached, step = trial, share, 2 * step
            else:
                step = (share - reached) / 3
            if reached == 1 or step < 1e-5:
                break
        x[free] = here[free]
        return reached == 1

    def _cold(self, x: np.ndarray, free: np.ndarray, held: np.ndarray, losses: bool) -> bool:
        equations = self._equations
        x[free] = np.nan
        typical = equations.typical(x)
        guesses = np.array([getattr(v, "guess", None) for v in equations.variables], dtype=float)
        x[free] = np.where(np.isnan(guesses), typical, guesses)[free]
        domain = Domain(typical, *equations.bounds())

        rows, columns = self.without(held, free)
        order = levels(self._by_row[rows, :][:, columns])
        if order is None:
            return False
        x[held[:, 1]] = 0.0
        blocks = [[(rows[r], columns[c]) for r, c in level] for level in order]
        if not self._march(x, blocks, domain, guess=True):
            return False
        if not (losses and len(held)):
            return self._is_sound(x)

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
                if not self._march(x, blocks, domain, guess=False):
                    return False
        return False

    @np.errstate(all="ignore")
    def warm(self, x: np.ndarray, newton: Newton, domain: Domain) -> bool:
        """Solve from the values in x, which is left as it was on failure."""
        unsolved = np.zeros(len(x), dtype=bool)
        unsolved[newton.columns] = True
        for careful in (False, True):
            trial = x.copy()
            repair = self._sower(newton.columns, unsolved) if careful else None
            if repair is not None:
                repair(trial)
            if newton.solve(trial, domain, repair, iterations=15) and self._is_sound(trial):
                x[:] = trial
                return True
        return False

    def _march(self, x: np.ndarray, order: list[list[Block]], domain: Domain, guess: bool) -> bool:
        unsolved = np.zeros(len(x), dtype=bool)
        unsolved[[c for level in order for _, columns in level for c in columns]] = True
        for level in order:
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
            self._guess_from_neighbours(x, columns, unsolved)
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
            sow = self._sower(columns, unsolved)
            sow(x)
            if newton.solve(x, domain, sow):
                if len(columns) == 1 or all(stage.likely(x, columns) for stage in self._stages):
                    return True
                unlikely = x.copy() if unlikely is None else unlikely
        if unlikely is None or attempts == 1:
            return False
        x[:] = unlikely
        return True

    def _guess_from_neighbours(
        self, x: np.ndarray, columns: np.ndarray, unsolved: np.ndarray
    ) -> None:
        variables, pattern, by_row = self._equations.variables, self._system.pattern, self._by_row

        def kin(column: int) -> list[int]:
            family = getattr(variables[column], "family", None)
            rows = pattern.indices[pattern.indptr[column] : pattern.indptr[column + 1]]
            near = {
                c for r in rows for c in by_row.indices[by_row.indptr[r] : by_row.indptr[r + 1]]
            }
            return sorted(c for c in near if getattr(variables[c], "family", 0) == family)

        waiting = {c: kin(c) for c in columns.tolist() if getattr(variables[c], "family", None)}
        valued = ~unsolved
        while ready := [c for c, near in waiting.items() if valued[near].any()]:
            for column in ready:
                x[column] = np.mean([x[c] for c in waiting.pop(column) if valued[c]])
            valued[ready] = True
