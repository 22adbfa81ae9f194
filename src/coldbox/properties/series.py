"""A function of one variable, fitted as algebra."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from coldbox.modelling.algebra import Expr, horner, shared


class ChebyshevSeries:
    """On [-1, 1]. It is written as a polynomial in T_8(x) whose coefficients are polynomials in x,
    as one polynomial of a high degree would drown in rounding errors."""

    def __init__(self, coefficients: Sequence[float]) -> None:
        self.coefficients = list(coefficients)
        self._rows: list[list[float]] = []
        series: Any = np.array(coefficients)
        while series.any():
            series, remainder = chebyshev.chebdiv(series, [0] * 8 + [1])
            self._rows.append(chebyshev.cheb2poly(remainder).tolist())

    @classmethod
    def fit(
        cls, x: np.ndarray, y: np.ndarray, degrees: Iterable[int], error: float, weight: Any = 1.0
    ) -> "ChebyshevSeries":
        """Of the first degree whose weighted error is small enough; or else of the last."""
        for degree in degrees:
            series: Any = chebyshev.chebfit(x, y, degree, w=weight * np.ones(len(x)))
            if (np.abs(chebyshev.chebval(x, series) - y) * weight).max() < error:
                break
        return cls(series.tolist())

    def __call__(self, x: Expr) -> Expr:
        T_8 = shared(2 * (2 * (2 * x**2 - 1) ** 2 - 1) ** 2 - 1)
        return shared(horner([horner(row, x) for row in self._rows or [[0.0]]], T_8))
