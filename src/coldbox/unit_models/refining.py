"""Equipment that refines its own grid until its results hold."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from coldbox import quantities as q
from coldbox.discretisation.grid_error import Direction, Error, Levels
from coldbox.discretisation.problem_block import ProblemBlock
from coldbox.discretisation.refinement import GridProblem, Refined
from coldbox.errors import listing
from coldbox.modelling.algebra import Expr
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
    """Its parameters include `GRID_TOLERANCE`."""

    refines_its_grid = True
    _written_grid: Levels | None = None

    def add_refined(
        self,
        problem: GridProblem,
        inputs: Sequence[Expr],
        directions: Sequence[Direction],
        floors: Mapping[str, float] | None = None,
    ) -> ProblemBlock:
        """`problem` is on the least grid. A result that is smaller than its entry in `floors` need
        only hold to the tolerance of that entry."""
        return self.add_field(Refined(problem, directions, self.tolerance(), floors or {}), inputs)

    def tolerance(self) -> float:
        return self.grid_tolerance or DEFAULT_TOLERANCE

    def _chosen_grid(self) -> Levels:
        """For the values that the model holds; the least grid if it holds none."""
        try:
            return self.field.problem.choice(self.field.numbers()).grid
        except (ArithmeticError, ValueError):
            return self.field.problem.least_grid

    def has_outgrown_its_grid(self) -> bool:
        return self._written_grid is not None and self._written_grid != self._chosen_grid()

    def write_out(self) -> None:
        if self.has("field") and (grid := self._chosen_grid()) != self._written_grid:
            self._written_grid = grid
            self.field.write_out(self.field.problem.on(grid))

    def _grid(self) -> Levels:
        return self._chosen_grid() if self._written_grid is None else self._written_grid

    def solved_problem(self) -> Any:
        """The problem on the grid of the solution that the model holds."""
        return self.field.problem.on(self._grid())

    def field_profile(self) -> dict[str, Any]:
        """Of a `LinearProblem`, at the solution that the model holds."""
        problem = self.solved_problem()
        return problem.form.profile(problem.solution(self.field.numbers()))

    def _error(self, inputs: Sequence[float]) -> tuple[Error, dict[str, int]]:
        """And the counts of the grid that it is of."""
        refined, written = self.field.problem, self._written_grid
        grid, error = (
            refined.choice(inputs)
            if written is None
            else (written, refined.error_on(written, inputs))
        )
        return error, refined.counts(grid)

    def figures(self, streams: Mapping[str, Any]) -> dict[str, tuple[Kind, float | None]]:
        if not self.has("field"):
            return {}
        (size, _), counts = self._error(self.field.numbers())
        used = {f"{name}_used": (q.NUMBER, float(count)) for name, count in counts.items()}
        return {**used, "grid_error": (q.FRACTION, size if math.isfinite(size) else None)}

    def grid_inputs(self) -> Sequence[Expr]:
        return self.field.inputs if self.has("field") else ()

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        error, counts = self._error(inputs)
        if not error.size > self.tolerance():
            return None
        grid = listing([f"{name} = {count}" for name, count in counts.items()])
        which = "finest affordable" if self._written_grid is None else "written-out"
        size = f"{error.size:.2%}" if math.isfinite(error.size) else "any amount"
        return (
            f"the grid is too coarse: {error.result} may be off by {size} on the {which} one, "
            f"with {grid}. Give a finer grid, or a larger grid_tolerance"
        )
