"""Colburn's j and Fanning's f of air across staggered tubes with plate fins.

Plain fins follow Wang, Chi and Chang (2000), wavy ones Wang, Jang and Chiou (1999), and louvred
ones Wang's wavy-louvred fin. The equations were read in the coil model ACHP and in other public
models.
"""

from typing import NamedTuple

from coldbox.modelling.algebra import Expr, clip, exp, log, maximum, shared

REYNOLDS = (300.0, 1e4)
"""By the collar's diameter and the narrowest section."""
FASTEST = 5e4
"""The Reynolds number up to which ESDU's banks of finned tubes were measured."""
MOST_GAIN = (2.6, 3.0)
"""Of j and f over a plain fin's."""


class Block(NamedTuple):
    rows: Expr
    collar: Expr
    """The diameter."""
    tube_pitch: Expr
    row_pitch: Expr
    fin_pitch: Expr
    fin_thickness: Expr
    slope: Expr
    """Of the waves."""
    hydraulic_diameter: Expr
    over_tubes: Expr
    """The whole surface over that of the bare tubes."""


def _plain(Re: Expr, block: Block) -> tuple[Expr, Expr]:
    _, D, across, along, F, _, _, Dh, _ = block
    ln, N = log(Re), clip(block.rows, 2.0, 6.0)
    one = 0.108 * Re**-0.29 * (across / along) ** (1.9 - 0.23 * ln) * (F / D) ** -1.084
    one *= (F / Dh) ** -0.786 * (F / across) ** (-0.236 + 0.126 * ln)
    more = 0.086 * Re ** (-0.361 - 0.042 * N / ln + 0.158 * log(N * (F / D) ** 0.41))
    more *= N ** (-1.224 - 0.076 * (along / Dh) ** 1.42 / ln) * (F / D) ** (-0.083 + 0.058 * N / ln)
    more *= (F / Dh) ** (-5.735 + 1.21 * log(Re / N)) * (F / across) ** -0.93
    f = 0.0267 * Re ** (-0.764 + 0.739 * across / along + 0.177 * F / D - 0.00758 / block.rows)
    f *= (across / along) ** (-15.689 + 64.021 / ln) * (F / D) ** (1.696 - 15.695 / ln)
    return one + clip(block.rows - 1, 0.0, 1.0) * (more - one), f


def _wavy(Re: Expr, block: Block) -> tuple[Expr, Expr]:
    _, D, across, along, F, _, t, Dh, over_tubes = block
    N, ln, finned = clip(block.rows, 1.0, 6.0), log(Re), log(over_tubes)
    power = -0.229 + 0.115 * (F / D) ** 0.6 * (along / Dh) ** 0.54 * N**-0.284 * log(0.5 * t)
    j = 0.324 * Re**power * (F / along) ** (-0.251 + 0.232 * N**1.37 / (ln - 2.303)) * N**0.428
    j *= t ** (-0.439 * (F / Dh) ** 0.09 * (along / across) ** -1.75 * N**-0.93)
    j *= (along / across) ** (0.502 * (ln - 2.54))
    f = 0.01915 * Re ** (0.4604 - 0.01336 * (F / along) ** 0.58 * finned * t**-1.5)
    f *= t ** (3.247 * (F / across) ** 1.4 * finned) * (F / along) ** (-20.113 / ln)
    return j, f * finned**-5.35 * (Dh / D) ** 1.3796 * N**-0.0916


def _louvred(Re: Expr, block: Block) -> tuple[Expr, Expr]:
    """Its friction is that from Re = 1,000 on, for all flows."""
    pitch, finned = block.fin_pitch / block.collar, block.over_tubes
    j = 16.06 * Re ** (-1.02 * pitch - 0.256) * finned**-0.601 * block.rows**-0.069 * pitch**0.84
    return j, 0.768 * (0.0494 + 0.142 * exp(-Re / 1180)) * finned**0.0195 * pitch**-0.121


FINS = {"plain": _plain, "wavy": _wavy, "louvred": _louvred}


def factors(fin: str, Re: Expr, block: Block) -> tuple[Expr, Expr]:
    """Beyond their range, where the fits run wild, they go on as in developed laminar flow, or
    as in a bank of finned tubes."""
    inside = shared(clip(Re, *REYNOLDS))
    j, f = FINS[fin](inside, block)
    if fin != "plain":  # nor does a pattern ever do worse than none
        pairs = zip((j, f), _plain(inside, block), MOST_GAIN, strict=True)
        j, f = (plain * clip(own / plain, 1.0, most) for own, plain, most in pairs)
    slower, faster = maximum(REYNOLDS[0] / (Re + 1e-6), 1.0), maximum(Re / REYNOLDS[1], 1.0)
    return shared(j * slower * faster**-0.35), shared(f * slower * faster**-0.25)
