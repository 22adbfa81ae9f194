"""What an equation of state for blends must give, and what follows from the pure fluids alone."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from coldbox.modelling.algebra import Expr, log, minimum, positive, shared
from coldbox.properties.pure.coolprop_data import read_fluid
from coldbox.properties.pure.entropy_scaling import Scaling, read_scaling
from coldbox.properties.pure.equation import FluidData

R, P_REFERENCE = 8.31446261815324, 1e5
LOWEST_CRITICAL = 60.0
"""K. A lighter gas is permanent beside a fluid with twice its critical temperature."""
HENRY = 1e9
"""Pa. Roughly that of such a gas in a liquid."""
UNDERCOOLED = 0.85
"""Of `Mixture.coldest_liquid`: the look for a state goes no colder."""
LEAST_CONDENSABLE = 1e-7
KNEE = 0.1
"""With a permanent gas, a cooling curve has its knee where the share of the condensable moles that
is still vapour is this times the gas's mole fraction."""


def dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return shared(sum(x * y for x, y in zip(a, b, strict=True)))


def ln_fugacity(x: Sequence[Expr], over_x: Sequence[Expr]) -> list[Expr]:
    """From each ln(fugacity / x)."""
    return [shared(log(positive(a) + 1e-30) + b) for a, b in zip(x, over_x, strict=True)]


class Phase(Protocol):
    """All is per mole."""

    x: Sequence[Expr]
    T: Expr
    b: Expr
    v: Expr
    p: Expr
    repulsion: Expr
    """R T / (v - b)"""

    @property
    def h(self) -> Expr: ...

    @property
    def s(self) -> Expr: ...

    @property
    def residual_s(self) -> Expr:
        """Above that of the ideal gas at the same T and v."""

    @property
    def transport_s(self) -> Expr:
        """That residual entropy which its viscosity and conductivity follow."""

    @property
    def residual_cp(self) -> Expr: ...

    @property
    def stiffness(self) -> Expr:
        """Positive where the phase is mechanically stable, and on a true branch."""

    @property
    def bulk_modulus(self) -> Expr:
        """Over R T / v."""

    def misfit(self, p: Expr) -> Expr:
        """Zero if the phase has this pressure."""

    def ln_fugacities(self, p: Expr) -> list[Expr]:
        """ln(fugacity / x), in Pa."""


class Root(NamedTuple):
    """A phase at a given pressure, in numbers."""

    ln_free: float
    packing: float
    """b / v"""
    ln_fugacities: np.ndarray


