"""Correlations out to the limit `beyond_data`, against laws that were found apart from them.

A law is in step with another if their ratio stays what it is where the law was measured.
"""

import math
from itertools import product

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import coldbox as cb
from coldbox.unit_models.exchangers.sizing import coiled_tube, fins, plate_fin, two_phase
from coldbox.unit_models.exchangers.sizing.duct import SMOOTH_TUBE
from coldbox.unit_models.exchangers.sizing.two_phase import Figures

UNIT = Figures(1.0, 0.7, 1.0, 1.0)
"""With a diameter of one, its mass velocity is the Reynolds number."""


def per_head(gradient, Re, *shape):
    return gradient(Re, 1.0, UNIT, *shape) / (Re**2 / 2)


@pytest.mark.parametrize("Re", [5e3, 5e4, 2e5, 1e6, 1e7, 1e8])
def test_a_coiled_tube_has_colebrooks_friction(Re):
    assert per_head(coiled_tube._tube_gradient, Re) == approx(fluids.Colebrook(Re, 0), rel=0.025)


@pytest.mark.parametrize("Re", [4e3, 1e4, 3e4])
@pytest.mark.parametrize("pitch", [1.25, 1.5, 2.0])
def test_a_smooth_winding_is_zukauskass_bank(Re, pitch):
    film = ht.Nu_Zukauskas_Bejan(Re, 0.7, 30, pitch, pitch)
    assert coiled_tube._bank_film(Re, 0.7) == approx(film, rel=1e-6)
    per_row = pitch * per_head(coiled_tube._bank_gradient, Re, pitch, pitch)
    assert per_row == approx(ht.dP_Zukauskas(Re, 1, pitch, pitch, 1, 2, 1), rel=0.11)


def test_creeping_flow_between_smooth_tubes_is_that_of_lubrication():
    """Reynolds's equation, integrated through the gap between two cylinders."""
    per_row = 1.2 * per_head(coiled_tube._bank_gradient, 0.01, 1.2, 1.2)
    assert per_row * 0.01 == approx(9 * math.pi * math.sqrt(0.5) / 0.2**1.5, rel=0.15)
    assert coiled_tube._bank_film(30, 5) == approx(ht.Nu_Zukauskas_Bejan(30, 5, 30, 1.5, 1.5))


def finned_bank(kind, Re):
    """ESDU's film and pressure drop, but for constant factors."""
    shared = {"m": Re, "A_min": 1, "A_increase": 3, "tube_diameter": 1, "tube_rows": 1000}
    shared |= {"pitch_parallel": 2, "pitch_normal": 2, "rho": 1, "mu": 1}
    gap, fin = {"bare_length": 0.1}, {"fin_diameter": 1.3, "fin_thickness": 0.05, "k_fin": 1e12}
    areas = {"A": 3, "A_fin": 2, "A_tube_showing": 1, "Cp": 0.7, "k": 1}
    more = gap | {"fin_height": 0.15} if kind == "low" else {}
    drop = getattr(ht, f"dP_ESDU_{kind}_fin")(**shared, flow_area_contraction_ratio=0.5, **more)
    return np.array([getattr(ht, f"h_ESDU_{kind}_fin")(**shared, **gap, **fin, **areas), drop])


def test_a_finned_winding_keeps_in_step_with_low_fins():
    def over_esdu(Re):
        own = coiled_tube._winding_film(Re, 0.7), coiled_tube._winding_gradient(Re, 1.0, UNIT)
        return own / finned_bank("low", Re)

    assert over_esdu(1e5) == approx(over_esdu(2e3), rel=0.07)


def test_a_slow_finned_winding_is_a_packed_bed():
    """Spheres of 1.5 hydraulic diameters at a porosity of a half."""
    ergun = fluids.Ergun(dp=1.5, voidage=0.5, vs=0.05, rho=1, mu=1)
    assert coiled_tube._winding_gradient(0.1, 1.0, UNIT) == approx(ergun, rel=0.01)


def test_a_fast_coil_keeps_in_step_with_high_fins():
    block = fins.Block(3, 0.00976, 0.025, 0.02165, 0.002, 0.00012, 0.0, 0.0026, 16.0)

    def over_esdu(Re):
        return np.multiply(fins.factors("plain", Re, block), [Re, Re**2]) / finned_bank("high", Re)

    assert over_esdu(fins.FASTEST) == approx(over_esdu(1e4), rel=0.05)


def duct_friction(aspect):
    """Fanning's f Re in a rectangle, by its Fourier series."""
    series = sum(math.tanh(n * math.pi / 2 / aspect) / n**5 for n in range(1, 40, 2))
    return 24 / (1 + aspect) ** 2 / (1 - 192 * aspect / math.pi**5 * series)


def strip_fins_by_parts(Re, alpha, delta, gamma):
    """Nu and f at Pr = 0.7, of a duct, a laminar and a turbulent plate, and a blunt edge's drag."""
    h, t, strip, aspect = 1 / alpha, gamma, gamma / delta, min(alpha, 1 / alpha)
    d = 4 * h * strip / (2 * (strip + h * strip + t * h) + t)
    on_strip, fRe = Re * strip / d, duct_friction(aspect)
    drag = 0.88 * t * (h + 0.5) / (2 * strip * (h + 1))
    f = np.linalg.norm([fRe / Re + 1.328 * on_strip**-0.5, 0.074 * on_strip**-0.2 + drag], 3)
    leveque = 0.641 * (fRe * 0.7 * Re * d / strip) ** (1 / 3)
    laminar = np.linalg.norm([ht.Nu_laminar_rectangular_Shan_London(aspect), leveque], 5)
    return np.array(
        [np.linalg.norm([laminar, 0.037 * on_strip**-0.2 * Re * 0.7 ** (1 / 3)], 3.5), f]
    )


