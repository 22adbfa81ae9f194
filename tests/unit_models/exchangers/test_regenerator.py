import math

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, exchanger, solved
from pyomo.core import Constraint, value
from pytest import approx
from reference import apparatus_reference as reference
from reference import regenerator_march

import coldbox as cb
from coldbox import unit_models as u
from coldbox.unit_models.exchangers.profile.temperature_wave import (
    Groups,
    temperature_wave,
    wave_inputs,
)

HOT = {"fluid": "Helium", "p": "25 bar", "T": 300, "mass_flow": 0.04}
COLD = HOT | {"T": 80}
COARSE = {"length_nodes": 10, "time_nodes": 4, "grid_tolerance": 1}


def effectiveness(NTU, capacity_ratio, conduction=0.0, swing=0.0, holdup=0.0, nodes=(20, 8)):
    groups = Groups(1.0, 1.0, 2.0 * NTU, 2.0 * NTU, conduction, capacity_ratio, holdup, swing)
    return 1 - temperature_wave(*nodes).solution(wave_inputs(groups)).figures["hot_outlet"]


def test_a_heavy_matrix_is_a_counterflow_exchanger():
    assert effectiveness(5, 1e5) == approx(5 / 6, rel=1e-9)


def test_published_values():
    # Dragutinovic and Baclic's solution, as the manual of EES quotes it.
    assert effectiveness(6, 10) == approx(0.8559, abs=5e-5)
    # Kays and London's fit, which Shah and Sekulic give as good to 1 % here.
    for NTU, ratio in ((5, 2), (10, 2), (3, 1.5), (20, 5)):
        fit = NTU / (1 + NTU) * (1 - 1 / (9 * ratio**1.93))
        assert effectiveness(NTU, ratio) == approx(fit, rel=0.01)


@pytest.mark.parametrize("case", [(1, 1, 0.0, 0.0), (5, 1, 0.0, 0.0), (15, 2, 0.05, 0.2)])
def test_finite_volumes_agree(case):
    expected = reference.effectiveness_by_cells(2 * case[0], *case[1:], cells=(60, 120))
    assert effectiveness(*case) == approx(expected, rel=2e-5)


@pytest.mark.parametrize("case", [(40, 0.7, 0.0, 0.0, 0.5), (5, 3, 0.05, 0.2, 0.3)])
def test_the_gas_in_the_voids_stores_heat(case):
    expected = reference.effectiveness_by_modes(2 * case[0], *case[1:], modes=40)
    assert 1 - effectiveness(*case, nodes=(30, 18)) == approx(1 - expected, rel=2e-3)


@pytest.mark.parametrize("direction", ["length", "time"])
def test_the_order_of_convergence_rises_without_bound(direction):
    """Twice the nodes give order 4 or more, and twice again a higher order still."""
    exact, counts = effectiveness(3, 1.5, nodes=(24, 14)), (3, 6, 12)
    grids = [(n, 14) if direction == "length" else (24, n) for n in counts]
    errors = [abs(effectiveness(3, 1.5, nodes=nodes) - exact) + 1e-16 for nodes in grids]
    first, second = -np.diff(np.log2(errors))
    assert 4 < first < second


def test_the_matrix_gives_back_what_it_takes():
    result = solved(
        cb.flowsheets.Regenerator(inlet_swing=30, frequency=3, matrix_heat_capacity=350)
    )
    wave = {name: np.reshape(x, (18, -1)) for name, x in result["profiles"]["bed"].items()}
    metal = 0.35 * math.pi * 0.04**2 * 0.03 * 8960 * 350
    stored = metal * np.trapezoid(wave["T_matrix"][8] - wave["T_matrix"][-1], dx=1 / 40)
    voids = result["results"]["holdup_ratio"] * 0.04 * 5200 / 6 * 190
    stored += voids * np.trapezoid(np.log(wave["T_gas"][8] / wave["T_gas"][-1]), dx=1 / 40)
    assert stored * 3 == approx(result["results"]["duty"], rel=1e-3)


