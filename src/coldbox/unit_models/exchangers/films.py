"""The two films of an exchanger: their coefficients by phase, and how they follow the flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coldbox.errors import InputError, listing, read_table, unknown
from coldbox.modelling.algebra import Expr, absolute, shared, sqrt
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Quantity
from coldbox.properties.aqueous.moist import FOGGY_AIR
from coldbox.quantities import (
    AREA,
    CONDUCTANCE,
    FACTOR,
    FILM_COEFFICIENT,
    FRACTION,
    NUMBER,
    Entries,
    Parameter,
)
from coldbox.unit_models.characteristic import CurveOver
from coldbox.unit_models.exchangers.profile.along import Channel
from coldbox.unit_models.exchangers.profile.function import Arrays
from coldbox.unit_models.exchangers.profile.nodes import Nodes
from coldbox.unit_models.exchangers.profile.passage import PHASES
from coldbox.unit_models.exchangers.wet_coil import CONDENSING, IN_SERIES
from coldbox.unit_models.limit import Limit

SIDES = ("hot", "cold")
EXPONENT = NUMBER.within(at_least=0, at_most=2)


class Exponents:
    def read(self, key: str, given: object) -> dict[str, float]:
        table = read_table(key, given, SIDES)
        return {side: EXPONENT.read(f"{key}.{side}", x) for side, x in table.items()}


FILMS = {
    "area": Parameter(AREA, doc="with film_coefficients"),
    "film_coefficients": Parameter(
        Entries(FILM_COEFFICIENT, {"hot": 50, "cold": 3000}),
        doc="for hot and cold: a number, or a table of gas, two_phase and liquid",
    ),
    "UA_flow_exponents": Parameter(Exponents(), doc="for hot and cold, at part load"),
    "UA_curve_hot": Parameter(CurveOver(("flow_ratio",)), doc="the film's factor at part load"),
    "UA_curve_cold": Parameter(CurveOver(("flow_ratio",)), doc="the film's factor at part load"),
    "hot_film_share": Parameter(
        FRACTION, doc="of the design's resistance; unless given 0.5, or for moist air as above"
    ),
    "UA_dry": Parameter(CONDUCTANCE, doc="on moist air: the UA of the same coil if it stayed dry"),
}


def check_films(unit: Any) -> None:
    label, paths = unit.label, unit.entries("film_coefficients")
    allowed = [*SIDES, *(f"{side}.{phase}" for side in SIDES for phase in PHASES)]
    for path in paths:
        if path not in allowed:
            raise unknown(f"key of {label}.film_coefficients", path, allowed)
    for side in SIDES:
        own = [path for path in paths if path.startswith(side)]
        if paths and (not own or (side in own and len(own) > 1)):
            raise InputError(
                f"{label}.film_coefficients.{side} needs a number, or a table of {listing(PHASES)}"
            )
        if side in (unit.UA_flow_exponents or ()) and getattr(unit, f"UA_curve_{side}"):
            raise InputError(f"{label}: give UA_flow_exponents.{side} or UA_curve_{side}, not both")
    if unit.has("area") and not paths:
        raise InputError(f"{label}.area needs film_coefficients")
    if paths and (key := next(filter(unit.has, ("hot_film_share", "UA_dry")), None)):
        raise InputError(f"{label}.{key} is for an exchanger without film_coefficients")


def check_dry(unit: Any) -> None:
    """Of an exchanger whose hot side is no moist air."""
    if unit.has("UA_dry"):
        raise InputError(f"{unit.label}.UA_dry is for MoistAir on the hot side; give UA")
    if unit.has("hot_film_share") and not has_law(unit):
        raise InputError(f"{unit.label}.hot_film_share is for a law of UA, or for MoistAir")


def has_law(unit: Any) -> bool:
    """A cooler has none of these keys."""
    keys = "UA_flow_exponents", "UA_curve_hot", "UA_curve_cold"
    return any(getattr(unit, key, None) for key in keys)


@dataclass(frozen=True)
class Films:
    """A `Surface` whose inputs are the resistances of each side's film in each phase."""

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        middle, sides = (nodes.z[:, :, :1] + nodes.z[:, :, -1:]) / 2, []
        for way, curve in zip(nodes.ways, nodes.curves, strict=True):
            passage = way.passage
            gas, wet, liquid = (given[f"{passage.side}.{phase}"] for phase in PHASES)
            if passage.only_phase is not None or passage.medium is FOGGY_AIR:
                sides.append((gas, wet, liquid)[passage.only_phase or 0] + 0 * nodes.z)
                continue
            # No panel holds a phase boundary, so each of these is 0 or 1.
            ahead = shared((curve.kinks[:, nodes.panels.calls] - middle) * (1 - 2 * passage.rising))
            above = (1 + ahead / sqrt(ahead * ahead + 1e-30)) / 2
            own = liquid + above[:, :, 1:] * (wet - liquid) + above[:, :, :1] * (gas - wet)
            sides.append(own + 0 * nodes.z)
        if (air := nodes.ways[0]).passage.medium is not FOGGY_AIR:
            return {"area": sides[0] + sides[1]}
        p, water = air.p[:, nodes.panels.calls, :1], air.composition["Water"][:, nodes.panels.calls]
        found = IN_SERIES(nodes.differences, *sides, nodes.T_hot, p, water)
        names = ["area", "air_ntu", *CONDENSING]
        return dict(zip(names, found.several(names), strict=True))

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        return {}


