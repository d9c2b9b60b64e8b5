"""The paper's plots as PNG images. Line style and marker tell the series apart, so they read in grey."""

import io
import math
from dataclasses import dataclass
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from trusthop.evaluation.canvas import canvas
from trusthop.evaluation.paper.rows import ALL_PATHS, HEURISTICS, INFERENCE_VARIANTS, Variant
from trusthop.evaluation.paper.study import ALPHAS, Study

_LINES: dict[str, Literal["-", "--", ":"]] = {"all": "-", "h1": "--", "h2": ":"}
_MARKERS = {"indegree": "o", "delta": "s", "gamma": "^"}
# Three hues that also differ in lightness.
_COLOURS = {"indegree": "#0b3c7a", "delta": "#c8501e", "gamma": "#3aa99a"}

_AGAINST_LENGTH = (
    ("paths", "paths", "Paths recorded", "Paths (log scale)"),
    ("density", "density", "Density of the inferred network", "Edges / ordered pairs of users"),
    ("score", "score_pct", "Edges below the optimum", "Score (% of edges)"),
    ("mean_error", "mean_error", "Mean shortfall of the edges below the optimum", "Mean error (trust value)"),
)


@dataclass(frozen=True)
class Plot:
    name: str
    description: str
    png: bytes


def draw_plots(study: Study) -> list[Plot]:
    """Four plots against the length, and one against alpha. A skipped cell leaves a gap."""
    return [*(_against_length(study, *plot) for plot in _AGAINST_LENGTH), _against_alpha(study)]


def _against_length(study: Study, name: str, column: str, title: str, label: str) -> Plot:
    figure, axes = canvas(title, "Longest path, L (ties)", label)
    lengths = [settings.max_length for settings in study.design.settings]
    drawn: list[float] = []
    for variant in INFERENCE_VARIANTS if column in ("paths", "density") else HEURISTICS:
        values = [getattr(row, column) for row in study.inference if row.variant == variant]
        drawn += [value for value in values if value is not None]
        axes.add_line(_series(lengths, [math.nan if value is None else value for value in values], variant))
    if column == "paths" and any(drawn):
        axes.set_yscale("log", nonpositive="mask")
    axes.autoscale_view()
    if axes.get_yscale() == "linear":
        axes.set_ylim(0, 1.08 * max(drawn, default=0) or 1)
    axes.set_xticks(lengths)
    axes.set_xlim(lengths[0] - 0.2, lengths[-1] + 0.2)
    return _finish(figure, axes, name, f"{title}, against the longest path", empty=not drawn)


def _against_alpha(study: Study) -> Plot:
    length = study.design.alpha_length
    figure, axes = canvas(
        f"Density against the threshold's percentile, L = {length}",
        "Alpha (percentile of the successors' indegrees)",
        "Edges / ordered pairs of users",
    )
    densities = [math.nan if row.density is None else row.density for row in study.sensitivity]
    axes.plot(ALPHAS, densities, marker="o", color=_COLOURS["indegree"], label="h1, percentile rule")
    rule = study.design.settings[0].rule
    levels = {ALL_PATHS: ("all", "black"), Variant("h1", "indegree"): (f"h1, {rule} rule", _COLOURS["delta"])}
    for row in study.inference:
        if row.max_length == length and row.variant in levels and row.density is not None:
            label, colour = levels[row.variant]
            axes.axhline(row.density, linestyle=_LINES[row.method], color=colour, label=label)
            densities.append(row.density)
    axes.set_ylim(0, 1.08 * max(value for value in densities if not math.isnan(value)))
    axes.set_xticks(ALPHAS)
    empty = all(row.skipped for row in study.sensitivity)
    return _finish(figure, axes, "alpha", f"Density against alpha at length {length}", empty=empty)


def _series(lengths: list[int], values: list[float], variant: Variant) -> Line2D:
    if variant == ALL_PATHS:
        return Line2D(lengths, values, color="black", marker="x", markersize=11, label="all")
    colour = _COLOURS[variant.weight]
    return Line2D(
        lengths,
        values,
        color=colour,
        linestyle=_LINES[variant.method],
        marker=_MARKERS[variant.weight],
        markersize=6 if variant.method == "h1" else 8,
        markerfacecolor=colour if variant.method == "h1" else "none",
        label=str(variant),
    )


def _finish(figure: Figure, axes: Axes, name: str, description: str, *, empty: bool) -> Plot:
    if empty:
        axes.text(0.5, 0.5, "Skipped as too costly", ha="center", transform=axes.transAxes)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, handlelength=3.2, fontsize=9)
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return Plot(name, description, image.getvalue())
