"""One effect of an evaporator: Korniienko et al. (2025), equations (1.9) to (1.18)."""

from dataclasses import replace
from typing import cast

from pyomo.core import Block, Constraint

from coldbox import quantities as q
from coldbox.modelling.algebra import Expr, absolute, exp, log, maximum, minimum, shared, sqrt
from coldbox.modelling.hints import Deferred
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import State
from coldbox.properties.aqueous.solution import Solution
from coldbox.properties.aqueous.water import CP_LIQUID, T_saturation, latent_heat
from coldbox.quantities import GRAVITY, Parameter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.separation.sorption import LIQUID, STEAM_OUT, boil_off, require_solution
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import INLET, Exchange, MassBalance, Port, Unit, enthalpy_flow

LEAST_DIFFERENCE = 0.01
USUAL_COEFFICIENT = 1500.0
LAMINAR_FILM = 1800.0
ATMOSPHERIC_STEAM = 0.5977
"""kg/m^3."""
FILMS = {
    "tube_height": Parameter(q.LENGTH, 4.0),
    "wall_resistance": Parameter(q.RESISTANCE, 1.2e-4, "thickness over conductivity, summed"),
    "scale_factor": Parameter(q.EFFICIENCY, 0.75, "what fouling leaves of the coefficient"),
    "liquor_conductivity": Parameter(
        q.CONDUCTIVITY.within(above=0), doc="by the solute, unless given"
    ),
    "liquor_viscosity": Parameter(q.VISCOSITY, doc="by the solute, unless given"),
    "surface_tension": Parameter(q.SURFACE_TENSION, 0.065),
}
LOSSES = {
    "liquid_height": Parameter(q.LENGTH.within(at_least=0), 0.0, "for the hydrostatic loss"),
    "line_loss": Parameter(q.TEMPERATURE_DIFFERENCE, 0.0, "of the vapour that heats an effect"),
    "temperature_loss": Parameter(q.TEMPERATURE_DIFFERENCE, 0.0, "any other, in each effect"),
    "heat_loss": Parameter(q.FRACTION.within(at_least=0, below=1), 0.0, "share of each duty"),
    "min_useful_difference": Parameter(
        q.TEMPERATURE_DIFFERENCE.within(above=0), 0.1, "the book advises 5 K"
    ),
}


def _turbulent_film(drained: Expr, water: State) -> Expr:
    """Labuntsov's mean coefficient, for a condensate's flow per width. Below his range it keeps
    its last value, which is about that of a wavy film."""
    viscosity, conductivity = (shared(water.mean(n)) for n in ("viscosity", "conductivity"))
    Re = shared(maximum(4 * drained / viscosity, LAMINAR_FILM))
    Pr = CP_LIQUID * viscosity / conductivity
    thickness = ((viscosity / water.density) ** 2 / GRAVITY) ** (1 / 3)
    return conductivity / thickness * Re / (8750 + 58 * Pr**-0.5 * (Re**0.75 - 253))


