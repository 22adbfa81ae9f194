import math
import pickle

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import solved
from pytest import approx
from reference import apparatus_reference as reference
from scipy.integrate import quad

import coldbox as cb
from coldbox.flowsheets import READY
from coldbox.properties.pure.fluid import fluid
from coldbox.unit_models.apparatus.cenosphere_separator import recovery
from coldbox.unit_models.apparatus.solid_of_revolution import Shape, solid_of_revolution

WARM_COPPER = {"matrix_heat_capacity": 350, "matrix_conductivity": 400}
UNIT_FLUX = {"heat_flux": 1, "conductivity": 1}
STUDIES = {
    "regenerator": ("entropy_generation", "length", [0.02, 0.06], "pressure_drop"),
    "sublimation_cooler": ("T_wall", "heat_load", [5.0, 300.0], "hold_time"),
    "cold_conductor": ("temperature_drop", "length", [0.02, 0.2], "resistance"),
    "cenosphere_separator": ("lean_fraction", "bed_volume", [0.01, 3.0], "enrichment"),
    "cryo_applicator": ("nitrogen_used", "tip_radius", [0.003, 0.009], "ice_radius"),
}
QUICK = {
    "regenerator": {"length_nodes": 12, "time_nodes": 4},
    "cold_conductor": {"degree": 2},
    "cryo_applicator": {"steps": 24},
}


def results(name, **parameters):
    return solved(READY[name](**parameters))["results"]


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("regenerator", {"p": 1e6, "inlet_swing": 30, "frequency": 5} | WARM_COPPER),
        ("sublimation_cooler", {"p": 5e3, "force": 2, "heat_load": 3}),
        ("sublimation_cooler", {"p": 3e5, "force": 100, "heat_load": 90}),
        ("cold_conductor", {"shape": "flared", "head_length": 0.05}),
        ("cold_conductor", {"rod_diameter": 0.05, "contact_diameter": 0.004}),
        ("cold_conductor", {"shape": "streamline", "oversize": 1.05}),
        ("cold_conductor", {"shape": "streamline", "oversize": 10, "contact_diameter": 0.025}),
        ("cenosphere_separator", {"feed_share": 0.3, "period": 600, "bed_volume": 4}),
        ("cryo_applicator", {"feed_diameter": 1.5e-3, "heat_leak": 0}),
    ],
)
def test_the_step_by_step_calculation_agrees(name, given):
    expected, found = getattr(reference, name)(**given), results(name, **given)
    assert expected.pop("violated") == []
    assert {key: found[key] for key in expected} == approx(expected, rel=0.005)


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_works(name):
    objective, varied, ends, other = STUDIES[name]
    plant, model = READY[name](**QUICK.get(name, {})), getattr(reference, name)
    at = READY[name].parameters[varied].default
    low, high = (model(**{varied: at * f})[objective] for f in (0.999, 1.001))
    slope = cb.sensitivity(plant, of=[objective], by=[varied]).table.iloc[0, 0]
    assert slope == approx((high - low) / (0.002 * at), rel=0.02)

    table = cb.sweep(plant, {varied: ends})
    for row in table.to_dict("records"):
        assert set(row["violated"]) == set(model(**{varied: row[varied]})["violated"])
    assert set(table["status"]) == {"solved", "infeasible"}

    edges = cb.boundary(plant, vary={varied: ends}).table[varied]
    (edge,) = (x for x in edges if not np.isclose(x, ends).any())
    assert sum(bool(model(**{varied: edge * f})["violated"]) for f in (0.98, 1.02)) == 1

    by_sqp, by_ipopt = (
        cb.optimize(plant, maximize=objective, vary={varied: ends}, method=method)
        for method in ("sqp", "ipopt")
    )
    assert by_ipopt.results[objective] == approx(by_sqp.results[objective], rel=1e-5)
    front = cb.tradeoff(plant, minimize=objective, maximize=other, vary={varied: ends}, points=3)
    assert front.status == "optimal"


@pytest.mark.parametrize("name", STUDIES)
def test_a_parameter_follows_from_a_result(name):
    _, varied, _, result = STUDIES[name]
    size = 0.8 * READY[name].parameters[varied].default
    goal = getattr(reference, name)(**{varied: size})[result]
    case = {"flowsheet": name, "parameters": {varied: "computed"}}
    found = cb.run(case | {"equations": [f"{result} = {goal}"]})
    assert found.parameters[varied] == approx(size, rel=0.003)


