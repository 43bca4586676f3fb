"""GraphML: `<key>`s declare attributes, whose values are `<data>` in a `<node>` or an `<edge>`."""

from mrjobs.formats.graphs.named.attributed import AttributedSource, Document
from mrjobs.formats.graphs.named.xml_graph import Key, XmlGraphParser
from mrjobs.formats.parsing.files import InputFile

_IS_UNDIRECTED = {"true": False, "1": False, "false": True, "0": True}  # by an edge's `directed`
_NOT_READ = {"hyperedge": "hyperedges", "locator": "links to graphs in other files"}


class GraphMl(AttributedSource):
    """Reads a GraphML file of one graph that has no hyperedges and no graphs within it."""

    # When igraph saves a graph that it read, it keeps the earlier ids in this attribute.
    LABELLED_BY = ("id",)

    def parse(self) -> Document:
        """Read the whole file."""
        return _Parser(self.file, Document(self.label_attributes)).parse()


class _Parser(XmlGraphParser):
    """This gathers the nodes and the edges of a GraphML file into a document."""

    FORMAT = "GraphML"

    def __init__(self, file: InputFile, document: Document) -> None:
        super().__init__(file, document)
        self._key = Key("", "")  # of the <key> or the <data> that is open
        self._values: dict[str, str] = {}  # of the node or the edge that is open
        self._vertex_id = ""
        self._ends = ("", "")
        self._edge_line = 0
        self._is_undirected: bool | None = None

    def start(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        if "data" in self.open_elements[:-1]:
            return  # an editor's own markup
        if name == "data":
            self._key = self._find_key(attributes.get("key", ""), parent)
        elif name == "edge":
            self._start_edge(attributes)
        elif name == "node":
            self._vertex_id = self.required(attributes, "id")
            self._values = self.vertex_defaults()
        elif name == "key":
            self._declare_key(attributes)
        elif name == "graph":
            self.start_graph(parent, attributes.get("edgedefault") != "directed")
        elif name in _NOT_READ:
            raise self.not_read(_NOT_READ[name])
        if name in ("node", "edge") and parent != "graph":
            raise self.error(f"has <{name}> within <{parent}>, not <graph>; save it again")

    def end(self, name: str, parent: str, text: str) -> None:
        if "data" in self.open_elements:
            return
        if name == "data" and parent == "edge":
            self._values[self._key.name] = self._key.edge_value(text)
        elif name == "data" and parent == "node":
            self._values[self._key.name] = self._key.vertex_value(text)
        elif name == "edge":
            self.document.add_edge(*self._ends, self._values, self._edge_line, self._is_undirected)
        elif name == "node":
            self.document.add_vertex(self._vertex_id, self._values)
        elif name == "default" and parent == "key":
            self._key.default = text

    def _start_edge(self, attributes: dict[str, str]) -> None:
        self._ends = self.required(attributes, "source"), self.required(attributes, "target")
        self._edge_line = self.line
        self._is_undirected = _IS_UNDIRECTED.get(attributes.get("directed", "").lower())
        self._values = {}

    def _declare_key(self, attributes: dict[str, str]) -> None:
        key_id = self.required(attributes, "id")
        self._key = Key(attributes.get("attr.name", key_id), attributes.get("attr.type", "string"))
        domain = attributes.get("for", "all")
        if domain in ("node", "all"):
            self.vertex_keys[key_id] = self._key
        if domain in ("edge", "all"):
            self.edge_keys[key_id] = self._key
            self.document.edge_attribute(self._key.name)  # --weight N counts in this order

    def _find_key(self, key_id: str, parent: str) -> Key:
        """Return the key of some <data>. Cytoscape may declare an edge's key for nodes."""
        if parent == "edge":
            key = self.edge_keys.get(key_id) or self.vertex_keys.get(key_id)
        else:
            key = self.vertex_keys.get(key_id) or self.edge_keys.get(key_id)
        return key or Key(key_id, "string")
