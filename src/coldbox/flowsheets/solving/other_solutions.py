"""Further solutions inside the limits, each told by the values in which it differs."""

from collections.abc import Iterable, Mapping
from typing import Any

from coldbox.errors import listing
from coldbox.quantities import MASS_FLOW, PRESSURE, TEMPERATURE

DIFFERENT = 1e-3
"""The least relative difference between two solutions that is worth a word."""
NO_FLOW = 1e-7
"""Of the largest flow. A shut branch may be in any state."""
MOST_LISTED = 8
ANOTHER_SOLUTION = "the plant has another solution inside its limits"
KINDS = {"p": PRESSURE, "T": TEMPERATURE, "mass_flow": MASS_FLOW}

Streams = Mapping[str, Mapping[str, Any]]


def _differences(ours: Streams, theirs: Streams) -> list[str]:
    """The largest first. A value that several streams share is told once."""
    least = NO_FLOW * max((abs(stream["mass_flow"]) for stream in ours.values()), default=0.0)
    found: dict[str, tuple[float, str]] = {}
    for label, stream in ours.items():
        flows = max(stream["mass_flow"], theirs[label]["mass_flow"]) > least
        for name, kind in KINDS.items() if flows else ():
            a, b = stream[name], theirs[label][name]
            if (share := abs(a - b) / max(a, b)) > DIFFERENT:
                values = f"{kind.show(b)} in place of {kind.show(a)}"
                found.setdefault(values, (share, f"{label}.{name} = {values}"))
    texts = [text for _, text in sorted(found.values(), key=lambda entry: -round(entry[0], 6))]
    more = len(texts) - MOST_LISTED
    return [*texts[:MOST_LISTED], f"{more} smaller differences"] if more > 1 else texts


def other_solutions(ours: Streams, others: Iterable[Streams]) -> list[str]:
    warnings = (
        f"{ANOTHER_SOLUTION}, with {listing(differences)}; [guesses] can choose"
        for theirs in others
        if (differences := _differences(ours, theirs))
    )
    return list(dict.fromkeys(warnings))
