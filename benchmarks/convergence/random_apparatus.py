"""Seeded designs of each apparatus from a cold start, beside the step-by-step calculation.

Each size, flow and property is drawn within a factor of its default. Of the designs that work, each
is also solved backwards: one parameter is computed from one result.
"""

import time
from functools import partial
from unittest.mock import patch

import numpy as np
from reference import apparatus_reference as reference
from reference import regenerator_march

import coldbox as cb
from benchmarks.sampling import sample
from benchmarks.tables import outcomes_row
from coldbox.flowsheets import READY

TOLERANCE = 0.01
FACTORS = {
    "regenerator": dict.fromkeys(("mass_flow", "length", "wire_diameter", "axial_conductivity"), 3)
    | {"p": 3, "frequency": 4, "diameter": 1.6, "porosity": 1.25},
    "sublimation_cooler": {"heat_load": 10, "radius": 2, "force": 15, "p": 3, "film_constant": 2},
    "cold_conductor": {"heat_flux": 5, "face_diameter": 2, "length": 3, "conductivity": 3},
    "cenosphere_separator": dict.fromkeys(
        ("volume_flow", "period", "bed_volume", "permeability"), 5
    )
    | {"helium_fraction": 5, "p_feed": 5, "p_sweep": 5, "feed_share": 1.8, "wall_thickness": 3},
    "cryo_applicator": {"freeze_time": 5, "tip_radius": 2, "boiling_coefficient": 4, "heat_leak": 4}
    | {"feed_diameter": 2, "feed_length": 2, "exhaust_diameter": 2, "vessel_volume": 3},
}
BACKWARDS = {
    "regenerator": [("length", "ineffectiveness"), ("mass_flow", "duty"), ("wire_diameter", "NTU")],
    "sublimation_cooler": [("heat_load", "T_wall"), ("force", "gap"), ("radius", "alpha")],
    "cold_conductor": [
        ("heat_flux", "mean_drop"),
        ("face_diameter", "heat_load"),
        ("length", "mass"),
    ],
    "cenosphere_separator": [("bed_volume", "recovery"), ("permeability", "time_constant")],
    "cryo_applicator": [
        ("freeze_time", "nitrogen_used"),
        ("tip_radius", "ice_radius"),
        ("p_start", "nitrogen_used"),
    ],
}


def design(name, random):
    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    defaults = READY[name].parameters
    p = {key: defaults[key].default * between(1 / f, f) for key, f in FACTORS[name].items()}
    if name == "regenerator":
        gases = {"Helium": 15, "Hydrogen": 60, "Nitrogen": 150, "Air": 155, "Argon": 180}
        p["fluid"], p["matrix_heat_capacity"] = str(random.choice(list(gases))), between(200, 800)
        p["T_cold_in"] = between(gases[p["fluid"]], 250)
        p["T_hot_in"] = p["T_cold_in"] * between(1.2, 3)
        p["inlet_swing"] = random.choice([0, 0.2]) * (p["T_hot_in"] - p["T_cold_in"])
        p["p"] *= 1 if p["fluid"] in ("Helium", "Hydrogen") else 0.1
        p["frequency"] /= 8  # or the voids of most would hold a whole blow
    elif name == "cold_conductor":
        p["shape"], face = (
            str(random.choice(["stepped", "flared", "streamline"])),
            p["face_diameter"],
        )
        p["contact_diameter"], p["max_mass"] = face * between(0.08, 0.5), between(0.1, 10)
        if p["shape"] == "streamline":
            p["oversize"] = between(1.05, 10)
        else:
            p["head_length"] = p["length"] * min(between(0.08, 1.3), 1)
            p["rod_diameter"] = np.clip(face * between(0.1, 1.2), p["contact_diameter"], face)
    elif name == "cryo_applicator":
        p["p_start"] = 101325 + between(5e3, 8e4)
        p["charge"] = p["vessel_volume"] * between(100, 700)
    return {key: x if isinstance(x, str) else float(x) for key, x in p.items()}


def backwards(name, parameters, results, choice):
    free, held = BACKWARDS[name][choice % len(BACKWARDS[name])]
    case = {"flowsheet": name, "parameters": parameters | {free: "computed"}}
    found = cb.run(case | {"equations": [f"{held} = {results[held]!r} {found_unit(name, held)}"]})
    is_same = found.status == "solved" and np.isclose(found.results[held], results[held], rtol=1e-5)
    return "solved" if is_same else f"{found.status} for {free}: {found.message}"


def found_unit(name, result):
    return READY[name].unit_type.parameters[result].kind.unit


def refined(name, parameters):
    """The reference is slow to converge on a flat cone, and may step over an early peak. Its
    regenerator has an even heat capacity, so the march on a real gas takes its place."""

    def marched(*_):
        return 1 - regenerator_march.ineffectiveness(**parameters, nodes=161, steps=80)

    finer = partial(reference.drops_by_elements, steps=(96, 192))
    with patch.multiple(reference, drops_by_elements=finer, effectiveness_by_modes=marched):
        found = getattr(reference, name)(**parameters)
    if name == "cryo_applicator":
        early = reference.cryo_applicator(**parameters | {"freeze_time": 20.0})
        found["peak_overpressure"] = max(each["peak_overpressure"] for each in (found, early))
    return {key: x for key, x in found.items() if key != "violated"}


def largest_difference(results, expected):
    return max((abs(results[key] / x - 1), key) for key, x in expected.items())


def trial(job):
    name, parameters, choice = job
    start = time.perf_counter()
    result = cb.run({"flowsheet": name, "parameters": parameters})
    row = {"status": result.status, "seconds": time.perf_counter() - start, "off": 0.0}
    expected = getattr(reference, name)(**parameters)
    theirs, ours = set(expected.pop("violated")), {entry["limit"] for entry in result.violated}
    is_whole = bool(expected)  # the reference stops at some limits, and names no others
    if (ours != theirs if is_whole else not ours >= theirs) or result.status == "failed":
        row["fault"] = f"{result.status} by {ours}, the reference by {theirs}: {result.message}"
    elif result.status == "solved":
        row["off"], key = largest_difference(result.results, expected)
        if row["off"] > TOLERANCE:
            row["refined"] = True
            row["off"], key = largest_difference(result.results, refined(name, parameters))
        if row["off"] > TOLERANCE:
            row["fault"] = f"{key} differs by {row['off']:.1%}; {result.warnings}"
        row["backwards"] = backwards(name, parameters, result.results, choice)
    return row


def report(name, jobs, rows, **more):
    for (_, parameters, _), one in zip(jobs, rows, strict=True):
        if "fault" in one or one.get("backwards", "solved") != "solved":
            print(name, parameters, one.get("fault", ""), one.get("backwards", ""))
    offs = [one["off"] for one in rows if "off" in one]
    outcomes_row(
        f"`{name}`",
        *([one[key] for one in rows] for key in ("status", "seconds")),
        Disagree=sum("fault" in one for one in rows),
        Largest_difference=f"{max(offs):.2%}" if offs else "",
        **more,
    )


def main():
    for name in FACTORS:
        jobs, rows = sample(__doc__, 200, lambda r: (name, design(name, r), r.integers(6)), trial)  # noqa: B023
        back = [one["backwards"] == "solved" for one in rows if "backwards" in one]
        report(name, jobs, rows, Solved_backwards=f"{sum(back)} of {len(back)}")


if __name__ == "__main__":
    main()
