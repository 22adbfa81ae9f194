"""The base of all equipment, and the balances that most of it shares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, ClassVar, Literal, Protocol, TypeAlias, get_args, runtime_checkable

from pyomo.core import Constraint, Var
from pyomo.core.base.constraint import ConstraintList

from coldbox.errors import InputError, unknown
from coldbox.modelling.algebra import Expr, log, minimum, shared, sqrt
from coldbox.modelling.hints import Usual
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Derived
from coldbox.process.pyomo_internals import is_constructed
from coldbox.properties import Medium
from coldbox.quantities import CONDUCTANCE, Kind
from coldbox.unit_models.characteristic import Characteristic
from coldbox.unit_models.part import Part
from coldbox.unit_models.pressure_drop import PressureLink, relative, take_shares
from coldbox.unit_models.requirement import Relation, Requirement
from coldbox.unit_models.stream import Stream


@dataclass(frozen=True)
class Port:
    """Where streams join a unit. Users write it as `unit`, or as `unit.label`."""

    argument: str
    """Of `Unit.equations`."""
    is_inlet: bool
    label: str = ""
    circuit: str = ""
    """Ports of one circuit carry the same medium."""
    many: bool = False
    optional: bool = False
    """If no stream joins it, the unit is without it."""
    saturated: bool = False
    gas: bool = False
    """Whether its stream is sure to be all vapour."""
    fluid: str | None = None
    """That of its circuit, unless a stream names one."""
    phase: Literal["liquid", "vapour"] | None = None
    """Of two outlets that leave in equilibrium with each other. Each answer is checked for that."""

    def is_saturated(self, medium: Medium) -> bool:
        """A blend's phase is not solved again as a saturated state, of which it may have two."""
        return self.saturated and not (self.phase and medium.components and not medium.lacks)


INLET, OUTLET = Port("inlet", True), Port("outlet", False)
COUNTERFLOW = tuple(
    Port(f"{side}_{end}", end == "in", label=side, circuit=side)
    for side in ("hot", "cold")
    for end in ("in", "out")
)
ExchangeKind: TypeAlias = Literal["work", "heat", "load", "matter", "inner"]
Profile: TypeAlias = Mapping[str, Sequence[float]]


@runtime_checkable
class OnGrid(Protocol):
    """A unit whose results hold only if its grid, or its stages, can represent what happens inside.
    Each answer is checked."""

    def grid_inputs(self) -> Sequence[Expr]:
        """What decides that; nothing if it has no grid to judge."""

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        """Why a solution with these `grid_inputs` is not accurate enough to count as solved."""


@dataclass(frozen=True)
class Exchange:
    """What enters a unit other than with its streams, in W and W/K; negative if it leaves.

    A "load" is heat that the plant is there to take up or deliver. Other "heat" is of no use once
    it has left. What is "inner" passes from one unit of the plant to another.
    """

    kind: ExchangeKind
    energy: Expr
    entropy: Expr = 0.0
    """Of heat, the energy over the temperature at which it crosses."""
    source: Stream | None = None
    """The stream that matter is taken from."""
    masses: Mapping[str, Expr] = field(default_factory=dict)
    """In kg/s, by substance: what enters with it, or what a reaction makes."""

    def __post_init__(self) -> None:
        if self.kind not in get_args(ExchangeKind):
            raise unknown("kind of Exchange", self.kind, get_args(ExchangeKind))

    def with_entropy(self, streams: Sequence[Stream]) -> "Exchange":
        """Heat that leaves with none stated takes that of the coldest of the streams."""
        is_stated = not isinstance(self.entropy, float | int) or self.entropy
        if is_stated or self.kind not in ("heat", "load") or not streams:
            return self
        coldest = reduce(minimum, [stream.T for stream in streams])
        return replace(self, entropy=minimum(self.energy, 0.0) / coldest)


@dataclass(frozen=True)
class Change:
    """How one stream usually differs from another, for first guesses. Each figure is a ratio,
    with the spread of its logarithm."""

    before: Stream
    after: Stream
    temperature: tuple[float, float] = (1.0, 0.15)
    pressure: tuple[float, float] | None = (1.0, 0.01)
    keeps_enthalpy: bool = False
    phase: Literal["gas", "liquid"] | None = None
    """Of both streams."""
    quality: float | None = None
    """Of the stream after, if that is saturated by design."""


