"""Construction metals, by the fits of NIST's cryogenic materials database.

They hold from 4 to 300 K: conductivities to 1 or 2 %, and heat capacities to 5 or 10 %. Below that,
both fall in proportion to the temperature, as the electrons' do. Above it, stainless steel follows
straight lines through the figures for 304 in Table A.1 of Bergman and Lavine's "Fundamentals of
Heat and Mass Transfer", as public code quotes them. Copper and aluminium keep their values.
"""

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from types import SimpleNamespace

from coldbox.modelling.algebra import Expr, clip, exp, horner, log, positive, sqrt
from coldbox.modelling.formula import Formula
from coldbox.quantities import Choice

T_RANGE = (4.0, 300.0)
LN_10 = math.log(10)
Terms = tuple[float, ...]


@dataclass(frozen=True)
class Metal:
    """Its fits are polynomials in log10(T), for log10 of the property."""

    density: float
    conductivity: Terms
    heat_capacity: Terms
    divisor: Terms = ()
    """If it has one, the conductivity's fit is a ratio of polynomials in sqrt(T)."""
    T_max: float = 450.0
    warm_slopes: tuple[float, float] = (0.0, 0.0)
    """Of the conductivity and of the heat capacity, per K above the fits."""

    @cached_property
    def at(self) -> Formula:
        """Of T: the `conductivity` in W/(m K), and the `heat_capacity` in J/(kg K)."""
        return Formula(self._at, 1)

    def __reduce__(self) -> tuple[object, ...]:
        return Metal, astuple(self)

    def _at(self, T: Expr) -> SimpleNamespace:
        share, warmer = clip(T / T_RANGE[0], 0.1, 1.0), positive(T - T_RANGE[1])
        T = clip(T, *T_RANGE)
        decades = log(T) / LN_10
        conductivity = horner(self.conductivity, sqrt(T) if self.divisor else decades)
        conductivity /= horner(self.divisor or (1.0,), sqrt(T))
        return SimpleNamespace(
            conductivity=share * exp(LN_10 * conductivity) + self.warm_slopes[0] * warmer,
            heat_capacity=share * exp(LN_10 * horner(self.heat_capacity, decades))
            + self.warm_slopes[1] * warmer,
        )


_OF_ALUMINIUM = (46.6467, -314.292, 866.662, -1298.3, 1162.27, -637.795, 210.351, -38.3094, 2.96344)
METALS = {
    "stainless_steel": Metal(  # 304
        7900.0,
        (-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199),
        (22.0061, -127.5528, 303.647, -381.0098, 274.0328, -112.9212, 24.7593, -2.239153),
        T_max=1200.0,
        warm_slopes=(0.0147, 0.21),
    ),
    "copper": Metal(  # oxygen-free, with a residual resistance ratio of 100
        8960.0,
        (2.2154, -0.88068, 0.29505, -0.04831, 0.003207),
        (-1.91844, -0.15973, 8.61013, -18.996, 21.9661, -12.7328, 3.54322, -0.3797),
        divisor=(1.0, -0.47461, 0.13871, -0.02043, 0.001281),
    ),
    "aluminium": Metal(  # 6061-T6
        2700.0,
        (0.07918, 1.0957, -0.07277, 0.08084, 0.02803, -0.09464, 0.04179, -0.00571),
        _OF_ALUMINIUM,
    ),
    "aluminium_3003": Metal(
        2730.0,
        (0.63736, -1.1437, 7.4624, -12.6905, 11.9165, -6.18721, 1.63939, -0.172667),
        _OF_ALUMINIUM,
    ),
}
METAL = Choice(tuple(METALS))
