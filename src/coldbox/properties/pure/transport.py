"""Viscosity and thermal conductivity as smooth algebra, fitted to CoolProp when first needed."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, clip, exp, horner, log, shared, sqrt
from coldbox.process.cache import remembered
from coldbox.properties.pure.coolprop_data import read_transport
from coldbox.properties.pure.dome import Dome
from coldbox.properties.pure.equation import FluidData, Phase
from coldbox.properties.pure.flash import Flash
from coldbox.properties.solids import dry_ice

PROPERTIES = ("viscosity", "conductivity")
P_MAX, P_MAX_OF_GASES = 50e6, 100e6
"""Over the wider range, the fit of a heavier fluid would lose its coldest liquid."""
T_CRITICAL_OF_GASES = 200.0
P_MAX_REDUCED = 200
T_MAX = 2000.0
SHAPES = ((6, False), (6, True), (8, False), *((degree, True) for degree in range(8, 17, 2)))
"""The degree of a fit, and whether it has terms for the critical enhancement."""
TARGET_ERROR = 0.006
PROMISED_ERROR = 0.02
DILUTE = -0.85
"""The coordinate of density below which a fit tries hardest, as most gases are used there."""
CRITICAL_POWERS = 4
CRITICAL_DENSITY_POWERS = 3


def near_critical(data: FluidData, T: Expr, density: Expr) -> Expr:
    """The region where the fits make no promise."""
    reduced = density / data.density_critical
    return (abs(T / data.T_critical - 1.06) < 0.09) & (reduced > 0.4) & (reduced < 1.8)


@dataclass(frozen=True)
class Fit:
    """ln(property) = a polynomial in temperature and density + one in critical nearness."""

    regular: list[list[float]]
    critical: list[list[float]]
    cusp: list[float]
    error: float
    """The largest relative error away from the critical point, CoolProp's own outliers apart."""

    def __call__(self, u: Expr, v: Expr, nearness: Expr, cusp: Expr) -> Expr:
        regular = horner([horner(row, v) for row in self.regular], u)
        if not self.critical:
            return exp(regular)
        critical = horner([horner(row, v) for row in self.critical], nearness)
        critical += cusp * horner(self.cusp, v)
        return exp(regular + nearness * critical)


@dataclass(frozen=True)
class Transport:
    T_min: float
    T_max: float
    p_max: float
    T_critical: float
    ln_tau_range: list[float]
    delta_max: float
    fits: dict[str, Fit]
    cold_gas: "Transport | None" = None
    """Of a gas that is also used below its triple point. It takes over in the 20 K above that."""

    @property
    def error(self) -> float:
        return max(fit.error for fit in self.fits.values())

    def coordinates(self, phase: Phase) -> tuple[Expr, ...]:
        low, high = self.ln_tau_range
        u = clip((2 * phase.ln_tau - low - high) / (high - low), -1.02, 1.02)
        v = clip(2 * phase.delta / self.delta_max - 1, -1.02, 1.02)
        # The critical enhancement grows with the compressibility, which no polynomial follows.
        nearness = shared(log(1 + phase.delta / phase.stiffness) / 4)
        # In older correlations it also has a cusp along the critical isotherm.
        cusp = exp(-3 * sqrt(sqrt((phase.T / self.T_critical - 1) ** 2 + 1e-6)))
        return u, v, nearness, cusp

    def viscosity(self, phase: Phase) -> Expr:
        return self._of("viscosity", phase)

    def conductivity(self, phase: Phase) -> Expr:
        return self._of("conductivity", phase)

    def _of(self, name: str, phase: Phase) -> Expr:
        usual = self.fits[name](*self.coordinates(phase))
        if (cold := self.cold_gas) is None:
            return usual
        is_cold = _ramp((dry_ice.T_TRIPLE + 20 - phase.T) / 20)
        share = shared(is_cold * _ramp(4 - 4 * phase.delta / cold.delta_max))
        return (1 - share) * usual + share * cold._of(name, phase)


def _ramp(x: Expr) -> Expr:
    """Smoothly from 0 to 1, as x goes from 0 to 1."""
    x = clip(x, 0, 1)
    return x**2 * (3 - 2 * x)


