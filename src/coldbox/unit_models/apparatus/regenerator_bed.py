from pyomo.core import Constraint

from coldbox import quantities as q
from coldbox.errors import InputError
from coldbox.modelling.algebra import maximum, shared
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Derived
from coldbox.quantities import Parameter
from coldbox.unit_models.apparatus.standalone import Standalone
from coldbox.unit_models.exchangers.regenerator import BED, OVERRIDES, PERFORMANCE, Bed
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.stream import FluidName

RESULTS = {
    **PERFORMANCE,
    "T_hot_out": Parameter(q.TEMPERATURE, doc="the mean over a blow"),
    "T_cold_out": Parameter(q.TEMPERATURE, doc="the mean over a blow"),
    "heat_loss": Parameter(q.POWER, doc="what a perfect bed would pass beyond the duty"),
    "alpha": Parameter(q.FILM_COEFFICIENT),
    "pressure_drop": Parameter(q.PRESSURE_DIFFERENCE),
}


class RegeneratorBed(Standalone, Bed):
    """One bed between two equal blows of one gas, as in a Stirling machine."""

    parameters = {
        "fluid": Parameter(FluidName(), "Helium"),
        "p": Parameter(q.PRESSURE, 2.5e6),
        "mass_flow": Parameter(
            q.MASS_FLOW.within(above=0), 0.04, "in a blow; the mean of both ends"
        ),
        "T_hot_in": Parameter(q.TEMPERATURE, 300.0),
        "T_cold_in": Parameter(q.TEMPERATURE, 80.0),
        "inlet_swing": Parameter(
            q.TEMPERATURE_DIFFERENCE, 0.0, "half the hot inlet's fall in a blow"
        ),
        **BED,
        **RESULTS,
    }
    on_demand = frozenset({*RESULTS, *OVERRIDES})

    def equations(self) -> None:
        flow, T_hot, T_cold = self.mass_flow, self.T_hot_in, self.T_cold_in
        span, T = shared(T_hot - T_cold), shared((T_hot + T_cold) / 2)
        self.require("T_cold_in", "below", T_hot, "T_hot_in")
        self.require("inlet_swing", "at most", span, "the difference of the inlets")
        hot = self._gas("hot_in")
        hot.given = Constraint(expr=T_hot == hot.T)
        blow = self.add_blow("blow", self.fluid.medium, flow, self.p, hot, T_cold, T_cold)
        cold = blow.far
        swing = self.inlet_swing / span * hot.state.of_phase("vapour", "cp") * flow / blow.rate
        fall = self.add_wave([blow], T_hot, T_cold, shared(swing))

        hot_out, cold_out = self._gas("hot_out"), self._gas("cold_out")
        hot_out.balance = Constraint(expr=hot_out.h == hot.h - fall * (hot.h - cold.h))
        cold_out.balance = Constraint(expr=cold_out.h + hot_out.h == cold.h + hot.h)
        self.define("T_hot_out", hot_out.T)
        self.define("T_cold_out", cold_out.T)
        self.define("duty", fall * blow.rate * span / 2)
        self.define("heat_loss", (1 - fall) * blow.rate * span / 2)
        self.define("alpha", blow.figures["alpha"])
        self.define("pressure_drop", blow.figures["drop"])
        by_heat = flow / 2 * (hot_out.s + cold_out.s - hot.s - cold.s)
        by_friction = flow * self.pressure_drop / (blow.figures["density"] * T)
        self.entropy_generation = Derived(q.CONDUCTANCE, by_heat + by_friction)
        vapour_pressure, p_critical = self.fluid.medium.flashing(T_cold, {})
        self.condenses = Limit(
            q.PRESSURE_DIFFERENCE,
            maximum(vapour_pressure - self.p, self.p - p_critical),
            at_least=0.0,
            why="the gas would condense at the cold end; its pressure is {excess} too high",
        )

    def _gas(self, name: str) -> Point:
        self.add_component(f"_{name}", point := Point(f"gas at {name}"))
        point.at(self.fluid.medium, self.p, {}, region="gas")
        return point

    def check_given(self) -> None:
        super().check_given()
        medium, p, T = self.fluid.medium, self.number("p"), self.number("T_cold_in")
        if p is None or T is None:
            return
        if p < medium.data.p_critical and not value(medium.flashing(T, {})[0]) > p:
            raise InputError(
                f"the fluid {medium.name} condenses at T_cold_in = {q.TEMPERATURE.show(T)} and "
                f"p = {q.PRESSURE.show(p)}; it must stay above "
                f"{q.TEMPERATURE.show(medium.boiling_point(p))}"
            )
        for name in ("T_cold_in", "T_hot_in"):
            T = self.number(name)
            if T is not None and (fault := medium.range_fault({"p": p, "T": T}, "gas")):
                raise InputError(f"{name}: {fault}")
