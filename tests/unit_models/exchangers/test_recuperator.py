"""The distributed recuperator against closed forms and an independent boundary-value solution."""

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from helpers import broken, exchanger, flow_of, solved
from pytest import approx
from scipy.integrate import solve_bvp

import coldbox as cb
from coldbox import unit_models as u
from coldbox.properties.solids.metals import METALS

THIN = 1e3
"""Pa; helium is then as good as ideal."""
W = 1e-3 * PropsSI("C", "T", 200, "P", THIN, "Helium")


@pytest.fixture(scope="module")
def figures():
    plant = cb.flowsheets.Recuperator(p_hot=THIN, p_cold=THIN)

    def solve(**values):
        with plant.settings.changed(values):
            return solved(plant)["results"]

    return solve


@pytest.mark.parametrize("NTU", [1, 17.5, 500])
@pytest.mark.parametrize("w", [0.5, 0.98, 1.11, 2])
def test_gorpinkos_equations_5_and_6(figures, NTU, w):
    found, c = figures(UA=NTU * W, mass_flow_hot=w * 1e-3), np.exp(NTU * (w - 1) / w)
    assert found["warm_end_approach"] == approx(200 * (w - 1) / (c * w - 1), abs=1e-3)
    assert found["cold_end_approach"] == approx(200 * c * (w - 1) / (c * w - 1), abs=1e-3)
    assert (found["NTU"], found["capacity_ratio"]) == approx((NTU, w), rel=1e-4)
    assert found["effectiveness"] == approx(
        1 - min(found["warm_end_approach"], found["cold_end_approach"]) / 200, abs=1e-4
    )


@pytest.mark.parametrize("NTU", [1, 10, 100, 500])
@pytest.mark.parametrize("conduction", [0.002, 0.02, 0.5])
def test_kroegers_solution(figures, NTU, conduction):
    root = np.sqrt(conduction * NTU / (1 + conduction * NTU))
    phi = root * np.tanh(NTU / root)
    expected = 1 / (1 + NTU * (1 + conduction * phi) / (1 + conduction * NTU))
    found = figures(UA=NTU * W, axial_conductance=conduction * W)
    assert found["ineffectiveness"] == approx(expected, rel=2e-3)


@pytest.mark.parametrize("leak", ["side_heat_leak", "radiating_area", "support_heat_leak"])
def test_a_heat_leak_widens_the_cold_approach_and_narrows_the_warm_one(figures, leak):
    tight, leaky = figures(), figures(**{leak: 0.02 if leak == "radiating_area" else 5.0})
    assert leaky["cold_end_approach"] > tight["cold_end_approach"] + 0.3
    assert leaky["warm_end_approach"] < tight["warm_end_approach"] - 0.01


def test_equation_9_splits_the_loss(figures):
    heat = 200 * W
    found = figures(
        UA=200 * W,
        shell_conductance=0.004 * W,
        side_heat_leak=0.008 * heat,
        support_heat_leak=0.003 * heat,
    )
    shares = [found[f"loss_by_{c}"] for c in ("surface", "conduction", "side_leak", "supports")]
    assert shares == approx([0.005, 0.004, 0.004, 0.003], rel=1e-3)
    assert found["ineffectiveness"] == approx(0.016, rel=0.02)
    assert found["useful_NTU"] == approx(10 / 0.011, rel=1e-3)


def metal(name, T):
    return METALS[name].at.evaluate(np.asarray(T, dtype=float)).conductivity


def test_warm_conductivities_match_those_of_ht():
    for name, theirs in {
        "stainless_steel": "stainless steel",
        "aluminium": "aluminium alloys",
        "copper": "copper",
    }.items():
        assert metal(name, 300) == approx(ht.k_material(f"Metals, {theirs}"), rel=0.11)


def test_everything_at_once_against_a_boundary_value_solution():
    UA, W_hot, share, ratio, glow = 40 * W, 1.05 * W, 0.3, 0.5, 0.01 * 5.670374419e-8
    hot_film, cold_film = UA / share, UA / (1 - share)

    def slopes(_, y):
        hot, cold, wall, along_wall, shell, along_shell = y
        to_wall, to_cold = hot_film * (hot - wall), cold_film * (wall - cold)
        from_shell = ratio * cold_film * (shell - cold)
        return [
            -to_wall / W_hot,
            -(to_cold + from_shell) / W,
            -along_wall / (3e-4 * metal("copper", wall)),
            to_wall - to_cold,
            -along_shell / (5e-3 * metal("stainless_steel", shell)),
            2.0 + glow * (300**4 - shell**4) - from_shell,
        ]

    def ends(warm, cold):
        return [warm[0] - 300, cold[1] - 100, warm[3], cold[3], warm[5], cold[5] + 3.0]

    x = np.linspace(0, 1, 200)
    exact = solve_bvp(slopes, ends, x, np.outer([1, 1, 1, 0, 1, 0], 300 - 200 * x), max_nodes=9999)
    assert exact.success
    plant = cb.flowsheets.Recuperator(
        p_hot=THIN,
        p_cold=THIN,
        UA=UA,
        mass_flow_hot=1.05e-3,
        hot_film_share=share,
        length=0.5,
        wall_section=1.5e-4,
        wall_material="copper",
        shell_section=2.5e-3,
        shell_film_ratio=ratio,
        side_heat_leak=2,
        support_heat_leak=3,
        radiating_area=0.01,
    )
    streams = solved(plant)["streams"]
    assert streams["hot_out"]["T"] == approx(exact.y[0, -1], abs=0.01)
    assert streams["cold_out"]["T"] == approx(exact.y[1, 0], abs=0.01)


