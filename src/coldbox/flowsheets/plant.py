"""The base of the ready flowsheets."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, ClassVar

from coldbox.errors import InputError, unknown
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.quantities import Kind, Parameter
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
        if any(self.parameters[n].kind.read(n, v) != self._options[n] for n, v in options.items()):
            rebuilt = type(self)(**(self._settings() | options))
            rebuilt.set(changes)
            self.__dict__ = rebuilt.__dict__
        else:
            super().set(changes)

    def _settings(self) -> dict[str, Any]:
        options = {name: getattr(value, "name", value) for name, value in self._options.items()}
        settings = super()._settings() | options
        return {name: settings[name] for name in self.parameters} | settings
