from pyomo.core import Constraint

from coldbox.modelling.algebra import Least, maximum
from coldbox.quantities import FRACTION, POWER, TEMPERATURE_DIFFERENCE, Parameter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import COUNTERFLOW, Exchange, MassBalance, Unit


class HeatEngine(Unit):
    """Heat engine between two streams. It takes heat at the temperature to which it cools the hot
    one, and rejects what is not turned into work at the warmest that the cold one gets."""

    ports = COUNTERFLOW
    parameters = {
        "duty": Parameter(POWER, doc="taken from the hot stream"),
        "power": Parameter(POWER),
        "carnot_share": Parameter(FRACTION, 1.0, "of the work of a Carnot engine"),
    }
    example = {
        "hot_in": {"fluid": "Air", "mass_flow": 1, "p": "1 bar", "T": 500},
        "hot_out": {"T": 400},
        "cold_in": {"fluid": "Water", "mass_flow": 1, "p": "3 bar", "T": "20 degC"},
    }

    def equations(self, hot_in: Stream, hot_out: Stream, cold_in: Stream, cold_out: Stream) -> None:
        self.hot_mass_balance = MassBalance([hot_in], [hot_out])
        self.cold_mass_balance = MassBalance([cold_in], [cold_out])
        self.link_pressures("hot_pressure", hot_in, hot_out)
        self.link_pressures("cold_pressure", cold_in, cold_out)
        self.taken = Constraint(expr=self.duty == hot_in.mass_flow * (hot_in.h - hot_out.h))
        self.rejected = Constraint(
            expr=self.duty - self.power == cold_in.mass_flow * (cold_out.h - cold_in.h)
        )
        T_hot, T_cold = hot_out.T, maximum(cold_in.T, cold_out.T)
        self.work = Constraint(
            expr=self.power == self.carnot_share * self.duty * (1 - T_cold / T_hot)
        )
        self.account([hot_in, cold_in], [hot_out, cold_out], Exchange("work", -self.power))
        self.min_approach = Limit(
            TEMPERATURE_DIFFERENCE,
            Least([T_hot - cold_in.T, T_hot - cold_out.T]),
            at_least=0.0,
            why="it would take its heat {excess} colder than it rejects it",
        )
        self.reversed_duty = Limit(
            POWER, self.duty, at_least=0.0, why="it would have to give the hot stream {excess}"
        )
