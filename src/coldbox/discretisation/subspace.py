"""Linear equations whose matrix is dear to form, but is the identity plus one of low rank.

So it is with a cycle: a bed forgets all but a few features of the state in which it began.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

Product = Callable[[np.ndarray], np.ndarray]

WHOLE_UP_TO = 32
"""Unknowns, up to which it is quicker to form the whole matrix."""
WORTH_ADDING, INDEPENDENT = 1e-3, 1e-8
"""Singular values of new directions: relative to the largest, and to a unit vector's."""


class Subspace:
    """Block GMRES that keeps its basis, so that each further right-hand side takes few products.

    `product` multiplies columns by a matrix whose first `size` rows are the equations. Its further
    rows are carried along. The basis starts with the unknowns from number `unlike_from` on.
    Each call is given `product` anew: to keep it would tie up its owner's large factors in a
    cycle of references.
    """

    def __init__(self, product: Product, size: int, unlike_from: int) -> None:
        self._size, self._like = size, unlike_from
        first = 0 if size <= WHOLE_UP_TO else unlike_from
        self._basis = np.eye(size, size - first, -first)
        self._images = product(self._basis)
        self.shift(0.0)

    def shift(self, amount: float) -> None:
        """Take this from the diagonal, up to `unlike_from`."""
        self._shift, matrix = amount, self._images[: self._size].copy()
        matrix[: self._like] -= amount * self._basis[: self._like]
        self._q, self._r = np.linalg.qr(matrix)

    def solve(
        self, product: Product, wanted: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each column of `wanted`, the unknowns and the further rows. If the matrix is
        singular, they are not finite."""
        sizes = np.linalg.norm(wanted, axis=0) + 1e-300
        while True:
            known = self._q.T @ wanted
            left = (wanted - self._q @ known) / sizes
            unmet = np.linalg.norm(left, axis=0) > tolerance
            if not (unmet.any() and self._grow(product, left[:, unmet])):
                break
        weights = linalg.blas.dtrsm(1.0, self._r, known) if len(known) else known
        return self._basis @ weights, self._images[self._size :] @ weights

    def _grow(self, product: Product, residuals: np.ndarray) -> bool:
        """By the residuals; or, where the basis has those already, by its own images."""
        for candidates in (residuals, self._q):
            new = candidates / np.linalg.norm(candidates, axis=0).max(initial=1e-300)
            for _ in range(2):  # once leaves too much rounding
                new = new - self._basis @ (self._basis.T @ new)
            directions, sizes, _ = np.linalg.svd(new, full_matrices=False)
            least = max(WORTH_ADDING * sizes.max(initial=0.0), INDEPENDENT)
            if (directions := directions[:, sizes > least]).size:
                self._basis = np.hstack([self._basis, directions])
                self._images = np.hstack([self._images, product(directions)])
                self.shift(self._shift)
                return True
        return False
