import pytest

import coldbox as cb


@pytest.fixture(scope="session")
def _liquefier():
    """Studies solve it many times over. The examples run them with the default grid."""
    return cb.flowsheets.Claude(sections=4, grid_tolerance=1)
