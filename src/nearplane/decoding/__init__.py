"""Decoders, and the calls that run them. The package exports most of this at its top level."""

from nearplane._engine.status import Status
from nearplane.decoding._api import Receiver, decode, detect, prepare
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._detection import Detection
from nearplane.decoding._equivalent import EquivalentModel
from nearplane.decoding._families.custom import CustomDecoder
from nearplane.decoding._interface import BaseDecoder, CompiledDecoder
from nearplane.decoding._problem import Problem
from nearplane.decoding._system import System

__all__ = [
    "BaseDecoder",
    "CompiledDecoder",
    "CustomDecoder",
    "Decoder",
    "Detection",
    "EquivalentModel",
    "Problem",
    "Receiver",
    "Status",
    "System",
    "decode",
    "detect",
    "prepare",
]
