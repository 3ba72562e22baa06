"""Channel models. Each is a pure function from standard normals to channel matrices."""

from nearplane.channels._fading import Channel, Rayleigh

__all__ = ["Channel", "Rayleigh"]
