"""A stream: mass flow, pressure, enthalpy and composition, with what can be specified of it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Constraint

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, maximum, shared
from coldbox.modelling.hints import Deferred
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import Medium, Region
from coldbox.properties.fluid_input import FluidInput, read_fluid_input
from coldbox.properties.pure import spin_isomers
from coldbox.properties.pure.names import proper_name
from coldbox.quantities import (
    DENSITY,
    FRACTION,
    MASS,
    MASS_FLOW,
    MOLAR_FLOW,
    NORMAL_MOLAR_VOLUME,
    NORMAL_VOLUME_FLOW,
    NUMBER,
    PRESSURE,
    SPECIFIC_ENERGY,
    SPECIFIC_ENTROPY,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    VOLUME_FLOW,
    Choice,
    Optional,
    Parameter,
)
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.part import GIVEN, Part
from coldbox.unit_models.point import Point, add_state

PURITY = re.compile(r"(.+?)_(mole_fraction|fraction)")
PARTS = NUMBER.within(at_least=0)
BY_MOLES = ("molar_flow", "normal_volume_flow")
OF_BOILING = ("quality", "T_dew", "T_bubble", "superheat", "subcooling")
OF_SOME_MEDIA = {
    "concentration": Parameter(FRACTION, doc="of a solute, or of ammonia, by mass"),
    "humidity": Parameter(PARTS, doc="kg of water per kg of dry air"),
    "relative_humidity": Parameter(FRACTION),
    "T_wet_bulb": Parameter(TEMPERATURE),
    "h_dry": Parameter(SPECIFIC_ENERGY, doc="per kg of dry air"),
    "moisture": Parameter(PARTS, doc="kg of water per kg of dry solid"),
    "dry_flow": Parameter(MASS_FLOW),
    "para_fraction": Parameter(FRACTION, doc="of hydrogen; it keeps that up to the next converter"),
}


class FluidName:
    def read(self, key: str, value: object) -> FluidInput:
        try:
            return read_fluid_input(value)
        except InputError as error:
            raise InputError(
                "\n".join(f"{key}: {line}" for line in str(error).split("\n"))
            ) from None


class Stream(Part):
    parameters = {
        "fluid": Parameter(FluidName()),
        "mass_flow": Parameter(MASS_FLOW),
        "volume_flow": Parameter(VOLUME_FLOW),
        "molar_flow": Parameter(MOLAR_FLOW),
        "normal_volume_flow": Parameter(NORMAL_VOLUME_FLOW, doc="ideal gas, 0 degC and 1 atm"),
        "p": Parameter(PRESSURE),
        "T": Parameter(TEMPERATURE),
        "h": Parameter(SPECIFIC_ENERGY),
        "s": Parameter(SPECIFIC_ENTROPY),
        "quality": Parameter(FRACTION),
        "T_dew": Parameter(TEMPERATURE),
        "T_bubble": Parameter(TEMPERATURE),
        "superheat": Parameter(TEMPERATURE_DIFFERENCE),
        "subcooling": Parameter(TEMPERATURE_DIFFERENCE),
        "circuit_charge": Parameter(MASS, doc="all that its circuit's units hold"),
        "blend_charge": Parameter(
            MASS, doc="of the blend that it names; what flows lacks the liquid that is held back"
        ),
        "freezing_margin": Parameter(
            TEMPERATURE_DIFFERENCE, doc="of a blend or a brine: no solid may form this much colder"
        ),
        "off_dome": Parameter(
            Choice(("never", "any", "liquid", "gas")),
            "never",
            "if a rating frees its quality or subcooling",
        ),
        **OF_SOME_MEDIA,
    }
    on_demand = frozenset(
        {"volume_flow", "freezing_margin", "circuit_charge", *BY_MOLES, *OF_BOILING, *OF_SOME_MEDIA}
    ) | {"blend_charge"}
    fluid: Any
    off_saturation: Expr = None
    """Of a separator's outlet: an enthalpy that is zero while the stream is saturated."""

    def declare(self, label: str) -> None:
        for key in list(self.given):
            if (purity := PURITY.fullmatch(str(key))) and key not in self.parameters:
                try:
                    name = f"{proper_name(purity[1])}_{purity[2]}"
                except InputError as error:
                    raise InputError(f"{label}.{key}: {error}") from None
                self.given[name] = self.given.pop(key)
                self.parameters = {**self.parameters, name: Parameter(FRACTION)}
        super().declare(label)

    def take_para_fraction(self) -> None:
        """Let the `para_fraction` that was given say which hydrogen this is."""
        if not self.para_fraction.fixed:
            raise InputError(f"{self.label}.para_fraction shapes the model, so it must be a number")
        name = spin_isomers.name_of(self.para_fraction.value)
        if self.fluid is not None and self.fluid.name not in (spin_isomers.NORMAL, name):
            raise InputError(f"{self.label}: {self.fluid.name} cannot be given a para_fraction")
        self.del_component("para_fraction")
        self.fluid = read_fluid_input(name)
        self.parameters = {**self.parameters, "para_fraction": Parameter(Optional(FRACTION.read))}

    def waits(self, name: str) -> bool:
        return name in self.on_demand

    def equations(self, medium: Medium, saturated: bool = False, gas: bool = False) -> None:
        self.medium = medium
        self._add_composition()
        if saturated and not self.has("quality"):
            self.quality = Quantity(FRACTION)
        add_state(
            self,
            medium,
            self.p,
            self.composition,
            "gas" if gas and not self.has("quality") else self._region(),
            self.component("quality"),
        )
        if self.has("quality") and self.region != "saturated":
            self._place_on_the_dome()
        if self.has("volume_flow") and (volume := medium.typical.get("volume")):
            self.volume_flow.kind = replace(VOLUME_FLOW, typical=volume)
        self.define("volume_flow", self.mass_flow, per=self.state.density)
        if (molar_mass := medium.molar_mass(self.composition)) is not None:
            self.define("molar_flow", self.mass_flow, per=molar_mass)
            self.define("normal_volume_flow", self.mass_flow * NORMAL_MOLAR_VOLUME, per=molar_mass)
        elif given := next(filter(self.has, BY_MOLES), None):
            raise InputError(f"{self.label}.{given}: {medium.name} has no molar mass")
        own = self._add_what_the_medium_has()
        self._forbid_solids()

        if "T_dew" not in own and (self.has("T_dew") or self.has("superheat")):
            self._add_point("dew")
        if self.has("T_bubble") or self.has("subcooling"):
            self._add_point("bubble")
        if self.has("superheat"):
            self.above_dew = Constraint(expr=self.T_dew + self.superheat == self.T)
        if self.has("subcooling"):
            self.below_bubble = Constraint(expr=self.T_bubble - self.subcooling == self.T)

    def _forbid_solids(self) -> None:
        medium, has_margin = self.medium, self.has("freezing_margin")
        if (distance := medium.above_freezing(self.state)) is None:
            if has_margin and not self.has("freezing"):
                raise InputError(
                    f"{self.label}.freezing_margin: {medium.name} is no blend or brine"
                )
            return
        margin = self.freezing_margin if has_margin else 0.0
        if has_margin:
            self._colder = colder = Point("state at its freezing_margin", imagined=True)
            colder.at(medium, self.p, self.composition)
            colder.below = Constraint(expr=self.T - margin == colder.T)
            distance = medium.above_freezing(colder.state) + margin
        self.freezing = Limit(
            TEMPERATURE_DIFFERENCE, distance, at_least=margin, why=self._explain_solid
        )

    def _explain_solid(self, _: int, distance: float, margin: float) -> str:
        solid = self.medium.first_solid((self._colder if margin else self).state)
        colder = ", which is its freezing_margin colder" if margin else ""
        return f"{solid} would freeze out at {TEMPERATURE.show(value(self.T) - margin)}{colder}"

    def _place_on_the_dome(self) -> None:
        """By the lever rule, which goes on outside the dome once the quality is freed."""
        if not {"dew", "bubble"} <= (dome := self.boundaries()).keys():
            raise InputError(f"{self.label}.off_dome: {self.medium.name} has no dome")
        latent = dome["dew"] - dome["bubble"]
        self.on_dome = Constraint(expr=self.h == dome["bubble"] + self.quality * latent)

    def _add_point(self, edge: str) -> None:
        self.add_component(edge, point := Point(f"{edge} point"))
        point.at(self.medium, self.p, self.composition, quality=float(edge == "dew"))
        self.define(f"T_{edge}", point.T)

    def offers(self) -> Collection[str]:
        boils = not {"T_bubble", "T_dew"} <= set(self.medium.lacks)
        return ["density", *(n for n in OF_BOILING if boils and n not in self.medium.lacks)]

    def provide(self, name: str) -> None:
        if self.has(name) or name not in self.offers():
            return
        if name == "density":
            self.density = Derived(DENSITY, self.state.density)
        elif name == "quality":
            self.define(name, self.state.quality)
        elif name in ("T_dew", "T_bubble"):
            self._add_point(name.removeprefix("T_"))
        elif name == "superheat":
            self.provide("T_dew")
            self.define(name, self.T - self.T_dew)
        else:
            self.provide("T_bubble")
            self.define(name, self.T_bubble - self.T)

    def _add_composition(self) -> None:
        """A stream that names its fluid has that composition, which follows its `NAME_parts`."""
        medium = self.medium
        for key in self.given:
            if (purity := PURITY.fullmatch(key)) and purity[1] not in (*medium.components, "para"):
                raise InputError(
                    f"{self.label}.{key}: {purity[1]} is no component of {medium.name}"
                )
        self.composition, self.parameters = {}, dict(self.parameters)
        for name in medium.components:
            if not self.has(f"{name}_fraction"):
                self.add_component(f"{name}_fraction", Quantity(FRACTION))
            fraction = self.composition[name] = self.component(f"{name}_fraction")
            if medium.molar_masses:
                self.parameters[f"{name}_fraction"] = Parameter(FRACTION, doc="by mass")
            if spread := medium.typical.get("spread of fraction"):
                fraction.kind = replace(FRACTION, typical=spread)
            fraction.guess, fraction.family = (
                medium.typical.get("fraction", 1 / len(medium.components)),
                f"{name} in {medium.name}",
            )
        if self.fluid is not None and medium.molar_masses:
            parts, amounts = self.fluid.parts or {self.fluid.name: 1.0}, {}
            for name, mass in zip(medium.components, medium.molar_masses, strict=True):
                self.add_component(f"{name}_parts", amount := Quantity(PARTS))
                amount.fix(parts.get(name, 0.0))
                amounts[name] = amount * mass
            total = shared(sum(amounts.values()))
            for name, weighed in amounts.items():
                share = weighed / total
                if self.has("blend_charge"):
                    self.add_component(f"_{name}_shift", shift := Quantity(NUMBER, guess=0.0))
                    share += shift
                link = Constraint(expr=self.composition[name] == share)
                self.add_component(f"{GIVEN}{name}_fraction", link)
        moles = {
            n: w / M
            for (n, w), M in zip(self.composition.items(), medium.molar_masses, strict=False)
        }
        all_moles = shared(sum(moles.values()))
        for name, moles_of in moles.items():
            if self.has(key := f"{name}_mole_fraction"):
                self.define(key, moles_of / all_moles)
            else:
                self.add_component(key, Derived(FRACTION, moles_of / all_moles))

    def hold_back(self, held: Sequence[Mapping[str, Expr]]) -> None:
        """These masses of its components are held in the cold parts of its circuit. The rest of the
        `blend_charge` is in the warm parts, and has the composition that flows."""
        if self.fluid is None or not self.fluid.parts or not held:
            raise InputError(
                f"{self.label}.blend_charge needs a stream that names a blend, and a recuperator "
                "with a geometry in its circuit"
            )
        masses = {name: shared(sum(each[name] for each in held)) for name in self.composition}
        whole = shared(sum(masses.values()))
        for name, flowing in self.composition.items():
            shift = (whole * flowing - masses[name]) / maximum(self.blend_charge, whole)
            self.add_component(
                f"{name}_held_back", Deferred(self.component(f"_{name}_shift"), shift)
            )
        why = "the cold parts would hold {value} of the blend, and the charge is {bound}"
        self.undercharged = Limit(MASS, whole, at_most=self.blend_charge, why=why)

    def _add_what_the_medium_has(self) -> Mapping[str, Expr]:
        medium = self.medium
        quantities = medium.quantities(self)
        for name, expr in quantities.items():
            if self.is_option(name):
                self.add_component(name, Derived(FRACTION, expr))
            else:
                self.define(name, expr)
        for name in (*OF_SOME_MEDIA, *medium.lacks):
            if name not in quantities and self.has(name):
                raise InputError(f"{self.label}.{name}: {medium.name} has no {name}")
        if self.region == "saturated" and "T_bubble" in medium.lacks:
            raise InputError(
                f"stream {self.label}: {medium.name} has no quality, and cannot be separated"
            )
        for bound in medium.bounds(self):
            self.add_component(
                bound.name,
                Limit(bound.kind, bound.margin, at_least=0.0, why=bound.why, assumed=bound.assumed),
            )
        return quantities

    def boundaries(self) -> dict[str, Expr]:
        """The enthalpies at which this stream would change phase."""
        if not hasattr(self, "_boundaries"):
            self._boundaries = self.medium.boundaries(self.p, self.composition)
        return self._boundaries

    def _region(self) -> Region:
        if self.off_dome != "never":
            return self.off_dome
        if self.has("quality"):
            return "saturated"
        return "gas" if self.has("superheat") else "liquid" if self.has("subcooling") else "any"
