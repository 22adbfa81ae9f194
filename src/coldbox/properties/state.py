"""A medium's state: its equations, written once, and the properties that units read from them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from coldbox.modelling.algebra import Expr, shared
from coldbox.modelling.calls import Name
from coldbox.modelling.newton_function import NewtonFunction

Region = Literal["any", "gas", "liquid", "saturated"]
"""What is known of a state's phase by design."""
Composition = Mapping[str, Expr]
"""Mass fractions of the medium's `components`."""
PHASES = ("liquid", "vapour")
PLAIN = ("density", "scaled_viscosity")
"""Figures of a phase that need no fit of its transport properties, and that every valve uses."""


class OnePhase(NamedTuple):
    """A phase of a solved state, in numbers."""

    p: float
    T: float
    is_liquid: bool
    fractions: Mapping[str, float]


class StateEquations(NewtonFunction):
    """Of p, h and the mass fractions. A saturated state has the quality in the place of h.

    A medium's subclass writes `figures` and `first_values`. The figures are the `residuals`, the
    `by_products`, and `stability`, which is positive at the right root. If the medium tells its
    phases apart, there are also the lists `in_liquid` and `in_vapour` of their mass fractions, and
    the method `of_phase(phase, name)`.
    """

    by_products: tuple[Name, ...] = ("stability", "T", "s", "density", "quality", "h")
    phase_figures: Sequence[str] = ()
    """What `of_phase` gives."""
    details: dict[str, Name] = {}
    """What else `Medium.range_fault` and `Medium.phases` must see."""

    def __init__(self, medium: Any, saturated: bool) -> None:
        self.medium, self.saturated = medium, saturated
        self.arguments = 2 + len(medium.components)
        self._names = ("p", "quality" if saturated else "h", *medium.components)
        enthalpy = medium.typical["cp"] * medium.typical["T"]
        self.input_scales = [1.0, 0.2 if saturated else enthalpy, *[0.2] * len(medium.components)]
        self.key = medium.key and f"{medium.key} {'saturated' if saturated else 'state'}"

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.medium, "saturated_states" if self.saturated else "states")

    def __repr__(self) -> str:
        return f"{self.medium!r} {self.saturated}"

    def figures(self, p: Expr, given: Expr, fractions: Sequence[Expr], *unknowns: Expr) -> Any:
        raise NotImplementedError

    def first_values(self, values: dict[str, float], known: set[str]) -> Sequence[float]:
        """Of the unknowns.

        `values` holds p, h and the fractions, and maybe T, s and quality. Those in `known` are
        right; the others are guesses, and are overwritten here.
        """
        raise NotImplementedError

    def equations(self, *numbers: Expr) -> Any:
        p, given, *fractions = numbers[: self.arguments]
        return self.figures(p, given, fractions, *numbers[self.arguments :])

    def start(self, inputs: list[float]) -> Sequence[float]:
        given = dict(zip(self._names, inputs, strict=True))
        return self.first_values(given, set(given))

    def are_sound(self, values: np.ndarray) -> np.ndarray:
        return values[:, len(self.unknowns)] > 0

    def bundled(self, names: Sequence[Name]) -> tuple[Name, ...]:
        figures = sorted({name[2] for name in names})
        return tuple(("of_phase", phase, figure) for figure in figures for phase in PHASES)

    def alike(self, name: Name, names: Sequence[Name]) -> list[int]:
        kind = PLAIN if name not in self.by_products and name[2] in PLAIN else ()
        return [
            i for i, n in enumerate(names) if n == name or (n[0] == "of_phase" and n[2] in kind)
        ]

    def inverted(self, name: str, values: Mapping[str, float], region: Region = "any") -> float:
        """p or h from the other `values`, in numbers."""
        found = {"p": self.medium.typical["p"], "h": self.medium.typical["h"], **values}
        self.first_values(found, set(values))
        return found[name]


class State:
    """Properties at one pressure, enthalpy and composition. These are Pyomo expressions, or arrays.

    A saturated state is given its quality, and not its enthalpy.
    """

    def __init__(
        self, medium: Any, p: Expr, given: Expr, composition: Composition, region: Region = "any"
    ) -> None:
        self.medium, self.p, self.composition, self.region = medium, p, composition, region
        self._given, self._is_saturated = given, region == "saturated"
        self.equations: StateEquations = (
            medium.saturated_states if self._is_saturated else medium.states
        )
        self.found = self.equations(p, given, *composition.values())

    @property
    def h(self) -> Expr:
        return self.found.h if self._is_saturated else self._given

    def _in_region(self, name: str) -> Expr:
        """A figure of a state that is given as one phase may go on as that phase's in the dome."""
        continued = f"{name}_as_{self.region}"
        return self.found[continued if continued in self.equations.by_products else name]

    @property
    def T(self) -> Expr:
        return self._in_region("T")

    @property
    def s(self) -> Expr:
        return self.found.s

    @property
    def density(self) -> Expr:
        return self._in_region("density")

    @property
    def quality(self) -> Expr:
        """The vapour's share of the mass."""
        if self._is_saturated:
            return self._given
        return self.found.quality if self.medium.quality is None else self.medium.quality

    @property
    def details(self) -> dict[str, Expr]:
        return {key: self.found[name] for key, name in self.equations.details.items()}

    @cached_property
    def T_by_h(self) -> Expr:
        """dT/dh at constant pressure, roughly and smoothly."""
        return self.medium.T_by_h(self)

    def fractions_in(self, phase: str) -> Composition:
        """The composition of the "liquid" or the "vapour"; if there is none, of its first trace."""
        if (f"in_{phase}", 0) not in self.equations.by_products:
            return self.composition
        return {name: self.found[f"in_{phase}", i] for i, name in enumerate(self.composition)}

    def of_phase(self, phase: str, name: str) -> Expr:
        """The `h`, `density`, `cp`, `viscosity` or `conductivity` of the "liquid" or the "vapour".
        Of a phase that is absent, any finite figure."""
        if name in self.equations.phase_figures:
            return self.found["of_phase", phase, name]
        return {"density": self.density, "h": self.h}[name]

    def of_phases(self, names: Sequence[str]) -> list[Expr]:
        """These figures of the liquid, and then of the vapour."""
        return self.found.several([("of_phase", phase, name) for phase in PHASES for name in names])

    def mean(self, name: str) -> Expr:
        """Of a figure of the two phases, weighted by their masses."""
        liquid, vapour = self.of_phases([name])
        return shared((1 - self.quality) * liquid + self.quality * vapour)

    def harmonic_mean(self, name: str) -> Expr:
        """As `mean`, of the inverse. For the viscosity of a wet flow that is McAdams's rule."""
        liquid, vapour = self.of_phases([name])
        return shared(1 / ((1 - self.quality) / liquid + self.quality / vapour))

    def inverted(self, name: str, values: Mapping[str, float]) -> float:
        """p or h of such a state from the other `values`, in numbers."""
        return self.equations.inverted(name, values, self.region)
