"""First guesses: from neighbours of the same family, and from inversions."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from coldbox.modelling.procedures import Inversion
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import Variables
from coldbox.solver.compile.picked import Picked


class Neighbours:
    """Variables of one family that share an equation."""

    def __init__(self, variables: Sequence[Any], pattern: sparse.sparray) -> None:
        names = [getattr(variable, "family", None) for variable in variables[: pattern.shape[1]]]
        numbers = {name: i for i, name in enumerate(dict.fromkeys([None, *names]))}
        self.family = family = np.array([numbers[name] for name in names])
        entries = sparse.coo_array(pattern)
        named = family[entries.col] > 0
        # A node for each family in each row, so that long rows need no square of their length.
        nodes = np.unique(
            entries.row[named] * len(numbers) + family[entries.col[named]], return_inverse=True
        )[1]
        self._nodes, self._columns = nodes, entries.col[named]

    def spread(self, x: np.ndarray, columns: np.ndarray, valued: np.ndarray) -> np.ndarray:
        """Give the columns the mean of their `valued` neighbours, and so on outwards.
        Returns those that no value has reached."""
        size = len(self.family)
        valued = valued[:size].copy()
        while len(columns := columns[~valued[columns]]):
            has = valued[self._columns]
            numbers = np.where(has & np.isfinite(x[self._columns]), x[self._columns], 0.0)
            counts, sums = (
                np.bincount(self._columns, np.bincount(self._nodes, each)[self._nodes], size)[
                    columns
                ]
                for each in (has, numbers)
            )
            if not (reached := counts > 0).any():
                break
            x[columns[reached]], valued[columns[reached]] = sums[reached] / counts[reached], True
        return columns


class Inversions:
    def __init__(self, model: Variables, inversions: Sequence[Inversion]) -> None:
        self._inversions = inversions = [i for i in inversions if model.translator.has(i.variable)]
        self._columns = model.columns(inversion.variable for inversion in inversions)
        inputs = [expr for i in inversions for expr in (i.trigger, *i.inputs.values())]
        self._inputs = Picked(model.translator, inputs)
        self._first = np.cumsum([0, *(1 + len(inversion.inputs) for inversion in inversions)])

    def apply(self, x: np.ndarray, columns: np.ndarray, known: np.ndarray) -> tuple[list, list]:
        """Compute those of the columns whose trigger is known.
        Returns them, and those of them whose inputs are all known."""
        asked = np.zeros(len(known), dtype=bool)
        asked[columns] = True
        if not (due := asked[self._columns]).any():
            return [], []
        is_open = self._inputs.pattern @ ~known[: self._inputs.size] > 0
        due &= ~is_open[self._first[:-1]]
        computed: list[int] = []
        exact = []
        for i in np.flatnonzero(due).tolist():
            column, rows = int(self._columns[i]), slice(self._first[i] + 1, self._first[i + 1])
            if column in computed:
                continue
            tick()
            inversion, numbers = self._inversions[i], self._inputs.value(x)[rows]
            with suppress(ArithmeticError, ValueError):
                values = dict(zip(inversion.inputs, numbers.tolist(), strict=True))
                if np.isfinite(numbers).all() and np.isfinite(found := inversion.compute(values)):
                    x[column] = found
                    computed.append(column)
                    exact += [] if is_open[rows].any() else [column]
        return computed, exact
