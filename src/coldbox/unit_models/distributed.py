"""Equipment whose inside is a field on a grid."""

from collections.abc import Sequence
from typing import Any

from coldbox.discretisation.problem_block import Called, ProblemBlock
from coldbox.modelling.algebra import Expr
from coldbox.modelling.procedures import StandIn
from coldbox.unit_models.unit import Flashes, Unit


class Distributed(Unit):
    field: Any
    """A `ProblemBlock`, of the problem that each unit knows."""

    def add_field(self, problem: Called, inputs: Sequence[Expr]) -> ProblemBlock:
        self.field = ProblemBlock(problem, inputs)
        if not self.may_fold:
            self.write_out()
        return self.field

    def stand_ins(self, flashes: Flashes, ease: Expr) -> list[StandIn]:
        return [self.field.stand_in()] if self.has("field") else []

    @property
    def is_folded(self) -> bool:
        return not (self.has("field") and self.field.is_written_out)

    def write_out(self) -> None:
        if self.has("field"):
            self.field.write_out()