@pytest.mark.parametrize("material", ["copper", "stainless_steel", "aluminium"])
def test_a_warm_matrix_has_the_heat_capacity_of_ht(material):
    found = cb.run(
        "regenerator", set={"matrix_material": material, "T_cold_in": 290, "frequency": 9}
    )
    name = {
        "copper": "copper",
        "stainless_steel": "stainless steel",
        "aluminium": "aluminium alloys",
    }
    solid = f"Metals, {name[material]}"
    metal = 0.35 * math.pi * 0.04**2 * 0.03 * ht.rho_material(solid) * ht.Cp_material(solid)
    assert found.results["matrix_capacity_ratio"] == approx(metal * 18 / (0.04 * 5193), rel=0.06)


def test_a_cold_matrix_has_debyes_heat_capacity():
    """Of copper, with a Debye temperature of 325 K at 20 K."""
    given = {"T_hot_in": 20.5, "T_cold_in": 19.5, "p": 2e5, "mass_flow": 0.01, "frequency": 5}
    found = cb.run("regenerator", set=given).results["matrix_capacity_ratio"]
    debye = 12 * math.pi**4 / 5 * 8.3145 / 0.063546 * (20 / 325) ** 3
    gas = 0.01 * PropsSI("C", "T", 20, "P", 2e5, "Helium") / 10
    assert found == approx(0.35 * math.pi * 0.04**2 * 0.03 * 8960 * debye / gas, rel=0.1)


def test_a_pair_in_a_flowsheet_passes_twice_the_heat_of_one_bed():
    pair, bed = solved(exchanger(u.Regenerator(), HOT, {}, COLD, {})), reference.regenerator()
    found = pair["units"]["hx"]
    assert found["duty"] == approx(2 * bed["duty"], rel=3e-3)
    # One side's gas is a little warmer than the lone bed's, and the other's as much colder.
    drops = [found[f"pressure_drop_{side}"] for side in ("hot", "cold")]
    assert np.mean(drops) == approx(bed["pressure_drop"], rel=3e-3)
    assert found["ineffectiveness"] == approx(bed["ineffectiveness"], rel=3e-3)
    assert found["entropy_generation"] == approx(2 * bed["entropy_generation"], rel=0.03)
    assert pair["exergy"]["unaccounted"] == approx(0, abs=1e-4)


def test_its_length_follows_from_an_approach_and_is_held_in_a_rating():
    unit = u.Regenerator(length="computed", warm_end_approach=5, **COARSE)
    plant = exchanger(unit, HOT, {}, COLD, {})
    length = solved(plant)["units"]["hx"]["length"]
    given = solved(exchanger(u.Regenerator(length=length, **COARSE), HOT, {}, COLD, {}))
    assert given["streams"]["cold_out"]["T"] == approx(295, abs=1e-5)
    rated = cb.rating(plant)
    rated.set({"cold_in.mass_flow": 0.042})
    found = solved(rated)["units"]["hx"]
    assert (found["length"], found["warm_end_approach"] > 8) == (approx(length), True)


def test_the_cold_gas_may_enter_below_the_hot_ones_dew_point():
    hot = {"fluid": "Air", "p": "6.5 bar", "T": 300, "mass_flow": 0.04}
    cold = hot | {"p": "1.3 bar", "T": 88}
    bed = {"diameter": 0.25, "length": 0.3, "wire_diameter": 5e-4, "frequency": 0.02} | COARSE
    scarce, ample = (
        exchanger(u.Regenerator(**bed), hot, {}, cold | {"mass_flow": flow}, {}).solve()
        for flow in (0.035, 0.05)
    )
    assert (scarce.status, broken(ample)[0]) == ("solved", ("condenses", "hx"))


@pytest.mark.parametrize(
    ("given", "cold", "limit"),
    [({"frequency": 60}, COLD, "carry_over"), ({}, COLD | {"T": 320}, "reversed_duty")],
)
def test_limits(given, cold, limit):
    unit = u.Regenerator(**given, **COARSE)
    assert (limit, "hx") in broken(exchanger(unit, HOT, {}, cold, {}).solve())


