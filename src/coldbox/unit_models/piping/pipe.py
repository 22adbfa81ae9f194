import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from pyomo.core import Constraint
from pyomo.core.expr.numvalue import is_constant

from coldbox import quantities as q
from coldbox.errors import InputError
from coldbox.modelling.algebra import Expr, absolute, exp, log, positive, shared
from coldbox.modelling.hints import Usual
from coldbox.modelling.interpreter import reader, value
from coldbox.modelling.variables import Derived, Quantity
from coldbox.quantities import GRAVITY, Parameter
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.piping.friction import wet_margin
from coldbox.unit_models.piping.pipe_flow import PipeFlow, per_flow
from coldbox.unit_models.pressure_drop import drop_parameters
from coldbox.unit_models.ranges import keep_within_data, within
from coldbox.unit_models.stream import Stream
from coldbox.unit_models.unit import Exchange, MassBalance, Unit
from coldbox.unit_models.void_fraction import held_density

SIZE = replace(q.LENGTH, logarithmic=True)
USUAL_HEAD = 3000.0
"""Density times velocity squared, in Pa."""
ROUGHEST = 0.05
"""Of the bore; there Moody's chart ends."""
CAPILLARY = 3e-3
"""m. A tube of a smaller bore is most likely there to throttle, and choked."""
FAST_INLET = 0.05
"""The dynamic pressure over the static one."""
_flow = cache(PipeFlow)


