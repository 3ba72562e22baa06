"""How codewords travel: directly, in ARQ rounds, through relays, or under power control."""

from nearplane.protocols._amplify import NAF, OAF
from nearplane.protocols._arq import ARQ
from nearplane.protocols._direct import Direct
from nearplane.protocols._dynamic import DDF
from nearplane.protocols._feedback import PowerControl
from nearplane.protocols._hop import Hop
from nearplane.protocols._link import Link, Protocol, Ratio
from nearplane.protocols._reception import Outcome, Reception
from nearplane.protocols._selection import NSDF, OSDF
from nearplane.protocols._setting import Setting

__all__ = [
    "ARQ",
    "DDF",
    "NAF",
    "NSDF",
    "OAF",
    "OSDF",
    "Direct",
    "Hop",
    "Link",
    "Outcome",
    "PowerControl",
    "Protocol",
    "Ratio",
    "Reception",
    "Setting",
]
