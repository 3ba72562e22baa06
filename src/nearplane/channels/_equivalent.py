"""A system, brought to the form that the decoders take."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from nearplane._base.arrays import Array
from nearplane.codes import Code


class Equivalent(NamedTuple):
    """A system as ``whitening * y = h @ x + white noise``, for your own data.

    Decode it with ``nearplane.decode(whitening * y, h, noise_var, code)``.

    Attributes:
        code: The given code in the layout, and at the power, in which it is sent.
        h: The equivalent channel.
        whitening: Factors that broadcast against y.
    """

    code: Code
    h: Array
    whitening: ArrayLike = 1.0
