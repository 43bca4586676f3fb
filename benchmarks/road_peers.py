"""`python road_peers.py PEER ROADS PLACES SOURCES TARGETS RESULT`: a peer's way to a zone matrix.

ROADS is a CSV file of arcs: tail, head, time and perhaps length. PLACES is a .npy file of the
vertices' coordinates. The times go to RESULT, a .npy file.
"""

import os
import sys
from typing import Any

import numpy as np
from pyarrow import csv


def pyroutingkit(arcs: list[Any], places: Any, sources: Any, targets: Any) -> Any:
    from pyroutingkit import CCH

    tails, heads, times = (column.astype(np.uint32) for column in arcs[:3])
    latitudes, longitudes = places.astype(np.float32)
    hierarchy = CCH()
    hierarchy.build_topology(tails, heads, latitudes, longitudes, len(latitudes))
    hierarchy.customize_weights(times)
    return hierarchy.distances_many_to_many(sources.astype(np.uint32), targets.astype(np.uint32))


def aequilibrae(arcs: list[Any], places: Any, sources: Any, targets: Any) -> Any:
    """Skim the time and the length. Its zones are both the sources and the targets."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    import pandas
    from aequilibrae.paths import Graph, NetworkSkimming

    tails, heads, times, lengths = arcs
    graph = Graph()
    graph.network = pandas.DataFrame(
        {
            "link_id": np.arange(1, len(tails) + 1),
            "a_node": tails + 1,
            "b_node": heads + 1,
            "direction": np.ones(len(tails), np.int8),
            "time": times.astype(float),
            "length": lengths.astype(float),
        }
    )
    graph.prepare_graph(sources + 1)
    graph.set_graph("time")
    graph.set_skimming(["time", "length"])
    graph.set_blocked_centroid_flows(False)
    skimming = NetworkSkimming(graph)
    skimming.execute()
    return skimming.results.skims.matrix["time"]


if __name__ == "__main__":
    peer, roads, places, sources, targets, result = sys.argv[1:]
    arcs = [column.to_numpy() for column in csv.read_csv(roads).columns]
    zones = (np.loadtxt(name, np.int64) for name in (sources, targets))
    np.save(result, globals()[peer](arcs, np.load(places), *zones))
