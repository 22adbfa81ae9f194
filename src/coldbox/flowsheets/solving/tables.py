"""The quantities, states and profiles of a plant, each evaluated in one call."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np

from coldbox.flowsheets.solving.idle import Idle
from coldbox.flowsheets.solving.limits import Condition
from coldbox.flowsheets.specification import owner
from coldbox.modelling.algebra import Expr
from coldbox.properties.medium import QUALITY_SLACK
from coldbox.quantities import PRESSURE, TEMPERATURE, Kind
from coldbox.solver.compile.equations import Equations
from coldbox.solver.compile.reading import Readings
from coldbox.unit_models import Stream, Unit

OFF, SATURATED = "off_saturation", 1.0
"""A stream's figure of that name, and the J/kg within which it is nil."""
INSIDE = 1e-4
"""The share by which a design stays below the highest pressure, where a dome has a corner."""
ROUNDING = 1e-18
"""In SI units. What is smaller is a solver's residue of zero."""


class Table:
    """Named quantities, evaluated in one call. One that does not exist comes out as NaN."""

    def __init__(self, equations: Equations, quantities: Mapping[Any, Expr]) -> None:
        self.keys = list(quantities)
        conditions = [
            (row, condition)
            for row, quantity in enumerate(quantities.values())
            for condition in getattr(quantity, "exists_if", ())
        ]
        self._needed_by = np.array([row for row, _ in conditions], dtype=int)
        self.readings = equations.readings([*quantities.values(), *(c for _, c in conditions)])

    def array(self, x: np.ndarray) -> np.ndarray:
        """For one point, or for a batch."""
        values, conditions = np.split(self.readings.value(x), [len(self.keys)])
        unmet, *points = np.nonzero(~(conditions >= 0))
        values[self._needed_by[unmet], *points] = np.nan
        values[np.abs(values) < ROUNDING] = 0.0
        return np.where(np.isfinite(values), values, np.nan)

    def __call__(self, x: np.ndarray) -> dict[Any, float | None]:
        numbers = self.array(x).tolist()
        return {key: None if n != n else n for key, n in zip(self.keys, numbers, strict=True)}

    def grouped(self, x: np.ndarray) -> dict[Any, dict[str, Any]]:
        """For keys that are pairs."""
        groups: dict[Any, dict[str, Any]] = {}
        for (group, name), number in self(x).items():
            groups.setdefault(group, {})[name] = number
        return groups


