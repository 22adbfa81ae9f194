"""The density, heat capacity, viscosity and conductivity of a blend's phases."""

from functools import cached_property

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
        return shared(self._molar_mass / self._mixture.true_volume(self._phase.x, self._phase.v))

    @property
    def h(self) -> Expr:
        return self._phase.h / self._molar_mass

    @cached_property
    def cp(self) -> Expr:
        phase = self._phase
        ideal = dot(phase.x, [fluid.of_gas("cp", phase.T) for fluid in self._mixture.scalings])
        return sqrt(shared(ideal + phase.residual_cp) ** 2) / self._molar_mass

    def _transport(self, name: str) -> Expr:
        phase, fluids = self._phase, self._mixture.scalings
        return transport(name, fluids, phase.x, phase.T, 1 / phase.v, -phase.transport_s / R)

    @property
    def reach(self) -> Expr:
        return reach(self._mixture.scalings, self._phase.x, -self._phase.transport_s / R)

    @cached_property
    def viscosity(self) -> Expr:
        return self._transport("viscosity")

    @cached_property
    def conductivity(self) -> Expr:
        return self._transport("conductivity")
