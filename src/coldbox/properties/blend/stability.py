"""What the two-phase model cannot see: a further phase, liquid or solid."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from coldbox.properties.blend.data import HEAT_OF_FUSION, WALDEN
from coldbox.properties.blend.mixture import Mixture, R

UNSTABLE = -1e-4
"""The tangent-plane distance, over R T, below which another phase is taken to form."""
DENSE = 0.4
"""b / v of a liquid."""
TRACE = 1e-12


def _best(components: Mixture, T: float, x: np.ndarray, p: float) -> tuple[np.ndarray, float]:
    """ln(fugacity / x) and the packing, in the root of least Gibbs energy."""
    roots = [(root.ln_fugacities, root.packing) for root in components.roots(T, x.tolist(), p)]
    return min(roots, key=lambda root: float(root[0] @ x))


def _undercooled(components: Mixture, i: int, T: float, p: float) -> float:
    """ln(fugacity) of a pure liquid below its triple point."""
    pure, T_triple = np.eye(len(components.names))[i].tolist(), components.data[i].T_min
    if not components.is_wild_inside:
        return components.roots(T, pure, p)[0].ln_fugacities[i]
    # A reference equation is not to be trusted there, so by Clausius and Clapeyron.
    at, above = (components.roots(k * T_triple, pure, p)[0].ln_fugacities[i] for k in (1, 1.02))
    return at + (above - at) * (T_triple / T - 1) / (1 / 1.02 - 1)


def further_phases(
    components: Mixture, p: float, T: float, phase: Sequence[float]
) -> Iterator[tuple[str, bool]]:
    """Michelsen's tangent-plane test of one of a state's phases, given by its mole fractions.
    Of each phase that would form: its main component, and whether it is a liquid."""
    x = np.maximum(phase, 1e-30)
    ln_fugacity = np.log(x) + _best(components, T, x, p)[0]
    for i in np.flatnonzero(x > TRACE).tolist():
        trial = np.eye(len(x))[i]
        for _ in range(60):
            ln_trial, packing = _best(components, T, trial, p)
            amounts = np.exp(ln_fugacity - ln_trial)
            before, trial = trial, amounts / amounts.sum()
            if np.abs(trial - before).max() < 1e-5:
                break
        if -np.log(amounts.sum()) < UNSTABLE and np.abs(trial - before).max() < 1e-3:
            yield components.names[int(np.argmax(trial))], bool(packing > DENSE)


def doubts(components: Mixture, p: float, T: float, phase: Sequence[float]) -> list[str]:
    found = [
        f"a second {'liquid' if is_liquid else 'fluid'} phase, rich in {rich_in}, is likely"
        for rich_in, is_liquid in islice(further_phases(components, p, T, phase), 1)
    ]
    x = np.maximum(phase, 1e-30)
    ln_fugacity = np.log(x) + _best(components, T, x, p)[0]
    present = np.flatnonzero(x > TRACE).tolist()
    for i in present:
        name, T_triple = components.names[i], components.data[i].T_min
        if T_triple > T:
            ln_liquid = _undercooled(components, i, T, p)
            fusion = HEAT_OF_FUSION.get(name, WALDEN * T_triple)
            if ln_fugacity[i] > ln_liquid - fusion / R * (1 / T - 1 / T_triple):
                found.append(f"{name} is likely to freeze out")
    return found
