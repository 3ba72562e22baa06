"""What the tests of ``nearplane detect`` share."""

import numpy as np
from numpy.testing import assert_array_equal

from nearplane.cli._detect import detect
from tests.files.formats import read
from tests.links import send_symbols
from tests.oracles import gaussian

NOISE_VAR = 0.1


def run(path, out="out.npz", **flags):
    """Runs the command, and returns the variables that it wrote."""
    detect(path, path.parent / out, **{"constellation": "16qam", "noise_var": NOISE_VAR} | flags)
    return read(path.parent / out)


def link(random, *shape, dtype=complex):
    """y and h, for an h of this shape."""
    return send_symbols(random, "16qam", gaussian(random, *shape), NOISE_VAR, dtype)[:2]


def last_first(array, axes):
    """From NumPy's layout to MATLAB's, for items of that many axes."""
    return np.moveaxis(array, range(-axes, 0), range(axes))


def check(written, found, layout="numpy", labels="bits"):
    assert set(written) == {"symbols", labels, "status"}
    for name in ("symbols", labels):
        wanted = getattr(found, name)
        wanted = last_first(wanted, 1) if layout == "matlab" else wanted
        assert_array_equal(written[name], wanted, strict=True)
    assert_array_equal(written["status"].ravel(), found.status.ravel(), strict=True)
