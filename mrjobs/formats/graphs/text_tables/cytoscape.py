"""Cytoscape's edge tables, which have both ends in one column, as `A (interaction) B`."""

from dataclasses import replace

from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.graphs.tables.columns import Layout, Sample, choose_columns
from mrjobs.formats.graphs.tables.names import named_ends
from mrjobs.formats.graphs.text_tables.edge_list import EdgeList
from mrjobs.formats.graphs.text_tables.first_rows import FirstRows
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.text import Table
from mrjobs.kernels.text.fields import Fields

# Each column of edge names goes with a column of interactions.
_COLUMN_PAIRS = [("name", "interaction"), ("shared name", "shared interaction")]
_OWN_COLUMNS = ("name", "interaction", "shared name", "shared interaction", "selected")


def is_cytoscape_table(start: FirstRows) -> bool:
    """Tell whether a table has Cytoscape's columns, and no others that name the ends."""
    names = start.rows[0][1] if start.rows else []
    return _name_columns(names) is not None and named_ends(names) is None


def _name_columns(names: list[str]) -> tuple[int, int] | None:
    for name, interaction in _COLUMN_PAIRS:
        if name in names and interaction in names:
            return names.index(name), names.index(interaction)
    return None


class CytoscapeTable(EdgeList):
    """An edge list whose layout has the edges' names and interactions in place of their ends."""

    def __init__(self, file: InputFile, options: EdgeOptions, start: FirstRows) -> None:
        name, interaction = _name_columns(start.rows[0][1]) or (0, 1)
        options = replace(options, header=True, ends=f"{name + 1},{interaction + 1}")
        super().__init__(file, options, start, has_counts=False)

    def _choose_columns(self, sample: Sample) -> Layout:
        no_weights = [column for column, name in enumerate(sample.names) if name in _OWN_COLUMNS]
        layout = choose_columns(
            replace(sample, borrowed=no_weights), self.options, self._layout_error
        )
        layout.remarks[0] = f"ends from column {sample.names[layout.ends[0]]!r}"
        return layout

    def _ends(self, table: Table) -> Fields:
        names, interactions = (table.fields[:, column].texts() for column in self.layout.ends)
        labels = []
        for row, (name, interaction) in enumerate(zip(names, interactions, strict=True)):
            ends = name.split(f" ({interaction}) ")
            if len(ends) != 2:
                raise table.error(
                    row,
                    f"the name {name[:60]!r} is not `SOURCE ({interaction}) TARGET`; name the "
                    "columns of the ends with --ends, or export the network as GraphML",
                )
            labels += ends
        return Fields.of(labels).reshaped(-1, 2)
