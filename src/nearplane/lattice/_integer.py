"""Exact work on small integer matrices."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def hermite_basis(generators: ArrayLike) -> NDArray[np.int64]:
    """The Hermite normal form of the full-rank lattice that these integer columns generate.

    It is upper triangular, and each row's other entries are less than its diagonal one.
    """
    rest = list(np.asarray(generators).astype(np.int64).astype(object).T)
    n = len(rest[0])
    basis = np.zeros((n, n), object)
    for row in reversed(range(n)):
        while len(live := [vector for vector in rest if vector[row]]) > 1:
            pivot = min(live, key=lambda vector: abs(vector[row]))
            for vector in live:
                if vector is not pivot:
                    vector -= vector[row] // pivot[row] * pivot
        rest = [vector for vector in rest if not vector[row]]
        basis[:, row] = live[0] if live[0][row] > 0 else -live[0]
        basis[:, row + 1 :] -= np.outer(basis[:, row], basis[row, row + 1 :] // basis[row, row])
    return basis.astype(np.int64)