class Effect(Unit):
    """Condensing steam boils a solution, which is well mixed. The feed may come at any pressure:
    a valve or a pump is taken for granted. Without a `coefficient`, the films give it.

    The useful difference is the steam's saturation temperature, less the boiling point at half the
    `liquid_height`, less `line_loss` and `temperature_loss`. A computed coefficient is that of the
    condensate film, the wall and the boiling film, by equations (1.12) to (1.15) of Korniienko et
    al. (2025), times `scale_factor`. A turbulent condensate has Labuntsov's film.

    - The laminar condensate has `alpha = 1.15 (rho^2 g k^3 r / (mu H dT))^0.25`, on the
      `tube_height` H.
    - The liquor has `alpha b / k = 54 (q / (r rho_v w))^0.6 Pr^-0.3`. Here b is the capillary
      length, and `w = 280 m/h (0.598 kg/m^3 / rho_v)^1.1` is the speed at which bubbles grow.
    """

    ports = (
        INLET,
        replace(LIQUID, phase="liquid"),
        replace(STEAM_OUT, phase="vapour"),
        Port("steam", True, label="steam", circuit="heating", fluid="Water"),
        Port("condensate", False, label="steam", circuit="heating", saturated=True),
    )
    parameters = {
        "duty": Parameter(q.POWER, doc="of the steam"),
        "useful_difference": Parameter(q.TEMPERATURE_DIFFERENCE.within()),
        "coefficient": Parameter(q.FILM_COEFFICIENT, doc="of heat transfer"),
        "area": Parameter(q.AREA),
        **LOSSES,
        **FILMS,
        "T_ambient": Parameter(q.AMBIENT, 300.0),
    }
    on_demand = frozenset({"liquor_viscosity", "liquor_conductivity"})
    example = {
        "unit": {"coefficient": 1800},
        "inlet": {
            "fluid": "sucrose",
            "mass_flow": 1,
            "concentration": 0.15,
            "p": "1 bar",
            "T": "70 degC",
        },
        "liquid": {"concentration": 0.6},
        "vapour": {"p": "0.3 bar"},
        "steam": {"p": "2 bar", "quality": 1},
    }

    def equations(
        self, inlet: Stream, liquid: Stream, vapour: Stream, steam: Stream, condensate: Stream
    ) -> None:
        require_solution(self, inlet, vapour, steam)
        self.useful = Limit(
            q.TEMPERATURE_DIFFERENCE,
            self.useful_difference,
            at_least=self.min_useful_difference,
            why=self._explain,
            label="useful_difference",
        )
        boil_off(self, inlet, liquid, vapour)
        why = "no steam is left to heat it: {excess} is lacking"
        self.no_steam = Limit(q.MASS_FLOW, steam.mass_flow, at_least=0.0, why=why, secondary=True)
        self.steam_balance = MassBalance([steam], [condensate])
        self.condensed = Constraint(expr=condensate.quality == 0)
        self.line = Constraint(
            expr=T_saturation(condensate.p) == T_saturation(steam.p) - self.line_loss
        )
        self.condensation = Constraint(expr=self.duty == steam.mass_flow * (steam.h - condensate.h))
        self.steam_temperature = Constraint(expr=vapour.T == liquid.T)
        lost = self.heat_loss * self.duty
        self.energy_balance = Constraint(
            expr=enthalpy_flow(liquid, vapour) == enthalpy_flow(inlet) + self.duty - lost
        )
        self.account(
            [inlet, steam],
            [liquid, vapour, condensate],
            Exchange("heat", -lost, -lost / self.T_ambient),
        )

        surface = T_saturation(liquid.p)
        self.boiling_point_rise = Derived(q.TEMPERATURE_DIFFERENCE, liquid.T - surface)
        mid_depth = liquid.p + liquid.state.density * GRAVITY * self.liquid_height / 2
        self.hydrostatic_loss = Derived(q.TEMPERATURE_DIFFERENCE, T_saturation(mid_depth) - surface)
        boiling = liquid.T + self.hydrostatic_loss + self.temperature_loss
        self.driving = Constraint(
            expr=self.useful_difference == T_saturation(condensate.p) - boiling
        )
        difference = maximum(self.useful_difference, LEAST_DIFFERENCE)
        self.area.exists_if = [self.useful_difference - LEAST_DIFFERENCE]
        self.heat_transfer = Constraint(expr=self.duty == self.coefficient * self.area * difference)
        if self.given.get("coefficient") is None:
            self._films(difference, liquid, vapour, condensate)

    def _films(self, difference: Expr, liquid: Stream, vapour: Stream, condensate: Stream) -> None:
        """The flux at which condensate, wall and boiling film take up the difference."""
        self.films = films = Block(concrete=True)
        films.ln_flux = Quantity(q.NUMBER, guess=10.0)
        flux, water, steam = exp(films.ln_flux), condensate.state, vapour.state.density
        # (1.13): flux = condensing x difference^(3/4).
        group = (
            water.density**2 * GRAVITY * water.mean("conductivity") ** 3 / water.mean("viscosity")
        )
        condensing = 1.15 * absolute(group * latent_heat(condensate.T) / self.tube_height) ** 0.25
        # (1.14): alpha = boiling x flux^0.6. The bubbles' diameter x frequency is 280 m/h at 1 atm.
        growth = 280 / 3600 * (ATMOSPHERIC_STEAM / steam) ** 1.1
        bubble = sqrt(self.surface_tension / ((liquid.state.density - steam) * GRAVITY))
        solution = cast(Solution, liquid.medium)
        cp = solution.liquid(liquid.T + 1, liquid.p, liquid.concentration).h - liquid.h
        for name in ("viscosity", "conductivity"):
            if not self.has(f"liquor_{name}"):
                self.define(
                    f"liquor_{name}", getattr(solution, name)(liquid.T, liquid.concentration)
                )
        prandtl = absolute(cp) * self.liquor_viscosity / self.liquor_conductivity
        per_flux = absolute(latent_heat(T_saturation(liquid.p)) * steam * growth) ** -0.6
        boiling = 54 * self.liquor_conductivity / bubble * per_flux * prandtl**-0.3
        turbulent = _turbulent_film(flux * self.tube_height / latent_heat(condensate.T), water)
        in_film = minimum((flux / condensing) ** (4 / 3), flux / turbulent)
        drops = in_film + flux * self.wall_resistance + flux**0.4 / boiling
        films.in_series = Constraint(expr=log(shared(drops)) == log(difference))
        # A start is found with a usual coefficient, and the computed one is brought in after.
        films.ln_ratio = Quantity(q.NUMBER, guess=0.0)
        fouled = self.scale_factor * flux / difference
        films.in_full = Deferred(films.ln_ratio, log(fouled / USUAL_COEFFICIENT))
        films.overall = Constraint(expr=self.coefficient == USUAL_COEFFICIENT * exp(films.ln_ratio))

    def _explain(self, _: int, useful: float, least: float) -> str:
        show = q.TEMPERATURE_DIFFERENCE.show
        return (
            f"the temperature losses and any other effects leave {show(round(useful, 2), 3)} to "
            f"pass the heat, and min_useful_difference is {show(least)}; fewer effects or hotter "
            "steam may help"
        )

    def hold_geometry(self) -> None:
        self.release("useful_difference")
        if not self.is_given("area"):
            self.hold("area")