def test_two_parameters_follow_from_two_results():
    free = {"freeze_time": "computed", "feed_diameter": "computed", "steps": 16}
    case = {"flowsheet": "cryo_applicator", "parameters": free}
    found = cb.run(case | {"equations": ["ice_radius = 20 mm", "supply_ratio = 1.2"]}).parameters
    again = reference.cryo_applicator(found["freeze_time"], feed_diameter=found["feed_diameter"])
    assert (again["ice_radius"], again["supply_ratio"]) == approx((0.02, 1.2), rel=1e-4)


def test_a_link_and_a_cooler_are_solved_together():
    link = {"type": "cold_conductor", "heat_load": 8, "heat_flux": "computed", "T_contact": 218}
    ice = {"type": "sublimation_cooler", "heat_load": "link.heat_load", "force": "computed"}
    units = {"link": link, "ice": ice | {"T_wall": "link.T_contact - link.mean_drop"}}
    force = cb.run({"units": units}).units["ice"]["force"]
    drop = reference.cold_conductor(heat_flux=8 / (math.pi * 0.025**2))["mean_drop"]
    wall = reference.sublimation_cooler(heat_load=8, force=force)["T_wall"]
    assert wall == approx(218 - drop, abs=0.01)


@pytest.mark.parametrize("name", STUDIES)
def test_a_saved_result_has_its_figure_and_runs_again(name, tmp_path):
    cb.save(result := cb.run(name), tmp_path)
    figures = {"regenerator": "wave", "sublimation_cooler": "spring", "cold_conductor": "isotherms"}
    figures |= {"cenosphere_separator": "recovery", "cryo_applicator": "freezing"}
    assert [p.name for p in tmp_path.glob("*.png")] == [f"figure-01-{figures[name]}.png"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert STUDIES[name][0] in page
    assert ("not for planning treatment" in page) == (name == "cryo_applicator")
    assert pickle.loads(pickle.dumps(READY[name]())).solve().results == approx(result.results)
    assert cb.load(tmp_path / "result.json").profiles == result.profiles
    assert cb.run(tmp_path / "result.json").results == approx(result.results)


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("regenerator", {"T_cold_in": 300}, "T_cold_in = 300 K .* below T_hot_in"),
        ("regenerator", {"inlet_swing": 230}, "inlet_swing .* 220 K"),
        ("regenerator", {"fluid": "Nitrogen"}, "fluid Nitrogen condenses at T_cold_in"),
        ("regenerator", {"fluid": "CarbonMonoxide"}, "fluid CarbonMonoxide will not do"),
        ("regenerator", {"porosity": 1}, "porosity .* below 1"),
        ("sublimation_cooler", {"p": "6 bar"}, "p = 600 kPa .* triple point"),
        ("sublimation_cooler", {"p": "500 Pa"}, "p = 500 Pa .* 150 K"),
        ("sublimation_cooler", {"force": math.inf}, "force .* not a finite"),
        ("cold_conductor", {"shape": "round"}, "shape"),
        ("cold_conductor", {"rod_diameter": "8 mm"}, "rod_diameter = 8 mm .* contact_diameter"),
        ("cold_conductor", {"rod_diameter": "60 mm"}, "rod_diameter = 60 mm .* face_diameter"),
        ("cold_conductor", {"head_length": 0.06}, "head_length = 60 mm .* length, 50 mm"),
        ("cold_conductor", {"shape": "streamline", "oversize": 1}, "oversize .* 1.05"),
        ("cold_conductor", {"shape": "streamline", "contact_diameter": 0.03}, "half of face"),
        ("cenosphere_separator", {"p_sweep": 6e6}, "p_sweep .* p_feed"),
        ("cenosphere_separator", {"volume_flow": 0}, "volume_flow .* above 0"),
        ("cryo_applicator", {"p_start": 101325}, "p_start .* above p_ambient"),
        ("cryo_applicator", {"p_start": 4e6}, "p_start .* critical"),
        ("cryo_applicator", {"charge": 0.41}, "charge = 410 g .* overfills"),
    ],
)
def test_refusals(name, given, words):
    with pytest.raises(cb.InputError, match=words):
        cb.run(name, set=given)


