"""The quadratic programme of one SQP step, as least squares (Lawson and Hanson's method LDP)."""

from dataclasses import dataclass

import numpy as np

DEAR = 1e3
"""What a shortfall costs where nothing else counts, beside the step's length."""


@dataclass(frozen=True)
class Step:
    move: np.ndarray
    prices: np.ndarray
    """Of the margins."""
    shortfall: float
    """That is left after it, if the margins are straight."""
    excess: float = 0.0
    """What the other sides of a corner add to the objective."""


def non_negative_fit(matrix: np.ndarray, goal: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls  # which takes longer to import than most plants to solve

    try:
        return nnls(matrix, goal, maxiter=30 * max(matrix.shape))[0]
    except (RuntimeError, ValueError):  # too many steps, or no finite numbers
        return np.zeros(matrix.shape[1])


def _solve(
    hessian: np.ndarray, gradient: np.ndarray, normals: np.ndarray, margins: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The least of d'Hd / 2 + g'd with margins + normals d >= 0, and the multipliers."""
    inverse_root = np.linalg.inv(np.linalg.cholesky(hessian)).T
    free = -inverse_root @ (gradient @ inverse_root)
    rows, needs = normals @ inverse_root, -(margins + normals @ free)
    lengths = np.linalg.norm(rows, axis=1) + 1e-300
    size = max(float((needs / lengths).max()), 1e-300)
    matrix = np.vstack([rows.T, needs / size]) / lengths
    fit = non_negative_fit(matrix, np.eye(len(matrix))[-1])
    if not (rest := 1 - matrix[-1] @ fit) > 1e-12:
        return None
    prices = size * fit / lengths / rest
    move = free + inverse_root @ (prices @ rows)
    # Far from the free minimum the move has lost digits: put it back on its active limits.
    active = normals[fit > 0]
    if len(active):
        move -= np.linalg.lstsq(active, margins[fit > 0] + active @ move, rcond=1e-10)[0]
    return move, prices


def step_within(
    hessian: np.ndarray,
    gradient: np.ndarray,
    slopes: np.ndarray,
    margins: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> Step:
    """The best step between `low` and `high`. If none meets the margins, it is the best of those
    that nearly come as close as can be."""
    count, identity = len(low), np.eye(len(low))
    reachable = np.flatnonzero(margins + np.minimum(slopes * low, slopes * high).sum(axis=1) < 0)
    normals = np.vstack([slopes[reachable], identity, -identity])
    sides = np.concatenate([margins[reachable], -low, high])
    is_margin = np.arange(len(sides)) < len(reachable)
    found = _solve(hessian, gradient, normals, sides)
    if found is None or (sides + normals @ found[0]).min() < -1e-7 * (high - low).max():
        now = max(-float(margins.min(initial=0.0)), 1e-15)
        weights = np.diag(np.append(np.full(count, (high - low).max() ** -2), (DEAR / now) ** 2))
        eased = _solve(weights, np.zeros(count + 1), np.column_stack([normals, is_margin]), sides)
        least = now if eased is None else min(max(float(eased[0][-1]), 0.0), now)
        found = _solve(hessian, gradient, normals, sides + is_margin * (0.9 * least + 0.1 * now))
        if found is None:
            found = np.zeros(count) if eased is None else eased[0][:-1], np.zeros(len(sides))
    move, prices = np.clip(found[0], low, high), np.zeros(len(margins))
    prices[reachable] = found[1][is_margin]
    return Step(move, prices, -float((margins + slopes @ move).min(initial=0.0)))
