"""A graph as packets of edges, each within one chunk."""

from collections.abc import Iterable, Iterator

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency
from mrjobs.planning.graphs.edges import EdgePlan

EDGES = "edges"


def edge_packets(plan: EdgePlan, number: int, ends: Array, weights: Array) -> Iterator[Packet]:
    """Edges are numbered through all the files, these from `number`, and chunks go by that."""
    start = 0
    while start < len(weights):
        length = min(plan.record_edges, plan.chunk_edges - (number + start) % plan.chunk_edges)
        yield _pack(
            number + start, ends[:, start : start + length], weights[start : start + length]
        )
        start += length


def no_edges(plan: EdgePlan) -> Iterator[Packet]:
    """So that a graph without edges has a chunk too."""
    if not plan.count:
        yield _pack(0, np.zeros((2, 0)), np.zeros(0, plan.dtype))


def _pack(first: int, ends: Array, weights: Array) -> Packet:
    if weights.dtype.kind == "i":
        weights = weights.astype(np.min_scalar_type(-int(np.abs(weights).max(initial=0)) - 1))
    return Packet(EDGES, {"first": first}, (weights, ends.astype(np.uint32)))


def chunk_of(plan: EdgePlan, packet: Packet) -> int:
    return int(packet.fields["first"]) // plan.chunk_edges


def adjacency(plan: EdgePlan, packets: Iterable[Packet]) -> Adjacency:
    """The same, however the shuffle delivered the packets."""
    parts = sorted(packets, key=lambda packet: packet.fields["first"])
    weights = np.concatenate([packet.array(0) for packet in parts], dtype=plan.dtype)
    ends = np.hstack([packet.array(1) for packet in parts])
    if plan.undirected:
        weights, ends = np.tile(weights, 2), np.hstack([ends, ends[::-1]])
    return Adjacency.of(plan.vertices, ends[0], ends[1], weights)
