"""A flowsheet as the cold start sees it: each state a flash, and each exchanger two curves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint
from pyomo.core.expr.numvalue import NumericValue

from coldbox.flowsheets.solving.limits import Condition
from coldbox.flowsheets.solving.sketch import Sketch
from coldbox.modelling.algebra import Expr, exp, log
from coldbox.modelling.procedures import Inversion, Procedure, StandIn, Usual, placeholder
from coldbox.modelling.variables import Quantity
from coldbox.properties import Medium, State
from coldbox.properties.medium import NumericStates
from coldbox.properties.pure.numeric_state import GLIDE
from coldbox.quantities import NUMBER, SPECIFIC_ENERGY, TEMPERATURE
from coldbox.solver.compile.snapshot import members, visible
from coldbox.solver.start.implicit import ImplicitEquations, ImplicitFunction
from coldbox.solver.start.reduced import ReducedModel
from coldbox.unit_models import Unit

FRACTION_SCALE = replace(NUMBER, typical=0.2)


Extras = tuple[tuple[str, str], ...]
"""Further figures of a state, each by its phase and its name."""


def _figures(state: State, extras: Extras) -> list[Expr]:
    phases = (state.fractions_in(phase).values() for phase in ("liquid", "vapour"))
    more = [*(x for each in phases for x in each), *(state.of_phase(*key) for key in extras)]
    return [state.T, state.s, state.density, state.quality, *more]


@cache
def _state_equations(medium: Medium, saturated: bool, extras: Extras) -> ImplicitEquations:
    """Of ln p, h or else the quality, and the composition. The outputs are `_figures`, and h."""
    block = ConcreteModel()
    block.ln_p, block.quality = Quantity(NUMBER), Quantity(FRACTION_SCALE)
    block.h = Quantity(replace(SPECIFIC_ENERGY, typical=medium.typical["cp"] * medium.typical["T"]))
    composition = {name: placeholder(FRACTION_SCALE) for name in medium.components}
    region: Any = "saturated" if saturated else "any"
    state = medium.state(block, exp(block.ln_p), block.h, composition, region, block.quality)
    names = ["quality" if saturated else "h", *composition]

    def start(inputs: list[float]) -> list[float]:
        values = {"p": math.exp(inputs[0]), **dict(zip(names, inputs[1:], strict=True))}
        unknowns = state.start(values, set(values))
        return [*unknowns, values["h"]] if saturated else unknowns

    return ImplicitEquations(
        [block.ln_p, block.component(names[0]), *composition.values()],
        [*state.unknowns, block.h] if saturated else state.unknowns,
        list(block.component_data_objects(Constraint)),
        [*_figures(state, extras), block.h],
        [expr for root in state.roots for expr in root],
        start,
        partial(_are_stable, medium, len(state.roots)),
    )


def _are_stable(medium: Medium, count: int, roots: np.ndarray) -> Any:
    return medium.are_stable(roots.reshape(count, -1, roots.shape[1]).swapaxes(0, 1)).all(axis=0)


def _gliding(flash: Procedure, quality: float, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, slopes = flash(inputs)
    factor = 1 + GLIDE * (values[:, 3] - quality)
    slopes[:, 0] = factor[:, None] * slopes[:, 0] + GLIDE * values[:, :1] * slopes[:, 3]
    values[:, 0] *= factor
    return values, slopes


class Flashes:
    """The procedures for the states of one plant, which start from each other's solutions."""

    def __init__(self) -> None:
        self._functions: dict[tuple[Medium, bool, Extras], ImplicitFunction] = {}
        self._procedures: dict[tuple[Medium, str, Extras], Procedure] = {}
        self._own: dict[Medium, NumericStates | None] = {}

    def _numeric(self, medium: Medium) -> NumericStates | None:
        if medium not in self._own:
            self._own[medium] = medium.numeric_states()
        return self._own[medium]

    def _saturated(self, own: NumericStates, medium: Medium, inputs: np.ndarray) -> Any:
        values, slopes = own(inputs, "saturated")
        if (left := np.isnan(values[:, 0])).any():
            values[left], slopes[left] = self._implicit(medium, "saturated")(inputs[left])
        return values, slopes

    def _implicit(self, medium: Medium, region: str, extras: Extras = ()) -> ImplicitFunction:
        if (key := (medium, region == "saturated", extras)) not in self._functions:
            self._functions[key] = ImplicitFunction(_state_equations(*key))
        return self._functions[key]

    def __call__(self, medium: Medium, region: str = "any", extras: Extras = ()) -> Procedure:
        is_one_phase = region in ("gas", "liquid") and not medium.components
        key = (medium, region if is_one_phase or region == "saturated" else "any", extras)
        if key not in self._procedures:
            if (own := self._numeric(medium)) is not None and not extras:
                self._procedures[key] = (
                    partial(self._saturated, own, medium)
                    if region == "saturated"
                    else partial(own, region=key[1])
                )
            elif is_one_phase:
                flash = self._implicit(*key)
                self._procedures[key] = partial(_gliding, flash, float(region == "gas"))
            else:
                self._procedures[key] = self._implicit(*key)
        return self._procedures[key]

    def unknowns(self, medium: Medium, inputs: list[float], region: str = "any") -> list[float]:
        own = self._numeric(medium)
        if own is not None and not math.isnan((found := own.unknowns(inputs, region))[0]):
            return found
        return self._implicit(medium, region).unknowns(inputs)

    def forget(self) -> None:
        for function in self._functions.values():
            function.forget()
        for own in filter(None, self._own.values()):
            own.forget()


