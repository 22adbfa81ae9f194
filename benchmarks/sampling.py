"""The command line and the process pool that the random benchmarks share."""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np


def sample(
    description: str | None, count: int, draw: Callable[[Any], Any], trial: Callable[[Any], Any]
) -> tuple[list[Any], list[Any]]:
    """Seeded random cases, and the outcome of the trial for each."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--count", type=int, default=count)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    cases = [draw(random) for _ in range(arguments.count)]
    with ProcessPoolExecutor() as pool:
        return cases, list(pool.map(trial, cases))
