"""Edge lists in Parquet files, which pyarrow reads."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from mrjobs.errors import InputError, MRJobsError
from mrjobs.formats.graphs.edge_source import (
    Edges,
    EdgeSource,
    end_columns,
    label_numbers,
    weight_column,
)
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.values.numbers import parse_numbers
from mrjobs.kernels.text.fields import Fields, LabelTable

_EDGE_ENTRIES = 8  # an edge weighs this many array entries


def import_library(name: str, file: InputFile) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{file.name}: reading this format needs {name.partition('.')[0]}; install it, or "
            "mrjobs with its `formats` extra"
        ) from None


@contextmanager
def errors_explained(file: InputFile, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of attributes that nothing here reads
            yield
    except MRJobsError:
        raise
    except Exception as error:
        reason = re.sub(r"^Error at \S+ ", "", str(error))
        raise InputError(f"{file.name}: is truncated, or no valid {kind}: {reason}") from None


class Parquet(EdgeSource):
    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        parquet = import_library("pyarrow.parquet", self.file)
        with errors_explained(self.file, "Parquet file"):
            table = parquet.ParquetFile(self.file.location)
            titles = [x for x in table.schema_arrow.names if not x.startswith("__index_level_")]
            if len(titles) < 2:
                raise self.error("needs a column of sources and one of targets")
            ends = end_columns(titles, len(titles), self.options, self.error)
            spare = [column for column in range(len(titles)) if column not in ends]
            weight = weight_column(titles, spare, self.options, self.error)
            names = [titles[column] for column in (*ends, weight) if column is not None]
            self.weighted = weight is not None
            self.remarks += [f"weights from column {name!r}" for name in names[2:]]
            done = 0
            for batch in table.iter_batches(min(entries // _EDGE_ENTRIES, 2**16), columns=names):
                yield self._edges([batch.column(name) for name in names], labels, done)
                done += len(batch)

    def _edges(self, columns: list[Any], labels: LabelTable, done: int) -> Edges:
        def refuse(index: int, reason: str) -> InputError:
            return self.error(f"row {done + index + 1}: {reason}")

        source, target, *weights = (self._fields(column, refuse) for column in columns)
        ends = np.stack([label_numbers(labels, side, refuse) for side in (source, target)])
        if not weights:
            return Edges.of(ends, None)
        values = weights[0].plain_numbers(".")
        return Edges(ends, parse_numbers(weights[0].texts(), refuse) if values is None else values)

    def _fields(self, column: Any, refuse: Callable[[int, str], InputError]) -> Fields:
        """Any column as text, which for a float reads back exactly; a null is empty."""
        strings = column.cast("string").fill_null("")
        _, offsets, text = strings.buffers()
        places = np.frombuffer(offsets, np.int32)[strings.offset :][: len(strings) + 1]
        fields = Fields(text.to_pybytes() if text else b"", places[:-1], places[1:])
        if line_end := re.compile(b"[\r\n]").search(fields.text, places[0], places[-1]):
            raise refuse(
                int(np.searchsorted(fields.ends, line_end.start(), "right")), "has a line break"
            )
        return fields
