"""Colours vertices evenly by a hash, and splits edges into blocks by the colours of their ends.

With c colours, the vertices form groups of c consecutive numbers. A group has one vertex of each
colour, in an order that is rotated by the hash of the group's number. So a colour and a group
name a vertex, and no pattern in the numbering, such as hubs at multiples of c, crowds a colour.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mrjobs.kernels.arrays import Array
from mrjobs.kernels.triangles.edge_arrays import EdgeArrays

# These are the multipliers of MurmurHash3's finalizer.
_MULTIPLIERS = (np.uint32(0x85EBCA6B), np.uint32(0xC2B2AE35))
_HALF_BITS = np.uint32(16)


def split_by_colour(
    edges: EdgeArrays, colours: int, is_directed: bool
) -> Iterator[tuple[int, int, EdgeArrays]]:
    """Yield the colour of the tails, that of the heads, and such edges with groups as their ends.

    An undirected edge is turned so that it starts at the lesser colour, or else the lesser group.
    """
    if not len(edges):
        return
    tails = edges.tails
    heads = edges.heads
    if not is_directed:
        tails = np.minimum(edges.tails, edges.heads)
        heads = np.maximum(edges.tails, edges.heads)
    tail_groups, tail_colours = _groups_and_colours(tails, colours)
    head_groups, head_colours = _groups_and_colours(heads, colours)
    grouped = EdgeArrays(tail_groups, head_groups, edges.weights)

    blocks = tail_colours.astype(np.min_scalar_type(colours**2))  # Narrow types sort by radix.
    blocks *= colours
    blocks += head_colours.astype(blocks.dtype)
    order = np.argsort(blocks, kind="stable")
    boundaries = np.flatnonzero(np.diff(blocks[order])) + 1
    for chosen in np.split(order, boundaries):
        tail_colour, head_colour = divmod(int(blocks[chosen[0]]), colours)
        part = grouped[chosen]
        if is_directed or tail_colour <= head_colour:
            yield tail_colour, head_colour, part
        else:
            yield head_colour, tail_colour, EdgeArrays(part.heads, part.tails, part.weights)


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


def _groups_and_colours(vertices: Array, colours: int) -> tuple[Array, Array]:
    groups = vertices // colours
    places = vertices - groups * colours
    return groups, _remainders(places + _rotations(groups, colours), colours)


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
