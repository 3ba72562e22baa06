"""Describes a code and a decoder in the core's terms."""

import numpy as np

from nearplane._base.arrays import Array
from nearplane._engine.plans import Reduction, Search, Spec, Table
from nearplane._engine.status import Status
from nearplane.codes import Code
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._penalty import as_hermitian, is_isotropic, penalty_matrix

# Exact ML factors a regularized matrix and takes the regulariser out again in the search. More
# regularisation evens out the tree, but leaves more to take out. These shares of MMSE's do well.
_BOX_SHARE, _REGION_SHARE = 0.25, 0.5
# Taking the regulariser out again costs precision if it is far above the channel's own scale.
_MOST_PENALTY = {Search.ml: 1.0, Search.region: 1.0, Search.kbest: 100.0}


def make_spec(code: Code, decoder: Decoder, noise_share: float, table: bool, soft: bool) -> Spec:
    recipe, codebook = decoder._recipe, code._codebook
    bounded = table or codebook.top is not None
    search, basis, delta = recipe.search, decoder._basis, decoder.delta or 0.75
    list_size = decoder.k or 16 if search is Search.kbest else 1 + 2 * code.dimension
    if search is Search.ml and not bounded:
        search, basis, delta = Search.region, "lll", 0.99
    if search is Search.cancel and table:
        search, list_size = Search.kbest, 1
    if basis == "algebraic" and code._design.moves is None:
        raise ValueError(f"algebraic reduction needs the Golden code on QAM; got {code}")
    in_codebook = bounded and search in (Search.ml, Search.kbest) and not decoder._reduces
    demaps = search is Search.round and not decoder._reduces and (soft or table)

    penalty = _penalty(code, decoder, search, noise_share, table)
    shape = None if penalty is None or is_isotropic(penalty) else penalty
    # LLL over the Gaussian integers guarantees nothing for delta <= 1/2.
    gaussian_integers = code._is_complex_linear and delta > 0.5
    if gaussian_integers and shape is not None:
        hermitian = None if recipe.unbias or demaps else as_hermitian(shape)
        gaussian_integers, shape = (False, shape) if hermitian is None else (True, hermitian)
    points = code.constellation if table else None
    keeps_pairs = points is not None and points._width == 2 and not gaussian_integers
    columns = np.ascontiguousarray(code._matrices[:: 2 if gaussian_integers else 1])
    gain = float(abs(columns).max())
    pins = search is Search.ml and not (gaussian_integers or soft or table)
    spec = Spec(
        generator=(columns.view(float) / gain).view(complex),
        gaussian_integers=gaussian_integers,
        gain=gain,
        centre=code.centre,
        top=codebook.top,
        peak_energy=codebook.peak_energy,
        mean_energy=float(np.trace(codebook.moments)),
        y_axes=len(code._y_item(1)),
        h_axes=len(code._h_item(1)),
        noise_share=noise_share,
        sort=basis not in ("none", "algebraic") and not (demaps or keeps_pairs),
        reduction=Reduction.none if basis == "sorted" else Reduction[basis],
        search=search,
        delta=delta,
        max_iterations=float(-1 if decoder.max_iterations is None else decoder.max_iterations),
        max_condition=decoder.max_condition or 0.0,
        list_size=list_size,
        rounds=decoder.iterations or 10,
        damping=0.4 if decoder.damping is None else decoder.damping,
        unbias=recipe.unbias or in_codebook or (demaps and recipe.regularized),
        clip=codebook.top is not None and (in_codebook or decoder.boundary == "clip"),
        declare_on=int(_declared_errors(decoder)),
        # Two orthogonal columns are no gain over sorting.
        orthogonal_columns=code._orthogonal_columns if pins and code._orthogonal_columns > 2 else 0,
        moves=_moves(code, gaussian_integers) if basis == "algebraic" else None,
        table=Table(points._positions, points._coordinates.astype(float)) if points else None,
    )
    if in_codebook or search is Search.region:
        spec = spec._replace(penalty_most=_MOST_PENALTY[search])
    if penalty is not None:
        spec = _with_penalty(spec, float(np.mean(np.diag(penalty))), shape)
    if search is Search.region and codebook.region is not None:
        spec = spec._replace(region=codebook.region.with_unit_diagonal())
    return spec


def _penalty(
    code: Code, decoder: Decoder, search: Search, noise_share: float, table: bool
) -> Array | None:
    n, codebook = code.dimension, code._codebook
    bounded = table or codebook.top is not None
    even = np.asarray(noise_share * n / np.trace(codebook.moments) * np.eye(n))
    if search is Search.ml:
        return np.asarray(_BOX_SHARE * even)
    if search is Search.region and codebook.region is not None:
        return np.asarray(
            _REGION_SHARE * noise_share * n / codebook.region.mean2 * codebook.region.form
        )
    if search is Search.ep and bounded:
        return None
    if bounded and (decoder.name == "kbest" or (table and decoder._recipe.regularized)):
        return even
    if decoder._recipe.regularized or decoder.name in ("kbest", "ep"):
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


def _moves(code: Code, gaussian_integers: bool) -> Array:
    moves = code._design.moves
    assert moves is not None
    if not gaussian_integers:
        moves = np.kron(moves.real, np.eye(2)) + np.kron(moves.imag, [[0, -1], [1, 0]])
    return np.ascontiguousarray(moves, complex)
