"""Where a search finds no root: how far the specifications must give way for one."""

import numpy as np

from coldbox.solver.start.least_squares import LeastSquares
from coldbox.solver.start.search import AMPLE, NEARLY_SOLVED, PULLS, RootSearch, descend

HARDLY = 1e-4
GIVE = 0.3
"""How readily a specification moves by its span, beside an unknown by its scale."""


@np.errstate(all="ignore")
def eased(search: RootSearch, columns: np.ndarray, spans: np.ndarray) -> tuple[np.ndarray, float]:
    """Let some fixed columns give way, each as readily as its span says, from the best attempt.
    Returns where that leads, and the misfit that is left.

    If there is none, or it leads nowhere, they give way to an ordinary design instead."""
    model, usual, found = search.model, search.model.usual_value, []

    def give_way(x: np.ndarray, unknowns: np.ndarray, pulls: tuple[float, ...]) -> float:
        descent = LeastSquares(model, search.rows, np.append(unknowns, columns))
        descent.shares[len(unknowns) :] = GIVE * spans / model.scale(x)[columns]
        for pull in pulls:
            descent.step(x, usual, pull / model.usual_spread)
        return descend(descent, x, usual, 0 * usual)

    for afresh in (False, True) if np.isfinite(search.nearest[0]) else (True,):
        start = search.starts.draw(np.random.default_rng(0), 0.0) if afresh else search.nearest[1]
        misfit = give_way(x := start.copy(), search.columns, PULLS if afresh else ())
        if len(columns) > 1 and afresh and search.runaways.any():
            x[columns] = search.x[columns]  # to tell what must move from what the pull has moved
            misfit = give_way(x, search.columns, ())
        elif len(columns) == 1 and search.runs_off(x):  # that hides the misfit: hold it back
            endless, x = int(search.excess(x).argmax()), start.copy()
            x[endless] = AMPLE * search.defaults[endless]
            misfit = give_way(x, search.columns[search.columns != endless], PULLS)
        if (np.abs(x - search.x)[columns] > HARDLY * spans).any() or afresh:
            found.append((np.nan_to_num(misfit, nan=np.inf), x))
            if misfit < NEARLY_SOLVED:
                break
    misfit, x = min(found, key=lambda entry: entry[0])
    return x, float(misfit)
