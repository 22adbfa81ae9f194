"""The flowsheet that composes units, and the ready plants."""

from coldbox.errors import unknown
from coldbox.flowsheets.claude import Claude
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.flowsheets.plant import Plant

READY: dict[str, type[Plant]] = {plant.title: plant for plant in (Claude,)}

__all__ = ["Claude", "Flowsheet"]


def ready_plant(name: object) -> type[Plant]:
    if not isinstance(name, str) or name.lower() not in READY:
        raise unknown("flowsheet", name, READY)
    return READY[name.lower()]
