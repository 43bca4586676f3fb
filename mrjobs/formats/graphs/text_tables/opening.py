"""The choice of a reader for an edge list in text."""

from mrjobs.formats.graphs.edge_source import EdgeOptions, EdgeSource
from mrjobs.formats.graphs.text_tables.cytoscape import CytoscapeTable, is_cytoscape_table
from mrjobs.formats.graphs.text_tables.edge_list import EdgeList
from mrjobs.formats.graphs.text_tables.first_rows import FirstRows
from mrjobs.formats.graphs.text_tables.networkx_list import NetworkxList, networkx_dialect
from mrjobs.formats.parsing.files import InputFile


def open_table(file: InputFile, options: EdgeOptions, has_counts: bool | None) -> EdgeSource:
    """Return the reader of an edge list. `has_counts` is None if its survey is to find that out."""
    is_plain = bool(has_counts) or options.ends is not None
    if not is_plain and not options.header and (dialect := networkx_dialect(file)):
        return NetworkxList(file, options, dialect)
    start = FirstRows.read(file)
    if not is_plain and options.header is not False and is_cytoscape_table(start):
        return CytoscapeTable(file, options, start)
    return EdgeList(file, options, start, has_counts)
