"""One phase of a blend: Peng and Robinson, Ind. Eng. Chem. Fundam. 15 (1976) 59-64, with the van
der Waals mixing rules, and with the ideal gases of CoolProp's pure fluids. All is per mole."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, exp, log, maximum, minimum, positive, shared, sqrt
from coldbox.properties.blend.data import INTERACTION, OF_HEAVY_ENDS
from coldbox.properties.blend.mixture import P_REFERENCE, Mixture, Phase, R, Root, dot
from coldbox.properties.pure.equation import FluidData
from coldbox.properties.pure.helmholtz import ideal_gas
from coldbox.properties.pure.names import ALKANES, BRANCHED

A_CRITICAL, B_CRITICAL = 0.4572355289213822, 0.07779607390388846
SQRT_2 = math.sqrt(2)


def by_pair(table: Mapping[str, Mapping[str, float]]) -> dict[frozenset[str], float]:
    return {frozenset((a, b)): k for a, row in table.items() for b, k in row.items()}


class Components(Mixture):
    critical_packing = B_CRITICAL / 0.3074

    def __init__(self, data: Sequence[FluidData], kij: Mapping[frozenset[str], float]) -> None:
        super().__init__(data)
        self.b = [B_CRITICAL * R * d.T_critical / d.p_critical for d in data]
        self.kappa = [0.37464 + 1.54226 * d.acentric - 0.26992 * d.acentric**2 for d in data]
        known = by_pair(INTERACTION) | dict(kij)
        self.kij = [[known.get(frozenset((a, b)), 0.0) for b in self.names] for a in self.names]
        self._unknown_pairs = [
            (i, j)
            for i, j in combinations(range(len(data)), 2)
            if frozenset((self.names[i], self.names[j])) not in known
        ]

    def of_one(self, data: FluidData) -> Mixture:
        return Components([data], {})

    def isotherm(self, T: Expr) -> "Isotherm":
        return Isotherm(self, T)

    def phase(self, at: Any, x: Sequence[Expr], ln_free: Expr, vapour_at: Expr = None) -> Phase:
        return CubicPhase(at, x, ln_free, vapour_at)

    def covolume(self, x: Sequence[Expr]) -> Expr:
        return dot(x, self.b)

    def dense_packing(self, at: Any, x: Sequence[Expr], p: Expr) -> Expr:
        phase = CubicPhase(at, x, 0.0)
        return 1 / (1 + R * at.T / (p * phase.b + phase.a / (2 * phase.b)))

    def roots(self, T: float, x: Sequence[float], p: float) -> list[Root]:
        return [
            Root(math.log(each.free), each.b / each.v, np.array(each.ln_fugacities(p)))
            for each in phases_at(Isotherm(self, T), x, p)
        ]


class Shifted(Components):
    """With Peneloux's volume shift, which gives each pure liquid its true density at 0.7 of its
    critical temperature. It changes no equilibrium."""

    def __init__(self, data: Sequence[FluidData], kij: Mapping[frozenset[str], float]) -> None:
        super().__init__(data, by_pair(OF_HEAVY_ENDS) | dict(kij))
        for each in data:
            p, T, _, density, _ = min(
                each.saturation, key=lambda row: abs(row[1] / each.T_critical - 0.7)
            )
            liquid = phases_at(Isotherm(Components([each], {}), T), [1.0], p)[0]
            self.shifts = [*self.shifts, liquid.v - each.molar_mass / density]
        alkanes = {*ALKANES, *BRANCHED.values()}
        self.unknown_pairs = [
            (i, j) for i, j in self._unknown_pairs if not {self.names[i], self.names[j]} <= alkanes
        ]


class Isotherm:
    """What the components are at one temperature."""

    def __init__(self, components: Components, T: Expr) -> None:
        self.components = components
        self.T = maximum(T, components.T_floor)
        # Below the floor the enthalpy goes on falling, so that an impossible design can be solved.
        self.continued = 10 * R * (T - self.T)
        self.root_a, self.slope = [], []
        """sqrt(a), and its derivative by ln T."""
        for d, kappa in zip(components.data, components.kappa, strict=True):
            critical = R * d.T_critical * math.sqrt(A_CRITICAL / d.p_critical)
            root = sqrt(self.T / d.T_critical)
            self.root_a.append(shared(critical * (1 + kappa * (1 - root))))
            self.slope.append(shared(-critical * kappa * root / 2))

    @cached_property
    def ideal_gases(self) -> SimpleNamespace:
        """Each component's h, and its s at P_REFERENCE."""
        h, s, T = [], [], self.T
        for d in self.components.data:
            enthalpy, entropy = ideal_gas(d.equation, T, P_REFERENCE)
            h.append(shared(d.molar_mass * enthalpy + self.continued))
            s.append(shared(d.molar_mass * entropy + self.continued / T))
        return SimpleNamespace(h=h, s=s)


