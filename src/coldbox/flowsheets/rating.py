"""From a design to the built plant, whose units keep their size."""

from collections.abc import Mapping, Sequence

import numpy as np

from coldbox.errors import InputError, each, listing, read_names, shown, unknown
from coldbox.flowsheets.copying import copier
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.flowsheets.settings import Settings
from coldbox.flowsheets.specification import surplus_among
from coldbox.flowsheets.wiring import open_pressure_loops
from coldbox.process.memory import seldom_collected
from coldbox.solver.compile.equations import Equations
from coldbox.solver.compile.written_out import erase
from coldbox.unit_models.part import GIVEN
from coldbox.unit_models.pressure_drop import relative

SIDES = {"subcooling": "liquid", "superheat": "gas"}
TOO_MANY = "with its exchangers' sizes held, the plant has"


@seldom_collected()
def rating(
    plant: Flowsheet, free: Sequence[str] = (), hold: Sequence[str] = (), keep: Sequence[str] = ()
) -> Flowsheet:
    """A copy of the plant with the units that its present design needs. `set` its flow, pressures
    or ambient, and `solve` it, or use it in any study.

    The exchangers' approaches and mass velocities become results. So do the given quantities named
    in `free`; a ready plant knows its own. The computed ones named in `hold` become given.
    If that leaves too many, the design's temperatures give way, save those named in `keep`.

    Each unit holds its sizes, and frees what they decide:

    - An exchanger holds its `UA`, or with film coefficients its `area`. It frees its approaches,
      its `pinch` and its `effectiveness`, and its `min_approach` becomes 0 K.
    - A coiled tube holds its `area`, `tubes` and `shell_diameter`, and a plate-fin core its `area`
      and both flow sections. Each also frees both mass velocities.
    - A recuperator holds its `UA` and its friction, and frees its approaches and pressure drops.
    - A pipe holds its sizes and its `UA`, and frees what follows from them.
    """
    if not isinstance(plant, Flowsheet) or plant.runner.anchor:
        raise InputError(f"rating needs a plant that is not yet rated, and not {shown(plant)}")
    free, hold = read_names("free", free), read_names("hold", hold)
    plant = _free_to_leave_the_dome(plant, free, hold)
    each(lambda name: _check_held(plant.settings, name), hold)
    design = plant.solve()
    if design.status != "solved":
        raise InputError(f"only a design that works can be rated: {design.message}")
    endless = [name for name, unit in design.units.items() if unit.get("UA", 0) is None]
    if endless := [name for name in endless if f"{name}.UA" not in free]:
        raise InputError(f"{listing(endless)} would need an endless surface, and cannot be rated")

    rated, used = copier(plant)(), _in_use(plant)
    erase(rated.network.model)
    settings, parts = rated.settings, rated.network.parts
    followers = {
        name: part.component(link.local_name.removeprefix(GIVEN))
        for name, parameter in settings.parameters.items()
        for part in parts.values()
        for link in part.component_objects(descend_into=False)
        if link.local_name.startswith(GIVEN) and link.expr.args[1] is parameter
    }
    in_design = [name for name in free if _is_given(settings, name)]
    for unit in rated.units.values():
        unit.hold_geometry()
        for link in unit.pressure_links:
            link.hold_geometry(unit)
    usual = [name for name in settings.freed_by_default if name not in free]
    for name in [*settings.design_only, *(usual if len(free) <= len(hold) else ()), *free]:
        if name not in in_design and not _is_given(settings, name):
            raise InputError(f"free: {shown(name)} is not a quantity that was given")
        _release(settings, name)
    for name in hold:
        _hold(settings, name)
    open_pressure_loops(rated.units)
    settings.is_rated = True
    rated.runner.anchor_here()
    try:
        rated.runner.simulator()
    except InputError:
        _free_temperatures(rated, [*hold, *read_names("keep", keep)])
    try:
        idle = used - _in_use(rated)
    except InputError as error:
        advice = "Name those to drop in `free`, and those to keep in `hold`"
        if "too few" in str(error) and (bare := _without_surface(rated)):
            advice += f". To hold the UA of {listing(bare)}, give it `surface = true`"
        raise InputError(f"{TOO_MANY} {error}. {advice}") from None
    for name in sorted(idle, key=list(settings.parameters).index):
        kind = settings.parameters.pop(name).kind
        settings.design_parameters.append(name)
        if name in followers and name not in settings.results and not followers[name].fixed:
            rated.result(name, followers[name], kind)
    return rated


