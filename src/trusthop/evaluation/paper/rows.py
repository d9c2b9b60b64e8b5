"""The rows of the study's three tables. Their fields are the columns of the files."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from trusthop.trust.settings import Method, Weight

ProtocolName = Literal["strict", "user-mean", "covered"]


class Variant(NamedTuple):
    """A column of the paper's tables."""

    method: Method
    weight: Weight

    def __str__(self) -> str:
        return f"{self.method} {self.weight}"


HEURISTICS = tuple(
    Variant(method, weight)
    for method in tuple[Method, ...](("h1", "h2"))
    for weight in tuple[Weight, ...](("indegree", "delta", "gamma"))
)
ALL_PATHS = Variant("all", "delta")
INFERENCE_VARIANTS = (ALL_PATHS, *HEURISTICS)
ACCURACY_VARIANTS = (ALL_PATHS, Variant("all", "gamma"), *HEURISTICS)


@dataclass(frozen=True)
class InferenceRow:
    """One method at one length. `seconds` is None if it was too costly to run."""

    max_length: int
    method: Method
    weight: Weight
    seconds: float | None = None
    paths: int | None = None
    edges: int | None = None
    density: float | None = None
    edges_missed_pct: float | None = None
    score_pct: float | None = None
    mean_error: float | None = None

    @property
    def variant(self) -> Variant:
        return Variant(self.method, self.weight)

    @property
    def skipped(self) -> bool:
        return self.seconds is None


@dataclass(frozen=True)
class AccuracyRow:
    """Leave-one-out accuracy of one method under one protocol. `coverage_pct` is None if it was skipped."""

    max_length: int
    method: Method
    weight: Weight
    protocol: ProtocolName
    mae: float | None = None
    rmse: float | None = None
    coverage_pct: float | None = None

    @property
    def variant(self) -> Variant:
        return Variant(self.method, self.weight)

    @property
    def skipped(self) -> bool:
        return self.coverage_pct is None


@dataclass(frozen=True)
class SensitivityRow:
    """h1 with indegree under the percentile rule. `edges` is None if it was skipped."""

    max_length: int
    alpha: int
    edges: int | None = None
    density: float | None = None

    @property
    def skipped(self) -> bool:
        return self.edges is None
