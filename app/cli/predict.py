"""`trusthop predict`, `recommend` and `suggest`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.file_options import FileOptions, Files, option_groups
from app.cli.option_groups import Group
from app.cli.output import JsonFlag, note, print_result, progress
from app.cli.tables import labelled, table
from app.errors import InputError
from app.services.answers.overrides import Overrides
from app.trust.settings import TrustSettings

if TYPE_CHECKING:
    from app.services.answers.prediction_answers import PredictionAnswer

Settings = Annotated[Overrides, Group("Inference")]
Limit = Annotated[int, typer.Option("--limit", min=1, max=10**6, help="How many to list.")]
MaxWork = Annotated[
    float, typer.Option("--max-work", min=1, metavar="STEPS", help="The most ties that one search looks at.")
]

_MAX_WORK = 2e9
_SHOWN_CONTRIBUTORS = 10
_STANDARD_OUTPUT = Path("-")


@option_groups
def predict(
    files: Files,
    overrides: Settings,
    user: Annotated[str | None, typer.Argument(help="The id of the user.", show_default=False)] = None,
    item: Annotated[str | None, typer.Argument(help="The id of the item.", show_default=False)] = None,
    model: Annotated[
        Literal["blend", "paper"],
        typer.Option("--model", help="The fitted blend, or the paper's Equation 8."),
    ] = "blend",
    pairs: Annotated[
        Path | None, typer.Option("--pairs", metavar="FILE", help="Score each user and item in this file.")
    ] = None,
    pair_columns: Annotated[
        str | None, typer.Option("--pair-columns", metavar="LIST", help="User and item in --pairs: 1,2.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The scores of --pairs: a .csv or .parquet file."
        ),
    ] = None,
    max_work: MaxWork = _MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """Predict how a user would rate an item, or score a file of pairs. It reads files, or the database."""
    if pairs is not None:
        if user is not None:
            raise InputError("Give either USER and ITEM or --pairs, not both.")
        _score(files, overrides, model, pairs, pair_columns, output or _STANDARD_OUTPUT, max_work, as_json)
        return
    if user is None or item is None or output or pair_columns:
        raise InputError("Give USER and ITEM for one prediction, or --pairs FILE and --output FILE for many.")

    from app.services.answers import predictions
    from app.services.sources import open_source

    with progress() as report:
        source = open_source(files, overrides, report)
        # An unknown id is refused before the fit, not after it.
        source.snapshot.user(user)
        source.snapshot.item(item)
        fitted = source.fitted(report) if model == "blend" else None
    budget = _budget(source.settings, max_work)
    answer = predictions.predict(source.snapshot, source.settings, fitted, user, item, model, budget)
    print_result(asdict(answer), _prediction_text(answer), as_json)


@option_groups
def recommend(
    user: Annotated[str, typer.Argument(help="The id of the user.")],
    files: Files,
    overrides: Settings,
    limit: Limit = 10,
    among: Annotated[
        list[str] | None, typer.Option("--among", metavar="ITEM", help="Rank only these items; repeat it.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option("--exclude", metavar="ITEM", help="Leave this item out; repeat it.")
    ] = None,
    max_work: MaxWork = _MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List the best items that a user has not rated, with the trusted people behind each."""
    from app.services.answers import predictions
    from app.services.sources import open_source

    with progress() as report:
        source = open_source(files, overrides, report)
        source.snapshot.user(user)
        fitted = source.fitted(report)
    budget = _budget(source.settings, max_work)
    answer = predictions.recommend(
        source.snapshot, source.settings, fitted, user, limit, among or None, exclude or (), budget
    )
    rows = [
        [
            labelled(result.item, answer.item_names),
            f"{result.rating:.2f}",
            ", ".join(labelled(contributor.user, answer.names) for contributor in result.contributors[:3]),
            result.basis,
        ]
        for result in answer.results
    ]
    text = table(["item", "rating", "trusted raters", "basis"], rows)
    print_result(asdict(answer), text if rows else "There is no item left to recommend.", as_json)


@option_groups
def suggest(
    source: Annotated[str, typer.Argument(help="The id of the user who would trust.")],
    files: Files,
    overrides: Settings,
    limit: Limit = 10,
    max_work: MaxWork = _MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """List whom a user might trust next, by flow."""
    from app.services.answers import suggestions
    from app.services.sources import open_source

    with progress() as report:
        snapshot, settings, _ = open_source(files, overrides, report)
    answer = suggestions.suggest(snapshot, settings, source, limit, _budget(settings, max_work))
    rows = [
        [
            labelled(result.target, answer.names),
            f"{result.flow:.3g}",
            "" if result.value is None else f"{result.value:.3f}",
            "yes" if result.trusts_you else "no",
            _path(result.path),
        ]
        for result in answer.results
    ]
    text = table(["target", "flow", "value", "trusts you", "path"], rows)
    print_result(asdict(answer), text if rows else "This user's ties lead to nobody new.", as_json)


def _score(
    files: FileOptions,
    overrides: Overrides,
    model: Literal["blend", "paper"],
    pairs: Path,
    columns: str | None,
    output: Path,
    max_work: float,
    as_json: bool,
) -> None:
    if as_json and output == _STANDARD_OUTPUT:
        raise InputError("--json and the table cannot share standard output. Give --output FILE.")

    from app.services.answers.scoring import SCORES, score_pairs
    from app.services.data.files import output_format, read_pairs, table_writer
    from app.services.sources import open_source

    if output_format(output) == "graphml":
        raise InputError("Scores are a table, not a graph. Give --output a .csv or .parquet file.")
    with progress() as report:
        wanted = read_pairs(pairs, files, columns)
        source = open_source(files, overrides, report)
        fitted = source.fitted(report) if model == "blend" else None
        budget = _budget(source.settings, max_work)
        with table_writer(output, SCORES) as writer:
            counts = score_pairs(
                source.snapshot, source.settings, fitted, model, wanted, writer, budget, report
            )
    text = "Scored {pairs:,} pairs: {covered:,} covered, {unknown:,} with an unknown id.".format(**counts)
    if output == _STANDARD_OUTPUT:
        note(text)
    else:
        print_result({**counts, "model": model, "output": str(output)}, f"{text} Wrote {output}.", as_json)


def _budget(settings: TrustSettings, max_work: float) -> float | None:
    return None if settings.method == "exact" else max_work


def _path(ids: list[str]) -> str:
    return " > ".join(labelled(id_, {}) for id_ in ids)


def _prediction_text(answer: "PredictionAnswer") -> str:
    user, item = labelled(answer.user, answer.names), labelled(answer.item, answer.item_names)
    lines = [f"{user} would rate {item} {answer.rating:.2f} ({answer.model}).", f"Basis: {answer.basis}."]
    if answer.own_rating is not None:
        lines.append(f"The user has rated it {answer.own_rating:g}.")
    if answer.contributors:
        shown = answer.contributors[:_SHOWN_CONTRIBUTORS]
        rows = [
            [
                labelled(rater.user, answer.names),
                f"{rater.trust:.3f}",
                f"{rater.rating:g}",
                f"{rater.weight:.0%}",
                f"{rater.effect:+.3f}",
                _path(rater.path),
            ]
            for rater in shown
        ]
        lines.append(f"Trusted raters moved it by {answer.from_trust:+.3f}.\n")
        lines.append(table(["rater", "trust", "rating", "weight", "effect", "path"], rows))
        if answer.contributor_count > len(shown):
            lines.append(f"and {answer.contributor_count - len(shown):,} more")
    return "\n".join(lines)
