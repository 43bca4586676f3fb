"""The reader of each format that lists edges."""

from collections.abc import Callable

from mrjobs.formats.graphs.edge_source import EdgeOptions, EdgeSource
from mrjobs.formats.graphs.named.adjacency import open_adjacency_list
from mrjobs.formats.graphs.named.dimacs import Dimacs, has_problem_line
from mrjobs.formats.graphs.named.gexf import Gexf
from mrjobs.formats.graphs.named.gml import Gml
from mrjobs.formats.graphs.named.graphml import GraphMl
from mrjobs.formats.graphs.named.lgl import Lgl
from mrjobs.formats.graphs.named.metis import Metis
from mrjobs.formats.graphs.named.node_link import NodeLink
from mrjobs.formats.graphs.named.pajek import Pajek
from mrjobs.formats.graphs.named.sif import Sif
from mrjobs.formats.graphs.named.tntp import Tntp
from mrjobs.formats.graphs.parquet import Parquet
from mrjobs.formats.graphs.text_tables.opening import open_table
from mrjobs.formats.parsing.files import InputFile

_SOURCES: dict[str, Callable[[InputFile, EdgeOptions], EdgeSource]] = {
    "adjlist": open_adjacency_list,
    "dimacs": Dimacs,
    "gexf": Gexf,
    "gml": Gml,
    "graphml": GraphMl,
    "lgl": Lgl,
    "metis": Metis,
    "node-link": NodeLink,
    "pajek": Pajek,
    "parquet": Parquet,
    "sif": Sif,
    "tntp": Tntp,
}


def _is_meant_as_table(file: InputFile, form: str, options: EdgeOptions) -> bool:
    """Say whether --ends or --header overrules a format that the file itself does not declare."""
    if options.format_named or (options.ends is None and not options.header):
        return False
    if form == "dimacs":
        return not has_problem_line(file)
    return form in ("adjlist", "lgl", "sif")


def open_source(
    file: InputFile, form: str, options: EdgeOptions, has_counts: bool | None
) -> EdgeSource:
    """Return the reader of a file in the format `form`.

    `has_counts` says whether an edge list starts with its counts; None leaves that to its survey.
    """
    if form in _SOURCES and not _is_meant_as_table(file, form, options):
        return _SOURCES[form](file, options)
    return open_table(file, options, has_counts)
