"""A duct's film and friction in any phase, from its laws for one phase."""

from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace

from coldbox.modelling.algebra import (
    Expr,
    absolute,
    clip,
    log,
    maximum,
    positive,
    shared,
    sqrt,
)
from coldbox.modelling.calls import Outputs
from coldbox.modelling.formula import Formula
from coldbox.properties import State
from coldbox.properties.pure.medium import Fluid
from coldbox.unit_models.exchangers.profile.passage import Way
from coldbox.unit_models.exchangers.sizing import dry_out, two_phase
from coldbox.unit_models.exchangers.sizing.two_phase import FIGURES, WET, Figures, Film
from coldbox.unit_models.piping import friction

Law = Callable[[Figures, Expr], Expr]
FIRST_VAPOUR = 0.15
"""In a recuperator, a blend's bubbles and the stirring of its laminar liquid set in up to this
quality. Its cells cannot be cut at the bubble point, so a jump there would give several roots."""


def dittus_boelter(Re: Expr, Pr: Expr) -> Expr:
    return 0.023 * Re**0.8 * Pr**0.4


class Duct:
    """`nusselt` is of the Reynolds and the Prandtl number. `gradient` is in Pa/m, and of the mass
    velocity, the hydraulic diameter and a phase. Both also get the duct's `shape`, if it has one.
    A `boiling` law adds the heat flux's part to a wet film. It also gets the film of one phase.
    In wet flow the liquid has at least the `turbulent` Nusselt number."""

    def __init__(
        self,
        nusselt: Callable[..., Expr],
        gradient: Callable[..., Expr],
        shape: int = 0,
        boiling: Callable[..., Film] | None = None,
        turbulent: Callable[[Expr, Expr], Expr] = dittus_boelter,
    ) -> None:
        self._turbulent = turbulent
        self._nusselt, self._gradient, self._boiling = nusselt, gradient, boiling
        count = 6 + 2 * len(FIGURES) + shape
        self._at_node = {
            change: Formula(partial(self._local, change), count) for change in (None, *WET.values())
        }
        self._at_point = {
            (change, is_pure): Formula(partial(self._of_each_phase, change, is_pure), count - 3)
            for change in WET.values()
            for is_pure in (False, True)
        }

    def film(self, way: Way, state: State, G: Expr, d: Expr, *shape: Expr) -> Film:
        """At the nodes of a stream's panels."""
        change, glide, wetness = two_phase.regime(way, state)
        x = state.quality + 0 * state.h
        step = shared((x[:, :, :1] - x[:, :, -1:]) / (x.shape[2] - 1))
        typical = two_phase.typical_quality(state) if change else x
        figures = state.of_phases(FIGURES)
        found = self._at_node[change](G, d, x, typical, step, glide, *figures, *shape)
        boils = self._boiling is not None and change == "boiling"
        dry, wet, gradient, *more = found.several(
            ["dry", "wet", "gradient", *["through_vapour", "mist"] * boils]
        )
        film = Film(wet, gradient, 0.0, 0.0)
        if self._boiling is not None and boils:
            through_vapour, mist = more
            film = film._replace(through_vapour=through_vapour)
            film = self._boiling(film, dry, state, G, d, *shape)
            film = film._replace(
                bubbles=wetness * film.bubbles,
                through_vapour=wetness * through_vapour,
                drying=dry_out.at_nodes(state, wetness, G, d, mist),
            )
        return film._replace(coefficient=shared(dry + wetness * (film.coefficient - dry)))

    def at_point(self, side: str, state: State, G: Expr, d: Expr, *shape: Expr) -> Outputs:
        """At one state: its films as a "gas", "wet" and a "liquid", and that of its "mist"; the
        resistance "per_glide" that a glide adds; how far it is "bubbling"; and its "gradient"."""
        formula = self._at_point[WET[side], isinstance(state.medium, Fluid)]
        return formula(G, d, state.quality, *state.of_phases(FIGURES), *shape)

    def _laws(
        self, G: Expr, d: Expr, liquid: Figures, shape: Sequence[Expr], stirring: Expr = 1.0
    ) -> tuple[Law, Law]:
        """The film of a phase that has a share of the flow: alone, and as wet flow builds on it."""

        def alone(phase: Figures, share: Expr) -> Expr:
            reynolds = shared(absolute(share * G * d / phase.viscosity))
            return shared(self._nusselt(reynolds, phase.prandtl, *shape) * phase.conductivity / d)

        def stirred(phase: Figures, share: Expr) -> Expr:
            """The laws of wet flow build on a turbulent film, however slow the liquid."""
            if phase is not liquid:
                return alone(phase, share)
            reynolds = absolute(G * d / phase.viscosity) + 1e-9
            nusselt = self._turbulent(reynolds, phase.prandtl)
            still = alone(phase, share)
            return still + stirring * positive(nusselt * phase.conductivity / d - still)

        return alone, stirred

    def _of_each_phase(
        self, change: str, is_pure: bool, G: Expr, d: Expr, quality: Expr, *rest: Expr
    ) -> SimpleNamespace:
        liquid, vapour, shape = Figures(*rest[:4]), Figures(*rest[4:8]), rest[8:]
        stirring = lightness = 1.0
        if not is_pure:
            # A blend's vapour may grow into a second liquid, which flows mixed with the first.
            lightness = clip(liquid.density / vapour.density - 2, 0.0, 1.0)
            stirring = clip(quality / FIRST_VAPOUR, 0.0, 1.0)
        alone, stirred = self._laws(G, d, liquid, shape, stirring)
        films, gliding = (
            two_phase.film_coefficients(stirred, liquid, vapour, quality, glide) for glide in (0, 1)
        )
        wet = getattr(films, change)
        if not is_pure:
            wet = lightness * wet + (1 - lightness) * alone(liquid.mixed(vapour, quality), 1.0)
        as_liquid, as_gas = (self._gradient(G, d, phase, *shape) for phase in (liquid, vapour))
        return SimpleNamespace(
            gas=alone(vapour, 1.0),
            wet=wet,
            liquid=alone(liquid, 1.0),
            mist=films.mist,
            per_glide=lightness * gliding.through_vapour,
            bubbling=lightness * stirring + 0 * wet,
            gradient=friction.in_wet_flow(as_liquid, as_gas, quality),
        )

    def _local(
        self,
        change: str | None,
        G: Expr,
        d: Expr,
        quality: Expr,
        typical: Expr,
        step: Expr,
        glide: Expr,
        *rest: Expr,
    ) -> SimpleNamespace:
        liquid, vapour, shape = Figures(*rest[:4]), Figures(*rest[4:8]), rest[8:]
        alone, stirred = self._laws(G, d, liquid, shape)
        dry = wet = (1 - quality) * alone(liquid, 1.0) + quality * alone(vapour, 1.0)
        more = {}
        if change is not None:
            films = two_phase.film_coefficients(stirred, liquid, vapour, typical, glide)
            wet = getattr(films, change)
            more = {"through_vapour": films.through_vapour, "mist": films.mist}
        as_liquid, as_gas = (self._gradient(G, d, phase, *shape) for phase in (liquid, vapour))
        gradient = friction.in_wet_flow(as_liquid, as_gas, quality, step)
        return SimpleNamespace(dry=dry, wet=wet, gradient=gradient, **more)


def _petukhov(Re: Expr) -> Expr:
    return shared((0.79 * log(Re) - 1.64) ** -2)


def gnielinski(Re: Expr, Pr: Expr, laminar: Expr = two_phase.LAMINAR_NUSSELT) -> Expr:
    share, Re = friction.turbulence(Re), shared(maximum(Re, friction.LAMINAR))
    f = _petukhov(Re) / 8
    turbulent = f * (Re - 1000) * Pr / (1 + 12.7 * sqrt(f) * (Pr ** (2 / 3) - 1))
    return (1 - share) * laminar + share * turbulent


def in_smooth_tube(G: Expr, d: Expr, phase: Figures) -> Expr:
    return friction.in_tube(G, d, phase.density, phase.viscosity, _petukhov)


SMOOTH_TUBE = Duct(gnielinski, in_smooth_tube, boiling=two_phase.with_bubbles)
