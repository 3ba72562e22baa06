"""How codewords travel: directly, in ARQ rounds, through relays, or under power control."""

from nearplane.protocols._amplify import NAF, OAF
from nearplane.protocols._arq import ARQ
from nearplane.protocols._direct import Direct
from nearplane.protocols._dynamic import DDF
from nearplane.protocols._feedback import PowerControl
from nearplane.protocols._link import Protocol
from nearplane.protocols._selection import NSDF, OSDF

__all__ = ["ARQ", "DDF", "NAF", "NSDF", "OAF", "OSDF", "Direct", "PowerControl", "Protocol"]
