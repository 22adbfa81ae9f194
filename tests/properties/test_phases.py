"""A blend's stable state: water, two liquids and solids."""

import numpy as np
import pyomo.environ as pyo
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from helpers import broken, degrees_of_freedom, flow_of, solved, states, through
from pytest import approx
from reference.peng_robinson import Peer
from scipy.optimize import brentq

import coldbox as cb
from coldbox import unit_models as u
from coldbox.cases.declared import Declared

WET_HEXANE = "Water[0.5]&n-Hexane[0.5]"
WELL = {"mole_fractions": {"Methane": 0.3, "n-Hexane": 0.2, "Water": 0.5}}
WELL |= {"kij": {"Methane/Water": 0.5, "n-Hexane/Water": 0.5}}


def vapour_pressure(fluid, T):
    return PropsSI("P", "T", T, "Q", 0, fluid)


def drum(fluid, outlets=("vapour", "liquid", "heavy_liquid"), **feed):
    streams = {name: {"from": f"drum.{name}"} for name in outlets}
    streams["feed"] = {"to": "drum", "fluid": fluid, "mass_flow": 1, **feed}
    return Declared({"units": {"drum": {"type": "separator"}}, "streams": streams}, {})


def fugacities(phase, T):
    state = CoolProp.AbstractState("HEOS", "&".join(phase["mole_fractions"]))
    state.set_mole_fractions(list(phase["mole_fractions"].values()))
    state.specify_phase(CoolProp.iphase_gas)
    state.update(CoolProp.DmassT_INPUTS, phase["density"], T)
    return [state.fugacity(i) for i in range(len(phase["mole_fractions"]))]


def test_two_liquids_that_hardly_mix_boil_where_their_vapour_pressures_add_up():
    found = states(WET_HEXANE, a={"p": 101325, "quality": 0.3}, b={"p": 101325, "T": 300})
    T = brentq(
        lambda T: vapour_pressure("Water", T) + vapour_pressure("Hexane", T) - 101325, 300, 370
    )
    assert found["a"]["T"] == approx(T, abs=1)
    assert [phase["phase"] for phase in found["a"]["phases"]] == [
        "vapour",
        "liquid",
        "heavy_liquid",
    ]
    first, *others = (fugacities(phase, found["a"]["T"]) for phase in found["a"]["phases"])
    assert others == [approx(first, rel=1e-4)] * 2
    oil, water = found["b"]["phases"]
    assert oil["density"] == approx(PropsSI("D", "T", 300, "P", 101325, "Hexane"), rel=2e-3)
    assert water["density"] == approx(PropsSI("D", "T", 300, "P", 101325, "Water"), rel=1e-3)
    assert water["share"] == approx(18.015 / (18.015 + 86.175), rel=0.02)


def test_an_exchanger_follows_the_condensation_of_two_liquids():
    case = {"units": {"hx": {"type": "heat_exchanger"}}, "streams": {}}
    hot = {"fluid": WET_HEXANE, "mass_flow": 1, "p": 101325, "T": 380}
    cold = {"fluid": "Water", "p": 3e5, "T": 290}
    case["streams"] = {"a": {"to": "hx.hot", **hot}, "b": {"from": "hx.hot", "T": 310}}
    case["streams"] |= {"c": {"to": "hx.cold", **cold}, "d": {"from": "hx.cold", "T": 330}}
    result = cb.run(case)
    boiling = states(WET_HEXANE, a={"p": 101325, "quality": 0.3})["a"]["T"]
    profile = result.profiles["hx"]
    flat = np.array(profile["q"])[np.abs(np.array(profile["T_hot"]) - boiling) < 1e-3]
    latent = PropsSI("H", "T", boiling, "Q", 1, "Hexane") - PropsSI(
        "H", "T", boiling, "Q", 0, "Hexane"
    )
    assert latent * 0.827 < np.ptp(flat) < 1.5 * latent  # all the hexane, and some water


@pytest.mark.parametrize("p", [1e5, 1e6])
def test_the_dew_point_of_a_wet_gas_is_that_of_its_water(p):
    found = states("Methane[0.99]&Water[0.01]", a={"p": p, "quality": 1})["a"]
    assert found["T"] == approx(PropsSI("T", "P", 0.01 * p, "Q", 0, "Water"), abs=1.2e-6 * p)


def test_a_drum_parts_three_phases_and_conserves_all():
    plant = drum(WELL, p=2e6, T=313.15)
    result, outlets = solved(plant), ("vapour", "liquid", "heavy_liquid")
    for key in ("h", "s", "Methane_fraction", "n-Hexane_fraction", "Water_fraction"):
        assert flow_of(key, result, *outlets) == approx(flow_of(key, result, "feed"), rel=1e-5)
    streams = result["streams"]
    assert [streams[name]["T"] for name in outlets] == approx([313.15] * 3, abs=1e-3)
    assert (
        streams["heavy_liquid"]["Water_fraction"]
        > 0.999
        > 0.01
        > streams["liquid"]["Water_fraction"]
    )
    together = solved(drum(WELL, outlets[:2], p=2e6, T=313.15))["streams"]["liquid"]
    apart = [streams[name]["mass_flow"] for name in outlets[1:]]
    assert [together["mass_flow"] * phase["share"] for phase in together["phases"]] == approx(
        apart, rel=1e-4
    )

    model = plant.model
    assert degrees_of_freedom(model) == 0
    rows = [c for c in model.component_data_objects(pyo.Constraint, active=True) if c.equality]
    misfits = [(pyo.value(c.body) - pyo.value(c.upper)) * model.scaling_factor[c] for c in rows]
    assert np.abs(misfits).max() < 1e-5


