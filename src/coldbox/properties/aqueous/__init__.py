"""Media that hold water: solutions, ammonia-water, moist air and wet solids.

Water has CoolProp's zero of enthalpy and entropy in all of them, so it can pass between them.
"""
