"""What a release offers and answers, in a form that can be stored and compared.

`python -m tests.released.pins > 0.2.0.json` records it, on an empty home and with the Python in which that
release is installed. It uses only commands, routes and public names.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

import httpx

from tests.released import library

SETTINGS = [
    {},
    {"method": "all", "max_length": 4},
    {"method": "exact", "max_length": 5, "q": 0.1, "eps": 0.5},
    {"method": "h1", "weight": "delta", "max_length": 4},
    {"method": "h2", "weight": "gamma", "max_length": 4, "heavy_above": 9},
    {"method": "h1", "rule": "mean", "factor": 1.25},
    {"method": "h2", "rule": "percentile", "alpha": 70, "max_length": 4},
]
READS = [
    *(
        ("/v1/trust", {"source": "u3", "target": f"u{7 + 5 * place}", **each})
        for place, each in enumerate(SETTINGS)
    ),
    ("/v1/trust/explanation", {"source": "u3", "target": "u40", "paths": 1}),
    ("/v1/trusted", {"source": "u5", "limit": 3}),
    ("/v1/prediction", {"user": "u1", "item": "i2", "model": "paper"}),
    ("/v1/ties", {"target": "u2", "limit": 3}),
    ("/v1/ratings", {"limit": 3}),
    ("/v1/users", {"prefix": "u1", "limit": 2}),
    ("/v1/users/u4", {}),
    ("/v1/items/i4", {}),
    ("/v1/trust", {"source": "u3", "target": "nobody"}),
    ("/v1/trust", {"source": "u3", "target": "u4", "length": 2}),
]
# Cursors and wording are internal.
_FREE = {"next_cursor", "detail", "message", "basis"}


def write_network(folder):
    """A generated network with graded ties, zeros and distrust. Gives the flags that read it."""
    random = Random(1)
    pairs = sorted({(random.randrange(60), int(60 * random.random() ** 2)) for _ in range(330)})
    ties = [f"u{a},u{b},{random.choice([1, 1, 0.8, 0.3, 0, -0.5])}\n" for a, b in pairs if a != b]
    rated = sorted({(random.randrange(60), int(25 * random.random() ** 2)) for _ in range(300)})
    ratings = [f"u{user},i{item},{random.randint(1, 5)}\n" for user, item in rated]
    (folder / "ties.csv").write_text("".join(["source,target,strength\n", *ties]))
    (folder / "ratings.csv").write_text("".join(["user,item,rating\n", *ratings]))
    return ["--ties", str(folder / "ties.csv"), "--ratings", str(folder / "ratings.csv")]


def flags_of(run, *command):
    """For each command, its flags and arguments, and the choices of those that have some."""
    text = run(*command, "--help")
    options, _, commands = text.partition("\nCommands:")
    flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", "\n".join(re.findall(r"(?m)^  -.*?(?=  |$)", options)))
    choices = {
        word for found in re.findall(r"[<\[{]([\w-]+(?:\|[\w-]+)+)", options) for word in found.split("|")
    }
    found = {" ".join(command): sorted({*flags, *choices})}
    for name in re.findall(r"(?m)^  ([a-z]+) ", commands):
        found |= flags_of(run, *command, name)
    return found


def values_of(run, files, folder):
    """For each of the settings, a digest of every inferred pair with the bits of its value."""
    digests = {}
    for settings in SETTINGS:
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
        run("infer", *files, *flags, "--output", str(folder / "edges.csv"))
        rows = sorted(line.split(",")[:3] for line in (folder / "edges.csv").read_text().splitlines()[1:])
        bits = repr([(source, target, float(value).hex()) for source, target, value in rows])
        digests[" ".join(flags)] = f"{len(rows)} {hashlib.sha256(bits.encode()).hexdigest()[:16]}"
    return digests


def routes_of(document):
    """For each route, the paths and types of its parameters, and of its body's and its answer's fields."""

    def paths(schema, path):
        if "$ref" in schema:
            yield from paths(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], path)
        for option in schema.get("anyOf", ()):
            yield from paths(option, path)
        if schema.get("type") not in (None, "object", "array"):
            yield from (f"{path}={word}" for word in schema.get("enum", [schema["type"]]))
        for name, field in schema.get("properties", {}).items():
            yield from paths(field, f"{path}.{name}")
        yield from paths(schema["items"], path + "[]") if schema.get("items") else ()

    routes = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            parts = {f"?{each['name']}": each["schema"] for each in operation.get("parameters", ())}
            successes = {status: each for status, each in operation["responses"].items() if status < "300"}
            for name, part in {"body": operation.get("requestBody", {}), **successes}.items():
                parts[name] = part.get("content", {}).get("application/json", {}).get("schema", {})
            offered = sorted({found for name, schema in parts.items() for found in paths(schema, name)})
            routes[f"{method.upper()} {path} {operation['operationId']}"] = " ".join(offered)
    return routes


def answers_of(http):
    def without_free(pairs):
        return {name: value for name, value in pairs if name not in _FREE}

    responses = (http.get(path, params=parameters) for path, parameters in READS)
    return {each.url.raw_path.decode(): each.json(object_pairs_hook=without_free) for each in responses}


def _record():
    command, key = [sys.executable, "-m", "trusthop"], "admin-key-of-the-recording"
    os.environ["TRUSTHOP_ADMIN_KEY"] = key

    def run(*arguments):
        return subprocess.run([*command, *arguments], check=True, capture_output=True, text=True).stdout

    with tempfile.TemporaryDirectory() as name:
        files = write_network(Path(name))
        pins = {"flags": {name: " ".join(found) for name, found in flags_of(run).items()}}
        pins["values"] = values_of(run, files, Path(name))
        run("load", *files)
    with subprocess.Popen([*command, "serve", "--port=0"], stdout=subprocess.PIPE, text=True) as service:
        try:
            url = re.search(r"http://\S+", service.stdout.readline())[0]
            http = httpx.Client(base_url=url, timeout=300, trust_env=False)
            document = http.get("/openapi.json").json()
            pins |= {"routes": routes_of(document), "answers": answers_of(http)}
            pins["schemas"] = sorted(document["components"]["schemas"])
            pins |= {"signatures": library.signatures(), "shapes": library.shapes(url, key)}
        finally:
            service.terminate()
    run("db", "stop")
    print(json.dumps(pins, indent=1))


if __name__ == "__main__":
    _record()
