"""Signals as sums of harmonics: complex algebra, and the way back from Laplace's transform."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from coldbox.modelling import algebra
from coldbox.modelling.algebra import NUMBERS, Expr, shared

DAMPING = 18.4
"""Later times alias into a result with the weight exp(-DAMPING)."""
AVERAGED = 12


@dataclass(frozen=True, eq=False)
class Complex:
    """Of two expressions. It must stand on the left of an operator, unless a float does."""

    real: Expr
    imag: Expr

    def __add__(self, other: Any) -> "Complex":
        other = _complex(other)
        return Complex(shared(self.real + other.real), shared(self.imag + other.imag))

    def __mul__(self, other: Any) -> "Complex":
        if not isinstance(other, Complex):
            return Complex(shared(self.real * other), shared(self.imag * other))
        (a, b), (c, d) = (self.real, self.imag), (other.real, other.imag)
        return Complex(shared(a * c - b * d), shared(a * d + b * c))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "Complex":
        return self + _complex(other) * -1.0

    def __rsub__(self, other: float) -> "Complex":
        return self * -1.0 + other

    def __truediv__(self, other: Any) -> "Complex":
        if not isinstance(other, Complex):
            return self * shared(1 / other)
        return self * Complex(other.real, -other.imag) / (other.real**2 + other.imag**2)


def _complex(x: Any) -> Complex:
    return x if isinstance(x, Complex) else Complex(x, 0.0)


def of_parts(real: Expr, imag: Expr) -> Any:
    are_numbers = isinstance(real, NUMBERS) and isinstance(imag, NUMBERS)
    return real + 1j * imag if are_numbers else Complex(shared(real), shared(imag))


def exp(z: Any) -> Any:
    if not isinstance(z, Complex):
        return np.exp(z)
    return Complex(algebra.cos(z.imag), algebra.sin(z.imag)) * algebra.exp(z.real)


def log(z: Any) -> Any:
    """The principal one, as `sqrt` is."""
    if not isinstance(z, Complex):
        return np.log(z)
    size = algebra.sqrt(z.real**2 + z.imag**2)
    return Complex(algebra.log(size), 2 * algebra.atan(z.imag / (size + z.real)))


def sqrt(z: Any) -> Any:
    if not isinstance(z, Complex):
        return np.sqrt(z)
    real = algebra.sqrt((algebra.sqrt(z.real**2 + z.imag**2) + z.real) / 2)
    return Complex(real, shared(z.imag / (2 * real)))


@cache
def euler_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights, with which f(t) is the sum of weight * Re F(node / t) / t.

    Abate and Whitt (1995), ORSA J. Comput. 7, 36: a damped Fourier series, whose last partial sums
    are averaged binomially.
    """
    k, weights = np.arange(count), np.ones(count)
    binomial = np.array([math.comb(AVERAGED, j) for j in range(AVERAGED + 1)]) / 2**AVERAGED
    weights[0], weights[-AVERAGED:] = 0.5, 1 - np.cumsum(binomial)[:-1]
    return DAMPING / 2 + 1j * np.pi * k, math.exp(DAMPING / 2) * (-1.0) ** k * weights
