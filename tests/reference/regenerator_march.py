"""A bed of screens, marched through its blows on CoolProp. It shares no code with Coldbox.

The gas has its real enthalpy and density, and its own film, at each node. What the voids take in is
missing from the flow. `mass_flow` is the mean of the two ends, and a period moves no net mass.
"""

import warnings

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import LinAlgWarning, solve_banded
from scipy.optimize import anderson

COPPER = [-0.3797, 3.54322, -12.7328, 21.9661, -18.996, 8.61013, -0.15973, -1.91844]
"""NIST's fit of log10 of the heat capacity, in falling powers of log10 T."""


def ineffectiveness(
    fluid="Helium",
    p=2.5e6,
    mass_flow=0.04,
    frequency=24.0,
    T_hot_in=300.0,
    T_cold_in=80.0,
    inlet_swing=0.0,
    diameter=0.08,
    length=0.03,
    porosity=0.65,
    wire_diameter=50e-6,
    matrix_heat_capacity=None,
    axial_conductivity=5.0,
    nodes=81,
    steps=40,
):
    """The enthalpy that a period carries to the cold end, over the most that it could."""
    span, section = T_hot_in - T_cold_in, np.pi * diameter**2 / 4
    grid = np.linspace(T_cold_in - 0.02 * span, T_hot_in + inlet_swing + 0.02 * span, 800)
    h, density, cp, k = PropsSI(["H", "D", "C", "L"], "T", grid, "P", p, fluid).T
    metal = matrix_heat_capacity or 10 ** np.polyval(COPPER, np.log10(np.minimum(grid, 300)))
    metal = 8960 * (1 - porosity) * metal + 0 * grid
    in_metal = cumulative_trapezoid(metal, grid, initial=0)
    in_voids = cumulative_trapezoid(porosity * density * cp, grid, initial=0)
    surface = 4 * (1 - porosity) / wire_diameter
    d_h, dx, dt = 4 * porosity / surface, length / (nodes - 1), 0.5 / frequency / steps
    widths = np.r_[dx / 2, np.full(nodes - 2, dx), dx / 2]

    def at(table, T):
        return np.interp(T, grid, table)

    def middle(x):
        return (x[1:] + x[:-1]) / 2

    def contents(gas, wire):
        return np.array([at(in_voids, gas), at(in_metal, wire), porosity * at(density, gas)])

    def step(gas, wire, T_in, entering, before, weight):
        """Newton's method on a box scheme. Flows are for each square metre of the section."""
        for _ in range(30):
            in_gas, in_wire, kept = (weight * contents(gas, wire) - before) / dt
            flow = entering - np.r_[0, np.cumsum(middle(kept)) * dx]
            own_cp, own_k = at(cp, gas), at(k, gas)
            stirring = (abs(flow) / porosity * d_h * own_cp / own_k) ** 0.66
            alpha = (1 + 0.99 * stirring) * porosity**1.79 * own_k / d_h
            film = surface / (1 / alpha + wire_diameter / 3200)
            along = middle(axial_conductivity + 0.5 * stirring * porosity**-1.91 * own_k) / dx
            passed, conducted = film * (gas - wire), np.diff(np.r_[0, along * np.diff(wire), 0])
            left, bands = np.zeros(2 * nodes), np.zeros((5, 2 * nodes))
            left[0], bands[2, 0] = gas[0] - T_in, 1
            left[2::2] = middle(flow) * np.diff(at(h, gas)) + dx * middle(passed + in_gas)
            left[1::2] = widths * (in_wire - passed) - conducted
            stiff = dx / 2 * (film + weight * porosity * at(density, gas) * own_cp / dt)
            bands[2, 2::2] = stiff[1:] + middle(flow) * own_cp[1:]
            bands[4, :-2:2] = stiff[:-1] - middle(flow) * own_cp[:-1]
            bands[1, 3::2], bands[3, 1:-2:2] = -dx / 2 * film[1:], -dx / 2 * film[:-1]
            bands[2, 1::2] = widths * (weight * at(metal, wire) / dt + film)
            bands[2, 1::2] += np.r_[along, 0] + np.r_[0, along]
            bands[3, ::2], bands[0, 3::2], bands[4, 1:-2:2] = -widths * film, -along, -along
            change = solve_banded((2, 2), bands, left, check_finite=False)
            gas, wire = gas - change[::2], wire - change[1::2]
            if abs(change).max() < 1e-7 * span:
                break
        return gas, wire, flow[-1]

    def blow(gas, wire, T_in, swing, entering):
        """By backward differences of second order. Also the mass and the enthalpy that leave."""
        past, totals = [contents(gas, wire)], [np.zeros(2)]
        for n in range(steps):
            weight, last, earlier = (1.5, 2.0, -0.5) if n else (1.0, 1.0, 0.0)
            before = last * past[-1] + earlier * past[max(n - 1, 0)]
            inlet = T_in + swing * np.cos(np.pi * (n + 1) / steps)
            gas, wire, flow = step(gas, wire, inlet, entering, before, weight)
            past.append(contents(gas, wire))
            leaving = flow / steps * np.array([1, at(h, gas[-1]) - at(h, T_cold_in)])
            totals.append((last * totals[-1] + earlier * totals[max(n - 1, 0)] + leaving) / weight)
        return gas[::-1], wire[::-1], *totals[-1]

    mean = mass_flow / section

    def period(state):
        gas, wire = T_cold_in + span * state[:-1].reshape(2, -1)
        entering = mean * (1 - state[-1])
        gas, wire, left, carried = blow(gas, wire, T_hot_in, inlet_swing, entering)
        gas, wire, *_ = blow(gas, wire, T_cold_in, 0.0, left)
        after = np.r_[(np.r_[gas, wire] - T_cold_in) / span, (left - entering) / (2 * mean)]
        return after, carried / (mean * (at(h, T_hot_in) - at(h, T_cold_in)))

    start = period(np.r_[np.tile(np.linspace(1, 0, nodes), 2), 0])[0]
    options = {"alpha": 1.0, "w0": 1e-5, "M": 40, "line_search": None}
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning):  # steps grow alike
        settled = anderson(lambda x: period(x)[0] - x, start, f_tol=2e-7, maxiter=300, **options)
    return period(settled)[1]
