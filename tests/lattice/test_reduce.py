from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearplane import lattice
from nearplane.lattice._basis import METHODS
from tests import oracles


@st.composite
def bases(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = draw(st.integers(1, 9))
    rows, is_complex = n + draw(st.integers(0, 3)), draw(st.booleans())
    kind = draw(st.sampled_from(["gaussian", "ill-conditioned", "integer"]))
    if kind == "integer":
        parts = random.integers(-30, 31, (2, 3, rows, n)) + 100 * np.eye(rows, n)
        batch = parts[0] + 1j * parts[1]
        batch = batch @ (np.triu(random.integers(-3, 4, (n, n)), 1) + np.eye(n))
    elif kind == "gaussian":
        batch = oracles.gaussian(random, 3, rows, n)
    else:
        batch = oracles.with_condition(random, 3, rows, n, 10 ** draw(st.floats(0, 9)))
        if not is_complex:
            u, _, vh = np.linalg.svd(batch.real, full_matrices=False)
            batch = (u * np.linalg.svd(batch, compute_uv=False)[:, None]) @ vh
    return (batch if is_complex else batch.real) * 2.0 ** draw(st.integers(-60, 60))


def exact_determinant_size(matrix):
    """Of the real form of an integer matrix, by elimination over the rationals."""
    real = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
    rows, size = [[Fraction(int(entry)) for entry in row] for row in real], Fraction(1)
    for k in range(len(real)):
        pivot = rows.pop(next(i for i, row in enumerate(rows) if row[k]))
        size *= abs(pivot[k])
        rows = [
            [a - row[k] / pivot[k] * b for a, b in zip(row, pivot, strict=True)] for row in rows
        ]
    return size


@pytest.mark.parametrize("method", METHODS)
@given(bases(), st.sampled_from([0.6, 0.75, 0.99, 1]))
def test_unimodular_and_reduced_by_its_own_definition(simd, method, basis, delta):
    reduced = lattice.reduce(basis, method, delta)
    assert np.array_equal(reduced.transform, np.rint(reduced.transform))
    assert exact_determinant_size(reduced.transform[0]) == 1
    rounding = 1e-14 * (abs(basis) @ abs(reduced.transform))
    assert np.all(abs(reduced.basis - basis @ reduced.transform) <= rounding)
    assert lattice.is_reduced(reduced.basis, method, delta).all()
    assert reduced.finished.all()


@given(bases())
def test_lll_keeps_the_papers_iteration_bound(basis):
    n = basis.shape[-1]
    bound = n**2 * np.log(np.linalg.cond(basis)) / np.log(2 / np.sqrt(3)) + n
    assert np.all(lattice.reduce(basis).iterations <= bound)


@pytest.mark.parametrize(
    ("basis", "passes"),
    [
        (np.eye(3), "lll effective deep kz seysen"),
        ([[1, 0.6], [0, 1]], ""),
        ([[1, 0, 0.9], [0, 1, 0], [0, 0, 1]], "effective"),
        (np.diag([1, 0.8]), "seysen"),
        (np.diag([1, 0.9, 0.8]), "lll effective seysen"),
        (np.diag([1, 0.9]), "lll effective deep seysen"),
        ([[1, 0.1 + 0.6j], [0, 1]], ""),
    ],
)
def test_is_reduced_tells_the_definitions_apart(basis, passes):
    assert [method for method in METHODS if lattice.is_reduced(basis, method)] == passes.split()


def test_kz_starts_with_a_shortest_vector(random):
    for basis in random.standard_normal((10, 7, 7)):
        first = lattice.reduce(basis, "kz").basis[:, 0]
        short = lattice.reduce(basis).basis
        assert len(oracles.points_within(short, np.zeros(7), first @ first * (1 - 1e-6))) == 1


def test_stronger_reductions_give_better_bases(random):
    basis = random.standard_normal((30, 20, 20))
    defects = [
        np.log(lattice.orthogonality_defect(lattice.reduce(basis, *how).basis)).mean()
        for how in (("lll", 0.5), ("lll", 0.99), ("deep", 0.99))
    ]
    assert np.log(lattice.orthogonality_defect(basis)).mean() > defects[0] > defects[1] > defects[2]


def test_a_reduced_basis_is_left_alone(random):
    once = lattice.reduce(random.standard_normal((50, 6, 6))).basis
    assert np.array_equal(lattice.reduce(once).transform, np.broadcast_to(np.eye(6), (50, 6, 6)))


def test_an_integer_relation_is_found_exactly():
    weights = np.rint(np.log([2, 3, 5, 7, 2**3 * 3 * 7**2 / 5**4]) * 1e10).astype(int)
    basis = np.vstack([np.eye(5, dtype=int), weights])
    reduced = lattice.reduce(basis)
    assert abs(reduced.transform[:, 0]).tolist() == [3, 1, 4, 2, 1]
    assert np.array_equal(reduced.basis, basis @ reduced.transform)


def test_the_iteration_limit(random):
    basis = random.standard_normal((4, 12, 12))
    with pytest.raises(RuntimeError, match="reached max_iterations at batch index 0"):
        lattice.reduce(basis, max_iterations=15)
    partly = lattice.reduce(basis, max_iterations=15, on_timeout="best")
    assert not partly.finished.any()
    np.testing.assert_allclose(abs(np.linalg.det(partly.transform)), 1)


def test_an_empty_batch():
    assert lattice.reduce(np.zeros((0, 3, 2))).transform.shape == (0, 2, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [2, 4]],), "dependent columns"),
        (([np.eye(2), np.zeros((2, 2))],), "dependent columns at batch index 1"),
        (([[1, 2, 3]],), "3 columns are dependent"),
        (([[2**53 + 1, 0], [0, 1]],), "too large for exact work"),
        (([[10**30, 0], [0, 1.0]],), "too large for exact work"),
        (([[1, 0], [0, 1], [10**15, 10**15 + 1]],), "too large for exact work"),
        (([[1e200]],), "too large for exact work"),
        (([np.eye(2), [[1, np.nan], [0, 1]]],), "NaN or infinity at batch index 1"),
        (([1, 2],), r"must be \(\.\.\., m, n\)"),
        ((np.eye(513),), "the limit is 512"),
        ((np.eye(2), "bkz"), "unknown method 'bkz'"),
        ((np.eye(2) + 0j, "lll", 0.4), "delta must be a number above 0.5"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        lattice.reduce(*arguments)
