"""How a file was read, in words."""

from collections.abc import Mapping
from typing import Any

from trusthop.loaders.separators import NAMES
from trusthop.loaders.wording import counted, quoted

_FORMATS = {
    "xlsx": "a workbook",
    "parquet": "Parquet",
    "jsonl": "JSON Lines",
    "json": "JSON",
    "graphml": "GraphML",
    "frame": "a pandas frame",
    "arrow": "an Arrow table",
    "networkx": "a NetworkX graph",
}


def describe(kind: str, about: Mapping[str, Any]) -> list[str]:
    """The lines that say a table's `about` to a person."""
    return [f"{kind}: {about['file']} ({_form(about)})", f"  {_columns(kind, about)}", f"  {_counts(about)}"]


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
    if kind == "ties" and "strength" not in columns:
        parts.append("strength = 1")
    ignored = [
        quoted(name, 30) for number, name in enumerate(header, 1) if name and number not in columns.values()
    ]
    more = f" and {len(ignored) - 8} more" if len(ignored) > 8 else ""
    return ", ".join(parts) + (f"; ignored {', '.join(ignored[:8])}{more}" if ignored else "")


def _counts(about: Mapping[str, Any]) -> str:
    changed = (
        f" ({about['changed_repeats']:,} with another value; the last counts)"
        if about.get("changed_repeats")
        else ""
    )
    steps = [
        ("comments", "comment line", "passed over"),
        ("rejected", "bad row", "left out"),
        ("self_ties", "self-tie", "dropped"),
        ("repeats", "repeat", "merged" + changed),
        ("reversed", "reverse tie", "added"),
    ]
    done = [f"{counted(about[key], noun)} {verb}" for key, noun, verb in steps if about.get(key)]
    return ", ".join([f"{counted(about['rows'], 'row')} read", *done, f"{about['kept']:,} kept"])
