"""What sets each family of codes apart."""

import numpy as np
import pytest
from scipy.stats import chisquare

import nearplane
from nearplane import Decoder, codes
from nearplane.codes._codebooks.sphere import SampledSphere
from nearplane.codes._rotations import general_algebra, special_algebra
from tests import oracles
from tests.links import send


@pytest.mark.parametrize("degree", [*range(1, 17), 18, 45, 64, 255])
def test_rotations_are_unitary(degree):
    rotation, gamma = general_algebra(degree)
    np.testing.assert_allclose(rotation @ rotation.conj().T, np.eye(degree), atol=1e-10)
    assert abs(gamma) == pytest.approx(1)


def test_published_entries():
    first = [special_algebra(m).rotation[0, 0] for m in (3, 4, 6)]
    np.testing.assert_allclose(first, [0.6603 + 0.3273j, 0.2582 + 0.0873j, 0.5211], atol=1e-4)
    np.testing.assert_allclose(
        general_algebra(3).rotation[0], [0.591009, -0.327985, 0.736976], atol=1e-6
    )


@pytest.mark.parametrize(
    ("code", "multiple"),
    [
        (codes.perfect(3), 49),
        (codes.perfect(4), 1125),
        (codes.perfect(6), 2**6 * 7**5),
        (codes.perfect(3, "4qam"), 49 * 5**2),
        (codes.perfect(4, construction="general"), 256 * 5**3),
        (codes.perfect(5), 14641 * 5**4),
        (codes.parallel(2, 2), 256 * 5**2),
        (codes.parallel(2, 3), 153664 * 5**3),
        (codes.parallel(3, 2), 153664 * 5**4),
    ],
    ids=repr,
)
def test_determinants_are_whole_multiples(random, code, multiple):
    """So they cannot vanish, however large the constellation."""
    steps = random.choice([-1, 0, 1], (300, code.dimension), p=np.array([1, 10, 1]) / 12)
    steps[:, 0] = 1
    spacing2 = np.mean(np.sum(code.generator**2, axis=0))
    differences = (code.codewords(steps) - code.codewords(0 * steps)) / spacing2**0.5
    scaled = multiple * (abs(np.linalg.det(differences)) ** 2).reshape(300, -1).prod(axis=-1)
    np.testing.assert_allclose(scaled, np.rint(scaled), rtol=1e-10, atol=1e-4)
    assert scaled.min() > 0.5


@pytest.mark.parametrize(
    "code", [codes.silver(), codes.perfect(7), codes.tast(4), codes.parallel(3, 4)], ids=repr
)
def test_generators_are_orthogonal(code):
    gram = code.generator.T @ code.generator
    np.testing.assert_allclose(gram, gram[0, 0] * np.eye(code.dimension), atol=1e-12)


def test_figures_say_whether_they_are_exact():
    assert codes.golden().min_determinant().exact
    assert not codes.golden("64qam").min_determinant(1000).exact
    assert codes.vblast(8, "64qam").min_determinant(10)[:2] == (0, True)
    assert (codes.vblast(3).min_rank().value, codes.tast(3).min_rank(5000).value) == (1, 3)
    assert codes.parallel(2, 2).min_rank(5000).value == 4
    assert codes.golden().min_distance2()[:2] == (pytest.approx(1), True)
    assert codes.tast(2, "16qam").min_determinant().value < codes.tast(2).min_determinant().value


def test_ml_uses_the_structure_of_a_code(random):
    def nodes(code, noise_var):
        y, h, _ = send(random, code, oracles.gaussian(random, 2000, 2, code.nt), noise_var)
        return nearplane.decode(y, h, noise_var, code, "ml").nodes

    assert np.all(nodes(codes.orthogonal(4, "256qam"), 0.02) == 6)
    silver, golden = codes.silver("256qam"), codes.golden("256qam")
    assert nodes(silver, 0.3).mean() < 0.5 * nodes(golden, 0.3).mean()
    assert nodes(silver, 0.002).mean() < nodes(golden, 0.002).mean()


def test_the_plain_real_model_has_real_noise(simd, random):
    generator = random.standard_normal((4, 4))
    code = codes.from_generator(generator, "4pam", normalize=False)
    assert np.array_equal(code.generator, generator)
    h = random.standard_normal((20, 3, 4))
    x = code.codewords(code.sample(20, 1))
    y = (h @ x[..., None])[..., 0] + random.standard_normal((20, 3))
    found = nearplane.decode(y, h, 1, code, Decoder("regularized", regularizer=1, boundary="error"))
    for i, z in enumerate(found.coordinates):
        basis = np.vstack([h[i] @ generator, generator])
        target = np.concatenate([y[i], np.zeros(4)]) + basis @ code.centre
        least = oracles.least_lattice_distance2(basis, target, z)
        assert oracles.lattice_distance2(basis, target, z) == pytest.approx(least)