@pytest.mark.parametrize(
    ("given", "within"),
    [
        ({}, 0.003),
        ({"fluid": "Hydrogen", "p": 1e6, "inlet_swing": 30, "frequency": 5}, 0.01),
        ({"fluid": "Nitrogen", "p": 2e6, "T_cold_in": 150, "frequency": 2}, 0.005),
        ({"T_hot_in": 80, "T_cold_in": 30, "mass_flow": 0.02, "p": 1e6, "frequency": 2}, 0.02),
        ({"T_hot_in": 60, "T_cold_in": 20, "mass_flow": 0.01, "p": 5e5, "frequency": 8}, 0.02),
    ],
)
def test_a_march_with_a_real_gas_and_an_uneven_flow_agrees(given, within):
    """The last two are cold copper, near the limit `breathing`."""
    expected = regenerator_march.ineffectiveness(**given, nodes=161, steps=80)
    assert cb.run("regenerator", set=given).results["ineffectiveness"] == approx(expected, within)


def test_each_gas_has_its_real_enthalpy_along_the_bed():
    """A heavy matrix is a counterflow exchanger, whose UA is an integral on CoolProp."""
    hot = {"fluid": "Nitrogen", "p": 30e5, "T": 300, "mass_flow": 0.02}
    cold = hot | {"p": 5e5, "T": 150, "mass_flow": 0.022}
    unit = u.Regenerator(
        matrix_density=1e10,
        matrix_conductivity=400,
        axial_conductivity=0,
        film_coefficient=500,
        frequency=0.001,
    )
    duty = solved(exchanger(unit, hot, {}, cold, {}))["units"]["hx"]["duty"]
    heat = np.linspace(0, duty, 400)
    T_hot, T_cold = (
        PropsSI("T", "P", p, "H", PropsSI("H", "P", p, "T", T, "Nitrogen") + gain, "Nitrogen")
        for p, T, gain in ((30e5, 300, -heat / 0.02), (5e5, 150, (duty - heat) / 0.022))
    )
    UA = 4 * 0.35 / 50e-6 * math.pi * 0.04**2 * 0.03 / 2 / (1 / 500 + 50e-6 / 3200)
    assert np.trapezoid(1 / (T_hot - T_cold), heat) == approx(UA, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "limit"),
    [
        ({"fluid": "Nitrogen", "p": 40e5, "T_cold_in": 130, "frequency": 1}, "uneven_gas"),
        ({"T_hot_in": 900}, "beyond_data"),
        ({"porosity": 0.3}, "beyond_data"),
        ({"T_hot_in": 60, "T_cold_in": 20, "p": 1e6, "frequency": 5}, "breathing"),
    ],
)
def test_a_bed_beyond_its_model_is_infeasible(given, limit):
    assert (limit, "bed") in broken(cb.flowsheets.Regenerator(**given | COARSE).solve())


def test_a_front_that_passes_a_light_bed_is_resolved():
    """Five and eight nodes in time agree by luck here. A blow can pass no more heat than the matrix
    and the voids hold, and at this NTU it passes all of that."""
    given = {"p": 3e5, "mass_flow": 0.005, "T_hot_in": 60, "T_cold_in": 20, "frequency": 0.25}
    given |= {"diameter": 0.04, "length": 0.05, "wire_diameter": 1e-4}
    found = cb.run("regenerator", set=given | {"matrix_material": "stainless_steel"}).results
    most = found["matrix_capacity_ratio"] + found["holdup_ratio"] * math.log(3)
    assert found["effectiveness"] == approx(most, rel=0.005)


def test_the_written_out_wave_holds_at_the_solution():
    hot = {"fluid": "Nitrogen", "p": 30e5, "T": 300, "mass_flow": 0.02}
    unit = u.Regenerator(frequency=1, length_nodes=5, time_nodes=3, grid_tolerance=1)
    solved(plant := exchanger(unit, hot, {}, hot | {"p": 5e5, "T": 150}, {}))
    rows = [c for c in plant.model.component_data_objects(Constraint) if ".balance[" in c.name]
    assert len(rows) == 4 * 5 * 3
    assert max(abs(value(row.body) - value(row.upper)) for row in rows) < 1e-6
