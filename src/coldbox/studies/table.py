"""The table of a study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coldbox.quantities import Kind
from coldbox.results.result import Result
from coldbox.studies.search import Note


def make_table(
    result: Result,
    study: str,
    parameters: Mapping[str, Any],
    kinds: Sequence[tuple[str, Kind]],
    figures: np.ndarray,
    notes: Sequence[Note],
    note_of: np.ndarray,
    active: bool,
) -> None:
    """Give `result` a table of parameters, then figures, then what each row's note says.

    A figure that has the name of an earlier column gets `_result` added to it.
    """
    import pandas

    columns = dict(parameters)
    for (name, kind), column in zip(kinds, figures.T, strict=True):
        name += "_result" if name in columns else ""
        columns[name], result._kinds[name] = column, kind
    status, violated, active_limits, message = (
        np.fromiter(part, object, len(notes))[note_of] for part in zip(*notes, strict=True)
    )
    columns |= {"status": status, "violated": list(map(list, violated))}
    if active:
        columns["active"] = list(map(list, active_limits))
    columns["message"] = pandas.Series(message, dtype=object)
    result.study, result.table = study, pandas.DataFrame(columns, copy=False).infer_objects()
    result.results = {}