class Mixture:
    is_wild_inside = False
    """Whether a homogeneous state deep in the two-phase region has absurd figures."""
    fading = 1
    """How sharply a state past the critical cut becomes exactly one phase."""
    critical_packing: float
    """b / v at the critical point of a pure fluid."""
    unknown_pairs: Sequence[tuple[int, int]] = ()
    """Those that must not meet in a liquid, as nothing is known of them."""
    shifts: Sequence[float] = ()
    """By how much the equation overstates each component's volume."""

    def __init__(self, data: Sequence[FluidData]) -> None:
        self.data, self.names = data, tuple(d.name for d in data)
        self.molar_mass = [d.molar_mass for d in data]
        self.T_critical = [d.T_critical for d in data]
        self.p_critical = [d.p_critical for d in data]
        self.T_floor = 0.2 * min(self.T_critical)
        lightest = min(LOWEST_CRITICAL, max(self.T_critical) / 2)
        self.is_permanent = [lightest > T for T in self.T_critical]

    def isotherm(self, T: Expr) -> Any:
        """What the components are at one temperature; among it `ideal_gases.h`."""
        raise NotImplementedError

    def phase(self, at: Any, x: Sequence[Expr], ln_free: Expr, vapour_at: Expr = None) -> Phase:
        """At a free volume, v - b, of exp(ln_free) m^3/mol. A vapour is told its pressure."""
        raise NotImplementedError

    def covolume(self, x: Sequence[Expr]) -> Expr:
        """b"""
        raise NotImplementedError

    def true_volume(self, x: Sequence[Expr], v: Expr) -> Expr:
        return v - dot(x, self.shifts) if self.shifts else v

    def dense_packing(self, at: Any, x: Sequence[Expr], p: Expr) -> Expr:
        """A little more than the b / v of the liquid."""
        raise NotImplementedError

    def coldest_liquid(self, x: Sequence[Expr]) -> Expr:
        """Below this T the equation is not believed that such a liquid would form."""
        return 0.0

    @cached_property
    def own_covolumes(self) -> np.ndarray:
        return np.array([self.covolume(x) for x in np.eye(len(self.names)).tolist()])

    def roots(self, T: float, x: Sequence[float], p: float) -> list[Root]:
        """The densest and the lightest, which may be the same."""
        raise NotImplementedError

    def of_one(self, data: FluidData) -> "Mixture":
        """The same equation, for a pure fluid."""
        raise NotImplementedError

    @cached_property
    def scalings(self) -> list[Scaling]:
        """Of the components' transport properties. They are fitted with this same equation, so
        that its errors of density and entropy cancel."""
        alone = cache(lambda name: self.of_one(read_fluid(name)))

        def residual(data: FluidData, T: float, p: float, is_liquid: bool) -> tuple[float, float]:
            pure = alone(data.name)
            root = pure.roots(T, [1.0], p)[0 if is_liquid else 1]
            phase = pure.phase(pure.isotherm(T), [1.0], root.ln_free)
            return 1 / phase.v, -phase.residual_s / R

        return [read_scaling(data, type(self).__name__, residual) for data in self.data]

    def mole_fractions(self, mass_fractions: Sequence[Expr]) -> list[Expr]:
        moles = [w / M for w, M in zip(mass_fractions, self.molar_mass, strict=True)]
        total = shared(sum(moles))
        return [shared(n / total) for n in moles]

    def mass_fractions(self, mole_fractions: Sequence[Expr]) -> list[Expr]:
        total = dot(mole_fractions, self.molar_mass)
        return [x * M / total for x, M in zip(mole_fractions, self.molar_mass, strict=True)]

    def condensing(self, z: Sequence[Expr]) -> list[Expr]:
        """With a trace added, if a permanent gas is all but pure, so that it has a dew point."""
        if not any(self.is_permanent):
            return list(z)
        heavy = [float(not light) for light in self.is_permanent]
        added = positive(LEAST_CONDENSABLE - dot(z, heavy)) / sum(heavy)
        return [shared(x + added) if is_heavy else x for x, is_heavy in zip(z, heavy, strict=True)]

    def condensable(self, z: Sequence[Expr]) -> tuple[Expr, list[Expr]]:
        """The share that is no permanent gas, and its own fractions."""
        if not any(self.is_permanent):
            return 1.0, list(z)
        pairs = zip(self.condensing(z), self.is_permanent, strict=True)
        heavy = [0.0 if light else x for x, light in pairs]
        share = shared(sum(heavy))
        return share, [shared(x / share) for x in heavy]

    def vapour_share(self, z: Sequence[Expr], measure: Expr) -> Expr:
        """Of the moles. The measure is the same, but magnified where little can condense."""
        if not any(self.is_permanent):
            return measure
        return shared(1 - (1 - measure) * minimum(1.0, 2 * self.condensable(z)[0]))

    def wilson(self, T: Expr, p: Expr) -> list[Expr]:
        """Rough ln K."""
        return [
            log(HENRY / p)
            if light
            else log(d.p_critical / p) + 5.373 * (1 + d.acentric) * (1 - d.T_critical / T)
            for d, light in zip(self.data, self.is_permanent, strict=True)
        ]

    def boiling_points(self, p: Expr) -> list[Expr]:
        """Where Wilson's K is one."""
        return [
            d.T_critical
            if light
            else d.T_critical / (1 + log(d.p_critical / p) / (5.373 * (1 + d.acentric)))
            for d, light in zip(self.data, self.is_permanent, strict=True)
        ]
