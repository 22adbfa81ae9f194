"""What each solute does to water. x is its share of the mass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from coldbox.modelling.algebra import Expr, clip, exp, horner, shared
from coldbox.properties.aqueous import boiling_points
from coldbox.properties.aqueous.water import CP_LIQUID, T_ZERO, viscosity

Table = tuple[tuple[float, float], ...]
Polynomial = Sequence[Expr]


def _warmed(own: float, x: Expr) -> Polynomial:
    """Water, and a solute with this apparent heat capacity and no heat of dilution to speak of."""
    return 0.0, CP_LIQUID + x * (own - CP_LIQUID)


def _unknown_enthalpy(x: Expr) -> Polynomial:
    return _warmed(1250.0, x)


def _salt_enthalpy(x: Expr) -> Polynomial:
    """Its cp is our fit to Laliberte (2009). Its heat of dilution changes sign near 50 degC."""
    bend = 6000.0 * x**2
    return -50 * bend, _warmed(-900.0, x)[1] + bend


def _caustic_enthalpy(x: Expr) -> Polynomial:
    """Olsson, Jernqvist and Aly, Int. J. Thermophys. 18 (1997) 779."""
    water = shared(1 - clip(x, -0.01, 0.78))
    above = horner((1288.4485, -4387.8908, 4938.2298, -1841.189), water)
    below = horner((1.0, -0.49649131, -4.0915144, 7.2887292, -3.0202651), water)
    rows = (
        (
            2.3087919,
            -9.0004252,
            167.59914,
            -1051.6368,
            3394.3378,
            -6115.0986,
            6220.8249,
            -3348.8098,
            743.87432,
        ),
        (
            0.0230286,
            -0.37866056,
            2.4529593,
            -8.2693542,
            15.728833,
            -16.944427,
            9.6254192,
            -2.2410628,
        ),
        (
            -8.5131313e-5,
            1.3652823e-3,
            -8.7568741e-3,
            0.029200398,
            -0.054882983,
            0.058418034,
            -0.032787483,
            7.5445993e-3,
        ),
    )
    return [1e3 * above / below, *(1e3 * horner(row, water) for row in rows)]


def _laliberte(v: Sequence[float], T: Expr, x: Expr) -> Expr:
    """J. Chem. Eng. Data 52 (2007) 321, with the coefficients of 2009."""
    x, t = clip(x, 1e-9, 0.8), clip(T - T_ZERO, -30.0, 300.0)
    own = 1e-3 * exp((v[0] * x ** v[1] + v[2]) / (v[3] * t + 1)) / (v[4] * x ** v[5] + 1)
    return viscosity(T) ** (1 - x) * own**x


def _syrup(T: Expr, x: Expr) -> Expr:
    """Genotelle (1978)."""
    x = clip(x, 1e-9, 0.9)
    sugar, cooling = shared(x / (x + (1 - x) * 19)), (303.15 - T) / (T - 182.15)
    return exp(2.302585 * (22.46 * sugar - 3.114 + cooling * (1.1 + 43.1 * sugar**1.25)))


def _like_water(T: Expr, x: Expr) -> Expr:
    return viscosity(T)


@dataclass(frozen=True)
class Solute:
    """By default it leaves the water's boiling point and viscosity as they are."""

    rise: Table | tuple[float, ...] = (0.0,)
    """Of the boiling point at 1 atm: pairs of mass fraction and K, or a polynomial."""
    boiling: Callable[[Expr, Expr], Expr] | None = None
    """Of p and x. It takes the place of `rise`."""
    most: float | None = None
    """The x at which that ends."""
    enthalpy: Callable[[Expr], Polynomial] = _unknown_enthalpy
    """Of x: the solution's, as a polynomial in degC."""
    heat_capacity: float | None = None
    """Of the solution, in place of that polynomial's."""
    own_density: float = 1600.0
    """Apparent, and rough."""
    viscosity: Callable[[Expr, Expr], Expr] = _like_water
    """Of T and x."""
    conduction: Table = ()
    """x, and the solution's conductivity over that of water."""
    solid_below: Table = ()
    """x and K."""
    T_max: float = 550.0


SOLUTES = {
    "NaCl": Solute(
        boiling=boiling_points.salt,
        most=0.28,
        enthalpy=_salt_enthalpy,
        own_density=2900.0,
        conduction=((0.0, 1.0), (1.0, 0.83)),  # after CoolProp's MNA
        viscosity=partial(
            _laliberte, (16.221789, 1.3229309, 1.4848599, 0.0074691256, 30.780201, 2.0582685)
        ),
    ),
    "NaOH": Solute(
        boiling=boiling_points.caustic_soda,
        most=0.7,
        enthalpy=_caustic_enthalpy,
        own_density=3500.0,
        # After Alexandrov's equation in PyPI's `absorptionlib`, which levels off where it ends.
        conduction=((0.0, 1.0), (0.1, 1.065), (0.2, 1.08), (1.0, 1.08)),
        viscosity=partial(
            _laliberte, (448.45757, 0.0087145241, -431.97212, 0.01601442, 104.01174, 4.6449368)
        ),
        # From the fit to its solubility in PyPI's `absorptionlib`.
        solid_below=(
            *((0.0, 273.15), (0.1, 263.7), (0.19, 245.5), (0.25, 255.8), (0.3, 275.4)),
            *((0.36, 286.1), (0.39, 288.9), (0.42, 287.0), (0.45, 281.1), (0.5, 284.5)),
            *((0.52, 289.1), (0.56, 310.4), (0.6, 323.7), (0.65, 333.6), (0.7, 337.1)),
        ),
        T_max=477.15,
    ),
    "sucrose": Solute(
        boiling=boiling_points.sugar,
        most=0.85,
        enthalpy=partial(_warmed, 1840.0),
        viscosity=_syrup,
        # After Maxwell's rule on CoolProp's FoodCarbohydrate and FoodWater.
        conduction=((0.0, 1.0), (1.0, 0.48)),
    ),
}
