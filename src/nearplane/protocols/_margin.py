"""The safety margin of a rule that compares a channel's capacity with the rate."""

from dataclasses import dataclass, field

from nearplane._base.checks import real_number
from nearplane._base.identity import Model


@dataclass(frozen=True, eq=False, repr=False)
class WithMargin(Model):
    """The rule is applied as if the SNR were ``margin_db + margin_exponent * snr_db`` dB lower.

    A short code still errs often at capacity, so a fixed margin caps the diversity; one that
    grows with the SNR does not.
    """

    margin_db: float = field(default=0.0, kw_only=True)
    margin_exponent: float = field(default=0.0, kw_only=True)

    def _check_margin(self) -> None:
        self._set("margin_db", real_number(self.margin_db, "margin_db", -100, 100, or_equal=True))
        exponent = real_number(self.margin_exponent, "margin_exponent", 0, 1, or_equal=True)
        self._set("margin_exponent", exponent)

    def _derated(self, snr: float) -> float:
        return float(snr / (10 ** (self.margin_db / 10) * max(snr, 1) ** self.margin_exponent))
