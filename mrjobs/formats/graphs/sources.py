"""The reader of each format that lists edges."""

from collections.abc import Callable

from mrjobs.formats.graphs.edge_source import EdgeOptions, EdgeSource
from mrjobs.formats.graphs.library_graphs import Gml, GraphMl, Pajek, Parquet
from mrjobs.formats.graphs.named.dimacs import Dimacs
from mrjobs.formats.graphs.named.metis import Metis
from mrjobs.formats.graphs.tables.edge_list import EdgeList
from mrjobs.formats.parsing.files import InputFile

_SOURCES: dict[str, Callable[[InputFile, EdgeOptions], EdgeSource]] = {
    "dimacs": Dimacs,
    "metis": Metis,
    "gml": Gml,
    "graphml": GraphMl,
    "pajek": Pajek,
    "parquet": Parquet,
}


def open_source(
    file: InputFile, form: str, options: EdgeOptions, has_counts: bool | None
) -> EdgeSource:
    """Return the reader of a file in the format `form`.

    `has_counts` says whether an edge list starts with its counts; None leaves that to its survey.
    """
    if form in _SOURCES:
        return _SOURCES[form](file, options)
    return EdgeList(file, options, has_counts)
