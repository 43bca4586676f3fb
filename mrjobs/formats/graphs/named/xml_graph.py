"""What GraphML and GEXF share: XML that is read as a stream, and declared attributes."""

import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from xml.parsers import expat

from mrjobs.errors import InputError
from mrjobs.formats.graphs.named.attributed import Document, number_as_label
from mrjobs.formats.parsing.compression import open_bytes, unreadable
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import line_error

_READ_BYTES = 2**18
_NUMBER_TYPES = ("int", "integer", "long", "short", "byte", "float", "double", "bigdecimal")
_TRUTH_VALUES = {"0": "false", "1": "true"}


@dataclass
class Key:
    """The declaration of an attribute."""

    name: str
    type: str
    default: str | None = None

    @property
    def is_number(self) -> bool:
        """Whether the file types the attribute as a number."""
        return self.type.lower() in _NUMBER_TYPES

    def vertex_value(self, text: str) -> str:
        """Return a vertex's value as it would stand in a label."""
        return number_as_label(text) if self.is_number else text

    def edge_value(self, text: str) -> str:
        """Return an edge's value, so spelled that a truth value is not taken for a number."""
        if self.type == "boolean":
            return _TRUTH_VALUES.get(text.strip(), text)
        return text


class XmlGraphParser(ABC):
    """Fills a document from the elements of an XML file. No entity is expanded or fetched."""

    FORMAT: str  # in lower case, it names the outermost element

    def __init__(self, file: InputFile, document: Document) -> None:
        self.file = file
        self.document = document
        self.open_elements: list[str] = []  # outermost first, without prefixes
        self.vertex_keys: dict[str, Key] = {}
        self.edge_keys: dict[str, Key] = {}
        self._has_graph = False
        self._text: list[str] = []
        self._parser = expat.ParserCreate()

    @abstractmethod
    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        """Handle the start of an element within the element `parent`."""

    @abstractmethod
    def end(self, name: str, parent: str, text: str) -> None:
        """Handle the end of an element. `text` is what follows its last tag."""

    @property
    def line(self) -> int:
        """The line that is being read."""
        return self._parser.CurrentLineNumber

    def parse(self) -> Document:
        """Read the whole file, and return the document."""
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = self._refuse_entity
        try:
            with open_bytes(self.file) as stream:
                while content := stream.read(_READ_BYTES):
                    parser.Parse(content)
            parser.Parse(b"", True)
        except InputError:
            raise
        except (EOFError, OSError, zlib.error) as error:
            raise unreadable(self.file, error) from None
        except (expat.ExpatError, LookupError, ValueError) as error:  # two are for encodings
            raise InputError(
                f"{self.file.name}: is truncated, or no valid {self.FORMAT} ({error}); fetch it "
                "again, or save it again as UTF-8"
            ) from None
        if not self._has_graph:
            raise self.error("the file ends without a <graph>; save it again")
        self._apply_keys()
        return self.document

    def start_graph(self, parent: str, undirected: bool) -> None:
        """Note the start of the one graph that a file may hold."""
        if parent != self.open_elements[0]:
            raise self.not_read("nested graphs")
        if self._has_graph:
            raise self.not_read("several graphs")
        self._has_graph = True
        self.document.undirected = undirected

    def vertex_defaults(self) -> dict[str, str]:
        """Return the values of a vertex that states none."""
        keys = self.vertex_keys.values()
        return {key.name: key.vertex_value(key.default) for key in keys if key.default}

    def required(self, attributes: dict[str, str], name: str) -> str:
        """Return an XML attribute that the element must have."""
        if name not in attributes:
            raise self.error(f"<{self.open_elements[-1]}> has no {name}; give it one")
        return attributes[name]

    def not_read(self, what: str) -> InputError:
        """Make the error for a feature that a plain graph does not have."""
        return self.error(f"has {what}, which mrjobs does not read; save it without them")

    def error(self, message: str) -> InputError:
        """Make an error that names the line that is being read."""
        return line_error(self.file, self.line, message)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._text.clear()
        self.open_elements.append(name)
        if len(self.open_elements) > 1:
            self.start(name, self.open_elements[-2], attributes)
        elif name != self.FORMAT.lower():
            raise self.error(f"starts with <{name}>, so it is no {self.FORMAT}; save it as that")

    def _end(self, _tag: str) -> None:
        name = self.open_elements.pop()
        if self.open_elements:
            self.end(name, self.open_elements[-1], "".join(self._text))
        self._text.clear()

    def _refuse_entity(self, *_: object) -> None:
        raise self.not_read("entities")

    def _apply_keys(self) -> None:
        """Give the edges' attributes their types and defaults. Several keys may share a name."""
        for key in self.edge_keys.values():
            if key.default and key.default.strip():
                self.document.edge_attribute(key.name).default = key.edge_value(key.default).strip()
        for key in (self.vertex_keys | self.edge_keys).values():
            if key.is_number and key.name in self.document.edge_attributes:
                self.document.edge_attributes[key.name].is_typed_as_number = True
