"""A graph as packets of edges, each within one chunk."""

from collections.abc import Iterable, Iterator

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.planning.graphs.edges import EdgePlan

EDGES = "edges"


def edge_packets(plan: EdgePlan, first: int, ends: Array, weights: Array) -> Iterator[Packet]:
    """Pack edges whose numbers start at `first`.

    Edges are numbered through all the files, and an edge's number decides its chunk.
    """
    start = 0
    while start < len(weights):
        number = first + start
        left_in_chunk = plan.chunk_edges - number % plan.chunk_edges
        stop = start + min(plan.record_edges, left_in_chunk)
        yield _pack(number, ends[:, start:stop], weights[start:stop])
        start = stop


def no_edges(plan: EdgePlan) -> Iterator[Packet]:
    """Yield an empty packet if the graph has no edges, so that it still has a chunk."""
    if plan.count == 0:
        yield _pack(0, np.zeros((2, 0)), np.zeros(0, plan.dtype))


def chunk_of(plan: EdgePlan, packet: Packet) -> int:
    """Return the number of the chunk that a packet of edges belongs to."""
    return int(packet.fields["first"]) // plan.chunk_edges


def adjacency(plan: EdgePlan, packets: Iterable[Packet]) -> Adjacency:
    """Build the graph of these packets. It is the same in whatever order they arrived."""
    in_order = sorted(packets, key=lambda packet: packet.fields["first"])
    weights = np.concatenate([packet.array(0) for packet in in_order], dtype=plan.dtype)
    ends = np.hstack([packet.array(1) for packet in in_order])
    if plan.undirected:
        weights = np.tile(weights, 2)
        ends = np.hstack([ends, ends[::-1]])
    tails, heads = ends
    return Adjacency.of(plan.vertices, tails, heads, weights)


def _pack(first: int, ends: Array, weights: Array) -> Packet:
    if weights.dtype.kind == "i":
        magnitude = int(np.abs(weights).max(initial=0))
        narrowest_signed_type = np.min_scalar_type(-magnitude - 1)
        weights = weights.astype(narrowest_signed_type)
    return Packet(EDGES, {"first": first}, (weights, ends.astype(np.uint32)))
