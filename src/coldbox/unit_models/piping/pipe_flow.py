"""The flow along a pipe, as an implicit function of its inlet, its outlet's pressure and its size.

The balances are written in the impulse, p + G^2 v, and in the total enthalpy, h + (G v)^2 / 2:

    d(impulse)/dx = -friction - g sin(slope) / v
    d(total enthalpy)/dx = -UA (T - T_ambient) / (m L) - g sin(slope)

Unlike p and h, these have no pole at the speed of sound. The exit has the outlet's pressure, or the
higher one at which the flow is sonic. An even loss of pressure, the `surplus`, makes the two ends
fit whatever the flow is. It is zero in a solution of the plant.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core import ConstraintList, VarList

from coldbox.modelling.algebra import (
    Expr,
    absolute,
    log,
    maximum,
    minimum,
    shared,
    sqrt,
    start_weight,
)
from coldbox.modelling.calls import IMAGINARY, Name, Numbers
from coldbox.modelling.formula import Formula
from coldbox.modelling.implicit import ImplicitFunction, Inside
from coldbox.process.clock import tick
from coldbox.properties import Medium
from coldbox.quantities import GRAVITY
from coldbox.unit_models.piping.friction import pressure_gradient

INPUTS = (
    *("p_in", "h_in", "p_out", "G", "length", "diameter", "roughness", "rise"),
    *("UA_per_flow", "T_ambient", "heat_per_flow"),
)
"""The composition follows them. The last is a loss of heat that is spread evenly."""
OUTPUTS = ("surplus", "heat_per_flow", "mach_squared", "expansion", "exit_velocity", "gained")
"""`expansion` is the logarithm of the exit's pressure over the outlet's, and `gained` is the
rise of the kinetic energy."""
CELLS = 24
PLACES = (1 - np.cos(np.linspace(0, np.pi, CELLS + 1))) / 2
"""They crowd at the inlet, where most heat passes, and at the exit, where the flow may choke."""
CROWDING = 50.0
"""The transfer units from which on they crowd further at the inlet."""
SQUEEZE = 1e-3
"""The share by which the pressure is changed to find the speed of sound."""
FASTEST_INLET = 0.9
"""The square of a Mach number. A gas chokes from there within a fifth of the bore."""
MOST_FRICTION = 4.0
"""Over the inlet's pressure, with its static head."""
SLIGHT_HEAT = 3e-3
"""Of cp T, which is about a kelvin."""
ITERATIONS, SETTLED = 40, 1e-6
COLOURS = np.array([*(np.arange(CELLS) % 2), *(2 + np.arange(CELLS) % 2), 4])
"""Unknowns of one colour share no equation, so one complex step gives the slopes of them all."""


def _pattern() -> np.ndarray:
    """Which unknowns each residual and each output holds. The unknowns are p at the end of each
    cell, h there, and the surplus."""
    cells = np.eye(CELLS) + np.eye(CELLS, k=-1)
    at_exit = np.tile(cells[-1], (1 + len(OUTPUTS), 2))
    rows = np.vstack([np.tile(cells, (2, 2)), at_exit])
    return np.hstack([rows, np.ones((len(rows), 1))])


PATTERN = _pattern()


def _cell_heat(first: Expr, last: Expr, conductance: Expr, T_by_h: Expr) -> SimpleNamespace:
    """J/kg, from the excess temperatures at a cell's ends. It is exact for a constant cp."""
    weight = start_weight(conductance * T_by_h)
    return SimpleNamespace(lost=conductance * (last + weight * (first - last)))


CELL_HEAT = Formula(_cell_heat, 4)


