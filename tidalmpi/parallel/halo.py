"""Bringing up to date the copies that a rank keeps of its neighbours' cells."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.jit import Program, in_turn, kernel, operator
from tidalmpi.compiled.lanes import LANES, chunk
from tidalmpi.parallel.ranks import Ranks


class Link(NamedTuple):
    """With one other rank. Positions are on this rank's planes."""

    rank: int
    sent: Ints
    received: Ints


@kernel
def pack(planes: Floats, runs: Ints, parcel: Floats) -> None:
    """`runs` are of consecutive cells: (run, 3), as first cell, place in the parcel and size."""
    for plane in range(planes.shape[0]):
        for run in range(runs.shape[0]):
            _copy(planes[plane, runs[run, 0] :], parcel[plane, runs[run, 1] :], runs[run, 2])


@kernel
def unpack(planes: Floats, runs: Ints, parcel: Floats) -> None:
    for plane in range(planes.shape[0]):
        for run in range(runs.shape[0]):
            _copy(parcel[plane, runs[run, 1] :], planes[plane, runs[run, 0] :], runs[run, 2])


@operator
def _copy(source: Floats, target: Floats, count: int) -> None:
    whole = count // LANES * LANES
    for first in range(0, whole, LANES):
        target[chunk(first)] = source[chunk(first)]
    for n in range(whole, count):
        target[n] = source[n]


def runs_of(cells: Ints) -> Ints:
    places = np.flatnonzero(np.diff(cells, prepend=-2) != 1)
    return np.column_stack([cells[places], places, np.diff(places, append=cells.size)])


def exchanger(ranks: Ranks, links: list[Link], *blocks: Floats) -> Callable[[], object] | None:
    """What exchanges these whole arrays of (..., cell), in one message to each neighbour."""
    if not links:
        return None
    assert all(block.flags.c_contiguous for block in blocks)
    planes = sorted((b.reshape(-1, b.shape[-1]) for b in blocks), key=lambda b: -b.itemsize)
    packing, unpacking, parcels = [], [], []
    for rank, sent, received in links:
        outgoing, of_sent = _parcel(planes, sent)
        incoming, of_received = _parcel(planes, received)
        parcels.append((rank, outgoing, incoming))
        for block, out, back in zip(planes, of_sent, of_received, strict=True):
            packing.append(pack.bound(block, runs_of(sent), out))
            unpacking.append(unpack.bound(block, runs_of(received), back))
    return in_turn(Program(*packing), partial(ranks.swap, parcels), Program(*unpacking))


def _parcel(blocks: list[Floats], cells: Ints) -> tuple[NDArray[Any], list[Floats]]:
    """The bytes of a message, and each block's part of them as (plane, cell)."""
    ends = np.cumsum([len(block) * cells.size * block.itemsize for block in blocks])
    message = np.zeros(ends[-1], dtype=np.uint8)
    parts = zip(blocks, np.split(message, ends[:-1]), strict=True)
    return message, [
        part.view(block.dtype).reshape(len(block), cells.size) for block, part in parts
    ]
