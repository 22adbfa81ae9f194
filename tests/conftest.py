import gc
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import coldbox as cb
from coldbox.flowsheets.solving.remedies import Remedies
from coldbox.reports import gallery

gc.set_threshold(100_000)  # the tests keep many models alive, which each collection would walk
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def pytest_configure():
    # The workers inherit this: their BLAS threads would only compete for the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Empty at the start of a run, and shared by its workers."""
    folder = tmp_path_factory.getbasetemp()
    of_the_run = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    os.environ["COLDBOX_CACHE"] = str(of_the_run / "cache")


@pytest.fixture(scope="session")
def _liquefier():
    return cb.flowsheets.Claude()


@pytest.fixture
def liquefier(_liquefier):
    """Claude's plant, built once and reset after each test."""
    defaults = {name: p.default for name, p in _liquefier.parameters.items()}
    before = defaults | {n: _liquefier.settings.values()[n] for n in ("sections", "grid_tolerance")}
    yield _liquefier
    _liquefier.set(before)


@pytest.fixture
def no_remedies(monkeypatch):
    """Skips the search for values that would work, where only the broken limit is of interest."""
    monkeypatch.setattr(Remedies, "from_solution", lambda *_: None)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of the time of saving a result."""
    monkeypatch.setattr(gallery, "_of_design", lambda _: [])
    monkeypatch.setattr(gallery, "_of_study", lambda _: [])


@pytest.fixture
def outside_ipopt(tmp_path, monkeypatch):
    """An AMPL solver on the PATH as `ipopt`: POUNCE, a port of IPOPT that comes from PyPI."""
    from pyomo.common import Executable

    pounce = shutil.which("pounce", path=Path(sys.executable).parent) or shutil.which("pounce")
    assert pounce, "install the test extra"
    shutil.copy(pounce, tmp_path / f"ipopt{Path(pounce).suffix}")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    Executable("ipopt").rehash()
    yield
    monkeypatch.undo()
    Executable("ipopt").rehash()
