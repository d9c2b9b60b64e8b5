"""How the files were read, in words."""

from collections.abc import Mapping
from typing import Any

from trusthop.loaders.text.separators import NAMES
from trusthop.loaders.wording import quoted
from trusthop.wording import counted

_FORMATS = {
    "xlsx": "a workbook",
    "parquet": "Parquet",
    "jsonl": "JSON Lines",
    "json": "JSON",
    "graphml": "GraphML",
    "gexf": "GEXF",
    "gml": "GML",
    "pajek": "Pajek",
    "node-link": "node-link JSON",
    "matrix-market": "Matrix Market",
    "edgelist": "an edge list with attributes",
    "adjlist": "an adjacency list",
    "frame": "a pandas frame",
    "arrow": "typed columns",
    "networkx": "a NetworkX graph",
}


def describe(summary: Mapping[str, Any]) -> str:
    lines = []
    for kind, about in summary["files"].items():
        lines += [
            f"{kind}: {about['file']} ({_form(about)})",
            f"  {_columns(kind, about)}",
            f"  {_counts(about)}",
        ]
    if scale := summary["scale"]:
        origin = "as given" if scale["declared"] else "the range of the ratings; --scale sets another"
        lines.append(f"scale: {scale['low']:g} to {scale['high']:g} ({origin})")
    nouns = {
        "users": "user",
        "items": "item",
        "ties": "tie",
        "ratings": "interaction" if summary["implicit"] else "rating",
    }
    return "\n".join([*lines, ", ".join(counted(summary[name], noun) for name, noun in nouns.items())])


def _form(about: Mapping[str, Any]) -> str:
    if about["format"] != "text":
        return ", ".join([*about["packing"], _FORMATS[about["format"]]])
    separator = NAMES.get(about["separator"]) or quoted(about["separator"])
    header = "a header" if about["header"] else "no header"
    return ", ".join([*about["packing"], about["encoding"], f"separated by {separator}", header])


def _columns(kind: str, about: Mapping[str, Any]) -> str:
    header, columns = about["header"] or [], about["columns"]
    parts = [
        f"{role} = column {number}" + (f" {quoted(header[number - 1], 30)}" if header else "")
        for role, number in columns.items()
    ]
    if kind == "ties" and not {"strength", "sign"} & columns.keys():
        parts.append("strength = 1")
    if about.get("implicit"):
        parts.append("as counts of interactions" if "rating" in columns else "each row is one interaction")
    ignored = [
        quoted(name, 30) for number, name in enumerate(header, 1) if name and number not in columns.values()
    ]
    more = f" and {len(ignored) - 8} more" if len(ignored) > 8 else ""
    return ", ".join(parts) + (f"; ignored {', '.join(ignored[:8])}{more}" if ignored else "")


def _counts(about: Mapping[str, Any]) -> str:
    winner = "latest" if "time" in about["columns"] else "last"
    changed = about.get("changed_repeats")
    merged = "added up" if about.get("implicit") else "merged"
    merged += f" ({changed:,} with another value; the {winner} counts)" if changed else ""
    steps = [
        ("comments", "comment line", "passed over"),
        ("rejected", "bad row", "left out"),
        ("filtered", "row", "left out as asked"),
        ("self_ties", "self-tie", "dropped"),
        ("repeats", "repeat", merged),
        ("reversed", "reverse tie", "added"),
    ]
    done = [f"{counted(about[key], noun)} {verb}" for key, noun, verb in steps if about.get(key)]
    return ", ".join([f"{counted(about['rows'], 'row')} read", *done, f"{about['kept']:,} kept"])
