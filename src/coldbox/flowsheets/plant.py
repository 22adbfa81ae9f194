"""The base of the ready flowsheets."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, ClassVar

from pyomo.core import Constraint

from coldbox.errors import InputError, listing, unknown
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.quantities import Kind, Parameter, Reader
from coldbox.variables import Quantity


class Plant(Flowsheet):
    """A flowsheet with named parameters and defaults. A subclass writes `compose`."""

    title: ClassVar[str]
    """Its name in case files."""
    parameters: ClassVar[Mapping[str, Parameter]]
    example: ClassVar[str] = ""
    """An [optimize] table that suits it."""

    def __init__(self, /, **values: object) -> None:
        super().__init__(self.title)
        for name in values:
            if name not in self.parameters:
                raise unknown(f"parameter of {self.title}", name, self.parameters)
        self._options: dict[str, Any] = {}
        """The parameters that shape the model, such as the fluid."""
        for name, parameter in self.parameters.items():
            value = values.get(name, parameter.default)
            if isinstance(parameter.kind, Kind):
                self.parameter(name, value, parameter.kind)
            else:
                self._options[name] = parameter.kind.read(name, value)
        self.compose(SimpleNamespace(**self._parameters, **self._options))
        self._connect()
        self._as_composed = self._outline()

    def compose(self, p: Any) -> None:
        """Add units, streams and results. `p` has each parameter as an attribute."""
        raise NotImplementedError

    def given(self, name: str) -> Quantity:
        if name in self._options:
            raise InputError(f"{name} shapes the model, so it cannot be varied smoothly")
        return super().given(name)

    def set(self, values: Mapping[str, object] | None = None, /, **more: object) -> None:
        """As for any flowsheet; but a new fluid, switch or count builds a new `model`."""
        changes = {**(values or {}), **more}
        options = {name: changes.pop(name) for name in list(changes) if name in self._options}
        rebuilt = self.variant(options)
        Flowsheet.set(rebuilt, changes)
        self.__dict__ = rebuilt.__dict__

    def reader(self, name: str) -> Reader:
        return self.parameters[name].kind if name in self._options else super().reader(name)

    def variant(self, options: Mapping[str, object]) -> Flowsheet:
        if all(self.reader(n).read(n, value) == self._options[n] for n, value in options.items()):
            return self
        if self._outline() != self._as_composed:
            raise InputError(
                f"another {listing(options)} needs a new model, which would lose your changes to "
                "this one; build a plant for each value"
            )
        return type(self)(**(self._settings() | dict(options)))

    def _outline(self) -> tuple[int, list[float]]:
        """Enough to notice that the user has changed the model."""
        constraints = sum(1 for _ in self._model.component_data_objects(Constraint, active=True))
        return constraints, [q.value for n, q in self.inputs().items() if n not in self._parameters]

    def _settings(self) -> dict[str, Any]:
        options = {name: getattr(value, "name", value) for name, value in self._options.items()}
        settings = super()._settings() | options
        return {name: settings[name] for name in self.parameters} | settings
