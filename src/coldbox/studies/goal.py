"""What an optimisation asks for, read and checked against the plant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coldbox.errors import InputError, shown, unknown
from coldbox.flowsheets import Flowsheet
from coldbox.flowsheets.limits import Condition, bound_on
from coldbox.quantities import Kind
from coldbox.variables import Derived, Quantity

SIDES = {"min": 1, "max": -1}


@dataclass(frozen=True)
class Range:
    name: str
    variable: Quantity
    low: float
    high: float


@dataclass(frozen=True)
class Goal:
    name: str
    objective: Quantity | Derived
    sign: int
    """1 to minimise, -1 to maximise."""
    ranges: list[Range]
    bounds: list[Condition]


def read_goal(
    plant: Flowsheet, maximize: object, minimize: object, vary: object, subject_to: object
) -> Goal:
    if (maximize is None) == (minimize is None):
        raise InputError("optimize: give exactly one of maximize and minimize, naming a result")
    name = str(minimize if maximize is None else maximize)
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"vary = {shown(vary)}: expected parameters, each with [lowest, highest]")
    if not isinstance(subject_to, Mapping | None):
        raise InputError(
            f"subject_to = {shown(subject_to)}: expected results, each with min or max"
        )
    return Goal(
        name=name,
        objective=plant[name],
        sign=1 if maximize is None else -1,
        ranges=[read_range(plant, key, ends) for key, ends in vary.items()],
        bounds=[
            b for key, sides in (subject_to or {}).items() for b in _read_bounds(plant, key, sides)
        ],
    )


def _pair(key: str, kind: Kind, ends: object) -> tuple[float, float]:
    ends = ends.tolist() if hasattr(ends, "tolist") else ends
    if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
        raise InputError(f"{key} = {shown(ends)}: expected [lowest, highest]")
    low, high = (kind.read(key, end) for end in ends)
    if low >= high:
        raise InputError(f"{key} = {shown(ends)}: the first value must be below the second")
    return low, high


def read_range(plant: Flowsheet, name: str, ends: object) -> Range:
    variable = plant.given(name)
    return Range(name, variable, *_pair(f"vary.{name}", variable.kind, ends))


def _read_bounds(plant: Flowsheet, name: str, sides: object) -> list[Condition]:
    quantity, key = plant[name], f"subject_to.{name}"
    if not isinstance(sides, Mapping) or not sides:
        raise InputError(f"{key} = {shown(sides)}: expected min, max or both, as in {{ max = 70 }}")
    for side in sides:
        if side not in SIDES:
            raise unknown(f"key of {key}", side, SIDES)
    values = {side: quantity.kind.within().read(f"{key}.{side}", v) for side, v in sides.items()}
    if len(values) == 2 and values["min"] > values["max"]:
        raise InputError(f"{key} = {shown(sides)}: min must not exceed max")
    return [bound_on(name, quantity.kind, quantity, v, SIDES[side]) for side, v in values.items()]
