"""An exchanger's profile as an implicit function of its streams' ends."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Protocol

import numpy as np

from coldbox.modelling.algebra import Expr, Least, absolute, holds_expressions, minimum
from coldbox.modelling.calls import IMAGINARY, Name, Numbers
from coldbox.modelling.implicit import ImplicitFunction, Inside
from coldbox.process.clock import tick
from coldbox.unit_models.exchangers.profile import steps
from coldbox.unit_models.exchangers.profile.forms import Form, InNumbers, WrittenOut
from coldbox.unit_models.exchangers.profile.given_surface import pinch_left
from coldbox.unit_models.exchangers.profile.nodes import WINDOWS, Nodes, Panels
from coldbox.unit_models.exchangers.profile.passage import Passage, Way

OWN = ("floor", "UA", "area")
LEAST_CONDUCTANCE = 1e-3
"""W/K for each kg/s: next to nothing, so that a UA of zero can be divided by."""
Arrays = Mapping[str, np.ndarray]


class Surface(Protocol):
    """What an exchanger's walls add to its profile. It is `given` its inputs at each panel."""

    def integrands(self, nodes: Nodes, given: Arrays) -> Arrays:
        """At the nodes. Each is integrated with dz / difference. That of "area" then gives the
        area for each watt."""

    def columns(self, nodes: Nodes, given: Arrays) -> Arrays:
        """Further figures at the nodes, for the result."""


