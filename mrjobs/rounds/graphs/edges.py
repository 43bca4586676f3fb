"""A graph as packets: its edges, each packet within one chunk, or its compressed rows."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.formats.records.large_arrays import array_packets, held_on_disk, joined_arrays
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.graphs.graph import Adjacency, ArcList, unit_weights
from mrjobs.planning.graphs.edges import EdgePlan

EDGES = "edges"
GRAPH = "graph"

_USUAL_TURNS = 12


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


def turn_loop(turns: range, turn: Callable[[int], list[Round]]) -> Loop:
    """Return an open loop of turns over the chunks, each a round on them and one that merges."""
    usual_turns = min(len(turns), _USUAL_TURNS)
    return Loop(turns, turn, usual_times=(usual_turns, usual_turns))


class ReceivedEdges:
    """The edges that a machine was sent. They are the same in whatever order they arrived."""

    def __init__(self, plan: EdgePlan, packets: Iterable[Packet]) -> None:
        self._plan = plan
        self.packets = sorted(packets, key=lambda packet: packet.fields["first"])

    def arc_lists(self) -> Iterator[ArcList]:
        """Yield the arcs, a packet at a time."""
        for packet in self.packets:
            tails, heads = packet.array(1)
            yield tails, heads, packet.array(0)
        if self._plan.undirected:
            for packet in self.packets:
                tails, heads = packet.array(1)
                yield heads, tails, packet.array(0)

    def narrowest_weight_type(self) -> str | None:
        """Return the smallest type of `Adjacency` for the weights, or None if they are all 1."""
        if self._plan.is_float:
            return self._plan.dtype
        widest_bytes = max(np.dtype(packet.arrays[0].dtype).itemsize for packet in self.packets)
        if widest_bytes == 1 and all((packet.array(0) == 1).all() for packet in self.packets):
            return None
        return "int32" if widest_bytes <= np.dtype("int32").itemsize else self._plan.dtype


@contextmanager
def received_edges(plan: EdgePlan, packets: Iterable[Packet]) -> Iterator[ReceivedEdges]:
    """Hold a machine's packets of edges outside its memory, while it builds a graph of them."""
    with held_on_disk(packets) as held:
        yield ReceivedEdges(plan, held)


def adjacency(plan: EdgePlan, packets: Iterable[Packet]) -> Adjacency:
    """Build the graph of these packets, with weights of the plan's type."""
    with received_edges(plan, packets) as edges:
        return Adjacency.build(plan.vertices, edges.arc_lists, plan.dtype)


def graph_packets(graph: Adjacency, record_bytes: int | None) -> Iterator[Packet]:
    """Pack a graph as it is built, so that a later round need not sort its arcs again."""
    arrays = {"starts": graph.starts, "heads": graph.heads}
    if graph.weight_type is not None:
        arrays["weights"] = graph.weights
    return array_packets(GRAPH, arrays, record_bytes)


def built_graph(packets: Iterable[Packet]) -> Adjacency:
    """Undo `graph_packets`. Arrays that came by reference are mapped, not copied."""
    arrays = joined_arrays(packets)
    heads = arrays["heads"]
    return Adjacency(arrays["starts"], heads, arrays.get("weights", unit_weights(len(heads))))


def _pack(first: int, ends: Array, weights: Array) -> Packet:
    if weights.dtype.kind == "i":
        magnitude = max(-int(weights.min(initial=0)), int(weights.max(initial=0)))
        narrowest_signed_type = np.min_scalar_type(-magnitude - 1)
        weights = weights.astype(narrowest_signed_type, copy=False)
    return Packet(EDGES, {"first": first}, (weights, ends.astype(np.uint32, copy=False)))
