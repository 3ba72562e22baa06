"""Chooses how a decoder serves a code, and compiles that into a plan for the core."""

import functools
from typing import Any, NamedTuple

import numpy as np

from nearplane._engine import plans
from nearplane._engine.plans import Search
from nearplane.codes import Code
from nearplane.codes._codebooks.base import MAX_LISTED_ENTRIES
from nearplane.decoding._decoder import Decoder
from nearplane.decoding._spec import make_spec


class Plan(NamedTuple):
    native: plans.Plan
    coordinate_type: type[np.signedinteger[Any]]
    # Some exact searches have no bound on their rounding errors, so they keep to double.
    allows_single: bool
    # The search gives up once it has cost as much as trying every codeword, which is then done.
    exhaustible: bool
    bounded: bool  # the core knows the codebook, and applies the boundary rule
    by_symbols: bool  # for the core's pipeline of lists, tables and LLRs, which prepares nothing
    writes_list: bool  # that pipeline leaves its candidates to be judged in Python
    list_size: int


def node_budget(code: Code, decoder: Decoder, soft: bool) -> int:
    if decoder.max_nodes or decoder.name != "auto":
        return decoder.max_nodes or decoder._recipe.max_nodes
    # Beyond 32 dimensions a search that does not end soon is seldom worth waiting for.
    n = code.dimension
    usual = min(20_000 * (32 / n) ** 4, 200_000 if n <= 8 else 50_000)
    if soft:
        usual = min(usual / 5, 10_000 if n <= 8 else 4000)
    return max(round(max(usual, 4 * n) * (decoder.effort or 1)), 1)


def _takes_table(code: Code, decoder: Decoder) -> bool:
    """Whether the constellation is searched point by point, not as part of a lattice."""
    points, recipe = code.constellation, decoder._recipe
    if points is None:
        return False
    slices = recipe.search in (Search.round, Search.cancel) and not decoder._reduces
    plain = decoder.regularizer is None and recipe.regularized == recipe.unbias
    searches = recipe.search in (Search.ml, Search.kbest, Search.ep) and not decoder._reduces
    if points._on_lattice:
        # Rounding each coordinate of HEX would not give the nearest symbol.
        skewed = points._family == "hex" and decoder.boundary == "clip"
        return (searches and not points._is_box) or (slices and plain and skewed)
    if not (searches or (slices and plain)):
        raise ValueError(
            f"{decoder} needs a lattice, and {points.name} lies on none. These take it: auto, ml, "
            "kbest, ep, and zf, mmse, zf-sic and mmse-sic without a regularizer"
        )
    return True


def _check_soft(decoder: Decoder) -> None:
    if decoder.boundary == "error" and decoder._recipe.search is not Search.ml:
        raise ValueError('soft=True needs boundary="clip": a declared error has no LLRs')
    if decoder.regularizer is not None and not decoder._reduces:
        raise ValueError(
            f"soft=True needs the MMSE regularizer for {decoder.name} without reduction"
        )


@functools.lru_cache(maxsize=128)
def make_plan(code: Code, decoder: Decoder, real_model: bool, soft: bool = False) -> Plan:
    if soft:
        _check_soft(decoder)
    table = _takes_table(code, decoder)
    code = code._cartesian if table else code
    codebook, recipe = code._codebook, decoder._recipe
    bounded, labels = table or codebook.top is not None, codebook.labels() if soft else None
    writes_list = labels is None if soft else recipe.search is Search.kbest and not bounded
    if writes_list and recipe.search in (Search.ml, Search.ep):  # these make no list themselves
        return make_plan(code, Decoder("lr-kbest"), real_model, soft)

    spec = make_spec(code, decoder, 1.0 if real_model else 0.5, table, soft)
    max_nodes, listing = node_budget(code, decoder, soft), code.size * code.dimension
    exhaustible = spec.search is Search.region and listing <= min(max_nodes, MAX_LISTED_ENTRIES)
    spec = spec._replace(
        labels=labels, max_nodes=min(max(listing, 4096), max_nodes) if exhaustible else max_nodes
    )
    small = table or (spec.clip and codebook.top is not None and codebook.top.max() < 128)
    unchecked = spec.search in (Search.closest, Search.region)
    return Plan(
        native=plans.Plan(spec),
        coordinate_type=np.int8 if small else np.int32,
        allows_single=not (unchecked or (table and spec.search is Search.ml and not soft)),
        exhaustible=exhaustible,
        bounded=bounded,
        by_symbols=soft or table or spec.search in (Search.kbest, Search.ep),
        writes_list=writes_list,
        list_size=spec.list_size,
    )
