"""Where the names of release 1 live now, so that they still import from their old modules."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

HOMES = {
    "flowsheets.claude": "flowsheets.plants.liquefiers.claude",
    "flowsheets.cryogenic": "flowsheets.plants.liquefiers",
    "flowsheets.cryogenic.blends": "flowsheets.plants.liquefiers.blends",
    "flowsheets.cryogenic.cryoplant": "flowsheets.plants.liquefiers.cryoplant",
    "flowsheets.cryogenic.expanders": "flowsheets.plants.liquefiers.expanders",
    "flowsheets.cryogenic.joule_thomson": "flowsheets.plants.liquefiers.joule_thomson",
    "flowsheets.cryogenic.linde": "flowsheets.plants.liquefiers.linde",
    "flowsheets.declared": "cases.declared",
    "flowsheets.expressions": "flowsheets.terms",
    "flowsheets.flowsheet": "flowsheets.network",
    "flowsheets.limits": "flowsheets.solving.limits",
    "flowsheets.plant": "flowsheets.plants.plant",
    "flowsheets.readout": "flowsheets.solving.readout flowsheets.solving.tables",
    "flowsheets.refrigeration": "flowsheets.plants.refrigeration",
    "flowsheets.refrigeration.cascade": "flowsheets.plants.refrigeration.cascade",
    "flowsheets.refrigeration.machine": "flowsheets.plants.refrigeration.circuit",
    "flowsheets.refrigeration.one_stage": "flowsheets.plants.refrigeration.one_stage",
    "flowsheets.refrigeration.three_stage": "flowsheets.plants.refrigeration.three_stage",
    "flowsheets.refrigeration.two_stage": "flowsheets.plants.refrigeration.two_stage",
    "flowsheets.simulator": "flowsheets.solving.simulator",
    "flowsheets.thermal": "flowsheets.plants.thermal",
    "flowsheets.thermal.absorption": "flowsheets.plants.thermal.absorption",
    "flowsheets.thermal.dryers": "flowsheets.plants.thermal.dryers",
    "flowsheets.thermal.evaporators": "flowsheets.plants.thermal.evaporators",
    "flowsheets.thermal.steam_jet": "flowsheets.plants.thermal.steam_jet",
    "properties.charge": "properties.fluid_input properties.blend.mixture",
    "properties.dome": "properties.pure.dome",
    "properties.dry_ice": "properties.solids.dry_ice",
    "properties.equation": "properties.pure.equation",
    "properties.flash": "properties.pure.flash",
    "properties.fluid": "properties.pure.fluid",
    "properties.helmholtz": "properties.pure.helmholtz",
    "properties.hydrogen": "properties.pure.hydrogen",
    "properties.jet": "properties.pure.derivatives",
    "properties.joule_thomson": "properties.pure.joule_thomson",
    "properties.metals": "properties.solids.metals",
    "properties.source": "properties.pure.coolprop_data",
    "properties.states": "properties.pure.states",
    "properties.transport": "properties.pure.transport",
    "results.result": "results.data",
    "solver.batch": "solver.compile.batch",
    "solver.elimination": "solver.compile.elimination",
    "solver.equations": "solver.compile.equations",
    "solver.idaes": "solver.optimise.idaes",
    "solver.ipopt": "solver.optimise.ipopt",
    "solver.machine": "solver.compile.vector_interpreter",
    "solver.problem": "solver.optimise.problem",
    "solver.sqp": "solver.optimise.sqp solver.optimise.descent solver.optimise.designs",
    "solver.start": "solver.start.starter",
    "solver.system": "solver.compile.system",
    "solver.tape": "solver.compile.tape",
    "solver.translate": "solver.compile.translate",
    "solver.watch": "solver.compile.snapshot",
    "studies.case": "studies.run_case cases.case_file",
    "studies.case_file": "cases.case_file",
    "studies.cluster": "studies.sweeping.cluster",
    "studies.journal": "studies.sweeping.journal",
    "studies.machines": "studies.refrigeration",
    "studies.points": "studies.sweeping.points",
    "studies.record": "cases.record",
    "studies.scenarios": "cases.scenarios",
    "studies.survey": "studies.sweeping.work",
    "studies.text": "cases.text",
    "unit_models.coiled_tube": "unit_models.exchangers.sizing.coiled_tube",
    "unit_models.composite": "unit_models.exchangers.profile.composite",
    "unit_models.converter": "unit_models.separation.ortho_para",
    "unit_models.counterflow": "unit_models.exchangers.counterflow",
    "unit_models.curves": "unit_models.exchangers.profile.curves",
    "unit_models.dryer": "unit_models.separation.dryer",
    "unit_models.effect": "unit_models.separation.effect",
    "unit_models.ejector": "unit_models.machines.ejector",
    "unit_models.furnace": "unit_models.separation.furnace",
    "unit_models.heat_engine": "unit_models.machines.heat_engine",
    "unit_models.heat_exchanger": "unit_models.exchangers.heat_exchanger",
    "unit_models.heaters": "unit_models.exchangers.heaters",
    "unit_models.ice_generator": "unit_models.separation.ice_generator",
    "unit_models.junctions": "unit_models.piping.junctions unit_models.separation.separator",
    "unit_models.machines": (
        "unit_models.machines.machine unit_models.machines.compressors "
        "unit_models.machines.expander"
    ),
    "unit_models.multistage": "unit_models.machines.multistage",
    "unit_models.multistream": "unit_models.exchangers.multistream",
    "unit_models.plate_fin": "unit_models.exchangers.sizing.plate_fin",
    "unit_models.recuperator": "unit_models.exchangers.recuperator",
    "unit_models.reservoir": "unit_models.exchangers.reservoir",
    "unit_models.sections": "unit_models.exchangers.profile.sections",
    "unit_models.sizing": "unit_models.exchangers.sizing.geometry",
    "unit_models.sorption": "unit_models.separation.sorption",
    "unit_models.throttling_effect": "unit_models.exchangers.throttling_effect",
    "unit_models.valve": "unit_models.piping.valve",
}
"""For each old module, those that hold its names."""
RENAMED = {
    "Charge": "FluidInput",
    "charge": "read_fluid_input",
    "FIRST_STEP": "FIRST_RADIUS",
    "MOST_COLD_STARTS": "MOST_RESCUES",
    "MOST_SOLVES": "MOST_STEPS",
    "Jet": "SecondOrder",
    "Pool": "WellMixedUnit",
    "Survey": "SweepWork",
    "Watch": "ConstraintSnapshot",
}
PARENTS = {old.rpartition(".")[0] for old in HOMES}
PREFIX = "coldbox."


def _look_up(old: str, name: str) -> Any:
    if f"{old}.{name}" in HOMES:
        return import_module(f"{PREFIX}{old}.{name}")
    is_special = name.startswith("__") and name != "__all__"
    homes = [] if is_special else [import_module(PREFIX + h) for h in HOMES.get(old, "").split()]
    if name == "__all__" and homes:
        keys = [key for home in (sys.modules[PREFIX + old], *homes) for key in vars(home)]
        keys += [former for former, now in RENAMED.items() if now in keys]
        return [key for key in keys if not key.startswith("_")]
    for home in homes:
        if RENAMED.get(name, name) in vars(home):
            return getattr(home, RENAMED.get(name, name))
    raise AttributeError(f"module '{PREFIX}{old}' has no attribute {name!r}")


class _OldHomes(MetaPathFinder, Loader):
    """Makes up the modules that are gone. Those that remain learn where their names went."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        old = name.removeprefix(PREFIX)
        if old == name or not (old in HOMES or old in PARENTS):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # an upgrade may leave an empty folder behind
            return ModuleSpec(name, self, is_package=old in PARENTS)
        spec.loader.create_module = self.create_module  # type: ignore[method-assign, union-attr]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = _Module(spec.name)
        vars(module)["__getattr__"] = partial(_look_up, spec.name.removeprefix(PREFIX))
        return module

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code."""


class _Module(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the old module `properties.fluid` must not hide the function of that name."""
        if not (isinstance(value, _Module) and name in vars(self)):
            super().__setattr__(name, value)


def install() -> None:
    sys.meta_path.insert(0, _OldHomes())
