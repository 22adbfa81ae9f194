"""The flowsheet that composes units, and the ready plants."""

from coldbox.errors import unknown
from coldbox.flowsheets.claude import Claude
from coldbox.flowsheets.cryogenic.blends import ArgonLiquefier, AutoCascade, MixedRefrigerant, Prico
from coldbox.flowsheets.cryogenic.expanders import (
    ClaudeWet,
    Collins,
    Heylandt,
    HydrogenClaude,
    Kapitza,
)
from coldbox.flowsheets.cryogenic.joule_thomson import HeliumJouleThomson, JouleThomson, Recuperator
from coldbox.flowsheets.cryogenic.linde import (
    DualPressureLinde,
    LindeHampson,
    LindeHeatEngine,
    LindeIntermediateCooling,
    PrecooledLinde,
)
from coldbox.flowsheets.flowsheet import Flowsheet
from coldbox.flowsheets.plant import Plant
from coldbox.flowsheets.refrigeration.cascade import Cascade, CascadeRegenerative
from coldbox.flowsheets.refrigeration.one_stage import (
    EjectorBooster,
    ReversedBrayton,
    SingleStage,
    SingleStageRegenerative,
    Transcritical,
)
from coldbox.flowsheets.refrigeration.three_stage import DryIce, ThreeStageFlash
from coldbox.flowsheets.refrigeration.two_stage import (
    TwoStageCoil,
    TwoStageEconomizer,
    TwoStageExchangers,
    TwoStageFlash,
    TwoStageTwoEvaporators,
)
from coldbox.quantities import as_word

__all__ = [
    "ArgonLiquefier",
    "AutoCascade",
    "Cascade",
    "CascadeRegenerative",
    "Claude",
    "ClaudeWet",
    "Collins",
    "DryIce",
    "DualPressureLinde",
    "EjectorBooster",
    "Flowsheet",
    "HeliumJouleThomson",
    "Heylandt",
    "HydrogenClaude",
    "JouleThomson",
    "Kapitza",
    "LindeHampson",
    "LindeHeatEngine",
    "LindeIntermediateCooling",
    "MixedRefrigerant",
    "PrecooledLinde",
    "Prico",
    "Recuperator",
    "ReversedBrayton",
    "SingleStage",
    "SingleStageRegenerative",
    "ThreeStageFlash",
    "Transcritical",
    "TwoStageCoil",
    "TwoStageEconomizer",
    "TwoStageExchangers",
    "TwoStageFlash",
    "TwoStageTwoEvaporators",
]

READY: dict[str, type[Plant]] = {
    plant.title: plant
    for plant in (
        Claude,
        LindeHampson,
        PrecooledLinde,
        DualPressureLinde,
        Kapitza,
        Heylandt,
        ClaudeWet,
        Collins,
        HydrogenClaude,
        JouleThomson,
        HeliumJouleThomson,
        LindeIntermediateCooling,
        LindeHeatEngine,
        Recuperator,
        MixedRefrigerant,
        ArgonLiquefier,
        Prico,
        AutoCascade,
        SingleStage,
        SingleStageRegenerative,
        Transcritical,
        EjectorBooster,
        TwoStageFlash,
        TwoStageCoil,
        TwoStageEconomizer,
        TwoStageExchangers,
        TwoStageTwoEvaporators,
        ThreeStageFlash,
        DryIce,
        Cascade,
        CascadeRegenerative,
        ReversedBrayton,
    )
}


def ready_plant(name: object) -> type[Plant]:
    if as_word(name) not in READY:
        raise unknown("flowsheet", name, READY)
    return READY[as_word(name)]
