"""The options that say which distances `apsp` is asked for, and the vertices that they name."""

import csv
import logging
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from mrjobs.engine.options import whole_number
from mrjobs.engine.steps.spec import FileName
from mrjobs.errors import InputError
from mrjobs.formats.graphs.graph_input import Graph
from mrjobs.formats.graphs.named.attributed import other_labels_option
from mrjobs.formats.graphs.vertex_lists import VertexList, read_pairs, read_vertices
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.values.numbers import NumberFormat, is_number
from mrjobs.formats.values.packing import Digit

log = logging.getLogger("mrjobs")

_LARGEST_INTEGER_LIMIT = 2**63 - 2  # just below the integers' infinity
_LONGEST_EXPONENT = 4  # in characters; a longer one would make a huge exact fraction

# This yields the files that an option's value names, each on local disk while it is in use.
FilesOfOption = Callable[[str], Iterable[InputFile]]


def add_request_options(parser: ArgumentParser) -> None:
    """Add the options that `read_request` and `limit_of` read."""
    parser.add_argument(
        "--sources", action="append", metavar="A,B", help="only from these vertices"
    )
    parser.add_argument("--targets", action="append", metavar="A,B", help="only to these vertices")
    parser.add_argument(
        "--sources-file", type=FileName, metavar="FILE", help="sources, a label a line"
    )
    parser.add_argument(
        "--targets-file", type=FileName, metavar="FILE", help="targets, a label a line"
    )
    parser.add_argument(
        "--pairs",
        type=FileName,
        metavar="FILE",
        help="only these pairs, two labels a line; each gets a line, with inf for no path",
    )
    parser.add_argument(
        "--nearest",
        type=whole_number(1),
        metavar="K",
        help="only each source's K nearest targets other than itself, nearest first",
    )
    parser.add_argument(
        "--along",
        action="append",
        metavar="COLUMN",
        help="also print this column's sum along each shortest path; of tied paths, the least",
    )
    parser.add_argument(
        "--max-distance", type=_distance_text, metavar="D", help="only distances up to D"
    )
    parser.add_argument(
        "--paths", action="store_true", help="also print each path's vertices, ends included"
    )


def check_request(options: Namespace) -> None:
    """Refuse options that do not go together, before anything is read."""
    names = options.along or []
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        raise InputError(f"--along {repeated[0]}: is given twice; give each column once")
    if options.pairs is not None:
        others = _given(options, "sources", "targets", "sources_file", "targets_file", "nearest")
        if others:
            raise InputError(f"--pairs names its own sources and targets; leave out {others[0]}")
    beyond_a_matrix = _given(options, "along", "pairs", "nearest")
    if beyond_a_matrix and options.output_dir:
        raise InputError(
            f"-o holds only a matrix of distances, and not what {beyond_a_matrix[0]} asks for; "
            "use --save, as with a .parquet file"
        )
    for option in "sources_file", "targets_file", "pairs", "no_through":
        name = getattr(options, option)
        if name and options.save and Path(name).resolve() == Path(options.save).resolve():
            raise InputError(f"--save {name}: would replace the input; name another file")


def _given(options: Namespace, *names: str) -> list[str]:
    """Return the flags of those options that were given."""
    return [f"--{name.replace('_', '-')}" for name in names if getattr(options, name) is not None]


@dataclass(frozen=True)
class Request:
    """The vertices that the options name, as sorted numbers. None stands for all of them."""

    sources: list[int] | None = None
    targets: list[int] | None = None
    pairs: list[int] | None = None  # each source and then its target, in the order given


def read_request(options: Namespace, graph: Graph, files_of_option: FilesOfOption) -> Request:
    """Look up the vertices that the options name."""
    lookup = _Lookup(graph, files_of_option)
    if options.pairs is not None:
        pairs = lookup.listed("--pairs", options.pairs, read_pairs)
        return Request(sources=sorted(set(pairs[0::2])), pairs=pairs)
    sources = lookup.side("--sources", options.sources, options.sources_file)
    targets = lookup.side("--targets", options.targets, options.targets_file)
    return Request(sources, targets)


