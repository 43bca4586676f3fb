"""All-pairs shortest paths."""

import csv
from argparse import ArgumentTypeError
from collections.abc import Sequence
from fractions import Fraction

from mrjobs.bases.distance import DistanceJob
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.results.manifest import ANSWER, MINPLUS_MATRIX, Manifest
from mrjobs.formats.results.saving import SUFFIXES
from mrjobs.formats.values.numbers import NumberFormat, is_number
from mrjobs.planning.graphs.distances import SEARCH, Query
from mrjobs.rounds.graphs.selection import Selection

__all__ = ["MRApsp"]


class MRApsp(DistanceJob):
    """The distance between every two vertices of a graph.

    GRAPH is an edge list (source target [weight]), an adjacency matrix, a file in one
    of the formats of --format, or the -o directory of another job. Prints `source
    target distance` for every pair that a path joins. Exits with 3, and names the
    cycle, if there is a negative one.

    example:
      mrjobs apsp roads.csv --undirected --memory 512M --save distances.npy
    """

    NAME = "apsp"
    RESULT_KIND = MINPLUS_MATRIX

    def add_options(self) -> None:
        parser = self.arg_parser
        parser.add_argument(
            "--sources", action="append", metavar="A,B", help="only from these vertices"
        )
        parser.add_argument(
            "--targets", action="append", metavar="A,B", help="only to these vertices"
        )
        parser.add_argument(
            "--max-distance", type=_distance, metavar="D", help="only distances up to D"
        )
        parser.add_argument(
            "--paths", action="store_true", help="also print each path's vertices, ends included"
        )
        super().add_options()

    def query(self, graph: Graph, numbers: NumberFormat) -> Query:
        options, limit = self.options, None
        if options.max_distance not in (None, "inf"):
            limit = numbers.entry_at_most(Fraction(options.max_distance))
            limit = limit if numbers.float_type else min(limit, 2**63 - 2)
        sources = _vertices("--sources", options.sources, graph)
        return Query(sources, _vertices("--targets", options.targets, graph), limit, options.paths)

    def distance_rounds(self) -> list[Round | Loop]:
        """One search, O(n / b) pivots or O(log n) (min,+) products; then what was asked for."""
        plan = self.plan.distances
        return [
            *self.distances.rounds(),
            *(() if plan.algorithm == SEARCH else Selection(plan).rounds()),
        ]

    def saved_suffixes(self) -> Sequence[str]:
        return SUFFIXES[ANSWER if self.options.paths else self.RESULT_KIND]

    def result_bytes(self) -> int:
        plan = self.plan.distances
        word = 1 if plan.weights == [1, 1] else plan.matrix.product.word_bytes
        return plan.shape[0] * (plan.shape[1] * word + plan.n * 4 * plan.query.paths)

    def manifest(self) -> Manifest:
        vertices, query = self.plan.graph.vertices, self.plan.distances.query
        rows, columns = (
            vertices if listed is None else [vertices[vertex] for vertex in listed]
            for listed in (query.sources, query.targets)
        )
        return Manifest(
            self.RESULT_KIND,
            len(rows),
            len(columns),
            self.plan.numbers,
            rows,
            targets=None if columns == rows else columns,
            is_partial=query.is_restricted or query.limit is not None,
            path_vertices=vertices if query.paths else None,
        )


def _distance(text: str) -> str:
    """Stays text, to be compared exactly with decimal weights."""
    if not is_number(text) or not float(text) >= 0 or len(text.lower().partition("e")[2]) > 4:
        raise ArgumentTypeError(f"{text!r} is not a number from 0")
    return "inf" if float(text) == float("inf") else text


def _vertices(option: str, texts: list[str] | None, graph: Graph) -> list[int] | None:
    """Labels are separated by commas, and may be quoted as in CSV."""
    if texts is None:
        return None
    if not graph.formats:
        raise InputError(f"{option} needs a graph to look the vertices up in; use apsp --plan")
    numbers = {label: number for number, label in enumerate(graph.vertices)}
    labels = []
    for text in texts:
        try:
            labels += [text] if text in numbers else next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            labels.append(text)
    if not labels:
        raise InputError(f"{option}: names no vertex")
    for label in (label for label in labels if label not in numbers):
        raise InputError(
            f"{option}: the graph has no vertex {label!r}; its labels are like "
            f"{graph.vertices[0]!r}"
        )
    return sorted({numbers[label] for label in labels})


if __name__ == "__main__":
    MRApsp.run()
