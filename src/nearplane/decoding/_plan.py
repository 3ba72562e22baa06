"""Compiles a code and a decoder into a plan for the core."""

import functools
from typing import Any, NamedTuple

import numpy as np

from nearplane import _core
from nearplane._arrays import Array
from nearplane._core import Reduction, Search
from nearplane._native import Spec
from nearplane._status import Status
from nearplane.codes import Code
from nearplane.codes._codebooks.base import MAX_LISTED_ENTRIES
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._penalty import as_hermitian, is_isotropic, penalty_matrix

# Exact ML factors a regularized matrix and takes the regulariser out again in the search. More
# regularisation evens out the tree, but leaves more to take out. These shares of MMSE's do well.
_BOX_SHARE, _REGION_SHARE = 0.25, 0.5


class Plan(NamedTuple):
    native: _core.Plan
    coordinate_type: type[np.signedinteger[Any]]
    # Exact lattice searches have no bound on their rounding errors, so they keep to double.
    allows_single: bool
    # The search gives up once it has cost as much as trying every codeword, which is then done.
    exhaustible: bool


@functools.lru_cache(maxsize=128)
def make_plan(code: Code, decoder: Decoder, real_model: bool) -> Plan:
    recipe, codebook = decoder._recipe, code._codebook
    noise_share = 1.0 if real_model else 0.5
    search, basis, delta = recipe.search, decoder._basis, decoder.delta or 0.75
    if search is Search.ml and codebook.top is None:
        search, basis, delta = Search.region, "lll", 0.99
    if basis == "algebraic" and code._design.moves is None:
        raise ValueError(f"algebraic reduction needs the Golden code on QAM; got {code}")

    penalty = _penalty(code, decoder, search, noise_share)
    shape = None if penalty is None or is_isotropic(penalty) else penalty
    # LLL over the Gaussian integers guarantees nothing for delta <= 1/2.
    gaussian = code._is_complex_linear and delta > 0.5
    if gaussian and shape is not None:
        hermitian = None if recipe.unbias else as_hermitian(shape)
        gaussian, shape = (False, shape) if hermitian is None else (True, hermitian)

    max_nodes, listing = decoder.max_nodes or recipe.max_nodes, code.size * code.dimension
    exhaustible = search is Search.region and listing <= min(max_nodes, MAX_LISTED_ENTRIES)
    columns = np.ascontiguousarray(code._matrices[:: 2 if gaussian else 1])
    gain = float(abs(columns).max())
    clip = codebook.top is not None and (search is Search.ml or decoder.boundary == "clip")
    spec = Spec(
        generator=(columns.view(float) / gain).view(complex),
        gaussian=gaussian,
        gain=gain,
        centre=code.centre,
        top=codebook.top,
        peak_energy=codebook.peak_energy,
        mean_energy=float(np.trace(codebook.moments)),
        y_axes=len(code._y_item(1)),
        h_axes=len(code._h_item(1)),
        noise_share=noise_share,
        sort=basis not in ("none", "algebraic"),
        reduction=Reduction.none if basis == "sorted" else Reduction[basis],
        search=search,
        delta=delta,
        max_iterations=float(-1 if decoder.max_iterations is None else decoder.max_iterations),
        max_condition=decoder.max_condition or 0.0,
        max_nodes=min(max(listing, 4096), max_nodes) if exhaustible else max_nodes,
        unbias=recipe.unbias or search is Search.ml,
        clip=clip,
        declare_on=int(_declared_errors(decoder)),
        pinned=_pinned_columns(columns) if search is Search.ml and not gaussian else 0,
        moves=_moves(code, gaussian) if basis == "algebraic" else None,
    )
    if penalty is not None:
        spec = _with_penalty(spec, float(np.mean(np.diag(penalty))), shape)
    if search is Search.region and codebook.region is not None:
        spec = spec._replace(region=codebook.region.with_unit_diagonal())
    small = clip and codebook.top is not None and codebook.top.max() < 128
    exact_unbounded = search in (Search.closest, Search.region)
    return Plan(_core.Plan(spec), np.int8 if small else np.int32, not exact_unbounded, exhaustible)


def _penalty(code: Code, decoder: Decoder, search: Search, noise_share: float) -> Array | None:
    n, region = code.dimension, code._codebook.region
    if search is Search.ml:
        return np.asarray(
            _BOX_SHARE * noise_share * n / np.trace(code._codebook.moments) * np.eye(n)
        )
    if search is Search.region and region is not None:
        return _REGION_SHARE * noise_share * n / region.mean2 * region.form
    if decoder._recipe.regularized:
        return penalty_matrix(code, decoder.regularizer, noise_share)
    return None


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


def _declared_errors(decoder: Decoder) -> Status:
    flags = Status.OUTSIDE_CODEBOOK if decoder.boundary == "error" else Status(0)
    return flags | Status.BUDGET_HIT if decoder.on_timeout == "error" else flags


def _pinned_columns(matrices: Array) -> int:
    """How many leading coordinates stay orthogonal through every channel (Hurwitz and Radon).

    Two are no gain over sorting, and all need no pinning.
    """
    tolerance, count = 1e-13 * abs(matrices).max() ** 2, 1
    while count < len(matrices):
        cross = matrices[:count] @ matrices[count].conj().mT
        if abs(cross + cross.conj().mT).max() > tolerance:
            break
        count += 1
    return count if count > 2 else 0


def _moves(code: Code, gaussian: bool) -> Array:
    moves = code._design.moves
    assert moves is not None
    if not gaussian:
        moves = np.kron(moves.real, np.eye(2)) + np.kron(moves.imag, [[0, -1], [1, 0]])
    return np.ascontiguousarray(moves, complex)
