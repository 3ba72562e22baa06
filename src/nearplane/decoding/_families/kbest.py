"""K-best: a breadth-first search that keeps the K likeliest paths at each level."""

from dataclasses import dataclass, replace

from nearplane._engine.plans import Search
from nearplane.decoding._families.built_in import LATTICE_REDUCTIONS, ORDERINGS, LatticeDecoder
from nearplane.decoding._families.cancellation import LR_MMSE_SIC, MAX_REMOVED_PENALTY
from nearplane.decoding._interface import CompleteDecoder
from nearplane.decoding._native import NativeDecoder
from nearplane.decoding._penalty import penalty_matrix
from nearplane.decoding._spec import SearchSpace
from nearplane.decoding._system import System

MAX_SURVIVORS = 4096


@dataclass(kw_only=True, eq=False, repr=False)
class KBest(LatticeDecoder):
    k: int = 16

    def with_paths(self, paths: float) -> "KBest":
        """With the allowed K that is nearest to this."""
        return replace(self, k=min(max(round(paths), 1), MAX_SURVIVORS))

    def _space(self, system: System) -> SearchSpace:
        return self._lattice_space(system) if self.reduces else SearchSpace.of_codebook(system)

    def native(self, system: System) -> NativeDecoder:
        """The search alone, whose list other decoders use too."""
        space = self._space(system)
        in_codebook = space.is_bounded and not self.reduces
        if in_codebook:
            # The regulariser only ranks unfinished paths, and is taken out of the finished ones.
            spec = self._spec(space, Search.kbest, space.white_penalty, unbias=True)
            spec = spec._replace(penalty_most=MAX_REMOVED_PENALTY)
        else:
            penalty = penalty_matrix(system.code, self.regularizer, space.noise_share)
            spec = self._spec(space, Search.kbest, penalty, unbias=False)
        spec = self._with_boundary(spec, in_codebook)._replace(list_size=self.k)
        return NativeDecoder(spec, self.boundary == "clip")

    def _build(self, system: System) -> CompleteDecoder:
        self._check_soft(system)
        space = self._space(system)
        if space.is_bounded and not space.lacks_labels:
            return self.native(system)
        options = {name: value for name, value in self.resolved_options().items() if name != "k"}
        single_path = replace(LR_MMSE_SIC, **options)  # type: ignore[arg-type]
        return self._list_decoder(single_path._hard(system), self.native(system))


KBEST = KBest(
    name="kbest",
    summary="Breadth-first search of the codebook.",
    regularized=False,
    reduction="sorted",
    reductions=ORDERINGS,
)
LR_KBEST = KBest(
    name="lr-kbest",
    summary="Breadth-first search in the reduced regularized basis.",
    regularized=True,
    reductions=LATTICE_REDUCTIONS,
)
