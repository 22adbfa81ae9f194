"""The most cooling that a throttle cycle can give, whatever its exchanger."""

from pyomo.core import Block, Constraint
from pyomo.core.base.block import ScalarBlock

from coldbox.modelling.algebra import Expr, Least, clip
from coldbox.unit_models.point import Point
from coldbox.unit_models.stream import Stream

STEPS = 16


class ThrottlingEffect(ScalarBlock):
    """The least of h(p_low, T) - h(p_high, T), in equal steps of T and at the phase boundaries."""

    def __init__(self) -> None:
        super().__init__(concrete=True)

    def least(self, high: Stream, low: Stream, T_cold: Expr, T_warm: Expr) -> Least:
        kinks = [(stream, h) for stream in (high, low) for h in stream.boundaries().values()]
        self.level = Block(range(STEPS + 1 + len(kinks)))
        for k, level in self.level.items():
            T = T_cold + (T_warm - T_cold) * k / STEPS
            if k > STEPS:
                stream, h = kinks[k - STEPS - 1]
                self._point(level, "boundary", stream)
                level.at_boundary = Constraint(expr=level.boundary.h == h)
                T = clip(level.boundary.T, T_cold, T_warm)
            for name, stream in (("high", high), ("low", low)):
                point = self._point(level, name, stream)
                level.add_component(f"{name}_T", Constraint(expr=point.T == T))
        return Least([level.low.h - level.high.h for level in self.level.values()])

    def _point(self, level: Block, name: str, stream: Stream) -> Point:
        level.add_component(name, point := Point("a state of the isothermal effect", imagined=True))
        point.at(stream.medium, stream.p, stream.composition)
        return point
