"""The case file: a plant, its parameters, and at most one study."""

import json
import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from coldbox.errors import InputError, listing, read_table, shown
from coldbox.flowsheets import Flowsheet, ready_plant
from coldbox.flowsheets.declared import TABLES, Declared
from coldbox.flowsheets.rating import rating
from coldbox.flowsheets.result import Result
from coldbox.studies.boundary import boundary
from coldbox.studies.machines import intermediate_pressure, ranking
from coldbox.studies.optimize import optimize
from coldbox.studies.sensitivity import sensitivity
from coldbox.studies.sweep import GOAL_KEYS, run_sweep
from coldbox.studies.text import read_text
from coldbox.studies.tradeoff import tradeoff

Case = str | os.PathLike[str] | Mapping[str, Any]
STUDIES: dict[str, tuple[Callable[..., Result], tuple[str, ...]]] = {
    "optimize": (optimize, (*GOAL_KEYS, "starts", "seed")),
    "tradeoff": (tradeoff, (*GOAL_KEYS, "points")),
    "boundary": (boundary, ("vary", "subject_to", "points")),
    "sensitivity": (sensitivity, ("of", "by")),
    "intermediate_pressure": (intermediate_pressure, ("volume_ratio",)),
    "ranking": (ranking, ("fluids", "parameter", "subject_to")),
}
SUFFIXES = (".toml", ".json")


def run(
    case: Case,
    *,
    set: Mapping[str, object] | None = None,
    solver: str = "ipopt",
    workers: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Result:
    """Run a case: a .toml or .json file, the name of a ready flowsheet, or a dict like the file.

    `set` overrides the case's parameters. `workers`, `scheduler` and `out` are those of `sweep`.
    """
    content = read_table(
        "the case",
        read_case(case),
        ("flowsheet", "parameters", *TABLES, "rating", "sweep", *STUDIES),
    )
    studies = [name for name in content if name in STUDIES]
    if len(studies) > 1 or ("sweep" in content and studies not in ([], ["optimize"])):
        named = listing(name for name in content if name in (*STUDIES, "sweep"))
        raise InputError(f"the case has {named}, but may hold one study, or a sweep with optimize")
    if "sweep" not in content and (workers != 1 or scheduler is not None):
        raise InputError("workers and scheduler share out a sweep, and this case has none")
    overrides = read_table("set", set or {})
    if "rating" in content:
        changes = {**read_table("rating", content["rating"]), **overrides}
        plant = rating(_plant(content, {}), free=changes.pop("free", ()))
        plant.set(changes)
    else:
        plant = _plant(content, overrides)

    if "sweep" in content:
        axes = dict(read_table("sweep", content["sweep"]))
        scenarios, report = axes.pop("scenarios", None), axes.pop("report", ())
        if isinstance(scenarios, str) and not isinstance(case, Mapping):
            scenarios = Path(case).parent / scenarios
        if overridden := [name for name in set or () if name in axes]:
            raise InputError(f"{overridden[0]} is swept, so it cannot be set as well")
        goal = content.get("optimize")
        return run_sweep(plant, axes, scenarios, report, goal, workers, scheduler, out, solver)
    for name in studies:
        study, keys = STUDIES[name]
        return study(plant, **read_table(name, content[name], keys), solver=solver)
    return plant.solve(solver)


def _plant(content: Mapping[str, Any], overrides: Mapping[str, object]) -> Flowsheet:
    parameters = {**read_table("parameters", content.get("parameters", {})), **overrides}
    own = [key for key in TABLES if key in content]
    if "flowsheet" not in content:
        if not own:
            raise InputError('the case names no flowsheet; add flowsheet = "claude", or [streams]')
        return Declared(content, parameters)
    if own not in ([], ["results"]):
        raise InputError(f"the case names a ready flowsheet, so it cannot have {own[0]} as well")
    plant = ready_plant(content["flowsheet"])(**{str(n): value for n, value in parameters.items()})
    for name, text in read_table("results", content.get("results", {})).items():
        plant.result(name, text)
    return plant


def read_case(case: Case) -> object:
    if not isinstance(case, str | os.PathLike):
        return case
    path = Path(case)
    if path.suffix.lower() not in SUFFIXES:
        if path.suffix or path.name != os.fspath(case):
            raise InputError(f"{shown(os.fspath(case))}: a case file must end in .toml or .json")
        return {"flowsheet": path.name}
    text = read_text(path)
    try:
        if path.suffix.lower() == ".json":
            return json.loads(text, object_pairs_hook=_without_repeats)
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"{shown(key)} is given twice")
        table[key] = value
    return table
