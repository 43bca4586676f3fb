"""The reader of each format that lists edges."""

from importlib import import_module

from mrjobs.formats.graphs.edge_source import EdgeOptions, EdgeSource
from mrjobs.formats.parsing.files import InputFile

# Each format's module in this folder, and what opens a file there. Only the one in use is imported.
_SOURCES = {
    "adjlist": ("named.adjacency", "open_adjacency_list"),
    "dimacs": ("named.dimacs", "Dimacs"),
    "gexf": ("named.gexf", "Gexf"),
    "gml": ("named.gml", "Gml"),
    "graphml": ("named.graphml", "GraphMl"),
    "lgl": ("named.lgl", "Lgl"),
    "metis": ("named.metis", "Metis"),
    "node-link": ("named.node_link", "NodeLink"),
    "pajek": ("named.pajek", "Pajek"),
    "parquet": ("parquet", "Parquet"),
    "sif": ("named.sif", "Sif"),
    "tntp": ("named.tntp", "Tntp"),
}


def _is_meant_as_table(file: InputFile, form: str, options: EdgeOptions) -> bool:
    """Say whether --ends or --header overrules a format that the file itself does not declare."""
    if options.format_named or (options.ends is None and not options.header):
        return False
    if form == "dimacs":
        from mrjobs.formats.graphs.named.dimacs import has_problem_line

        return not has_problem_line(file)
    return form in ("adjlist", "lgl", "sif")


def open_source(
    file: InputFile, form: str, options: EdgeOptions, has_counts: bool | None
) -> EdgeSource:
    """Return the reader of a file in the format `form`.

    `has_counts` says whether an edge list starts with its counts; None leaves that to its survey.
    """
    if form in _SOURCES and not _is_meant_as_table(file, form, options):
        module, opener = _SOURCES[form]
        open_file = getattr(import_module(f"mrjobs.formats.graphs.{module}"), opener)
        source: EdgeSource = open_file(file, options)
        return source
    from mrjobs.formats.graphs.text_tables.opening import open_table

    return open_table(file, options, has_counts)
