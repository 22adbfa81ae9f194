"""A closed gas cycle for superconductors and beam screens."""

from typing import Any

from coldbox import quantities as q
from coldbox import unit_models as u
from coldbox.flowsheets.plants.liquefiers import cryoplant as c
from coldbox.flowsheets.plants.liquefiers.blends import vary
from coldbox.quantities import Parameter
from coldbox.unit_models.stream import FluidName


class HeliumNeonBrayton(c.Cryoplant):
    """Turbo-Brayton refrigerator for 30 to 80 K. Neon makes the gas heavy enough for a few turbo
    stages; helium keeps it dry, and its exchanger small."""

    title = "helium_neon_brayton"
    parameters = {
        "fluid": Parameter(FluidName(), "Helium[0.5]&Neon[0.5]; model=reference"),
        "cooling_capacity": Parameter(q.POWER.within(above=0), 1e4),
        "T_load": Parameter(q.TEMPERATURE, 70.0, "of the gas that leaves the load"),
        "p_high": Parameter(q.PRESSURE, 1e6),
        "p_low": Parameter(q.PRESSURE, 5e5, "into the compressor"),
        "T_feed": Parameter(q.TEMPERATURE, 300.0, "after every cooler"),
        "T_ambient": Parameter(q.AMBIENT, 300.0, "for heat leaks and exergy"),
        "warm_end_approach": Parameter(q.TEMPERATURE_DIFFERENCE, 4.0),
        "min_approach": Parameter(q.TEMPERATURE_DIFFERENCE, 0.5),
        "compressor_stages": Parameter(q.Count(1, 20), 2),
        "compressor_efficiency": Parameter(q.EFFICIENCY, 0.8, "isentropic, of each stage"),
        "expander_efficiency": Parameter(q.EFFICIENCY, 0.85, "isentropic"),
        "expander_recovery": Parameter(q.FRACTION, 1.0, "share of its power that is put to use"),
        **c.SURFACE,
        **c.grid_parameters(),
    }
    example = '[optimize]\nmaximize = "cop"' + vary("suction", more='p_high = ["7 bar", "30 bar"]')

    def compose(self, p: Any) -> None:
        given = {"efficiency": p.compressor_efficiency, "T_intercooling": p.T_feed}
        self.add(
            compressor=u.MultistageCompressor(stages=p.compressor_stages, **given),
            aftercooler=u.Cooler(),
            hx=c.exchanger(p, warm_end_approach=p.warm_end_approach),
            expander=u.Expander(efficiency=p.expander_efficiency, dry_exhaust=True),
            load=u.Heater(duty=p.cooling_capacity),
        )
        suction = self.stream("suction", "hx.cold", "compressor", fluid=p.fluid, p=p.p_low)
        self.stream("discharge", "compressor", "aftercooler", p=p.p_high)
        self.stream("feed", "aftercooler", "hx.hot", T=p.T_feed)
        self.stream("cold", "hx.hot", "expander")
        exhaust = self.stream("exhaust", "expander", "load")
        self.stream("vapour", "load", "hx.cold", T=p.T_load)
        power = self["compressor.power"] - p.expander_recovery * self["expander.power"]
        cop = self.result("cop", p.cooling_capacity / power)
        self.result("figure_of_merit", cop * (p.T_ambient / p.T_load - 1))
        self.result("power", power, q.POWER)
        self.result("mass_flow", suction.mass_flow, q.MASS_FLOW)
        self.result("T_expander_outlet", exhaust.T, q.TEMPERATURE)
        self._exchangers(p)
