"""GEXF, as Gephi and networkx write it."""

from mrjobs.formats.graphs.named.attributed import AttributedSource, Document
from mrjobs.formats.graphs.named.xml_graph import Key, XmlGraphParser
from mrjobs.formats.parsing.files import InputFile

_IS_UNDIRECTED = {"directed": False, "undirected": True, "mutual": True}  # by an edge's type
_TIME_MARKS = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


class Gexf(AttributedSource):
    """Reads a GEXF file whose edges do not change with time, and whose nodes are not nested."""

    def parse(self) -> Document:
        """Read the whole file."""
        document = _Parser(self.file, Document(self.label_attributes)).parse()
        document.edge_attributes.pop("networkx_key", None)  # it numbers parallel edges
        if weight := document.edge_attributes.get("weight"):
            weight.is_typed_as_number = True
            weight.default = weight.default or "1"  # Gephi leaves out a weight of 1
        return document


class _Parser(XmlGraphParser):
    """This gathers the nodes and the edges of a GEXF file into a document."""

    FORMAT = "GEXF"

    def __init__(self, file: InputFile, document: Document) -> None:
        super().__init__(file, document)
        self._declared_keys = self.vertex_keys  # where the open <attributes> declares its own
        self._key = Key("", "")
        self._tag: dict[str, str] = {}  # the XML attributes of the open node or edge
        self._values: dict[str, str] = {}
        self._edge_line = 0

    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        """Take in an element's opening tag, and refuse what no single fixed graph has."""
        if "edge" in self.open_elements and not _TIME_MARKS.isdisjoint(attributes):
            raise self.not_read("times at which edges come and go")
        if name == "attvalue":
            self._add_value(attributes)
        elif name == "edge":
            self.required(attributes, "source")
            self.required(attributes, "target")
            self._tag = attributes
            self._edge_line = self.line
            self._values = {"weight": attributes["weight"]} if "weight" in attributes else {}
        elif name == "node":
            if self.open_elements.count("node") > 1:
                raise self.not_read("nested nodes")
            self.required(attributes, "id")
            self._tag = attributes
            self._values = self.vertex_defaults()
            if "label" in attributes:
                self._values["label"] = attributes["label"]
        elif name == "attributes":
            is_for_edges = attributes.get("class") == "edge"
            self._declared_keys = self.edge_keys if is_for_edges else self.vertex_keys
        elif name == "attribute":
            key_id = self.required(attributes, "id")
            self._key = Key(attributes.get("title", key_id), attributes.get("type", "string"))
            self._declared_keys[key_id] = self._key
        elif name == "graph":
            self.start_graph(parent, attributes.get("defaultedgetype") != "directed")

    def end(self, name: str, parent: str, text: str) -> None:
        if name == "edge":
            tag = self._tag
            is_undirected = _IS_UNDIRECTED.get(tag.get("type", "").lower())
            self.document.add_edge(
                tag["source"], tag["target"], self._values, self._edge_line, is_undirected
            )
        elif name == "node":
            self.document.add_vertex(self._tag["id"], self._values)
        elif name == "default" and parent == "attribute":
            self._key.default = text

    def _add_value(self, attributes: dict[str, str]) -> None:
        key_id = attributes.get("for") or self.required(attributes, "id")  # GEXF 1.0 has `id`
        text = attributes.get("value", "")
        if "edge" in self.open_elements:
            key = self.edge_keys.get(key_id) or Key(key_id, "string")
            self._values[key.name] = key.edge_value(text)
        else:
            key = self.vertex_keys.get(key_id) or Key(key_id, "string")
            self._values[key.name] = key.vertex_value(text)
