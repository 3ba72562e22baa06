"""Detectors as a user would write them."""

import itertools

import numpy as np

import nearplane


def zero_forcing(y, h, noise_var):
    return (np.linalg.pinv(h) @ y[..., None])[..., 0]


def max_log(y, h, noise_var, constellation, prior):
    """Posterior LLRs, by trying every vector."""
    bits = np.array(list(itertools.product([0, 1], repeat=prior.shape[1])))
    vectors = constellation.modulate(bits)
    scale = noise_var if np.iscomplexobj(y) else 2 * noise_var
    costs = np.sum(abs(y[..., None] - h @ vectors.T) ** 2, axis=1) / scale[:, None] + prior @ bits.T
    least = [np.where(value == bits.T, costs[:, None], np.inf).min(axis=-1) for value in (0, 1)]
    return least[1] - least[0]


class Ridge(nearplane.BaseDecoder):
    """A linear filter with a weight on the noise, in two steps."""

    def __init__(self, weight=1.0):
        self.weight = weight

    def compile(self, system):
        return CompiledRidge(self.weight * np.eye(system.num_streams))


class CompiledRidge(nearplane.CompiledDecoder):
    def __init__(self, loading):
        self.loading = loading

    def decode(self, problem):
        model = problem.equivalent_model()
        adjoint = model.h.conj().mT
        gram = adjoint @ model.h + model.noise_var[:, None, None] * self.loading
        return np.linalg.solve(gram, adjoint @ model.y[..., None])[..., 0]
