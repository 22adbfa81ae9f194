"""Start values that the blocks of a model compute for their own unknowns."""

from collections.abc import Callable, Sequence

import numpy as np

from coldbox.modelling.variables import Recipe
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import Equations


class Recipes:
    def __init__(self, equations: Equations, recipes: Sequence[Recipe]) -> None:
        self._recipes = recipes
        inputs = [expr for recipe in recipes for expr in recipe.inputs.values()]
        self._inputs = equations.compile(inputs)
        self._first = np.cumsum([0, *(len(recipe.inputs) for recipe in recipes)]).tolist()
        self._input_columns = [
            equations.translator.column(expr) if getattr(expr, "is_variable_type", bool)() else -1
            for expr in inputs
        ]
        self._columns = [equations.columns(recipe.unknowns) for recipe in recipes]
        self._owner = np.full(len(equations.variables), -1)
        for i, columns in enumerate(self._columns):
            self._owner[columns] = i

    def updater(self, columns: np.ndarray, unsolved: np.ndarray) -> Callable[[np.ndarray], None]:
        """A function that recomputes the recipes among `columns` whose inputs have changed."""
        chosen = [i for i in np.unique(self._owner[columns]).tolist() if i >= 0]
        is_open = (self._inputs.pattern @ unsolved[: self._inputs.size] > 0).tolist()
        last: dict[int, list[float]] = {}

        def update_guesses(x: np.ndarray) -> None:
            numbers = self._inputs.value(x).tolist() if chosen else []
            for i in chosen:
                places = dict(
                    zip(self._recipes[i].inputs, range(*self._first[i : i + 2]), strict=True)
                )
                values = {name: numbers[place] for name, place in places.items()}
                if last.get(i) == (now := list(values.values())) or not np.isfinite(now).all():
                    continue
                last[i] = now
                tick()
                known = {name for name, place in places.items() if not is_open[place]}
                own, computed = self._columns[i], self._recipes[i].compute(values, known)
                x[own] = np.where(unsolved[own], computed, x[own])
                for name, place in places.items():
                    if name not in known and self._input_columns[place] >= 0:
                        x[self._input_columns[place]] = values[name]

        return update_guesses

    def likely(self, x: np.ndarray, columns: np.ndarray) -> bool:
        """Whether the recipes that have an input among `columns` find the values likely."""
        among = np.flatnonzero(np.isin(self._input_columns, columns))
        recipes = np.unique(np.searchsorted(self._first, among, side="right") - 1).tolist()
        numbers = self._inputs.value(x).tolist() if recipes else []
        return all(
            likely(dict(zip(self._recipes[i].inputs, numbers[self._first[i] :], strict=False)))
            for i in recipes
            if (likely := self._recipes[i].likely)
        )
