"""How the files were read, in words."""

from collections.abc import Mapping
from typing import Any

from trusthop.loaders.options import FileOptions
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
    "trustdown": "a list of vouches",
    "frame": "a pandas frame",
    "arrow": "typed columns",
    "networkx": "a NetworkX graph",
}


def describe(summary: Mapping[str, Any], options: FileOptions) -> str:
    lines = []
    for kind, file in summary["files"].items():
        lines += [f"{kind}: {file['file']} ({_form(file)})", f"  {_columns(file)}", f"  {_counts(file)}"]
    if scale := summary["scale"]:
        found = f"the range of the ratings; {options.spell('--scale')} sets another"
        origin = "as given" if scale["declared"] else found
        lines.append(f"scale: {scale['low']:g} to {scale['high']:g} ({origin})")
    nouns = {
        "users": "user",
        "items": "item",
        "ties": "tie",
        "ratings": "interaction" if summary["implicit"] else "rating",
    }
    return "\n".join([*lines, ", ".join(counted(summary[name], noun) for name, noun in nouns.items())])


def _form(file: Mapping[str, Any]) -> str:
    if file["format"] != "text":
        return ", ".join([*file["packing"], _FORMATS[file["format"]]])
    separator = NAMES.get(file["separator"]) or quoted(file["separator"])
    header = "a header" if file["header"] else "no header"
    return ", ".join([*file["packing"], file["encoding"], f"separated by {separator}", header])


def _columns(file: Mapping[str, Any]) -> str:
    header, columns = file["header"] or [], file["columns"]
    parts = [
        f"{role} = column {number}" + (f" {quoted(header[number - 1], 30)}" if header else "")
        for role, number in columns.items()
    ]
    if "strength" in file:
        parts.append(f"strength = {file['strength']:g}")
    if file.get("implicit"):
        parts.append("as counts of interactions" if "rating" in columns else "each row is one interaction")
    ignored = [
        quoted(name, 30) for number, name in enumerate(header, 1) if name and number not in columns.values()
    ]
    more = f" and {len(ignored) - 8} more" if len(ignored) > 8 else ""
    return ", ".join(parts) + (f"; ignored {', '.join(ignored[:8])}{more}" if ignored else "")


def _counts(file: Mapping[str, Any]) -> str:
    winner = "latest" if "time" in file["columns"] else "last"
    changed = file.get("changed_repeats")
    merged = "added up" if file.get("implicit") else "merged"
    merged += f" ({changed:,} with another value; the {winner} counts)" if changed else ""
    steps = [
        ("comments", "comment line", "passed over"),
        ("rejected", "bad row", "left out"),
        ("filtered", "row", "left out as asked"),
        ("self_ties", "self-tie", "dropped"),
        ("repeats", "repeat", merged),
        ("reversed", "reverse tie", "added"),
    ]
    done = [f"{counted(file[key], noun)} {verb}" for key, noun, verb in steps if file.get(key)]
    return ", ".join([f"{counted(file['rows'], 'row')} read", *done, f"{file['kept']:,} kept"])
