"""When a liquefier's result agrees with the step-by-step calculation."""

RELATIVE_TOLERANCE = {
    "liquid_fraction": 2e-3,
    "expander_power": 2e-3,
    "T_expander_outlet": 1e-3,
    "total_UA": 0.01,
    "total_area": 0.02,
    "total_heat_leak": 0.03,
    "pressure_drop_forward": 0.03,
    "pressure_drop_return": 0.03,
}
APPROACH_TOLERANCE = 0.1


def deviations(results, expected):
    """Each result's difference from the expected one, as a share of its tolerance."""
    allowed = {
        name: tolerance * abs(expected[name]) + 1e-6
        for name, tolerance in RELATIVE_TOLERANCE.items()
        if name in expected
    }
    if "min_approach" in expected:
        allowed["min_approach"] = APPROACH_TOLERANCE
    return {name: abs(results[name] - expected[name]) / limit for name, limit in allowed.items()}
