"""A recuperator of tubes within a tube, straight or coiled. The hot stream is in the inner ones.

Straight tubes follow Gnielinski, with the laminar figures of an annulus. In a coil the film is
Schmidt's in laminar flow and Gnielinski's in turbulent flow, and the friction Mishra and Gupta's.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import pi
from typing import NamedTuple

from coldbox.modelling.algebra import Expr, absolute, clip, log, maximum, positive, shared, sqrt
from coldbox.modelling.variables import Derived
from coldbox.properties import State
from coldbox.properties.solids import metals
from coldbox.quantities import AREA, COUNT, LENGTH, Parameter
from coldbox.unit_models.exchangers.sizing import cell_film, critical_flux
from coldbox.unit_models.exchangers.sizing.cell_film import End, end_of_cell
from coldbox.unit_models.exchangers.sizing.duct import Duct, gnielinski, in_smooth_tube
from coldbox.unit_models.exchangers.sizing.geometry import METAL_MASS
from coldbox.unit_models.exchangers.sizing.hardware import DETAIL, EXTENT
from coldbox.unit_models.exchangers.sizing.two_phase import LAMINAR_NUSSELT, Figures
from coldbox.unit_models.limit import Limit
from coldbox.unit_models.part import Part
from coldbox.unit_models.piping.friction import LOG_10

TURBULENT_IN_A_COIL = 2.2e4
ANNULUS_FRICTION = 1.5
"""In laminar flow, over that of a tube."""


def _straight_film(Re: Expr, Pr: Expr, laminar: Expr, _: Expr) -> Expr:
    return gnielinski(Re, Pr, laminar)


def _straight_gradient(G: Expr, d: Expr, phase: Figures, _: Expr, stiffer: Expr) -> Expr:
    return in_smooth_tube(G, d, phase._replace(viscosity=stiffer * phase.viscosity))


def _coil_friction(Re: Expr, bend: Expr) -> Expr:
    """Darcy's factor in turbulent flow. `bend` is the duct's diameter over the coil's."""
    return 0.3164 * Re**-0.25 + 0.03 * sqrt(bend)


def _coil_film(Re: Expr, Pr: Expr, laminar: Expr, _: Expr, bend: Expr) -> Expr:
    critical = shared(2300 * (1 + 8.6 * bend**0.45))
    slow, fast = clip(Re, 1e-3, critical), maximum(Re, TURBULENT_IN_A_COIL)
    swirl = 0.08 * (1 + 0.8 * bend**0.9) * slow ** (0.5 + 0.2903 * bend**0.194) * Pr ** (1 / 3)
    f = shared(_coil_friction(fast, bend) / 8)
    turbulent = f * fast * Pr / (1 + 12.7 * sqrt(f) * (Pr ** (2 / 3) - 1))
    share = clip((Re - critical) / (TURBULENT_IN_A_COIL - critical), 0.0, 1.0)
    return (1 - share) * (laminar + swirl) + share * turbulent


def _coil_gradient(G: Expr, d: Expr, phase: Figures, _: Expr, stiffer: Expr, bend: Expr) -> Expr:
    Re = shared(absolute(G) * d / (stiffer * phase.viscosity) + 1e-6)
    laminar = 64 / Re * (1 + 0.033 * positive(log(Re * sqrt(bend)) / LOG_10) ** 4)
    return maximum(laminar, _coil_friction(Re, bend)) * G**2 / (2 * phase.density * d)


STRAIGHT, COILED = Duct(_straight_film, _straight_gradient, 2), Duct(_coil_film, _coil_gradient, 3)


class Flow(NamedTuple):
    """One side's stream, with its states in the direction of its flow."""

    side: str
    states: Sequence[State]
    perimeter: Expr
    ends: list[End]

    @property
    def gradients(self) -> list[Expr]:
        """Of the pressure, in each cell."""
        return [shared((a.gradient + b.gradient) / 2) for a, b in pairwise(self.ends)]

    def resistance(self, first: int, last: int, difference: Expr = 0.0, others: Expr = 0.0) -> Expr:
        """Of the film of a metre, between two nodes that are counted from the warm end."""
        ends = self.ends if self.side == "hot" else self.ends[::-1]
        behind = others * self.perimeter
        own = cell_film.resistance(
            self.side, self.states[0], ends[first], ends[last], difference, behind
        )
        return shared(own / self.perimeter)

    def overheated(self, heats: Sequence[Expr], widths: Sequence[float], length: Expr) -> Expr:
        """The mean share by which the cold stream is above the critical flux. The `heats` and the
        `widths` of the cells are from the warm end."""
        terms = []
        for ends, heat, dx in zip(pairwise(self.states[::-1]), heats, widths, strict=True):
            flux = shared(heat / (dx * length * self.perimeter))
            for state in ends:
                wetness = clip(1e3 * state.quality * (1 - state.quality), 0.0, 1.0)
                terms.append(dx / 2 * wetness * critical_flux.excess(flux, state))
        return sum(terms)


