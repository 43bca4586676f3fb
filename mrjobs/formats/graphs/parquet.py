"""Edge lists in Parquet files, which pyarrow reads. Folders such as `source=7` are columns too."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import numpy as np

from mrjobs.errors import InputError, MRJobsError
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, label_numbers
from mrjobs.formats.graphs.tables.columns import Sample, choose_columns
from mrjobs.formats.graphs.tables.folders import folder_columns
from mrjobs.formats.graphs.tables.table_source import TableSource, parse_weights
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.text import SAMPLE_LINES
from mrjobs.kernels.text.fields import Fields, LabelTable

_EDGE_ENTRIES = 8  # an edge weighs this many array entries
_MOST_ROWS_READ = 2**16
_UNNAMED_INDEX = "__index_level_"  # pandas' prefix
_LINE_BREAK = re.compile(b"[\r\n]")


class Parquet(TableSource):
    """One Parquet file. pandas' index and the folders' columns count only by their names."""

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        with self._opened() as table:
            schema = table.schema_arrow
            own = [name for name in schema.names if not name.startswith(_UNNAMED_INDEX)]
            index = (schema.pandas_metadata or {}).get("index_columns", [])
            first_batch = next(table.iter_batches(SAMPLE_LINES, columns=own), None)
            records = [] if first_batch is None else first_batch.to_pylist()
        in_folders = folder_columns(file)
        self._in_folders = {name: value for name, value in in_folders.items() if name not in own}
        self._names = [*own, *self._in_folders]
        if len(self._names) < 2:
            raise self.error("needs a column of sources and one of targets")
        rows = [
            [*(_as_text(record[name]) for name in own), *self._in_folders.values()]
            for record in records
        ]
        borrowed = [i for i, name in enumerate(self._names) if name in index or name not in own]
        sample = Sample(len(self._names), self._names, rows, borrowed)
        self.adopt(choose_columns(sample, options, self.error))

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        names = [self._names[column] for column in self.columns if column is not None]
        own = [name for name in names if name not in self._in_folders]
        rows_at_once = min(entries // _EDGE_ENTRIES, _MOST_ROWS_READ)
        done = 0
        with self._opened() as table:
            for batch in table.iter_batches(rows_at_once, columns=own):
                yield self._edges(batch, names, labels, done)
                done += len(batch)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """Open the file, and explain pyarrow's errors while it is open."""
        try:
            parquet = import_module("pyarrow.parquet")
        except ImportError:
            raise self.error(
                "reading this format needs pyarrow; install it, or mrjobs with its `formats` extra"
            ) from None
        try:
            with open(self.file.location, "rb") as stream:
                yield parquet.ParquetFile(stream)
        except MRJobsError:
            raise
        except Exception as error:
            raise self.error(f"is truncated, or no valid Parquet file: {error}") from None

    def _edges(self, batch: Any, names: list[str], labels: LabelTable, done: int) -> Edges:
        """Return a batch's edges, given the names of their columns and the rows read before."""

        def refuse(index: int, reason: str) -> InputError:
            return self.error(f"row {done + index + 1}: {reason}")

        columns = [self._fields(batch, name, refuse) for name in names]
        ends = np.stack([label_numbers(labels, side, refuse) for side in columns[:2]])
        if not self.weighted:
            return Edges.of(ends, None)
        weights = columns[2].plain_numbers(".")
        if weights is None:
            weights = parse_weights(self.options, columns[2].texts(), refuse)
        return Edges(ends, weights)

    def _fields(self, batch: Any, name: str, refuse: Callable[[int, str], InputError]) -> Fields:
        """Return any column as text. A float reads back exactly, and a null is empty."""
        if name in self._in_folders:
            text = self._in_folders[name].encode()
            fields = Fields(text, np.zeros(len(batch), np.int32), np.full(len(batch), len(text)))
        else:
            strings = batch.column(name).cast("string").fill_null("")
            _, offsets, buffer = strings.buffers()
            places = np.frombuffer(offsets, np.int32)[strings.offset :][: len(strings) + 1]
            fields = Fields(buffer.to_pybytes() if buffer else b"", places[:-1], places[1:])
        if len(batch) and (
            found := _LINE_BREAK.search(fields.text, fields.starts[0], fields.ends[-1])
        ):
            row = int(np.searchsorted(fields.ends, found.start(), "right"))
            raise refuse(row, "has a line break")
        return fields


def _as_text(value: object) -> str:
    """Spell a sample's value as pyarrow spells the whole column."""
    if value is None:
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
