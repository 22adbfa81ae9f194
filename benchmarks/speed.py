"""Coldbox beside TESPy and beside the step-by-step calculation, as ratios of times on one core.

python benchmarks/speed.py [sweep] [losses] [optimum] [process] [scaling] [memory]
"""

import os
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.optimize import minimize
from tespy_liquefier import Liquefier

import coldbox as cb

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))
from reference import claude_reference, compare  # noqa: E402

LOSSLESS = {"pressure_drop": False, "heat_leak": False}
RANGES = {"T_expander": (150, 290), "expander_fraction": (0.1, 0.95)}
COMMAND = [sys.executable, "-m", "coldbox", "run"]


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def grid(temperatures: int = 30, fractions: int = 45) -> dict[str, np.ndarray]:
    """Workable designs only: TESPy and the reference raise errors far outside."""
    return {
        "T_expander": np.linspace(168, 188, temperatures),
        "expander_fraction": np.linspace(0.15, 0.58, fractions),
    }


def per_point(plant: cb.Flowsheet) -> float:
    """Each repeat is a little off the one before, so that none finds its points already solved."""
    shifts = iter(np.linspace(0, 0.3, 4))
    axes = grid()

    def sweep() -> None:
        cb.sweep(plant, axes | {"T_expander": axes["T_expander"] + next(shifts)})

    sweep()
    return best_time(sweep) / 1350


def sweep() -> None:
    plant, peer = cb.flowsheets.Claude(**LOSSLESS), Liquefier()
    table = cb.sweep(plant, grid())
    # Three rows of the grid, there and back, so that TESPy always starts from a neighbour.
    points = table.iloc[[*range(45), *range(89, 44, -1), *range(90, 135)]]
    peer.solve(*points.iloc[0, :2])
    start = time.perf_counter()
    found = [peer.solve(T, D) for T, D in points.iloc[:, :2].to_numpy()]
    theirs, ours = (time.perf_counter() - start) / len(points), per_point(plant)
    print(
        f"lossless point: {ours * 1e3:.2f} ms, TESPy {theirs * 1e3:.1f} ms: {theirs / ours:.0f} "
        f"times; liquid fractions within {np.abs(found - points['liquid_fraction']).max():.0e}"
    )
    for name, options in (("without", LOSSLESS), ("with", {})):
        plant = cb.flowsheets.Claude(**options)
        axes = {
            "T_expander": np.linspace(150, 295, 30),
            "expander_fraction": np.linspace(0.02, 0.9, 45),
        }
        first = best_time(lambda: cb.sweep(plant, axes), 1)  # noqa: B023
        print(f"the paper's map {name} losses, compiling included: {first:.1f} s")


def losses() -> None:
    """The reference gets the coarsest settings at which it is as accurate as Coldbox."""
    plant = cb.flowsheets.Claude()
    rows = cb.sweep(plant, grid(2, 2)).to_dict("records")
    designs = [claude_reference.Claude(**{name: row[name] for name in RANGES}) for row in rows]
    exact = [claude_reference.solve(design, sections=400, tolerance=1e-6) for design in designs]

    def error(results: list[dict]) -> float:
        pairs = zip(results, exact, strict=True)
        return max(max(compare.deviations(*pair).values()) for pair in pairs)

    accurate = []
    for sections, tolerance in product((10, 15, 20, 30, 40, 60, 100), (3e-3, 1e-3, 3e-4, 1e-4)):
        start = time.perf_counter()
        results = [claude_reference.solve(design, sections, tolerance) for design in designs]
        if error(results) <= error(rows):
            accurate.append(((time.perf_counter() - start) / len(designs), sections, tolerance))
    (theirs, sections, tolerance), ours = min(accurate), per_point(plant)
    print(
        f"point with losses: {ours * 1e3:.2f} ms, the reference {theirs * 1e3:.0f} ms "
        f"({sections} sections, tolerance {tolerance:g}): {theirs / ours:.0f} times"
    )


def slsqp_around_tespy() -> tuple[float, float]:
    """With the scaling, difference step and tolerance that were the quickest of those tried."""
    peer, h_dew = Liquefier(), PropsSI("H", "P", 1e5, "Q", 1, "Air")
    peer.solve()

    @cache
    def design(T: float, D: float) -> tuple[float, list[float]]:
        liquid = peer.solve(140 * T, D)
        dryness = (peer.streams["exhaust"].h.val_SI - h_dew) / 1e5
        return liquid, [*((pinch - 1) / 10 for pinch in peer.pinches()), dryness]

    start = time.perf_counter()
    found = minimize(
        lambda x: -0.3 * design(*x)[0],
        [180 / 140, 0.6],
        method="SLSQP",
        bounds=[(150 / 140, 290 / 140), (0.1, 0.95)],
        constraints={"type": "ineq", "fun": lambda x: design(*x)[1]},
        options={"eps": 1e-4, "ftol": 1e-5},
    )
    return time.perf_counter() - start, -found.fun / 0.3


