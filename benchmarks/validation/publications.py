"""The figures of each publication beside ours, with the reason where they differ."""

import sys

import numpy as np
from reference import cold_end
from scipy.special import j1, jn_zeros

import coldbox as cb
from benchmarks import ROOT
from benchmarks.tables import row
from coldbox import flowsheets as plants

HOUR = 3.6e6
"""J in a kWh."""


def beside(theirs, ours, reason=""):
    row({"Published": theirs, "Ours": ours, "Why they differ": reason})


def results(plant, **given):
    return cb.run({"flowsheet": plant, "parameters": given}).results


def taran():
    """Taran, Lavrenchenko and Plesnoy give only some of their inputs, so the rest are the defaults of `claude`."""
    omitted = "It omits the mass velocities and the insulation"
    ranges = {"T_expander": (150, 290), "expander_fraction": (0.1, 0.95)}
    best = cb.optimize(plants.Claude(), maximize="liquid_fraction", vary=ranges).parameters
    left = f"{1 - best['expander_fraction']:.1%}, at {best['T_expander']:.1f} K"
    beside(
        "Most liquid near the coldest expander inlet, with 16 % of the flow left for hx2",
        left,
        omitted,
    )
    base = results("claude")
    beside(
        "A liquid fraction of 0.098 at 180 K",
        f"{base['liquid_fraction']:.4f}",
        "It omits the expander fraction",
    )
    for name in ("area", "mass"):
        least = cb.optimize(
            plants.Claude(), minimize=f"total_{name}", vary={"expander_fraction": (0.3, 0.7)}
        )
        beside(
            f"The {name} has a minimum in the expander fraction",
            f"At {least.parameters['expander_fraction']:.2f}",
        )
    areas = [
        results("claude", heat_leak=False, pressure_drop=x)["total_area"] for x in (False, True)
    ]
    ours = "{:.1f}, {:.1f} and {:.1f} m^2".format(*areas, base["total_area"])
    beside("Pressure drop raises the area, and heat leak lowers it again", ours)
    half, double = (results("claude", velocity_factor=x) for x in (0.5, 2))
    beside(
        "Half the velocity needs over 1.5 times the area",
        f"{half['total_area'] / base['total_area']:.2f} times",
    )
    beside(
        "Twice the velocity saves 15 to 30 %",
        f"{1 - double['total_area'] / base['total_area']:.0%}",
        omitted,
    )
    ours = "{:.4f}, {:.4f} and {:.4f}".format(*(x["liquid_fraction"] for x in (half, base, double)))
    beside(
        "Liquid fractions of 0.092, 0.098 and 0.091 at 0.5, 1 and 2 times the velocity",
        ours,
        "Not known; see below",
    )


def gorpinko():
    """Gorpinko (1997) gives neither his blend nor his sizes, and our copy has no figures, so only his words can be compared.
    The gallery has his figures 1 to 4."""
    unknown, tubes = "His blend and his sizes are not known", {"exchanger": "tube_in_tube"}
    warmer = tubes | {"p_low": 1.5e5}  # or the isobutane would freeze in the plain cooler
    argon = plants.ArgonLiquefier(**warmer).solve()
    alone = results("mixed_refrigerant", T_load=argon.streams["T"]["vapour"], **warmer)
    gain = argon.results["cooling_capacity"] / alone["cooling_capacity"] - 1
    beside(
        "Precooling the argon on the recuperator gains about 25 % of capacity",
        f"{gain:.0%}",
        unknown,
    )
    beside("It runs at a capacity ratio of 1.11", f"{argon.results['capacity_ratio']:.2f}", unknown)
    held = results("mixed_refrigerant", charge=0.08, **tubes)["Nitrogen_mole_fraction"]
    beside(
        "Below its dew point the blend's composition changes",
        f"With 80 g of charge, {held:.0%} of nitrogen flows, for 34% filled",
    )
    table = cb.run(ROOT / "examples/helium_throttled_along.toml").table
    p = table["p_outlet"][table["recuperator.warm_end_approach"].idxmin()]
    beside(
        "Figure 3: the warm end's approach has a minimum in the outlet pressure",
        f"At {p / 1e6:.1f} MPa",
    )
    table = cb.run(ROOT / "examples/recuperator_heat_leak.toml").table
    cold, warm = (
        np.polyfit(table["side_heat_leak"], table[f"{end}_end_approach"], 1)[0]
        for end in ("cold", "warm")
    )
    beside(
        "Figure 4: a side leak widens the cold end and narrows the warm end, in proportion",
        f"{cold:+.3f} and {warm:+.3f} K/W",
    )


def korniienko():
    """Korniienko et al. (2025) is a textbook of methods, with one worked example of the plants that we take from it."""
    book = {"T_steam": "160 degC", "T_last_vapour": "60 degC", "temperature_loss": 25}
    book |= {"heat_transfer_coefficients": 2000}
    three, four = (plants.EvaporatorTrain(effects=n, **book).solve() for n in (3, 4))
    beside(
        "From 160 to 60 degC, with 25 K lost in each effect, three effects have 25 K left",
        f"{three.results['useful_difference']:.1f} K",
    )
    beside("Four effects have none", f"`{four.status}`, by `{four.violated[0]['limit']}`")


