"""The composite curve of several streams: at each z, all that are present have one temperature.

Each stream has a coordinate u. Between 0 and 1 it is the share of the stream's own duty. Beyond,
the stream is absent, and u stands for the distance in temperature from its end. So temperature
falls steadily with u, even where a pure fluid boils, and each node has exactly one solution.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, ConstraintList

from coldbox.modelling.algebra import Expr, absolute, clip, maximum, minimum, positive, shared, sqrt
from coldbox.modelling.variables import Quantity, Recipe
from coldbox.quantities import NUMBER, TEMPERATURE
from coldbox.unit_models.exchangers.profile.curves import PHASE_CHANGES, SAME_PLACE, Side

BEYOND = 100.0
"""K for each unit of u past an end."""
TILT = 1e-4
"""K over a stream's duty, so that two that boil at one temperature share it."""
TRICKLE = 1e-5
"""The share of its duty that an absent stream gives per unit of u, to bridge a gap in the curve."""
SAMPLES = 13
ENDS = ("warm", "cold")


def _share(u: Expr) -> Expr:
    return shared(clip(u, 0.0, 1.0) * (1 - TRICKLE) + TRICKLE * u)


def _level(T: Expr, u: Expr) -> Expr:
    """The composite's temperature at u, where the stream's own is T."""
    return T - BEYOND * (u - clip(u, 0.0, 1.0)) - TILT * (u - 0.5)


