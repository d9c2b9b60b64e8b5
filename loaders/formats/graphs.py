"""Graph formats, parsed by NetworkX and SciPy. Each edge becomes a row: two ends, then its attributes."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.cells import cell_text
from trusthop.loaders.formats.frames import ParsedGraph, grid_of_graph
from trusthop.loaders.formats.graphml import read_graphml
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import RATINGS, TIES, TableSpec
from trusthop.loaders.opening.inputs import InputFile, unread_format
from trusthop.loaders.wording import shortened

_Result = TypeVar("_Result")

_COMMENTS = rb"(?:\s|[#%][^\r\n]*+)*+"
_XML_HEAD = rb"(?s)\s*+(?=<(\?xml|!--|!doctype|html[\s>]|graphml[\s>]|gexf[\s>]))"
_UNREAD = {
    rb"(strict\s+)?(di)?graph\b[^\r\n{,;\t]*\s*\{\s*[^'\"}]": "a Graphviz DOT graph",
    rb"/\*[^*]*\*/\s*(strict\s+)?(di)?graph\b": "a Graphviz DOT graph",
    rb"dl[\s,]+n[rc]?\s*=": "a UCINET DL graph",
    rb"nodedef>": "a GUESS GDF graph",
    rb"\*(node|tie) data": "a NetDraw VNA graph",
    rb"LEDA\.GRAPH": "a LEDA graph",
    rb"(c\b[^\r\n]*\s+)*+p (edge|sp|max|col|min) \d+ \d+": "a DIMACS graph",
    rb">>(di)?(graph|sparse)6<<": "a graph6 graph",
    rb"(\d+( \D[^\r\n]*)?\r?\n)++#\r?\n\d+ \d+": "a Trivial Graph Format (TGF) graph",
    rb"@prefix\s|<http[^>\s]*>\s+<http[^>\s]*>\s+\S[^\r\n]* \.\s": "RDF",
    rb"((--|/\*)[^\r\n]*\s+)*+(create table|insert into|drop table|set \w+ ?=|pragma) ": "a SQL dump",
}


def read_graph(file: InputFile, spec: TableSpec) -> Grid | None:
    """The grid of a file whose first lines say that it is a graph; None for any other."""
    head = file.data[: 1 << 16]
    if re.match(_XML_HEAD, head, re.IGNORECASE):
        if b"<!ENTITY" in file.data:
            raise InputError(f"{file.name} declares XML entities, which no graph needs. Remove its DOCTYPE.")
        if b"<graphml" not in head and b"<gexf" not in head:
            what = "an XGMML graph" if b"xgmml" in head.lower() else "a web page or XML"
            raise InputError(f"{file.name} is {what}, not a table. If it was downloaded, check the address.")
        if b"<graphml" in head:
            return grid_of_graph(read_graphml(file), file, "graphml", spec)
        return grid_of_graph(_parsed(file, "GEXF", _gexf), file, "gexf", spec)
    if re.match(rb"\s*%%?MatrixMarket", head, re.IGNORECASE):
        return _parsed(file, "Matrix Market", lambda text: _matrix_market(text, file.name, spec))
    if re.match(_COMMENTS + rb"\*(network|vertices)\b", head, re.IGNORECASE):
        return grid_of_graph(_parsed(file, "Pajek", _pajek), file, "pajek", spec)
    if re.match(_COMMENTS + rb'(\w+\s+("[^"]*"|[\d.]+)\s+){0,9}graph\s*\[\s*(\w+\s|\])', head):
        return grid_of_graph(_parsed(file, "GML", _gml), file, "gml", spec)
    # NetworkX's multiline adjacency list: three comments, a node with its degree, and then a neighbour.
    if re.match(rb"#.*\n# GMT .*\n#.*\n(\S+ 0\r?\n)*+\S+ \d+\r?\n\S+ \{", head):
        return grid_of_graph(_parsed(file, "a multiline adjacency list", _multiline), file, "adjlist", spec)
    for start, what in _UNREAD.items():
        if re.match(_COMMENTS + start, head, re.IGNORECASE):
            raise unread_format(file.name, what)
    return None


def _parsed(file: InputFile, format: str, parse: Callable[[str], _Result]) -> _Result:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse(re.sub(r"\r\n?", "\n", file.data.decode()))
    except RecursionError:
        raise InputError(f"{file.name} is {format} that is nested too deeply.") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails wherever the library first trips.
        cause = shortened(str(error), 100) or "it ends early"
        raise InputError(f"{file.name} cannot be read as {format}: {cause}.") from error


def _gexf(text: str) -> ParsedGraph:
    import networkx as nx

    # NetworkX knows only some spellings of the versions' namespaces, and all are alike in what is read here.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    text = re.sub(r"""(<gexf\b[^>]*?)\sxmlns=["'][^"']*["']""", r"\1", text, count=1)
    text = text.replace("<gexf", '<gexf xmlns="http://www.gexf.net/1.2draft"', 1)
    # It also refuses edges whose direction is not the graph's, so each edge is made to say its own.
    if not re.search(r"""<graph\b[^>]*defaultedgetype=["']directed""", text):
        text = re.sub(r"<edge\b(?![^>]*\stype=)", '<edge type="mutual"', text)
    text = re.sub(r"""(<edge\b[^>]*\stype=["'])undirected""", r"\1mutual", text)
    text = re.sub(r"""\sdefaultedgetype=["']\w*["']""", "", text, count=1)
    graph = nx.read_gexf(io.StringIO(re.sub(r"<graph\b", '<graph defaultedgetype="directed"', text, count=1)))
    defaults = graph.graph.get("edge_default", {})
    edges = [(source, target, defaults | values) for source, target, values in graph.edges(data=True)]
    return ParsedGraph(dict(graph.nodes(data=True)), edges, False, labels_are_ids=True)


