"""Decoders by name, and their options."""

import functools
from dataclasses import KW_ONLY, dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nearplane._base.arrays import as_floats, positive_definite_root, read_only
from nearplane._base.cached import cached_property
from nearplane._base.checks import fold, one_of, real_number, whole_number
from nearplane._engine.plans import Search


class Recipe(NamedTuple):
    """A named decoder's choice at each stage."""

    summary: str
    regularized: bool
    reduction: str
    search: Search
    max_nodes: int = 0  # by default; that of auto depends on the code
    unbias: bool = False


MAX_SURVIVORS = 4096
_EXACT_NODES = 10**8  # about a second
RECIPES = {
    "auto": Recipe("ML where it is cheap, else the best of several.", False, "sorted", Search.ml),
    "ml": Recipe("Exact maximum likelihood.", False, "sorted", Search.ml, _EXACT_NODES),
    "regularized": Recipe(
        "Exact regularized lattice decoding.", True, "lll", Search.closest, _EXACT_NODES
    ),
    "naive": Recipe("Exact plain lattice decoding.", False, "lll", Search.closest, _EXACT_NODES),
    "lr-mmse": Recipe("Rounding in the reduced regularized basis.", True, "lll", Search.round),
    "lr-mmse-sic": Recipe("Nearest plane in that basis.", True, "lll", Search.cancel),
    "lr-se": Recipe("A bounded tree search in that basis.", True, "lll", Search.limited, 1000),
    "lr-zf": Recipe("Rounding in the reduced plain basis.", False, "lll", Search.round),
    "lr-zf-sic": Recipe("Nearest plane in that basis.", False, "lll", Search.cancel),
    "zf": Recipe("Zero forcing.", False, "none", Search.round),
    "zf-sic": Recipe("Zero forcing with cancellation.", False, "sorted", Search.cancel),
    "mmse": Recipe("Unbiased linear MMSE.", True, "none", Search.round, unbias=True),
    "mmse-sic": Recipe("MMSE with cancellation.", True, "sorted", Search.cancel, unbias=True),
    "kbest": Recipe("Breadth-first search of the codebook.", False, "sorted", Search.kbest),
    "lr-kbest": Recipe("The same in the reduced regularized basis.", True, "lll", Search.kbest),
    "ep": Recipe("Expectation propagation.", False, "none", Search.ep),
}
_ALIASES = {"mmsegdfe": "regularized", "regularised": "regularized", "lmmse": "mmse"}
_ORDERINGS = ("none", "sorted")
REDUCTIONS = (*_ORDERINGS, "lll", "effective", "deep", "kz", "seysen", "algebraic")


