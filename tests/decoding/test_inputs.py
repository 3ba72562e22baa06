"""Awkward input works, and bad input is refused with its cause."""

import numpy as np
import pytest

import nearplane
from nearplane import Decoder, Status, codes
from tests import oracles
from tests.links import send_symbols


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    packed = np.zeros(array.shape, [("pad", np.uint8), ("value", array.dtype)])
    packed["value"] = array
    return packed["value"]


LAYOUTS = {
    "list": lambda a: a.tolist(),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "every other item": lambda a: np.repeat(a, 2, axis=0)[::2],
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "read-only": read_only,
    "big-endian": lambda a: a.astype(a.dtype.newbyteorder(">")),
    "unaligned": unaligned,
    "long double": lambda a: a.astype(np.clongdouble),
    "masked": np.ma.array,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_does_not_matter(simd, dtype, random, layout):
    y, h, _ = send_symbols(random, "16qam", oracles.gaussian(random, 5, 9, 4, 3), 0.1, dtype)
    before = y.copy(), h.copy()
    found = nearplane.detect(LAYOUTS[layout](y), LAYOUTS[layout](h), 0.1, "16qam")
    assert np.array_equal(found.bits, nearplane.detect(y, h, 0.1, "16qam").bits)
    assert np.array_equal(y, before[0])
    assert np.array_equal(h, before[1])


@pytest.mark.parametrize("kind", [bool, np.int8, np.uint16, int, np.float16, np.float32, float])
def test_real_and_integer_types(simd, random, kind):
    h = random.integers(2, size=(30, 6, 2))
    y, _, _ = send_symbols(random, "16qam", h, 0.1)
    expected = nearplane.detect(y, h.astype(complex), 1, "16qam")
    assert np.array_equal(nearplane.detect(y, h.astype(kind), 1, "16qam").bits, expected.bits)


def test_no_batch_axis():
    found = nearplane.detect([1, -1], [[2, 1], [0, 1]], 0.1, "bpsk", "ml")
    assert found.symbols.tolist() == [1, -1]
    assert found.status.shape == ()
    budget = Decoder("auto", max_nodes=1)
    assert nearplane.detect([3, -1], [[2, 1], [0, 1]], 0.1, "bpsk", budget).bits.shape == (2,)


def test_many_shared_channels_are_prepared_in_rounds(random):
    h = oracles.gaussian(random, 3000, 1, 6, 6)
    y, _, bits = send_symbols(random, "16qam", np.broadcast_to(h, (3000, 14, 6, 6)), 0)
    assert np.array_equal(nearplane.detect(y, h, 1e-9, "16qam", "lr-mmse").bits, bits)
    by_symbol = nearplane.detect(y.swapaxes(0, 1), h[:, 0], 1e-9, "16qam", "lr-mmse")
    assert np.array_equal(by_symbol.bits.swapaxes(0, 1), bits)


def test_a_receiver_outlives_the_callers_arrays(random):
    y, h, bits = send_symbols(random, "16qam", oracles.gaussian(random, 20, 3, 3), 0)
    receiver = nearplane.prepare(h, 0, "16qam")
    h[:] = np.nan
    assert np.array_equal(receiver.decode(y).bits, bits)


def test_the_largest_dimension(random):
    y, h, bits = send_symbols(random, "qpsk", oracles.gaussian(random, 256, 256), 0)
    assert np.array_equal(nearplane.detect(y, h, 1e-9, "qpsk", "lr-mmse-sic").bits, bits)


Y, H = np.ones((5, 3)), np.ones((5, 3, 2))
INDEFINITE = np.array([np.eye(3)] * 3 + [np.diag([1, -1, 1]), np.eye(3)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": np.ones((5, 4))}, r"y has shape \(5, 4\).*need \(\.\.\., 3\)"),
        ({"y": 1.0}, r"y has shape \(\)"),
        ({"y": np.ones((4, 3))}, r"y has \(4,\), h has \(5,\)"),
        ({"y": [[1, 2, 3], [1]]}, "y must be a rectangular array"),
        ({"y": np.ma.array(Y, mask=True)}, "y has masked entries"),
        ({"h": np.ones(3)}, r"h has shape \(3,\); it must be \(\.\.\., nr, nt\)"),
        ({"h": np.ones((5, 3, 0))}, "both at least 1"),
        ({"h": "h.mat"}, "h must hold real or complex numbers"),
        ({"h": np.ones((3, 257))}, "514 real dimensions; the limit is 512"),
        ({"h": np.broadcast_to(1.0, (3, 10**6))}, "the limit is 512"),
        ({"noise_var": -0.1}, "noise_var must be 0 or more; got -0.1"),
        ({"noise_var": [1, 1, -2, 1, 1]}, "got -2.0 at batch index 2"),
        ({"noise_var": [1, 1]}, r"noise_var has \(2,\)"),
        ({"noise_var": 1j}, "noise_var must be real"),
        ({"noise_var": float("nan")}, "noise_var holds NaN"),
        ({"noise_var": None}, "one of noise_var and noise_cov.*neither"),
        ({"noise_cov": np.eye(3)}, "one of noise_var and noise_cov.*both"),
        ({"noise_var": None, "noise_cov": np.eye(2)}, r"needs \(\.\.\., 3, 3\)"),
        ({"noise_var": None, "noise_cov": INDEFINITE}, "positive definite at batch index 3"),
        ({"noise_var": None, "noise_cov": np.tri(3)}, "noise_cov is not Hermitian"),
        ({"noise_var": None, "noise_cov": np.ones((3, 3))}, "positive definite"),
        ({"constellation": "15qam"}, "unknown constellation '15qam'; choose from: bpsk"),
        ({"constellation": 16}, "unknown constellation 16"),
        ({"decoder": "lr-mse"}, r"unknown decoder 'lr-mse' \(did you mean 'lr-mmse'\?\)"),
        ({"decoder": None}, "unknown decoder None"),
        ({"decoder": Decoder("mmse", regularizer=np.eye(3))}, r"Hermitian \(2, 2\)"),
        ({"threads": 0}, "threads must be a whole number, at least 1"),
        ({"on_invalid": "skip"}, "unknown on_invalid 'skip'; choose from: raise, flag"),
    ],
)
def test_bad_arguments(changes, message):
    arguments = {"y": Y, "h": H, "noise_var": 0.1, "constellation": "16qam"} | changes
    with pytest.raises(ValueError, match=message):
        nearplane.detect(**arguments)


def test_decode_checks_its_code():
    with pytest.raises(ValueError, match=r"golden\('4qam'\) need \(\.\.\., 3, 2\)"):
        nearplane.decode(Y, H, 0.1, codes.golden("qpsk"))
    with pytest.raises(ValueError, match=r"vblast\(3, '4qam'\) needs \(\.\.\., nr, 3\)"):
        nearplane.decode(Y, H, 0.1, codes.vblast(3, "qpsk"))
    with pytest.raises(ValueError, match="use detect"):
        nearplane.decode(Y, H, 0.1, "qpsk")


def test_the_first_bad_index_is_over_all_arguments():
    y, h = np.ones((2, 400_000, 2)), np.ones((400_000, 2, 2))
    y[1, 5, 0] = h[399_999, 1, 1] = np.nan
    with pytest.raises(ValueError, match=r"^h holds NaN or infinity at batch index \(0, 399999\)"):
        nearplane.detect(y, h, 0.1, "qpsk", "mmse")


def test_an_indefinite_covariance_can_be_flagged(simd, dtype):
    found = nearplane.detect(
        Y.astype(dtype), H.astype(dtype), None, "qpsk", noise_cov=INDEFINITE, on_invalid="flag"
    )
    assert found.flagged(Status.INVALID_INPUT).tolist() == [False, False, False, True, False]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("lr-mmse", {"delta": 0.25}, "delta must be a number above 0.25 and at most 1"),
        ("lr-mmse", {"boundary": "wrap"}, "choose from: clip, error"),
        ("lr-mmse", {"max_nodes": 5}, "max_nodes does not apply to lr-mmse"),
        ("lr-mmse", {"max_iterations": -1}, "max_iterations must be a whole number"),
        ("lr-mmse", {"regularizer": 0}, "regularizer must be a number above 0"),
        ("lr-mmse", {"regularizer": [[1, 2], [2, 1]]}, "must be positive definite"),
        ("lr-mmse", {"regularizer": [[1, 0.5], [0, 1]]}, "must be symmetric"),
        ("lr-mmse", {"regularizer": [1, 2]}, "a number or a square matrix"),
        ("naive", {"regularizer": 1}, "does not apply to naive"),
        ("ml", {"reduction": "lll"}, "unknown ml reduction 'lll'; choose from: none, sorted"),
        ("ml", {"max_nodes": 0.5}, "max_nodes must be a whole number"),
        ("mmse", {"delta": 0.9}, "delta does not apply to mmse"),
    ],
)
def test_bad_decoder_options(name, options, message):
    with pytest.raises(ValueError, match=message):
        Decoder(name, **options)


def test_decoders_are_values():
    assert Decoder("MMSE_GDFE") == Decoder("regularized") != Decoder("regularized", delta=0.9)
    assert Decoder("ml", max_nodes=1e6).max_nodes == 10**6
    assert len({Decoder("mmse", regularizer=np.eye(2) * k) for k in (1, 1, 2)}) == 2


def test_threads_share_the_symbols_of_a_large_batch(random):
    sent = codes.constellation("16qam").points[random.integers(16, size=(400_003, 1))]
    assert np.array_equal(nearplane.detect(sent, [[1]], 0, "16qam", "zf", threads=3).symbols, sent)
