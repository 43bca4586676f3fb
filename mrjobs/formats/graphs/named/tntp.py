"""TNTP networks of transport models: metadata in `<>`, a header behind `~`, and a link a line."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import (
    EdgeOptions,
    Edges,
    EdgeSource,
    numbered_vertices,
)
from mrjobs.formats.graphs.named.batching import TextEdge, in_batches
from mrjobs.formats.graphs.tables.columns import Sample, choose_columns
from mrjobs.formats.parsing.declared import check_declared_vertices, is_count, truncated
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, check_decoded, line_error
from mrjobs.formats.parsing.text import SAMPLE_LINES, SplitLine
from mrjobs.kernels.text.fields import LabelTable

_METADATUM = re.compile(r"<([^>]*)>\s*(\S*)")
_STANDARD_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
_OLDER_NAMES = {
    "tail": "init_node",
    "from": "init_node",
    "head": "term_node",
    "to": "term_node",
    "ftime": "free_flow_time",
    "fftt": "free_flow_time",
    "speed_limit": "speed",
    "type": "link_type",
}
_UNIT = re.compile(r"\([^)]*\)")
# Where blanks separate the titles, these are still one title each.
_TITLE = re.compile(r"(?i)(?:init|term|from|to) node|free flow time|speed limit|link type|\S+")
_SEPARATORS_AS_BLANKS = str.maketrans(";:", "  ")
_USE_THE_NETWORK = "give the network file, whose name ends in _net.tntp"


class Tntp(EdgeSource):
    """Reads a TNTP network. Its nodes below FIRST THRU NODE are zones, which no path may pass."""

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        super().__init__(file, options)
        self.undirected = False
        self._metadata: dict[str, tuple[int, str]] = {}  # each one's line and value
        self._header: SplitLine | None = None
        self._first_line, self._width = self._read_preamble()
        titles = self._titles()
        rows = [fields for _, fields in islice(self._rows(), SAMPLE_LINES)]
        sample = Sample(self._width, self._as_user_spells(titles), rows, is_declared=True)
        self._layout = choose_columns(sample, options, self._layout_error)
        self.weighted = self._layout.weight is not None
        self.remarks += self._layout.remarks
        self.warnings += self._layout.warnings
        if "volume" in titles and "capacity" not in titles:
            self.warnings.append(
                "is a TNTP flow file, which does not say which nodes are zones, so "
                f"paths may pass through them; for the network itself, {_USE_THE_NETWORK}"
            )

    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every link."""
        return in_batches(self.file, self._links(), labels, entries)

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every link, and then add the nodes that have none and note the zones."""
        yield from self.batches(labels, entries)
        self._add_declared_nodes(labels)
        if declared := self._declared("FIRST THRU NODE"):
            _, first_thru_node = declared
            if first_thru_node > 1:
                self.barred = [node for node in labels.labels() if int(node) < first_thru_node]

    def _read_preamble(self) -> tuple[int, int]:
        """Read the metadata and the header. Return the first link's line, and its width."""
        for line, text in all_lines(self.file):
            text = text.strip()
            if metadatum := _METADATUM.match(text):
                self._metadata[" ".join(metadatum[1].upper().split())] = line, metadatum[2]
                continue
            fields = _fields(text)
            if fields and is_count(fields[0]):
                return line, len(fields)
            if text.lower().startswith("origin") and len(fields) == 2:
                raise self.error(f"is a TNTP table of trips, and no network; {_USE_THE_NETWORK}")
            titles = _split_header(text)
            names = list(map(_standard_name, titles))
            if names[:1] == ["node"] and len(names) == 3:
                raise self.error(f"is a TNTP table of nodes, and no network; {_USE_THE_NETWORK}")
            if fields or {"init_node", "term_node"} <= set(names):
                self._header = line, titles
        raise self.error(f"has no links, so it is truncated or no TNTP network; {_USE_THE_NETWORK}")

    def _titles(self) -> list[str]:
        """Return the columns' names, in the spelling of today's files."""
        if self._width < 2:
            raise self._layout_error("expected a link's two nodes")
        if self._header is None:
            self.remarks.append("TNTP's standard columns")
            numbers = map(str, range(len(_STANDARD_COLUMNS) + 1, self._width + 1))
            return list(chain(_STANDARD_COLUMNS[: self._width], numbers))
        line, titles = self._header
        if len(titles) != self._width:
            raise self._layout_error(
                f"has {self._width} fields, but the header on line {line} names {len(titles)}; "
                "give each column one name"
            )
        return list(map(_standard_name, titles))

    def _as_user_spells(self, titles: list[str]) -> list[str]:
        """Return the titles, with those that an option names as the option spells them."""
        named = [self.options.weight or "", *(self.options.ends or "").split(",")]
        spellings = {_standard_name(name): name for name in named if name}
        return [spellings.get(title, title) for title in titles]

    def _rows(self) -> Iterator[SplitLine]:
        """Yield the fields of each link."""
        for line, text in all_lines(self.file):
            fields = _fields(text) if line >= self._first_line else []
            if not fields:
                continue
            check_decoded(self.file, line, text)
            if len(fields) != self._width:
                raise line_error(
                    self.file,
                    line,
                    f"has {len(fields)} fields, but line {self._first_line} has {self._width}; "
                    "give every link the same fields",
                )
            yield line, fields

    def _links(self) -> Iterator[TextEdge]:
        source_column, target_column = self._layout.ends
        weight_column = self._layout.weight
        count = 0
        for line, fields in self._rows():
            source = fields[source_column]
            target = fields[target_column]
            if not is_count(source) or not is_count(target):
                raise line_error(self.file, line, "a link's two nodes must be whole numbers")
            count += 1
            weight = None if weight_column is None else fields[weight_column]
            yield TextEdge(line, str(int(source)), str(int(target)), weight)
        self._check_link_count(count)

    def _check_link_count(self, found: int) -> None:
        line, declared = self._declared("NUMBER OF LINKS") or (0, found)
        if found < declared:
            raise truncated(self.file, line, declared, found)
        if found > declared:
            raise line_error(
                self.file, line, f"declares {declared} links, and there are {found}; correct it"
            )

    def _add_declared_nodes(self, labels: LabelTable) -> None:
        """Add the nodes without links, if the nodes are numbered from 1 as the format asks."""
        line, declared = self._declared("NUMBER OF NODES") or (0, len(labels))
        linked = len(labels)
        if linked == declared:
            return
        if all(1 <= int(node) <= declared for node in labels.labels()):
            numbered_vertices(labels, 1, check_declared_vertices(self.file, line, declared))
            self.remarks.append(f"no link at {declared - linked} of the declared nodes")
        else:
            self.warnings.append(
                f"line {line} declares {declared} nodes, but the links have "
                f"{linked}, which are the graph's vertices"
            )

    def _declared(self, name: str) -> tuple[int, int] | None:
        """Return the line and the value of a count in the metadata. -1 stands for unknown."""
        line, value = self._metadata.get(name, (0, "-1"))
        if value == "-1":
            return None
        if not is_count(value):
            raise line_error(self.file, line, f"expected a whole number after <{name}>")
        return line, int(value)

    def _layout_error(self, message: str) -> InputError:
        return line_error(self.file, self._first_line, message)


def _fields(text: str) -> list[str]:
    """Return a line's fields, without its comment and its final semicolon."""
    if text.lstrip().startswith(("#", "%", "\x1a")):
        return []
    return text.partition("~")[0].translate(_SEPARATORS_AS_BLANKS).split()


def _split_header(text: str) -> list[str]:
    text = _UNIT.sub("", text).lstrip("~").translate(_SEPARATORS_AS_BLANKS).strip()
    if "\t" in text:
        return [title.strip() for title in text.split("\t") if title.strip()]
    return _TITLE.findall(text)


def _standard_name(title: str) -> str:
    """Spell a title such as `Free Flow Time (min)` as today's files do."""
    name = "_".join(_UNIT.sub("", title).lower().split())
    return _OLDER_NAMES.get(name, name)
