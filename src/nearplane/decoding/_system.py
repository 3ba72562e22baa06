"""What a decoder is compiled for."""

from dataclasses import dataclass

from nearplane.codes import Code, Constellation
from nearplane.codes._interface import streams_of


@dataclass(frozen=True, slots=True)
class System:
    """All that is known before any vector arrives. :meth:`BaseDecoder.compile` receives one.

    Attributes:
        code: What is sent. For :func:`detect` it is a vector of uncoded symbols.
        real_noise: Whether y, h and the code are all real.
        soft: Whether LLRs are wanted.

    >>> from nearplane import codes
    >>> system = System(codes.alamouti("16qam"))
    >>> system.is_real, system.num_streams, system.constellation
    (True, 4, constellation('4pam'))
    """

    code: Code
    real_noise: bool = False
    soft: bool = False

    @property
    def is_real(self) -> bool:
        """Whether the :class:`EquivalentModel` is real, as for a code that conjugates symbols."""
        return streams_of(self.code, self.real_noise).is_real

    @property
    def num_streams(self) -> int:
        """The columns of h in the equivalent model."""
        return len(streams_of(self.code, self.real_noise).matrices)

    @property
    def constellation(self) -> Constellation | None:
        """Of each stream. It is None if the streams are not drawn independently from one set.

        That is so for a shaped code, and for the real and imaginary parts of PSK or HEX symbols.
        """
        return streams_of(self.code, self.real_noise).constellation
