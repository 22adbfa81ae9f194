"""The best regenerator and the best conductor: Coldbox beside SciPy's SLSQP around the reference.

Each time is the best of three in one process. Coldbox builds its plant anew, but keeps the
layout of its grid. The reference runs at its own resolution, and at the coarsest one that is as
accurate as Coldbox at the optimum.
"""

import time
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from reference import apparatus_reference as reference
from scipy.optimize import minimize

import coldbox as cb
from benchmarks.tables import row, times
from coldbox.flowsheets import READY

FLARE = {"shape": "flared", "heat_flux": 1e3, "rod_diameter": 0.014, "max_mass": 0.12}
MESH = {"porosity": (0.4, 0.88), "wire_diameter": (2e-5, 1e-4), "length": (0.01, 0.08)}
CONE = {"head_length": (0.001, 0.012), "rod_diameter": (0.011, 0.03)}


def regenerator(modes, **design):
    found = reference.regenerator(**design, modes=modes)
    margins = [1 - found["holdup_ratio"], 0.2 - found["pressure_drop"] / 2.5e6]
    return found["entropy_generation"], margins


def cold_conductor(steps, **design):
    coarser = partial(reference.drops_by_elements, steps=steps)
    with patch.object(reference, "drops_by_elements", coarser):
        found = reference.cold_conductor(**FLARE | design)
    return found["temperature_drop"], [1 - found["mass"] / FLARE["max_mass"]]


STUDIES = [
    (regenerator, {"matrix_heat_capacity": 350.0}, "entropy_generation", MESH, 24, 40),
    (cold_conductor, FLARE, "temperature_drop", CONE, (24, 48), (72, 144)),
]
COARSER = {
    regenerator: [8, 12, 16, 20, 24],
    cold_conductor: [(n, 2 * n) for n in (6, 8, 12, 16, 20, 24, 32, 40, 48)],
}


def best_time(work):
    turns = []
    for _ in range(3):
        start = time.process_time()
        found = work()
        turns.append(time.process_time() - start)
    return min(turns), found


def by_scipy(model, resolution, start, ranges):
    low, high = np.array(list(ranges.values())).T

    @cache
    def at(*shares):
        return model(resolution, **dict(zip(ranges, low + (high - low) * shares, strict=True)))

    first = (np.array([start[name] for name in ranges]) - low) / (high - low)
    size = at(*first)[0]
    found = minimize(
        lambda z: at(*z)[0] / size,
        first,
        method="SLSQP",
        bounds=[(0, 1)] * len(ranges),
        constraints={"type": "ineq", "fun": lambda z: at(*z)[1]},
        options={"ftol": 1e-6, "eps": 1e-6},
    )
    return found.fun * size


def compare(model, given, objective, ranges, own, finest):
    ready = READY[model.__name__]
    ours, best = best_time(lambda: cb.optimize(ready(**given), minimize=objective, vary=ranges))
    design = {name: best.parameters[name] for name in ranges}
    exact = model(finest, **design)[0]
    error = abs(best.results[objective] / exact - 1)
    costs = {r: best_time(partial(model, r, **design)) for r in COARSER[model]}
    equal = [r for r, (_, found) in costs.items() if abs(found[0] / exact - 1) <= error]
    start = {name: p.default for name, p in ready.parameters.items()} | given
    for title, resolution in (
        ("its own resolution", own),
        ("as accurate as ours", min(equal, key=lambda r: costs[r][0], default=finest)),
    ):
        theirs = best_time(partial(by_scipy, model, resolution, start, ranges))[0]
        cells = {"Plant": f"`{ready.title}`", "Coldbox": f"{ours:.2f} s", "Reference": title}
        row(cells | {"SciPy": f"{theirs:.2f} s", "Coldbox is": times(ours, theirs)})


if __name__ == "__main__":
    for study in STUDIES:
        compare(*study)
