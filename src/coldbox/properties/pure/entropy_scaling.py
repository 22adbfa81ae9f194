"""Viscosity and conductivity as those of the dilute gas, plus a function of the residual entropy.

The forms are those of Yang, Xiao, May and Bell, J. Chem. Eng. Data 66 (2021) 1385, and of Yang,
Kim, May and Bell, Ind. Eng. Chem. Res. 60 (2021) 13052, without the critical enhancement. Each
fluid's coefficients are fitted to CoolProp. One that CoolProp has no data for takes those of a
similar fluid, and the dilute gas of Chung et al., Ind. Eng. Chem. Res. 27 (1988) 671.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from coldbox.modelling.algebra import Expr, clip, exp, horner, log, maximum, shared, sqrt
from coldbox.process.cache import remembered
from coldbox.properties.pure.coolprop_data import (
    FluidData,
    read_densities,
    read_fluid,
    read_transport,
)
from coldbox.properties.pure.equation import Phase
from coldbox.properties.pure.helmholtz import ideal_gas, ideal_heat_capacity
from coldbox.quantities import MOLAR_GAS_CONSTANT as R

AVOGADRO = 6.02214076e23
POWERS = (1.0, 1.5, 2.0, 2.5)
COLDEST, HOTTEST = 0.2, 800.0
"""Of the dilute gas: a share of the critical temperature, and K."""
SIMILAR = ("Argon", "n-Propane", "R134a")
"""Of which the one with the nearest acentric factor lends its coefficients."""
NOBLE = ("Neon", "Krypton", "Xenon")
"""CoolProp has no data for these. As gases they are very like argon, and so are the two heavier
liquids. Liquid neon is not, for its quantum effects."""

Residual = Callable[[FluidData, float, float, bool], tuple[float, float]]
"""By some equation of state: a pure fluid's molar density and its -s_residual / R, at T and p, as a
liquid or not."""


@dataclass(frozen=True)
class Scaling:
    """Of one fluid."""

    molar_mass: float
    ln_T_range: list[float]
    dilute: dict[str, list[float]]
    """Polynomials for the logarithms of viscosity, conductivity and the molar cp."""
    residual: dict[str, list[float]]
    most_entropy: float
    """Up to which they were fitted."""
    is_estimated: bool

    @property
    def steepening(self) -> float:
        """By how much the last slope of the viscosity's curve exceeds its mean slope."""
        terms = zip(self.residual["viscosity"], POWERS, strict=True)
        return max(sum(a * (k - 1) * self.most_entropy ** (k - 1) for a, k in terms), 0.0)

    def of_gas(self, name: str, T: Expr) -> Expr:
        low, high = self.ln_T_range
        return exp(horner(self.dilute[name], clip((2 * log(T) - low - high) / (high - low), -1, 1)))


