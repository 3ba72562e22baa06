"""The entry points: detect, decode and prepare."""

from numpy.typing import ArrayLike

from nearplane import codes
from nearplane._base.arrays import Array, as_floats
from nearplane.codes import Code
from nearplane.codes._linear import uncoded
from nearplane.codes._named import ConstellationLike
from nearplane.decoding._call import prepare_records
from nearplane.decoding._decoder import Decoder, as_decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._inputs import ChannelState, as_channel, channel_state, check_channel
from nearplane.decoding._plan import make_plan
from nearplane.decoding._problem import DEFAULT_LLR_CLIP, Problem, Settings, settings, soft_request
from nearplane.decoding._run import run


def detect(
    y: ArrayLike,
    h: ArrayLike,
    noise_var: ArrayLike | None,
    constellation: ConstellationLike,
    decoder: str | Decoder = "auto",
    *,
    threads: int | None = None,
    noise_cov: ArrayLike | None = None,
    on_invalid: str = "raise",
    soft: bool = False,
    prior: ArrayLike | None = None,
    llr_clip: float = DEFAULT_LLR_CLIP,
) -> Detection:
    """Finds the symbols in ``y = h @ symbols + noise``, for symbols of unit mean energy.

    Batch axes lead and broadcast. A channel that is broadcast over many vectors is factored and
    reduced once. Torch tensors on the CPU serve as arrays.

    Args:
        y: ``(..., nr)``.
        h: ``(..., nr, nt)``, for any nr and nt.
        noise_var: The variance of one complex noise sample, linear: a number or ``(...)``. If y,
            h and the constellation are all real, it is that of one real sample.
        constellation: A name such as ``"16qam"``, or the points in the order of their labels.
        decoder: A name or a :class:`Decoder`.
        threads: The most threads to use; by default, one for each core.
        noise_cov: ``(..., nr, nr)``, the covariance of coloured noise, with ``noise_var=None``.
        on_invalid: On NaN, infinity or an indefinite covariance, ``"raise"`` a ValueError or
            ``"flag"`` that vector alone.
        soft: Whether to work out ``.llr`` and ``.extrinsic``, as ln P(0)/P(1).
        prior: ``(..., bits)``, LLRs of that sign from a channel decoder. They may be infinite.
        llr_clip: The largest magnitude of an LLR. A lower one makes a tree search faster.

    >>> found = detect([0.9 + 0.5j, -0.6 + 0.8j], [[1, 0.2], [0.1, 1]], 0.1, "qpsk")
    >>> found.bits
    array([0, 0, 1, 0], dtype=uint8)
    >>> detect([0.3, -0.1], [[1, 0], [0, 1]], 0.5, "bpsk", soft=True, prior=[0, 1]).llr.round(6)
    array([1.2, 0.6])
    """
    matrix = as_channel(h)
    code = uncoded(matrix.shape[-1], codes.constellation(constellation))
    channel = channel_state(matrix, noise_var, noise_cov, code)
    how, wanted = settings(threads, on_invalid), soft_request(soft, prior, llr_clip, code)
    return run(Problem(as_floats(y, "y"), channel, code, how, wanted), as_decoder(decoder))


def decode(
    y: ArrayLike,
    h: ArrayLike,
    noise_var: ArrayLike | None,
    code: Code,
    decoder: str | Decoder = "auto",
    *,
    threads: int | None = None,
    noise_cov: ArrayLike | None = None,
    on_invalid: str = "raise",
    soft: bool = False,
    prior: ArrayLike | None = None,
    llr_clip: float = DEFAULT_LLR_CLIP,
) -> Detection:
    """Finds the codeword x of any lattice code in ``y = h @ x + noise``.

    ``y`` is ``(..., nr, T)`` and ``h`` is ``(..., nr, nt)``. For a parallel code both have
    an axis of blocks before nr, and in the plain real model y has no T. The other arguments are
    those of :func:`detect`; ``noise_cov`` holds for every slot.

    >>> import numpy as np
    >>> code = codes.golden("qpsk")
    >>> h = np.array([[1, 0.5j], [0.3, -1]])
    >>> decode(h @ code.encode([0, 1, 1, 0, 1, 1, 0, 0]), h, 0.01, code, "lr-mmse").bits
    array([0, 1, 1, 0, 1, 1, 0, 0], dtype=uint8)
    """
    if not isinstance(code, Code):
        raise ValueError(
            f"code must come from nearplane.codes, such as golden('16qam'); got {code!r}. "
            "For uncoded symbols use detect"
        )
    channel = channel_state(as_channel(h), noise_var, noise_cov, code)
    how, wanted = settings(threads, on_invalid), soft_request(soft, prior, llr_clip, code)
    return run(Problem(as_floats(y, "y"), channel, code, how, wanted), as_decoder(decoder))


class Receiver:
    """A decoder that has factored and reduced its channels. Get one from :func:`prepare`."""

    def __init__(self, channel: ChannelState, code: Code, decoder: Decoder, how: Settings) -> None:
        # Its own copy: the caller may reuse the arrays.
        self._channel = channel._replace(h=channel.h.copy(), noise=channel.noise.copy())
        self._code, self._decoder, self._how = code, decoder, how
        self._records: dict[bool, Array | None] = {}
        if self._records_for(code._is_real and channel.is_real) is None and how.stop_on_invalid:
            check_channel(channel)

    def __repr__(self) -> str:
        return f"<Receiver: {self._decoder} for {self._code}, h of shape {self._channel.h.shape}>"

    def _records_for(self, real_model: bool) -> Array | None:
        # With a real channel and code, only y tells whether the noise is real or complex.
        if real_model not in self._records:
            plan = make_plan(self._code, self._decoder, real_model, False)
            self._records[real_model] = (
                None if plan.by_symbols else prepare_records(self._channel, plan, self._how)
            )
        return self._records[real_model]

    def decode(
        self,
        y: ArrayLike,
        *,
        soft: bool = False,
        prior: ArrayLike | None = None,
        llr_clip: float = DEFAULT_LLR_CLIP,
    ) -> Detection:
        """Decodes ``y``, whose batch axes broadcast against those of the channel.

        The options are those of :func:`detect`.
        """
        wanted = soft_request(soft, prior, llr_clip, self._code)
        problem = Problem(as_floats(y, "y"), self._channel, self._code, self._how, wanted)
        return run(problem, self._decoder, self._records_for(problem.is_real))


def prepare(
    h: ArrayLike,
    noise_var: ArrayLike | None,
    code: Code | ConstellationLike,
    decoder: str | Decoder = "auto",
    *,
    threads: int | None = None,
    noise_cov: ArrayLike | None = None,
    on_invalid: str = "raise",
) -> Receiver:
    """Factors and reduces channels once, for any number of later codewords.

    Each then costs O(n²), plus the tree search if the decoder has one. K-best, EP, soft output and
    constellations that are no box gain nothing from this. The arguments are those of
    :func:`decode`. With a constellation in place of a code, the receiver acts as :func:`detect`.

    >>> receiver = prepare([[1, 0.2], [0.1, 1]], 0.1, "bpsk", decoder="lr-mmse-sic")
    >>> receiver.decode([[0.9, -0.8], [-1.1, -1.2]]).bits
    array([[0, 1],
           [1, 1]], dtype=uint8)
    """
    matrix = as_channel(h)
    if not isinstance(code, Code):
        code = uncoded(matrix.shape[-1], codes.constellation(code))
    channel = channel_state(matrix, noise_var, noise_cov, code)
    return Receiver(channel, code, as_decoder(decoder), settings(threads, on_invalid))
