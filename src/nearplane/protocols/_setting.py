"""One point of an experiment."""

from dataclasses import dataclass

from nearplane.channels import CSI, Channel, Noise
from nearplane.codes import Code


@dataclass(frozen=True)
class Setting:
    """What a protocol is given at one SNR.

    Attributes:
        code, channel, noise: Those of the experiment. The code has the rate of this point.
        csi: None if the receiver knows the channel exactly.
        snr_db: The mean received SNR at each antenna.
    """

    code: Code
    channel: Channel
    noise: Noise
    csi: CSI | None
    snr_db: float

    @property
    def snr(self) -> float:
        """Linear, not in dB."""
        return float(10 ** (self.snr_db / 10))

    def require_plain_receiver(self, who: object) -> None:
        """Refuses imperfect CSI and coloured noise, with a message that names ``who``."""
        if self.csi is not None or not self.noise.is_white:
            raise ValueError(
                f"{who} needs perfect channel knowledge (CSI), and noise that is not coloured"
            )
