"""The regulariser, carried from the codeword's entries to its integer coordinates."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nearplane.codes import Code
from nearplane.codes._interface import completed, structure


def penalty_matrix(
    code: Code, regularizer: ArrayLike | None, noise_share: float
) -> NDArray[np.float64]:
    """The real ``(n, n)`` P of the metric ``‖y − Au‖² + noise_var uᵀPu``, with u = z − centre."""
    if regularizer is None:
        return noise_share * np.linalg.inv(structure(code).codebook.covariance)
    weights = np.asarray(regularizer)
    entries = structure(code).by_slot().reshape(code.dimension, -1).T
    count = len(entries)
    if weights.ndim == 0:
        penalty = weights * entries.conj().T @ entries
    elif len(weights) == count:
        penalty = entries.conj().T @ weights @ entries
    elif len(weights) == len(code.generator) and not weights.imag.any():
        penalty = code.generator.T @ weights @ code.generator
    else:
        raise ValueError(
            f"regularizer has shape {weights.shape}; {code} needs a number, a Hermitian "
            f"({count}, {count}) matrix or a real ({2 * count}, {2 * count}) one"
        )
    return completed((penalty.real + penalty.real.T) / 2)


def is_close(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    """Equal but for rounding errors."""
    return bool(abs(a - b).max() <= 1e-13 * abs(a).max())


def is_isotropic(penalty: NDArray[np.float64]) -> bool:
    return is_close(penalty, penalty[0, 0] * np.eye(len(penalty)))


def as_hermitian(penalty: NDArray[np.float64]) -> NDArray[np.complex128] | None:
    """The same form on coordinates paired as complex numbers, if it has one."""
    turn = np.kron(np.eye(len(penalty) // 2), [[0.0, -1.0], [1.0, 0.0]])
    if not is_close(penalty, turn.T @ penalty @ turn):
        return None
    return penalty[0::2, 0::2] + 1j * penalty[1::2, 0::2]
