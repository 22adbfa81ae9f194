"""A compressor's ten-coefficient map, as in AHRI 540."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from pyomo.core import Constraint

from coldbox import quantities as q
from coldbox.errors import InputError, listing, read_table, shown
from coldbox.modelling.algebra import Expr, Least, shared
from coldbox.unit_models.characteristic import read_numbers
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Unit

POWERS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))
"""Of the suction's and the discharge's dew temperature."""
POUND_PER_HOUR = 0.45359237 / 3600
KEYS = ("mass_flow", "power", "units", "superheat")
DEW_POINT = replace(q.TEMPERATURE, slipped_below=150.0)
Corner = tuple[float, float]


@dataclass(frozen=True)
class CompressorMap:
    mass_flow: tuple[float, ...]
    power: tuple[float, ...]
    is_inch_pound: bool
    superheat: float
    envelope: tuple[Corner, ...]
    """Anticlockwise."""

    def _polynomial(self, coefficients: tuple[float, ...], *dew_points: Expr) -> Expr:
        S, D = (shared(1.8 * T - 459.67 if self.is_inch_pound else T - 273.15) for T in dew_points)
        return sum(c * S**i * D**j for c, (i, j) in zip(coefficients, POWERS, strict=True))

    def equations(self, unit: Unit, inlet: Stream, outlet: Stream) -> None:
        for stream in (inlet, outlet):
            if "T_dew" not in stream.offers() or "T_bubble" not in stream.offers():
                raise InputError(
                    f"{unit.label}.map needs a refrigerant, and not {inlet.medium.name}"
                )
            stream.provide("T_dew")
        rated, dew_points = inlet.dew, (inlet.T_dew, outlet.T_dew)
        if self.superheat:
            rated = unit.rated_suction = Point("suction at the map's superheat")
            rated.at(inlet.medium, inlet.p, inlet.composition, region="gas")
            unit.rated_superheat = Constraint(expr=inlet.T_dew + self.superheat == rated.T)
        flow = self._polynomial(self.mass_flow, *dew_points) * (
            POUND_PER_HOUR if self.is_inch_pound else 1
        )
        denser = inlet.state.density / rated.state.density
        unit.mapped_flow = Constraint(expr=inlet.mass_flow == unit.map_scale * flow * denser)
        power = self._polynomial(self.power, *dew_points)
        unit.mapped_power = Constraint(expr=unit.power == unit.map_scale * power)
        if self.envelope:
            why = "its dew temperatures are {excess} outside the envelope of its map"
            margins = Least(_inside(self.envelope, *dew_points))
            unit.envelope = Limit(q.TEMPERATURE_DIFFERENCE, margins, at_least=0.0, why=why)


def _inside(corners: tuple[Corner, ...], S: Expr, D: Expr) -> list[Expr]:
    """How far a point is to the left of each side."""
    return [
        ((S1 - S0) * (D - D0) - (D1 - D0) * (S - S0)) / ((S1 - S0) ** 2 + (D1 - D0) ** 2) ** 0.5
        for (S0, D0), (S1, D1) in pairwise([*corners, corners[0]])
    ]


def _read_envelope(key: str, given: Any) -> tuple[Corner, ...]:
    def pair(name: str, values: object) -> Corner:
        if len(found := read_numbers(name, values, DEW_POINT)) != 2:
            raise InputError(f"{name} = {shown(values)}: expected two temperatures")
        return found[0], found[1]

    if isinstance(given, list | tuple):
        corners = tuple(dict.fromkeys(pair(key, corner) for corner in given))
    else:
        table = read_table(key, given, ("suction", "discharge"))
        S, D = (pair(f"{key}.{side}", table.get(side)) for side in ("suction", "discharge"))
        corners = tuple(dict.fromkeys([(S[0], D[0]), (S[1], D[0]), (S[1], D[1]), (S[0], D[1])]))
    for order in (corners, corners[::-1]) if len(corners) > 2 else ():
        if all(min(_inside(order, *corner)) > -1e-9 for corner in order):
            return order
    raise InputError(f"{key}: expected three or more corners of a convex area, in their order")


class MapTable:
    example = {
        "mass_flow": [0.1] + [0] * 9,
        "power": [9e3] + [0] * 9,
        "units": "SI",
        "superheat": 10,
    }
    example |= {"envelope": {"suction": [250, 290], "discharge": [290, 340]}}

    def read(self, key: str, given: object) -> CompressorMap:
        table = read_table(key, given, (*KEYS, "envelope"))
        if missing := [name for name in KEYS if name not in table]:
            raise InputError(f"{key} lacks {listing(missing)}")
        rows = {name: read_numbers(f"{key}.{name}", table[name], q.NUMBER) for name in KEYS[:2]}
        for name, row in rows.items():
            if len(row) != len(POWERS):
                raise InputError(
                    f"{key}.{name} has {len(row)} numbers, and needs the ten of AHRI 540"
                )
        return CompressorMap(
            tuple(rows["mass_flow"]),
            tuple(rows["power"]),
            q.Choice(("si", "ip")).read(f"{key}.units", table["units"]) == "ip",
            q.TEMPERATURE_DIFFERENCE.read(f"{key}.superheat", table["superheat"]),
            _read_envelope(f"{key}.envelope", table["envelope"]) if "envelope" in table else (),
        )
