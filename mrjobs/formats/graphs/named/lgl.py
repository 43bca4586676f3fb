"""The LGL format, as igraph writes it: `# vertex`, and then `neighbour [weight]` a line."""

from collections.abc import Iterator

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource
from mrjobs.formats.graphs.named.batching import TextEdge, in_batches
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, check_decoded, line_error
from mrjobs.kernels.text.fields import LabelTable


class Lgl(EdgeSource):
    """Reads an LGL file, which does not say whether its edges are directed."""

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("LGL")
        self.remarks.append("LGL, which does not state a direction")

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge."""
        return in_batches(self.file, self._edges(), labels, entries)

    def _edges(self) -> Iterator[TextEdge]:
        """Yield the vertex of each `#` line, and an edge from it for each line below."""
        source = None
        first_edge_line = 0
        for line, text in all_lines(self.file):
            check_decoded(self.file, line, text)
            fields = text.split()
            if not fields:
                continue
            if fields[0].startswith("#"):
                names = text.lstrip()[1:].split()
                if len(names) != 1:
                    raise self._unexpected(line, "`# VERTEX`")
                source = names[0]
                yield TextEdge(line, source)
                continue
            if source is None:
                raise self._unexpected(line, "`# VERTEX`")
            if len(fields) > 2:
                raise self._unexpected(line, "`NEIGHBOUR [WEIGHT]`")
            has_weight = len(fields) == 2 and not self.options.unweighted
            if not first_edge_line:
                first_edge_line = line
                self.weighted = has_weight
            if has_weight != self.weighted:
                raise line_error(
                    self.file,
                    line,
                    f"only one of this edge and that on line {first_edge_line} has a weight; "
                    "give each one, or use --unweighted",
                )
            yield TextEdge(line, source, fields[0], fields[1] if has_weight else None)

    def _unexpected(self, line: int, expected: str) -> InputError:
        return line_error(
            self.file, line, f"expected {expected}; if this is no LGL file, name its --format"
        )
