"""What the refrigeration machines share: parameters, stretches of circuit, and results."""

from collections.abc import Mapping
from typing import Any

from coldbox import quantities as q
from coldbox import unit_models as u
from coldbox.flowsheets.plants.plant import Plant
from coldbox.modelling.algebra import Expr, Least
from coldbox.quantities import Parameter
from coldbox.results.result import Result
from coldbox.unit_models.stream import FluidName

INSIDE = 1.001
"""Keeps a range of intermediate pressures clear of its ends, where a stage would vanish."""

COMPRESSION = {
    "compressor_efficiency": Parameter(q.EFFICIENCY, 0.75, "isentropic, of each stage"),
    "max_pressure_ratio": Parameter(q.FACTOR, None, "of any stage; the book advises 8"),
    "max_discharge_temperature": Parameter(q.TEMPERATURE, None, "of any stage"),
    "dry_suction": Parameter(q.Switch(), False, "forbid liquid in any compressor"),
    "T_ambient": Parameter(q.AMBIENT, 300.0, "for the exergy balance"),
}
CAPACITY = {"cooling_capacity": Parameter(q.POWER.within(above=0), 1e4, "superheating included")}
SUPERHEAT = {"superheat": Parameter(q.TEMPERATURE_DIFFERENCE, 0.0, "over the dew point")}
SUBCOOLING = {"subcooling": Parameter(q.TEMPERATURE_DIFFERENCE, 0.0, "under the bubble point")}


def refrigerant(default: str, doc: str = "") -> Parameter:
    return Parameter(FluidName(), default, doc)


def difference(default: float, doc: str) -> Parameter:
    return Parameter(q.TEMPERATURE_DIFFERENCE, default, doc)


def dew_point(default: float) -> Parameter:
    return Parameter(q.TEMPERATURE, default, "a dew temperature")


def cycle(fluid: str | None, T_evaporation: float, **more: Parameter) -> dict[str, Parameter]:
    """The parameters of a machine that evaporates and condenses."""
    return {
        **({} if fluid is None else {"fluid": refrigerant(fluid)}),
        "T_evaporation": dew_point(T_evaporation),
        "T_condensation": dew_point(308.15),
        **CAPACITY,
        **SUPERHEAT,
        **SUBCOOLING,
        **more,
        **COMPRESSION,
    }


def compressor(p: Any) -> u.Compressor:
    limits = ("max_pressure_ratio", "max_discharge_temperature", "dry_suction")
    return u.Compressor(efficiency=p.compressor_efficiency, **{n: getattr(p, n) for n in limits})


def exchanger() -> u.HeatExchanger:
    """Unsized, and with its pinch at an end or a phase boundary, so few sections do."""
    return u.HeatExchanger(sections=4)


class Machine(Plant):
    def evaporator(self, p: Any, target: str, fluid: Any = None) -> u.Stream:
        """Add the throttle `valve` and the evaporator. Returns the vapour."""
        self.add(valve=u.Valve(), evaporator=u.Heater(duty=p.cooling_capacity))
        self.stream("throttled", "valve", "evaporator")
        given = {"fluid": fluid or p.fluid, "T_dew": p.T_evaporation, "superheat": p.superheat}
        return self.stream("vapour", "evaporator", target, **given)

    def condenser(self, p: Any, source: str, target: str, **given: Any) -> u.Stream:
        """Add the condenser, with the discharge of `source`. Returns the condensate."""
        self.add(condenser=u.Cooler())
        self.stream("discharge", source, "condenser")
        given |= {"T_dew": p.T_condensation, "subcooling": p.subcooling}
        return self.stream("condensate", "condenser", target, **given)

    def performance(self, p: Any, cooling: Expr = None, least_work: Expr = None) -> None:
        """Add the results. By default, Carnot's machine works between the two dew temperatures."""
        cooling = self["evaporator.duty"] if cooling is None else cooling
        if least_work is None:
            least_work = cooling * (p.T_condensation / p.T_evaporation - 1)

        def all_of(kind: type) -> list[Any]:
            return [unit for unit in self.units.values() if type(unit) is kind]

        stages = [(unit, *self.network.ends_of(unit.label)) for unit in all_of(u.Compressor)]
        power = sum(unit.power for unit, *_ in stages) - sum(e.power for e in all_of(u.Expander))
        rejected = sum(cooler.duty for cooler in all_of(u.Cooler))
        self.result("cop", cooling / power)
        self.result("carnot_share", least_work / power)
        self.result("cop_heating", rejected / power)
        self.result("power", power, q.POWER)
        self.result("heat_rejected", rejected, q.POWER)
        coldest = (
            self.network.ends_of("evaporator")[1] if "evaporator" in self.units else stages[0][1]
        )
        self.result("mass_flow", coldest.mass_flow, q.MASS_FLOW)
        self.result("T_discharge", -Least([-outlet.T for *_, outlet in stages]), q.TEMPERATURE)
        for number, (unit, inlet, outlet) in enumerate(stages, start=1):
            self.result(f"mass_flow_{number}", inlet.mass_flow, q.MASS_FLOW)
            self.result(
                f"suction_volume_{number}", self[f"{inlet.label}.volume_flow"], q.VOLUME_FLOW
            )
            self.result(f"pressure_ratio_{number}", unit.pressure_ratio)
            self.result(f"T_discharge_{number}", outlet.T, q.TEMPERATURE)

    def free_ranges(self, solved: Result) -> Mapping[str, tuple[float, float]]:
        """The parameters that a designer may choose, with the widest ranges that make sense."""
        if not self.ruled:
            return {}
        low, high = (solved._streams[name]["p"] for name in ("vapour", "condensate"))
        return dict.fromkeys(self.ruled, (low * INSIDE, high / INSIDE))
