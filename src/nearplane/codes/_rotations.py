"""The number fields behind the perfect codes: unitary matrices and non-norm elements."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from nearplane._base.arrays import Array

OMEGA = np.exp(2j * np.pi / 3)


class Algebra(NamedTuple):
    rotation: Array  # unitary; each row is the conjugate, in the field, of the one before
    gamma: complex  # of modulus 1, and no power below the degree is a norm


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, math.isqrt(number) + 1))


def _prime_factors(number: int) -> list[int]:
    return [factor for factor in range(2, number + 1) if number % factor == 0 and _is_prime(factor)]


def _odd_rotation(degree: int) -> tuple[Array, int]:
    """The first row of a real circulant orthogonal matrix of odd size, and its conductor."""
    if degree == 1:
        return np.ones(1), 1
    p = next(p for p in itertools.count(degree + 1, degree) if _is_prime(p))
    factors = _prime_factors(p - 1)
    g = next(g for g in range(2, p) if all(pow(g, (p - 1) // f, p) != 1 for f in factors))
    powers = np.array([pow(g, k, p) for k in range(p - 1)])

    def root(exponents: Array) -> Array:
        return np.asarray(np.exp(2j * np.pi * (exponents % p) / p))

    product = np.prod(1 - root(np.outer(powers, powers[: (p - 1) // 2])), axis=-1)
    conjugates = root(powers * pow(g - 1, -1, p)) * (1 - root(powers)) * product
    return conjugates.reshape(-1, degree).sum(axis=0).real / p, p


def power_of_two_part(degree: int) -> int:
    return degree & -degree


def roots_of_unity(degree: int) -> Array:
    """ζ^(5^j) for each row j, with ζ the root of unity that ``general_algebra`` adjoins."""
    order = 4 * power_of_two_part(degree)
    exponents = np.array([pow(5, j, order) for j in range(degree)])
    return np.asarray(np.exp(2j * np.pi * exponents / order))


def general_algebra(degree: int) -> Algebra:
    """A cyclic extension of Q(i) of any degree (Elia, Sethuraman and Kumar)."""
    even = power_of_two_part(degree)
    odd = degree // even
    circulant, p = _odd_rotation(odd)
    row, u, v = np.ogrid[:degree, :odd, :even]
    rotation = circulant[(row + u) % odd] * roots_of_unity(degree)[row] ** v / math.sqrt(even)

    # A prime of Z[i] that stays prime in the extension.
    q = next(
        q
        for q in itertools.count(5, 8 if even > 1 else 4)
        if _is_prime(q)
        and q != p
        and all(pow(q, (p - 1) // f, p) != 1 for f in _prime_factors(odd))
    )
    b = next(b for b in itertools.count(1) if math.isqrt(q - b * b) ** 2 == q - b * b)
    prime = complex(math.isqrt(q - b * b), b)
    return Algebra(rotation.reshape(degree, degree), prime / prime.conjugate())


def _from_ideal(
    theta: Array, polynomials: list[list[complex]], norm: int, gamma: complex
) -> Algebra:
    """``polynomials`` are a basis of the ideal, in rising powers of the generator θ."""
    columns = [np.polyval(np.array(polynomial[::-1], complex), theta) for polynomial in polynomials]
    return Algebra(np.column_stack(columns) / math.sqrt(norm), gamma)


def special_algebra(degree: int) -> Algebra:
    """Those of Oggier, Rekaya, Belfiore and Viterbo: over Q(i) for 2 and 4, Q(ω) for 3 and 6."""
    j, w = np.arange(degree), OMEGA
    if degree == 2:
        theta = (1 + np.array([1, -1]) * math.sqrt(5)) / 2
        return _from_ideal(theta, [[1 + 1j, -1j], [0, 1 + 1j, -1j]], 5, 1j)
    if degree == 3:
        ideal = [[1 + w, 1], [-1 - 2 * w, 0, w], [-1 - 2 * w, 1 + w, 1 + w]]
        return _from_ideal(2 * np.cos(2 * np.pi * 2**j / 7), ideal, 7, w)
    if degree == 4:
        ideal = [
            [1 - 3j, 0, 1j],
            [0, 1 - 3j, 0, 1j],
            [-1j, -3 + 4j, 0, 1 - 1j],
            [-1 + 1j, -3, 1, 1],
        ]
        return _from_ideal(2 * np.cos(2 * np.pi * 2**j / 15), ideal, 15, 1j)
    ideal = [
        [0, 1],
        [-3 - w, 0, 1],
        [0, -3, 0, 1],
        [3 + w, 0, -4, 0, 1],
        [0, 5, 0, -5, 0, 1],
        [-4 + w, 0, 5, 0, -1],
    ]
    return _from_ideal(2 * np.cos(np.pi * (5**j % 28) / 14), ideal, 14, -w)
