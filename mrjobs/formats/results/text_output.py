"""A result as lines of text."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from mrjobs.formats.results.manifest import ANSWER, FACTORS, SIGNAL, TRIPS, Manifest
from mrjobs.formats.results.result import Result
from mrjobs.formats.results.sparse import Entries
from mrjobs.formats.results.trips import along_titles, runs_from, trip_labels, trips_of
from mrjobs.formats.values.formatting import format_label, format_number
from mrjobs.formats.values.numbers import is_integer
from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Window
from mrjobs.kernels.text import printing
from mrjobs.kernels.text.joining import join_fields

_ENTRIES_FORMATTED = 2**14
_LINES_OF_ONE_LABEL = ("center", "from", "to")

_Predecessors = Sequence[int] | Mapping[int, int]  # by vertex
# One source's columns that have a distance, those distances as text, and the predecessors.
_Tree = tuple[Array, Array, _Predecessors]


def column_titles(manifest: Manifest) -> Sequence[str]:
    """Return the header of a saved table, which is empty if the table has none."""
    if manifest.path_vertices:
        return ["source", "target", "distance", *along_titles(manifest), "path"]
    if manifest.vertices is not None:
        return ["source", "target", "distance", *along_titles(manifest)]
    if manifest.kind == SIGNAL:
        return ["real", "imaginary"]
    return []


def result_lines(result: Result, separator: str, for_spreadsheet: bool = False) -> Iterator[bytes]:
    """Yield the text of a result, some whole lines at a time."""
    manifest = result.manifest
    if manifest.along or manifest.kind == TRIPS:
        yield from _trip_lines(result, separator, for_spreadsheet)
    elif manifest.path_vertices:
        yield from _path_lines(result, separator, for_spreadsheet)
    elif manifest.vertices is not None:
        yield from _distance_lines(result, separator, for_spreadsheet)
    elif manifest.kind == FACTORS:
        yield from _factor_lines(result, separator)
    else:
        for _, strip in result.strips():
            values = strip.view(np.float64) if manifest.kind == SIGNAL else strip
            yield from matrix_lines(values, separator, result.has_infinity)


def factor_strips(result: Result, name: str) -> Iterator[Array]:
    """Yield the strips of the factor `l` or `u`, or those of the order `p` as a column."""
    stored = result.indices if name == "p" else result
    for top, strip in stored.strips():
        if name == "l":
            yield np.tril(strip, top - 1) + np.eye(len(strip), strip.shape[1], top)
        elif name == "u":
            yield np.triu(strip, top)
        else:
            yield strip


def matrix_lines(values: Array, separator: str, has_infinity: bool = False) -> Iterator[bytes]:
    """Yield the text of a matrix, with a row on each line."""
    for rows in row_strips(values, _ENTRIES_FORMATTED):
        if _can_print_in_c(values):
            yield printing.table(values[rows], separator, has_infinity)
        else:
            texts = _texts(values[rows], "", has_infinity).tolist()
            yield "".join(separator.join(row) + "\n" for row in texts).encode()


def _can_print_in_c(values: Array) -> bool:
    is_plain = values.dtype.kind == "f" or values.dtype == np.int64
    return is_plain and native.implementation() != "numpy"


def _texts(values: Array, ending: str, has_infinity: bool = False) -> Array:
    """Return an object array with each value's text and then `ending`.

    Values repeat, in distances most of all, so each distinct one is formatted once.
    """
    distinct, which = np.unique(values, return_inverse=True, equal_nan=False)
    table = [format_number(value, has_infinity) + ending for value in distinct.tolist()]
    texts: Array = np.array(table, object)[which.reshape(values.shape)]
    return texts


def _is_finite(values: Array) -> Array:
    finite: Array = values != (np.inf if values.dtype.kind == "f" else INTEGER_INFINITY)
    return finite


def _factor_lines(result: Result, separator: str) -> Iterator[bytes]:
    """Yield `p` as one line and then the rows of `l` and `u`, each line after its name."""
    for name in "plu":
        prefix = f"{name}{separator}".encode()
        strips: Iterable[Array] = factor_strips(result, name)
        if name == "p":
            strips = [np.vstack(list(strips)).T]
        for strip in strips:
            for text in matrix_lines(strip, separator):
                yield b"".join(prefix + line for line in text.splitlines(keepends=True))


def _label_fields(labels: list[str], separator: str, for_spreadsheet: bool) -> Array:
    """Return an object array with each label's text and then the separator."""
    fields = [format_label(label, separator, for_spreadsheet) + separator for label in labels]
    return np.array(fields, object)


