"""The density, heat capacity, viscosity and conductivity of a blend's phases."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coldbox.modelling.algebra import Expr, shared, sqrt
from coldbox.properties.blend.mixture import Mixture, Phase, R, dot
from coldbox.properties.pure.entropy_scaling import reach, transport


class Figures:
    """Of one phase, per kg."""

    def __init__(self, mixture: Mixture, phase: Phase) -> None:
        self._mixture, self._phase = mixture, phase

    @cached_property
    def _molar_mass(self) -> Expr:
        return dot(self._phase.x, self._mixture.molar_mass)

    @cached_property
    def density(self) -> Expr:
        return shared(self._molar_mass / self._phase.v)

    @cached_property
    def cp(self) -> Expr:
        phase = self._phase
        ideal = dot(phase.x, [fluid.of_gas("cp", phase.T) for fluid in self._mixture.scalings])
        return sqrt(shared(ideal + phase.residual_cp) ** 2) / self._molar_mass

    def _transport(self, name: str) -> Expr:
        phase, fluids = self._phase, self._mixture.scalings
        return transport(name, fluids, phase.x, phase.T, 1 / phase.v, -phase.residual_s / R)

    def reach(self) -> float:
        """Of a phase in numbers."""
        return reach(self._mixture.scalings, self._phase.x, -self._phase.residual_s / R)

    @cached_property
    def viscosity(self) -> Expr:
        return self._transport("viscosity")

    @cached_property
    def conductivity(self) -> Expr:
        return self._transport("conductivity")


@dataclass(frozen=True)
class Figure:
    """An output of the formulas in `equilibrium`. As there, the one phase of a state outside the
    region is measured against a homogeneous one at its edge; here by their ratio."""

    phase: str
    name: str | Callable[[Any], Expr]

    def __call__(self, found: Any) -> Expr:
        def of(phase: str) -> Expr:
            figures = found.phases[phase]
            return getattr(figures, self.name) if isinstance(self.name, str) else self.name(figures)

        if "alone" not in found.phases:
            return of(self.phase)
        return of("alone") * ((of(self.phase) / of("mean")) ** 2) ** (found.fade / 2)
