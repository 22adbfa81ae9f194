"""The chain rule through procedures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from scipy import sparse

from coldbox.modelling.procedures import StandIn
from coldbox.solver.compile.picked import Picked
from coldbox.solver.compile.system import System
from coldbox.solver.structure import spans


class _Spent(Exception):
    pass


class ChainedSystem:
    """Rows in variables and in the outputs of procedures, as functions of the variables alone."""

    def __init__(
        self, outer: System, inputs: Picked, stand_ins: Sequence[StandIn], outputs: list[np.ndarray]
    ) -> None:
        """`outputs` has each stand-in's columns, with -1 for an output that has none."""
        self._outer, self._inputs = outer, inputs
        self._masks = [(s.wanted, at) for s, at in zip(stand_ins, outputs, strict=True)]
        self.count, self.size = outer.count, outer.size
        self.evaluations, self._last_allowed = 0, np.inf
        widths = np.array([len(stand_in.inputs) for stand_in in stand_ins], dtype=int)
        first_input = np.cumsum(widths) - widths
        members = defaultdict(list)
        for i, stand_in in enumerate(stand_ins):
            members[stand_in.procedure].append(i)
        self._widest = widths.max(initial=1)
        self._groups = [
            (
                procedure,
                np.array(calls),
                first_input[calls, None] + np.arange(widths[calls[0]]),
                np.array([outputs[i] for i in calls]),
            )
            for procedure, calls in members.items()
        ]
        self._group_of = np.zeros(len(stand_ins), dtype=int)
        for group, calls in enumerate(members.values()):
            self._group_of[calls] = group
        self._call_of = np.full(self.size + 1, -1)
        for i, columns in enumerate(outputs):
            self._call_of[columns] = i
        self._call_of = self._call_of[:-1]
        self.is_output = self._call_of >= 0
        self._call_of_input = np.repeat(np.arange(len(stand_ins)), widths)
        matters = np.ones((self.size + 1, self._widest), dtype=bool)
        for stand_in, columns in zip(stand_ins, outputs, strict=True):
            for number, dependent in stand_in.only_for.items():
                matters[columns, number] = False
                matters[columns[list(dependent)], number] = True
        self._lay_out(first_input, matters.ravel())
        self.wanted = np.ones(len(stand_ins), dtype=bool)
        self.forget()

    def _lay_out(self, first_input: np.ndarray, matters: np.ndarray) -> None:
        """Index every product of the chain rule, and the entry of the Jacobian that it adds to."""
        outer, by_input = self._outer.pattern.tocoo(), self._inputs.pattern
        chained = self.is_output[outer.col]
        calls = self._call_of[outer.col[chained]]
        bounds = by_input.indptr[np.append(first_input, by_input.shape[0])]
        counts = np.diff(bounds)[calls]
        entries = spans(bounds[calls], counts)
        inputs = np.repeat(np.arange(by_input.shape[0]), np.diff(by_input.indptr))[entries]
        products = np.repeat(np.flatnonzero(chained), counts)
        outputs = outer.col[products]
        slopes = outputs * self._widest + inputs - first_input[self._call_of[outputs]]
        products, entries, slopes = (each[matters[slopes]] for each in (products, entries, slopes))
        self._direct = outer.data[~chained] - 1
        self._factors = outer.data[products] - 1, slopes, by_input.data[entries] - 1
        rows = np.concatenate([outer.row[~chained], outer.row[products]])
        columns = np.concatenate([outer.col[~chained], by_input.indices[entries]])
        places, self._target = np.unique(
            columns.astype(int) * self.count + rows, return_inverse=True
        )
        starts = np.searchsorted(places // self.count, np.arange(self.size + 1))
        shape = (self.count, self.size)
        numbers = np.arange(1, len(places) + 1)
        self.pattern = sparse.csc_array((numbers, places % self.count, starts), shape=shape)
        self.direct_pattern = sparse.csr_array(
            (np.ones(len(self._direct)), (outer.row[~chained], outer.col[~chained])), shape=shape
        )
        self._chained_rows, self._chained_columns = outer.row[chained], outer.col[chained]
        self.calls_procedures = np.bincount(self._chained_rows, minlength=self.count) > 0

    def forget(self) -> None:
        self.outputs = np.full(self.size + 1, np.nan)
        self._slopes = np.zeros((self.size + 1, self._widest))
        self._evaluated_at = np.full(self._inputs.count, np.nan)

    def confine(self, rows: np.ndarray) -> None:
        """Only ever attend to some of these rows, so that procedures can spare other outputs."""
        asked = np.zeros(self.count, dtype=bool)
        asked[rows] = True
        used = np.zeros(self.size + 1, dtype=bool)
        used[self._chained_columns[asked[self._chained_rows]]] = True
        for wanted, columns in self._masks:
            if wanted is not None:
                wanted[:] = used[columns]
        self.forget()

    def attend(self, rows: np.ndarray) -> None:
        """From now on only these rows need be right."""
        asked = np.zeros(self.count, dtype=bool)
        asked[rows], self.wanted = True, np.zeros(len(self.wanted), dtype=bool)
        self.wanted[self._call_of[self._chained_columns[asked[self._chained_rows]]]] = True

    @contextmanager
    def up_to(self, evaluations: int) -> Iterator[None]:
        """Leave the block once it has made so many in all. Unlike a clock, that is repeatable."""
        self._last_allowed = evaluations
        try:
            with suppress(_Spent):
                yield
        finally:
            self._last_allowed = np.inf

    def _completed(self, x: np.ndarray) -> np.ndarray:
        if self.evaluations >= self._last_allowed:
            raise _Spent
        u, self.evaluations = self._inputs.value(x), self.evaluations + 1
        stale = np.zeros(len(self.wanted), dtype=bool)
        stale[self._call_of_input[u != self._evaluated_at]] = True
        stale &= self.wanted
        for group in sorted(set(self._group_of[stale].tolist())):
            procedure, calls, inputs, outputs = self._groups[group]
            due = stale[calls]
            inputs, outputs = inputs[due], outputs[due]
            values, slopes = procedure(u[inputs])
            self.outputs[outputs], self._slopes[outputs, : inputs.shape[1]] = values, slopes
            self._evaluated_at[inputs] = u[inputs]
        return np.where(self.is_output, self.outputs[:-1], x[: self.size])

    def known_inputs(self, x: np.ndarray) -> dict[int, list[float]]:
        """By their numbers, the stand-ins whose inputs need none of the NaNs in x; and those."""
        pattern, call = self._inputs.pattern, self._call_of_input
        waiting = set(call[abs(pattern) @ np.isnan(x[: pattern.shape[1]]) > 0].tolist())
        inputs = self._inputs.value(x)
        return {i: inputs[call == i].tolist() for i in range(len(self.wanted)) if i not in waiting}

    def value(self, x: np.ndarray) -> np.ndarray:
        return self._outer.linearise(self._completed(x))[0].copy()

    def jacobian(self, x: np.ndarray) -> sparse.csc_array:
        pattern = self.pattern
        return sparse.csc_array(
            (self.linearise(x)[1], pattern.indices, pattern.indptr), pattern.shape
        )

    def linearise(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows, outer = self._outer.linearise(self._completed(x))
        by_output, by_input, by_variable = self._factors
        chained = outer[by_output] * self._slopes.ravel()[by_input]
        chained *= self._inputs.nonzeros(x)[by_variable]
        return rows, np.bincount(self._target, np.concatenate([outer[self._direct], chained]))
