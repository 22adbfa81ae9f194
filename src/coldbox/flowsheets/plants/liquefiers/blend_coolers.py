"""Gorpinko's (1997) Joule-Thomson machines on a mixed refrigerant."""

from collections.abc import Mapping
from typing import Any

from coldbox import quantities as q
from coldbox import unit_models as u
from coldbox.flowsheets.plants.liquefiers import cryoplant as c
from coldbox.flowsheets.plants.liquefiers.blends import report_composition, vary
from coldbox.flowsheets.plants.liquefiers.joule_thomson import REPORTED, report
from coldbox.modelling.algebra import Least
from coldbox.quantities import Parameter
from coldbox.unit_models.exchangers.throttling_effect import ThrottlingEffect
from coldbox.unit_models.stream import FluidName

COOLER_BLEND = "Nitrogen[0.34]&Methane[0.22]&Ethane[0.14]&n-Propane[0.14]&IsoButane[0.16]"
PLAIN = ("warm_end_approach", "min_approach", *c.GRID)
OF_THE_UNIT = ("length", "wall_material", "shell_material", "side_heat_leak", "cells")
TUBES = {
    **c.with_defaults({name: u.Recuperator.parameters[name] for name in OF_THE_UNIT}, length=15.0),
    **u.TubeInTube.parameters,
    "charge": Parameter(q.MASS, None, "of the blend, whose held liquid then shifts what flows"),
}


def _cooler(**more: Parameter) -> dict[str, Parameter]:
    parameters = c.without(c.cycle(COOLER_BLEND, 2e6, 10.0, **more), "mode")
    exchanger = Parameter(
        q.Choice(("plain", "tube_in_tube")), "plain", "or tube_in_tube: a distributed recuperator"
    )
    parameters |= {"exchanger": exchanger, **TUBES}
    return c.with_defaults(parameters, mass_flow=1e-3, p_low=1.2e5, min_approach=1.0)


class BlendCooler(c.Cryoplant):
    def idle(self, values: Mapping[str, object]) -> Mapping[str, str]:
        exchanger = self.option("exchanger", values)
        names = (*TUBES, "jacket_UA") if exchanger == "plain" else (*PLAIN, "T_precooled")
        return {n: f"while exchanger is '{exchanger}'" for n in names if n in self.parameters}

    def recuperate(self, p: Any, **given: Any) -> None:
        tubes = u.TubeInTube(**{name: getattr(p, name) for name in u.TubeInTube.parameters})
        given |= {name: getattr(p, name) for name in (*OF_THE_UNIT, "T_ambient")}
        self.add(recuperator=u.Recuperator(tubes, **given))
        self.units["recuperator"].is_guessed = True

    def report(self, p: Any, T_cold: Any) -> None:
        if p.exchanger != "plain":
            self.network.first_guesses += self.units["recuperator"].first_guesses(p.T_feed, T_cold)
            report(
                self,
                *REPORTED,
                "pressure_drop_hot",
                "pressure_drop_cold",
                "mass",
                "charge_hot",
                "charge_cold",
            )
        report_composition(self, "intake")


class MixedRefrigerant(BlendCooler):
    """Joule-Thomson cooler on nitrogen and hydrocarbons, for 80 to 150 kelvin.

    It is Gorpinko's (1997). `theoretical_capacity` is what an endless recuperator would give.
    A little of the default blend condenses as it is compressed and cooled, and a warning says so.

    Its plain exchanger is designed by the `warm_end_approach`. With `exchanger = "tube_in_tube"` it
    is a distributed recuperator, which is rated by its length and diameters. A `charge` then makes
    the `fluid` that of the filling, which differs from what flows.
    """

    title = "mixed_refrigerant"
    parameters = _cooler(
        T_load=Parameter(q.TEMPERATURE, 100.0, "of the blend that leaves the load")
    )
    example = '[optimize]\nmaximize = "cooling_capacity"' + vary(
        "intake", "Methane", "Ethane", "n-Propane", "IsoButane", more="warm_end_approach = [1, 40]"
    )

    def compose(self, p: Any) -> None:
        hx = "hx" if p.exchanger == "plain" else "recuperator"
        if p.exchanger == "plain":
            self.add(hx=u.HeatExchanger(**{name: getattr(p, name) for name in PLAIN}))
        else:
            self.recuperate(p)
        self.add(evaporator=u.Heater())
        self.compress(p, f"{hx}.hot", blend_charge=p.charge)
        self.throttle(f"{hx}.hot", "evaporator")
        self.stream("vapour", "evaporator", f"{hx}.cold", T=p.T_load)
        returned = self.stream("returned", f"{hx}.cold", p=p.p_low)
        self.performance(p)
        self.network.model.throttling_effect = effect = ThrottlingEffect()
        least = effect.least(self.streams["feed"], returned, p.T_load, p.T_feed)
        capacities = Least([p.mass_flow * difference for difference in least.terms])
        self.result("theoretical_capacity", capacities, q.POWER.within())
        self.report(p, p.T_load)


class ArgonLiquefier(BlendCooler):
    """Gorpinko's argon liquefier: a mixed-refrigerant cooler whose return precools the argon.

    The cooler is that of `mixed_refrigerant`, and its cold end condenses the argon. With
    `exchanger = "tube_in_tube"`, the argon passes along the recuperator's shell.
    """

    title = "argon_liquefier"
    parameters = _cooler(
        product=Parameter(FluidName(), "Argon", "the gas to liquefy"),
        p_product=Parameter(q.PRESSURE, 2e5),
        T_precooled=Parameter(q.TEMPERATURE, 110.0, "of the gas, into the condenser"),
        jacket_UA=Parameter(q.CONDUCTANCE, 0.5, "from the gas to the recuperator's shell"),
        condenser_approach=Parameter(q.TEMPERATURE_DIFFERENCE, 2.0, "where the blend leaves it"),
    )
    parameters = c.with_defaults(parameters, sections=4)
    example = '[optimize]\nmaximize = "liquid_flow"' + vary(
        "intake", "Methane", "Ethane", "n-Propane", "IsoButane", more="warm_end_approach = [1, 40]"
    )

    def compose(self, p: Any) -> None:
        if p.exchanger == "plain":
            given = {name: getattr(p, name) for name in PLAIN}
            self.add(hx=u.MultistreamExchanger(["forward", "gas"], ["back"], **given))
            forward, side, back, precooled = "hx.forward", "hx.gas", "hx.back", p.T_precooled
        else:
            self.recuperate(p, jacket_UA=p.jacket_UA)
            forward, side, back = (f"recuperator.{port}" for port in ("hot", "jacket", "cold"))
            precooled = None
        self.add(condenser=u.HeatExchanger(sections=2))
        self.compress(p, forward, blend_charge=p.charge)
        self.throttle(forward, "condenser.cold")
        gas = self.stream("gas", None, side, fluid=p.product, p=p.p_product, T=p.T_feed)
        self.stream("precooled", side, "condenser.hot", T=precooled)
        liquid = self.stream("liquid", "condenser.hot", quality=0)
        self.stream("vapour", "condenser.cold", back, T=liquid.T - p.condenser_approach)
        self.design_only("vapour.T")
        self.stream("returned", back, p=p.p_low)
        self.performance(p, source=gas)
        self.result("cooling_capacity", liquid.mass_flow * (gas.h - liquid.h), q.POWER)
        if p.exchanger != "plain":
            self.network.first_guesses += [(gas.mass_flow, 0.03 * p.mass_flow)]
        self.report(p, gas.medium.boiling_point(p.p_product.value or 2e5) or 100.0)
