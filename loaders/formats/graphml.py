"""GraphML, read with expat.

NetworkX's reader refuses what Neo4j's APOC writes (data with no declared key) and graphs with edges of both
kinds, and gives no line numbers.
"""

from xml.parsers import expat

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.formats.frames import ParsedGraph
from trusthop.loaders.opening.inputs import InputFile

_MAX_DEPTH = 200


def read_graphml(file: InputFile) -> ParsedGraph:
    reader = _Reader(file.name)
    try:
        reader.parser.Parse(file.data, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{file.name}, line {error.lineno}: this is not whole GraphML: {cause}.") from error
    return ParsedGraph(
        reader.nodes,
        reader.edges,
        np.array(reader.undirected, np.bool_),
        lines=reader.lines,
        keys=reader.edge_keys,
    )


class _Reader:
    def __init__(self, name: str) -> None:
        self.nodes: dict[str, dict[str, str]] = {}
        self.edges: list[tuple[str, str, dict[str, str]]] = []
        self.edge_keys: list[str] = []
        self.lines: list[int] = []
        self.undirected: list[bool] = []
        self._name = name
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._directed = True
        self._key = ""
        self._key_is_for_edges = False
        # For each open element, the attributes of the node or edge that it is, or else that it lies in.
        self._open: list[dict[str, str]] = [{}]
        self._text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        values = self._open[-1]
        if tag == "key":
            self._key = self._names[attributes.get("id", "")] = attributes.get(
                "attr.name", attributes.get("id", "")
            )
            self._key_is_for_edges = attributes.get("for", "all") in ("edge", "all")
            self.edge_keys += [self._key] * self._key_is_for_edges
        elif tag == "graph":
            self._directed, values = attributes.get("edgedefault") != "undirected", {}
        elif tag == "node":
            values = self.nodes[attributes.get("id", "")] = {}
        elif tag == "edge":
            values = self._defaults | ({"label": attributes["label"]} if "label" in attributes else {})
            self.edges.append((attributes.get("source", ""), attributes.get("target", ""), values))
            self.lines.append(self.parser.CurrentLineNumber)
            self.undirected.append(
                attributes.get("directed", str(self._directed)).lower() not in ("true", "1")
            )
        elif tag == "data":
            self._key = self._names.get(key := attributes.get("key", ""), key)
        self._open.append(values)
        if len(self._open) > _MAX_DEPTH:
            raise InputError(f"{self._name} is GraphML that is nested too deeply.")

    def _end(self, tag: str) -> None:
        values, text = self._open.pop(), "".join(self._text).strip()
        if tag == "default" and self._key_is_for_edges:
            self._defaults[self._key] = text
        elif tag == "data":
            values[self._key] = text
        elif tag in ("y:NodeLabel", "y:EdgeLabel") and text:
            values["label"] = text
