"""A study is run again on finer grids, if a design that it reports has needed them."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec

from coldbox.results.result import Result
from coldbox.studies.goal import check_plant

Arguments = ParamSpec("Arguments")


def on_fine_grids(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a study whose first argument is the plant."""

    @functools.wraps(study)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        plant: Any = args[0] if args else options["plant"]
        check_plant(plant)
        return plant.runner.on_fine_grids(lambda: study(*args, **options))

    return run
