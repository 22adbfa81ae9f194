"""The ready flowsheets: their list, and a case file for each."""

import json

from coldbox.flowsheets import READY, Plant
from coldbox.quantities import Kind, Parameter


def summary(plant: type[Plant]) -> str:
    return (plant.__doc__ or "").strip().splitlines()[0]


def listing() -> str:
    width = max(map(len, READY))
    return "\n".join(f"{name:{width}}  {summary(plant)}" for name, plant in READY.items())


def _default(parameter: Parameter) -> str:
    kind = parameter.kind
    if isinstance(kind, Kind) and kind.unit:
        return json.dumps(kind.show(parameter.default, digits=12))
    return json.dumps(parameter.default)


def template(plant: type[Plant]) -> str:
    """A case file that runs as it is, with every parameter at its default."""
    parameters = plant.parameters_for({})
    settings = {
        name: f"# {name} =" if p.default is None else f"{name} = {_default(p)}"
        for name, p in parameters.items()
    }
    width = max(map(len, settings.values()))
    lines = [
        f"# {summary(plant)}",
        "# A bare number is SI, in the unit in brackets. A string may carry any unit.",
        f'flowsheet = "{plant.title}"',
        "",
        "[parameters]",
    ]
    for name, parameter in parameters.items():
        unit = getattr(parameter.kind, "unit", "")
        lines.append(f"{settings[name]:{width}}  # [{unit or '-'}] {parameter.doc}".rstrip())
    if plant.example:
        lines += ["", "# For a study, uncomment:"]
        lines += [f"# {line}" for line in plant.example.splitlines()]
    return "\n".join(lines)