def kravchenko():
    """Kravchenko (2016). His equations (46) and (60) are not used, as they pass a wave without the film's damping."""
    found = results("regenerator", porosity=0.42)
    beside(
        "The regenerator's effectiveness is 0.81, at a porosity of 0.42",
        f"{found['effectiveness']:.3f}",
        "He gives no size, flow or speed",
    )
    constant = plants.SublimationCooler.parameters["film_constant"].default
    beside(
        "The sublimation cooler's constant in (8) is 2/3",
        f"{constant:g}",
        "His own (5) and (6) give 3/2",
    )
    drop = results("cold_conductor", heat_flux=1e4)["temperature_drop"]
    beside(
        "The stepped conductor drops 3.10 K at 10,000 W/m^2",
        f"{drop:.2f} K",
        "His figure is that of a tenth of the flux",
    )
    given = {"boiling_coefficient": 4200, "p_start": 125e3, "feed_diameter": 9e-4}
    probe = plants.CryoApplicator(**given).solve().profiles["probe"]
    time, p = np.array(probe["time"]), np.array(probe["p"])
    peak = time[1:][np.diff(p) > 0][-1]
    reason = "He gives no sizes. The film coefficient, here 4,200 W/(m^2 K), sets the time"
    beside(
        "The applicator's film collapses at about 110 s, and its pressure peaks again",
        f"It peaks again at {peak:.0f} s",
        reason,
    )


def draganov():
    """Draganov and Dolinsky (2017) derive the temperatures in a cylinder of adsorbent, and give no numbers."""
    p = {name: x.default for name, x in plants.AdsorberBed.parameters.items()}
    mu, diffusivity = jn_zeros(0, 200), p["conductivity"] / (p["density"] * p["heat_capacity"])
    ends = 2 / (mu**3 * j1(mu) * np.cosh(mu * p["height"] / 2 / p["radius"]))
    steady = 1e-3 * p["radius"] ** 2 / diffusivity * (0.25 - ends.sum())
    lag = results("adsorber_bed", heating_rate=1e-3)["centre_lag"]
    beside(
        f"The steady part of (16), with its misprints mended, has the centre lag by {steady:.4f} K at 1 mK/s",
        f"{lag:.4f} K",
    )
    beside(
        "The production of entropy is announced, without a formula",
        f"{results('adsorber_bed')['entropy_produced']:.3f} J/K on the defaults",
    )


def cryogenic():
    """Ready plants on their defaults. Each step-by-step calculation in `tests/reference/cold_end.py` agrees with its plant to 0.1 %."""
    found = results("superfluid_helium")
    beside(
        "No figure was found for a whole 2 K plant",
        f"`superfluid_helium`: {1 / found['cop']:.0f} W for each W at 2 K",
    )
    found = results("para_hydrogen_liquefier")
    ours = f"`para_hydrogen_liquefier`: {found['specific_work'] / HOUR:.1f} kWh/kg"
    beside(
        "16.47 kWh/kg for a simple Claude cycle: abstract of Omori et al., Processes 13 (2025) 3076",
        ours,
        "Ours is precooled, and its feed comes at 20 bar",
    )
    beside(
        "Real plants reach 20 to 30 % of the ideal: abstract of Krasae-in et al., Int. J. Hydrogen Energy 35 (2010) 4524",
        f"{found['figure_of_merit']:.0%}",
        "Ours has one expander, whose power is lost",
    )
    ours = f"`liquid_air_storage`: {results('liquid_air_storage')['round_trip_efficiency']:.1%}"
    beside(
        "A round trip of 50 % at best: abstract of Hamdy et al., Energies 12 (2019) 493",
        ours,
        "Theirs has Heylandt's liquefier",
    )
    ours = f"`c3mr`: {results('c3mr')['specific_work'] / HOUR:.3f} kWh/kg"
    beside(
        "0.2548 kWh/kg: Pereira et al., Energy Conversion and Management 272 (2022) 116364, as NeqSim's manual quotes it",
        ours,
        "Another feed and ambient; ours loses no pressure",
    )
    ours = f"`dual_nitrogen_expander`: {results('dual_nitrogen_expander')['specific_work'] / 1e3:,.0f} kJ/kg"
    beside(
        "1,682 kJ/kg at his optimum: Austbo's thesis (NTNU, 2015), table 5.9, from a public transcription",
        ours,
        "Our default design is not optimised, and his feed was not at hand",
    )
    ours = f"`air_separation`: {results('air_separation')['specific_work'] / 3.6e3:.0f} kWh/t"
    beside("250 to 500 kWh for a tonne of oxygen: a maker's range (Shenger)", ours)


def helium_ii():
    """Saturated helium II, beside the vapour pressure of ITS-90 and the latent heats in table 16.1 of Donnelly and Barenghi (1998).
    Neither enters the model."""
    for T, latent in {1.6037: 90.80, 1.8041: 92.72, 2.0042: 93.07, 2.1044: 92.18}.items():
        ends = {f"x{x}": {"fluid": "Helium", "mass_flow": 1, "T": T, "quality": x} for x in (0, 1)}
        found = cb.run({"streams": ends}).streams
        cells = {"T": f"{T} K", "ITS-90": f"{cold_end.vapour_pressure_of_helium(T):.0f} Pa"}
        cells |= {
            "Our pressure": f"{found['p']['x1']:.0f} Pa",
            "Measured heat": f"{latent:.2f} J/mol",
        }
        row(cells | {"Our heat": f"{np.ptp(found['h']) * 4.002602e-3:.2f} J/mol"})


if __name__ == "__main__":
    globals()[sys.argv[1]]()
