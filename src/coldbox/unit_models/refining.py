"""Equipment that refines its own grid until its results hold."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from coldbox import quantities as q
from coldbox.discretisation.grid_error import Direction, Error
from coldbox.discretisation.refinement import GridProblem, Refined
from coldbox.errors import listing
from coldbox.modelling.algebra import Expr
from coldbox.modelling.calls import Call
from coldbox.quantities import Kind, Parameter
from coldbox.unit_models.distributed import Distributed

DEFAULT_TOLERANCE = 0.005
_TOLERANCE = q.FRACTION.within(at_least=1e-6, at_most=1)
GRID_TOLERANCE = {
    "grid_tolerance": Parameter(
        q.Optional(_TOLERANCE.read),
        DEFAULT_TOLERANCE,
        "of each result; 1 keeps the least grid, unchecked",
    )
}


class Refining(Distributed):
    """Its parameters include `GRID_TOLERANCE`.

    The error of each count is estimated from coarser grids, and these errors are added. A result
    near zero, such as a `waste_fraction` below 0.01 in `psa`, is held to the tolerance of that
    small value instead of its own.
    """

    def add_refined(
        self,
        problem: GridProblem,
        inputs: Sequence[Expr],
        directions: Sequence[Direction],
        floors: Mapping[str, float] | None = None,
        is_rough: Callable[[Sequence[float]], bool] | None = None,
    ) -> Call:
        """`problem` is on the least grid. A result that is smaller than its entry in `floors` need
        only hold to the tolerance of that entry. Where `is_rough`, the least grid stays."""
        refined = Refined(problem, directions, self.tolerance(), floors or {}, is_rough)
        return self.add_field(refined, inputs)

    def tolerance(self) -> float:
        return self.grid_tolerance or DEFAULT_TOLERANCE

    def solved_problem(self) -> Any:
        """The problem on the grid of the solution that the model holds."""
        return self.problem.on(self.problem.choice(self.field_inputs()).grid)

    def field_profile(self) -> dict[str, Any]:
        """Of a `LinearProblem`, at the solution that the model holds."""
        problem = self.solved_problem()
        return problem.form.profile(problem.solution(self.field_inputs()))

    def _error(self, inputs: Sequence[float]) -> tuple[Error, dict[str, int]]:
        """And the counts of the grid that it is of."""
        grid, error = self.problem.choice(inputs)
        return error, self.problem.counts(grid)

    def figures(self, streams: Mapping[str, Any]) -> dict[str, tuple[Kind, float | None]]:
        if self.field is None:
            return {}
        (size, _), counts = self._error(self.field_inputs())
        used = {f"{name}_used": (q.NUMBER, float(count)) for name, count in counts.items()}
        return {**used, "grid_error": (q.FRACTION, size if math.isfinite(size) else None)}

    def grid_inputs(self) -> Sequence[Expr]:
        return () if self.field is None else self.field.arguments

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        error, counts = self._error(inputs)
        if not error.size > self.tolerance():
            return None
        grid = listing([f"{name} = {count}" for name, count in counts.items()])
        size = f"{error.size:.2%}" if math.isfinite(error.size) else "any amount"
        return (
            f"the grid is too coarse: {error.result} may be off by {size} on the finest "
            f"affordable one, with {grid}. Give a finer grid, or a larger grid_tolerance"
        )