def _without_surface(rated: Flowsheet) -> list[str]:
    """The units that are given a source or a sink of heat, but have no UA to it."""
    return [
        name
        for name, unit in rated.units.items()
        if "surface" in unit.parameters and not unit.has("UA")
        if unit.given.keys() & {"T_source", "T_sink"}
    ]


def _free_temperatures(rated: Flowsheet, kept: Sequence[str]) -> None:
    """A built exchanger sets the temperatures that it was designed for. First to give way are those
    of saturation, then those of the streams that leave it for another unit, then the products'."""
    ranks: dict[str, int] = {}
    for link in rated.network.links:
        label, source = link.stream.label, rated.units.get((link.source or "").partition(".")[0])
        if source is not None:
            ranks |= {f"{label}.{key}": 3 for key in ("T_dew", "T_bubble")}
            if link.stream.region == "saturated":
                ranks[f"{label}.T"] = 3
            elif source.has("UA"):
                ranks[f"{label}.T"] = 1 if link.target is None else 2
    ranks = {name: rank for name, rank in ranks.items() if name not in kept}
    (equations := Equations(rated.network.model)).compile_with([])
    sure, choice = surplus_among(equations, ranks)
    if choice:
        freed = f"It frees {listing(sure)} by itself, but" if sure else "It"
        raise InputError(
            f"{TOO_MANY} too many specifications. {freed} cannot choose among {listing(choice)}. "
            "Name those to drop in `free`"
        )
    for name in sure:
        _release(rated.settings, name)
    rated.settings.freed = sure


def _free_to_leave_the_dome(plant: Flowsheet, free: list[str], hold: list[str]) -> Flowsheet:
    """A saturated state cannot be subcooled or superheated, nor a subcooled one wet. So a stream
    whose quality or subcooling is freed needs other equations, and the plant is built anew."""
    regions = {}
    for label, stream in plant.streams.items():
        if stream.off_dome != "never":
            continue
        if f"{label}.quality" in free and stream.is_given("quality"):
            held = [side for key, side in SIDES.items() if f"{label}.{key}" in hold]
            regions[label] = next(iter(held), "any")
        elif (
            f"{label}.subcooling" in free
            and stream.is_given("subcooling")
            and stream.subcooling.value
        ):
            regions[label] = "any"
    if not regions:
        return plant
    if not plant.network.is_connected:
        plant = copier(plant)()
        for label, region in regions.items():
            plant.streams[label].off_dome = region
        return plant
    try:
        return plant.variant({f"{label}.off_dome": region for label, region in regions.items()})
    except (NotImplementedError, KeyError):
        freed = {label: x for label, x in regions.items() if f"{label}.quality" in free}
        if not freed:
            return plant
        label, region = next(iter(freed.items()))
        raise InputError(
            f"free: {label}.quality cannot be freed, as {label} was built saturated; "
            f'build it with off_dome = "{region}" in that stream'
        ) from None


def _check_held(settings: Settings, name: str) -> None:
    if name not in settings.names() or name in settings.results.keys() - settings.parameters:
        raise unknown("quantity to hold", name, settings.names() - settings.results.keys())
    settings[name]  # the design must compute it


def _is_given(settings: Settings, name: str) -> bool:
    if name in settings.equations or name in settings.parameters:
        return True
    part, key = settings.network.owner_of(name)
    return part is not None and (part.is_given(key) or part.is_given(relative(key)))


def _release(settings: Settings, name: str) -> None:
    part, key = settings.network.owner_of(name)
    if name in settings.equations:
        settings.equations[name].deactivate()
    elif part is None:
        settings.release(name)
    else:
        part.release(key)
        part.release(relative(key))


def _hold(settings: Settings, name: str) -> None:
    part, key = settings.network.owner_of(name)
    if part is None:
        settings.release(name)
        settings.parameters[name].fix()
        settings.texts.pop(name, None)
    else:
        part.release(relative(key))
        part.hold(key)


def take_over(rated: Flowsheet, values: Mapping[str, object]) -> None:
    """Set a rated plant. A number may take the place of an expression."""
    for name in values:
        part, key = rated.network.owner_of(str(name))
        if part is not None and part.has(GIVEN + key):
            part.hold(key)
    rated.set(values)


def _in_use(plant: Flowsheet) -> set[str]:
    """The parameters that the equations hold."""
    equations = plant.runner.simulator().equations
    used = np.flatnonzero(np.diff(equations.pattern.indptr))
    columns = equations.columns(plant.settings.parameters.values())
    names = zip(plant.settings.parameters, columns, strict=True)
    return {name for name, column in names if column in used}
