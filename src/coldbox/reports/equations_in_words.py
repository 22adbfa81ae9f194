"""The equations and limits whose algebra is too long to print, by the unit's type and their
name."""

_POLYTROPIC = "Each of six steps of equal pressure ratio has the `polytropic_efficiency`"
_RESERVOIR = {
    "conductance": "UA is the integral of dQ over the difference to the source or the sink",
    "charge": "The volume times the mean density along the flow",
    "min_approach": "The stream stays on its own side of the source's or the sink's temperature",
}
IN_WORDS = {
    "adsorption_chiller": {
        "heating_effectiveness": "That of the bed towards its heating stream, 1 - exp(-UA / (m cp))",
        "cooling_effectiveness": "That of the bed towards its cooling stream, likewise",
    },
    "barometric_condenser": {
        "warm_end": "The drain is `approach` colder than water boils at the vapour's pressure",
        "water_too_warm": "The air that is drawn off is no warmer than the drain",
    },
    "cenosphere_separator": {
        "recovery": "The share of the feed's helium that leaves with the sweep"
    },
    "cold_conductor": {
        "volume": "That of the solid of revolution",
        "temperature_drop": "From the warmest place of the face to the contact, by conduction",
        "mean_drop": "From the face's mean temperature to the contact",
    },
    "compressor": {
        "polytropic": _POLYTROPIC,
        "mapped_flow": "The map's flow at the two dew temperatures, corrected for the suction's density",
        "mapped_power": "The map's power at the two dew temperatures",
        "envelope": "The two dew temperatures lie inside the map's envelope",
    },
    "cooler": _RESERVOIR,
    "cryo_applicator": {
        "growth": "The ice grows for `freeze_time`, behind the resistance of the tip and its own",
        "tip_load": "The difference from freezing water to boiling nitrogen, over those resistances",
        "peak_overpressure": "The highest pressure in the vessel, less `p_ambient`",
        "liquid_left": "What the vessel holds at the end, less its vapour",
        "supply_ratio": "The least, over time, of the heat that the flow could take over the load",
        "starved": "The `supply_ratio` is at least 1",
        "empty": "At least 5 % of the charge is left",
        "relief": "The vessel stays at or below `p_max`",
        "no_vapour": "The vessel always holds some vapour, below its critical pressure",
    },
    "dryer": {
        "drying_rate": "The film's heat flux over the mean wet-bulb depression, divided by the latent "
        "heat, times `specific_surface`",
        "falling_rate_time": "(critical - equilibrium) / rate times the logarithm of the ratio of the "
        "free moisture at the period's start and end",
    },
    "effect": {
        "line": "The steam condenses `line_loss` below its own saturation temperature",
        "boiling_point_rise": "The liquor's temperature less that of pure water at its pressure",
        "hydrostatic_loss": "Water's boiling point at half the `liquid_height`, less that at the top",
        "driving": "The `useful_difference` is that from the condensing steam to the boiling liquor",
        "liquor_conductivity": "That of the solute at the liquor's concentration and temperature",
        "liquor_viscosity": "That of the solute at the liquor's concentration and temperature",
    },
    "expander": {"polytropic": _POLYTROPIC},
    "heat_exchanger": {
        "effectiveness": "The duty is this share of the most that either stream can pass, and no more",
        "crossflow": "The surface is that of counterflow, enlarged by the effectiveness of one pass",
    },
    "heater": _RESERVOIR,
    "ice_generator": {
        "sublimation": "The vapour lies on the sublimation line of CO2",
        "h_solid": "The vapour's enthalpy less the heat of sublimation, by Clapeyron's equation",
        "s_solid": "The vapour's entropy less that heat over the temperature",
    },
    "multistage_compressor": {"dry_suction": "No stage draws mostly liquid"},
    "pipe": {
        "conductance": "The duty is the integral of (T - T_ambient) dUA along the pipe",
        "momentum_balance": "The drop is the integral of friction, acceleration and weight",
        "exit_velocity": "The mass velocity over the density at the exit",
        "charge": "The volume times the mean density of the two ends",
        "beyond_data": "The fluid's viscosity is known at both ends, and the laws of friction hold",
        "choked": "The flow does not reach the speed of sound before the end",
    },
    "psa": {
        "feed_flow": "The mean over a cycle of what enters the beds",
        "waste_fraction": "The light gas that is not in the product, over the waste",
        "recovery": "The light gas in the product, over that in the feed",
        "intake": "The inlet stream brings the `feed_flow`",
        "split": "Each outlet has the composition that `purity` or `waste_fraction` gives it",
    },
    "rectifying_generator": {
        "in_equilibrium": "The rising vapour and the reflux are in equilibrium with the boiling feed"
    },
    "recuperator": {
        "heat_leak": "The sum of the side leak, that of the supports, and the radiation",
        "loss_by_conduction": "The metal's mean axial conductance over the cold stream's capacity rate",
    },
    "regenerator": {
        "matrix_capacity_ratio": "The heat capacity of the matrix over that of one blow",
        "holdup_ratio": "The gas in the voids over that of one blow",
        "real_gas": "A first search goes without the gas's voids and its uneven heat capacity",
        "breathing": "The gas in the voids changes by at most a tenth of a blow",
        "uneven_gas": "Each gas's heat capacity stays within a factor of 1.5 of its mean",
        "beyond_data": "The screens' laws, the gas's viscosity and the matrix's heat capacity are known there",
        "conduction": "The bed at rest and the gas's eddies conduct along it",
        "carry_over": "The voids hold at most one blow",
        "pressure_left": "Friction takes at most a fifth of the pressure",
        "condenses": "Neither gas is cooled to its dew point",
    },
    "separator": {
        "bubble_liquid": "The liquid is the inlet's own, at its bubble point",
        "dew_vapour": "The vapour is the inlet's own, with the spray that `vapour_quality` says",
        "lever_rule": "The two outlets share the flow as the phases share the inlet",
    },
    "sublimation_cooler": {
        "sublimation": "The solid lies on the sublimation line, at p plus the spring's pressure",
        "conduction": "The wall is warmer than the solid by flux times gap over conductivity",
        "Omega": "q nu / (f s radius), for the flux q, the spring's pressure f and the latent heat s",
        "Theta": "The cube root of `film_constant` times `Omega`",
        "heat_of_sublimation": "By Clapeyron's equation",
    },
    "valve": {"Kv": "The flow is that of IEC 60534-2-1, with choking and the Reynolds factor"},
}
