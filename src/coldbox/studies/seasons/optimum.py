"""The design that is best over a season, by SQP on differences. All designs of one step are solved
together."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from coldbox.studies.goal import Range

STEP, NEAR, ITERATIONS = 2e-3, 1e-3, 30
"""The first two are shares of a range, or of a bound."""


class Bound(NamedTuple):
    name: str
    side: str
    value: float

    @property
    def size(self) -> float:
        """With the sign that makes a margin positive."""
        return (abs(self.value) or 1.0) * (1 if self.side == "min" else -1)


class Best(NamedTuple):
    design: np.ndarray
    value: float
    violated: list[dict[str, Any]]
    active: list[dict[str, Any]]
    converged: bool


class _Stalled(Exception):
    pass


def _least(
    objective: Callable, slopes: Callable, kept: list[dict[str, Any]], start: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The place, and whether the search has ended. A season has corners, as where a compressor
    reaches its top speed. SLSQP stalls on those, and COBYLA, which needs no slopes, goes on."""
    visited = [start]

    def noted_slopes(z: np.ndarray) -> np.ndarray:
        if len(visited) > 1 and np.abs(z - visited[-1]).max() < STEP / 2:
            raise _Stalled
        visited.append(z.copy())
        return slopes(z)

    minimize = partial(scipy.optimize.minimize, objective, bounds=[(0, 1)] * len(start))
    try:
        options = {"maxiter": ITERATIONS, "ftol": 3e-4}
        found = minimize(start, method="SLSQP", jac=noted_slopes, constraints=kept, options=options)
        return np.clip(found.x, 0, 1), found.status != 9
    except _Stalled:
        options = {
            "maxiter": 4 * ITERATIONS,
            "rhobeg": 10 * STEP,
            "tol": STEP / 2,
            "catol": NEAR / 2,
        }
        plain = [{"type": "ineq", "fun": each["fun"]} for each in kept]
        found = minimize(visited[-1], method="COBYLA", constraints=plain, options=options)
        return np.clip(found.x, 0, 1), found.nfev < options["maxiter"]


def best_design(
    figures: Callable[[np.ndarray], np.ndarray],
    sign: int,
    ranges: Sequence[Range],
    bounds: Sequence[Bound],
    start: np.ndarray,
    held: Mapping[int, float],
) -> Best:
    """`figures` gives, for each design, the objective and each bounded value. `sign` makes the
    objective one to minimise. The `held` variables keep these values."""
    low, span = np.array([[each.low, each.span] for each in ranges]).T
    first = np.clip((np.array([held.get(i, x) for i, x in enumerate(start)]) - low) / span, 0, 1)
    free = [i for i in range(len(ranges)) if i not in held]
    sizes, goals = np.array([[b.size, b.value] for b in bounds]).reshape(-1, 2).T
    known: dict[tuple[bytes, bool], np.ndarray] = {}

    def design(z: np.ndarray) -> np.ndarray:
        shares = np.tile(first, (len(z), 1))
        shares[:, free] = z
        return low + span * shares

    def values(z: np.ndarray) -> np.ndarray:
        if (key := (z.tobytes(), False)) not in known:
            known[key] = figures(design(np.clip(z, 0, 1)[None]))[0]
        return known[key]

    def slopes(z: np.ndarray) -> np.ndarray:
        if (key := (z.tobytes(), True)) not in known:
            steps = np.where(z > 1 - STEP, -STEP, STEP)
            known[key] = np.nan_to_num((figures(design(z + np.diag(steps))) - values(z)).T / steps)
        return known[key]

    def margins(z: np.ndarray) -> np.ndarray:
        return np.nan_to_num((values(z)[1:] - goals) / sizes, nan=-1.0)

    z, converged = first[free], True
    scale = 10 * sign / (abs(np.nan_to_num(values(z)[0])) or 1.0)
    if free:
        # A bound of zero has no size, so it takes a tenth of what its figure moves over the ranges.
        moves = np.abs(slopes(z)[1:]).max(axis=1) / 10
        sizes = np.where((goals == 0) & (moves > 0), np.sign(sizes) * moves, sizes)
        kept = {"type": "ineq", "fun": margins, "jac": lambda z: slopes(z)[1:] / sizes[:, None]}
        z, converged = _least(
            lambda z: np.nan_to_num(scale * values(z)[0], nan=1e3),
            lambda z: scale * slopes(z)[0],
            [kept] if bounds else [],
            z,
        )
    entries = [
        {"limit": b.name, "unit": None, "value": float(x), "bound": b.value, "side": b.side}
        for b, x in zip(bounds, values(z)[1:], strict=True)
    ]
    violated = [entry for entry, x in zip(entries, margins(z), strict=True) if x < -NEAR]
    active = [(entries[k], slopes(z)[1 + k]) for k in np.flatnonzero(margins(z) < NEAR) if free]
    for k, i in enumerate(free):
        if min(z[k], 1 - z[k]) < NEAR:
            own, side = ranges[i], "min" if z[k] < 0.5 else "max"
            entry = {"limit": own.name, "unit": None, "value": float(design(z[None])[0, i])}
            entry |= {"bound": own.low if side == "min" else own.high, "side": side}
            active.append((entry, np.eye(len(free))[k] * own.span))
    prices = (
        np.linalg.lstsq(np.array([x for _, x in active]).T, slopes(z)[0], None)[0] if active else ()
    )
    priced = [own | {"shadow_price": float(x)} for (own, _), x in zip(active, prices, strict=True)]
    return Best(design(z[None])[0], float(values(z)[0]), violated, priced, converged)
