"""Sparse Gaussian elimination with pivots chosen in advance, as tapes for the vector machine."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from coldbox.solver.compile.tape import Instruction, Program
from coldbox.solver.compile.vector_interpreter import OPCODES
from coldbox.solver.structure import cheapest_matching

Entries = list[dict[int, int]]
"""For each row of a matrix, the slot of its entry in each column."""
MUL, DIV, SUB_PRODUCT = OPCODES["mul"], OPCODES["div"], OPCODES["sub_product"]


def choose_pivots(samples: Sequence[sparse.csc_array]) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each pivot, in order, for scaled matrices of one pattern.

    Entries that are large in all samples are matched to the diagonal (Olschowka and Neumaier).
    Factoring the last sample then orders them, and replaces those that cancel.
    """
    costs = samples[-1].copy()
    least = np.min([np.abs(sample.data) for sample in samples], axis=0)
    # Whole numbers: SciPy's matching can cycle for ever on costs that differ by rounding errors.
    costs.data = 1 - np.round(4 * np.log(np.clip(least, 1e-30, 1)))
    columns = cheapest_matching(sparse.csr_array(costs))
    matched = sparse.csc_array(samples[-1][:, columns])
    factors = splu(
        matched, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}
    )
    return np.argsort(factors.perm_r), columns[np.argsort(factors.perm_c)]


def eliminate(
    program: Program, entries: Entries, right: Sequence[int]
) -> tuple[list[Instruction], list[Instruction], np.ndarray]:
    """Tapes that factor a matrix on its diagonal and solve it, and the slots of the solution.

    Neither tape changes `entries` or `right`.
    """
    one, zero = program.constant(1.0), program.constant(0.0)
    factor: list[Instruction] = []
    lower: Entries = []
    upper: Entries = []
    inverse = program.slots(len(entries)).tolist()
    for i, given in enumerate(entries):
        row, multipliers = dict(given), {}
        own: dict[int, int] = defaultdict(program.slot)
        while (k := min(row)) < i:
            multiplier = multipliers[k] = own[k]
            factor.append((MUL, multiplier, row.pop(k), inverse[k], zero))
            for j, above in upper[k].items():
                factor.append((SUB_PRODUCT, own[j], multiplier, above, row.get(j, zero)))
                row[j] = own[j]
        factor.append((DIV, inverse[i], one, row.pop(i), zero))
        lower.append(multipliers)
        upper.append(row)

    x, value = program.slots(len(entries)).tolist(), list(right)
    solve: list[Instruction] = []
    for i, row in enumerate(lower):
        for k, slot in row.items():
            solve.append((SUB_PRODUCT, x[i], slot, value[k], value[i]))
            value[i] = x[i]
    for i in reversed(range(len(entries))):
        for j, slot in upper[i].items():
            solve.append((SUB_PRODUCT, x[i], slot, x[j], value[i]))
            value[i] = x[i]
        solve.append((MUL, x[i], value[i], inverse[i], zero))
    return factor, solve, np.array(x)
