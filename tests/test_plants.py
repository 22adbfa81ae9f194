"""What every ready plant must do."""

import tomllib

import pytest
from helpers import solved
from pytest import approx

import coldbox as cb
from coldbox.flowsheets import READY
from coldbox.reports.catalogue import template


@pytest.mark.parametrize("name", READY)
def test_defaults_work_and_the_exergy_balance_closes(name):
    result = solved(READY[name]())
    exergy, units = result["exergy"], result["units"].values()
    # Nitrogen and heavy hydrocarbons do part into two liquids in these coolers.
    assert not [warning for warning in result["warnings"] if "second liquid" not in warning]
    destroyed = [unit["exergy_destruction"] for unit in units]
    assert min(destroyed) > -1e-7 * exergy["supplied"]
    spent = exergy["useful"] + exergy["rejected"] + sum(destroyed)
    assert spent == approx(exergy["supplied"], rel=1e-6)
    assert 0 <= exergy["efficiency"] < 1


@pytest.mark.parametrize("name", READY)
def test_a_new_case_runs_with_its_study(name):
    case, _, study = template(READY[name]).partition("uncomment:")
    result = cb.run(tomllib.loads(case + study.replace("\n#", "\n")))
    assert result.status == ("optimal" if "optimize" in study else "solved"), result.message
