"""What the Python library offers, as short facts that a later release may add to but must not lose."""

import asyncio
import inspect
from typing import get_args, get_type_hints

import pandas as pd
from pydantic import BaseModel

import trusthop

# Each is asked of `Network`, `Client` and `AsyncClient`, on the network of `pins.write_network`.
QUESTIONS = {
    "trust": lambda asked: asked.trust("u1", "u28", include=["flow", "expected_strength"]),
    "explain": lambda asked: asked.explain("u1", "u28"),
    "trusted": lambda asked: asked.trusted("u3"),
    "verdict": lambda asked: asked.verdict("u3", "u0"),
    "rank": lambda asked: asked.rank("u3", ["u0", "u1"]),
    "verdict_many": lambda asked: asked.verdict_many([("u3", "u0")]),
    "reputation": lambda asked: asked.reputation(),
    "anchors": lambda asked: asked.anchors(),
    "suggest": lambda asked: asked.suggest("u3"),
    "predict": lambda asked: asked.predict("u1", "i2", model="paper"),
    "predict_many": lambda asked: asked.predict_many([("u3", "i0")]),
    "predict_many guarded": lambda asked: asked.predict_many([("u3", "i0")], model="guarded"),
    "recommend": lambda asked: asked.recommend("u3", 25),
    "recommend_many": lambda asked: asked.recommend_many(["u3"]),
    "recommend_many guarded": lambda asked: asked.recommend_many(["u3"], model="guarded"),
    "user": lambda asked: asked.user("u3"),
    "item": lambda asked: asked.item("i0"),
    "ties": lambda asked: asked.ties(),
    "ratings": lambda asked: asked.ratings(),
    "infer": lambda asked: asked.infer(top_k=2),
    "evaluate": lambda asked: asked.evaluate(folds=2),
}


def signatures():
    """For each public class its arguments or bases, and for each of its methods the arguments."""
    instances = {
        "Network": trusthop.Network(pd.DataFrame({"source": ["a"], "target": ["b"]})),
        "Client": trusthop.Client(),
        "AsyncClient": trusthop.AsyncClient(),
    }
    found = {}
    for name in trusthop.__all__:
        public = getattr(trusthop, name)
        if issubclass(public, BaseException):
            found[name] = [base.__name__ for base in public.__mro__[1:-1]]
            continue
        found[name] = _arguments(public)
        holder = instances.get(name, public)
        for member in _members(holder):
            value = getattr(holder, member)
            # The arguments of pydantic's own methods depend on its release.
            if name in instances or (callable(value) and not hasattr(BaseModel, member)):
                found[f"{name}.{member}"] = _arguments(value) if callable(value) else []
    return {name: " ".join(facts) for name, facts in found.items()}


def required(facts):
    """The arguments that have no default, among the facts of one signature."""
    return {fact for fact in facts.split() if fact.isidentifier() and f" {fact}=" not in facts}


def shapes(url, key):
    """For each question, the fields of its answer or the columns of its frame. It writes to the service."""

    async def ask_awaiting():
        async with trusthop.AsyncClient(url, key, timeout=300) as client:
            return {name: await ask(client) for name, ask in QUESTIONS.items()}

    with trusthop.Client(url, key, timeout=300) as client:
        # A frame has the column `time` only if some row has a time.
        client.put_ties([("u58", "u59", 1, "2024-05-01")])
        client.put_ratings([("u58", "i1", 4, "2024-05-01")])
        client.put_anchors(["u1", "u5"])
        network = trusthop.Network(client.ties(), client.ratings(), anchors=client.anchors())
        answers = {
            "Network": {name: ask(network) for name, ask in QUESTIONS.items()},
            "Client": {name: ask(client) for name, ask in QUESTIONS.items()},
            "AsyncClient": asyncio.run(ask_awaiting()),
        }
    numbered = trusthop.Network(pd.DataFrame({"source": [1, 2], "target": [2, 3]}))
    answers["Network with numbers as ids"] = {
        "ties": numbered.ties(),
        "trusted": numbered.trusted(1),
        "reputation": numbered.reputation(),
        "infer": numbered.infer(),
    }
    return {
        f"{asked}: {name}": " ".join(dict.fromkeys(_shape(answer, "")))
        for asked, each in answers.items()
        for name, answer in each.items()
    }


def _members(holder):
    inherited = dir(BaseModel) if isinstance(holder, BaseModel) else ()
    return [
        name
        for name in dir(holder)
        if name not in inherited and (name[0] != "_" or name in ("__enter__", "__aenter__", "_repr_html_"))
    ]


def _arguments(function):
    """`a` may be given by name, `0:a` first, `a=1` has that default, and `**` takes more names."""
    facts = []
    for place, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if argument.kind is argument.VAR_KEYWORD:
            facts += ["**", *(f"**{key}" for key in _unpacked_keys(function, argument.annotation))]
        elif argument.kind is argument.VAR_POSITIONAL:
            facts.append("*")
        else:
            if argument.kind is not argument.POSITIONAL_ONLY:
                facts.append(name)
            if argument.kind is not argument.KEYWORD_ONLY:
                facts.append(f"{place}:{name}")
            if argument.default is not argument.empty:
                facts.append(f"{name}={argument.default!r}")
    return facts


def _unpacked_keys(function, annotation):
    if isinstance(annotation, str):
        annotation = eval(annotation, inspect.unwrap(function).__globals__)
    return [key for typed_dict in get_args(annotation) for key in get_type_hints(typed_dict)]


def _type_of(column):
    """Pandas 2 keeps text as objects, which counts as pandas 3's `str`."""
    is_text = column.dtype == pd.Series([""]).dtype and pd.api.types.is_string_dtype(column)
    return "str" if is_text else str(column.dtype).replace(" ", "")


def _shape(value, path):
    if isinstance(value, pd.DataFrame):
        for place, (name, column) in enumerate(value.items()):
            yield f"{path}[{place}]{name}:{_type_of(column)}"
        yield from _shape(value.attrs, f"{path}.attrs")
    elif isinstance(value, list):
        for each in value:
            yield from _shape(each, f"{path}[]")
    elif isinstance(value, dict) and not path.endswith("names"):
        for key, each in value.items():
            yield f"{path}[{key}]"
            yield from _shape(each, f"{path}[{key}]")
    if type(value).__module__.startswith("trusthop"):
        for name in _members(value):
            if not hasattr(dict, name):
                yield f"{path}.{name}"
                yield from _shape(getattr(value, name), f"{path}.{name}")
