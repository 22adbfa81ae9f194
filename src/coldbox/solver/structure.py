"""What the pattern of a Jacobian tells: the order in which to solve, and what is amiss."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

Block = tuple[np.ndarray, np.ndarray]
"""Rows, and the columns that they determine."""
FEW_ROWS = 500


def spans(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """range(start, start + count) for each pair, one after another."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def entries_in(
    matrix: sparse.csc_array, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values in these rows and columns, column by column, with their places there."""
    place = np.full(matrix.shape[0], -1, dtype=np.int32)
    place[rows] = np.arange(len(rows))
    counts = matrix.indptr[columns + 1] - matrix.indptr[columns]
    entries = spans(matrix.indptr[columns], counts)
    kept = (new_rows := place[matrix.indices[entries]]) >= 0
    return (
        matrix.data[entries[kept]],
        new_rows[kept],
        np.repeat(np.arange(len(columns)), counts)[kept],
    )


def submatrix(matrix: sparse.csc_array, rows: np.ndarray, columns: np.ndarray) -> sparse.csc_array:
    """In a fifth of the time of SciPy's indexing."""
    values, new_rows, new_columns = entries_in(matrix, rows, columns)
    starts = np.searchsorted(new_columns, np.arange(len(columns) + 1)).astype(np.int32)
    return sparse.csc_array((values, new_rows, starts), shape=(len(rows), len(columns)))


def matching(by_row: sparse.csr_array) -> np.ndarray:
    """A column of its own for as many rows as can have one, and -1 for the rest.

    SciPy's routine for this is the quickest on few rows. On a grid's thousands it takes a thousand
    times as long as the largest flow from rows to columns, and cannot be interrupted."""
    rows, columns = by_row.shape
    if rows <= FEW_ROWS:
        return csgraph.maximum_bipartite_matching(by_row, perm_type="column")
    entries, source, sink = sparse.coo_array(by_row), rows + columns, rows + columns + 1
    tails = np.concatenate([np.full(rows, source), entries.row, np.arange(rows, source)])
    heads = np.concatenate([np.arange(rows), rows + entries.col, np.full(columns, sink)])
    edges = np.ones(len(tails), dtype=np.int32), (tails.astype(np.int32), heads.astype(np.int32))
    graph = sparse.csr_array(edges, shape=(sink + 1, sink + 1))
    flow = sparse.coo_array(csgraph.maximum_flow(graph, source, sink).flow)
    used, column_of = (flow.data > 0) & (flow.row < rows), np.full(rows, -1)
    column_of[flow.row[used]] = flow.col[used] - rows
    return column_of


def is_square(pattern: sparse.csc_array) -> bool:
    """Whether each row can determine a column of its own, and none is left over."""
    return pattern.shape[0] == pattern.shape[1] and bool((matching(pattern.T) >= 0).all())


def cheapest_matching(costs: sparse.csr_array) -> np.ndarray:
    """The column of each row. Raises `ValueError` unless each row can have its own."""
    order = np.arange(costs.shape[1])
    if costs.shape[0] > FEW_ROWS:
        # SciPy first looks for any matching, which it finds at once only on the diagonal.
        if ((column_of := matching(costs)) < 0).any():
            raise ValueError("no full matching exists")
        costs = costs[:, order := np.append(column_of, np.setdiff1d(order, column_of))]
        costs.sort_indices()
    return order[csgraph.min_weight_full_bipartite_matching(costs)[1]]


def levels(pattern: sparse.sparray) -> list[list[Block]] | None:
    """The smallest blocks that must be solved at once, in levels that need only those before.

    None if the rows cannot determine the columns.
    """
    by_row, size = pattern.tocsr(), pattern.shape[0]
    column_of = matching(by_row)
    if size != pattern.shape[1] or (column_of < 0).any():
        return None
    needed_rows = np.argsort(column_of).astype(np.int32)[by_row.indices]
    needs = sparse.csr_array((np.ones(by_row.nnz), needed_rows, by_row.indptr), shape=by_row.shape)
    count, block_of = csgraph.connected_components(needs, connection="strong")
    user, used = np.repeat(block_of, np.diff(by_row.indptr)), block_of[needed_rows]
    user, used = user[user != used], used[user != used]
    level, before = np.zeros(count, dtype=int), None
    while before is None or (level != before).any():
        before = level.copy()
        np.maximum.at(level, user, before[used] + 1)
    order = np.argsort(block_of, kind="stable")
    result: list[list[Block]] = [[] for _ in range(level.max(initial=-1) + 1)]
    ends = np.searchsorted(block_of[order], np.arange(count + 1)).tolist()
    columns = column_of[order]
    for at, (first, last) in zip(level.tolist(), pairwise(ends), strict=True):
        result[at].append((order[first:last], columns[first:last]))
    return result


