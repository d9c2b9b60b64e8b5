"""What an operator may choose about verdicts."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import orjson
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from trusthop.errors import InputError, first_fault

MOST_INDEPENDENT = 5


class Policy(BaseModel):
    """How verdicts are reached. A back-test advises one.

    >>> Policy(max_risk=0.3).half_life_days
    90.0
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    half_life_days: float | None = Field(
        default=90.0,
        gt=0,
        description="The age at which a tie counts half, in score and risk; null for never.",
    )
    distrust_weight: float = Field(
        default=2.0, gt=0, le=1000, description="How many vouches one accusation weighs in the risk."
    )
    base_rate: float | None = Field(
        default=None, gt=0, lt=1, description="The usual share of ties that are distrust; null to measure it."
    )
    min_independent: int = Field(
        default=2,
        ge=1,
        le=MOST_INDEPENDENT,
        description="How many independent witnesses a verdict needs, unless one has half a voice.",
    )
    max_risk: float | None = Field(
        default=None, ge=0, le=1, description="Above this risk a trusted user is disputed; null for no limit."
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise first_fault(error) from None

    def to_dict(self) -> dict[str, Any]:
        """The policy as the API and a policy file give it in JSON.

        >>> Policy().to_dict()["min_independent"]
        2
        """
        return self.model_dump()


DEFAULT_POLICY = Policy()
PolicyOrPath: TypeAlias = Policy | Mapping[str, Any] | str | PathLike[str]


def policy_of(given: PolicyOrPath) -> Policy:
    """A policy, from its fields or from the path of a JSON file that has them."""
    if isinstance(given, Policy):
        return given
    if isinstance(given, Mapping):
        return Policy(**{str(name): value for name, value in given.items()})
    if not isinstance(given, str | PathLike):
        raise InputError(f"policy takes a Policy, a dict or the path of a JSON file, not {given!r:.60}.")
    try:
        fields = orjson.loads(Path(given).read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{given} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"{given} is not JSON: {error}.") from error
    if not isinstance(fields, dict):
        raise InputError(f'{given} must hold one JSON object, such as {{"max_risk": 0.3}}.')
    try:
        return Policy(**fields)
    except InputError as error:
        raise InputError(f"{given}: {error}") from None
