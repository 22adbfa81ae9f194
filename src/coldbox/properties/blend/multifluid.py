"""One phase of a blend by CoolProp's multi-fluid Helmholtz equation, which has the form of
GERG-2008: Kunz and Wagner, J. Chem. Eng. Data 57 (2012) 3032-3091. All is per mole."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, clip, exp, log, maximum, minimum, positive, shared, sqrt
from coldbox.modelling.formula import Formula, Kernel
from coldbox.modelling.routine import Evaluator
from coldbox.properties.blend.mixture import P_REFERENCE, Mixture, Phase, R, Root, dot
from coldbox.properties.blend.pairs import as_in_a_mixture, departure_functions, read_pair
from coldbox.properties.pure.equation import FluidData
from coldbox.properties.pure.helmholtz import ideal_gas, residual_energies

DENSEST = 5.0
"""The reduced density that no fluid reaches; it gives a covolume, as a cubic equation has."""
UNDERCOOLING = 1.25
"""So far in 1 / T beyond the triple points the equations are used. Colder states keep the residual
energy and entropy that they have there."""
UNDERCOOLED_WATER = 238.0
PARTS = ("value", "x", "y", "xx", "xy", "yy")


class Reducing:
    """A reducing temperature or volume: sum of x_i^2 Y_i, and of each pair's term."""

    def __init__(
        self, pure: list[float], pairs: dict[tuple[int, int], tuple[float, float]]
    ) -> None:
        """Each pair has its beta, and its gamma times the mean of its two Y."""
        self._pure, self._pairs = pure, pairs

    def __call__(self, x: Sequence[Expr]) -> tuple[Expr, list[Expr]]:
        """Y, and n d(ln Y)/dn_i."""
        slopes = [2 * Y * x_i for Y, x_i in zip(self._pure, x, strict=True)]
        for (i, j), (beta, mean) in self._pairs.items():
            by_i = by_j = 1.0
            if beta != 1:
                weighted = shared(beta**2 * x[i] + x[j])
                share = shared(x[i] * weighted / (weighted**2 + 1e-30))
                skew = shared(1 + (1 - beta**2) * share)
                by_i = skew + share * (1 - beta**2 * skew)
                by_j = skew + (1 - beta**2 * share) * (1 - skew)
            slopes[i] = slopes[i] + 2 * beta * mean * x[j] * by_i
            slopes[j] = slopes[j] + 2 * beta * mean * x[i] * by_j
        slopes = list(map(shared, slopes))
        value = shared(dot(x, slopes) / 2)  # as it is homogeneous
        return value, [shared(slope / value - 2) for slope in slopes]