@pytest.mark.parametrize(
    ("fluid", "p_hot", "T_hot", "T_cold"),
    [("Nitrogen", 2e7, 300, 80), ("Nitrogen", 2e6, 300, 80), ("Helium", 2e6, 18, 4.5)],
)
def test_real_gases_converge_from_flat_profiles_and_conserve_energy(fluid, p_hot, T_hot, T_cold):
    given = {"fluid": fluid, "p_hot": p_hot, "T_hot_in": T_hot, "T_cold_in": T_cold}
    rate = 1e-3 * PropsSI("C", "T", T_hot, "P", 1e5, fluid)
    plant = cb.flowsheets.Recuperator(axial_conductance=0.003 * rate, side_heat_leak=0.01, **given)
    duties = []
    for NTU in (1, 20, 100, 500):
        plant.set(UA=NTU * rate)
        result = solved(plant)
        duties.append(result["results"]["duty"])
        gained = flow_of("h", result, "hot_out", "cold_out") - flow_of(
            "h", result, "hot_in", "cold_in"
        )
        assert gained == approx(0.01, abs=1e-6 * duties[-1])
        assert result["units"]["recuperator"]["entropy_generation"] > 0
    assert duties[0] < duties[1] < duties[2] == approx(duties[3], rel=0.01)


def helium(unit, **hot_out):
    gas = {"fluid": "Helium", "mass_flow": 1e-3}
    return exchanger(unit, gas | {"T": 300, "p": 1e4}, hot_out, gas | {"T": 100, "p": THIN}, {})


def test_design_finds_the_surface_or_says_that_there_is_none():
    found = solved(helium(u.Recuperator(cold_end_approach=4)))["units"]["hx"]
    assert found["UA"] == approx(49 * W, rel=1e-3)
    result = helium(u.Recuperator(axial_conductance=0.05 * W, cells=8), T=104).solve()
    assert (broken(result), result.units["hx"]["UA"]) == ([("unreachable", "hx")], None)
    with pytest.raises(cb.InputError, match="1 specification too few"):
        helium(u.Recuperator()).solve()


def test_friction_of_an_ideal_gas():
    """With a linear temperature, p_in^2 - p_out^2 = 2 friction flow^2 R T_mean."""
    result = solved(helium(u.Recuperator(UA=20 * W, friction_hot=1e8)))
    out, R = result["streams"]["hot_out"], 8.314462 / PropsSI("M", "Helium")
    assert 1e4**2 - out["p"] ** 2 == approx(1e8 * 1e-6 * R * (300 + out["T"]), rel=1e-3)
    choked = helium(u.Recuperator(UA=20 * W, friction_hot=3e8, cells=8)).solve()
    assert broken(choked) == [("hot_pressure_left", "hx")]


def test_too_few_cells_fail_and_say_how_many_it_takes():
    """Near its critical point the gas has a peak of cp. A fine sum on CoolProp gives the UA."""
    hot = {"fluid": "CO2", "mass_flow": 1e-3, "p": 8e6, "T": 390}
    cold = {"fluid": "Water", "mass_flow": 2e-3, "p": 3e5, "T": 285}

    def design(cells):
        return exchanger(u.Recuperator(cells=cells), hot, {"T": 290}, cold, {}).solve()

    coarse = design(5)
    assert coarse.status == "failed"
    result, shares = design(int(coarse.message.split("cells = ")[1])), np.linspace(0, 1, 2001)
    T_hot, T_cold = (
        PropsSI("T", "P", end["p"], "H", np.interp(shares, [0, 1], h), end["fluid"])
        for end, h in (
            (hot, [result.streams.at[name, "h"] for name in ("hot_in", "hot_out")]),
            (cold, [result.streams.at[name, "h"] for name in ("cold_out", "cold_in")]),
        )
    )
    hx = result.units["hx"]
    assert hx["UA"] == approx(hx["duty"] * np.trapezoid(1 / (T_hot - T_cold), shares), rel=0.01)


def test_a_stream_that_boils_away_within_a_cell_does_not_cross_the_other():
    hot = {"fluid": "Nitrogen", "mass_flow": 1e-3, "p": 1.5e7, "T": 300}
    cold = {"fluid": "Nitrogen", "mass_flow": 1e-3, "p": 3e5, "quality": 0.01}
    result = solved(exchanger(u.Recuperator(UA=1500), hot, {}, cold, {}))
    along = result["profiles"]["hx"]
    assert min(np.subtract(along["T_hot"], along["T_cold"])) > -0.01
    warm, cool = (PropsSI("H", "T", T, "P", 1.5e7, "Nitrogen") for T in (300, along["T_cold"][-1]))
    assert result["units"]["hx"]["duty"] == approx(1e-3 * (warm - cool), rel=1e-4)
