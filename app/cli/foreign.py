"""`trusthop source`, and the part of `trusthop infer` that writes back."""

import shlex
import time
from dataclasses import asdict
from typing import TYPE_CHECKING

from trusthop.app.cli.options import FileOptions
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.app.config import load_config
from trusthop.app.store.foreign.target import Target
from trusthop.progress import progress
from trusthop.wording import printable

if TYPE_CHECKING:
    from trusthop.trust.inference import RunRequest


def source(as_json: JsonFlag = False) -> None:
    """List what the Neo4j at TRUSTHOP_SOURCE_URI holds, and print the queries that would read it."""
    from trusthop.app.store.connect import connect_source
    from trusthop.app.store.foreign.survey import survey

    with connect_source(load_config()) as store:
        found = survey(store)
    lines = ["Labels" if found.labels else "The database is empty."]
    for label in found.labels:
        lines.append(
            f"{label.count:>12,}  {label.name}, " + (f"key {label.key}" if label.key else "no key found")
        )
    lines += ["Relationship types"] * bool(found.types)
    lines += [f"{count:>12,}  {name}" for name, count in found.types.items()]
    for each in found.queries:
        flags = f"--{each.kind}-query {shlex.quote(each.query)}"
        command = (
            f"infer {flags} --write-back {shlex.quote(each.write_back)}"
            if each.write_back
            else f"load {flags}"
        )
        lines += ["", f"{each.pattern} as {each.kind}:", f"  trusthop {command}"]
    if found.queries:
        lines += ["", "The keys and properties are guessed from a sample: check them."]
    print_result(asdict(found), "\n".join(map(printable, lines)), as_json)


def infer_and_write_back(request: "RunRequest", files: FileOptions, target: Target, as_json: bool) -> None:
    from trusthop.app.store.connect import connect_source
    from trusthop.app.store.foreign.write_back import remove_write_back, write_back
    from trusthop.app.wiring import read_inputs

    began = time.perf_counter()
    with progress() as report, connect_source(load_config()) as store:
        if target.write_remove:
            result: dict[str, object] = {"removed": remove_write_back(store, target, report)}
            text = (
                f"Removed {result['removed']:,} {target.write_type} edges, and all else that Trusthop wrote."
            )
        else:
            done = write_back(store, read_inputs(files, report).snapshot, request, target, report)
            result = {**asdict(done), "settings": request.settings.model_dump()}
            best = "" if done.top_k is None else f", each user's best {done.top_k:,} at most"
            text = (
                f"Inferred {done.pairs:,} pairs. Wrote {done.stored:,} {target.write_type} edges"
                f"{best}, and removed {done.removed:,} older ones. Their run is {done.run}."
            )
    print_result({**result, "seconds": time.perf_counter() - began}, printable(text), as_json)