@pytest.mark.parametrize(
    ("name", "given", "limit"),
    [
        ("regenerator", {"wire_diameter": 5e-6, "frequency": 2}, "pressure_left"),
        ("sublimation_cooler", {"heat_load": 200}, "too_warm"),
        ("cenosphere_separator", {"p_feed": 3e7, "p_sweep": 1e6}, "crush"),
        ("cenosphere_separator", {"helium_fraction": 0.01}, "dilute"),
        ("cryo_applicator", {"charge": 0.01, "steps": 16}, "empty"),
        ("cryo_applicator", {"p_max": 115100, "steps": 16}, "relief"),
    ],
)
def test_limits(name, given, limit):
    assert limit in [entry["limit"] for entry in cb.run(name, set=given).violated]


def test_a_sweep_past_a_refusal_has_an_infeasible_row():
    table = cb.sweep(cb.flowsheets.CenosphereSeparator(), p_sweep=[1e5, 6e6])
    assert ["p_sweep" in names for names in table["violated"]] == [False, True]


def test_carbon_dioxide_below_its_triple_point():
    medium = fluid("CO2")
    for T in (150.5, 170, 194.7, 210, 216):
        for p in np.array([0.01, 1]) * reference.sublimation_pressure(T):
            phase = medium.phase.evaluate(T, medium.flash.density(p, T, liquid=False))
            found = phase.density, phase.viscosity, phase.conductivity
            assert found == approx(reference.co2_gas(p, T), rel=1e-3)
            assert phase.h > medium.dome.edges(p).dew  # or it would be taken for wet


def test_the_film_carries_the_spring_and_passes_the_load():
    found, radius = results("sublimation_cooler"), 0.028
    area = math.pi * radius**2
    rho, mu, k = reference.co2_gas(101325 + 25 / area, (found["T_solid"] + found["T_wall"]) / 2)
    gradient = 6 * mu / rho * found["vapour_flow"] / area / found["gap"] ** 3
    force = quad(lambda r: math.pi * r * gradient * (radius**2 - r**2), 0, radius)[0]
    assert force == approx(25, rel=1e-3)
    assert k * area * found["temperature_difference"] / found["gap"] == approx(10, rel=1e-3)
    assert found["vapour_flow"] * found["heat_of_sublimation"] == approx(10)


def test_dry_ice_at_one_atmosphere():
    found = results("sublimation_cooler", force=1e-3, heat_load=0.1)
    assert found["T_solid"] == approx(194.686, abs=2e-3)
    assert found["heat_of_sublimation"] == approx(25230 / 0.0440098, rel=5e-3)  # Giauque and Egan


def test_the_curve_of_wall_temperatures_is_that_of_other_springs():
    curve = solved(cb.flowsheets.SublimationCooler())["profiles"]["cooler"]
    for force, T in list(zip(curve["force"], curve["T_wall"], strict=True))[::7]:
        assert approx(reference.sublimation_cooler(force=force)["T_wall"], abs=0.05) == T


def test_closed_forms_of_conduction():
    rod = results("cold_conductor", **UNIT_FLUX, contact_diameter=0.05)
    assert rod["temperature_drop"] == approx(0.05, rel=1e-6)
    constriction = 1 - 1.40925 * 0.2 + 0.29591 * 0.2**3 + 0.05254 * 0.2**5  # Roess's
    cylinder = results("cold_conductor", **UNIT_FLUX, rod_diameter=0.05)
    assert cylinder["mean_drop"] == approx(
        0.05 + math.pi * 0.025**2 * constriction / 0.02, rel=1e-3
    )
    cone = results("cold_conductor", **UNIT_FLUX, shape="flared", length=2, head_length=2, degree=4)
    assert cone["mean_drop"] == approx(10, rel=1e-3)


