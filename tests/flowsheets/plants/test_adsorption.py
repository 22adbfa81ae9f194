import math
import pickle

import numpy as np
import pytest
from helpers import solved
from pytest import approx
from reference import adsorption_reference as reference
from scipy.integrate import quad
from scipy.special import i0e, j1, jn_zeros

import coldbox as cb
from coldbox.flowsheets import READY
from coldbox.properties.adsorption import isotherms

R = 8.314462618
FIXED = {"grid_tolerance": 1}
COARSE = {
    "psa": {"cells": 10, "time_steps": 2} | FIXED,
    "piston_psa": {"cells": 8, "time_steps": 6} | FIXED,
    "adsorption_chiller": {"time_steps": 8} | FIXED,
    "adsorber_bed": {"modes": 4},
    "adsorption_column": {"harmonics": 20},
}
STUDIES = {
    "adsorption_column": ("retention_time", "velocity", [0.03, 0.08], "plate_height"),
    "psa": ("purity", "product_flow", [0.005, 0.012], "recovery"),
    "piston_psa": ("purity", "swept_heavy", [3e-4, 5e-4], "power"),
    "adsorber_bed": ("centre_lag", "heating_rate", [0.02, 0.1], "heating_time"),
    "adsorption_chiller": ("cooling", "T_heating", [350.0, 370.0], "cop"),
}
AIR = {"mole_fractions": {"Nitrogen": 0.78, "Oxygen": 0.21, "Argon": 0.01}}


def results(name, **parameters):
    return solved(READY[name](**parameters))["results"]


def orders(values):
    """Observed, from results on grids that double."""
    return -np.diff(np.log2(np.abs(np.diff(values))))


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_works(name):
    objective, varied, ends, other = STUDIES[name]
    plant, at = READY[name](**COARSE[name]), READY[name].parameters[varied].default
    table = cb.sweep(plant, {varied: [ends[0], 0.999 * at, 1.001 * at, ends[1]]})
    values = table[objective].to_numpy()
    slope = cb.sensitivity(plant, of=[objective], by=[varied]).table.iloc[0, 0]
    assert slope == approx((values[2] - values[1]) / (0.002 * at), rel=1e-3)

    bound = {objective: {"min" if slope < 0 else "max": values[1]}}
    for method in ("sqp", "ipopt"):
        best = cb.optimize(
            plant, maximize=varied, vary={varied: ends}, subject_to=bound, method=method
        )
        assert best.status == "optimal"
        assert best.parameters[varied] == approx(0.999 * at, rel=1e-4)
    front = cb.tradeoff(plant, minimize=objective, maximize=other, vary={varied: ends}, points=3)
    assert front.status == "optimal"

    case = {"flowsheet": name, "parameters": COARSE[name] | {varied: "computed"}}
    found = cb.run(case | {"equations": [f"{objective} = {values[0]}"]})
    assert found.parameters[varied] == approx(ends[0], rel=1e-4)


def test_the_boundary_of_a_purity_is_where_the_purity_is_that():
    plant = cb.flowsheets.Psa(**COARSE["psa"], min_purity=0.8)
    edge = cb.boundary(plant, vary={"product_flow": [0.004, 0.03]}).table["product_flow"].max()
    assert results("psa", **COARSE["psa"], product_flow=edge)["purity"] == approx(0.8, abs=1e-3)


