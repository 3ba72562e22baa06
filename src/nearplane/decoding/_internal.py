"""What the packages below need of this one, beyond the public calls."""

import threading

import numpy as np

from nearplane._base.arrays import Array
from nearplane.codes import Code
from nearplane.decoding._equivalent import EquivalentModel
from nearplane.decoding._inputs import channel_state
from nearplane.decoding._interface import BaseDecoder, CompleteDecoder
from nearplane.decoding._problem import Problem, Settings
from nearplane.decoding._system import System


def distinctions(decoder: BaseDecoder) -> dict[str, str]:
    """The options, as text, that tell a decoder from others of its name."""
    return decoder._distinctions()


class CompiledOnce(BaseDecoder):
    """Another decoder, which is compiled only once for each system in each process."""

    def __init__(self, decoder: BaseDecoder) -> None:
        self.name, self._decoder = decoder.name, decoder
        self._compiled: dict[System, CompleteDecoder] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[BaseDecoder]]:
        return CompiledOnce, (self._decoder,)

    def compile(self, system: System) -> CompleteDecoder:
        with self._lock:
            if system not in self._compiled:
                self._compiled[system] = self._decoder._complete(system)
            return self._compiled[system]

    def _complete(self, system: System) -> CompleteDecoder:
        return self.compile(system)


def equivalent_of(
    y: Array, h: Array, noise_var: float | None, code: Code, noise_cov: Array | None
) -> EquivalentModel:
    """What the user's function receives for these arguments of ``decode``, with one batch axis."""
    problem = Problem(y, code, channel_state(h, noise_var, noise_cov, code), Settings(1, True))
    return problem._select((len(y),), (np.arange(len(y)),)).equivalent_model()
