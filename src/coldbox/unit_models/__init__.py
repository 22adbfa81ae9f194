"""Equipment as Pyomo blocks of balances and second-law limits."""

from coldbox.unit_models.coiled_tube import CoiledTube
from coldbox.unit_models.converter import OrthoParaVessel
from coldbox.unit_models.dryer import Dryer
from coldbox.unit_models.effect import Effect
from coldbox.unit_models.ejector import Ejector
from coldbox.unit_models.furnace import Furnace
from coldbox.unit_models.heat_engine import HeatEngine
from coldbox.unit_models.heat_exchanger import HeatExchanger
from coldbox.unit_models.heaters import Cooler, Heater
from coldbox.unit_models.ice_generator import IceGenerator
from coldbox.unit_models.junctions import Mixer, Separator, Splitter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.machines import Compressor, Expander, IsothermalCompressor, Pump
from coldbox.unit_models.multistage import MultistageCompressor
from coldbox.unit_models.multistream import MultistreamExchanger
from coldbox.unit_models.plate_fin import PlateFin
from coldbox.unit_models.recuperator import Recuperator
from coldbox.unit_models.sorption import Absorber, Generator, RectifyingGenerator
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Exchange, MassBalance, Port, Unit, entropy_balance
from coldbox.unit_models.valve import Valve

__all__ = [
    "Absorber",
    "CoiledTube",
    "Compressor",
    "Cooler",
    "Dryer",
    "Effect",
    "Ejector",
    "Exchange",
    "Expander",
    "Furnace",
    "Generator",
    "HeatEngine",
    "HeatExchanger",
    "Heater",
    "IceGenerator",
    "IsothermalCompressor",
    "Limit",
    "MassBalance",
    "Mixer",
    "MultistageCompressor",
    "MultistreamExchanger",
    "OrthoParaVessel",
    "PlateFin",
    "Port",
    "Pump",
    "RectifyingGenerator",
    "Recuperator",
    "Separator",
    "Splitter",
    "Stream",
    "Unit",
    "Valve",
    "entropy_balance",
]