def peeled(by_row: sparse.csr_array, rows: np.ndarray, is_loose: np.ndarray) -> np.ndarray:
    """These rows, less those that only report a figure. Such a row has one loose column which no
    other row has, once the rows that were peeled off before it are gone."""
    counts = np.diff(by_row.indptr)[rows]
    columns = by_row.indices[spans(by_row.indptr[rows], counts)]
    owners, is_kept = np.repeat(np.arange(len(rows)), counts), np.ones(len(rows), dtype=bool)
    owners, columns = owners[is_loose[columns]], columns[is_loose[columns]]
    while True:
        is_alone = np.bincount(columns)[columns] == 1
        if not (is_last := np.bincount(owners[is_alone], minlength=len(rows)) == 1).any():
            return rows[is_kept]
        is_kept &= ~is_last
        owners, columns = owners[is_kept[owners]], columns[is_kept[owners]]


def downstream(pattern: sparse.sparray, sources: np.ndarray) -> np.ndarray:
    """Whether each column of a square pattern follows from one of these rows."""
    by_row = sparse.csr_array(pattern).astype(bool)
    column_of, is_reached = matching(by_row), np.zeros(pattern.shape[1], dtype=bool)
    while not is_reached[columns := column_of[sources | (by_row @ is_reached)]].all():
        is_reached[columns] = True
    return is_reached


def cheapest_rows(pattern: sparse.sparray, costs: np.ndarray) -> np.ndarray:
    """As many rows as there are columns, which determine them; all, if there are none such."""
    weighted = sparse.csr_array((sparse.diags_array(costs) @ pattern.astype(bool)).T)
    try:
        return np.sort(cheapest_matching(weighted))
    except ValueError:
        return np.arange(len(costs))


def fill_reducing_order(pattern: sparse.sparray) -> np.ndarray:
    """An order of the columns of a square pattern, by COLAMD, which SciPy has only within splu."""
    generic = sparse.csc_array(pattern, dtype=float, copy=True)
    generic.data = np.random.default_rng(0).uniform(1, 2, generic.nnz)
    try:
        return np.argsort(splu(generic).perm_c)
    except RuntimeError:
        return np.arange(pattern.shape[1])


def needed(pattern: sparse.sparray, wanted: np.ndarray) -> Block:
    """The part of a square system that it takes to determine the `wanted` columns."""
    by_row = sparse.csr_array(pattern)
    row_of = matching(sparse.csr_array(by_row.T))
    uses = sparse.csr_array(by_row[row_of, :].T.astype(bool))
    reached, before = wanted, None
    while before is None or (reached != before).any():
        reached, before = reached | (uses @ reached), reached
    return np.sort(row_of[reached]), np.flatnonzero(reached)


@dataclass(frozen=True)
class Flaw:
    """A connected part of a system with too many rows for its columns, or too few."""

    rows: list[int]
    columns: list[int]

    @property
    def surplus(self) -> int:
        return len(self.rows) - len(self.columns)


def flaws(pattern: sparse.sparray) -> list[Flaw]:
    """The over- and the under-determined parts, by the Dulmage-Mendelsohn partition."""
    from pyomo.contrib.incidence_analysis.dulmage_mendelsohn import dulmage_mendelsohn

    rows, columns = dulmage_mendelsohn(sparse.coo_matrix(pattern))
    found = []
    for part_rows, part_columns in (
        (rows.unmatched + rows.overconstrained, columns.overconstrained),
        (rows.underconstrained, columns.unmatched + columns.underconstrained),
    ):
        part_rows, part_columns = np.sort(part_rows).astype(int), np.sort(part_columns).astype(int)
        part = sparse.coo_array(sparse.csr_array(pattern)[part_rows, :][:, part_columns])
        split, size = len(part_rows), len(part_rows) + len(part_columns)
        graph = sparse.coo_array(
            (np.ones(part.nnz), (part.row, part.col + split)), shape=(size, size)
        )
        count, piece = csgraph.connected_components(graph, directed=False)
        for i in range(count):
            found.append(
                Flaw(
                    part_rows[piece[:split] == i].tolist(),
                    part_columns[piece[split:] == i].tolist(),
                )
            )
    return found


def determinant_signs(factors: Any, count: int = 1) -> np.ndarray:
    """Of the `count` equal blocks on the diagonal of a matrix, from its factors by SuperLU."""
    rows, columns = np.argsort(factors.perm_r), np.argsort(factors.perm_c)
    size, whole = len(rows) // count, len(rows)
    exchanges = sparse.coo_array((np.ones(whole), (rows, columns)), shape=(whole, whole))
    cycles = csgraph.connected_components(exchanges, directed=False)[1]
    firsts = np.unique(cycles, return_index=True)[1]
    negative = np.bincount(columns // size, factors.U.diagonal() < 0, count)
    return 1 - 2 * ((size - np.bincount(firsts // size, minlength=count) + negative) % 2)