def limit_of(options: Namespace, numbers: NumberFormat) -> float | None:
    """Return --max-distance in the weights' format, or None if it sets no limit."""
    if options.max_distance in (None, "inf"):
        return None
    limit = numbers.entry_at_most(Fraction(options.max_distance))
    if isinstance(numbers, Digit):  # the further columns may have any sums
        limit = (limit + 1) * numbers.unit - 1
    return limit if numbers.float_type else min(limit, _LARGEST_INTEGER_LIMIT)


class _Lookup:
    """Finds a graph's vertices by the labels in options and in files."""

    def __init__(self, graph: Graph, files_of_option: FilesOfOption) -> None:
        self._graph = graph
        self._files_of_option = files_of_option
        self._vertices_of_file: dict[str, list[int]] = {}  # a pipe can be read only once

    def side(self, option: str, texts: list[str] | None, file_name: str | None) -> list[int] | None:
        """Return the vertices of an option and of its file together, or None without either."""
        if texts is None and file_name is None:
            return None
        vertices = set()
        if texts is not None:
            vertices.update(self._named(option, texts))
        if file_name is not None:
            if file_name not in self._vertices_of_file:
                listed = self.listed(f"{option}-file", file_name, read_vertices)
                self._vertices_of_file[file_name] = listed
            vertices.update(self._vertices_of_file[file_name])
        return sorted(vertices)

    def listed(
        self,
        option: str,
        file_name: str,
        read: Callable[[InputFile, Mapping[str, int]], VertexList],
    ) -> list[int]:
        """Return the vertices in an option's files, of which there must be some."""
        self._require_graph(option)
        vertices = []
        for file in self._files_of_option(file_name):
            found = read(file, self._number_of_label)
            vertices += found.vertices
            for warning in found.warnings:
                log.warning("warning: %s", warning)
        if not vertices:
            raise InputError(f"{option} {file_name}: lists no vertex; fill it in, or leave it out")
        return vertices

    @cached_property
    def _number_of_label(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self._graph.vertices)}

    def _require_graph(self, option: str) -> None:
        if not self._graph.formats:
            raise InputError(f"{option} needs a graph to look the vertices up in; use apsp --plan")

    def _named(self, option: str, texts: list[str]) -> list[int]:
        """Return the vertices that an option names on the command line."""
        self._require_graph(option)
        labels = []
        for text in texts:
            if text in self._number_of_label:  # a label may have a comma in it
                labels.append(text)
            else:
                labels += _split_labels(text)
        if not labels:
            raise InputError(f"{option}: names no vertex")
        unknown = [label for label in labels if label not in self._number_of_label]
        if unknown:
            message = (
                f"{option}: the graph has no vertex {unknown[0]!r}; its labels are like "
                f"{self._graph.vertices[0]!r}"
            )
            if labels_option := other_labels_option(self._graph.description):
                message += f", and {labels_option} gives others"
            raise InputError(message)
        repeats = len(labels) - len(set(labels))
        if repeats:
            log.warning("warning: %s: repeats %d of its labels; each counts once", option, repeats)
        return [self._number_of_label[label] for label in labels]


def _distance_text(text: str) -> str:
    """Check --max-distance. It stays text, to be compared exactly with decimal weights."""
    _, _, exponent = text.lower().partition("e")
    is_valid = is_number(text) and float(text) >= 0 and len(exponent) <= _LONGEST_EXPONENT
    if not is_valid:
        raise ArgumentTypeError(f"{text!r} is not a number from 0")
    return "inf" if float(text) == float("inf") else text


def _split_labels(text: str) -> list[str]:
    """Split a list of labels at its commas. They may be quoted as in CSV."""
    try:
        return next(csv.reader([text], skipinitialspace=True))
    except csv.Error:
        return [text]
