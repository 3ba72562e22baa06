"""Lattices, real or complex, in batches. Basis vectors are columns.

A complex basis spans a lattice over the Gaussian integers.
"""

from nearplane.lattice._closest import closest, integer_least_squares, shortest
from nearplane.lattice._filters import Filters, mmse_gdfe
from nearplane.lattice._named import named
from nearplane.lattice._quality import is_reduced, orthogonality_defect
from nearplane.lattice._reduce import Reduced, reduce
from nearplane.lattice._search import Points

__all__ = [
    "Filters",
    "Points",
    "Reduced",
    "closest",
    "integer_least_squares",
    "is_reduced",
    "mmse_gdfe",
    "named",
    "orthogonality_defect",
    "reduce",
    "shortest",
]
