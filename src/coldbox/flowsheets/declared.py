"""A user's own plant, from the [units] and [streams] tables of a case file."""

import copy
from collections.abc import Mapping
from typing import Any

from coldbox import unit_models as u
from coldbox.errors import InputError, read_table, unknown
from coldbox.flowsheets.cryogenic.cryoplant import SIZINGS
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.quantities import TEMPERATURE, Kind, Reader

UNIT_TYPES: dict[str, type[u.Unit]] = {
    "compressor": u.Compressor,
    "multistage_compressor": u.MultistageCompressor,
    "expander": u.Expander,
    "pump": u.Pump,
    "heater": u.Heater,
    "cooler": u.Cooler,
    "valve": u.Valve,
    "heat_exchanger": u.HeatExchanger,
    "mixer": u.Mixer,
    "splitter": u.Splitter,
    "separator": u.Separator,
    "ejector": u.Ejector,
    "ice_generator": u.IceGenerator,
    "isothermal_compressor": u.IsothermalCompressor,
    "multistream_exchanger": u.MultistreamExchanger,
    "recuperator": u.Recuperator,
    "heat_engine": u.HeatEngine,
    "ortho_para_vessel": u.OrthoParaVessel,
}
TABLES = ("units", "streams", "results")


def _unit(name: str, given: dict[str, Any]) -> u.Unit:
    kind = given.pop("type", None)
    if not isinstance(kind, str) or kind not in UNIT_TYPES:
        raise unknown(f"type of unit {name}", kind, UNIT_TYPES)
    if kind == "heat_exchanger" and "sizing" in given:
        raise unknown(f"quantity of {name}", "sizing", SIZINGS)
    if kind == "heat_exchanger" and (key := next(filter(given.__contains__, SIZINGS), None)):
        given["sizing"] = SIZINGS[key](**read_table(f"{name}.{key}", given.pop(key)))
    return UNIT_TYPES[kind](**given)


class Declared(Flowsheet):
    """`changes`, by `NAME.quantity`, add to the tables or override them."""

    def __init__(self, tables: Mapping[str, Any], changes: Mapping[str, object]) -> None:
        super().__init__()
        self._tables = copy.deepcopy(
            {key: dict(read_table(key, tables.get(key, {}))) for key in TABLES}
        )
        parts = {}
        for key in ("units", "streams"):
            for name, given in self._tables[key].items():
                parts[name] = self._tables[key][name] = dict(read_table(f"{key}.{name}", given))
        for name, value in changes.items():
            if name == "T_ambient":
                self.parameter(name, value, TEMPERATURE)
                continue
            label, dot, quantity = str(name).partition(".")
            if label not in parts:
                raise unknown("stream or unit", label, parts)
            if not dot and not isinstance(value, Mapping):
                raise InputError(f"{label}: name one of its quantities, as in {label}.p")
            parts[label] |= value if isinstance(value, Mapping) and not dot else {quantity: value}

        self.add(
            **{name: _unit(name, dict(given)) for name, given in self._tables["units"].items()}
        )
        for name, given in self._tables["streams"].items():
            read_table(f"streams.{name}", given, ("from", "to", *u.Stream.parameters))
            specifications = {
                key: value for key, value in given.items() if key not in ("from", "to")
            }
            self.stream(name, given.get("from"), given.get("to"), **specifications)
        for name, text in self._tables["results"].items():
            self.result(name, text)

    def reader(self, name: str) -> Reader:
        label, _, quantity = str(name).partition(".")
        parameter = getattr((self.units | self.streams).get(label), "parameters", {}).get(quantity)
        if parameter is not None and not isinstance(parameter.kind, Kind):
            return parameter.kind
        return super().reader(name)

    def _rebuilt(self, options: Mapping[str, object]) -> Flowsheet:
        return Declared(self._tables, {**self._settings(), **options})