def _distance_lines(result: Result, separator: str, for_spreadsheet: bool) -> Iterator[bytes]:
    """Yield `source target distance` for each pair that a path joins."""
    vertices = result.manifest.vertices or []
    sources = _label_fields(vertices, separator, for_spreadsheet)
    packed_sources = printing.PackedLabels(sources)
    targets = sources
    packed_targets = packed_sources
    if result.manifest.targets:
        targets = _label_fields(result.manifest.targets, separator, for_spreadsheet)
        packed_targets = printing.PackedLabels(targets)

    if result.is_sparse:
        for entries in result.finite_entries():
            for start in range(0, len(entries), _ENTRIES_FORMATTED):
                run = entries[start : start + _ENTRIES_FORMATTED]
                if _can_print_in_c(run.values):
                    places = run.rows, run.columns
                    yield printing.listed(run.values, places, packed_sources, packed_targets)
                else:
                    yield _entry_lines(run, sources, targets)
        return
    for top, strip in result.strips():
        for chosen_rows in row_strips(strip, _ENTRIES_FORMATTED):
            values = strip[chosen_rows]
            first_row = top + chosen_rows.start
            if _can_print_in_c(values):
                yield printing.triples(values, first_row, packed_sources, packed_targets)
                continue
            rows, columns = np.nonzero(_is_finite(values))
            finite = Entries(first_row + rows, columns, values[rows, columns])
            yield _entry_lines(finite, sources, targets)


def _entry_lines(entries: Entries, sources: Array, targets: Array) -> bytes:
    """Return a line for each entry, given the fields of all the labels: the twin of the C."""
    distances = _texts(entries.values, "\n")
    fields = np.stack([sources[entries.rows], targets[entries.columns], distances], 1)
    return "".join(fields.ravel().tolist()).encode()


def _trip_lines(result: Result, separator: str, for_spreadsheet: bool) -> Iterator[bytes]:
    """Yield `source target distance`, then each further column's sum, and then any path."""
    fields_of_labels = _label_fields(trip_labels(result.manifest), separator, for_spreadsheet)
    labels = printing.PackedLabels(fields_of_labels)
    label_text = labels.text[: labels.starts[-1]]
    for trips in trips_of(result):
        # The fields to choose from are the labels, and then each column's numbers.
        columns = (matrix_lines(values.reshape(-1, 1), separator, True) for values in trips.values)
        number_text = b"".join(chain.from_iterable(columns))
        number_ends = np.flatnonzero(np.frombuffer(number_text, np.uint8) == ord("\n")) + 1
        starts = np.concatenate([labels.starts, len(label_text) + number_ends])
        numbers = len(fields_of_labels) + np.arange(len(number_ends)).reshape(-1, len(trips))

        leading = np.vstack([trips.ends, numbers]).T
        widths = np.full(len(trips), leading.shape[1])
        line_lengths = widths if trips.path_lengths is None else widths + trips.path_lengths
        line_starts = np.concatenate([[0], line_lengths.cumsum()])
        fields = np.empty(line_starts[-1], np.int64)
        fields[runs_from(line_starts[:-1], widths)] = leading.ravel()
        if trips.path_lengths is not None:
            fields[runs_from(line_starts[:-1] + widths, trips.path_lengths)] = trips.path_vertices
        yield join_fields(label_text + number_text, starts, fields, line_starts, separator)


