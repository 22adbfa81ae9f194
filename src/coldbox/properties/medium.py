"""What units and flowsheets may ask of a working medium.

A stream is mass flow, pressure, enthalpy and, where the medium has one, a composition. Everything
else comes from a `State`, which the medium writes into a Pyomo block. A pure fluid, a blend, a
salt solution and moist air differ only behind these two classes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint, Var
from pyomo.core.base.expression import ExpressionData

from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, shared
from coldbox.modelling.interpreter import value
from coldbox.modelling.variables import Quantity
from coldbox.quantities import SPECIFIC_ENERGY, Kind

Region = Literal["any", "vapour", "gas", "liquid", "saturated"]
"""What is known of a state's phase by design; the less is open, the fewer equations it needs.

"vapour" is a gas that may be slightly wet. "gas" and "liquid" are strictly one phase.
"""

Composition = Mapping[str, Expr]
"""Mass fractions of the medium's `components`."""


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


class OnePhase(NamedTuple):
    """A phase of a solved state, in numbers."""

    p: float
    T: float
    is_liquid: bool
    fractions: Mapping[str, float]


class State:
    """Properties at one pressure, enthalpy and composition, as Pyomo expressions."""

    medium: "Medium"
    p: Expr
    h: Expr
    T: Expr
    s: Expr
    density: Expr
    quality: Expr
    """The vapour's share of the mass."""
    composition: Composition = {}
    unknowns: list[Var]
    """The variables that the state has added, and for each an equation."""
    equations: Sequence[Constraint] = ()
    """A saturated state has one more, the last, which ties its quality to h."""
    roots: list[tuple[Expr, ...]]
    """What `Medium.are_stable` must see to tell a true solution from a false one."""
    details: Mapping[str, Expr] = {}
    """What else `Medium.range_fault` and `Medium.doubts` must see."""
    in_equations: Sequence[tuple[str, str]] = ()
    """The figures of single phases that a cold start needs."""

    def require(self, block: Block, **relations: Expr) -> None:
        """Add equations to the block, and to `equations`."""
        for name, relation in relations.items():
            block.add_component(name, constraint := Constraint(expr=relation))
            self.equations = [*self.equations, constraint]

    @property
    def T_by_h(self) -> Expr:
        """dT/dh at constant pressure, roughly and smoothly."""
        return 1 / self.medium.typical["cp"]

    def fractions_in(self, phase: str) -> Composition:
        """The composition of the "liquid" or the "vapour"; if there is none, of its first trace."""
        return self.composition

    def mean(self, of_phase: str | Callable[[Any], Expr]) -> Expr:
        """The mass-weighted mean of a phase's `density`, `cp`, `viscosity` or `conductivity`,
        or of a function of these and of nothing else."""
        raise NotImplementedError

    def of_phase(self, phase: str, name: str) -> Expr:
        """The `h`, `density`, `viscosity` or `heat_capacity_ratio` of the "liquid" or "vapour".
        Of a phase that is absent, any finite figure."""
        if (phase, name) not in self._of_phases:
            self._of_phases[phase, name] = ExpressionData(self._of_phase(phase, name))
        return self._of_phases[phase, name]

    def _of_phase(self, phase: str, name: str) -> Expr:
        if name == "heat_capacity_ratio":
            return self.medium.ideal_heat_capacity_ratio(self.T, self.composition)
        return self.density if name == "density" else self.mean(name)

    @cached_property
    def _of_phases(self) -> dict[tuple[str, str], Expr]:
        return {}

    def rely_on_phases(self) -> None:
        """Say that equations hold what `of_phase` has given so far, and not results alone."""
        self.in_equations = tuple(self._of_phases)

    def most_viscosity(self) -> Expr:
        """No less than `Medium.rough_viscosity` of either phase; None if that is not algebra."""
        return None

    def parted(self) -> tuple[Expr, Expr, Expr]:
        """The quality, and the enthalpies of its liquid and its vapour when they are saturated."""
        enthalpies = [self.of_phase(phase, "h") for phase in ("liquid", "vapour")]
        self.rely_on_phases()
        return self.quality, *enthalpies

    def is_wet(self) -> bool:
        """As the model holds it."""
        return self.medium.describe(*map(value, (self.p, self.T, self.quality))) == "two-phase"

    def solved_phase(self, liquid_below: float) -> OnePhase:
        """As the model holds it: the liquid if the quality is below this, and else the vapour."""
        is_liquid, fractions = value(self.quality) < liquid_below, self.composition
        if fractions and self.is_wet():
            fractions = self.fractions_in("liquid" if is_liquid else "vapour")
        numbers = {name: value(fraction) for name, fraction in fractions.items()}
        return OnePhase(value(self.p), value(self.T), is_liquid, numbers)

    def inverted(self, name: str, values: Mapping[str, float]) -> float:
        """p or h from the other `values`, in numbers."""
        found = {"p": self.medium.typical["p"], "h": self.medium.typical["h"], **values}
        self.start(found, set(values))
        return found[name]

    def start(self, values: dict[str, float], known: set[str]) -> list[float]:
        """Start values of `unknowns`.

        `values` holds p, h and the fractions, and maybe T, s and quality. Those in `known` are
        right; the others are guesses, and are overwritten here.
        """
        raise NotImplementedError


