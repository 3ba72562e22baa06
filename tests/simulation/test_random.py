"""The native normal generator, against the published algorithm and the normal density."""

import numpy as np
from scipy import stats

from nearplane._engine import _core
from nearplane._engine.trials import standard_normals
from nearplane._sampling.seeds import generator


def xoshiro128(state):
    def rotate(x, by):
        return x << by | x >> (32 - by)

    a, b, c, d = state.copy()
    while True:
        yield rotate(a + d, 7) + a
        a, b, c, d = a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 9), rotate(d ^ b, 11)


def fill(state, blocks):
    out = np.empty((blocks, 32), np.float32)
    _core.fill_normals(state, out)
    return out


def test_it_is_box_muller_on_xoshiro(simd, random):
    state = random.integers(2**32, size=(4, 16), dtype=np.uint32)
    words = xoshiro128(state)
    a, b = np.array([(next(words), next(words)) for _ in range(3000)]).swapaxes(0, 1)
    v = ((a >> 1) + ((b & 1023) + 0.5) / 1024) / 2**32
    radius = np.sqrt(-2 * np.where(a & 1, np.log1p(-v), np.log(v)))
    angle = (((b >> 12) + 0.5) / 2**20 - 0.5) * np.pi / 2
    pair = np.array([np.where(b & 1024, -1, 1) * np.cos(angle), np.sin(angle)]) * radius
    expected = np.hstack(np.where(b & 2048, pair[::-1], pair))
    np.testing.assert_allclose(fill(state, 3000), expected, rtol=1e-6)


def test_the_extreme_words_give_the_extreme_radii(simd):
    state = np.zeros((4, 16), np.uint32)
    assert np.allclose(np.hypot(*fill(state, 1).reshape(2, 16)) ** 2, 2 * 43 * np.log(2))


def test_every_instruction_set_gives_the_same_bits(simd):
    wide = standard_normals(generator(1, 10.0, 0), 100_003)
    _core.use_target("baseline")
    np.testing.assert_array_equal(wide, standard_normals(generator(1, 10.0, 0), 100_003))


def test_the_law_and_its_tails():
    x = standard_normals(generator(1, 10.0, 0), 250_000, 32).astype(float)
    edges = np.array([-np.inf, -4.5, -4, *np.linspace(-3.5, 3.5, 57), 4, 4.5, np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * x.size
    assert stats.chisquare(np.histogram(x, edges)[0], expected).pvalue > 0.01
    for values in (x, x**2):
        assert abs(np.corrcoef(values.T) - np.eye(32)).max() < 4.5 / len(x) ** 0.5


def test_seeds_points_and_chunks_have_their_own_numbers():
    keys = [(seed, snr, chunk) for seed in (0, 1, 2**32) for snr in (0.0, 1.0) for chunk in (0, 1)]
    assert len({generator(*key).random() for key in keys}) == len(keys)
