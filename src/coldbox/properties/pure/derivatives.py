"""Exact first and second derivatives of an expression in two variables, as expressions."""

from coldbox.modelling import algebra
from coldbox.modelling.algebra import Expr, shared


def _is(number: float, x: Expr) -> bool:
    return isinstance(x, float | int) and x == number


def _times(a: Expr, b: Expr) -> Expr:
    if _is(0, a) or _is(0, b):
        return 0.0
    return b if _is(1, a) else a if _is(1, b) else a * b


def _sum(*terms: Expr) -> Expr:
    first, *rest = [term for term in terms if not _is(0, term)] or [0.0]
    return sum(rest, first)


class SecondOrder:
    """A value with its derivatives by x and y. Terms known to be zero cost nothing."""

    __slots__ = ("value", "x", "xx", "xy", "y", "yy")

    def __init__(
        self, value: Expr, x: Expr = 0, y: Expr = 0, xx: Expr = 0, xy: Expr = 0, yy: Expr = 0
    ) -> None:
        self.value, self.x, self.y, self.xx, self.xy, self.yy = value, x, y, xx, xy, yy

    def parts(self) -> tuple[Expr, ...]:
        return self.value, self.x, self.y, self.xx, self.xy, self.yy

    def shared(self) -> "SecondOrder":
        return SecondOrder(*map(shared, self.parts()))

    def __add__(self, other: "SecondOrder | float") -> "SecondOrder":
        other = other if isinstance(other, SecondOrder) else SecondOrder(other)
        return SecondOrder(*map(_sum, self.parts(), other.parts()))

    __radd__ = __add__

    def __neg__(self) -> "SecondOrder":
        return self * -1.0

    def __sub__(self, other: "SecondOrder | float") -> "SecondOrder":
        return self + -other

    def __rsub__(self, other: float) -> "SecondOrder":
        return -self + other

    def __mul__(self, other: "SecondOrder | float") -> "SecondOrder":
        if not isinstance(other, SecondOrder):
            return SecondOrder(*(_times(other, part) for part in self.parts()))
        a, b = self.shared(), other.shared()
        return SecondOrder(
            _times(a.value, b.value),
            _sum(_times(a.x, b.value), _times(a.value, b.x)),
            _sum(_times(a.y, b.value), _times(a.value, b.y)),
            _sum(_times(a.xx, b.value), _times(2, _times(a.x, b.x)), _times(a.value, b.xx)),
            _sum(_times(a.xy, b.value), _times(a.x, b.y), _times(a.y, b.x), _times(a.value, b.xy)),
            _sum(_times(a.yy, b.value), _times(2, _times(a.y, b.y)), _times(a.value, b.yy)),
        )

    __rmul__ = __mul__

    def _chain(self, value: Expr, slope: Expr, curvature: Expr) -> "SecondOrder":
        a, slope, curvature = self.shared(), shared(slope), shared(curvature)
        return SecondOrder(
            value,
            _times(slope, a.x),
            _times(slope, a.y),
            _sum(_times(slope, a.xx), _times(curvature, _times(a.x, a.x))),
            _sum(_times(slope, a.xy), _times(curvature, _times(a.x, a.y))),
            _sum(_times(slope, a.yy), _times(curvature, _times(a.y, a.y))),
        )

    def __pow__(self, power: float) -> "SecondOrder":
        if power == 2:
            return self * self
        v = shared(self.value)
        return self._chain(
            v**power, power * v ** (power - 1), power * (power - 1) * v ** (power - 2)
        )

    def exp(self) -> "SecondOrder":
        value = algebra.exp(self.value)
        return self._chain(value, value, value)

    def log(self) -> "SecondOrder":
        slope = shared(1 / self.value)
        return self._chain(algebra.log(self.value), slope, -slope * slope)
