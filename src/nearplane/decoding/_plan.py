"""Compiles a code and a decoder into a plan for the core."""

import functools
from typing import Any, NamedTuple

import numpy as np

from nearplane import _core
from nearplane._arrays import Array
from nearplane._native import Spec
from nearplane.codes import Code
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._penalty import as_hermitian, is_isotropic, penalty_matrix
from nearplane.decoding._status import Status

# Exact ML factors a regularized matrix and takes the regulariser out again in the tree. More
# regularisation evens out the tree, but leaves more to take out; this share of MMSE's is fastest.
_ML_SHARE = 0.25


class Plan(NamedTuple):
    native: _core.Plan
    coordinate_type: type[np.signedinteger[Any]]
    # Exact lattice searches have no bound on their rounding errors, so they keep to double.
    allows_single: bool


@functools.lru_cache(maxsize=128)
def make_plan(code: Code, decoder: Decoder, real_model: bool) -> Plan:
    recipe, codebook = decoder._recipe, code._codebook
    noise_share = 1.0 if real_model else 0.5
    exact_ml = recipe.search is _core.Search.ml
    delta = decoder.delta or 0.75

    penalty: Array | None = None
    if exact_ml:
        variance = np.trace(codebook.covariance) / code.dimension
        penalty = _ML_SHARE * noise_share / variance * np.eye(code.dimension)
    elif recipe.regularized:
        penalty = penalty_matrix(code, decoder.regularizer, noise_share)

    # LLL over the Gaussian integers guarantees nothing for delta <= 1/2.
    gaussian = code._is_complex_linear and delta > 0.5
    shape = None if penalty is None or is_isotropic(penalty) else penalty
    if gaussian and shape is not None:
        hermitian = None if recipe.unbias else as_hermitian(shape)
        gaussian, shape = (False, shape) if hermitian is None else (True, hermitian)

    columns = code._dispersion[:: 2 if gaussian else 1]
    gain = float(abs(columns).max())
    clip = exact_ml or decoder.boundary == "clip"
    declare_on = Status.OUTSIDE_CODEBOOK if decoder.boundary == "error" else Status(0)
    if decoder.on_timeout == "error":
        declare_on |= Status.BUDGET_HIT
    spec = Spec(
        generator=np.ascontiguousarray(
            (columns.view(float) / gain).view(complex).reshape(len(columns), 1, code.nt, -1)
        ),
        gaussian=gaussian,
        gain=gain,
        centre=code.centre,
        top=codebook.top,
        peak_energy=codebook.peak_energy,
        mean_energy=float(np.trace(codebook.covariance)),
        y_axes=len(code.shape),
        h_axes=2,
        noise_share=noise_share,
        reduction=_core.Reduction[decoder._basis],
        search=recipe.search,
        delta=delta,
        max_iterations=float(-1 if decoder.max_iterations is None else decoder.max_iterations),
        max_condition=decoder.max_condition or 0.0,
        max_nodes=decoder.max_nodes or recipe.max_nodes,
        unbias=recipe.unbias or exact_ml,
        clip=clip,
        declare_on=int(declare_on),
    )
    if penalty is not None:
        spec = _with_penalty(spec, float(np.mean(np.diag(penalty))), shape)
    return Plan(
        _core.Plan(spec), np.int8 if clip else np.int32, recipe.search is not _core.Search.closest
    )


def _with_penalty(spec: Spec, weight: float, matrix: Array | None) -> Spec:
    if matrix is None:
        return spec._replace(penalty_weight=weight)
    shape = np.ascontiguousarray(matrix / weight, complex)
    return spec._replace(
        penalty_weight=weight,
        penalty_shape=shape,
        penalty_root=np.ascontiguousarray(np.linalg.cholesky(shape).conj().T),
        penalty_least_eigenvalue=float(np.linalg.eigvalsh(shape)[0]),
    )
