"""CasADi functions evaluated quickly: at one point, or at many on the vector interpreter."""

import base64
import threading
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from coldbox.modelling import vector_interpreter
from coldbox.modelling.tape import Unsupported, tape_of
from coldbox.modelling.vector_interpreter import Tape
from coldbox.process.cache import remembered

WORTH_A_TAPE = 2000
"""Points that CasADi evaluates in the time that it takes to write a function's tape."""


class Routine:
    """A function of dense vectors, applied to each row of a matrix.

    It may iterate. Then its first output says whether to go on, and the next so many as are
    `carried` take the place of its last inputs. With a `key`, its tape is kept in the disk cache,
    so that the function need not be generated again.
    """

    def __init__(
        self, generate: Callable[[], casadi.Function], key: str = "", carried: int = 0
    ) -> None:
        self._carried, self._tape = carried, None

        def make() -> dict[str, Any]:
            return tape_of(generate(), carried)

        try:
            if not vector_interpreter.is_available():
                raise Unsupported
            found = remembered(key, make) if key else make()
            code = np.frombuffer(base64.b64decode(found.pop("code")), dtype="<i4").reshape(-1, 5)
            self._tape = Tape(code, carried=carried, **found)
        except Unsupported:
            self._evaluate = Evaluator(function := generate())
            self._outputs = function.nnz_out()
            self._inputs = np.cumsum(
                [function.nnz_in(i) for i in range(function.n_in() - 1)], dtype=int
            )

    def __call__(self, points: np.ndarray, most_rounds: int = 1) -> np.ndarray:
        if self._tape is not None:
            return self._tape.run(points, most_rounds)
        found = np.empty((len(points), self._outputs))
        for row, point in zip(found, points.copy(), strict=True):
            for _ in range(most_rounds):
                np.concatenate(self._evaluate(*np.split(point, self._inputs)), out=row)
                if not (self._carried and row[0]):
                    break
                point[-self._carried :] = row[1 : 1 + self._carried]
        return found


class Evaluator(threading.local):
    """Calls a CasADi function through preallocated arrays, some fifty times faster than directly.

    Each result holds a matrix's nonzeros, column by column, and is overwritten by the next call.
    """

    def __init__(self, function: casadi.Function) -> None:
        self._buffer, self._run = function.buffer()
        self._function, self._lanes = function, 0
        self._routine: Routine | None = None
        self._arguments = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._results = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, argument in enumerate(self._arguments):
            self._buffer.set_arg(i, argument.data)
        for i, result in enumerate(self._results):
            self._buffer.set_res(i, result.data)

    def __call__(self, *arguments: Any) -> list[np.ndarray]:
        for slot, argument in zip(self._arguments, arguments, strict=True):
            slot[:] = argument
        self._run()
        return self._results

    def at_each(self, *arguments: np.ndarray) -> list[np.ndarray]:
        """For one point, or for a batch with a column for each. The results are new arrays."""
        if arguments[0].ndim == 1:
            return [result.copy() for result in self(*arguments)]
        self._lanes += arguments[0].shape[1]
        if self._lanes > WORTH_A_TAPE:
            self._routine = self._routine or Routine(lambda: self._function)
            ends = np.cumsum([len(result) for result in self._results])
            return np.split(self._routine(np.concatenate(arguments).T).T, ends[:-1])
        found = [np.empty((arguments[0].shape[1], len(result))) for result in self._results]
        for lane, point in enumerate(zip(*(argument.T for argument in arguments), strict=True)):
            for table, result in zip(found, self(*point), strict=True):
                table[lane] = result
        return [table.T for table in found]

    def in_floats(self, first: float, second: float) -> tuple[list[float], list[float]]:
        """Quicker still, for one argument of two numbers, and two results."""
        (slot,), (values, slopes) = self._arguments, self._results
        slot[0], slot[1] = first, second
        self._run()
        return values.tolist(), slopes.tolist()