class Composite:
    kinks_at_each_end = 1

    def __init__(self, sides: Mapping[str, Side]) -> None:
        self.sides = sides
        self._kinks: dict[tuple[str, str], Quantity] = {}
        self._levels: list[Block] = []
        self._sampled: dict[str, tuple[Any, list[float]]] = {}

    def passages(self) -> list[Side]:
        return list(self.sides.values())

    def _own(self, label: str, share: Expr) -> Expr:
        """From the share of a stream's duty to its z, and back. A stream whose duty is reversed
        is read from its other end, so that the plant can be solved and its fault explained."""
        side = self.sides[label]
        drop = shared(side.warm.h - side.cold.h)
        return shared(0.5 + drop / sqrt(drop**2 + 1e-6) * (share - 0.5))

    def add_kinks(self, block: Block, name: str) -> list[list[Expr]]:
        block.add_component(name, own := Block(concrete=True))
        self._block, own.weights = own, ConstraintList()
        duties = [
            shared(absolute(s.warm.mass_flow * (s.warm.h - s.cold.h)) + 1e-20)
            for s in self.sides.values()
        ]
        self._weights = {label: Quantity(NUMBER, guess=0.5) for label in self.sides}
        for (label, weight), duty in zip(self._weights.items(), duties, strict=True):
            own.add_component(f"{label}_weight", weight)
            own.weights.add(weight == duty / sum(duties))
        for label, side in self.sides.items():
            side.add_kinks(own, label)
            shares = {name: self._own(label, z) for name, z in side.crossings.items()}
            for event, share in ({"warm": 0.0, "cold": 1.0} | shares).items():
                level = self._add_level(own, f"{label}_{event}_kink", label, share)
                level.z = self._kinks[label, event] = Quantity(NUMBER, guess=0.5)
                level.position = Constraint(expr=level.z == clip(self._z(level), 0.0, 1.0))
        return [[z] for z in self._kinks.values()]

    def _add_level(self, parent: Block, name: str, known: str | None = None, u: Expr = 0) -> Block:
        """All streams at one temperature, which follows from u if one is `known`."""
        parent.add_component(name, level := Block(concrete=True))
        level.composite_T, level.equal_temperatures = Quantity(TEMPERATURE), ConstraintList()
        level.known, level.u, level.states = known, {}, {}
        for label, side in self.sides.items():
            level.u[label] = u if label == known else Quantity(NUMBER, guess=0.5)
            if label != known:
                level.add_component(f"{label}_u", level.u[label])
            z = self._own(label, clip(level.u[label], 0.0, 1.0))
            state = level.states[label] = side.add_state(level, f"{label}_state", z)
            level.equal_temperatures.add(level.composite_T == _level(state.T, level.u[label]))
        self._levels.append(level)
        return level

    def _z(self, level: Block) -> Expr:
        """Past the curve's own ends it goes on steeply, or Newton's method would fly off there."""
        inside = sum(self._weights[label] * _share(u) for label, u in level.u.items())
        first, last = (reduce(extreme, level.u.values()) for extreme in (maximum, minimum))
        return inside - positive(-first) + positive(last - 1)

    def add_nodes(self, block: Block, name: str, positions: Sequence[Expr]) -> list[Any]:
        """Each node has the composite's `T`, and each stream's `shares` and `states`."""
        inner = []
        del self._levels[len(self._kinks) :]  # those of an earlier grid
        for k in range(1, len(positions) - 1):
            level = self._add_level(block.node[k], name)
            level.position = Constraint(expr=self._z(level) == positions[k])
            shares = {label: clip(u, 0.0, 1.0) for label, u in level.u.items()}
            inner.append(SimpleNamespace(T=level.composite_T, shares=shares, states=level.states))
        self._block.recipe = self._recipe(positions[1:-1])
        return [self._end("warm", 0.0, maximum), *inner, self._end("cold", 1.0, minimum)]

    def _end(self, end: str, share: float, extreme: Any) -> SimpleNamespace:
        streams = {label: getattr(side, end) for label, side in self.sides.items()}
        return SimpleNamespace(
            T=reduce(extreme, [stream.T for stream in streams.values()]),
            shares=dict.fromkeys(self.sides, share),
            states={label: stream.state for label, stream in streams.items()},
        )

    def _recipe(self, positions: Sequence[Expr]) -> Recipe:
        inputs: dict[Any, Expr] = dict(enumerate(positions))
        for label, side in self.sides.items():
            ends = {f"{q}_{end}": getattr(side, end).component(q) for q in "ph" for end in ENDS}
            named = {"weight": self._weights[label], **ends, **side.crossings}
            inputs |= {(label, name): expr for name, expr in named.items()}
            inputs |= {(label, "fraction", c): x for c, x in side.warm.composition.items()}
        unknowns = [
            variable
            for level in self._levels
            for variable in (level.composite_T, *(level.u[n] for n in self._open(level)))
        ]
        return Recipe(inputs, unknowns, self._start)

    def _open(self, level: Block) -> list[str]:
        return [label for label in self.sides if label != level.known]

    def _start(self, values: dict[Any, float], _: set[Any]) -> list[float]:
        """Newton's method would overshoot where a pure fluid boils. Tables of the curves do not."""
        tables = {label: self._table(label, values) for label in self.sides}

        def u_at(label: str, T: Expr) -> Expr:
            u, levels, _ = tables[label]
            return np.interp(-T, -levels, u)

        every = -np.sort(-np.concatenate([levels for _, levels, _ in tables.values()]))
        z = sum(values[label, "weight"] * _share(u_at(label, every)) for label in self.sides)
        temperatures = [
            np.interp(tables[label][2][event], *tables[label][:2]) for label, event in self._kinks
        ]
        temperatures += [
            np.interp(values[k], z, every) for k in range(len(self._levels) - len(self._kinks))
        ]
        return [
            float(number)
            for level, T in zip(self._levels, temperatures, strict=True)
            for number in (T, *(u_at(label, T) for label in self._open(level)))
        ]

    def _table(self, label: str, values: dict[Any, float]) -> tuple[Any, Any, dict[str, float]]:
        """A stream's u, the composite's temperature there, and the u of its kinks."""
        side = self.sides[label]
        p, h = ([values[label, f"{q}_{end}"] for end in ENDS] for q in "ph")
        events = {name: min(max(values[label, name], 0.0), 1.0) for name in side.crossings}
        if h[0] < h[1]:
            p, h, events = p[::-1], h[::-1], {name: 1 - z for name, z in events.items()}
        shares = np.unique([*np.linspace(0, 1, SAMPLES), *events.values()])
        composition = {c: values[label, "fraction", c] for c in side.warm.composition}
        points = [(p[0] + s * (p[1] - p[0]), h[0] + s * (h[1] - h[0])) for s in shares.tolist()]
        if self._sampled.get(label, [None])[0] != (points, composition):
            found = [side.warm.medium.locate(*point, composition)[0] for point in points]
            self._sampled[label] = (points, composition), found
        T = self._sampled[label][1]
        u = np.array([-30.0, *shares, 31.0])
        levels = _level(np.minimum.accumulate([T[0], *T, T[-1]]), u)
        return u, levels, {"warm": 0.0, "cold": 1.0} | events

    def event_at(self, z: float, side: str) -> str | None:
        for (label, event), kink in self._kinks.items():
            if abs(kink.value - z) < SAME_PLACE:
                if event in ENDS:
                    return (
                        f"{label} {'enters' if (side == 'hot') == (event == 'warm') else 'leaves'}"
                    )
                own = self.sides[label]
                if SAME_PLACE < (share := own.crossings[event].value) < 1 - SAME_PLACE:
                    return own.event_at(share, side) and f"{label} {PHASE_CHANGES[side, event]}"
        return None
