"""The lines of a fluid's T-s, log p-h and p-T charts, in SI units and for any plotting library."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from coldbox.errors import InputError, unknown
from coldbox.properties.fluid_input import medium_named
from coldbox.quantities import PRESSURE, SPECIFIC_ENERGY, SPECIFIC_ENTROPY, TEMPERATURE, Kind
from coldbox.reports.levels import round_steps
from coldbox.results.circuits import processes
from coldbox.results.data import ResultData

ABSOLUTE_PRESSURE = replace(PRESSURE, name="absolute pressure")
KINDS = {"T": TEMPERATURE, "p": ABSOLUTE_PRESSURE, "h": SPECIFIC_ENERGY, "s": SPECIFIC_ENTROPY}
STRAIGHT = (
    *("Compressor", "MultistageCompressor", "IsothermalCompressor", "Pump", "Expander"),
    *("Separator", "OrthoParaVessel", "Ejector", "IceGenerator"),
)
"""The types of unit whose path between their states is not known."""
MOST_COMPONENTS = 3
UNNAMED = ("solution", "wet solid")
"""Media that are made from a table, and have no chart."""
Line = Mapping[str, np.ndarray]
"""Some of p, T, h and s along it."""


class Isoline(NamedTuple):
    of: str
    """"T", "s", "p" or "quality"."""
    label: str
    line: Line


def fluids(result: ResultData, chart: str = "dome") -> list[str]:
    """Those that are drawn on this chart, and have more than one state to draw."""
    names = [s["fluid"] for s in result._streams.values() if s["s"] is not None]
    several = [name for name in dict.fromkeys(names) if names.count(name) > 1]
    return [name for name in several if name not in UNNAMED and medium_named(name).chart == chart]


def working_fluids(result: ResultData) -> list[str]:
    """Those whose chart says something: they change their phase, or are compressed as gases."""

    def works(fluid: str) -> bool:
        own = [s for s in result._streams.values() if s["fluid"] == fluid]
        phases, pressures = {s["phase"] for s in own}, [s["p"] for s in own]
        is_compressed = phases != {"liquid"} and max(pressures) > 1.3 * min(pressures)
        return len(phases) > 1 or "two-phase" in phases or is_compressed

    return list(filter(works, fluids(result)))


def choose_fluid(result: ResultData, name: str | None, chart: str) -> str:
    if not (choices := fluids(result, chart)):
        raise InputError("this result has no states for that diagram")
    likeliest = (chart == "dome" and working_fluids(result)) or choices
    if (name := name or likeliest[0]) not in choices:
        raise unknown("fluid of this result", name, choices)
    return name


class StateChart:
    """A blend's dome and lines are those of its largest stream."""

    def __init__(self, result: ResultData, fluid: str | None = None) -> None:
        self._result, self.fluid = result, choose_fluid(result, fluid, "dome")
        self._medium, streams = medium_named(self.fluid), result._streams
        self.states = {
            n: s for n, s in streams.items() if s["fluid"] == self.fluid and s["s"] is not None
        }
        self.fractions = self._fractions(max(self.states.values(), key=lambda s: s["mass_flow"]))

    def _fractions(self, state: Mapping[str, Any]) -> list[float]:
        return [state[f"{name}_fraction"] for name in self._medium.components]

    def column(self, key: str) -> np.ndarray:
        return np.array([state[key] for state in self.states.values()])

    @cached_property
    def dome(self) -> Line | None:
        return self._medium.outline(dict(zip(self._medium.components, self.fractions, strict=True)))

    def _located(self, p: np.ndarray, h: np.ndarray, fractions: list[float]) -> Line:
        T, s = self._medium.located(np.column_stack(np.broadcast_arrays(p, h, *fractions))).T
        return {"p": p + 0 * h, "h": h, "T": T, "s": s}

    def paths(self, curved: bool) -> Iterator[Line]:
        """From each state to the next. Where they are `curved`, heat and throttling take their true
        course, with the enthalpy linear in ln p."""
        for inlet, outlet, unit in processes(self._result):
            if inlet in self.states and outlet in self.states:
                a, b = self.states[inlet], self.states[outlet]
                is_known = self._result.layout["units"][unit] not in STRAIGHT
                if (
                    curved
                    and is_known
                    and np.allclose(self._fractions(a), self._fractions(b), atol=1e-6)
                ):
                    yield self._course(a, b)
                else:
                    yield {key: np.array([a[key], b[key]]) for key in KINDS}

    def _course(self, a: Mapping[str, Any], b: Mapping[str, Any]) -> Line:
        shares = np.linspace(0, 1, 25)
        for _ in range(3):  # close in on the sharpest corners, which are where it crosses the dome
            p, h = a["p"] * (b["p"] / a["p"]) ** shares, a["h"] + shares * (b["h"] - a["h"])
            line = self._located(p, h, self._fractions(a))
            bends = np.abs(np.diff(np.diff(line["T"]) / np.diff(shares))) * (
                shares[2:] - shares[:-2]
            )
            more = [np.linspace(shares[i], shares[i + 2], 8)[1:-1] for i in np.argsort(bends)[-2:]]
            shares = np.unique(np.concatenate([shares, *more]).round(9))
        return line

    def view(self) -> dict[str, tuple[float, float]]:
        """The ranges that hold the states with some room, and the dome from their level up."""
        p, T = self.column("p"), self.column("T")
        found = {key: self.column(key) for key in KINDS}
        if self.dome is not None and p.max() > 0.03 * self.dome["p"].max():
            shown = self.dome["p"] >= min(0.6 * p.min(), 0.5 * self.dome["p"].max())
            if T.min() < 1.5 * self.dome["T"].max():
                found = {key: np.append(x, self.dome[key][shown]) for key, x in found.items()}
        room = {key: 0.08 * np.ptp(x) + 1e-3 * np.abs(x).max() for key, x in found.items()}
        ends = {key: (x.min() - room[key], x.max() + room[key]) for key, x in found.items()}
        low_T = max(ends["T"][0], 0.85 * found["T"].min())
        return ends | {
            "p": (found["p"].min() / 1.3, found["p"].max() * 1.5),
            "T": (low_T, ends["T"][1]),
        }

    def _isobar(self, p: float, view: Mapping[str, tuple[float, float]], count: int) -> Line:
        """Within the fluid's range, and with a point where it enters and leaves the dome."""
        h = np.linspace(*view["h"], count)
        if self.dome is not None:
            top = int(self.dome["p"].argmax())
            for side in (slice(top + 1), slice(None, top - 1 if top else None, -1)):
                if self.dome["p"][side][0] < p < self.dome["p"][top]:
                    h = np.append(
                        h, np.interp(np.log(p), np.log(self.dome["p"][side]), self.dome["h"][side])
                    )
        line = self._located(np.array([p]), np.sort(h), self.fractions)
        is_valid = (line["T"] >= self._medium.T_range[0]) & (line["T"] <= self._medium.T_range[1])
        return {key: x[is_valid] for key, x in line.items()}

    def isobars(self, view: Mapping[str, tuple[float, float]]) -> Iterator[Isoline]:
        unit = ABSOLUTE_PRESSURE.engineering_unit(view["p"][1])
        low, high = np.log10(unit.of(np.array(view["p"])))
        steps = (1, 2, 5) if high - low < 3 else (1,)
        for level in (k * 10.0**n for n in range(int(low) - 1, int(high) + 1) for k in steps):
            if low <= np.log10(level) <= high:
                line = self._isobar(level * unit.size, view, 25 if self.fractions else 60)
                yield Isoline("p", f"{level:g} {unit.symbol}", line)

    def isotherms_and_isentropes(
        self, view: Mapping[str, tuple[float, float]]
    ) -> Iterator[Isoline]:
        count = (24, 14) if self.fractions else (160, 30)  # a blend's states cost far more
        isobars = [self._isobar(p, view, count[1]) for p in np.geomspace(*view["p"], count[0])]
        isobars = [line for line in isobars if len(line["h"])]
        pressures = np.array([line["p"][0] for line in isobars])
        for key, most in (("T", 9), ("s", 8)):
            kind: Kind = KINDS[key]
            unit = kind.engineering_unit(view[key][1])
            for level in round_steps(unit.of(view[key][0]), unit.of(view[key][1]), most).tolist():
                si = unit.zero + level * unit.size
                h = [np.interp(si, each[key], each["h"], np.nan, np.nan) for each in isobars]
                label = f"{level:g} {unit.symbol}" if key == "T" else f"s = {level:g}"
                yield Isoline(key, label, self._with_corners(pressures, np.array(h), key, si))

    def _with_corners(self, p: np.ndarray, h: np.ndarray, key: str, level: float) -> Line:
        """A blend has too few isobars to show where a line bends at the dome."""
        if self.dome is None or not self.fractions:
            return {"p": p, "h": h}
        above = self.dome[key] - level
        (i,) = np.nonzero(above[:-1] * above[1:] < 0)
        share = above[i] / (above[i] - above[i + 1])
        p_corner, h_corner = (
            x[i] + share * np.diff(x)[i] for x in (self.dome["p"], self.dome["h"])
        )
        order = np.argsort(p := np.append(p, p_corner))
        return {"p": p[order], "h": np.append(h, h_corner)[order]}

    @np.errstate(all="ignore")
    def qualities(self, view: Mapping[str, tuple[float, float]]) -> Iterator[Isoline]:
        if self.dome is None:
            return
        top = (0.9 if self.fractions else 0.995) * self.dome["p"].max()
        if (low := max(view["p"][0], self.dome["p"].min())) >= top:
            return
        p = top * (low / top) ** np.linspace(1, 0, 12 if self.fractions else 40) ** 1.5
        for quality in (0.2, 0.4, 0.6, 0.8):
            points = np.column_stack(np.broadcast_arrays(p, quality, *self.fractions))
            T, s, h = self._medium.saturated_states.at(points, ("T", "s", "h"), False)[0].T
            real = np.where(T > 1, 1.0, np.nan)
            yield Isoline(
                "quality", f"x = {quality:g}", {"p": p, "T": T * real, "s": s, "h": h * real}
            )

    def isolines(self, x: str, view: Mapping[str, tuple[float, float]]) -> list[Isoline]:
        """Of the chart with this abscissa. Those of a blend of many would take half a minute."""
        if x == "T" or len(self.fractions) > MOST_COMPONENTS:
            return []
        own = self.isobars(view) if x == "s" else self.isotherms_and_isentropes(view)
        return [*own, *self.qualities(view)]
