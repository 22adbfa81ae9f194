"""Water with a solute that does not evaporate: a liquid, and the steam that flashes from it."""

from collections.abc import Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from coldbox.modelling.algebra import Expr, clip, positive, shared
from coldbox.modelling.formula import Formula
from coldbox.modelling.newton_function import Unknown
from coldbox.properties.aqueous.mixture import Mixture, root, surest
from coldbox.properties.pure.fluid import fluid
from coldbox.properties.pure.medium import Fluid
from coldbox.properties.state import Composition, State, StateEquations
from coldbox.quantities import TEMPERATURE

SUBCOOLING = 500.0
"""K for each unit of a negative `flashed`, which makes h about as steep in it on both sides."""
MOST_FLASHED = 0.98
STEAM_VISCOSITY = 1.2e-5


class SolutionState(StateEquations):
    """`flashed` is the share that is steam. Where it is negative, the liquid is subcooled."""

    by_products = (*StateEquations.by_products, ("in_liquid", 0), ("in_vapour", 0))
    tolerance = 1e-8

    def __init__(self, medium: "Solution", saturated: bool) -> None:
        super().__init__(medium, saturated)
        self.unknowns = [Unknown("T_boiling", 40.0, kind=TEMPERATURE), Unknown("ln_delta", 1.5)]
        self.unknowns += [] if saturated else [Unknown("flashed", 0.2)]

    def figures(self, p: Expr, given: Expr, fractions: Sequence[Expr], *unknowns: Expr) -> Any:
        medium, (T_boiling, ln_delta, *flashed) = self.medium, unknowns
        quality, T = given, T_boiling
        if flashed:
            quality = positive(flashed[0], 1e-9)
            T = shared(T_boiling - SUBCOOLING * (quality - flashed[0]))
        in_liquid = shared(fractions[0] / (1 - clip(quality, -1.0, MOST_FLASHED)))
        liquid, steam = medium.liquid(T, p, in_liquid), medium.water.phase(T_boiling, ln_delta)
        h, s, volume = (
            shared((1 - quality) * getattr(liquid, name) + quality * getattr(steam, name))
            for name in ("h", "s", "volume")
        )
        residuals = [
            (T_boiling - medium.boiling(p, in_liquid).T) / medium.typical["T"],
            p / steam.ideal_pressure - steam.Z,
            *([(h - given) / self.input_scales[1]] if flashed else []),
        ]
        return SimpleNamespace(
            **{"T": T, "h": h, "s": s, "density": 1 / volume, "quality": quality},
            **{"in_liquid": [in_liquid], "in_vapour": [0.0]},
            residuals=residuals,
            stability=-ln_delta,
        )

    def first_values(self, values: dict[str, float], known: set[str]) -> list[float]:
        medium, (name,) = self.medium, self.medium.components
        if self.saturated:
            flashed = values["quality"]
            medium.settle_boiling(values, known, lambda p, x: medium.at(p, x, flashed).T)
        p, x = values["p"], values[name]
        if not self.saturated:
            key = surest(known)
            flashed = medium.find(p, x, key, values[key])
        found = medium.at(p, x, flashed)
        values["h"] = values["h"] if "h" in known else found.h
        return [found.T_boiling, found.ln_delta, flashed][: len(self.unknowns)]


class Solution(Mixture):
    """A subclass writes `T_boiling`, `_liquid`, `viscosity` and `conductivity`."""

    state_type, edges = SolutionState, ("bubble",)
    lacks = ("T_dew", "superheat")

    def __init__(self) -> None:
        self.liquid, self.boiling = Formula(self._liquid, 3), Formula(self._boiling, 2)

    @cached_property
    def water(self) -> Fluid:
        return fluid("Water")

    def _liquid(self, T: Expr, p: Expr, x: Expr) -> SimpleNamespace:
        """h, s and volume."""
        raise NotImplementedError

    def viscosity(self, T: Expr, x: Expr) -> Expr:
        """Of the liquid."""
        raise NotImplementedError

    def conductivity(self, T: Expr, x: Expr) -> Expr:
        """Of the liquid."""
        raise NotImplementedError

    def rough_viscosity(self, state: State) -> Expr:
        liquid = self.viscosity(state.T, *state.fractions_in("liquid").values())
        return shared(1 / ((1 - state.quality) / liquid + state.quality / STEAM_VISCOSITY))

    def _boiling(self, p: Expr, x: Expr) -> SimpleNamespace:
        T = self.T_boiling(p, x)
        return SimpleNamespace(T=T, h=self._liquid(T, p, x).h)

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr]:
        """Those of water, so a valve chokes a little early."""
        return self.water.flashing(T, {})

    def boundaries(self, p: Expr, composition: Composition) -> dict[str, Expr]:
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
