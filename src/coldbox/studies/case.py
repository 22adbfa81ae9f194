"""The case file: a plant, its parameters, and at most one study."""

import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coldbox.errors import InputError, shown, unknown
from coldbox.flowsheets import READY, Flowsheet, ready_plant
from coldbox.flowsheets.result import Result
from coldbox.studies.optimize import optimize

Case = str | os.PathLike[str] | Mapping[str, Any]
KEYS = ("flowsheet", "parameters", "optimize")
OPTIMIZE_KEYS = ("maximize", "minimize", "vary", "subject_to")
SUFFIXES = (".toml", ".json")


def run(case: Case, *, set: Mapping[str, object] | None = None, solver: str = "ipopt") -> Result:
    """Run a case: a .toml or .json file, the name of a ready flowsheet, or a dict like the file.

    `set` overrides the case's parameters.
    """
    content = _table("the case", read_case(case), KEYS)
    plant = _plant(content, set or {})
    if "optimize" in content:
        return optimize(
            plant, **_table("optimize", content["optimize"], OPTIMIZE_KEYS), solver=solver
        )
    return plant.solve(solver)


def _plant(content: Mapping[str, Any], overrides: Mapping[str, object]) -> Flowsheet:
    if "flowsheet" not in content:
        raise InputError(
            f'the case names no flowsheet; add, say, flowsheet = "{next(iter(READY))}"'
        )
    ready = ready_plant(content["flowsheet"])
    parameters = {**_table("parameters", content.get("parameters", {})), **overrides}
    return ready(**{str(name): value for name, value in parameters.items()})


def _table(name: str, value: object, keys: tuple[str, ...] | None = None) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a table of names and values, not {shown(value)}")
    for key in value if keys else ():
        if keys and key not in keys:
            raise unknown(f"key of {name}", key, keys)
    return value


def read_case(case: Case) -> object:
    if not isinstance(case, str | os.PathLike):
        return case
    path = Path(case)
    if path.suffix.lower() not in SUFFIXES:
        if path.suffix or path.name != os.fspath(case):
            raise InputError(f"{shown(os.fspath(case))}: a case file must end in .toml or .json")
        return {"flowsheet": path.name}
    try:
        text = _decode(path.read_bytes())
        if path.suffix.lower() == ".json":
            return json.loads(text, object_pairs_hook=_without_repeats)
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"cannot read {path}: save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _decode(data: bytes) -> str:
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"{shown(key)} is given twice")
        table[key] = value
    return table
