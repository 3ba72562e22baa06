"""What can be reported about one decoded vector."""

import enum


class Status(enum.IntFlag):
    """The bits of ``Detection.status``.

    >>> Status(6)
    <Status.BUDGET_HIT|SINGULAR: 6>
    """

    OUTSIDE_CODEBOOK = 1
    """The decoder's lattice point was not a codeword; the boundary rule says what became of it."""
    BUDGET_HIT = 2
    """A search or reduction reached its limit. The answer is the best found until then."""
    SINGULAR = 4
    """An unregularized decoder met dependent columns. The answer is one of many."""
    INVALID_INPUT = 8
    """With ``on_invalid="flag"``: the input was not finite. The answer means nothing."""
    DECLARED_ERROR = 16
    """The decoder gives up, under ``boundary="error"`` or ``on_timeout="error"``."""
