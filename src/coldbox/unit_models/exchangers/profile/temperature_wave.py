"""The periodic temperatures in a bed that hot and cold gas blow through in turn.

They run from 0 at the cold inlet to 1 at the hot one. x runs from 0 at the warm end to 1, and each
blow lasts from t = 0 to 1. Each blow has a polynomial in t of its own, so the kink at a reversal
costs no accuracy, as it would in a Fourier series. A gas's unknown is its enthalpy, as the
temperature that it would have at its mean heat capacity.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from operator import mul
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from coldbox.discretisation.collocation import combined
from coldbox.discretisation.field import Axis, Content, Field, Unknowns
from coldbox.discretisation.grid import Grid
from coldbox.discretisation.linear_problem import (
    LinearEquations,
    LinearProblem,
    Solution,
    linear_problem,
)
from coldbox.discretisation.storage_problem import StorageProblem
from coldbox.modelling.algebra import Expr, clip, horner, log, maximum, shared
from coldbox.modelling.formula import Formula
from coldbox.properties.solids.metals import METALS

GAUSS = np.polynomial.legendre.leggauss(8)
STATIONS = ((1 - np.cos(np.pi * np.arange(1, 7) / 7)) / 2).tolist()
"""The shares of a gas's change of enthalpy at which its temperature is looked up."""
_TO_POWERS = np.linalg.inv(np.vander(STATIONS, increasing=True) * [[s * (1 - s)] for s in STATIONS])


class Groups(NamedTuple):
    """In W/K."""

    hot_rate: Expr
    cold_rate: Expr
    hot_film: Expr
    cold_film: Expr
    conduction: Expr
    storage: Expr
    """The matrix's mean heat capacity, over the time of a blow."""
    voids: Expr = 0.0
    """The same of the gas in the bed, midway between the inlets, as a share of the hot rate."""
    swing: Expr = 0.0
    """Of the hot inlet's enthalpy; a number."""
    real: Expr = 1.0
    """A factor on the voids. It is zero during a first search, for which the least grid will do."""
    T_cold: Expr = 1.0
    T_hot: Expr = 1.0
    """The inlets, in K."""


class Bend(NamedTuple):
    """How a gas's temperature departs from a straight line over its enthalpy."""

    per_way: Expr = 0.0
    """One over its change from the inlet to the end of its range."""
    departures: Sequence[Expr] = (0.0,) * len(STATIONS)
    """At the `STATIONS`."""

    def inputs(self) -> list[Expr]:
        return [self.per_way, *(combined(row, self.departures) for row in _TO_POWERS.tolist())]


STRAIGHT, PER_BEND = Bend(), 1 + len(STATIONS)
FIRST_BEND = len(Groups._fields)
INLETS = FIRST_BEND - 2, FIRST_BEND - 1


def wave_inputs(groups: Groups, hot: Bend = STRAIGHT, cold: Bend = STRAIGHT) -> list[Expr]:
    return [*groups, *hot.inputs(), *cold.inputs()]


def is_searching(inputs: Sequence[float]) -> bool:
    return Groups(*inputs[:FIRST_BEND]).real == 0


def temperature_wave(length_nodes: int, time_nodes: int, metal: str | None = None) -> LinearProblem:
    """Its figure is the mean enthalpy of the `hot_outlet`."""
    count = FIRST_BEND + 2 * PER_BEND
    return linear_problem(TemperatureWave, count, metal, length_nodes, time_nodes)


def mean_heat_capacity(metal: str, T_cold: Expr, T_hot: Expr) -> Expr:
    places, weights = (each.tolist() for each in GAUSS)
    temperatures = (shared(T_cold + (1 + place) / 2 * (T_hot - T_cold)) for place in places)
    capacities = (METALS[metal].at(T).heat_capacity for T in temperatures)
    return shared(sum(map(mul, weights, capacities)) / 2)


def _content(metal: str, level: Expr, T_cold: Expr, T_hot: Expr) -> SimpleNamespace:
    """The enthalpy at a temperature, both from 0 at the cold inlet to 1 at the hot one."""
    own = mean_heat_capacity(metal, T_cold, T_cold + level * (T_hot - T_cold))
    return SimpleNamespace(value=level * own / mean_heat_capacity(metal, T_cold, T_hot))


def _temperature(inlet: float, level: Expr, per_way: Expr, *powers: Expr) -> SimpleNamespace:
    """Of a gas. Beyond its range, it keeps the heat capacity of the nearer end."""
    share = shared((level - inlet) * per_way)
    within = shared(clip(share, 0.0, 1.0))
    bend = horner(powers, within) * (within * (1 - within) + (1 - 2 * within) * (share - within))
    return SimpleNamespace(value=level + bend)


