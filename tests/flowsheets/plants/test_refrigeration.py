import json

import pytest
from CoolProp.CoolProp import PropsSI
from helpers import REFERENCE, broken, solved
from pytest import approx
from reference import other_machines
from reference import refrigeration_reference as reference

import coldbox as cb
from coldbox import flowsheets
from coldbox.flowsheets.plants.refrigeration.circuit import Machine

CASES = [
    case
    for name in ("refrigeration_cases.json", "own_flowsheet_cases.json")
    for case in json.loads((REFERENCE / name).read_text())
]
MACHINES = [name for name, plant in flowsheets.READY.items() if issubclass(plant, Machine)]
FLASH = {
    "fluid": "Ammonia",
    "T_evaporation": 233.15,
    "T_condensation": 308.15,
    "cooling_capacity": 1e4,
    "compressor_efficiency": 0.75,
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    keys = ("flowsheet", "parameters", "optimize", "units", "streams")
    content = {key: case[key] for key in keys if key in case}
    if "refused" in case:
        with pytest.raises(cb.InputError, match=case["refused"]):
            cb.run(content)
        return
    result = cb.run(content).to_dict()
    assert [entry["limit"] for entry in result["violated"]] == (
        [case["violated"]] if "violated" in case else []
    )
    figures = result["parameters"] | result["results"]
    for label, part in (result["streams"] | result["units"]).items():
        figures |= {f"{label}.{name}": value for name, value in part.items()}
    for name, expected in case.get("expect", {}).items():
        flat = "optimize" in case and name not in (
            "cop",
            "power",
        )  # an optimum's place is less sharp
        assert figures[name] == approx(expected, rel=case.get("tolerance", 0.01 if flat else 1e-4))


def test_cengel_and_boles_11_3_and_11_4():
    """As printed, 4.46 and 4.47; these are the values recomputed on CoolProp."""
    T_low, T_middle, T_high = (
        PropsSI("T", "P", p, "Q", 1, "R134a") for p in (0.14e6, 0.32e6, 0.8e6)
    )
    common = {"T_evaporation": T_low, "T_condensation": T_high, "compressor_efficiency": 1}
    cascade = flowsheets.Cascade(
        fluid_low="R134a", fluid_high="R134a", T_cascade=T_middle, cascade_approach=0, **common
    )
    assert solved(cascade)["results"]["cop"] == approx(4.473, abs=5e-4)
    flash = solved(
        flowsheets.TwoStageFlash(
            fluid="R134a", p_intermediate=0.32e6, intercooling="partial", **common
        )
    )
    assert flash["results"]["cop"] == approx(4.475, abs=5e-4)
    assert flash["streams"]["flashed"]["quality"] == approx(0.20492, abs=1e-5)


@pytest.mark.parametrize("name", other_machines.MACHINES)
def test_the_other_machines_against_step_by_step_calculations(name):
    result = solved(flowsheets.READY[name](compressor_efficiency=0.8))
    cooling, power = other_machines.MACHINES[name](result["parameters"])
    assert result["results"]["power"] == approx(power, rel=1e-5)
    assert result["results"]["cop"] == approx(cooling / power, rel=1e-5)


@pytest.mark.parametrize("name", MACHINES)
def test_energy_and_entropy_balances_close(name):
    result = solved(flowsheets.READY[name]())
    figures, units = result["results"], result["units"].values()
    assert figures["heat_rejected"] == approx((figures["cop"] + 1) * figures["power"], rel=1e-7)
    assert figures["cop_heating"] == approx(figures["cop"] + 1, rel=1e-7)
    assert 0 < figures["carnot_share"] < 1
    exported = sum(u["duty"] / u["T_sink"] for u in units if "T_sink" in u)
    exported -= sum(u["duty"] / u["T_source"] for u in units if "T_source" in u)
    if name == "dry_ice":
        ice = result["units"]["ice_generator"]
        exported += ice["solid_flow"] * (ice["s_solid"] - result["streams"]["feed"]["s"])
    assert sum(unit["entropy_generation"] for unit in units) == approx(exported, rel=1e-7)
    assert min(unit["entropy_generation"] for unit in units) > -1e-6


def test_dry_ice_is_on_the_sublimation_line():
    """At 1 atm it sublimes at 194.69 K, and takes up 25.2 kJ/mol."""
    result = solved(flowsheets.DryIce())
    assert result["results"]["T_ice"] == approx(194.69, abs=0.01)
    latent = result["streams"]["vapour"]["h"] - result["units"]["ice_generator"]["h_solid"]
    assert latent * PropsSI("M", "CO2") == approx(25.2e3, abs=100)
    with pytest.raises(cb.InputError, match="no liquid and vapour side by side"):
        flowsheets.DryIce(p_intermediate_low=4e5).solve()


def test_stage_figures():
    figures = solved(flowsheets.TwoStageFlash())["results"]
    p_low, p_high = (reference.dew_pressure("Ammonia", T) for T in (233.15, 308.15))
    assert [figures["pressure_ratio_1"], figures["pressure_ratio_2"]] == approx(
        2 * [(p_high / p_low) ** 0.5]
    )
    density = PropsSI("D", "P", p_low, "Q", 1, "Ammonia")
    assert figures["suction_volume_1"] == approx(figures["mass_flow"] / density)
    assert figures["carnot_share"] == approx(figures["cop"] * 75 / 233.15)
    figures = solved(flowsheets.ThreeStageFlash())["results"]
    assert [figures["pressure_ratio_2"], figures["pressure_ratio_3"]] == approx(
        2 * [figures["pressure_ratio_1"]]
    )


def test_limits_are_off_until_switched_on():
    design = {"fluid": "Ammonia", "T_evaporation": 243.15}
    assert flowsheets.SingleStage(**design).solve().status == "solved"
    strict = flowsheets.SingleStage(
        **design, max_pressure_ratio=8, max_discharge_temperature="140 degC"
    )
    assert broken(strict.solve()) == [
        ("max_pressure_ratio", "compressor"),
        ("max_discharge_temperature", "compressor"),
    ]
    wet = {
        "fluid": "R245fa",
        "T_evaporation": 280,
        "T_condensation": 380,
        "compressor_efficiency": 1,
    }
    plant = flowsheets.TwoStageFlash(**wet, intercooling="partial")
    assert plant.solve().status == "solved"
    plant.set(dry_suction=True)
    assert set(broken(plant.solve())) == {("dry_suction", f"compressor_{n}") for n in (1, 2)}


def test_an_unset_pressure_stays_unset_after_any_study():
    plant = flowsheets.TwoStageFlash(**FLASH)
    mean = plant.solve().parameters["p_intermediate"]
    swept = cb.sweep(plant, p_intermediate=[2e5, 5e5])["cop"]
    expected = [
        reference.two_stage_flash(**FLASH, p_intermediate=p)["cop"]
        for p in (2e5, 5e5, mean - 50, mean + 50)
    ]
    assert list(swept) == approx(expected[:2], rel=1e-6)
    slope = cb.sensitivity(plant, of="cop", by="p_intermediate").table.iloc[0, 0]
    assert slope == approx((expected[3] - expected[2]) / 100, rel=1e-3)
    plant.set(T_evaporation=243.15)
    assert plant.solve().parameters["p_intermediate"] > 1.2 * mean


def test_three_ways_to_choose_the_intermediate_pressure():
    table = cb.intermediate_pressure(flowsheets.TwoStageFlash(**FLASH), volume_ratio=2.5).table
    equal, best, swept = table.to_dict("records")
    assert equal["pressure_ratio_1"] == approx(equal["pressure_ratio_2"])
    expected = reference.maximize_cop(
        reference.two_stage_flash, {"p_intermediate": (1e5, 9e5)}, **FLASH
    )
    assert best["cop"] == approx(expected["cop"], rel=1e-6)
    assert swept["volume_ratio"] == approx(2.5)
    assert swept["cop"] == approx(
        reference.two_stage_flash(**FLASH, p_intermediate=swept["p_intermediate"])["cop"]
    )
    beyond = cb.intermediate_pressure(flowsheets.TwoStageFlash(**FLASH), volume_ratio=500).table
    assert beyond["status"][2] == "infeasible"


def test_refrigerants_are_ranked_each_at_its_optimum():
    table = cb.ranking(
        flowsheets.TwoStageFlash(**FLASH), fluids=["Water", "R404A", "R134a", "R717"]
    ).table
    assert set(table["fluid"][:3]) == {"R134a", "Ammonia", "R404A"}
    assert table["cop"][0] > table["cop"][1] > table["cop"][2]
    assert table["violated"][3] == ["fluid_range"]
    for row in table[:3].to_dict("records"):
        near = {"p_intermediate": (0.6 * row["p_intermediate"], 1.5 * row["p_intermediate"])}
        expected = reference.maximize_cop(
            reference.two_stage_flash, near, **FLASH | {"fluid": row["fluid"]}
        )
        assert row["cop"] == approx(expected["cop"], rel=1e-5)


@pytest.mark.parametrize(
    ("study", "plant", "arguments", "words"),
    [
        (cb.intermediate_pressure, flowsheets.SingleStage, {}, "a study of two_stage_flash"),
        (cb.ranking, flowsheets.Cascade, {"fluids": ["R23"]}, "fluid_low or fluid_high"),
        (cb.ranking, flowsheets.SingleStage, {}, "at least one"),
    ],
)
def test_bad_requests(study, plant, arguments, words):
    with pytest.raises(cb.InputError, match=words):
        study(plant(), **arguments)