class Unit(Part):
    """A piece of equipment. A subclass declares `ports` and `parameters` and writes `equations`."""

    ports: Sequence[Port] = (INLET, OUTLET)
    usual_change: ClassVar[Mapping[str, Any]] = {}
    """Of a `Change` from an inlet to an outlet."""
    example: ClassVar[Mapping[str, Any]] = {}
    """A small case that works: what is given of the "unit", and of the stream at each port."""
    notice: ClassVar[str] = ""
    """What every result of it must say."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(**given)
        self.exchanges: list[Exchange] = []
        """For the check of an answer, and for the plant's exergy balance."""
        self.pressure_links: list[PressureLink] = []
        self.characteristics: list[tuple[Characteristic, Expr]] = []
        """The curves in use, each with its ratio."""
        self.surroundings: list[Expr] = [300.0]
        """The plant's ambient temperature; in a list, or Pyomo would take it for the unit's."""
        self.joined: dict[str, Any] = {}
        """The arguments of `equations`."""
        self.holds: list[tuple[Stream, Expr]] = []
        """The masses that it holds, each with a stream of its circuit."""
        self._requirements: list[Requirement] = []

    def declare(self, label: str) -> None:
        take_shares(self, label)
        super().declare(label)

    def waits(self, name: str) -> bool:
        return "relative_pressure_drop" in name or super().waits(name)

    def link_pressures(
        self, name: str, inlet: Stream, outlet: Stream, drop: Var | None = None
    ) -> None:
        """Add `outlet.p == inlet.p - drop`, in a way that parallel paths can share."""
        equation = Constraint(expr=outlet.p == (inlet.p if drop is None else inlet.p - drop))
        self.add_component(name, equation)
        self.pressure_links.append(PressureLink(inlet, outlet, drop, equation))
        if drop is not None and (share := relative(drop.local_name)) in self.parameters:
            self.define(share, drop, per=inlet.p)

    def lose_pressure(self, inlet: Stream, outlet: Stream) -> None:
        """For a unit whose `pressure_drop` is on demand."""
        if self.has("pressure_drop"):
            self.link_pressures("pressure_balance", inlet, outlet, self.pressure_drop)
        else:
            self.define("pressure_drop", inlet.p - outlet.p)
            self.define("relative_pressure_drop", self.pressure_drop, per=inlet.p)

    def follow(self, curve: Characteristic, quantity: Expr) -> Expr:
        """A curve's factor, at this quantity over its value in the design."""
        if not (design := value(quantity)) > 0:
            raise InputError(f"{self.label}.{curve.key} needs a design in which it is at work")
        self.characteristics.append((curve, ratio := shared(quantity / design)))
        self.add_component(f"beyond_{curve.key}", curve.limit(ratio))
        return curve(ratio)

    def equations(self, *args: Any, **streams: Any) -> None:
        """Add balances, limits and `entropy_generation`, given the stream at each port."""
        raise NotImplementedError

    def couple(self, units: Mapping[str, "Unit"]) -> None:
        """Once all units have their equations, add those that join it to another directly."""

    def held_components(self, inlet: Stream) -> Mapping[str, Expr]:
        """The mass of each component in what it `holds` of this stream."""
        raise InputError(
            f"{self.label} has a volume, but only a recuperator can say how much of each component "
            "it holds; drop that volume, or the blend_charge"
        )

    def account(
        self, inlets: Sequence[Stream], outlets: Sequence[Stream], *exchanges: Exchange
    ) -> None:
        """Record the unit's `exchanges`, and add its `entropy_generation`."""
        self.exchanges += [exchange.with_entropy([*inlets, *outlets]) for exchange in exchanges]
        self.entropy_generation = entropy_balance(
            inlets, outlets, sum(exchange.entropy for exchange in self.exchanges)
        )

    def require(self, name: str, relation: Relation, bound: Expr, meaning: str) -> None:
        """Keep a quantity in order with others. Among given numbers a breach is bad input; in a
        study, or where one is computed, it breaks a limit with the quantity's name."""
        self._requirements.append(requirement := Requirement(name, relation, bound, meaning))
        self.add_component(f"{name} {relation}".replace(" ", "_"), requirement.limit(self))

    def check_given(self) -> None:
        """Raise `InputError` if the given numbers make no sense together."""
        for requirement in self._requirements:
            requirement.check(self)

    def usual(self) -> list[Usual]:
        """What such a unit is like in an ordinary plant. A cold start sets out from there."""
        return []

    def streams(self) -> list[tuple[Port, Stream]]:
        """Each stream that is joined to it, with its port."""
        return [
            (port, stream)
            for port in self.ports
            for stream in (
                self.joined[port.argument] if port.many else [self.joined[port.argument]]
            )
        ]

    def changes(self) -> list[Change]:
        """How its streams usually differ."""
        ends = self.streams()
        return [
            Change(inlet, outlet, **self.usual_change)
            for entry, inlet in ends
            for leave, outlet in ends
            if entry.is_inlet and not leave.is_inlet and entry.circuit == leave.circuit
        ]

    def hold_geometry(self) -> None:
        """Turn from design to rating: keep the size in the model, and free what it was for."""

    def figures(self, streams: Mapping[str, Any]) -> dict[str, tuple[Kind, float | None]]:
        """Quantities to report that would need equations of their own, worked out from the
        solution that the model holds and the result's `streams`. A unit also `offers` them."""
        return {}

    def profile(self) -> dict[str, Sequence[Expr]]:
        """Columns of values along the unit; the first is the position."""
        return {}

    def solved_profile(self) -> Mapping[str, Any]:
        """In place of `profile`: arrays of one size, from the solution that the model holds."""
        return {}

    def profile_figures(self, profile: Profile) -> dict[str, tuple[Kind, float]]:
        """More quantities to report, which follow from the solved `profile`."""
        return {}

    def warnings(self) -> list[str]:
        """About the solution that the model holds."""
        return []

    def quiet_while(self) -> list[Expr] | None:
        """Margins such that it has no warning while all are positive; None if there are none such.
        They only spare a sweep the work of asking for the warnings of each row."""
        return [] if type(self).warnings is Unit.warnings else None


