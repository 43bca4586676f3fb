"""All-pairs shortest paths."""

import csv
from argparse import ArgumentTypeError
from collections.abc import Sequence
from fractions import Fraction

from mrjobs.bases.nearby import NearbyJob
from mrjobs.engine.steps.round import Round
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.graphs.named.attributed import other_labels_option
from mrjobs.formats.results.manifest import ANSWER, MINPLUS_MATRIX, SPARSE_MINPLUS_MATRIX, Manifest
from mrjobs.formats.results.saving import SUFFIXES
from mrjobs.formats.values.numbers import NumberFormat, is_number
from mrjobs.planning.graphs.distances import SEARCH, Query
from mrjobs.rounds.graphs.paths import Paths
from mrjobs.rounds.graphs.selection import Selection
from mrjobs.rounds.nearby.search import NearbyRound

__all__ = ["MRApsp"]

_LARGEST_INTEGER_LIMIT = 2**63 - 2  # just below the integers' infinity
_LONGEST_EXPONENT = 4  # in characters; a longer one would make a huge exact fraction
_PREDECESSOR_BYTES = 4


class MRApsp(NearbyJob):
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
            "--max-distance", type=_distance_text, metavar="D", help="only distances up to D"
        )
        parser.add_argument(
            "--paths", action="store_true", help="also print each path's vertices, ends included"
        )
        super().add_options()

    def query(self, graph: Graph, numbers: NumberFormat) -> Query:
        """Return the distances that the options ask for."""
        options = self.options
        return Query(
            limit=_limit(options.max_distance, numbers),
            sources=_vertices("--sources", options.sources, graph),
            targets=_vertices("--targets", options.targets, graph),
            paths=options.paths,
        )

    def distance_rounds(self) -> list[Round | Loop]:
        """Compute the distances, and cut out what was asked for."""
        plan = self.plan.distances
        if self.plan.nearby:
            return [NearbyRound(plan, self.plan.nearby).round()]
        if search := self.range_search:
            return search.distance_rounds(self.result_bytes())
        rounds = self.algorithm_rounds()
        if plan.algorithm == SEARCH:  # it emits only what was asked for
            return rounds
        selection = Selection(plan)
        if plan.query.paths:
            return [*rounds, *Paths(selection).rounds()]
        return [*rounds, *selection.rounds()]

    def saved_suffixes(self) -> Sequence[str]:
        return SUFFIXES[ANSWER if self.options.paths else self.RESULT_KIND]

    def result_bytes(self) -> int:
        plan = self.plan.distances
        if self.plan.nearby:
            return self.plan.nearby.result_bytes(plan)
        row_bytes = plan.target_count * self.dense_entry_bytes()
        if plan.query.paths:
            row_bytes += plan.n * _PREDECESSOR_BYTES
        return plan.source_count * row_bytes

    def smaller_request(self) -> str:
        if self.options.max_distance is None:
            return "ask for fewer distances with --sources or --max-distance"
        return "ask for fewer distances with --sources or a lower --max-distance"

    def manifest(self) -> Manifest:
        """Describe the result: a row for each source, and a column for each target."""
        labels = self.plan.graph.vertices
        query = self.plan.distances.query
        rows = labels if query.sources is None else [labels[vertex] for vertex in query.sources]
        columns = labels if query.targets is None else [labels[vertex] for vertex in query.targets]
        return Manifest(
            SPARSE_MINPLUS_MATRIX if self.plan.nearby else self.RESULT_KIND,
            len(rows),
            len(columns),
            self.plan.numbers,
            rows,
            targets=None if columns == rows else columns,
            is_partial=query.is_restricted or query.limit is not None,
            path_vertices=labels if query.paths else None,
        )


def _distance_text(text: str) -> str:
    """Check --max-distance. It stays text, to be compared exactly with decimal weights."""
    _, _, exponent = text.lower().partition("e")
    is_valid = is_number(text) and float(text) >= 0 and len(exponent) <= _LONGEST_EXPONENT
    if not is_valid:
        raise ArgumentTypeError(f"{text!r} is not a number from 0")
    return "inf" if float(text) == float("inf") else text


def _limit(text: str | None, numbers: NumberFormat) -> float | None:
    """Return --max-distance in the weights' format, or None if it sets no limit."""
    if text is None or text == "inf":
        return None
    limit = numbers.entry_at_most(Fraction(text))
    return limit if numbers.float_type else min(limit, _LARGEST_INTEGER_LIMIT)


def _vertices(option: str, texts: list[str] | None, graph: Graph) -> list[int] | None:
    """Return the numbers of the vertices that an option names, in order; None if it is absent."""
    if texts is None:
        return None
    if not graph.formats:
        raise InputError(f"{option} needs a graph to look the vertices up in; use apsp --plan")
    number_of_label = {label: number for number, label in enumerate(graph.vertices)}
    labels = []
    for text in texts:
        if text in number_of_label:  # a label may have a comma in it
            labels.append(text)
        else:
            labels += _split_labels(text)
    if not labels:
        raise InputError(f"{option}: names no vertex")
    unknown = [label for label in labels if label not in number_of_label]
    if unknown:
        message = (
            f"{option}: the graph has no vertex {unknown[0]!r}; its labels are like "
            f"{graph.vertices[0]!r}"
        )
        if labels_option := other_labels_option(graph.description):
            message += f", and {labels_option} gives others"
        raise InputError(message)
    return sorted({number_of_label[label] for label in labels})


def _split_labels(text: str) -> list[str]:
    """Split a list of labels at its commas. They may be quoted as in CSV."""
    try:
        return next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        return [text]


if __name__ == "__main__":
    MRApsp.run()
