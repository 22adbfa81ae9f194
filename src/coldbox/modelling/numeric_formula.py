"""A procedure in the place of a formula, so that a compiled model can call it."""

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from coldbox.modelling.algebra import Formula, OutputName
from coldbox.modelling.procedures import Procedure

_escaped: list[BaseException] = []


def raise_escaped() -> None:
    """What a procedure has raised inside CasADi, which cannot pass it on; Ctrl-C above all."""
    if _escaped:
        error = _escaped[0]
        _escaped.clear()
        raise error


class _Callback(casadi.Callback):
    def __init__(self, procedure: Procedure, inputs: int, outputs: list[int], order: int) -> None:
        super().__init__()
        self._procedure, self._inputs, self._outputs = procedure, inputs, outputs
        self._order = order
        self.construct("procedure", {})

    def get_n_out(self) -> int:
        return 1 + self._order

    def get_sparsity_in(self, _: int) -> casadi.Sparsity:
        return casadi.Sparsity.dense(self._inputs)

    def get_sparsity_out(self, number: int) -> casadi.Sparsity:
        return casadi.Sparsity.dense(len(self._outputs), self._inputs if number else 1)

    def eval(self, arguments: list[Any]) -> list[Any]:
        try:
            if not _escaped:
                found = self._procedure(arguments[0].full().T)
                return [casadi.DM(each[0, self._outputs]) for each in found[: 1 + self._order]]
        except BaseException as error:
            _escaped.append(error)
        return [casadi.DM(self.sparsity_out(i), np.nan) for i in range(1 + self._order)]


class NumericFormula(Formula):
    """It has values and first derivatives, but no algebra to write out."""

    def __init__(self, procedure: Procedure, arguments: int, names: Sequence[str]) -> None:
        super().__init__(self._lacks_algebra, arguments)
        self._procedure, self._names = procedure, list[OutputName](names)

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericFormula, (self._procedure, self.arguments, self._names)

    @staticmethod
    def _lacks_algebra(*_: Any) -> Any:
        raise TypeError("these equations are not written out; the plant's `model` has them")

    def function(self, outputs: tuple[OutputName, ...], order: int = 0) -> casadi.Function:
        if (outputs, order) not in self._functions:
            places = list(map(self._names.index, outputs))
            found = _Callback(self._procedure, self.arguments, places, order)
            self._functions[outputs, order] = found
        return self._functions[outputs, order]

    def identity(self, outputs: tuple[OutputName, ...]) -> str:
        return f"{self._procedure!r} {outputs}"