class TubeInTube(Part):
    """Tubes within a tube, straight or coiled. The hot stream is in the inner tubes, and the cold
    one around them.

    Straight tubes have Gnielinski's film and Petukhov's friction. In the annulus the friction is
    that at two thirds of the Reynolds number. A coil has Schmidt's laminar film, Gnielinski's
    turbulent one, and Mishra and Gupta's friction. Acceleration is left out, so friction may take
    at most two thirds of a stream's pressure.

    Wet films are those in a `finned_tube`, with the local glide of a blend. Where a blend's liquid
    would be laminar, its wet film sets in over the first 15 % of vapour, and so do its bubbles.
    Two liquids flow as one.
    """

    parameters = {
        "inner_diameter": Parameter(DETAIL, 0.003, "of an inner tube"),
        "outer_diameter": Parameter(DETAIL, 0.004, "of an inner tube"),
        "tubes": Parameter(COUNT, 1.0, "inner ones"),
        "shell_diameter": Parameter(DETAIL, 0.0062, "the bore of the outer tube"),
        "shell_thickness": Parameter(DETAIL, 0.0005),
        "coil_diameter": Parameter(EXTENT, doc="without it, the tubes are straight"),
    }
    on_demand = frozenset({"coil_diameter"})

    def lay_out(self, length: Expr, wall: metals.Metal, shell: metals.Metal) -> None:
        n, d1, d2, D = self.tubes, self.inner_diameter, self.outer_diameter, self.shell_diameter
        self.sections = {
            "hot": shared(n * pi / 4 * d1**2),
            "cold": shared(pi / 4 * maximum(D**2 - n * d2**2, 0.01 * D**2)),
            "wall": shared(n * pi / 4 * (d2**2 - d1**2)),
            "shell": shared(pi * (D + self.shell_thickness) * self.shell_thickness),
        }
        self.area = Derived(AREA, n * pi * d2 * length)
        metal = wall.density * self.sections["wall"] + shell.density * self.sections["shell"]
        self.mass = Derived(METAL_MASS, metal * length)
        why = "outer_diameter, {value}, is less than inner_diameter, {bound}"
        self.tube_wall = Limit(LENGTH, d2, at_least=d1, why=why)
        # Two or more circles fill no more than about this share of a larger one.
        bundle = d2 * sqrt(n) * (1.02 + 0.4 * clip(n - 1, 0.0, 1.0))
        why = "the inner tubes need a shell_diameter of {bound}, and it is {value}"
        self.tubes_fit = Limit(LENGTH, D, at_least=bundle, why=why)
        if self.has("coil_diameter"):
            why = "a coil_diameter of {value} is too tight; the correlations hold from {bound}"
            self.tight_coil = Limit(LENGTH, self.coil_diameter, at_least=5 * D, why=why)

    def along(self, side: str, states: Sequence[State], flow: Expr) -> Flow:
        n, d2, D = self.tubes, self.outer_diameter, self.shell_diameter
        d, perimeter = self.inner_diameter, n * pi * self.inner_diameter
        shape: list[Expr] = [LAMINAR_NUSSELT, 1.0]
        if side == "cold":
            d, perimeter = shared(4 * self.sections["cold"] / (pi * (D + n * d2))), n * pi * d2
            shape = [shared(LAMINAR_NUSSELT + 1.2 * (sqrt(n) * d2 / D) ** -0.8), ANNULUS_FRICTION]
        duct, G = (
            COILED if self.has("coil_diameter") else STRAIGHT,
            shared(flow / self.sections[side]),
        )
        shape += [shared(d / self.coil_diameter)] if duct is COILED else []
        ends = [end_of_cell(duct, side, state, G, d, *shape) for state in states]
        return Flow(side, states, shared(perimeter), ends)

    def wall_resistance(self, conductivity: Expr) -> Expr:
        """Of a metre."""
        return log(self.outer_diameter / self.inner_diameter) / (2 * pi * self.tubes * conductivity)
