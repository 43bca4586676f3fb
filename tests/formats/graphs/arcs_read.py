"""Reads a graph as a job would, without running any round."""

from dataclasses import dataclass
from math import inf
from pathlib import Path

from mrjobs.formats.graphs.graph_input import Graph, lists_edges
from mrjobs.formats.graphs.graph_reader import GraphReader
from mrjobs.formats.parsing.files import Input, InputFile
from support import make_job


@dataclass
class Reading:
    graph: Graph
    edges: list  # (source, target, weight), in the reader's order

    @property
    def arcs(self):
        return lightest_arcs(self.edges, self.graph.undirected)


def lightest_arcs(edges, undirected):
    arcs = {}
    for source, target, weight in edges:
        pairs = [(str(source), str(target))]
        if undirected:
            pairs.append((str(target), str(source)))
        for pair in pairs:
            arcs[pair] = min(arcs.get(pair, inf), weight)
    return arcs


def read(path, *options, entries=64):
    """So few `entries` cut even a small file into several batches."""
    path = Path(path)
    file = InputFile(path.name, str(path.absolute()), path.stat().st_size)
    graph_options = make_job("apsp", path, *options).graph_options
    reader = GraphReader(Input(file.name, [file]), graph_options, entries)
    survey = reader.survey(file)
    graph = reader.merge([survey])
    if lists_edges(survey.format):
        [numbering] = reader.numberings(graph, [survey], is_merged=True)
        patches = reader.listed_patches(file, numbering)
    else:
        patches = reader.matrix_patches(graph, 0, file, None)
    edges = []
    for patch in patches:
        for source, target, weight in zip(*patch.positions, patch.values.tolist(), strict=True):
            edges.append((graph.vertices[source], graph.vertices[target], weight))
    return Reading(graph, edges)
