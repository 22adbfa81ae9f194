"""The balances of a bed that holds two gases, on finite volumes of third order.

Lengths are shares of the bed's. Concentrations are shares of a reference, and amounts are shares
of what the bed's volume of grains would hold of the heavy gas at that reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coldbox.modelling.algebra import Expr, log, shared, sqrt
from coldbox.properties.adsorption import isotherms

ISOTHERMS = ("langmuir", "linear", "independent", "dual_site")
SLACK_FLOW = 1e-4
"""Below this flux, the upwind side changes smoothly."""


class Site(NamedTuple):
    henry: tuple[Expr, Expr]
    """Of the light and of the heavy gas, as all pairs here."""
    saturation: tuple[Expr, Expr]


class Packing(NamedTuple):
    voids: Expr
    """The amount in them, at the reference."""
    grains: Expr
    """Their share of the volume."""
    rates: tuple[Expr, Expr]
    mixing: Expr
    """D / L^2"""
    sites: tuple[Site, ...]


def isotherm_of(name: str, sites: Sequence[Site]) -> isotherms.Isotherm:
    if name == "dual_site":
        return isotherms.DualSiteLangmuir(*(isotherms.Langmuir(*site) for site in sites))
    if name == "linear":
        return isotherms.Linear(sites[0].henry)
    return (isotherms.Langmuir if name == "langmuir" else isotherms.IndependentLangmuir)(*sites[0])


def unmixed(y: Expr) -> Expr:
    """Less the entropy of mixing, over R. A grid may leave y just outside 0 to 1."""
    return sum(share * log(share**2 + 1e-30) / 2 for share in (y, shared(1 - y)))


def entering(flux: Expr, outside: Expr, inside: Expr) -> Expr:
    """The light gas that a flux into the bed carries, whichever way it runs."""
    size = flux**2 / sqrt(flux**2 + SLACK_FLOW**2)
    return shared(flux * (outside + inside) / 2 + size * (outside - inside) / 2)


@dataclass(frozen=True)
class Balances:
    stored: list[Expr]
    """In each cell all gas; then in each the light gas; then the two loadings."""
    rates: list[Expr]
    flux: tuple[Expr, Expr]
    """At z = 0 and at z = L."""
    light_flux: tuple[Expr, Expr]


@dataclass(frozen=True)
class Cells:
    """The unknowns are y and the two loadings in each cell, and the flux at each face."""

    count: int
    isotherm: str

    @property
    def size(self) -> int:
        return 4 * self.count + 1

    def balances(
        self,
        bed: Packing,
        unknowns: Sequence[Expr],
        c: Expr,
        duration: Expr,
        outside: tuple[Expr, Expr],
    ) -> Balances:
        """Per `duration`. `outside` has the y of gas that enters at either end."""
        n, isotherm = self.count, isotherm_of(self.isotherm, bed.sites)
        y, light, heavy = (unknowns[k * n : (k + 1) * n] for k in range(3))
        N, gas = unknowns[3 * n : self.size], shared(bed.voids * c)
        F = [
            entering(N[0], outside[0], y[0]),
            *_light_fluxes(y, N[1:-1], shared(duration * bed.mixing * gas * n)),
            -entering(-N[-1], outside[1], y[-1]),
        ]
        targets = [isotherm.loadings([c * y_i, c * (1 - y_i)]) for y_i in y]
        k_light, k_heavy = (shared(duration * k) for k in bed.rates)
        return Balances(
            stored=[
                *(gas + bed.grains * (a + b) for a, b in zip(light, heavy, strict=True)),
                *(gas * y_i + bed.grains * a for y_i, a in zip(y, light, strict=True)),
                *light,
                *heavy,
            ],
            rates=[
                *(n * (left - right) for left, right in pairwise(N)),
                *(n * (left - right) for left, right in pairwise(F)),
                *(k_light * (target[0] - q) for target, q in zip(targets, light, strict=True)),
                *(k_heavy * (target[1] - q) for target, q in zip(targets, heavy, strict=True)),
            ],
            flux=(N[0], N[-1]),
            light_flux=(F[0], F[-1]),
        )

    def at_rest(self, bed: Packing, c: float, y_ends: tuple[float, float]) -> list[float]:
        y = np.linspace(*y_ends, self.count)
        light, heavy = isotherm_of(self.isotherm, bed.sites).loadings([c * y, c * (1 - y)])
        return [*y, *light, *heavy, *np.zeros(self.count + 1)]

    def regridded(self, other: "Cells", unknowns: np.ndarray) -> np.ndarray:
        """What follows the bed's own unknowns is kept."""

        def resampled(values: np.ndarray, places: np.ndarray, known: np.ndarray) -> np.ndarray:
            return np.array([np.interp(places, known, row) for row in values])

        *fields, fluxes, rest = np.split(unknowns, [*other.count * np.arange(1, 4), other.size], 1)
        faces = [np.linspace(0, 1, cells.count + 1) for cells in (self, other)]
        middles = [(each[1:] + each[:-1]) / 2 for each in faces]
        return np.hstack(
            [*(resampled(f, *middles) for f in fields), resampled(fluxes, *faces), rest]
        )


def _light_fluxes(y: Sequence[Expr], N: Sequence[Expr], mixing: Expr) -> list[Expr]:
    """At the inner faces: the central value, a third difference from upwind, and dispersion."""
    wide = [2 * y[0] - y[1], *y, 2 * y[-1] - y[-2]]
    fluxes = []
    for i, flux in enumerate(N):
        before, left, right, after = wide[i : i + 4]
        rise = shared(right - left)
        central = (7 * (left + right) - before - after) / 12
        upwind = sqrt(flux**2 + SLACK_FLOW**2) * (after - before - 3 * rise) / 12
        fluxes.append(shared(flux * central + upwind - mixing * rise))
    return fluxes