class Pipe(Unit):
    """Straight pipe with friction, acceleration, height and a loss of heat.

    With a `length` or a `diameter`, these give its pressure drop; else that is its static head
    unless it is given. It loses no heat unless it has a `UA` or a `duty`.

    Momentum and heat are integrated along it in 24 cells. A `UA` passes heat to `T_ambient`, which
    the pipe or the plant must give. The inlet's pressure and temperature are those of the moving
    fluid, so add its dynamic pressure if a vessel feeds it; a warning gives that where it is over
    5 %. The pipe's profile has the moving fluid's states, and a sized pipe that follows goes on
    from the last of them. In the outlet stream, the speed that was gained has turned back into
    enthalpy.

    Friction is Darcy and Weisbach's with Colebrook's factor. It is laminar below Re = 2,300, and
    blended up to 4,000. In wet flow it is Müller-Steinhagen and Heck's (1986), and the two phases
    move together. The limit `beyond_data` keeps the roughness under 5 % of the bore. A wet flow
    that loses over 1 % of its pressure breaks it too, if as a liquid it would have Re under 100, or
    more friction than as a gas.

    A given flow that would reach the speed of sound before the end breaks the limit `choked`.
    Between two given pressures the flow is the choked one, if the lower pressure is low enough, and
    a warning gives the pressure at the exit.

    A capillary tube is such a pipe, with a `roughness` of about 1 um, and is usually choked. Leave
    out its `length` to design it. To rate the machine, free the `subcooling` before it; or free
    the `superheat` too, and hold the `circuit_charge`.

    Its `charge` has the mean density of its two ends.
    """

    parameters = {
        "length": Parameter(SIZE),
        "diameter": Parameter(SIZE, doc="inside"),
        "roughness": Parameter(
            replace(SIZE.within(at_least=0), name="roughness", typical=1e-5), 4.5e-5
        ),
        "rise": Parameter(replace(q.LENGTH.within(), typical=1.0), 0.0, "from inlet to outlet"),
        **drop_parameters("pressure_drop", default=None),
        "UA": Parameter(q.CONDUCTANCE, doc="of the whole pipe, to T_ambient"),
        "T_ambient": Parameter(q.AMBIENT, doc="unless the plant has one"),
        "duty": Parameter(q.POWER.within(), doc="the heat that it loses"),
        "volume": Parameter(q.VOLUME, doc="for its charge, if it has no diameter"),
    }
    on_demand = frozenset({"length", "diameter", "UA", "T_ambient", "volume"})
    example = {
        "unit": {"length": "100 m", "diameter": "50 mm", "UA": "30 W/K", "T_ambient": "5 degC"},
        "inlet": {"fluid": "Water", "mass_flow": 3, "p": "5 bar", "T": "80 degC"},
    }

    def declare(self, label: str) -> None:
        given = self.given
        self._has_momentum = bool({"length", "diameter"} & set(given))
        if self._has_momentum:
            self.freed += [name for name in ("length", "diameter") if name not in given]
            if "pressure_drop_law" in given:
                raise InputError(f"{label}.pressure_drop_law: friction already follows the flow")
        elif not {"pressure_drop", "relative_pressure_drop"} & set(given):
            self._has_momentum = "rise" in given
            given["pressure_drop"] = None if self._has_momentum else 0.0
        if not {"UA", "duty"} & set(given):
            given["duty"] = 0.0
        super().declare(label)

    def equations(self, inlet: Stream, outlet: Stream) -> None:
        lifting = shared(inlet.mass_flow * GRAVITY * self.rise)
        self.mass_balance = MassBalance([inlet], [outlet])
        self.energy_balance = Constraint(
            expr=self.duty + lifting == inlet.mass_flow * (inlet.h - outlet.h)
        )
        self.link_pressures("pressure_balance", inlet, outlet, self.pressure_drop)
        if self.has("diameter"):
            self.define("volume", math.pi / 4 * self.diameter**2 * self.length)
        if self.has("volume"):
            density = (held_density(inlet.state) + held_density(outlet.state)) / 2
            self.holds.append((inlet, self.volume * density))
        faces_ambient = self.has("UA") or self.has("T_ambient")
        if faces_ambient:
            self._face_ambient()
        if faces_ambient or self._has_momentum:
            self._add_flow(inlet, outlet, faces_ambient)
        if not (self._has_momentum or self.is_given("pressure_drop") or "rise" in self.given):
            why = "a pipe cannot raise the pressure, here by {excess}"
            self.pressure_falls = Limit(
                q.PRESSURE_DIFFERENCE, self.pressure_drop, at_least=0.0, why=why
            )
        # Without an ambient, heat goes to the nearest sink, or comes from the nearest source.
        sign = self.duty / (absolute(self.duty) + 1e-30)
        nearest = (inlet.T + outlet.T - sign * absolute(inlet.T - outlet.T)) / 2
        heat = Exchange(
            "heat", -self.duty, -self.duty / (self.T_ambient if faces_ambient else nearest)
        )
        self.account([inlet], [outlet], heat, Exchange("work", -lifting))

    def _face_ambient(self) -> None:
        if not self.has("T_ambient"):
            if is_constant(self.surroundings[0].expr):
                raise InputError(
                    f"{self.label}.UA needs a T_ambient: give one to the pipe, or to the plant as "
                    "a parameter"
                )
            self.define("T_ambient", self.surroundings[0])
        if not self.has("UA"):
            self.UA = Quantity(q.CONDUCTANCE)
        self.UA.guess = 1.0
        if not self.is_given("UA"):
            why = "its heat would have to pass from cold to warm"
            self.reversed_duty = Limit(q.CONDUCTANCE, self.UA, at_least=0.0, why=why)

    def _add_flow(self, inlet: Stream, outlet: Stream, faces_ambient: bool) -> None:
        flow = inlet.mass_flow
        size = self._size(inlet) if self.has("diameter") else (0.0, 1.0, 1.0, 0.0)
        heat = (0.0, 0.0, per_flow(self.duty, flow))
        if faces_ambient:
            heat = (per_flow(self.UA, flow), self.T_ambient, 0.0)
        # A stream's enthalpy leaves out the speed that it has gained in the pipes just before.
        self._gained = Quantity(q.SPECIFIC_ENERGY.within())
        self._gained.fix(0.0)
        h_in = inlet.h - self._gained
        found = self._found = _flow(inlet.medium, self.has("diameter"))(
            inlet.p, h_in, outlet.p, *size, self.rise, *heat, *inlet.composition.values()
        )
        if faces_ambient:
            self.conductance = Constraint(expr=self.duty == flow * found.heat_per_flow)
        if not self._has_momentum:
            return
        self._chokes = chokes = Quantity(q.NUMBER)
        chokes.fix(0.0)
        chokes.is_likely = outlet.is_given("p") or self._is_capillary()
        # Until it may choke, an outlet below the sonic pressure draws more. That has a root not far
        # below it for any flow, and the limit then says that it cannot pass.
        beyond = shared((1 - chokes) * found.expansion)
        drawn = beyond + exp(4 * positive(beyond - 1)) - 1
        # The surplus of far too much flow hardly depends on the outlet. This leads it to the sonic.
        lead = positive(-found.surplus - inlet.p) * found.mach_squared / (1 + found.mach_squared)
        self.momentum_balance = Constraint(expr=found.surplus + lead + inlet.p * drawn == 0)
        if self.has("diameter"):
            self.exit_velocity = Derived(q.VELOCITY, found.exit_velocity)
            self.choked = Limit(
                q.NUMBER,
                (1 - chokes) * found.mach_squared + beyond,
                at_most=1.0,
                why="this flow cannot pass, as it would reach the speed of sound before the end",
                waived_by=chokes,
            )
            self.too_steep = Limit(
                q.LENGTH,
                absolute(self.rise),
                at_most=self.length,
                why="its rise or fall of {value} is more than its length of {bound}",
                label="rise",
            )

    def _is_capillary(self) -> bool:
        return self.is_given("diameter") and 0 < (self.diameter.value or 0) < CAPILLARY

    def couple(self, units: Mapping[str, Unit]) -> None:
        """A sized pipe hands its speed on to the next one."""
        pipes = [unit for unit in units.values() if isinstance(unit, Pipe) and unit.has("diameter")]
        inlet = self.joined["inlet"]
        before = next((pipe for pipe in pipes if pipe.joined["outlet"] is inlet), None)
        if before is not None and self.has("diameter"):
            self._gained.unfix()
            self._gained.guess = 0.0
            self._goes_on = Constraint(expr=self._gained == before._gained + before._found.gained)

    def _size(self, inlet: Stream) -> tuple[Expr, ...]:
        try:
            inlet.medium.require_viscosity()
        except InputError:
            lack = f"{inlet.medium.name} has no viscosity"
            other = ", or take Air for a dry duct" * (inlet.medium.draining() is not None)
            advice = f"give a pressure_drop, and no size{other}"
            raise InputError(f"{self.label}: {lack}; {advice}") from None
        self.length.guess, self.diameter.guess, self.diameter.family = 50.0, 0.05, None
        G = self._mass_velocity = shared(inlet.mass_flow / (math.pi / 4 * self.diameter**2))
        self.velocity = Derived(q.VELOCITY, G / inlet.state.density)
        ends = [end.state for end in self.joined.values()]
        what = "roughness / diameter" + (
            "" if "roughness" in self.given else " (give a drawn tube its own roughness)"
        )
        margins = within(what, self.roughness / self.diameter, 0.0, ROUGHEST)
        if inlet.medium.edges:
            margins += [
                wet_margin(end, G, self.diameter, self.roughness, self.length) for end in ends
            ]
        keep_within_data(self, ends, correlations=margins)
        return G, self.length, self.diameter, self.roughness

    def solved_profile(self) -> Mapping[str, Any]:
        if not self.has("diameter"):
            return {}
        return self._found.function.columns(list(map(reader(), self._found.arguments)))

    def warnings(self) -> list[str]:
        if not self.has("diameter"):
            return []
        found, inlet = [], self.joined["inlet"]
        head = value(self._mass_velocity**2 / (2 * inlet.state.density * inlet.p))
        if self._gained.fixed and head > FAST_INLET:
            found.append(
                "its inlet's pressure is taken as that of the moving fluid; a vessel would need "
                f"some {100 * head:.0f} % more to feed it"
            )
        if self._chokes.value:
            exit = value(self.joined["outlet"].p) * math.exp(value(self._found.expansion))
            text = f"it is choked: the flow is sonic at its exit, at {q.PRESSURE.show(exit)}"
            found += [text] * (value(self._found.expansion) > 1e-6)
        return found

    def usual(self) -> list[Usual]:
        if not self.has("diameter"):
            return []
        head = self._mass_velocity**2 / self.joined["inlet"].state.density
        return [Usual(log(head), math.log(USUAL_HEAD), 3.0)]

    def hold_geometry(self) -> None:
        freed = ["pressure_drop", "relative_pressure_drop"] * self.has("diameter")
        for name in freed + ["duty"] * self.has("UA"):
            self.release(name)
        for name in ("length", "diameter", "roughness", "rise", "UA"):
            if self.has(name) and not self.is_given(name):
                self.hold(name)
