"""The cold start: which ways to a solution are tried, in which order, and for how long."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from coldbox.modelling.procedures import Usual
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import Equations
from coldbox.solver.start.easing import eased
from coldbox.solver.start.exploration import (
    BRIEF,
    MOST_COMPLETIONS,
    NEARLY_INSIDE,
    THOROUGH,
    explore,
)
from coldbox.solver.start.reduced import ReducedModel
from coldbox.solver.start.search import Root, RootSearch
from coldbox.solver.start.starter import Rough, Starter


@dataclass
class Findings:
    given: np.ndarray
    """The fixed values. What the free entries hold does not matter."""
    losses: bool = True
    """If false, the deferred ones stay at zero."""
    inside_only: bool = False
    """Whether a solution outside the limits is of no interest."""
    closest: np.ndarray | None = None
    """Where the last attempt on the full model ended."""
    incomplete: np.ndarray | None = None
    """The first root of the reduced model that the full one could not follow, as far as it got."""
    workable: list[np.ndarray] = field(default_factory=list)
    """Solutions inside the limits, the most ordinary first."""
    unworkable: list[np.ndarray] = field(default_factory=list)
    search: RootSearch | None = None
    settled: np.ndarray | None = None
    """The values that have only one solution, and NaN for the others."""
    obstacle: str | None = None
    """Why it did not help to waive a limit, if that would have mended all else."""

    @property
    def best(self) -> np.ndarray | None:
        return next(iter(self.workable + self.unworkable), None)


@dataclass(frozen=True)
class Eased:
    values: np.ndarray
    """That some fixed columns would take for a solution. NaN if the reduced model has none such."""
    root: np.ndarray | None
    """Of the reduced model, if they do give it one."""


class Reduction:
    """A reduced model, and where its rows and columns are in the full one."""

    def __init__(self, model: ReducedModel, full: Equations) -> None:
        self.model = model
        shared = [i for i, variable in enumerate(model.variables) if full.translator.has(variable)]
        self.column = np.full(len(model.variables), -1)
        self.column[shared] = full.columns(model.variables[i] for i in shared)
        self._full = full
        row_of = {id(constraint): row for row, constraint in enumerate(full.constraints)}
        self.row = np.array([row_of.get(id(c), -1) for c in model.constraints], dtype=int)

    @cached_property
    def costs(self) -> np.ndarray:
        """Rows that come late in the model, and are no stand-in's, follow from the others."""
        inside = set(map(id, self.model.inside))

        def is_inside(part: Any) -> bool:
            return part is not None and (id(part) in inside or is_inside(part.parent_block()))

        constraints = self._full.constraints
        outside = [not is_inside(c.parent_component()) for c in constraints]
        return 1 + np.arange(1, len(constraints) + 1) * np.array(outside, dtype=float)

    def search(self, x: np.ndarray, free: np.ndarray, held: np.ndarray) -> RootSearch:
        """x holds NaN in the free columns that have no guess."""
        model, column = self.model, self.column
        model.refresh()
        x, free = x.copy(), free.copy()
        x[held[:, 1]], free[held[:, 1]] = 0.0, False
        rows = model.equations[~np.isin(self.row[model.equations], held[:, 0])]
        values = np.where(column >= 0, x[column], np.nan_to_num(model.read()))
        return RootSearch(model, values, (column >= 0) & free[column], rows)

    @np.errstate(all="ignore")
    def filled_in(self, settled: np.ndarray) -> np.ndarray:
        """With the inner states that follow from these values, such as an isentropic end."""
        model, translator, x = self.model, self._full.translator, settled.copy()
        own = np.where(self.column >= 0, settled[self.column], np.nan)
        for number, inputs in model.system.known_inputs(own).items():
            stand_in = model.stand_ins[number]
            if stand_in.fill is not None and stand_in.sharpen is None:
                with suppress(ArithmeticError, ValueError):
                    for variable, value in stand_in.fill(inputs):
                        if translator.has(variable):
                            x[translator.column(variable)] = value
        return x

    def rough(self, search: RootSearch, x: np.ndarray) -> Rough:
        costs = np.empty(0) if search.is_square else self.costs
        return Rough(self.row[search.rows], self.column[search.columns], x[search.columns], costs)


