"""A result as lines of text."""

import csv
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mrjobs.formats.results.manifest import ANSWER, FACTORS, SIGNAL, Manifest
from mrjobs.formats.results.result import Result
from mrjobs.formats.values.formatting import format_label, format_number
from mrjobs.formats.values.numbers import is_integer
from mrjobs.kernels import native
from mrjobs.kernels.algebra.coded import INTEGER_INFINITY
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Window
from mrjobs.kernels.text import printing

_ENTRIES_FORMATTED = 2**14
_LABEL_LINES = ("vertices", "center", "from", "to")


def column_titles(manifest: Manifest) -> Sequence[str]:
    """The header of a saved table, if it has one."""
    if manifest.vertices is not None:
        return ["source", "target", "distance", *(["path"] if manifest.path_vertices else [])]
    return ["real", "imaginary"] if manifest.kind == SIGNAL else []


def result_lines(result: Result, separator: str, for_spreadsheet: bool = False) -> Iterator[bytes]:
    manifest = result.manifest
    if manifest.vertices is not None:
        write = _path_lines if manifest.path_vertices else _distance_lines
        yield from write(result, separator, for_spreadsheet)
    elif manifest.kind == FACTORS:
        for name in "plu":
            start = f"{name}{separator}".encode()
            strips: Any = factor_strips(result, name)
            for strip in [np.vstack(list(strips)).T] if name == "p" else strips:
                for text in matrix_lines(strip, separator):
                    yield b"".join(start + line for line in text.splitlines(keepends=True))
    else:
        for _, strip in result.strips():
            values = strip.view(np.float64) if manifest.kind == SIGNAL else strip
            yield from matrix_lines(values, separator, result.has_infinity)


def factor_strips(result: Result, name: str) -> Iterator[Array]:
    """Rows of `l` or of `u`, or of `p` as a column."""
    for top, strip in (result.indices if name == "p" else result).strips():
        if name == "l":
            strip = np.tril(strip, top - 1) + np.eye(len(strip), strip.shape[1], top)
        yield np.triu(strip, top) if name == "u" else strip


def matrix_lines(values: Array, separator: str, has_infinity: bool = False) -> Iterator[bytes]:
    """A row a line."""
    for band in row_strips(values, _ENTRIES_FORMATTED):
        if _is_for_c(values):
            yield printing.table(values[band], separator, has_infinity)
        else:
            rows = _texts(values[band], "", has_infinity).tolist()
            yield "".join(separator.join(row) + "\n" for row in rows).encode()


def _is_for_c(values: Array) -> bool:
    is_plain = values.dtype.kind == "f" or values.dtype == np.int64
    return is_plain and native.implementation() != "numpy"


def _texts(values: Array, ending: str, has_infinity: bool = False) -> Array:
    """An object array with each value's text and then `ending`. Values repeat, in distances most
    of all, so each distinct one is formatted once."""
    distinct, which = np.unique(values, return_inverse=True, equal_nan=False)
    table = [format_number(value, has_infinity) + ending for value in distinct.tolist()]
    texts: Array = np.array(table, object)[which.reshape(values.shape)]
    return texts


def _is_finite(values: Array) -> Array:
    finite: Array = values != (np.inf if values.dtype.kind == "f" else INTEGER_INFINITY)
    return finite


def _distance_lines(result: Result, separator: str, for_spreadsheet: bool) -> Iterator[bytes]:
    """`source target distance` for each pair that a path joins."""
    vertices = result.manifest.vertices or []
    sources, targets = (
        np.array([format_label(v, separator, for_spreadsheet) + separator for v in side], object)
        for side in (vertices, result.manifest.targets or vertices)
    )
    packed = printing.PackedLabels(sources), printing.PackedLabels(targets)
    for top, strip in result.strips():
        for band in row_strips(strip, _ENTRIES_FORMATTED):
            if _is_for_c(strip):
                yield printing.triples(strip[band], top + band.start, *packed)
                continue
            rows, columns = np.nonzero(_is_finite(strip[band]))
            distances = _texts(strip[band][rows, columns], "\n")
            fields = np.stack([sources[top + band.start + rows], targets[columns], distances], 1)
            yield "".join(fields.ravel().tolist()).encode()


def _path_lines(result: Result, separator: str, for_spreadsheet: bool) -> Iterator[bytes]:
    """The same, each followed by the vertices of its path, both ends included."""
    manifest = result.manifest
    assert manifest.path_vertices and manifest.vertices
    number = {label: vertex for vertex, label in enumerate(manifest.path_vertices)}
    labels = [format_label(v, separator, for_spreadsheet) for v in manifest.path_vertices]
    targets = [number[label] for label in manifest.targets or manifest.vertices]
    for top, strip in result.strips():
        for row, distances in enumerate(strip, top):
            before = result.indices.read(Window(row, 0, 1, len(labels)))[0].tolist()
            source = labels[number[manifest.vertices[row]]]
            columns = np.flatnonzero(_is_finite(distances))
            for column, text in zip(columns.tolist(), _texts(distances[columns], ""), strict=True):
                vertex, path = targets[column], []
                while vertex >= 0:
                    path.append(labels[vertex])
                    vertex = before[vertex]
                yield f"{separator.join([source, path[0], text, *reversed(path)])}\n".encode()


def parse_line(line: str, manifest: Manifest) -> tuple[Any, Any]:
    """A tab-separated line of a job's output, as a key and a value."""
    fields = next(csv.reader([line], delimiter="\t"))
    if manifest.vertices is not None:
        distance = parse_number(fields[2])
        return tuple(fields[:2]), (distance, fields[3:]) if manifest.path_vertices else distance
    if manifest.kind == FACTORS:
        return fields[0], list(map(parse_number, fields[1:]))
    if manifest.kind != ANSWER:
        return None, list(map(parse_number, fields))
    name, *values = fields
    if name != "vertices" and len(values) > 1:  # a vertex and its figures
        return name, list(map(parse_number, values))
    if name in _LABEL_LINES:
        return name, values if name == "vertices" else values[0]
    return name, values[0] == "true" if name == "found" else parse_number(values[0])


def parse_number(text: str) -> complex:
    return int(text) if is_integer(text) else complex(text) if "j" in text else float(text)
