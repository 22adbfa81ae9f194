"""Equipment as Pyomo blocks of balances and second-law limits."""

from coldbox.unit_models.coiled_tube import CoiledTube
from coldbox.unit_models.ejector import Ejector
from coldbox.unit_models.heat_exchanger import HeatExchanger
from coldbox.unit_models.heaters import Cooler, Heater
from coldbox.unit_models.ice_generator import IceGenerator
from coldbox.unit_models.junctions import Mixer, Separator, Splitter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.machines import Compressor, Expander, Pump
from coldbox.unit_models.multistage import MultistageCompressor
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import MassBalance, Port, Unit, entropy_balance
from coldbox.unit_models.valve import Valve

__all__ = [
    "CoiledTube",
    "Compressor",
    "Cooler",
    "Ejector",
    "Expander",
    "HeatExchanger",
    "Heater",
    "IceGenerator",
    "Limit",
    "MassBalance",
    "Mixer",
    "MultistageCompressor",
    "Port",
    "Pump",
    "Separator",
    "Splitter",
    "Stream",
    "Unit",
    "Valve",
    "entropy_balance",
]
