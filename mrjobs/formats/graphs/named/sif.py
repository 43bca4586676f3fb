"""Cytoscape's Simple Interaction Format: `source relation target...`, or a lone vertex."""

from collections.abc import Iterator

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EdgeOptions, Edges, EdgeSource
from mrjobs.formats.graphs.named.batching import TextEdge, in_batches
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import data_lines, line_error
from mrjobs.formats.values.numbers import is_integer, is_number
from mrjobs.kernels.text.fields import LabelTable


class Sif(EdgeSource):
    """Reads a SIF file. An edge goes from the source to each target, whatever the relation."""

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.refuse_weight_option("SIF")
        self.remarks.append("SIF: the second field is the relation")
        # As in Cytoscape, one tab anywhere makes blanks a part of the names.
        has_tabs = any("\t" in line.strip() for _, line in data_lines(file))
        self._separator = "\t" if has_tabs else None
        self._relations: dict[str, int] = {}  # the first line of each
        self._lone_phrases: list[tuple[int, list[str]]] = []  # lone names of three words or more

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge."""
        return in_batches(self.file, self._edges(), labels, entries)

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge, and then ask if the file does not bear out that it is SIF."""
        yield from self.batches(labels, entries)
        if self.options.format_named:
            return
        for line, words in self._lone_phrases:
            if words[1] in self._relations:
                raise self._doubt(line, "has blanks between its fields, but other lines have tabs")
        vertices = set(labels.labels())
        also_vertices = [relation for relation in self._relations if relation in vertices]
        if len(also_vertices) > max(1, len(self._relations) // 2):
            relation = also_vertices[0]
            raise self._doubt(self._relations[relation], f"the relation {relation!r} is a vertex")

    def _edges(self) -> Iterator[TextEdge]:
        """Yield an edge from each line's source to each of its targets, or a lone vertex."""
        for line, text in data_lines(self.file):
            fields = [field.strip() for field in text.rstrip().split(self._separator)]
            source = _unquoted(fields[0])
            if len(fields) == 1:
                if len(source.split()) > 2:
                    self._lone_phrases.append((line, source.split()))
                yield TextEdge(line, source)
                continue
            targets = [_unquoted(field) for field in fields[2:] if field]
            if not targets:
                raise line_error(
                    self.file,
                    line,
                    "expected `SOURCE RELATION TARGET`; if this is no SIF file, name its --format",
                )
            if _is_score(targets[-1], source) and not self.options.format_named:
                raise self._doubt(line, f"{targets[-1]} would be a vertex, but looks like a score")
            self._relations.setdefault(_unquoted(fields[1]), line)
            for target in targets:
                yield TextEdge(line, source, target)

    def _doubt(self, line: int, evidence: str) -> InputError:
        return line_error(
            self.file,
            line,
            f"{evidence}; name the columns of a table with --ends FROM,TO, or confirm with "
            "--format sif",
        )


def _unquoted(field: str) -> str:
    """Remove the quotes that R's write.table puts round a name."""
    if len(field) > 2 and field[0] == field[-1] == '"':
        return field[1:-1]
    return field


def _is_score(target: str, source: str) -> bool:
    """Say whether a target is a number of a kind that the source is not."""
    if not is_number(target) or target.isalpha():  # a gene may be called nan
        return False
    return not is_number(source) or (is_integer(source) and not is_integer(target))
