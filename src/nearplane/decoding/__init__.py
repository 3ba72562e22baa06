"""Decoders, and the calls that run them. The package exports all of this at its top level."""

from nearplane._engine.status import Status
from nearplane.decoding._api import Receiver, decode, detect, prepare
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection

__all__ = ["Decoder", "Detection", "Receiver", "Status", "decode", "detect", "prepare"]
