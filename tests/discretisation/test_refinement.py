"""Grids that refine themselves: in a solve, in the rows of a sweep, and at an optimum."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import solved
from pytest import approx
from reference import adsorption_reference as reference

import coldbox as cb
from coldbox.discretisation.grid_error import Direction
from coldbox.discretisation.refinement import Refined

TOLERANCE = 0.005
THIN_SKIN = {"heating_rate": 20, "modes": 3}
HOPELESS = 1e-7
"""With this conductivity, the heat gets less than a thousandth of the way into a bed."""


@dataclass(frozen=True)
class Cancelling:
    """Its true value is 1. On equal counts, the errors in space and in time cancel."""

    cells: int = 4
    steps: int = 4
    names = ("value",)

    def on_grid(self, counts):
        return Cancelling(*counts)

    def figures(self, inputs, near=None):
        return {"value": 1 + inputs[0] * (self.cells**-2 - self.steps**-2)}

    def results(self, inputs, figures):
        return figures

    def __call__(self, inputs):
        slope = self.cells**-2 - self.steps**-2
        return 1 + inputs * slope, np.full((len(inputs), 1, 1), slope)


def refined(most=1024):
    directions = [Direction("cells", 4, most), Direction("steps", 4, most)]
    return Refined(Cancelling(), directions, TOLERANCE, {})


def test_each_direction_is_judged_alone():
    problem = refined()
    grid, error = problem.choice([1.0])
    assert sum(count**-2 for count in problem.counts(grid).values()) <= error.size <= TOLERANCE
    assert refined(most=8).choice([1.0]).error.size > TOLERANCE


def test_the_figures_pass_smoothly_from_grid_to_grid_and_have_no_memory():
    inputs = np.linspace(0.3, 1.5, 301)[:, None]
    values, slopes = (each.ravel() for each in refined()(inputs))
    assert values == approx(1, abs=TOLERANCE)
    assert np.ptp(values) > TOLERANCE / 10
    by_slopes = (slopes[1:] + slopes[:-1]) / 2 * np.diff(inputs.ravel())
    assert np.diff(values) == approx(by_slopes, abs=2e-5)
    assert refined()(inputs[::-20])[0].ravel().tolist() == values[::-20].tolist()


def test_a_sharp_front_gets_the_cells_that_it_needs():
    """The least grid alone gives a purity of 0.9935. The expected one is that of a fixed grid of
    640 cells and 64 steps."""
    sharp = {"rate_light": 30, "rate_heavy": 10, "dispersion": 1e-4, "product_flow": 0.012}
    result = solved(cb.flowsheets.Psa(**sharp))
    assert result["results"]["purity"] == approx(0.9779, rel=TOLERANCE)
    assert result["units"]["bed"]["cells_used"] > 40
    assert result["units"]["bed"]["grid_error"] <= TOLERANCE


def test_a_light_matrix_gets_the_nodes_that_it_needs():
    light = {"frequency": 0.6, "porosity": 0.5}
    coarse, own, fine = (
        1 - solved(cb.flowsheets.Regenerator(**light, **grid))["results"]["effectiveness"]
        for grid in (
            {"time_nodes": 2, "grid_tolerance": 1},
            {"time_nodes": 2},
            {"time_nodes": 20, "length_nodes": 40, "grid_tolerance": 1},
        )
    )
    assert own == approx(fine, rel=TOLERANCE) != coarse


def test_rows_and_optima_hold_from_too_few_modes():
    def heat(rate):
        return reference.adsorber_bed(heating_rate=rate)["heat"]

    fixed = cb.flowsheets.AdsorberBed(**THIN_SKIN, grid_tolerance=1)
    assert fixed.solve().results["heat"] != approx(heat(20), rel=TOLERANCE)
    plant = cb.flowsheets.AdsorberBed(modes=3)
    table = cb.sweep(plant, {"heating_rate": [0.05, 20]})
    assert table["heat"].tolist() == approx([heat(0.05), heat(20)], rel=TOLERANCE)
    for method in ("auto", "ipopt"):
        best = cb.optimize(plant, minimize="heat", vary={"heating_rate": [0.05, 20]}, method=method)
        assert (best.status, best.results["heat"]) == ("optimal", approx(heat(20), rel=TOLERANCE))


def test_what_no_grid_can_resolve_is_not_solved():
    alone = cb.run("adsorber_bed", set={"conductivity": HOPELESS})
    assert (alone.status, "the grid is too coarse" in alone.message) == ("failed", True)
    plant = cb.flowsheets.AdsorberBed()
    table = cb.sweep(plant, {"conductivity": [0.2, HOPELESS]})
    assert table["status"].tolist() == ["solved", "failed"]
    assert np.isnan(table["heat"].iloc[1])
    best = cb.optimize(plant, minimize="heat", vary={"conductivity": [HOPELESS, 0.2]}, method="sqp")
    assert best.status != "optimal"


@pytest.mark.parametrize(("tolerance", "status"), [(TOLERANCE, "failed"), (1, "solved")])
def test_a_series_that_cannot_grow_is_judged_too(tolerance, status):
    flat = {"shape": "streamline", "oversize": 10, "length": 0.005, "heat_flux": 100}
    assert cb.run("cold_conductor", set=flat | {"grid_tolerance": tolerance}).status == status
