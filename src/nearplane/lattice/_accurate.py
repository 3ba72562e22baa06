"""Matrix products that survive cancellation."""

import numpy as np

from nearplane._base.arrays import Array, is_complex


def _halves(values: Array) -> tuple[Array, Array]:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    shifted = values * (2.0**27 + 1)
    high = shifted - (shifted - values)
    return high, values - high


def accurate_product(a: Array, b: Array, addend: Array | float = 0.0) -> Array:
    """``a @ b + addend`` as if in twice the precision (the Dot2 of Ogita, Rump and Oishi)."""
    if is_complex(a) or is_complex(b):
        both = np.concatenate([a.real, a.imag], axis=-1)
        real = accurate_product(both, np.concatenate([b.real, -b.imag], -2), addend.real)
        imag = accurate_product(both, np.concatenate([b.imag, b.real], -2), addend.imag)
        return real + 1j * imag
    total: Array = np.asarray(addend)
    error: Array = np.zeros(())
    for k in range(a.shape[-1]):
        x, y = a[..., :, k, None], b[..., None, k, :]
        (x_high, x_low), (y_high, y_low) = _halves(x), _halves(y)
        product = x * y
        lost = ((x_high * y_high - product) + x_high * y_low + x_low * y_high) + x_low * y_low
        new_total = total + product
        absorbed = new_total - total
        error = error + lost + ((total - (new_total - absorbed)) + (product - absorbed))
        total = new_total
    return np.asarray(total + error)
