"""A plant that works, solved and read on its reduced model alone. That spares writing and compiling
the full one, which takes several times as long. Whatever is in doubt is left to the full model."""

from contextlib import suppress
from itertools import filterfalse
from typing import Any

import numpy as np

from coldbox.flowsheets.network import Network
from coldbox.flowsheets.solving.grids import FRESH_ROUNDS, MOST_ROUNDS, UNCUT, regrid
from coldbox.flowsheets.solving.readout import Readout
from coldbox.flowsheets.solving.reduction import Flashes, reduce
from coldbox.modelling.procedures import StandIn
from coldbox.solver.clock import tick
from coldbox.solver.compile.equations import sides
from coldbox.solver.compile.interpreted import Interpreted
from coldbox.solver.start.exploration import THOROUGH, explore
from coldbox.solver.start.further_roots import is_clear
from coldbox.solver.start.search import Root, RootSearch

NO_FLOW = 1e-7
"""Of the largest flow."""


class _InDoubt(Exception):
    pass


class FirstAnswer:
    def __init__(self, network: Network) -> None:
        self.values, self._units = Interpreted(network.model), network.units
        self._streams, self.flashes = network.streams.values(), Flashes()
        self.readout = Readout(self.values, network.units)
        self.search: RootSearch | None = None
        """For the full model to go on with."""
        self.others: list[dict[str, dict[str, Any]]] = []
        """The streams of further solutions inside the limits."""

    def _prepare(self) -> RootSearch | None:
        """The search, if the reduced model can stand for the full one."""
        has_losses = any(unit.deferred for unit in self._units.values())
        if has_losses or any("recipe" in vars(block) for block in self.values.blocks):
            return None
        tick("preparing the search")
        conditions = self.readout.limits.conditions
        model = reduce(self.values.model, self._units, conditions, (), self.flashes)
        if not model.stands_alone:
            return None
        free = np.array([not variable.is_fixed() for variable in model.variables])
        given = np.where(free, np.nan, np.nan_to_num(model.read()))
        self.search = search = RootSearch(model, given, free, model.equations)
        return search if search.is_square and len(search.rows) == len(search.columns) else None

    def solve(self) -> np.ndarray | None:
        """The solution, which the model then holds; or None, and the model is as it was."""
        if (search := self._prepare()) is None:
            return None
        values = self.values
        before, found, last = values.read(), list[tuple[Root, Any]](), None

        def complete(root: Root) -> bool:
            nonlocal last
            last = root
            if works := self._fill_in(search, root.x):
                found.append((root, self.readout.states.streams(values.read())))
            return works

        try:
            if is_clear(search) and self.works(search, search.straight):
                return values.read()
            explore(search, THOROUGH, complete, lambda: bool(found), search.is_hopeless)
            if not found:
                raise _InDoubt
            found.sort(key=lambda entry: entry[0].oddness)
            if found[0][0] is not last:
                self._fill_in(search, found[0][0].x)
        except BaseException as error:
            values.restore(before)
            if isinstance(error, _InDoubt):
                return None
            raise
        self.others = [streams for _, streams in found[1:]]
        return values.read()

    def works(self, search: RootSearch, root: np.ndarray | None) -> bool:
        """Whether a root is surely a workable solution, which the model then holds."""
        with suppress(_InDoubt):
            return root is not None and self._fill_in(search, root)
        return False

    def _fill_in(self, search: RootSearch, root: np.ndarray) -> bool:
        """Give each variable its value, on the grids that it needs. Whether the plant works."""
        regrid(self._units, UNCUT)
        for number in range(MOST_ROUNDS):
            held = self._filled_in(search, root)
            if (grids := self.readout.other_grids(held, number < FRESH_ROUNDS).get(0)) is None:
                return self.readout.is_workable(held)
            regrid(self._units, grids)
        raise _InDoubt

    @np.errstate(all="ignore")
    def _filled_in(self, search: RootSearch, root: np.ndarray) -> np.ndarray:
        values, model = self.values, search.model
        if (x := search.sharpened(root)) is None:
            raise _InDoubt
        values.clear()

        def assign(variable: Any, number: float) -> None:
            if not np.isfinite(number):
                raise _InDoubt
            variable.set_value(number, skip_validation=True)

        for column, number in zip(search.columns.tolist(), x[search.columns].tolist(), strict=True):
            assign(model.variables[column], number)

        def fill(stand_in: StandIn) -> bool:
            """Not yet, if it needs one of the figures below."""
            assert stand_in.fill is not None
            try:
                inside = list(stand_in.fill([values.value(u) for u in stand_in.inputs]))
            except (ArithmeticError, ValueError):
                return False
            if not np.isfinite([number for _, number in inside]).all():
                return False
            for variable, number in inside:
                assign(variable, number)
            return True

        waiting = list(filterfalse(fill, model.stand_ins))
        for row, column in search.reporting:
            variable = model.variables[column]
            number = values.value.solve_linear(*sides(model.constraints[row]), variable)
            x[column] = search.solved_for(x, row, column) if np.isnan(number) else number
            assign(variable, float(x[column]))
            waiting = list(filterfalse(fill, waiting))
        held = values.read()
        flows = [stream.mass_flow.value for stream in self._streams]
        if np.isnan(held).any() or (flows and min(flows) <= NO_FLOW * max(flows)):
            raise _InDoubt
        return held
