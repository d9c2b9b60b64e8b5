"""`trusthop predict`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from trusthop.app.cli.file_options import FileOptions, Files
from trusthop.app.cli.option_groups import option_groups
from trusthop.app.cli.output import STANDARD_OUTPUT, JsonFlag, check_one_output, note, print_result, progress
from trusthop.app.cli.questions import MAX_WORK, MaxWork, Settings, work_limit
from trusthop.app.cli.tables import labelled, route, table
from trusthop.errors import InputError
from trusthop.questions.overrides import Overrides

if TYPE_CHECKING:
    from trusthop.questions.prediction_answers import PredictionAnswer

_SHOWN_CONTRIBUTORS = 10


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
    max_work: MaxWork = MAX_WORK,
    as_json: JsonFlag = False,
) -> None:
    """Predict how a user would rate an item, or score a file of pairs. It reads files, or the database."""
    if pairs is not None:
        if user is not None:
            raise InputError("Give either USER and ITEM or --pairs, not both.")
        _score(files, overrides, model, pairs, pair_columns, output or STANDARD_OUTPUT, max_work, as_json)
        return
    if user is None or item is None or output or pair_columns:
        raise InputError("Give USER and ITEM for one prediction, or --pairs FILE and --output FILE for many.")

    from trusthop.app.cli.sources import open_source
    from trusthop.questions import predictions

    with progress() as report:
        source = open_source(files, overrides, report)
        # An unknown id is refused before the fit, not after it.
        source.snapshot.user(user)
        source.snapshot.item(item)
        fitted = source.fitted(report) if model == "blend" else None
    with work_limit(source.settings, max_work) as budget:
        answer = predictions.predict(source.snapshot, source.settings, fitted, user, item, model, budget)
    print_result(asdict(answer), _prediction_text(answer), as_json)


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
    check_one_output(output, as_json)

    from trusthop.app.cli.sources import open_source
    from trusthop.loaders.files import output_format, read_pairs, table_writer
    from trusthop.questions.scoring import SCORES, score_pairs

    if output_format(output) == "graphml":
        raise InputError("Scores are a table, not a graph. Give --output a .csv or .parquet file.")
    with progress() as report:
        wanted = read_pairs(pairs, files, columns)
        source = open_source(files, overrides, report)
        fitted = source.fitted(report) if model == "blend" else None
        with work_limit(source.settings, max_work) as budget, table_writer(output, SCORES) as writer:
            counts = score_pairs(
                source.snapshot, source.settings, fitted, model, wanted, writer, budget, report
            )
    text = "Scored {pairs:,} pairs: {covered:,} covered, {unknown:,} with an unknown id.".format(**counts)
    if output == STANDARD_OUTPUT:
        note(text)
    else:
        print_result({**counts, "model": model, "output": str(output)}, f"{text} Wrote {output}.", as_json)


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
                route(rater.path),
            ]
            for rater in shown
        ]
        lines.append(f"Trusted raters moved it by {answer.from_trust:+.3f}.\n")
        lines.append(table(["rater", "trust", "rating", "weight", "effect", "path"], rows))
        if answer.contributor_count > len(shown):
            lines.append(f"and {answer.contributor_count - len(shown):,} more")
    return "\n".join(lines)