@dataclass(frozen=True, eq=False)
class PipeFlow(ImplicitFunction):
    """Its arrays have the axes [direction of the complex step, pipe, node]."""

    medium: Medium
    has_friction: bool
    is_costly = True

    @property
    def arguments(self) -> int:  # type: ignore[override]
        return len(INPUTS) + len(self.medium.components)

    def _given(self, inputs: np.ndarray) -> SimpleNamespace:
        """The inputs by name. A mass velocity that is all but sonic at the inlet is cut back, and
        so is one whose friction there would use up the pressure several times."""
        columns = [inputs[:, :, i, None] for i in range(self.arguments)]
        given = SimpleNamespace(**dict(zip(INPUTS, columns, strict=False)))
        given.fractions = dict(zip(self.medium.components, columns[len(INPUTS) :], strict=True))
        state = self.medium.state(given.p_in, given.h_in, given.fractions)
        given.v_in = shared(1 / state.density)
        steep = shared((given.UA_per_flow * state.T_by_h / CROWDING) ** 2)
        given.places = shared(PLACES + steep / (1 + steep) * (PLACES**2 - PLACES))
        given.backwards = 0.0
        if self.has_friction:  # A flow that runs backwards is no answer, and need not be exact.
            reverse, given.G = minimum(given.G, 0.0), maximum(given.G, 0.0)
            size = given.diameter, given.roughness
            given.backwards = pressure_gradient(state, reverse, *size) * given.length
        inlet = self._mach_squared(given, given.p_in, given.h_in, given.v_in, SQUEEZE)
        excess = maximum(inlet / FASTEST_INLET, 1.0)
        if self.has_friction:
            friction = pressure_gradient(state, given.G, *size)
            head = given.p_in + GRAVITY * absolute(given.rise) / given.v_in
            # Heat may thin an oil or condense a vapour, so that the inlet's friction says little.
            heat = absolute(given.UA_per_flow * (state.T - given.T_ambient)) + absolute(
                given.heat_per_flow
            )
            most = MOST_FRICTION * head * (1 + (heat / (SLIGHT_HEAT * self._h_scale)) ** 2)
            excess = maximum(excess, friction * given.length / most)
        given.too_fast = sqrt(excess)
        given.G = shared(given.G / given.too_fast)
        given.total = shared(given.h_in + (given.G * given.v_in) ** 2 / 2)
        return given

    def _mach_squared(self, given: Any, p: Expr, h: Expr, v: Expr, squeeze: float) -> Expr:
        """-G^2 (dv/dp) at constant entropy. The phases of a wet flow move together."""
        state = self.medium.state(p * (1 + squeeze), h + v * p * squeeze, given.fractions)
        return shared(given.G**2 * (v - 1 / state.density) / (p * squeeze))

    def _rows(self, given: Any, unknowns: np.ndarray) -> np.ndarray:
        """The residuals, and then the `OUTPUTS`."""
        surplus, widths = unknowns[:, :, -1:], np.diff(given.places)
        p = np.concatenate([given.p_in, unknowns[:, :, :CELLS]], axis=2)
        h = np.concatenate([given.h_in, unknowns[:, :, CELLS:-1]], axis=2)
        state, G = self.medium.state(p, h, given.fractions), given.G
        T, density = state.found.several(["T", "density"])
        v, losses = shared(1 / density), _means(shared(density * GRAVITY * given.rise + surplus))
        if self.has_friction:
            gradient = pressure_gradient(state, G, given.diameter, given.roughness)
            losses = losses + _logarithmic_means(gradient) * given.length
        momentum = np.diff(shared(p + G**2 * v)) + widths * losses

        total, excess = shared(h + (G * v) ** 2 / 2), shared(T - given.T_ambient)
        slopes = _means(state.T_by_h + np.zeros(CELLS + 1))
        lost = CELL_HEAT(excess[..., :-1], excess[..., 1:], given.UA_per_flow * widths, slopes).lost
        lifted = GRAVITY * given.rise
        energy = np.diff(total) + lost + widths * (lifted + given.heat_per_flow)

        p_exit, h_exit, v_exit = p[..., -1:], h[..., -1:], v[..., -1:]
        mach_squared = self._mach_squared(given, p_exit, h_exit, v_exit, -SQUEEZE)
        expansion = log(p_exit / given.p_out)
        return np.concatenate(
            [
                momentum / given.p_in,
                energy / self._h_scale,
                minimum(1 - mach_squared, expansion),
                surplus - given.p_in * (given.too_fast - 1) - given.backwards,
                given.total - total[..., -1:] - lifted,
                mach_squared,
                expansion,
                G * v_exit,
                G**2 * (v_exit**2 - given.v_in**2) / 2,
            ],
            axis=2,
        )

    @cached_property
    def _h_scale(self) -> float:
        return self.medium.typical["cp"] * self.medium.typical["T"]

    def _static(self, given: Any, p: np.ndarray, total: np.ndarray) -> tuple[Any, Any]:
        """h and v of the states that have this total enthalpy, by Newton's method from above."""
        h = total + 0 * p
        for _ in range(4):
            v = 1 / self.medium.state(p, moved := h + 1j * IMAGINARY, given.fractions).density
            excess = moved + (given.G * v) ** 2 / 2 - total
            step = excess.real / (excess.imag / IMAGINARY)
            h, v = h - step, v.real - step * v.imag / IMAGINARY
            if not (np.abs(step) > 1e-5 * self._h_scale).any():
                break
        return h, v

    def _exit(self, given: Any, total: np.ndarray) -> np.ndarray:
        """Its pressure: the first at which the flow is sonic, on the way down to the outlet's."""
        low, high = given.p_out, np.maximum(1.2 * given.p_in, given.p_out)
        v = 1 / self.medium.state(low, total, given.fractions).density
        if (self._mach_squared(given, low, total, v, -SQUEEZE) < 0.3).all():
            return low
        for _ in range(4):
            p = high * (low / high) ** np.linspace(0, 1, 13)
            are_slow = self._mach_squared(given, p, *self._static(given, p, total), -SQUEEZE) < 1
            count = np.maximum(np.cumprod(are_slow, axis=2).sum(axis=2, keepdims=True), 1)
            high, low = (np.take_along_axis(p, np.minimum(i, 12), 2) for i in (count - 1, count))
        # Where a liquid starts to flash, the Mach number leaps, and has no slope before that.
        leaps = self._mach_squared(given, high, *self._static(given, high, total), -SQUEEZE) < 0.5
        return np.where(leaps, low, high)

    def _first_totals(self, given: Any) -> np.ndarray:
        """The total enthalpy at the nodes, with all the heat passing at the mean pressure."""
        totals = given.total - given.places * (given.heat_per_flow + GRAVITY * given.rise)
        if not given.UA_per_flow.any():
            return totals
        p, h = (given.p_in + given.p_out) / 2, given.h_in + 0 * PLACES

        def excess(h: np.ndarray) -> np.ndarray:
            return self.medium.state(p, h, given.fractions).T - given.T_ambient

        first = excess(given.h_in)
        reach = first * np.minimum(given.UA_per_flow, 1e12)  # no more than this can pass
        reach = np.clip(reach, -8 * self._h_scale, 8 * self._h_scale)
        for _ in range(2):  # the second round spans no more than the way to the ambient
            losses = reach * np.linspace(0, 1, 33)
            shares = np.minimum.accumulate(np.nan_to_num(excess(given.h_in - losses) / first), 2)
            count = np.minimum((shares > 0).sum(axis=2, keepdims=True), 32)
            reach = np.take_along_axis(losses, count, 2)
        means = np.maximum(_means(shares), 1e-12) * first * given.UA_per_flow
        places = np.cumsum(np.nan_to_num(np.diff(losses) / means) + 1e-12, axis=2)
        for i, (own, lost) in enumerate(zip(places[0], losses[0], strict=True)):
            h[0, i] = np.interp(given.places[0, i], np.append(0.0, own), lost)
        return totals - h

    def _start(self, inputs: np.ndarray) -> np.ndarray:
        given = self._given(inputs[None])
        totals = self._first_totals(given)
        p_exit = self._exit(given, totals[..., -1:])
        # From above, Newton's method keeps to the subsonic root.
        is_fast = (p_exit > given.p_out) & (p_exit < given.p_in)
        shape = np.sqrt(given.p_in**2 + given.places * (p_exit**2 - given.p_in**2))
        p = np.where(is_fast, p_exit + (given.p_in - p_exit) * np.sqrt(1 - given.places), shape)
        h = self._static(given, p, totals)[0]
        return np.concatenate([p[0, :, 1:], h[0, :, 1:], 0 * p[0, :, :1]], axis=1)

    def _stepped(self, inputs: np.ndarray, by_inputs: bool) -> Any:
        """What is given, for a complex step of each colour and, if asked for, of each input."""
        steps = np.eye(5 + self.arguments * by_inputs, 5 + self.arguments)[:, None, 5:]
        return self._given(inputs + 1j * IMAGINARY * steps)

    def _linearised(self, given: Any, unknowns: np.ndarray) -> tuple[np.ndarray, ...]:
        """[pipe, row], and the slopes of those by the unknowns and by the inputs."""
        steps = 1j * IMAGINARY * np.eye(len(given.p_in), 5)[:, None, COLOURS]
        rows = self._rows(given, unknowns + steps)
        slopes = rows.imag.transpose(1, 2, 0) / IMAGINARY
        return rows[0].real, slopes[:, :, COLOURS] * PATTERN, slopes[:, :, 5:]

    def _solved(self, inputs: np.ndarray) -> np.ndarray:
        """The unknowns of each pipe, by a damped Newton's method; NaN where it fails."""
        z, size = self._start(inputs), len(COLOURS)
        scales = np.repeat([[1.0, self._h_scale, np.inf]], [CELLS, CELLS, 1], axis=1)
        last, steps = z.copy(), np.zeros(z.shape)
        waiting, lengths = np.arange(len(z)), np.full(len(z), np.inf)
        given = self._stepped(inputs, False)
        for _ in range(ITERATIONS):
            tick()
            if len(waiting) < given.p_in.shape[1]:
                given = self._stepped(inputs[waiting], False)
            rows, slopes, _ = self._linearised(given, z[waiting])
            step = -_solutions(slopes[:, :size], rows[:, :size, None])[:, :, 0]
            reach = np.where(np.arange(size) < CELLS, z[waiting], scales)
            length = np.abs(step / reach).max(axis=1)
            has_gained = length < lengths[waiting]
            ahead, back = waiting[has_gained], waiting[~has_gained]
            last[ahead], lengths[ahead] = z[ahead], length[has_gained]
            steps[ahead] = (step / np.maximum(length / 0.4, 1.0)[:, None])[has_gained]
            steps[back], lengths[back] = steps[back] / 2, 1.5 * lengths[back]
            z[waiting] = last[waiting] + steps[waiting]
            is_lost = np.isinf(lengths[waiting])
            z[waiting[is_lost]] = np.nan
            if not len(waiting := waiting[~((length < SETTLED) & has_gained) & ~is_lost]):
                break
        z[waiting] = np.nan
        return z

    @np.errstate(all="ignore")
    def at(self, inputs: np.ndarray, names: tuple[Name, ...], with_slopes: bool) -> Numbers:
        last: dict[str, Any] = self.memory(dict)
        if last.get("key") != (key := inputs.tobytes()):
            size = len(COLOURS)
            rows, slopes, by_inputs = self._linearised(
                self._stepped(inputs, True), self._solved(inputs)
            )
            follow = -_solutions(slopes[:, :size], by_inputs[:, :size])
            last.update(key=key, values=rows[:, size:])
            last["slopes"] = by_inputs[:, size:] + slopes[:, size:] @ follow
        taken = [OUTPUTS.index(str(name)) for name in names]
        return last["values"][:, taken], last["slopes"][:, taken]

    def alike(self, name: Name, names: Sequence[Name]) -> list[int]:
        return list(range(len(names)))

    @np.errstate(all="ignore")
    def columns(self, inputs: Sequence[float]) -> dict[str, np.ndarray]:
        """Of one pipe, at its nodes."""
        given, z = self._given(np.array([[inputs]])), self._solved(np.array([inputs]))[0]
        p, h = np.append(given.p_in, z[:CELLS]), np.append(given.h_in, z[CELLS:-1])
        state = self.medium.state(p[None, None], h[None, None], given.fractions)
        velocity = given.G / state.density
        return {"share_of_length": given.places, "p": p, "h": h, "T": state.T, "velocity": velocity}

    def write_out(self, block: Inside, arguments: Sequence[Expr]) -> None:
        block.makes_calls, block.value, block.equation = True, VarList(), ConstraintList()
        given = self._given(np.fromiter(arguments, object)[None, None])
        unknowns = np.fromiter((block.value.add() for _ in COLOURS), object)
        rows = self._rows(given, unknowns[None, None])[0, 0]
        for residual in rows[: len(COLOURS)]:
            block.equation.add(residual == 0)
        block.outputs = dict(zip(OUTPUTS, rows[len(COLOURS) :], strict=True))

    def written(self, block: Inside, name: Name) -> Expr:
        return block.outputs[name]

    @np.errstate(all="ignore")
    def fill(self, block: Inside, inputs: Sequence[float]) -> Iterable[tuple[Any, float]]:
        return zip(block.value.values(), self._solved(np.array([inputs]))[0].tolist(), strict=True)


def per_flow(amount: Expr, flow: Expr) -> Expr:
    """Finite, though very large, in a pipe at rest."""
    return amount / (absolute(flow) + 1e-12 * absolute(amount) + 1e-30)


def _means(at_nodes: np.ndarray) -> np.ndarray:
    return (at_nodes[..., :-1] + at_nodes[..., 1:]) / 2


def _logarithmic_means(at_nodes: np.ndarray) -> np.ndarray:
    """Nearly, by Paterson's form. Friction changes by factors, as where an oil is warmed."""
    return (_means(at_nodes) + 2 * sqrt(at_nodes[..., :-1] * at_nodes[..., 1:] + 1e-40)) / 3


def _solutions(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Of a stack of linear systems; NaN for those that have none."""
    found = np.full(sides.shape, np.nan)
    are_regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    found[are_regular] = np.linalg.solve(matrices[are_regular], sides[are_regular])
    return found
