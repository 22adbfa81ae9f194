"""The equations of a blend's state, one set for liquid, two-phase, vapour and supercritical.

A flash has no useful solution outside the two-phase region. So a state there keeps an equilibrium
at the region's edge: where a straight line in (ln p, h) from the state to an anchor, deep inside,
first meets it. At moderate pressures that is the state's own bubble or dew point. The state itself
is then one phase at its own p and h. Inside the region, the two coincide.

Near the critical point the region is cut off, where the phases' packing differs by LEAST_CONTRAST.
So the trivial solution, of two equal phases, is no solution here.
"""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

from coldbox.modelling.algebra import Expr, clip, exp, least, log, minimum, positive, shared, sqrt
from coldbox.properties.blend.mixture import Mixture, Phase, R, dot, ln_fugacity
from coldbox.properties.blend.phase_figures import Figures

ROUNDING = 1e-7
SAME_TEMPERATURE = 0.1
LEAST_CONTRAST = 0.2
"""ln of the ratio of b / v in the liquid to that in the vapour."""
NARROWING = 0.2
"""Of the lines that end on that cut, so that at its two corners w and c are still told apart."""
ANCHOR_PRESSURE = 0.5
"""Of the pseudo-critical pressure."""
ANCHOR_DEPTH = 2.7
"""In R T_critical below the ideal gas: about the middle of the dome, at any pressure."""


class Split:
    """A liquid and a vapour. `unknowns` are T, the two ln(free volume), and each ln K. V is what
    `Mixture.vapour_share` takes."""

    def __init__(
        self, components: Mixture, p: Expr, z: Sequence[Expr], V: Expr, unknowns: Sequence[Expr]
    ) -> None:
        self.T, ln_liquid, ln_vapour, *ln_K = unknowns
        self.at, K = components.isotherm(self.T), [exp(value) for value in ln_K]
        z = components.condensing(z)
        self.V = V = components.vapour_share(z, V)
        x = [shared(z_i / (1 - V + V * K_i)) for z_i, K_i in zip(z, K, strict=True)]
        y = [shared(K_i * x_i) for K_i, x_i in zip(K, x, strict=True)]
        sum_x, sum_y = shared(sum(x)), shared(sum(y))
        x, y = ([shared(n / total) for n in each] for each, total in ((x, sum_x), (y, sum_y)))
        self.liquid = liquid = components.phase(self.at, x, ln_liquid)
        self.vapour = vapour = components.phase(self.at, y, ln_vapour, p)
        fugacities = zip(ln_K, own := liquid.ln_fugacities(p), vapour.ln_fugacities(p), strict=True)
        self.ln_fugacity = ln_fugacity(x, own)
        self.residuals = [log(sum_y / sum_x), liquid.misfit(p), vapour.misfit(p)]
        self.residuals += [ln - of_liquid + of_vapour for ln, of_liquid, of_vapour in fugacities]
        self.h, self.s, self.v = (
            shared((1 - V) * getattr(liquid, name) + V * getattr(vapour, name)) for name in "hsv"
        )
        self.molar_mass = dot(z, components.molar_mass)
        self.quality = shared(V * dot(vapour.x, components.molar_mass) / self.molar_mass)
        self.contrast = log(liquid.b * vapour.v / (liquid.v * vapour.b))
        self.stiffness = minimum(liquid.stiffness, vapour.stiffness)

    def outputs(
        self, components: Mixture, others: Mapping[str, Phase] | None = None, **more: Expr
    ) -> SimpleNamespace:
        """The figures that `StateEquations` asks for."""
        phases = {"liquid": self.liquid, "vapour": self.vapour, **(others or {})}
        figures = {name: Figures(components, phase) for name, phase in phases.items()}

        def of_phase(phase: str, name: str) -> Expr:
            """As with its other figures, the one phase of a state outside the region is measured
            against a homogeneous one at its edge; here by their ratio."""
            own = getattr(figures[phase], name)
            if name == "h" or not others:
                return own
            alone, mean = (getattr(figures[each], name) for each in ("alone", "mean"))
            return alone * ((own / mean) ** 2) ** (more["fade"] / 2)

        return SimpleNamespace(
            residuals=self.residuals,
            in_liquid=components.mass_fractions(self.liquid.x),
            in_vapour=components.mass_fractions(self.vapour.x),
            of_phase=of_phase,
            **more,
        )


def saturation(
    components: Mixture, p: Expr, quality: Expr, z: Sequence[Expr], unknowns: Sequence[Expr]
) -> SimpleNamespace:
    """The unknowns are V, c and those of a `Split`.

    Where there is no such state, c is positive, and lowers the pressure to where there is one.
    """
    V, c, *of_split = unknowns
    split = Split(components, p * exp(-positive(c)), z, V, of_split)
    split.residuals += [split.quality - quality, split.contrast - LEAST_CONTRAST - positive(-c)]
    M = split.molar_mass
    figures = {
        "T": split.T,
        "h": split.h / M,
        "s": split.s / M,
        "density": M / components.true_volume(z, split.v),
    }
    figures |= {"quality": quality, "ln_fugacity": split.ln_fugacity, "liquids": [split.liquid.x]}
    return split.outputs(components, stability=split.stiffness, past_critical=c, **figures)


