"""Matchings of large patterns, against NetworkX and SciPy's dense assignment."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from coldbox.solver.structure import FEW_ROWS, cheapest_matching, cheapest_rows, matching

ROWS = FEW_ROWS + 100


def scattered(rows, columns, per_row, seed=0):
    """With costs from 1 to 9."""
    random = np.random.default_rng(seed)
    costs = random.integers(1, 10, (rows, columns)).astype(float)
    return costs * (random.random((rows, columns)) < per_row / columns)


@pytest.mark.parametrize("columns", [ROWS - 150, ROWS, ROWS + 150])
def test_as_many_rows_as_can_be_get_a_column_of_their_own(columns):
    pattern = scattered(ROWS, columns, per_row=2)
    column_of = matching(sparse.csr_array(pattern))
    rows = np.flatnonzero(column_of >= 0)
    assert pattern[rows, column_of[rows]].all()
    graph = nx.bipartite.from_biadjacency_matrix(sparse.csr_array(pattern))
    most = len(nx.bipartite.maximum_matching(graph, range(ROWS))) // 2
    assert len(set(column_of[rows])) == len(rows) == most < ROWS


@pytest.mark.parametrize("columns", [ROWS, ROWS + 50])
def test_the_cheapest_matching(columns):
    costs = scattered(ROWS, columns, per_row=15)
    column_of = cheapest_matching(sparse.csr_array(costs))
    costs[costs == 0] = np.inf
    assert len(set(column_of)) == ROWS
    assert costs[range(ROWS), column_of].sum() == costs[linear_sum_assignment(costs)].sum()


def test_the_dearest_rows_are_left_out_unless_no_rows_will_do():
    pattern, costs = scattered(ROWS + 2, ROWS, per_row=15), np.ones(ROWS + 2)
    costs[[7, 300]] = 5
    assert set(range(ROWS + 2)) - set(cheapest_rows(sparse.csr_array(pattern), costs)) == {7, 300}
    pattern[:, 0] = 0
    assert len(cheapest_rows(sparse.csr_array(pattern), costs)) == ROWS + 2