@pytest.mark.parametrize("shape", ["stepped", "flared", "streamline"])
def test_the_whole_load_passes_through_the_conductor(shape):
    """Midway, the mean gradient over the section carries it."""
    result = solved(cb.flowsheets.ColdConductor(shape=shape))
    field = result["profiles"]["conductor"]
    z, r, T = (np.reshape(field[n], (-1, field["r"].index(0, 1))) for n in "zrT")
    k = int(np.argmin(np.abs(z[:, 0] - 0.02)))
    before, after = (np.polyval(np.polyfit(r[i] ** 2, T[i], 3), r[k] ** 2) for i in (k - 1, k + 1))
    gradient = (before - after) / (z[k + 1, 0] - z[k - 1, 0])
    heat = 400 * np.trapezoid(gradient * 2 * np.pi * r[k], r[k])
    assert heat == approx(result["results"]["heat_load"], rel=0.04)
    assert T.min() == approx(273.15 - result["results"]["temperature_drop"], abs=0.02)
    assert result["exergy"]["unaccounted"] == approx(0, abs=1e-9)


def test_each_degree_of_the_elements_divides_the_error_by_four_or_more():
    shape = Shape(0.2, 0.5, 2.0, 0.2)
    drops = [solid_of_revolution(False, n).solution(shape).figures["mean"] for n in (1, 2, 3, 4, 7)]
    errors = np.abs(np.array(drops[:-1]) - drops[-1])
    assert (errors[:-1] > 4 * errors[1:]).all()


@pytest.mark.parametrize(
    ("NTU", "period", "share"), [(3.8, 5.1, 0.5), (0.3, 40, 0.1), (30, 20, 0.7)]
)
def test_recovery_agrees_with_finite_volumes(NTU, period, share):
    assert recovery(NTU, period, share) == approx(
        reference.recovery_by_cells(NTU, period, share), rel=2e-5
    )


@pytest.mark.parametrize("period", [200, 1e4, 1e6])
def test_in_a_long_period_the_cavities_fill_and_empty(period):
    assert recovery(3, period, 0.5) == approx(3 / (0.5 * period), rel=2e-3)


def test_the_error_of_the_harmonics_falls_at_fifth_order():
    errors = [abs(recovery(1, 10, 0.5, n) - recovery(1, 10, 0.5, 2000)) for n in (20, 40, 80)]
    assert -np.diff(np.log2(errors)) == approx([5, 5], abs=0.3)


def test_the_helium_that_the_feed_loses_is_in_the_product():
    found, moles = results("cenosphere_separator", feed_share=0.3), 5e-4 / (8.314462618 * 300)
    lost = 0.3 * moles * 5e6 * (1e-3 - found["lean_fraction"])
    assert [lost, 0.7 * moles * 1e5 * found["product_fraction"]] == approx(
        [found["helium_flow"]] * 2
    )


def test_the_ice_and_the_vessel_keep_their_balances():
    found = results("cryo_applicator")
    R, a, span = found["ice_radius"], 0.005, 273.15 - PropsSI("T", "P", 101325, "Q", 1, "Nitrogen")
    resistance = (R**3 - a**3) / 3 * (1e-3 / a**2 + 1 / (2.2 * a)) - (R**2 - a**2) / 4.4
    assert 917 * 333.6e3 / span * resistance == approx(180, rel=1e-7)

    def contents(p, liquid):
        (rho_l, rho_v), (u_l, u_v) = (PropsSI(n, "P", p, "Q", [0, 1], "Nitrogen") for n in "DU")
        vapour = rho_v * (5e-4 - liquid / rho_l)
        return np.array([liquid + vapour, liquid * u_l + vapour * u_v])

    mass, energy = contents(101325 + found["overpressure"], found["liquid_left"]) - contents(
        115e3, 0.3
    )
    assert mass == approx(-found["nitrogen_used"], rel=1e-6)
    vented = found["nitrogen_used"] * PropsSI("H", "P", 101325, "Q", 1, "Nitrogen")
    assert energy == approx(3 * 180 + found["heat_removed"] - vented, rel=1e-6)


def test_the_steps_in_time_converge_at_second_order():
    exact = reference.cryo_applicator()["nitrogen_used"]
    errors = [
        abs(results("cryo_applicator", steps=n)["nitrogen_used"] - exact) for n in (12, 24, 48)
    ]
    assert -np.diff(np.log2(errors)) == approx([2, 2], abs=0.15)
