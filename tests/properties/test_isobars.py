"""A blend's state near the critical point of its light component, where a second liquid forms. It
must be the stable one, whatever was solved before it."""

import numpy as np
import pytest
from CoolProp import CoolProp
from CoolProp.CoolProp import PropsSI
from pytest import approx

from coldbox.modelling.implicit import forget
from coldbox.properties.fluid_input import read_fluid_input

SODA = "CO2[0.7]&Water[0.3]"


def isobar(fluid, p, coldest, warmest, names):
    """[order, point, figure]: warmed step by step, cooled step by step, and each point alone."""
    read = read_fluid_input(fluid)
    medium, states = read.medium, read.medium.states
    w = medium.mixture.mass_fractions([read.parts[name] for name in medium.components])
    given = dict(zip(medium.components, w, strict=True)) | {"p": p}
    enthalpies = np.linspace(
        *(states.inverted("h", given | {"T": T}) for T in (coldest, warmest)), 31
    )
    found = []
    for order in (1, -1, 0):
        rows = []
        for h in enthalpies[:: order or 1]:
            if not (order and rows):
                forget()
            rows.append(states.at(np.array([[p, h, *w]]), names, False)[0][0])
        found.append(rows[:: order or 1])
    return enthalpies, np.array(found)


@pytest.mark.parametrize(
    ("fluid", "p", "coldest", "warmest"),
    [
        ("Nitrogen[0.5]&Ethane[0.5]", 3.9e6, 110, 150),
        ("Methane[0.9]&n-Hexane[0.1]", 4.8e6, 180, 215),
        ("Methane[0.9]&n-Hexane[0.1]", 9e6, 180, 215),
        (SODA, 6.5e6, 280, 330),
        ("Methane[0.67642]&n-Heptane[0.32358]", 6083249.6, 185, 215),
    ],
)
def test_an_isobar_is_the_same_from_every_side_and_has_dh_equal_to_T_ds(fluid, p, coldest, warmest):
    h, found = isobar(fluid, p, coldest, warmest, ("T", "s", "quality", "stability"))
    assert found[1:, :, :3] == approx(found[[0, 0], :, :3], rel=1e-5, abs=1e-5)
    T, s, _, stability = found[0].T
    assert min(stability) > 0
    assert min(np.diff(T)) > -1e-6
    assert np.diff(h) / np.diff(s) == approx((T[1:] + T[:-1]) / 2, rel=4e-3)


def test_liquid_carbon_dioxide_over_water_is_no_vapour():
    names = ("T", "quality", ("of_phase", "light", "density"))
    T, quality, density = isobar(SODA, 6.5e6, 280, 297, names)[1].reshape(-1, 3).T
    assert max(quality) == 0
    assert density == approx(PropsSI("D", "T", T, "P", 6.5e6, "CO2"), rel=0.02)


def test_a_liquid_rich_in_nitrogen_forms_above_its_critical_temperature():
    """By CoolProp's fugacities, the three phases are in equilibrium."""
    roles = ("vapour", "light", "heavy")
    names = [n for role in roles for n in (("of_phase", role, "density"), (f"in_{role}", 0))]
    rows = isobar(
        "Nitrogen[0.5]&Ethane[0.5]", 3.9e6, 125, 140, ("T", "quality", "heavy_share", *names)
    )
    T, quality, heavy, *phases = rows[1][1].T
    point = np.argmax(quality * heavy * (1 - heavy))
    assert min(quality[point], heavy[point], 1 - heavy[point]) > 0.05
    assert T[point] > PropsSI("TCRIT", "Nitrogen")
    state, fugacities = CoolProp.AbstractState("HEOS", "Nitrogen&Ethane"), []
    state.specify_phase(CoolProp.iphase_gas)
    for density, nitrogen in np.reshape(np.array(phases)[:, point], (3, 2)):
        state.set_mass_fractions([nitrogen, 1 - nitrogen])
        state.update(CoolProp.DmassT_INPUTS, density, T[point])
        fugacities.append([state.p(), state.fugacity(0), state.fugacity(1)])
    assert fugacities == [approx([3.9e6, *fugacities[0][1:]], rel=1e-3)] * 3
