"""A CO2 chiller that is rated near the most that it can cool, where it has two solutions.

The two COPs are those of a calculation on CoolProp that holds the same three UAs.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import splu

import coldbox as cb
from coldbox.solver.structure import determinant_signs

OF_THE_DESIGN, BEYOND_THE_FOLD = 0.893, 0.608
CHILLER = {
    "units": {
        "compressor": {"type": "compressor", "efficiency": 0.72},
        "cooler": {"type": "cooler", "T_sink": "30 degC", "surface": True},
        "ihx": {"type": "heat_exchanger"},
        "valve": {"type": "valve"},
        "load": {"type": "heater", "duty": "50 kW", "T_source": "5 degC", "surface": True},
    },
    "streams": {
        "a": {"from": "load", "to": "ihx.cold", "fluid": "CO2", "T_dew": 271.0147, "superheat": 2},
        "b": {"from": "ihx.cold", "to": "compressor", "T": 294.0022},
        "c": {"from": "compressor", "to": "cooler", "p": 8529868},
        "d": {"from": "cooler", "to": "ihx.hot", "T": 304.4843},
        "e": {"from": "ihx.hot", "to": "valve"},
        "f": {"from": "valve", "to": "load"},
    },
    "results": {"cop": "load.duty / compressor.power", "total_UA": "cooler.UA + ihx.UA + load.UA"},
}


def rated(T_sink="38 degC", duty=53.5e3, **more):
    rating = {"free": ["a.T_dew", "b.T", "d.T"], "cooler.T_sink": T_sink, "load.duty": duty}
    return cb.run(CHILLER | {"rating": rating} | more)


def test_a_rating_keeps_to_the_branch_of_its_design():
    assert rated().results["cop"] == approx(OF_THE_DESIGN, abs=0.002)


def test_guesses_choose_the_other_branch_of_a_rating():
    result = rated(guesses={"a.mass_flow": 1.5})
    assert result.results["cop"] == approx(BEYOND_THE_FOLD, abs=0.002)
    assert "another solution" in result.warnings[0]


@pytest.mark.parametrize("first", [(48.2e3, 302.6), (33.7e3, 304.1), (44.6e3, 308.1)])
def test_so_does_each_row_of_a_sweep(first):
    scenarios = {"load.duty": [first[0], 53.5e3], "cooler.T_sink": [first[1], 311.15]}
    table = rated(sweep={"scenarios": scenarios}).table
    assert table["cop"].iloc[-1] == approx(OF_THE_DESIGN, abs=0.002)


def test_a_sum_of_held_surfaces_exists_where_a_pinch_closes():
    result = rated("15 degC", 25e3)
    assert result.streams.loc["d", "T"] == approx(288.15, abs=1e-3)
    assert result.results["total_UA"] == approx(cb.run(CHILLER).results["total_UA"])


def test_the_signs_of_determinants_are_those_of_numpy():
    blocks = np.random.default_rng(3).normal(size=(40, 7, 7))
    factors = splu(sparse.csc_array(sparse.block_diag(blocks)), "NATURAL")
    assert determinant_signs(factors, 40).tolist() == np.linalg.slogdet(blocks)[0].tolist()


def test_a_row_beyond_the_fold_is_infeasible():
    table = rated(sweep={"load.duty": [50e3, 58e3]}).table
    assert table["status"].tolist() == ["solved", "infeasible"]