def anchor(components: Mixture, p: Expr, z: Sequence[Expr]) -> tuple[Expr, Expr]:
    """Its pressure and its molar enthalpy."""
    share, heavy = components.condensable(z)
    p_anchor = minimum(p, ANCHOR_PRESSURE * dot(heavy, components.p_critical))
    # Beside a permanent gas it is rather too cold, as the region has no cold edge.
    partial = shared(share / (2 - share))
    T = dot(heavy, components.boiling_points(shared(p_anchor * partial * (0.2 + 0.8 * partial))))
    h = dot(z, components.isotherm(T).ideal_gases.h)
    return p_anchor, shared(h - ANCHOR_DEPTH * R * share * dot(heavy, components.T_critical))


def flash(
    components: Mixture, p: Expr, h: Expr, z: Sequence[Expr], every: Sequence[Expr]
) -> SimpleNamespace:
    """The unknowns are w, c, those of a `Split`, T and ln(free volume).

    Between 0 and 1, w is the vapour's share of the moles. Beyond, and with a positive c, they
    measure how far the equilibrium has retreated towards the anchor.
    """
    w, c, *unknowns, T, ln_free = every
    subcooled, superheated = positive(-w, ROUNDING), positive(w - 1, ROUNDING)
    V, past_critical = shared(w + subcooled - superheated), positive(c)
    stretch = shared(1 + subcooled + superheated + past_critical)
    p_anchor, h_anchor = anchor(components, p, z)
    p_edge = shared(p_anchor * (p / p_anchor) ** (1 / stretch))
    split = Split(components, p_edge, z, V, unknowns)
    M, energy = split.molar_mass, R * dot(z, components.T_critical)
    split.residuals += [
        (stretch * (split.h - h_anchor) - (h * M - h_anchor)) / energy
        - NARROWING * past_critical * (V - 0.5),
        split.contrast - LEAST_CONTRAST - positive(-c),
    ]

    # Deep inside, a homogeneous phase is unstable, so there T and v are simply equated.
    spread = (split.vapour.v - split.liquid.v) / split.v
    depth = split.V * (1 - split.V) * spread * positive(-c)
    edge = shared(1 / (1 + (depth / 0.03) ** 4))
    # The one phase is measured against a homogeneous one at the equilibrium's T and volume.
    # At a bubble or dew point that is exact; past the critical cut the difference fades out.
    ln_mean = log(sqrt((split.v - components.covolume(z)) ** 2))
    if components.is_wild_inside:
        lift = shared((1 - edge) * dot(z, components.T_critical))
        own, common = (components.isotherm(each + lift) for each in (T, split.T))
    else:
        own, common = components.isotherm(T), split.at
    alone, mean = components.phase(own, z, ln_free), components.phase(common, z, ln_mean)
    fade = shared(1 / (1 + (past_critical / 0.01) ** 4) ** components.fading)
    by_h = (alone.h - h * M - fade * (mean.h - split.h)) / (10 * energy)
    by_p = (p - alone.p + fade * (mean.p - p_edge)) / alone.repulsion
    split.residuals += [
        edge * by_h + (1 - edge) * (T - split.T) * R / energy,
        edge * by_p + (1 - edge) * (ln_free - ln_mean),
    ]
    side = (1 + (V - 0.5) / sqrt((V - 0.5) ** 2 + 1e-12)) / 2
    is_alone = clip((stretch - 1) / (100 * ROUNDING) - 0.5, 0.0, 1.0)

    def either(inside: Sequence[Expr], outside: Sequence[Expr]) -> list[Expr]:
        return [(1 - is_alone) * a + is_alone * b for a, b in zip(inside, outside, strict=True)]

    # Inside the region the homogeneous phase has false roots, at another T than the equilibrium.
    agreement = 1 - (1 - is_alone) * ((T - split.T) / SAME_TEMPERATURE) ** 2
    return split.outputs(
        components,
        {"alone": alone, "mean": mean},
        ln_fugacity=either(split.ln_fugacity, ln_fugacity(z, alone.ln_fugacities(p))),
        liquids=[either(split.liquid.x, z)],
        fade=fade,
        T=T,
        s=(alone.s - fade * (mean.s - split.s)) / M,
        density=M / components.true_volume(z, alone.v),
        quality=split.quality + clip(c / ROUNDING, 0.0, 1.0) * (side - split.quality),
        stability=least([split.stiffness, edge * alone.stiffness + 1 - edge, agreement]),
    )
