import pytest
from pytest import approx

import coldbox as cb
from coldbox.flowsheets import READY

WITH_EXCHANGERS = [
    "single_stage_regenerative",
    "two_stage_coil",
    "two_stage_economizer",
    "two_stage_exchangers",
    "cascade",
    "cascade_regenerative",
]


def surfaces(result):
    return {name: unit["UA"] for name, unit in result.units.items() if "pinch" in unit}


@pytest.mark.parametrize("name", WITH_EXCHANGERS)
def test_a_machine_is_rated_as_it_is(name):
    design, rated = READY[name]().solve(), cb.rating(READY[name]())
    assert rated.solve().results["cop"] == approx(design.results["cop"], rel=1e-5)

    rated.set(cooling_capacity=0.7 * design.parameters["cooling_capacity"])
    part_load = rated.solve()
    assert part_load.status == "solved"
    assert surfaces(part_load) == approx(surfaces(design), rel=1e-5)
    for unit in surfaces(design):
        assert part_load.units[unit]["mean_difference"] < design.units[unit]["mean_difference"]


def test_what_a_rating_frees_takes_the_place_of_the_machines_choice():
    rated = cb.rating(READY["cascade"](), free=["cooling_capacity"])
    before = rated.solve()
    rated.set(cascade_approach=4)
    after = rated.solve()
    assert surfaces(after) == approx(surfaces(before), rel=1e-5)
    assert after.units["evaporator"]["duty"] < before.units["evaporator"]["duty"]


def test_a_swap_keeps_the_machines_choice():
    rated = cb.rating(READY["cascade"](), free=["cooling_capacity"], hold=["vapour.volume_flow"])
    before = rated.solve()
    rated.set(T_evaporation=228.15)
    after = rated.solve()
    assert surfaces(after) == approx(surfaces(before), rel=1e-5)
    assert after.units["evaporator"]["duty"] > before.units["evaporator"]["duty"]