def test_one_liquid_leaves_by_the_plain_outlet_and_a_pure_fluid_has_no_other():
    dry = {"mole_fractions": {"Methane": 0.5, "n-Hexane": 0.5}, "model": "peng-robinson"}
    streams = solved(drum(dry, p=2e6, T=313.15))["streams"]
    assert streams["heavy_liquid"]["mass_flow"] == 0 < streams["liquid"]["mass_flow"]
    with pytest.raises(cb.InputError, match="heavy_liquid: Water has one liquid only"):
        drum("Water", p=1e5, quality=0.5).solve()


def test_a_column_refuses_two_liquids_on_a_stage():
    fluid = {"mole_fractions": {"Nitrogen": 0.5, "Ethane": 0.5}, "model": "peng-robinson"}
    column = {"type": "distillation_column", "stages": 3, "feed_stages": {"feed": 2}}
    streams = {"feed": {"to": "c", "fluid": fluid, "mass_flow": 1, "p": 2.5e6, "T": 200}}
    streams |= {"top": {"from": "c.top", "mass_flow": 0.6}, "bottom": {"from": "c.bottom"}}
    result = cb.run({"units": {"c": column | {"reflux_ratio": 1}}, "streams": streams})
    assert result.status == "failed"
    assert "would hold two liquids" in result.message


def test_frost_forms_at_the_sublimation_pressure(no_remedies):
    """CO2 sublimes at 194.686 K under 1 atm."""
    gas = {"fluid": "Nitrogen[0.001]&CO2[0.999]", "mass_flow": 1, "p": 101426, "T": 250}
    plant = through(u.Cooler(), gas, {"T": 200})
    coldest = cb.optimize(plant, minimize="b.T", vary={"b.T": (150, 250)})
    assert coldest.parameters["b.T"] == approx(194.686, abs=0.05)
    plant.set({"b.T": 190})
    result = plant.solve()
    assert broken(result) == [("freezing", "b")]
    assert "CarbonDioxide would freeze out" in result.message


@pytest.mark.parametrize(("T", "measured"), [(124, 0.000823), (129.7, 0.001413)])
def test_the_solubility_of_dry_ice_in_methane(T, measured):
    """Shen, Gao, Lin and Gu, J. Chem. Eng. Data 57 (2012) 2296."""
    liquid = {"fluid": "Methane[1]&CO2[0]", "mass_flow": 1, "T": T, "quality": 0}
    goal = {"maximize": "a.CO2_mole_fraction", "vary": {"a.CO2_parts": [1e-6, 0.1]}}
    best = cb.run({"streams": {"a": liquid}, "optimize": goal})
    assert best.streams.loc["a", "CarbonDioxide_mole_fraction"] == approx(measured, rel=0.15)


def test_a_freezing_margin_is_in_true_kelvin_and_has_its_price():
    def best(margin):
        gas = {"fluid": "Methane[0.999]&CO2[0.001]", "mass_flow": 1, "p": 5e6, "T": 290}
        plant = through(u.Cooler(), gas, {"T": 150, "freezing_margin": margin})
        return cb.optimize(plant, minimize="b.T", vary={"b.T": (100, 200)})

    near, far = best(0), best(5)
    assert far.parameters["b.T"] - near.parameters["b.T"] == approx(5, abs=1e-4)
    assert [(e["limit"], e["shadow_price"]) for e in far.active] == [
        ("freezing", approx(1, rel=1e-3))
    ]


@pytest.mark.parametrize("alkane", ["IsoButane", "Isopentane", "n-Heptane", "n-Nonane"])
def test_no_alkane_mixes_with_water(alkane):
    oil, water = states(f"{alkane}[0.5]&Water[0.5]", a={"p": 1e6, "T": 290})["a"]["phases"]
    assert oil["mole_fractions"]["Water"] < 0.01
    assert water["mole_fractions"][alkane] < 0.001


@pytest.mark.parametrize("model", ["reference", "peng-robinson"])
def test_a_heavy_alkane_freezes_where_even_an_ideal_solution_would(model, no_remedies):
    """With 28.7 kJ/mol of fusion at 243.5 K, that holds 0.06 ppm of decane at 112 K."""
    lng = {"fluid": f"Methane[0.99999]&n-Decane[0.00001]; model={model}", "p": 5e5, "T": 112}
    assert broken(cb.run({"streams": {"a": lng | {"mass_flow": 1}}})) == [("freezing", "a")]


def test_a_trace_in_a_second_liquid_does_not_freeze_a_refrigerant(no_remedies):
    """With 4.5 kJ/mol of fusion at 113.7 K, an ideal solution holds 52 % of isobutane at 100 K, and
    10 % at 77 K."""
    fluid = "Nitrogen[0.3]&Methane[0.2]&Ethane[0.15]&n-Propane[0.15]&IsoButane[0.2]"
    warm, cold = (
        cb.run({"streams": {"a": {"fluid": fluid, "p": 3e6, "T": T, "mass_flow": 1}}})
        for T in (100, 77)
    )
    assert (warm.status, len(warm.to_dict()["streams"]["a"]["phases"])) == ("solved", 2)
    assert broken(cold) == [("freezing", "a")]


def test_a_gas_just_outside_its_envelope_near_the_critical_point_is_one_phase():
    gas = "Methane[0.8]&Ethane[0.1]&n-Propane[0.06]&n-Butane[0.04]; model=peng-robinson"
    z = [0.8, 0.1, 0.06, 0.04]
    peer = Peer(["Methane", "Ethane", "n-Propane", "n-Butane"])
    for p in (93e5, 96e5, 99e5, 102e5):
        found = states(gas, a={"p": p, "T": 248})["a"]
        assert len(found["phases"]) == peer.flasher.flash(zs=z, T=248, P=p).phase_count
        assert found["h"] == approx(peer.h(z, p, 248), abs=20)