def optimum() -> None:
    def most_liquid(plant: cb.Flowsheet) -> cb.Result:
        return cb.optimize(plant, maximize="liquid_fraction", vary=RANGES)

    lossless, real = cb.flowsheets.Claude(**LOSSLESS), cb.flowsheets.Claude()
    liquid = most_liquid(lossless).results["liquid_fraction"]
    # In turns, so that both meet the same load on the machine.
    turns = [(slsqp_around_tespy(), best_time(lambda: most_liquid(lossless))) for _ in range(7)]
    (theirs, their_liquid), ours = map(min, zip(*turns, strict=True))
    print(
        f"most liquid, lossless: {liquid:.6f} in {ours * 1e3:.0f} ms, SLSQP around TESPy "
        f"{their_liquid:.6f} in {theirs * 1e3:.0f} ms: {theirs / ours:.1f} times"
    )
    real.solve()
    first = best_time(lambda: most_liquid(real), 1)
    print(f"most liquid with losses, first on a built model: {first:.2f} s")


def process() -> None:
    ours, theirs = (
        best_time(lambda: subprocess.run(command, check=True, capture_output=True), 4)  # noqa: B023
        for command in ([*COMMAND, "claude"], [sys.executable, HERE / "tespy_liquefier.py"])
    )
    print(f"whole process: {ours:.2f} s, a TESPy script {theirs:.2f} s: ratio {ours / theirs:.2f}")


def scaling() -> None:
    plant = cb.flowsheets.Claude()
    cb.sweep(plant, grid())
    few, many = (best_time(lambda: cb.sweep(plant, grid(n)), 2) for n in (30, 300))  # noqa: B023
    print(f"ten times the points: {many / few:.1f} times the time")
    few, many = (best_time(lambda: cb.flowsheets.Claude(sections=n).solve(), 2) for n in (8, 80))  # noqa: B023
    print(f"ten times the sections, built and solved: {many / few:.1f} times the time")
    few, many = (per_point(cb.flowsheets.Claude(sections=n)) for n in (8, 80))
    print(f"ten times the sections, in a sweep: {many / few:.1f} times the time")


def peak_megabytes(code: str) -> float:
    report = "\nprint(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    done = subprocess.run([sys.executable, "-c", code + report], check=True, capture_output=True)
    return int(done.stdout.split()[-1]) / 1024


def memory() -> None:
    """On Linux."""
    for case in ("claude", HERE.parent / "examples" / "most_liquid.toml"):
        peak = peak_megabytes(f"from coldbox.cli import main; main(['run', r'{case}'])")
        print(f"coldbox run {Path(case).name}: {peak:.0f} MB")
    code = (
        "import coldbox as cb, numpy as np; cb.sweep(cb.flowsheets.Claude(heat_leak=False, "
        "pressure_drop=False), T_expander=np.linspace(168, 188, {}), "
        "expander_fraction=np.linspace(0.15, 0.58, 100))"
    )
    few, many = (peak_megabytes(code.format(n)) for n in (100, 1000))
    print(f"10,000 points: {few:.0f} MB; 100,000 points: {many:.0f} MB")


def _example_optimum(ready: type, starts: int) -> None:
    """A ready plant's example from its defaults, building included, and then from random starts."""
    goal, begun = tomllib.loads(ready.example)["optimize"], time.perf_counter()
    best = cb.optimize(plant := ready(), **goal)
    name = best.objective["name"]
    print(f"{ready.title}: {best.status}, {name} {best.results[name]:.6g}", end=" ")
    print(f"in {time.perf_counter() - begun:.1f} s")
    if starts:
        optima = cb.optimize(plant, starts=1 + starts, **goal).objective["optima"]
        print(f"that start and {starts} random ones: {optima}")


def collins() -> None:
    _example_optimum(cb.flowsheets.Collins, starts=10)


def prico() -> None:
    _example_optimum(cb.flowsheets.Prico, starts=0)


if __name__ == "__main__":
    every = (sweep, losses, optimum, process, scaling, memory, collins, prico)
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        parts[name]()