def _dot(a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return shared(sum(x * y for x, y in zip(a, b, strict=True)))


def _scale(name: str, T: Expr, density: Expr, entropy: Expr, molar_mass: Expr) -> Expr:
    """Rosenfeld's, over the 2/3 power of the entropy. The density is molar."""
    speed, per_area = sqrt(R * T / molar_mass), (AVOGADRO * density / entropy) ** (2 / 3)
    return per_area * speed * (molar_mass if name == "viscosity" else R) / AVOGADRO


def transport(
    name: str, fluids: Sequence[Scaling], x: Sequence[Expr], T: Expr, density: Expr, entropy: Expr
) -> Expr:
    """The "viscosity" or "conductivity" at these mole fractions and this molar density.
    `entropy` is -s_residual / R."""
    masses, entropy = [fluid.molar_mass for fluid in fluids], sqrt(shared(entropy) ** 2 + 1e-16)
    roots, dilute = [sqrt(fluid.of_gas("viscosity", T)) for fluid in fluids], 0.0
    for fluid, x_i, root_i, M_i in zip(fluids, x, roots, masses, strict=True):
        hindrance = [  # Wilke's
            (1 + root_i / root * (M / M_i) ** 0.25) ** 2 / math.sqrt(8 + 8 * M_i / M)
            for root, M in zip(roots, masses, strict=True)
        ]
        dilute += x_i * fluid.of_gas(name, T) / _dot(x, hindrance)
    # Beyond its data a fluid's curve goes on in proportion, as a polynomial would swing. That of
    # the viscosity, which steepens as a liquid thickens, keeps its last slope.
    reached = [clip(entropy, 0.0, fluid.most_entropy) for fluid in fluids]
    own = [
        entropy * _dot(fluid.residual[name], [(s + 1e-9) ** (k - 1) for k in POWERS])
        for fluid, s in zip(fluids, reached, strict=True)
    ]
    scaled, molar_mass = _dot(x, own), _dot(x, masses)
    if name == "viscosity":
        beyond = [
            fluid.steepening * (entropy - s) for fluid, s in zip(fluids, reached, strict=True)
        ]
        scaled += _dot(x, beyond)
        scaled = exp(scaled) - 1
    return shared(dilute + scaled * _scale(name, T, density, entropy, molar_mass))


def reach(fluids: Sequence[Scaling], x: Sequence[Expr], entropy: Expr) -> Expr:
    """Above 1, `transport` extrapolates. In a heavy liquid a light gas is always beyond its own
    data, so the ends are averaged, as the curves are. A phase's figures are all positive."""
    return maximum(entropy / _dot(x, [fluid.most_entropy for fluid in fluids]), 0.1)


def read_scaling(data: FluidData, model: str, residual: Residual) -> Scaling:
    """`model` names the equation of state that `residual` follows."""
    key = f"entropy scaling {data.name} {model}"
    return Scaling(**remembered(key, lambda: asdict(_fitted(data, model, residual))))


def _chung(data: FluidData, T: np.ndarray, cp: np.ndarray) -> np.ndarray:
    """Viscosity and conductivity of the dilute gas, with Neufeld's collision integral."""
    reduced, omega, inner = 1.2593 * T / data.T_critical, max(data.acentric, 0.0), cp / R - 2.5
    collisions = 1.16145 * reduced**-0.14874 + 0.52487 * np.exp(-0.7732 * reduced)
    collisions += 2.16178 * np.exp(-2.43787 * reduced)
    volume = 1e6 * data.molar_mass / data.density_critical
    viscosity = 4.0785e-6 * (1 - 0.2756 * omega) * np.sqrt(1e3 * data.molar_mass * T)
    viscosity /= volume ** (2 / 3) * collisions
    beta, Z = 0.7862 - 0.7109 * omega + 1.3168 * omega**2, 2 + 10.5 * (T / data.T_critical) ** 2
    psi = (0.215 + 0.28288 * inner - 1.061 * beta + 0.26665 * Z) / (
        0.6366 + beta * Z + 1.061 * inner * beta
    )
    return np.array([viscosity, 3.75 * (1 + inner * psi) * viscosity * R / data.molar_mass])


def _fitted(data: FluidData, model: str, residual: Residual) -> Scaling:
    ends = [math.log(COLDEST * data.T_critical), math.log(HOTTEST)]
    u = np.cos(np.linspace(np.pi, 0, 60))
    T = np.exp(np.interp(u, [-1, 1], ends))

    def cp(T: np.ndarray) -> np.ndarray:
        return data.molar_mass * ideal_heat_capacity(data.equation, T)

    # Outside the range of CoolProp's data, the dilute gas keeps its ratio to the estimate.
    inside = np.clip(T, data.T_min, data.T_max)
    known = read_transport(data.name, inside, np.full(len(T), 1e-6))
    ratios = known / _chung(data, inside, cp(inside))
    dense = _dense_samples(data, residual) if np.isfinite(known).mean() > 0.9 else None
    for row in ratios:
        is_known = np.isfinite(row)
        row[:] = np.interp(u, u[is_known], row[is_known]) if is_known.any() else 1.0
    gas = dict(
        zip(("viscosity", "conductivity"), ratios * _chung(data, T, cp(inside)), strict=True)
    )
    dilute = {
        n: polynomial.polyfit(u, np.log(y), 8).tolist()
        for n, y in (gas | {"cp": cp(inside)}).items()
    }
    if dense is None:
        similar = min(
            map(read_fluid, SIMILAR), key=lambda other: abs(other.acentric - data.acentric)
        )
        lent = read_scaling(similar, model, residual)
        estimate = Scaling(data.molar_mass, ends, dilute, lent.residual, lent.most_entropy, True)
        if data.name != "Neon":
            return estimate
        dense = _neon_samples(data, residual, estimate)
    scaling = Scaling(data.molar_mass, ends, dilute, {}, float(dense[2].max()), False)
    for name, values in zip(gas, dense[3:], strict=True):
        scaling.residual[name] = _coefficients(scaling, name, dense[0], dense[1], dense[2], values)
    return scaling


def _dense_samples(data: FluidData, residual: Residual) -> np.ndarray | None:
    """Rows of T, density, entropy, viscosity and conductivity; away from the critical point."""
    states = [
        (T, p, is_liquid)
        for p_boiling, T, *_ in data.saturation[::4]
        if 1.05 * data.T_min < T < 0.95 * data.T_critical
        for p, is_liquid in ((p_boiling, False), (p_boiling, True), (2 * data.p_critical, True))
    ]
    warm = np.minimum(np.array([1.3, 1.6, 2.0]) * data.T_critical, data.T_max).tolist()
    states += [(T, k * data.p_critical, False) for T in warm for k in (0.3, 0.6, 1, 2, 3, 5)]
    temperatures, pressures, liquid = map(np.array, zip(*states, strict=True))
    values = read_transport(
        data.name, temperatures, read_densities(data.name, temperatures, pressures, liquid)
    )
    table = np.vstack(
        [temperatures, np.transpose([residual(data, *each) for each in states]), values]
    )
    table = table[:, np.isfinite(table).all(axis=0)]
    return table if table.shape[1] > len(states) / 2 else None


def _neon_samples(data: FluidData, residual: Residual, like_argon: Scaling) -> np.ndarray:
    """As `_dense_samples`. The boiling liquid follows tables 2-313 and 2-315 of Perry's Chemical
    Engineers' Handbook, 8th edition, as PyPI's `chemicals` has them."""
    rows: list[tuple[float, ...]] = []
    for p, T, *_ in data.saturation:
        if 0.93 * data.T_critical > T:
            viscosity = math.exp(-17.945 + 115.57 / T + 1.428 * math.log(T) - 2.14e-17 * T**10)
            conductivity = horner((0.2971, -0.017356, 5.911e-4, -7.421e-6), T)
            rows.append((T, *residual(data, T, p, True), viscosity, conductivity))
    for T, p in product((1.3, 1.6, 2.0, 3.0), (0.3, 0.6, 1, 2, 3, 5)):
        state = (
            T * data.T_critical,
            *residual(data, T * data.T_critical, p * data.p_critical, False),
        )
        both = (transport(name, [like_argon], [1.0], *state) for name in like_argon.residual)
        rows.append((*state, *both))
    return np.array(rows).T


def _coefficients(
    scaling: Scaling, name: str, T: Any, density: Any, entropy: Any, values: Any
) -> list[float]:
    """For the least relative error in the whole property."""
    entropy = np.abs(entropy) + 1e-8
    scale = _scale(name, T, density, entropy, scaling.molar_mass)
    scaled, weight = (values - scaling.of_gas(name, T)) / scale, scale / values
    if name == "viscosity":
        scaled = np.maximum(scaled, -0.5)
        scaled, weight = np.log1p(scaled), weight * (1 + scaled)
    basis = entropy[:, None] ** np.array(POWERS)
    return np.linalg.lstsq(basis * weight[:, None], scaled * weight)[0].tolist()


def _entropy(phase: Phase, data: FluidData) -> Expr:
    ideal = ideal_gas(data.equation, phase.T, phase.ideal_pressure)[1]
    return (ideal - phase.s) / data.equation.R


class PureScaling:
    """A `TransportModel`."""

    def __init__(self, data: FluidData) -> None:
        self._data, self._fluids = data, [read_scaling(data, "pure", self._residual)]

    @staticmethod
    def _residual(data: FluidData, T: float, p: float, is_liquid: bool) -> tuple[float, float]:
        (density,) = read_densities(data.name, *np.transpose([[T, p, is_liquid]]))
        phase = Phase(data.equation, T, np.log(density / data.equation.density_reducing))
        return density / data.molar_mass, _entropy(phase, data)

    def _of(self, name: str, phase: Phase) -> Expr:
        density, entropy = phase.density / self._data.molar_mass, _entropy(phase, self._data)
        return transport(name, self._fluids, [1.0], phase.T, density, entropy)

    def viscosity(self, phase: Phase) -> Expr:
        return self._of("viscosity", phase)

    def conductivity(self, phase: Phase) -> Expr:
        return self._of("conductivity", phase)
