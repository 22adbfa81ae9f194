"""What the two-phase model cannot see: a further phase, liquid or solid."""

from collections.abc import Sequence

import numpy as np

from coldbox.properties.blend.cubic import Components, Isotherm, R, phases_at
from coldbox.properties.blend.data import HEAT_OF_FUSION, WALDEN

UNSTABLE = -1e-4
"""The tangent-plane distance, over R T, below which another phase is taken to form."""
DENSE = 0.4
"""b / v of a liquid."""
TRACE = 1e-12


def _best(at: Isotherm, x: np.ndarray, p: float) -> tuple[np.ndarray, float]:
    """ln(fugacity / x) and the packing, in the root of least Gibbs energy."""
    roots = [(np.array(r.ln_fugacities(p)), r.b / r.v) for r in phases_at(at, x.tolist(), p)]
    return min(roots, key=lambda root: float(root[0] @ x))


def doubts(components: Components, p: float, T: float, phase: Sequence[float]) -> list[str]:
    """Michelsen's tangent-plane test of one of a state's phases, given by its mole fractions."""
    at, x = Isotherm(components, T), np.maximum(phase, 1e-30)
    ln_fugacity = np.log(x) + _best(at, x, p)[0]
    present, found = np.flatnonzero(x > TRACE).tolist(), []
    for i in present:
        trial = np.eye(len(x))[i]
        for _ in range(60):
            ln_trial, packing = _best(at, trial, p)
            amounts = np.exp(ln_fugacity - ln_trial)
            before, trial = trial, amounts / amounts.sum()
            if np.abs(trial - before).max() < 1e-5:
                break
        if -np.log(amounts.sum()) < UNSTABLE and np.abs(trial - before).max() < 1e-3:
            rich_in = components.names[int(np.argmax(trial))]
            kind = "liquid" if packing > DENSE else "fluid"
            found.append(f"a second {kind} phase, rich in {rich_in}, is likely")
            break
    for i in present:
        name, T_triple = components.names[i], components.data[i].T_min
        if T_triple > T:
            ln_liquid = phases_at(at, np.eye(len(x))[i].tolist(), p)[0].ln_fugacities(p)[i]
            fusion = HEAT_OF_FUSION.get(name, WALDEN * T_triple)
            if ln_fugacity[i] > ln_liquid - fusion / R * (1 / T - 1 / T_triple):
                found.append(f"{name} is likely to freeze out")
    return found
