"""A closed form that is a truncated series, as a `GridProblem` without unknowns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from coldbox.algebra import Evaluator, Expr, Formula


@cache
def _formula(evaluate: Callable[..., Any], terms: int, arguments: int) -> Formula:
    return Formula(partial(evaluate, terms), arguments)


@cache
def _with_slopes(formula: Formula, names: tuple[str, ...]) -> Evaluator:
    return Evaluator(formula.function(names, order=1))


@dataclass(frozen=True, repr=False)
class Series:
    evaluate: Callable[..., Any]
    """From the number of terms and the inputs, to an object whose attributes are the figures."""
    terms: int
    names: tuple[str, ...]
    results: Callable[[Sequence[float], Mapping[str, float]], Mapping[str, float]]
    count = 0

    def __repr__(self) -> str:
        return f"{self.evaluate.__qualname__}({self.terms})"

    def on_grid(self, counts: Sequence[int]) -> "Series":
        return replace(self, terms=counts[0])

    def unknowns(self, inputs: Sequence[float]) -> np.ndarray:
        return np.empty(0)

    def written_out(self, inputs: Sequence[Expr], unknowns: Sequence[Any]) -> list[Expr]:
        call = _formula(self.evaluate, self.terms, len(inputs))(*inputs)
        return [call[name] for name in self.names]

    def figures(self, inputs: Sequence[float], near: Any = None) -> dict[str, float]:
        return dict(zip(self.names, self(np.array([inputs]))[0][0].tolist(), strict=True))

    def __call__(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        calls, size = inputs.shape
        evaluate = _with_slopes(_formula(self.evaluate, self.terms, size), self.names)
        values = np.empty((calls, len(self.names)))
        slopes = np.empty((*values.shape, size))
        for call, each in enumerate(inputs):
            values[call], by_column = evaluate(each)
            slopes[call] = by_column.reshape(size, -1).T
        return values, slopes