def read_transport_fits(
    data: FluidData, dome: Dome, flash: Flash, T_melting: Callable
) -> Transport:
    def read(title: str, fit: Callable[[], Transport]) -> Transport:
        fields = remembered(f"{title} {data.name}", lambda: asdict(fit()))
        fits = {name: Fit(**each) for name, each in fields["fits"].items()}
        return Transport(**fields | {"fits": fits})

    transport = read("transport", lambda: _fitted(data, dome, flash, T_melting))
    if transport.error > PROMISED_ERROR:
        raise InputError(
            f"no smooth fit follows CoolProp's viscosity and conductivity of {data.name} to "
            f"{PROMISED_ERROR:.0%}, so its equipment cannot be sized"
        )
    if data.name != dry_ice.FLUID:
        return transport
    return replace(transport, cold_gas=read("cold transport", lambda: _cold_gas(data)))


def _cold_gas(data: FluidData) -> Transport:
    """CoolProp's correlations, extrapolated below the triple point."""
    T, shares = (
        each.ravel() for each in np.meshgrid(np.linspace(148, 240, 40), np.linspace(1e-3, 1, 8))
    )
    density = shares * np.minimum(16 * np.exp((T - dry_ice.T_TRIPLE) / 18), 25)
    phase = Phase(data.equation, T, np.log(density / data.equation.density_reducing))
    ranges = [phase.ln_tau.min(), phase.ln_tau.max()], phase.delta.max()
    transport = Transport(T.min(), T.max(), dry_ice.P_TRIPLE, data.T_critical, *ranges, {})
    coordinates, near = np.array(transport.coordinates(phase)), np.zeros(len(T), dtype=bool)
    samples = zip(PROPERTIES, read_transport(data.name, T, density), strict=True)
    return replace(
        transport, fits={n: _fit(coordinates, np.log(x), near, 6, False) for n, x in samples}
    )


def _fitted(data: FluidData, dome: Dome, flash: Flash, T_melting: Callable) -> Transport:
    p_max = P_MAX_OF_GASES if data.T_critical < T_CRITICAL_OF_GASES else P_MAX
    p_max = min(p_max, P_MAX_REDUCED * data.p_critical, data.p_max)
    T, ln_delta = _grid(data, dome, flash, p_max)
    phase = Phase(data.equation, T, ln_delta)
    samples = read_transport(data.name, T, phase.density)
    for name, values in zip(PROPERTIES, samples, strict=True):
        if np.isnan(values).mean() > 0.5:
            raise InputError(
                f"CoolProp has no {name} for {data.name}, so its exchangers cannot be sized; "
                "the cycle itself can be solved without sizing"
            )
    fluid, near = 0.85 * T_melting(phase.p) <= T, near_critical(data, T, phase.density)
    ln_tau_range = [phase.ln_tau.min(), phase.ln_tau.max()]
    transport = Transport(0, 0, p_max, data.T_critical, ln_tau_range, phase.delta[fluid].max(), {})
    coordinates = np.array(transport.coordinates(phase))

    # Some correlations run away at an end of the fluid's range. The fit then stops short of it.
    for cold, hot in ((1.0, 1.0), (1.15, 1.0), (1.3, 1.0), (1.0, 0.8)):
        inside, fits = (cold * T.min() <= T) & (hot * T.max() >= T), {}
        for name, values in zip(PROPERTIES, samples, strict=True):
            used = fluid & inside & np.isfinite(values)
            fits[name] = _best_fit(coordinates[:, used], np.log(values[used]), near[used])
        transport = replace(transport, T_min=T[inside].min(), T_max=T[inside].max(), fits=fits)
        if transport.error < 0.8 * PROMISED_ERROR:
            break
    return transport


