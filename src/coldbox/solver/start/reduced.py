"""A model without the unknowns that its stand-ins determine: about three a stream are left."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Var
from scipy import sparse

from coldbox.modelling.algebra import Expr
from coldbox.modelling.procedures import Inversion, Sketcher, StandIn, Usual
from coldbox.quantities import NUMBER
from coldbox.solver.compile.equations import Variables, sides
from coldbox.solver.compile.picked import Picked
from coldbox.solver.compile.snapshot import members, visible
from coldbox.solver.compile.system import System
from coldbox.solver.start.chained import ChainedSystem
from coldbox.solver.start.guesses import Inversions, Neighbours
from coldbox.solver.structure import spans


class ReducedModel(Variables):
    """Its system's rows are the `equations`, the `margins` and the `usual` figures."""

    def __init__(
        self,
        model: Block,
        stand_ins: Sequence[StandIn],
        margins: Sequence[Expr],
        usual: Sequence[Usual],
        inversions: Sequence[Inversion],
        sketch: Sketcher,
        ease: Any,
        forget: Callable[[], None],
        has_one_solution: bool = False,
    ) -> None:
        """`ease` is the fixed variable by which the stand-ins round their corners.
        `forget` makes their procedures lose all memory of earlier calls."""
        super().__init__()
        self._forget, self.ease = forget, self.translator.column(ease)
        self.sketch, self.stand_ins, self.has_one_solution = sketch, stand_ins, has_one_solution
        self.inside = [part for stand_in in stand_ins for part in stand_in.inside]
        replaced = [pair for stand_in in stand_ins for pair in stand_in.equations]
        hidden = set(map(id, (*self.inside, *(pair[0] for pair in replaced))))
        hidden |= {id(part) for stand_in in stand_ins for part in stand_in.ignored}
        shown = visible(model, hidden)
        kept = [c for c in members(shown[Constraint]) if c.active and c.equality]
        self.constraints = kept + [constraint for constraint, _ in replaced]
        """The model's constraint for each equation."""
        self.first_replaced = len(kept)
        margins = [*margins, *(margin for stand_in in stand_ins for margin in stand_in.margins)]
        usual = [*usual, *(figure for stand_in in stand_ins for figure in stand_in.usual)]
        translator = self.translator
        outputs = [
            np.array([-1 if node is None else translator.stand_in(node) for node in s.outputs])
            for s in stand_ins
        ]
        inputs = Picked(translator, [expr for stand_in in stand_ins for expr in stand_in.inputs])
        others = [*(residual for _, residual in replaced), *margins, *(u.expr for u in usual)]
        self.inversions = Inversions(self, inversions)
        outer = System(translator, [*map(sides, kept), *((expr, None) for expr in others)])
        self.system = system = ChainedSystem(outer, inputs, stand_ins, outputs)
        self.is_input = np.zeros(system.size, dtype=bool)
        self.is_input[inputs.pattern.indices] = True

        seen = set(map(id, members(shown[Var])))
        unseen = np.array(
            [
                variable.is_variable_type() and not variable.fixed and id(variable) not in seen
                for variable in self.variables
            ]
        )
        self.by_row = sparse.csr_array(system.pattern)
        self._row_of = np.repeat(np.arange(system.count), np.diff(self.by_row.indptr))
        self.neighbours = Neighbours(self.variables, system.direct_pattern[: len(self.constraints)])
        usable = (self.by_row @ unseen == 0) & (np.diff(self.by_row.indptr) > 0)
        ends = np.cumsum([len(self.constraints), len(margins)])
        kinds_of_row = np.split(np.arange(system.count), ends)
        self.equations, self.margins, self.usual = (rows[usable[rows]] for rows in kinds_of_row)
        self.stands_alone = len(self.equations) == len(self.constraints) and all(
            stand_in.fill is not None for stand_in in stand_ins
        )
        """Whether its solution gives that of the full model, without that model's equations."""
        self.usual_value, self.usual_spread, self.usual_firm = (
            np.array([getattr(usual[row - ends[1]], name) for row in self.usual.tolist()])
            for name in ("value", "spread", "firm")
        )
        kinds = [getattr(variable, "kind", NUMBER) for variable in self.variables]
        self._is_fraction = np.array([kind.at_least == 0 and kind.at_most == 1 for kind in kinds])
        self._positive = np.array(
            [
                0 in (kind.at_least, kind.above) and (kind.extensive or kind.logarithmic)
                for kind in kinds
            ]
        )
        self.is_logarithmic = np.array([kind.logarithmic for kind in kinds])
        scales = [scale for stand_in in stand_ins for scale in stand_in.scales]
        scales = [scale for scale in scales if translator.has(scale[0])]
        self._scaled = self.columns(variable for variable, _, _ in scales)
        self._scale_factors = np.array([factor for _, factor, _ in scales])
        self._scale_outputs = self.columns(output for _, _, output in scales)

    def typical(self, x: np.ndarray) -> np.ndarray:
        typical = super().typical(x)
        sizes = self._scale_factors * np.abs(self.system.outputs[self._scale_outputs])
        typical[self._scaled] = np.where(sizes > 0, sizes, typical[self._scaled])
        return typical

    def scale(self, x: np.ndarray) -> np.ndarray:
        """What counts as a large change. An enthalpy's size says nothing of that."""
        typical = self.typical(x)
        scale = np.fmax(np.abs(x), typical)
        scale[self._scaled] = typical[self._scaled]
        return scale

    def forget(self) -> None:
        self._forget()
        self.system.forget()

    def positive(self) -> np.ndarray:
        """Whether each variable is above zero in a plant that works, and has no natural size."""
        return self._positive

    def scatter(self) -> np.ndarray:
        """How far a guess of each variable may well be off, as a share of its scale."""
        shares = np.full(len(self.variables), 0.15)
        shares[self._scaled] = 0.7
        return shares

    def hard_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return super().bounds()

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """With those of the fractions, beyond which a state has no meaning."""
        lower, upper = super().bounds()
        return np.where(self._is_fraction, -1e-9, lower), np.where(
            self._is_fraction, 1 + 1e-9, upper
        )

    def row_scales(self, nonzeros: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """The most that a change of one variable by its scale moves each row."""
        moves = np.abs(nonzeros[self.by_row.data - 1]) * scale[self.by_row.indices]
        largest = np.fmax.reduceat(np.append(moves, 0.0), self.by_row.indptr[:-1])
        return np.where(largest > 0, largest, 1.0)

    def entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A dense block of the pattern."""
        by_row, place = self.by_row, {column: i for i, column in enumerate(columns.tolist())}
        block = np.zeros((len(rows), len(columns)), dtype=int)
        for i, row in enumerate(rows.tolist()):
            span = slice(by_row.indptr[row], by_row.indptr[row + 1])
            for column, entry in zip(by_row.indices[span].tolist(), by_row.data[span], strict=True):
                if column in place:
                    block[i, place[column]] = entry
        return block

    def essential(
        self, rows: np.ndarray, free: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[tuple[int, int]]]:
        """These equations and unknowns, less those that only report a figure of the others; and
        those, as pairs in an order in which they can be solved."""
        starts, indices = self.by_row.indptr.tolist(), self.by_row.indices
        watched = np.zeros(self.system.size, dtype=bool)
        watched[self.columns_of(np.concatenate([self.margins, self.usual]))] = True
        uses = np.bincount(self.columns_of(rows), minlength=self.system.size)
        kept, reporting = rows, list[tuple[int, int]]()
        while True:
            loose = free & ~watched & (uses == 1)
            if not (last := self.count_in_rows(loose)[kept] == 1).any():
                return kept, np.flatnonzero(free & (uses > 0)), reporting[::-1]
            for row in kept[last].tolist():
                columns = indices[starts[row] : starts[row + 1]]
                reporting.append((row, int(columns[loose[columns]][0])))
                uses[columns] -= 1
            kept = kept[~last]

    def columns_of(self, rows: np.ndarray) -> np.ndarray:
        """Those of each row, one row after another."""
        starts = self.by_row.indptr
        return self.by_row.indices[spans(starts[rows], starts[rows + 1] - starts[rows])]

    def count_in_rows(self, among: np.ndarray) -> np.ndarray:
        """How many of these columns each row has."""
        return np.bincount(self._row_of[among[self.by_row.indices]], minlength=self.system.count)

    @contextmanager
    def sharpened(self) -> Iterator[None]:
        """For the length of a `with` block, the procedures are exact."""
        switches = [s.sharpen for s in self.stand_ins if s.sharpen is not None]
        try:
            for switch in switches:
                switch(True)
            self.system.forget()
            yield
        finally:
            for switch in switches:
                switch(False)
            self.system.forget()
