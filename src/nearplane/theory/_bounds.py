"""The constants of the paper's Theorems 2 and 3."""

import math

from nearplane._base.checks import one_of, real_number, whole_number


def approximation_constant(n: int, search: str = "cancel") -> float:
    """The most by which an LLL-aided decoder's squared distance exceeds the least, for δ = 3/4.

    n is the real dimension; ``search`` is ``"cancel"`` (nearest plane) or ``"round"``. These are
    the squares of Babai's constants, which bound distances; the paper prints them unsquared.

    >>> approximation_constant(2), approximation_constant(2, "round")
    (4.0, 361.0)
    """
    n = whole_number(n, "n", 1, 400)
    if one_of(search, "search", ("cancel", "round")) == "cancel":
        return 2.0**n
    return float((1 + 2 * n * 4.5 ** (n / 2)) ** 2)


def lll_iteration_bound(n: int, condition: float, delta: float = 0.75) -> float:
    """The most loop passes of LLL on a basis with this condition number: n² log_s κ + n, s² = 1/δ.

    >>> round(lll_iteration_bound(8, condition=100))
    2057
    """
    n, condition = whole_number(n, "n", 1), real_number(condition, "condition", 1, or_equal=True)
    if real_number(delta, "delta", 0.25, 1) == 1:
        raise ValueError("the bound needs delta below 1")
    return n**2 * math.log(condition, delta**-0.5) + n
