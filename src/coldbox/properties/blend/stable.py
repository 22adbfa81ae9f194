"""A blend's stable state, in up to three phases.

Most states are those of `TwoPhase`, which also says how far a single phase is from the dome. Each
is tested. One that is unstable, or that those equations miss, is `settled` in as many `Phases` as
it needs. Where that fails too, the state keeps its two phases, and its `stability` is negative.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr
from coldbox.modelling.calls import Name, Numbers
from coldbox.modelling.implicit import Inside
from coldbox.modelling.newton_function import NewtonFunction, Unknown
from coldbox.modelling.variables import LEAST_PRESSURE
from coldbox.properties.blend.approach import FROZEN_SOLID, from_a_hot_gas, saturated_from_above
from coldbox.properties.blend.phases import Phases
from coldbox.properties.blend.settling import MOST_PHASES, PhaseSets, settled
from coldbox.properties.blend.stability import UNSTABLE, Trials
from coldbox.properties.blend.stand_ins import NO_STATE, holds, mark, stand_in
from coldbox.properties.blend.two_phase import TwoPhase
from coldbox.properties.pure.flash import rising_root
from coldbox.properties.state import Region, StateEquations

LIQUIDS = ("light", "heavy")
SAME_STATE, NO_BLEND = 1e-6, -0.01
NEAR_FREEZING, MOST_STRETCH = 3.0, 5.0
"""Within about so many K, the margin to a solid is in true K along the isobar; but it is stretched
by no more than this factor."""
THINNEST_LIQUID = 0.1
"""Its density over that of a second liquid."""


class StableState(StateEquations):
    """Its unknowns are those of `TwoPhase`, the kind, and those of `Phases`. The kind is zero for
    the former, and else twice the count of the phases, plus one if the first is a vapour."""

    phase_figures = ("h", "density", "cp", "viscosity", "conductivity", "reach")

    def __init__(self, medium: Any, saturated: bool) -> None:
        super().__init__(medium, saturated)
        self.plain = plain = TwoPhase(medium, saturated)
        self.kind, self._in_phases = len(plain.unknowns), dict[int, Phases]()
        self.unknowns = [*plain.unknowns, Unknown("kind", 1.0), Unknown("T", 2.0, 0.1)]
        each = [Unknown("share", 0.5), Unknown("ln_free", 1.0)]
        self.unknowns += (each + [Unknown("ln_ratio", 3.0)] * len(medium.components)) * MOST_PHASES
        self._of_one_liquid: dict[Name, Name] = {}
        for role in LIQUIDS:
            for i in range(len(medium.components)):
                self._of_one_liquid[f"in_{role}", i] = "in_liquid", i
            for name in ("h", "density"):
                self._of_one_liquid["of_phase", role, name] = "of_phase", "liquid", name
        self.by_products = (*plain.by_products, *self._of_one_liquid, "heavy_share")
        self._copied = np.array([self.rows[name] for name in self._of_one_liquid.values()])
        first = self.rows["ln_fugacity", 0]
        self._plane = slice(first, first + len(medium.components))
        self.details = {"heavy_share": "heavy_share"}
        self.details |= {"past_critical": "past_critical"} if saturated else {}
        for role in ("vapour", *LIQUIDS):
            self.details[f"density of {role}"] = "of_phase", role, "density"
            self.details |= {
                f"{n} in {role}": (f"in_{role}", i) for i, n in enumerate(medium.components)
            }

    def dependencies(self, name: Name) -> Sequence[int]:
        return range(self.arguments)

    def in_phases(self, kind: int) -> Phases:
        if kind not in self._in_phases:
            self._in_phases[kind] = Phases(self, kind // 2, bool(kind % 2))
        return self._in_phases[kind]

    def _part(self, kind: int) -> tuple[NewtonFunction, slice]:
        """The function of a kind, and the rows of its unknowns."""
        function, first = (self.in_phases(kind), self.kind + 1) if kind > 0 else (self.plain, 0)
        return function, slice(first, first + len(function.unknowns))

    def blank(self, points: int) -> np.ndarray:
        return np.zeros((points, len(self.unknowns) + len(self.by_products), 1 + self.arguments))

    def tables_in_phases(self, kind: int, found: np.ndarray) -> np.ndarray:
        tables, rows = self.blank(len(found)), self._part(kind)[1]
        tables[:, self.kind, 0], size = kind, rows.stop - rows.start
        tables[:, rows], tables[:, len(self.unknowns) :] = found[:, :size], found[:, size:]
        return tables

    def _plain_tables(self, found: np.ndarray) -> np.ndarray:
        tables, first = self.blank(len(found)), len(self.unknowns)
        end = first + len(self.plain.by_products)
        tables[:, : self.kind], tables[:, first:end] = found[:, : self.kind], found[:, self.kind :]
        tables[:, end:-1] = tables[:, self._copied]
        return tables

    def row(self, tables: np.ndarray, name: Name) -> np.ndarray:
        return tables[:, self.rows[name], 0]

    def tested(self, inputs: np.ndarray, tables: np.ndarray) -> Trials:
        T, plane = self.row(tables, "T"), tables[:, self._plane, 0]
        trials = self.medium.tangent_plane(T, inputs[:, 0], self._mole_fractions(inputs), plane)
        if self.saturated:  # where there is no such state, its pressure is a lower one
            trials.distance[self.row(tables, "past_critical") > 0] = 0.0
        return trials

    def _mole_fractions(self, inputs: np.ndarray) -> np.ndarray:
        moles = inputs[:, 2:] / self.medium.molar_masses
        return moles / moles.sum(axis=1, keepdims=True)

    def phase_sets(self, inputs: np.ndarray, unknowns: np.ndarray) -> PhaseSets:
        z = self._mole_fractions(inputs)
        count, T = unknowns[:, self.kind].astype(int) // 2, unknowns[:, self.kind + 1].copy()
        phases = unknowns[:, self.kind + 2 :].reshape(len(z), MOST_PHASES, -1).copy()
        sets, points = PhaseSets(z, count, T, phases), np.flatnonzero(count == 0)
        if not len(points):
            return sets
        measure, past_critical, T[points], liquid, vapour = unknowns[points, :5].T
        V = self.medium.mixture.vapour_share(list(z[points].T), np.clip(measure, 0.0, 1.0))
        ln_K = unknowns[points, 5 : 3 + self.arguments]
        ratios = -np.log1p(V[:, None] * np.expm1(ln_K))
        phases[points, 0] = np.column_stack([V, vapour, ln_K + ratios])
        phases[points, 1], count[points] = np.column_stack([1 - V, liquid, ratios]), 2
        if not self.saturated:
            alone = points[(measure <= 0) | (measure >= 1) | (past_critical > 0)]
            T[alone], ln_free = unknowns[alone, self.kind - 2 : self.kind].T
            phases[alone], count[alone] = 0.0, 1
            phases[alone, 0, 0], phases[alone, 0, 1] = 1.0, ln_free
        return sets

    @np.errstate(all="ignore")
    def newton(
        self, inputs: np.ndarray, guesses: np.ndarray, iterations: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        if not guesses[:, self.kind].any():
            return self._plain(inputs, guesses)
        tables, is_solved = self.blank(len(inputs)), np.zeros(len(inputs), dtype=bool)
        if (is_plain := guesses[:, self.kind] == 0).any():
            tables[is_plain], is_solved[is_plain] = self._plain(inputs[is_plain], guesses[is_plain])
        if (is_none := guesses[:, self.kind] == NO_STATE).any():
            marks = guesses[:, self.kind + 1 : self.kind + 5 + self.arguments]
            is_none &= holds(self, inputs, marks)
            tables[is_none], is_solved[is_none] = (
                stand_in(self, inputs[is_none], marks[is_none]),
                True,
            )
        if len(points := np.flatnonzero(guesses[:, self.kind] > 0)):
            sets = self.phase_sets(inputs[points], guesses[points])
            tables[points], is_solved[points] = settled(self, inputs[points], sets)
            tables[points, : self.kind, 0] = guesses[points, : self.kind]
            self._prefer_plain(inputs, tables, points[is_solved[points]])
        return tables, is_solved & self.warms_with_heat(tables)

    def _plain(self, inputs: np.ndarray, guesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `newton`, from guesses that are all of the plain kind."""
        found, is_solved = self.plain.newton(inputs, guesses[:, : self.kind])
        self._stabilise(inputs, tables := self._plain_tables(found), is_solved)
        is_solved &= self.row(tables, "stability") > 0
        return tables, is_solved & self.warms_with_heat(tables)

    def warms_with_heat(self, tables: np.ndarray) -> np.ndarray:
        """Far below a component's triple point, its equation has roots of a negative cp."""
        return ~(tables[:, self.rows["T"], 2] < -1e-9) | self.saturated

    def _stabilise(self, inputs: np.ndarray, tables: np.ndarray, is_solved: np.ndarray) -> None:
        """The solved ones of some plain tables, in place."""
        if not len(points := is_solved.nonzero()[0]):
            return
        trials = self.tested(inputs[points], tables[points])
        splits = trials.distance < UNSTABLE
        if not (is_wrong := splits | self._has_false_vapour(inputs[points], tables[points])).any():
            return
        trials = Trials(*(each[splits] for each in trials))
        tables[points[splits], self.rows["stability"], 0] = trials.distance
        points, splits = points[is_wrong], splits[is_wrong]
        sets = self.phase_sets(inputs[points], tables[points, : len(self.unknowns), 0])
        sets.add(np.flatnonzero(splits), trials, self.saturated)
        found, is_stable = settled(self, inputs[points], sets)
        tables[points[is_stable], self.kind :] = found[is_stable, self.kind :]

    def _has_false_vapour(self, inputs: np.ndarray, tables: np.ndarray) -> np.ndarray:
        """Whether what a plain table counts as its vapour is a liquid, such as CO2 over water."""
        if self.saturated:
            return np.zeros(len(inputs), dtype=bool)
        vapour, liquid = (
            self.row(tables, ("of_phase", n, "density")) for n in ("vapour", "liquid")
        )
        found = (self.row(tables, "quality") > 0) & (vapour > THINNEST_LIQUID * liquid)
        if found.any():
            sets = self.phase_sets(inputs[found], tables[found, : len(self.unknowns), 0])
            found[found] = ~sets.lightest_first(self.medium.mixture)
        return found

    def _prefer_plain(self, inputs: np.ndarray, tables: np.ndarray, points: np.ndarray) -> None:
        """Where the plain equations give the same state, lest it depend on its start."""
        points = points[np.isin(tables[points, self.kind, 0], (2, 3, 5))]
        if len(points := points[tables[points, 2, 0] > 0]):
            found, is_same = self.plain.newton(inputs[points], tables[points, : self.kind, 0])
            found = self._plain_tables(found)
            tables[points[is_same], : self.kind] = found[is_same, : self.kind]
            for name in ("T", "density"):
                is_same &= (
                    np.abs(self.row(found, name) / self.row(tables[points], name) - 1) < SAME_STATE
                )
            is_same &= ~self._has_false_vapour(inputs[points], found)
            tables[points[is_same]] = found[is_same]

    @np.errstate(all="ignore")
    def from_nothing(self, inputs: np.ndarray) -> np.ndarray:
        # A solver's wild step may ask for less than nothing of a component. It must learn quickly
        # that there is no such state.
        inputs = np.where(inputs[:, 2:].min(axis=1, keepdims=True) < NO_BLEND, np.nan, inputs)
        tables = self._plain_tables(self.plain.from_nothing(inputs))
        self._stabilise(inputs, tables, np.isfinite(tables[:, 0, 0]))
        is_doubtful = ~(self.row(tables, "stability") > 0) | ~self.warms_with_heat(tables)
        is_doubtful |= (self.row(tables, "freezing") < FROZEN_SOLID) & (not self.saturated)
        if self.saturated:  # a drop of what is frozen here may have formed long before
            is_doubtful |= (self.row(tables, "freezing") < 0) & (inputs[:, 1] > 0.5)
        for point in np.flatnonzero(is_doubtful & (inputs[:, 0] > 0)).tolist():
            approach = saturated_from_above if self.saturated else from_a_hot_gas
            if (found := approach(self, inputs[point])) is not None:
                tables[point, self.kind :] = found[self.kind :]
                tables[point, : self.kind] = np.nan_to_num(tables[point, : self.kind])
        is_lost = np.isnan(tables[:, 0, 0])
        tables[is_lost] = np.nan
        if self.saturated and len(lost := np.flatnonzero(is_lost & (inputs[:, 1] < 0.5))):
            tables[lost] = stand_in(self, inputs[lost], mark(self, inputs[lost]))
        return tables

    def at(self, inputs: np.ndarray, names: tuple[Name, ...], with_slopes: bool) -> Numbers:
        tables = self.solve(inputs)
        found = tables[:, [self.rows.get(name, 0) for name in names]]
        if others := [name for name in names if name not in self.rows]:
            kinds, places = np.nan_to_num(tables[:, self.kind, 0]), list(map(names.index, others))
            for kind in np.unique(kinds).tolist():
                (function, rows), points = self._part(int(kind)), np.flatnonzero(kinds == kind)
                own = function.further(inputs[points], tables[points, rows], others, with_slopes)
                found[points[:, None], places] = own
            found[np.flatnonzero(kinds == NO_STATE)[:, None], places] = np.eye(found.shape[2])[0]
        if "freezing" in names:
            found[:, names.index("freezing")] = self._in_kelvin(tables)
        return found[:, :, 0], found[:, :, 1:] if with_slopes or not others else None

    @np.errstate(all="ignore")
    def _in_kelvin(self, tables: np.ndarray) -> np.ndarray:
        """The margin to a solid. Near zero it is divided by its own slope by T along the isobar."""
        margin, T = tables[:, self.rows["freezing"]].copy(), tables[:, self.rows["T"]]
        stretch = np.clip(
            np.nan_to_num(T[:, 2] / margin[:, 2], nan=1.0), 1 / MOST_STRETCH, MOST_STRETCH
        )
        far = (margin[:, 0] / NEAR_FREEZING) ** 2
        more = (stretch - 1) * np.exp(-far)
        margin[:, 0] *= 1 + more
        margin[:, 1:] *= (1 + more * (1 - 2 * far))[:, None]
        return margin

    def inverted(self, name: str, values: Mapping[str, float], region: Region = "any") -> float:
        w, typical = self.medium.fractions(values), self.medium.typical
        p = max(values.get("p", typical["p"]), LEAST_PRESSURE)
        quality = min(max(values.get("quality", 0.5), 0.0), 1.0)
        if self.saturated and name == "h":
            return self.value([p, quality, *w], "h")
        key = min(values.keys() & {"T", "s"})

        def excess(x: float) -> tuple[float, float]:
            """By ln p, or by h. A state without a solution counts as too cold."""
            inputs = [math.exp(x), quality, *w] if self.saturated else [p, x, *w]
            value, by_p, by_h = self.solve(np.array([inputs]))[0, self.rows[key], :3].tolist()
            slope = by_p * inputs[0] if self.saturated else by_h
            return (value - values[key], slope) if math.isfinite(value) else (-1.0, 0.0)

        with np.errstate(all="ignore"):
            if self.saturated:
                return math.exp(rising_root(excess, 12.0, 0.0, 17.0, 1.0))
            start = self.medium.rough_enthalpy(p, values.get("T", typical["T"]), w)
            return rising_root(excess, start, -1e8, 1e8, 3e5)

    def grid(self, inputs: Sequence[float]) -> Hashable:
        return int(np.nan_to_num(self.solve(np.array([inputs]))[0, self.kind, 0]))

    def write_out(self, block: Inside, arguments: Sequence[Expr]) -> None:
        block.unknowns, block.table = [], self.blank(1)[0]
        if block.grid != NO_STATE:
            self._part(block.grid)[0].write_out(block, arguments)  # type: ignore[arg-type]

    def written(self, block: Inside, name: Name) -> Expr:
        if block.grid == NO_STATE:
            return float(block.table[self.rows.get(name, self.rows["stability"]), 0])
        if block.grid:
            return block.found[name]
        return 0.0 if name == "heavy_share" else block.found[self._of_one_liquid.get(name, name)]

    def fill(self, block: Inside, inputs: Sequence[float]) -> Iterable[tuple[Any, float]]:
        block.table = self.solve(np.array([inputs]))[0]
        numbers = block.table[self._part(block.grid)[1], 0]  # type: ignore[arg-type]
        return zip(block.unknowns, numbers.tolist(), strict=False)
