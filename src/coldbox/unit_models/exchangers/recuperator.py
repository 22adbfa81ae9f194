"""The distributed recuperator of Gorpinko (1997), equations (1) to (4), in finite volumes.

x runs from 0 at the warm end to 1 at the cold one. The streams have a state at each node; the
dividing wall and the shell, which the cold stream washes, have a temperature in each cell. The
cells shrink towards the ends, where conduction bends the profiles within a thin layer.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Any

from pyomo.core import Block, Constraint, ConstraintList

from coldbox import quantities as q
from coldbox.discretisation.grid import crowded
from coldbox.errors import InputError
from coldbox.modelling.algebra import (
    Expr,
    Least,
    clip,
    maximum,
    minimum,
    shared,
    sqrt,
    start_weight,
)
from coldbox.modelling.hints import Deferred
from coldbox.modelling.variables import Derived, Quantity
from coldbox.properties import State
from coldbox.properties.solids import metals
from coldbox.quantities import Parameter
from coldbox.unit_models.exchangers.recuperator_grid import Cells, too_few
from coldbox.unit_models.exchangers.recuperator_losses import add_losses
from coldbox.unit_models.exchangers.sizing.critical_flux import film_boiling
from coldbox.unit_models.exchangers.sizing.tube_in_tube import Flow, TubeInTube
from coldbox.unit_models.exchangers.sizing.two_phase import can_boil
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.point import Point
from coldbox.unit_models.pressure_drop import drop_parameters, relative
from coldbox.unit_models.ranges import keep_within_data
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import COUNTERFLOW, Exchange, MassBalance, Port, Unit
from coldbox.unit_models.void_fraction import held_components, held_density

STEFAN_BOLTZMANN = 5.670374419e-8
MOST_NTU = 2000
"""A design that needs more counts as impossible."""
LARGEST_DROP, LARGEST_DROP_IN_TUBES = 0.99, 2 / 3
"""Of the inlet's pressure. Beyond the latter the gas speeds up too much for friction alone."""
METAL = metals.METAL
HEAT = q.POWER.within()
SIDES = ("hot", "cold")
FROM_GEOMETRY = (
    *("hot_film_share", "shell_film_ratio", "wall_section", "shell_section"),
    *(
        name
        for side in SIDES
        for name in (f"friction_{side}", *drop_parameters(f"pressure_drop_{side}"))
    ),
)
FRICTION = q.Kind("friction", "1/m^4", typical=1e-12, at_least=0)


