"""The whole study: the methods at each length, leave-one-out accuracy, and sensitivity to alpha."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from trusthop.errors import InputError
from trusthop.evaluation.paper.accuracy import PROTOCOLS, LeaveOneOut
from trusthop.evaluation.paper.comparison import compare, count_edges, density, engine_of
from trusthop.evaluation.paper.published import FILMTRUST_COUNTS, Counts
from trusthop.evaluation.paper.rows import (
    ACCURACY_VARIANTS,
    INFERENCE_VARIANTS,
    AccuracyRow,
    InferenceRow,
    SensitivityRow,
    Variant,
)
from trusthop.evaluation.paper.subsets import connected_sample, paper_subset
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import estimate_steps

ALPHAS = range(10, 100, 10)
# Lower than the limit of one run, because a length has up to sixteen cells.
MAX_WORK_PER_CELL = 1e10


@dataclass(frozen=True)
class Design:
    """What to study. `settings` has one entry for each length, shortest first."""

    settings: tuple[TrustSettings, ...]
    alpha_length: int
    subset: Literal["paper"] | None = None
    sample_users: int | None = None
    seed: int = 0
    max_work: float = MAX_WORK_PER_CELL


@dataclass(frozen=True)
class Study:
    design: Design
    counts: Counts
    inference: list[InferenceRow]
    accuracy: list[AccuracyRow]
    sensitivity: list[SensitivityRow]

    @property
    def on_papers_data(self) -> bool:
        """Whether the published FilmTrust figures are about the data that was studied."""
        return self.design.subset == "paper" and self.counts == FILMTRUST_COUNTS

    @property
    def notes(self) -> list[str]:
        """What a reader must know before quoting the figures."""
        notes = []
        if self.design.sample_users is not None:
            notes.append(
                f"This is a sample of {self.counts.users:,} users drawn with seed {self.design.seed}. It is "
                "not the paper's sample of Epinions, which was random and cannot be rebuilt."
            )
        if self.design.subset == "paper" and not self.on_papers_data:
            notes.append(
                "The paper's rule for its subset was applied, but the result is not its FilmTrust subset, "
                "so the published figures are not shown."
            )
        settings = self.design.settings[0]
        if self.on_papers_data and settings != TrustSettings(max_length=settings.max_length, order="input"):
            notes.append("The settings are not the paper's, so expect the figures to differ from its own.")
        if not self.accuracy:
            notes.append(
                "There are no ratings, so accuracy is not measured and gamma rests on indegree alone."
            )
        cells = [row.skipped for row in self.inference] + [row.skipped for row in self.sensitivity]
        if skipped := sum(cells):
            notes.append(
                f"{skipped} of {len(cells)} cells were skipped and marked, each being estimated at more than "
                f"{self.design.max_work:.3g} steps. Raise --max-work, or use --sample-users, to fill them."
            )
        return notes


def run_study(snapshot: Snapshot, design: Design, report: Report = silent) -> Study:
    """Measure every cell that fits the work limit. All figures but the seconds are repeatable.

    Accuracy is measured at the longest length at which no cell is skipped, or else at the shortest.
    """
    if design.subset == "paper":
        snapshot = paper_subset(snapshot)
    if design.sample_users is not None:
        snapshot = connected_sample(snapshot, design.sample_users, design.seed)
    if not len(snapshot.ties):
        raise InputError("There are no ties among the users to study. Pass a file of ties with --ties.")
    report("Estimating the work")
    affordable = {settings: _affordable(snapshot, settings, design.max_work) for settings in design.settings}
    whole = [settings for settings, variants in affordable.items() if variants == list(INFERENCE_VARIANTS)]
    rated_at = whole[-1] if whole else design.settings[0]
    predictors = {
        variant: LeaveOneOut(snapshot)
        for variant in ACCURACY_VARIANTS
        if len(snapshot.ratings) and (variant.method == "all" or variant in affordable[rated_at])
    }
    inference = [
        row
        for settings, variants in affordable.items()
        for row in compare(snapshot, settings, variants, predictors if settings is rated_at else {}, report)
    ]
    return Study(
        design,
        Counts.of(snapshot),
        inference,
        list(_accuracy(rated_at.max_length, predictors)) if predictors else [],
        list(_sensitivity(snapshot, design, report)),
    )


def _affordable(snapshot: Snapshot, settings: TrustSettings, max_work: float) -> list[Variant]:
    engines = {variant: engine_of(snapshot, settings, variant) for variant in INFERENCE_VARIANTS}
    return [
        variant for variant, each in engines.items() if estimate_steps(each.graph, each.settings) <= max_work
    ]


def _accuracy(length: int, predictors: dict[Variant, LeaveOneOut]) -> Iterator[AccuracyRow]:
    for variant in ACCURACY_VARIANTS:
        if variant in predictors:
            yield from predictors[variant].rows(length, variant)
        else:
            yield from (AccuracyRow(length, *variant, protocol) for protocol in PROTOCOLS)


def _sensitivity(snapshot: Snapshot, design: Design, report: Report) -> Iterator[SensitivityRow]:
    base = next(settings for settings in design.settings if settings.max_length == design.alpha_length)
    for done, alpha in enumerate(ALPHAS):
        report(f"Varying alpha at length {base.max_length}", done / len(ALPHAS))
        settings = base.model_copy(update={"rule": "percentile", "alpha": alpha})
        engine = engine_of(snapshot, settings, Variant("h1", "indegree"))
        if estimate_steps(engine.graph, engine.settings) > design.max_work:
            yield SensitivityRow(base.max_length, alpha)
            continue
        edges = count_edges(engine)
        yield SensitivityRow(base.max_length, alpha, edges, density(snapshot, edges))