class NumericStates(Protocol):
    """The states of one medium in numbers, from ln p, h or else the quality, and the fractions."""

    def __call__(self, inputs: np.ndarray, region: str = "any") -> tuple[np.ndarray, np.ndarray]:
        """As a `Procedure`: T, s, the density, the quality and h."""

    def unknowns(self, inputs: list[float], region: str = "any") -> list[float]:
        """The values of `State.unknowns`."""

    def forget(self) -> None:
        """Lose all memory of earlier calls."""


class Draining(Protocol):
    """A gas together with what has condensed from it, all at one temperature."""

    whole: "Medium"

    def gas_left(self, T: Expr, p: Expr, composition: Composition) -> Composition:
        """Its composition."""

    def condensate(self, T: Expr) -> tuple[Expr, Expr]:
        """h and s."""


class Medium:
    name: str
    components: tuple[str, ...] = ()
    """Those whose mass fractions vary from stream to stream; none for a pure fluid."""
    molar_masses: Sequence[float] = ()
    """Of the components, if their amounts are usually counted in moles."""
    state_type: Callable[..., State]
    """Takes the medium, a block, p, h, the composition, and a saturated state's quality or None."""
    lacks: tuple[str, ...] = ()
    """The specifications of a stream that mean nothing for it."""
    composition_name = ""
    """Under which a user gives its composition, if that is not part of the `fluid`."""
    chart: str | None = "dome"
    """What its states are drawn on."""
    has_explicit_boundaries = True
    """Whether `boundaries` can do without a block."""
    has_glide = False
    """Whether it stands for a blend, and so boils and condenses at different temperatures."""
    remainder = ""
    """The substance that makes up what its `components` leave, if that is not its `name`."""
    entropy_error = 1e-5
    """Of cp: how far its entropy may be from that which its enthalpy implies."""
    typical: Mapping[str, float]
    """p, T, h, s and cp of some ordinary state, and maybe a "fraction", for first guesses."""
    T_range: tuple[float, float]
    p_max: float
    boiling_range: tuple[float, float]
    """The temperatures at which it can be saturated."""

    def state(
        self,
        block: Block,
        p: Expr,
        h: Expr,
        composition: Composition,
        region: Region = "any",
        quality: Expr = None,
    ) -> State:
        """Add a state's equations to `block`. A saturated state also ties `quality` to h."""
        quality = quality if region == "saturated" else None
        return self.state_type(self, block, p, h, composition, quality)

    def boundaries(self, p: Expr, composition: Composition, block: Block = None) -> dict[str, Expr]:
        """The enthalpies at which the phase changes, from the highest down: "dew", "bubble".

        Unless a medium knows them outright, they are saturated states in `block`.
        """
        found = {}
        for name, quality in (("dew", 1.0), ("bubble", self.bubble_quality(composition))):
            block.add_component(f"{name}_boundary", edge := Block(concrete=True))
            edge.h = found[name] = Quantity(SPECIFIC_ENERGY, guess=self.typical["h"])
            edge.state = self.state(edge, p, edge.h, composition, "saturated", quality)
            edge.is_saturated = True
        return found

    def bubble_quality(self, composition: Composition) -> Expr:
        return 0.0

    def boundaries_at(self, p: float) -> list[tuple[float, float]]:
        """`boundaries` in numbers, with their slopes by ln p, if it has no composition."""
        return []

    def numeric_states(self) -> NumericStates | None:
        """A quicker way to its states than solving their equations, if it has one."""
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

    def missed_phase(self, phase: OnePhase) -> str | None:
        """The main component of a liquid that would condense from this vapour, or of a vapour that
        would boil off this liquid. None if the flash of this medium cannot miss one."""
        return None

    def critical_temperature(self, composition: Composition) -> Expr:
        """Above which it is no liquid, however dense; None if that is beyond its range."""
        return None

    def flashing(self, T: Expr, composition: Composition) -> tuple[Expr, Expr] | None:
        """The liquid's vapour pressure and critical pressure, well enough to tell where a valve
        chokes; None if they are not known."""
        return None

    def ideal_heat_capacity_ratio(self, T: Expr, composition: Composition) -> Expr:
        return 1.4

    def draining(self) -> "Draining | None":
        """How it behaves in a coil, if liquid leaves it there."""
        return None

    def quantities(self, stream: Any) -> dict[str, Expr]:
        """What else a stream of it reports, and may be given, such as its humidity."""
        return {}

    def bounds(self, stream: Any) -> list[Bound]:
        """The limits that each stream of it has."""
        return []

    def locate(self, p: float, h: float, composition: Mapping[str, float]) -> tuple[float, float]:
        """T and s, in numbers: for start values and diagrams."""
        raise NotImplementedError

    def enthalpy_at(self, p: float, T: float, composition: Mapping[str, float]) -> float:
        """In numbers."""
        return _any_state(self).inverted("h", {"p": p, "T": T, **composition})

    def saturated_enthalpy(
        self, p: float, quality: float, composition: Mapping[str, float]
    ) -> float:
        """In numbers."""
        values = {"p": p, "quality": max(quality, self.bubble_quality(composition)), **composition}
        return _any_state(self, "saturated").inverted("h", values)

    def boiling_pressure(self, T: float, composition: Mapping[str, float]) -> float:
        """Where half of it has boiled, for first guesses."""
        low, high = self.boiling_range
        values = {"T": min(max(T, low), 0.95 * high), "quality": 0.5, **composition}
        return _any_state(self, "saturated").inverted("p", values)

    def boiling_point(self, p: float) -> float | None:
        """Roughly, for first guesses, if the pressure alone says it."""
        return None

    def outline(self, composition: Mapping[str, float]) -> dict[str, np.ndarray] | None:
        """p, T, h and s around the dome, from the bubble side; None if there is none to draw."""
        return None

    def are_stable(self, roots: np.ndarray) -> np.ndarray:
        """Whether each of many evaluated `State.roots` is stable. Their entries are on axis 0."""
        return roots[0] > 0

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

    def doubts(self, values: Mapping[str, float]) -> list[str]:
        """What may be amiss with a solved state, given p, T, quality, fractions and details."""
        return []

    def require_viscosity(self) -> None:
        self.require_transport()

    def require_transport(self) -> None:
        """Raise `InputError` if there is no viscosity or conductivity."""
        raise InputError(
            f"{self.name} has no viscosity or conductivity, so its exchangers cannot be sized; "
            "the cycle itself can be solved without sizing"
        )

    def transport_warning(self, p: float, T_low: float, T_high: float) -> str | None:
        """Why transport properties may be off along this isobar."""
        return None

    def transport_margins(self, p: Expr, T: Expr) -> list[Expr] | None:
        """While all are positive, nothing is said of its transport; None if there are none such."""
        return None

    def scaling_reach(self, phase: OnePhase) -> float:
        """If its transport properties follow entropy scaling: the phase's residual entropy, over
        the most that they are fitted to."""
        return 0.0

    def rough_viscosity(self, phase: OnePhase) -> float | None:
        """Well enough to tell laminar flow from turbulent; None if nothing is known of it."""
        return None


@cache
def _any_state(medium: Medium, region: Region = "any") -> State:
    """One to ask for numbers."""
    block = ConcreteModel()
    block.p, block.h, block.quality, block.fraction = Var(), Var(), Var(), Var(medium.components)
    composition = {name: block.fraction[name] for name in medium.components}
    return medium.state(block, block.p, block.h, composition, region, block.quality)
