"""The figures of an evaluation, as frames and in words."""

import textwrap
from html import escape
from typing import Any

import pandas as pd

from trusthop.wording import table

_MODELS = {
    "blend": "blend (the default)",
    "stated_only": "blend, stated ties only",
    "no_trust": "blend, without trust",
    "paper": "paper (Equation 8)",
    "biases": "two shrunk biases",
    "popular_lately": "popular lately",
    "item_knn": "ItemKNN",
    "rp3beta": "RP3beta",
    "ease": "EASE",
    "als": "ALS (implicit)",
    "most_liked": "most often rated well",
    "most_rated": "most often rated",
    "value": "inferred value",
    "most_trusted": "most trusted overall",
    "mean": "training mean",
    "mean_rating": "mean rating",
    "fairness_goodness": "fairness x goodness",
}
_MEASURES = {"auc": "AUC", "mae": "MAE", "rmse": "RMSE", "ndcg": "NDCG@10", "recall": "recall@10"}
_SHARES = ("coverage", "listed", "listed_before")
_UNITS = {"ratings": "ratings", "strengths": "ties", "verdicts": "pairs", "fake_raters": "users"}


class Evaluation(dict[str, pd.DataFrame]):
    """A table for each task that was measured: a row for each model, and its protocol in `attrs`."""

    def __init__(self, result: dict[str, Any]) -> None:
        super().__init__({task: _frame(result[task]) for task in _measured(result)})
        self._result = result

    def to_dict(self) -> dict[str, Any]:
        """All of it, as `trusthop evaluate --json` gives it."""
        return self._result

    def __repr__(self) -> str:
        return _text(self._result)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _measured(result: dict[str, Any]) -> list[str]:
    return [task for task, found in result.items() if isinstance(found, dict) and "models" in found]


def _words(name: str) -> str:
    return name.replace("_", " ")


def _frame(found: dict[str, Any]) -> pd.DataFrame:
    """The first view's measures go by their own names, and the others' by names such as `cold_mae`."""
    rows = {
        model: {
            f"{view}_{measure}" if place else measure: figure
            for place, (view, figures) in enumerate(views.items())
            for measure, figure in (figures or {}).items()
        }
        for model, views in found["models"].items()
    }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
    frame.attrs = {"protocol": found["protocol"], "tested": found["tested"]}
    return frame


def _text(result: dict[str, Any]) -> str:
    counts = ", ".join(f"{count:,} {name}" for name, count in result["data"].items())
    trust = "Trust: {method}, {weight}, paths of up to {max_length} ties.".format(**result["settings"])
    sections = [f"{counts}. {trust}"]
    sections += [_section(task, result[task]) for task in _measured(result)]
    sections += [
        f"{_words(task).capitalize()}: not measured, as {why}." for task, why in result["skipped"].items()
    ]
    return "\n\n".join(sections)


def _section(task: str, found: dict[str, Any]) -> str:
    title = f"{_words(task).capitalize()}: {found['tested']:,} {_UNITS.get(task, 'lists')} tested"
    if "cold" in found:
        title += f", {found['cold']:,} of cold users"
    first = next(iter(found["models"].values()))
    columns = [(view, measure) for view, figures in first.items() for measure in figures or ()]
    header = [
        f"{_words(view)} " * (view != "all") + _MEASURES.get(measure, _words(measure))
        for view, measure in columns
    ]
    rows = [
        [_MODELS.get(name, name)]
        + [format(views[view][measure], ".1%" if measure in _SHARES else ".4f") for view, measure in columns]
        for name, views in found["models"].items()
    ]
    return "\n".join([title, textwrap.fill(found["protocol"], 100), "", table(["model", *header], rows)])
