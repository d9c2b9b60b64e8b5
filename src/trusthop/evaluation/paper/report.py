"""The study as one HTML page that needs no other file and no network."""

import base64
from dataclasses import dataclass
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from trusthop.evaluation.paper import published
from trusthop.evaluation.paper.accuracy import PROTOCOLS
from trusthop.evaluation.paper.plots import Plot
from trusthop.evaluation.paper.rows import ACCURACY_VARIANTS, INFERENCE_VARIANTS
from trusthop.evaluation.paper.study import Study

_INFERENCE_METRICS = (
    ("seconds", "Seconds", ",.3f"),
    ("paths", "Paths", ","),
    ("edges", "Edges", ","),
    ("density", "Density", ".4f"),
    ("edges_missed_pct", "Edges missed (%)", ".4f"),
    ("score_pct", "Score (%)", ".4f"),
    ("mean_error", "Mean error", ".4f"),
)
_ACCURACY_METRICS = (("mae", "MAE", ".4f"), ("rmse", "RMSE", ".4f"), ("coverage_pct", "Coverage (%)", ".2f"))


@dataclass(frozen=True)
class _Cell:
    ours: str
    papers: str = ""
    skipped: bool = False


_Table = list[tuple[str, list[_Cell]]]


def render_report(study: Study, plots: list[Plot], settings: dict[str, object]) -> str:
    """The page: data, tables, plots and `settings`, with the published figures where they apply."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    lengths = [each.max_length for each in study.design.settings]
    return template.render(
        study=study,
        published=published,
        settings=settings,
        inference_variants=INFERENCE_VARIANTS,
        inference={length: _inference_table(study, length) for length in lengths},
        accuracy_variants=ACCURACY_VARIANTS,
        accuracy={protocol: _accuracy_table(study, protocol) for protocol in PROTOCOLS},
        protocols=PROTOCOLS,
        plots={plot.name: (plot.description, base64.b64encode(plot.png).decode()) for plot in plots},
    )


def _inference_table(study: Study, length: int) -> _Table:
    rows = [row for row in study.inference if row.max_length == length]
    papers = published.INFERENCE if study.on_papers_data else {}
    return [
        (label, [_cell(row, papers.get((length, row.variant)), name, form, row.skipped) for row in rows])
        for name, label, form in _INFERENCE_METRICS
    ]


def _accuracy_table(study: Study, protocol: str) -> _Table:
    rows = [row for row in study.accuracy if row.protocol == protocol]
    comparable = study.on_papers_data and all(row.max_length == published.ACCURACY_LENGTH for row in rows)
    papers = published.ACCURACY if comparable else {}
    return [
        (label, [_cell(row, papers.get(row.variant), name, form, row.skipped) for row in rows])
        for name, label, form in _ACCURACY_METRICS
    ]


def _cell(row: object, papers_row: object, name: str, form: str, skipped: bool) -> _Cell:
    ours, papers = getattr(row, name), getattr(papers_row, name, None)
    text = "\N{EN DASH}" if ours is None else format(ours, form)
    return _Cell(text, "" if papers is None else format(papers, form), skipped and ours is None)