def _path_lines(result: Result, separator: str, for_spreadsheet: bool) -> Iterator[bytes]:
    """Yield `source target distance` and then the path's vertices, both ends included."""
    manifest = result.manifest
    assert manifest.path_vertices and manifest.vertices
    vertex_of = {label: vertex for vertex, label in enumerate(manifest.path_vertices)}
    labels = [format_label(label, separator, for_spreadsheet) for label in manifest.path_vertices]
    targets = [vertex_of[label] for label in manifest.targets or manifest.vertices]
    trees = _sparse_trees(result) if result.is_sparse else _dense_trees(result)
    for columns, texts, predecessors in trees:
        for column, text in zip(columns.tolist(), texts, strict=True):
            path = _path_to(targets[column], predecessors, labels)
            yield f"{separator.join([path[0], path[-1], text, *path])}\n".encode()


def _dense_trees(result: Result) -> Iterator[_Tree]:
    """Yield the tree of each row of a result that is stored as whole rectangles."""
    vertex_count = result.indices.manifest.columns
    for top, strip in result.strips():
        for row, distances in enumerate(strip, top):
            predecessors = result.indices.read(Window(row, 0, 1, vertex_count))[0].tolist()
            columns = np.flatnonzero(_is_finite(distances))
            yield columns, _texts(distances[columns], ""), predecessors


def _sparse_trees(result: Result) -> Iterator[_Tree]:
    """Yield the tree of each row that has an entry. It has a predecessor for each, and more."""
    tree_starts = result.indices.row_starts
    for top, bottom in result.indices.sparse_strips():
        distances = result.listed_entries(top, bottom)
        texts = _texts(distances.values, "")
        trees = result.indices.listed_entries(top, bottom)
        starts_in_strip = tree_starts[top : bottom + 1] - tree_starts[top]
        rows, starts, counts = np.unique(distances.rows, return_index=True, return_counts=True)
        for row, start, stop in zip(rows - top, starts, starts + counts, strict=True):
            tree = trees[starts_in_strip[row] : starts_in_strip[row + 1]]
            predecessors = dict(zip(tree.columns.tolist(), tree.values.tolist(), strict=True))
            yield distances.columns[start:stop], texts[start:stop], predecessors


def _path_to(target: int, predecessors: _Predecessors, labels: list[str]) -> list[str]:
    """Return the labels along a path, from its source to `target`."""
    path = []
    vertex = target
    while vertex >= 0:
        path.append(labels[vertex])
        vertex = predecessors[vertex]
    path.reverse()
    return path


def parse_line(line: str, manifest: Manifest) -> tuple[Any, Any]:
    """Split a tab-separated line of a job's output into a key and a value."""
    fields = next(csv.reader([line], delimiter="\t"))
    if manifest.vertices is not None:
        pair = tuple(fields[:2])
        first_of_path = 3 + len(manifest.along)
        values: list[Any] = list(map(parse_number, fields[2:first_of_path]))
        if manifest.path_vertices:
            values.append(fields[first_of_path:])
        return pair, values[0] if len(values) == 1 else tuple(values)
    if manifest.kind == FACTORS:
        return fields[0], list(map(parse_number, fields[1:]))
    if manifest.kind == ANSWER:
        return fields[0], _parse_answer_values(fields[0], fields[1:])
    return None, list(map(parse_number, fields))


def _parse_answer_values(name: str, values: list[str]) -> Any:
    """Return what follows `name` on a line of an answer."""
    if name == "vertices":
        return values
    if len(values) > 1:  # a vertex and its figures
        return list(map(parse_number, values))
    if name in _LINES_OF_ONE_LABEL:
        return values[0]
    if name == "found":
        return values[0] == "true"
    return parse_number(values[0])


def parse_number(text: str) -> complex:
    """Return the int, float or complex number that a job printed as `text`."""
    if is_integer(text):
        return int(text)
    if "j" in text:
        return complex(text)
    return float(text)
