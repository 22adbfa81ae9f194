"""Equipment as Pyomo blocks of balances and second-law limits."""

from coldbox.unit_models.coiled_tube import CoiledTube
from coldbox.unit_models.heat_exchanger import HeatExchanger
from coldbox.unit_models.heaters import Cooler, Heater
from coldbox.unit_models.junctions import Mixer, Separator, Splitter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.machines import Compressor, Expander, Pump
from coldbox.unit_models.multistage import MultistageCompressor
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Unit
from coldbox.unit_models.valve import Valve

__all__ = [
    "CoiledTube",
    "Compressor",
    "Cooler",
    "Expander",
    "HeatExchanger",
    "Heater",
    "Limit",
    "Mixer",
    "MultistageCompressor",
    "Pump",
    "Separator",
    "Splitter",
    "Stream",
    "Unit",
    "Valve",
]