@pytest.mark.parametrize("name", STUDIES)
def test_a_saved_result_has_its_figure_and_runs_again(name, tmp_path):
    cb.save(result := cb.run(name, set=COARSE[name]), tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 1 + (name == "adsorption_column")
    assert cb.load(tmp_path / "result.json").profiles == result.profiles
    assert cb.run(tmp_path / "result.json").results == approx(result.results)
    copy = pickle.loads(pickle.dumps(READY[name](**COARSE[name])))
    assert copy.solve().results == approx(result.results)


def test_the_moments_of_the_outlet_are_the_closed_forms():
    result = solved(cb.flowsheets.AdsorptionColumn(diffusivity=0))
    time, outlet = (np.array(result["profiles"]["column"][n]) for n in ("time", "pulse_response"))
    mean, variance = 0.5 * 10.4 / 0.05, 2 * 0.5 * 10**2 / (0.05 * 20)
    found = result["results"]
    assert (found["retention_time"], found["peak_width"] ** 2) == approx((mean, variance + 25 / 12))
    moments = [np.trapezoid(outlet * (time - mean - 2.5) ** k, time) / 5 for k in range(3)]
    assert moments == approx([1, 0, variance + 25 / 12], rel=1e-3, abs=1e-3)


def test_van_deemters_least_plate_height():
    plant = cb.flowsheets.AdsorptionColumn(length=50)
    best = cb.optimize(plant, minimize="plate_height", vary={"velocity": [0.005, 0.2]})
    B, C = 2 * 1e-4, 2 * 10**2 / (20 * 10.4**2)
    assert best.parameters["velocity"] == approx((B / C) ** 0.5, rel=2e-3)
    assert best.results["plate_height"] == approx(2 * (B * C) ** 0.5, rel=2e-3)


@pytest.mark.parametrize(("rate", "level"), [(20, 0.05), (0.5, 0.3), (200, 0.9)])
def test_breakthrough_is_that_of_anzelius(rate, level):
    given = {"diffusivity": 0, "voidage": 0, "transfer_rate": rate, "breakthrough_level": level}
    time = rate * results("adsorption_column", **given)["breakthrough_time"] / 10

    def kernel(u):
        return np.exp(-((u**0.5 - time**0.5) ** 2)) * i0e(2 * (u * time) ** 0.5)

    assert 1 - quad(kernel, 0, 10 * rate, points=[time])[0] == approx(level, rel=1e-4)


@pytest.mark.parametrize(("used", "excess", "tolerance"), [(0.9, 1.3, 1e-3), (1, 1, 0.02)])
def test_recovery_is_that_of_knaebel_and_hill(used, excess, tolerance):
    """Their bed is fully used and just purged. Its front is a shock, which finite rates blur."""
    light, heavy, y, ratio = 0.4 + 0.6 * 4.7, 0.4 + 0.6 * 14.8, 0.21, 20
    purge = excess * heavy / ratio
    product = used * (heavy * y + light * (1 - y)) - light * (1 - 1 / ratio) - purge
    flow = product * 4e5 / (R * 298.15) * np.pi * 0.05**2 / 60
    quick = {"rate_light": 50, "rate_heavy": 50, "dispersion": 1e-4, "time_steps": 8} | FIXED
    cycle = {"p_low": 4e5 / ratio, "purge_ratio": purge / product, "product_flow": flow}
    found = results("psa", isotherm="linear", **quick, **cycle)
    theory = product / (used * heavy * y)
    if used == 1:
        assert theory == approx((1 - light / heavy) * (1 - 1 / (y * ratio)))
    assert found["recovery"] == approx(theory, rel=tolerance)


@pytest.mark.parametrize(
    "given", [{}, {"pressurisation": "feed", "equalisation_time": 4, "isotherm": "dual_site"}]
)
def test_each_gas_is_conserved_over_skarstroms_steps(given):
    """The waste is reported by balance, so here it is added up as it leaves."""
    plant = cb.flowsheets.Psa(**COARSE["psa"], **given)
    found, bed = solved(plant)["results"], plant.units["bed"]
    inputs, _, readings = bed.solved_cycle()
    cycle = bed.solved_problem().cycle
    gas, light = (np.array(cycle.passed(readings, name)) for name in ("bottom", "light_bottom"))
    assert gas.sum() == approx(inputs.product, rel=1e-8)
    assert light.sum() == approx(inputs.product * found["purity"], rel=1e-8)
    assert light[4:].sum() / gas[4:].sum() == approx(found["waste_fraction"], rel=2e-3)


def test_each_gas_is_conserved_between_the_pistons():
    found = results("piston_psa", **COARSE["piston_psa"], feed_flow=1e-4, cut=0.2)
    assert 0.2 * found["purity"] + 0.8 * found["waste_fraction"] == approx(0.21, rel=1e-8)
    assert 0 < found["separation_efficiency"] < 1


def test_the_cells_converge_at_second_order():
    smooth = {"dispersion": 0.01, "time_steps": 2} | FIXED
    purities = [results("psa", **smooth, cells=n)["purity"] for n in (16, 32, 64)]
    assert orders(purities) > 1.8


def test_the_steps_in_time_converge_at_third_order_or_better():
    """The collocation is of fifth order, but the flow's reversals are kinks."""
    powers = [results("piston_psa", **FIXED, cells=8, time_steps=n)["power"] for n in (4, 8, 16)]
    assert orders(powers) > 3


@pytest.mark.parametrize(("steps", "tolerance"), [(4, 1e-3), (64, 1e-5)])
def test_the_chillers_steps_converge(steps, tolerance):
    """The error has no steady order: it depends on where in a step each valve opens."""
    exact = reference.adsorption_chiller()["cooling"]
    found = results("adsorption_chiller", **FIXED, time_steps=steps)
    assert found["cooling"] == approx(exact, rel=tolerance)


def test_equalisation_saves_feed():
    plain, equalised = (results("psa", **COARSE["psa"], equalisation_time=t) for t in (0, 3))
    assert equalised["recovery"] > 1.1 * plain["recovery"]
    assert plain["p_equalised"] is None


def test_like_gases_equalise_at_the_mean_pressure():
    like = {"isotherm": "linear", "henry_light": 14.8, "rate_light": 100, "rate_heavy": 100}
    found = results("psa", **COARSE["psa"], **like, equalisation_time=10)
    assert found["p_equalised"] == approx((4e5 + 101325) / 2, rel=1e-3)
    assert found["purity"] == approx(0.21)


def test_short_strokes_have_the_linear_response():
    like = {"isotherm": "linear", "henry_light": 14.8, "rate_light": 1.0}
    found = results("piston_psa", **like, swept_heavy=4e-6, swept_light=2e-6, cells=8)
    omega, bed, stroke = 2 * np.pi / 10, np.pi * 0.01**2 * 0.6, abs(2e-6 - 4e-6j) / 2
    swing = 2e5 * stroke / (0.4 * bed + 6.3e-5 + 0.6 * bed * 14.8 / (1 + 1j * omega))
    assert found["separation_factor"] == approx(1)
    assert found["p_max"] - found["p_min"] == approx(2 * abs(swing), rel=1e-3)
    assert found["power"] == approx(omega * stroke * swing.imag / 2, rel=1e-4)


def test_a_slowly_heated_bed_has_the_steady_lag():
    roots, diffusivity = jn_zeros(0, 20), 0.2 / 75e4
    ends = 8 * np.sum(1 / (roots**3 * j1(roots) * np.cosh(2 * roots)))
    steady = 1e-4 * 0.02**2 / (4 * diffusivity) * (1 - ends)
    assert results("adsorber_bed", heating_rate=1e-4)["centre_lag"] == approx(steady, rel=1e-5)


def test_a_slow_chiller_has_the_cop_of_the_equilibrium_cycle():
    slow = {"rate": 0.1, "heating_time": 5000, "cooling_time": 5000}
    expected = reference.adsorption_chiller()["_endless_cop"]
    assert results("adsorption_chiller", **slow)["cop"] == approx(expected, rel=1e-3)


def test_isotherms_in_their_limits():
    henry, capacity = (4.0, 12.0), (100.0, 100.0)
    competing, apart = (
        form(henry, capacity) for form in (isotherms.Langmuir, isotherms.IndependentLangmuir)
    )
    assert competing.loadings([1e-9, 2e-9]) == approx([4e-9, 24e-9])
    assert competing.loadings([1e9, 1e9]) == approx([25, 75])
    assert apart.loadings([1e9, 1e9]) == approx([100, 100])
    assert isotherms.DualSiteLangmuir(competing, competing).loadings([25, 0]) == approx([100, 0])
    pores = isotherms.DubininAstakhov(0.4, energy=1.5, exponent=2, ln_p_saturation=0.0)
    assert pores.loadings([math.exp(-1.5)]) == approx([0.4 / math.e])


def test_a_named_adsorbent_sets_defaults_and_keeps_to_its_temperature():
    result = cb.run("psa", set=COARSE["psa"] | {"adsorbent": "zeolite_5a_warm", "henry_light": 5})
    named = [result.parameters[n] for n in ("isotherm", "henry_heavy", "henry_light")]
    assert named == ["linear", 8.24, 5]
    with pytest.raises(cb.InputError, match="temperature = 330 K: the constants of zeolite_lix"):
        cb.run("psa", set=COARSE["psa"] | {"adsorbent": "zeolite_lix", "temperature": 330})


def test_the_unit_between_streams_is_the_ready_plant():
    beds = {"type": "psa", "beds": 2, "product_flow": 0.016, **COARSE["psa"]}
    streams = {
        "air": {"to": "beds", "fluid": AIR, "p": 4e5, "T": 298.15},
        "oxygen": {"from": "beds.product"},
        "vent": {"from": "beds.waste", "p": 101325},
    }
    result = cb.run({"units": {"beds": beds}, "streams": streams})
    alone = results("psa", **COARSE["psa"], light_fraction=0.22)
    air, oxygen, vent = (result.streams.loc[name] for name in streams)
    assert air["molar_flow"] == approx(2 * alone["feed_flow"])
    assert oxygen["Oxygen_mole_fraction"] == approx(alone["purity"] * 21 / 22)
    for gas in AIR["mole_fractions"]:
        fed, *left = (s["molar_flow"] * s[f"{gas}_mole_fraction"] for s in (air, oxygen, vent))
        assert fed == approx(sum(left), rel=1e-8)
    assert result.units["beds"]["entropy_generation"] > 0


def test_the_chiller_between_large_streams_is_the_ready_plant():
    water = {"fluid": "Water", "p": 2e5, "mass_flow": 3e3}
    inlets = {"heating": 358.15, "cooling": 303.15, "chilled": 287.15}
    streams = {f"{s}_in": water | {"to": f"u.{s}", "T": T} for s, T in inlets.items()}
    streams |= {f"{s}_out": {"from": f"u.{s}"} for s in inlets}
    found = cb.run({"units": {"u": {"type": "adsorption_chiller"}}, "streams": streams}).units["u"]
    expected = reference.adsorption_chiller()
    for name in ("cop", "cooling", "entropy_generation"):
        assert found[name] == approx(expected[name], rel=2e-3)


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("psa", {"p_low": 4e5}, "p_low = 400 kPa .* below p_high"),
        ("psa", {"p_high": 9e4, "p_low": 2e4}, "p_high .* p_ambient"),
        ("psa", {"henry_light": 20}, "henry_light .* henry_heavy"),
        ("psa", {"adsorbent": "zeolite"}, "adsorbent .*zeolite_5a"),
        ("piston_psa", {"phase_angle": 4}, "phase_angle"),
        ("adsorption_column", {"voidage": 1}, "voidage .* below 1"),
        ("adsorber_bed", {"T_end": 300}, "T_end .* above T_start"),
        ("adsorption_chiller", {"T_evaporation": 270}, "T_evaporation .* triple point"),
        ("adsorption_chiller", {"T_chilled": 305}, "T_chilled .* below T_cooling"),
    ],
)
def test_refusals(name, given, words):
    with pytest.raises(cb.InputError, match=words):
        cb.run(name, set=given)


@pytest.mark.parametrize(
    ("name", "given", "limit"),
    [
        ("psa", {"min_purity": 0.95}, "min_purity"),
        ("adsorber_bed", {"max_lag": 5}, "max_lag"),
        ("adsorption_chiller", {"T_heating": 327}, "no_vapour"),
        ("adsorption_chiller", {"T_chilled": 282}, "min_approach"),
        (
            "adsorption_chiller",
            {"fluid": "R134a", "T_heating": 372, "max_loading": 1.5}
            | {"characteristic_energy": 9e3, "exponent": 1.4, "UA": 2e4},
            "near_critical",
        ),
    ],
)
def test_limits(name, given, limit):
    result = cb.run(name, set=COARSE[name] | given)
    assert [entry["limit"] for entry in result.violated] == [limit]
