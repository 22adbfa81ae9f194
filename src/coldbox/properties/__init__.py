"""Working media as Pyomo equations."""

from coldbox.properties.fluid import Fluid, fluid
from coldbox.properties.medium import Medium, Region, State

__all__ = ["Fluid", "Medium", "Region", "State", "fluid"]