def over_parts(shapes, flows):
    def ratio(Re, shape):
        own = plate_fin._strip_fins(Re, 0.7, *shape)
        return [own.nusselt, own.f] / strip_fins_by_parts(Re, *shape)

    return np.array([ratio(*each) for each in product(flows, shapes)])


def test_strip_fins_follow_their_parts_about_as_well_beyond_their_data_as_within():
    measured = over_parts(product((0.134, 0.997), (0.012, 0.048), (0.041, 0.121)), (120, 1e3, 1e4))
    *spans, (shortest, longest) = plate_fin.SHAPE_RANGES.values()
    shapes = product(*(np.geomspace(*span, 5) for span in spans))
    allowed = [shape for shape in shapes if shortest <= shape[2] / shape[1] <= longest]
    found = over_parts(allowed, np.geomspace(1, 1e5, 11))
    assert (found.min(axis=0) > 0.8 * measured.min(axis=0)).all()
    assert (found.max(axis=0) < 1.2 * measured.max(axis=0)).all()


@pytest.mark.parametrize("aspect", [0.1, 0.5, 1.0])
def test_an_oil_creeps_between_strip_fins_as_in_a_duct(aspect):
    found = plate_fin._strip_fins(0.01, 50.0, aspect, 0.03, 0.1)
    assert found.f * 0.01 == approx(duct_friction(aspect), rel=2e-3)
    assert found.nusselt == approx(ht.Nu_laminar_rectangular_Shan_London(aspect), rel=2e-3)


@pytest.mark.parametrize("Pr", [0.5, 30, 100])
def test_boiling_keeps_in_step_with_bennett_and_chen_at_any_prandtl_number(Pr):
    def over_theirs(Pr):
        liquid, vapour = Figures(700, 2e3, 3e-4, 0.6 / Pr), Figures(5, 1e3, 1e-5, 0.015)
        film = ht.turbulent_Dittus_Boelter(0.05 / (math.pi / 4 * 0.01 * 3e-4), Pr) * 60 / Pr
        own = two_phase.film_coefficients(lambda *_: film, liquid, vapour, 0.4, 0.0).boiling
        theirs = ht.Chen_Bennett(
            0.05, 0.4, 0.01, 700, 5, 3e-4, 1e-5, 0.6 / Pr, 2e3, 4e5, 0.02, 0, 0
        )
        return own / theirs

    assert over_theirs(Pr) == approx(over_theirs(3), rel=0.25)


def screens(porosity, Re):
    """Nu and f by the hydraulic diameter, in a bed of nitrogen at about 300 K."""
    d_h, section = 2e-3 * porosity / (1 - porosity), math.pi * 0.04**2
    density, viscosity, conductivity, Pr = PropsSI(
        ["D", "V", "L", "Prandtl"], "T", 300, "P", 5e6, "Nitrogen"
    )
    G = Re * viscosity / d_h
    given = {"fluid": "Nitrogen", "p": 5e6, "T_hot_in": 301, "T_cold_in": 299, "frequency": 0.02}
    given |= {"wire_diameter": 2e-3, "porosity": porosity, "mass_flow": G * porosity * section}
    found = cb.run("regenerator", set=given | {"grid_tolerance": 1}).results
    f = found["pressure_drop"] / 0.03 * d_h * 2 * density / G**2
    return np.array([found["alpha"] * d_h / conductivity, f]), Pr


def test_a_dense_or_fast_mesh_keeps_in_step_with_a_packed_bed():
    def over_spheres(porosity, Re):
        (own, Pr), sphere = screens(porosity, Re), 1.5 * (1 - porosity) / porosity
        film = ht.Nu_Wakao_Kagei(Re * porosity * sphere, Pr) / sphere
        return own / [film, fluids.KTA(sphere, porosity, Re * porosity, 1, 1) / (Re**2 / 2)]

    assert over_spheres(0.4, 100) == approx(over_spheres(0.62, 100), rel=0.15)
    assert over_spheres(0.7, 1e4) == approx(over_spheres(0.7, 3400), rel=0.15)


def test_an_open_mesh_has_the_film_of_a_lone_wire():
    (film, _), Pr = screens(0.9, 100)
    assert film == approx(9 * ht.Nu_cylinder_Churchill_Bernstein(100 / 9, Pr), rel=0.2)


@pytest.mark.parametrize("Re", [600, 1500, 3500])
def test_slow_boiling_builds_on_dittus_and_boelters_film(Re):
    liquid, vapour = (520, 2.5e3, 1.2e-4, 0.1), (10, 1.7e3, 8e-6, 0.016)
    G, sizes = Re * 1.2e-4 / 0.008, (0.008, 0.4, 0.4, 0.0, 0.0)
    found = SMOOTH_TUBE._local("boiling", G, *sizes, *liquid, *vapour).wet
    flow = G * math.pi * 0.004**2
    theirs = ht.Liu_Winterton(flow, 0.4, 0.008, 520, 10, 1.2e-4, 0.1, 2.5e3, 44, 5e5, 4e6, 1e-9)
    assert found == approx(theirs, rel=1e-3)
