"""Adiabatic machines with an isentropic efficiency."""

from pyomo.core import Constraint, value

from coldbox.quantities import (
    EFFICIENCY,
    FACTOR,
    POWER,
    PRESSURE,
    SPECIFIC_ENERGY,
    Parameter,
    Switch,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import MassBalance, Unit, entropy_balance

BOUNDARY_TOLERANCE = 1.0
"""J/kg; more than the error of a fitted phase boundary."""


class Machine(Unit):
    parameters = {
        "efficiency": Parameter(EFFICIENCY, doc="isentropic"),
        "power": Parameter(POWER, doc="positive, whether taken or given"),
        "pressure_ratio": Parameter(FACTOR, doc="the higher pressure over the lower"),
    }

    def _adiabatic(self, inlet: Stream, outlet: Stream) -> None:
        self.mass_balance = MassBalance([inlet], [outlet])
        self.entropy_generation = entropy_balance([inlet], [outlet])
        self.ideal = Point("isentropic end state")
        self.ideal.at(inlet.medium, outlet.p, inlet.composition)
        self.isentropic = Constraint(expr=self.ideal.s == inlet.s)
        self._second_law()

    def _second_law(self) -> None:
        """Only a computed efficiency can be impossible."""
        if self.given.get("efficiency") is None:
            self.efficiency.guess = 0.8
            self.second_law = Limit(
                EFFICIENCY,
                self.efficiency,
                at_most=1.0,
                why="it would need an efficiency of {value}, and so destroy entropy",
            )
            self.positive_efficiency = Limit(
                EFFICIENCY,
                self.efficiency,
                at_least=0.0,
                why="it would need an efficiency of {value}",
            )

    def _pressure_rises(self, inlet: Stream, outlet: Stream) -> None:
        self.pressure_rise = Constraint(expr=outlet.p == self.pressure_ratio * inlet.p)
        self.pressure_rises = Limit(
            PRESSURE,
            outlet.p,
            at_least=inlet.p,
            why="it cannot lower the pressure, here from {bound} to {value}",
        )


class Compressor(Machine):
    """Adiabatic compressor."""

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        self._adiabatic(inlet, outlet)
        self._pressure_rises(inlet, outlet)
        work, ideal_work = outlet.h - inlet.h, self.ideal.h - inlet.h
        self.compression = Constraint(expr=self.efficiency * work == ideal_work)
        self.energy_balance = Constraint(expr=self.power == inlet.mass_flow * work)


class Pump(Compressor):
    """Adiabatic pump: a compressor of liquid."""

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        super().equations(inlet, outlet)
        if "bubble" in (edges := inlet.medium.boundaries(inlet.p, inlet.composition)):
            self.vapour_in_pump = Limit(
                SPECIFIC_ENERGY,
                inlet.h,
                at_most=edges["bubble"],
                why="the inlet holds vapour: its enthalpy is {excess} above the bubble point",
                tolerance=BOUNDARY_TOLERANCE,
            )


class Expander(Machine):
    """Adiabatic turbine or expansion engine."""

    parameters = {
        **Machine.parameters,
        "dry_exhaust": Parameter(Switch(), False, "forbid liquid in the exhaust"),
    }

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        self._adiabatic(inlet, outlet)
        work, ideal_work = inlet.h - outlet.h, inlet.h - self.ideal.h
        self.expansion = Constraint(expr=work == self.efficiency * ideal_work)
        self.energy_balance = Constraint(expr=self.power == inlet.mass_flow * work)
        self.pressure_fall = Constraint(expr=inlet.p == self.pressure_ratio * outlet.p)
        self.pressure_falls = Limit(
            PRESSURE,
            outlet.p,
            at_most=inlet.p,
            why="an expander cannot raise the pressure, here from {bound} to {value}",
        )
        if self.dry_exhaust:
            self.wet_expander = Limit(
                SPECIFIC_ENERGY,
                outlet.h,
                at_least=outlet.medium.boundaries(outlet.p, outlet.composition)["dew"],
                why=lambda *_: (
                    f"the exhaust is wet, with {100 * (1 - value(outlet.state.quality)):.3g} % "
                    "of liquid; a warmer inlet or a lower pressure ratio dries it"
                ),
                tolerance=BOUNDARY_TOLERANCE,
            )
