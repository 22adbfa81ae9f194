from pyomo.core import Block, Constraint

from coldbox.modelling.algebra import Least
from coldbox.modelling.variables import Derived, Quantity
from coldbox.quantities import POWER, SPECIFIC_ENERGY, TEMPERATURE, Count, Parameter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.machines.compressors import GasCompressor
from coldbox.unit_models.point import Point
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Exchange, MassBalance


class MultistageCompressor(GasCompressor):
    """Adiabatic stages of equal pressure ratio and efficiency, with a cooler between each two.

    It has no aftercooler.
    """

    parameters = {
        **GasCompressor.parameters,
        "stages": Parameter(Count(1, 20), 2),
        "T_intercooling": Parameter(TEMPERATURE, doc="of the gas after each intercooler"),
    }

    on_demand = GasCompressor.on_demand | {"T_intercooling"}
    example = {
        "unit": {"efficiency": 0.8, "T_intercooling": "30 degC"},
        "inlet": {"fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": "20 degC"},
        "outlet": {"p": "9 bar"},
    }

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        self.mass_balance = MassBalance([inlet], [outlet])
        self._pressure_rises(inlet, outlet)
        self._second_law()
        if self.stages > 1 and not self.has("T_intercooling"):
            self.T_intercooling = Quantity(TEMPERATURE)

        medium, composition = inlet.medium, inlet.composition
        self.stage = Block(range(1, self.stages + 1))
        suction, work, cooling = inlet, [], []
        suctions, discharges = {"the suction": inlet}, {"the discharge": outlet}
        for number, stage in self.stage.items():
            share = number / self.stages
            p = outlet.p if share == 1 else inlet.p ** (1 - share) * outlet.p**share
            stage.ideal = Point(f"isentropic end state of stage {number}")
            stage.ideal.at(medium, p, composition)
            stage.isentropic = Constraint(expr=stage.ideal.s == suction.s)
            discharge = outlet
            if number < self.stages:
                stage.discharge = discharge = Point(f"discharge of stage {number}")
                discharge.at(medium, p, composition)
            work.append(discharge.h - suction.h)
            stage.compression = Constraint(
                expr=self.efficiency * work[-1] == stage.ideal.h - suction.h
            )
            if number < self.stages:
                stage.cooled = suction = Point(f"outlet of intercooler {number}")
                suction.at(medium, p, composition)
                stage.intercooling = Constraint(expr=self.T_intercooling == suction.T)
                cooling.append(discharge.h - suction.h)
                suctions[f"the suction of stage {number + 1}"] = suction
                discharges[f"the discharge of stage {number}"] = discharge
                self._keep_unsaturated(stage, suction)

        self.energy_balance = Constraint(expr=self.power == inlet.mass_flow * sum(work))
        self.heat_rejected = Derived(POWER, inlet.mass_flow * sum(cooling))
        with_heat = -self.heat_rejected / self.T_intercooling if cooling else 0.0
        heat = Exchange("heat", -self.heat_rejected, with_heat)
        self.account([inlet], [outlet], *self._drive(), heat)
        if cooling:
            self.reversed_duty = Limit(
                SPECIFIC_ENERGY,
                Least(cooling),
                at_least=0.0,
                why="an intercooler would have to heat the gas, by {excess}",
            )
        self._keep_dry(suctions, discharges)

    def _keep_unsaturated(self, stage: Block, cooled: Point) -> None:
        """Moist air has no quality to tell of its condensate, and no intercooler drains any."""
        state = cooled.state
        if (draining := state.medium.draining()) is not None:
            stage.saturation = Limit(
                SPECIFIC_ENERGY,
                cooled.h,
                at_least=draining.boundaries(state.p, state.composition)["dew"],
                why="water would fall out in an intercooler; use compressors with coolers between",
                label="dry_suction",
            )