def region_of(block: Block) -> Any:
    return "saturated" if hasattr(block, "is_saturated") else getattr(block, "region", "any")


def _state_stand_in(block: Block, flashes: Flashes) -> StandIn:
    state, medium, region = block.state, block.state.medium, region_of(block)
    saturated = region == "saturated"
    inputs = [log(state.p), state.quality if saturated else state.h, *state.composition.values()]
    given, extras = set(map(id, inputs)), tuple(sorted(state.in_equations))
    outputs = [
        x if isinstance(x, NumericValue) and id(x) not in given else None
        for x in _figures(state, extras)
    ]
    h = placeholder(SPECIFIC_ENERGY) if saturated else None
    margins = []
    if hasattr(block, "region") and not getattr(block, "imagined", False):
        (T_min, T_max), (p_min, p_max) = medium.T_range, medium.pressure_range(region)
        margins = [state.T - T_min, T_max - state.T, math.log(p_max) - inputs[0]]
        margins += [inputs[0] - math.log(p_min)] if p_min else []
    return StandIn(
        flashes(medium, region, extras),
        inputs,
        [*outputs, h],
        inside=[*state.unknowns, *(state.equations[:-1] if saturated else state.equations)],
        equations=[(state.equations[-1], state.h - h)] if saturated else [],
        margins=margins,
        scales=[(state.h, medium.typical["cp"], state.T)],
        fill=lambda at: zip(state.unknowns, flashes.unknowns(medium, at, region), strict=False),
    )


def _inversions(block: Block) -> Iterator[Inversion]:
    state, T, s = block.state, block.component("T"), block.component("s")
    if region_of(block) == "saturated":
        shared = {"quality": state.quality, **state.composition}
        ways = [("p", T, {"T": T, **shared}), ("h", state.quality, {"p": state.p, **shared})]
    else:
        shared = {"p": state.p, **state.composition}
        ways = [("h", T, {"T": T, **shared}), ("h", s, {"s": s, **shared})]
    for name, trigger, inputs in ways:
        if trigger is not None and isinstance(variable := getattr(state, name), Quantity):
            yield Inversion(variable, trigger, inputs, partial(state.inverted, name))


def usual_near(quantity: Any, guess: float) -> Usual:
    """A user's guess."""
    kind = quantity.kind
    size = 0.2 * guess if kind.name == TEMPERATURE.name else abs(guess) or kind.typical
    return Usual(quantity, guess, 0.1 * size)


def reduce(
    model: Block,
    units: Mapping[str, Unit],
    conditions: Sequence[Condition],
    guesses: Sequence[Usual],
    flashes: Flashes | None = None,
) -> ReducedModel:
    flashes, ease = flashes or Flashes(), placeholder(NUMBER)
    ease.fix(0.0)
    stand_ins = [s for unit in units.values() for s in unit.stand_ins(flashes, ease)]
    hidden = {id(part) for s in stand_ins for part in (*s.inside, *s.ignored)}
    components = visible(model, hidden)
    blocks = [b for b in members(components[Block]) if b.active and "state" in vars(b)]
    shown = {id(None), *map(id, components[Constraint])}  # a bound has no source
    return ReducedModel(
        model,
        [*(_state_stand_in(block, flashes) for block in blocks), *stand_ins],
        [m for c in conditions if id(c.source) in shown and not c.assumed for m in c.margins()],
        [*guesses, *(figure for unit in units.values() for figure in unit.usual())],
        [inversion for block in blocks for inversion in _inversions(block)],
        Sketch(list(units.values())),
        ease,
        flashes.forget,
        has_one_solution=bool(units) and all(unit.has_one_solution() for unit in units.values()),
    )
