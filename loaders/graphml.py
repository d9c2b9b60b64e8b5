"""The edges of a GraphML file as rows: two ends, then a column for each edge attribute."""

import re
from xml.parsers import expat

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.grid import Grid, check_width, columns_of
from trusthop.loaders.sources import Source

_MARKUP = re.compile(rb"\s*<(\?xml|!--|!doctype|html[\s>]|graphml[\s>])", re.IGNORECASE)


def is_markup(data: bytes) -> bool:
    return _MARKUP.match(data) is not None


def read_graphml(source: Source) -> Grid:
    if b"<graphml" not in source.data[: 1 << 16]:
        raise InputError(
            f"{source.name} is a web page or XML, not a table. If it was downloaded, check the address."
        )
    graph = _Graph(source.name)
    try:
        graph.parser.Parse(source.data, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(
            f"{source.name}, line {error.lineno}: this is not whole GraphML: {cause}."
        ) from error
    if len(graph.directions) > 1:
        raise InputError(
            f"{source.name} mixes directed and undirected edges. Make them all one or the other."
        )
    check_width(source.name, len(graph.keys))
    header = ["source", "target", *graph.keys.values()]
    rows = [
        [*ends, *(values.get(key, graph.defaults.get(key, "")) for key in graph.keys)]
        for ends, values in graph.edges
    ]
    if "rating" in header and all(row[0].startswith("user:") and row[1].startswith("item:") for row in rows):
        header[:2] = "user", "item"
        rows = [[row[0].removeprefix("user:"), row[1].removeprefix("item:"), *row[2:]] for row in rows]
    grid = Grid(
        source.name,
        {"format": "graphml"},
        header,
        columns_of(rows, len(header)),
        np.array(graph.lines, np.int64),
    )
    grid.undirected = graph.directions == {False}
    return grid


class _Graph:
    def __init__(self, name: str) -> None:
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.edges: list[tuple[tuple[str, str], dict[str, str]]] = []
        self.lines: list[int] = []
        self.directions: set[bool] = set()
        self._name = name
        self._directed = True
        self._key = ""
        self._in_edge = False
        self._text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = self._refuse_entity

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        if tag == "key":
            self._key = attributes.get("id", "")
            if attributes.get("for", "all") in ("edge", "all"):
                self.keys[self._key] = attributes.get("attr.name", self._key)
        elif tag == "graph":
            self._directed = attributes.get("edgedefault") != "undirected"
        elif tag == "edge":
            self._in_edge = True
            self.edges.append(((attributes.get("source", ""), attributes.get("target", "")), {}))
            self.lines.append(self.parser.CurrentLineNumber)
            self.directions.add(attributes.get("directed", str(self._directed)).lower() in ("true", "1"))
        elif tag == "data":
            self._key = attributes.get("key", "")

    def _end(self, tag: str) -> None:
        if tag == "edge":
            self._in_edge = False
        elif tag == "default":
            self.defaults[self._key] = "".join(self._text).strip()
        elif tag == "data" and self._in_edge:
            self.edges[-1][1][self._key] = "".join(self._text).strip()

    def _refuse_entity(self, *_: object) -> None:
        raise InputError(
            f"{self._name} declares XML entities, which GraphML has no need of. Remove its DOCTYPE."
        )