def _factor(unit: Any, side: str) -> Expr:
    """On a film's coefficient. A rating ties it to the flow."""
    if not has_law(unit):
        return 1.0
    unit.add_component(f"{side}_film_factor", factor := Quantity(FACTOR))
    factor.fix(1.0)
    return factor


def wet_surface(unit: Any, against_air: bool) -> tuple[Films, dict[str, Expr]]:
    """Of a coil on moist air without film coefficients. Its `UA_dry` stands for the area, and the
    resistances are shares of one."""
    if not unit.has("UA_dry"):
        unit.UA_dry = Quantity(CONDUCTANCE)
    air = unit.hot_film_share if unit.has("hot_film_share") else 0.5 if against_air else 0.75
    shares = {"hot": air + 1e-9, "cold": 1 - air}
    resistances = {side: shared(share / _factor(unit, side)) for side, share in shares.items()}
    return Films(), {f"{side}.{phase}": resistances[side] for side in SIDES for phase in PHASES}


def surface(unit: Any, channels: Sequence[Channel]) -> tuple[Films, dict[str, Expr]]:
    """Add the area. A phase that has no coefficient must not occur."""
    if not unit.has("area"):
        unit.area = Quantity(AREA)
    resistances = {}
    for channel in channels:
        side, name = channel.side, f"film_coefficients.{channel.side}"
        factor = _factor(unit, side)
        first = next(path for path in unit.entries("film_coefficients") if path.startswith(side))
        for i, phase in enumerate(PHASES):
            path = (
                f"{name}.{phase}" if unit.has(f"{name}.{phase}") else f"film_coefficients.{first}"
            )
            resistances[f"{side}.{phase}"] = shared(1 / (factor * unit.component(path)))
            if not (unit.has(name) or unit.has(f"{name}.{phase}")):
                why, share = (
                    f"its {side} side is partly {phase}: give {name}.{phase}",
                    channel.phase_shares()[i],
                )
                absent = Limit(NUMBER, share, at_most=1e-4, why=why, label=name, assumed=True)
                unit.add_component(f"no_{side}_{phase}", absent)
    return Films(), resistances


def film_factor(unit: Any, side: str, flow: Expr) -> Expr:
    """A film's coefficient over that of the design, which the model holds."""
    if curve := getattr(unit, f"UA_curve_{side}"):
        return shared(unit.follow(curve, flow) + 1e-12)
    if not (exponent := (unit.UA_flow_exponents or {}).get(side)):
        return 1.0
    if not value(flow) > 0:
        raise InputError(f"{unit.label}.UA_flow_exponents needs a design with some flow")
    return shared((absolute(flow / value(flow)) + 1e-12) ** exponent)
