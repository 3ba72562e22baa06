"""A 5G uplink in Sionna with only the detector swapped: block error rate and detection time.

Four layers of 16-QAM with LDPC rate 0.54 (MCS 14) on 4 resource blocks go to four antennas over
the 3GPP CDL-B channel, which is estimated from the DMRS. Every detector gets the same slots.

Usage: python examples/sionna_link.py [SLOTS [FIGURE]]
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import torch
from sionna.phy import channel, config, mimo, nr, ofdm

from nearplane.interop.sionna import Detector
from nearplane.reports import figure

SLOTS = int(sys.argv[1]) if len(sys.argv) > 1 else 400
FIGURE = sys.argv[2] if len(sys.argv) > 2 else "runs/sionna-link.png"
SNR_DB, BATCH, PIECE, CARRIER = (13, 14, 15, 16), 10, 512, 3.5e9

DETECTORS = {
    "Sionna LMMSE": mimo.LinearDetector("lmmse", "bit", "app", "qam", 4),
    "Sionna EP": mimo.EPDetector("bit", 4, l=10),
    "Sionna K-best, K = 64": mimo.KBestDetector("bit", 4, 64, "qam", 4),
    "nearplane auto": Detector("bit", "qam", 4, threads=1),
    "nearplane ep": Detector("bit", "qam", 4, decoder="ep", threads=1),
}


class Timed:
    """Feeds a detector pieces that fit the cache, which Sionna's need for their best speed."""

    def __init__(self, detector: Callable[..., torch.Tensor]) -> None:
        self.detector, self.seconds = detector, 0.0

    def __call__(self, *tensors: torch.Tensor) -> torch.Tensor:
        start = time.perf_counter()
        batch = tensors[0].shape[:-1]
        pieces = (tensor.flatten(0, len(batch) - 1).split(PIECE) for tensor in tensors)
        llr = torch.cat([self.detector(*piece) for piece in zip(*pieces, strict=True)])
        self.seconds += time.perf_counter() - start
        return llr.unflatten(0, batch)


def link() -> tuple[nr.PUSCHTransmitter, channel.OFDMChannel]:
    pusch = nr.PUSCHConfig(num_antenna_ports=4, num_layers=4)
    pusch.carrier.subcarrier_spacing, pusch.carrier.n_size_grid = 30, 4
    pusch.tb.mcs_index, pusch.dmrs.additional_position = 14, 1
    pusch.dmrs.dmrs_port_set = [0, 1, 2, 3]
    transmitter = nr.PUSCHTransmitter(pusch)
    array = channel.tr38901.AntennaArray(
        1, 2, "dual", "cross", "omni", CARRIER, horizontal_spacing=2
    )
    model = channel.tr38901.CDL("B", 100e-9, CARRIER, array, array, "uplink", min_speed=1.0)
    return transmitter, channel.OFDMChannel(
        model, transmitter.resource_grid, normalize_channel=True
    )


def main() -> None:
    torch.set_num_threads(1)
    config.seed = 1
    transmitter, fading = link()
    grid, streams = transmitter.resource_grid, mimo.StreamManagement(np.ones((1, 1), int), 4)
    timed = {name: Timed(detector) for name, detector in DETECTORS.items()}
    receivers = {
        name: nr.PUSCHReceiver(
            transmitter, mimo_detector=ofdm.OFDMDetector(detector, "bit", grid, streams)
        )
        for name, detector in timed.items()
    }
    batches = -(-SLOTS // BATCH)
    rates = {name: np.zeros(len(SNR_DB)) for name in receivers}
    for point, snr_db in enumerate(SNR_DB):
        noise_var = torch.tensor(4 / 10 ** (snr_db / 10))
        for _ in range(batches):
            sent, bits = transmitter(BATCH)
            y = fading(sent, noise_var)
            for name, receiver in receivers.items():
                wrong = (receiver(y, noise_var) != bits).any(dim=-1)
                rates[name][point] += wrong.float().mean().item() / batches

    print(f"| Detector | {' | '.join(f'{snr_db} dB' for snr_db in SNR_DB)} | ms a slot |")
    print("|---" * (len(SNR_DB) + 2) + "|")
    with figure(FIGURE, (5.5, 4)) as page:
        axes = page.add_subplot(xlabel="SNR (dB)", ylabel="Block error rate", yscale="log")
        for (name, curve), marker in zip(rates.items(), "sD^ov", strict=True):
            each = 1e3 * timed[name].seconds / (batches * BATCH * len(SNR_DB))
            print(f"| {name} | {' | '.join(f'{rate:.3f}' for rate in curve)} | {each:.0f} |")
            style = "-" if name.startswith("nearplane") else "--"
            axes.plot(SNR_DB, np.where(curve, curve, np.nan), marker + style, label=name)
        axes.legend()


if __name__ == "__main__":
    main()