@dataclass(frozen=True, eq=False, repr=False)
class Decoder:
    """A decoder and its options. Where the defaults will do, the name alone serves as well.

    An option that the named decoder would ignore is refused.

    Args:
        name: ``auto``, ``ml``, ``regularized``, ``naive``, ``lr-mmse``, ``lr-mmse-sic``,
            ``lr-se``, ``lr-zf``, ``lr-zf-sic``, ``zf``, ``zf-sic``, ``mmse``, ``mmse-sic``,
            ``kbest``, ``lr-kbest`` or ``ep``.
        reduction: The basis: ``"none"`` or ``"sorted"``, and for the lattice decoders also
            ``"lll"`` (their default), ``"effective"``, ``"deep"``, ``"kz"``, ``"seysen"`` or, for
            the Golden code, ``"algebraic"``.
        delta: The Lovász parameter, above 1/4 and at most 1. Default 3/4.
        boundary: What becomes of a lattice point outside the codebook. ``"clip"`` moves it in;
            ``"error"``, the paper's rule, leaves it outside and declares an error.
        regularizer: T in the metric ``‖y − hx‖² / noise_var + xᴴ T x``. A positive number stands
            for that multiple of the identity. A matrix is positive definite: either Hermitian,
            on the codeword's entries slot by slot, or real, on the rows of ``code.generator``.
            Default: the MMSE choice, the inverse of the codeword's covariance.
        max_nodes: The tree nodes that one vector may cost. The first leaf is always reached.
        max_iterations: The LLL iterations that one channel may cost.
        max_condition: A basis with a larger 2-norm condition number is not reduced. By default
            this limit is the most that the vector's SNR allows a regularized basis, and
            ``max_iterations`` is the paper's bound for it, which grows with log SNR.
        on_timeout: On reaching a limit, ``"best"`` gives the best answer to hand. ``"error"``,
            the paper's rule, also declares an error.
        effort: Scales all that ``auto`` may spend on a vector. Default 1.
        k: The paths that K-best keeps. Default 16.
        iterations: Of EP. Default 10.
        damping: The share of its old variance that an EP update keeps, from 0 to 1. Default 0.4.

    >>> Decoder("LR_MMSE", delta=0.99, boundary="error")
    Decoder('lr-mmse', delta=0.99, boundary='error')
    """

    name: str = "auto"
    _: KW_ONLY
    reduction: str | None = None
    delta: float | None = None
    boundary: str = "clip"
    regularizer: ArrayLike | None = None
    max_nodes: int | None = None
    max_iterations: int | None = None
    max_condition: float | None = None
    on_timeout: str = "best"
    effort: float | None = None
    k: int | None = None
    iterations: int | None = None
    damping: float | None = None

    def __post_init__(self) -> None:
        alias = _ALIASES.get(fold(self.name)) if isinstance(self.name, str) else None
        self._set("name", alias or one_of(self.name, "decoder", RECIPES))
        self._set("boundary", one_of(self.boundary, "boundary", ("clip", "error")))
        self._set("on_timeout", one_of(self.on_timeout, "on_timeout", ("best", "error")))
        recipe = self._recipe
        if self._given("reduction"):
            allowed: tuple[str, ...] = _ORDERINGS if recipe.reduction in _ORDERINGS else REDUCTIONS
            allowed = allowed[len(_ORDERINGS) :] if self.name == "lr-kbest" else allowed
            self._set("reduction", one_of(self.reduction, f"{self.name} reduction", allowed))
        if self._given("delta"):
            self._set("delta", real_number(self.delta, "delta", 0.25, 1))
        if self._given("max_iterations"):
            self._set("max_iterations", whole_number(self.max_iterations, "max_iterations", 0))
        if self._given("max_condition"):
            self._set("max_condition", real_number(self.max_condition, "max_condition", 0))
        if self._given("max_nodes"):
            self._set("max_nodes", whole_number(self.max_nodes, "max_nodes", 1))
        if self._given("effort"):
            self._set("effort", real_number(self.effort, "effort", 0, 1e6))
        if self._given("k"):
            self._set("k", whole_number(self.k, "k", 1, MAX_SURVIVORS))
        if self._given("iterations"):
            self._set("iterations", whole_number(self.iterations, "iterations", 1, 10_000))
        if self._given("damping"):
            self._set("damping", real_number(self.damping, "damping", 0, 1, or_equal=True))
        if self._given("regularizer"):
            assert self.regularizer is not None
            self._set("regularizer", _checked_regularizer(self.regularizer))

    def _set(self, option: str, value: object) -> None:
        object.__setattr__(self, option, value)

    def _why_not(self, option: str) -> str | None:
        """Why this decoder would ignore an option, if it would."""
        applies, reason = {
            "delta": (self._basis in ("lll", "effective", "deep", "kz"), "runs no LLL here"),
            "max_iterations": (self._reduces, "reduces no basis"),
            "max_condition": (self._reduces, "reduces no basis"),
            "max_nodes": (self._recipe.max_nodes > 0 or self.name == "auto", "has no node budget"),
            "regularizer": (self._recipe.regularized, "uses the plain metric"),
            "reduction": (self.name != "ep", "needs no basis"),
            "effort": (self.name == "auto", "is not auto"),
            "k": (self._recipe.search is Search.kbest, "is no K-best search"),
            "iterations": (self.name == "ep", "is not ep"),
            "damping": (self.name == "ep", "is not ep"),
        }.get(option, (True, ""))
        return None if applies else reason

    def _given(self, option: str) -> bool:
        given = getattr(self, option) is not None
        if given and (why_not := self._why_not(option)):
            raise ValueError(f"{option} does not apply to {self.name}, which {why_not}")
        return given

    @property
    def _recipe(self) -> Recipe:
        return RECIPES[self.name]

    @property
    def _basis(self) -> str:
        return self.reduction or self._recipe.reduction

    @property
    def _reduces(self) -> bool:
        return self._basis not in _ORDERINGS

    @cached_property
    def _options(self) -> dict[str, object]:
        """Those that were changed from their defaults, as plain Python values."""
        changed: dict[str, object] = {}
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                changed[field.name] = tuple(map(tuple, value.tolist()))
            elif value != field.default:
                changed[field.name] = value
        return changed

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return (self.name, *self._options.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decoder) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"Decoder({self.name!r}{options})"


def _checked_regularizer(value: ArrayLike) -> ArrayLike:
    matrix = as_floats(value, "regularizer")
    if matrix.ndim == 0:
        return real_number(matrix.item(), "regularizer", 0, 1e100)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"regularizer has shape {matrix.shape}; give a number or a square matrix")
    if not np.isfinite(matrix).all():
        raise ValueError("regularizer holds NaN or infinity")
    matrix = matrix.astype(np.result_type(matrix, float))
    positive_definite_root(matrix, "regularizer")
    return read_only((matrix + matrix.conj().T) / 2)


@functools.lru_cache(maxsize=64)
def _named(name: str) -> Decoder:
    return Decoder(name)


def as_decoder(decoder: str | Decoder) -> Decoder:
    if isinstance(decoder, Decoder):
        return decoder
    return _named(decoder) if isinstance(decoder, str) else Decoder(decoder)