def _grid(data: FluidData, dome: Dome, flash: Flash, p_max: float) -> tuple[np.ndarray, np.ndarray]:
    T_max = min(max(T_MAX, 1.2 * data.T_critical), data.T_max)
    spacing = (1 - np.cos(np.linspace(0, np.pi, 80))) / 2
    offsets = np.geomspace(5e-4, 0.1, 12)
    temperatures = np.concatenate(
        [
            data.T_min * (T_max / data.T_min) ** spacing,
            data.T_critical * np.concatenate([1 - offsets, 1 + offsets, 1 + 5 * offsets]),
        ]
    )
    points = []
    for i, T in enumerate(temperatures[temperatures <= T_max * (1 + 1e-12)].tolist()):
        densest = math.exp(flash.density(p_max, T, liquid=True))
        if data.T_critical <= T:
            deltas = densest * _staggered(26, i) ** 1.2
        elif dome.T_bubble[-1] >= T:
            vapour, liquid = math.exp(dome.ln_vapour(T)), math.exp(dome.ln_liquid(T))
            compression = _staggered(12, i) ** 1.3 * max(densest - liquid, 0)
            deltas = np.concatenate([vapour * _staggered(9, i), liquid + compression])
        else:
            continue
        points += [(T, math.log(delta)) for delta in np.maximum(deltas, deltas[1] / 1e3)]
    return tuple(np.array(points).T)


def _staggered(count: int, row: int) -> np.ndarray:
    """From 0 to 1, shifted from row to row so that a fit cannot swing between the samples."""
    inner = (np.arange(count - 2) + 0.05 + 0.9 * (row * 0.618 % 1)) / (count - 2)
    return np.concatenate([[0], inner, [1]])


def _best_fit(coordinates: np.ndarray, values: np.ndarray, near: np.ndarray) -> Fit:
    """The simplest fit that meets the target, or else the closest."""
    fits = []
    for degree, enhanced in SHAPES:
        fits.append(_fit(coordinates, values, near, degree, enhanced))
        if fits[-1].error < TARGET_ERROR:
            break
    return min(fits, key=lambda fit: fit.error)


def _fit(
    coordinates: np.ndarray, values: np.ndarray, near: np.ndarray, degree: int, enhanced: bool
) -> Fit:
    u, v, nearness, cusp = coordinates
    powers = np.arange(degree + 1)
    used = np.add.outer(powers, powers) <= degree
    critical_terms = np.polynomial.polynomial.polyvander2d(
        nearness, v, [CRITICAL_POWERS - 1, CRITICAL_DENSITY_POWERS]
    )
    regular_terms = chebyshev.chebvander2d(u, v, [degree, degree])[:, used.ravel()]
    cusp_terms = np.polynomial.polynomial.polyvander(v, CRITICAL_DENSITY_POWERS) * cusp[:, None]
    basis = np.hstack([regular_terms, nearness[:, None] * np.hstack([critical_terms, cusp_terms])])
    basis = basis if enhanced else regular_terms
    ridge = 1e-8 * np.eye(basis.shape[1])  # keeps the fit tame where it has no samples

    importance = np.where(near, 0.3, np.where(v < DILUTE, 3.0, 1.0))
    trust, emphasis = np.ones(len(values)), np.ones(len(values))
    for round_ in range(10):
        weighted = basis * (importance * trust * emphasis)[:, None] ** 2
        coefficients = np.linalg.solve(weighted.T @ basis + ridge, weighted.T @ values)
        error = np.abs(basis @ coefficients - values)
        if round_ < 5:  # first find the outliers, and disregard them
            outlier = max(0.04, 8 * float(np.quantile(error, 0.95))) * np.where(near, 2, 1)
            trust = 1 / (1 + (error / outlier) ** 4)
        else:  # then lean towards the worst of the rest
            emphasis *= np.clip(error * importance * trust / TARGET_ERROR * 2, 1, 1.6)

    regular = np.zeros(used.shape)
    regular[used] = coefficients[: used.sum()]
    to_powers = np.array(
        [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, degree - k)) for k in range(degree + 1)]
    )
    regular = to_powers.T @ regular @ to_powers
    *critical, along_cusp = coefficients[used.sum() :].reshape(
        -1, CRITICAL_DENSITY_POWERS + 1
    ).tolist() or [[]]
    return Fit(
        regular=[row[: degree + 1 - i].tolist() for i, row in enumerate(regular)],
        critical=critical,
        cusp=along_cusp,
        error=float(
            np.expm1(max(error[~near & (trust > 0.5)].max(), np.quantile(error[~near], 0.997)))
        ),
    )
