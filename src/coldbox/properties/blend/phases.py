"""The equations of a blend in so many phases, all of them present: one, two or three."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr, exp, least, shared, sqrt
from coldbox.modelling.calls import Name
from coldbox.modelling.newton_function import NewtonFunction, Unknown
from coldbox.process.clock import tick
from coldbox.properties.blend.mixture import Mixture, Phase, R, dot, ln_fugacity
from coldbox.properties.blend.phase_figures import Figures
from coldbox.quantities import TEMPERATURE

ITERATIONS, CONVERGED = 30, 1e-7
MOST_BLOCKED = 3
"""So many steps in a row may ask for less than nothing of a phase."""
SAME_PHASE = 1e-3
"""Of ln(free volume) and of each ln x."""
PRESENT = 1e-12


class Phases(NewtonFunction):
    """Its inputs are those of a state. Its unknowns are T and, for each phase, its share of the
    moles, ln(free volume), and each ln(x / z). The first phase is the vapour, if there is one."""

    def __init__(self, state: Any, count: int, has_vapour: bool) -> None:
        self._state, self.count, self.has_vapour = state, count, has_vapour
        self.arguments, self.by_products = state.arguments, state.by_products
        self.key = f"{state.key} in {count} phases {has_vapour}"
        own = ["share", "ln_free", *(f"ln_ratio_{i}" for i in range(self.arguments - 2))]
        self.unknowns = [Unknown("T", 1.0, kind=TEMPERATURE)]
        self.unknowns += [Unknown(f"{name}_{j}", 1.0) for j in range(count) for name in own]
        self._names: tuple[Name, ...] = tuple(("residuals", i) for i in range(len(self.unknowns)))

    def bundled(self, names: Sequence[Name]) -> tuple[Name, ...]:
        return self._state.bundled(names)

    def equations(self, p: Expr, given: Expr, *numbers: Expr) -> Any:
        mixture, size = self._state.medium.mixture, self.arguments
        z, T = mixture.mole_fractions(numbers[: size - 2]), numbers[size - 2]
        rows = [numbers[first : first + size] for first in range(size - 1, len(numbers), size)]
        at, shares, phases, potentials = mixture.isotherm(T), [row[0] for row in rows], [], []
        ratios, residuals = [[exp(each) for each in row[2:]] for row in rows], []
        for (_, ln_free, *ln_ratios), own in zip(rows, ratios, strict=True):
            total = dot(z, own)
            x = [shared(z_i * ratio / total) for z_i, ratio in zip(z, own, strict=True)]
            phases.append(phase := mixture.phase(at, x, ln_free))
            potentials.append(list(map(sum, zip(ln_ratios, phase.ln_fugacities(p), strict=True))))
            residuals += [total - 1, phase.misfit(p)]
        residuals += [dot(shares, column) - 1 for column in zip(*ratios, strict=True)]
        residuals += [
            a - b for row in potentials[1:] for a, b in zip(row, potentials[0], strict=True)
        ]

        M = dot(z, mixture.molar_mass)
        masses = [
            n * dot(ph.x, mixture.molar_mass) / M for n, ph in zip(shares, phases, strict=True)
        ]
        h, s, v = (dot(shares, [getattr(each, name) for each in phases]) for name in "hsv")
        found = _by_role(mixture, phases, masses, self.has_vapour)
        found.T, found.h, found.s, found.density = T, h / M, s / M, M / mixture.true_volume(z, v)
        found.liquids = [phase.x for phase in phases[self.has_vapour :]]
        found.ln_fugacity = ln_fugacity(z, potentials[0])
        found.freezing = self._state.medium.solids.least_margin(p, z, found)
        found.stability, found.past_critical = least([each.stiffness for each in phases]), -1.0
        energy = R * dot(z, mixture.T_critical) / M
        aim = found.quality - given if self._state.saturated else (found.h - given) / energy
        found.residuals = [*residuals, aim]
        return found

    def newton(
        self, inputs: np.ndarray, guesses: np.ndarray, iterations: int = ITERATIONS
    ) -> tuple[np.ndarray, np.ndarray]:
        """No share gets negative. An unsolved point's table has its last unknowns."""
        size, count = len(self.unknowns), self.arguments
        tables = np.zeros((len(inputs), size + len(self.by_products), 1 + count))
        tables[:, :size, 0], is_solved = guesses, np.zeros(len(inputs), dtype=bool)
        going, blocked = np.arange(len(inputs)), np.zeros(len(inputs), dtype=int)
        for _ in range(iterations):
            tick()
            here = self._balanced(tables[going, :size, 0])
            values, slopes = self.formula.at(np.hstack([inputs[going], here]), self._names, True)
            assert slopes is not None
            follow = -_solved(slopes[:, :, count:], np.dstack([values, slopes[:, :, :count]]))
            length = self._length(inputs[going], here, follow[:, :, 0])
            follow[:, :, 0] = here + follow[:, :, 0] / np.maximum(length, 1.0)[:, None]
            is_blocked = (follow[:, 1::count, 0] < -PRESENT).any(axis=1)
            blocked[going] = (blocked[going] + 1) * is_blocked
            follow[:, 1::count, 0] = np.maximum(follow[:, 1::count, 0], 0.0)
            tables[going[np.isfinite(length)], :size] = follow[np.isfinite(length)]
            is_solved[going] = (length < CONVERGED) & ~is_blocked
            if not len(going := going[(length >= CONVERGED) & (blocked[going] <= MOST_BLOCKED)]):
                break
        if is_solved.any():
            found = self.further(inputs[is_solved], tables[is_solved], self.by_products, True)
            tables[is_solved, size:] = found
        return tables, is_solved & (tables[:, size, 0] > 0) & self._are_apart(inputs, tables)

    def _by_phase(self, unknowns: np.ndarray) -> np.ndarray:
        return unknowns[:, 1:].reshape(len(unknowns), self.count, self.arguments)

    def _balanced(self, unknowns: np.ndarray) -> np.ndarray:
        """With each component's ratios scaled so that it is conserved."""
        phases = self._by_phase(unknowns).copy()
        phases[:, :, 2:] -= np.log((phases[:, :, :1] * np.exp(phases[:, :, 2:])).sum(1))[:, None]
        return np.hstack([unknowns[:, :1], phases.reshape(len(phases), -1)])

    def _length(self, inputs: np.ndarray, here: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Of a step, over the longest that is trusted."""
        steps = self._by_phase(step)
        of_ln_K = np.ptp(steps[:, :, 2:], axis=1) * (np.abs(inputs[:, 2:]) > PRESENT)
        parts = [step[:, :1] / (0.1 * here[:, :1]), 2 * steps[:, :, 0], 2 * steps[:, :, 1]]
        return np.abs(np.hstack([*parts, of_ln_K / 3])).max(axis=1)

    def _are_apart(self, inputs: np.ndarray, tables: np.ndarray) -> np.ndarray:
        phases = self._by_phase(tables[:, : len(self.unknowns), 0])[:, :, 1:]
        counts = np.hstack([inputs[:, :1], inputs[:, 2:]])[:, None] > PRESENT
        gaps = (np.abs(phases - np.roll(phases, 1, axis=1)) * counts).max(axis=2)
        return (gaps > SAME_PHASE).all(axis=1) | (self.count == 1)


def _solved(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """NaN where a matrix is singular."""
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        if len(sides) == 1:
            return sides * np.nan
        return np.vstack([_solved(a[None], b[None]) for a, b in zip(matrices, sides, strict=True)])


def _by_role(
    mixture: Mixture, phases: Sequence[Phase], masses: Sequence[Expr], has_vapour: bool
) -> SimpleNamespace:
    """The figures of the "vapour", of the "light" and the "heavy" liquid, and of both as one
    "liquid". What is absent has those of the first phase, or of the one liquid."""
    figures = [Figures(mixture, phase) for phase in phases]
    liquids = range(min(int(has_vapour), len(phases) - 1), len(phases))
    weights = {role: {liquids[0]: 1.0} for role in ("liquid", "light", "heavy")}
    heavy_share: Expr = 0.0
    if len(liquids) > 1:
        total = shared(sum(masses[j] + PRESENT for j in liquids))
        weights["liquid"] = of_all = {j: (masses[j] + PRESENT) / total for j in liquids}
        weights["heavy"] = is_densest = dict.fromkeys(liquids, 1.0)
        for j in liquids:
            for gap in (figures[j].density - figures[k].density for k in liquids if k != j):
                is_densest[j] = is_densest[j] * (1 + gap / sqrt(gap**2 + 1e-18)) / 2
        heavy_share = dot(list(of_all.values()), list(is_densest.values()))
        rest = shared(sum(of_all[j] * (1 - is_densest[j]) for j in liquids))
        weights["light"] = {j: of_all[j] * (1 - is_densest[j]) / rest for j in liquids}
    weights["vapour"] = {0: 1.0}

    def of_phase(role: str, name: str) -> Expr:
        if name == "density":
            return 1 / sum(w / figures[j].density for j, w in weights[role].items())
        return sum(w * getattr(figures[j], name) for j, w in weights[role].items())

    fractions = [mixture.mass_fractions(phase.x) for phase in phases]
    compositions = {
        f"in_{role}": [
            sum(w * column[j] for j, w in own.items()) for column in zip(*fractions, strict=True)
        ]
        for role, own in weights.items()
    }
    quality = masses[0] if has_vapour else 0.0
    return SimpleNamespace(
        quality=quality, heavy_share=heavy_share, of_phase=of_phase, **compositions
    )