def _in_voids(inlet: float, level: Expr, T_cold: Expr, T_hot: Expr, *bend: Expr) -> SimpleNamespace:
    """The heat that a gas stores, whose density goes as 1 / T."""
    spread = shared(2 * (T_hot - T_cold) / (T_hot + T_cold) + 1e-7)
    warmth = maximum(1 + spread * (_temperature(inlet, level, *bend).value - 0.5), 1e-2)
    return SimpleNamespace(value=0.5 + log(warmth) / spread)


BENDS = [tuple(range(first, first + PER_BEND)) for first in (FIRST_BEND, FIRST_BEND + PER_BEND)]
OF_METAL = {metal: Content(Formula(partial(_content, metal), 3), INLETS) for metal in METALS}
OF_GAS, IN_VOIDS = (
    [
        Content(Formula(partial(law, inlet), 1 + len(more) + PER_BEND), (*more, *bend))
        for inlet, bend in zip((1.0, 0.0), BENDS, strict=True)
    ]
    for law, more in ((_temperature, ()), (_in_voids, INLETS))
)
"""For the hot blow and for the cold one."""


class TemperatureWave:
    """A `metal` has the heat capacity of the temperature at each place and time."""

    solved_as = StorageProblem

    def __init__(
        self, inputs: Sequence[Expr], metal: str | None, length_nodes: int, time_nodes: int
    ) -> None:
        groups = Groups(*inputs[:FIRST_BEND])
        t, x = self._axes = Axis(0, Grid(time_nodes - 1)), Axis(1, Grid(length_nodes - 1))
        unknowns, time = Unknowns(), t.grid.nodes[:, None]
        # The cold blow's fields run from the cold end, so that both blows have the same equations.
        hot, hot_matrix, cold, cold_matrix = self._fields = [
            unknowns.field((time_nodes, length_nodes)) for _ in range(4)
        ]
        cold_inlet = unknowns.constant(0 * time)
        hot_inlet = unknowns.constant(1 + 0 * time)
        hot_inlet += groups.swing * unknowns.constant(np.cos(np.pi * time))
        in_voids = hot.holding(IN_VOIDS[0]), cold.holding(IN_VOIDS[1])
        in_matrix = [each.holding(OF_METAL.get(metal or "")) for each in (hot_matrix, cold_matrix)]

        def rise(fields: Sequence[Field], blow: int) -> Field:
            return t.slope(fields[blow], start=t.end(fields[1 - blow])[:, ::-1])

        balances = []
        for blow, gas, matrix, inlet, rate, film in (
            (0, hot, hot_matrix, hot_inlet, groups.hot_rate, groups.hot_film),
            (1, cold, cold_matrix, cold_inlet, groups.cold_rate, groups.cold_film),
        ):
            passed = film * (gas.holding(OF_GAS[blow]) - matrix)
            carried, conducted = rate * x.slope(gas, inlet), groups.conduction * x.curvature(matrix)
            held = groups.hot_rate * (groups.real * (groups.voids * rise(in_voids, blow)))
            balances.append(held + carried + passed)
            balances.append(groups.storage * rise(in_matrix, blow) - conducted - passed)
        self.equations = LinearEquations(balances, {"hot_outlet": t.mean(x.end(hot))})

    def results(self, inputs: Sequence[float], figures: Mapping[str, float]) -> dict[str, float]:
        groups = Groups(*inputs[:FIRST_BEND])
        passed = (1 - figures["hot_outlet"]) * max(groups.hot_rate / groups.cold_rate, 1.0)
        return {"effectiveness": passed, "ineffectiveness": 1 - passed}

    def profile(
        self, solution: Solution, times: int = 9, places: int = 41
    ) -> dict[str, np.ndarray]:
        """Over a period, by time and place."""
        t, x = (axis.grid for axis in self._axes)
        time, place = np.linspace(0, 1, times), np.linspace(0, 1, places)
        hot, hot_matrix, cold, cold_matrix = (
            t.interpolation(time) @ solution.of(field) @ x.interpolation(place).T
            for field in self._fields
        )
        hot, cold = (
            _temperature(inlet, gas, *solution.inputs[list(bend)]).value
            for inlet, gas, bend in zip((1.0, 0.0), (hot, cold), BENDS, strict=True)
        )
        hot_matrix[0], cold_matrix[0] = cold_matrix[-1, ::-1], hot_matrix[-1, ::-1]  # more exact
        period, length = np.meshgrid(np.append(time, 1 + time) / 2, place, indexing="ij")
        return {
            "share_of_period": period,
            "share_of_length": length,
            "T_gas": np.vstack([hot, cold[:, ::-1]]),
            "T_matrix": np.vstack([hot_matrix, cold_matrix[:, ::-1]]),
        }
