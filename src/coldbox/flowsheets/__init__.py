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
from coldbox.flowsheets.thermal.absorption import AmmoniaChiller, DoubleEffect, SingleEffect
from coldbox.flowsheets.thermal.dryers import ConvectiveDryer
from coldbox.flowsheets.thermal.evaporators import EvaporatorTrain
from coldbox.flowsheets.thermal.steam_jet import SteamJet
from coldbox.quantities import as_word

__all__ = [
    "AmmoniaChiller",
    "ArgonLiquefier",
    "AutoCascade",
    "Cascade",
    "CascadeRegenerative",
    "Claude",
    "ClaudeWet",
    "Collins",
    "ConvectiveDryer",
    "DoubleEffect",
    "DryIce",
    "DualPressureLinde",
    "EjectorBooster",
    "EvaporatorTrain",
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
    "SingleEffect",
    "SingleStage",
    "SingleStageRegenerative",
    "SteamJet",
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
        SingleEffect,
        DoubleEffect,
        AmmoniaChiller,
        SteamJet,
        EvaporatorTrain,
        ConvectiveDryer,
    )
}


def ready_plant(name: object) -> type[Plant]:
    if as_word(name) not in READY:
        raise unknown("flowsheet", name, READY)
    return READY[as_word(name)]
