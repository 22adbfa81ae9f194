"""Imports Pyomo and SciPy in the way that takes least time."""

import sys
from functools import cache
from importlib import import_module


@cache
def import_libraries() -> None:
    """Pyomo watches for SciPy, and then imports `scipy.stats`, which takes longer than all else.
    Unseen, it does so only if it comes to use SciPy itself."""
    import_module("pyomo.core")
    import_module("numpy")  # which Pyomo must see
    finders = list(sys.meta_path)
    sys.meta_path[:] = [f for f in finders if not type(f).__module__.startswith("pyomo.")]
    try:
        import_module("scipy")
    finally:
        sys.meta_path[:] = finders