class Multifluid(Mixture):
    is_wild_inside = True
    fading, critical_packing = 2, 1 / DENSEST

    def __init__(self, data: Sequence[FluidData]) -> None:
        super().__init__(data)
        pairs = {
            (i, j): read_pair(data[i].name, data[j].name)
            for i, j in combinations(range(len(data)), 2)
        }
        T = [d.equation.T_reducing for d in data]
        v = [d.molar_mass / d.equation.density_reducing for d in data]
        self.T_reducing = Reducing(
            T, {(i, j): (p.beta_T, p.gamma_T * (T[i] * T[j]) ** 0.5) for (i, j), p in pairs.items()}
        )
        sizes = [each ** (1 / 3) / 2 for each in v]
        self.v_reducing = Reducing(
            v,
            {
                (i, j): (p.beta_v, p.gamma_v * (sizes[i] + sizes[j]) ** 3)
                for (i, j), p in pairs.items()
            },
        )
        used = sorted({p.departure for p in pairs.values() if p.weight})
        self.departures = [
            (i, j, p.weight, len(data) + used.index(p.departure))
            for (i, j), p in pairs.items()
            if p.weight
        ]
        """Each with the number of its function among the `residual` ones."""
        self._groups = [d.equation.groups for d in data] + [departure_functions()[n] for n in used]
        self._gases = [as_in_a_mixture(d) for d in data]
        self.gas_constants = [d.equation.R * d.molar_mass for d in data]
        """Each fluid's own, which CoolProp keeps for its ideal gas."""
        self.residual, self.ideal = Kernel(self._residual, 2), Kernel(self._ideal, 1)
        self.most_tau = UNDERCOOLING * max(d.T_critical / d.T_min for d in data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Multifluid, (self.data,)

    def _residual(self, ln_tau: Expr, ln_delta: Expr) -> list[Expr]:
        energies = residual_energies(self._groups, ln_tau, ln_delta)
        return [getattr(alpha, part) for part in PARTS for alpha in energies]

    def _ideal(self, T: Expr) -> list[Expr]:
        """Each component's h, and then each s at P_REFERENCE."""
        h, s = [], []
        for d, own, equation in zip(self.data, self.gas_constants, self._gases, strict=True):
            enthalpy, entropy = ideal_gas(equation, T, P_REFERENCE * own / R)
            h.append(shared(d.molar_mass * enthalpy + (R - own) * T))
            s.append(shared(d.molar_mass * entropy))
        return h + s

    def of_one(self, data: FluidData) -> Mixture:
        return Multifluid([data])

    def isotherm(self, T: Expr) -> "IdealGases":
        return IdealGases(self, T)

    def phase(self, at: Any, x: Sequence[Expr], ln_free: Expr, vapour_at: Expr = None) -> Phase:
        return MultifluidPhase(self, at, x, ln_free)

    def covolume(self, x: Sequence[Expr]) -> Expr:
        return shared(self.v_reducing(x)[0] / DENSEST)

    def dense_packing(self, at: Any, x: Sequence[Expr], p: Expr) -> Expr:
        return (1.3 + 2.75 * (positive(1 - at.T / self.T_reducing(x)[0]) + 1e-12) ** 0.4) / DENSEST

    def coldest_liquid(self, x: Sequence[Expr]) -> Expr:
        """Below the triple points the equations make up liquids, save that of water."""
        return dot(x, [UNDERCOOLED_WATER if d.name == "Water" else d.T_min for d in self.data])

    def _at_density(self, T: Expr, p: Expr, delta: Expr, *x: Expr) -> SimpleNamespace:
        ln_free = log(self.v_reducing(x)[0] * (1 / delta - 1 / DENSEST))
        phase = MultifluidPhase(self, self.isotherm(T), x, ln_free)
        step = -delta * phase.misfit(p) / phase.bulk_modulus
        figures = [step, phase.stiffness, phase.tau, ln_free, *phase.ln_fugacities(p)]
        return SimpleNamespace(**{f"f{i}": figure for i, figure in enumerate(figures)})

    @cached_property
    def _newton_step(self) -> Evaluator:
        names = tuple(f"f{i}" for i in range(4 + len(self.data)))
        return Evaluator(Formula(self._at_density, 3 + len(self.data)).function(names))

    def roots(self, T: float, x: Sequence[float], p: float) -> list[Root]:
        """By Newton's method from either side, which does not overshoot on a true branch."""
        thin = self._newton_step((T, p, 1e-12, *x))[0]
        ideal, cold = min(thin[0], 0.05), max(1 - 1 / thin[2], 0.0)
        found = [self._root(T, x, p, start) for start in (1.3 + 2.75 * cold**0.4, ideal)]
        true = [root for root, is_true in found if is_true] or [found[0][0]]
        return [true[0], true[-1]]

    def _root(self, T: float, x: Sequence[float], p: float, delta: float) -> tuple[Root, bool]:
        for _ in range(60):
            step, stiffness, _, ln_free, *ln_f = self._newton_step((T, p, delta, *x))[0].tolist()
            if not stiffness > 0 or abs(step) < 1e-7 * delta:
                break
            delta = min(max(delta + min(max(step, -0.2), 0.2), delta / 3), 0.99 * DENSEST)
        return Root(ln_free, delta / DENSEST, np.array(ln_f)), stiffness > 0


class IdealGases:
    def __init__(self, mixture: Multifluid, T: Expr) -> None:
        self._mixture, self.T = mixture, maximum(T, mixture.T_floor)
        # Below the floor the enthalpy goes on falling, so that an impossible design can be solved.
        self._continued = 10 * R * (T - self.T)

    @cached_property
    def ideal_gases(self) -> SimpleNamespace:
        figures, count = self._mixture.ideal(self.T), len(self._mixture.data)
        return SimpleNamespace(
            h=[h + self._continued for h in figures[:count]],
            s=[s + self._continued / self.T for s in figures[count:]],
        )


class MultifluidPhase:
    def __init__(
        self, mixture: Multifluid, at: IdealGases, x: Sequence[Expr], ln_free: Expr
    ) -> None:
        self._mixture, self._at, self.x = mixture, at, x
        self.T, self._RT = at.T, shared(R * at.T)
        T_reducing, self._T_slopes = mixture.T_reducing(x)
        v_reducing, self._v_slopes = mixture.v_reducing(x)
        self.b, free = shared(v_reducing / DENSEST), exp(ln_free)
        self.v, self.repulsion = shared(self.b + free), self._RT / free
        self.tau, self.delta = minimum(T_reducing / at.T, mixture.most_tau), v_reducing / self.v
        self._colder = shared(T_reducing / (at.T * self.tau))
        figures = mixture.residual(log(self.tau), log(self.delta))
        count = len(figures) // len(PARTS)
        self._each = {part: figures[k * count : (k + 1) * count] for k, part in enumerate(PARTS)}
        self._shares = [*x, *[0.0] * (count - len(x))]
        for i, j, weight, function in mixture.departures:
            self._shares[function] = shared(self._shares[function] + weight * x[i] * x[j])
        self.alpha = SimpleNamespace(**{n: dot(self._shares, row) for n, row in self._each.items()})
        """The residual energy over R T, and its derivatives by x = ln(tau) and y = ln(delta)."""
        self.Z = shared(1 + self.alpha.y)
        self.p = shared(self.Z * self._RT / self.v)
        self.bulk_modulus = shared(self.Z + self.alpha.yy)
        """Over R T / v."""

    def misfit(self, p: Expr) -> Expr:
        return self.Z - p * self.v / self._RT

    @property
    def stiffness(self) -> Expr:
        # The equation has loops in the middle of the dome, on which it seems stable.
        # The band that is ruled out lies between the spinodals of corresponding states. Its top
        # is lower where the departure functions stiffen the phase.
        own = (y + yy for y, yy in zip(self._each["y"], self._each["yy"], strict=True))
        departure = self.bulk_modulus - 1 - sum(x * y for x, y in zip(self.x, own, strict=False))
        top = 0.997 - clip(departure, 0.0, 0.027)
        width, ln_delta = (positive(top - 1 / self.tau) + 1e-12) ** 0.4, log(self.delta)
        return minimum(self.bulk_modulus, (ln_delta + 2 * width) * (ln_delta - width) + 1e-4)

    def ln_fugacities(self, p: Expr) -> list[Expr]:
        alpha, count, own = self.alpha, len(self.x), list(self._each["value"])
        for i, j, weight, function in self._mixture.departures:
            own[i] = own[i] + weight * self.x[j] * own[function]
            own[j] = own[j] + weight * self.x[i] * own[function]
        joint = dot(self._shares[count:], own[count:])
        common = shared(log(self._RT / self.v) - joint + alpha.x * (self._colder - 1))
        # With the given pressure and not its own, an error in the volume has no first-order effect.
        by_density = shared(p * self.v / self._RT - 1)
        return [
            common + of_fluid + by_density * (1 + v_slope) + alpha.x * T_slope
            for of_fluid, v_slope, T_slope in zip(own, self._v_slopes, self._T_slopes, strict=False)
        ]

    @cached_property
    def h(self) -> Expr:
        residual = self._RT * (self.alpha.x * self._colder + self.alpha.y)
        return shared(dot(self.x, self._at.ideal_gases.h) + residual)

    @cached_property
    def s(self) -> Expr:
        thinning = log(P_REFERENCE * self.v / self._RT)
        expansions = [
            own * (thinning - log(x**2 + 1e-30) / 2)
            for x, own in zip(self.x, self._mixture.gas_constants, strict=True)
        ]
        ideal = dot(self.x, self._at.ideal_gases.s) + dot(self.x, expansions)
        return shared(ideal + self.residual_s)

    @cached_property
    def residual_s(self) -> Expr:
        return shared(R * (self.alpha.x - self.alpha.value))

    @cached_property
    def transport_s(self) -> Expr:
        """Without the departure functions. In a cold liquid they can make it turn back."""
        own = (a - b for a, b in zip(self._each["x"], self._each["value"], strict=True))
        return shared(R * sum(x * each for x, each in zip(self.x, own, strict=False)))

    @property
    def residual_cp(self) -> Expr:
        alpha, bulk_modulus = self.alpha, sqrt(self.bulk_modulus**2 + 1e-8)
        return shared(R * (alpha.x - alpha.xx + (self.Z - alpha.xy) ** 2 / bulk_modulus - 1))
