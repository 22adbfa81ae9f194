"""What units and flowsheets may ask of a working medium.

A stream is mass flow, pressure, enthalpy and, where the medium has one, a composition. Everything
else comes from a `State`. A pure fluid, a blend, a salt solution and moist air differ only behind
these two classes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, shared
from coldbox.properties.state import Composition, OnePhase, Region, State, StateEquations
from coldbox.quantities import Kind

QUALITY_SLACK = 1e-5
"""Qualities nearer than this to 0 or 1 count as one phase."""


def phase_by_quality(quality: float) -> str:
    if QUALITY_SLACK < quality < 1 - QUALITY_SLACK:
        return "two-phase"
    return "gas" if quality > 0.5 else "liquid"


@dataclass(frozen=True)
class Bound:
    """A `margin` that must not be negative."""

    name: str
    kind: Kind
    margin: Expr
    why: str | Callable[[int, float, float], str]
    assumed: bool = False
    """As in a `Limit`."""


class Medium:
    name: str
    components: tuple[str, ...] = ()
    """Those whose mass fractions vary from stream to stream; none for a pure fluid."""
    molar_masses: Sequence[float] = ()
    """Of the components, if their amounts are usually counted in moles."""
    state_type: Callable[..., StateEquations]
    """Takes the medium, and whether its states are saturated."""
    model = ""
    """Its equation of state, if there is a choice."""
    key = ""
    """If no other medium has it, its compiled flashes are kept in the disk cache."""
    quality: float | None = None
    """That of all its states, if it has just one phase."""
    edges: tuple[str, ...] = ("dew", "bubble")
    """Its phase boundaries, from the highest enthalpy down."""
    lacks: tuple[str, ...] = ()
    """The specifications of a stream that mean nothing for it."""
    composition_name = ""
    """Under which a user gives its composition, if that is not part of the `fluid`."""
    chart: str | None = "dome"
    """What its states are drawn on."""
    has_glide = False
    """Whether it stands for a blend, and so boils and condenses at different temperatures."""
    remainder = ""
    """The substance that makes up what its `components` leave, if that is not its `name`."""
    entropy_error = 1e-5
    """Of cp: how far its entropy may be from that which its enthalpy implies."""
    typical: Mapping[str, float]
    """p, T, h, s and cp of some ordinary state, for first guesses. A medium that keeps near that
    state may add its "fraction", its specific "volume", and the usual "spread of p", in its
    logarithm, and "spread of fraction"."""
    T_range: tuple[float, float]
    p_max: float
    boiling_range: tuple[float, float]
    """The temperatures at which it can be saturated."""

    def __repr__(self) -> str:
        return self.key or self.name

    @cached_property
    def states(self) -> StateEquations:
        return self.state_type(self, False)

    @cached_property
    def saturated_states(self) -> StateEquations:
        return self.state_type(self, True)

    def state(self, p: Expr, h: Expr, composition: Composition, region: Region = "any") -> State:
        return State(self, p, h, composition, region)

    def saturated(self, p: Expr, quality: Expr, composition: Composition) -> State:
        return State(self, p, quality, composition, "saturated")

    def boundaries(self, p: Expr, composition: Composition) -> dict[str, Expr]:
        """The enthalpy at each of its `edges`."""
        qualities = {"dew": 1.0, "bubble": self.bubble_quality(composition)}
        return {edge: self.saturated(p, qualities[edge], composition).h for edge in self.edges}

    def bubble_quality(self, composition: Composition) -> Expr:
        return 0.0

    def T_by_h(self, state: State) -> Expr:
        return 1 / self.typical["cp"]

    def parted(self, state: State) -> tuple[Expr, Expr, Expr]:
        """A state's quality, and the enthalpies of its liquid and its vapour when saturated."""
        return state.quality, state.of_phase("liquid", "h"), state.of_phase("vapour", "h")

    def rough_viscosity(self, state: State) -> Expr:
        """Of the whole, well enough for a valve's Reynolds number; None if it is not known."""
        return None

    def molar_mass(self, composition: Composition) -> Expr:
        """kg/mol; None if it is not counted in moles."""
        pairs = zip(composition.values(), self.molar_masses, strict=False)
        return shared(1 / sum(w / M for w, M in pairs)) if len(self.molar_masses) else None

    def substances(self, composition: Composition) -> Mapping[str, Expr]:
        """The mass fraction of each substance that is conserved."""
        if len(self.molar_masses):
            return composition
        return {**composition, self.remainder or self.name: 1 - sum(composition.values())}

    def potentials(self, phase: OnePhase) -> np.ndarray:
        """The chemical potential of each substance over R T, on any one scale; NaN for a trace.
        A medium with components needs it if its phases can be parted."""
        raise NotImplementedError

    def potentials_of(self, state: State) -> list[Expr] | None:
        """The same of a whole state, if its flash gives them."""
        return None

    def critical_temperature(self, composition: Composition) -> Expr:
        """Above which it is no liquid, however dense; None if that is beyond its range."""
        return None

    def gas_likeness(self, T: Expr) -> Expr:
        """1 where it is too warm to be a liquid at any density, and 0 where its phases must say."""
        return 0.0

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr] | None:
        """The liquid's vapour pressure and critical pressure, well enough to tell where a valve
        chokes; None if they are not known."""
        return None

    def evaporation(self, state: State) -> tuple[Expr, Expr]:
        """Roughly, the surface tension and the latent heat of a wet state's liquid, in a medium
        that can boil in a sized exchanger."""
        raise NotImplementedError

    def ideal_heat_capacity_ratio(self, T: Expr, composition: Composition) -> Expr:
        """cp / cv of its vapour as a perfect gas."""
        return 1.4

    def draining(self) -> Any:
        """It together with its condensate, as a medium, if liquid leaves it in a coil."""
        return None

    def quantities(self, stream: Any) -> dict[str, Expr]:
        """What else a stream of it reports, and may be given, such as its humidity."""
        return {}

    def bounds(self, stream: Any) -> list[Bound]:
        """The limits that each stream of it has."""
        return []

    def above_freezing(self, state: State) -> Expr:
        """In K, how far a state is from forming a solid; None if its range sees to that."""
        return None

    def first_solid(self, state: State) -> str:
        """What would freeze first, in a state that the model holds."""
        return self.name

    def phases(self, values: Mapping[str, float]) -> list[dict[str, Any]]:
        """Of a solved state of a blend, given its quality, density, fractions and details."""
        return []

    def locate(self, p: float, h: float, composition: Mapping[str, float]) -> tuple[float, float]:
        """T and s, in numbers."""
        T, s = self.located([[p, h, *(composition[name] for name in self.components)]])[0].tolist()
        if T != T:
            raise ValueError("the medium has no such state")
        return T, s

    @np.errstate(all="ignore")
    def located(self, states: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
        """T and s of each row of p, h and the fractions; NaN where there is no such state."""
        return self.states.at(np.array(states, dtype=float), ("T", "s"), False)[0]

    def enthalpy_at(self, p: float, T: float, composition: Mapping[str, float]) -> float:
        """In numbers."""
        return self.states.inverted("h", {"p": p, "T": T, **composition})

    def saturated_enthalpy(
        self, p: float, quality: float, composition: Mapping[str, float]
    ) -> float:
        """In numbers."""
        values = {"p": p, "quality": max(quality, self.bubble_quality(composition)), **composition}
        return self.saturated_states.inverted("h", values)

    def boiling_pressure(self, T: float, composition: Mapping[str, float]) -> float:
        """Where half of it has boiled, for first guesses."""
        low, high = self.boiling_range
        values = {"T": min(max(T, low), 0.95 * high), "quality": 0.5, **composition}
        return self.saturated_states.inverted("p", values)

    def boiling_point(self, p: float) -> float | None:
        """Roughly, for first guesses, if the pressure alone says it."""
        return None

    def outline(self, composition: Mapping[str, float]) -> dict[str, np.ndarray] | None:
        """p, T, h and s around the dome, from the bubble side; None if there is none to draw."""
        return None

    def describe(self, p: float, T: float, quality: float) -> str:
        """A solved state's phase: "gas", "liquid", "two-phase", "supercritical" or "solid"."""
        return phase_by_quality(quality)

    def pressure_range(self, region: Region) -> tuple[float, float]:
        return 0.0, self.p_max

    def range_fault(self, values: Mapping[str, float], region: Region) -> str | None:
        """Why these values (any of p, h, T and quality) lie outside the medium's range."""
        raise NotImplementedError

    def well_inside_range(self, p: np.ndarray, T: np.ndarray, region: Region) -> tuple[Any, Any]:
        """A quick screen for `range_fault`: whether each p, and each T, is beyond doubt."""
        raise NotImplementedError

    def require_viscosity(self) -> None:
        self.require_transport()

    def require_transport(self) -> None:
        """Raise `InputError` if there is no viscosity or conductivity."""
        raise InputError(
            f"{self.name} has no viscosity or conductivity, so its exchangers cannot be sized; "
            "the cycle itself can be solved without sizing"
        )

    def without_transport_data(self) -> list[str]:
        """The components whose viscosity and conductivity are those of a similar fluid."""
        return []

    def transport_range(self) -> tuple[float, float, float] | None:
        """If these are fitted: the lowest and the highest temperature, and the highest pressure."""
        return None

    def may_outrun_its_scaling(self) -> bool:
        """Whether its phases have a `reach`. A pure fluid freezes about where its entropy scaling
        ends, but a blend stays liquid when it is colder."""
        return False
