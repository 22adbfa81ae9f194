from pathlib import Path

from pyomo.core import Constraint, Var

import coldbox as cb

REFERENCE = Path(__file__).parent / "reference"


def solved(plant):
    result = plant.solve()
    assert result.status == "solved", result.message
    return result.to_dict()


def degrees_of_freedom(model):
    """Unknowns less equations. IDAES's count walks every expression, which takes seconds."""
    unknowns = sum(not v.fixed for v in model.component_data_objects(Var))
    return unknowns - sum(c.equality for c in model.component_data_objects(Constraint, active=True))


def states(fluid, **specifications):
    """Solve lone streams, each given by name as a dict of specifications."""
    plant = cb.Flowsheet()
    for name, given in specifications.items():
        plant.stream(name, fluid=fluid, mass_flow=1, **given)
    return solved(plant)["streams"]


def through(unit, inlet, outlet):
    """A plant of one unit, `u`, between streams `a` and `b`."""
    plant = cb.Flowsheet()
    plant.add(u=unit)
    plant.stream("a", None, "u", **inlet)
    plant.stream("b", "u", **outlet)
    return plant


def exchanger(unit, hot_in, hot_out, cold_in, cold_out):
    plant = cb.Flowsheet()
    plant.add(hx=unit)
    plant.stream("hot_in", None, "hx.hot", **hot_in)
    plant.stream("hot_out", "hx.hot", **hot_out)
    plant.stream("cold_in", None, "hx.cold", **cold_in)
    plant.stream("cold_out", "hx.cold", **cold_out)
    return plant


def flow_of(quantity, result, *names):
    return sum(result["streams"][n]["mass_flow"] * result["streams"][n][quantity] for n in names)


def broken(result):
    return [(entry["limit"], entry["unit"]) for entry in result.violated]