class States:
    """The streams and the named points inside units."""

    def __init__(self, equations: Equations, idle: Idle) -> None:
        self._equations, self._idle = equations, idle
        self._last: tuple[bytes, list[dict[Any, Any]]] = b"", []
        self._blocks = [
            block
            for block in equations.blocks
            if "region" in vars(block) and not getattr(block, "imagined", False)
        ]
        self._parts = [b if isinstance(b, Stream) else owner(b) for b in self._blocks]
        self._table = Table(
            equations,
            {
                (i, name): expr
                for i, b in enumerate(self._blocks)
                for name, expr in (
                    *(b.quantities() if isinstance(b, Stream) else (("p", b.state.p), ("T", b.T))),
                    ("quality", b.state.quality),
                    ("density", b.state.density),
                    *([] if getattr(b, OFF, None) is None else [((OFF,), b.off_saturation)]),
                    *(
                        ((name,), x)
                        for name, x in {**b.state.composition, **b.state.details}.items()
                    ),
                )
            },
        )

    def _values(self, x: np.ndarray) -> list[dict[Any, Any]]:
        """Of each block."""
        if self._last[0] != (key := x.tobytes()):
            self._last = key, list(self._table.grouped(x).values())
        return self._last[1]

    def _at_work(self, x: np.ndarray) -> Iterator[tuple[Any, dict[str, Any]]]:
        """The blocks that are not idle, each with its values."""
        return compress(
            zip(self._blocks, self._values(x), strict=True), ~self._idle(self._parts, x)
        )

    def range_fault(
        self, x: np.ndarray, names: Sequence[str] = ("p", "T", "quality")
    ) -> str | None:
        """The first state outside its medium's range, judged by these quantities."""
        found = [
            (not isinstance(block, Stream), f"{_title(block)}: {fault}")
            for block, values in self._at_work(x)
            if (
                fault := _fault(
                    block, {name: values[name] for name in (*names, "density")} | _details(values)
                )
            )
        ]
        return min(found, key=lambda entry: entry[0])[1] if found else None

    @cached_property
    def _screened(self) -> Readings:
        figures = [x for b in self._blocks for x in (b.state.p, b.T, b.state.quality)]
        return self._equations.readings(figures)

    def doubtful(self, batch: np.ndarray, by_pressure_only: np.ndarray) -> np.ndarray:
        """For each point, whether `range_fault` could find one."""
        values = self._screened.value(batch).reshape(-1, 3, batch.shape[1])
        doubts = np.zeros(batch.shape[1], dtype=bool)
        for block, (p, T, quality) in zip(self._blocks, values, strict=True):
            p_inside, T_inside = block.state.medium.well_inside_range(p, T, block.region)
            if block.region in ("gas", "liquid"):
                T_inside = T_inside & (np.abs(quality - (block.region == "gas")) < QUALITY_SLACK)
            doubts |= ~(p_inside & (T_inside | by_pressure_only))
        return doubts

    def ranges(self) -> list[Condition]:
        """Keep an optimiser to where each state's medium is valid."""
        found = []
        for block, part in zip(self._blocks, self._parts, strict=True):
            medium = block.state.medium
            p_min, p_max = medium.pressure_range(block.region)
            end = f"the equation of {medium.name} ends at"
            top = f"{medium.name} reaches its critical pressure," if p_min else end
            ends = [(block.T, TEMPERATURE, medium.T_range[0], 1, end)]
            ends += [(block.T, TEMPERATURE, medium.T_range[1], -1, end)]
            ends += [(block.state.p, PRESSURE, (1 - INSIDE) * p_max, -1, top)]
            ends += [(block.state.p, PRESSURE, p_min, 1, end)] if p_min else []
            found += [
                Condition("fluid_range", part.label, kind, [x], at, sign, partial(_end, why, kind))
                for x, kind, at, sign, why in ends
                if part is not None
            ]
        return found

    def streams(self, x: np.ndarray) -> dict[str, dict[str, Any]]:
        rows = {}
        for block, values in zip(self._blocks, self._values(x), strict=True):
            if isinstance(block, Stream):
                is_parted = abs(_details(values).get(OFF, np.inf) or 0.0) < SATURATED
                details = values | _details(values)
                values = {name: x for name, x in values.items() if isinstance(name, str)}
                if _fault(block, values):  # only an infeasible plant or an idle stream gets here
                    values |= dict.fromkeys(("T", "s", "quality", "density", "phase"))
                else:
                    values["phase"] = block.medium.describe(
                        values["p"], values["T"], values["quality"]
                    )
                    if values["phase"] != "two-phase" and block.region != "saturated":
                        values["quality"] = float(values["quality"] > 0.5) if is_parted else None
                    if None not in _details(details).values() and (
                        phases := block.medium.phases(details)
                    ):
                        values["phases"] = phases
                rows[block.label] = {"fluid": block.medium.name} | values
        return rows


def _end(why: str, kind: Kind, _: int, __: float, bound: float) -> str:
    """Sources give the ends of an equation in kelvin, whatever the user's unit."""
    shown = kind.show(bound)
    is_other = kind is TEMPERATURE and not shown.endswith("K")
    return f"{why} {shown}" + f" ({bound:.5g} K)" * is_other


def _details(values: Mapping[Any, Any]) -> dict[str, Any]:
    """What only the medium is to see. Its keys are tuples, to keep it apart."""
    return {key[0]: number for key, number in values.items() if isinstance(key, tuple)}


def _fault(block: Any, values: Mapping[str, float | None]) -> str | None:
    known = {name: number for name, number in values.items() if number is not None}
    return block.state.medium.range_fault(known, block.region)


def _title(block: Any) -> str:
    part = block if isinstance(block, Stream) else owner(block)
    assert part is not None
    return f"stream {part.label}" if part is block else f"{part.label}, {block.description}"


class Profiles:
    def __init__(self, equations: Equations, units: Mapping[str, Unit]) -> None:
        self._units = units
        self._columns = {
            name: columns for name, unit in units.items() if (columns := unit.profile())
        }
        self._system = equations.readings(
            [
                expr
                for columns in self._columns.values()
                for column in columns.values()
                for expr in column
            ]
        )

    def __call__(self, x: np.ndarray) -> dict[str, dict[str, list[float]]]:
        """The model must hold x."""
        numbers, profiles = iter(self._system.value(x).tolist()), {}
        for name, columns in self._columns.items():
            profiles[name] = {
                key: [next(numbers) for _ in column] for key, column in columns.items()
            }
        for name, unit in self._units.items():
            with np.errstate(all="ignore"):
                arrays = {key: np.ravel(each) for key, each in unit.solved_profile().items()}
            if arrays and all(np.isfinite(array).all() for array in arrays.values()):
                profiles[name] = {key: array.tolist() for key, array in arrays.items()}
        return profiles
