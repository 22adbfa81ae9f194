"""A recuperator of tubes within a tube, straight or coiled. The hot stream is in the inner ones.

Straight tubes follow Gnielinski, with the laminar figures of an annulus. In a coil the film is
Schmidt's in laminar flow and Gnielinski's in turbulent flow, and the friction Mishra and Gupta's.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import pi

from coldbox.modelling.algebra import Expr, absolute, clip, log, maximum, positive, shared, sqrt
from coldbox.modelling.variables import Derived
from coldbox.properties import State
from coldbox.properties.solids import metals
from coldbox.quantities import AREA, COUNT, LENGTH, Parameter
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


def _glides(states: Sequence[State]) -> list[Expr]:
    """dT/dh of a blend at each node, between its neighbours."""
    if not states[0].composition:
        return [0.0] * len(states)
    pairs = zip([states[0], *states[:-1]], [*states[1:], states[-1]], strict=True)
    return [shared(absolute(a.T - b.T) / sqrt((a.h - b.h) ** 2 + 1e4)) for a, b in pairs]


class TubeInTube(Part):
    """Tubes within a tube, straight or coiled. The hot stream is in the inner tubes, and the cold
    one around them.

    Straight tubes have Gnielinski's film and Petukhov's friction. In the annulus the friction is
    that at two thirds of the Reynolds number. A coil has Schmidt's laminar film, Gnielinski's
    turbulent one, and Mishra and Gupta's friction. Wet films take the local glide of a blend.
    Acceleration is left out, so friction may take at most two thirds of a stream's pressure.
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

    def along(
        self, side: str, states: Sequence[State], flow: Expr
    ) -> tuple[list[Expr], list[Expr]]:
        """In each cell: the film's resistance for a metre, and the gradient of the pressure."""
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
        pairs = zip(states, _glides(states), strict=True)
        cells = list(
            pairwise(duct.at_point(side, state, glide, G, d, *shape) for state, glide in pairs)
        )
        return (
            [shared(2 / (perimeter * (a[0] + b[0]))) for a, b in cells],
            [shared((a[1] + b[1]) / 2) for a, b in cells],
        )

    def wall_resistance(self, conductivity: Expr) -> Expr:
        """Of a metre."""
        return log(self.outer_diameter / self.inner_diameter) / (2 * pi * self.tubes * conductivity)
