"""`trusthop evaluate`."""

import textwrap
from typing import Annotated, Any

import typer

from trusthop.app.cli.file_options import NetworkFiles
from trusthop.app.cli.option_groups import Group, option_groups
from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.cli.tables import table
from trusthop.evaluation.protocol import TASKS, Protocol
from trusthop.questions.overrides import Overrides

_MODELS = {
    "blend": "blend (the default)",
    "stated_only": "blend, stated ties only",
    "no_trust": "blend, without trust",
    "paper": "paper (Equation 8)",
    "most_liked": "most often rated well",
    "most_rated": "most often rated",
    "value": "inferred value",
    "most_trusted": "most trusted overall",
    "mean": "training mean",
}
_MEASURES = {"mae": "MAE", "rmse": "RMSE", "ndcg": "NDCG@10", "recall": "recall@10", "coverage": "coverage"}
_UNITS = {"ratings": "ratings", "recommendations": "lists", "suggestions": "lists", "strengths": "ties"}


@option_groups
def evaluate(
    files: NetworkFiles,
    protocol: Annotated[Protocol, Group("Protocol")],
    overrides: Annotated[Overrides, Group("Inference")],
    max_work: Annotated[
        float | None,
        typer.Option("--max-work", min=1, metavar="STEPS", help="Lift the limit on enumeration."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure predictions, recommendations, suggestions and strengths, on files or on the database."""
    from trusthop.app.cli.sources import open_source
    from trusthop.evaluation import tasks as service
    from trusthop.loaders.files import read_test_ratings

    with progress() as report:
        test = read_test_ratings(protocol.test, files) if protocol.test else None
        snapshot, settings, _ = open_source(files, overrides, report)
        result = service.evaluate(snapshot, settings, protocol, test, max_work, report)
    print_result(result, _text(result), as_json)


def _text(result: dict[str, Any]) -> str:
    counts = ", ".join(f"{count:,} {name}" for name, count in result["data"].items())
    trust = "Trust: {method}, {weight}, paths of up to {max_length} ties.".format(**result["settings"])
    sections = [f"{counts}. {trust}"]
    sections += [_section(task, result[task]) for task in TASKS if result[task]]
    sections += [f"{task.capitalize()}: not measured, as {why}." for task, why in result["skipped"].items()]
    return "\n\n".join(sections)


def _section(task: str, found: dict[str, Any]) -> str:
    title = f"{task.capitalize()}: {found['tested']:,} {_UNITS[task]} tested"
    if "cold" in found:
        title += f", {found['cold']:,} of cold users"
    first = next(iter(found["models"].values()))
    columns = [(view, measure) for view, figures in first.items() for measure in figures or ()]
    header = [("cold " if view == "cold" else "") + _MEASURES[measure] for view, measure in columns]
    rows = [
        [_MODELS.get(name, name)]
        + [
            format(views[view][measure], ".1%" if measure == "coverage" else ".4f")
            for view, measure in columns
        ]
        for name, views in found["models"].items()
    ]
    return "\n".join([title, textwrap.fill(found["protocol"], 100), "", table(["model", *header], rows)])
