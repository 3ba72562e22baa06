"""Linear decoders: equalize, then round each coordinate, in the code's basis or a reduced one."""

from nearplane._engine.plans import Search
from nearplane.decoding._families.built_in import ORDERINGS, LatticeDecoder
from nearplane.decoding._interface import CompleteDecoder
from nearplane.decoding._system import System


class Rounding(LatticeDecoder):
    def _build(self, system: System) -> CompleteDecoder:
        self._check_soft(system)
        space = self._slicing_space(system)
        # Each symbol is then demapped by itself, from an unbiased estimate in the code's order.
        demaps = not self.reduces and (system.soft or space.is_table)
        unbias = self.unbiased or (demaps and self.regularized)
        spec = self._spec(space, Search.round, self._penalty(space), unbias)
        return self._runner(space, spec._replace(sort=spec.sort and not demaps))


ZF = Rounding(
    name="zf", summary="Zero forcing.", regularized=False, reduction="none", reductions=ORDERINGS
)
MMSE = Rounding(
    name="mmse",
    summary="Unbiased linear MMSE.",
    regularized=True,
    unbiased=True,
    reduction="none",
    reductions=ORDERINGS,
)
LR_ZF = Rounding(name="lr-zf", summary="Rounding in the reduced plain basis.", regularized=False)
LR_MMSE = Rounding(
    name="lr-mmse", summary="Rounding in the reduced regularized basis.", regularized=True
)
