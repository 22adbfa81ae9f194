"""States of a pure or pseudo-pure fluid as Pyomo equations."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from pyomo.core import Block, Var

from coldbox.modelling.algebra import Expr, Formula, OutputName, exp, log, maximum, positive, shared
from coldbox.modelling.variables import LEAST_PRESSURE, Quantity
from coldbox.properties.medium import Medium, State
from coldbox.properties.pure.coolprop_data import FluidData
from coldbox.properties.pure.dome import Dome
from coldbox.properties.pure.flash import LN_DELTA_RANGE, Flash
from coldbox.quantities import NUMBER, TEMPERATURE

ROUNDING = 1e-6
"""Of the corners at the bubble and dew point, in units of R T_critical."""
SIDE = {"liquid": 1.0, "vapour": -1.0}


class FluidModel(Medium):
    """What a state needs of its fluid."""

    data: FluidData
    dome: Dome
    flash: Flash
    phase: Formula
    h_scale: float

    def scaled_viscosity(self, phase: Any) -> Expr:
        raise NotImplementedError

    def enthalpy(self, p: float, name: str, value: float, side: str | None = None) -> float:
        raise NotImplementedError


class FluidState(State):
    """One phase, or a liquid and a vapour joined by the lever rule."""

    def __init__(self, medium: FluidModel, block: Block, p: Expr, h: Expr) -> None:
        self.medium: FluidModel = medium
        self.p, self.h = p, h
        self.unknowns: list[Var] = []
        self.roots: list[tuple[Expr, ...]] = []
        self.quality: Expr = None
        self._block = block
        self._phases: dict[str, Any] = {}
        self._temperatures: dict[str, Var] = {}

    def _add_phase(self, side: str, p: Expr, T: Var | None = None, saturated: bool = False) -> Any:
        """Add a phase at pressure p, with its own temperature unless one is passed."""
        if T is None:
            T = Quantity(TEMPERATURE, guess=self.medium.typical["T"])
            self._add(f"{side}_T", T)
        ln_delta = Quantity(NUMBER, guess=0.0, bounds=LN_DELTA_RANGE)
        self._add(f"{side}_ln_delta", ln_delta)
        phase = self.medium.phase(T, ln_delta)
        self._require(f"{side}_pressure", p / phase.ideal_pressure == phase.Z)
        self._phases[side], self._temperatures[side] = phase, T
        self.roots.append((T, ln_delta, SIDE[side] if saturated else 0.0))
        return phase

    def _add(self, name: str, variable: Var) -> None:
        self._block.add_component(name, variable)
        self.unknowns.append(variable)

    def _require(self, name: str, relation: Expr) -> None:
        self.require(self._block, **{name: relation})

    def _lever(self, values: Sequence[Expr]) -> Expr:
        if len(values) == 1:
            return values[0]
        liquid, vapour = values
        return shared((1 - self.quality) * liquid + self.quality * vapour)

    def mean(self, of_phase: OutputName) -> Expr:
        return self._lever([phase[of_phase] for phase in self._phases.values()])

    def _of_phase(self, phase: str, name: str) -> Expr:
        return self._phases.get(phase, next(iter(self._phases.values())))[name]

    def most_viscosity(self) -> Expr:
        return sum(phase[self.medium.scaled_viscosity] for phase in self._phases.values())

    def parted(self) -> tuple[Expr, Expr, Expr]:
        dome = self.medium.boundaries(self.p, {})
        above, below = positive(self.h - dome["bubble"]), positive(dome["dew"] - self.h)
        return shared(above / (above + below)), dome["bubble"], dome["dew"]

    @cached_property
    def T(self) -> Expr:
        return self._lever(list(self._temperatures.values()))

    @cached_property
    def s(self) -> Expr:
        return self.mean("s")

    @cached_property
    def density(self) -> Expr:
        return 1 / self.mean("volume")

    @cached_property
    def T_by_h(self) -> Expr:
        wetness = 100 * self.quality * (1 - self.quality)
        return shared(1 / (self.mean("cp") * (1 + wetness**2)))


class FlashState(FluidState):
    """A vapour at max(h, h_dew) and a liquid at min(h, h_bubble), or those that `region` needs."""

    def __init__(self, medium: FluidModel, block: Block, p: Expr, h: Expr, region: str) -> None:
        super().__init__(medium, block, p, h)
        self._one_phase = region in ("gas", "liquid")
        self.quality = 0.0 if region == "liquid" else 1.0
        if self._one_phase:
            enthalpies = {"liquid" if region == "liquid" else "vapour": h}
        else:
            dome, rounding = medium.boundaries(p, {}), ROUNDING * medium.h_scale
            below_dew = positive(dome["dew"] - h, rounding)
            enthalpies = {"vapour": h + below_dew}
            if region == "any":
                above_bubble = positive(h - dome["bubble"], rounding)
                enthalpies = {"liquid": h - above_bubble} | enthalpies
                self.quality = shared(above_bubble / (above_bubble + below_dew))
        for side, enthalpy in enthalpies.items():
            self._require(f"{side}_enthalpy", self._add_phase(side, p).h == enthalpy)

    def _enthalpy(self, values: Mapping[str, float], name: str) -> float:
        side = next(iter(self._phases)) if self._one_phase else None
        return self.medium.enthalpy(max(values["p"], LEAST_PRESSURE), name, values[name], side)

    def inverted(self, name: str, values: Mapping[str, float]) -> float:
        if name == "h" and "p" in values and (given := values.keys() & {"T", "s"}):
            return self._enthalpy(values, min(given))
        return super().inverted(name, values)

    def start(self, values: dict[str, float], known: set[str]) -> list[float]:
        if known >= {"T", "h"} and "p" not in known and not self._one_phase:
            # A liquid at a vast pressure may fit these too, but a wet state is what is meant.
            boiling = self.medium.dome.pressure(values["T"], 0.5)
            edges = self.medium.dome.edges(boiling)
            values["p"] = boiling if edges.bubble < values["h"] < edges.dew else values["p"]
        medium, p = self.medium, max(values["p"], LEAST_PRESSURE)
        if "h" not in known and (given := known & {"T", "s"}):
            values["h"] = self._enthalpy(values, min(given))
        dome = medium.dome.edges(p)
        enthalpies = {"liquid": min(values["h"], dome.bubble), "vapour": max(values["h"], dome.dew)}
        return [
            value
            for side in self._phases
            for value in medium.flash.temperature(p, "h", enthalpies[side], side == "liquid")
        ]


class SaturatedState(FluidState):
    """Liquid and vapour in equilibrium: equal pressure, temperature and Gibbs energy.

    A pseudo-pure fluid has its bubble and dew lines instead, and a temperature glide between them.
    """

    def __init__(self, medium: FluidModel, block: Block, p: Expr, h: Expr, quality: Expr) -> None:
        super().__init__(medium, block, p, h)
        self.quality = quality
        # Clipped, so that a pressure without a dome gets a range error and not a solver failure.
        # Past the critical point the temperature goes on rising, so that a search gets there.
        self._beyond = medium.dome.top_slope * positive(log(p / medium.dome.p_top))
        p = shared(p + positive(medium.dome.p_min / 2 - p) - positive(p - medium.dome.p_top))
        liquid = self._add_phase("liquid", p, saturated=True)
        if medium.data.glide:
            self._add_phase("vapour", p, saturated=True)
            for line, T in zip(("bubble", "dew"), self._temperatures.values(), strict=True):
                self._require(f"{line}_line", log(p) == _ln_pressure(medium.data.glide[line], T))
        else:
            vapour = self._add_phase("vapour", p, self._temperatures["liquid"], saturated=True)
            self._require("equal_gibbs_energy", liquid.reduced_gibbs == vapour.reduced_gibbs)
        self._require("lever_rule", h == self.mean("h"))

    @cached_property
    def T(self) -> Expr:
        return shared(super().T + self._beyond)

    def start(self, values: dict[str, float], known: set[str]) -> list[float]:
        medium, dome = self.medium, self.medium.dome
        quality = min(max(values.get("quality", 0.5), 0.0), 1.0)
        if "p" not in known and "T" in known:
            values["p"] = dome.pressure(values["T"], quality)
        p = min(max(values["p"], dome.p_min), dome.p_top)
        if "p" not in known:
            values["p"] = p
        if "h" not in known:
            edges = dome.edges(p)
            values["h"] = float(edges.bubble + quality * (edges.dew - edges.bubble))
        T_bubble, T_dew = dome.temperatures(p)
        liquid = [T_bubble, float(dome.ln_liquid(T_bubble))]
        vapour = [T_dew, float(dome.ln_vapour(T_dew))]
        return liquid + (vapour if medium.data.glide else vapour[1:])


def _ln_pressure(line: dict[str, Any], T: Expr) -> Expr:
    """A Wagner-type correlation of a bubble or dew pressure."""
    ln_theta = log(maximum(1 - T / line["T_r"], 1e-12))
    total = sum(n * exp(t * ln_theta) for n, t in zip(line["n"], line["t"], strict=True))
    return math.log(line["reducing_value"]) + (
        total * line["T_r"] / T if line["using_tau_r"] else total
    )
