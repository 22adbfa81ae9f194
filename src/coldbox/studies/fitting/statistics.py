"""How sure the estimates are, and which readings do not belong."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from coldbox.studies.fitting.linearised import Linearised
from coldbox.studies.goal import Range

UNDETERMINED = 0.25
"""A standard error, as a share of the range: the 95 % interval is then as wide as that."""
FALSE_ALARM = 0.01
"""The chance that sound data have an outlier named."""
ONE_BY_ONE = 20
ENOUGH_TO_SCALE = 10
"""Degrees of freedom, from which on the residuals tell their own spread."""


def widening(near: Linearised) -> float:
    """By how much the readings scatter more than their sigmas say; at least 1."""
    return max(near.chi_square / max(near.degrees_of_freedom, 1), 1.0) ** 0.5


def estimates(near: Linearised, ranges: Sequence[Range], values: np.ndarray) -> dict[str, Any]:
    """The `estimates`, their `correlation`, and those that are `undetermined`."""
    covariance, is_told = near.covariance()
    own, wider = np.sqrt(np.diag(covariance)), widening(near)
    reach = (
        scipy.stats.t.ppf(0.975, max(near.degrees_of_freedom, 1))
        if wider > 1
        else scipy.stats.norm.ppf(0.975)
    )
    found: dict[str, Any] = {"estimates": {}, "correlation": {}, "undetermined": []}
    for i, (r, value) in enumerate(zip(ranges, values.tolist(), strict=True)):
        error = float(own[i] * wider * r.span) if is_told[i] else None
        half = error and float(reach * error)
        ends = half and [max(value - half, r.low), min(value + half, r.high)]
        found["estimates"][r.name] = {"value": value, "standard_error": error, "interval": ends}
        found["estimates"][r.name]["range"] = [r.low, r.high]
        found["correlation"][r.name] = {
            other.name: float(np.clip(covariance[i, j] / (own[i] * own[j]), -1, 1))
            if is_told[i] and is_told[j]
            else None
            for j, other in enumerate(ranges)
        }
        found["undetermined"] += [r.name] * (error is None or error > UNDETERMINED * r.span)
    return found


def outliers(near: Linearised) -> list[tuple[int, int]]:
    """Rows and readings, the worst first. Each residual is taken over its own standard deviation.
    The worst is then set aside, and the fit is redone linearly, since one bad reading pulls the
    model away from good ones. Readings that the data cannot tell apart are named together."""
    found: list[tuple[int, int]] = []
    bound = max(scipy.stats.norm.isf(FALSE_ALARM / 2 / near.used.sum()), 3.0)
    for turn in range(ONE_BY_ONE + 1):
        if not (is_checked := near.redundancy > 1e-6).any():
            break
        sizes = np.abs(near.least_residuals()) / np.sqrt(
            np.where(is_checked, near.redundancy, 1e99)
        )
        if near.degrees_of_freedom >= ENOUGH_TO_SCALE:
            sizes /= max(np.median(sizes[is_checked]) / scipy.stats.norm.ppf(0.75), 1.0)
        if sizes.max() < bound:
            break
        are_out = sizes >= (bound if turn == ONE_BY_ONE else 0.9999 * sizes.max())
        places = np.argwhere(are_out)[np.argsort(-sizes[are_out], kind="stable")]
        found += [(row, reading) for row, reading in places.tolist()]
        near = near.only(~are_out)
    return found


def errors(model: np.ndarray, readings: np.ndarray, rows: np.ndarray) -> tuple[Any, Any]:
    """The RMS of one quantity's errors in these rows, and that of their shares of the readings."""
    rows = rows & np.isfinite(model - readings)
    if not rows.any():
        return None, None
    misses, sizes = (model - readings)[rows], readings[rows]
    share = float(np.sqrt(np.mean((misses / sizes) ** 2))) if sizes.all() else None
    return float(np.sqrt(np.mean(misses**2))), share
