"""The base of the ready flowsheets."""

import math
from collections.abc import Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
from pyomo.core import Block, Constraint

from coldbox.algebra import Expr
from coldbox.errors import Faults, InputError, listing, unknown
from coldbox.flowsheets.flowsheet import Flowsheet, trusted
from coldbox.quantities import NUMBER, SI, Kind, Optional, Parameter, Reader
from coldbox.results.result import Result
from coldbox.variables import Quantity


def _same(a: Any, b: Any) -> bool:
    return math.isclose(a, b) if isinstance(a, float) else a == b


class Plant(Flowsheet):
    """A flowsheet with named parameters and defaults. A subclass writes `compose`."""

    title: ClassVar[str]
    """Its name in case files."""
    parameters: Mapping[str, Parameter]
    example: ClassVar[str] = ""
    """An [optimize] table that suits it."""

    ruled: ClassVar[tuple[str, ...]] = ()
    """Parameters that may be left unset; `compose` gives each its rule, with `unless_given`."""

    def __init__(self, /, **values: object) -> None:
        super().__init__(self.title)
        self.parameters = self.parameters_for(values)
        faults = Faults()
        for name in values:
            if name not in self.parameters:
                faults.add(unknown(f"parameter of {self.title}", name, self.parameters))
        self._options: dict[str, Any] = {}
        """The parameters that shape the model, such as the fluid."""
        self._by_rule: dict[str, Quantity] = {}
        """1 while a ruled parameter is unset and else 0, so that one model serves both."""
        self._idle = self.idle(values)
        for name, parameter in self.parameters.items():
            with faults.noted():
                self._take(name, values.get(name, parameter.default), self._idle.get(name))
        faults.check()
        in_effect = {name: flag.parent_block().in_effect for name, flag in self._by_rule.items()}
        self.compose(SimpleNamespace(**self._parameters | self._options | in_effect))
        self._connect()
        self._as_composed = self._outline()
        self._vouched_for: object = None

    def _take(self, name: str, value: object, idle: str | None) -> None:
        kind, default = self.parameters[name].kind, self.parameters[name].default
        if idle:
            self._options[name] = default
            if value != default and not _same(kind.read(name, value), default):
                raise InputError(f"{name} has no effect {idle}")
        elif not isinstance(kind, Kind):
            self._options[name] = kind.read(name, value)
        elif name in self.ruled:
            self.parameter(name, SI(1) if value is None else value, kind)
            self._model.add_component(f"{name}_rule", rule := Block(concrete=True))
            rule.unset = self._by_rule[name] = Quantity(NUMBER)
            rule.unset.fix(float(value is None))
            rule.in_effect = Quantity(kind, guess=1e8)
            rule.in_effect.family = None  # from above: geometric means have a root at zero too
        elif value is None and default is None:
            self._options[name] = None
        else:
            self.parameter(name, value, kind)

    @classmethod
    def parameters_for(cls, values: Mapping[str, object]) -> Mapping[str, Parameter]:
        """For a plant whose list of parameters depends on a count among them."""
        return cls.parameters

    @classmethod
    def option(cls, name: str, values: Mapping[str, object]) -> Any:
        """An option's value, ahead of the others. A fault in it is reported later, with theirs."""
        parameter = cls.parameters[name]
        with suppress(InputError):
            return parameter.kind.read(name, values.get(name, parameter.default))
        return parameter.default

    def idle(self, values: Mapping[str, object]) -> Mapping[str, str]:
        """The parameters that these values leave without effect, each with "while ..."."""
        return {}

    def unless_given(self, name: str, expr: Expr) -> None:
        """Say what a ruled parameter is while it is unset, and report its value."""
        rule, given = self._by_rule[name].parent_block(), self._parameters[name]
        rule.choice = Constraint(
            expr=rule.in_effect == rule.unset * expr + (1 - rule.unset) * given
        )
        self.result(name, rule.in_effect, given.kind)

    def setting(self, name: str) -> float | None:
        unset = name in self._by_rule and self._by_rule[name].value
        return None if unset else super().setting(name)

    def present(self, name: str) -> float:
        if self.setting(name) is None:
            return self.model.component(f"{name}_rule").in_effect.value or 1.0
        return super().present(name)

    def report(self, x: np.ndarray) -> Result:
        result = super().report(x)
        result.parameters |= {name: result.results[name] for name in self.ruled}
        return result

    def compose(self, p: Any) -> None:
        """Add units, streams and results. `p` has each parameter as an attribute."""
        raise NotImplementedError

    def given(self, name: str) -> Quantity:
        if name in self._options:
            unset = self._options[name] is None
            reason = "is unset; give it a value first" if unset else "shapes the model"
            if why := self._idle.get(name):
                reason = f"has no effect {why}"
            raise InputError(f"{name} cannot be varied smoothly: it {reason}")
        return super().given(name)

    def set(self, values: Mapping[str, object] | None = None, /, **more: object) -> None:
        """As for any flowsheet; but a new fluid, switch or count builds a new `model`."""
        changes = {**(values or {}), **more}
        options = {name: changes.pop(name) for name in list(changes) if name in self._options}
        rebuilt: Any = self.variant(options)
        unset = [name for name in self.ruled if name in changes and changes[name] is None]
        Flowsheet.set(rebuilt, {name: changes[name] for name in changes if name not in unset})
        for name in changes.keys() & self.ruled:
            rebuilt._by_rule[name].set_value(float(name in unset))
        self.__dict__ = rebuilt.__dict__

    def reader(self, name: str) -> Reader:
        if name not in self._options:
            return super().reader(name)
        kind = self.parameters[name].kind
        return Optional(kind.read) if isinstance(kind, Kind) else kind

    def _rebuilt(self, options: Mapping[str, object]) -> "Plant":
        if all(self.reader(n).read(n, value) == self._options[n] for n, value in options.items()):
            return self
        if self._outline() != self._as_composed:
            raise InputError(
                f"another {listing(options)} needs a new model, which would lose your changes to "
                "this one; build a plant for each value"
            )
        # What is still at its default takes the new one, which may depend on the options.
        chosen = {
            name: value
            for name, value in self._settings().items()
            if name in self.parameters and value != _written(self.parameters[name].default)
        }
        plant = type(self)(**trusted(chosen | dict(options)))
        for name, text in self._added_results.items():
            plant.result(name, text)
        return plant

    def case(self) -> dict[str, Any] | None:
        if self._simulator is None or self._simulator is not self._vouched_for:
            if self._outline() != self._as_composed:
                return None
            self._vouched_for = self._simulator  # spares a count of the constraints next time
        if self._given_numbers() != self._as_composed[1]:
            return None
        parameters = {
            name: self._parameters[name].kind.written(x) if name in self._parameters else x
            for name, x in self._settings().items()
            if x is not None
        }
        results = {"results": dict(self._added_results)} if self._added_results else {}
        return {"flowsheet": self.title, "parameters": parameters} | results

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_vouched_for": None}

    def _given_numbers(self) -> list[float]:
        return [q.value for name, q in self.inputs().items() if name not in self._parameters]

    def _outline(self) -> tuple[int, list[float]]:
        """Enough to notice that the user has changed the model."""
        constraints = sum(1 for _ in self._model.component_data_objects(Constraint, active=True))
        constraints += len(self._results) - len(self._added_results)
        return constraints, self._given_numbers()

    def _settings(self) -> dict[str, Any]:
        options = {name: _written(value) for name, value in self._options.items()}
        options = {name: value for name, value in options.items() if name not in self._idle}
        settings = {name: self.setting(name) for name in self._parameters} | options
        return {name: settings[name] for name in self.parameters if name in settings} | settings


def _written(option: Any) -> Any:
    """As a case file has it."""
    if isinstance(option, tuple):
        return [_written(entry) for entry in option]
    return getattr(option, "name", option)
