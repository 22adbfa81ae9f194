"""Water with a solute that does not evaporate: a liquid, and the steam that flashes from it."""

import math
from collections.abc import Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from pyomo.core import Block

from coldbox.modelling.algebra import Expr, Formula, clip, positive, shared
from coldbox.modelling.variables import Quantity
from coldbox.properties.aqueous.mixture import Mixture, root, surest
from coldbox.properties.medium import Composition, State
from coldbox.properties.pure.fluid import Fluid, fluid
from coldbox.quantities import NUMBER, TEMPERATURE

SUBCOOLING = 500.0
"""K for each unit of a negative `flashed`, which makes h about as steep in it on both sides."""
MOST_FLASHED = 0.98


class SolutionState(State):
    def __init__(
        self,
        medium: "Solution",
        block: Block,
        p: Expr,
        h: Expr,
        composition: Composition,
        quality: Expr,
    ) -> None:
        self.medium: Solution = medium
        self.p, self.h, self.composition = p, h, composition
        (x,) = composition.values()
        self._is_saturated = quality is not None
        block.T_boiling, block.ln_delta = Quantity(TEMPERATURE, 330.0), Quantity(NUMBER, -8.0)
        self.unknowns, self.T = [block.T_boiling, block.ln_delta], block.T_boiling
        if quality is None:
            block.flashed = Quantity(NUMBER, 0.0)
            self.unknowns.append(block.flashed)
            quality = positive(block.flashed, 1e-9)
            self.T = shared(block.T_boiling - SUBCOOLING * (quality - block.flashed))
        self.quality = quality
        self._in_liquid = shared(x / (1 - clip(quality, -1.0, MOST_FLASHED)))
        liquid = medium.liquid(self.T, p, self._in_liquid)
        steam = medium.water.phase(block.T_boiling, block.ln_delta)
        self.require(
            block,
            boiling=block.T_boiling == medium.boiling(p, self._in_liquid).T,
            steam_pressure=p / steam.ideal_pressure == steam.Z,
            lever_rule=h == (1 - quality) * liquid.h + quality * steam.h,
        )
        self.s = shared((1 - quality) * liquid.s + quality * steam.s)
        self.density = 1 / ((1 - quality) * liquid.volume + quality * steam.volume)
        self.roots = [(-block.ln_delta,)]

    def fractions_in(self, phase: str) -> Composition:
        return dict.fromkeys(self.composition, self._in_liquid if phase == "liquid" else 0.0)

    def start(self, values: dict[str, float], known: set[str]) -> list[float]:
        medium, (name,) = self.medium, self.composition
        if self._is_saturated:
            flashed = values["quality"]
            medium.settle_boiling(values, known, lambda p, x: medium.at(p, x, flashed).T)
        p, x = values["p"], values[name]
        if not self._is_saturated:
            key = surest(known)
            flashed = medium.find(p, x, key, values[key])
        found = medium.at(p, x, flashed)
        values["h"] = values["h"] if "h" in known else found.h
        return [found.T_boiling, found.ln_delta, flashed][: len(self.unknowns)]


class Solution(Mixture):
    """A subclass writes `T_boiling` and `_liquid`."""

    state_type = SolutionState
    lacks = ("T_dew", "superheat")

    def __init__(self) -> None:
        self.liquid, self.boiling = Formula(self._liquid, 3), Formula(self._boiling, 2)

    @cached_property
    def water(self) -> Fluid:
        return fluid("Water")

    def _liquid(self, T: Expr, p: Expr, x: Expr) -> SimpleNamespace:
        """h, s and volume."""
        raise NotImplementedError

    def _boiling(self, p: Expr, x: Expr) -> SimpleNamespace:
        T = self.T_boiling(p, x)
        return SimpleNamespace(T=T, h=self._liquid(T, p, x).h)

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr]:
        """Those of water, so a valve chokes a little early."""
        return self.water.flashing(T, {})

    def boundaries(self, p: Expr, composition: Composition, block: Block = None) -> dict[str, Expr]:
        return {"bubble": self.boiling(p, *composition.values()).h}

    def at(self, p: float, x: float, flashed: float) -> Any:
        """A `SolutionState` in numbers."""
        quality, p = max(flashed, 0.0), max(p, 1.0)
        x = x / (1 - min(quality, MOST_FLASHED))
        T_boiling = float(self.T_boiling(p, x))
        T = T_boiling + SUBCOOLING * min(flashed, 0.0)
        ln_delta = self.water.flash.density(p, T_boiling, liquid=False)
        liquid, steam = self._liquid(T, p, x), self.water.flash.properties(T_boiling, ln_delta)
        h, s = (float((1 - quality) * getattr(liquid, n) + quality * steam[n]) for n in "hs")
        return SimpleNamespace(T=T, h=h, s=s, T_boiling=T_boiling, ln_delta=ln_delta)

    def find(self, p: float, x: float, name: str, value: float) -> float:
        """`flashed` where "h", "s" or "T" has this value."""
        boiling = self.at(p, x, 0.0)
        coldest = (230.0 - boiling.T) / SUBCOOLING
        span = (
            (coldest, 0.0)
            if value < getattr(boiling, name)
            else (0.0, max(1 - x / self.most, 0.01))
        )
        return root(lambda flashed: getattr(self.at(p, x, flashed), name) - value, *span)

    def locate(self, p: float, h: float, composition: Mapping[str, float]) -> tuple[float, float]:
        (x,) = composition.values()
        found = self.at(p, x, self.find(p, x, "h", h))
        return found.T, found.s if math.isfinite(found.s) else 0.0