class Recuperator(Unit):
    """Counterflow exchanger with axial conduction, heat leaks and friction.

    A table `tube_in_tube` gives it a geometry, from which its films, its friction and its UA
    follow. A third stream may pass along its shell, from the warm end, by the port `jacket`.

    It is Gorpinko's (1997) model, equations (1) to (4), along the length x:

    - For each stream, `m dh/dx` is the heat through its films, and `rho dp/dx = -friction m^2`,
      which holds up to throttling. Give a side's pressure drop or its friction.
    - In the dividing wall, `d/dx (K dT/dx)` and the heat from both films sum to zero. Its ends are
      insulated.
    - The shell is washed by the cold stream. It has the same balance, plus the `side_heat_leak` and
      the radiation on the `radiating_area`. The `support_heat_leak` enters its cold end.

    K is the `axial_conductance` plus the metal's conductivity times `wall_section / length`, and
    likewise for the shell. The conductivities of `stainless_steel` (304), `copper` (RRR 100) and
    `aluminium` (6061-T6) are NIST's fits for 4 to 300 K, continued as far as the limit
    `beyond_data`.

    Give `UA` to rate it, or an approach, the duty or an outlet to design it. A design that no NTU
    up to 2,000 can meet breaks the limit `unreachable`. The `cells` shrink towards the ends, and
    their mean difference is fitted to an exponential, so a cell may hold many NTU. If they leave an
    error of over 1 % of the surface, the solve fails and says how many to give. A given surface
    that is too large for its outlets to notice may err by 2 %. The profile's `T_wall` is that in
    the middle of the dividing wall. It reports these figures:

    - `NTU` is `UA / W_cold` and `capacity_ratio` is `W_hot / W_cold`, where each W is a stream's
      heat over its change of temperature.
    - `effectiveness` is equation (7), as `(h_in - h_out) / (h_in - h_min)`. At `h_min` one of the
      ends would close; a pinch inside is not looked for.
    - `ineffectiveness` is the cold-end approach over the difference of the inlets' temperatures.
    - Equation (9) parts that into `loss_by_surface`, which is `1 / NTU`; `loss_by_conduction`,
      which is `K / W_cold`; and `loss_by_side_leak` and `loss_by_supports`. The last two are half
      of the side leak and all of the supports' leak, each over `W_cold` times the difference of the
      inlets.
    - `loss_by_imbalance` is the rest, since equation (9) is for equal capacity rates and a large
      NTU. It may be negative.
    - `useful_NTU` is 10 over the sum of the terms for conduction and leaks. More surface is wasted.
    """

    ports: Sequence[Port] = (
        *COUNTERFLOW,
        *(Port(f"jacket_{e}", e == "in", "jacket", "jacket", optional=True) for e in ("in", "out")),
    )
    parameters = {
        "UA": Parameter(q.CONDUCTANCE.within(above=0), doc="without a geometry, spread evenly"),
        "duty": Parameter(q.POWER, doc="taken from the hot stream"),
        "warm_end_approach": Parameter(q.TEMPERATURE_DIFFERENCE),
        "cold_end_approach": Parameter(q.TEMPERATURE_DIFFERENCE),
        "hot_film_share": Parameter(q.FRACTION.within(above=0, below=1), 0.5, "of 1 / UA"),
        "axial_conductance": Parameter(q.CONDUCTANCE, 0.0, "the dividing wall's, end to end"),
        "shell_conductance": Parameter(q.CONDUCTANCE, 0.0, "the shell's, end to end"),
        "length": Parameter(q.LENGTH, 1.0, "of its tubes, or over which its metal conducts"),
        "wall_section": Parameter(q.AREA, doc="of metal; adds to axial_conductance"),
        "wall_material": Parameter(METAL, "stainless_steel"),
        "shell_section": Parameter(q.AREA, doc="of metal; adds to shell_conductance"),
        "shell_material": Parameter(METAL, "stainless_steel"),
        "shell_film_ratio": Parameter(q.FACTOR, 1.0, "the cold film on the shell, over the wall's"),
        "side_heat_leak": Parameter(q.POWER, 0.0, "into the shell, spread evenly"),
        "radiating_area": Parameter(q.AREA, 0.0, "the shell's surface times its emissivity"),
        "support_heat_leak": Parameter(q.POWER, 0.0, "into the shell's cold end"),
        "jacket_UA": Parameter(q.CONDUCTANCE, doc="between the jacket's stream and the shell"),
        "T_ambient": Parameter(q.AMBIENT, 300.0),
        **drop_parameters("pressure_drop_hot", "pressure_drop_cold"),
        "friction_hot": Parameter(FRICTION, doc="f length / (2 d section^2)"),
        "friction_cold": Parameter(FRICTION, doc="f length / (2 d section^2)"),
        "cells": Parameter(q.Count(4, 2000), 40, "along it; at least 4"),
    }
    on_demand = frozenset({"wall_section", "shell_section", "friction_hot", "friction_cold"})
    on_demand |= {"jacket_UA"}
    example = {
        "unit": {"UA": "200 W/K", "cells": 12},
        "hot_in": {"fluid": "Helium", "mass_flow": "1 g/s", "p": "10 bar", "T": 300},
        "cold_in": {"fluid": "Helium", "mass_flow": "1 g/s", "p": "1 bar", "T": 80},
    }

    is_guessed = False
    """Whether its plant takes its `first_guesses`, in place of growing it from a small one."""

    def __init__(self, /, sizing: TubeInTube | None = None, **given: Any) -> None:
        super().__init__(**given)
        if not isinstance(sizing, TubeInTube | None):
            raise InputError("the geometry of a recuperator is a tube_in_tube")
        self.sizing = sizing

    def _take_geometry(self, label: str, sizing: TubeInTube) -> None:
        sizing.plant_parameters = self.plant_parameters
        sizing.declare(label)
        for name in FROM_GEOMETRY:
            if self.given.get(name) is not None:
                raise InputError(f"{label}.{name} is computed from the tube_in_tube: drop it")
        self.given |= {f"pressure_drop_{side}": None for side in SIDES}
        self.parameters = {n: x for n, x in self.parameters.items() if "film_" not in n}

    def declare(self, label: str) -> None:
        if self.sizing is not None:
            self._take_geometry(label, self.sizing)
        for side in ("hot", "cold"):
            friction, drop = f"friction_{side}", f"pressure_drop_{side}"
            is_given = self.given.get(friction) is not None
            others = (drop, relative(drop), f"{drop}_law")
            if (
                is_given
                and self.given.setdefault(drop, None) is None
                and not any(map(self.given.get, others))
            ):
                continue
            if is_given:
                raise InputError(f"{label}: give {friction} or {drop}, and not both")
        super().declare(label)

    def equations(
        self, hot_in: Stream, hot_out: Stream, cold_in: Stream, cold_out: Stream, **jacket: Stream
    ) -> None:
        if len(jacket) != 2 * self.has("jacket_UA"):
            raise InputError(f"{self.label}: a jacket needs an inlet, an outlet and a jacket_UA")
        if self.sizing is not None:
            hot_in.medium.require_transport()
            cold_in.medium.require_transport()
            self.sizing.lay_out(self.length, self._metal("wall"), self._metal("shell"))
            for name in ("wall", "shell"):
                self.define(f"{name}_section", self.sizing.sections[name])
        self._flows: dict[str, Flow] = {}
        self.hot_mass_balance = MassBalance([hot_in], [hot_out])
        self.cold_mass_balance = MassBalance([cold_in], [cold_out])
        self.link_pressures("hot_pressure", hot_in, hot_out, self.pressure_drop_hot)
        self.link_pressures("cold_pressure", cold_in, cold_out, self.pressure_drop_cold)
        self.warm_end = Constraint(expr=self.warm_end_approach == hot_in.T - cold_out.T)
        self.cold_end = Constraint(expr=self.cold_end_approach == hot_out.T - cold_in.T)
        self.heat = Constraint(expr=self.duty == hot_in.mass_flow * (hot_in.h - hot_out.h))
        self.reversed_duty = Limit(
            q.TEMPERATURE_DIFFERENCE,
            hot_in.T - cold_in.T,
            at_least=0.0,
            why="the hot stream enters {excess} colder than the cold one",
        )

        self.x = crowded(self.cells)
        self.widths = [b - a for a, b in pairwise(self.x)]
        UA, unreached = self._surface(hot_in, cold_in)
        self.states = {
            "hot": self._add_stream("hot", hot_in, hot_out, self.widths, unreached),
            "cold": self._add_stream("cold", cold_in, cold_out, self.widths[::-1], unreached)[::-1],
        }
        self.cell = Block(range(self.cells))
        for cell in self.cell.values():
            cell.T_wall, cell.T_shell = (Quantity(q.TEMPERATURE, 200.0) for _ in range(2))
        inlets, outlets, from_jacket = [hot_in, cold_in], [hot_out, cold_out], [0.0] * self.cells
        if jacket:
            inlets, outlets = [*inlets, jacket["jacket_in"]], [*outlets, jacket["jacket_out"]]
            from_jacket = self._jacket(inlets[-1], outlets[-1])
        self._balances(hot_in.mass_flow, cold_in.mass_flow, UA, from_jacket)
        self.account(
            inlets, outlets, Exchange("heat", self.heat_leak, self.heat_leak / self.T_ambient)
        )
        for side in SIDES if self.sizing else ():
            mass = Derived(q.MASS, self._held(side, list(map(held_density, self.states[side]))))
            self.add_component(f"charge_{side}", mass)
            self.holds.append((self.joined[f"{side}_in"], mass))
        add_losses(self, self._mean_conductance)
        parts = [name for name in ("wall", "shell") if self.has(f"{name}_section")]
        keep_within_data(
            self,
            [end.state for end in (hot_in, hot_out, cold_in, cold_out) if self.sizing],
            [(getattr(self, f"{name}_material"), hot_in.T) for name in parts],
        )

    def _add_stream(
        self, side: str, inlet: Stream, outlet: Stream, widths: Sequence[float], unreached: Expr
    ) -> list[State]:
        """A stream's states, in the direction of its flow."""
        self.add_component(side, block := Block(concrete=True))
        block.node = Block(range(1, self.cells))
        drop = self.component(f"pressure_drop_{side}")
        rubs = self.given.get(f"pressure_drop_{side}", 0) != 0
        lost: list[Expr] = [0.0]
        for x, node in zip(accumulate(widths), block.node.values(), strict=False):
            if rubs:
                node.lost = Quantity(q.NUMBER, guess=x, doc="share of the pressure drop")
                node.lost.family = None
            lost.append(node.lost if rubs else x)
            p = inlet.p if drop is None else shared(inlet.p - lost[-1] * drop)
            if self.is_guessed:
                node.point = Point("state along it", imagined=True)
                node.point.at(inlet.medium, p, inlet.composition)
                node.state = node.point.state
            else:
                node.h = Quantity(q.SPECIFIC_ENERGY, guess=inlet.h.guess)
                node.h.family = inlet.h.family
                node.state = inlet.medium.state(p, node.h, inlet.composition)
        states = [inlet.state, *(node.state for node in block.node.values()), outlet.state]
        if unreached is not None:
            block.end = end = Block(concrete=True)
            h = outlet.h + (1 if side == "hot" else -1) * unreached / inlet.mass_flow
            end.state = states[-1] = inlet.medium.state(outlet.p, shared(h), inlet.composition)
        if self.sizing is not None and side in SIDES:
            self._flows[side] = self.sizing.along(side, states, inlet.mass_flow)
            block.mean_gradient = Quantity(q.COEFFICIENT, guess=1e3)
            block.momentum = ConstraintList()
            for gradient, (before, after), dx in zip(
                self._flows[side].gradients, pairwise([*lost, 1.0]), widths, strict=True
            ):
                block.momentum.add((after - before) * block.mean_gradient == gradient * dx)
            self._lose(side, block.mean_gradient * self.length, LARGEST_DROP_IN_TUBES, inlet.p)
        elif rubs:
            # density dp = friction flow^2 dx, which holds for any drop, up to throttling.
            block.mean_density = Quantity(q.COEFFICIENT, guess=10.0)
            block.momentum = ConstraintList()
            for (a, b), (before, after), dx in zip(
                pairwise(states), pairwise([*lost, 1.0]), widths, strict=True
            ):
                density = (a.density + b.density) / 2
                block.momentum.add(density * (after - before) == block.mean_density * dx)
            self._friction(side, block, inlet, drop)
        return states

    def _friction(self, side: str, block: Block, inlet: Stream, drop: Quantity) -> None:
        name, flow = f"friction_{side}", inlet.mass_flow
        if not self.has(name):
            self.define(name, block.mean_density * drop / flow**2)
            return
        self._lose(side, self.component(name) * flow**2 / block.mean_density, LARGEST_DROP, inlet.p)

    def _lose(self, side: str, wanted: Expr, share: float, p: Expr) -> None:
        most = share * p
        drop = self.component(f"pressure_drop_{side}")
        self.component(side).friction = Deferred(drop, minimum(wanted, 1.001 * most))
        why = f"friction would take over {share:.0%} of the {side} stream's pressure; slow it down"
        limit = Limit(
            q.PRESSURE_DIFFERENCE, drop, at_most=most, why=why, secondary=self.sizing is not None
        )
        self.add_component(f"{side}_pressure_left", limit)

    def _jacket(self, inlet: Stream, outlet: Stream) -> list[Expr]:
        """The heat that its stream gives to each cell of the shell."""
        self.jacket_mass_balance = MassBalance([inlet], [outlet])
        self.link_pressures("jacket_pressure", inlet, outlet)
        states = self.states["jacket"] = self._add_stream(
            "jacket", inlet, outlet, self.widths, None
        )
        flow, heats = inlet.mass_flow, []
        for cell, (a, b), dx in zip(self.cell.values(), pairwise(states), self.widths, strict=True):
            UA = self.jacket_UA * dx
            weight = start_weight(UA * a.T_by_h / sqrt(flow**2 + 1e-30))
            heats.append(shared(UA * (weight * a.T + (1 - weight) * b.T - cell.T_shell)))
            cell.jacket_stream = Constraint(expr=flow * (a.h - b.h) == heats[-1])
        self.jacket_duty = Derived(HEAT, flow * (inlet.h - outlet.h))
        return heats

    def held_components(self, inlet: Stream) -> dict[str, Expr]:
        side = "hot" if inlet is self.joined["hot_in"] else "cold"
        held = list(map(held_components, self.states[side]))
        return {name: self._held(side, [each[name] for each in held]) for name in inlet.composition}

    def _held(self, side: str, densities: Sequence[Expr]) -> Expr:
        assert self.sizing is not None
        cells = zip(self.widths, pairwise(densities), strict=True)
        return (
            self.sizing.sections[side] * self.length * sum(dx * (a + b) / 2 for dx, (a, b) in cells)
        )

    def _metal(self, name: str) -> metals.Metal:
        return metals.METALS[getattr(self, f"{name}_material")]

    def _films(self, UA: Expr, cells: Cells) -> Callable[[int, int], tuple[Expr, Expr]]:
        """Of the stretch between two nodes: the UA that the whole would have like it, and the hot
        side's share of 1/UA."""
        if self.sizing is None:
            return lambda *_: (UA, self.hot_film_share)
        self.surface.mean = mean = Quantity(q.COEFFICIENT, guess=3.0, doc="UA of a metre")
        of_a_metre = cache(partial(self._of_a_metre, cells))
        total = sum(dx * of_a_metre(k, k + 1)[0] for k, dx in enumerate(self.widths))
        self.surface.films = Constraint(expr=mean == total)
        self.built = Constraint(expr=self.length * mean == self.UA)
        return lambda *nodes: (shared(UA * of_a_metre(*nodes)[0] / mean), of_a_metre(*nodes)[1])

    def _of_a_metre(self, cells: Cells, first: int, last: int) -> tuple[Expr, Expr]:
        """Between two nodes: its UA, and the hot side's share of 1/UA."""
        assert self.sizing is not None
        metal = self._metal("wall").at(self.cell[first].T_wall)
        of_wall = self.sizing.wall_resistance(metal.conductivity)
        of_hot = self._flows["hot"].resistance(first, last)
        difference = cells.difference(first, last)
        of_cold = self._flows["cold"].resistance(first, last, difference, of_hot + of_wall)
        own = shared(1 / (of_hot + of_wall + of_cold))
        return own, shared(own * (of_hot + of_wall / 2))

    def _surface(self, hot_in: Stream, cold_in: Stream) -> tuple[Expr, Expr]:
        """The UA in use, and the heat that a design asks for beyond what any UA can pass.

        The unknown is the reach, NTU / (1 + NTU), in which the outlets are nearly linear. It is
        approached from NTU = 1, while `shift` is held at zero.
        """
        self.surface = surface = Block(concrete=True)
        if self.is_guessed and "length" not in self.freed:
            return self.UA, None
        surface.shift = Quantity(q.NUMBER, guess=0.0)
        rate = shared(sqrt(cold_in.mass_flow**2 + 1e-30) * cold_in.medium.typical["cp"])
        is_rated = self.given.get("UA") is not None or (self.sizing and "length" not in self.freed)
        if not is_rated:  # a stream that boils takes up far more than its cp would
            rate = maximum(rate, self.duty / maximum(hot_in.T - cold_in.T, 1.0))
        reach = shared(0.5 + surface.shift)
        in_use, unreached = shared(rate * reach / (1 - reach)), None
        if is_rated:
            goal = self.UA / (self.UA + rate)
        else:
            surface.short = Quantity(q.NUMBER, guess=0.0, doc="zero in a design that works")
            unreached = shared(surface.short * rate * (hot_in.T - cold_in.T))
            wanted, least, most = reach + surface.short, 1 / MOST_NTU**2, MOST_NTU / (1 + MOST_NTU)
            goal = clip(wanted, least, most)
            surface.conductance = Constraint(expr=in_use == self.UA)
            self.UA.exists_if = [1e-8 - surface.short, 1e-8 + surface.short]
            self.unreachable = Limit(
                q.NUMBER,
                Least([wanted - least, most - wanted]),
                at_least=0.0,
                why=_explain_reach,
                tolerance=1e-8,
            )
        surface.in_full = Deferred(surface.shift, goal - 0.5)
        return in_use, unreached

    def _conduction(self, name: str, fixed: Expr, T: Sequence[Expr]) -> tuple[list[Expr], Expr]:
        """The heat conducted into each cell of wall or shell, and the mean conductance."""
        section, flows, mean = self.component(f"{name}_section"), [], 0.0
        metal = self._metal(name).at
        gaps = [(a + b) / 2 for a, b in pairwise(self.widths)]
        for (warmer, colder), gap in zip(pairwise(T), gaps, strict=True):
            conductance = fixed
            if section is not None:
                conductance = shared(
                    fixed + section / self.length * metal((warmer + colder) / 2).conductivity
                )
            flows.append(shared(conductance * (warmer - colder) / gap))
            mean += conductance * (gap / sum(gaps))
        return [into - out for into, out in pairwise([0.0, *flows, 0.0])], mean

    def _balances(self, m_hot: Expr, m_cold: Expr, whole: Expr, from_jacket: list[Expr]) -> None:
        hot, cold, tubes = self.states["hot"], self.states["cold"], self.sizing
        cells = Cells(self.x, hot, cold, m_hot, m_cold)
        film, passed = self._films(whole, cells), []
        ratio = (
            tubes.shell_diameter / (tubes.tubes * tubes.outer_diameter)
            if tubes
            else self.shell_film_ratio
        )
        walls, shells = ([getattr(c, n) for c in self.cell.values()] for n in ("T_wall", "T_shell"))
        along_wall, of_wall = self._conduction("wall", self.axial_conductance, walls)
        along_shell, of_shell = self._conduction("shell", self.shell_conductance, shells)
        self._mean_conductance, radiated = of_wall + of_shell, []

        for k, cell in self.cell.items():
            dx, last, (UA, share) = self.widths[k], k == self.cells - 1, film(k, k + 1)
            T_hot, T_cold = ((side[k].T + side[k + 1].T) / 2 for side in (hot, cold))
            cell.decay = Quantity(q.NUMBER, guess=0.0)
            cell.imbalance = Constraint(expr=cell.decay == UA * dx * cells.imbalance(k, k + 1))
            passed.append(across := shared(UA * dx * cells.difference(k, k + 1, cell.decay)))

            radiated.append(
                STEFAN_BOLTZMANN * self.radiating_area * dx * (self.T_ambient**4 - cell.T_shell**4)
            )
            supports = self.support_heat_leak if last else 0.0
            outside = self.side_heat_leak * dx + radiated[-1] + supports + from_jacket[k]
            from_shell = shared(along_shell[k] + outside)
            cell.hot_stream = Constraint(
                expr=m_hot * (hot[k].h - hot[k + 1].h) == across - (1 - share) * along_wall[k]
            )
            cell.cold_stream = Constraint(
                expr=m_cold * (cold[k].h - cold[k + 1].h)
                == across + share * along_wall[k] + from_shell
            )
            between = (1 - share) * T_hot + share * T_cold
            cell.wall = Constraint(
                expr=UA * dx * (cell.T_wall - between) == share * (1 - share) * along_wall[k]
            )
            cell.shell = Constraint(
                expr=ratio * UA * dx * (cell.T_shell - T_cold) == (1 - share) * from_shell
            )
        self.heat_leak = Derived(HEAT, self.side_heat_leak + self.support_heat_leak + sum(radiated))
        self._grid_error = list(cells.error(lambda *nodes: film(*nodes)[0], passed))
        if tubes and can_boil("cold", cold[0].medium):
            # As a variable, since a limit on so long a sum would be slow to differentiate.
            self.surface.overheated = excess = Quantity(q.NUMBER, guess=0.0)
            in_cells = self._flows["cold"].overheated(passed, self.widths, self.length)
            self.surface.boiling = Constraint(expr=excess == in_cells)
            self.film_boiling = film_boiling(excess)

    def grid_inputs(self) -> Sequence[Expr]:
        return self._grid_error

    def grid_fault(self, inputs: Sequence[float]) -> str | None:
        return too_few(self.cells, inputs[0], inputs[1], hasattr(self, "unreachable"))

    def first_guesses(self, warm: Expr, cold: Expr) -> list[tuple[Expr, Expr]]:
        """Straight lines between the temperatures of its inlets."""
        found: list[tuple[Expr, Expr]] = []
        for side in self.states:
            (first, last), nodes = (
                ((cold, warm) if side == "cold" else (warm, cold)),
                self.component(side).node,
            )
            ends = [node.point.T for node in nodes.values()] + [self.joined[f"{side}_out"].T]
            found += [
                (T, first + 0.95 * x * (last - first))
                for T, x in zip(ends, self.x[1:], strict=True)
            ]
        for cell, x in zip(self.cell.values(), self.x, strict=False):
            found += [(T, warm + x * (cold - warm)) for T in (cell.T_wall, cell.T_shell)]
        return [*found, (self.UA, 3.0 * self.length)]

    def hold_geometry(self) -> None:
        for name in ("warm_end_approach", "cold_end_approach"):
            self.release(name)
        if self.sizing is not None:
            self.release("UA")
            for part, name in [(self, "length"), *((self.sizing, n) for n in self.sizing.freed)]:
                if not part.is_given(name):
                    part.hold(name)
            return
        if not self.is_given("UA"):
            self.hold("UA")
        for side in ("hot", "cold"):
            has_law = getattr(self, f"pressure_drop_{side}_law") != "constant"
            if isinstance(self.component(f"friction_{side}"), Derived) and not has_law:
                self.release(f"pressure_drop_{side}")
                self.release(f"relative_pressure_drop_{side}")
                self.hold(f"friction_{side}")

    def profile(self) -> dict[str, Sequence[Expr]]:
        hot = self.states["hot"]
        shares = [(hot[0].h - state.h) / (hot[0].h - hot[-1].h) for state in hot]
        columns: dict[str, Sequence[Expr]] = {"share_of_length": self.x, "share_of_duty": shares}
        columns["q"] = [share * self.duty for share in shares]
        for name in ("T", "p", "h"):
            for side, states in self.states.items():
                columns[f"{name}_{side}"] = [getattr(state, name) for state in states]
        for name in ("T_wall", "T_shell"):
            T = [getattr(cell, name) for cell in self.cell.values()]
            sides = zip(pairwise(T), pairwise(self.widths), strict=True)
            inner = [(a * to_b + b * to_a) / (to_a + to_b) for (a, b), (to_a, to_b) in sides]
            columns[name] = [T[0], *inner, T[-1]]
        return columns


def _explain_reach(end: int, *_: float) -> str:
    if end:
        return (
            "no surface is large enough: imbalance, conduction or heat leak forbids these outlets"
        )
    return "these outlets would need heat to pass from the cold stream to the hot one"