class ColdStart:
    def __init__(
        self,
        equations: Equations,
        starter: Starter,
        reduce: Callable[[Sequence[Usual]], ReducedModel],
        is_workable: Callable[[np.ndarray], bool],
        is_hopeless: Callable[[Any], bool],
        has_own_guesses: bool,
    ) -> None:
        """`is_hopeless` says whether the `settled` values break a limit. A model that
        `has_own_guesses` is first solved block by block from those."""
        self._is_hopeless = is_hopeless
        self._equations, self.starter, self._reduce = equations, starter, reduce
        self._is_workable, self._has_own_guesses = is_workable, has_own_guesses
        self._reduction: tuple[bytes, Reduction] | None = None
        self._guesses: Sequence[Usual] = ()
        self._begun: RootSearch | None = None
        self.is_tame = False
        """As the last search was."""

    def guess(self, guesses: Sequence[Usual]) -> None:
        """The user's. A search sets out from them, and prefers the solution that is nearest."""
        self._guesses, self._reduction = guesses, None
        self._guessed = self._equations.compile([guess.expr for guess in guesses])

    @contextmanager
    def going_on_with(self, search: RootSearch | None) -> Iterator[None]:
        """A search at the values of the next solve, whose attempts need not be made again."""
        if search is not None:
            key = np.flatnonzero(self._equations.free()).tobytes()
            self._begun, self._reduction = search, (key, Reduction(search.model, self._equations))
        try:
            yield
        finally:
            self._begun = None

    def reduction(self, free: np.ndarray) -> Reduction:
        key = np.flatnonzero(free).tobytes()
        if self._reduction is None or self._reduction[0] != key:
            self._reduction = key, Reduction(self._reduce(self._guesses), self._equations)
        return self._reduction[1]

    def solve(self, findings: Findings, patience: int) -> Findings:
        """Fill in `findings`, which stay of use if the time runs out."""
        starter, free = self.starter, self._equations.free()
        by_blocks = partial(self._try, findings, "solving the units one after another")
        by_blocks = partial(
            by_blocks, partial(starter.by_blocks, free=free, losses=findings.losses)
        )

        def is_over() -> bool:
            return bool(findings.workable or (findings.unworkable and patience <= BRIEF))

        tried_blocks = starter.has_anchor or (self._has_own_guesses and not self._guesses)
        if findings.inside_only:
            tried_blocks = True
        elif starter.has_anchor:
            walk = partial(starter.from_anchor, free=free)
            self._try(findings, "moving from the design to these conditions", walk)
        elif tried_blocks:
            by_blocks()
        if is_over():
            return findings
        tick("preparing the search")
        x = np.where(free, np.nan, findings.given)
        for guess in self._guesses:
            if guess.expr.is_variable_type() and free[guessed := self._column(guess.expr)]:
                x[guessed] = guess.value
        search = self._begun or self.reduction(free).search(x, free, starter.deferred(free))
        findings.search, self._begun = search, None
        column, self.is_tame = self.reduction(free).column, search.is_tame
        known = search.known & (column >= 0)
        findings.settled = np.where(free, np.nan, findings.given)
        if not len(starter.deferred(free)):  # else the search has left out the losses
            findings.settled[column[known]] = search.x[known]
        if not (search.is_square or tried_blocks or self._guesses):
            tried_blocks = True
            by_blocks()
        if not is_over() and (search.is_square or not findings.inside_only):
            self._search(findings, search, patience)
        if findings.best is None and not (tried_blocks or self._is_hopeless(findings.settled)):
            by_blocks()
        return findings

    def _column(self, variable: Any) -> int:
        return self._equations.translator.column(variable)

    def _try(self, findings: Findings, stage: str, way: Callable[[np.ndarray], bool]) -> bool:
        """Whether this way leads to a solution inside the limits."""
        tick(stage)
        findings.closest = trial = np.where(self._equations.free(), np.nan, findings.given)
        if not way(trial):
            return False
        (findings.workable if (works := self._is_workable(trial)) else findings.unworkable).append(
            trial
        )
        return works

    def _search(self, findings: Findings, search: RootSearch, patience: int) -> None:
        free = self._equations.free()
        oddness: dict[int, float] = {}

        def complete(root: Root) -> None:
            rough = self.reduction(free).rough(search, root.x)
            persistent = not (findings.workable or search.runs_off(root.x))
            options: Any = {"losses": findings.losses, "persistent": persistent}
            way = partial(self.starter.complete, free=free, rough=rough, **options)
            if self._try(findings, "filling in the exchangers and states", way):
                x = findings.workable[-1]
                oddness[id(x)] = self._off_guesses(x) if self._guesses else root.oddness
            elif findings.incomplete is None:
                findings.incomplete = findings.closest

        def is_over() -> bool:
            return bool(findings.workable or (findings.unworkable and patience <= BRIEF))

        def hopeless() -> bool:
            return search.is_hopeless() or self._is_hopeless(findings.settled)

        others = explore(search, patience, complete, is_over, hopeless, findings.inside_only)
        for miss in search.near_misses()[:MOST_COMPLETIONS]:
            if not findings.workable and patience >= THOROUGH:
                complete(miss)
        findings.workable.sort(key=lambda x: oddness[id(x)])
        for outside in others[:MOST_COMPLETIONS]:
            if findings.best is None and not findings.inside_only:
                complete(outside)

    def _off_guesses(self, x: np.ndarray) -> float:
        pairs = zip(self._guesses, self._guessed.value(x), strict=True)
        return sum(((found - guess.value) / guess.spread) ** 2 for guess, found in pairs)

    def unsettled(self, findings: Findings) -> np.ndarray:
        """The model's rows at which the attempts gave up."""
        if (search := findings.search) is None or search.roots or not search.attempts:
            return self.starter.stuck
        return self.reduction(self._equations.free()).row[search.unsettled()]

    def eased(self, search: RootSearch, columns: list[int], spans: np.ndarray) -> Eased:
        place = {c: i for i, c in enumerate(self.reduction(self._equations.free()).column.tolist())}
        places = np.array([place.get(column, -1) for column in columns], dtype=int)
        values, has = (
            np.full(len(columns), np.nan),
            (places >= 0) & (places < search.model.system.size),
        )
        root, misfit = eased(search, places[has], spans[has])
        values[has] = root[places[has]]
        return Eased(values, root if misfit < NEARLY_INSIDE else None)

    def completed(self, search: RootSearch, root: np.ndarray, x: np.ndarray) -> np.ndarray | None:
        """The solution at the fixed values of x, from a root of the reduced model."""
        free = self._equations.free()
        rough, x = self.reduction(free).rough(search, root), np.where(free, np.nan, x)
        return x if self.starter.complete(x, free, rough, persistent=False) else None
