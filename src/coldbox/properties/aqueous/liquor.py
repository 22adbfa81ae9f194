"""The solution in an evaporator, as Korniienko et al. (2025) treat it: a heat capacity, and a rise
of the boiling point. It has no heat of dilution, and no entropy of mixing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

from coldbox.algebra import Expr, clip, horner, interpolate, log, maximum, shared
from coldbox.properties.aqueous.solution import Solution
from coldbox.properties.aqueous.water import CP_LIQUID, T_ZERO, T_saturation, latent_heat
from coldbox.properties.medium import Bound
from coldbox.quantities import FRACTION

Table = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Solute:
    rise: Table | tuple[float, ...] = (0.0,)
    """Of the boiling point at 1 atm: pairs of mass fraction and K, or a polynomial."""
    heat_capacity: float | None = None
    """Of the solution; by default it is that of the water and the solute."""
    own_heat_capacity: float = 1250.0
    own_density: float = 1600.0
    """Both apparent, and rough."""


def _table(fractions: Sequence[float], rises: Sequence[float]) -> Table:
    return ((0.0, 0.0), *zip((percent / 100 for percent in fractions), rises, strict=True))


SOLUTES = {
    # Haas (1976), up to saturation.
    "NaCl": Solute(
        _table(
            (2.5, 5, 7.5, 10, 12.5, 15, 17.5, 20, 22.5, 25, 28),
            (0.43, 0.88, 1.38, 1.92, 2.52, 3.19, 3.94, 4.79, 5.75, 6.86, 8.42),
        ),
        own_heat_capacity=600.0,
        own_density=2900.0,
    ),
    # Olsson, Jernqvist and Aly (1997).
    "NaOH": Solute(
        _table(
            range(5, 75, 5),
            (1.36, 2.83, 4.92, 7.94, 11.98, 17.04, 23.11, 30.17, 38.05, 46.4, 55, 64.1, 74.3, 85.7),
        ),
        own_heat_capacity=2200.0,
        own_density=3500.0,
    ),
    # Starzak and Peacock (1997).
    "sucrose": Solute(
        _table(
            (10, 20, 30, 40, 50, 55, 60, 65, 70, 75, 80, 85),
            (0.17, 0.39, 0.70, 1.15, 1.82, 2.31, 2.94, 3.79, 4.99, 6.74, 9.46, 14.02),
        ),
        own_heat_capacity=1840.0,
    ),
}


@cache
def liquor(name: str, solute: Solute) -> "Liquor":
    return Liquor(name, solute)


class Liquor(Solution):
    components, chart = ("solute",), None
    T_range, boiling_range = (260.0, 550.0), (273.15, 550.0)
    typical = {"p": 5e4, "T": 350.0, "h": 3e5, "s": 1e3, "cp": 4000.0, "fraction": 0.2}

    def __init__(self, name: str, solute: Solute) -> None:
        self.name, self._solute = name, solute
        self._is_table = isinstance(solute.rise[0], tuple)
        super().__init__()

    def __reduce__(self) -> tuple[Any, ...]:
        return liquor, (self.name, self._solute)

    def T_boiling(self, p: Expr, x: Expr) -> Expr:
        """Equation (1.3) takes the rise to other pressures."""
        T, x = T_saturation(p), clip(x, 0.0, 1.0)
        known: Any = self._solute.rise
        rise = interpolate(x, known) if self._is_table else horner(known, x)
        return shared(T + 16.2 * rise * T**2 / latent_heat(T))

    def _liquid(self, T: Expr, p: Expr, x: Expr) -> SimpleNamespace:
        solute = self._solute
        cp = solute.heat_capacity or (1 - x) * CP_LIQUID + x * solute.own_heat_capacity
        volume = (1 - x) / 980 + x / solute.own_density
        s = cp * log(maximum(T, 1.0) / T_ZERO)
        return SimpleNamespace(h=cp * (T - T_ZERO) + p * volume, s=s, volume=volume)

    def bounds(self, stream: Any) -> list[Bound]:
        if not self._is_table:
            return []
        known: Any = self._solute.rise
        last = known[-1][0]
        why = (
            f"its concentration is {{excess}} above {last:g}, the end of its boiling points' table"
        )
        return [Bound("concentration_range", FRACTION, last - stream.composition["solute"], why)]