@dataclass(frozen=True, eq=False)
class Profile(ImplicitFunction):
    """Its inputs are those in `OWN`, those of the surface, and those of each passage, hot first.

    Its outputs are the properties of `Figures`. Integrals are exact while the temperature
    difference stays above the `floor`, and finite whatever it does.
    """

    passages: tuple[Passage, ...]
    sections: int
    leeway: float | None
    """It multiplies the tolerances. Without it the grid is neither refined nor judged."""
    by_ends: bool = False
    """Whether UA takes the logarithmic mean of the two ends' differences."""
    mirrored: bool = False
    surface: Surface | None = None
    surface_inputs: tuple[str, ...] = ()
    is_costly = True

    @cached_property
    def _places(self) -> list[slice]:
        counts = [len(OWN) + len(self.surface_inputs), *(p.inputs for p in self.passages)]
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]

    @property
    def arguments(self) -> int:  # type: ignore[override]
        return self._places[-1].stop

    @cached_property
    def zones(self) -> int:
        def kinks(side: str) -> int:
            own = [len(p.edges) for p in self.passages if p.side == side]
            return sum(own) + 2 * (len(own) - 1)

        return 1 + kinks("hot") + kinks("cold")

    @property
    def smooth_terms(self) -> int:
        return self.zones * (1 + 2 * WINDOWS) + 1

    def dependencies(self, name: Name) -> Sequence[int]:
        kind, sides = name if isinstance(name, str) else name[0], [p.side for p in self.passages]
        own = {"inverse_difference": [0], "surplus_of_UA": [1], "surplus_of_area": [0, 2]}
        found = own.get(kind, [0] if kind == "integral" else [])
        if kind in ("surplus_of_area", "integral", "mean_of"):
            found = [*found, *range(len(OWN), self._places[0].stop)]
        for side, place in zip(sides, self._places[1:], strict=True):
            needs_flow = sides.count(side) > 1 or (side == "hot" and kind.startswith("surplus"))
            found = [*found, *range(place.start + (not needs_flow), place.stop)]
        return found

    def _ways(self, inputs: np.ndarray) -> list[Way]:
        pairs = zip(self.passages, self._places[1:], strict=True)
        return [Way(passage, inputs[:, :, place]) for passage, place in pairs]

    def _figures(self, nodes: Nodes, inputs: np.ndarray) -> "Figures":
        own = np.moveaxis(inputs[:, :, self._places[0]], 2, 0)
        return Figures(self, nodes, dict(zip((*OWN, *self.surface_inputs), own, strict=True)))

    @np.errstate(all="ignore")
    def solved(self, inputs: np.ndarray, with_slopes: bool = False) -> "Figures":
        """At each row of `inputs`. The last nodes are kept, as a solver often asks again."""
        tick()
        last: dict[str, Any] = self.memory(dict)
        key = inputs[:, self._places[0].stop :].tobytes()
        is_known = last.get("key") == key and last["with_slopes"] >= with_slopes
        moved = inputs[None]
        if with_slopes or (is_known and last["with_slopes"]):
            moved = inputs + 1j * IMAGINARY * np.eye(self.arguments)[:, None]
        if not is_known:
            nodes = Nodes(self._ways(moved), InNumbers(), self.sections, self.leeway)
            last.update(key=key, with_slopes=with_slopes, nodes=nodes)
        return self._figures(last["nodes"], moved)

    @np.errstate(all="ignore")
    def at(self, inputs: np.ndarray, names: tuple[Name, ...], with_slopes: bool) -> Numbers:
        figures = self.solved(inputs, with_slopes)
        found = np.stack([figures[name] for name in names], axis=2)
        slopes = found.imag.transpose(1, 2, 0) / IMAGINARY if found.dtype == complex else None
        return found[0].real, slopes

    def grid(self, inputs: Sequence[float]) -> Hashable:
        """Each panel's zone and the shares of that. An empty zone has one too, as it may fill."""
        _, zones, start, end = self.solved(np.array([inputs])).nodes.panels
        found = list(zip(zones.tolist(), start[0].real.tolist(), end[0].real.tolist(), strict=True))
        return tuple(sorted(found + [(z, 0.0, 1.0) for z in range(self.zones) if z not in zones]))

    def _on_grid(self, grid: Any, inputs: np.ndarray, form: Form) -> Nodes:
        zones, start, end = map(np.array, zip(*grid, strict=True))
        panels = Panels(0 * zones, zones, start[None], end[None])
        return Nodes(self._ways(inputs), form, self.sections, None, panels)

    def write_out(self, block: Inside, arguments: Sequence[Expr]) -> None:
        inputs = np.fromiter(arguments, object)[None, None]
        block.makes_calls = True
        block.figures = self._figures(self._on_grid(block.grid, inputs, WrittenOut(block)), inputs)

    def written(self, block: Inside, name: Name) -> Expr:
        return block.figures[name][0, 0]

    @np.errstate(all="ignore")
    def fill(self, block: Inside, inputs: Sequence[float]) -> Iterable[tuple[Any, float]]:
        self._on_grid(block.grid, np.array([[inputs]]), form := InNumbers())
        numbers = np.concatenate([array.ravel() for array in form.kept]).tolist()
        return zip(block.value.values(), numbers, strict=True)


