"""A rating may take its design from a saved result, such as that of an optimisation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coldbox.cases.declared import TABLES
from coldbox.cases.saved_result import load
from coldbox.errors import InputError, read_table
from coldbox.measures.display import Shown
from coldbox.results.result import Result

PLANT = ("flowsheet", *TABLES, "equations")
"""The keys of a case that describe its plant, apart from the parameters."""


def _with_unit(saved: Result, name: str) -> float | str:
    number, kind = saved.parameters[name], saved._kinds.get(name)
    if kind is None:
        return number
    unit = next(iter(saved._display.get(kind.name, ())), Shown(1.0, kind.unit))
    return f"{unit.of(number)!r} {unit.symbol}"


def with_design(content: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """The case with the saved parameters and the varied values in place of its own, so that it runs
    again without that file. A case that describes no plant takes the saved one."""
    saved = load(path)
    if saved.status not in ("solved", "optimal") or saved.table is not None:
        found = f"the table of a {saved.study}" if saved.table is not None else saved.status
        raise InputError(f"rating.design: {path} must be one design that works, and is {found}")
    case, varied = saved.case or {}, (saved.objective or {}).get("varied", ())
    if "rating" in case or "operation" in case:
        raise InputError(f"rating.design: {path} is of a rated plant or an operation, not a design")
    has_plant = "flowsheet" in content or "streams" in content or "units" in content
    if has_plant and case and content.get("flowsheet") != case.get("flowsheet"):
        raise InputError(f"rating.design: {path} is of another plant, {saved.flowsheet}")
    plant = {} if has_plant else {key: case[key] for key in PLANT if key in case}
    parameters = {**read_table("parameters", content.get("parameters", {}))}
    parameters |= case.get("parameters", {})
    parameters |= {name: _with_unit(saved, name) for name in varied}
    rating = {key: value for key, value in content["rating"].items() if key != "design"}
    return plant | dict(content) | {"parameters": parameters, "rating": rating}
