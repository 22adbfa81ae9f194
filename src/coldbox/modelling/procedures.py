"""What units and media tell the cold start, which knows no thermodynamics.

The cold start works on a reduced model. In it the equations of a state, or of the inside of an
exchanger, give way to a `StandIn`: numerical code that cannot leave the physical branch.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coldbox.modelling.algebra import Expr
from coldbox.modelling.variables import Quantity
from coldbox.quantities import Kind

Procedure = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From inputs [call, input] to outputs [call, output] and slopes [call, output, input].
Where it has no answer, it gives NaN."""

Lookup = Callable[[Any], float | None]
"""A variable's value, if it has one."""
Sketcher = Callable[[Lookup, Lookup, np.random.Generator, float], Iterable[tuple[Any, float]]]
"""First guesses of variables, from what is known and what is guessed so far. The last argument
says how widely to scatter them."""


def placeholder(kind: Kind) -> Quantity:
    """A variable outside any model, for an output that the model has no name for."""
    variable = Quantity(kind)
    variable.construct()
    return variable


@dataclass(frozen=True)
class Usual:
    """What `expr` is in an ordinary plant, give or take `spread`. It only guides the search."""

    expr: Expr
    value: float
    spread: float
    firm: bool = False
    """Whether most plants have this very value, as a dry suction has a quality of one."""


@dataclass(frozen=True)
class StandIn:
    procedure: Procedure
    """Stand-ins that share one are evaluated together."""
    inputs: Sequence[Expr]
    outputs: Sequence[Expr | None]
    """The variables or expressions that take the procedure's values."""
    inside: Sequence[Any]
    """Blocks, constraints and variables that the procedure's inputs determine."""
    ignored: Sequence[Any] = ()
    """Further blocks and constraints that the reduced model goes without."""
    equations: Sequence[tuple[Any, Expr]] = ()
    """Constraints, each with the residual that takes its place."""
    margins: Sequence[Expr] = ()
    """Not negative in a plant that works."""
    usual: Sequence[Usual] = ()
    scales: Sequence[tuple[Any, float, Expr]] = ()
    """Variables that count a change as large if it is this factor times this output."""
    only_for: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """By their numbers: inputs on which only these outputs depend."""
    wanted: np.ndarray | None = None
    """The procedure's own record of the outputs that are in use, if it can spare the others."""
    fill: Callable[[list[float]], Iterable[tuple[Any, float]]] | None = None
    """From the inputs' values, those of the variables `inside`, as exactly as their equations
    would give them. A plant whose stand-ins all have one is solved without its full model."""
    sharpen: Callable[[bool], None] | None = None
    """Makes a procedure that is only close to those equations exact, or quick again."""


@dataclass(frozen=True)
class Inversion:
    """The one value of a variable that goes with the `inputs`, such as h with p and T.

    It is a good guess as soon as `trigger` is known, even if the other inputs are guesses.
    """

    variable: Any
    trigger: Expr
    inputs: Mapping[str, Expr]
    compute: Callable[[dict[str, float]], float]