class Figures:
    """The outputs of a profile: [direction, exchanger]."""

    def __init__(self, profile: Profile, nodes: Nodes, own: Arrays) -> None:
        self._profile, self.nodes, self._own = profile, nodes, own

    def __getitem__(self, name: Name) -> np.ndarray:
        return getattr(self, name) if isinstance(name, str) else getattr(self, name[0])(name[1])

    @cached_property
    def least(self) -> np.ndarray:
        """Of the temperature differences."""
        return self.nodes.least(self.nodes.steps)

    def term(self, number: int) -> np.ndarray:
        return self.nodes.smooth_terms[:, :, number]

    def at_end(self, end: int) -> np.ndarray:
        """The difference at the warm end, 0, or at the cold one."""
        return self.nodes.at_ends(self.nodes.differences)[end]

    @property
    def mean(self) -> np.ndarray:
        return self.nodes.total(self.nodes.widths * self.nodes.differences.mean(axis=2))

    @property
    def excess(self) -> np.ndarray:
        return self.nodes.excess + 0 * self._own["floor"]

    def _weighed(self, differences: np.ndarray, floor: np.ndarray) -> Any:
        formula = steps.MIRRORED if self._profile.mirrored else steps.FALLING
        return formula(floor[:, :, None], *np.moveaxis(differences, 3, 0))

    @cached_property
    def _sections(self) -> Any:
        return self._weighed(self.nodes.steps, self._own["floor"][:, self.nodes.panels.calls])

    @cached_property
    def _over_sections(self) -> np.ndarray:
        nodes = self.nodes
        return nodes.total(nodes.widths * self._sections.whole.sum(axis=2) / nodes.sections)

    @cached_property
    def _end_to_end(self) -> np.ndarray:
        return steps.straight(*self.nodes.at_ends(self.nodes.differences))

    @cached_property
    def inverse_difference(self) -> np.ndarray:
        """UA for each watt."""
        if self._profile.by_ends:
            return self._weighed(self._end_to_end, self._own["floor"]).whole[:, :, 0]
        return self._over_sections

    @cached_property
    def given(self) -> Arrays:
        calls = self.nodes.panels.calls
        return {name: self._own[name][:, calls, None] for name in self._profile.surface_inputs}

    @cached_property
    def _integrands(self) -> tuple[np.ndarray, Arrays]:
        assert self._profile.surface is not None
        weights = steps.node_weights(*self._sections.several(["whole", "cold"]))
        widths = self.nodes.widths[:, :, None] / self.nodes.sections
        return widths * weights, self._profile.surface.integrands(self.nodes, self.given)

    def integral(self, name: str) -> np.ndarray:
        weights, integrands = self._integrands
        return self.nodes.total((weights * integrands[name]).sum(axis=2))

    @cached_property
    def columns(self) -> Arrays:
        surface = self._profile.surface
        return {} if surface is None else surface.columns(self.nodes, self.given)

    def mean_of(self, column: str) -> np.ndarray:
        """Over the area."""
        weights, integrands = self._integrands
        weighed = weights * integrands["area"] * self.columns[column]
        return self.nodes.total(weighed.sum(axis=2)) / self.integral("area")

    @property
    def surplus_of_UA(self) -> np.ndarray:
        if self._profile.by_ends:
            calls = np.arange(self.least.shape[1])
            one = np.ones((1, len(calls)))
            return self._surplus(self._own["UA"], self._end_to_end, one, calls, calls)
        return self._surplus(self._own["UA"], *self._panels())

    @property
    def surplus_of_area(self) -> np.ndarray:
        UA = self._own["area"] * self._over_sections / self.integral("area")
        return self._surplus(UA, *self._panels())

    def _panels(self) -> tuple[np.ndarray, ...]:
        nodes = self.nodes
        return nodes.steps, nodes.widths, nodes.panels.calls, nodes.firsts

    def _surplus(self, UA: np.ndarray, differences: np.ndarray, *panels: np.ndarray) -> np.ndarray:
        """Zero if the duty takes just this UA. A surface may be larger than any duty can use, and
        then the streams meet. With the inlets the wrong way round, nothing passes."""
        nodes = self.nodes
        hot = [way for way in nodes.ways if way.passage.side == "hot"]
        duty = sum(way.flow * way.fall for way in hot)[:, :, 0]  # type: ignore[index]
        cold_inlet = nodes.at_ends(nodes.T_cold)[0 if nodes.ways[-1].passage.rising else 1]
        reversal = minimum(nodes.at_ends(nodes.T_hot)[0] - cold_inlet, 0.0)
        if not holds_expressions(UA):
            least, left = pinch_left(duty / UA, differences, *panels)
            return np.where(UA.real > 0, least - reversal - left, -duty)
        # The same roots, without the inner iteration that finds the pinch which the UA leaves.
        per_duty = self._over_sections if differences is nodes.steps else self.inverse_difference
        size = UA + LEAST_CONDUCTANCE * (absolute(hot[0].flow[:, :, 0]) + 1e-9)
        apart = Least(differences.ravel().tolist()) - reversal[0, 0]
        return np.fromiter([Least([apart, ((UA / per_duty - duty) / size)[0, 0]])], object)[None]