def _gml(text: str) -> ParsedGraph:
    import networkx as nx

    # Other programs repeat an edge without saying so first, and write 1e-05 with no point.
    text = re.sub(r"(?m)(^|\s)graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    text = re.sub(r"(?m)^(\s*\w+\s+-?\d+)(?=[eE][-+]?\d+\s*$)", r"\1.0", text)
    lines = [line for line in text.splitlines() if line.strip()]
    return ParsedGraph.of(nx.parse_gml(lines, label=None))._replace(
        labels_are_ids=True, ids_are_counters=True
    )


def _pajek(text: str) -> ParsedGraph:
    """NetworkX reads only one section of edges, so it is given a section at a time."""
    import networkx as nx

    nodes: dict[Any, Mapping[str, Any]] = {}
    edges, undirected = [], []
    for section in re.split(r"(?m)^\s*\*", text)[1:]:
        title, *lines = [line for line in section.splitlines() if line.strip() and not line.startswith("%")]
        name, *rest = title.casefold().split()
        if name == "vertices":
            # NetworkX splits a line as a shell does, so a bare label with an apostrophe needs quotes.
            lines = [
                re.sub(r'^\s*(\d+)\s+([^"\s]+)', r'\1 "\2"', line) for line in lines if len(line.split()) > 1
            ]
            for line in lines:
                for label, values in nx.parse_pajek(["*vertices 1", line]).nodes(data=True):
                    nodes[values["id"]] = {"label": label}
        elif name in ("arcs", "edges", "arcslist", "edgeslist"):
            is_list = name.endswith("list")
            graph = (
                nx.parse_adjlist(lines, create_using=nx.DiGraph)
                if is_list
                else nx.parse_pajek(["*vertices 0", "*arcs", *lines])
            )
            relation = {"relation": " ".join(rest[1:]).strip('"')} if rest[1:] else {}
            edges += [
                (source, target, values | relation) for source, target, values in graph.edges(data=True)
            ]
            undirected += [name.startswith("edges")] * graph.number_of_edges()
        elif name == "matrix":
            raise ValueError("a *Matrix is not read. Save it with *Arcs")
    return ParsedGraph(
        nodes, edges, np.array(undirected, np.bool_), labels_are_ids=True, ids_are_counters=True
    )


def _multiline(text: str) -> ParsedGraph:
    import networkx as nx

    return ParsedGraph.of(nx.parse_multiline_adjlist(iter(text.splitlines()), create_using=nx.DiGraph))


def _matrix_market(text: str, name: str, spec: TableSpec) -> Grid:
    """Rows and columns keep the numbers that they have in the file, from 1."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = re.sub(r"^\s*%%?\w+", "%%MatrixMarket", text).rstrip().encode() + b"\n"
    height, width, entries, _, field, _ = mminfo(io.BytesIO(data))
    if entries > len(data) or field == "complex":
        raise ValueError("its values are complex" if field == "complex" else "it is shorter than it says")
    if spec.kind is TIES and height != width:
        raise ValueError(
            f"it is {height:,} by {width:,}, and ties are square. Ratings go in {spec.spell('--ratings')}"
        )
    matrix = coo_array(mmread(io.BytesIO(data), spmatrix=False))
    columns = [matrix.row.astype(np.int64) + 1, matrix.col.astype(np.int64) + 1, matrix.data]
    header = [*(TIES if spec.kind is TIES else RATINGS).roles[: 2 if field == "pattern" else 3]]
    arrays = [pa.array(column) for column in columns[: len(header)]]
    return Grid(name, "matrix-market", header, arrays, np.arange(1, matrix.nnz + 1), "entry")


def graph_of_json(document: Mapping[str, Any]) -> ParsedGraph | None:
    """The graph in NetworkX's and D3's node-link JSON, in adjacency JSON, or in that of Cytoscape."""
    parts = document.get("elements", document)
    if not isinstance(parts, Mapping) or not isinstance(parts.get("nodes"), list):
        return None
    nodes = _objects(parts["nodes"])
    # D3's older files have no ids, and link nodes by their places.
    has_ids = all("id" in node or "key" in node for node in nodes)
    ids = [cell_text(node.get("id", node.get("key")) if has_ids else at) for at, node in enumerate(nodes)]
    if isinstance(lists := parts.get("adjacency"), list):
        edges = [
            (source, edge.pop("id", None), edge)
            for source, others in zip(ids, lists, strict=False)
            for edge in _objects(others if isinstance(others, list) else [])
        ]
    elif isinstance(links := parts.get("links", parts.get("edges")), list):
        edges = [
            (
                edge.pop("source" if "source" in edge else "from", None),
                edge.pop("target" if "target" in edge else "to", None),
                edge,
            )
            for edge in _objects(links)
        ]
    else:
        return None
    named = dict(zip(ids, nodes, strict=True))
    return ParsedGraph(named, edges, document.get("directed") is False, labels_are_ids=not has_ids)


def _objects(entries: Iterable[Any]) -> list[dict[str, Any]]:
    """Cytoscape puts the fields of a node or an edge under `data`."""
    objects = [entry if isinstance(entry, dict) else {"id": entry} for entry in entries]
    return [
        entry["data"] if isinstance(entry.get("data"), dict) and "source" not in entry else entry
        for entry in objects
    ]
