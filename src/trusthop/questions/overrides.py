"""Inference settings as a request gives them: only some, to be laid over others."""

from functools import lru_cache
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from trusthop.errors import InputError, cause_of
from trusthop.trust.settings import TrustSettings

_SETTINGS = frozenset(TrustSettings.model_fields)


class Overrides(TrustSettings):
    """The settings that were given. A subclass may add fields that are not settings."""

    order: Literal["weight"] = Field(default="weight", description="The order of visits.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        """They are checked together only once they are laid over the others."""
        return self

    def over(self, settings: TrustSettings) -> TrustSettings:
        if _SETTINGS.isdisjoint(self.__pydantic_fields_set__):
            return settings
        given = tuple((name, getattr(self, name)) for name in _SETTINGS & self.__pydantic_fields_set__)
        if all(getattr(settings, name) == value for name, value in given):
            return settings
        return _laid_over(settings, given)


@lru_cache(maxsize=64)
def _laid_over(settings: TrustSettings, given: tuple[tuple[str, object], ...]) -> TrustSettings:
    """The same object for the same request, by which its engine is found at once."""
    try:
        return TrustSettings.model_validate(settings.model_dump() | dict(given))
    except ValidationError as error:
        cause = cause_of(error.errors()[0])
        raise InputError(f"The settings do not go together: {cause}.") from None
