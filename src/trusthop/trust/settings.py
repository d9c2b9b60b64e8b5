"""The settings that decide an inferred value."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from trusthop.errors import InputError, cause_of

Method = Literal["all", "h1", "h2", "exact"]
Weight = Literal["indegree", "delta", "gamma"]
Rule = Literal["published", "mean", "percentile"]
Order = Literal["weight", "input"]

LONGEST_PATH = 64
# The steps that one search may take for a command or the library.
MAX_QUESTION_WORK = 2e9


class TrustSettings(BaseModel):
    """How trust is inferred. The defaults are the paper's second heuristic."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Method = Field(default="h2", description="The search: all paths, a heuristic, or exact.")
    max_length: int = Field(default=3, ge=2, le=LONGEST_PATH, description="The longest path, in ties.")
    weight: Weight = Field(default="indegree", description="How users are weighed.")
    rule: Rule = Field(default="published", description="The threshold test of h1 and h2.")
    alpha: float = Field(default=50, ge=0, le=100, description="The percentile of the percentile rule.")
    order: Order = Field(default="weight", description="The order of visits; input is for files only.")
    factor: float = Field(default=1, ge=0, le=1e6, description="The multiple of the mean in the mean rule.")
    q: float | None = Field(
        default=None, gt=0, le=0.5, description="The bound on delta: at most, and by default, 1/max_length."
    )
    eps: float = Field(default=1, ge=0, le=1e9, description="Added to the largest indegree in delta.")
    cold_below: int = Field(default=3, ge=0, le=10**9, description="An item with fewer ratings is cold.")
    heavy_above: int = Field(default=40, ge=0, le=10**9, description="An item with more ratings is heavy.")
    threshold_scale: float | None = Field(
        default=None,
        gt=0,
        le=1e9,
        description="Multiplies weights in the published rule: by default 1, 10 * max_length or 10.",
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.q is not None and self.q > 1 / self.max_length:
            raise ValueError(f"q must be at most 1/max_length, which is {1 / self.max_length}")
        if self.cold_below > self.heavy_above + 1:
            raise ValueError("cold_below must be at most heavy_above + 1, or an item could be both")
        return self


class Overrides(TrustSettings):
    """Settings as flags or a query give them: only some, to be laid over others."""

    order: Literal["weight"] = Field(default="weight", description="The order of visits.")

    @field_validator("q", "threshold_scale", mode="before")
    @classmethod
    def _read_null(cls, value: object) -> object:
        """A URL has no other way to ask for the default in place of the active run's number."""
        return None if value == "null" else value

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        """They are checked together only once they are laid over the others."""
        return self

    @property
    def given(self) -> Any:
        """The settings that were given, by name."""
        return {name: getattr(self, name) for name in _NAMES & self.__pydantic_fields_set__}


_NAMES = frozenset(TrustSettings.model_fields)


def laid_over(settings: TrustSettings, given: Mapping[str, Any]) -> TrustSettings:
    """`settings` with the `given` ones in their place."""
    try:
        return _laid_over(settings, **given) if given else settings
    except TypeError:  # A value cannot be hashed, so validation will refuse it.
        return _laid_over.__wrapped__(settings, **given)


@lru_cache(maxsize=64, typed=True)
def _laid_over(settings: TrustSettings, /, **given: object) -> TrustSettings:
    try:
        return TrustSettings.model_validate(settings.model_dump() | given)
    except ValidationError as error:
        fault = error.errors()[0]
        if not fault["loc"]:
            raise InputError(f"The settings do not go together: {cause_of(fault)}.") from None
        if fault["type"] == "extra_forbidden":
            raise InputError(f"There is no setting named {fault['loc'][0]}.") from None
        raise InputError(f"{fault['loc'][0]}={fault['input']!r:.60}: {cause_of(fault)}.") from None
