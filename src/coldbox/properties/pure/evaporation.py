"""Surface tension and latent heat by Pitzer's corresponding states. The tension is within some 5 %
for a liquid that is not polar, or 10 % for a very cold one. It is up to a third high for ammonia
and water."""

from coldbox.modelling.algebra import Expr, maximum


def surface_tension(T: Expr, T_critical: Expr, p_critical: Expr, acentric: Expr) -> Expr:
    shape = (1.86 + 1.18 * acentric) * ((3.75 + 0.91 * acentric) / (0.291 - 0.08 * acentric)) ** (
        2 / 3
    )
    size = (p_critical / 1e5) ** (2 / 3) * T_critical ** (1 / 3) / 19050
    return size * shape * maximum(1 - T / T_critical, 1e-3) ** (11 / 9)


def latent_heat(T: Expr, T_critical: Expr, acentric: Expr) -> Expr:
    """Over R T_critical."""
    below = maximum(1 - T / T_critical, 1e-3)
    return 7.08 * below**0.354 + 10.95 * acentric * below**0.456