class MassBalance(ConstraintList):
    """The total mass flow, and that of each component, is conserved.

    With `same_composition`, the outlets take the first inlet's, which holds at zero flow too.
    With `total_only`, the unit has equations of its own for the components.
    """

    def __init__(
        self,
        inlets: Sequence[Stream],
        outlets: Sequence[Stream],
        same_composition: bool = True,
        total_only: bool = False,
    ) -> None:
        super().__init__()
        self.total_only = total_only
        self.inlets, self.outlets, self.same_composition = inlets, outlets, same_composition

    @property
    def labels(self) -> list[str]:
        return [stream.label for stream in (*self.inlets, *self.outlets)]

    def construct(self, data: Any = None) -> None:
        if is_constructed(self):
            return
        super().construct(data)
        inlets, outlets = self.inlets, self.outlets
        self.total = self.add(sum(s.mass_flow for s in outlets) == sum(s.mass_flow for s in inlets))
        for name, fraction in () if self.total_only else inlets[0].composition.items():
            if self.same_composition:
                for outlet in outlets:
                    self.add(outlet.composition[name] == fraction)
            else:
                self.add(
                    sum(s.mass_flow * s.composition.get(name, 0) for s in outlets)
                    == sum(s.mass_flow * s.composition.get(name, 0) for s in inlets)
                )


def usual_ratio(high: Stream, low: Stream, ratio: float, within: float) -> Usual:
    """Of two pressures, give or take a factor."""
    return Usual(log(high.p / low.p), math.log(ratio), math.log(within))


def usual_heat(warm: Stream, cold: Stream) -> Usual:
    """Some heat passes, the right way."""
    share = (warm.h - cold.h) / (warm.medium.typical["cp"] * (warm.state.T + cold.state.T) / 2)
    return Usual(share / sqrt(share**2 + 0.01), 0.8, 1.0)


def enthalpy_flow(*streams: Stream) -> Expr:
    return sum(stream.mass_flow * stream.h for stream in streams)


def entropy_balance(
    inlets: Sequence[Stream], outlets: Sequence[Stream], with_heat: Expr = 0.0
) -> Derived:
    """The entropy generated, in W/K. `with_heat` is the entropy that heat brings in."""
    leaving, entering = (sum(s.mass_flow * s.s for s in side) for side in (outlets, inlets))
    return Derived(CONDUCTANCE, leaving - entering - with_heat)
