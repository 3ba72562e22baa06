"""Constellations and lattice codes."""

from nearplane.codes._classical import alamouti, golden, vblast
from nearplane.codes._code import Code
from nearplane.codes._constellations import Constellation, constellation

__all__ = ["Code", "Constellation", "alamouti", "constellation", "golden", "vblast"]
