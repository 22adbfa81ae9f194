"""A gas that meets a surface below its dew point, and whose condensate drains at the outlet."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import (
    Expr,
    absolute,
    clip,
    exp,
    maximum,
    minimum,
    positive,
    shared,
    sqrt,
)
from coldbox.modelling.formula import Formula
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import Medium
from coldbox.properties.aqueous.moist import FOGGY_AIR
from coldbox.quantities import MASS_FLOW, NUMBER, TEMPERATURE, Kind, Parameter
from coldbox.unit_models.exchangers.profile.along import Along
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Exchange, MassBalance, Unit

CONDENSATE = {"condensate_flow": Parameter(MASS_FLOW, doc="from moist air")}
FREEZING = 273.15
FROSTING = 0.5
"""K below 0 degC, over which a wet surface turns to frost."""
DAMP = 0.02
"""The latent heat over the sensible one, at which a surface counts as half wet."""
CONDENSING = "water_shed", "water_frozen", "wet_area"
LATENT_HEAT, OF_FREEZING = 2.48e6, 3.5e5
CP_AIR, CP_STEAM = 1006.0, 1860.0
ROUNDS = 6
"""Of the iteration for a wet surface's temperature."""
DRYING = Kind("water beyond saturation", "", typical=1e-3)


@dataclass
class WetEnd:
    """A stream together with its condensate, as a balance and an exchanger's curve see it."""

    stream: Stream
    medium: Medium
    mass_flow: Expr
    h: Expr
    composition: Any
    region = "any"

    def __post_init__(self) -> None:
        self.p, self.T, self.state = self.stream.p, self.stream.T, self.stream.state
        self._boundaries = self.medium.boundaries(self.p, self.composition)

    def boundaries(self) -> dict[str, Expr]:
        return self._boundaries


def cooled_ends(
    unit: Unit, name: str, inlet: Stream, outlet: Stream, by_surface: bool = False
) -> tuple[Any, Any]:
    """Add the mass balance of a passage that is cooled. Returns its ends: the streams themselves,
    unless their medium drains. It drains once it is saturated, or `by_surface` as `shed` says."""
    if (draining := inlet.medium.draining()) is None:
        if unit.has("condensate_flow"):
            raise InputError(
                f"{unit.label}.condensate_flow is for MoistAir, not {inlet.medium.name}"
            )
        unit.add_component(name, MassBalance([inlet], [outlet]))
        return inlet, outlet
    flow, fractions = inlet.mass_flow, inlet.composition
    ((water, left),) = draining.gas_left(outlet.T, outlet.p, fractions).items()
    frozen = shared(draining.frozen(outlet.T))
    if by_surface:
        unit._dried, unit._frosted = Quantity(DRYING, guess=1e-6), Quantity(NUMBER, guess=1e-3)
        left, frozen = left - unit._dried, unit._frosted
    h, s = draining.condensate(outlet.T, frozen)
    unit.saturation = Constraint(expr=outlet.composition[water] == left)
    gas = shared((1 - fractions[water]) / (1 - outlet.composition[water]))
    unit.add_component(name, Constraint(expr=outlet.mass_flow == gas * flow))
    unit.define("condensate_flow", drained := shared((1 - gas) * flow))
    unit.exchanges.append(Exchange("matter", -drained * h, -drained * s, inlet, {water: -drained}))
    whole = {"Water": fractions[water], "frozen": frozen}
    return (
        WetEnd(inlet, draining, flow, inlet.h, whole),
        WetEnd(outlet, draining, flow, shared(h + gas * (outlet.h - h)), whole),
    )


def _frosted(T_surface: Expr) -> Expr:
    return clip((FREEZING - T_surface) / FROSTING, 0.0, 1.0)


def next_latent(latent: Expr, drop: Expr, T: Expr, p: Expr, water: Expr, cp: Expr) -> Expr:
    """One round in finding the latent heat over the sensible one, at a surface that is so much
    colder than the saturation line. At a Lewis number of one, the air's film carries both."""
    held, left = (FOGGY_AIR.gas_left(x, p, {"Water": water})["Water"] for x in (T, T - drop))
    heat = LATENT_HEAT + OF_FREEZING * _frosted(T - drop)
    return shared(latent + 0.7 * (heat * (held - left) / (cp * drop) - latent))


def condensing(latent: Expr, T_surface: Expr, difference: Expr, area: Expr) -> dict[str, Expr]:
    """The integrands of the heat of condensation in a watt, of that part of it whose water freezes,
    and of the area that is wet."""
    frosted = _frosted(T_surface)
    water = shared(latent / (1 + latent) / (1 + frosted * OF_FREEZING / LATENT_HEAT) * difference)
    wet = area * latent / (latent + DAMP)
    return dict(zip(CONDENSING, (water, water * frosted, wet), strict=True))


def _in_series(difference: Expr, air: Expr, other: Expr, T: Expr, p: Expr, water: Expr) -> Any:
    """From the resistances of the dry air's film and of the rest."""
    cp, latent = shared(CP_AIR + (CP_STEAM - CP_AIR) * water), 0.0
    difference = shared(sqrt(difference**2 + 1e-4))
    for _ in range(ROUNDS):
        drop = shared(difference * air / (air + other * (1 + latent)))
        latent = next_latent(latent, drop, T, p, water, cp)
    whole = shared(air / (1 + latent) + other)
    shed = condensing(latent, T - drop, difference, whole)
    return SimpleNamespace(area=whole, air_ntu=whole / (air * cp), **shed)


IN_SERIES = Formula(_in_series, 6)


def shed(unit: Unit, inlet: Stream, outlet: Stream, along: Along, ntu: Expr) -> None:
    """The air moves on a straight line towards saturation at its surface's mean temperature. What
    its film leaves of that way is the bypass factor. That line misses water where only the cold end
    is wet, so the air loses at least what the wet part takes from it."""
    draining, fractions = inlet.medium.draining(), inlet.composition
    assert draining is not None
    contact = shared(1 - exp(-absolute(ntu) - 1e-6))
    T_surface = unit.T_surface = Derived(TEMPERATURE, inlet.T - (inlet.T - outlet.T) / contact)
    at_surface, saturated = (
        draining.gas_left(T, outlet.p, fractions)["Water"]
        for T in (maximum(T_surface, 150.0), outlet.T)
    )
    on_line = fractions["Water"] + contact * (at_surface - fractions["Water"])
    water, ice, wet = (along.found["integral", name] for name in CONDENSING)
    wet_ntu = shared(absolute(ntu * wet / along.found["integral", "area"]) + 1e-6)
    undried = water * (inlet.h - along.channels[0].cold.h) / LATENT_HEAT
    by_wet_part = fractions["Water"] - undried * (1 - exp(-wet_ntu)) / wet_ntu
    unit.drying = Constraint(
        expr=unit._dried == positive(saturated - minimum(on_line, by_wet_part))
    )
    unit.frosting = Constraint(expr=unit._frosted == ice / (absolute(water) + 1e-6))


def frost_margins(unit: Unit, outlet: Stream) -> list[Expr]:
    if unit.has("T_surface"):
        return [0.01 - unit._frosted]
    return [outlet.T - FREEZING] if unit.has("condensate_flow") else []


def frost(unit: Unit, outlet: Stream) -> list[str]:
    is_cold = any(value(margin) < 0 for margin in frost_margins(unit, outlet))
    if is_cold and value(unit.condensate_flow) > 1e-9 * outlet.mass_flow.value:
        return ["its condensate freezes, so the coil will need defrosting"]
    return []
