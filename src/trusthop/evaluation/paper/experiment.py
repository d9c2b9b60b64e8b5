"""The paper's study on files, written to a folder as tables, plots and a report."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from trusthop.errors import InputError, cause_of
from trusthop.evaluation.paper.plots import draw_plots
from trusthop.evaluation.paper.report import render_report
from trusthop.evaluation.paper.rows import AccuracyRow, InferenceRow, SensitivityRow
from trusthop.evaluation.paper.study import MAX_WORK_PER_CELL, Design, Study, run_study
from trusthop.loaders.options import FileOptions
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings

SKIPPED = "skipped"


@dataclass(frozen=True)
class WrittenStudy:
    """`summary` is what study.json holds; `text` says the main part of it to a person."""

    summary: dict[str, Any]
    text: str


def design_study(
    settings: TrustSettings,
    lengths: Sequence[int] | None = None,
    *,
    alpha_length: int | None = None,
    subset: Literal["paper"] | None = None,
    sample_users: int | None = None,
    seed: int = 0,
    max_work: float | None = None,
) -> Design:
    """Fill in what the user left open as the paper does: for Epinions with a sample, else for FilmTrust."""
    if subset is not None and sample_users is not None:
        raise InputError("--subset and --sample-users each choose the users to study. Give one of them.")
    lengths = sorted(set(lengths or ((3, 4) if sample_users else (3, 4, 5, 6))))
    if alpha_length is None:
        papers = 3 if sample_users else 4
        alpha_length = min(lengths, key=lambda length: abs(length - papers))
    if alpha_length not in lengths:
        raise InputError(f"--alpha-length {alpha_length} must be one of the --max-lengths, {lengths}.")
    given = {"order": "input" if subset else "weight", **settings.model_dump(exclude_unset=True)}
    each = tuple(_at_length(given, length) for length in lengths)
    return Design(each, alpha_length, subset, sample_users, seed, max_work or MAX_WORK_PER_CELL)


def run_experiment(
    snapshot: Snapshot, files: FileOptions, design: Design, folder: Path, report: Report = silent
) -> WrittenStudy:
    """Study the snapshot of these files, and write that to a checked folder. Each file is whole or absent."""
    study = run_study(snapshot, design, report)
    report("Drawing the plots")
    plots, settings = draw_plots(study), _settings(files, design)
    contents = {
        "inference.csv": _table(InferenceRow, study.inference, marked="seconds"),
        "accuracy.csv": _table(AccuracyRow, study.accuracy, marked="mae"),
        "sensitivity.csv": _table(SensitivityRow, study.sensitivity, marked="edges"),
        **{f"{plot.name}.png": plot.png for plot in plots},
        "report.html": render_report(study, plots, settings).encode(errors="replace"),
    }
    summary = {
        **study.counts._asdict(),
        "output": str(folder),
        "files": [*contents, "study.json"],
        "settings": settings,
        "notes": study.notes,
        "inference": [{**asdict(row), SKIPPED: row.skipped} for row in study.inference],
        "accuracy": [{**asdict(row), SKIPPED: row.skipped} for row in study.accuracy],
        "sensitivity": [{**asdict(row), SKIPPED: row.skipped} for row in study.sensitivity],
    }
    contents["study.json"] = json.dumps(summary, indent=1, allow_nan=False).encode()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        with atomic_file(folder / name) as stream:
            stream.write(content)
    return WrittenStudy(summary, _text(study, folder))


def _at_length(given: dict[str, Any], length: int) -> TrustSettings:
    try:
        return TrustSettings(**given, max_length=length)
    except ValidationError as error:
        cause = cause_of(error.errors()[0])
        raise InputError(f"--max-lengths {length}: {cause[0].lower()}{cause[1:]}.") from None


def _settings(files: FileOptions, design: Design) -> dict[str, Any]:
    """All that it takes to run the study again."""
    return {
        "trusthop": version("trusthop"),
        **files.model_dump(mode="json", exclude_defaults=True),
        "subset": design.subset,
        "sample_users": design.sample_users,
        "seed": design.seed,
        "max_lengths": [settings.max_length for settings in design.settings],
        "alpha_length": design.alpha_length,
        "max_work": design.max_work,
        **design.settings[0].model_dump(exclude={"method", "weight", "max_length"}),
    }


def _table(kind: type[Any], rows: Sequence[Any], marked: str) -> bytes:
    """Rows as CSV. A skipped row says so in the `marked` column, and lacks its figures."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [field.name for field in fields(kind)], lineterminator="\n")
    writer.writeheader()
    for row in rows:
        cells = {name: round(x, 6) if isinstance(x, float) else x for name, x in asdict(row).items()}
        writer.writerow({**cells, marked: SKIPPED} if row.skipped else cells)
    return text.getvalue().encode()


def _text(study: Study, folder: Path) -> str:
    lines = [
        ", ".join(f"{count:,} {name}" for name, count in study.counts._asdict().items()),
        "",
        f"{'L':>2}  {'method':<12}{'paths':>16}{'edges':>15}{'score %':>10}{'mean error':>12}",
    ]
    for row in study.inference:
        paths = SKIPPED if row.skipped else f"{row.paths:,}"
        edges = "" if row.edges is None else f"{row.edges:,}"
        errors = "" if row.score_pct is None else f"{row.score_pct:>10.4f}{row.mean_error:>12.4f}"
        lines.append(f"{row.max_length:>2}  {row.variant!s:<12}{paths:>16}{edges:>15}{errors}".rstrip())
    return "\n".join([*lines, "", *study.notes, f"The tables and plots are in {folder / 'report.html'}."])
