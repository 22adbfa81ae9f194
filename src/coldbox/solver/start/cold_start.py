"""The cold start: which ways to a solution are tried, in which order, and for how long."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from coldbox.modelling.hints import Usual
from coldbox.process.clock import tick
from coldbox.solver.compile.equations import Equations
from coldbox.solver.start.easing import eased
from coldbox.solver.start.exploration import (
    BRIEF,
    MOST_ATTEMPTS,
    MOST_COMPLETIONS,
    NEARLY_INSIDE,
    explore,
)
from coldbox.solver.start.search import Root, RootSearch
from coldbox.solver.start.starter import Starter

BEYOND_A_FOLD = 2
"""Attempts of a search."""


@dataclass
class Findings:
    given: np.ndarray
    """The fixed values. What the free entries hold does not matter."""
    losses: bool = True
    """If false, the deferred ones stay at zero."""
    inside_only: bool = False
    """Whether a solution outside the limits is of no interest."""
    closest: np.ndarray | None = None
    """Where the last attempt to complete a solution ended."""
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
    """That some fixed columns would take for a solution."""
    root: np.ndarray | None
    """Of the search, if they do give it one."""


class ColdStart:
    def __init__(
        self,
        equations: Equations,
        starter: Starter,
        guesses: Sequence[Usual],
        is_workable: Callable[[np.ndarray], bool],
        is_hopeless: Callable[[Any], bool],
    ) -> None:
        """A search sets out from the user's `guesses`, and prefers the solution that is nearest.
        `is_hopeless` says whether the `settled` values break a limit."""
        self._equations, self.starter, self._guesses = equations, starter, guesses
        self._is_workable, self._is_hopeless = is_workable, is_hopeless
        if guesses:
            self._guessed = equations.readings([guess.expr for guess in guesses])
        self.knows_pressures = False
        """As the last search did."""

    def solve(self, findings: Findings, patience: int) -> Findings:
        """Fill in `findings`, which stay of use if the time runs out."""
        starter, free = self.starter, self._equations.free()
        starter.model.system.calls.forget()
        way = partial(starter.by_blocks, free=free, losses=findings.losses)
        by_blocks = partial(self._try, findings, "solving the units one after another", way)

        tried_blocks = starter.has_anchor or (starter.has_first_guesses and not self._guesses)
        if findings.inside_only:
            tried_blocks = True
        elif starter.has_anchor:
            walk = partial(starter.from_anchor, free=free)
            self._try(findings, "moving from the design to these conditions", walk)
        elif tried_blocks:
            by_blocks()
        may_choose = starter.has_anchor and self._guesses and not findings.inside_only
        if may_choose or not _is_over(findings, patience):
            # Beyond a fold, a root belongs to another branch than the design's, and is rare.
            most = BEYOND_A_FOLD if starter.met_fold else MOST_ATTEMPTS
            self._search(findings, self._new_search(findings, free), patience, most)
            if findings.best is None and not (tried_blocks or self._is_hopeless(findings.settled)):
                by_blocks()
        return findings

    def _new_search(self, findings: Findings, free: np.ndarray) -> RootSearch:
        tick("preparing the search")
        model, held = self.starter.model, self.starter.deferred(free)
        findings.settled = np.where(free, np.nan, findings.given)
        x, is_open = findings.settled[: model.system.size].copy(), free[: model.system.size].copy()
        for guess in self._guesses:
            if (
                guess.expr.is_variable_type()
                and free[column := model.translator.column(guess.expr)]
            ):
                x[column] = guess.value
        x[held[:, 1]], is_open[held[:, 1]] = 0.0, False
        search = findings.search = RootSearch(
            model, x, is_open, np.delete(model.equations, held[:, 0])
        )
        self.knows_pressures = search.knows_pressures
        if not len(held):  # else the search has left out the losses
            findings.settled[: len(x)][search.known] = search.x[search.known]
        return search

    def _try(self, findings: Findings, stage: str, way: Callable[[np.ndarray], bool]) -> bool:
        """Whether this way leads to a solution inside the limits."""
        tick(stage)
        findings.closest = trial = np.where(self._equations.free(), np.nan, findings.given)
        if not way(trial):
            return False
        works = self._is_workable(trial)
        (findings.workable if works else findings.unworkable).append(trial)
        return works

    def _search(self, findings: Findings, search: RootSearch, patience: int, most: int) -> None:
        free, distances = self._equations.free(), dict[int, float]()
        distances |= {id(x): self._off_guesses(x) for x in findings.workable if self._guesses}

        def complete(root: Root) -> None:
            options = {"free": free, "search": search, "root": root.x, "losses": findings.losses}
            way = partial(self.starter.complete, **options)  # type: ignore[arg-type]
            if self._try(findings, "working out the sizes and the losses", way):
                x = findings.workable[-1]
                distances[id(x)] = (
                    self._off_guesses(x) if self._guesses else root.distance_from_usual
                )

        def is_hopeless() -> bool:
            return search.is_hopeless() or self._is_hopeless(findings.settled)

        is_over = partial(_is_over, findings, patience)
        others = explore(
            search, patience, complete, is_over, is_hopeless, findings.inside_only, most
        )
        findings.workable.sort(key=lambda x: distances[id(x)])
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
        return search.model.original[search.unsettled()]

    def eased(self, search: RootSearch, columns: list[int], spans: np.ndarray) -> Eased:
        root, misfit = eased(search, np.array(columns, dtype=int), spans)
        return Eased(root[columns], root if misfit < NEARLY_INSIDE else None)

    def completed(self, search: RootSearch, root: np.ndarray, x: np.ndarray) -> np.ndarray | None:
        """The solution at the fixed values of x, from a root of the search."""
        x = np.where(free := self._equations.free(), np.nan, x)
        return x if self.starter.complete(x, free, search, root) else None


def _is_over(findings: Findings, patience: int) -> bool:
    return bool(findings.workable or (findings.unworkable and patience <= BRIEF))
