"""`trusthop experiment`: the paper's study, on its data or the user's."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from trusthop.app.cli.options import Group, NetworkFiles, option_groups
from trusthop.app.cli.output import JsonFlag, print_result
from trusthop.errors import InputError
from trusthop.progress import progress
from trusthop.trust.settings import TrustSettings


@option_groups
def experiment(
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the tables, the plots and report.html.")
    ],
    files: NetworkFiles,
    settings: Annotated[TrustSettings, Group(without=("method", "weight", "max_length"))],
    subset: Annotated[
        Literal["paper"] | None,
        typer.Option(help="Keep the users that the paper kept, and search in the order of the file."),
    ] = None,
    sample_users: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Study a connected sample of this many users.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the sample.")] = 0,
    max_lengths: Annotated[
        str | None,
        typer.Option(metavar="L,L,...", help="The longest paths to try: 3,4,5,6, or for a sample 3,4."),
    ] = None,
    alpha_length: Annotated[
        int | None,
        typer.Option(metavar="L", help="The length at which alpha is varied: 4, or for a sample 3."),
    ] = None,
    max_work: Annotated[
        float | None, typer.Option(metavar="STEPS", help="Skip a cell of more steps than this: 1e10.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the paper's study on files: tables, plots and a report. It needs no database."""
    if max_work is not None and not 0 < max_work < float("inf"):
        raise InputError(f"--max-work {max_work:g}: give a number of steps above 0, such as 1e11.")
    lengths = None if max_lengths is None else _lengths(max_lengths)

    from trusthop.app.wiring import read_inputs
    from trusthop.evaluation.paper.experiment import design_study, run_experiment
    from trusthop.loaders.writing.atomic import check_folder

    design = design_study(
        settings,
        lengths,
        alpha_length=alpha_length,
        subset=subset,
        sample_users=sample_users,
        seed=seed,
        max_work=max_work,
    )
    check_folder(output)
    with progress() as report:
        outcome = run_experiment(read_inputs(files, report).snapshot, files, design, output, report)
    print_result(outcome.summary, outcome.text, as_json)


def _lengths(text: str) -> list[int]:
    try:
        return [int(length) for length in text.split(",")]
    except ValueError:
        raise InputError(f'--max-lengths "{text}": give whole numbers with commas, such as 3,4.') from None