def vapour_limit(B: Expr) -> Expr:
    """The largest A of a vapour. It lies between saturation and the spinodal, and then follows the
    critical isotherm."""
    below = positive(B_CRITICAL - B)
    above = A_CRITICAL / B_CRITICAL * positive(B - B_CRITICAL)
    return A_CRITICAL - below * (4.09 - 3.6 * sqrt(below + 1e-12)) + above


class CubicPhase:
    """Mole fractions x at a free volume, v - b, of exp(ln_free) m^3/mol.

    With `vapour_at`, a pressure, the attraction is capped at `vapour_limit`. No stable vapour is
    touched by that. Where a second liquid would form, it keeps a vapour root in being.
    """

    def __init__(
        self, at: Isotherm, x: Sequence[Expr], ln_free: Expr, vapour_at: Expr = None
    ) -> None:
        self._at, self.x, self.T, self._ln_free = at, x, at.T, ln_free
        self._RT = RT = shared(R * at.T)
        weighted = [shared(x_i * root) for x_i, root in zip(x, at.root_a, strict=True)]
        self._pull = [dot([1 - k for k in row], weighted) for row in at.components.kij]
        self.a, self.b = dot(weighted, self._pull), dot(x, at.components.b)
        self._share: Expr = 1.0
        if vapour_at is not None:
            most = vapour_limit(self.b * vapour_at / RT) * RT**2 / vapour_at
            self._share = minimum(1.0, most / self.a)
        self.free = exp(ln_free)
        self.v = v = shared(self.b + self.free)
        self._room = shared(v**2 + 2 * self.b * v - self.b**2)
        self.repulsion, self.attraction = RT / self.free, shared(self._share * self.a / self._room)
        self.p = shared(self.repulsion - self.attraction)
        ratio = (v + (1 + SQRT_2) * self.b) / (v + (1 - SQRT_2) * self.b)
        self._integral = shared(self._share * log(ratio) / (2 * SQRT_2 * self.b))

    def misfit(self, p: Expr) -> Expr:
        """Zero if the phase has this pressure; nearly linear in ln_free."""
        return log((p + self.attraction) / self.repulsion)

    @property
    def stiffness(self) -> Expr:
        """Positive where the phase is mechanically stable."""
        return 1 - 2 * self.attraction * (self.v + self.b) / self._room * self.free / self.repulsion

    @property
    def bulk_modulus(self) -> Expr:
        return self.stiffness * (self.v / self.free) ** 2

    def ln_fugacities(self, p: Expr) -> list[Expr]:
        """ln(fugacity / x), in Pa."""
        RT, components = self._RT, self._at.components
        common, Z = shared(log(RT) - self._ln_free), shared(p * self.v / RT)
        return [
            common
            + b / self.b * (Z - 1)
            - (2 * root * pull - self.a * b / self.b) * self._integral / RT
            for b, root, pull in zip(components.b, self._at.root_a, self._pull, strict=True)
        ]

    @cached_property
    def _a_by_ln_T(self) -> Expr:
        return 2 * dot(
            [x * slope for x, slope in zip(self.x, self._at.slope, strict=True)], self._pull
        )

    @property
    def residual_s(self) -> Expr:
        return shared(R * log(self.free / self.v) + self._a_by_ln_T * self._integral / self.T)

    transport_s = residual_s

    @property
    def residual_cp(self) -> Expr:
        slopes = [shared(x * slope) for x, slope in zip(self.x, self._at.slope, strict=True)]
        crossed = dot(
            slopes, [dot([1 - k for k in row], slopes) for row in self._at.components.kij]
        )
        cv = (2 * crossed - self._a_by_ln_T / 2) * self._integral / self.T
        warming = 1 - self._share * self._a_by_ln_T / (self._room * self.repulsion)
        return shared(cv + R * (warming**2 / sqrt(self.stiffness**2 + 1e-8) - 1))

    @property
    def h(self) -> Expr:
        volume = self._at.components.true_volume(self.x, self.v)
        departure = self.p * volume - self._RT + (self._a_by_ln_T - self.a) * self._integral
        return shared(dot(self.x, self._at.ideal_gases.h) + departure)

    @property
    def s(self) -> Expr:
        mixing = dot(self.x, [log(x**2 + 1e-30) / 2 for x in self.x])
        expansion = self._ln_free + log(P_REFERENCE / self._RT)
        departure = self._a_by_ln_T * self._integral / self._at.T
        return shared(dot(self.x, self._at.ideal_gases.s) + R * (expansion - mixing) + departure)


def phases_at(at: Isotherm, x: Sequence[float], p: float) -> list[CubicPhase]:
    """In numbers: the densest and the lightest root, which may be the same."""
    some = CubicPhase(at, x, 0.0)
    A, B = some.a * p / (R * at.T) ** 2, some.b * p / (R * at.T)
    roots = np.roots([1, B - 1, A - 3 * B**2 - 2 * B, B**3 + B**2 - A * B])
    Z = roots.real[(roots.imag == 0) & (roots.real > B)]
    return [CubicPhase(at, x, math.log((root - B) * R * at.T / p)) for root in (Z.min(), Z.max())]
