"""How far a blend is from forming a solid. Each solid is a pure component.

A solid's fugacity equals that of the model's own liquid at the triple point, and follows Clausius
and Clapeyron's equation from there. That of dry ice follows its measured sublimation line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coldbox.modelling.algebra import Expr, exp, least, log, minimum, positive
from coldbox.properties.blend.cubic import Components, CubicPhase, by_pair
from coldbox.properties.blend.data import HEAT_OF_FUSION, OF_HEAVY_ENDS, WALDEN
from coldbox.properties.blend.mixture import P_REFERENCE, Mixture, R, dot, ln_fugacity
from coldbox.properties.pure.names import ALKANES, BRANCHED
from coldbox.properties.solids import dry_ice

SHRINKAGE = 0.85
"""A solid's volume over that of its liquid. It matters only at a high pressure."""
WATER, ICE_SWELLING = "Water", 1.09
CAPACITY_GAP = -2.0
"""cp of the gas less that of the solid, over R. For water it is near zero."""
RINGS = ["Cyclopentane", "CycloHexane", "Benzene", "Toluene", "EthylBenzene"]
RINGS += ["m-Xylene", "o-Xylene", "p-Xylene"]
A_DROP, VOLUME_STEPS = 1e-5, 5
ABSENT, FAR = 1e-9, 1e3
"""A mole fraction below which a component does not count, and the K that its margin then gains."""


@dataclass(frozen=True)
class Solid:
    name: str
    T_triple: float
    p: float
    ln_fugacity: float
    """At that T and p."""
    fusion: float
    boiling: float
    """The heats of melting and of evaporation, over R."""
    volume: float

    def ln_fugacity_at(self, T: Expr, p: Expr) -> Expr:
        colder = self.T_triple / T - 1
        fall = (self.fusion + self.boiling) / self.T_triple * colder
        if self.name == dry_ice.FLUID:
            below = dry_ice.ln_pressure_ratio(T)
            imperfection = self.ln_fugacity - log(dry_ice.P_TRIPLE)
            fall = -below - positive(-fall) + imperfection * (1 - exp(below))
        elif self.name != WATER:
            fall -= CAPACITY_GAP * (positive(colder) - log(1 + positive(colder)))
        return self.ln_fugacity - fall + self.volume * (p - self.p) / (R * T)

    def margin(self, T: Expr, p: Expr, ln_fugacity: Expr, quality: Expr) -> Expr:
        """In K, roughly. It is zero just where the solid forms."""
        heat = self.fusion + quality**2 * self.boiling
        return (self.ln_fugacity_at(T, p) - ln_fugacity) * T**2 / heat


def _solid(mixture: Mixture, data: Any) -> Solid:
    pure, T = mixture.of_one(data), data.T_min
    p_triple, _, _, density, _ = data.saturation[0]
    p, warmer = max(p_triple, P_REFERENCE), 1.001
    at, above = (float(pure.roots(k * T, [1.0], p)[0].ln_fugacities[0]) for k in (1, warmer))
    fusion = HEAT_OF_FUSION.get(data.name, WALDEN * T) / R
    volume = data.molar_mass / density * (ICE_SWELLING if data.name == WATER else SHRINKAGE)
    return Solid(data.name, T, p, at, fusion, (above - at) * T / (1 - 1 / warmer), volume)


class Solids:
    """Those that a mixture's components can form. Helium has no triple point.

    Below a hydrocarbon's triple point the reference model overstates its activity in a liquid: that
    of butane in ethane, a near-ideal solution, is 1.6 at 111 K. So the cubic equation says when a
    hydrocarbon freezes from a liquid, unless there is water, which would freeze long before.
    """

    def __init__(self, mixture: Mixture) -> None:
        data = dict(enumerate(mixture.data))
        self._own = {i: _solid(mixture, d) for i, d in data.items() if d.name != "Helium"}
        self._cubic = Components(mixture.data, by_pair(OF_HEAVY_ENDS))
        hydrocarbons = {*ALKANES[1:], *BRANCHED.values(), *RINGS}
        self._by_cubic = {
            i: _solid(self._cubic, d)
            for i, d in data.items()
            if mixture.is_wild_inside and d.name in hydrocarbons
        }

    def margins(self, p: Expr, z: Sequence[Expr], state: Any) -> dict[int, Expr]:
        """By the number of the component. The state has `T`, `quality`, the `ln_fugacity` of each
        component, and the mole fractions of its `liquids`."""
        T, quality = state.T, state.quality
        found = {i: s.margin(T, p, state.ln_fugacity[i], quality) for i, s in self._own.items()}
        planes = [self._in_cubic_liquid(T, p, x) for x in state.liquids] if self._by_cubic else []
        water = sum(z[i] for i, solid in self._own.items() if solid.name == WATER)
        by_own = minimum(positive(2 - (1 - quality) / A_DROP) + positive(water / A_DROP - 1), 1.0)
        for i, solid in self._by_cubic.items() if planes else ():
            # Of two liquids, the one that is rich in it tells. The two models differ on a trace.
            weights = [(x[i] + ABSENT) ** 4 for x in state.liquids]
            second = solid.margin(
                T, p, dot(weights, [each[i] for each in planes]) / sum(weights), quality
            )
            second += FAR * positive(T / solid.T_triple - 1)  # the cubic may see no liquid there
            found[i] = by_own * found[i] + (1 - by_own) * second
        return {i: each + FAR * positive(1 - z[i] / ABSENT) for i, each in found.items()}

    def _in_cubic_liquid(self, T: Expr, p: Expr, x: Sequence[Expr]) -> list[Expr]:
        """Each ln(fugacity). A few steps find the volume of a liquid that is cold."""
        at = self._cubic.isotherm(T)
        phase = CubicPhase(at, x, 0.0)
        free = phase.b * (1 / self._cubic.dense_packing(at, x, p) - 1)
        for _ in range(VOLUME_STEPS):
            free = minimum(R * at.T / (p + CubicPhase(at, x, log(free)).attraction), 2 * phase.b)
        return ln_fugacity(x, CubicPhase(at, x, log(free)).ln_fugacities(p))

    def least_margin(self, p: Expr, z: Sequence[Expr], state: Any) -> Expr:
        return least([FAR, *self.margins(p, z, state).values()])