@pytest.mark.parametrize(("name", "dimension", "second_moment", "log2_volume"), [
    ("z", 8, 1 / 12, 0), ("d4", 4, 0.076603, 1), ("e8", 8, 0.071682, 0),
    ("bw16", 16, 0.0683, 12), ("leech", 24, 0.0658, 36),
])  # fmt: skip
def test_voronoi_shaping_has_the_known_second_moment(name, dimension, second_moment, log2_volume):
    code = codes.nested(codes.from_generator(np.eye(dimension)), name, 64, coding="z", dither=1)
    assert np.log2(float(code.size)) == pytest.approx(6 * dimension + log2_volume)
    power = np.mean((code.sample(4000, 1) - code.centre) ** 2)
    assert power / code.size ** (2 / dimension) == pytest.approx(second_moment, rel=0.015)


def test_a_dither_is_shared_by_its_seed(random):
    sender, receiver, stranger = (
        codes.nested(codes.golden(), "e8", 4, dither=s) for s in (7, 7, 8)
    )
    y, h, bits = send(random, sender, oracles.gaussian(random, 50, 2, 2), 1e-6)
    assert np.array_equal(nearplane.decode(y, h, 1e-6, receiver, "lr-mmse-sic").bits, bits)
    assert not np.array_equal(nearplane.decode(y, h, 1e-6, stranger, "lr-mmse-sic").bits, bits)


@pytest.mark.parametrize("scales", [(1, 1.3, 0.8), (1, 1, 0.02)])
def test_a_sphere_too_large_to_list_is_sampled_uniformly(random, scales):
    """Shown on one that is small enough to check."""
    triangle = np.array([[1, 0.5, 0.3], [0, 1, -0.4], [0, 0, 1]]) * np.array(scales)[:, None]
    sphere = SampledSphere(triangle.T @ triangle, 8, None)
    inside = oracles.points_within(triangle, triangle @ sphere.centre, sphere.region.radius2)
    assert sphere.size == pytest.approx(len(inside), rel=0.04)
    points, counts = np.unique(sphere.sample(random, 50_000), axis=0, return_counts=True)
    assert set(map(tuple, points)) == set(map(tuple, inside))
    assert chisquare(counts).pvalue > 1e-3


def test_a_listed_sphere_holds_the_points_of_least_energy():
    code = codes.spherical(codes.from_generator([[2, 1, 0], [0, 1, 1], [1, 0, 3]]), 7)
    energies = np.sum(code.codewords(code.list_coordinates()) ** 2, axis=-1)
    assert np.all(np.diff(energies) > 0)
    within = oracles.points_within(
        code.generator, code.generator @ code.centre, energies[-1] * (1 + 1e-12)
    )
    assert len(within) == 128


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: codes.perfect(17), "578 real dimensions; the limit is 512"),
        (lambda: codes.vblast(10**9), "the limit is 512"),
        (lambda: codes.parallel(4, 10**6), "the limit is 512"),
        (lambda: codes.perfect(4, "4hex"), "needs QAM or PAM"),
        (lambda: codes.orthogonal(5), "at least 2 and at most 4"),
        (lambda: codes.parallel_golden(5), "parallel takes any"),
        (lambda: codes.row_deleted(codes.golden(), 3), "at most 2"),
        (lambda: codes.row_deleted(codes.vblast(3), 2), "sends nothing for coordinate 4"),
        (lambda: codes.from_generator([[1j]]), "use from_dispersion"),
        (lambda: codes.from_generator(np.eye(3), "qpsk"), "an even number"),
        (lambda: codes.from_generator(np.eye(6), nt=2), "it needs 2 nt T"),
        (lambda: codes.from_dispersion([[[np.nan]]]), "NaN"),
        (lambda: codes.from_dispersion(np.eye(2)), r"must be \(symbols, nt, T\)"),
        (lambda: codes.orthotope(codes.golden(), 2.5), "levels must be a whole number"),
        (lambda: codes.spherical(codes.golden(), 500), "over the limit of 24 bits"),
        (lambda: codes.nested(codes.golden(), "leech"), "each must divide"),
        (lambda: codes.nested(codes.golden(), "e8", 3, coding="z"), "try an even ratio"),
        (lambda: codes.nested(codes.golden(), "e8", 1), "a single codeword"),
        (lambda: codes.nested(codes.golden(), "e9"), "unknown lattice 'e9'"),
        (lambda: codes.orthotope(codes.golden(), 3).encode([0]), "no bit labels"),
        (lambda: codes.golden("64qam").list_coordinates(), "too many to list"),
        (lambda: codes.golden().at(-1, 10), "multiplexing_gain must be"),
    ],
)
def test_bad_designs_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_point_far_outside_a_nested_code_reduces_to_its_codeword(random):
    code = codes.nested(codes.vblast(2), "d4", 4)
    sent = code.sample(2000, random)
    far = sent + 4 * random.integers(-(2**28), 2**28, sent.shape)
    found = nearplane.decode(code.codewords(far), np.eye(2), 0, code, "zf")
    assert np.array_equal(found.coordinates, sent)
