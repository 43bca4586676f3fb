"""Colours vertices evenly by a hash, and splits edges into blocks by the colours of their ends.

With c colours, the vertices form groups of c consecutive numbers. A group has one vertex of each
colour, in an order that is rotated by the hash of the group's number. So a colour and a group
name a vertex, and no pattern in the numbering, such as hubs at multiples of c, crowds a colour.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays

# These are the multipliers of MurmurHash3's finalizer.
_MULTIPLIERS = (np.uint32(0x85EBCA6B), np.uint32(0xC2B2AE35))
_HALF_BITS = np.uint32(16)
_GROUP_BITS = np.uint64(32)


def split_by_colour(
    edges: EdgeArrays, colours: int, is_directed: bool
) -> Iterator[tuple[list[int], EdgeArrays]]:
    """Yield the colours of each block's tails and heads, and its edges with groups as their ends.

    An undirected edge is turned so that it starts at the lesser colour, or else the lesser group.
    There must be an edge.
    """
    grouped = EdgeArrays(np.empty_like(edges.tails), np.empty_like(edges.heads), edges.weights)
    blocks = np.empty(len(edges), np.min_scalar_type(colours**2))  # Narrow types sort by radix.
    for strip in row_strips(edges.tails):
        tails, heads, numbers = _grouped(edges[strip], colours, is_directed)
        grouped.tails[strip] = tails
        grouped.heads[strip] = heads
        blocks[strip] = numbers
    order = np.argsort(blocks, kind="stable")
    ordered = blocks[order]
    boundaries = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    for chosen in np.split(order, boundaries):
        tail_colour, head_colour = divmod(int(blocks[chosen[0]]), colours)
        yield [tail_colour, head_colour], grouped[chosen]


def vertices_of(chosen: Sequence[int], colours: int, group_count: int) -> Array:
    """Return the vertices of each chosen colour in turn, by group.

    The last group is taken to be whole, so some may be past the graph's last vertex.
    """
    groups = np.arange(group_count, dtype=np.uint32)
    undone_rotations = colours - _rotations(groups, colours)
    firsts = groups * colours
    return np.concatenate(
        [firsts + _remainders(undone_rotations + colour, colours) for colour in chosen]
    )


def _grouped(edges: EdgeArrays, colours: int, is_directed: bool) -> tuple[Array, Array, Array]:
    """Return the groups of the tails, those of the heads, and the number of each edge's block."""
    tails = _colours_and_groups(edges.tails, colours)
    heads = _colours_and_groups(edges.heads, colours)
    if not is_directed:
        lesser = np.minimum(tails, heads)
        heads = np.maximum(tails, heads)
        tails = lesser
    blocks = (tails >> _GROUP_BITS) * colours + (heads >> _GROUP_BITS)
    return tails.astype(np.uint32), heads.astype(np.uint32), blocks


def _colours_and_groups(vertices: Array, colours: int) -> Array:
    """Return a uint64 for each vertex, with its colour in the upper half and its group below."""
    groups = vertices // colours
    places = vertices - groups * colours
    vertex_colours = _remainders(places + _rotations(groups, colours), colours)
    both: Array = vertex_colours.astype(np.uint64) << _GROUP_BITS | groups
    return both


def _rotations(groups: Array, colours: int) -> Array:
    hashes = groups.copy()
    for multiplier in _MULTIPLIERS:
        hashes *= multiplier
        hashes ^= hashes >> _HALF_BITS
    return _remainders(hashes, colours)


def _remainders(values: Array, divisor: int) -> Array:
    """Return `values % divisor`. numpy divides by a constant in vectors, but its % does not."""
    remainders: Array = values - values // divisor * divisor
    return remainders
